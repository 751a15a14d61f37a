"""The arithmetic form of a structure, evaluated with array operations.

Every node picks between two others: `failed = failed[test] * failed[high] + working[test] * failed[low]`, and likewise
`working`. Nothing is subtracted, so both sides keep their relative accuracy however small they get. The test is a
leaf or the result of an independent module. Nodes of one height do not depend on each other, and are computed at once.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from registry.errors import LimitError
from registry.model.lives import Array

Indices = NDArray[np.intp]
# Slots 0 and 1 hold the constants; the leaves follow, and then the nodes.
FALSE, TRUE, FIRST = 0, 1, 2
# Columns are taken in batches of about this many values.
_BATCH_VALUES = 4_000_000
_SMALL_LATTICE = 60


class Diagram(NamedTuple):
    """An ordered decision diagram. Node i has the number FIRST + i and tests the variable `level[i]`.

    The nodes are sorted from the last level to level 0, so each comes after its two successors.
    """

    level: Indices
    high: Indices
    low: Indices
    root: int

    def rows(self) -> Iterator[tuple[int, int, int]]:
        return zip(self.level.tolist(), self.high.tolist(), self.low.tolist(), strict=True)

    def chances(self, failed: Array, working: Array) -> Array:
        """The chance that each node, by its number, is true, from those of each level's variable."""
        values = np.zeros(FIRST + len(self.level))
        values[TRUE] = 1
        for nodes in _runs(self.level):
            level = self.level[nodes.start]
            values[FIRST:][nodes] = failed[level] * values[self.high[nodes]] + working[level] * values[self.low[nodes]]
        return values


def _runs(values: NDArray[np.integer]) -> list[slice]:
    edges = [0, *(np.flatnonzero(np.diff(values)) + 1).tolist(), len(values)] if len(values) else []
    return [slice(start, end) for start, end in pairwise(edges)]


def over_budget(max_nodes: int) -> LimitError:
    return LimitError(
        f"the decision diagram needs more than {max_nodes:,} nodes. Raise --max-nodes if memory allows (about 70 bytes "
        "a node)."
    )


