"""Writes parts as a table that imports back unchanged."""

import json
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from registry.formats.catalog.columns import MAPPINGS, read_heading
from registry.formats.files import PathLike
from registry.formats.tables import Cell, write_table
from registry.model import fields
from registry.model.parts import Part

_SIMPLE_KEY = re.compile(r"[a-z][a-z0-9_]*")
_SIMPLE_TEXT = re.compile(r"[A-Za-z][\w./ -]*|\d+(?:\.\d+)?(?:e-?\d+)?(?: ?[A-Za-z%/][\w%/ ]*)?", re.ASCII)
_SIMPLE_MODE = re.compile(r"\w(?:[\w /-]{0,100}\w)?")
_ALWAYS = ("name", "law", "rate")
_MOST_EXTRA_COLUMNS = 200


def write_catalog(path: PathLike, parts: Sequence[Part]) -> None:
    extra_headings: dict[str, str] = {}
    rows = [_cells(part, extra_headings) for part in parts]
    order = {key: index for index, key in enumerate((*_ALWAYS[:2], *fields.kinds_of(Part)))}
    used = dict.fromkeys([*_ALWAYS, *(heading for row in rows for heading in row)])
    headings = sorted(used, key=lambda heading: order[heading.partition(".")[0]])
    shown = [extra_headings.get(heading, heading) for heading in headings]
    write_table(path, shown, ([row.get(heading) for heading in headings] for row in rows), sheet="Parts")


def _cells(part: Part, extra_headings: dict[str, str]) -> dict[str, Cell]:
    cells: dict[str, Cell] = {"name": part.name, "law": part.law or "unrated"}
    for field, value in part.to_plain().items():
        if field == "extra":
            rest = {}
            for key, each in value.items():
                path = f"extra.{key}"
                has_room = path in extra_headings or len(extra_headings) < _MOST_EXTRA_COLUMNS
                if has_room and not isinstance(each, dict | list) and each != "" and (heading := _extra_heading(key)):
                    extra_headings[path] = heading
                    cells[path] = _cell(each)
                else:
                    rest[key] = each
            if rest:
                cells[field] = _json(rest)
        elif field == "modes":
            simple = all(map(_SIMPLE_MODE.fullmatch, value)) and len(value) < 30
            cells[field] = "; ".join(f"{mode}: {share!r}" for mode, share in value.items()) if simple else _json(value)
        elif field not in MAPPINGS:
            cells[field] = _cell(value)
        elif value and all(_SIMPLE_KEY.fullmatch(key) and _is_simple(each) for key, each in value.items()):
            cells |= {f"{field}.{key}": _cell(each) for key, each in value.items()}
        else:
            cells[field] = _json(value)
    return cells


@lru_cache(maxsize=1024)
def _extra_heading(key: str) -> str | None:
    """The user's own heading, with `extra.` before it if it would be read as a field; None if it cannot be one."""
    if not key or key != " ".join(key.split()) or not key.isprintable() or len(key) > 200:
        return None
    return f"extra.{key}" if read_heading(key) or not key[0].isalpha() else key


def _is_simple(value: Any) -> bool:
    return isinstance(value, int | float) or (isinstance(value, str) and bool(_SIMPLE_TEXT.fullmatch(value)))


def _cell(value: str | float) -> Cell:
    # A spreadsheet keeps 15 digits of a number, but all of a text.
    return value if isinstance(value, str) or f"{value:.15g}" == repr(value) else repr(value)


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)
