"""Reads the cells of a score column, and tells such a column from the others by what it holds."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Literal

from registry.errors import InputError, quoted
from registry.formats.tables import SPREADSHEET_ERROR
from registry.model.fmea import FACTORS, HIGHEST_SCORE

Content = Literal["empty", "numbers", "grades", "answers", "text"]
# For each factor, or for all under '': the score that each letter or word stands for.
ScoreMap = Mapping[str, Mapping[str, int]]

_WHOLE = re.compile(r"\+?([0-9]{1,7})(?:[.,]0{1,2})?")
_SCIENTIFIC = re.compile(r"[0-9](?:[.,][0-9]+)?[eE]\+0[0-3]")
_NUMBER = re.compile(r"'?[-+]?[0-9]*[.,]?[0-9]+(?:[eE][-+]?[0-9]+)?\s?%?")
_LABELLED = re.compile(r"([0-9]{1,3})\s*[-–=:(]\s*[^\W\d]\D*|[^\W\d]\D*?\s*(?:[-–=:]\s+|\()([0-9]{1,3})\)?")
_PLACEHOLDER = re.compile(r"[-–—?./x*]+|n[./ ]?[ac]\.?|n/?d|tb[acd]|nan|null|k\.? ?a\.?|not applicable", re.IGNORECASE)
_GRADE = re.compile(
    r"[a-z][0-9]?|[ivx]{1,4}|v[hl]|(?:(?:cat(?:egory)?|class|level)?\.? ?(?:[a-f]|[iv]{1,3})\W+)?"
    r"(?:(?:very|almost|extremely|très|sehr|muy|muito)\W)?"
    r"(?:low|medium|med|high|moderate|minor|major|critical|catastrophic|marginal|negligible|severe|serious|hazardous|"
    r"insignificant|frequent|probable|occasional|remote|improbable|rare|unlikely|likely|possible|certain|easy|hard|"
    r"difficult|impossible|faible|moyen(?:ne)?|élevée?|forte?|gering|niedrig|mittel|hoch|ba[ji]x?[oa]|m[eé]di[oa]|alt[oa])"
    r"(?:\W+\(?(?:[a-f]|[iv]{1,3})\)?)?",
    re.IGNORECASE,
)
_ANSWERS = frozenset({"y", "n", "yes", "no", "true", "false", "oui", "non", "ja", "nein"})


@lru_cache(maxsize=4096)
def whole(cell: str) -> int | None:
    """8 from `8`, `8.0`, `8,0` or `8.00E+00`."""
    text = unicodedata.normalize("NFKC", cell).strip().removeprefix("'") if len(cell) < 40 else ""
    if _SCIENTIFIC.fullmatch(text) and (value := float(text.replace(",", "."))).is_integer():
        return int(value)
    match = _WHOLE.fullmatch(text)
    return int(match[1]) if match else None


@lru_cache(maxsize=4096)
def stated_rpn(cell: str) -> int | None:
    """Also from `1,000` or `1.000`, which is no RPN of 1 but the highest there is."""
    return 1000 if re.fullmatch("1[.,' ’]000", cell) else whole(cell)


def labelled(cell: str) -> int | None:
    """8 from `8 - High` or `High (8)`."""
    match = _LABELLED.fullmatch(cell) if len(cell) < 100 else None
    return int(match[1] or match[2]) if match else None


def is_number(cell: str) -> bool:
    return len(cell) < 30 and (cell.isdecimal() or bool(_NUMBER.fullmatch(cell)))


def is_placeholder(cell: str) -> bool:
    """Whether the cell only says that there is no value, as `N/A` and `#VALUE!` do."""
    return bool(_PLACEHOLDER.fullmatch(cell) or SPREADSHEET_ERROR.fullmatch(cell))


def is_prose(cell: str) -> bool:
    """Whether the cell is text that nobody would write for a score."""
    if is_placeholder(cell) or is_number(cell) or labelled(cell) or _GRADE.fullmatch(cell):
        return False
    return sum(map(str.isalpha, cell[:40])) > 2


def holds_words(cells: Iterable[str]) -> bool:
    """Whether a bare number is out of place among these cells."""
    filled = [cell for cell in cells if cell]
    return 4 * sum(map(is_number, filled)) < 3 * len(filled) or not filled


def content_of(cells: Iterable[str]) -> Content:
    counts = Counter(cells)
    counts = Counter({cell: count for cell, count in counts.items() if cell and not is_placeholder(cell)})
    total = counts.total()
    if not total:
        return "empty"
    if 3 * sum(count for cell, count in counts.items() if is_number(cell) or labelled(cell)) >= total:
        return "numbers"
    if all(cell.casefold() in _ANSWERS for cell in counts):
        return "answers"
    graded = sum(count for cell, count in counts.items() if len(cell) < 40 and _GRADE.fullmatch(cell))
    return "grades" if graded >= 0.6 * total else "text"


def parse_score_map(texts: Iterable[str]) -> dict[str, dict[str, int]]:
    """From texts like `severity:A=4,B=3`, or `High=3,Low=1` for every factor."""
    maps: dict[str, dict[str, int]] = {}
    for text in texts:
        head, colon, tail = text.partition(":")
        factor = next((each for each in FACTORS if colon and head.strip().casefold() in (each, each[0])), "")
        if colon and not factor and "=" not in head:
            raise InputError(f"--map: {quoted(head)} is not a factor. Use one of {', '.join(FACTORS)}.")
        for pair in (tail if factor else text).split(","):
            word, _, number = pair.rpartition("=")
            score = whole(number)
            if not word.strip() or score is None or not 1 <= score <= HIGHEST_SCORE:
                raise InputError(f"--map: {quoted(pair)} gives no score. Write it like 'severity:A=4,B=3,C=2,D=1'.")
            maps.setdefault(factor, {})[word.strip().casefold()] = score
    return maps
