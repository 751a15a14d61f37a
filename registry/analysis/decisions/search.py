"""What a search for a design is asked and answers, and the search that needs no structure: trying designs whole."""

import heapq
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from registry.analysis.decisions.costs import system_cost
from registry.analysis.decisions.designs import Design, Space
from registry.analysis.decisions.series import TIE, spread_out, unbeaten
from registry.analysis.decisions.targets import Target, keys_for, loss_in, loss_of
from registry.analysis.evaluate import Analysis, evaluate
from registry.analysis.request import Progress
from registry.errors import InputError, UnsupportedError
from registry.graph.schema import Graph
from registry.model.lives import Array
from registry.model.systems import System

# Costs are counted in millionths, as whole numbers, so that a sum does not depend on its order.
COST_STEPS = 1e6
_LISTED_POINTS = 1_000

Choices = Iterable[tuple[int, int]]
# Gives the graph of the top system, with these systems in place of their namesakes.
Assembler = Callable[[Iterable[System]], Graph]


class Point(NamedTuple):
    """A design with its cost, in steps, and its loss in the objective."""

    design: Design
    cost: float
    loss: float


class Found(NamedTuple):
    """`exact` says that `chosen` is proven best, or proven not to exist; `front_exact` says so of the front.

    `front` lists a selection of its `front_size` designs.
    """

    method: str
    chosen: Design | None
    front: list[Point]
    front_size: int
    exact: bool
    front_exact: bool


@dataclass(kw_only=True)
class Problem:
    """With a `budget`, in steps, the best `objective` within it; else the cheapest design that meets `targets`."""

    space: Space
    objective: str
    targets: list[Target]
    budget: float | None
    max_designs: int
    assemble: Assembler
    budgets: Mapping[str, Any]  # Of nodes and states, for `evaluate`.
    progress: Progress | None = None
    # Set once any figure that the search rests on is approximate.
    approximate: bool = False

    @property
    def measures(self) -> list[str]:
        return list(dict.fromkeys([self.objective, *(target.measure for target in self.targets)]))

    def build(self, choices: Choices, systems: Iterable[System] = ()) -> tuple[Graph, float]:
        """The graph and the cost of a design, or of one stage of it."""
        choices, name = list(choices), self.space.top.name
        catalog = self.space.catalog_for(choices, systems)
        try:
            graph = self.assemble(catalog.systems.values())
        except InputError as error:
            raise InputError(f"{self.space.describe(choices)}: {error}") from None
        return graph, round(system_cost(catalog, name).known * COST_STEPS)

    def analyse(self, graph: Graph, measures: Iterable[str]) -> Analysis:
        analysis = evaluate(graph, only={key for measure in measures for key in keys_for(measure)}, **self.budgets)
        self.approximate = self.approximate or bool(analysis.intervals)
        return analysis


def listed(costs: Array, chosen_cost: float) -> list[int]:
    """The positions on a front that are listed: a selection, and those around the chosen design."""
    near = int(np.searchsorted(costs, chosen_cost))
    return sorted({*spread_out(len(costs), _LISTED_POINTS).tolist(), *range(len(costs))[max(near - 1, 0) : near + 2]})


def strain_of(target: Target, loss: float) -> float:
    """How far a loss is toward the limit: 1 or less meets it."""
    limit = loss_of(target.measure, target.limit)
    over, under = (loss, limit) if target.asks_for_better else (limit, loss)
    return over / under if under and over != under else 1.0 if over == under else math.inf


