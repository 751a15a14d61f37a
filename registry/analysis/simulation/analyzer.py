"""The `simulation` analyzer: picks the experiments that the request needs, and words their results."""

import math
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from registry.analysis.request import Findings, Request
from registry.analysis.simulation.estimates import Estimate, percent
from registry.analysis.simulation.experiment import Experiment
from registry.analysis.simulation.first_failure import (
    NEVER_FAILS,
    Cycles,
    Lives,
    Missions,
    RepairedLives,
    RepairedMissions,
)
from registry.analysis.simulation.long_run import LongRun, Spells
from registry.analysis.simulation.plan import Plan
from registry.analysis.simulation.runner import Goal, Outcome, Run, workers
from registry.analysis.simulation.structure import evaluate_groups, spread_causes
from registry.errors import InputError, listing
from registry.graph.schema import Graph
from registry.model import display
from registry.model.measures import MEASURES, MTBF_BASES

_RELIABILITY = frozenset({"reliability", "unreliability"})
_SAFETY = frozenset({"safety", "unsafety"})
_HAZARD = frozenset({"density_per_h", "hazard_per_h"})
_LIFE = frozenset({"mttf_h", "time_to_reliability_h"})
_REPAIRED_MISSION = frozenset({"reliability_with_repair", "unreliability_with_repair", "point_unavailability"})
_LONG_RUN = frozenset({"availability", "unavailability", "mut_h", "mdt_h"})
_SPELLS = frozenset({"continuity", "maintainability"})
_NO_REPAIR = _RELIABILITY | _HAZARD | _LIFE
_WITH_REPAIR = _REPAIRED_MISSION | _LONG_RUN | _SPELLS | {"mttff_h"}
_HEADLINES = frozenset(key for key, _ in MTBF_BASES.values())

# A measure that the user named is worked on until it is this precise, if it can be.
_INSISTED_PRECISION = 0.02
_STEPS_OF_PROGRESS = 1000


class _Task(NamedTuple):
    experiment: Experiment
    measures: frozenset[str]
    primary: bool


def analyze(graph: Graph, request: Request) -> Findings:
    """Estimates of the requested measures, each with its confidence interval. The seed fixes them."""
    _check(request)
    findings = Findings(method="simulation")
    plan_for = cache(lambda repair: Plan(graph, repair=repair))
    with np.errstate(all="ignore"):
        for keys, reason in _obstacles(plan_for, request):
            findings.reasons = dict.fromkeys(sorted(keys & request.measures), reason) | findings.reasons
        tasks = _tasks(plan_for, request, request.measures - findings.reasons.keys())
    counts = []
    with workers(request) as executor:
        for index, task in enumerate(tasks):
            goal = _goal(task, request)
            outcome = Run(task.experiment, goal, request, executor).finish(_Reporter(request, index, len(tasks)))
            if _record(findings, task, goal, outcome, request):
                counts.append(f"{outcome.histories:,} {task.experiment.noun}")
    if request.progress is not None and tasks:
        request.progress(len(tasks) * _STEPS_OF_PROGRESS, len(tasks) * _STEPS_OF_PROGRESS)
    if counts:
        opening = (
            f"Simulated with seed {request.seed}, so the figures are estimates with {percent(request.confidence)} "
            f"confidence intervals, from {', '.join(counts)}."
        )
        findings.notes = [
            opening,
            *dict.fromkeys(note for task in tasks for note in _assumptions(task)),
            *findings.notes,
        ]
    return findings


def _check(request: Request) -> None:
    for name, value, valid, remedy in (
        ("seed", request.seed, request.seed >= 0, "a whole number, zero or more"),
        ("samples", request.samples, request.samples is None or request.samples >= 1, "1 or more"),
        ("precision", request.precision, request.precision is None or 0 < request.precision < 1, "a share, like 0.01"),
        ("confidence", request.confidence, 0 < request.confidence < 1, "a level between 0 and 1, like 0.95"),
    ):
        if not valid:
            raise InputError(f"{name} cannot be {value}. Give {remedy}.")


