"""Diagrams, the report and the pattern library."""

import shlex
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from registry import __version__
from registry.api.core import At, Core
from registry.api.history import view_at
from registry.api.views import View
from registry.errors import InputError, NotFoundError, quoted, suggestion
from registry.formats.files import PathLike, replacing, write_file
from registry.graph.schema import at_time
from registry.model import display, fields
from registry.resources import SEED_DATA

if TYPE_CHECKING:
    from registry.report.page import Page

# A report analyses a system several times over, so it gives up sooner than `analyze` does.
REPORT_NODES = 5_000_000
REPORT_STATES = 200_000
_DRAWINGS = {".svg": "svg", ".png": "png", ".dot": "dot", ".gv": "dot"}
_PATTERNS = SEED_DATA / "patterns"


@dataclass(frozen=True, kw_only=True)
class Drawing:
    """`complete` is false when some of the system was folded away. `notes` are the legend."""

    system: str
    revision: int | None
    file: str
    format: str
    view: str
    complete: bool
    notes: list[str]


@dataclass(frozen=True, kw_only=True)
class Report:
    """`system` is None for an overview. `gaps` tell what the page could not show, and why."""

    system: str | None
    revision: int | None
    since: int | None
    file: str
    sections: list[str]
    gaps: list[str]


@dataclass(frozen=True, kw_only=True)
class Pattern:
    """`model` is the text of a model file, with one system of the same name."""

    name: str
    description: str
    assumptions: list[str]
    model: str


@dataclass(frozen=True)
class PatternList:
    patterns: list[Pattern]


class Reports(Core):
    def draw(
        self,
        system: str | None = None,
        *,
        output: PathLike,
        view: str | None = None,
        depth: int | None = None,
        top: str | None = None,
        at: At = None,
    ) -> Drawing:
        """Writes a system's diagram as SVG, PNG or DOT, by the ending of `output`.

        `view` is rbd, fault-tree or markov; without it, the one that the system is written in. `depth` is the number
        of levels to open; without it, as many as fit a page. `top` is the gate or nested system to start from.
        """
        from registry.report import diagrams
        from registry.report.wording import VIEW_NAMES

        format = _DRAWINGS.get(Path(output).suffix.lower())
        if format is None:
            raise InputError("a diagram is SVG, PNG or DOT. End the name with .svg, .png or .dot.", place=str(output))
        if depth is not None:
            depth = fields.within("depth", fields.whole(1, diagrams.DEEPEST).read, depth)
        with self._view(at) as records:
            graph = records.graph(system, allow_unrated=True)
        graph, _ = at_time(graph, graph.graph["mission_h"])
        diagram, name = diagrams.draw(graph, view, depth, top), graph.graph["system"]
        title = f"{name}{'' if top is None else f', from {top}'}: {VIEW_NAMES[diagram.view]}"
        title += "" if records.revision is None else f" at revision {records.revision}"
        write_file(output, diagram.file(format, title))
        return Drawing(
            system=name,
            revision=records.revision,
            file=str(output),
            format=format,
            view=diagram.view.replace("_", "-"),
            complete=diagram.complete,
            notes=diagram.legend,
        )

    def report(
        self,
        system: str | None = None,
        *,
        output: PathLike,
        since: At = None,
        allow_unrated: bool = False,
        max_nodes: int | None = None,
        max_states: int | None = None,
        at: At = None,
    ) -> Report:
        """Writes one self-contained HTML page on a system; with none named and not just one stored, on all.

        `since` adds what changed after that revision. What cannot be worked out is told on the page and in `gaps`.
        """
        from registry.api.reporting.overview import fill_overview
        from registry.api.reporting.study import Settings, Study
        from registry.api.reporting.system import fill_system

        if Path(output).suffix.lower() not in (".html", ".htm"):
            raise InputError(
                "a report is HTML. End the name with .html; a browser prints it to PDF.", place=str(output)
            )
        settings = Settings(
            allow_unrated,
            REPORT_NODES if max_nodes is None else fields.within("max_nodes", fields.BUDGET.read, max_nodes),
            REPORT_STATES if max_states is None else fields.within("max_states", fields.BUDGET.read, max_states),
        )
        with self._view(at) as view:
            before = None if since is None else _earlier(view, since)
            name = view.system(system).name if system is not None or len(view.names("system")) == 1 else None
            options = {"--at": view.revision, "--since": before and before.revision}
            page = _blank_page(view, system and name, options | {"--max-nodes": max_nodes, "--max-states": max_states})
            page.command += " --allow-unrated" * allow_unrated
            with replacing(output) as scratch:
                if name is None:
                    fill_overview(page, view, settings, before)
                else:
                    fill_system(page, Study(view, name, settings), before, all_worksheets=system is None)
                scratch.write_bytes(page.html().encode())
        return Report(
            system=name,
            revision=view.revision,
            since=None if before is None else before.revision,
            file=str(output),
            sections=[section.title for section in page.sections],
            gaps=page.gaps(),
        )

    def patterns(self) -> PatternList:
        """The ready models of fault-tolerant designs. They need no database."""
        return PatternList([self.pattern(name) for name in _pattern_names()])

    def pattern(self, name: str, *, output: PathLike | None = None) -> Pattern:
        """One ready model, which is also written to `output` unless that would replace other content."""
        from registry.formats.model_file import parse_model

        key, names = name.strip().lower(), _pattern_names()
        if key not in names:
            hint = suggestion(key, names) or " 'relreg patterns' lists them."
            raise NotFoundError(f"there is no pattern {quoted(name)}.{hint}")
        text = (_PATTERNS / f"{key}.yaml").read_text(encoding="utf-8")
        if output is not None:
            if Path(output).is_file() and Path(output).read_bytes() != text.encode():
                raise InputError("this file exists and may hold your edits. Choose another name.", place=str(output))
            write_file(output, text)
        system = parse_model(text).systems[-1]
        return Pattern(name=key, description=system.description, assumptions=list(system.assumptions), model=text)


def _pattern_names() -> list[str]:
    return sorted(path.stem for path in _PATTERNS.glob("*.yaml"))


def _earlier(view: View, since: At) -> View:
    before = view_at(view, since)
    if (before.revision or 0) > (view.revision or 0):
        raise InputError(
            f"--since {since} is after revision {view.revision}, which is reported on. Give an earlier one."
        )
    return before


def _blank_page(view: View, system: str | None, options: dict[str, object]) -> "Page":
    from registry.api.reporting.revisions import revision_log
    from registry.report.page import Page

    program = f"relreg {__version__}"
    facts = {"Revision": "none: read from model files" if view.revision is None else str(view.revision)}
    for latest in revision_log(view, 1):
        facts["Revision"] += f" ({', '.join(latest.tags)})" if latest.tags else ""
        facts["Revised"] = f"{display.moment(latest.time)} by {latest.author}"
    words = ["relreg", "report", *([system] if system else ()), "-o", "report.html"]
    words += ["--file", "FILE"] if view.revision is None else []
    words += [word for option, value in options.items() if value is not None for word in (option, str(value))]
    stamp = f"{program}, {'from model files' if view.revision is None else f'revision {view.revision}'}"
    return Page(title="", facts=facts | {"Program": program}, stamp=stamp, command=shlex.join(words))
