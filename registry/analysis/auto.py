"""Picks the cheapest exact method for a system."""

from collections.abc import Callable

from registry.analysis.diagram import Laws, analyze_fault_tree, analyze_rbd, compile_structure
from registry.analysis.request import Findings, Request
from registry.errors import UnsupportedError
from registry.graph.schema import Graph
from registry.model.lives import Array, Survival


def analyze(graph: Graph, request: Request) -> Findings:
    return (analyze_fault_tree if graph.graph["view"] == "fault_tree" else analyze_rbd)(graph, request)


def reliability_curve(graph: Graph, request: Request) -> Callable[[Array], Survival]:
    structure = compile_structure(graph, max_nodes=request.max_nodes)
    laws = Laws.of(graph, structure.leaves)
    return lambda hours: structure.survival(laws.at(hours))


def unavailability_curve(graph: Graph, request: Request) -> Callable[[Array], Array]:
    structure = compile_structure(graph, max_nodes=request.max_nodes)
    laws = Laws.of(graph, structure.leaves)

    def curve(hours: Array) -> Array:
        chances = laws.with_repair(hours)
        if chances is None:
            raise UnsupportedError("a repaired block that wears out has no exact point unavailability.")
        return structure.evaluate(*chances)[0]

    return curve
