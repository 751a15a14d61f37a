"""Prints for people. Users' text is never taken for markup or control codes, and a pipe gets plain, unwrapped lines."""

import os
import re
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import zip_longest
from typing import Literal, NamedTuple, TextIO

Style = Literal["", "bold", "dim", "good", "bad", "warn"]

_CODES = {"bold": 1, "dim": 2, "bad": 31, "good": 32, "warn": 33}
# Control characters, and the marks that reverse the direction of text.
_UNSAFE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_GAP = "  "
_NARROWEST_TEXT = 16


class Styled(NamedTuple):
    """A table cell with a style."""

    text: str
    style: Style


def _safe(text: str) -> str:
    return _UNSAFE.sub(lambda found: " " if found[0] in "\t\r" else ascii(found[0])[1:-1], text)


def _painted(text: str, style: Style, stream: TextIO) -> str:
    if style and stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb":
        return f"\x1b[{_CODES[style]}m{text}\x1b[0m"
    return text


def _write(line: str, stream: TextIO) -> None:
    try:
        stream.write(f"{line}\n")
    except UnicodeEncodeError:
        stream.write(f"{line}\n".encode(stream.encoding, "backslashreplace").decode(stream.encoding))


def _columns(stream: TextIO) -> int | None:
    return max(shutil.get_terminal_size().columns, 40) if stream.isatty() else None


def say(text: str = "", style: Style = "", *, wrap: bool = True, stream: TextIO | None = None) -> None:
    stream = stream or sys.stdout
    width = _columns(stream) if wrap else None
    for line in _safe(text).split("\n"):
        if width and len(line) > width:
            indent = " " * (len(line) - len(line.lstrip(" -")))
            line = textwrap.fill(line, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False)
        _write(_painted(line, style, stream), stream)


def error(text: str) -> None:
    say(f"Error: {text}", "bad", stream=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"Warning: {warning}", "warn", stream=sys.stderr)


def notes(lines: Iterable[str], title: str = "Notes") -> None:
    if lines := list(lines):
        say()
        say(title, "bold")
        for line in lines:
            say(f"- {line}")


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def table(headings: Sequence[str], rows: Iterable[Sequence[str | Styled | int | None]]) -> None:
    """Aligned columns. A heading that begins with '>' aligns right; headings that are all empty are left out.

    In a terminal the widest text columns wrap to fit. Nothing is ever cut off.
    """
    right = [heading.startswith(">") for heading in headings]
    body = [[_cell(cell) for cell in row] for row in rows]
    if any(heading.lstrip(">") for heading in headings):
        body.insert(0, [_cell(Styled(heading.removeprefix(">"), "bold")) for heading in headings])
    widths = [max((_width(row[column].text) for row in body), default=0) for column in range(len(headings))]
    shown = [column for column, width in enumerate(widths) if width]
    room = _columns(sys.stdout)
    while room and sum(widths) + len(_GAP) * (len(shown) - 1) > room:
        widest = max(shown, key=lambda column: 0 if right[column] else widths[column])
        if right[widest] or widths[widest] <= _NARROWEST_TEXT:
            break
        widths[widest] -= 1
    for row in body:
        wrapped = [
            [row[column].text]
            if len(row[column].text) <= widths[column]
            else textwrap.wrap(row[column].text, widths[column])
            for column in shown
        ]
        for pieces in zip_longest(*wrapped, fillvalue=""):
            cells = []
            for column, piece in zip(shown, pieces, strict=True):
                padding, text = " " * (widths[column] - _width(piece)), _painted(piece, row[column].style, sys.stdout)
                cells.append(padding + text if right[column] else text + padding)
            _write(_GAP.join(cells).rstrip(), sys.stdout)


def _cell(cell: str | Styled | int | None) -> Styled:
    text, style = cell if isinstance(cell, Styled) else Styled("" if cell is None else str(cell), "")
    return Styled(text if text.isprintable() else _safe(text).replace("\n", " "), style)


@contextmanager
def progress(label: str) -> Iterator[Callable[[int, int | None], None]]:
    """Gives a function to call with the work done and its total. The bar shows in a terminal only, and then goes."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
    task = bar.add_task(label, total=None)

    def advance(done: int, total: int | None) -> None:
        bar.start()
        bar.update(task, completed=done, total=total)

    try:
        yield advance
    finally:
        bar.stop()


def source(revision: int | None) -> str:
    """Where a result comes from, for its heading."""
    return "from the model file" if revision is None else f"at revision {revision}"
