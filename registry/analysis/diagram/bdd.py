"""Builds the binary decision diagram of a module in which events repeat."""

from collections import Counter
from collections.abc import Collection, Sequence

from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from registry.analysis.diagram import engine
from registry.analysis.diagram.circuit import Diagram, over_budget
from registry.analysis.diagram.logic import AND, AT_LEAST, NETWORK, NOT, OR, Logic
from registry.analysis.diagram.network import network_diagram


def module_diagram(logic: Logic, top: int, modules: Collection[int], max_nodes: int) -> tuple[list[int], Diagram]:
    """The module's variables (leaves and inner modules) in the order of the levels, and its diagram."""
    gates = logic.bottom_up(top, modules)
    networks = {e: network_diagram(logic.gates[e].links, max_nodes) for e in gates if logic.gates[e].kind == NETWORK}
    inputs = {event: logic.gates[event].inputs for event in gates}
    for event, (order, _) in networks.items():
        inputs[event] = tuple(inputs[event][position] for position in order)
    variables = []
    seen, waiting = set(), [top]
    while waiting:
        event = waiting.pop()
        if event not in seen:
            seen.add(event)
            if event in inputs:
                waiting += reversed(inputs[event]) if event in networks else inputs[event]
            else:
                variables.append(event)
    gates = [event for event in gates if event in seen]

    def build() -> Diagram:
        manager = engine.new_manager(BDDManager, len(variables), max_nodes, 1 << min(20, 6 + len(gates) // 4))
        functions = {event: manager.var(level) for level, event in enumerate(variables)}
        uses = Counter(each for event in gates for each in inputs[event])
        for event in gates:
            engine.stop_if_abandoned()
            gate, operands = logic.gates[event], [functions[each] for each in inputs[event]]
            if event in networks:
                functions[event] = engine.rebuild(networks[event][1], operands, manager)
            else:
                functions[event] = _apply(gate.kind, gate.k, operands, manager)
            for each in inputs[event]:
                uses[each] -= 1
                if not uses[each]:
                    del functions[each]
        return engine.read_out([functions[top]])[0]

    try:
        return variables, engine.interruptibly(build)
    except DDMemoryError:
        raise over_budget(max_nodes) from None


def _apply(kind: str, k: int, operands: Sequence[BDDFunction], manager: BDDManager) -> BDDFunction:
    if kind == NOT:
        return ~operands[0]
    operands = sorted(operands, key=lambda each: -(each.node_level() or 0))
    if kind == AT_LEAST:
        needing = [manager.true()] + [manager.false()] * k
        for done, operand in enumerate(operands):
            engine.stop_if_abandoned()
            for needed in range(min(k, done + 1), max(1, k - (len(operands) - done - 1)) - 1, -1):
                needing[needed] = operand.ite(needing[needed - 1], needing[needed])
        return needing[k]
    result = operands[0]
    for operand in operands[1:]:
        result = result & operand if kind == AND else result | operand if kind == OR else result ^ operand
    return result
