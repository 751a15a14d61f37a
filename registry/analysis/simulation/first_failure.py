"""Experiments that start with a new system and watch for its first failure."""

import math

import numpy as np

from registry.analysis.simulation.estimates import Estimate, Missing, Pairs, Sample
from registry.analysis.simulation.experiment import ON_TIME, Estimates, Experiment, Tallies, both_sides
from registry.analysis.simulation.histories import Histories
from registry.analysis.simulation.plan import Plan
from registry.model.lives import Array

NEVER_FAILS = "it is infinite, as the system may never fail"
_NONE_SURVIVED = Missing("no simulated history survived to the age")


class Missions(Experiment):
    """Follows each history to the time. Unless `past_failure`, it ends at its first system failure."""

    stream = 0
    noun = "missions"

    def __init__(
        self, plan: Plan, time_h: float, age_h: float = 0.0, *, past_failure: bool = False, with_hazard: bool = False
    ) -> None:
        super().__init__(plan)
        self.age_h, self.end_h = age_h, age_h + time_h
        self.past_failure, self.with_hazard = past_failure, with_hazard

    def run(self, histories: Histories) -> Tallies:
        size = len(histories)
        failed_h, unsafe, down = np.full(size, np.inf), np.zeros(size, bool), np.zeros(size, bool)
        survivors = []
        while True:
            state = histories.state
            columns = np.flatnonzero(state.down)
            columns = columns[failed_h[state.number[columns]] == np.inf]
            failed_h[state.number[columns]] = state.now_h[columns]
            unsafe[state.number[columns]] = state.unsafe[columns]
            over = state.now_h + histories.next_event_h() > self.end_h * ON_TIME
            down[state.number[over & state.down]] = True
            if self.with_hazard:
                survivors.append(histories.select(over & ~state.down))
            histories.keep(~over if self.past_failure else ~(over | state.down))
            if not len(histories):
                break
            histories.advance()
        counted = failed_h > self.age_h * ON_TIME if self.age_h else np.ones(size, bool)
        survived = failed_h == np.inf
        tallies = {
            "failed": Pairs.of(counted & ~survived, survived),
            "unsafe": Pairs.of(counted & unsafe, counted & ~unsafe),
            "down": Pairs.of(down, ~down),
        }
        if self.with_hazard:
            intensity = np.zeros(size)
            if survived.any():
                found = histories.failure_intensity(survivors, self.end_h)
                intensity[histories.state.number] = found
            tallies |= {"density_per_h": Pairs.of(intensity, counted), "hazard_per_h": Pairs.of(intensity, survived)}
        return tallies

    def estimates(self, tallies: Tallies, confidence: float) -> Estimates:
        keys = ("unreliability", "reliability", "unsafety", "safety", "density_per_h", "hazard_per_h")
        if not tallies["failed"].with_either:
            return dict.fromkeys(keys, _NONE_SURVIVED)
        found = both_sides(tallies["failed" if self.plan.coherent else "down"], *keys[:2], confidence)
        found |= both_sides(tallies["unsafe"], *keys[2:4], confidence)
        for key in keys[4:] if self.with_hazard else ():
            found[key] = tallies[key].ratio(confidence) or (
                Missing("too few simulated missions were one event from failure at the time")
                if math.isfinite(tallies[key].x)
                else Missing("a block's hazard is infinite at this time", final=True)
            )
        return found


class RepairedMissions(Missions):
    stream = 1
    noun = "missions with repair"

    def __init__(self, plan: Plan, time_h: float) -> None:
        super().__init__(plan, time_h, past_failure=True)

    def estimates(self, tallies: Tallies, confidence: float) -> Estimates:
        found = both_sides(tallies["failed"], "unreliability_with_repair", "reliability_with_repair", confidence)
        return found | {"point_unavailability": tallies["down"].share(confidence)}


def _hours_to_failure(histories: Histories) -> Array:
    failed_h = np.full(len(histories), np.inf)
    while True:
        state = histories.state
        failed_h[state.number[state.down]] = state.now_h[state.down]
        histories.keep(~state.down)
        if len(histories):
            histories.keep(histories.next_event_h() < np.inf)
        if not len(histories):
            return failed_h
        histories.advance()


class Lives(Experiment):
    """Follows each history to its first system failure, however late."""

    stream = 2
    noun = "lives"
    mean_key = "mttf_h"

    def __init__(self, plan: Plan, age_h: float = 0.0, reliability: float | None = None) -> None:
        super().__init__(plan)
        self.age_h, self.reliability = age_h, reliability

    def run(self, histories: Histories) -> Tallies:
        lives_h = _hours_to_failure(histories)
        if self.age_h:
            lives_h = lives_h[lives_h > self.age_h * ON_TIME] - self.age_h
        tallies: Tallies = {"life": Pairs.of(lives_h, np.ones(len(lives_h)))}
        return tallies if self.reliability is None else tallies | {"lives": Sample((lives_h,))}

    def estimates(self, tallies: Tallies, confidence: float) -> Estimates:
        life = tallies["life"]
        found: Estimates = {self.mean_key: life.ratio(confidence) or Missing("too few histories gave a usable life")}
        if life.x == math.inf:
            found[self.mean_key] = Missing(NEVER_FAILS, final=True)
        elif not life.count:
            found[self.mean_key] = _NONE_SURVIVED
        elif not life.x:
            found[self.mean_key] = Missing("every simulated history was down from the start")
        if self.reliability is not None:
            found["time_to_reliability_h"] = tallies["lives"].quantile(1 - self.reliability, confidence)
        return found


class RepairedLives(Lives):
    stream = 3
    noun = "lives with repair"
    mean_key = "mttff_h"


class Cycles(Experiment):
    """Follows each history until the system fails or is as good as new again.

    The mean time to the first failure is the mean length of such a cycle over the chance that it ends in failure.
    Cycles are short and alike in length, where whole lives take thousands of repairs.
    """

    stream = 4
    noun = "cycles from new"
    per_sample = 20

    def run(self, histories: Histories) -> Tallies:
        length_h, failed = np.full(len(histories), np.inf), np.zeros(len(histories), bool)
        over = histories.state.down
        while True:
            state = histories.state
            length_h[state.number[over]] = state.now_h[over]
            failed[state.number[state.down]] = True
            histories.keep(~over)
            if len(histories):
                histories.keep(histories.next_event_h() < np.inf)
            if not len(histories):
                return {"cycle": Pairs.of(length_h, failed)}
            histories.advance()
            over = histories.state.down | histories.is_as_new()

    def estimates(self, tallies: Tallies, confidence: float) -> Estimates:
        cycle = tallies["cycle"]
        found: Estimate | Missing = Missing(NEVER_FAILS, final=True)
        if cycle.x < math.inf:
            found = cycle.hours_between(confidence, "failure")
        return {"mttff_h": found}