class Circuit:
    """`layers` holds, for each height, the slice of slots that it fills and the slots that those read.

    `moved` gives the slot of each number that the builder handed out.
    """

    def __init__(
        self, leaves: int, layers: list[tuple[slice, Indices, Indices, Indices]], moved: Indices, root: int
    ) -> None:
        self.leaves = leaves
        self.layers = layers
        self.moved = moved
        self.root = int(moved[root])
        self.size = len(moved)

    def batches(self, columns: int) -> Iterator[slice]:
        width = max(1, _BATCH_VALUES // self.size)
        return (slice(start, start + width) for start in range(0, columns, width))

    def forward(self, failed: Array, working: Array) -> tuple[Array, Array]:
        """Both chances in every slot, from those of the leaves. Arrays are [slot, column]."""
        down, up = self.slots(failed, 0, 1), self.slots(working, 1, 0)
        for filled, test, high, low in self.layers:
            if_high, if_low = down.take(test, 0), up.take(test, 0)
            for side in (down, up):
                first, second = side.take(high, 0), side.take(low, 0)
                first *= if_high
                second *= if_low
                np.add(first, second, out=side[filled])
        return down, up

    def working_alone(self, working: Array) -> Array:
        """The root's `working` at half the cost, for a coherent structure only.

        There `low` works more often than `high`, so the rounding error of their difference is small beside the result.
        """
        up = self.slots(working, 1, 0)
        for filled, test, high, low in self.layers:
            base, gain = up.take(high, 0), up.take(low, 0)
            gain -= base
            gain *= up.take(test, 0)
            np.add(base, gain, out=up[filled])
        result: Array = up[self.root]
        return result

    def backward(self, down: Array, up: Array, *, gaps: Array | None = None, roots: Indices | None = None) -> Array:
        """The derivative of the root's `failed`, or of the sum over `roots`, by that of every slot.

        Where `gaps` is not NaN, it stands in for the difference between a node's two branches.
        """
        columns = down.shape[1]
        slopes = np.zeros_like(down)
        slopes[self.root if roots is None else roots] = 1
        flat, offsets = slopes.reshape(-1), np.arange(columns)
        for filled, test, high, low in reversed(self.layers):
            slope = slopes[filled]
            down_high, up_low = down.take(high, 0), up.take(low, 0)
            # The two differences are equal; the one between smaller numbers loses fewer digits.
            gap = np.where(down_high < up_low, down_high - down.take(low, 0), up_low - up.take(high, 0))
            if gaps is not None:
                gap = np.where(np.isnan(gaps[filled]), gap, gaps[filled])
            for targets, share in ((high, down.take(test, 0)), (low, up.take(test, 0)), (test, gap)):
                places = targets if columns == 1 else (targets[:, None] * columns + offsets).ravel()
                np.add.at(flat, places, (slope * share).ravel())
        return slopes

    def slots(self, leaves: NDArray[Any], false: object, true: object) -> NDArray[Any]:
        """An array for all slots, with the constants and the leaves filled in."""
        values = np.empty((self.size, *leaves.shape[1:]), leaves.dtype)
        values[FALSE], values[TRUE], values[FIRST : FIRST + self.leaves] = false, true, leaves
        return values


class Builder:
    """Collects nodes. Each method returns the slot of its result."""

    def __init__(self, leaves: int, max_nodes: int) -> None:
        self.leaves = leaves
        self.max_nodes = max_nodes
        self.size = FIRST + leaves
        self._heights = [0] * self.size
        self._single: list[int] = []  # Slot, height, test, high and low of each node added alone.
        self._bulk: list[NDArray[np.int32]] = []  # The same five, as rows.

    def node(self, test: int, high: int, low: int) -> int:
        slot, heights = self.size, self._heights
        heights.append(height := 1 + max(heights[test], heights[high], heights[low]))
        self._single += (slot, height, test, high, low)
        self.size += 1
        return slot

    def at_least(self, k: int, slots: Sequence[int]) -> int:
        """`k` or more of the independent `slots`."""
        count = len(slots)
        if k in (1, count):
            # Joining pairs of pairs keeps the circuit low. The tallest inputs wait, so that they gain the least height.
            queue = sorted(slots, key=self._heights.__getitem__)
            for index in range(0, 2 * count - 2, 2):
                first, second = queue[index], queue[index + 1]
                queue.append(self.node(first, TRUE, second) if k == 1 else self.node(first, second, FALSE))
            return queue[-1]
        if k * (count - k + 1) > self.max_nodes:
            raise over_budget(self.max_nodes)
        if k * (count - k + 1) > _SMALL_LATTICE:
            return self.diagram(_lattice(k, count), slots)
        needing = [TRUE] + [FALSE] * k
        for index in reversed(range(count)):
            for needed in range(min(k, count - index), max(1, k - index) - 1, -1):
                needing[needed] = self.node(slots[index], needing[needed - 1], needing[needed])
        return needing[k]

    def diagram(self, diagram: Diagram, slots: Sequence[int]) -> int:
        """The diagram, with its variable at each level being the slot at that position."""
        if diagram.root < FIRST:
            return diagram.root
        shift = self.size - FIRST
        base = max(map(self._heights.__getitem__, slots))
        rows = np.empty((5, len(diagram.level)), np.int32)
        rows[0] = np.arange(self.size, self.size + len(diagram.level))
        rows[1] = base + len(slots) - diagram.level
        rows[2] = np.asarray(slots)[diagram.level]
        for row, successors in ((3, diagram.high), (4, diagram.low)):
            rows[row] = np.where(successors < FIRST, successors, successors + shift)
        self._bulk.append(rows)
        self.size += len(diagram.level)
        self._heights += [int(rows[1, diagram.root - FIRST])] * len(diagram.level)  # Only the root's is ever read.
        return diagram.root + shift

    def finish(self, root: int) -> Circuit:
        rows = np.concatenate([np.array(self._single, np.int32).reshape(-1, 5).T, *self._bulk], axis=1)
        self._bulk.clear()
        order = np.argsort(rows[1], kind="stable")
        start = FIRST + self.leaves
        moved = np.arange(self.size)
        moved[rows[0].take(order)] = np.arange(start, self.size)
        test, high, low = (moved.take(row.take(order)) for row in rows[2:])
        layers = [
            (slice(start + run.start, start + run.stop), test[run], high[run], low[run])
            for run in _runs(rows[1].take(order))
        ]
        return Circuit(self.leaves, layers, moved, root)


def _lattice(k: int, count: int) -> Diagram:
    """The diagram of `k` or more of `count`: a node for each number of failures still needed and of survivors seen."""
    spare = count - k + 1
    needed, survived = np.divmod(np.arange(k * spare), spare)
    level = (k - 1 - needed) + survived
    order = np.argsort(-level, kind="stable")
    numbers = np.full((k + 1, spare + 1), FALSE, np.intp)
    numbers[0] = TRUE
    needed, survived = needed[order] + 1, survived[order]
    numbers[needed, survived] = np.arange(FIRST, FIRST + len(order))
    return Diagram(level[order], numbers[needed - 1, survived], numbers[needed, survived + 1], int(numbers[k, 0]))
