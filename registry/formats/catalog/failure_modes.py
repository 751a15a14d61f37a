"""Makes one part of a catalog that has a row for each failure mode."""

import math
import re
from typing import NamedTuple

from registry.errors import InputError, quoted
from registry.model.fields import Plain
from registry.model.quantities import parse_fraction, parse_rate, parse_time

EVERY_MODE = re.compile(r"(?:all|any|total)(?: failure)?(?: modes?)?", re.IGNORECASE)
_SHARE_TOLERANCE = 0.02


class ModeRow(NamedTuple):
    """`inherits_rate` is true where the rate is a merged cell that starts in a row above."""

    mode: str
    plain: Plain
    inherits_rate: bool


def _rate(plain: Plain) -> float | None:
    if "rate" in plain:
        return parse_rate(plain["rate"])
    if "mttf" not in plain:
        return None
    if hours := parse_time(plain["mttf"]):
        return 1 / hours
    raise InputError("an MTBF of zero is out of range. Give a time above zero.")


def fold_modes(rows: list[ModeRow]) -> tuple[Plain, bool]:
    """The part's fields, and whether the rows' rates were added up.

    With shares, a rate that is the same in each row is the part's. Otherwise each row's rate is that of its mode.
    """
    if len({row.mode.casefold() for row in rows}) < len(rows):
        raise InputError("one failure mode is listed twice. Keep one row for each.")
    plain: Plain = {}
    for row in reversed(rows):
        plain |= row.plain
    plain.pop("share", None)
    shares = {row.mode: parse_fraction(row.plain["share"]) for row in rows if "share" in row.plain}
    rates = {row.mode: rate for row in rows if not row.inherits_rate and (rate := _rate(row.plain)) is not None}
    is_one_rate = len(set(rates.values())) <= 1
    if len(rows) == 1 and not shares:
        if rates and not EVERY_MODE.fullmatch(rows[0].mode) and not re.search("[,;\n]", rows[0].mode):
            return plain | {"modes": {rows[0].mode: 1}}, False
    elif shares and is_one_rate:
        return plain | {"modes": shares}, False
    elif len(rates) > 1:
        if len(rates) < len(rows):
            raise InputError("only some of its failure modes have a rate. Give each a rate.")
        if is_one_rate:
            raise InputError(
                "each failure mode has the same rate, which may be the mode's or the whole part's. "
                "Give the part's rate, and add a 'Mode share' column."
            )
        return _summed(plain, rows, rates, shares), True
    plain["extra"] = plain.get("extra", {}) | {"Failure modes": "; ".join(row.mode for row in rows)}
    return plain, False


def _summed(plain: Plain, rows: list[ModeRow], rates: dict[str, float], stated: dict[str, float]) -> Plain:
    total = math.fsum(rates.values())
    shares = {mode: float(f"{rate / total:.12g}") for mode, rate in rates.items()}
    for mode, share in stated.items():
        if abs(share - shares[mode]) > _SHARE_TOLERANCE:
            raise InputError(f"{quoted(mode)} has a share of {share:g} but {shares[mode]:.3g} of the rate. Mend one.")
    unit = parse_rate(plain["rate"]).text.partition(" ")[2] if "rate" in plain else "/h"
    plain.pop("mttf", None)
    plain |= {"rate": f"{total / parse_rate('1', unit):.14g} {unit}", "modes": shares}
    repairs = {row.mode: parse_time(row.plain["mttr"]) for row in rows if "mttr" in row.plain}
    if len(set(repairs.values())) > 1:
        if len(repairs) < len(rows):
            raise InputError("only some of its failure modes have an MTTR. Give each an MTTR.")
        plain["mttr"] = f"{math.fsum(rates[mode] * hours for mode, hours in repairs.items()) / total:.12g} h"
    if sources := dict.fromkeys(row.plain["source"] for row in rows if "source" in row.plain):
        plain["source"] = "; ".join(sources)
    return plain
