"""All minimal cut sets or path sets of a structure, held as a circuit and never listed.

A node stands for the sets of `low`, and each set of `test` joined with each set of `high`. Counting them, summing their
probabilities and finding the most probable are then one pass each, in the fitting arithmetic.

Where a tree is not coherent, a cut set is a smallest set of failures that causes the top event while every other block
works, and a path set a smallest set of working blocks that prevents it while every other block is failed.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from heapq import heappop, heappush
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from registry.analysis.diagram.circuit import FALSE, FIRST, TRUE, Builder, Diagram, Indices
from registry.analysis.diagram.structure import Module, Structure
from registry.errors import LimitError
from registry.model.lives import Array

_NO_SET = 2**40  # The order of the empty family.
_MOST_COUNT_BITS = 10**8
_MOST_ORDER_STEPS = 3 * 10**9
# Logarithms: impossible sets still rank, last; and of two equally likely sets the smaller comes first.
_IMPOSSIBLE, _TIE_BREAK = -1e4, 1e-11

# A slot, and by how much the order of the set exceeds the slot's lowest.
_Item = tuple[int, int]
_Stack = tuple[Any, "_Stack"] | None


class Family:
    """The minimal cut sets, or with `paths` the minimal path sets. A set is a tuple of positions in `structure.leaves`.

    `chances` are those of each leaf being as the set needs it: failed for a cut, working for a path.
    """

    def __init__(self, structure: Structure, paths: bool = False) -> None:
        leaves = len(structure.leaves)
        start = np.full((leaves, 1), float(paths))
        at_start = structure.circuit.forward(start, 1 - start)[0][:, 0] > 0.5
        builder = Builder(leaves, structure.max_nodes)
        # Each event's slot holds the smallest sets that change it from what it is at the start.
        slots = {leaf: FIRST + leaf for leaf in range(leaves)}
        self.diagrams: dict[int, Diagram] = {}
        for module in structure.modules:
            before = at_start[[structure.slots[each] for each in module.inputs]]
            was_failed = bool(at_start[structure.slots[module.event]])
            if module.diagram is None:
                changing = [
                    slots[each] for each, state in zip(module.inputs, before, strict=True) if state == was_failed
                ]
                needed = int(before.sum()) - module.k + 1 if was_failed else module.k - int(before.sum())
                slots[module.event] = builder.at_least(needed, changing)
            else:
                self.diagrams[module.event] = sets = module_sets(structure, module, before, was_failed)
                slots[module.event] = builder.diagram(sets, [slots[each] for each in module.inputs])
        needs_nothing = at_start[structure.circuit.root] != paths
        self.circuit = builder.finish(TRUE if needs_nothing else slots.get(structure.logic.top, FALSE))

    def _fold(self, values: NDArray[Any], join: Callable[[Any, Any, Any], Any]) -> NDArray[Any]:
        for filled, test, high, low in self.circuit.layers:
            values[filled] = join(values.take(test, 0), values.take(high, 0), values.take(low, 0))
        return values

    def _sums(self, weights: NDArray[Any]) -> NDArray[Any]:
        """In each slot, the sum over its sets of the product of their weights."""
        with np.errstate(over="ignore", invalid="ignore"):
            return self._fold(self.circuit.slots(weights, 0, 1), lambda test, high, low: test * high + low)

    @cached_property
    def count(self) -> int:
        return int(self._sums(np.ones(self.circuit.leaves, object))[self.circuit.root])

    @cached_property
    def _lowest(self) -> Indices:
        orders = self.circuit.slots(np.ones(self.circuit.leaves, np.int64), _NO_SET, 0)
        return self._fold(orders, lambda test, high, low: np.minimum(test + high, low))

    @cached_property
    def _spread(self) -> int:
        """The highest order less the lowest."""
        orders = self.circuit.slots(np.ones(self.circuit.leaves, np.int64), -_NO_SET, 0)
        highest = self._fold(orders, lambda test, high, low: np.maximum(test + high, low))
        return int(highest[self.circuit.root] - self._lowest[self.circuit.root])

    def _excess(self, filled: slice, test: Indices, high: Indices, low: Indices) -> tuple[Indices, Indices]:
        """By how much the lowest orders of the nodes' two branches exceed their own; 0 for a branch with no set."""
        lowest = self._lowest
        with_test, without = lowest[test] + lowest[high], lowest[low]
        return (
            np.where(with_test < _NO_SET, with_test - lowest[filled], 0),
            np.where(without < _NO_SET, without - lowest[filled], 0),
        )

    def by_order(self) -> dict[int, int]:
        """How many sets there are of each size."""
        if not self.count:
            return {}
        # The counts of all orders are the digits of one integer, in a base above any of them.
        width = self.count.bit_length() // 8 + 1
        if 8 * width * self._spread > _MOST_COUNT_BITS:
            raise LimitError("there are too many minimal sets to count by order. Ask about a nested system instead.")
        packed = self.circuit.slots(np.ones(self.circuit.leaves, object), 0, 1)
        for filled, test, high, low in self.circuit.layers:
            first, second = ((8 * width * each).astype(object) for each in self._excess(filled, test, high, low))
            packed[filled] = (packed[test] * packed[high] << first) + (packed[low] << second)
        digits = int(packed[self.circuit.root]).to_bytes(width * (self._spread + 1), "little")
        counts = (int.from_bytes(digits[at : at + width], "little") for at in range(0, len(digits), width))
        return {order: number for order, number in enumerate(counts, int(self._lowest[self.circuit.root])) if number}

    def singles(self) -> list[int]:
        """The leaves that are a set by themselves."""
        alone = np.zeros(self.circuit.size, bool)
        alone[self.circuit.root] = True
        for filled, test, high, low in reversed(self.circuit.layers):
            marked = alone[filled].copy()
            alone[low[marked]] = True
            alone[test[marked & (self._lowest[high] == 0)]] = True
        return np.flatnonzero(alone[FIRST : FIRST + self.circuit.leaves]).tolist()

    def total(self, chances: Array) -> float:
        """The sum of the probabilities of all sets: for cuts, the rare-event approximation. May be infinite."""
        total = float(self._sums(chances)[self.circuit.root])
        return math.inf if math.isnan(total) else total

    def totals_holding(self, chances: Array) -> Array:
        """For each leaf, the sum of the probabilities of the sets that hold it."""
        sums, slopes = self._sums(chances), np.zeros(self.circuit.size)
        slopes[self.circuit.root] = 1
        with np.errstate(over="ignore", invalid="ignore"):
            for filled, test, high, low in reversed(self.circuit.layers):
                for targets, factor in ((test, sums[high]), (high, sums[test]), (low, 1.0)):
                    np.add.at(slopes, targets, slopes[filled] * factor)
            return slopes[FIRST : FIRST + len(chances)] * chances

    def log_chance_of_none(self, chances: Array, complements: Array) -> float:
        """The sum over all sets of log(1 - probability), from which the cut and path bounds follow.

        Likely sets are taken one by one. For the rest, log(1 - p) = -(p + p^2/2 + ...), and each power is one pass.
        """
        if self.total(chances) > 750:
            return -math.inf
        logs = _logarithms(chances, complements)
        likely, next_log = [], -math.inf
        for chosen in self.most_probable(chances):
            if (log := float(logs[list(chosen)].sum())) < math.log(0.5):
                next_log = log
                break
            likely.append(log)
        if 0.0 in likely:
            return -math.inf
        result = math.fsum(math.log(-math.expm1(log)) for log in likely)
        powers = np.arange(1, 2 + int(math.log(1e-17) / next_log))
        for batch in self.circuit.batches(len(powers)) if next_log > -math.inf else ():
            sums = self._sums(np.exp(np.outer(logs, powers[batch])))[self.circuit.root]
            rest = np.maximum(sums - np.exp(np.outer(likely, powers[batch])).sum(axis=0), 0)
            result -= float((rest / powers[batch]).sum())
        return result

    def most_probable(self, chances: Array, max_order: int | None = None) -> Iterator[tuple[int, ...]]:
        """The sets of at most `max_order` leaves, from the most probable down. Each costs one walk of the circuit."""
        circuit, lowest = self.circuit, self._lowest
        if lowest[circuit.root] > min(_NO_SET - 1, _NO_SET if max_order is None else max_order):
            return
        slack = self._spread if max_order is None else max_order - int(lowest[circuit.root])
        by_order = slack < self._spread
        with np.errstate(divide="ignore"):
            logs = np.maximum(np.log(chances), _IMPOSSIBLE) - _TIE_BREAK
        if by_order:
            best = self._best_by_order(logs, slack)
        else:
            best = self._fold(circuit.slots(logs, -np.inf, 0), lambda test, high, low: np.maximum(test + high, low))
            best = best[:, None]
        inner = FIRST + circuit.leaves
        wiring = np.concatenate([np.empty((3, 0), np.intp), *(np.stack(layer[1:]) for layer in circuit.layers)], axis=1)

        def choices(slot: int, excess: int) -> list[tuple[float, tuple[_Item, ...]]]:
            test, high, low = wiring[:, slot - inner].tolist()
            with_test = without = 0
            if by_order:
                order = int(lowest[slot]) + excess
                with_test, without = order - int(lowest[test] + lowest[high]), order - int(lowest[low])
            ways: list[tuple[_Item, ...]] = [((high, with_test - e), (test, e)) for e in range(with_test + 1)]
            ways += [((low, without),)] if without >= 0 else []
            return [(sum(map(best.item, way)), way) for way in ways]

        # Each entry is a partial set with the score of its best completion, so every one popped gives the next set.
        tickets = count()
        starts = sorted((-score, excess) for excess, score in enumerate(best[circuit.root].tolist()) if score > -np.inf)
        heap: list[tuple[float, int, _Stack, _Stack]]
        heap = [(cost, next(tickets), ((circuit.root, excess), None), None) for cost, excess in starts]
        while heap:
            cost, _, pending, chosen = heappop(heap)
            while pending is not None:
                (slot, excess), pending = pending
                if slot < inner:
                    chosen = chosen if slot < FIRST else (slot - FIRST, chosen)
                    continue
                (top_score, top_way), *others = sorted(choices(slot, excess), key=lambda choice: -choice[0])
                for score, way in others:
                    if score > -np.inf:
                        heappush(heap, (cost + top_score - score, next(tickets), _pushed(way, pending), chosen))
                pending = _pushed(top_way, pending)
            leaves = []
            while chosen is not None:
                leaf, chosen = chosen
                leaves.append(leaf)
            yield tuple(sorted(leaves))

    def _best_by_order(self, logs: Array, slack: int) -> Array:
        """[slot, excess]: the logarithm of the most probable set whose order is the slot's lowest plus the excess."""
        if self.circuit.size * (slack + 1) * max(slack + 1, 30) > _MOST_ORDER_STEPS:
            raise LimitError("there are too many orders to rank the sets by. Give a lower --max-order, or none.")
        best = np.full((self.circuit.size, slack + 1), -np.inf)
        best[TRUE, 0], best[FIRST : FIRST + len(logs), 0] = 0, logs

        def shifted(table: Array, by: Indices) -> Array:
            columns = np.arange(slack + 1) - by[:, None]
            return np.where(columns >= 0, np.take_along_axis(table, np.maximum(columns, 0), axis=1), -np.inf)

        for filled, test, high, low in self.circuit.layers:
            tests, highs = best[test], best[high]
            joined = np.full_like(highs, -np.inf)
            for excess in np.flatnonzero((tests > -np.inf).any(axis=0)):
                tail = joined[:, excess:]
                np.maximum(tail, tests[:, excess, None] + highs[:, : slack + 1 - excess], out=tail)
            first, second = self._excess(filled, test, high, low)
            best[filled] = np.maximum(shifted(joined, first), shifted(best[low], second))
        return best


def module_sets(structure: Structure, module: Module, before: NDArray[np.bool_], was_failed: bool) -> Diagram:
    """The smallest sets of a module's inputs that change it, when they change from `before`."""
    from registry.analysis.diagram.zdd import minimal_sets

    assert module.diagram is not None
    level, high, low, root = module.diagram
    high, low = np.where(before[level], low, high), np.where(before[level], high, low)
    if was_failed:
        high, low = (np.where(side < FIRST, TRUE - side, side) for side in (high, low))
        root = root if root >= FIRST else TRUE - root
    return minimal_sets(Diagram(level, high, low, root), len(before), not structure.negated, structure.max_nodes)


def _logarithms(chances: Array, complements: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.where(chances < 0.5, np.log(chances), np.log1p(-complements))


def _pushed(items: tuple[_Item, ...], stack: _Stack) -> _Stack:
    for item in items:
        stack = (item, stack)
    return stack
