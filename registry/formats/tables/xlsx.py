"""Reads the cells of an XLSX workbook (ECMA-376, part 1, section 18).

calamine is not used here: it reads `#DIV/0!` as an empty cell, drops the formats that make 402 `0402` and 0.95
`95%`, and allocates the whole rectangle up to the farthest cell, so one stray cell ends the process.
"""

import posixpath
import re
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import lru_cache, partial

from registry.formats.tables.archive import Archive, Attributes
from registry.formats.tables.cells import (
    NO_SAVED_VALUE,
    Budget,
    NumberCell,
    PercentCell,
    Row,
    Sheet,
    Verbatim,
    clean,
    clock,
    column_index,
    number_cell,
    with_shown_unit,
)
from registry.formats.tables.xlsx_cells import NotPlain, Token, parse_cells, scan_cells, shared_texts

_BUILT_IN_FORMATS = {
    **dict.fromkeys((9, 10), "0%"),
    **dict.fromkeys((*range(14, 18), 22, *range(27, 32), 36, *range(50, 59)), "yyyy"),
    **dict.fromkeys((*range(18, 22), 45, 46, 47), "h:mm"),
}
_WITH_UNIT = re.compile(r'([0#.,]{1,40}(?:[eE]\+0+)?|General)((?: |\\[ A-Za-z/]|"[^"]*")+)')
_LITERALS = re.compile(r'"[^"]*"|\\.|[_*].|\[(?![hms]+\])[^\]]*\]|general')
_ESCAPE = re.compile(r"_x((?![dD][89a-fA-F])[0-9a-fA-F]{4})_")
_RANGE = re.compile(r"([A-Z]{1,3})(\d+):([A-Z]{1,3})(\d+)")
_MOST_COLUMNS = 16_384
_column = lru_cache(maxsize=_MOST_COLUMNS)(column_index)

Show = Callable[[float], str]


