"""A structure compiled once, to be evaluated for any chances of its leaves."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from registry import limits
from registry.analysis.diagram.circuit import FALSE, FIRST, TRUE, Builder, Diagram
from registry.analysis.diagram.logic import ALWAYS, AND, HELPS, NETWORK, NEVER, NOT, OR, XOR, Logic, read_logic
from registry.analysis.diagram.modules import split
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
        for event, inputs, k, diagram in self.modules:
            operands = [slots[each] for each in inputs]
            slots[event] = builder.at_least(k, operands) if diagram is None else builder.diagram(diagram, operands)
        self.circuit = builder.finish(slots[logic.top])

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
            birnbaum[:, batch] = self.circuit.backward(down, up)[FIRST : FIRST + len(self.leaves)]
        return Evaluation(*_at_most_one(top), birnbaum)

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
        apart = all(each in boundary or each in logic.leaves for each in gate.inputs)
        if gate.kind == NETWORK and apart and len(set(gate.inputs)) == len(gate.inputs):
            from registry.analysis.diagram.network import network_diagram

            positions, diagram = network_diagram(gate.links, max_nodes)
            variables = [gate.inputs[position] for position in positions]
        else:
            from registry.analysis.diagram.bdd import module_diagram

            variables, diagram = module_diagram(logic, event, boundary, max_nodes)
        modules.append(Module(event, tuple(variables), diagram=diagram))
    return modules
