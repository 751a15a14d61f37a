"""Reads lists and ranges of reference designators, like `R1, R4-R7, C70_1`."""

import re
import unicodedata

from registry import limits
from registry.errors import InputError, quoted

_RANGE_SIGN = re.compile(
    r"(?<=\d) ?(?:[-–—−~:…]|\.{2,3}|\bto\b|\bthru\b|\bthrough\b|\bbis\b) ?(?=[^\W_])", re.IGNORECASE
)
_SEPARATORS = re.compile(r"[\s,;、&|]+|(?<=\d)/(?=[A-Za-z]*\d)|(?<=\d)\+(?=[A-Z]{1,3}\d)")
_INDEXED = re.compile(r"\b([A-Za-z]{1,8}) ?[(\[](\d[\d ,:.–-]{0,200})[)\]]")
_LETTERED = re.compile(r"(.*\d)([A-Z])-\1([A-Z])")
_SECTION = re.compile(r"([A-Z]{1,4}\d+)[.:]?[A-H]")
_NUMBERED = re.compile(r"(.*\D|)(\d{1,18})", re.ASCII)
_PREFIX = re.compile(r"[A-Za-z]*")
_USUAL = re.compile(r"[A-Z]{1,4}\$?\d{1,4}(?:[A-Z]|_\w+)?")
_PASSIVES = ("R", "C", "L", "D")
_LONGEST = 100


def expand(text: str, ranges: bool = True) -> list[str]:
    """Each designator of a cell, in order. Without `ranges`, `J1-2` is one designator, though `J1-J2` is still two."""
    text = without_index_brackets(" ".join(unicodedata.normalize("NFKC", text).split()))
    found: list[str] = []
    for token in _SEPARATORS.split(_RANGE_SIGN.sub("-", text)):
        if not token or token.casefold() == "and":
            continue
        if len(token) > _LONGEST or not token.isprintable():
            raise InputError(f"{quoted(token)} is not a designator. Write them like 'R1, R4-R7'.")
        if token[0].isdigit() and found and re.fullmatch(r"\d+(?:-\d+)?", token):
            # `LED 1` is one designator, and `R1, 2, 5-7` are all resistors.
            before = _NUMBERED.fullmatch(found[-1])
            token = (before[1] if before else found.pop() if found[-1].isalpha() else "") + token
        found += _range(token, ranges) or [token]
        if len(found) > limits.DESIGNATOR_RANGE:
            raise _too_many(text)
    return found


def without_index_brackets(text: str) -> str:
    """`Q[1-4]` is `Q1-4`."""
    return _INDEXED.sub(r"\1\2", text)


def as_packages(designators: list[str]) -> list[str]:
    """`U1A` and `U1B` may be the sections of one package, `U1`."""
    return list(dict.fromkeys(found[1] if (found := _SECTION.fullmatch(each)) else each for each in designators))


def _too_many(text: str) -> InputError:
    return InputError(f"{quoted(text)} is over the limit of {limits.DESIGNATOR_RANGE:,} designators. Check the range.")


def _range(token: str, short_form: bool) -> list[str] | None:
    pieces = token.split("-")
    if len(pieces) > 2 and all(map(_USUAL.fullmatch, pieces)) and len(set(map(prefix_of, pieces))) == 1:
        return pieces
    if len(pieces) < 2 or len(pieces) % 2:
        return None
    if (lettered := _LETTERED.fullmatch(token)) and lettered[2] < lettered[3]:
        return [lettered[1] + chr(letter) for letter in range(ord(lettered[2]), ord(lettered[3]) + 1)]
    middle = len(pieces) // 2
    first, last = (_NUMBERED.fullmatch("-".join(half)) for half in (pieces[:middle], pieces[middle:]))
    if not first or not last or not first[1]:
        return None
    start, end = int(first[2]), int(last[2])
    if not last[1] and len(last[2]) < len(first[2]) and prefix_of(token) in _PASSIVES:
        # `R101-05` ends at R105, whereas `J10-2` is a pin or a variant.
        end = int(first[2][: -len(last[2])] + last[2])
    if not last[1] and not (short_form and end > start):
        return None
    if last[1] and (last[1].casefold() != first[1].casefold() or end < start):
        raise InputError(f"{quoted(token)} is not a range. Write it like R1-R5, or list the designators.")
    if end - start >= limits.DESIGNATOR_RANGE:
        raise _too_many(token)
    width = len(first[2]) if first[2].startswith("0") else 0
    return [f"{first[1]}{number:0{width}}" for number in range(start, end + 1)]


def prefix_of(designator: str) -> str:
    found = _PREFIX.match(designator)
    return found[0].upper() if found else ""


def is_placeholder(designator: str) -> bool:
    """Whether many items may share it, like `R?`, `G***` and `REF**`."""
    return designator.endswith(("?", "*"))


def look_like_designators(text: str) -> bool:
    tokens = [token for token in re.split(r"[\s,;-]+", text[:2000]) if token]
    return bool(tokens and _USUAL.fullmatch(tokens[0])) and all(
        each.isdigit() or _USUAL.fullmatch(each) for each in tokens
    )


def in_order(designator: str) -> tuple[str, int, str]:
    """A sort key that puts R2 before R10."""
    found = re.match(r"(\D*)(\d{0,18})(.*)", designator, re.ASCII)
    return (found[1], int(found[2] or 0), found[3]) if found else (designator, 0, "")


def abridged(designators: list[str] | tuple[str, ...], most: int = 6) -> str:
    """Designators for a message, with runs as ranges."""
    runs: list[list[str]] = []
    for designator in sorted(designators, key=in_order):
        prefix, number, rest = in_order(designator)
        if runs and not rest and in_order(runs[-1][-1]) == (prefix, number - 1, ""):
            runs[-1].append(designator)
        else:
            runs.append([designator])
    shown = ", ".join(", ".join(run) if len(run) < 3 else f"{run[0]}-{run[-1]}" for run in runs[:most])
    return shown + (f" and {sum(map(len, runs[most:])):,} more" if runs[most:] else "")
