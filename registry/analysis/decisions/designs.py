"""The designs that may be chosen from: for each open block, a part and a number of copies."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from registry.analysis.decisions.costs import unit_cost
from registry.errors import InputError, listing, quoted, suggestion
from registry.graph.nesting import nested_systems
from registry.model.catalog import Catalog, Overlay
from registry.model.fields import key_of
from registry.model.parts import Part
from registry.model.structure import Group
from registry.model.systems import Block, System
from registry.model.wiring import used_names

# An option's number for each open block.
Design = tuple[int, ...]

# The groups that one more copy of a member makes better.
_REDUNDANT = ("parallel", "k_of_n", "standby", "network", "and")
# A block's own fields that tell of its place in the system, and not of the part that fills it.
_OF_THE_PLACE = ("mttr", "coverage", "description", "extra")


class Option(NamedTuple):
    """`part` is None for what the block holds now."""

    part: str | None
    copies: int


class OpenBlock(NamedTuple):
    """A block that may change. Its first option is the present one."""

    system: str
    block: Block
    label: str
    options: tuple[Option, ...]


class Space:
    """The open blocks of a system and of those inside it.

    `substitutes` and `max_copies` replace those in the model. They are keyed by a block of the system, or by
    SYSTEM/BLOCK for one of a nested system.
    """

    def __init__(
        self, catalog: Catalog, name: str, substitutes: Mapping[str, Sequence[str]], max_copies: Mapping[str, int]
    ) -> None:
        self.catalog = catalog
        self.top = catalog.system(name)
        self.systems = nested_systems(catalog, [name])
        self.notes: list[str] = []
        self.blocks: list[OpenBlock] = []
        labels = {
            (block.name if system is self.top else f"{system.name}/{block.name}"): (system, block)
            for system in reversed(self.systems)
            for block in system.blocks.values()
        }
        for label in (*substitutes, *max_copies):
            if label not in labels:
                remedy = suggestion(label, labels) or " Name a block, or SYSTEM/BLOCK for one in a nested system."
                raise InputError(f"{self.top.name} has no block {quoted(label)}.{remedy}")
        for label, (system, block) in labels.items():
            others, most = substitutes.get(label, block.substitutes), max_copies.get(label, block.max_copies)
            if (others or most) and len(options := self._options(system, block, label, others, most)) > 1:
                self.blocks.append(OpenBlock(system.name, block, label, options))
        if not self.blocks:
            raise InputError(
                f"{self.top.name} leaves nothing to choose. Give blocks substitutes or max_copies in the model, or use "
                "--substitute BLOCK=PART and --max-copies BLOCK=N."
            )
        self._check_costs()
        self.present: Design = (0,) * len(self.blocks)

    def _options(
        self, system: System, block: Block, label: str, others: Sequence[str], most: int | None
    ) -> tuple[Option, ...]:
        if set(block.instances()) <= set(system.unused_items):
            self.notes.append(f"{label} stays as it is, since the structure never uses it.")
            return ()
        names = [self.catalog.part(name).name for name in others]
        if unrated := [name for name in names if self.catalog.part(name).law is None and name != block.part]:
            raise InputError(
                f"{listing(unrated)}, offered for {label}, is unrated and would win by never failing. Give it a "
                "failure law, or leave it out."
            )
        parts = [None, *(name for name in dict.fromkeys(names) if key_of(name) != key_of(block.part or ""))]
        counts = [block.copies or 1]
        if most is not None:
            _check_copies(system, block, label)
            counts += [count for count in range(1, most + 1) if count != counts[0]]
        dropped = {key for name in parts if name for key in block.own.keys() - _own(block, self.catalog.part(name))}
        if block.part and dropped:
            self.notes.append(f"{label}: its own {listing(sorted(dropped))} is for {block.part}, not for a substitute.")
        return tuple(Option(part, count) for part in parts for count in counts)

    def _check_costs(self) -> None:
        missing: list[str] = []
        for each in self.blocks:
            for part in dict.fromkeys(option.part for option in each.options):
                missing += unit_cost(self.catalog, each.system, self.filled(each.block, part)).missing
        if missing:
            raise InputError(
                f"choices cannot be weighed with no cost for {listing(dict.fromkeys(missing), 30)}. Give each a cost, "
                "or try one with --set PART.cost=10."
            )
        holding = {key_of(each.system) for each in self.blocks}
        for system in self.systems:
            for block in system.blocks.values():
                if block.system and key_of(block.system) in holding:
                    holding.add(key_of(system.name))
                    if "cost" in block.own:
                        raise InputError(
                            f"{system.name}/{block.name} has a cost of its own, which would not follow the choices "
                            f"inside {block.system}. Remove that cost, or optimize {block.system} by itself."
                        )

    def filled(self, block: Block, part: str | None) -> Block:
        if part is None:
            return block
        others = [name for name in (block.part, *block.substitutes) if name and key_of(name) != key_of(part)]
        return block.replace(
            part=part,
            system=None,
            own=_own(block, self.catalog.part(part)),
            substitutes=tuple(others) if block.substitutes else (),
        )

    def catalog_for(self, choices: Iterable[tuple[int, int]], systems: Iterable[System] = ()) -> Overlay:
        """The catalog with (open block, option) pairs applied, over `systems` in place of their namesakes."""
        catalog = Overlay(self.catalog, systems=systems)
        for number, chosen in choices:
            if chosen:
                each = self.blocks[number]
                part, copies = each.options[chosen]
                changed = _with_block(catalog.system(each.system), self.filled(each.block, part), copies)
                catalog.systems[key_of(each.system)] = changed
        return catalog

    def is_sound(self, choices: Iterable[tuple[int, int]]) -> bool:
        """Fewer copies can leave a group with too few members for its k."""
        recounted = [
            (number, chosen)
            for number, chosen in choices
            if self.blocks[number].options[chosen].copies != self.blocks[number].options[0].copies
            and self.blocks[number].block.copies
        ]
        try:
            for system in self.catalog_for(recounted).systems.values():
                system.check()
        except InputError:
            return False
        return True

    def describe(self, choices: Iterable[tuple[int, int]]) -> str:
        changes = [(self.blocks[number], self.blocks[number].options[chosen]) for number, chosen in choices if chosen]
        words = (f"{each.label} as {copies} × {part or held(each.block)}" for each, (part, copies) in changes)
        return f"the design with {listing(words, 5)}" if changes else "the present design"


def held(block: Block) -> str:
    """The name of what a block holds."""
    return block.part or block.system or block.name


def _own(block: Block, substitute: Part) -> dict[str, object]:
    """The block's own fields that still hold with a substitute. Stresses do, if it has the same handbook model."""
    own = {key: value for key, value in block.own.items() if key in _OF_THE_PLACE}
    stresses = block.own.get("mil217")
    if stresses and substitute.mil217 and "model" not in stresses:
        own["mil217"] = stresses
    return own