def _obstacles(plan_for: Callable[[bool], Plan], request: Request) -> Iterator[tuple[frozenset[str], str]]:
    """The measures that no amount of simulation would give, and why. The first reason for each counts."""
    if request.measures & (_NO_REPAIR | _SAFETY):
        plan = plan_for(False)
        if not plan.has_safety:
            yield _SAFETY, "the model has no coverage and no unsafe state"
        if plan.chains.has_cycle:
            yield _NO_REPAIR, "a chain with a cycle has repair in it"
        if not plan.coherent:
            yield (
                _NO_REPAIR if request.age_h else _NO_REPAIR - _RELIABILITY,
                "the tree is not coherent, so the top event can end again",
            )
        if plan.chains.discrete:
            yield _HAZARD, "a chain that moves in steps has no density"
        if not plan.lifetimes.can_fail.any() and not len(plan.chains):
            yield _HAZARD, "no block fails as time passes"
        if request.reliability is None:
            yield frozenset({"time_to_reliability_h"}), "no reliability level was given"
        if _may_last_for_ever(plan):
            yield frozenset({"mttf_h"}), NEVER_FAILS
    if request.measures & _WITH_REPAIR:
        plan = plan_for(True)
        if plan.unrepaired:
            yield _LONG_RUN | _SPELLS, f"there is no MTTR for {listing(plan.unrepaired)}"
        if not (plan.may_be_uncovered or plan.switches) and _may_last_for_ever(plan):
            yield frozenset({"mttff_h"}), NEVER_FAILS


def _may_last_for_ever(plan: Plan) -> bool:
    """Whether the system works with all that must fail failed. A sample could miss so rare a history."""
    laws = plan.lifetimes
    doomed = laws.can_fail | (laws.failed_at_start == 1)
    if not plan.coherent or (doomed & (plan.coverage == 0)).any() or plan.chains.unsafe.any():
        return False
    if any(switch.chance == 0 for switch in plan.switches.values()):
        return False
    failed = np.zeros((plan.row_count, 1), bool)
    failed[: plan.clock_count, 0] = np.concatenate([doomed, ~plan.chains.may_stay_up])
    spread_causes(plan, failed)
    evaluate_groups(plan, failed, {})
    return not failed[plan.top, 0]


def _tasks(plan_for: Callable[[bool], Plan], request: Request, wanted: frozenset[str]) -> list[_Task]:
    tasks = []
    if measures := wanted & (_RELIABILITY | _SAFETY | _HAZARD):
        plan = plan_for(False)
        missions = partial(Missions, past_failure=not plan.coherent, with_hazard=bool(measures & _HAZARD))
        tasks.append(_Task(missions(plan, request.time_h, request.age_h), measures, True))
    if measures := wanted & _LIFE:
        level = request.reliability if "time_to_reliability_h" in measures else None
        tasks.append(_Task(Lives(plan_for(False), request.age_h, level), measures, True))
    if measures := wanted & _LONG_RUN:
        tasks.append(_Task(LongRun(plan_for(True)), measures, True))
    if measures := wanted & _REPAIRED_MISSION:
        tasks.append(_Task(RepairedMissions(plan_for(True), request.time_h), measures, False))
    if measures := wanted & {"mttff_h"}:
        plan = plan_for(True)
        tasks.append(_Task((Cycles if plan.restarts else RepairedLives)(plan), measures, plan.chains.has_cycle))
    if measures := wanted & _SPELLS:
        tasks.append(_Task(Spells(plan_for(True), request.time_h), measures, False))
    return tasks


def _goal(task: _Task, request: Request) -> Goal:
    # The headline MTBF is insisted on by every command, also after each change of a part, so it must stay quick.
    insisted = task.measures & request.insisted - (_HEADLINES if task.primary else frozenset())
    usual_s = 0.5 if task.primary else 0.2
    if request.samples is None and request.precision is None:
        first_batch_s = 60.0 if insisted else 3.0 if task.primary else 0.6
        return Goal(usual_s, 20.0, first_batch_s, None, _INSISTED_PRECISION if insisted else None, insisted, True)
    most_s = 600.0 if insisted else 60.0 if task.primary else 10.0
    first_batch_s = min(most_s, 60.0) if task.primary or insisted else 3.0
    if request.samples is not None and (task.primary or insisted):
        most_s = math.inf
    samples = request.samples and request.samples * task.experiment.per_sample
    return Goal(usual_s, most_s, first_batch_s, samples, request.precision, task.measures, False)


