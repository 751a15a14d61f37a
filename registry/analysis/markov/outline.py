"""A diagram over independent blocks and solved modules, any of which may fail unsafely.

An unsafe failure brings the system down whatever the structure. So the diagram is evaluated given that there is none,
and scaled by the chance of that (Amari, Dugan and Misra's separable method for imperfect coverage).
"""

from collections.abc import Callable, Sequence

import numpy as np

from registry.analysis.diagram import Laws, compile_structure
from registry.analysis.markov.solver import Standing
from registry.analysis.markov.splitting import split_modules
from registry.analysis.markov.subsystem import Subsystem
from registry.graph.schema import Graph
from registry.model.lives import Array, Exponential, Survival

_MOST_CELLS = 1_000_000
_STRUCTURAL = ("kind", "k", "links", "occurred")


class Outline:
    """`laws` are those of the independent `blocks`. All that is dependent is inside `modules`."""

    def __init__(self, system: Subsystem, max_nodes: int) -> None:
        outline, self.modules = split_modules(system)
        tops = {module.top for module in self.modules}
        self.blocks = [name for name in outline.blocks if name not in tops]
        graph = Graph(top=outline.top, view="rbd")
        for name, data in outline.nodes.items():
            if name in tops or data["kind"] == "block":
                graph.add_node(name, kind="block", life=Exponential(0.0))
            else:
                graph.add_node(name, **{key: value for key, value in data.items() if key in _STRUCTURAL})
        graph.add_edges_from((name, member) for name in outline.nodes for member in outline.members[name])
        self._structure = compile_structure(graph, max_nodes=max_nodes)
        row = {name: index for index, name in enumerate([*self.blocks, *(module.top for module in self.modules)])}
        self._leaf_rows = [row[name] for name in self._structure.leaves]
        nodes = [system.nodes[name] for name in self.blocks]
        self.laws = Laws([data["life"] for data in nodes], [data.get("mttr_h") for data in nodes])
        self._coverage = np.array([data.get("coverage", 1.0) for data in nodes])[:, None]

    def combine(self, blocks: Survival, modules: Sequence[Standing]) -> Standing:
        """The system's standing. Its `worsening` is left at zero."""
        covered, uncovered = self._coverage, 1 - self._coverage
        with np.errstate(invalid="ignore", divide="ignore"):
            own = (
                blocks.working,
                blocks.failed * covered,
                blocks.failed * uncovered,
                np.where(covered > 0, blocks.density * covered, 0.0),
                np.where(uncovered > 0, blocks.density * uncovered, 0.0),
                np.zeros_like(blocks.failed),
            )
            up, down, unsafe, failing, endangering, worsening = map(np.vstack, zip(own, *modules, strict=True))
            safe = up + down
            log_safe = np.where(unsafe < 0.5, np.log1p(-unsafe), np.log(safe)).sum(axis=0)
            lost = safe < 1e-300
            safe[lost] = down[lost] = 1.0
            up, down, failing, endangering, worsening = (
                each / safe for each in (up, down, failing, endangering, worsening)
            )
            rows = self._leaf_rows
            birnbaum = np.zeros_like(up)
            if failing.any() or endangering.any():
                failed, working, birnbaum[rows] = self._structure.differentiate(down[rows], up[rows])
            else:
                failed, working = self._structure.evaluate(down[rows], up[rows])
            # The system's chance of being up, given that a leaf is up and given that it is down.
            if_up, if_down = working + down * birnbaum, np.maximum(working - up * birnbaum, 0)
            all_safe = np.exp(log_safe)
            return Standing(
                all_safe * working,
                all_safe * failed,
                -np.expm1(log_safe) + 0.0,
                all_safe * (failing * birnbaum).sum(axis=0),
                all_safe * (endangering * if_up + worsening * if_down).sum(axis=0),
                np.zeros_like(working),
            )

    def curve(
        self, blocks: Callable[[Array], Survival], modules: Sequence[Callable[[Array], Standing]]
    ) -> Callable[[Array], Standing]:
        """The system's standing over time. A curve that stands for several modules is evaluated once."""
        columns = max(_MOST_CELLS // (len(self.blocks) + len(modules) + 1), 1)

        def batch(hours: Array) -> Standing:
            standings = {module: module(hours) for module in dict.fromkeys(modules)}
            return self.combine(blocks(hours), [standings[module] for module in modules])

        def at(hours: Array) -> Standing:
            batches = [batch(hours[low : low + columns]) for low in range(0, max(len(hours), 1), columns)]
            return Standing(*map(np.concatenate, zip(*batches, strict=True)))

        return at
