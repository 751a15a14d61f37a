"""Builds the binary decision diagram of a large module, with the oxidd library.

Several orders of the variables are tried in turn, first within a small budget of nodes and then within larger ones. A
poor order thus costs a bounded amount, and the whole budget goes first to the order that came furthest.
"""

from collections.abc import Iterator

from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from registry.analysis.diagram import engine
from registry.analysis.diagram.circuit import Diagram, over_budget
from registry.analysis.diagram.logic import AND, AT_LEAST, NOT, OR, Gate, Tangle
from registry.analysis.diagram.orders import candidate_orders

TRIAL_BUDGETS = (100_000, 4_000_000)


def build(module: Tangle, max_nodes: int) -> tuple[list[int], Diagram]:
    """The module's variables in the order of the levels, and its diagram."""

    def solve() -> tuple[list[int], Diagram]:
        progress: dict[tuple[int, ...], int] = {}
        for budget in (*(each for each in TRIAL_BUDGETS if each < max_nodes), max_nodes):
            orders = list(progress) or map(tuple, candidate_orders(module.wiring, module.networks))
            if progress and budget == max_nodes:
                orders = sorted(progress, key=lambda order: -progress[order])
            for order in orders:
                progress[order], result = _attempt(module, order, budget)
                if result:
                    return list(order), engine.read_out(result)[0]
        raise over_budget(max_nodes)

    return engine.interruptibly(solve, max_nodes)


def _attempt(module: Tangle, order: tuple[int, ...], budget: int) -> tuple[int, list[BDDFunction]]:
    """How many gates were built within the budget, and the top's function if all were."""
    # A cache takes time to set up, but one that is much too small makes an operation exponentially slow.
    cache = min(max(budget // 5, 2**16), 2 ** min(len(order) + 2, 30))
    manager = engine.new_manager(BDDManager, len(order), budget, cache)
    functions = {event: manager.var(level) for level, event in enumerate(order)}
    # Every partial result is kept. A full manager would else collect garbage again and again, and crawl on for long.
    results = []
    try:
        for event, inputs in module.wiring.items():
            operands = [functions[each] for each in inputs]
            for result in _steps(module.logic.gates[event], operands, module.networks.get(event), manager):
                engine.stop_if_abandoned()
                results.append(result)
            functions[event] = results[-1]
    except DDMemoryError:
        return len(functions) - len(order), []
    return len(module.wiring), results[-1:]


def _steps(
    gate: Gate, operands: list[BDDFunction], network: Diagram | None, manager: BDDManager
) -> Iterator[BDDFunction]:
    """The partial results of a gate, of which the last is its function."""
    if network is not None:
        nodes = [manager.false(), manager.true()]
        for level, high, low in network.rows():
            nodes.append(operands[level].ite(nodes[high], nodes[low]))
            yield nodes[-1]
        yield nodes[network.root]
        return
    # From the deepest up, so that a plain variable goes on top of the result at no cost.
    operands.sort(key=lambda each: -(each.node_level() or 0))
    if gate.kind == AT_LEAST:
        needing = [manager.true()] + [manager.false()] * gate.k
        for done, operand in enumerate(operands, 1):
            for needed in range(min(gate.k, done), max(1, gate.k - len(operands) + done) - 1, -1):
                needing[needed] = operand.ite(needing[needed - 1], needing[needed])
                yield needing[needed]
        return
    result = ~operands[0] if gate.kind == NOT else operands[0]
    yield result
    for operand in operands[1:]:
        result = result & operand if gate.kind == AND else result | operand if gate.kind == OR else result ^ operand
        yield result
