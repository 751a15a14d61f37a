"""The catalog of parts."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from registry.api.assignments import changed_part
from registry.api.changes import FieldChange, field_changes
from registry.api.core import At, Core
from registry.api.impact import Outcome
from registry.api.views import Draft, View
from registry.errors import InputError, listing
from registry.model.catalog import not_found
from registry.model.fields import choice, key_of, read_name
from registry.model.lives import Exponential
from registry.model.parts import LAWS, Part
from registry.model.quantities import parse_rate
from registry.prediction import Conditions, predict
from registry.store import history
from registry.store.snapshot import Snapshot


@dataclass(frozen=True, slots=True, kw_only=True)
class PartInfo:
    """`failure_rate_fit` is for no particular system, on the assumptions in `notes`; None unless the rate is constant.

    `fields` is the part as a model file writes it.
    """

    name: str
    law: str | None
    failure_rate_fit: float | None
    mttr_h: float | None
    fields: dict[str, Any]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class PartList:
    revision: int | None
    parts: list[PartInfo]


@dataclass(frozen=True)
class Use:
    """A system that holds a part: `quantity` of it through all nesting, in `blocks` or `through` nested systems."""

    system: str
    quantity: int
    blocks: list[str]
    through: list[str]


@dataclass(frozen=True)
class Uses:
    part: str
    revision: int | None
    systems: list[Use]
    fmeas: list[str]


@dataclass(frozen=True)
class PartVersion:
    """`action` is added, changed, renamed or removed."""

    revision: int
    time: str
    author: str
    message: str
    action: str
    fields: tuple[FieldChange, ...]


@dataclass(frozen=True)
class PartHistory:
    part: str
    revisions: list[PartVersion]


def _info(part: Part) -> PartInfo:
    try:
        prediction = predict(part, Conditions())
        life, notes = prediction.life, prediction.notes
    except InputError as error:
        life, notes = None, (str(error),)
    return PartInfo(
        name=part.name,
        law=part.law,
        failure_rate_fit=float(f"{life.rate_per_h * 1e9:.15g}") if isinstance(life, Exponential) else None,
        mttr_h=part.mttr and float(part.mttr),
        fields=part.to_plain(),
        notes=notes,
    )


def _searchable(part: Part) -> str:
    texts = (part.name, part.description, part.manufacturer, part.category, part.value, part.footprint, part.source)
    return key_of("\n".join((*texts, *map(str, part.extra.values()))))


class Parts(Core):
    def add_part(
        self, name: str, fields: Mapping[str, Any] | None = None, *, message: str | None = None, dry_run: bool = False
    ) -> Outcome:
        """`fields` are those of the model file, like {"rate": "80 FIT", "mttr": "4 h"}."""
        part = changed_part(Part(name=read_name(name)), fields or {})

        def edit(draft: Draft) -> None:
            if (existing := draft.find("part", part.name)) is not None:
                raise InputError(f"there is already a part '{existing.name}'. Change it with 'part set'.")
            draft.put(part)

        return self._write(edit, message or f"Add {part.name}", dry_run)

    def set_part(
        self,
        name: str,
        fields: Mapping[str, Any],
        *,
        message: str | None = None,
        dry_run: bool = False,
        allow_unrated: bool = False,
    ) -> Outcome:
        """Changes these fields and keeps the others. A key may be dotted, and None removes a field."""
        message = message or f"Set {listing(fields)} of {name}"
        return self._write(
            lambda draft: draft.put(changed_part(draft.part(name), fields)),
            message,
            dry_run,
            allow_unrated=allow_unrated,
        )

    def remove_part(self, name: str, *, message: str | None = None, dry_run: bool = False) -> Outcome:
        """Refused while a system or an FMEA uses the part. Earlier revisions keep it."""
        return self._write(
            lambda draft: draft.remove("part", draft.part(name).name), message or f"Remove {name}", dry_run
        )

    def rename_part(self, old: str, new: str, *, message: str | None = None, dry_run: bool = False) -> Outcome:
        """Every reference follows the new name, and so does the part's history."""
        new = read_name(new)
        message = message or f"Rename {old} to {new}"
        return self._write(lambda draft: draft.rename("part", old, new), message, dry_run, impact=False)

    def part(self, name: str, *, at: At = None) -> PartInfo:
        with self._view(at) as view:
            return _info(view.part(name))

    def parts(
        self,
        search: str | None = None,
        *,
        law: str | None = None,
        manufacturer: str | None = None,
        category: str | None = None,
        system: str | None = None,
        min_rate: str | None = None,
        max_rate: str | None = None,
        unrated: bool = False,
        estimated: bool = False,
        unused: bool = False,
        at: At = None,
    ) -> PartList:
        """The parts that pass every filter. Each word of `search` must be somewhere in a part's name or texts."""
        from registry.graph.nesting import nested_systems

        law = law and choice(*LAWS).read(law)
        words = key_of(search or "").split()
        with self._view(at) as view:
            parts = [
                part
                for part in view.records("part")
                if (not words or all(word in _searchable(part) for word in words))
                and (not law or part.law == law)
                and (not manufacturer or key_of(manufacturer) in key_of(part.manufacturer))
                and (not category or key_of(category) in key_of(part.category))
                and (not unrated or part.law is None)
                and (not estimated or part.estimate)
            ]
            if system is not None:
                inside = _parts_named_by(nested_systems(view, [system]))
                parts = [part for part in parts if key_of(part.name) in inside]
            if unused:
                used = _parts_named_by([*view.records("system"), *view.records("fmea")])
                parts = [part for part in parts if key_of(part.name) not in used]
        infos = [_info(part) for part in parts]
        if min_rate is not None or max_rate is not None:
            low = 0.0 if min_rate is None else parse_rate(min_rate) * 1e9 * (1 - 1e-12)
            high = float("inf") if max_rate is None else parse_rate(max_rate) * 1e9 * (1 + 1e-12)
            infos = [
                info for info in infos if info.failure_rate_fit is not None and low <= info.failure_rate_fit <= high
            ]
        return PartList(view.revision, infos)

    def used_in(self, name: str, *, at: At = None) -> Uses:
        """Every system that holds the part, at any depth, and the FMEAs that are tied to those."""
        with self._view(at) as view:
            part = view.part(name)
            keys = view.systems_using([key_of(name)])
            users = view.users("part", [key_of(name)]) | view.users("system", keys)
            sheets = view.names("fmea")
            fmeas = sorted(sheets[key] for kind, key in users if kind == "fmea")
            return Uses(part.name, view.revision, _uses(view, key_of(name), keys), fmeas)

    def part_history(self, name: str, *, at: At = None) -> PartHistory:
        """Each revision that touched the part, newest first, back through its renames. A removed part has one too."""
        with self._database.reading() as connection:
            latest = history.resolve(connection, at)
            steps: dict[int, tuple[str, Any, Any]] = {}
            key, versions = key_of(name), Snapshot(connection, latest).versions("part", key_of(name))
            if not versions:
                raise not_found("part", name, Snapshot(connection, latest).names("part").values())
            parts = []
            while versions:
                version = versions.pop(0)
                parts.append((version, Snapshot(connection, version.valid_from).fetch("part", [key])[key]))
                if version.renamed_from:
                    key = version.renamed_from
                    versions = Snapshot(connection, version.valid_from - 1).versions("part", key)
            previous = None
            for version, part in reversed(parts):
                action = "added" if previous is None or version.valid_from not in steps else "changed"
                action = "renamed" if version.renamed_from else action
                steps[version.valid_from] = (action, None if action == "added" else previous, part)
                if version.valid_to <= latest:
                    steps[version.valid_to] = ("removed", None, None)
                previous = part
            revisions = history.log(connection, latest, only=steps)
        return PartHistory(
            parts[0][1].name,
            [
                PartVersion(each.revision, each.time, each.author, each.message, action, field_changes(before, after))
                for each in revisions
                for action, before, after in [steps[each.revision]]
            ],
        )


def _parts_named_by(records: list[Any]) -> set[str]:
    return {key_of(name) for record in records for kind, name in record.references() if kind == "part"}


def _uses(view: View, part_key: str, system_keys: set[str]) -> list[Use]:
    from registry.graph.nesting import nested_systems

    view.fetch("system", system_keys)
    uses: dict[str, Use] = {}
    for system in nested_systems(view, system_keys):
        if key_of(system.name) in system_keys:
            direct = [block for block in system.blocks.values() if key_of(block.part or "") == part_key]
            nested = [block for block in system.blocks.values() if key_of(block.system or "") in uses]
            inner = [uses[key_of(block.system or "")] for block in nested]
            counts = [1] * len(direct) + [use.quantity for use in inner]
            quantity = sum(
                (block.copies or 1) * block.quantity * count
                for block, count in zip(direct + nested, counts, strict=True)
            )
            through = list(dict.fromkeys(use.system for use in inner))
            uses[key_of(system.name)] = Use(system.name, quantity, [block.name for block in direct], through)
    return [uses[key] for key in sorted(uses)]
