"""Fills the first sheet of a finished workbook with rows, several times as fast as XlsxWriter writes them.

The workbook is written with its header and one more row, which has a blank cell in each style that the rows need. That
row tells which number each style got, and is then replaced (ECMA-376, part 1, section 18.3).
"""

import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path

from registry.formats.tables import Cell
from registry.formats.tables.cells import column_letter

_SHEET = "xl/worksheets/sheet1.xml"
_STYLE_ROW = re.compile(r'<row r="2"[^>]*>(.*?)</row>', re.DOTALL)
# What XML cannot hold, and text that would be taken for the code of such a character.
_CODED = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
_ROWS_AT_ONCE = 2000


def cell_xml(value: Cell, style: str) -> str:
    """All of a cell's element that comes after its address, so that equal cells can share it."""
    if value is None or value == "":
        return f' s="{style}"/>'
    if not isinstance(value, str):
        return f' s="{style}"><v>{value!r}</v></c>'
    text = value.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    if "_x" in text or not text.isprintable():
        text = _CODED.sub(lambda found: f"_x{ord(found[0]):04X}_", text)
    return f' s="{style}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'


def style_numbers(template: Path) -> list[str]:
    """Of the cells in the template's second row, in order."""
    with zipfile.ZipFile(template) as archive:
        row = _STYLE_ROW.search(archive.read(_SHEET).decode())
    assert row is not None
    return re.findall(r' s="([0-9]+)"', row[1])


def fill(template: Path, target: Path, area: str, rows: Iterable[tuple[int | None, Sequence[str]]]) -> None:
    """Each row is its height and its cells from `cell_xml`. `area` is the range that the sheet comes to."""
    with (
        zipfile.ZipFile(template) as source,
        zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        for name in source.namelist():
            if name != _SHEET:
                archive.writestr(name, source.read(name))
                continue
            head, _, tail = _STYLE_ROW.split(source.read(name).decode(), maxsplit=1)
            with archive.open(name, "w") as sheet:
                sheet.write(re.sub(r'<dimension ref="[^"]*"', f'<dimension ref="{area}"', head).encode())
                lines = _rows_xml(rows)
                while text := "".join(islice(lines, _ROWS_AT_ONCE)):
                    sheet.write(text.encode())
                sheet.write(tail.encode())


def _rows_xml(rows: Iterable[tuple[int | None, Sequence[str]]]) -> Iterator[str]:
    # An address is optional, but readers are much faster with one.
    pattern = ""
    for number, (height, cells) in enumerate(rows, 2):
        pattern = pattern or "".join(f'<c r="{column_letter(index)}#"%s' for index in range(len(cells)))
        tall = f' ht="{height}" customHeight="1"' if height else ""
        yield f'<row r="{number}"{tall}>{pattern.replace("#", str(number)) % tuple(cells)}</row>'
