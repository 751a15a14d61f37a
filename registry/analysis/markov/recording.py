"""Turns a solver's figures into findings: values, bounds, and the reason for each measure that has none."""

import math
from collections.abc import Callable, Iterable, Mapping

from registry.analysis.markov.budget import PATIENT_WORK, SECONDARY_STATES, SECONDARY_WORK, Budget
from registry.analysis.markov.solver import ROUNDING, Estimate, Snapshot, share
from registry.analysis.request import Findings, Request
from registry.analysis.survival import SMALLEST
from registry.errors import LimitError
from registry.model.measures import MEASURES

SAFETY = frozenset({"safety", "unsafety"})
LONG_RUN = frozenset({"availability", "unavailability", "mut_h", "mdt_h"})
POINT = frozenset({"point_unavailability"})
FIRST_FAILURE = frozenset({"reliability_with_repair", "unreliability_with_repair"})
MTTFF = frozenset({"mttff_h"})
CONTINUITY = frozenset({"continuity"})
MAINTAINABILITY = frozenset({"maintainability"})
SECONDARY = POINT | FIRST_FAILURE | MTTFF | CONTINUITY | MAINTAINABILITY
WITH_REPAIR = LONG_RUN | SECONDARY

# A measure's figure, or why it has none.
Outcomes = Mapping[str, Estimate | str]


def probability_pair(keys: tuple[str, str], up: float, down: float, slack: float) -> dict[str, Estimate | str]:
    """Two chances that add up to 1. `slack` is the smaller one's, which also gives the larger to the last digit."""
    small = Estimate(min(up, down), slack)
    large = Estimate.give_or_take(1 - small.value, small.value * slack if math.isfinite(slack) else math.inf)
    return dict(zip(keys, (small, large) if up < down else (large, small), strict=True))


def pair_of(keys: tuple[str, str], snapshot: Snapshot) -> dict[str, Estimate | str]:
    up, down, unsafe = (float(side[0]) for side in snapshot.standing[:3])
    return probability_pair(keys, up, down + unsafe, share(snapshot.missing, min(up, down + unsafe)))


def long_run_outcomes(up: Estimate, down: Estimate, frequency: Estimate) -> dict[str, Estimate | str]:
    outcomes = probability_pair(("availability", "unavailability"), up.value, down.value, min(up, down).slack)
    if frequency.value < SMALLEST:
        reason = f"in the long run no outage begins, or fewer than {SMALLEST:g} an hour"
        return outcomes | {"mut_h": reason, "mdt_h": reason}
    return outcomes | {"mut_h": up.over(frequency), "mdt_h": down.over(frequency)}


def mean_outcome(mean: Estimate) -> Estimate | str:
    return mean if math.isfinite(mean.value) else "it is infinite, as the system may never fail"


class Recorder:
    """Gathers the findings for a request, one group of measures at a time."""

    def __init__(self, request: Request, method: str) -> None:
        self.request = request
        self.findings = Findings(method=method)

    def pending(self, keys: Iterable[str]) -> frozenset[str]:
        """Those of `keys` that are wanted and have no outcome yet."""
        return self.request.measures.intersection(keys) - self.findings.values.keys() - self.findings.reasons.keys()

    def rule_out(self, keys: Iterable[str], reason: str) -> None:
        self.findings.reasons |= dict.fromkeys(sorted(self.pending(keys)), reason)

    def absorb(self, other: Findings) -> None:
        wanted = self.pending(MEASURES)
        self.findings.values |= {key: value for key, value in other.values.items() if key in wanted}
        self.findings.reasons |= {key: reason for key, reason in other.reasons.items() if key in wanted}
        self.findings.intervals |= {key: bounds for key, bounds in other.intervals.items() if key in wanted}
        self.findings.notes += other.notes

    def run(self, keys: frozenset[str], compute: Callable[[Budget], Outcomes], secondary: bool = False) -> None:
        """A secondary measure that nobody insists on gets a small budget, and a reason if that runs out."""
        if not (wanted := self.pending(keys)):
            return
        request = self.request
        hurried = (secondary or wanted <= SECONDARY) and not wanted & request.insisted
        budget = Budget(request.max_states, PATIENT_WORK)
        if hurried:
            budget = Budget(min(request.max_states, SECONDARY_STATES), SECONDARY_WORK)
        try:
            outcomes = compute(budget)
        except LimitError:
            if not hurried:
                raise
            self.rule_out(wanted, f"it needs a large Markov chain; ask for it with --only {','.join(sorted(wanted))}")
            return
        for key in sorted(self.pending(outcomes)):
            self._record(key, outcomes[key])

    def _record(self, key: str, outcome: Estimate | str) -> None:
        if isinstance(outcome, str):
            self.findings.reasons[key] = outcome
            return
        ceiling = math.inf if MEASURES[key].unit else 1.0
        self.findings.values[key] = value = min(outcome.value, ceiling)
        if outcome.slack > 10 * ROUNDING:
            # The solvers' own rounding is part of a bound that is nearly nothing.
            factor = 1 + outcome.slack + 1e-12
            self.findings.intervals[key] = value / factor, min(value * factor, ceiling)

    def note_truncation(self, depths: list[int], pooled: bool) -> None:
        """Call this before absorbing intervals of any other kind."""
        intervals, values = self.findings.intervals, self.findings.values
        if depths and intervals:
            bounds = ", ".join(
                f"{key} {(values[key] / low - 1) if low else 0:.1e}" for key, (low, _) in intervals.items()
            )
            depth = f"{min(depths)}" if min(depths) == max(depths) else f"{min(depths)} to {max(depths)}"
            pooling = ", and counts the failed blocks of a long series without telling them apart" if pooled else ""
            self.findings.notes.append(
                f"Approximate: to fit the state budget (--max-states), the Markov chain is truncated at {depth} "
                f"blocks failed at once{pooling}. Bounds on the relative error: {bounds}."
            )
