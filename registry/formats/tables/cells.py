"""A sheet as rows of text, and the rules that keep a cell's text the same from file to file."""

import re
import unicodedata
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field

from registry import limits
from registry.errors import InputError

SPREADSHEET_ERROR = re.compile(r"#(?:N/A|NV|[A-Z][A-Z/0_¡]+[!?])|Err:\d+")
NO_SAVED_VALUE = "#UNCALCULATED!"
TOTAL = re.compile(
    r"(?:grand |sub-? ?)?(?:totals?|totale|totaal|sum|summe|gesamt|somme|合计|总计)(?: [a-z ]{1,20})?[:.]?",
    re.IGNORECASE,
)
_SPACES = str.maketrans(dict.fromkeys("\xa0\u2007\u2009\u202f", " ") | dict.fromkeys("\0\ufeff\u200b\xad"))
_TEXT_FORMULA = re.compile(r'="([^"]*)"')
_GUARDED_STARTS = tuple("=+-@#＝＋－＠")


class NumberCell(str):
    """A cell that the workbook holds as a number, so its point is a decimal point."""

    __slots__ = ()


class PercentCell(NumberCell):
    """A number shown as a percentage. Its text is like `95%`."""

    __slots__ = ()


class BareNumberCell(NumberCell):
    """A number whose format is not known, so 0.95 may be shown as 95%."""

    __slots__ = ()


class Verbatim(str):
    """A cell marked as literal text: never trimmed, and never taken for a comment or a total."""

    __slots__ = ()


@dataclass(slots=True)
class Row:
    """`number` is the row of the sheet, or the line of a text file on which the row starts."""

    number: int
    cells: list[str]
    # How many fields the line of a text file has; 0 in a workbook.
    fields: int = 0
    # Columns whose text comes from a merged cell that starts in a row above.
    merged: frozenset[int] = frozenset()
    hidden: bool = False

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


@dataclass
class Sheet:
    """The rows that hold anything. A text file is one sheet with no name."""

    name: str | None
    rows: list[Row]
    hidden: bool = False
    separator: str | None = None
    # The last column of each cell that is merged across columns, by its row number and first column.
    spans: dict[tuple[int, int], int] = field(default_factory=dict)

    def merge(self, ranges: list[tuple[int, int, int, int]], budget: "Budget") -> None:
        """Repeat the text of each merged range (top, left, bottom, right) down the rows that hold anything else."""
        numbers = [row.number for row in self.rows] if ranges else []
        for top, left, bottom, right in ranges:
            first = bisect_left(numbers, top)
            if first == len(numbers) or numbers[first] != top or left >= len(self.rows[first].cells):
                continue
            if right > left:
                self.spans[top, left] = right
            text = self.rows[first].cells[left]
            for row in self.rows[first + 1 : bisect_right(numbers, bottom)] if text else ():
                # Charged well above one cell, since ranges in a damaged file may overlap without end.
                budget.spend(0, 5 + len(row.merged) // 8 + max(0, left - len(row.cells)))
                row.cells += [""] * (left + 1 - len(row.cells))
                row.cells[left] = text
                row.merged |= {left}


class Budget:
    """Counts rows and cells, empty ones between others included, before they are made."""

    def __init__(self, place: str) -> None:
        self.place = place
        self.rows = self.cells = 0

    def spend(self, rows: int, cells: int) -> None:
        self.rows += rows
        self.cells += cells
        if self.rows > limits.TABLE_ROWS or self.cells > limits.TABLE_CELLS:
            raise InputError(
                f"the file is over the limit of {limits.TABLE_ROWS:,} rows or {limits.TABLE_CELLS:,} cells. "
                "Split it, or delete stray cells far outside the table.",
                place=self.place,
            )


def clean(text: str) -> str:
    """A cell without what nobody can see: padding, odd spaces, split accents and Windows line ends."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", text.translate(_SPACES)).replace("\r\n", "\n").replace("\r", "\n")
        # What is left of a byte-order mark once a spreadsheet has opened UTF-8 as a Western code page.
        text = text.removeprefix("ï»¿")
    return text.strip()


def needs_guard(text: str) -> bool:
    """Whether a spreadsheet would run this text as a formula, or the reader would change or skip it."""
    bare = text.lstrip("'")
    return bare.startswith(_GUARDED_STARTS) or clean(bare) != bare or bool(TOTAL.fullmatch(bare))


def guard(text: str) -> str:
    """Text as a CSV file holds it. An apostrophe marks literal text, as it does in a spreadsheet."""
    return "'" + text if needs_guard(text) else text


def unguard(text: str) -> str:
    """The text that a field of a CSV file stands for."""
    if text[:1] == "'" and needs_guard(text):
        return Verbatim(text[1:])
    if text[:1] == "=" and (literal := _TEXT_FORMULA.fullmatch(text)):
        text = literal[1]
    return clean(text)


def number_cell(value: float) -> NumberCell:
    # Spreadsheets keep 15 digits; the rest is noise from their arithmetic.
    return NumberCell(f"{value:.15g}")


def with_shown_unit(value: float, scale: int, unit: str) -> NumberCell:
    """A number whose format divides it by `scale` and adds `unit`. A `k` or an `M` alone only undoes the division."""
    if {"k": 10**3, "m": 10**6}.get(unit.casefold()) == scale:
        return number_cell(value)
    return NumberCell(f"{number_cell(value / scale)} {unit}")


def clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def column_letter(index: int) -> str:
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def column_index(letters: str) -> int:
    index = 0
    for letter in letters.upper():
        index = index * 26 + ord(letter) - ord("A") + 1
    return index - 1
