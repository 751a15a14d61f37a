"""The `markov` analyzer: the whole system as one chain, generated from its topology or written by hand."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from registry.analysis.dependence import NO_SAFETY_CLAIM
from registry.analysis.markov import measures
from registry.analysis.markov.budget import CURVE_WORK, Budget
from registry.analysis.markov.chain import UNSAFE, UP
from registry.analysis.markov.dynamics import Situation
from registry.analysis.markov.recording import (
    CONTINUITY,
    FIRST_FAILURE,
    LONG_RUN,
    MAINTAINABILITY,
    MTTFF,
    POINT,
    SAFETY,
    WITH_REPAIR,
    Outcomes,
    Recorder,
    pair_of,
)
from registry.analysis.markov.solver import Estimate, Solver, Solvers
from registry.analysis.markov.space import Space, read_nested
from registry.analysis.markov.subsystem import Subsystem, changes_rates
from registry.analysis.markov.written import comes_back_up, dead_ends, read_chain
from registry.analysis.request import Findings, Request
from registry.analysis.survival import NO_REPAIR_MEASURES, Curve
from registry.errors import listing
from registry.graph.schema import Graph
from registry.model.lives import Array, Exponential, Fixed

_NEED_RECOVERY = CONTINUITY | MAINTAINABILITY | {"mut_h", "mdt_h"}


def analyze(graph: Graph, request: Request) -> Findings:
    """The measures from a chain of the whole system. Every block needs a constant rate or a fixed probability."""
    return analysis_of(graph, request).run()


def analysis_of(graph: Graph, request: Request) -> "ChainAnalysis":
    return WrittenAnalysis(graph, request) if graph.graph["view"] == "markov" else GeneratedAnalysis(graph, request)


class ChainAnalysis:
    """One method for each group of measures. A subclass says which measures apply, and supplies the chains."""

    def __init__(self, graph: Graph, request: Request) -> None:
        self.graph, self.request = graph, request
        self.recorder = Recorder(request, "markov")

    def solver(self, repair: bool, stops: bool) -> Solver:
        raise NotImplementedError

    def rule_out_inapplicable(self) -> None:
        raise NotImplementedError

    def add_notes(self) -> None:
        raise NotImplementedError

    def has_written_chain(self) -> bool:
        return any(kind in ("state", "chain") for _, kind in self.graph.nodes(data="kind"))

    def run(self) -> Findings:
        self.rule_out_inapplicable()
        # The long run goes before the secondary measures, which can then use its chain.
        self.solve(NO_REPAIR_MEASURES, self.no_repair)
        self.solve(SAFETY, self.safety)
        self.solve(LONG_RUN, self.long_run)
        if "mut_h" in self.request.insisted.intersection(self.recorder.findings.reasons) and self.has_written_chain():
            # The headline MTBF then falls to the time to first failure, so that is no secondary measure.
            self.request = self.recorder.request = replace(self.request, insisted=self.request.insisted | MTTFF)
        self.solve(POINT, self.point_unavailability)
        self.solve(FIRST_FAILURE, self.first_failure)
        self.solve(MTTFF, self.mttff)
        self.solve(CONTINUITY, self.continuity)
        self.solve(MAINTAINABILITY, self.maintainability)
        self.add_notes()
        if self.request.age_h and self.recorder.findings.values.keys() & WITH_REPAIR:
            self.recorder.findings.notes.append("The age does not apply to the measures with repair.")
        return self.recorder.findings

    def solve(self, keys: frozenset[str], compute: Callable[[Budget], Outcomes]) -> None:
        self.recorder.run(keys, compute)

    def request_for(self, keys: frozenset[str]) -> Request:
        return replace(self.request, measures=self.recorder.pending(keys))

    def curve_budget(self) -> Budget:
        return Budget(self.request.max_states, CURVE_WORK)

    def no_repair(self, budget: Budget) -> Outcomes:
        return measures.no_repair(self.solver(False, True), self.request_for(NO_REPAIR_MEASURES), budget)

    def safety(self, budget: Budget) -> Outcomes:
        return measures.safety(self.solver(False, True), self.request, budget)

    def long_run(self, budget: Budget) -> Outcomes:
        return measures.long_run(self.solver(True, False), budget)

    def point_unavailability(self, budget: Budget) -> Outcomes:
        return measures.point_unavailability(self.solver(True, False), self.request.time_h, budget)

    def first_failure(self, budget: Budget) -> Outcomes:
        return measures.first_failure(self.solver(True, True), self.request.time_h, budget)

    def mttff(self, budget: Budget) -> Outcomes:
        return measures.mttff(self.solver(True, True), budget)

    def continuity(self, budget: Budget) -> Outcomes:
        return measures.continuity_outcome(self.solver(True, False).continuity(self.request.time_h, budget))

    def maintainability(self, budget: Budget) -> Outcomes:
        return measures.maintainability(self.solver(True, False), self.request.time_h, budget)

    def reliability_curve(self) -> Curve:
        return measures.survival_of(self.solver(False, True).curve(self.curve_budget()))

    def unavailability_curve(self) -> Callable[[Array], Array]:
        curve = measures.survival_of(self.solver(True, False).curve(self.curve_budget(), flows=False))
        return lambda hours: curve(hours).failed


class WrittenAnalysis(ChainAnalysis):
    """A hand-written chain runs as written. If it has a cycle, it has repair in it."""

    def __init__(self, graph: Graph, request: Request) -> None:
        super().__init__(graph, request)
        self._chain, self._names = read_chain(graph)
        self._solvers = {stops: Solver(self._chain, stops) for stops in (False, True)}

    def solver(self, repair: bool, stops: bool) -> Solver:
        return self._solvers[stops]

    def rule_out_inapplicable(self) -> None:
        rule_out = self.recorder.rule_out
        if not any(status == "unsafe" for _, status in self.graph.nodes(data="status")):
            rule_out(SAFETY, NO_SAFETY_CLAIM)
        if not self._chain.has_cycle():
            rule_out(WITH_REPAIR, "the chain has no cycle, so it has no repair")
            return
        rule_out(NO_REPAIR_MEASURES, "the chain has a cycle, so it has repair in it")
        if stuck := dead_ends(self._chain, self._names):
            rule_out(_NEED_RECOVERY, f"the chain never recovers from {listing(stuck, 5)}")

    def add_notes(self) -> None:
        notes, reached = self.recorder.findings.notes, set(self._names)
        if unreached := [name for name in self.graph if name not in reached]:
            notes.append(f"No transitions lead from the initial state to {listing(unreached)}.")
        if step_h := self._chain.step_h:
            notes.append(f"Time passes in steps of {step_h:g} h, and only completed steps count.")


class GeneratedAnalysis(ChainAnalysis):
    """The chains come from the topology: one with repair and one without, each whole or up to the first failure."""

    def __init__(self, graph: Graph, request: Request) -> None:
        super().__init__(graph, request)
        self.system = Subsystem.of(graph)
        self.solvers = Solvers()

    @cached_property
    def unrepaired(self) -> Subsystem:
        return self.system.without_repair()

    @cached_property
    def repairing_chains(self) -> list[str]:
        chains = {name: read_nested(self.system, name)[0] for name in self.system.chains}
        return [name for name, chain in chains.items() if chain.has_cycle() or comes_back_up(chain)]

    def solver(self, repair: bool, stops: bool) -> Solver:
        return self.solvers.of(self.system if repair else self.unrepaired, stops)

    def can_be_unsafe(self, system: Subsystem) -> bool:
        chains = (read_nested(system, name)[0] for name in system.chains)
        return any(data.get("coverage", 1) < 1 for data in system.nodes.values()) or any(
            (chain.status == UNSAFE).any() for chain in chains
        )

    def rule_out_inapplicable(self) -> None:
        system, rule_out = self.system, self.recorder.rule_out
        if self.recorder.pending(SAFETY):
            claimed = any("coverage" in data for data in system.nodes.values())
            if not claimed and not self.can_be_unsafe(system):
                rule_out(SAFETY, NO_SAFETY_CLAIM)
        if self.repairing_chains:
            rule_out(NO_REPAIR_MEASURES, f"the chain of {listing(self.repairing_chains, 5)} has repair in it")
        elif not system.repaired and (system.unrepaired or system.chains):
            rule_out(WITH_REPAIR, "nothing is repaired, as no block has an MTTR")
        if system.unrepaired:
            rule_out(LONG_RUN | _NEED_RECOVERY, f"there is no MTTR for {listing(system.unrepaired)}")
        for name in system.chains:
            if stuck := dead_ends(*read_nested(system, name)):
                rule_out(LONG_RUN | _NEED_RECOVERY, f"the chain of {name} never recovers from {listing(stuck, 5)}")
        if system.restoring:
            rule_out(
                NO_REPAIR_MEASURES - (set() if self.request.age_h else {"reliability", "unreliability"}),
                f"the tree is not coherent: a failure of {listing(system.restoring, 3)} can end the top event, so its "
                "chance at each time does not tell when it first occurs",
            )

    def no_repair(self, budget: Budget) -> Outcomes:
        keys, stops = ("reliability", "unreliability"), not self.system.restoring
        # These two alone can come from a truncated chain.
        if self.request.age_h or self.recorder.pending(NO_REPAIR_MEASURES.difference(keys)):
            return super().no_repair(budget)
        if not stops:
            self.recorder.findings.notes.append(
                "With not or xor, unreliability is the chance that the top event holds at the time."
            )
        return pair_of(keys, self.solver(False, stops).at(self.request.time_h, budget))

    def reliability_curve(self) -> Curve:
        return measures.survival_of(self.solver(False, not self.system.restoring).curve(self.curve_budget()))

    def long_run(self, budget: Budget) -> Outcomes:
        return self.for_a_fleet(measures.long_run(self.solver(True, False), budget))

    def for_a_fleet(self, outcomes: dict[str, Estimate | str]) -> Outcomes:
        """Says what blocks with a fixed probability do to the long run."""
        lives = {name: self.system.nodes[name]["life"] for name in self.system.blocks}
        drawn = {name for name, life in lives.items() if isinstance(life, Fixed) and life.probability}
        if not drawn or isinstance(outcomes["mdt_h"], str):
            return outcomes
        self.recorder.findings.notes.append(
            "Blocks with a fixed probability are drawn once and never repaired, so the long-run figures are those of a "
            "fleet: its total up time over its total number of failures, and so on."
        )
        # The worst draw: every such block failed, in its last and worst mode, with all else as new.
        plain = {name: self.system.nodes[name] | {"life": Exponential(0.0)} for name in lives}
        space = Space(self.system.changed(plain, {}), stops=False, lumping=False)
        worst = np.zeros((len(space.radices), 1), dtype=np.int32)
        worst[[space.lumps[name].modes[-1].column for name in drawn]] = 1
        for nested in space.nested.values():
            worst[nested.column] = (nested.chain.status == UP).argmax()
        if Situation(space, worst).status[0] != UP:
            return outcomes | {"mdt_h": "blocks with a fixed probability can keep the system down for ever"}
        return outcomes

    def add_notes(self) -> None:
        solvers = [solver for _, solver in self.solvers.used]
        depths = [depth for solver in solvers for depth in (solver.depth, solver.pooled_depth) if depth]
        self.recorder.note_truncation(depths, pooled=any(solver.pooled_depth for solver in solvers))
        if self.system.chains and any(map(changes_rates, self.system.nodes.values())):
            self.recorder.findings.notes.append("Standby, load sharing and halting leave a nested chain as written.")