def read_xlsx(archive: Archive) -> list[Sheet]:
    book = next(
        (each["Target"].lstrip("/") for _, each in archive.elements("_rels/.rels") if _kind(each) == "officeDocument"),
        "xl/workbook.xml",
    )
    folder, name = posixpath.split(book)
    links = [each for _, each in archive.elements(posixpath.join(folder, "_rels", f"{name}.rels")) if "Target" in each]
    paths = {each["Id"]: posixpath.normpath(posixpath.join(folder, each["Target"])).lstrip("/") for each in links}
    by_kind = {_kind(each): paths[each["Id"]] for each in links}
    worksheets = {each["Id"] for each in links if _kind(each) == "worksheet"}
    elements = archive.elements(book)
    listed = [each for tag, each in elements if tag == "sheet" and each.get("id") in worksheets]
    if not listed or len({paths[each["id"]].lower() for each in listed}) < len(listed):
        raise ValueError("its list of worksheets is wrong")

    early = Budget(archive.place)
    for each in listed:
        values, inline = archive.count(paths[each["id"]], b"v>", b"is>")
        early.spend(0, (values + inline) // 2)
    from_1904 = any(each.get("date1904") in ("1", "true") for _, each in elements)
    shows, literal = _styles(archive.elements(by_kind.get("styles", "")), from_1904)
    texts_path = by_kind.get("sharedStrings", "xl/sharedStrings.xml")
    texts = []
    if texts_path in archive:
        Budget(archive.place).spend(0, archive.count(texts_path, b"si>")[0] // 2)
        texts = shared_texts(archive, texts_path)

    @lru_cache(maxsize=2**15)
    def text_of(style: str, kind: str, value: str) -> str:
        if kind in ("", "n"):
            return shows.get(style or "0", number_cell)(float(value))
        if kind == "b":
            return "TRUE" if value == "1" else "FALSE"
        if kind == "d":
            return value.removesuffix("Z").removesuffix("T00:00:00")
        text = _unescaped(texts[int(value)] if kind == "s" else value)
        return Verbatim(text) if style in literal else clean(text)

    budget = Budget(archive.place)

    def read_sheet(about: Attributes) -> Sheet:
        path, hidden = paths[about["id"]], about.get("state", "visible") != "visible"
        spent = budget.rows, budget.cells
        try:
            builder = _SheetBuilder(Sheet(about["name"], [], hidden), text_of, budget)
            return builder.finish(scan_cells(archive, path, builder.take))
        except NotPlain:
            budget.rows, budget.cells = spent
            builder = _SheetBuilder(Sheet(about["name"], [], hidden), text_of, budget)
            return builder.finish(parse_cells(archive, path, builder.take))

    return [read_sheet(each) for each in listed]


def _kind(relationship: Attributes) -> str:
    return relationship.get("Type", "").rpartition("/")[2]


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text


def _styles(elements: list[tuple[str, Attributes]], from_1904: bool) -> tuple[dict[str, Show], set[str]]:
    """How the styles that change a number's meaning show it, and the styles that mark literal text."""
    codes = dict(_BUILT_IN_FORMATS)
    styles: list[Attributes] = []
    section = ""
    for tag, attributes in elements:
        if tag in ("numFmts", "cellXfs", "cellStyleXfs", "dxfs"):
            section = tag
        elif tag == "numFmt" and section == "numFmts":
            codes[int(attributes["numFmtId"])] = attributes.get("formatCode", "")
        elif tag == "xf" and section == "cellXfs":
            styles.append(attributes)
    shows = {number: _show(code[:255], from_1904) for number, code in codes.items()}
    return (
        {str(index): show for index, style in enumerate(styles) if (show := shows.get(int(style.get("numFmtId", 0))))},
        {str(index) for index, style in enumerate(styles) if style.get("quotePrefix") in ("1", "true")},
    )


def _show(code: str, from_1904: bool) -> Show | None:
    bare = _LITERALS.sub("", code.lower()).partition(";")[0]
    if "%" in bare:
        return lambda value: PercentCell(f"{value * 100:.15g}%")
    if re.fullmatch("0{2,}", bare):
        return lambda value: NumberCell(number_cell(value).zfill(len(bare)))
    if re.search("[yd]|mmm", bare):
        return partial(_date, datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30))
    if re.search("[hs]", bare):
        return lambda days: clock(days * 86400)
    # A unit that only the format shows, as in 0.0 "FIT", is still the cell's unit.
    if unit := _WITH_UNIT.fullmatch(code.partition(";")[0]):
        # Each comma after the digits shows the number in thousands.
        scale = 1000 ** (len(unit[1]) - len(unit[1].rstrip(",")))
        if (text := re.sub(r'["\\]', "", unit[2]).strip()) and not text[0].isdigit():
            return partial(with_shown_unit, scale=scale, unit=text)
    return None


def _date(epoch: datetime, days: float) -> str:
    if not 0 <= days < 2_900_000:
        return number_cell(days)
    return (epoch + timedelta(seconds=round(days * 86400))).isoformat(" ").removesuffix(" 00:00:00")


class _SheetBuilder:
    def __init__(self, sheet: Sheet, text_of: Callable[[str, str, str], str], budget: Budget) -> None:
        self.sheet, self.text_of, self.budget = sheet, text_of, budget
        self.row = Row(0, [])
        self.column = -1

    def take(self, tokens: list[Token]) -> None:
        cells, column, text_of = self.row.cells, self.column, self.text_of
        for row, letters, style, kind, formula, value in tokens:
            if row:
                self._end_row()
                self.row = Row(int(row.split('"', 2)[1]), [], hidden='hidden="1' in row or 'hidden="t' in row)
                cells, column = self.row.cells, -1
                continue
            column = _column(letters) if letters else column + 1
            text = text_of(style, kind, value) if value else NO_SAVED_VALUE if formula and kind != "str" else ""
            if not text:
                continue
            if column == len(cells):
                cells.append(text)
            elif 0 <= column < _MOST_COLUMNS:
                cells += [""] * (column + 1 - len(cells))
                cells[column] = text
            else:
                raise ValueError(f"it has a cell in column {letters}")
            if len(text) > 1000:
                # One long shared text can stand in any number of cells.
                self.budget.spend(0, len(text) // 10)
        self.column = column

    def _end_row(self) -> None:
        if self.row.cells:
            self.budget.spend(1, len(self.row.cells))
            self.sheet.rows.append(self.row)

    def finish(self, merges: list[str]) -> Sheet:
        self._end_row()
        self.sheet.rows.sort(key=lambda row: row.number)
        ranges = (found for each in merges if (found := _RANGE.fullmatch(each)))
        self.sheet.merge([(int(at[2]), _column(at[1]), int(at[4]), _column(at[3])) for at in ranges], self.budget)
        return self.sheet
