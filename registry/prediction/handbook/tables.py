"""Reads the shipped tables, each once and only when it is needed."""

import csv
from functools import cache

from registry.resources import SEED_DATA

Row = dict[str, str]
FOLDER = SEED_DATA / "mil-hdbk-217f"


@cache
def table(name: str) -> list[Row]:
    with (FOLDER / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@cache
def groups(name: str, *columns: str) -> dict[tuple[str, ...], list[Row]]:
    """The rows of a table by their values in `columns`."""
    grouped: dict[tuple[str, ...], list[Row]] = {}
    for row in table(name):
        grouped.setdefault(tuple(row[column] for column in columns), []).append(row)
    return grouped


@cache
def keyed(name: str, key: str, **where: str) -> dict[str, Row]:
    """The rows that match `where`, by their value in the column `key`."""
    return {row[key]: row for row in groups(name, *where).get(tuple(where.values()), [])}


@cache
def options(section: str, factor: str) -> dict[str, Row]:
    return keyed("option_factors", "option", section=section, factor=factor)


@cache
def qualities(section: str, variant: str = "") -> dict[str, Row]:
    return keyed("quality_factors", "level", section=section, variant=variant)


@cache
def environment_factors(section: str) -> dict[str, Row]:
    return keyed("environment_factors", "environment", section=section)


def band(section: str, factor: str, value: float) -> Row:
    """The band that holds `value`. Callers keep the value within the table."""
    for row in groups("band_factors", "section", "factor")[section, factor]:
        if not row["upper"]:
            return row
        upper = float(row["upper"])
        if value < upper or (value == upper and row["upper_inclusive"] == "yes"):
            return row
    raise ValueError(f"{value} is past the {factor} table of section {section}")
