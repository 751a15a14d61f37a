"""Experiments that watch a window of time, long after the start.

Each history begins with its ageing blocks at the ages, and its chains in the states, of a random moment. For
independent blocks that is already the long run. Dependent ones get a warm-up, and the two halves of the window are
compared to see whether it was enough.
"""

import math

import numpy as np

from registry.analysis.simulation.estimates import Missing, Pairs
from registry.analysis.simulation.experiment import ON_TIME, Estimates, Experiment, Tallies, both_sides
from registry.analysis.simulation.histories import Histories
from registry.analysis.simulation.plan import Plan
from registry.model.lives import Array

_EVENTS_IN_A_WINDOW = 40
_REPAIRS_TO_WARM_UP = 20


def _warm_up_h(plan: Plan, means_h: Array) -> float:
    mortal = plan.lifetimes.can_fail
    if plan.independent or not mortal.any():
        return 0.0
    demand = np.where(mortal, plan.mttr_h / means_h, 0)
    strain = math.prod(max(pacer.load_sharing, 1) for pacer in plan.pacers)
    busiest = max((strain * float(demand[served].sum()) / crews for crews, served in plan.crews), default=0.0)
    # A queue forgets its start more slowly as its crews near full load, but never more slowly than its blocks fail.
    queue_h = _REPAIRS_TO_WARM_UP * plan.mttr_h[mortal].max() / max(1 - busiest, 1e-6) ** 2
    lives_h = _REPAIRS_TO_WARM_UP * (means_h + plan.mttr_h)[mortal].max()
    # A load that outlasts any repair changes the ages that blocks reach, which takes several lives to settle.
    lasting_load = len(plan.loaded_ageing) and (len(plan.chains) or plan.lifetimes.failed_at_start.any())
    return float(lives_h if lasting_load else min(queue_h, lives_h))


class LongRun(Experiment):
    """Up time, down time and the number of outages in the window."""

    stream = 5
    noun = "long-run windows"

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        means_h, chains = plan.lifetimes.means_h(), plan.chains
        mortal = plan.lifetimes.can_fail
        self.failed_shares = np.where(mortal & plan.independent, plan.mttr_h / (means_h + plan.mttr_h), 0)
        self.chain_shares = chains.settled_shares()
        self.start_h = _warm_up_h(plan, means_h)
        events_per_h = float((2 / (means_h + plan.mttr_h))[mortal].sum())
        if self.chain_shares is None:
            self.start_h = max(self.start_h, _REPAIRS_TO_WARM_UP * chains.slowest_transition_h())
            events_per_h += float(chains.rates_per_h()[chains.initial].sum())
        else:
            events_per_h += float((self.chain_shares * chains.rates_per_h()).sum())
        self.window_h = max(_EVENTS_IN_A_WINDOW / events_per_h if events_per_h > 1e-100 else 1.0, 2 * self.start_h)
        self.end_h = self.start_h + self.window_h

    def run(self, histories: Histories) -> Tallies:
        histories.start_in_the_long_run(self.failed_shares, self.chain_shares)
        up_h, early_h, late_h, outages = np.zeros((4, len(histories)))
        middle_h = self.start_h + self.window_h / 2
        while True:
            state, hours = histories.state, histories.next_event_h()
            down = np.flatnonzero(state.down)
            if len(down):
                numbers, now_h, lasting_h = state.number[down], state.now_h[down], hours[down]
                early_h[numbers] += _overlap_h(now_h, lasting_h, self.start_h, middle_h)
                late_h[numbers] += _overlap_h(now_h, lasting_h, middle_h, self.end_h)
            up_h[state.number] += _overlap_h(state.now_h, hours, self.start_h, self.end_h) * ~state.down
            histories.keep(state.now_h + hours <= self.end_h)
            if not len(histories):
                break
            was_down = histories.state.down
            histories.advance()
            state = histories.state
            outages[state.number[state.down & ~was_down & (state.now_h > self.start_h)]] += 1
        down_h = early_h + late_h
        return {
            "time": Pairs.of(down_h, up_h),
            "up": Pairs.of(up_h, outages),
            "down": Pairs.of(down_h, outages),
            "halves": Pairs.of(early_h, late_h),
            "stuck": Pairs.of((up_h == 0) & (outages == 0), up_h > 0),
        }

    def unsettled(self, tallies: Tallies) -> Missing | None:
        if self.start_h and tallies["halves"].differ():
            return Missing(f"the simulated system had not settled after a warm-up of {self.start_h:.3g} h", final=True)
        return None

    def estimates(self, tallies: Tallies, confidence: float) -> Estimates:
        found = both_sides(tallies["time"], "unavailability", "availability", confidence)
        found["mut_h"] = tallies["up"].hours_between(confidence, "outage")
        found["mdt_h"] = tallies["down"].ratio(confidence) or Missing("the simulation saw too few outages")
        if not tallies["up"].x:
            found["mut_h"] = Missing("the simulated system was never up in the long run")
        if tallies["stuck"].x and self.plan.may_stay_down:
            found["mdt_h"] = Missing("it is infinite, as the system may stay down for ever", final=True)
        unsettled = self.unsettled(tallies)
        return found if unsettled is None else dict.fromkeys(found, unsettled)


