"""An assembled graph with its items failing faster or slower, without assembling it again.

A factor multiplies a constant rate or a fixed probability (up to 1), and divides the time scale of a Weibull or
lognormal life. The rates of replaceable units and of common causes follow from those of the items.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from registry.errors import UnsupportedError, quoted
from registry.graph.schema import Graph, Item, at_time, blocks
from registry.model.lives import Array, Exponential, Fixed, Life, Lognormal, Weibull


def shallow_copy(graph: Graph) -> Graph:
    """The same graph with a node table of its own, in which a node's attributes can be replaced whole."""
    copy = Graph()
    copy.graph.update(graph.graph)
    copy._node, copy._adj, copy._pred = dict(graph._node), graph._succ, graph._pred
    return copy


def frozen_at(graph: Graph, time_h: float) -> tuple[Graph, list[str]]:
    """As `at_time`, but later evaluations leave the lives alone, so that rescaled ones are not overwritten."""
    graph, timed = at_time(graph, time_h)
    graph = shallow_copy(graph)
    graph.graph.pop("retime", None)
    return graph, timed


def level_of(life: Life) -> float:
    """The one number of a life that a factor multiplies: a rate, a probability, or one over a time scale."""
    if isinstance(life, Exponential):
        return life.rate_per_h
    if isinstance(life, Fixed):
        return life.probability
    return 1 / (life.scale_h if isinstance(life, Weibull) else life.median_h)


def with_level(life: Life, level: float) -> Life:
    if isinstance(life, Weibull):
        return replace(life, scale_h=1 / max(level, 1e-300))
    if isinstance(life, Lognormal):
        return replace(life, median_h=1 / max(level, 1e-300))
    return type(life)(level)


class Rescaler:
    """Turns factors into the levels of the graph's blocks, which are in the order of `names`.

    `rows` gives each of the graph's items its row in the arrays of factors. With `unrated_rate`, an item with no
    law starts from that rate.
    """

    def __init__(self, graph: Graph, rows: Sequence[int], unrated_rate: float = 0.0) -> None:
        self.graph = graph
        nodes = dict(blocks(graph))
        self.names = list(nodes)
        self.lives = [data["life"] for data in nodes.values()]
        self.index = {name: position for position, name in enumerate(nodes)}
        self._items: list[tuple[Item, int]] = list(zip(graph.graph.get("items", ()), rows, strict=True))
        self._unrated_rate = unrated_rate
        self._causes = [
            (self.index[name], data["beta"], [self.index[victim] for victim in data["common_cause_of"]])
            for name, data in nodes.items()
            if "common_cause_of" in data
        ]
        weights: dict[tuple[int, int], float] = {}
        self._fixed: list[tuple[int, int, float, int]] = []
        for item, row in self._items:
            if item.node is None:
                continue
            node = self.index[item.node]
            if isinstance(item.life, Fixed):
                whole = item.life.probability
                each = 1.0 if whole == 1 else -math.expm1(math.log1p(-whole) / item.quantity)
                self._fixed.append((node, row, each, item.quantity))
            else:
                level = unrated_rate if item.life is None else level_of(item.life)
                weights[node, row] = weights.get((node, row), 0.0) + level
        places = np.array(sorted(weights), np.intp).reshape(-1, 2)
        self._weights = np.array([weights[place] for place in sorted(weights)])[:, None]
        self._rows = places[:, 1]
        self._nodes, self._starts = np.unique(places[:, 0], return_index=True)
        if self._causes and not unrated_rate:
            self._check_causes(max(rows) + 1)

    def _check_causes(self, count: int) -> None:
        levels = self.levels(np.ones((count, 1)))[:, 0]
        for cause, _, _ in self._causes:
            if not np.isclose(levels[cause], level_of(self.lives[cause]), rtol=1e-9, atol=0):
                raise UnsupportedError(
                    f"{quoted(self.names[cause])} takes its rate from a block that the structure never uses. Take that "
                    "block out of the common cause."
                )

    @property
    def size(self) -> int:
        """About how many values one column takes."""
        return len(self._rows) + len(self.names) + 1

    def levels(self, factors: Array) -> Array:
        """[block, column], from factors by [row, column]."""
        levels = np.zeros((len(self.names), factors.shape[1]))
        if len(self._rows):
            terms = factors[self._rows] * self._weights
            levels[self._nodes] = terms if len(terms) == len(self._nodes) else np.add.reduceat(terms, self._starts)
        with np.errstate(divide="ignore"):
            for node, row, probability, quantity in self._fixed:
                levels[node] = -np.expm1(quantity * np.log1p(-np.minimum(probability * factors[row], 1)))
        shares = [beta * levels[victims].min(axis=0) for _, beta, victims in self._causes]
        for (cause, _, victims), share in zip(self._causes, shares, strict=True):
            levels[cause] = share
            levels[victims] = np.maximum(levels[victims] - share, 0)
        return levels

    def graph_with(self, factors: Array) -> Graph:
        """The graph for one factor in each row."""
        graph = shallow_copy(self.graph)
        levels = self.levels(factors[:, None])[:, 0].tolist()
        for name, life, level in zip(self.names, self.lives, levels, strict=True):
            graph._node[name] = {**graph._node[name], "life": with_level(life, level)}
        # Only the sum of block rates reads the items, and only the unused ones.
        graph.graph["items"] = [
            item._replace(life=with_level(item.life, level_of(item.life) * float(factors[row])))
            for item, row in self._items
            if item.node is None and item.life is not None and not isinstance(item.life, Fixed)
        ]
        return graph