class _Reporter:
    """Turns one task's share of its work into steps of the whole, which never go back."""

    def __init__(self, request: Request, index: int, total: int) -> None:
        self.progress, self.index, self.total = request.progress, index, total
        self.share = 0.0

    def __call__(self, share: float) -> None:
        self.share = max(self.share, share)
        if self.progress is not None:
            self.progress(int((self.index + self.share) * _STEPS_OF_PROGRESS), self.total * _STEPS_OF_PROGRESS)


def _record(findings: Findings, task: _Task, goal: Goal, outcome: Outcome, request: Request) -> bool:
    """Adds the task's measures, and tells whether any of them got a value."""
    keys = [key for key in MEASURES if key in task.measures]
    if outcome.estimates is None:
        for key in keys:
            option = "--samples" if task.primary else f"--only {key}"
            remedy = f"; {option} allows it more time" if goal.first_batch_s < 60 else ""
            findings.reasons[key] = f"each history has too many events to simulate{remedy}"
        return False
    bounds, rough = [], []
    for key in keys:
        found = outcome.estimates[key]
        if not isinstance(found, Estimate):
            findings.reasons[key] = found.reason + ("" if found.final else "; more --samples may settle it")
            if found.at_least:
                findings.intervals[key] = found.at_least, math.inf
            continue
        findings.values[key], findings.intervals[key] = found.value, (found.low, found.high)
        if found.bound:
            bounds.append(f"{key} is {'an upper' if found.bound == 'upper' else 'a lower'} bound")
        if request.precision is not None and found.uncertainty > request.precision:
            rough.append(key)
    if bounds:
        findings.notes.append(
            f"{', '.join(bounds)} (one-sided, {percent(request.confidence)} confidence): all of the "
            f"{outcome.histories:,} simulated {task.experiment.noun} came out alike in that respect."
        )
    if rough and outcome.histories != goal.samples:
        findings.notes.append(
            f"The precision of {percent(request.precision or 0)} is out of reach for {', '.join(rough)} within the "
            "work allowed. For more, set --samples, and name the measure with --only."
        )
    elif rough:
        findings.notes.append(f"The samples ran out before {', '.join(rough)} had the precision asked for.")
    elif goal.samples and outcome.histories < goal.samples and request.precision is None:
        findings.notes.append(
            f"Fewer {task.experiment.noun} were simulated than asked for, to bound the wait. Name {keys[0]} with "
            "--only to get them all."
        )
    return any(key in findings.values for key in keys)


def _assumptions(task: _Task) -> Iterator[str]:
    experiment, plan = task.experiment, task.experiment.plan
    if plan.lifetimes.any_age:
        if any(pacer.dormancy < 1 for pacer in plan.pacers):
            yield "A waiting spare ages at its dormancy times the pace of a running block."
        if len(plan.loaded_ageing):
            yield "Load sharing multiplies the hazard of an ageing block, and does not speed up its ageing."
        if plan.repairs:
            yield "Repair times are exponential, and a repair makes a block as good as new."
    if not plan.coherent and task.measures & _RELIABILITY:
        yield "With not or xor, unreliability is the chance that the top event holds at the time."
    if plan.lifetimes.heavy_tailed and task.measures & {"mttf_h", "mttff_h", "mut_h"}:
        yield "A life law has a very long tail, so simulated mean times may be lower than their intervals suggest."
    if isinstance(experiment, LongRun):
        if experiment.start_h:
            yield f"Long-run figures are taken after a warm-up of {display.hours(experiment.start_h)}."
        if plan.lifetimes.failed_at_start.any():
            yield "Fixed probabilities are drawn once for each history, so the long-run figures are those of a fleet."
