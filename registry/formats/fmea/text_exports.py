"""A ranking as CSV, Markdown and JSON, and the last two read back as a table."""

import csv
import io
import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import fields
from typing import Any

from registry.errors import InputError
from registry.formats.files import PathLike, write_file
from registry.formats.fmea.columns import filled_columns, shown_columns
from registry.formats.tables import Cell, write_table
from registry.formats.tables.cells import guard
from registry.model.fmea_results import ORDERS, RankedRow, Ranking

_ALWAYS = ("rank", "id", "mode", "severity", "occurrence", "detection", "rpn", "criticality", "flagged")
_MARKUP = re.compile(r"[\\`*_\[\]<>|~&$!@]|(?<=\w):(?=//|\w+:)|(?<=www)\.")
_INVISIBLE = re.compile(r"^\s|\s$|[^\S \n]|[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_ESCAPED = re.compile(r"\\([!-/:-@\[-`{-~])|&#([0-9]{1,5});|<br ?/?>")
_MARKDOWN_CELL = re.compile(r"((?:\\.|[^\\|])*)\|")
_BOLD = re.compile(r"^\*\*([^*]+)\*\*$")
_RULE = re.compile(r"[|:\- ]+")


def origin(ranking: Ranking) -> str:
    return "a model file" if ranking.revision is None else f"revision {ranking.revision}"


def order_in_words(ranking: Ranking) -> str:
    return f"{ORDERS[ranking.by]}, {'after' if ranking.after else 'before'} the actions"


def write_csv(path: PathLike, ranking: Ranking, with_rank: bool = True) -> None:
    """Always the same columns, and no date or revision: the file changes only where the worksheet has."""
    filled = [each for each in filled_columns(ranking) if with_rank or each.column.key != "rank"]
    write_table(path, [each.column.key for each in filled], zip(*(each.cells for each in filled), strict=True))


def write_json(path: PathLike, ranking: Ranking) -> None:
    names = [field.name for field in fields(RankedRow)]
    plain = {field.name: getattr(ranking, field.name) for field in fields(ranking)}
    plain["rows"] = [{name: getattr(row, name) for name in names} for row in ranking.rows]
    write_file(path, json.dumps(plain, ensure_ascii=False, indent=2) + "\n")


def _escaped(cell: Cell) -> str:
    if not isinstance(cell, str):
        return "" if cell is None else f"{cell:.10g}"
    text = _INVISIBLE.sub(lambda found: f"&#{ord(found[0])};", _MARKUP.sub(r"\\\g<0>", cell))
    return text.replace("\n", "<br>")


def write_markdown(path: PathLike, ranking: Ranking) -> None:
    filled = [each for each in shown_columns(ranking) if not each.is_empty or each.column.key in _ALWAYS]
    numeric = [any(isinstance(cell, int | float) for cell in each.cells) for each in filled]
    lines = [
        f"# FMEA: {_escaped(ranking.worksheet)}",
        "",
        f"Ranked by {order_in_words(ranking)}. From {origin(ranking)}.",
        "",
        "| " + " | ".join(_escaped(each.column.label) for each in filled) + " |",
        "|" + "|".join("--:" if right else "---" for right in numeric) + "|",
        *("| " + " | ".join(map(_escaped, row)) + " |" for row in zip(*(each.cells for each in filled), strict=True)),
    ]
    if ranking.notes:
        lines += ["", *(f"- {_escaped(note)}" for note in ranking.notes)]
    write_file(path, "\n".join(lines) + "\n")


def _as_csv(rows: Iterable[Sequence[Cell]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_ALL, lineterminator="\n")
    writer.writerows([guard(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    return text.getvalue().encode("utf-8", errors="replace")


def _unescaped(found: re.Match[str]) -> str:
    return found[1] or (chr(int(found[2])).replace("\0", "") if found[2] else "\n")


def markdown_as_csv(text: str) -> bytes:
    """The pipe tables of a Markdown file, with an empty line for each other line."""
    rows = []
    for line in re.split(r"\r\n?|\n", text):
        line = line.strip()
        cells = _MARKDOWN_CELL.findall(line.removeprefix("|") + ("" if line.endswith("|") else "|"))
        is_row = line.startswith("|") and not _RULE.fullmatch(line)
        rows.append([_ESCAPED.sub(_unescaped, _BOLD.sub(r"\1", cell.strip())) for cell in cells] if is_row else [])
    return _as_csv(rows)


def json_as_csv(text: str, place: str) -> bytes:
    """An exported ranking, as the CSV export of it. A row that was added by hand may leave out any key."""
    try:
        plain: dict[str, Any] = json.loads(text)
        blank: dict[str, Any] = {field.name: None for field in fields(RankedRow)}
        blank |= {"unread": {}, "extra": {}}
        plain["rows"] = [RankedRow(**(blank | row)) for row in plain["rows"]]
        filled = filled_columns(Ranking(**plain))
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError) as error:
        raise InputError(
            f"this is not a ranking that 'fmea export' wrote ({str(error)[:100]}). For a model file, use 'load'.",
            place=place,
        ) from None
    return _as_csv([[each.column.key for each in filled], *zip(*(each.cells for each in filled), strict=True)])
