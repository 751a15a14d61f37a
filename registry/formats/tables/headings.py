"""Column headings: their words, their units, and which field each stands for."""

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from registry.formats.tables.cells import Row, Sheet, column_letter
from registry.model.quantities import rate_unit, time_unit

_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_OTHER_UNITS = re.compile(
    r"[-–—%$€£¥]|°? ?[ck]|ev|usd|eur|gbp|chf|cny|jpy|pcs?\.?|ea\.?|each|units?|text"
    r"|[mµ]?[wvaf]|kg|mm|\d+ ?(?:-|–|to) ?\d+",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"[-+]?\d[\d.,]*(?:[eE][-+]?\d+)?%?")
_LONGEST_HEADING = 300


@lru_cache(maxsize=4096)
def words_of(text: str) -> tuple[str, ...]:
    """Lower-case words without accents. `FailureMode` is two words, and `#` is one."""
    text = "".join(
        each for each in unicodedata.normalize("NFKD", text[:_LONGEST_HEADING]) if not unicodedata.combining(each)
    )
    return tuple(re.findall(r"[^\W_]+|#", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold()))


def key_of(text: str) -> str:
    """What headings are compared by: `Part No.`, `part_no` and `PARTNO` have one key."""
    return "".join(words_of(text))


@dataclass(frozen=True, slots=True)
class Heading:
    """`above` is the heading of the group of columns that this one is in, where the header has two rows."""

    index: int
    text: str
    above: str = ""

    @property
    def letter(self) -> str:
        return column_letter(self.index)

    @property
    def full(self) -> str:
        return f"{self.above} {self.text}".strip()

    @property
    def bare(self) -> str:
        """The text without what it has in brackets."""
        return _BRACKETS.sub(" ", unicodedata.normalize("NFKC", self.text[:_LONGEST_HEADING])).strip()

    @property
    def label(self) -> str:
        return " ".join(self.text.split()) or f"column {self.letter}"


@dataclass(frozen=True)
class Layout:
    """What a kind of table looks like.

    `assign` gets the headings of a possible header and returns the column of each field that it knows. It is asked
    about rows that are no header too, so it must not raise. `lacks` says what else a table needs, like
    "a column of part numbers (--column name=HEADING)", and None when the fields are enough.
    """

    noun: str
    fields: Collection[str]
    assign: Callable[[Sequence[Heading]], dict[str, int]]
    lacks: Callable[[Collection[str]], str | None]
    # Whether --column also takes a field that is not listed.
    accepts: Callable[[str], bool] = lambda field: False


class Synonyms:
    """Matches headings to fields. Each field's synonyms are separated by commas, the most telling first."""

    def __init__(self, synonyms: Mapping[str, str]) -> None:
        self._by_key: dict[str, tuple[str, int]] = {}
        for field, listed in synonyms.items():
            for rank, synonym in enumerate(listed.split(",")):
                self._by_key.setdefault(key_of(synonym), (field, rank))

    def find(self, text: str) -> tuple[str, int] | None:
        """The field that `text` names and the rank of that synonym."""
        return self._by_key.get(key_of(text))

    def match(self, heading: Heading) -> tuple[str, int] | None:
        return self.find(heading.text) or self.find(heading.bare) or self.find(heading.full)

    def assign(self, headings: Sequence[Heading]) -> dict[str, int]:
        """For each field, the leftmost of the columns with its most telling synonym."""
        matches = sorted((found[1], each.index, found[0]) for each in headings if (found := self.match(each)))
        columns: dict[str, int] = {}
        for _, index, field in matches:
            columns.setdefault(field, index)
        return columns


def has_numbers(row: Row) -> bool:
    return any(_NUMBER.fullmatch(cell) for cell in row.cells)


def _is_unit(text: str) -> bool:
    text = text.removeprefix("in ")
    return len(text) < 40 and bool(_OTHER_UNITS.fullmatch(text) or rate_unit(text) or time_unit(text))


def with_units(headings: list[Heading], row: Row) -> list[Heading] | None:
    """The headings with the units that `row` gives under them, or None when it is not a row of units."""
    units = {index: cell for index, cell in enumerate(row.cells) if cell and index not in row.merged}
    bracketed = {index: found[1].strip() for index, cell in units.items() if (found := _BRACKETS.fullmatch(cell))}
    unknown = [cell for index, cell in units.items() if index not in bracketed and not _is_unit(cell)]
    if len(unknown) == len(units) or any(key_of(cell) not in ("unit", "units", "einheit") for cell in unknown):
        return None
    # A part called `A` or `D` is no row of units, even with a dash or a range beside it.
    if len(units.get(0, "")) == 1 and units[0].isalpha() and not bracketed:
        return None
    units = {index: unit for index, unit in (units | bracketed).items() if unit.strip("-–—")}
    return [
        Heading(each.index, f"{each.text or each.above} ({units[each.index]})", each.above)
        if each.index in units and not each.text.endswith(f"({units[each.index]})")
        else each
        for each in headings
    ]


def one_row(row: Row) -> list[Heading]:
    return [Heading(index, cell) for index, cell in enumerate(row.cells)]


def two_rows(upper: Row, lower: Row, sheet: Sheet) -> list[Heading]:
    """A group's heading covers the columns that it is merged over, or else the empty cells on its right."""
    has_spans = any((upper.number, index) in sheet.spans for index in range(len(upper.cells)))
    headings = []
    group, last = "", -1
    for index in range(max(len(upper.cells), len(lower.cells))):
        over, under = (row.cells[index] if index < len(row.cells) else "" for row in (upper, lower))
        if over and (not under or index in lower.merged):
            headings.append(Heading(index, over))
            last = -1
            continue
        if over:
            group = over
            last = sheet.spans.get((upper.number, index), index) if has_spans else len(lower.cells)
        headings.append(Heading(index, under, group if index <= last and under else ""))
    return headings
