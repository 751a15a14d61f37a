"""Reads a table of rate bands: each occurrence score, and the rate from which it applies."""

import re

from registry.errors import InputError
from registry.formats.files import PathLike
from registry.formats.tables import Layout, Synonyms, read_tables
from registry.model.fmea import BANDS
from registry.model.quantities import parse_rate

_SYNONYMS = Synonyms({"occurrence": "occurrence, score, o", "from_rate": "from rate, from, min rate, lowest rate"})
_LAYOUT = Layout(
    noun="table of rate bands",
    fields=("occurrence", "from_rate"),
    assign=_SYNONYMS.assign,
    lacks=lambda fields: None if len(fields) == 2 else "the two columns 'occurrence' and 'from_rate'",
)


def read_bands(path: PathLike) -> dict[int, float]:
    """A rate has its unit in its cell, or in brackets in the heading."""
    table = read_tables(path, _LAYOUT).tables[0]
    unit = re.search(r"[(\[](.+)[)\]]", table.label("from_rate"))
    numbers = table.numbers(["from_rate"])
    rates: dict[str, float] = {}
    for row in table.rows:
        score = table.get(row, "occurrence")
        try:
            if problem := table.misfit(row) or (score in rates and f"score {score} is given twice. Keep one."):
                raise InputError(problem)
            rates[score] = parse_rate(numbers.plain(table.get(row, "from_rate")), unit[1] if unit else None)
        except InputError as error:
            raise InputError(error.problem, place=f"{table.place}, row {row.number}") from None
    try:
        bands: dict[int, float] = BANDS.read(rates)
    except InputError as error:
        error.place = table.place
        raise
    return bands
