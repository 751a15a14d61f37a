"""The chances of many independent blocks at once, with and without repair."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from registry.analysis.survival import mean_life
from registry.graph.schema import Graph
from registry.model.lives import Array, Exponential, Fixed, Life, Lognormal, Survival, Weibull


class Laws:
    """The lives and MTTRs of blocks. Results are [block, column]."""

    def __init__(self, lives: Sequence[Life], mttrs_h: Sequence[float | None] | None = None) -> None:
        self.lives = lives
        self.mttrs_h = [None] * len(lives) if mttrs_h is None else mttrs_h
        rows: dict[Life, int] = {}
        # Each distinct law is evaluated once; constant rates, the usual case, all together.
        self._rates = np.array([life.rate_per_h if type(life) is Exponential else 0.0 for life in lives])
        self._distinct_rates, self._rows = np.unique(self._rates, return_inverse=True)
        for index, life in enumerate(lives):
            if type(life) is not Exponential:
                self._rows[index] = rows.setdefault(life, len(self._distinct_rates) + len(rows))
        self._others = list(rows)

    @classmethod
    def of(cls, graph: Graph, blocks: Sequence[str]) -> "Laws":
        nodes = [graph._node[name] for name in blocks]
        return cls([node["life"] for node in nodes], [node.get("mttr_h") for node in nodes])

    @cached_property
    def wearing(self) -> list[int]:
        """The blocks that can fail as time passes."""
        return [
            index
            for index, life in enumerate(self.lives)
            if (life.rate_per_h > 0 if isinstance(life, Exponential) else not isinstance(life, Fixed))
        ]

    @property
    def total_rate_per_h(self) -> float | None:
        """The sum of the rates, if every block has a constant one."""
        return None if self._others else math.fsum(self._rates.tolist())

    @property
    def scale_h(self) -> float:
        """Roughly when the first block fails."""
        rate = float(self._rates.sum())
        for life in self._others:
            if isinstance(life, Weibull | Lognormal):
                rate += 1 / max(life.scale_h if isinstance(life, Weibull) else life.median_h, 1e-200)
        return 1 / rate if rate else 1.0

    def chances(self, hours: Array) -> tuple[Array, Array]:
        """Failed and working at each time, with no repair."""
        failed, working, _ = self._distinct(hours, density=False)
        return failed.take(self._rows, 0), working.take(self._rows, 0)

    def working(self, hours: Array) -> Array:
        """The second half of `chances`."""
        if self._others:
            return self.chances(hours)[1]
        with np.errstate(over="ignore"):
            exponent = np.multiply.outer(-self._distinct_rates, hours)
        # Results below the smallest normal float are many times slower to compute, and of no account.
        working: Array = np.exp(exponent, out=np.zeros_like(exponent), where=exponent > -700)
        return working.take(self._rows, 0)

    def at(self, hours: Array) -> Survival:
        """With no repair."""
        return Survival(*(side.take(self._rows, 0) for side in self._distinct(hours, density=True)))

    def _distinct(self, hours: Array, density: bool) -> Survival:
        with np.errstate(over="ignore"):
            exponent = np.multiply.outer(-self._distinct_rates, hours)
            working = np.exp(exponent)
            constant = Survival(
                -np.expm1(exponent), working, self._distinct_rates[:, None] * working if density else working
            )
            if not self._others:
                return constant
            return Survival(*map(np.vstack, zip(constant, *(life.at(hours) for life in self._others), strict=True)))

    def in_the_end(self) -> tuple[Array, Array]:
        """Failed and working, as one column, once all that can fail has failed."""
        failed, working = self.chances(np.zeros(1))
        failed[self.wearing], working[self.wearing] = 1, 0
        return failed, working

    def long_run(self) -> Survival:
        """One column, for blocks that are each repaired as new. `density` is how often each fails, per hour.

        By renewal theory only the mean life and the MTTR matter. A block with no MTTR stays failed.
        """
        failed, working = self.in_the_end()
        frequency = np.zeros_like(failed)
        means: dict[Life, float] = {life: _mean_h(life) for life in self._others if not isinstance(life, Fixed)}
        repaired = [index for index in self.wearing if self.mttrs_h[index] is not None]
        rates = self._rates[repaired]
        for position, index in enumerate(repaired if means else ()):
            if self.lives[index] in means:
                rates[position] = 1 / means[self.lives[index]]
        ratios = rates * np.array([self.mttrs_h[index] for index in repaired])
        failed[repaired, 0], working[repaired, 0] = ratios / (1 + ratios), 1 / (1 + ratios)
        frequency[repaired, 0] = rates / (1 + ratios)
        return Survival(failed, working, frequency)

    def with_repair(self, hours: Array) -> tuple[Array, Array] | None:
        """Failed and working at each time, starting as new. None if a repaired block has no constant rate."""
        repaired = [index for index in self.wearing if self.mttrs_h[index] is not None]
        if any(not isinstance(self.lives[index], Exponential) for index in repaired):
            return None
        failed, working = self.chances(hours)
        rates, mttrs = self._rates[repaired, None], np.array([self.mttrs_h[index] for index in repaired])[:, None]
        ratios = rates * mttrs
        exponent = -(rates + 1 / np.maximum(mttrs, 1e-200)) * hours
        failed[repaired] = -np.expm1(exponent) * ratios / (1 + ratios)
        working[repaired] = (1 + ratios * np.exp(exponent)) / (1 + ratios)
        return failed, working


def _mean_h(life: Exponential | Weibull | Lognormal) -> float:
    try:
        if isinstance(life, Exponential):
            return 1 / life.rate_per_h
        if isinstance(life, Weibull):
            return life.scale_h * math.gamma(1 + 1 / life.shape)
        if life.count == 1:
            return life.median_h * math.exp(life.sigma**2 / 2)
    except OverflowError:
        return math.inf
    return mean_life(lambda hours: life.at(hours).working, life.median_h)
