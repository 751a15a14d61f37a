"""The decision diagram of a module in which events repeat.

A small one, like a pair with a common cause, is worked out from its truth table, which costs far less than starting the
decision-diagram library.
"""

import operator
from collections.abc import Collection
from functools import reduce

import numpy as np

from registry.analysis.diagram.circuit import FALSE, FIRST, TRUE, Diagram
from registry.analysis.diagram.logic import AND, AT_LEAST, NETWORK, NOT, OR, XOR, Logic, Tangle
from registry.analysis.diagram.network import network_diagram
from registry.analysis.diagram.orders import candidate_orders

MOST_TABLE_VARIABLES = 12
_OPERATORS = {AND: operator.and_, OR: operator.or_, XOR: operator.xor}


def module_diagram(logic: Logic, top: int, modules: Collection[int], max_nodes: int) -> tuple[list[int], Diagram]:
    """The module's variables (leaves and inner modules) in the order of the levels, and its diagram."""
    tangle = _read(logic, top, modules, max_nodes)
    order = next(candidate_orders(tangle.wiring, tangle.networks))
    if top in tangle.networks and list(tangle.wiring[top]) == order:
        return order, tangle.networks[top]
    if len(order) <= MOST_TABLE_VARIABLES:
        return order, _from_table(_truth_table(tangle, order), len(order))
    from registry.analysis.diagram.bdd import build

    return build(tangle, max_nodes)


def _read(logic: Logic, top: int, modules: Collection[int], max_nodes: int) -> Tangle:
    wiring, networks, needed = {}, {}, {top}
    for event in reversed(logic.bottom_up(top, modules)):
        if event in needed:
            gate = logic.gates[event]
            wiring[event] = gate.inputs
            if gate.kind == NETWORK:
                positions, networks[event] = network_diagram(gate.links, max_nodes)
                wiring[event] = tuple(gate.inputs[position] for position in positions) or gate.inputs
            needed.update(wiring[event])
    return Tangle(logic, dict(reversed(wiring.items())), networks)


def _truth_table(tangle: Tangle, order: list[int]) -> int:
    """One bit for each state of the variables. The upper half has the first variable true, and so on within each."""
    always = (1 << (1 << len(order))) - 1
    tables = {}
    for level, event in enumerate(order, 1):
        run = 1 << (len(order) - level)
        tables[event] = always // ((1 << run) + 1) << run
    for event, inputs in tangle.wiring.items():
        gate, operands = tangle.logic.gates[event], [tables[each] for each in inputs]
        if gate.kind == NETWORK:
            nodes = [0, always]
            for level, high, low in tangle.networks[event].rows():
                nodes.append(operands[level] & nodes[high] | ~operands[level] & nodes[low])
            table = nodes[tangle.networks[event].root]
        elif gate.kind == AT_LEAST:
            reached = [always] + [0] * gate.k
            for operand in operands:
                reached[1:] = [reached[count + 1] | reached[count] & operand for count in range(gate.k)]
            table = reached[gate.k]
        else:
            table = always ^ operands[0] if gate.kind == NOT else reduce(_OPERATORS[gate.kind], operands)
        tables[event] = table
    return table


def _from_table(table: int, variables: int) -> Diagram:
    halves: list[dict[int, tuple[int, int]]] = []
    tables = {table}
    for level in range(1, variables + 1):
        halves.append({each: divmod(each, 1 << (1 << (variables - level))) for each in sorted(tables)})
        tables = {half for pair in halves[-1].values() for half in pair}
    numbers = {0: FALSE, 1: TRUE}
    rows: list[tuple[int, int, int]] = []
    for level in reversed(range(variables)):
        below, numbers = numbers, {}
        for each, (high, low) in halves[level].items():
            numbers[each] = below[low] if high == low else FIRST + len(rows)
            if high != low:
                rows.append((level, below[high], below[low]))
    levels, highs, lows = np.array(rows, np.intp).reshape(-1, 3).T
    return Diagram(levels, highs, lows, numbers[table])
