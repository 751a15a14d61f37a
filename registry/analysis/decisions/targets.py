"""Limits on measures, and the scale on which designs are ranked."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from registry.analysis.evaluate import Analysis
from registry.model.lives import Array
from registry.model.measures import COMPLEMENTS, MEASURES, within_limit
from registry.model.quantities import HOURS_PER_YEAR
from registry.model.systems import Limit

_HIGHER_IS_BETTER = frozenset(
    {"mtbf_h", "mttf_h", "mut_h", "mttff_h", "cycle_time_h", "time_to_reliability_h", "continuity", "maintainability"}
).union(COMPLEMENTS)
_LARGE_SIDES = {small: large for large, small in COMPLEMENTS.items()}
# The loss of certain failure: above that of any chance that a float can hold, and finite so that it can be summed.
WORST_LOSS = 1e3


def good_bound(measure: str) -> str:
    """'min' for a measure that should be high, and 'max' for one that should be low."""
    return "min" if measure in _HIGHER_IS_BETTER else "max"


class Target(NamedTuple):
    """One bound on a measure. `bound` is min or max."""

    measure: str
    bound: str
    limit: float

    def met_by(self, values: Array) -> np.ndarray:
        return np.asarray(within_limit(values, self.bound, self.limit))

    @property
    def asks_for_better(self) -> bool:
        return self.bound == good_bound(self.measure)


def targets_of(require: Mapping[str, Limit]) -> list[Target]:
    return [
        Target(measure, bound, float(value))
        for measure, limit in require.items()
        for bound, value in (("min", limit.min), ("max", limit.max))
        if value is not None
    ]


def keys_for(measure: str) -> set[str]:
    """The measures that `loss_in` reads: a chance comes with its complement."""
    return {measure, COMPLEMENTS.get(measure) or _LARGE_SIDES.get(measure, measure)}


def loss_of(measure: str, value: float) -> float:
    """A figure as a loss, which is zero at best: minus the logarithm of the chance of success, or a rate.

    For most measures the losses of independent stages in series add up to that of the system.
    """
    unit, rising = MEASURES[measure].unit, measure in _HIGHER_IS_BETTER
    if unit == "" and rising:
        return -math.log(value) if value > 0 else WORST_LOSS
    if unit in ("", "h/yr"):
        share = value / HOURS_PER_YEAR if unit else value
        return -math.log1p(-share) if share < 1 else WORST_LOSS
    if rising:
        return 1 / value if value else math.inf
    return value * 1e-9 if unit == "FIT" else value


def value_of(measure: str, loss: float) -> float:
    """The inverse of `loss_of`."""
    unit, rising = MEASURES[measure].unit, measure in _HIGHER_IS_BETTER
    if unit == "" and rising:
        return math.exp(-loss)
    if unit in ("", "h/yr"):
        return -math.expm1(-loss) * (HOURS_PER_YEAR if unit else 1)
    if rising:
        return 1 / loss if loss else math.inf
    return loss * 1e9 if unit == "FIT" else loss


def is_infinite(analysis: Analysis, measure: str) -> bool:
    return analysis.reasons.get(measure, "").startswith("it is infinite")


def loss_in(analysis: Analysis, measure: str) -> float | None:
    """The loss of a measure, from the smaller side of a chance. None when the analysis has no such figure."""
    figures = {key: value for key in keys_for(measure) if (value := getattr(analysis, key)) is not None}
    if not figures:
        return loss_of(measure, math.inf) if is_infinite(analysis, measure) else None
    key = min(sorted(figures), key=figures.__getitem__)
    return loss_of(key, figures[key])
