"""The search for a design of stages in series: each stage's options are evaluated alone, and then combined."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from registry.analysis import auto
from registry.analysis.decisions.batches import stretched
from registry.analysis.decisions.designs import Design, Space
from registry.analysis.decisions.search import Found, Point, Problem, listed
from registry.analysis.decisions.series import TIE, Indices, Options, Series, unbeaten
from registry.analysis.decisions.stages import Stage, split_stages
from registry.analysis.decisions.targets import WORST_LOSS, loss_in, loss_of
from registry.analysis.request import Request
from registry.errors import LimitError, UnsupportedError
from registry.graph.schema import Graph
from registry.model.lives import Array, Exponential

_ADD_WITHOUT_REPAIR = frozenset({"reliability", "unreliability", "hazard_per_h"})
_ADD_WITH_REPAIR = frozenset(
    {"availability", "unavailability", "downtime_h_per_yr", "point_unavailability", "mut_h"}
    | {"reliability_with_repair", "unreliability_with_repair", "continuity"}
)
_MTTF = "mttf_h"
_ENUMERATED = 100_000
_MOST_NODES = 600


class _Inseparable(Exception):
    """The figure of the system does not follow from figures of its stages."""


def search_stages(problem: Problem) -> Found | None:
    """None when the problem is not one of stages in series."""
    measures = set(problem.measures)
    if measures - _ADD_WITHOUT_REPAIR - _ADD_WITH_REPAIR - {_MTTF}:
        return None
    if not all(target.asks_for_better for target in problem.targets):
        return None
    # Where a failure can end the top event, a halt matters even with no repair.
    trees = [system.fault_tree for system in problem.space.systems if system.fault_tree]
    negated = any(each.kind in ("not", "xor") for tree in trees for gate in tree.gates.values() for each in gate.walk())
    stages = split_stages(problem.space, negated or bool(measures & _ADD_WITH_REPAIR))
    sizes = [math.prod(len(problem.space.blocks[number].options) for number in stage.blocks) for stage in stages]
    if len(stages) < 2 or max(sizes) > problem.max_designs:
        return None
    try:
        return _Search(problem, stages, sum(sizes)).run()
    except _Inseparable:
        return None


def _settings(space: Space, stage: Stage) -> list[tuple[int, ...]]:
    """The options of a stage, each of which sets all its open blocks. The present one is first."""
    every = itertools.product(*(range(len(space.blocks[number].options)) for number in stage.blocks))
    return [setting for setting in every if space.is_sound(zip(stage.blocks, setting, strict=True))]


def _never_fails(graph: Graph) -> bool:
    return all(
        data["kind"] not in ("chain", "house", "not", "xor") and data.get("life", Exponential(0.0)) == Exponential(0.0)
        for _, data in graph.nodes(data=True)
    )


class _Search:
    """The first columns of the losses are the measures that add. Those of a mean life follow: -ln R at its nodes."""

    def __init__(self, problem: Problem, stages: list[Stage], total: int) -> None:
        self.problem, self.stages = problem, stages
        self.added = [measure for measure in problem.measures if measure != _MTTF]
        self.settings = [_settings(problem.space, stage) for stage in stages]
        costs, losses, curves, done = [], [], [], 0
        for stage, settings in zip(stages, self.settings, strict=True):
            rows, stage_costs, stage_curves = [], [], []
            for setting in settings:
                graph, cost = problem.build(zip(stage.blocks, setting, strict=True), stage.systems)
                stage_costs.append(cost)
                rows.append(self._losses(graph))
                stage_curves += [_cumulative_hazard(graph, problem)] if _MTTF in problem.measures else []
                done += 1
                if problem.progress:
                    problem.progress(done, total)
            costs.append(np.array(stage_costs, float))
            losses.append(np.array(rows, float).reshape(len(settings), -1))
            curves.append(stage_curves)
        # What lies in no stage, such as unused blocks, costs the same in every design.
        costs[0] += problem.build(())[1] - sum(each[0] for each in costs)
        if _MTTF in problem.measures:
            self.weights, hazards = _quadrature(curves)
            losses = [np.hstack(pair) for pair in zip(losses, hazards, strict=True)]
        self.series = Series([Options(*pair) for pair in zip(costs, losses, strict=True)])

    def _losses(self, graph: Graph) -> list[float]:
        if _never_fails(graph) or not self.added:
            return [0.0] * len(self.added)
        analysis = self.problem.analyse(graph, self.added)
        losses = [loss_in(analysis, measure) for measure in self.added]
        if not all(loss is not None and 0 <= loss < math.inf for loss in losses):
            raise _Inseparable
        return [loss or 0.0 for loss in losses]

    def _loss(self, measure: str, losses: Array) -> Array:
        if measure == _MTTF:
            return np.asarray(1 / np.maximum(np.exp(-losses[:, len(self.added) :]) @ self.weights, 1e-300))
        return losses[:, self.added.index(measure)]

    def _strain(self, losses: Array) -> Array:
        ratios = [
            self._loss(target.measure, losses) / max(loss_of(target.measure, target.limit), 1e-300)
            for target in self.problem.targets
        ]
        return np.asarray(np.max(ratios, axis=0))

    def _rated(self, designs: Indices) -> tuple[Array, Array, Array]:
        """Each design's cost, its loss in the objective, and its strain."""
        rated = np.zeros((3, len(designs)))
        for start in range(0, len(designs), 5000):
            batch = slice(start, start + 5000)
            costs, losses = self.series.totals(designs[batch])
            rated[:2, batch] = costs, self._loss(self.problem.objective, losses)
            rated[2, batch] = self._strain(losses) if self.problem.targets else 0
        return rated[0], rated[1], rated[2]

    def run(self) -> Found:
        problem, series = self.problem, self.series
        sizes = [len(settings) for settings in self.settings]
        one_column = series.columns == 1
        complete = not one_column and math.prod(sizes) <= _ENUMERATED
        with np.errstate(over="ignore"):
            if complete:
                designs = np.array(list(itertools.product(*map(range, sizes))), np.intp)
            else:
                designs = np.vstack([series.front(column) for column in range(series.columns)])
            front_exact = series.exact and (complete or problem.objective != _MTTF)
            best = self._pick(designs)
            if not (one_column or complete):
                designs = np.vstack([designs, self._rivals(designs, best)])
                best = self._pick(designs)
            costs, losses, _ = self._rated(designs)
        front = unbeaten(costs, losses)
        shown = front[listed(costs[front], 0 if best is None else self._rated(best[None])[0][0])]
        points = [Point(self._design(designs[at]), costs[at], losses[at]) for at in shown]
        chosen = None if best is None else self._design(best)
        return Found("stages", chosen, points, len(front), series.exact, front_exact)

    def _pick(self, designs: Indices) -> Indices | None:
        costs, losses, strains = self._rated(designs)
        if self.problem.budget is not None:
            front = unbeaten(costs, losses)
            allowed = front[costs[front] <= self.problem.budget][::-1]
        else:
            allowed = np.flatnonzero((strains <= 1 + TIE) & bool(self.problem.targets))
            allowed = allowed[np.lexsort((losses[allowed], costs[allowed]))]
        return designs[allowed[0]] if len(allowed) else None

    def _rivals(self, known: Indices, best: Indices | None) -> Indices:
        """The designs that may beat the best of those known."""
        problem, series = self.problem, self.series
        if problem.budget is not None:
            if best is None:
                return known[:0]
            to_beat = self._rated(best[None])[1][0]
            return series.within(problem.budget, lambda losses: self._loss(problem.objective, losses) / to_beat)
        if not problem.targets:
            return known[:0]
        dearest = sum(stage.costs.max() for stage in series.stages) if best is None else self._rated(best[None])[0][0]
        # The work grows quickly with the money to spare, so budgets are tried from the least that might do.
        least = series.least_budget(self._strain)
        for budget in least + (dearest - least) * 2.0 ** np.arange(-6, 1) if least <= dearest else ():
            rivals = series.within(budget, self._strain)
            if self._pick(rivals) is not None:
                return rivals
        return known[:0]

    def _design(self, options: Indices) -> Design:
        design = list(self.problem.space.present)
        for stage, settings, option in zip(self.stages, self.settings, options.tolist(), strict=True):
            for number, chosen in zip(stage.blocks, settings[option], strict=True):
                design[number] = chosen
        return tuple(design)


