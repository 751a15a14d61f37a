"""A structure compiled once, to be evaluated for any chances of its leaves."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from registry import limits
from registry.analysis.diagram.circuit import FALSE, FIRST, TRUE, Builder, Diagram, Indices
from registry.analysis.diagram.logic import ALWAYS, AND, HELPS, NEVER, NOT, OR, XOR, Logic, read_logic
from registry.analysis.diagram.modules import split
from registry.analysis.diagram.pivots import pivot_chances
from registry.analysis.diagram.tangles import module_diagram
from registry.graph.schema import Graph
from registry.model.lives import Array, Survival


class Module(NamedTuple):
    """A function of independent `inputs`, which are leaves and earlier modules.

    It is `diagram`, with the inputs in the order of its levels, or else: `k` or more of the inputs are failed.
    """

    event: int
    inputs: tuple[int, ...]
    k: int = 0
    diagram: Diagram | None = None


class Evaluation(NamedTuple):
    """The top's two chances by column, and `birnbaum[leaf, column]`: the derivative of `failed` by the leaf's."""

    failed: Array
    working: Array
    birnbaum: Array


# A difference this many times smaller than its terms is found again without subtracting, within so many pairs of nodes.
_CANCELLATION = 1e4
_MOST_PAIRS = 2_000_000

_NOT = Diagram(np.array([0]), np.array([FALSE]), np.array([TRUE]), FIRST)
_XOR = Diagram(np.array([1, 1, 0]), np.array([TRUE, FALSE, FIRST + 1]), np.array([FALSE, TRUE, FIRST]), FIRST + 2)


class Structure:
    """Arrays passed in are [leaf, column], with leaves in the order of `leaves`, which must be independent."""

    def __init__(self, logic: Logic, max_nodes: int = limits.DIAGRAM_NODES) -> None:
        self.leaves = tuple(logic.leaves.values())
        self.max_nodes = max_nodes
        self.logic = logic
        self.modules = _solve_modules(logic, max_nodes)
        builder = Builder(len(self.leaves), max_nodes)
        slots = {NEVER: FALSE, ALWAYS: TRUE} | {leaf: FIRST + leaf for leaf in logic.leaves}
        self._first_nodes: list[tuple[Module, int]] = []
        for module in self.modules:
            event, inputs, k, diagram = module
            if diagram is not None and diagram.root >= FIRST:
                self._first_nodes.append((module, builder.size))
            operands = [slots[each] for each in inputs]
            slots[event] = builder.at_least(k, operands) if diagram is None else builder.diagram(diagram, operands)
        self.circuit = builder.finish(slots[logic.top])
        self._numbers = slots

    @cached_property
    def slots(self) -> dict[int, int]:
        """The circuit's slot for each leaf and module."""
        return dict(zip(self._numbers, self.circuit.moved[list(self._numbers.values())].tolist(), strict=True))

    @cached_property
    def negated(self) -> frozenset[str]:
        """The leaves under a `not` or `xor`, whose failure may bring the system back up. Empty when it is coherent."""
        if not any(gate.kind in (NOT, XOR) for gate in self.logic.gates.values()):
            return frozenset()
        bearings = self.logic.bearings()
        return frozenset(name for leaf, name in self.logic.leaves.items() if bearings.get(leaf, 0) & HELPS)

    def evaluate(self, failed: Array, working: Array) -> tuple[Array, Array]:
        """The chances that the top is failed and that it works, by column."""
        top = np.empty((2, failed.shape[1]))
        for batch in self.circuit.batches(failed.shape[1]):
            down, up = self.circuit.forward(failed[:, batch], working[:, batch])
            top[:, batch] = down[self.circuit.root], up[self.circuit.root]
        return _at_most_one(top)

    def differentiate(self, failed: Array, working: Array) -> Evaluation:
        """As `evaluate`, with every Birnbaum importance from one backward pass."""
        top, birnbaum = np.empty((2, failed.shape[1])), np.empty(failed.shape)
        for batch in self.circuit.batches(failed.shape[1]):
            down, up = self.circuit.forward(failed[:, batch], working[:, batch])
            top[:, batch] = down[self.circuit.root], up[self.circuit.root]
            slopes = self.circuit.backward(down, up)
            if failed.shape[1] == 1 and (gaps := self._sharper_gaps(down[:, 0], up[:, 0], slopes[:, 0])) is not None:
                slopes = self.circuit.backward(down, up, gaps=gaps[:, None])
            birnbaum[:, batch] = slopes[FIRST : FIRST + len(self.leaves)]
        return Evaluation(*_at_most_one(top), birnbaum)

    def decisive(self, failed: Array, working: Array) -> Array | None:
        """For one column, the chance that a change of each leaf changes the top, in either direction.

        In a coherent structure this is the Birnbaum importance. None where it is out of reach.
        """
        down, up = self.circuit.forward(failed, working)
        gaps = np.full_like(down, np.nan)
        for diagram, nodes, inputs in self._diagrams():
            every = np.arange(len(nodes))
            chances = pivot_chances(diagram, every, down[inputs, 0], up[inputs, 0], self.max_nodes // 4)
            if chances is None:
                return None
            gaps[nodes, 0] = chances.sum(axis=1)
        return self.circuit.backward(down, up, gaps=gaps)[FIRST : FIRST + len(self.leaves)]

    def _diagrams(self) -> Iterator[tuple[Diagram, Indices, Indices]]:
        """Each module's diagram, with the slots of its nodes and of its variables."""
        for module, first in self._first_nodes:
            assert module.diagram is not None
            nodes = self.circuit.moved[first : first + len(module.diagram.level)]
            yield module.diagram, nodes, self.circuit.moved[[self._numbers[each] for each in module.inputs]]

    def _sharper_gaps(self, down: Array, up: Array, slopes: Array) -> Array | None:
        """Exact differences between branches, for the nodes at which subtracting them would spoil an importance."""
        gaps = None
        for diagram, nodes, inputs in self._diagrams():
            slots = np.concatenate([[FALSE, TRUE], nodes])
            terms = np.abs(slopes[nodes]) * np.minimum(down[slots[diagram.high]], up[slots[diagram.low]])
            spoilt = np.flatnonzero(terms > _CANCELLATION * np.abs(slopes[inputs[diagram.level]]))
            chances = pivot_chances(diagram, spoilt, down[inputs], up[inputs], _MOST_PAIRS) if len(spoilt) else None
            if chances is not None:
                gaps = np.full_like(down, np.nan) if gaps is None else gaps
                gaps[nodes[spoilt]] = chances[:, 0] - chances[:, 1]
        return gaps

    def survival(self, leaves: Survival) -> Survival:
        """The top's curve from those of the leaves. Its density is the rate at which `failed` grows."""
        if not leaves.density.any():
            return Survival(*self.evaluate(leaves.failed, leaves.working), np.zeros(leaves.failed.shape[1]))
        failed, working, birnbaum = self.differentiate(leaves.failed, leaves.working)
        with np.errstate(invalid="ignore"):
            return Survival(failed, working, (birnbaum * leaves.density).sum(axis=0))


def compile_structure(
    graph: Graph, top: str | None = None, *, leaves: Iterable[str] = (), max_nodes: int = limits.DIAGRAM_NODES
) -> Structure:
    """The structure under `top`. Its leaves are the blocks' own failures, and the nodes in `leaves` taken whole.

    Raises UnsupportedError for standby, load sharing, coverage or a nested chain outside `leaves`, and LimitError past
    `max_nodes`. Crews and halting are no part of a structure, and are not looked at.
    """
    return Structure(read_logic(graph, top, leaves), max_nodes)


def _at_most_one(top: Array) -> tuple[Array, Array]:
    # Rounding errors gather in the larger side, while the smaller one gives it to the last digit.
    failed, working = top
    return np.where(failed > 0.5, 1 - working, failed), np.where(failed > 0.5, working, 1 - failed)


def _solve_modules(logic: Logic, max_nodes: int) -> list[Module]:
    events, tangled = split(logic)
    boundary = set(events)
    modules = []
    for event in events:
        gate = logic.gates[event]
        if event not in tangled:
            k = 1 if gate.kind == OR else len(gate.inputs) if gate.kind == AND else gate.k
            modules.append(
                Module(event, gate.inputs, k, _NOT if gate.kind == NOT else _XOR if gate.kind == XOR else None)
            )
            continue
        variables, diagram = module_diagram(logic, event, boundary, max_nodes)
        modules.append(Module(event, tuple(variables), diagram=diagram))
    return modules
