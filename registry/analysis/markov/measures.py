"""Every measure from one chain of the whole system."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from registry.analysis.markov.budget import Budget
from registry.analysis.markov.chain import UP, Chain
from registry.analysis.markov.recording import Outcomes, long_run_outcomes, mean_outcome, pair_of, probability_pair
from registry.analysis.markov.solver import Estimate, Solver, Standing, share
from registry.analysis.markov.transient import probabilities, whole_steps
from registry.analysis.request import Findings, Request
from registry.analysis.survival import SMALLEST, Curve, add_no_repair_measures, integrate
from registry.model.lives import Array, Survival

_SAFE_AND_NOT = ("safety", "unsafety")
_TOO_OLD = f"the chance of surviving to the age is below {SMALLEST:g}"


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


def _survivors(chain: Chain, age_h: float, budget: Budget) -> Solver | None:
    """A curve in steps cannot be integrated from an age on, so the chain starts afresh from where its survivors are."""
    up = chain.status == UP
    start = np.zeros(chain.size)
    start[up] = probabilities(chain.within(up), age_h, budget) if up.any() else 0
    return Solver(chain.starting_at(start / start.sum()), stops=True) if start.sum() >= SMALLEST else None


def no_repair(solver: Solver, request: Request, budget: Budget) -> Outcomes:
    chain = solver.whole(budget)
    if chain.step_h and request.age_h:
        aged = _survivors(chain, request.age_h, budget)
        return (
            no_repair(aged, replace(request, age_h=0.0), budget) if aged else dict.fromkeys(request.measures, _TOO_OLD)
        )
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


def safety(solver: Solver, request: Request, budget: Budget) -> Outcomes:
    chain = solver.whole(budget)
    if request.age_h and not chain.step_h:
        return safety_by_integration(solver.curve(budget), request)
    aged = _survivors(chain, request.age_h, budget) if request.age_h else solver
    if aged is None:
        return dict.fromkeys(_SAFE_AND_NOT, _TOO_OLD)
    up, down, unsafe = (float(side[0]) for side in aged.curve(budget, flows=False)(np.array([request.time_h]))[:3])
    return probability_pair(_SAFE_AND_NOT, up + down, unsafe, 0.0)


def safety_by_integration(curve: Callable[[Array], Standing], request: Request) -> Outcomes:
    """From the flows out of the up states, for a curve whose `unsafe` may count more than first failures."""
    age_h, time_h = request.age_h, request.time_h
    up, down, unsafe = (float(side[0]) for side in curve(np.array([age_h]))[:3])
    survived, down, unsafe = (up, 0.0, 0.0) if age_h else (1.0, down, unsafe)
    if survived < SMALLEST:
        return dict.fromkeys(_SAFE_AND_NOT, _TOO_OLD)
    unsafe = (unsafe + _accumulated(lambda hours: curve(age_h + hours).endangering, time_h)) / survived
    if unsafe <= 0.5:
        return probability_pair(_SAFE_AND_NOT, 1 - unsafe, unsafe, 0.0)
    down += _accumulated(lambda hours: curve(age_h + hours).failing, time_h)
    safe = (float(curve(np.array([age_h + time_h])).up[0]) + down) / survived
    return probability_pair(_SAFE_AND_NOT, safe, unsafe, 0.0)


def _accumulated(flow: Callable[[Array], Array], time_h: float) -> float:
    """The integral of a flow from 0 to `time_h`. It may be infinite at 0, as with infant mortality."""
    if not time_h:
        return 0.0
    edges = time_h * 8.0 ** np.arange(-120, 1)
    weights = flow(edges) * edges
    first = max(int((weights > 1e-15 * weights.max()).argmax()) - 1, 0)
    return integrate(flow, edges[first:-1], edges[first + 1 :])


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
    return {"maintainability": "in the long run no outage begins" if math.isnan(chance.value) else chance}
