"""Sums over independent histories, and the estimates and confidence intervals that follow from them.

Chances get the exact interval of Clopper and Pearson. Ratios get the delta method, on a logarithmic scale so that the
interval of a rare thing is lopsided as it should be.
"""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple, Self

import numpy as np

from registry.analysis.simulation.lifetimes import Flags
from registry.model.lives import Array

# With fewer histories that show a thing, their scatter says too little for an interval.
FEWEST = 5
_MOST_KEPT = 4_000_000


class Estimate(NamedTuple):
    """A value with its interval. When nothing was seen, `bound` is 'upper' or 'lower' and the value is that bound."""

    value: float
    low: float
    high: float
    bound: str = ""

    @property
    def uncertainty(self) -> float:
        """Half the width of the interval, as a share of the value."""
        if self.bound == "upper":
            return 1.0
        return (self.high - self.low) / 2 / self.value if self.value else float(self.high > 0)


class Missing(NamedTuple):
    """No estimate. Unless it is `final`, more histories may give one."""

    reason: str
    final: bool = False
    at_least: float = 0.0  # A lower confidence bound, where there is one.


@dataclass(frozen=True)
class Pairs:
    """The sums of two non-negative numbers, x and y, from each history."""

    count: int
    x: float
    y: float
    xx: float
    xy: float
    yy: float
    with_x: int
    with_y: int
    with_either: int

    @classmethod
    def of(cls, x: Array | Flags, y: Array | Flags) -> Self:
        seen = (int(np.count_nonzero(each)) for each in (x, y, np.logical_or(x, y)))
        if x.dtype == y.dtype == bool:
            in_x, in_y, in_either = seen
            return cls(len(x), in_x, in_y, in_x, in_x + in_y - in_either, in_y, in_x, in_y, in_either)
        # Not `dot`, whose rounding depends on how many threads the worker has.
        sums = (float(each.sum()) for each in (x, y, x * x, x * y, y * y))
        return cls(len(x), *sums, *seen)  # type: ignore[arg-type]

    def __add__(self, other: "Pairs") -> "Pairs":
        return Pairs(*(mine + theirs for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True)))

    def swapped(self) -> "Pairs":
        return Pairs(self.count, self.y, self.x, self.yy, self.xy, self.xx, self.with_y, self.with_x, self.with_either)

    def _factor(self, confidence: float) -> float:
        """The interval of x / y runs from the estimate over this factor to the estimate times it."""
        variance = self.xx / self.x / self.x - 2 * self.xy / self.x / self.y + self.yy / self.y / self.y
        seen = min(self.with_x, self.with_y)
        # A sample with no scatter does not show that there is none: one history in so many could have differed.
        variance = max(variance, (2 / self.count) ** 2)
        return math.exp(min(50, math.sqrt(variance * seen / (seen - 1)) * _student(confidence, seen - 1)))

    def ratio(self, confidence: float) -> Estimate | None:
        """The mean of x over that of y. None when either was seen too seldom."""
        if min(self.with_x, self.with_y) < FEWEST or not math.isfinite(self.xx + self.yy):
            return None
        factor = self._factor(confidence)
        return Estimate(self.x / self.y, self.x / self.y / factor, self.x / self.y * factor)

    def share(self, confidence: float) -> Estimate:
        """x over x + y, where at least one history has either."""
        if not self.with_x or not self.with_y:
            exponent = math.log1p(-confidence) / self.with_either
            if self.with_x:
                return Estimate(math.exp(exponent), math.exp(exponent), 1.0, "lower")
            return Estimate(-math.expm1(exponent), 0.0, -math.expm1(exponent), "upper")
        value = self.x / (self.x + self.y)
        if self.x == self.with_x and self.y == self.with_y and self.xy == 0:
            return Estimate(value, *_binomial(self.with_x, self.with_either, confidence))
        if min(self.with_x, self.with_y) >= FEWEST:
            factor = self._factor(confidence)
            return Estimate(value, self.x / (self.x + self.y * factor), self.x / (self.x + self.y / factor))
        # The share of histories that show a thing at all bounds the share of their time that it takes.
        low = 1 - _binomial(self.with_y, self.with_either, confidence)[1]
        high = _binomial(self.with_x, self.with_either, confidence)[1]
        return Estimate(value, min(low, value), max(high, value))

    def hours_between(self, confidence: float, what: str) -> Estimate | Missing:
        """The hours x for each event y, or a lower bound in words."""
        if estimate := self.ratio(confidence):
            return estimate
        if self.with_y >= FEWEST:
            return Missing("too few histories gave a usable time") if self.x else Estimate(0.0, 0.0, 0.0)
        from scipy.special import gammaincinv

        least_h = self.x / float(gammaincinv(self.y + 1, confidence))
        seen = f"only {self.y:.0f} {what}{'s' if self.y > 1 else ''}" if self.y else f"no {what}"
        return Missing(
            f"the simulation saw {seen} in {self.x:.3g} h, so it is over {least_h:.3g} h at {percent(confidence)} "
            "confidence",
            at_least=least_h,
        )

    def differ(self) -> bool:
        """Whether the means of x and y differ by far more than chance would make them."""
        squares = self.xx - 2 * self.xy + self.yy - (self.x - self.y) ** 2 / self.count
        return self.with_either >= 30 and abs(self.x - self.y) > 4.5 * math.sqrt(max(squares, 1e-9 * self.xx))


@dataclass(frozen=True)
class Sample:
    """The values themselves, for a quantile."""

    parts: tuple[Array, ...]

    def __add__(self, other: "Sample") -> "Sample":
        return self if sum(map(len, self.parts)) >= _MOST_KEPT else Sample(self.parts + other.parts)

    def quantile(self, share: float, confidence: float) -> Estimate | Missing:
        """The value that this share lies below, with an interval between two order statistics."""
        values = np.concatenate(self.parts)
        middle = share * len(values)
        reach = NormalDist().inv_cdf((1 + confidence) / 2) * math.sqrt(middle * (1 - share)) + 1
        ranks = [math.ceil(middle) - 1, math.floor(middle - reach), math.ceil(middle + reach) - 1]
        if ranks[1] < 0 or ranks[2] >= len(values):
            return Missing(f"{len(values):,} histories are too few to show so extreme a reliability")
        value, low, high = np.partition(values, sorted(ranks))[ranks].tolist()
        if high == math.inf:
            return Missing("the simulated reliability does not clearly fall that far", final=low == math.inf)
        return Estimate(value, low, high) if high else Missing("the reliability is lower from the start", final=True)


def percent(share: float) -> str:
    return f"{100 * share:.6g} %"


def _student(confidence: float, freedom: int) -> float:
    if freedom > 1000:
        return NormalDist().inv_cdf((1 + confidence) / 2)
    from scipy.special import stdtrit

    return float(stdtrit(freedom, (1 + confidence) / 2))


def _binomial(seen: int, trials: int, confidence: float) -> tuple[float, float]:
    from scipy.special import betaincinv

    tail = (1 - confidence) / 2
    low = betaincinv(seen, trials - seen + 1, tail) if seen else 0.0
    return float(low), float(betaincinv(seen + 1, trials - seen, 1 - tail)) if seen < trials else 1.0
