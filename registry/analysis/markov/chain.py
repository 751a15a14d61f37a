"""A Markov chain as arrays, and the questions about it that need only its arrows."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from registry.model.lives import Array

Indices = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]

# A state's status, and the columns of `Chain.exits`. CUT leads to the states that truncation left out.
UP, DOWN, UNSAFE, CUT = range(4)
STATUS_NAMES = ("up", "down", "unsafe")
# Up to so many transitions, plain Python is quicker than importing scipy.
_FEW_TRANSITIONS = 5_000


@dataclass(frozen=True, eq=False)
class Chain:
    """Transitions at `rates` per hour. A chain in steps holds each chance per step divided by `step_h`.

    `exits[state]` holds the rates of leaving the chain for good, by where to. `layers` are the bounds of runs of
    states that lie equally far from the start, or near enough. `irreducible` is true only if that is known.
    """

    sources: Indices
    targets: Indices
    rates: Array
    status: NDArray[np.int8]
    start: Array
    exits: Array
    layers: Indices
    step_h: float | None = None
    irreducible: bool = False

    @property
    def size(self) -> int:
        return len(self.status)

    @cached_property
    def leak(self) -> Array:
        leak: Array = self.exits @ np.ones(self.exits.shape[1])
        return leak

    @cached_property
    def leaving(self) -> Array:
        """The total rate out of each state."""
        return self.sum_by(self.sources, self.rates) + self.leak

    @cached_property
    def inflows(self) -> Any:
        """The sparse matrix whose rows hold the rates into each state."""
        from scipy.sparse import csr_array

        return csr_array((self.rates, (self.targets, self.sources)), shape=(self.size, self.size))

    def sum_by(self, states: Indices, amounts: Array) -> Array:
        return np.bincount(states, amounts, minlength=self.size).astype(float, copy=False)

    def rate_into(self, wanted: Mask) -> Array:
        """The rate from each state into the `wanted` ones."""
        return self.sum_by(self.sources, self.rates * wanted[self.targets])

    def within(self, kept: Mask) -> "Chain":
        """The `kept` states alone. Transitions to any other become exits."""
        if kept.all():
            return self
        before = np.concatenate(([0], np.cumsum(kept))).astype(np.int32)
        from_kept, to_kept = kept[self.sources], kept[self.targets]
        inner, outer = from_kept & to_kept, np.flatnonzero(from_kept & ~to_kept)
        exits = self.exits[kept]
        np.add.at(exits, (before[self.sources[outer]], self.status[self.targets[outer]]), self.rates[outer])
        return Chain(
            before[self.sources[inner]],
            before[self.targets[inner]],
            self.rates[inner],
            self.status[kept],
            self.start[kept],
            exits,
            np.array(sorted(set(before[self.layers].tolist()))),  # np.unique would import numpy.ma, which is slow.
            self.step_h,
        )

    def starting_at(self, start: Array) -> "Chain":
        return replace(self, start=start)

    def reached(self, seeds: Mask, backwards: bool = False) -> Mask:
        """The `seeds` and the states that they lead to, or with `backwards` that lead to them."""
        tails, heads = (self.targets, self.sources) if backwards else (self.sources, self.targets)
        return np.isfinite(distances(self.size, tails, heads, np.flatnonzero(seeds)))

    def classes(self) -> tuple[Indices, Mask]:
        """The number of each state's communicating class, and whether each class is closed."""
        labels: Indices = np.zeros(self.size, dtype=np.int32)
        if self.irreducible:
            return labels, np.array([not self.leak.any()])
        if len(self.rates) + self.size <= _FEW_TRANSITIONS:
            graph = nx.DiGraph(zip(self.sources.tolist(), self.targets.tolist(), strict=True))
            graph.add_nodes_from(range(self.size))
            for number, states in enumerate(nx.strongly_connected_components(graph)):
                labels[list(states)] = number
        else:
            from scipy.sparse.csgraph import connected_components

            labels = connected_components(self.inflows, connection="strong")[1]
        closed = np.ones(labels.max() + 1, dtype=bool)
        closed[labels[self.sources[labels[self.sources] != labels[self.targets]]]] = False
        closed[labels[self.leak > 0]] = False
        return labels, closed

    def has_cycle(self) -> bool:
        return int(self.classes()[0].max()) + 1 < self.size


def distances(size: int, tails: Indices, heads: Indices, seeds: Indices) -> Array:
    """The fewest arrows from any seed to each state; infinite where there is no way."""
    found = np.full(size, np.inf)
    if len(tails) > _FEW_TRANSITIONS and len(seeds):
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        arrows = csr_array((np.ones(len(tails)), (tails, heads)), shape=(size, size))
        return np.asarray(dijkstra(arrows, indices=seeds, unweighted=True, min_only=True), dtype=float)
    following: dict[int, list[int]] = {}
    for tail, head in zip(tails.tolist(), heads.tolist(), strict=True):
        following.setdefault(tail, []).append(head)
    found[seeds] = 0
    waiting = seeds.tolist()
    for state in waiting:
        for head in following.get(state, ()):
            if found[head] == np.inf:
                found[head] = found[state] + 1
                waiting.append(head)
    return found
