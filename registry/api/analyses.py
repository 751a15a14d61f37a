"""The measures of systems, their requirements, and what a change would do to them."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any, TypedDict, Unpack

from registry import limits
from registry.analysis.crosscheck import CrossCheck, cross_check
from registry.analysis.evaluate import Analysis, evaluate
from registry.analysis.request import Progress
from registry.api.assignments import apply_settings
from registry.api.core import At, Core, checked_edits, outcome_of
from registry.api.fmea_hooks import worksheet_requirements
from registry.api.impact import Outcome
from registry.api.requirements import Requirement, requirements_of
from registry.api.systems import assemble_handmade
from registry.api.views import Draft, View
from registry.errors import InputError, LimitError
from registry.graph.handmade import AnyGraph, needs_catalog
from registry.graph.schema import Graph
from registry.model import fields
from registry.model.fields import key_of
from registry.model.systems import ENVIRONMENT

_SETTINGS = {
    "time": ("time_h", fields.TIME),
    "age": ("age_h", fields.TIME),
    "reliability": ("reliability", fields.LEVEL),
    "max_nodes": ("max_nodes", fields.BUDGET),
    "max_states": ("max_states", fields.BUDGET),
    "seed": ("seed", fields.whole(0, 2**63)),
    "samples": ("samples", fields.whole(2, 10**12)),
    "precision": ("precision", fields.LEVEL),
    "confidence": ("confidence", fields.LEVEL),
    "jobs": ("jobs", fields.whole(1, 1024)),
}


class AnalysisOptions(TypedDict, total=False):
    """Times are hours or text like '10 yr'. The last seven steer a simulation."""

    time: float | str | None
    age: float | str | None
    reliability: float | str | None
    only: Iterable[str] | str | None
    max_nodes: int | None
    max_states: int | None
    seed: int | None
    samples: int | str | None
    precision: float | str | None
    confidence: float | str | None
    jobs: int | None
    executor: Executor | None
    progress: Progress | None


@dataclass(frozen=True)
class Mtbf:
    """`interval_h` is set when the figure is approximate."""

    system: str
    mtbf_h: float | None
    mtbf_basis: str | None
    failure_rate_fit: float | None
    method: str | None
    interval_h: tuple[float, float] | None
    notes: list[str]


@dataclass(frozen=True)
class MtbfList:
    revision: int | None
    systems: list[Mtbf]


@dataclass(frozen=True)
class Check:
    """`met` is true when every requirement is. `notes` holds each system's assumptions."""

    revision: int | None
    met: bool
    requirements: list[Requirement]
    notes: dict[str, list[str]]


def _settings(options: Mapping[str, Any]) -> dict[str, Any]:
    settings = {}
    for option, value in options.items():
        if option not in AnalysisOptions.__annotations__:
            raise TypeError(f"unexpected keyword argument '{option}'")
        if option in _SETTINGS and value is not None:
            key, kind = _SETTINGS[option]
            read = fields.within(option, kind.read, value)
            settings[key] = float(read) if isinstance(read, float) else read
        elif value is not None:
            settings[option] = value.split(",") if option == "only" and isinstance(value, str) else value
    return settings


def what_if(
    view: View,
    set: Mapping[str, Any] | None = None,
    swap: Mapping[str, str] | None = None,
    temperature: float | str | None = None,
    environment: str | None = None,
) -> Draft:
    """A view with these overrides. Fields are set first, so a swap brings the new part as it was just set."""
    if not all(isinstance(each or {}, Mapping) for each in (set, swap)):
        raise InputError('set and swap are mappings, like {"PSU-24.rate": "80 FIT"} and {"PSU-24": "PSU-48"}.')
    if len({*map(key_of, swap or {})}) < len(swap or {}):
        raise InputError("one part is swapped twice, as case does not count. Keep one swap.")
    draft = Draft(view)
    apply_settings(draft, set or {})
    swaps: dict[str, dict[str, str]] = {}
    for old, new in (swap or {}).items():
        kind = max(("part", "system"), key=lambda each: (bool(draft.find(each, old)), bool(draft.find(each, new))))
        swaps.setdefault(kind, {})[key_of(draft.get(kind, old).name)] = draft.get(kind, new).name
        if not draft.users(kind, [key_of(old)]):
            draft.warnings.append(f"No system uses {old}, so swapping it changes nothing.")
    for kind, names in swaps.items():
        draft.redirect(kind, names)
    if temperature is not None:
        draft.temperature = fields.within("temperature", fields.TEMPERATURE.read, temperature)
    if environment is not None:
        draft.environment = fields.within("environment", ENVIRONMENT.read, environment)
    return draft


