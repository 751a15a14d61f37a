"""What `auto` does when a diagram alone is not enough: each group of measures goes to the cheapest method for it."""

from collections.abc import Callable
from dataclasses import replace

from registry import limits, plugins
from registry.analysis.dependence import dependences
from registry.analysis.markov.budget import Budget, TooManyStatesError
from registry.analysis.markov.modular import ModularAnalysis
from registry.analysis.markov.recording import LONG_RUN, SAFETY, SECONDARY, Outcomes
from registry.analysis.request import Findings, Request
from registry.errors import LimitError, UnsupportedError, listing
from registry.graph.schema import Graph
from registry.model.measures import COMPLEMENTS, MEASURES

# In place of a chain that is too large, an estimate must be within about 20 % either way.
_WIDEST_INTERVAL = 0.4


class AutomaticAnalysis(ModularAnalysis):
    """Goes on from `found`, the diagram's findings, and simulates what has no exact method."""

    def __init__(self, graph: Graph, request: Request, found: Findings) -> None:
        super().__init__(graph, request)
        self._found = found
        self._inexact: dict[str, UnsupportedError | TooManyStatesError] = {}
        self._by_chain: set[str] = set()
        self.recorder.absorb(found)

    def solve(self, keys: frozenset[str], compute: Callable[[Budget], Outcomes]) -> None:
        wanted, earlier = self.recorder.pending(keys), self.solvers.used
        self.solvers.used = {}
        try:
            # For a tree that is not coherent the diagram has given all but the mean times, which must not hold it up.
            self.recorder.run(keys, compute, secondary=keys == LONG_RUN and self._diagram_had_long_run)
        except UnsupportedError as obstacle:
            self._inexact |= dict.fromkeys(wanted, obstacle)
        except TooManyStatesError as obstacle:
            # Whoever lowers the budget wants a quick answer or none.
            if self.request.max_states < limits.CHAIN_STATES:
                raise
            self._inexact |= dict.fromkeys(wanted, obstacle)
        if self.solvers.used and (solved := wanted & self.recorder.findings.values.keys()):
            self._by_chain |= solved
            earlier |= self.solvers.used
        self.solvers.used = earlier

    @property
    def _diagram_had_long_run(self) -> bool:
        return next(dependences(self.graph, repair=True), None) is None

    def add_notes(self) -> None:
        super().add_notes()
        findings = self.recorder.findings
        by_diagram = findings.values.keys() - self._by_chain
        if self._by_chain <= SECONDARY and (by_diagram - SECONDARY or not self._by_chain):
            findings.method = self._found.method
        if self._by_chain and (by_diagram or any(top != self.system.top for top, _ in self.solvers.used)):
            findings.notes.append(self._division_of_work(bool(by_diagram)))
        if self.outlined and self.can_be_unsafe(self.system):
            findings.notes.append("The diagram is evaluated given no unsafe failure, and scaled by the chance of none.")
        self._simulate()

    def _division_of_work(self, others: bool) -> str:
        sizes: dict[str, int] = {}
        for (top, solver), module in self.solvers.used.items():
            name = f"the group of {listing(module.blocks, 3)}" if module.nodes[top].get("anonymous") else top
            sizes[name] = max(sizes.get(name, 0), solver.size)
        chains = listing((f"{name} ({size:,} states)" for name, size in sizes.items()), 5)
        keys = f", for {', '.join(key for key in MEASURES if key in self._by_chain)}" if others else ""
        return f"Solved as Markov chains{keys}: {chains}. The rest comes from the diagram."

    def _simulate(self) -> None:
        recorder, keys = self.recorder, frozenset(self._inexact)
        if not keys - SECONDARY and not keys & self.request.insisted:
            recorder.rule_out(keys, f"no exact method applies; simulate with --only {','.join(sorted(keys))}")
            return
        simulated = plugins.load(plugins.ANALYZERS, "simulation")(self.graph, replace(self.request, measures=keys))
        keys -= self._drop_unresolved(simulated)
        if keys - SECONDARY - SAFETY or not recorder.findings.values:
            recorder.findings.method = simulated.method
        obstacle = next(iter(self._inexact.values()))
        cause = obstacle.cause if isinstance(obstacle, TooManyStatesError) else str(obstacle).partition(". Use ")[0]
        which = ", ".join(key for key in MEASURES if key in keys)
        recorder.findings.notes.append(f"No exact method applies, as {cause}. Estimated by simulation: {which}.")
        recorder.absorb(simulated)

    def _drop_unresolved(self, simulated: Findings) -> set[str]:
        """Takes out the estimates that are too rough to stand in for a chain. Refuses if they are needed."""
        refusals = {key: error for key, error in self._inexact.items() if isinstance(error, TooManyStatesError)}
        rough = set()
        for key in refusals:
            low, high = simulated.intervals.get(key, (0.0, 0.0))
            if key not in simulated.values or high - low > _WIDEST_INTERVAL * simulated.values[key]:
                rough.add(key)
        rough |= {key for key in refusals if COMPLEMENTS.get(key) in rough}
        if needed := rough if rough == refusals.keys() else rough & self.request.insisted:
            cause = refusals[min(needed)].cause
            raise LimitError(
                f"{cause}. A short simulation does not resolve {listing(sorted(needed))} either. Raise --max-states, "
                "use --method simulation with more --samples, or name other measures in --only."
            )
        for key in rough:
            simulated.values.pop(key, None)
            simulated.intervals.pop(key, None)
            simulated.reasons[key] = "the chain is too large; use --method simulation with more --samples"
        return rough