def _cumulative_hazard(graph: Graph, problem: Problem) -> Callable[[Array], Array]:
    if any(kind in ("not", "xor", "chain") for _, kind in graph.nodes(data="kind")):
        raise _Inseparable
    request = Request(time_h=graph.graph["mission_h"], measures=frozenset({_MTTF}), **problem.budgets)
    try:
        curve = auto.reliability_curve(graph, request)
    except (UnsupportedError, LimitError):
        raise _Inseparable from None

    def hazard(hours: Array) -> Array:
        failed, working, _ = curve(hours)
        with np.errstate(divide="ignore"):
            return np.minimum(np.where(failed < 0.5, -np.log1p(-failed), -np.log(working)), WORST_LOSS)

    return hazard


def _quadrature(curves: list[list[Callable[[Array], Array]]]) -> tuple[Array, list[Array]]:
    """Weights that integrate the reliability of every design, and each stage's -ln R as [option, node]."""

    def sampled(hours: Array) -> tuple[list[Array], Array]:
        hazards = [np.array([curve(hours) for curve in stage]) for stage in curves]
        extremes = [sum(pick(stage, axis=0) for stage in hazards) for pick in (np.max, np.min)]
        return hazards, np.exp(-np.array(extremes))

    hours = np.exp2(np.arange(-30, 61), dtype=float)
    areas = sampled(hours)[1] * hours
    if not areas[0].any() or areas[1, -1] > 1e-12 * areas[1].max():
        raise _Inseparable
    scale_h = hours[areas[0].argmax()] / 2
    last_h = 2 * hours[np.flatnonzero(areas[1] > 1e-12 * areas[1].max())[-1]]
    step = 0.25
    while len(nodes := np.arange(-3.0, math.log(last_h / scale_h) + 0.5, step)) <= _MOST_NODES:
        times, slopes = stretched(nodes)
        hazards, extremes = sampled(scale_h * times)
        weights = scale_h * slopes * step
        # The error of the rule is about the square of its gap from the rule with every other node.
        if np.allclose(extremes[:, ::2] @ weights[::2] * 2, extremes @ weights, rtol=1e-5, atol=0):
            return weights, hazards
        step /= 1.5
    raise _Inseparable
