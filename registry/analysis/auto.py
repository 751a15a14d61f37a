"""Picks the cheapest exact method for each measure: the diagram, then chains, and where none applies the simulator."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from registry.analysis.dependence import NO_SAFETY_CLAIM, dependences
from registry.analysis.diagram import Laws, analyze_fault_tree, analyze_rbd, compile_structure
from registry.analysis.request import Findings, Request
from registry.analysis.survival import NO_REPAIR_MEASURES
from registry.errors import UnsupportedError
from registry.graph.schema import Graph
from registry.model.lives import Array, Exponential, Survival

if TYPE_CHECKING:
    from registry.analysis.markov.analyzer import ChainAnalysis

_BY_DIAGRAM = NO_REPAIR_MEASURES | {"availability", "unavailability", "point_unavailability", "mut_h", "mdt_h"}
_FIRST_FAILURE = frozenset({"mttff_h", "reliability_with_repair", "unreliability_with_repair", "continuity"})
_LONG_PARTS_LIST = 1_000
_SAFETY = frozenset({"safety", "unsafety"})
# The diagram leaves these out for some independent systems for which another method has them.
_SECOND_CHANCE = frozenset({"point_unavailability", "mut_h", "mdt_h"})


def _is_independent(graph: Graph, repair: bool) -> bool:
    return next(dependences(graph, repair), None) is None


def analyze(graph: Graph, request: Request) -> Findings:
    """`method` names the method behind the main measures, and the notes tell what came from another."""
    if graph.graph["view"] == "markov":
        return _chain_analysis(graph, request).run()
    is_tree = graph.graph["view"] == "fault_tree"
    found = Findings(method="fault-tree" if is_tree else "rbd")
    if _is_independent(graph, repair=False):
        keys = request.measures & _BY_DIAGRAM
        if keys - NO_REPAIR_MEASURES and not _is_independent(graph, repair=True):
            keys &= NO_REPAIR_MEASURES
        if keys:
            found = (analyze_fault_tree if is_tree else analyze_rbd)(graph, replace(request, measures=keys))
        found.reasons = {key: reason for key, reason in found.reasons.items() if key not in _SECOND_CHANCE}
        found.reasons |= dict.fromkeys(sorted(request.measures & _SAFETY), NO_SAFETY_CLAIM)
        if request.measures & _FIRST_FAILURE or "mut_h" in request.measures - found.values.keys():
            _add_plain_series(found, graph, request)
        if not request.measures - found.values.keys() - found.reasons.keys():
            return found
    from registry.analysis.markov.automatic import AutomaticAnalysis

    return AutomaticAnalysis(graph, request, found).run()


def _add_plain_series(found: Findings, graph: Graph, request: Request) -> None:
    """In a series of repaired constant rates, such as a parts list, the first failure of any is the system's.

    It is up only when as good as new, so crews and halting do not bear on its mean up time.
    """
    laws = []
    for data in graph._node.values():
        if isinstance(life := data.get("life"), Exponential) and ("mttr_h" in data or not life.rate_per_h):
            laws.append((life.rate_per_h, data.get("mttr_h")))
        elif data["kind"] not in ("series", "or"):
            return
    if rate := math.fsum(rate for rate, _ in laws):
        working = math.exp(-rate * request.time_h)
        values = {"mut_h": 1 / rate, "mttff_h": 1 / rate, "reliability_with_repair": working, "continuity": working}
        values["unreliability_with_repair"] = -math.expm1(-rate * request.time_h)
        found.values = {key: value for key, value in values.items() if key in request.measures} | found.values
    if "maintainability" in request.measures - request.insisted and len(laws) > _LONG_PARTS_LIST:
        found.reasons["maintainability"] = "it needs a large Markov chain; ask for it with --only maintainability"


def _chain_analysis(graph: Graph, request: Request) -> "ChainAnalysis":
    from registry.analysis.markov.analyzer import WrittenAnalysis
    from registry.analysis.markov.modular import ModularAnalysis

    return (WrittenAnalysis if graph.graph["view"] == "markov" else ModularAnalysis)(graph, request)


def _refuse_time_formulas(graph: Graph) -> None:
    if "retime" in graph.graph:
        raise UnsupportedError(
            "some probabilities are Open-PSA formulas of the mission time, which give no curve. Use analyze --time."
        )


def reliability_curve(graph: Graph, request: Request) -> Callable[[Array], Survival]:
    """With no repair; for a hand-written chain, to its first failure as written.

    Raises UnsupportedError or LimitError where there is no exact way.
    """
    _refuse_time_formulas(graph)
    if not _is_independent(graph, repair=False):
        return _chain_analysis(graph, request).reliability_curve()
    structure = compile_structure(graph, max_nodes=request.max_nodes)
    laws = Laws.of(graph, structure.leaves)
    return lambda hours: structure.survival(laws.at(hours))


def unavailability_curve(graph: Graph, request: Request) -> Callable[[Array], Array]:
    """The chance of being down at each time, with repair. Raises as `reliability_curve` does."""
    _refuse_time_formulas(graph)
    if not _is_independent(graph, repair=True):
        return _chain_analysis(graph, request).unavailability_curve()
    structure = compile_structure(graph, max_nodes=request.max_nodes)
    laws = Laws.of(graph, structure.leaves)

    def curve(hours: Array) -> Array:
        if (chances := laws.with_repair(hours)) is None:
            raise UnsupportedError("a repaired block has no constant rate. Use --method simulation.")
        return structure.evaluate(*chances)[0]

    curve(np.zeros(1))
    return curve
