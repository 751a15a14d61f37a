"""Finds the units that a catalog states outside its headings: in columns of their own, titles and notes."""

import re
from collections.abc import Mapping

from registry.formats.catalog.columns import Column, Unit, read_heading, unit_for
from registry.formats.tables import Table

WITH_UNITS = ("rate", "mttf", "mttr")
_UNIT_HEADING = re.compile(r"(.{1,60}?)[ _]?(?:units?|uom)|units? (?:of|for) (.{1,60})", re.IGNORECASE)
_NAMES = {"mttf": r"mt[bt]f", "mttr": r"mttr|repair"}
_NOT_HOURS = re.compile(
    r"(?:\bin |[(\[]|units?: ?)(?:years|yrs?|months|weeks|days|minutes|"
    r"thousands?|millions?|[km] ?h(?:rs|ours)?|1,?000s?)\b",
    re.IGNORECASE,
)
_STATED_UNIT = re.compile(r"(?:[(\[]|\bin )([^()\[\]]{1,40})[)\]]?[:.]?$")


def unit_columns(table: Table, said: Mapping[str, Column]) -> dict[str, int]:
    """The column that gives each field's unit row by row: one named for it, the next one, or one for all."""
    columns = table.columns
    taken = {index for field, index in columns.items() if field != "unit"}
    found = {}
    for field in WITH_UNITS:
        if field not in said:
            continue
        named = (each.index for each in table.headings if _field_of_unit_heading(each.text) == field)
        beside = columns[field] + 1
        if (index := next(named, None)) is not None and index not in taken:
            found[field] = index
        elif said[field].unit is None and beside not in taken and _holds_units(table, beside, field):
            found[field] = beside
    for field in ("rate", "mttf") if "unit" in columns else ():
        # A column beside the MTTR does not overrule another heading's unit.
        if field in said and not (columns["unit"] == found.get("mttr") and said[field].unit):
            found.setdefault(field, columns["unit"])
    return found


def _field_of_unit_heading(text: str) -> str | None:
    named = _UNIT_HEADING.fullmatch(text)
    column = read_heading(named[1] or named[2]) if named else None
    return column.field if column else None


def _holds_units(table: Table, index: int, field: str) -> bool:
    if index >= len(table.headings):
        return False
    cells = {row.cells[index] for row in table.rows} - {"", "-"}
    is_named = bool(re.search(r"unit|uom|einheit|^$", table.headings[index].text, re.IGNORECASE))
    # Grades and classes such as `A` and `D` would pass for years and days.
    return bool(cells) and all(unit_for(field, cell) and (is_named or len(cell) > 1) for cell in cells)


def note_on_time_unit(table: Table, field: str) -> str | None:
    """A title or a footer by which the field's bare numbers may not be hours."""
    other = _NAMES["mttr" if field == "mttf" else "mttf"]
    for row in (*table.above, *table.set_aside):
        text = " ".join(row.filled)[:300]
        if _NOT_HOURS.search(text) and (
            re.search(_NAMES[field], text, re.IGNORECASE)
            or (re.search(r"\b(?:all|units?|times|values)\b", text, re.IGNORECASE) and not re.search(other, text, re.I))
        ):
            return text
    return None


def rate_unit_in(title: str) -> Unit | None:
    """The unit in a section's title, like `Mechanical parts (FPMH)`."""
    found = _STATED_UNIT.search(title[:300])
    return unit_for("rate", found[1]) if found else None
