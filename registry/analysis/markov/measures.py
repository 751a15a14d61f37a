"""Every measure from one chain of the whole system."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from registry.analysis.markov.budget import Budget
from registry.analysis.markov.chain import UP
from registry.analysis.markov.recording import Outcomes, long_run_outcomes, mean_outcome, pair_of, probability_pair
from registry.analysis.markov.solver import Estimate, Solver, Standing, share
from registry.analysis.markov.transient import probabilities, whole_steps
from registry.analysis.request import Findings, Request
from registry.analysis.survival import SMALLEST, Curve, add_no_repair_measures
from registry.model.lives import Array, Survival


def survival_of(curve: Callable[[Array], Standing]) -> Curve:
    def survival(hours: Array) -> Survival:
        up, down, unsafe, failing, endangering, _ = curve(hours)
        failed = down + unsafe
        return Survival(np.where(up < 0.5, 1 - up, failed), np.where(up < 0.5, up, 1 - failed), failing + endangering)

    return survival


def curve_outcomes(curve: Curve, request: Request, scale_h: float) -> dict[str, Estimate | str]:
    findings = Findings(method="")
    add_no_repair_measures(findings, curve, request, scale_h=scale_h)
    return {key: Estimate(value) for key, value in findings.values.items()} | findings.reasons


def no_repair(solver: Solver, request: Request, budget: Budget) -> Outcomes:
    chain = solver.whole(budget)
    if chain.step_h and request.age_h:
        # A curve in steps cannot be integrated, so the chain starts afresh from where its survivors are.
        up = chain.status == UP
        start = np.zeros(chain.size)
        start[up] = probabilities(chain.within(up), request.age_h, budget) if up.any() else 0
        if start.sum() < SMALLEST:
            return dict.fromkeys(request.measures, f"the chance of surviving to the age is below {SMALLEST:g}")
        return no_repair(Solver(chain.starting_at(start / start.sum()), True), replace(request, age_h=0.0), budget)
    outcomes: dict[str, Estimate | str] = {}
    if "mttf_h" in request.measures:
        mean = solver.mean_life(budget)
        if not request.age_h or not math.isfinite(mean.value):
            outcomes["mttf_h"] = mean_outcome(mean)
    if rest := request.measures - outcomes.keys():
        scale_h = 1 / (float(chain.start @ chain.leaving) or 1.0)
        outcomes |= curve_outcomes(survival_of(solver.curve(budget)), replace(request, measures=rest), scale_h)
    if chain.step_h and isinstance(reached := outcomes.get("time_to_reliability_h"), Estimate):
        steps = whole_steps(np.array(reached.value + chain.step_h / 2), chain.step_h)
        outcomes["time_to_reliability_h"] = Estimate(float(steps) * chain.step_h)
    return outcomes


def safety(solver: Solver, time_h: float, budget: Budget) -> Outcomes:
    up, down, unsafe = (float(side[0]) for side in solver.curve(budget, flows=False)(np.array([time_h]))[:3])
    return probability_pair(("safety", "unsafety"), up + down, unsafe, 0.0)


def long_run(solver: Solver, budget: Budget) -> dict[str, Estimate | str]:
    snapshot = solver.long_run(budget)
    up, down, unsafe, failing, endangering, _ = (float(side[0]) for side in snapshot.standing)
    # What is missing from one side is at most added to it, and at most takes its share from the other.
    up_slack = snapshot.missing and snapshot.missing * max(share(down + unsafe, up), 1.0)
    return long_run_outcomes(
        Estimate(up, up_slack),
        Estimate(down + unsafe, share(snapshot.missing, down + unsafe)),
        Estimate(failing + endangering, share(snapshot.missing_flow, failing + endangering)),
    )


def point_unavailability(solver: Solver, time_h: float, budget: Budget) -> Outcomes:
    return {"point_unavailability": pair_of(("up", "down"), solver.at(time_h, budget))["down"]}


def first_failure(solver: Solver, time_h: float, budget: Budget) -> Outcomes:
    return pair_of(("reliability_with_repair", "unreliability_with_repair"), solver.at(time_h, budget))


def mttff(solver: Solver, budget: Budget) -> Outcomes:
    return {"mttff_h": mean_outcome(solver.mean_life(budget))}


def continuity_outcome(chance: Estimate) -> Outcomes:
    return {"continuity": "in the long run the system is never up" if math.isnan(chance.value) else chance}


def maintainability(solver: Solver, time_h: float, budget: Budget) -> Outcomes:
    chance = solver.maintainability(time_h, budget)
    return {"maintainability": "in the long run the system never fails" if math.isnan(chance.value) else chance}
