"""Minimal cut sets and path sets: how many there are, the most probable ones, and the bounds that they give."""

import math
from dataclasses import dataclass
from itertools import islice

from registry import limits
from registry.analysis.diagram.families import Family
from registry.analysis.diagram.snapshot import UNRELIABILITY, snapshot
from registry.errors import LimitError
from registry.graph.schema import Graph

_NOT_COHERENT = {
    False: "The tree is not coherent. A cut set here is a smallest set of failures that causes the top event while "
    "every other block works. Further failures may end the event again, so the sets overstate it.",
    True: "The tree is not coherent. A path set here is a smallest set of working blocks that prevents the top event "
    "while every other block is failed. Further working blocks may cause the event again.",
}
_ONLY_EMPTY = {
    False: "The only minimal cut set is empty: the system is down with no block failed.",
    True: "The only minimal path set is empty: the system is up with every block failed.",
}


@dataclass(frozen=True, kw_only=True)
class MinimalSet:
    """`probability` is that all of `blocks` are failed (a cut) or working (a path). `share` is of `rare_event`."""

    blocks: list[str]
    probability: float
    share: float | None


@dataclass(frozen=True, kw_only=True)
class CutSets:
    """`probability` is the exact value of `measure`, and the bounds are on it.

    `max_order` narrows `count`, `by_order` and `sets`. Everything else rests on all `total_count` sets.
    """

    system: str
    revision: int | None
    kind: str  # cut or path
    measure: str
    time_h: float | None
    coherent: bool
    max_order: int | None
    count: int
    total_count: int
    by_order: dict[int, int]
    sets: list[MinimalSet]
    single_points: list[str] | None
    probability: float
    rare_event: float | None
    upper_bound: float | None
    lower_bound: float | None
    notes: list[str]


def cut_sets(
    graph: Graph,
    time_h: float,
    *,
    paths: bool = False,
    top: int = 20,
    max_order: int | None = None,
    measure: str = UNRELIABILITY,
    max_nodes: int = limits.DIAGRAM_NODES,
) -> CutSets:
    """The minimal sets of a system of independent blocks, of which the `top` most probable are listed.

    The bounds are Esary and Proschan's: the system fails at most as often as if its cut sets were independent, and at
    least as often as if its path sets were.
    """
    state = snapshot(graph, measure, time_h, max_nodes)
    structure, notes = state.structure, list(graph.graph.get("notes", ()))
    exact = float(structure.evaluate(state.failed[:, None], state.working[:, None])[0][0])
    try:
        family = Family(structure, paths)
    except LimitError as error:
        raise LimitError(
            f"the exact {measure} is {exact:.12g}, but the minimal sets, and the count and bounds that come from them, "
            f"are out of reach: {error}"
        ) from None
    chances, complements = (state.working, state.failed) if paths else (state.failed, state.working)
    by_order = {order: n for order, n in family.by_order().items() if max_order is None or order <= max_order}
    log_none = family.log_chance_of_none(chances, complements)
    rare_event = None if paths else family.total(chances)
    if structure.negated:
        notes.append(_NOT_COHERENT[paths])
    if 0 in by_order:
        notes.append(_ONLY_EMPTY[paths])
    if rare_event == math.inf:
        rare_event = None
        notes.append("rare_event: the sum is too large for a floating-point number.")
    elif rare_event is not None and rare_event > 1.1 * exact:
        notes.append("The rare-event sum is more than 10 % above the exact value. Quote the exact value.")
    sets = []
    for chosen in islice(family.most_probable(chances, max_order), top):
        probability = float(chances[list(chosen)].prod())
        share = probability / rare_event if rare_event else None
        sets.append(MinimalSet(blocks=[structure.leaves[i] for i in chosen], probability=probability, share=share))
    singles = [] if paths else sorted(family.singles(), key=lambda leaf: -chances[leaf])
    return CutSets(
        system=graph.graph["system"],
        revision=graph.graph.get("revision"),
        kind="path" if paths else "cut",
        measure=measure,
        time_h=state.time_h,
        coherent=not structure.negated,
        max_order=max_order,
        count=sum(by_order.values()),
        total_count=family.count,
        by_order=by_order,
        sets=sorted(sets, key=lambda each: -each.probability),
        single_points=None if paths else [structure.leaves[leaf] for leaf in singles],
        probability=exact,
        rare_event=rare_event,
        # Rounding must not put a bound on the wrong side of the exact value.
        upper_bound=None if paths else _beside(exact, abs(math.expm1(log_none))),
        lower_bound=_beside(exact, math.exp(log_none)) if paths else None,
        notes=notes,
    )


def _beside(exact: float, bound: float) -> float:
    return exact if math.isclose(bound, exact, rel_tol=1e-13) else bound
