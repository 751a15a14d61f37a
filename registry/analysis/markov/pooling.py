"""Bounds for a system with long series of unlike blocks, such as boards, from a chain that only counts their failures.

The blocks of a pool share a series, an MTTR and a stretch of a crew's queue. Which of them are failed then matters to
one thing alone: the rate of a further failure in that pool, which lies between the sums of its lowest and its highest
remaining rates. The weight of any path through the states grows with the rates that it takes and falls with the total
rates that it waits under. So the chance of each state, and the time spent in it, lie between those of two chains:
one that takes the low rates and waits under the high ones, and one that does the reverse.
"""

import math
from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from registry.analysis.markov.budget import Budget, TooManyStatesError
from registry.analysis.markov.chain import CUT, DOWN, UNSAFE, UP, Chain
from registry.analysis.markov.generation import Generated, generate
from registry.analysis.markov.longrun import tours
from registry.analysis.markov.space import Space
from registry.analysis.markov.subsystem import SERIES, Subsystem
from registry.analysis.markov.transient import ALWAYS_DENSE, Transient
from registry.errors import ConvergenceError
from registry.graph.schema import NodeData
from registry.model.lives import Array, Exponential

_MOST_STATES = 20_000
_MOST_DEPTH = 40


class Span(NamedTuple):
    least: float
    likely: float
    most: float

    def error_over(self, other: "Span") -> float:
        """The most by which the ratio of the likely values is wrong."""
        ratio = self.likely / other.likely
        return max(self.most / other.least - ratio, ratio - self.least / other.most)


class Tours(NamedTuple):
    """Hours in each state for each hour as new: at the pools' mean rates, and at least and at most.

    At most `hidden_h` more are spent past the truncation, with at most `hidden_failures` failures.
    """

    likely: Array
    least: Array
    most: Array
    hidden_h: float
    hidden_failures: float

    def span(self, reading: Array, hidden: float) -> Span:
        """A reading of the states, summed over a tour."""
        return Span(float(reading @ self.least), float(reading @ self.likely), float(reading @ self.most) + hidden)

    @property
    def hours(self) -> Span:
        return self.span(np.ones(len(self.likely)), self.hidden_h)

    def error(self, readings: Array, hidden: float) -> float:
        """The most by which the long-run means of these readings are wrong, in sum."""
        return sum(self.span(reading, hidden).error_over(self.hours) for reading in readings)


class Pooled(NamedTuple):
    """The chain at the pools' mean rates, and those that bound it from below and above, all truncated at `depth`.

    The upper chain gains weight as it goes, by a negative exit to UP.
    """

    likely: Chain
    lower: Chain
    upper: Chain
    depth: int

    @property
    def follows_time(self) -> bool:
        """Larger chains go to uniformization, which looks for a settling that the upper one need not come to."""
        return self.likely.size <= ALWAYS_DENSE

    def spoilt_spells(self, toured: Tours, time_h: float, budget: Budget, outages: bool) -> tuple[Span, Span]:
        """Of a tour: the up time that an outage follows within `time_h`, and all up time.

        With `outages`: the outages that last beyond `time_h`, and all outages.
        """
        up, hidden = self.likely.status == UP, toured.hidden_failures if outages else toured.hidden_h
        spoilt, whole = [], []
        for chain, times in ((self.lower, toured.least), (self.likely, toured.likely), (self.upper, toured.most)):
            start = chain.sum_by(chain.targets, (times * up)[chain.sources] * chain.rates) if outages else times
            spell = chain.starting_at(start).within(~up if outages else up)
            left, *exits = Transient(spell, np.ones((1, spell.size)), budget).at(np.array([time_h]))[0].tolist()
            unknown = hidden + exits[CUT] if chain is self.upper else 0.0
            spoilt.append((left if outages else exits[DOWN] + exits[UNSAFE]) + unknown)
            whole.append(float(spell.start.sum()) + (hidden if chain is self.upper else 0.0))
        return Span(*spoilt), Span(*whole)

    def while_up(self) -> "Pooled":
        up = self.likely.status == UP
        return Pooled(self.likely.within(up), self.lower.within(up), self.upper.within(up), self.depth)

    def tours(self, recovery: tuple[float, float], budget: Budget) -> Tours | None:
        """`recovery` bounds the hours and the failures that follow one step past the truncation."""
        try:
            likely, least, most = (tours(chain, 0, budget)[0] for chain in (self.likely, self.lower, self.upper))
        except ConvergenceError:
            return None
        # The upper chain is a bound only if its sum converges, and is positive exactly then.
        if not (np.isfinite(most).all() and (most >= least * (1 - 1e-9)).all()):
            return None
        cut = float(most @ self.upper.exits[:, CUT])
        return Tours(likely, least, most, cut * recovery[0], cut * recovery[1])


