"""What `auto` does when a diagram alone is not enough: each group of measures goes to the cheapest method for it."""

from collections.abc import Callable
from dataclasses import replace

from registry import plugins
from registry.analysis.markov.budget import Budget
from registry.analysis.markov.modular import ModularAnalysis
from registry.analysis.markov.recording import LONG_RUN, SECONDARY, Outcomes
from registry.analysis.request import Findings, Request
from registry.errors import UnsupportedError, listing
from registry.graph.schema import Graph
from registry.model.measures import MEASURES

_MEANS = frozenset({"mut_h", "mdt_h"})


class AutomaticAnalysis(ModularAnalysis):
    """Goes on from `found`, the diagram's findings, and simulates what has no exact method."""

    def __init__(self, graph: Graph, request: Request, found: Findings) -> None:
        super().__init__(graph, request)
        self._found = found
        self._inexact: dict[str, UnsupportedError] = {}
        self.recorder.absorb(found)

    def solve(self, keys: frozenset[str], compute: Callable[[Budget], Outcomes]) -> None:
        # The diagram has given all else, and must not be held up by the mean times of a tree that is not coherent.
        extra = keys == LONG_RUN and bool(self._found.values.keys() & LONG_RUN or self._left_by_diagram)
        try:
            self.recorder.run(keys, compute, secondary=extra)
        except UnsupportedError as obstacle:
            self._inexact |= dict.fromkeys(self.recorder.pending(keys), obstacle)

    @property
    def _left_by_diagram(self) -> bool:
        return bool(self.system.restoring) and self.recorder.pending(LONG_RUN) <= _MEANS

    def add_notes(self) -> None:
        super().add_notes()
        findings, found = self.recorder.findings, self._found
        own = findings.values.keys() - found.values.keys()
        sizes: dict[str, int] = {}
        for top, solver in self.solvers.used:
            if solver.size:
                sizes[top] = max(sizes.get(top, 0), solver.size)
        if not (sizes and own) or (found.values and own <= SECONDARY):
            findings.method = found.method
        if sizes and own and (found.values or self.joined):
            chains = listing((f"{top} ({size:,} states)" for top, size in sizes.items()), 5)
            if self.joined:
                findings.notes.append(f"Solved as Markov chains, and joined to the rest by the diagram: {chains}.")
            else:
                labels = ", ".join(key for key in MEASURES if key in own)
                findings.notes.append(f"From Markov chains of {chains}: {labels}. The rest is from the diagram.")
        self._simulate()

    def _simulate(self) -> None:
        recorder, keys = self.recorder, frozenset(self._inexact)
        if not keys - SECONDARY and not keys & self.request.insisted:
            for key in keys:
                recorder.rule_out([key], f"no exact method gives it for this system; simulate it with --only {key}")
            return
        simulated = plugins.load(plugins.ANALYZERS, "simulation")(self.graph, replace(self.request, measures=keys))
        if keys - SECONDARY or not recorder.findings.values:
            recorder.findings.method = simulated.method
        cause = str(next(iter(self._inexact.values()))).partition(". Use ")[0]
        which = ", ".join(key for key in MEASURES if key in keys)
        recorder.findings.notes.append(f"No exact method applies, as {cause}. Estimated by simulation: {which}.")
        recorder.absorb(simulated)
