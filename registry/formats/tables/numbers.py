"""Reads numbers with either decimal mark, and refuses those that could mean two things."""

import re
import unicodedata
from collections.abc import Iterable

from registry.errors import InputError, quoted
from registry.formats.tables.cells import NO_SAVED_VALUE, SPREADSHEET_ERROR, NumberCell

_LEADING = re.compile(r"([-+]?)([.,]?\d+(?:[.,]\d+|[ '’]\d{3}(?!\d))*)(.*)", re.DOTALL | re.ASCII)
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_WITH_POINT = re.compile(r"\d+(?:\.\d+)?(?:[eE][-+]?\d+)?(?: [A-Za-z/%]+)?", re.ASCII)
_EXPONENT = re.compile(r"[eE][-+]?\d")
_POWER_OF_TEN = re.compile(r" ?[x×*·] ?10(?:\^|\*\*|(?=-))\(?([-+]?\d+)\)?")
_SUPERSCRIPT = re.compile("(?<=10)(?=[⁻⁰¹²³⁴-⁹])")
_OTHER = {".": ",", ",": "."}
_NAMES = {".": "point", ",": "comma"}
_WRITTEN_WITH = {
    mark: re.compile(rf"(\d*|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}})(?:[{mark}](\d+))?")
    for mark, group in _OTHER.items()
}


def _split(cell: str) -> tuple[str, str, str] | None:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", _SUPERSCRIPT.sub("^", cell)).replace("−", "-").replace("–", "-")
    found = _LEADING.fullmatch(cell) if len(cell) < 200 else None
    if not found:
        return None
    power = _POWER_OF_TEN.match(found[3])
    return found[1], found[2], f"e{power[1]}{found[3][power.end() :]}" if power else found[3]


def _is_either_way(digits: str, rest: str) -> bool:
    return bool(_EITHER_WAY.fullmatch(digits)) and not _EXPONENT.match(rest)


def _marks(digits: str, rest: str) -> list[str]:
    """The decimal marks with which these digits are a number."""
    if _EITHER_WAY.fullmatch(digits) and _EXPONENT.match(rest):
        return [digits[-4]]
    return [mark for mark, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(digits)]


class Numbers:
    """The way one table writes its numbers, learnt from `cells` unless `decimal` gives the mark.

    `1,200` is 1.2 only where other cells have a decimal comma, and 1200 only where others clearly group thousands
    with commas. `1.200` is the same, but is also 1.2 when nothing at all hints at decimal commas.
    """

    def __init__(self, cells: Iterable[str], separator: str | None = None, decimal: str | None = None) -> None:
        self._decimal = decimal
        seen = {decimal} if decimal else set()
        grouped = False
        for cell in set(cells) if decimal is None else ():
            if cell.isdigit() or ("," not in cell and "." in seen and cell.count(".") < 2):
                continue
            if (parts := _split(cell)) and len(marks := _marks(*parts[1:])) == 1:
                seen.add(marks[0])
                grouped = grouped or _OTHER[marks[0]] in parts[1]
        self._is_decimal = {
            ".": seen == {"."} or (not seen and separator != ";"),
            ",": seen == {","},
        }
        self._shows_point = seen == {"."}
        self._groups = {mark: grouped and seen == {_OTHER[mark]} for mark in _OTHER}

    def plain(self, cell: str) -> str:
        """The cell with a decimal point and no grouping. What follows the number, such as a unit, is kept."""
        if isinstance(cell, NumberCell) or (cell.isascii() and cell.isdigit()):
            return cell
        if self._is_decimal["."] and _WITH_POINT.fullmatch(cell):
            return cell
        parts = _split(cell)
        if parts is None:
            if cell == NO_SAVED_VALUE:
                raise InputError("its formula has no saved result. Open the file in a spreadsheet program and save it.")
            if SPREADSHEET_ERROR.fullmatch(cell):
                raise InputError(f"{quoted(cell)} is a spreadsheet error. Mend the formula, or type the value.")
            return cell
        sign, digits, rest = parts
        marks = _marks(digits, rest)
        if self._decimal is not None:
            if self._decimal not in marks:
                raise InputError(f"{quoted(cell)} is not a number with a decimal {_NAMES[self._decimal]}. Retype it.")
            mark = self._decimal
        elif _is_either_way(digits, rest):
            mark = self._settle(digits, cell)
        elif marks:
            mark = marks[0]
        else:
            raise InputError(f"{quoted(cell)} is not a number. Write it like 1200 or 0.5.")
        whole, _, fraction = digits.partition(mark)
        if not whole.isdigit():
            whole = re.sub(r"\D", "", whole) or "0"
        return f"{sign}{whole}{'.' if fraction else ''}{fraction}{rest}"

    def check_large(self, cell: str) -> None:
        """Refuse `100.000` where numbers are usually large, unless something shows that the point is decimal."""
        if self._shows_point or not self._is_decimal["."] or "." not in cell or isinstance(cell, NumberCell):
            return
        if (parts := _split(cell)) and _is_either_way(*parts[1:]):
            raise _ambiguous(parts[1], cell)

    def _settle(self, digits: str, cell: str) -> str:
        written = digits[-4]
        if self._is_decimal[written]:
            return written
        if self._groups[written]:
            return _OTHER[written]
        raise _ambiguous(digits, cell)


def _ambiguous(digits: str, cell: str) -> InputError:
    written = digits[-4]
    small, large = float(digits.replace(",", ".")), digits.replace(written, "")
    return InputError(
        f"{quoted(cell)} is ambiguous: {large} or {small:g}. Pass --decimal {_NAMES[_OTHER[written]]} for {large}, "
        f"or --decimal {_NAMES[written]} for {small:g}."
    )
