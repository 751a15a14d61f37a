"""How systems nest: cycles, depth, and the size that they flatten to."""

from collections.abc import Iterable

from registry import limits
from registry.errors import InputError, LimitError
from registry.model.catalog import Catalog
from registry.model.fields import key_of
from registry.model.systems import System
from registry.model.wiring import find_cycle


def nested_systems(catalog: Catalog, names: Iterable[str]) -> list[System]:
    """The named systems and all inside them, inner ones first. Refuses a cycle, and nesting past the limits."""

    def inner_keys(key: str) -> list[str]:
        return [key_of(block.system) for block in catalog.system(key).blocks.values() if block.system]

    starts = [key_of(catalog.system(name).name) for name in names]
    inner_first: dict[str, None] = {}
    if cycle := find_cycle(starts, inner_keys, inner_first):
        shown = [catalog.system(key).name for key in cycle]
        raise InputError(
            f"systems nest in a cycle: {' -> '.join(shown)}. Remove one of these blocks.",
            ("systems", shown[0], "blocks"),
        )
    systems = [catalog.system(key) for key in inner_first]
    _check_size(systems)
    return systems


def _check_size(inner_first: list[System]) -> None:
    sizes: dict[str, int] = {}
    depths: dict[str, int] = {}
    for system in inner_first:
        size, depth = 1 + (len(system.fault_tree.gates) if system.fault_tree else 0), 1
        for block in system.blocks.values():
            if block.system:
                size += (block.copies or 1) * block.quantity * sizes[key_of(block.system)]
                depth = max(depth, 1 + depths[key_of(block.system)])
            else:
                size += block.copies or 1
        if size > limits.ASSEMBLED_NODES:
            raise LimitError(
                f"{system.name} flattens to {size:,} nodes, over the limit of {limits.ASSEMBLED_NODES:,}. "
                "Use fewer copies, or one block with a summed rate in place of a nested series."
            )
        if depth > limits.SYSTEM_DEPTH:
            raise LimitError(f"{system.name} nests systems over {limits.SYSTEM_DEPTH:,} deep. Flatten some levels.")
        sizes[key_of(system.name)], depths[key_of(system.name)] = size, depth
