"""Splits CSV, TSV and column-aligned text into rows."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice, pairwise

from registry.errors import InputError
from registry.formats.tables.cells import Budget, Row, Sheet, unguard

ALIGNED = " "
_SEPARATORS = ",;\t|"
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*(?:\r\n?|\n)', re.IGNORECASE)
_RULE = re.compile(r"```\w*|~~~\w*|[-=|+: ]*[-=]{3}[-=|+: ]*|\x1a")
_RULE_STARTS = "`~-=|+:\x1a"
_SAMPLE_CHARACTERS = 200_000


def separators(text: str) -> list[str]:
    """The separators that the text may have, the commonest first."""
    if declared := _SEPARATOR_LINE.match(text):
        return [declared[1]] if declared[1] != '"' else [","]
    sample = re.sub(r'"[^"]*"', "", text[:_SAMPLE_CHARACTERS])
    found = sorted((each for each in _SEPARATORS if each in sample), key=sample.count, reverse=True)
    return [*(found or ","), *([ALIGNED] if "  " in sample else [])]


def sample(text: str, separator: str, place: str, rows: int) -> Sheet:
    """The first rows only, read leniently, to try a separator on."""
    records = _records(text[:_SAMPLE_CHARACTERS], separator, place, strict=False)
    return Sheet(None, list(islice(records, rows)), separator=separator)


def split(text: str, separator: str, place: str) -> Sheet:
    return Sheet(None, list(_records(text, separator, place, strict=True)), separator=separator)


def _records(text: str, separator: str, place: str, strict: bool) -> Iterator[Row]:
    lines = io.StringIO(text, newline="")
    if separator == ALIGNED:
        yield from _aligned(lines, Budget(place))
        return
    record: list[str] = []

    def feed() -> Iterator[str]:
        for line in lines:
            # A stray quote in a comment must not swallow the rows below it.
            if not record and line.startswith("#") and line.count('"') % 2:
                line = line.replace('"', "")
            record.append(line)
            yield line

    # The designators of a large board outgrow the default. The setting is global, so it is only ever raised.
    csv.field_size_limit(max(csv.field_size_limit(), min(len(text) + 1, 2**31 - 1)))
    number = 1
    try:
        for fields in csv.reader(feed(), delimiter=separator, skipinitialspace=True):
            if strict and (len(record) > 1 or record[0].count('"') == 1):
                list(csv.reader(record, delimiter=separator, skipinitialspace=True, strict=True))
            line = record[0]
            is_plain = len(record) == 1 and line.isascii() and not ("'" in line or "=" in line or "\0" in line)
            cells = list(map(str.strip if is_plain else unguard, fields))
            if any(cells) and not ((number == 1 or line[0] in _RULE_STARTS) and _is_decoration(line, number)):
                yield Row(number, cells, len(cells))
            number += len(record)
            record.clear()
    except (csv.Error, ValueError):
        if strict:
            raise InputError(
                'a quote (") opens here and is not closed at the end of its cell. Close it, or remove it.',
                place=f"{place}, row {number}",
            ) from None


def _is_decoration(line: str, number: int) -> bool:
    if number == 1 and _SEPARATOR_LINE.match(line):
        return True
    return line[0] in _RULE_STARTS and len(line) < 2000 and bool(_RULE.fullmatch(line.strip()))


def _aligned(lines: io.StringIO, budget: Budget) -> Iterator[Row]:
    """Columns lined up with spaces, as in Eagle's part lists. The first line that looks like headings sets them."""
    starts: list[int | None] = []
    for number, line in enumerate(lines, 1):
        line = line.rstrip()
        if not line or _is_decoration(line, number):
            continue
        if not starts and "  " in line.strip() and not re.search(r"[/\\:]|\d\d", line):
            # Eagle leaves one space after a heading that fills its column, and has no heading of two words.
            is_eagle = re.match(r"(?:Part|Qty) +Value +(?:Device|Package)", line)
            starts = [word.start() for word in re.finditer(r"\S+" if is_eagle else r"\S+(?: \S+)*", line)]
            starts = [0, *starts[1:], None]
        budget.spend(1, len(starts))
        cells = [unguard(line[start:end]) for start, end in pairwise(starts)] or [unguard(line)]
        cuts_a_word = any(start and start < len(line) and line[start - 1] != " " for start in starts)
        if cuts_a_word:
            cells = [unguard(cell) for cell in re.split(r" {2,}", line.strip())]
            if 1 < len(cells) < len(starts) - 1:
                # With cells missing and the rest out of line, nothing says which is which: make it a ragged row.
                cells = [""] * (len(starts) - 1) + cells
        yield Row(number, cells, len(cells))
