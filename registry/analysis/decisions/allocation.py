"""Splits a system's target among its blocks.

Each block gets a rate in proportion to its weight: 1, or its present rate. The common factor is found by solving the
whole system, so that it meets the target exactly when every block is at its budget, whatever its structure.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from registry.analysis.decisions.rescale import Rescaler, frozen_at, level_of
from registry.analysis.decisions.targets import Target, keys_for, loss_in, loss_of
from registry.analysis.evaluate import Analysis, evaluate
from registry.errors import InputError, UnsupportedError, listing
from registry.graph.schema import Crews, Graph, bottom_up
from registry.model import display
from registry.model.lives import Exponential, Fixed
from registry.model.measures import NO_REPAIR
from registry.model.systems import System

Analyser = Callable[[Graph, str], Analysis]

METHODS = ("proportional", "equal")
_OVER_THE_MISSION = frozenset({"reliability", "unreliability", "safety", "unsafety"})
_NOT_SET_BY_RATES = frozenset({"mdt_h", "maintainability", "density_per_h"})
# Where an unrated item starts from. Its budget does not depend on this.
_UNRATED_RATE = 1e-6
_WIDEST_LOG = 70.0


@dataclass(frozen=True, kw_only=True)
class Budget:
    """`ratio` is the present rate over the allocated one. The present figures are None for an unrated block."""

    block: str
    present_fit: float | None
    allocated_fit: float
    allocated_mtbf_h: float
    share: float
    ratio: float | None
    over_budget: bool | None


@dataclass(frozen=True, kw_only=True)
class Allocation:
    """The target that governs, the system's present `value` of that measure, and each block's budget."""

    system: str
    revision: int | None
    method: str
    time_h: float
    measure: str
    bound: str
    limit: float
    value: float | None
    met: bool | None
    blocks: list[Budget]
    over_budget: list[str]
    notes: list[str]


def _solve(rising: Callable[[float], float], goal: float, guess: float) -> float | None:
    """The positive number at which a rising function reaches `goal`, if there is one."""
    from scipy.optimize import brentq

    def excess(logarithm: float) -> float:
        return math.log(min(max(rising(guess * math.exp(logarithm)), 1e-300), 1e300) / goal)

    near, gap = 0.0, excess(0.0)
    if abs(gap) < 1e-13:
        return guess
    step = -math.copysign(min(1.1 * abs(gap), 3.0), gap)
    while abs(near) < _WIDEST_LOG:
        if excess(near + step) * gap <= 0:
            return guess * math.exp(brentq(excess, near, near + step, xtol=1e-12))
        near, step = near + step, math.copysign(min(2 * abs(step), 10.0), step)
    return None


def _exactly(budgets: Mapping[str, Any], graph: Graph, measure: str) -> Analysis:
    analysis = evaluate(graph, only=keys_for(measure), **budgets)
    if "simulation" in analysis.method:
        raise UnsupportedError(
            f"{analysis.system} can only be simulated, which is too coarse to solve for its budgets. Use sweep."
        )
    return analysis


def _subgraph(graph: Graph, top: str, names: Sequence[str]) -> Graph:
    inside = set(names)
    part = Graph(**graph.graph)
    part.add_nodes_from((name, data) for name, data in graph.nodes(data=True) if name in inside)
    part.add_edges_from((name, member) for name in names for member in graph[name] if member in inside)
    crews = [Crews(each.count, tuple(filter(inside.__contains__, each.blocks))) for each in graph.graph["crews"]]
    items = [item for item in graph.graph["items"] if item.node in inside]
    part.graph.update(top=top, items=items, crews=[each for each in crews if each.blocks], notes=[])
    return part


class _Block:
    """One item of the top system, as a constant rate that depends on a factor over all inside it.

    Where its rate is not constant, it is the one with the same `measure`.
    """

    def __init__(
        self, graph: Graph, name: str, items_at: dict[str | None, list[int]], measure: str, analyse: Analyser
    ) -> None:
        self.name, self.measure, self._analyse = name, measure, analyse
        self.nodes = [name] if graph.nodes[name]["kind"] == "block" else bottom_up(graph, name)
        self.item_numbers = [number for node in self.nodes for number in items_at.get(node, ())]
        items = [graph.graph["items"][number] for number in self.item_numbers]
        self.unrated = any(item.life is None for item in items)
        datas = [graph.nodes[node] for node in self.nodes]
        lives = [item.life or Exponential(_UNRATED_RATE) for item in items]
        self.constant = all(isinstance(life, Exponential) for life in lives) and (
            len(datas) == 1 or all(data["kind"] in ("series", "or", "block") and "beta" not in data for data in datas)
        )
        self.rate: float | None
        if any(data["kind"] == "chain" for data in datas):
            self.rate = None
        elif self.constant:
            self.rate = math.fsum(map(level_of, lives))
        elif measure != "unreliability" and all(isinstance(life, Fixed) for life in lives):
            self.rate = None
        else:
            self._inside = Rescaler(_subgraph(graph, name, self.nodes), [0] * len(items), _UNRATED_RATE)
            self.rate = self._rate_with(1.0)

    def _rate_with(self, factor: float) -> float:
        graph = self._inside.graph_with(np.array([factor]))
        loss = loss_in(self._analyse(graph, self.measure), self.measure) or 0.0
        return float(loss / graph.graph["mission_h"] if self.measure == "unreliability" else loss)

    def factor_for(self, rate: float) -> float:
        assert self.rate
        if self.constant:
            return rate / self.rate
        factor = _solve(self._rate_with, rate, rate / self.rate)
        return math.exp(math.copysign(_WIDEST_LOG, rate - self.rate)) if factor is None else factor


def _allocate_one(system: System, graph: Graph, target: Target, method: str, analyse: Analyser) -> Allocation:
    items_at: dict[str | None, list[int]] = {}
    for number, item in enumerate(graph.graph["items"]):
        items_at.setdefault(item.node, []).append(number)
    names = [name for block in system.blocks.values() for name in block.instances() if name in graph]
    present = analyse(graph, target.measure)
    no_repair = target.measure in ("mttf_h", "hazard_per_h") or present.mtbf_basis == NO_REPAIR
    matched = "unreliability" if target.measure in _OVER_THE_MISSION else "mttf_h" if no_repair else "mtbf_h"
    every = [_Block(graph, name, items_at, matched, analyse) for name in names]
    blocks = [block for block in every if block.rate and (method == "equal" or not block.unrated)]
    if not blocks:
        raise UnsupportedError(f"no block of {system.name} has a rate that could be allocated for {target.measure}.")
    rows = [0] * len(graph.graph["items"])
    for row, block in enumerate(blocks, 1):
        for number in block.item_numbers:
            rows[number] = row
    unrated = any(block.unrated for block in blocks)
    rescaler = Rescaler(graph, rows, _UNRATED_RATE if unrated else 0.0)
    rates = np.array([block.rate for block in blocks], float)
    shares = rates / rates.sum() if method == "proportional" else np.full(len(blocks), 1 / len(blocks))

    def analysis_at(total_rate: float) -> Analysis:
        factors = [block.factor_for(total_rate * share) for block, share in zip(blocks, shares.tolist(), strict=True)]
        return analyse(rescaler.graph_with(np.array([1.0, *factors])), target.measure)

    def loss_at(total_rate: float) -> float:
        analysis = analysis_at(total_rate)
        if (loss := loss_in(analysis, target.measure)) is None:
            raise UnsupportedError(f"{system.name} has no {target.measure}: {analysis.reasons[target.measure]}.")
        return loss

    goal = loss_of(target.measure, target.limit)
    total = _solve(loss_at, goal, float(rates.sum())) if 0 < goal < math.inf else None
    if total is None:
        raise InputError(
            f"no rates of its blocks give {system.name} the {target.measure} of "
            f"{display.measure(target.measure, target.limit)}. Choose another target."
        )
    value = None if unrated else getattr(present, target.measure)
    budgets = [_budget(block, total, share) for block, share in zip(blocks, shares.tolist(), strict=True)]
    notes = [note for note in present.notes if not (unrated and note.startswith(("Unrated", "No ")))]
    if basis := analysis_at(total).mtbf_basis:
        notes.append(f"The MTBF is on the basis '{basis}'.")
    notes.append("With every block at its budget, the system meets the target exactly. MTTRs stay as they are.")
    if varying := [block.name for block in blocks if not block.constant]:
        notes.append(f"{listing(varying)}: not a constant rate, so shown as the constant rate with the same {matched}.")
    if held := [block.name for block in every if block not in blocks]:
        notes.append(f"Held as they are, since they have no rate to scale: {listing(held)}.")
    return Allocation(
        system=system.name,
        revision=graph.graph["revision"],
        method=method,
        time_h=present.time_h,
        **target._asdict(),
        value=value,
        met=None if value is None else bool(target.met_by(np.array(value))),
        blocks=budgets,
        over_budget=[budget.block for budget in budgets if budget.over_budget],
        notes=notes,
    )


def _budget(block: _Block, total_rate: float, share: float) -> Budget:
    allocated, present = total_rate * share, None if block.unrated else block.rate
    return Budget(
        block=block.name,
        present_fit=None if present is None else present * 1e9,
        allocated_fit=allocated * 1e9,
        allocated_mtbf_h=1 / allocated,
        share=share,
        ratio=None if present is None else present / allocated,
        over_budget=None if present is None else present > allocated * (1 + 1e-9),
    )


def allocate(system: System, graph: Graph, targets: Sequence[Target], method: str, **budgets: Any) -> Allocation:
    """The allocation of the target that leaves the blocks the least."""
    if system.markov is not None:
        raise UnsupportedError(f"{system.name} is a hand-written chain, so it has no blocks. Use sweep on a parameter.")
    if any(kind in ("not", "xor") for _, kind in graph.nodes(data="kind")):
        raise UnsupportedError(
            f"{system.name} has not or xor gates, so a block below its budget could make it worse. Use sweep."
        )
    usable = [each for each in targets if each.asks_for_better and each.measure not in _NOT_SET_BY_RATES]
    left_out = listing(f"{each.measure} {each.bound}" for each in targets if each not in usable)
    if not usable:
        raise InputError(f"lower failure rates do not meet {left_out}. Give a target, like --target '50000 h'.")
    graph, timed = frozen_at(graph, system.mission_h)
    if timed and any(each.measure not in _OVER_THE_MISSION for each in usable):
        raise UnsupportedError(
            f"{listing(timed)} have a probability at one time only. Allocate with --measure unreliability."
        )
    allocations = [_allocate_one(system, graph, target, method, partial(_exactly, budgets)) for target in usable]
    tightest = min(allocations, key=lambda each: sum(budget.allocated_fit for budget in each.blocks))
    if len(usable) > 1:
        tightest.notes.append(f"Of the {len(usable)} requirements, that on {tightest.measure} leaves the least.")
    if left_out:
        tightest.notes.append(f"Not allocated, since lower failure rates do not meet them: {left_out}.")
    return tightest