class Spells(LongRun):
    """How long the up and down spells that touch the window last, as far as `time_h` beyond it."""

    stream = 6
    noun = "windows for continuity and maintainability"

    def __init__(self, plan: Plan, time_h: float) -> None:
        super().__init__(plan)
        self.time_h = time_h
        if plan.clock_count == 1 and plan.chains.discrete:
            step_h = float(plan.chains.step_h[0])
            self.time_h = math.floor(time_h / step_h * ON_TIME) * step_h
        self.window_h = max(self.window_h, self.time_h)
        self.end_h = self.start_h + self.window_h

    def run(self, histories: Histories) -> Tallies:
        histories.start_in_the_long_run(self.failed_shares, self.chain_shares)
        since_h, lasting_h, cut_h, quick, slow, early, late = np.zeros((7, len(histories)))
        last_h = self.end_h + self.time_h * (1 + 1e-6)

        def end_spells(numbers: np.ndarray, were_down: np.ndarray, now_h: Array) -> None:
            began_h = since_h[numbers]
            length_h = now_h - began_h
            # Of an up spell, the last `time_h` are the moments from which an outage comes too soon.
            safe_h = np.maximum(length_h - self.time_h * (1 - 1e-9), 0)
            lasting_h[numbers] += _overlap_h(began_h, safe_h, self.start_h, self.end_h) * ~were_down
            cut_h[numbers] += _overlap_h(began_h + safe_h, length_h - safe_h, self.start_h, self.end_h) * ~were_down
            counted = were_down & (began_h > self.start_h) & (began_h <= self.end_h)
            in_time = length_h <= self.time_h * (1 + 1e-9)
            quick[numbers] += counted & in_time
            slow[numbers] += counted & ~in_time
            first_half = began_h <= self.start_h + self.window_h / 2
            early[numbers] += counted & first_half
            late[numbers] += counted & ~first_half
            since_h[numbers] = now_h

        while True:
            state = histories.state
            over = state.now_h + histories.next_event_h() > last_h
            if over.any():
                end_spells(state.number[over], state.down[over], np.full(over.sum(), 2 * last_h))
                histories.keep(~over)
            if not len(histories):
                break
            was_down = histories.state.down
            histories.advance()
            state = histories.state
            if len(changed := np.flatnonzero(state.down != was_down)):
                end_spells(state.number[changed], was_down[changed], state.now_h[changed])
        return {
            "continuity": Pairs.of(lasting_h, cut_h),
            "maintainability": Pairs.of(quick, slow),
            "halves": Pairs.of(early, late),
        }

    def estimates(self, tallies: Tallies, confidence: float) -> Estimates:
        unseen = {"continuity": "the simulated system was never up", "maintainability": "the simulation saw no outage"}
        return {
            key: self.unsettled(tallies)
            or (tallies[key].share(confidence) if tallies[key].with_either else Missing(reason))
            for key, reason in unseen.items()
        }


def _overlap_h(now_h: Array, hours: Array, start_h: float, end_h: float) -> Array:
    """How much of the coming `hours` lies between the start and the end. A short stay keeps all its digits."""
    overlap: Array = np.maximum(np.minimum(hours, end_h - now_h) - np.maximum(start_h - now_h, 0), 0)
    return overlap
