"""What differs between two views, record by record and field by field."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from registry.api.views import View
from registry.model.systems import System
from registry.store.writing import Edit


@dataclass(frozen=True, slots=True)
class FieldChange:
    """`field` is a dotted path, and a side that lacks the field is None."""

    field: str
    before: Any
    after: Any


@dataclass(frozen=True, slots=True)
class Change:
    """`kind` is part, system or fmea. `action` is added or removed, or with `fields` changed or renamed."""

    kind: str
    name: str
    action: str
    fields: tuple[FieldChange, ...] = ()


def _orders(record: object) -> dict[str, list[str]]:
    """The orders that carry meaning: crews follow the blocks, and a chain starts in its first state."""
    if not isinstance(record, System):
        return {}
    return {"blocks": list(record.blocks), "states": list(record.markov.states) if record.markov else []}


def edits_between(before: View, after: View, keys: Mapping[str, Collection[str]]) -> list[Edit]:
    """The records among `keys`, by kind, that really differ."""
    edits = []
    for kind, wanted in keys.items():
        old, new = before.fetch(kind, wanted), after.fetch(kind, wanted)
        for key in sorted(wanted):
            was, now = old.get(key), new.get(key)
            if was != now or _orders(was) != _orders(now):
                edits.append(Edit(kind, key, was, now))
    return edits


def describe(edits: Sequence[Edit]) -> list[Change]:
    old_names = {(edit.kind, edit.renamed_from): edit for edit in edits if edit.renamed_from}
    changes = []
    for edit in edits:
        if renamed := old_names.get((edit.kind, edit.key)):
            fields = field_changes(edit.before, renamed.after)
            changes.append(Change(edit.kind, renamed.after.name, "renamed", fields))
        elif not edit.renamed_from:
            changes.append(_described(edit))
    return changes


def _described(edit: Edit) -> Change:
    if edit.before is None:
        return Change(edit.kind, edit.after.name, "added")
    if edit.after is None:
        return Change(edit.kind, edit.before.name, "removed")
    return Change(edit.kind, edit.after.name, "changed", field_changes(edit.before, edit.after))


def field_changes(before: Any, after: Any) -> tuple[FieldChange, ...]:
    """Between two versions of a record; None for `before` lists every field as new."""
    old, new = _comparable(before, after), _comparable(after, before)
    changes = list(_differences("", old, new))
    for what, order in _orders(before).items():
        new_order = _orders(after)[what]
        common = set(order) & set(new_order)
        was, now = ([name for name in names if name in common] for names in (order, new_order))
        if was != now:
            changes.append(FieldChange(f"order of {what}", was, now))
    return tuple(changes)


def _comparable(record: Any, other: Any) -> dict[str, Any]:
    if record is None:
        return {}
    name = {} if other is None else {"name": record.name}
    if hasattr(record, "rows"):
        same = {row.id: row for row in other.rows} if other else {}
        rows = {row.id: row.to_plain() for row in record.rows if same.get(row.id) != row}
        return {**name, **record.replace(rows=()).to_plain(), "rows": rows}
    plain = {**name, **record.to_plain()}
    if isinstance(record, System):
        plain["blocks"] = {name: block.to_plain() for name, block in record.blocks.items()}
    return plain


def _differences(path: str, before: Any, after: Any) -> Iterator[FieldChange]:
    if isinstance(before, dict) and isinstance(after, dict):
        for key in {**before, **after}:
            yield from _differences(f"{path}.{key}" if path else key, before.get(key), after.get(key))
    elif before != after:
        yield FieldChange(path, before, after)
