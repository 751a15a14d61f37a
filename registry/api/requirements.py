"""Holds a system's measures against its `require`."""

from dataclasses import dataclass
from typing import Any

from registry.analysis.evaluate import evaluate
from registry.graph.schema import Graph
from registry.model.measures import within_limit
from registry.model.systems import System


@dataclass(frozen=True, kw_only=True)
class Requirement:
    """One bound. `bound` is min or max. A requirement that cannot be shown to hold is not met, and `note` says why."""

    system: str
    measure: str
    bound: str
    limit: float
    value: float | None
    met: bool
    note: str | None = None


def requirements_of(system: System, graph: Graph, **settings: Any) -> tuple[list[Requirement], list[str]]:
    """Each bound of `require`, and the notes of the analysis behind them."""
    if not system.require:
        return [], []
    analysis = evaluate(graph, only=system.require, **settings)
    requirements = []
    for key, limit in system.require.items():
        value = getattr(analysis, key)
        for bound, threshold in (("min", limit.min), ("max", limit.max)):
            if threshold is None:
                continue
            # An approximate figure meets a limit only when its whole interval does.
            ends = analysis.intervals.get(key, () if value is None else (value,))
            holds = [within_limit(end, bound, threshold) for end in ends]
            note = analysis.reasons.get(key)
            if any(holds) and not all(holds):
                note = "the limit lies inside the interval of an approximate figure"
            requirements.append(
                Requirement(
                    system=system.name,
                    measure=key,
                    bound=bound,
                    limit=float(threshold),
                    value=value,
                    met=bool(holds) and all(holds),
                    note=note,
                )
            )
    return requirements, analysis.notes
