"""Writes CSV and XLSX in which text never becomes a formula, and which the reader reads back unchanged."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from registry.errors import InputError, quoted
from registry.formats.files import PathLike, replacing
from registry.formats.tables.cells import guard, needs_guard

Cell = str | int | float | None
_LONGEST_CELL = 32_767
_MOST_ROWS = 1_048_576
_MOST_COLUMNS = 16_384


def write_table(path: PathLike, headings: Sequence[str], rows: Iterable[Sequence[Cell]], sheet: str = "Sheet1") -> None:
    """One plain table, as CSV, TSV or XLSX by the file's ending."""
    suffix = Path(path).suffix.lower()
    if suffix == ".xlsx":
        with workbook(path, streaming=True) as book:
            page = book.add_sheet(sheet)
            book.write_row(page, 0, headings, {"bold": True, "bottom": 1})
            count = 0
            for count, row in enumerate(rows, 1):
                book.write_row(page, count, row)
            for index, heading in enumerate(headings):
                page.set_column(index, index, max(14, len(heading) + 4) if index else 28)
            page.freeze_panes(1, 1)
            page.autofilter(0, 0, count, len(headings) - 1)
    elif suffix in (".csv", ".tsv"):
        # The byte-order mark makes Excel read the file as UTF-8.
        with replacing(path) as scratch, scratch.open("w", encoding="utf-8-sig", newline="") as file:
            separator = "," if suffix == ".csv" else "\t"
            file.writelines(_line(row, separator) for each in ([headings], rows) for row in each)
    else:
        raise InputError("a table is written as .csv, .tsv or .xlsx. End the name with one of them.", place=str(path))


_QUOTED = re.compile('[,;\t"\r\n]')


def _line(row: Sequence[Cell], separator: str) -> str:
    """Unlike the csv module, this quotes every separator, so no locale splits a cell and finds a formula in it."""
    texts = (guard(cell) if isinstance(cell, str) else "" if cell is None else repr(cell) for cell in row)
    return (
        separator.join('"' + text.replace('"', '""') + '"' if _QUOTED.search(text) else text for text in texts) + "\n"
    )


class Workbook:
    """An XlsxWriter workbook (`book`) with a safe way to write cells. Styles are XlsxWriter format properties."""

    def __init__(self, book: Any, place: str) -> None:
        self.book = book
        self._place = place
        self._formats: dict[tuple[tuple[str, Any], ...], Any] = {}

    def add_sheet(self, name: str) -> Any:
        return self.book.add_worksheet(re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", name)[:31].strip("' ") or None)

    def format(self, style: Mapping[str, Any]) -> Any:
        key = tuple(style.items())
        if key not in self._formats:
            self._formats[key] = self.book.add_format(dict(style))
        return self._formats[key]

    def write(self, sheet: Any, row: int, column: int, value: Cell, style: Mapping[str, Any] | None = None) -> None:
        """One cell; rows and columns count from 0."""
        if row >= _MOST_ROWS or column >= _MOST_COLUMNS:
            raise InputError("the table is larger than a sheet can be. Write CSV instead.", place=self._place)
        if value is None or value == "":
            if style:
                sheet.write_blank(row, column, None, self.format(style))
        elif not isinstance(value, str):
            sheet.write_number(row, column, value, self.format(style) if style else None)
        elif len(value) > _LONGEST_CELL:
            raise InputError(f"{quoted(value)} is longer than a cell can be. Write CSV instead.", place=self._place)
        else:
            if needs_guard(value):
                style = {**(style or {}), "quote_prefix": True}
            if value.startswith("<r>") and value.endswith("</r>"):
                # XlsxWriter would take this for its own rich-text markup, so it goes in as two runs of text.
                sheet.write_rich_string(row, column, value[:1], self.format({}), value[1:], self.format(style or {}))
            else:
                sheet.write_string(row, column, value, self.format(style) if style else None)

    def write_row(self, sheet: Any, row: int, values: Sequence[Cell], style: Mapping[str, Any] | None = None) -> None:
        for column, value in enumerate(values):
            self.write(sheet, row, column, value, style)


@contextmanager
def workbook(path: PathLike, streaming: bool = False) -> Iterator[Workbook]:
    """A workbook that replaces `path` once the block ends well. With `streaming`, rows are written in order."""
    import xlsxwriter
    from xlsxwriter.exceptions import FileCreateError

    options = {"constant_memory": streaming, "strings_to_formulas": False, "strings_to_urls": False}
    with replacing(path) as scratch:
        book = xlsxwriter.Workbook(str(scratch), options)
        try:
            yield Workbook(book, str(path))
        finally:
            try:
                book.close()
            except FileCreateError as error:
                raise error.args[0] from None
