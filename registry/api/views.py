"""The records that a task works on: those of a revision, of model files, or either with changes laid over them."""

from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING, Any, Protocol

from registry.errors import InputError, NotFoundError, listing
from registry.model.catalog import not_found
from registry.model.fields import key_of
from registry.model.fmea import Worksheet
from registry.model.parts import Part
from registry.model.systems import System

if TYPE_CHECKING:
    from registry.graph.assemble import Predictions
    from registry.graph.schema import Graph

KINDS: dict[type, str] = {Part: "part", System: "system", Worksheet: "fmea"}
AnyRecord = Part | System | Worksheet


class Source(Protocol):
    """Records of the kinds 'part', 'system' and 'fmea', by key."""

    def fetch(self, kind: str, keys: Collection[str] | None) -> dict[str, Any]: ...

    def names(self, kind: str) -> dict[str, str]: ...

    def users(self, kind: str, keys: Collection[str]) -> set[tuple[str, str]]: ...


class View:
    """Reads records by name and remembers them. With no source it is the empty registry."""

    def __init__(self, source: Source | None, revision: int | None) -> None:
        self.source = source
        self.revision = revision
        # What a what-if puts in place of the top system's conditions.
        self.temperature: float | None = None
        self.environment: str | None = None
        self._known: dict[str, dict[str, Any]] = {kind: {} for kind in KINDS.values()}

    def fetch(self, kind: str, keys: Collection[str] | None) -> dict[str, Any]:
        """The records with these keys that exist, or with None all of the kind."""
        known = self._known[kind]
        wanted = None if keys is None else [key for key in keys if key not in known]
        if self.source is not None and wanted != []:
            found = self.source.fetch(kind, wanted)
            for key in found if wanted is None else wanted:
                known.setdefault(key, found.get(key))
        return {key: record for key in (known if keys is None else keys) if (record := known.get(key)) is not None}

    def names(self, kind: str) -> dict[str, str]:
        """Each record's key and name."""
        return self.source.names(kind) if self.source else {}

    def users(self, kind: str, keys: Collection[str]) -> set[tuple[str, str]]:
        """The (kind, key) of each record that names one of these itself."""
        return self.source.users(kind, keys) if self.source and keys else set()

    def find(self, kind: str, name: str) -> Any:
        """The record, or None."""
        key = key_of(name)
        record = self._known[kind].get(key)
        return record if record is not None else self.fetch(kind, [key]).get(key)

    def get(self, kind: str, name: str) -> Any:
        record = self.find(kind, name)
        if record is None:
            raise not_found(kind, name, self.names(kind).values())
        return record

    def records(self, kind: str) -> list[Any]:
        """All of a kind, in the order of their names."""
        found = self.fetch(kind, None)
        return [found[key] for key in sorted(found)]

    def part(self, name: str) -> Part:
        part: Part = self._known["part"].get(key_of(name)) or self.get("part", name)
        return part

    def system(self, name: str | None) -> System:
        """With no name, the only system there is."""
        system: System = self.get("system", self.only("system") if name is None else name)
        return system

    def worksheet(self, name: str | None) -> Worksheet:
        """With no name, the only worksheet there is."""
        worksheet: Worksheet = self.get("fmea", self.only("fmea") if name is None else name)
        return worksheet

    def only(self, kind: str) -> str:
        names = sorted(self.names(kind).values())
        noun = "FMEA" if kind == "fmea" else kind
        if not names:
            raise NotFoundError(f"there is no {noun} yet. Load a model file that has one.")
        if len(names) > 1:
            raise InputError(f"there are {len(names):,} {noun}s. Name one: {listing(names)}.")
        return names[0]

    def prefetch(self, part_names: Iterable[str]) -> None:
        self.fetch("part", set(map(key_of, part_names)))

    def systems_using(self, parts: Collection[str] = (), systems: Collection[str] = ()) -> set[str]:
        """The keys of these systems, and of those that hold one of them or of these parts at any depth."""
        found = set(systems) | {key for kind, key in self.users("part", parts) if kind == "system"}
        newest = set(found)
        while newest:
            newest = {key for kind, key in self.users("system", newest) if kind == "system"} - found
            found |= newest
        return found

    def graph(
        self, system: str | None, allow_unrated: bool = False, predictions: "Predictions | None" = None
    ) -> "Graph":
        from registry.graph.assemble import assemble

        graph = assemble(
            self,
            self.system(system).name,
            revision=self.revision,
            allow_unrated=allow_unrated,
            temperature=self.temperature,
            environment=self.environment,
            predictions=predictions,
        )
        if any("open_psa_formula" in item.part.extra for item in graph.graph["items"] if item.part.extra):
            from registry.formats.openpsa.timing import at_time

            graph.graph["retime"] = at_time
        return graph


class Draft(View):
    """A view with records put and removed: a write before it is stored, or a what-if that never is."""

    def __init__(self, base: View) -> None:
        super().__init__(base, base.revision)
        self.base = base
        self.temperature, self.environment = base.temperature, base.environment
        # None stands for a record that was removed.
        self.changed: dict[str, dict[str, Any]] = {kind: {} for kind in KINDS.values()}
        self.renamed_from: dict[tuple[str, str], str] = {}
        self.warnings: list[str] = []

    def put(self, record: AnyRecord) -> None:
        kind, key = KINDS[type(record)], key_of(record.name)
        self.changed[kind][key] = self._known[kind][key] = record

    def remove(self, kind: str, name: str) -> None:
        self.changed[kind][key_of(name)] = self._known[kind][key_of(name)] = None

    def redirect(self, kind: str, names: dict[str, str]) -> None:
        """Makes every user of a part or system whose key is in `names` name the new one."""
        for user_kind, key in self.users(kind, names):
            self.put(self.get(user_kind, key).with_renamed(kind, names))

    def rename(self, kind: str, old: str, new: str) -> None:
        record = self.get(kind, old)
        if key_of(new) != key_of(old):
            if self.find(kind, new) is not None:
                raise InputError(f"there is already a {kind} '{self.get(kind, new).name}'. Choose another name.")
            self.renamed_from[kind, key_of(new)] = key_of(old)
        self.redirect(kind, {key_of(old): new})
        self.remove(kind, old)
        self.put(record.replace(name=new))

    def names(self, kind: str) -> dict[str, str]:
        names = super().names(kind) | {key: record and record.name for key, record in self.changed[kind].items()}
        return {key: name for key, name in names.items() if name is not None}

    def users(self, kind: str, keys: Collection[str]) -> set[tuple[str, str]]:
        if not keys:
            return set()
        wanted = set(keys)
        return {
            (user_kind, key) for user_kind, key in super().users(kind, keys) if key not in self.changed[user_kind]
        } | {
            (user_kind, key)
            for user_kind in ("system", "fmea")
            for key, record in self.changed[user_kind].items()
            if record is not None and any(used == kind and key_of(name) in wanted for used, name in record.references())
        }
