"""Fussell-Vesely importance: the chance, given system failure, that a minimal cut set holding the block is failed.

In a coherent structure it is the product, over the modules that hold the block, of the same measure within each.
"""

from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from registry.analysis.diagram.circuit import FIRST, Builder, Diagram
from registry.analysis.diagram.families import Family, module_sets
from registry.analysis.diagram.structure import Module, Structure
from registry.analysis.diagram.tangles import module_diagram
from registry.errors import LimitError
from registry.model.lives import Array

# Budgets of the exact value in one module: its variables times the nodes of its cut sets, and nodes of the unions.
MOST_STEPS = 3_000_000
MOST_NODES = 3_000_000


def fussell_vesely(
    structure: Structure, failed: Array, working: Array, given_top: Array
) -> tuple[Array, NDArray[np.bool_]]:
    """The value for each leaf, and whether it is exact rather than an upper bound. The top must be able to fail.

    `given_top` is the chance that each leaf is failed when the top is, which no value can exceed.
    """
    down, up = (side[:, 0] for side in structure.circuit.forward(failed[:, None], working[:, None]))
    top = down[structure.circuit.root]
    family = None
    with suppress(LimitError):
        if any(module.diagram for module in structure.modules) and not _too_tangled(structure):
            family = Family(structure)
    if structure.negated:
        values = _not_coherent(structure, failed, working) / top
    else:
        values = _coherent(structure, family.diagrams if family else {}, down, up)
    exact = ~np.isnan(values)
    if not exact.all():
        bound = given_top if family is None else np.fmin(given_top, family.totals_holding(failed) / top)
        values = np.where(exact, values, bound)
    return np.where(values > 1 - 1e-15, 1.0, values), exact


def _too_tangled(structure: Structure) -> bool:
    """The cut sets of a large tree that is not coherent can take far longer than all its other importances."""
    return bool(structure.negated) and structure.circuit.size > MOST_NODES // 20


def _coherent(structure: Structure, families: dict[int, Diagram], down: Array, up: Array) -> Array:
    slots = structure.slots
    voting = _voting_birnbaum(structure, down, up)
    values = {structure.logic.top: 1.0}
    for module in reversed(structure.modules):
        whole = down.item(slots[module.event])
        share = values.get(module.event, 0.0) / whole if whole else 0.0
        if module.diagram is None and module.k == 1:
            joint = [down.item(slots[each]) for each in module.inputs]
        elif module.diagram is None and module.k == len(module.inputs):
            joint = [whole] * module.k
        else:
            inputs = [slots[each] for each in module.inputs]
            if module.diagram is None:
                joint = (down[inputs] * (whole + up[inputs] * voting[module.event])).tolist()
            else:
                joint = _joint(families.get(module.event), down[inputs], up[inputs], structure.max_nodes).tolist()
        values |= {each: share and share * chance for each, chance in zip(module.inputs, joint, strict=True)}
    return np.array([values.get(leaf, 0.0) for leaf in range(len(structure.leaves))])


def _voting_birnbaum(structure: Structure, down: Array, up: Array) -> dict[int, Array]:
    """The Birnbaum importances within each k-of-n module, from one circuit that holds them side by side."""
    voting = [module for module in structure.modules if module.diagram is None and 1 < module.k < len(module.inputs)]
    inputs = [structure.slots[each] for module in voting for each in module.inputs]
    builder, spans, start = Builder(len(inputs), structure.max_nodes), [], FIRST
    for module in voting:
        spans.append(range(start, start := start + len(module.inputs)))
    roots = [builder.at_least(module.k, span) for module, span in zip(voting, spans, strict=True)]
    circuit = builder.finish(0)
    slopes = circuit.backward(*circuit.forward(down[inputs, None], up[inputs, None]), roots=circuit.moved[roots])
    return {module.event: slopes[span.start : span.stop, 0] for module, span in zip(voting, spans, strict=True)}


def _joint(family: Diagram | None, failed: Array, working: Array, max_nodes: int, also: Diagram | None = None) -> Array:
    """For each variable, the chance that a set holding it is failed. NaN past the budgets."""
    from registry.analysis.diagram.zdd import chances_of_sets_holding

    chances = None
    if family is not None and len(failed) * len(family.level) <= MOST_STEPS:
        chances = chances_of_sets_holding(family, failed, working, min(max_nodes, MOST_NODES), also)
    return np.full(len(failed), np.nan) if chances is None else chances


def _not_coherent(structure: Structure, failed: Array, working: Array) -> Array:
    """A failed cut set no longer implies the top event, so the whole tree is taken as one module."""
    top, joint = structure.logic.top, np.zeros(len(failed))
    if structure.evaluate(np.zeros((len(failed), 1)), np.ones((len(failed), 1)))[0][0]:
        return joint  # The only minimal cut set is the empty one.
    if _too_tangled(structure):
        return joint + np.nan
    try:
        leaves, diagram = module_diagram(structure.logic, top, (), min(structure.max_nodes, MOST_NODES))
        family = module_sets(structure, Module(top, tuple(leaves), diagram=diagram), np.zeros(len(leaves), bool), False)
    except LimitError:
        return joint + np.nan
    joint[leaves] = _joint(family, failed[leaves], working[leaves], structure.max_nodes, also=diagram)
    return joint
