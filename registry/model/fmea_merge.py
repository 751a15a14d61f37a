"""Lays imported rows over a worksheet, so that importing a sheet again updates its rows and makes no duplicates."""

import re
from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from registry.model.fields import key_of
from registry.model.fmea import FmeaRow, Worksheet, fresh_ids

# The key in `unread` of the cells that a line has beyond its headings.
SURPLUS = "past the last column"
_RUNNING_NUMBER = re.compile(r"[0-9][0-9.]*")
# A row with no id is the stored row that it shares these fields with, trying the fullest match first.
_IDENTITIES = (
    ("item", "function", "mode", "effect", "cause"),
    ("item", "mode", "cause"),
    ("item", "function", "mode", "effect"),
    ("item", "function", "effect", "cause"),
)


@dataclass(slots=True)
class SheetRow:
    """A row as a sheet gives it. `values` and `extra` have an entry for each column, even where the cell is empty."""

    sheet: str | None
    number: int
    id: str | None
    values: dict[str, Any]
    extra: dict[str, str]
    unread: dict[str, str]
    is_ragged: bool = False
    is_exported: bool = False
    # The RPNs that the sheet states, as written.
    stated: dict[str, str] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)


def _identity(names: tuple[str, ...], values: Callable[[str], Any], unread: dict[str, str]) -> tuple[str, ...] | None:
    texts = tuple(" ".join((values(name) or "").casefold().split()) for name in names)
    if not any(texts):
        return (unread["row"],) if "row" in unread else texts if names is _IDENTITIES[0] else None
    # Without the mode, only a cause can tell one row from another.
    return texts if "mode" in names or values("cause") else None


def is_renumbered(worksheet: Worksheet, imported: Sequence[SheetRow]) -> bool:
    """Whether the sheet's ids are running numbers that have slid, as they do when a row is put in or taken out."""
    numbered = [row for row in imported if row.id]
    if not worksheet.rows or any(row.is_exported or not _RUNNING_NUMBER.fullmatch(row.id or "") for row in numbered):
        return False
    names = tuple(name for name in _IDENTITIES[0] if any(name in row.values for row in numbered))
    stored = {row.id: _identity(names, row.__getattribute__, row.unread) for row in worksheet.rows}
    given = [(row.id, _identity(names, row.values.get, row.unread)) for row in numbered if not row.is_ragged]
    in_place = {text for number, text in given if stored.get(number or "") == text}
    displaced = set(stored.values()) - in_place - {None}
    return any(text in displaced for _, text in given)


def give_ids(worksheet: Worksheet, imported: Sequence[SheetRow]) -> None:
    """Gives each imported row an id of its own: the sheet's, that of the stored row which it is, or a new one."""
    stored = worksheet.rows
    written = {key_of(row.id) for row in imported if row.id}
    taken: set[str] = set()
    repeats: dict[str, int] = {}
    for row in imported:
        if row.id and key_of(first := row.id) in taken:
            while key_of(row.id) in written or key_of(row.id) in taken:
                repeats[first] = repeats.get(first, 1) + 1
                row.id = f"{first}.{repeats[first]}"
        if row.id:
            taken.add(key_of(row.id))
    for names in _IDENTITIES if stored else ():
        waiting = [row for row in imported if not row.id]
        free: dict[tuple[str, ...] | None, deque[FmeaRow]] = defaultdict(deque)
        for old in stored if waiting else ():
            if key_of(old.id) not in taken:
                free[_identity(names, old.__getattribute__, old.unread)].append(old)
        free.pop(None, None)
        for row in waiting:
            if matches := free.get(_identity(names, row.values.get, row.unread)):
                row.id = matches.popleft().id
                taken.add(key_of(row.id))
    ids = fresh_ids([*worksheet.used_ids(), *(row.id for row in imported if row.id)])
    for row in imported:
        row.id = row.id or next(ids)


def _laid_over(old: FmeaRow, row: SheetRow, shown: Callable[[Any], str]) -> FmeaRow:
    """A column that the sheet lacks changes nothing, and an empty cell clears its field."""
    extra = dict(old.extra)
    for name, text in row.extra.items():
        if text != shown(extra.get(name, "")):
            extra[name] = text
            if not text:
                del extra[name]
    # An export does not give back what was unread, so only the sheet that it came from can withdraw it.
    withdrawn = () if row.is_exported or row.is_ragged else (*row.values, *row.stated, "row", SURPLUS)
    unread = {name: text for name, text in old.unread.items() if name not in withdrawn}
    new = old.replace(**row.values, extra=extra, unread=unread).settled()
    return new.replace(unread=new.unread | row.unread) if row.unread else new


def _new_row(row: SheetRow) -> FmeaRow:
    extra = {name: text for name, text in row.extra.items() if text}
    new = FmeaRow(id=row.id or "", extra=extra, **row.values).settled()
    return new.replace(unread=row.unread) if row.unread else new


def cleared(before: Sequence[FmeaRow], after: Sequence[FmeaRow]) -> list[str]:
    """The fields that have lost their value, like `F3 action`."""
    old_rows = {row.id: row for row in before}
    found = []
    for new in after if before else ():
        if (old := old_rows.get(new.id, new)) != new:
            names = [name for name in FmeaRow.__struct_fields__ if getattr(new, name) in (None, "")]
            names = [name for name in names if getattr(old, name) not in (None, "")]
            found += [f"{new.id} {name}" for name in (*names, *(key for key in old.extra if key not in new.extra))]
    return found


def merged(
    stored: Sequence[FmeaRow], imported: Sequence[SheetRow], shown: Callable[[Any], str], replace: bool
) -> tuple[FmeaRow, ...]:
    """Stored rows keep their order, and new ones follow. `shown` gives an extra field's value as an export does."""
    by_key = {key_of(row.id or ""): row for row in imported}
    rows = []
    for old in stored:
        if (row := by_key.pop(key_of(old.id), None)) is not None:
            rows.append(_laid_over(old, row, shown))
        elif not replace:
            rows.append(old)
    return (*rows, *map(_new_row, by_key.values()))
