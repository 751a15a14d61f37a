"""Which part to improve: each catalog part over all its uses, and what a better one would gain.

A gain is no estimate from a slope. The system is evaluated again, by the usual method, with the part's hazard scaled
wherever it is used: inside replaceable units too, and in the common causes that follow from its rate.
"""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

from registry import limits
from registry.analysis.diagram.analyzer import KEPT_STRUCTURES
from registry.analysis.diagram.snapshot import UNRELIABILITY, Snapshot, check_measure, snapshot
from registry.analysis.evaluate import Analysis, evaluate, long_run_rate
from registry.analysis.importance import birnbaum_importance
from registry.analysis.survival import SMALLEST
from registry.errors import UnsupportedError, listing
from registry.graph.schema import Graph, Item, at_time
from registry.model.lives import Exponential, Fixed, Life, Lognormal, Weibull

# Every part gets its gain while the number of parts times the size of the system stays below this.
_MOST_WORK = 150_000


@dataclass(frozen=True, kw_only=True)
class PartGain:
    """`criticality` is the sum over the part's uses. The last three are with the part improved.

    A block with a law of its own, and no catalog part, is listed like a part with `in_catalog` false.
    """

    in_catalog: bool
    quantity: int
    blocks: list[str]
    criticality: float | None
    probability_after: float | None = None
    mtbf_after_h: float | None = None
    mtbf_gain_percent: float | None = None


@dataclass(frozen=True, kw_only=True)
class PartImportance:
    """`parts` are in order of their gain when their failure rate is multiplied by `factor`."""

    system: str
    revision: int | None
    measure: str
    time_h: float | None
    probability: float | None
    mtbf_h: float | None
    mtbf_basis: str | None
    factor: float
    parts: dict[str, PartGain]
    notes: list[str]


