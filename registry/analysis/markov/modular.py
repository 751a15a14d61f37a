"""Solves only the dependent modules as chains, and joins them to the rest by a diagram or as factors of a series."""

import math
from collections.abc import Callable
from functools import cached_property, reduce

import numpy as np

from registry.analysis.markov import measures
from registry.analysis.markov.analyzer import GeneratedAnalysis
from registry.analysis.markov.budget import Budget, TooManyStatesError
from registry.analysis.markov.outline import Outline
from registry.analysis.markov.recording import Outcomes, long_run_outcomes, mean_outcome, probability_pair
from registry.analysis.markov.solver import Estimate, Snapshot, Solver, Standing, compounded, share
from registry.analysis.markov.splitting import series_factors
from registry.analysis.markov.subsystem import Subsystem, wears
from registry.analysis.survival import NO_REPAIR_MEASURES, Curve, mean_life
from registry.errors import UnsupportedError
from registry.model.lives import Array, Exponential, Fixed, Survival

# A system with so few blocks is solved sooner as one chain than by integrating over a diagram.
_FEW_BLOCKS = 4
_WORK_PER_FACTOR = 1e6


class ModularAnalysis(GeneratedAnalysis):
    """`outlined` tells whether a diagram was used."""

    outlined = False

    def _outline(self, system: Subsystem) -> Outline | None:
        """None when the system is better solved as one chain, or must be."""
        constant = all(isinstance(system.nodes[name]["life"], Exponential | Fixed) for name in system.blocks)
        if system.restoring or (constant and not system.chains and len(system.blocks) <= _FEW_BLOCKS):
            return None
        outline = Outline(system, self.request.max_nodes)
        if [module.top for module in outline.modules] == [system.top]:
            return None
        self.outlined = True
        return outline

    @cached_property
    def _without_repair(self) -> Outline | None:
        return None if self.repairing_chains else self._outline(self.unrepaired.simplified(stops=True))

    @cached_property
    def _with_repair(self) -> Outline | None:
        return self._outline(self.system.simplified(stops=False))

    def _module_solvers(self, outline: Outline, repair: bool) -> list[tuple[Solver, bool]]:
        """Each module's solver, and whether it can be unsafe. If so, it matters what it does after it has failed."""
        unsafe = [self.can_be_unsafe(module) for module in outline.modules]
        return [
            (self.solvers.of(module, stops=not (repair or apart)), apart)
            for module, apart in zip(outline.modules, unsafe, strict=True)
        ]

    def _curve(self, outline: Outline, budget: Budget, repair: bool = False) -> Callable[[Array], Standing]:
        solvers = [solver for solver, _ in self._module_solvers(outline, repair)]
        curves = {solver: solver.curve(budget, flows=not repair) for solver in dict.fromkeys(solvers)}
        blocks = (lambda hours: _repaired_blocks(outline, hours)) if repair else outline.laws.at
        return outline.curve(blocks, [curves[solver] for solver in solvers])

    def _scale_h(self) -> float:
        lives = [self.system.nodes[name]["life"] for name in self.system.blocks]
        return 1 / (sum(life.rate_per_h for life in lives if isinstance(life, Exponential)) or 1e-4)

    def reliability_curve(self) -> Curve:
        if not self._without_repair:
            return super().reliability_curve()
        return measures.survival_of(self._curve(self._without_repair, self.curve_budget()))

    def unavailability_curve(self) -> Callable[[Array], Array]:
        if not (outline := self._with_repair):
            return super().unavailability_curve()
        _repaired_blocks(outline, np.zeros(1))
        curve = measures.survival_of(self._curve(outline, self.curve_budget(), repair=True))
        return lambda hours: curve(hours).failed

    def no_repair(self, budget: Budget) -> Outcomes:
        if not self._without_repair:
            return super().no_repair(budget)
        curve = measures.survival_of(self._curve(self._without_repair, budget))
        return measures.curve_outcomes(curve, self.request_for(NO_REPAIR_MEASURES), self._scale_h())

    def safety(self, budget: Budget) -> Outcomes:
        if not self._without_repair:
            return super().safety(budget)
        return measures.safety_by_integration(self._curve(self._without_repair, budget), self.request)

    def _joined_snapshot(
        self, outline: Outline, blocks: Survival, solve: Callable[[Solver, bool], Snapshot]
    ) -> tuple[list[float], float]:
        """Each figure is a sum of products of the modules' figures, so their relative bounds multiply."""
        solvers = self._module_solvers(outline, repair=True)
        snapshots = {each: solve(*each) for each in dict.fromkeys(solvers)}
        standing = outline.combine(blocks, [snapshots[each].standing for each in solvers])
        return [float(side[0]) for side in standing], compounded([snapshots[each].slack(each[1]) for each in solvers])

    def long_run(self, budget: Budget) -> Outcomes:
        if not (outline := self._with_repair):
            return super().long_run(budget)
        (up, down, unsafe, failing, endangering, _), slack = self._joined_snapshot(
            outline, outline.laws.long_run(), lambda solver, apart: solver.long_run(budget, apart)
        )
        figures = (Estimate(value, slack) for value in (up, down + unsafe, failing + endangering))
        return self.for_a_fleet(long_run_outcomes(*figures))

    def point_unavailability(self, budget: Budget) -> Outcomes:
        if not (outline := self._with_repair):
            return super().point_unavailability(budget)
        time_h = self.request.time_h
        (_, down, unsafe, *_), slack = self._joined_snapshot(
            outline,
            _repaired_blocks(outline, np.array([time_h])),
            lambda solver, apart: solver.at(time_h, budget, apart),
        )
        return {"point_unavailability": Estimate(down + unsafe, slack)}

    def _first_failure_factors(self, budget: Budget) -> tuple[list[Solver], list[Curve]]:
        """The factors of the series in which repair matters, and one curve for all the others if there are any."""
        system = self.system.simplified(stops=True)
        factors = series_factors(system)
        chains = set(self.repairing_chains)
        lasting = [
            each for each in factors if not (each.repaired or each.restoring or chains.intersection(each.chains))
        ]
        tops = {factor.top for factor in lasting}
        budget.spend(_WORK_PER_FACTOR / 10 * (len(factors) - len(lasting)))
        solvers = [self.solvers.of(factor, stops=True) for factor in factors if factor.top not in tops]
        if not lasting:
            return solvers, []
        rest = lasting[0]
        if len(lasting) > 1:
            nodes = {name: data for factor in lasting for name, data in factor.nodes.items()}
            members = rest.members | {system.top: [factor.top for factor in lasting]}
            rest = Subsystem(system.top, nodes | {system.top: {"kind": "series"}}, members, system.places)
        outline = Outline(rest.without_repair(), self.request.max_nodes)
        return solvers, [measures.survival_of(self._curve(outline, budget))]

    def first_failure(self, budget: Budget) -> Outcomes:
        time_h = self.request.time_h
        solvers, others = self._first_failure_factors(budget)
        budget.spend(_WORK_PER_FACTOR * len(set(solvers)))
        snapshots = {solver: solver.at(time_h, budget) for solver in dict.fromkeys(solvers)}
        standings = [snapshots[solver].standing for solver in solvers]
        chances = [(float(each.up[0]), float(each.down[0] + each.unsafe[0])) for each in standings]
        chances += [(float(each.working[0]), float(each.failed[0])) for each in (c(np.array([time_h])) for c in others)]
        up, down = 1.0, 0.0
        for factor_up, factor_down in chances:
            up, down = up * factor_up, down + up * factor_down
        slack = compounded([snapshots[solver].slack() for solver in solvers])
        if down < up:
            slack = min(slack, share(sum(snapshots[solver].missing for solver in solvers), down))
        return probability_pair(("reliability_with_repair", "unreliability_with_repair"), up, down, slack)

    def mttff(self, budget: Budget) -> Outcomes:
        solvers, others = self._first_failure_factors(budget)
        if len(solvers) == 1 and not others:
            return measures.mttff(solvers[0], budget)
        budget.spend(5 * _WORK_PER_FACTOR * len(set(solvers)))
        try:
            for solver in solvers:
                solver.probe(budget)
            curves = {solver: measures.survival_of(solver.curve(budget, flows=False)) for solver in set(solvers)}
        except TooManyStatesError:
            # A truncated factor has no curve for all time, but the truncated whole has a mean.
            return super().mttff(budget)

        def working(hours: Array) -> Array:
            each = {solver: curve(hours).working for solver, curve in curves.items()}
            factors = [*(each[solver] for solver in solvers), *(curve(hours).working for curve in others)]
            return reduce(np.multiply, factors)

        return {"mttff_h": mean_outcome(Estimate(mean_life(working, self._scale_h())))}

    def maintainability(self, budget: Budget) -> Outcomes:
        # This needs the whole system as one chain. Paying first for its first layer spares building one in vain.
        nodes = self.system.simplified(stops=False).nodes.values()
        budget.spend(200 * len({(data.get("life"), data.get("mttr_h")) for data in nodes}) ** 2)
        return super().maintainability(budget)

    def continuity(self, budget: Budget) -> Outcomes:
        time_h = self.request.time_h
        chances = []
        known: dict[Solver, Estimate] = {}
        for factor in series_factors(self.system.simplified(stops=False)):
            if len(factor.nodes) == 1 and "life" in factor.nodes[factor.top]:
                chances.append(Estimate(_block_continuity(factor, time_h)))
                continue
            budget.spend(_WORK_PER_FACTOR / 10)
            solver = self.solvers.of(factor, stops=False)
            if solver not in known:
                budget.spend(2 * _WORK_PER_FACTOR)
                known[solver] = solver.continuity(time_h, budget)
            chances.append(known[solver])
        product = math.prod(chance.value for chance in chances)
        return measures.continuity_outcome(Estimate(product, compounded([chance.slack for chance in chances])))


def _repaired_blocks(outline: Outline, hours: Array) -> Survival:
    chances = outline.laws.with_repair(hours)
    if chances is None:
        raise UnsupportedError("a repaired block has no constant rate. Use --method simulation.")
    return Survival(*chances, np.zeros_like(chances[0]))


def _block_continuity(block: Subsystem, time_h: float) -> float:
    """From a random moment in a life, by renewal theory: the share of the mean life that lies beyond `time_h`."""
    data = block.nodes[block.top]
    life = data["life"]
    if isinstance(life, Exponential):
        return math.exp(-life.rate_per_h * time_h)
    if not wears(data):
        return math.nan if life == Fixed(1.0) else 1.0
    beyond = mean_life(lambda hours: life.at(time_h + hours).working, time_h or 1.0)
    return beyond / mean_life(lambda hours: life.at(hours).working, time_h or 1.0)
