"""The measures that follow from a survival curve: hazard, mean life, life after an age, time to a reliability.

The curve must never rise. Nothing else is assumed: it may start below 1, level off above 0, drop almost like a step, or
mix time scales that lie many decades apart. Means are integrated by adaptive Clenshaw-Curtis quadrature.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from registry.analysis.request import Findings, Request
from registry.errors import ConvergenceError
from registry.model.lives import Array, Survival

Curve = Callable[[Array], Survival]
Function = Callable[[Array], Array]

AT_THE_TIME = frozenset({"reliability", "unreliability", "density_per_h", "hazard_per_h"})
NO_REPAIR_MEASURES = AT_THE_TIME | {"mttf_h", "time_to_reliability_h"}

# Below this a float has begun to lose digits, so a ratio to it cannot be trusted.
SMALLEST = 1e-290
_LONGEST_H = 1e300
_TOLERANCE = 1e-10
_DEGREE = 24
_MOST_PANELS = 20_000
# A difference smaller than this share of its terms has lost too many digits.
_CANCELLED = 1e-4


@cache
def _rule() -> tuple[Array, Array, Array]:
    """Chebyshev points on [0, 1], their weights, and the rows that give the last coefficients of the interpolant."""
    angles = np.pi * np.arange(_DEGREE + 1) / _DEGREE
    to_coefficients = np.cos(np.outer(np.arange(_DEGREE + 1), angles)) * 2 / _DEGREE
    to_coefficients[:, [0, -1]] /= 2
    to_coefficients[[0, -1]] /= 2
    integrals = np.array([0.0 if order % 2 else 1 / (1 - order**2) for order in range(_DEGREE + 1)])
    return np.sin(angles / 2) ** 2, integrals @ to_coefficients, to_coefficients[-3:].T


def integrate(function: Function, starts: Array, ends: Array, settled: float = 0.0) -> float:
    """`settled` plus the integral of a non-negative function over the panels."""
    points, weights, last_coefficients = _rule()
    spent = 0
    while len(starts):
        spent += len(starts)
        widths = ends - starts
        values = function((starts[:, None] + widths[:, None] * points).ravel()).reshape(len(starts), -1)
        if spent > _MOST_PANELS or not np.isfinite(values).all():
            raise ConvergenceError("the integral over the reliability curve does not converge.")
        areas = values @ weights * widths
        errors = np.abs(values @ last_coefficients).sum(axis=1) * widths
        rough = errors > _TOLERANCE * (settled + areas.sum())
        settled += float(areas[~rough].sum())
        starts, ends = starts[rough], ends[rough]
        # Infant mortality is singular at zero, so the first panel shrinks faster than the others.
        middles = np.where(starts > 0, np.sqrt(starts) * np.sqrt(ends), ends / 8)
        starts, ends = np.concatenate([starts, middles]), np.concatenate([middles, ends])
    return settled


def mean_life(working: Function, scale_h: float) -> float:
    """The integral of a curve that never rises, from 0 on; infinity if it has not died out by 1e300 h.

    `scale_h` is a guess at the answer. A poor one costs time and no accuracy.
    """
    first = min(max(scale_h, 1e-200), 1e200) / 4
    times = np.concatenate([[0.0], first * 4.0 ** np.arange(10)])
    values = working(times)
    while values[-1] > 0 and times[-1] < _LONGEST_H:
        with np.errstate(over="ignore"):
            later = np.minimum(times[-1] * 4.0 ** np.arange(1, len(times)), _LONGEST_H)
        later = later[: np.count_nonzero(later < _LONGEST_H) + 1]
        times, values = np.concatenate([times, later]), np.concatenate([values, working(later)])
    widths = np.diff(times)
    least, most = values[1:] * widths, values[:-1] * widths
    floor = float(least.sum())
    if values[-1] * times[-1] > _TOLERANCE * floor:
        return math.inf
    # As the curve never rises, its ends bound each panel, and most panels need nothing more.
    open_ = most - least > 1e-15 * floor
    return integrate(working, times[:-1][open_], times[1:][open_], float(least[~open_].sum()))


def first_time(reached: Callable[[Array], Array], scale_h: float) -> float:
    """When a function that never falls gets to zero; infinity if it never does."""
    if reached(np.zeros(1))[0] >= 0:
        return 0.0
    low, high = 0.0, math.inf
    times = min(max(scale_h, 1e-200), 1e200) * 4.0 ** np.arange(-6, 4)
    while high - low > 1e-14 * high or high == math.inf:
        there = reached(times) >= 0
        index = int(there.argmax()) if there.any() else len(times)
        low = float(times[index - 1]) if index else low
        high = float(times[index]) if index < len(times) else high
        if low >= _LONGEST_H or high <= 1 / _LONGEST_H:
            break
        if high == math.inf:
            times = np.geomspace(low, min(low * 1e12, _LONGEST_H), 9)[1:]
        elif low == 0:
            times = np.geomspace(max(high * 1e-12, 1 / _LONGEST_H), high, 9)[:-1]
        else:
            times = np.geomspace(low, high, 9)[1:-1] if high > 2 * low else np.linspace(low, high, 9)[1:-1]
    return high


def after_age(curve: Curve, age_h: float) -> Curve | None:
    """The curve of the life that remains, given survival to `age_h`. None if that survival is too unlikely to tell."""
    failed_before, working_before, _ = (float(side[0]) for side in curve(np.array([age_h])))
    if working_before < SMALLEST:
        return None

    def density_after(hours: Array) -> Array:
        return curve(age_h + hours).density

    def remaining(hours: Array) -> Survival:
        failed, working, density = curve(age_h + hours)
        lost = failed - failed_before if failed_before < 0.5 else working_before - working
        for index in np.flatnonzero(lost < _CANCELLED * min(failed_before, working_before)):
            lost[index] = integrate(density_after, np.zeros(1), hours[index : index + 1]) if hours[index] else 0.0
        return Survival(
            np.minimum(lost / working_before, 1), np.minimum(working / working_before, 1), density / working_before
        )

    return remaining


def add_no_repair_measures(
    findings: Findings, curve: Curve, request: Request, *, scale_h: float, working: Function | None = None
) -> None:
    """Adds those of NO_REPAIR_MEASURES that the request asks for, each as a value or with a reason.

    `scale_h` is a rough guess at the mean life. `working` is the curve's `working` side alone, where that costs less.
    """
    wanted = request.measures & NO_REPAIR_MEASURES
    if not wanted:
        return
    age_h = request.age_h
    aged = after_age(curve, age_h) if age_h else curve
    if aged is None:
        findings.reasons |= dict.fromkeys(wanted, f"the chance of surviving to the age is below {SMALLEST:g}")
        return
    if wanted & AT_THE_TIME:
        _add_at_the_time(findings, aged, request, float(curve(np.array([age_h])).working[0]) if age_h else 1.0)
    if "mttf_h" in wanted:
        surviving = working or (lambda hours: curve(hours).working)
        mean = mean_life(lambda hours: surviving(age_h + hours), scale_h)
        if math.isfinite(mean):
            findings.values["mttf_h"] = mean / float(surviving(np.array([age_h]))[0]) if age_h else mean
        else:
            findings.reasons["mttf_h"] = "it is infinite, as the system may never fail"
    if "time_to_reliability_h" in wanted and request.reliability is not None:
        _add_time_to_reliability(findings, aged, request.reliability, scale_h)


def _add_at_the_time(findings: Findings, curve: Curve, request: Request, survived: float) -> None:
    failed, working, density = (float(side[0]) for side in curve(np.array([float(request.time_h)])))
    values = {"reliability": working, "unreliability": failed}
    reasons = {}
    if not math.isfinite(density):
        reasons = dict.fromkeys(("density_per_h", "hazard_per_h"), "a block's hazard is infinite at this time")
    elif working * survived < SMALLEST:
        values["density_per_h"] = density
        reasons["hazard_per_h"] = f"the chance of surviving to the time is below {SMALLEST:g}"
    else:
        values |= {"density_per_h": density, "hazard_per_h": density / working}
    findings.values |= {key: value for key, value in values.items() if key in request.measures}
    findings.reasons |= {key: reason for key, reason in reasons.items() if key in request.measures}


def _add_time_to_reliability(findings: Findings, curve: Curve, level: float, scale_h: float) -> None:
    # 1 - 0.999999999 in floats is off by 3e-8 of itself; the decimal that the user wrote is not.
    allowed = complement(level)

    def reached(hours: Array) -> Array:
        failed, working, _ = curve(hours)
        return failed - allowed if level > 0.5 else level - working

    if reached(np.zeros(1))[0] > 0:
        findings.reasons["time_to_reliability_h"] = f"the reliability is below {level} from the start"
    elif level > 0 and math.isfinite(hours := first_time(reached, scale_h)):
        findings.values["time_to_reliability_h"] = hours
    else:
        findings.reasons["time_to_reliability_h"] = f"the reliability never falls to {level}"


def complement(probability: float) -> float:
    """One minus a probability, taken as the shortest decimal that gives this float."""
    from decimal import Decimal

    return float(1 - Decimal(repr(float(probability))))
