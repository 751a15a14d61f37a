"""How much each block matters to a system's unreliability or unavailability."""

from dataclasses import dataclass

import numpy as np

from registry import limits
from registry.analysis.diagram.fussell_vesely import fussell_vesely
from registry.analysis.diagram.snapshot import UNRELIABILITY, Snapshot, snapshot
from registry.analysis.survival import SMALLEST
from registry.errors import listing
from registry.graph.schema import Graph
from registry.model.lives import Array

# A system probability this far below the usual one is computed afresh, as a difference would have lost its digits.
_CANCELLED = 1e-4


@dataclass(frozen=True, kw_only=True)
class BlockImportance:
    """With Q the system's probability, q the block's, and Q1 and Q0 the system's with the block failed and perfect:

    `birnbaum` is Q1 - Q0, `criticality` birnbaum * q / Q, `raw` Q1 / Q and `rrw` Q / Q0. `fussell_vesely` is the
    chance, given system failure, that a minimal cut set holding the block is failed. An infinite ratio is None.
    """

    probability: float
    birnbaum: float
    criticality: float | None
    fussell_vesely: float | None
    fussell_vesely_exact: bool  # Else it is an upper bound.
    raw: float | None
    rrw: float | None
    part: str | None


@dataclass(frozen=True, kw_only=True)
class Importance:
    """`blocks` are in order of criticality. `probability` is the system's value of `measure`."""

    system: str
    revision: int | None
    measure: str
    time_h: float | None
    probability: float
    blocks: dict[str, BlockImportance]
    notes: list[str]


def importance(
    graph: Graph, time_h: float, *, measure: str = UNRELIABILITY, max_nodes: int = limits.DIAGRAM_NODES
) -> Importance:
    """The importances of every block of a system of independent blocks. A common cause counts as a block."""
    state = snapshot(graph, measure, time_h, max_nodes)
    structure, failed, working = state.structure, state.failed, state.working
    names, notes = structure.leaves, list(graph.graph.get("notes", ()))
    system, birnbaum = birnbaum_importance(state)
    ratios = np.full((4, len(names)), np.nan)
    exact = np.ones(len(names), bool)
    if system >= SMALLEST:
        if_failed = _conditional(state, system, system + working * birnbaum, 1.0)
        if_perfect = _conditional(state, system, system - failed * birnbaum, 0.0)
        shares, exact = fussell_vesely(structure, failed, working, failed * if_failed / system)
        with np.errstate(divide="ignore", over="ignore"):
            ratios = np.stack([birnbaum * failed / system, shares, if_failed / system, system / if_perfect])
        if essential := [names[index] for index in np.flatnonzero(np.isinf(ratios[3]))]:
            notes.append(f"rrw is infinite for {listing(essential)}: with any one perfect, the system does not fail.")
        if not exact.all():
            notes.append(
                f"fussell_vesely is approximate for {np.count_nonzero(~exact):,} blocks, as the cut sets are too many "
                f"to unite. It is an upper bound there{'' if structure.negated else ', and criticality a lower one'}."
            )
    else:
        notes.append(f"The {measure} is zero or below {SMALLEST:g}, so the ratios to it have no value.")
    if structure.negated:
        notes.append("The tree is not coherent. A negative importance means that the block's failure helps.")
    order = np.lexsort((-birnbaum, -_rounded(ratios[0])))
    rows = zip(*(column[order].tolist() for column in (failed, birnbaum, exact)), strict=True)
    finite = np.where(np.isfinite(ratios), ratios, None)[:, order].T.tolist()  # type: ignore[call-overload]
    blocks = {
        names[index]: BlockImportance(
            probability=chance,
            birnbaum=slope,
            criticality=criticality,
            fussell_vesely=share,
            fussell_vesely_exact=is_exact,
            raw=raw,
            rrw=rrw,
            part=graph._node[names[index]].get("part"),
        )
        for index, (chance, slope, is_exact), (criticality, share, raw, rrw) in zip(
            order.tolist(), rows, finite, strict=True
        )
    }
    return Importance(
        system=graph.graph["system"],
        revision=graph.graph.get("revision"),
        measure=measure,
        time_h=state.time_h,
        probability=system,
        blocks=blocks,
        notes=notes,
    )


def birnbaum_importance(state: Snapshot) -> tuple[float, Array]:
    """The system's probability, and each block's Birnbaum importance."""
    failed, _, birnbaum = state.structure.differentiate(state.failed[:, None], state.working[:, None])
    return float(failed[0]), birnbaum[:, 0] if state.structure.negated else np.maximum(birnbaum[:, 0], 0)


def _rounded(values: Array) -> Array:
    """To twelve digits, so that rounding errors do not decide between equals."""
    mantissas, exponents = np.frexp(np.nan_to_num(values))
    rounded: Array = np.ldexp(mantissas.round(12), exponents)
    return rounded


def _conditional(state: Snapshot, system: float, estimates: Array, chance: float) -> Array:
    """The system's probability with each block in turn at `chance`, from `estimates` made by a difference."""
    doubtful = np.flatnonzero(estimates < _CANCELLED * system)
    for batch in state.structure.circuit.batches(len(doubtful)):
        leaves = doubtful[batch]
        failed, working = (np.repeat(side[:, None], len(leaves), axis=1) for side in (state.failed, state.working))
        failed[leaves, np.arange(len(leaves))], working[leaves, np.arange(len(leaves))] = chance, 1 - chance
        estimates[leaves] = state.structure.evaluate(failed, working)[0]
    return np.minimum(estimates, 1)
