"""The first time at which two reliability curves cross.

The curves are compared by their log-odds of failure, which keep their digits at both ends. They are scanned on a
logarithmic grid, which is made finer wherever a curve falls steeply or the two come close, and the first change of
order is then narrowed down.
"""

from typing import NamedTuple

import numpy as np

from registry.analysis.survival import SMALLEST, Curve, first_time
from registry.model.lives import Array

# The search ends when both reliabilities are below this, or at the last time.
LOWEST_RELIABILITY = 1e-12
FIRST_TIME_H, LAST_TIME_H = 1e-9, 1e15
# Odds that differ by less than this share are taken as equal.
_TIE = 1e-9
_PER_DECADE = 16
_STEEPEST = 2.0
_REFINEMENTS = 6


class Crossing(NamedTuple):
    """`leader` is the curve that is higher at first: 0, 1, or None when the two are the same throughout."""

    time_h: float | None
    leader: int | None


def _log_odds(curves: tuple[Curve, Curve], hours: Array) -> Array:
    sides = [curve(hours) for curve in curves]
    failed, working = (np.maximum([side[index] for side in sides], SMALLEST) for index in (0, 1))
    odds: Array = np.log(failed) - np.log(working)
    return odds


def _scan(curves: tuple[Curve, Curve]) -> tuple[Array, Array]:
    """Times, and both curves' log-odds at each, until both have died out."""
    exponents = np.arange(np.log10(FIRST_TIME_H) * _PER_DECADE, np.log10(LAST_TIME_H) * _PER_DECADE + 1)
    times, odds = 10 ** (exponents / _PER_DECADE), np.empty((2, 0))
    for start in range(0, len(times), 3 * _PER_DECADE):
        odds = np.hstack([odds, _log_odds(curves, times[start : start + 3 * _PER_DECADE])])
        if _dead(odds)[-1]:
            break
    count = int((~_dead(odds)).sum()) + 1
    return times[: odds.shape[1]][:count], odds[:, :count]


def _dead(odds: Array) -> np.ndarray:
    return np.asarray(odds.min(axis=0) > -np.log(LOWEST_RELIABILITY))


def _unsettled(odds: Array) -> np.ndarray:
    """The steps of the grid in which the curves might cross and cross back unseen."""
    gaps = np.abs(odds[1] - odds[0])
    unsettled = np.abs(np.diff(np.clip(odds, -30, 30))).max(axis=0) > _STEEPEST
    rise = np.maximum(gaps[:-2], gaps[2:]) - gaps[1:-1]
    dips = (gaps[1:-1] <= np.minimum(gaps[:-2], gaps[2:])) & (gaps[1:-1] > _TIE) & (rise > gaps[1:-1])
    unsettled[:-1] |= dips
    unsettled[1:] |= dips
    return np.asarray(unsettled)


def first_crossing(first: Curve, second: Curve) -> Crossing:
    curves = (first, second)
    times, odds = _scan(curves)
    for _ in range(_REFINEMENTS if len(times) > 2 else 0):
        steps = np.flatnonzero(_unsettled(odds))
        if not len(steps):
            break
        added = np.geomspace(times[steps], times[steps + 1], 5)[1:-1].ravel()
        order = np.argsort(np.concatenate([times, added]))
        times, odds = np.concatenate([times, added])[order], np.hstack([odds, _log_odds(curves, added)])[:, order]
    gaps = odds[1] - odds[0]
    apart = np.flatnonzero(np.abs(gaps) > _TIE)
    if not len(apart):
        return Crossing(None, None)
    sign = np.sign(gaps[apart[0]])
    leader = 0 if sign > 0 else 1
    turned = np.flatnonzero(np.sign(gaps[apart]) != sign)
    if not len(turned):
        return Crossing(None, leader)
    before, after = times[apart[turned[0] - 1]], times[apart[turned[0]]]

    def overtaken(hours: Array) -> Array:
        both = _log_odds(curves, np.clip(hours, before, after))
        return np.asarray(sign * (both[0] - both[1]))

    time_h = first_time(overtaken, float(after))
    return Crossing(None if _dead(_log_odds(curves, np.array([time_h])))[0] else time_h, leader)