class _Trials:
    """The designs that have been evaluated."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.points: dict[Design, Point] = {}
        self.strains: dict[Design, float] = {}
        self.sizes = [len(each.options) for each in problem.space.blocks]
        self.total = min(math.prod(self.sizes), problem.max_designs)

    def add(self, design: Design) -> Point:
        problem = self.problem
        if design not in self.points and not problem.space.is_sound(enumerate(design)):
            self.points[design], self.strains[design] = Point(design, math.inf, math.inf), math.inf
        if design not in self.points:
            graph, cost = problem.build(enumerate(design))
            analysis = problem.analyse(graph, problem.measures)
            losses = {}
            for measure in problem.measures:
                if (loss := loss_in(analysis, measure)) is None:
                    raise UnsupportedError(
                        f"{problem.space.describe(enumerate(design))} has no {measure}: {analysis.reasons[measure]}. "
                        "Complete its parts, or choose another --measure."
                    )
                losses[measure] = loss
            self.points[design] = Point(design, cost, losses[problem.objective])
            self.strains[design] = max((strain_of(each, losses[each.measure]) for each in problem.targets), default=0)
            if problem.progress:
                problem.progress(len(self.points), self.total)
        return self.points[design]

    def rank(self, design: Design) -> tuple[float, ...]:
        """Lower is better. It begins with 0 for a design that is allowed."""
        point, budget = self.points[design], self.problem.budget
        if budget is not None:
            return max(point.cost - budget, 0), float(f"{point.loss:.11e}"), point.cost
        return max(self.strains[design] - (1 + TIE), 0), point.cost, point.loss

    def front(self) -> list[Point]:
        points = [point for point in self.points.values() if point.cost < math.inf]
        costs, losses = np.array([point[1:] for point in points], float).T
        return [points[index] for index in unbeaten(costs, losses)]

    def found(self, method: str, exact: bool) -> Found:
        best = min(self.points, key=self.rank)
        has_goal = self.problem.budget is not None or self.problem.targets
        chosen = best if has_goal and not self.rank(best)[0] else None
        front = self.front()
        shown = [front[at] for at in listed(np.array([point.cost for point in front]), self.points[best].cost)]
        return Found(method, chosen, shown, len(front), exact, exact)

    def neighbours(self, design: Design) -> Iterator[Design]:
        for number, size in enumerate(self.sizes):
            for option in range(size):
                if option != design[number]:
                    yield (*design[:number], option, *design[number + 1 :])

    @property
    def spent(self) -> bool:
        return len(self.points) >= self.total


def search_whole(problem: Problem) -> Found:
    """Every design if there are few enough, and else a heuristic."""
    trials = _Trials(problem)
    if math.prod(trials.sizes) <= problem.max_designs:
        for design in itertools.product(*map(range, trials.sizes)):
            trials.add(design)
        return trials.found("enumeration", exact=True)
    trials.add(problem.space.present)
    _climb(trials)
    explored: set[Design] = set()
    while not trials.spent:
        # The best designs so far take turns with those on the front, which are tried nearest in cost first.
        waiting = trials.points.keys() - explored
        best = min(waiting, key=lambda design: (trials.rank(design), design))
        on_front = [point for point in trials.front() if point.design in waiting and point.design != best]
        nearest = sorted(on_front, key=lambda point: abs(point.cost - trials.points[best].cost))[:1]
        for design in (best, *(point.design for point in nearest)):
            explored.add(design)
            for neighbour in itertools.takewhile(lambda _: not trials.spent, trials.neighbours(design)):
                trials.add(neighbour)
    return trials.found("heuristic", exact=False)


def _climb(trials: _Trials) -> None:
    """From the cheapest design, takes the change that gains most for its cost, again and again.

    Gains mostly shrink as the design improves, so a change is tried again only when its last gain heads the queue.
    """
    problem = trials.problem
    cheapest = tuple(
        min(range(size), key=lambda option: _cost_with(problem.space, number, option))
        for number, size in enumerate(trials.sizes)
    )
    here = trials.add(cheapest if problem.space.is_sound(enumerate(cheapest)) else problem.space.present)
    queue = [(-math.inf, number, option) for number, size in enumerate(trials.sizes) for option in range(size)]
    while queue and not trials.spent:
        _, number, option = heapq.heappop(queue)
        there = trials.add((*here.design[:number], option, *here.design[number + 1 :]))
        if there.loss < here.loss:
            gain = (here.loss - there.loss) / max(there.cost - here.cost, 1e-3)
            if queue and gain < -queue[0][0]:
                heapq.heappush(queue, (-gain, number, option))
            else:
                here = there
        elif there.design != here.design and any(entry[0] < 0 for entry in queue[:1]):
            heapq.heappush(queue, (0.0, number, option))


def _cost_with(space: Space, number: int, option: int) -> float:
    return system_cost(space.catalog_for([(number, option)]), space.top.name).known
