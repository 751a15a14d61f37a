"""The typed inputs of the handbook's models. Each reads its text and says which values are valid."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from registry.errors import InputError, listing, quoted, suggestion
from registry.model import fields, quantities
from registry.prediction.handbook.tables import Row

_MOST_LISTED = 40
_PLAIN_DECIMAL = re.compile(r"[0-9]{1,20}(?:\.[0-9]{1,30})?").fullmatch


def spelling(word: str) -> str:
    """What a choice is matched by: `mil spec` is `MIL-SPEC`."""
    return word.strip().casefold().replace("-", "_").replace(" ", "_")


def figure(value: float) -> str:
    return f"{value:,.10g}"


class Range(NamedTuple):
    """What a table covers, ends included."""

    low: float = 0.0
    high: float = math.inf

    def __str__(self) -> str:
        return f"{figure(self.low)} or more" if self.high == math.inf else f"{figure(self.low)} to {figure(self.high)}"


@dataclass(frozen=True, eq=False)
class Input:
    """`default` is used, with a note, when the input is needed and not given.

    `covers` is checked only when a factor uses the input, so that a part past the table can give that factor instead.
    A plain decimal above zero and up to `plain_up_to` is valid as it stands, which spares it the slower `parse`.
    """

    name: str
    meaning: str
    parse: Callable[[Any], Any]
    valid: str
    default: str | None = None
    covers: Range | None = None
    plain_up_to: float = 0.0

    def read(self, value: object) -> Any:
        if type(value) is not str:
            return self.parse(value)
        if self.plain_up_to and _PLAIN_DECIMAL(value) and 0 < (number := float(value)) <= self.plain_up_to:
            return number
        return _read_text(self, value)

    def describe(self) -> str:
        return self.valid if self.covers is None else str(self.covers)


@lru_cache(maxsize=2**14)
def _read_text(of: Input, text: str) -> Any:
    return of.parse(text)


@dataclass(frozen=True, eq=False)
class Choice:
    """One of a list of words. `words` is called late, as most lists come from a table."""

    name: str
    meaning: str
    words: Callable[[], Iterable[str] | Mapping[str, Row]]
    default: str | None = None
    aliases: Mapping[str, str] = field(default_factory=dict)
    covers = None

    @cached_property
    def _by_spelling(self) -> dict[str, str]:
        words = {word: word for word in self.words()} | dict(self.aliases)
        return words | {spelling(written): word for written, word in words.items()}

    def read(self, value: object) -> str:
        text = value if type(value) is str else fields.read_text(value)
        word = self._by_spelling.get(text) or self._by_spelling.get(spelling(text))
        if word is None:
            raise InputError(
                f"{quoted(text)} is not valid here.{suggestion(text, self.words())} Use {self.describe()}."
            )
        return word

    def describe(self) -> str:
        words = list(self.words())
        more = " (`relreg part models` lists them)" if len(words) > _MOST_LISTED else ""
        return f"one of {listing(words, 8 if more else _MOST_LISTED)}{more}"


AnyInput = Input | Choice


def words(name: str, meaning: str, *choices: str, default: str | None = None) -> Choice:
    return Choice(name, meaning, lambda: choices, default)


def amount(name: str, meaning: str, covers: Range | None = None, default: str | None = None) -> Input:
    return Input(name, meaning, fields.NON_NEGATIVE.read, "0 or more", default, covers, math.inf)


def positive(name: str, meaning: str, covers: Range | None = None) -> Input:
    return Input(name, meaning, fields.POSITIVE.read, "above 0", None, covers, math.inf)


def count(name: str, meaning: str, covers: Range | None = None, default: str | None = None, lowest: int = 1) -> Input:
    return Input(name, meaning, fields.whole(lowest, 10**15).read, f"a whole number from {lowest}", default, covers)


def fraction(name: str, meaning: str, covers: Range | None = None) -> Input:
    return Input(name, meaning, quantities.parse_fraction, "0 to 1, or a percentage with its sign", None, covers, 1.0)


def celsius(name: str, meaning: str) -> Input:
    return Input(name, meaning, quantities.parse_temperature, "degrees Celsius")


def duration(name: str, meaning: str) -> Input:
    return Input(name, meaning, fields.DURATION.read, "a time, like 10 yr")


def flag(name: str, meaning: str, default: str) -> Input:
    return Input(name, meaning, fields.FLAG.read, "yes or no", default)
