"""Chooses parts and redundancy: the best design within a budget, or the cheapest that meets its targets."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from registry.analysis.decisions.costs import system_cost, unit_cost
from registry.analysis.decisions.designs import Design, Space, held
from registry.analysis.decisions.search import COST_STEPS, Assembler, Found, Problem, search_whole
from registry.analysis.decisions.staged import search_stages
from registry.analysis.decisions.targets import Target, loss_in, loss_of, value_of
from registry.analysis.evaluate import Analysis
from registry.analysis.request import Progress
from registry.errors import UnsupportedError, listing
from registry.model import display
from registry.model.catalog import Catalog
from registry.model.measures import MTBF_BASES

MAX_DESIGNS = 2_000
_HEADLINE = ("mtbf_h", "failure_rate_fit")


@dataclass(frozen=True, kw_only=True)
class Choice:
    """What a block holds in a design, and how many. `cost` is that of all its copies in one instance of its system."""

    block: str
    part: str
    copies: int
    cost: float


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """A design. `value` is of the measure that was optimized, and `changes` holds the blocks that differ from now."""

    cost: float
    value: float | None
    changes: list[Choice]


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """A bound, and how the chosen design stands to it."""

    measure: str
    bound: str
    limit: float
    value: float | None
    met: bool


@dataclass(frozen=True, kw_only=True)
class Optimization:
    """`goal` is 'budget', 'require' or 'front'. `chosen` is None when no design is allowed, or for a front alone.

    `method` is 'stages', 'enumeration' or 'heuristic'. `exact` says that no design is better than the chosen one, and
    `front_exact` that none beats the front. `blocks` holds the open blocks as they are now.
    """

    system: str
    revision: int | None
    time_h: float
    measure: str
    mtbf_basis: str | None
    goal: str
    budget: float | None
    method: str
    exact: bool
    front_exact: bool
    designs: int
    blocks: list[Choice]
    present: Candidate
    chosen: Candidate | None
    requirements: list[Verdict]
    front: list[Candidate]
    uncosted: list[str]
    notes: list[str]


def optimize(
    space: Space,
    measure: str,
    targets: Sequence[Target],
    budget: float | None,
    assemble: Assembler,
    *,
    revision: int | None,
    max_designs: int = MAX_DESIGNS,
    progress: Progress | None = None,
    **budgets: Any,
) -> tuple[Optimization, Catalog | None]:
    """The result, and the catalog that holds the chosen design. With a budget, `targets` are only reported."""
    steps = None if budget is None else float(round(budget * COST_STEPS))
    problem = Problem(
        space=space,
        objective=measure,
        targets=[] if budget is not None else list(targets),
        budget=steps,
        max_designs=max_designs,
        assemble=assemble,
        progress=progress,
        budgets=budgets,
    )
    searched, reported = problem.measures, [measure, *(target.measure for target in targets)]
    graph, present_cost = problem.build(())
    present = problem.analyse(graph, reported)
    for key in searched:
        if loss_in(present, key) is None:
            raise UnsupportedError(f"{space.top.name} has no {key}: {present.reasons[key]}. Choose another measure.")
    # All designs are ranked on one basis of the MTBF, that of the present one.
    basis = MTBF_BASES[present.mtbf_basis][0] if present.mtbf_basis else measure
    problem.objective = basis if measure in _HEADLINE else measure
    problem.targets = [_on_basis(target, basis) for target in problem.targets]
    found = search_stages(problem) or search_whole(problem)

    choices = _choices(space)

    def candidate(design: Design, cost: float, value: float | None) -> Candidate:
        changes = [choices[number][option] for number, option in enumerate(design) if option]
        return Candidate(cost=float(cost) / COST_STEPS, value=value, changes=changes)

    chosen, final = None, present
    if found.chosen is not None:
        graph, cost = problem.build(enumerate(found.chosen))
        final = problem.analyse(graph, reported)
        if final.mtbf_basis != present.mtbf_basis and set(searched) & set(_HEADLINE):
            raise UnsupportedError(
                f"the MTBF is on the basis '{present.mtbf_basis}' now, but on '{final.mtbf_basis}' for "
                f"{space.describe(enumerate(found.chosen))}. Give every part an mttr, or use mttf in place of mtbf."
            )
        chosen = candidate(found.chosen, cost, getattr(final, measure))
    uncosted = list(system_cost(space.catalog, space.top.name).missing)
    result = Optimization(
        system=space.top.name,
        revision=revision,
        time_h=present.time_h,
        measure=measure,
        mtbf_basis=present.mtbf_basis if measure in _HEADLINE else None,
        goal="budget" if budget is not None else "require" if targets else "front",
        budget=budget,
        method=found.method,
        exact=found.exact and not problem.approximate,
        front_exact=found.front_exact and not problem.approximate,
        designs=math.prod(len(each.options) for each in space.blocks),
        blocks=[options[0] for options in choices],
        present=candidate(space.present, present_cost, getattr(present, measure)),
        chosen=chosen,
        requirements=[_verdict(target, final if chosen else None) for target in targets],
        front=[candidate(point.design, point.cost, value_of(measure, float(point.loss))) for point in found.front],
        uncosted=uncosted,
        notes=[*final.notes, *space.notes, *_notes(problem, found, uncosted)],
    )
    return result, None if found.chosen is None else space.catalog_for(enumerate(found.chosen))


def _on_basis(target: Target, basis: str) -> Target:
    if target.measure not in _HEADLINE:
        return target
    hours = target.limit if target.measure == "mtbf_h" else value_of(basis, loss_of(target.measure, target.limit))
    return Target(basis, "min" if target.asks_for_better else "max", hours)


def _choices(space: Space) -> list[list[Choice]]:
    """Each option of each open block."""
    return [
        [
            Choice(
                block=each.label,
                part=part or held(each.block),
                copies=copies,
                cost=copies
                * each.block.quantity
                * unit_cost(space.catalog, each.system, space.filled(each.block, part)).known,
            )
            for part, copies in each.options
        ]
        for each in space.blocks
    ]


def _verdict(target: Target, analysis: Analysis | None) -> Verdict:
    value = None if analysis is None else getattr(analysis, target.measure)
    met = False
    if analysis is not None and value is not None:
        met = bool(target.met_by(np.array(analysis.intervals.get(target.measure, value))).all())
    return Verdict(**target._asdict(), value=value, met=met)


def _notes(problem: Problem, found: Found, uncosted: list[str]) -> list[str]:
    notes = []
    space = problem.space
    doubled = [each for each in space.blocks if any(copies > (each.block.copies or 1) for _, copies in each.options)]
    if doubled:
        notes.append(
            "Added copies need no voter or switch, and fail independently unless the model gives their block a common "
            "cause or a coverage."
        )
    if found.method == "heuristic":
        notes.append(
            f"This is a heuristic: {display.count(problem.max_designs, 'design')} were tried, and a better one may "
            "exist. Raise --max-designs to try more."
        )
    elif not found.exact:
        notes.append("This is a heuristic: there were too many close designs to follow, and a better one may exist.")
    elif not found.front_exact:
        notes.append(
            "The front is a heuristic: it is drawn from the designs that are best at some time, and one between its "
            "points may be missing."
        )
    if problem.approximate:
        notes.append("Some figures are approximate, so designs that are close may be ranked wrongly.")
    if len(found.front) < found.front_size:
        notes.append(f"The front has {found.front_size:,} designs, of which {len(found.front):,} are listed.")
    if uncosted:
        notes.append(f"The costs leave out what has none, and is the same in every design: {listing(uncosted)}.")
    return notes