class Analyses(Core):
    def _graph_of(self, system: str | AnyGraph | None, allow_unrated: bool, at: At) -> Graph:
        if system is None or isinstance(system, str):
            with self._view(at) as view:
                return view.graph(system, allow_unrated)
        with self._view(at) if needs_catalog(system) else nullcontext(View(None, None)) as view:
            return assemble_handmade(view, system, allow_unrated)

    def analyze(
        self,
        system: str | AnyGraph | None = None,
        *,
        method: str = "auto",
        allow_unrated: bool = False,
        at: At = None,
        **options: Unpack[AnalysisOptions],
    ) -> Analysis:
        """Every measure that applies to a stored system, or to a networkx graph of your own."""
        settings = _settings(options)
        return evaluate(
            self._graph_of(system, allow_unrated, at), method.replace("fault_tree", "fault-tree"), **settings
        )

    def cross_check(
        self,
        system: str | AnyGraph | None = None,
        *,
        allow_unrated: bool = False,
        at: At = None,
        **options: Unpack[AnalysisOptions],
    ) -> CrossCheck:
        """The measures by every method that applies, and their differences."""
        settings = _settings(options)
        return cross_check(self._graph_of(system, allow_unrated, at), **settings)

    def mtbf(
        self,
        *systems: str,
        allow_unrated: bool = False,
        max_nodes: int = limits.DIAGRAM_NODES,
        max_states: int = limits.CHAIN_STATES,
        at: At = None,
    ) -> MtbfList:
        """The headline MTBF of these systems, or of all.

        With no system named, one that is refused has no figure and the reason in its notes, unless all are refused.
        """
        settings = _settings({"max_nodes": max_nodes, "max_states": max_states, "only": ["mtbf_h", "failure_rate_fit"]})
        results, refusals = [], []
        with self._view(at) as view:
            for system in [view.system(name) for name in systems] or view.records("system"):
                try:
                    found = evaluate(view.graph(system.name, allow_unrated), **settings)
                except (InputError, LimitError) as error:
                    refusals.append(error)
                    results.append(Mtbf(system.name, None, None, None, None, None, [f"No MTBF: {error}"]))
                    continue
                figures = (found.mtbf_h, found.mtbf_basis, found.failure_rate_fit)
                results.append(Mtbf(found.system, *figures, found.method, found.intervals.get("mtbf_h"), found.notes))
        if refusals and (systems or len(refusals) == len(results)):
            raise refusals[0]
        return MtbfList(view.revision, results)

    def check(self, *systems: str, allow_unrated: bool = False, at: At = None) -> Check:
        """Holds these systems, or all, against their `require`, and their FMEAs against theirs."""
        requirements, notes = [], {}
        with self._view(at) as view:
            for system in [view.system(name) for name in systems] or view.records("system"):
                if system.require:
                    found, notes[system.name] = requirements_of(system, view.graph(system.name, allow_unrated))
                    requirements += found
            requirements += worksheet_requirements(view, set(map(key_of, systems)) or None)
        return Check(view.revision, all(each.met for each in requirements), requirements, notes)

    def whatif(
        self,
        *systems: str,
        set: Mapping[str, Any] | None = None,
        swap: Mapping[str, str] | None = None,
        temperature: float | str | None = None,
        environment: str | None = None,
        allow_unrated: bool = False,
        at: At = None,
    ) -> Outcome:
        """The impact of changes, with nothing written: on these systems, or on all that the changes reach.

        `set` is like {"PSU-24.rate": "80 FIT"} and `swap` like {"PSU-24": "PSU-48"}. `temperature` and `environment`
        replace those of each system that is evaluated, and pass down inside it.
        """
        if not (set or swap or temperature is not None or environment is not None):
            raise InputError("there is nothing to try. Give --set, --swap, --temperature or --environment.")
        with self._view(at) as view:
            draft = what_if(view, set, swap, temperature, environment)
            edits = checked_edits(draft)
            chosen = {key_of(view.system(name).name) for name in systems} or None
            if chosen is None and (temperature is not None or environment is not None):
                chosen = {*view.names("system")}
            return outcome_of(view, draft, edits, warnings=draft.warnings, allow_unrated=allow_unrated, systems=chosen)
