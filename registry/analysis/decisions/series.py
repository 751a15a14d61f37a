"""Exact search over stages in series, whose costs and losses add up.

For one kind of loss, dynamic programming keeps the designs that no cheaper one beats. For several at once, or for a
mean life, a branch and bound takes the stages in turn. It drops a partial design when even the best that the remaining
money buys, for each kind of loss by itself, would miss a limit.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from registry.model.lives import Array

Indices = NDArray[np.intp]

# Sums that differ by less than this share are equal but for rounding.
TIE = 1e-12
_FRONT_ENTRIES = 10_000_000
_MOST_VALUES = 2_000_000


class Options(NamedTuple):
    """One stage: each option's cost, which is a whole number, and its losses as [option, column]."""

    costs: Array
    losses: Array


class _Front(NamedTuple):
    """Rising costs and falling losses of the stages from one on. Each entry is an option and an entry of the next."""

    costs: Array
    losses: Array
    options: Indices
    following: Indices


def spread_out(count: int, most: int) -> Indices:
    """At most `most` of `count` positions, evenly spaced, with the first and the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)


def unbeaten(costs: Array, losses: Array) -> Indices:
    """The entries that are better than all that cost no more, cheapest first."""
    order = np.argsort(costs, kind="stable")
    best = np.minimum.accumulate(losses[order])
    kept = order[np.concatenate([[True], best[1:] < best[:-1] * (1 - TIE)])]
    return np.asarray(kept[np.append(np.diff(costs[kept]) > 0, True)])


class Series:
    """Designs are arrays of [design, stage] holding option numbers. `exact` turns false once anything is cut short."""

    def __init__(self, stages: Sequence[Options]) -> None:
        self.stages = stages
        self.exact = True
        self.columns = stages[0].losses.shape[1]
        self._fronts = [self._column_fronts(column) for column in range(self.columns)]

    def _column_fronts(self, column: int) -> list[_Front]:
        nothing = np.zeros(1, np.intp)
        fronts = [_Front(np.zeros(1), np.zeros(1), nothing, nothing)]
        for stage in reversed(self.stages):
            later, useful = fronts[-1], unbeaten(stage.costs, stage.losses[:, column])
            costs = np.add.outer(stage.costs[useful], later.costs).ravel()
            losses = np.add.outer(stage.losses[useful, column], later.losses).ravel()
            kept = unbeaten(costs, losses)
            if len(kept) > (most := max(_FRONT_ENTRIES // (self.columns * len(self.stages)), 2)):
                kept, self.exact = kept[spread_out(len(kept), most)], False
            options, following = np.divmod(kept, len(later.costs))
            fronts.append(_Front(costs[kept], losses[kept], useful[options], following))
        return fronts[::-1]

    def front(self, column: int) -> Indices:
        """The designs that are best in one column for their cost."""
        fronts = self._fronts[column]
        entries = np.arange(len(fronts[0].costs))
        designs = np.empty((len(entries), len(self.stages)), np.intp)
        for number, front in enumerate(fronts[:-1]):
            designs[:, number], entries = front.options[entries], front.following[entries]
        return designs

    def totals(self, designs: Indices) -> tuple[Array, Array]:
        """The costs, and the losses as [design, column]."""
        costs, losses = np.zeros(len(designs)), np.zeros((len(designs), self.columns))
        for stage, options in zip(self.stages, designs.T, strict=True):
            costs += stage.costs[options]
            losses += stage.losses[options]
        return costs, losses

    def within(self, budget: float, strain: Callable[[Array], Array]) -> Indices:
        """The designs that cost at most `budget` and whose strain is at most 1, without those that tie.

        `strain` takes losses as [design, column], and must not fall when any of them rises.
        """
        designs, costs, losses = np.zeros((1, 0), np.intp), np.zeros(1), np.zeros((1, self.columns))
        mixture = np.random.default_rng(0).uniform(1, 2, self.columns)
        for number, stage in enumerate(self.stages):
            count = len(stage.costs)
            costs = np.add.outer(costs, stage.costs).ravel()
            kept = np.flatnonzero(costs + self._fronts[0][number + 1].costs[0] <= budget)
            costs, (parents, options) = costs[kept], np.divmod(kept, count)
            losses = losses[parents] + stage.losses[options]
            strains = strain(losses + self._best_after(number, budget - costs))
            kept = np.flatnonzero(strains <= 1 + 1e3 * TIE)
            # Like stages give the same sums in every order, and one of those is enough.
            scale = np.maximum(losses[kept].max(axis=0, initial=0), 1e-300)
            marks = np.round(np.column_stack([losses[kept] / scale @ mixture, strains[kept]]) / TIE)
            kept = kept[np.unique(np.column_stack([costs[kept], marks]), axis=0, return_index=True)[1]]
            following = len(self.stages[min(number + 1, len(self.stages) - 1)].costs)
            if len(kept) > (most := max(_MOST_VALUES // (self.columns * following), 1)):
                kept, self.exact = kept[np.argsort(strains[kept])[:most]], False
            designs = np.column_stack([designs[parents[kept]], options[kept]])
            costs, losses = costs[kept], losses[kept]
        return designs

    def least_budget(self, strain: Callable[[Array], Array]) -> float:
        """No design that is cheaper than this has a strain of 1 or less."""
        budgets = np.unique(np.concatenate([fronts[0].costs for fronts in self._fronts]))
        first = bisect_left(
            budgets, True, key=lambda budget: strain(self._best_after(-1, budget[None]))[0] <= 1 + 1e3 * TIE
        )
        return float(budgets[first]) if first < len(budgets) else np.inf

    def _best_after(self, number: int, money: Array) -> Array:
        best = np.empty((self.columns, len(money)))
        for column, fronts in enumerate(self._fronts):
            front = fronts[number + 1]
            best[column] = front.losses[np.searchsorted(front.costs, money, side="right") - 1]
        return best.T
