"""Distributions of the time to failure, which a part's law becomes in given conditions."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


class Survival(NamedTuple):
    """At each time: the chance of having failed, of still working, and the density per hour.

    Both chances are computed directly, so each keeps its relative accuracy when it is tiny.
    """

    failed: Array
    working: Array
    density: Array


def _from_hazard(cumulative: Array, hazard: Array | float) -> Survival:
    working = np.exp(-cumulative)
    with np.errstate(invalid="ignore"):
        density = np.where(working > 0, hazard * working, 0.0)
    return Survival(-np.expm1(-cumulative), working, density)


@dataclass(frozen=True, slots=True)
class Exponential:
    """A constant failure rate."""

    rate_per_h: float

    def at(self, hours: Array) -> Survival:
        return _from_hazard(self.rate_per_h * hours, self.rate_per_h)

    def in_series(self, count: int) -> "Exponential":
        return Exponential(self.rate_per_h * count)


@dataclass(frozen=True, slots=True)
class Fixed:
    """A chance of being failed, drawn once at time 0 and never repaired."""

    probability: float

    def at(self, hours: Array) -> Survival:
        ones = np.ones_like(hours, dtype=float)
        return Survival(self.probability * ones, (1 - self.probability) * ones, 0 * ones)

    def in_series(self, count: int) -> "Fixed":
        return self if self.probability == 1 else Fixed(-math.expm1(count * math.log1p(-self.probability)))


@dataclass(frozen=True, slots=True)
class Weibull:
    """R = exp(-(t / scale)^shape)."""

    shape: float
    scale_h: float

    def at(self, hours: Array) -> Survival:
        ratio = hours / self.scale_h
        with np.errstate(divide="ignore", over="ignore"):
            return _from_hazard(ratio**self.shape, self.shape / self.scale_h * ratio ** (self.shape - 1))

    def in_series(self, count: int) -> "Weibull":
        return Weibull(self.shape, self.scale_h * count ** (-1 / self.shape))


@dataclass(frozen=True, slots=True)
class Lognormal:
    """ln T is normal. With `count`, the first failure among so many such items."""

    median_h: float
    sigma: float
    count: int = 1

    def at(self, hours: Array) -> Survival:
        from scipy.special import log_ndtr

        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            deviate = np.log(hours / self.median_h) / self.sigma
            log_working = log_ndtr(-deviate)
            hazard = np.exp(-0.5 * deviate**2 - log_working) / (hours * self.sigma * math.sqrt(2 * math.pi))
        return _from_hazard(-self.count * log_working + 0.0, self.count * np.where(hours > 0, hazard, 0.0))

    def in_series(self, count: int) -> "Lognormal":
        return Lognormal(self.median_h, self.sigma, self.count * count)


Life = Exponential | Fixed | Weibull | Lognormal
