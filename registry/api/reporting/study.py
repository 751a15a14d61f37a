"""One system at one revision, analysed as far as a report's budgets allow."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

from registry.analysis.dependence import dependences
from registry.analysis.evaluate import Analysis, evaluate
from registry.analysis.request import Request
from registry.analysis.survival import NO_REPAIR_MEASURES
from registry.api.fmea_hooks import worksheet_requirements
from registry.api.requirements import Requirement, requirements_of
from registry.api.views import View
from registry.errors import InputError, LimitError, listing
from registry.graph.nesting import nested_systems
from registry.graph.schema import Graph, at_time
from registry.model import display
from registry.model.measures import MEASURES
from registry.model.parts import LAWS, Part
from registry.report.page import Card, Cell, Content, Gap, Heading, Row, table
from registry.report.sections.figures import assumptions_of


class Settings(NamedTuple):
    allow_unrated: bool
    max_nodes: int
    max_states: int


class Study:
    """Whatever cannot be worked out is None, and `obstacle` then says why. `only` names the measures wanted."""

    def __init__(self, view: View, name: str, settings: Settings, only: Sequence[str] | None = None) -> None:
        self.view, self.settings = view, settings
        self.system = view.system(name)
        self.graph: Graph | None = None
        self.analysis: Analysis | None = None
        self.unrated: list[str] = []
        self.obstacle = ""
        self.too_large = False
        self._budget: dict[str, Any] = {"max_nodes": settings.max_nodes, "max_states": settings.max_states}
        try:
            self.graph, _ = at_time(view.graph(name, allow_unrated=True), self.system.mission_h)
            self.unrated = [item.name for item in self.graph.graph["items"] if item.life is None and item.node]
            if self.withheld:
                self.obstacle = (
                    f"{self.system.name} has unrated blocks ({listing(self.unrated)}). Give each a failure law, or "
                    "pass --allow-unrated to count them as never failing."
                )
            else:
                self.analysis = self._analyzed(self.graph, only)
        except (InputError, LimitError) as error:
            self.obstacle, self.too_large = str(error), isinstance(error, LimitError)

    def _analyzed(self, graph: Graph, only: Sequence[str] | None) -> Analysis:
        try:
            return evaluate(graph, only=only, **self._budget)
        except (InputError, LimitError) as error:
            if next(dependences(graph, repair=True), None) is None or graph.graph["view"] == "markov":
                raise
            # Often it is only repair that ties too many blocks together.
            wanted = [key for key in only or MEASURES if key != "time_to_reliability_h"]
            if not (simple := [key for key in wanted if key in NO_REPAIR_MEASURES]):
                raise
            analysis = evaluate(graph, only=simple, **self._budget)
            self.obstacle = str(error)
            reasons = dict.fromkeys((key for key in wanted if key not in simple), self.obstacle.rstrip("."))
            return replace(analysis, reasons=analysis.reasons | reasons)

    @property
    def withheld(self) -> bool:
        return bool(self.unrated) and not self.settings.allow_unrated

    @property
    def request(self) -> Request:
        _, nodes, states = self.settings
        return Request(time_h=self.system.mission_h, measures=frozenset(), max_nodes=nodes, max_states=states)

    @property
    def notes(self) -> list[str]:
        if self.analysis is not None:
            return list(dict.fromkeys([*assumptions_of(self.analysis), *self._judged[1]]))
        notes = [] if self.graph is None else self.graph.graph["notes"]
        return [note for note in notes if not (self.withheld and note.startswith("Unrated"))]

    @property
    def overridden(self) -> set[tuple[str, str]]:
        """The system and name of each block that changes its part's law and names no source of its own."""
        return {
            (system.name, block.name)
            for system in nested_systems(self.view, [self.system.name])
            for block in system.blocks.values()
            if block.part and "source" not in block.own and not block.own.keys().isdisjoint((*LAWS, *Part.ALIASES))
        }

    @property
    def requirements(self) -> list[Requirement]:
        """One that cannot be worked out is not met."""
        return self._judged[0]

    @cached_property
    def _judged(self) -> tuple[list[Requirement], list[str]]:
        """The requirements as `check` finds them, and the notes on any that needed more than the report's analysis."""
        why = "some blocks are unrated" if self.withheld else self.obstacle
        if (analysis := self.analysis) is not None and self.graph is not None:
            try:
                found, notes = requirements_of(self.system, self.graph, **self._budget)
            except (InputError, LimitError) as error:
                why = str(error)
            else:
                further = any(each.value is not None and getattr(analysis, each.measure) is None for each in found)
                approximate = "an approximate figure, judged by its whole interval"
                return [
                    replace(each, note=each.note or approximate) if each.measure in analysis.intervals else each
                    for each in found
                ], notes if further else []
        return [
            Requirement(system=self.system.name, measure=key, bound=bound, limit=limit, value=None, met=False, note=why)
            for key, bounds in self.system.require.items()
            for bound, limit in (("min", bounds.min), ("max", bounds.max))
            if limit is not None
        ], []


def fmea_requirements(view: View, systems: set[str] | None) -> tuple[list[Requirement], list[Content]]:
    """What the worksheets of these systems demand, or the reason why that is not known."""
    try:
        return worksheet_requirements(view, systems), []
    except (InputError, LimitError) as error:
        return [], [Gap("The requirements of the FMEA", str(error))]


def verdict_card(requirements: Sequence[Requirement], all_known: bool) -> Card:
    met = sum(each.met for each in requirements)
    unknown = sum(not each.met and each.value is None for each in requirements)
    missed = len(requirements) - met - unknown
    if not requirements and all_known:
        return Card("Requirements", "none set", "The model states no limit to hold these figures against.")
    value = f"{met:,} of {len(requirements):,} met"
    if met == len(requirements) and all_known:
        return Card("Requirements", value, "Every limit that the model states is met.", "good")
    words = [f"{missed:,} missed." * bool(missed), f"{unknown:,} could not be judged." * bool(unknown)]
    words += [] if all_known else ["Those of an FMEA could not be judged."]
    return Card("Requirements", value, " ".join(filter(None, words)), "bad" if missed else "warn")


def requirements_table(requirements: Sequence[Requirement], with_system: bool) -> Iterator[Content]:
    def row(each: Requirement) -> Row:
        measure = MEASURES.get(each.measure)
        limit, value = (_shown(each, amount) for amount in (each.limit, each.value))
        verdict = Cell("met", 2, "good") if each.met else Cell("missed", 0, "bad")
        if not each.met and each.value is None:
            verdict = Cell("not judged", 1, "warn")
        return (
            each.system if with_system else "",
            measure.label if measure else each.measure.replace("_", " ").capitalize(),
            Cell(f"{'at least' if each.bound == 'min' else 'at most'} {limit}", each.limit),
            Cell(value, each.value),
            verdict._replace(badge=True),
            each.note or "",
        )

    if requirements:
        yield Heading("Requirements")
        headings = ["System", "Measure", ">Limit", ">Value", "Result", "Note"]
        yield table("Requirements", headings, requirements, row, "'relreg check' lists all.")


def _shown(requirement: Requirement, amount: float | None) -> str:
    measure = MEASURES.get(requirement.measure)
    if measure is None or amount is None:
        return display.number(amount)
    limit, value = (display.measure(requirement.measure, each) for each in (requirement.limit, requirement.value))
    if limit == value and not requirement.met:
        # A near miss must not look like a tie.
        return f"{amount:,.12g} {measure.unit}".strip()
    return display.measure(requirement.measure, amount)
