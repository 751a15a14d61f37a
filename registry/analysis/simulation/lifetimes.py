"""Draws the lifetimes of many blocks at once. A life ends when its cumulative hazard reaches a unit exponential."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from registry.model.lives import Array, Exponential, Fixed, Life, Lognormal, Weibull

Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]

_LOG_HAZARDS = np.linspace(-20, 6.5, 2000)


class Lifetimes:
    """The laws of the blocks, by row. Methods take the row of each value that they are given."""

    def __init__(self, lives: Sequence[Life]) -> None:
        self.lives = list(lives)
        self.ages = np.array([isinstance(life, Weibull | Lognormal) for life in lives], dtype=bool)
        self.is_lognormal = np.array([isinstance(life, Lognormal) for life in lives], dtype=bool)
        self.failed_at_start = np.array([life.probability if isinstance(life, Fixed) else 0.0 for life in lives])
        self.scale_h, self.spread, self.count = np.array([_parameters(life) for life in lives]).reshape(-1, 3).T
        self.can_fail = np.isfinite(self.scale_h)
        self.any_age = bool(self.ages.any())

    def age_at(self, rows: Indices, hazard: Array) -> Array:
        """The age at which the cumulative hazard is `hazard`."""
        scale_h: Array = self.scale_h[rows]
        if not self.any_age:
            return hazard * scale_h
        spread = self.spread[rows]
        relative: Array = hazard**spread
        if (lognormal := self.is_lognormal[rows]).any():
            from scipy.special import ndtri_exp

            deviate = -ndtri_exp(-hazard[lognormal] / self.count[rows[lognormal]])
            relative[lognormal] = np.exp(spread[lognormal] * deviate)
        return relative * scale_h

    def cumulative_hazard(self, rows: Indices, age_h: Array) -> Array:
        relative, spread = age_h / self.scale_h[rows], self.spread[rows]
        hazard: Array = relative ** (1 / spread)
        if (lognormal := self.is_lognormal[rows]).any():
            from scipy.special import log_ndtr

            deviate = np.log(relative[lognormal]) / spread[lognormal]
            hazard[lognormal] = -self.count[rows[lognormal]] * log_ndtr(-deviate)
        return hazard

    def hazard(self, row: int, age_h: Array) -> Array:
        _, working, density = self.lives[row].at(age_h)
        return density / working

    def _length_biased(self, row: int) -> Array:
        """The running integral of age against the law, over `_LOG_HAZARDS`. Its last value is the mean life."""
        hazards = np.exp(_LOG_HAZARDS)
        density = self.age_at(np.full(len(hazards), row), hazards) * hazards * np.exp(-hazards)
        return np.concatenate([[0.0], np.cumsum((density[1:] + density[:-1]) / 2 * np.diff(_LOG_HAZARDS))])

    def _rows_by_ageing_law(self) -> list[list[int]]:
        alike: dict[Life, list[int]] = {}
        for row in np.flatnonzero(self.ages).tolist():
            alike.setdefault(self.lives[row], []).append(row)
        return list(alike.values())

    def means_h(self) -> Array:
        means: Array = self.scale_h.copy()
        for rows in self._rows_by_ageing_law():
            means[rows] = self._length_biased(rows[0])[-1]
        return means

    def draw_lives_in_progress(self, lives_h: Array, random: np.random.Generator) -> None:
        """Gives each ageing row the life that a random moment falls in, which is longer than a typical one."""
        for rows in self._rows_by_ageing_law():
            integral = self._length_biased(rows[0])
            shares = random.random(len(rows) * lives_h.shape[1])
            hazards = np.exp(np.interp(shares * integral[-1], integral, _LOG_HAZARDS))
            lives_h[rows] = self.age_at(np.full(len(hazards), rows[0]), hazards).reshape(len(rows), -1)

    @property
    def heavy_tailed(self) -> bool:
        """Whether a mean may hang on lives so long and rare that a sample misses them."""
        return bool((self.spread > np.where(self.is_lognormal, 2, 4)).any())


def _parameters(life: Life) -> tuple[float, float, float]:
    """The scale in hours, the spread (sigma, or one over the shape) and the number of items in series."""
    if isinstance(life, Weibull):
        return life.scale_h, 1 / life.shape, 1
    if isinstance(life, Lognormal):
        return life.median_h, life.sigma, life.count
    return (1 / life.rate_per_h if isinstance(life, Exponential) and life.rate_per_h else math.inf), 1, 1
