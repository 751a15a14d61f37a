"""The minimal sets of one module, as a zero-suppressed decision diagram (ZDD), and the union of those with a block.

For a monotone function with the branches `high` and `low`, the minimal sets are those of `low`, and with the variable
added those of `high` that are not sets of `low` (Rauzy's recursion, in which a plain difference is then enough).
"""

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError
from oxidd.zbdd import ZBDDManager

from registry.analysis.diagram import engine
from registry.analysis.diagram.circuit import FIRST, Diagram, over_budget
from registry.errors import LimitError
from registry.model.lives import Array


def minimal_sets(diagram: Diagram, levels: int, monotone: bool, max_nodes: int) -> Diagram:
    """The smallest sets of variables that make the diagram true while all others are false."""

    def build() -> Diagram:
        rising = diagram if monotone else _upward_closure(diagram, levels, max_nodes)
        manager = engine.new_manager(ZBDDManager, levels, max_nodes, 8 * len(rising.level))
        singletons = [manager.singleton(level) for level in range(levels)]
        families = [manager.empty(), manager.base()]
        for level, high, low in engine.watched(rising.rows()):
            families.append(singletons[level].make_node(families[high] - families[low], families[low]))
        return engine.read_out([families[rising.root]])[0]

    try:
        return engine.interruptibly(build, max_nodes) if diagram.root >= FIRST else diagram
    except DDMemoryError:
        raise over_budget(max_nodes) from None


def _upward_closure(diagram: Diagram, levels: int, max_nodes: int) -> Diagram:
    manager = engine.new_manager(BDDManager, levels, max_nodes, 8 * len(diagram.level))
    return engine.read_out([_unions(diagram, manager)[diagram.root]])[0]


def _unions(diagram: Diagram, manager: BDDManager) -> list[BDDFunction]:
    """For each node: all variables of one of its paths to true, taken along high branches, are true."""
    variables = [manager.var(level) for level in range(manager.num_vars())]
    unions = [manager.false(), manager.true()]
    for level, high, low in engine.watched(diagram.rows()):
        unions.append(variables[level].ite(unions[high] | unions[low], unions[low]))
    return unions


def chances_of_sets_holding(
    family: Diagram, failed: Array, working: Array, max_nodes: int, also: Diagram | None = None
) -> Array | None:
    """For each variable, the chance that a set holding it is all failed (and `also` holds). None past `max_nodes`."""

    def build() -> Array:
        manager = engine.new_manager(BDDManager, len(failed), max_nodes, 64 * len(family.level))
        variables = [manager.var(level) for level in range(len(failed))]
        false, unions, rows = manager.false(), _unions(family, manager), list(family.rows())
        condition = manager.true() if also is None else engine.rebuild(also, variables, manager)
        events = []
        for wanted in range(len(failed)):
            holding: dict[int, BDDFunction] = {}
            start = int(np.count_nonzero(family.level > wanted))
            for node, (level, high, low) in enumerate(engine.watched(rows[start:]), FIRST + start):
                if level == wanted:
                    holding[node] = variables[level] & unions[high]
                elif high in holding:
                    without = holding.get(low, false)
                    holding[node] = variables[level].ite(holding[high] | without, without)
                elif low in holding:
                    holding[node] = holding[low]
            events.append(holding.get(family.root, false) & condition)
        shared, roots = engine.read_out(events)
        return shared.chances(failed, working)[roots]

    try:
        return engine.interruptibly(build, max_nodes)
    except (DDMemoryError, LimitError):
        return None
