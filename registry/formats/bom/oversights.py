"""Looks in the rest of a BOM's table for signs that its lines should be counted in another way."""

import re
from collections.abc import Iterator

from registry.errors import listing, quoted
from registry.formats.bom import marks
from registry.formats.bom.line import Line
from registry.formats.tables import Table

_LEVEL = re.compile(r"(?:bom |indent(?:ure)? )?(?:level|lvl)|ebene|stufe", re.IGNORECASE)
_ITEM = re.compile(r"item(?: no\.?| number)?|pos(?:\.|ition)?", re.IGNORECASE)


def oversights(table: Table, lines: list[Line]) -> Iterator[str]:
    """A warning for each sign."""
    counted = {line.row for line in lines if line.quantity}
    rows = [row for row in table.rows if row.number in counted]
    if "fitted" in table.columns:
        entries = {row.number: table.get(row, "fitted").strip("-–—~ /") for row in rows}
        blank = [str(number) for number, entry in entries.items() if not entry]
        if 0 < len(blank) < len(entries):
            yield f"Rows with nothing under {quoted(table.label('fitted'))} count as fitted: {listing(blank)}."
    for heading, index in table.other_columns().items():
        if marked := [str(row.number) for row in rows if marks.PLAIN_MARK.fullmatch(row.cells[index].strip("*()[] "))]:
            yield (
                f"Rows count as fitted though {quoted(heading)} marks them as not: {listing(marked)}. "
                f"--column fitted={table.headings[index].letter} follows that column."
            )
        cells = {row.cells[index] for row in rows} - {""}
        has_levels = _LEVEL.fullmatch(heading) and len(cells) > 1
        if has_levels or (_ITEM.fullmatch(heading) and any(each.rpartition(".")[0] in cells for each in cells)):
            yield (
                f"By {quoted(heading)} the BOM has subassemblies. Every row was counted by its own quantity, not "
                "times its parent's, and a subassembly counts as well as its parts. Import a flat list."
            )
