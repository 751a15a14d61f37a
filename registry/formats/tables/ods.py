"""Reads the cells of an OpenDocument spreadsheet, with the merged cells and errors that calamine leaves out."""

import re

from registry.formats.tables.archive import Archive, Attributes, LocalNames
from registry.formats.tables.cells import (
    Budget,
    NumberCell,
    PercentCell,
    Row,
    Sheet,
    clean,
    clock,
    number_cell,
    with_shown_unit,
)

_CELLS = ("table-cell", "covered-table-cell")
_WITH_UNIT = re.compile(r"(-?[\d.,]+(?:[ '’]\d[\d.,]*)*(?:E[-+]\d+)?) ?([A-DF-Za-z/%][\w /%^]*)")
_DURATION = re.compile(r"PT(\d{1,9})H(\d\d)M(\d\d(?:\.\d+)?)S")


def read_ods(archive: Archive) -> list[Sheet]:
    reader = _Reader(Budget(archive.place))
    Budget(archive.place).spend(0, archive.count("content.xml", b"</table:table-cell>")[0])
    archive.parse("content.xml", reader.start, reader.end, reader.text)
    return reader.sheets


def _scale(value: float, shown: str) -> int:
    """What a format divides the value by. The locale is unknown, so either mark may be the decimal one."""
    digits = re.sub("[ '’]", "", shown)
    texts = (digits.replace(",", ""), digits.replace(".", "").replace(",", "."))
    readings = [float(text) for text in texts if text.count(".") < 2 and text.strip("-.")]
    for scale in (1, 10**3, 10**6, 10**9):
        if any(abs(value / scale - each) <= max(0.5, abs(each) / 2) for each in readings):
            return scale
    return 1


class _Reader:
    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.sheets: list[Sheet] = []
        self.local = LocalNames()
        self.merges: list[tuple[int, int, int, int]] = []
        self.style = ""
        self.hidden_styles: set[str] = set()
        self.row = Row(1, [])
        self.row_repeats = 1
        self.column = 0
        self.cell: Attributes = {}
        self.pieces: list[str] = []
        self.in_paragraph = self.in_comment = False

    def start(self, tag: str, attributes: Attributes) -> None:
        tag = self.local[tag]
        if tag in _CELLS:
            self.cell, self.pieces = attributes, []
        elif tag == "annotation":
            self.in_comment = True
        elif self.in_comment:
            return
        elif tag == "p":
            self.in_paragraph = True
            self.pieces.append("\n")
        elif tag in ("s", "tab", "line-break"):
            spaces = " " * min(int(attributes.get("text:c", 1)), 100)
            self.pieces.append({"s": spaces, "tab": "\t"}.get(tag, "\n"))
        elif tag == "table-row":
            self.row.hidden = attributes.get("table:visibility", "visible") != "visible"
            self.row_repeats, self.column = max(1, int(attributes.get("table:number-rows-repeated", 1))), 0
        elif tag == "table":
            hidden = attributes.get("table:style-name") in self.hidden_styles
            self.sheets.append(Sheet(attributes.get("table:name", ""), [], hidden))
            self.row, self.merges = Row(1, []), []
        elif tag == "style":
            self.style = attributes.get("style:name", "")
        elif tag == "table-properties" and attributes.get("table:display") == "false":
            self.hidden_styles.add(self.style)

    def text(self, text: str) -> None:
        if self.in_paragraph:
            self.pieces.append(text)

    def end(self, tag: str) -> None:
        tag = self.local[tag]
        if tag == "p":
            self.in_paragraph = False
        elif tag == "annotation":
            self.in_comment = False
        elif tag in _CELLS:
            self._end_cell()
        elif tag == "table-row":
            row = self.row
            if row.cells:
                self.budget.spend(self.row_repeats, (self.row_repeats - 1) * len(row.cells))
                self.sheets[-1].rows += (
                    Row(row.number + step, list(row.cells), hidden=row.hidden) for step in range(self.row_repeats)
                )
            self.row = Row(row.number + self.row_repeats, [])
        elif tag == "table":
            self.sheets[-1].merge(self.merges, self.budget)

    def _end_cell(self) -> None:
        repeats = max(1, int(self.cell.get("table:number-columns-repeated", 1)))
        if text := self._value():
            cells = self.row.cells
            self.budget.spend(0, self.column - len(cells) + repeats)
            cells += [""] * (self.column - len(cells)) + [text] * repeats
            down = int(self.cell.get("table:number-rows-spanned", 1)) - 1
            across = int(self.cell.get("table:number-columns-spanned", 1)) - 1
            if down or across:
                self.merges.append((self.row.number, self.column, self.row.number + down, self.column + across))
        self.column += repeats

    def _value(self) -> str:
        shown = clean("".join(self.pieces))
        kind = self.cell.get("office:value-type")
        if self.cell.get("calcext:value-type") == "error":
            return shown
        if kind == "percentage":
            return PercentCell(f"{float(self.cell['office:value']) * 100:.15g}%")
        if kind in ("float", "currency"):
            number = number_cell(float(self.cell["office:value"]))
            if kind == "float" and (unit := _WITH_UNIT.fullmatch(shown)):
                return with_shown_unit(float(number), _scale(float(number), unit[1]), unit[2])
            return NumberCell(shown) if shown.isdigit() and shown.lstrip("0") == number else number
        if kind == "date":
            return self.cell["office:date-value"].removesuffix("T00:00:00").replace("T", " ")
        if kind == "time" and (span := _DURATION.fullmatch(self.cell.get("office:time-value", ""))):
            return clock(int(span[1]) * 3600 + int(span[2]) * 60 + float(span[3]))
        if kind == "boolean":
            return self.cell["office:boolean-value"].upper()
        return shown or clean(self.cell.get("office:string-value", ""))
