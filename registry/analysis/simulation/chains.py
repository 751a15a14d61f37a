"""The hand-written chains of a system, as one table of states from which many jumps are drawn at once."""

from collections.abc import Sequence

import networkx as nx
import numpy as np

from registry.analysis.simulation.lifetimes import Indices
from registry.graph.schema import Graph
from registry.model.lives import Array

_MOST_DENSE_STATES = 300


class Chains:
    """States are numbered through all the chains. `leaving` is a rate per hour, or a chance per `step_h`."""

    def __init__(self, graphs: Sequence[Graph]) -> None:
        numbers = {key: n for n, key in enumerate((c, state) for c, graph in enumerate(graphs) for state in graph)}
        statuses = [status for graph in graphs for _, status in graph.nodes(data="status")]
        self.first = np.cumsum([0, *map(len, graphs)])
        self.initial = np.array([numbers[c, graph.graph["initial"]] for c, graph in enumerate(graphs)], dtype=np.intp)
        self.down = np.array([status != "up" for status in statuses], dtype=bool)
        self.unsafe = np.array([status == "unsafe" for status in statuses], dtype=bool)
        self.step_h = np.array([graph.graph.get("step_h") or 0.0 for graph in graphs for _ in graph])
        edges = [
            (numbers[c, source], numbers[c, target], value)
            for c, graph in enumerate(graphs)
            for source, target, value in graph.edges(data="value")
        ]
        sources, targets, self.values = np.array(edges).reshape(-1, 3).T
        self.sources, self.targets = sources.astype(np.intp), targets.astype(np.intp)
        self.leaving: Array = np.bincount(self.sources, self.values, len(statuses)).astype(float)
        # State s owns the stretch from s to s + 1, which is divided among its edges.
        rows = np.split(self.values, np.flatnonzero(np.diff(self.sources)) + 1) if edges else []
        self._bounds = self.sources + np.concatenate([[], *(np.cumsum(row) / np.cumsum(row)[-1] for row in rows)])
        self._last_edge = np.searchsorted(self.sources, np.arange(len(statuses)), side="right") - 1
        self.discrete = bool(self.step_h.any())
        self.has_cycle = any(not nx.is_directed_acyclic_graph(graph) for graph in graphs)
        self.may_stay_down = any(map(_may_stay_down, graphs))
        self.may_stay_up = np.array([_may_stay_up(graph) for graph in graphs], dtype=bool)

    def __len__(self) -> int:
        return len(self.initial)

    def draw_targets(self, states: Indices, random: np.random.Generator) -> Indices:
        edges = np.searchsorted(self._bounds, states + random.random(states.shape), side="right")
        targets: Indices = self.targets[np.minimum(edges, self._last_edge[states])]
        return targets

    def draw_stays(self, states: Indices, random: np.random.Generator) -> Array:
        hazard, leaving = random.standard_exponential(states.shape), self.leaving[states]
        stays_h: Array = hazard / leaving
        if not self.discrete:
            return stays_h
        steps = np.floor(hazard / np.abs(np.log1p(-np.minimum(leaving, 1)))) + 1
        return np.where(self.step_h[states] > 0, steps * self.step_h[states], stays_h)

    def rates_per_h(self) -> Array:
        return self.leaving / np.where(self.step_h > 0, self.step_h, 1)

    def slowest_transition_h(self) -> float:
        return float((np.where(self.step_h > 0, self.step_h, 1)[self.sources] / self.values).max(initial=0))

    def settled_shares(self) -> Array | None:
        """Where each chain is after an immense time, to start long-run histories from. None for large chains."""
        if (np.diff(self.first) > _MOST_DENSE_STATES).any():
            return None
        shares = np.zeros(len(self.down))
        for initial, first, end in zip(self.initial, self.first, self.first[1:], strict=False):
            own = (self.sources >= first) & (self.sources < end)
            moves = np.zeros((end - first, end - first))
            moves[self.sources[own] - first, self.targets[own] - first] = self.values[own]
            moves /= 2 * self.leaving[first:end].max() or 1
            np.fill_diagonal(moves, 1 - moves.sum(axis=1))
            for _ in range(200):
                moves = moves @ moves
                moves[moves < 1e-150] = 0  # Products that underflow are slow.
                moves /= moves.sum(axis=1, keepdims=True)
            shares[first:end] = moves[initial - first]
        return shares

    def draw_from(self, shares: Array, count: int, random: np.random.Generator) -> Indices:
        spans = zip(self.first, self.first[1:], strict=False)
        return np.array([first + random.choice(end - first, count, p=shares[first:end]) for first, end in spans])


def _may_stay_up(graph: Graph) -> bool:
    """Whether the chain can reach, through up states alone, up states that it never leaves."""
    down = [state for state, status in graph.nodes(data="status") if status != "up"]
    if graph.graph["initial"] in down:
        return False
    before_failure = nx.descendants(nx.restricted_view(graph, down, ()), graph.graph["initial"])
    return not (before_failure | {graph.graph["initial"]}) <= _leading_to(graph, down)


def _may_stay_down(graph: Graph) -> bool:
    up = [state for state, status in graph.nodes(data="status") if status == "up"]
    return not nx.descendants(graph, graph.graph["initial"]) | {graph.graph["initial"]} <= _leading_to(graph, up)


def _leading_to(graph: Graph, states: list[str]) -> set[str]:
    return {state for layer in nx.bfs_layers(graph.reverse(copy=False), states) for state in layer}
