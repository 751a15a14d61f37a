"""Tells a workbook from text by its content, whatever its name, and reads its sheets."""

import datetime
import io
import zipfile
import zlib
from xml.parsers.expat import ExpatError

from registry.errors import InputError
from registry.formats.tables.archive import Archive
from registry.formats.tables.cells import BareNumberCell, Budget, Row, Sheet, clean, clock, number_cell
from registry.formats.tables.ods import read_ods
from registry.formats.tables.xlsx import read_xlsx

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_DAMAGE = (zipfile.BadZipFile, zlib.error, ExpatError, EOFError, OSError, LookupError, ValueError, OverflowError)


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND_FILE))


def caveats(content: bytes, place: str) -> list[str]:
    note = f"{place}: in an XLS file, a cell with an error reads as empty and number formats are lost. XLSX keeps both."
    return [note] if content.startswith(_COMPOUND_FILE) else []


def read_workbook(content: bytes, place: str) -> list[Sheet]:
    if content.startswith(_COMPOUND_FILE):
        return _read_xls(content, place)
    try:
        archive = Archive(content, place)
        if "xl/workbook.bin" in archive:
            raise InputError("this is a binary workbook (XLSB). Save it as XLSX or CSV.", place=place)
        return read_ods(archive) if "content.xml" in archive else read_xlsx(archive)
    # zipfile raises RuntimeError for a password or an unknown compression.
    except (*_DAMAGE, RuntimeError) as error:
        raise _damaged(place, error) from None


def _damaged(place: str, cause: BaseException) -> InputError:
    return InputError(
        f"the file is damaged, locked with a password, or not a workbook ({str(cause)[:100]}). "
        "Open it in a spreadsheet program and save it again as XLSX or CSV.",
        place=place,
    )


def _read_xls(content: bytes, place: str) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    budget = Budget(place)
    sheets = []
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for about in workbook.sheets_metadata:
            if about.typ != SheetTypeEnum.WorkSheet:
                continue
            found = workbook.get_sheet_by_name(about.name)
            last_row, last_column = found.end or (0, 0)
            budget.spend(last_row + 1, (last_row + 1) * (last_column + 1))
            rows = [
                Row(number, [_text(value) for value in values])
                for number, values in enumerate(found.to_python(skip_empty_area=False), 1)
                if values.count("") < len(values)
            ]
            sheet = Sheet(
                about.name, [row for row in rows if any(row.cells)], about.visible != SheetVisibleEnum.Visible
            )
            merges = found.merged_cell_ranges or []
            sheet.merge([(top + 1, left, bottom + 1, right) for (top, left), (bottom, right) in merges], budget)
            sheets.append(sheet)
    except (InputError, KeyboardInterrupt):
        raise
    # A panic in calamine arrives as a BaseException.
    except BaseException as error:
        raise _damaged(place, error) from None
    return sheets


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return BareNumberCell(number_cell(value))
    if isinstance(value, datetime.timedelta):
        return clock(value.total_seconds())
    return clean(value) if isinstance(value, str) else str(value).removesuffix(" 00:00:00")
