"""Builds the binary decision diagram of a module in which events repeat.

One order of the variables is tried first. If the diagram is not small, several orders race: each is built an operation
at a time, and most of the work goes to the one that has needed the fewest nodes for the same gates.
"""

from collections import Counter
from collections.abc import Collection, Iterator
from itertools import chain
from typing import NamedTuple

from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from registry.analysis.diagram import engine
from registry.analysis.diagram.circuit import Diagram, over_budget
from registry.analysis.diagram.logic import AND, AT_LEAST, NETWORK, NOT, OR, Logic
from registry.analysis.diagram.network import network_diagram
from registry.analysis.diagram.orders import Wiring, last_input_first, other_orders

# The node budgets of the first try and of the first race. A manager's cache cannot grow, takes time to set up, and
# makes an operation exponentially slow when it is much too small, so larger budgets start afresh.
FIRST_TRY_NODES, FIRST_RACE_NODES = 30_000, 600_000
_FINALISTS = 3
# Each place in the race gets this many times the nodes of the next.
_LEAD = 5
# Counting nodes exactly takes a step for each variable.
_EXACT_COUNT_VARIABLES = 1000


class _Module(NamedTuple):
    logic: Logic
    wiring: Wiring
    networks: dict[int, Diagram]


class _Attempt:
    """The module being built in one order. `history` has the nodes made up to each gate finished."""

    def __init__(self, module: _Module, variables: list[int], max_nodes: int, cache: int) -> None:
        self.variables = variables
        self.manager = manager = engine.new_manager(BDDManager, len(variables), max_nodes, cache)
        self.count = (
            manager.num_inner_nodes if len(variables) <= _EXACT_COUNT_VARIABLES else manager.approx_num_inner_nodes
        )
        self.nodes = 0
        self.history = [0]
        self.functions = {event: manager.var(level) for level, event in enumerate(variables)}
        self.steps = _build(module, manager, self.functions)

    def run(self, until_nodes: float) -> bool:
        """Goes on until it has made so many nodes. Says whether it has finished."""
        for gate_done in self.steps:
            engine.stop_if_abandoned()
            self.nodes = max(self.nodes, self.count())
            if gate_done:
                self.history.append(self.nodes)
            elif self.nodes > until_nodes:
                return False
        return True


def module_diagram(logic: Logic, top: int, modules: Collection[int], max_nodes: int) -> tuple[list[int], Diagram]:
    """The module's variables (leaves and inner modules) in the order of the levels, and its diagram."""
    module = _read_module(logic, top, modules, max_nodes)

    def solve() -> tuple[list[int], Diagram]:
        orders = [last_input_first(module.wiring, module.networks)]
        edges = sum(map(len, module.wiring.values()))
        budget = min(FIRST_TRY_NODES + 4 * edges, max_nodes)
        winner = _race(module, orders, budget, min(2 * budget, 64 * edges**2))
        if winner is None:
            orders += other_orders(module.wiring, orders[0])
            winner = _race(module, orders, min(FIRST_RACE_NODES, max_nodes), FIRST_RACE_NODES // 3)
        if winner is None and max_nodes > FIRST_RACE_NODES:
            del orders[_FINALISTS:]
            winner = _race(module, orders, max_nodes, max_nodes // 5)
        if winner is None:
            raise over_budget(max_nodes)
        variables, functions = winner.variables, [winner.functions[top]]
        del winner
        return variables, engine.read_out(functions)[0]

    return engine.interruptibly(solve, max_nodes)


def _read_module(logic: Logic, top: int, modules: Collection[int], max_nodes: int) -> _Module:
    wiring, networks, needed = {}, {}, {top}
    for event in reversed(logic.bottom_up(top, modules)):
        if event in needed:
            gate = logic.gates[event]
            wiring[event] = gate.inputs
            if gate.kind == NETWORK:
                positions, networks[event] = network_diagram(gate.links, max_nodes)
                wiring[event] = tuple(gate.inputs[position] for position in positions) or gate.inputs
            needed.update(wiring[event])
    return _Module(logic, dict(reversed(wiring.items())), networks)


def _race(module: _Module, orders: list[list[int]], max_nodes: int, cache: int) -> _Attempt | None:
    """The first attempt to finish, with `max_nodes` among them all. With none, `orders` is left sorted, best first."""
    running = [_Attempt(module, order, max_nodes, cache) for order in orders]
    orders.clear()
    while running:
        compared = min(len(attempt.history) for attempt in running) - 1
        # One that is stuck on the next gate is charged with what that has cost it so far.
        running.sort(key=lambda each: each.history[compared + 1] if len(each.history) > compared + 1 else each.nodes)
        loser = None
        if len(running) > 1 and sum(attempt.nodes for attempt in running) > max_nodes:
            loser = running[-1]
        else:
            chosen = min(enumerate(running), key=lambda entry: (entry[1].nodes + 1) * _LEAD ** entry[0])[1]
            try:
                if chosen.run(1.1 * chosen.nodes + 2000 if len(running) > 1 else float("inf")):
                    return chosen
            except DDMemoryError:
                loser = chosen
            del chosen
        if loser is not None:
            running.remove(loser)
            orders.insert(0, loser.variables)
            del loser
    return None


def _build(module: _Module, manager: BDDManager, functions: dict[int, BDDFunction]) -> Iterator[bool]:
    """Adds each gate to `functions`. Yields False before each operation, and True after each gate."""
    uses = Counter(chain.from_iterable(module.wiring.values()))
    for event, inputs in module.wiring.items():
        gate, operands = module.logic.gates[event], [functions[each] for each in inputs]
        if gate.kind == NETWORK:
            nodes = [manager.false(), manager.true()]
            for level, high, low in module.networks[event].rows():
                if not len(nodes) % 64:
                    yield False
                nodes.append(operands[level].ite(nodes[high], nodes[low]))
            result = nodes[module.networks[event].root]
        elif gate.kind == NOT:
            yield False
            result = ~operands[0]
        else:
            # From the deepest up, so that a plain variable goes on top of the result at no cost.
            operands.sort(key=lambda each: -(each.node_level() or 0))
            if gate.kind == AT_LEAST:
                needing = [manager.true()] + [manager.false()] * gate.k
                for done, operand in enumerate(operands, 1):
                    yield False
                    for needed in range(min(gate.k, done), max(1, gate.k - len(operands) + done) - 1, -1):
                        needing[needed] = operand.ite(needing[needed - 1], needing[needed])
                result = needing[gate.k]
            else:
                result = operands[0]
                for operand in operands[1:]:
                    yield False
                    result = (
                        result & operand
                        if gate.kind == AND
                        else result | operand
                        if gate.kind == OR
                        else result ^ operand
                    )
        functions[event] = result
        for each in inputs:
            uses[each] -= 1
            if not uses[each]:
                del functions[each]
        yield True