def part_importance(
    graph: Graph,
    time_h: float,
    *,
    measure: str = UNRELIABILITY,
    factor: float = 0.5,
    top: int = 20,
    max_nodes: int = limits.DIAGRAM_NODES,
    max_states: int = limits.CHAIN_STATES,
) -> PartImportance:
    """In a large system only the `top` most critical parts are evaluated again."""
    check_measure(measure)
    if graph.graph["view"] == "markov":
        raise UnsupportedError("a hand-written chain has no blocks to rank. Try a change of a part with whatif.")
    graph, timed = at_time(graph, time_h)
    trial = graph.copy()
    trial.graph.pop("retime", None)
    state, notes = None, []
    with suppress(UnsupportedError):
        state = snapshot(trial, measure, time_h, max_nodes)
        KEPT_STRUCTURES[trial] = state.structure

    def measures() -> Analysis:
        only = [measure] if timed else [measure, "mtbf_h"]
        return evaluate(trial, only=only, time_h=time_h, max_nodes=max_nodes, max_states=max_states)

    before, makeup = measures(), _Makeup(graph)
    criticality = makeup.criticality(state) if state else {}
    ranked = sorted(makeup.uses, key=lambda name: (-criticality.get(name, 0), -makeup.rate(name)))
    size = len(graph) + (state.structure.circuit.size // 20 if state else 0)
    tried = ranked if len(ranked) * size <= _MOST_WORK else ranked[:top]
    parts = {
        name: PartGain(
            in_catalog=makeup.uses[name][0].catalog_part is not None,
            quantity=sum(item.quantity for item in makeup.uses[name]),
            blocks=[item.name for item in makeup.uses[name]],
            criticality=criticality.get(name),
        )
        for name in ranked
    }
    for name in tried:
        lives = makeup.lives_with(name, factor)
        _set_lives(trial, lives.items())
        after = measures()
        _set_lives(trial, ((node, graph.nodes[node]["life"]) for node in lives))
        gain = None
        if before.mtbf_h and after.mtbf_h and after.mtbf_basis == before.mtbf_basis:
            gain = round(100 * (after.mtbf_h / before.mtbf_h - 1), 11) + 0.0
        probability = getattr(after, measure)
        parts[name] = replace(
            parts[name], probability_after=probability, mtbf_after_h=after.mtbf_h, mtbf_gain_percent=gain
        )

    if state is None:
        notes.append("The blocks depend on each other, so there is no criticality. The gains take that into account.")
    if before.mtbf_h and (interval := before.intervals.get("mtbf_h")):
        width = 100 * (interval[1] - interval[0]) / before.mtbf_h
        notes.append(f"The MTBF is approximate, so a gain, or a difference of two, below {width:.2g} % means nothing.")
    if len(tried) < len(ranked):
        notes.append(f"The gain is worked out for the {len(tried):,} most critical parts. Raise --top for more.")
    if chains := [name for name, kind in graph.nodes(data="kind") if kind == "chain"]:
        notes.append(f"The rates inside the chains {listing(chains)} stay as they are. Try those with whatif.")
    order = sorted(tried, key=lambda name: -(parts[name].mtbf_gain_percent or 0)) + ranked[len(tried) :]
    return PartImportance(
        system=before.system,
        revision=before.revision,
        measure=measure,
        time_h=time_h if measure == UNRELIABILITY else None,
        probability=getattr(before, measure),
        mtbf_h=before.mtbf_h,
        mtbf_basis=before.mtbf_basis,
        factor=factor,
        parts={name: parts[name] for name in order},
        notes=[*before.notes, *notes],
    )


def _set_lives(graph: Graph, lives: Iterable[tuple[str, Life]]) -> None:
    for node, life in lives:
        graph.nodes[node]["life"] = life


def _label(item: Item) -> str:
    return item.catalog_part or f"{item.block} (in {item.system})"


def _amount(life: Life | None) -> float:
    """The rate or the probability: what common causes split and replaceable units add up."""
    return life.probability if isinstance(life, Fixed) else life.rate_per_h if isinstance(life, Exponential) else 0.0


def _scaled(item: Item, factor: float) -> Life:
    """The item's life with its hazard, or the fixed probability of each piece, multiplied by `factor`."""
    life = item.life
    if isinstance(life, Fixed):
        return (
            Fixed(factor * float(item.part.probability or 0)).in_series(item.quantity)
            if item.quantity > 1
            else Fixed(factor * life.probability)
        )
    if isinstance(life, Weibull) and factor and -math.log(factor) < 500 * life.shape:
        return Weibull(life.shape, life.scale_h * factor ** (-1 / life.shape))
    if isinstance(life, Lognormal) and factor:
        return life.in_series(factor)  # type: ignore[arg-type]
    return Exponential(factor * _amount(life))


class _Makeup:
    """Which items make up each block node, and which of them each part is."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.uses: dict[str, list[Item]] = {}
        self.inside: dict[str, list[Item]] = {}
        for item in graph.graph["items"]:
            if item.node is not None and item.life is not None:
                self.uses.setdefault(_label(item), []).append(item)
                self.inside.setdefault(item.node, []).append(item)

    def rate(self, part: str) -> float:
        return sum(long_run_rate(item.life) or 0.0 for item in self.uses[part] if item.life)

    def _whole(self, node: str, part: str | None = None, factor: float = 1.0) -> Life:
        """The life of a node before its common causes are split off."""
        lives = [_scaled(item, factor) if _label(item) == part else item.life for item in self.inside.get(node, ())]
        return lives[0] if len(lives) == 1 and lives[0] else Exponential(math.fsum(map(_amount, lives)))

    def _group(self, cause: str) -> tuple[str, ...]:
        group: tuple[str, ...] = self.graph.nodes[cause]["common_cause_of"]
        return group

    def _share(self, cause: str, lives: dict[str, Life]) -> float:
        """A common cause's rate or probability, when its members have these whole lives."""
        data, group = self.graph.nodes[cause], self._group(cause)
        share: float = data["beta"] * min(_amount(lives[node]) for node in group)
        before = _amount(data["life"])
        set_by_unused_member = before < data["beta"] * min(_amount(self._whole(node)) for node in group)
        return min(share, before) if set_by_unused_member else share

    def lives_with(self, part: str, factor: float) -> dict[str, Life]:
        """The life of each node that changes when the part does."""
        graph = self.graph
        nodes = {item.node for item in self.uses[part] if item.node}
        causes = {cause for node in nodes for cause in graph.successors(node)}
        nodes.update(*map(self._group, causes))
        lives = {node: self._whole(node, part, factor) for node in nodes}
        shares = {cause: self._share(cause, lives) for cause in causes}
        for node in nodes:
            if its_causes := list(graph.successors(node)):
                shared = sum(shares.get(cause, _amount(graph.nodes[cause]["life"])) for cause in its_causes)
                shares[node] = max(0.0, _amount(lives[node]) - shared)
        for node, amount in shares.items():
            lives[node] = Fixed(amount) if isinstance(graph.nodes[node]["life"], Fixed) else Exponential(amount)
        return lives

    def criticality(self, state: Snapshot) -> dict[str, float]:
        """A unit's goes to its parts by their rates, and a common cause's to the members that set its rate."""
        system, birnbaum = birnbaum_importance(state)
        if system < SMALLEST:
            return {}
        totals = dict.fromkeys(self.uses, 0.0)
        for node, value in zip(state.structure.leaves, (birnbaum * state.failed / system).tolist(), strict=True):
            items = self.inside.get(node, [])
            if "common_cause_of" in self.graph.nodes[node]:
                amounts = {member: _amount(self._whole(member)) for member in self._group(node)}
                lowest = min(amounts.values())
                items = [
                    item for member in amounts if amounts[member] == lowest for item in self.inside.get(member, ())
                ]
            whole = sum(_amount(item.life) for item in items)
            for item in items:
                totals[_label(item)] += value * (_amount(item.life) / whole if whole else 1 / len(items))
        return totals