def _groups(system: System) -> list[Group]:
    if system.fault_tree is not None:
        gates = system.fault_tree.gates
        return [group for name in used_names(system) if name in gates for group in gates[name].walk()]
    return list((system.rbd or Group(kind="series", members=tuple(system.blocks))).walk())


def _check_copies(system: System, block: Block, label: str) -> None:
    if block.copies is None:
        return
    named = {name for group in _groups(system) for name in group.own_names()}
    named |= {*system.repair.priority, *(name for cause in system.common_cause for name in cause.blocks)}
    if single := sorted(named.intersection(block.instances())):
        raise InputError(
            f"the copies of {label} cannot vary, since {single[0]} is named by itself. Name them all as "
            f"{quoted(block.name)}, or remove max_copies."
        )
    for group in _groups(system):
        if block.copies > 1 and block.name in group.own_names() and group.kind not in _REDUNDANT:
            raise InputError(
                f"the copies of {label} cannot vary, since they are in a {group.kind} group, where more is "
                "worse. Use quantity for items that are all needed, or remove max_copies."
            )


def _with_block(system: System, block: Block, copies: int) -> System:
    """Copies join a group that is redundant already. Elsewhere they form a parallel group of their own."""
    present = block.copies or 1
    if copies == present:
        return system.replace(blocks=system.blocks | {block.name: block})
    system = system.replace(blocks=system.blocks | {block.name: block.replace(copies=copies)})
    if copies < present:
        causes = [
            cause
            for cause in system.common_cause
            if len({item for name in cause.blocks for item in system.expand(name)}) > 1
        ]
        return system.replace(common_cause=tuple(causes))

    def paired(group: Group) -> Group:
        # A lone member of a vote is one voter, however many copies stand behind it.
        joins = group.kind in _REDUNDANT and (block.copies is not None or group.kind != "k_of_n")
        pair = Group(kind="and" if system.fault_tree else "parallel", members=(block.name,))
        members = (
            paired(member) if isinstance(member, Group) else pair if member == block.name and not joins else member
            for member in group.members
        )
        return replace(group, members=tuple(members))

    if (tree := system.fault_tree) is not None:
        return system.replace(fault_tree=tree.replace(gates={name: paired(gate) for name, gate in tree.gates.items()}))
    return system.replace(rbd=paired(_groups(system)[0]))
