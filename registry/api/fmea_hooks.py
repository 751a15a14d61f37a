"""Where FMEAs enter the other tasks: the risks that a change moves, and what `check` demands of a worksheet."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from registry.api.requirements import Requirement
from registry.api.views import View
from registry.errors import InputError, LimitError, listing
from registry.model.fields import key_of
from registry.model.fmea import Worksheet
from registry.model.fmea_results import Ranking, RiskMove

if TYPE_CHECKING:
    from registry.analysis.fmea.links import Design
    from registry.graph.schema import Graph

__all__ = [
    "RiskMove",
    "design_of",
    "orphan_warnings",
    "orphans_of",
    "ranking_of",
    "rate_notes",
    "risk_moves",
    "worksheet_requirements",
]


def _is_linked(worksheet: Worksheet) -> bool:
    return any(row.block for row in worksheet.rows)


def design_of(view: View, worksheet: Worksheet, time_h: float | None = None) -> "Design":
    from registry.analysis.fmea.links import Design

    if worksheet.system is None:
        raise InputError(
            f"the FMEA {worksheet.name} is linked to no system. Run 'fmea set {worksheet.name} system=SYSTEM', "
            "and give its rows a block."
        )
    return Design(view.graph(worksheet.system, allow_unrated=True), time_h)


def rate_notes(graph: "Graph") -> list[str]:
    """The assumptions behind the rates. An FMEA leaves an unrated block unscored, so that note does not hold here."""
    return [note for note in graph.graph["notes"] if not note.startswith("Unrated")]


def ranking_of(view: View, worksheet: Worksheet, by: str | None = None, after: bool = False) -> Ranking:
    from registry.analysis.fmea.ranking import rank

    graph = design_of(view, worksheet).graph if _is_linked(worksheet) else None
    ranking = rank(worksheet, graph, by, after)
    return replace(ranking, revision=view.revision, notes=[*ranking.notes, *(rate_notes(graph) if graph else ())])


def risk_moves(before: View, after: View, worksheets: Collection[str]) -> list[RiskMove]:
    """`worksheets` are the keys of those that the change may reach. One that is new or gone has nothing to compare."""
    old, new = before.fetch("fmea", worksheets), after.fetch("fmea", worksheets)
    moves = []
    for key in sorted(old.keys() & new.keys()):
        from registry.analysis.fmea.movement import moved_rows

        if _is_linked(new[key]) or old[key] != new[key]:
            try:
                moves += moved_rows(ranking_of(before, old[key]), ranking_of(after, new[key]))
            except (InputError, LimitError):
                # The system cannot be assembled, which its own line of the impact says.
                continue
    return moves


def orphans_of(view: View, worksheet: Worksheet) -> list[str]:
    """The ids of the rows whose block or mode is not in the design."""
    linked = [row for row in worksheet.rows if row.block]
    design = design_of(view, worksheet) if linked else None
    return [row.id for row in linked if design and design.link(row) is None]


def orphan_warnings(before: View, after: View, worksheets: Collection[str]) -> list[str]:
    """Names the rows, in the worksheets with these keys, that a change leaves pointing at nothing."""

    def orphans(view: View, worksheet: Worksheet | None) -> list[str]:
        try:
            return orphans_of(view, worksheet) if worksheet else []
        except (InputError, LimitError):
            # The system cannot be assembled, which its own line of the impact says.
            return []

    warnings = []
    for key, worksheet in sorted(after.fetch("fmea", worksheets).items()):
        found = orphans(after, worksheet)
        known = set(orphans(before, before.fetch("fmea", [key]).get(key))) if found else set()
        if lost := [each for each in found if each not in known]:
            warnings.append(
                f"In the FMEA {worksheet.name}, these rows point to a block or mode that {worksheet.system} lacks, "
                f"so they have no rate: {listing(lost)}. Mend each with 'fmea set {worksheet.name} ID block=BLOCK'."
            )
    return warnings


def worksheet_requirements(view: View, systems: Collection[str] | None) -> list[Requirement]:
    """For the worksheets of the systems with these keys, or with None for all."""
    keys = None if systems is None else [key for kind, key in view.users("system", systems) if kind == "fmea"]
    worksheets = sorted(view.fetch("fmea", keys).values(), key=lambda worksheet: key_of(worksheet.name))
    return [requirement for worksheet in worksheets for requirement in _requirements(view, worksheet)]


def _requirements(view: View, worksheet: Worksheet) -> Iterator[Requirement]:
    def none_of(measure: str, offenders: list[str], remark: str = "") -> Requirement:
        return Requirement(
            system=worksheet.system or worksheet.name,
            measure=measure,
            bound="max",
            limit=0,
            value=len(offenders),
            met=not offenders,
            note="; ".join(filter(None, (f"FMEA {worksheet.name}", listing(offenders), remark))),
        )

    if worksheet.require.actions:
        from registry.analysis.fmea.ranking import lacks_action

        rows = ranking_of(view, worksheet).rows
        unknown = [row.id for row in rows if row.priority is None and lacks_action(row)]
        yield none_of(
            "high_priority_rows_without_action",
            [row.id for row in rows if row.priority == "H" and lacks_action(row)],
            f"not scored, so not judged: {listing(unknown, 4)}" if unknown else "",
        )
    if worksheet.require.single_points:
        from registry.analysis.fmea.draft import single_points_without_row

        yield none_of("single_points_without_row", single_points_without_row(worksheet, design_of(view, worksheet)))