def _pools(system: Subsystem) -> list[list[str]]:
    runs = system.queue_runs()
    pools: dict[Hashable, list[str]] = {}
    for name in system.repaired:
        data, parents = system.nodes[name], system.parents[name]
        in_series = len(parents) == 1 and system.nodes[parents[0]]["kind"] in SERIES
        if in_series and data.get("coverage", 1) == 1 and not system.members[name]:
            pools.setdefault((parents[0], data["mttr_h"], runs.get(name)), []).append(name)
    return [names for names in pools.values() if len({system.nodes[name]["life"] for name in names}) > 1]


def pooled_chains(space: Space, budget: Budget) -> Iterator[Pooled]:
    """Ever deeper truncations of the pooled chain, while they are small. None if there is nothing to pool."""
    system = space.system
    rates = {
        names[0]: (names, np.sort([space.lumps[space.leader[name]].rate_per_h for name in names]))
        for names in _pools(system)
    }
    if not rates:
        return
    alike: dict[str, NodeData] = {}
    for names, each in rates.values():
        life = Exponential(math.fsum(each) / len(each))
        alike |= {name: system.nodes[name] | {"life": life} for name in names}
    pooled = Space(system.changed(alike, {}), space.stops)
    columns = {}
    for first, (names, each) in rates.items():
        lump = pooled.lumps[pooled.leader[first]]
        if set(lump.names) != set(names):
            return
        columns[lump.modes[0].column] = each
    for depth in range(1, _MOST_DEPTH):
        try:
            generated = generate(pooled, replace(budget, max_states=min(budget.max_states, _MOST_STATES)), depth)
        except TooManyStatesError:
            return
        if generated.chain.start[0] != 1 or generated.chain.status[0] != UP:
            return
        yield Pooled(generated.chain, *_bounding(generated, columns), depth)
        if not generated.beyond:
            return


def _bounding(generated: Generated, pools: dict[int, Array]) -> tuple[Chain, Chain]:
    """`pools` holds the sorted rates of each pool, by its column."""
    chain, counts, _ = generated
    low, high, cut = chain.rates.copy(), chain.rates.copy(), chain.exits[:, CUT].copy()
    for column, rates in pools.items():
        # By the number failed: the mean rate of the others at its lowest and its highest, over that of all.
        left = np.arange(len(rates), 0, -1) * rates.mean()
        lowest, highest = (np.append(np.cumsum(each)[::-1] / left, 1.0) for each in (rates, rates[::-1]))
        lowest[0] = highest[0] = 1
        failed = counts[column]
        further = np.flatnonzero(failed[chain.targets] > failed[chain.sources])
        low[further] *= lowest[failed[chain.sources[further]]]
        high[further] *= highest[failed[chain.sources[further]]]
        cut = np.maximum(cut, chain.exits[:, CUT] * highest[failed])
    doubt = chain.sum_by(chain.sources, high - low)
    losing, gaining = np.zeros((2, *chain.exits.shape))
    losing[:, UP], losing[:, CUT] = doubt, cut
    gaining[:, UP], gaining[:, CUT] = -doubt - cut, cut
    return replace(chain, rates=low, exits=losing), replace(chain, rates=high, exits=gaining)
