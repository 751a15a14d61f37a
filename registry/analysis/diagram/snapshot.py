"""A structure with one chance for each block: what cut sets and importances are worked out from."""

from typing import NamedTuple

import numpy as np

from registry.analysis.diagram.analyzer import check_halting, repair_dependence
from registry.analysis.diagram.laws import Laws
from registry.analysis.diagram.structure import Structure, compile_structure
from registry.errors import InputError, UnsupportedError, listing, quoted, suggestion
from registry.graph.schema import Graph, at_time
from registry.model.lives import Array

UNRELIABILITY, UNAVAILABILITY = "unreliability", "unavailability"


class Snapshot(NamedTuple):
    """`time_h` is None for the long run."""

    structure: Structure
    laws: Laws
    failed: Array
    working: Array
    time_h: float | None


def check_measure(measure: str) -> None:
    if measure not in (UNRELIABILITY, UNAVAILABILITY):
        remedy = suggestion(measure, (UNRELIABILITY, UNAVAILABILITY)) or f" Use {UNRELIABILITY} or {UNAVAILABILITY}."
        raise InputError(f"{quoted(measure)} is not a measure that blocks can be ranked on.{remedy}")


def block_chances(laws: Laws, time_h: float | None) -> tuple[Array, Array]:
    """One column: at the time with no repair, or with None in the long run with repair."""
    return laws.long_run()[:2] if time_h is None else laws.chances(np.array([time_h]))


def snapshot(graph: Graph, measure: str, time_h: float, max_nodes: int) -> Snapshot:
    check_measure(measure)
    graph, timed = at_time(graph, time_h)
    if timed and measure == UNAVAILABILITY:
        raise UnsupportedError(
            f"the probability of {listing(timed, 3)} is a formula with no long-run value. Use --on unreliability."
        )
    structure = compile_structure(graph, max_nodes=max_nodes)
    laws = Laws.of(graph, structure.leaves)
    check_halting(graph, structure, laws)
    if measure == UNAVAILABILITY:
        if obstacle := repair_dependence(graph):
            raise UnsupportedError(
                f"{obstacle}, so the blocks' unavailabilities are not independent. Use --on unreliability."
            )
        if unrepaired := [structure.leaves[index] for index in laws.wearing if laws.mttrs_h[index] is None]:
            raise InputError(
                f"unavailability needs an MTTR for {listing(unrepaired)}. Give each an mttr, or the system one, like "
                "repair: {mttr: 8 h}."
            )
    when = None if measure == UNAVAILABILITY else time_h
    failed, working = block_chances(laws, when)
    return Snapshot(structure, laws, failed[:, 0], working[:, 0], when)
