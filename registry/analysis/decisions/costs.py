"""What a system costs."""

import math
from typing import NamedTuple

from registry.graph.nesting import nested_systems
from registry.model.catalog import Catalog
from registry.model.fields import key_of
from registry.model.systems import Block


class Cost(NamedTuple):
    """`known` leaves out the parts and blocks in `missing`, which have no cost."""

    known: float
    missing: tuple[str, ...] = ()


def system_cost(catalog: Catalog, name: str) -> Cost:
    """Each part's cost times its quantity and copies. A cost on a block with a nested system covers all inside it."""
    systems = nested_systems(catalog, [name])
    catalog.prefetch(block.part for system in systems for block in system.blocks.values() if block.part)
    costs: dict[str, Cost] = {}
    for system in systems:
        amounts, missing = [], [system.name] if system.markov else []
        for block in system.blocks.values():
            if block.system and "cost" not in block.own:
                each = costs[key_of(block.system)]
            else:
                each = unit_cost(catalog, system.name, block)
            amounts.append(each.known * block.quantity * (block.copies or 1))
            missing += each.missing
        costs[key_of(system.name)] = Cost(math.fsum(amounts), tuple(dict.fromkeys(missing)))
    return costs[key_of(name)]


def unit_cost(catalog: Catalog, system: str, block: Block) -> Cost:
    """The cost of one of the things that a block holds."""
    if "cost" in block.own:
        return Cost(float(block.own["cost"]))
    if block.system:
        return system_cost(catalog, block.system)
    if block.part is None:
        return Cost(0.0, (f"{system}/{block.name}",))
    part = catalog.part(block.part)
    return Cost(0.0, (part.name,)) if part.cost is None else Cost(float(part.cost))
