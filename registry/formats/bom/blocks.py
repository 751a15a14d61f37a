"""Keeps a system's blocks in step with its BOM, and keeps what the user set on them by hand.

An imported block records in `bom` the part and quantity that the import gave it. Whatever differs from that
record, and every field that an import never sets, is the user's.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import msgspec

from registry.errors import InputError, listing, quoted
from registry.formats.bom.designators import abridged, in_order, is_placeholder
from registry.formats.bom.line import Line
from registry.model.fields import key_of
from registry.model.structure import Group
from registry.model.systems import Block, System


@dataclass(frozen=True)
class BomChange:
    """Items that were added (`before` is None), removed (`after` is None) or given another part."""

    designators: list[str]
    quantity: int
    before: str | None
    after: str | None


class Placed(NamedTuple):
    """A line, what the BOM calls its part, and what the catalog calls it."""

    line: Line
    listed_as: str
    part: str


class _Draft(NamedTuple):
    designators: list[str]
    quantity: int
    listed_as: str
    part: str
    earlier: Block | None


def parts_by_line(system: System) -> dict[str, str]:
    """The key of the part that the last import gave to each name in the BOM. It follows a part that is renamed."""
    blocks = (block for block in system.blocks.values() if block.bom)
    return {key_of(str(block.bom.get("listed_as", ""))): key_of(_imported_part(block)) for block in blocks}


def _imported_part(block: Block) -> str:
    return str(block.bom.get("part", ""))


def _by_hand(block: Block) -> bool:
    bare = Block(
        name=block.name, part=block.part, quantity=block.quantity, designators=block.designators, bom=block.bom
    )
    return block != bare or _has_own_part(block) or _has_own_quantity(block)


def _has_own_part(block: Block) -> bool:
    return key_of(block.part or "") != key_of(_imported_part(block))


def _has_own_quantity(block: Block) -> bool:
    return str(block.quantity) != block.bom.get("quantity") and block.quantity != len(block.designators)


def with_bom(system: System, placed: list[Placed], linked: set[str], notes: list[str]) -> System:
    """The system with a block for each line. Blocks in `linked` are named elsewhere, and keep their names."""
    if system.markov is not None:
        raise InputError(f"{quoted(system.name)} is a Markov chain, which has no blocks. Import under another name.")
    imported = [block for block in system.blocks.values() if block.bom]
    own = {name: block for name, block in system.blocks.items() if not block.bom}
    linked = linked | _named_in_structure(system)
    drafts = list(_drafts(placed, imported, own, linked, notes))
    names = _names(drafts, own, linked)
    blocks = {name: _block(name, draft, notes) for name, draft in zip(names, drafts, strict=True)}
    carried = {draft.earlier.name for draft in drafts if draft.earlier}
    if lost := [block.name for block in imported if block.name not in carried and _by_hand(block)]:
        notes.append(f"No longer in the BOM, so removed with what was set on them by hand: {listing(lost)}.")
    if own:
        notes.append(f"Blocks that were added by hand stay in the system: {listing(own)}.")
    result = _rewired(system, blocks | own, notes)
    try:
        result.check()
    except InputError as error:
        raise InputError(f"{quoted(system.name)} does not fit the new BOM, so nothing was written. {error}") from None
    return result


def _named_in_structure(system: System) -> set[str]:
    groups = [system.rbd] if system.rbd else list(system.fault_tree.gates.values()) if system.fault_tree else []
    names = {name for group in groups for name in group.names()}
    return names | {*system.repair.priority, *(name for cause in system.common_cause for name in cause.blocks)}


def _drafts(
    placed: list[Placed], imported: list[Block], own: dict[str, Block], linked: set[str], notes: list[str]
) -> Iterator[_Draft]:
    """The blocks to be, each with the earlier block whose settings it takes over."""
    claimed = {key_of(each) for block in own.values() for each in block.designators}
    owners = {key_of(each): block for block in imported for each in block.designators if not is_placeholder(each)}
    edited = {block.name for block in imported if _by_hand(block) or block.name in linked}
    parts = {key_of(each.part) for each in placed}
    now = {key_of(designator): key_of(each.part) for each in placed for designator in each.line.designators}
    stay = {
        block.name
        for block in imported
        if any(
            now.get(key_of(each)) == key_of(_imported_part(block))
            for each in block.designators
            if key_of(each) in owners
        )
    }
    # Blocks that can only be known by their part: renumbered ones, and those with no designators.
    spare: dict[str, list[Block]] = {}
    for block in imported:
        if block.name not in stay:
            spare.setdefault(key_of(_imported_part(block)), []).append(block)
    for line, listed_as, part in placed:
        designators = sorted((each for each in line.designators if key_of(each) not in claimed), key=in_order)
        if line.designators and not designators:
            continue
        groups: dict[str | None, list[str]] = {}
        earlier: dict[str | None, Block] = {}
        fresh = []
        for designator in designators:
            owner = owners.get(key_of(designator))
            was = key_of(_imported_part(owner)) if owner else ""
            # Settings follow a designator to another part only when its whole block has changed part.
            if owner and (
                was == key_of(part) or (owner.name not in stay and (was not in parts or len(owner.designators) == 1))
            ):
                group = owner.name if owner.name in edited else None
                groups.setdefault(group, []).append(designator)
                earlier.setdefault(group, owner)
            else:
                fresh.append(designator)
        if not groups:
            waiting = spare.get(key_of(part))
            yield _Draft(
                designators, len(designators) or line.quantity, listed_as, part, waiting.pop(0) if waiting else None
            )
            continue
        joined = None if None in groups else next(iter(groups))
        groups[joined] = sorted(groups[joined] + fresh, key=in_order)
        if fresh and joined is not None and _by_hand(earlier[joined]):
            notes.append(f"{abridged(fresh)} joined the block {joined}, and so took what was set on it by hand.")
        for group, members in groups.items():
            yield _Draft(members, len(members), listed_as, part, earlier[group])


def _names(drafts: list[_Draft], own: dict[str, Block], linked: set[str]) -> list[str]:
    """A block is named after its first designator. It keeps an earlier name that is in use or still fits."""
    taken = set(own)
    names: dict[int, str] = {}
    for index, draft in enumerate(drafts):
        earlier = draft.earlier
        if earlier is None or earlier.name in taken:
            continue
        if earlier.name in linked or earlier.name in draft.designators or earlier.name not in earlier.designators:
            names[index] = earlier.name
            taken.add(earlier.name)
    # A new block must not slip into a place that the structure or an FMEA keeps for another.
    taken |= linked
    repeats: dict[str, int] = {}
    for index, draft in enumerate(drafts):
        if index not in names:
            stem = name = re.sub(
                r"[/.]|--|->", "_", draft.designators[0] if draft.designators else draft.part[:100]
            ).strip()
            while name in taken:
                repeats[stem] = repeats.get(stem, 1) + 1
                name = f"{stem}#{repeats[stem]}"
            names[index] = name
            taken.add(name)
    return [names[index] for index in range(len(drafts))]


def _block(name: str, draft: _Draft, notes: list[str]) -> Block:
    record = {"listed_as": draft.listed_as, "part": draft.part, "quantity": str(draft.quantity)}
    earlier = draft.earlier or Block(name=name)
    block = earlier.replace(name=name, designators=tuple(draft.designators), bom=record)
    if draft.earlier and _by_hand(earlier) and key_of(_imported_part(earlier)) != key_of(draft.part):
        notes.append(
            f"{name} changed from {_imported_part(earlier)} to {draft.part}. What was set on it by hand is kept: "
            "check that it still holds."
        )
    if draft.earlier and _has_own_part(earlier) and key_of(earlier.part or "") != key_of(draft.part):
        notes.append(
            f"{name} keeps {earlier.part or earlier.system or 'the law'}, set by hand; the BOM has {draft.part}."
        )
    else:
        block = block.replace(part=draft.part)
    if draft.earlier and _has_own_quantity(earlier):
        notes.append(f"{name} keeps the quantity {earlier.quantity}, set by hand; the BOM has {draft.quantity}.")
        return block
    return block.replace(quantity=draft.quantity)


def _rewired(system: System, blocks: dict[str, Block], notes: list[str]) -> System:
    """New blocks go in series with a structure that the user wrote, and removed ones leave that series."""
    added = tuple(name for name in blocks if name not in system.blocks)
    gone = system.blocks.keys() - blocks.keys()

    def in_series(top: Group, kind: str) -> Group:
        if top.kind != kind:
            return Group(kind=kind, members=(top, *added)) if added else top
        return msgspec.structs.replace(
            top, members=(*(each for each in top.members if not isinstance(each, str) or each not in gone), *added)
        )

    rbd, tree = system.rbd, system.fault_tree
    if rbd is not None:
        rbd = in_series(rbd, "series")
    if tree is not None:
        tree = tree.replace(gates=tree.gates | {tree.top: in_series(tree.gates[tree.top], "or")})
    if added and (rbd or tree):
        notes.append(f"New blocks were put in series with the rest of the structure: {listing(added)}.")
    return system.replace(blocks=blocks, rbd=rbd, fault_tree=tree)


def changes_between(before: System | None, after: System) -> list[BomChange]:
    """What changed in the BOM itself; nothing on a first import."""

    def items(system: System) -> tuple[dict[str, str], dict[str, int]]:
        numbered: dict[str, str] = {}
        loose: dict[str, int] = {}
        for block in (block for block in system.blocks.values() if block.bom):
            part = _imported_part(block)
            own = [each for each in block.designators if not is_placeholder(each)]
            numbered |= dict.fromkeys(own, part)
            stated = str(block.bom.get("quantity", ""))
            if len(own) < len(block.designators) or not own:
                loose[part] = loose.get(part, 0) + (int(stated) if stated.isdecimal() else block.quantity) - len(own)
        return numbered, loose

    if before is None or not before.bom:
        return []
    (old, old_loose), (new, new_loose) = items(before), items(after)
    moves: dict[tuple[str | None, str | None], list[str]] = {}
    for designator in sorted(old.keys() | new.keys(), key=in_order):
        if old.get(designator) != new.get(designator):
            moves.setdefault((old.get(designator), new.get(designator)), []).append(designator)
    changes = [BomChange(designators, len(designators), *move) for move, designators in moves.items()]
    for part in old_loose | new_loose:
        if more := new_loose.get(part, 0) - old_loose.get(part, 0):
            changes.append(BomChange([], abs(more), *((None, part) if more > 0 else (part, None))))
    return changes
