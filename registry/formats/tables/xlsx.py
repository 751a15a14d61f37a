"""Reads the cells of an XLSX workbook (ECMA-376, part 1, section 18).

calamine is not used here: it reads `#DIV/0!` as an empty cell, drops the formats that make 402 `0402` and 0.95
`95%`, and allocates the whole rectangle up to the farthest cell, so one stray cell ends the process.
"""

import posixpath
import re
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial

from registry.formats.tables.archive import Archive, Attributes, LocalNames
from registry.formats.tables.cells import (
    NO_SAVED_VALUE,
    Budget,
    NumberCell,
    PercentCell,
    Row,
    Sheet,
    Verbatim,
    clean,
    column_index,
    number_cell,
)

_BUILT_IN_FORMATS = {
    **dict.fromkeys((9, 10), "0%"),
    **dict.fromkeys((*range(14, 18), 22, *range(27, 32), 36, *range(50, 59)), "yyyy"),
    **dict.fromkeys((*range(18, 22), 45, 46, 47), "h:mm"),
}
_LITERALS = re.compile(r'"[^"]*"|\\.|[_*].|\[(?![hms]+\])[^\]]*\]|general')
_ESCAPE = re.compile(r"_x((?![dD][89a-fA-F])[0-9a-fA-F]{4})_")
_RANGE = re.compile(r"([A-Z]{1,3})(\d+):([A-Z]{1,3})(\d+)")
_MOST_COLUMNS = 16_384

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
    if not listed:
        raise ValueError("it holds no worksheet")

    early = Budget(archive.place)
    for each in listed:
        values, inline = archive.count(paths[each["id"]], b"v>", b"is>")
        early.spend(0, (values + inline) // 2)
    from_1904 = any(each.get("date1904") in ("1", "true") for _, each in elements)
    shows, literal = _styles(archive.elements(by_kind.get("styles", "")), from_1904)
    strings = _shared_strings(archive, by_kind.get("sharedStrings", "xl/sharedStrings.xml"))
    budget = Budget(archive.place)
    sheets = []
    for each in listed:
        sheet = Sheet(each["name"], [], hidden=each.get("state", "visible") != "visible")
        _read_cells(archive, paths[each["id"]], sheet, strings, shows, literal, budget)
        sheets.append(sheet)
    return sheets


def _kind(relationship: Attributes) -> str:
    return relationship.get("Type", "").rpartition("/")[2]


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text


def _shared_strings(archive: Archive, path: str) -> list[str]:
    strings: list[str] = []
    pieces: list[str] = []
    kept: list[str] = []
    local = LocalNames()
    phonetic = False

    def start(tag: str, _: Attributes) -> None:
        nonlocal phonetic
        phonetic = phonetic or local[tag] == "rPh"
        pieces.clear()

    def end(tag: str) -> None:
        nonlocal phonetic
        tag = local[tag]
        if tag == "t" and not phonetic:
            kept.extend(pieces)
        elif tag == "si":
            strings.append(_unescaped("".join(kept)))
            kept.clear()
        elif tag == "rPh":
            phonetic = False

    if path in archive:
        Budget(archive.place).spend(0, archive.count(path, b"si>")[0] // 2)
        archive.parse(path, start, end, pieces.append)
    return strings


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
    if unit := re.fullmatch(r'(?:[0#.,]+(?:[eE]\+0+)?|General)(?:\\? )*" ?([^"\d][^"]*)"', code):
        return lambda value: NumberCell(f"{number_cell(value)} {unit[1].strip()}")
    return None


def clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def _date(epoch: datetime, days: float) -> str:
    if not 0 <= days < 2_900_000:
        return number_cell(days)
    return (epoch + timedelta(seconds=round(days * 86400))).isoformat(" ").removesuffix(" 00:00:00")


def _read_cells(
    archive: Archive,
    path: str,
    sheet: Sheet,
    strings: list[str],
    shows: dict[str, Show],
    literal: set[str],
    budget: Budget,
) -> None:
    local = LocalNames()
    columns: dict[str, int] = {}
    cleaned: dict[str, str] = {}
    merges: list[tuple[int, int, int, int]] = []
    pieces: list[str] = []
    row = Row(0, [])
    cell: Attributes = {}
    column = -1
    value = ""
    has_formula = phonetic = False

    def start(tag: str, attributes: Attributes) -> None:
        nonlocal row, cell, column, value, has_formula, phonetic
        tag = local[tag]
        pieces.clear()
        if tag == "c":
            cell, value, has_formula = attributes, "", False
            letters = attributes.get("r", "").rstrip("0123456789")
            if letters and letters not in columns:
                columns[letters] = column_index(letters[:4])
            column = columns[letters] if letters else column + 1
        elif tag == "row":
            row = Row(int(attributes.get("r", row.number + 1)), [], hidden=attributes.get("hidden") in ("1", "true"))
            column = -1
        elif tag == "f":
            has_formula = True
        elif tag == "rPh":
            phonetic = True
        elif tag == "mergeCell" and (corners := _RANGE.fullmatch(attributes.get("ref", ""))):
            budget.spend(0, 10)
            merges.append((int(corners[2]), column_index(corners[1]), int(corners[4]), column_index(corners[3])))

    def text_of_cell() -> str:
        kind = cell.get("t", "n")
        if not value:
            return NO_SAVED_VALUE if has_formula and kind != "str" else ""
        if kind == "n":
            return shows.get(cell.get("s", "0"), number_cell)(float(value))
        if kind == "b":
            return "TRUE" if value == "1" else "FALSE"
        if kind == "d":
            return value.removesuffix("Z").removesuffix("T00:00:00")
        if cell.get("s") in literal:
            return Verbatim(strings[int(value)] if kind == "s" else _unescaped(value))
        if kind != "s":
            return clean(_unescaped(value))
        if value not in cleaned:
            cleaned[value] = clean(strings[int(value)])
        return cleaned[value]

    def end(tag: str) -> None:
        nonlocal value, phonetic
        tag = local[tag]
        if tag == "v" or (tag == "t" and not phonetic):
            value += "".join(pieces)
        elif tag == "c":
            if text := text_of_cell():
                cells = row.cells
                if column == len(cells):
                    cells.append(text)
                elif 0 <= column < _MOST_COLUMNS:
                    cells += [""] * (column + 1 - len(cells))
                    cells[column] = text
                else:
                    raise ValueError(f"it has a cell at {cell.get('r')}")
                if len(text) > 1000:
                    # One long shared text can stand in any number of cells.
                    budget.spend(0, len(text) // 10)
        elif tag == "row" and row.cells:
            budget.spend(1, len(row.cells))
            sheet.rows.append(row)
        elif tag == "rPh":
            phonetic = False

    archive.parse(path, start, end, pieces.append)
    sheet.rows.sort(key=lambda each: each.number)
    sheet.merge(merges, budget)
