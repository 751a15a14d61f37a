"""Stored topologies."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from registry import plugins
from registry.api.assignments import changed_system
from registry.api.core import At, Core
from registry.api.impact import Outcome
from registry.api.views import Draft, View
from registry.errors import InputError, RegistryError, listing
from registry.formats.files import PathLike, write_file
from registry.graph.handmade import AnyGraph, is_assembled, plain_system
from registry.graph.schema import Graph
from registry.model.fields import key_of, read_name
from registry.model.systems import System


@dataclass(frozen=True)
class SystemSummary:
    """`view` is rbd, fault_tree or markov, and `size` counts its own blocks or states."""

    name: str
    view: str
    size: int
    description: str
    used_in: list[str]


@dataclass(frozen=True)
class SystemList:
    revision: int | None
    systems: list[SystemSummary]


@dataclass(frozen=True)
class SystemInfo:
    """`fields` is the system as a model file writes it, and `tree` its structure as lines of text."""

    name: str
    revision: int | None
    view: str
    fields: dict[str, Any]
    tree: list[str]
    warnings: list[str]


@dataclass(frozen=True)
class Export:
    system: str
    revision: int | None
    format: str
    file: str
    notes: list[str]


class Systems(Core):
    def systems(self, *, at: At = None) -> SystemList:
        with self._view(at) as view:
            systems: list[System] = view.records("system")
        holders: dict[str, list[str]] = {}
        for system in systems:
            for key in {key_of(name) for kind, name in system.references() if kind == "system"}:
                holders.setdefault(key, []).append(system.name)
        summaries = [
            SystemSummary(
                each.name,
                each.view,
                len(each.markov.states if each.markov else each.blocks),
                each.description,
                holders.get(key_of(each.name), []),
            )
            for each in systems
        ]
        return SystemList(view.revision, summaries)

    def system(self, name: str | None = None, *, depth: int = 3, at: At = None) -> SystemInfo:
        """`depth` is how many levels of systems the tree opens."""
        from registry.report.outline import outline

        with self._view(at) as view:
            system = view.system(name)
            tree = outline(view, system, depth)
        return SystemInfo(system.name, view.revision, system.view, system.to_plain(), tree, list(system.warnings))

    def set_system(
        self,
        name: str,
        fields: Mapping[str, Any],
        *,
        message: str | None = None,
        dry_run: bool = False,
        allow_unrated: bool = False,
    ) -> Outcome:
        """Changes these fields and keeps the others. A key may be dotted, like `blocks.psu.copies`; None removes."""

        def edit(draft: Draft) -> None:
            draft.put(changed_system(draft.system(name), fields))

        return self._write(edit, message or f"Set {listing(fields)} of {name}", dry_run, allow_unrated=allow_unrated)

    def remove_system(self, name: str, *, message: str | None = None, dry_run: bool = False) -> Outcome:
        """Refused while another system or an FMEA uses it. Earlier revisions keep it."""
        message = message or f"Remove {name}"
        return self._write(
            lambda draft: draft.remove("system", draft.system(name).name), message, dry_run, impact=False
        )

    def rename_system(self, old: str, new: str, *, message: str | None = None, dry_run: bool = False) -> Outcome:
        """Every reference follows the new name."""
        new = read_name(new)
        message = message or f"Rename {old} to {new}"
        return self._write(lambda draft: draft.rename("system", old, new), message, dry_run, impact=False)

    def graph(self, system: str | None = None, *, allow_unrated: bool = False, at: At = None) -> Graph:
        """The system as the analyzers see it: a networkx.DiGraph, flattened through all nesting."""
        with self._view(at) as view:
            return view.graph(system, allow_unrated)

    def store_graph(self, name: str, graph: AnyGraph, *, message: str | None = None, dry_run: bool = False) -> Outcome:
        """Stores a networkx graph that was built by hand as a system. docs/python.md gives its forms."""
        system = system_of_graph(read_name(name), graph)
        return self._write(lambda draft: draft.put(system), message or f"Store {system.name}", dry_run)

    def export_system(
        self,
        system: str | None,
        output: PathLike,
        *,
        format: str | None = None,
        allow_unrated: bool = False,
        at: At = None,
    ) -> Export:
        """Writes a system for another tool, in the format that is named or that the file's ending implies."""
        format = format or _format_for(output)
        exporter = plugins.load(plugins.EXPORT_FORMATS, format)
        graph = self.graph(system, allow_unrated=allow_unrated, at=at)
        try:
            content = exporter.render(graph)
            if not isinstance(content, str | bytes):
                raise TypeError(f"it returned {type(content).__name__}, not text or bytes")
        except Exception as error:
            if isinstance(error, RegistryError) or plugins.is_built_in(plugins.EXPORT_FORMATS, format):
                raise
            raise plugins.failure(plugins.EXPORT_FORMATS, format, error) from error
        write_file(output, content)
        return Export(graph.graph["system"], graph.graph["revision"], format, str(output), graph.graph["notes"])


def system_of_graph(name: str, graph: AnyGraph) -> System:
    return System.from_plain(plain_system(graph), name=name)


def assemble_handmade(view: View, graph: AnyGraph, allow_unrated: bool) -> Graph:
    """A user's own graph, checked and assembled like a stored system, with its parts from `view`."""
    if is_assembled(graph):
        return graph
    draft = Draft(view)
    name = read_name(graph.graph.get("system") or graph.name or "graph")
    draft.put(system_of_graph(name, graph))
    return draft.graph(name, allow_unrated)


def _format_for(file: PathLike) -> str:
    known = []
    for name in plugins.names(plugins.EXPORT_FORMATS):
        try:
            suffixes = plugins.load(plugins.EXPORT_FORMATS, name).suffixes
        except plugins.PluginError:
            continue
        if Path(file).suffix.casefold() in suffixes:
            return name
        known.append(f"{' '.join(suffixes)} ({name})")
    raise InputError(f"its ending names no format. Use {', '.join(known)}, or pass --format.", place=str(file))
