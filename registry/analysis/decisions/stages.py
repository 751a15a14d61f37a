"""Splits a system into stages in series that share nothing, each of which can be evaluated by itself."""

from typing import NamedTuple

from networkx.utils import UnionFind

from registry.analysis.decisions.designs import Space
from registry.model.fields import key_of
from registry.model.structure import FaultTree, Group
from registry.model.systems import System
from registry.model.wiring import reachable

_DEEPEST = 50


class Stage(NamedTuple):
    """`systems` stand in for their namesakes, cut down to this stage. `blocks` are the open blocks in it, by number."""

    systems: tuple[System, ...]
    blocks: tuple[int, ...]


def split_stages(space: Space, with_repair: bool) -> list[Stage]:
    """With repair, shared crews and halting tie the stages of a system together."""
    inside: dict[str, set[int]] = {key_of(system.name): set() for system in space.systems}
    numbers = {}
    for number, each in enumerate(space.blocks):
        inside[key_of(each.system)].add(number)
        numbers[each.system, each.block.name] = number
    for system in space.systems:
        for block in system.blocks.values():
            if block.system:
                inside[key_of(system.name)] |= inside[key_of(block.system)]

    def open_in(system: System, name: str) -> set[int]:
        nested = system.blocks[name].system
        own = {numbers[system.name, name]} if (system.name, name) in numbers else set()
        return own | inside[key_of(nested)] if nested else own

    def split(system: System, depth: int) -> list[Stage]:
        if with_repair and (system.repair.crews is not None or system.repair.halt_when_down):
            return [Stage((system,), tuple(sorted(inside[key_of(system.name)])))]
        members = _series_members(system)
        ties = UnionFind()
        for position, member in enumerate(members):
            ties.union(("member", position), *(("block", name) for name in _blocks_under(system, member)))
        for cause in system.common_cause:
            ties.union(*(("block", _block_of(system, name)) for name in cause.blocks))
        for name in system.blocks:
            ties.union(("block", name), *(("open", number) for number in open_in(system, name)))
        pieces = [piece for piece in ties.to_sets() if any(kind == "member" for kind, _ in piece)]
        fixed = set().union(*(piece for piece in pieces if all(kind != "open" for kind, _ in piece)))
        stages = []
        for piece in [piece for piece in pieces if not piece <= fixed] + ([fixed] if fixed else []):
            kept = [member for position, member in enumerate(members) if ("member", position) in piece]
            cut = _cut_down(system, kept, [name for name in system.blocks if ("block", name) in piece])
            opened = tuple(sorted(number for kind, number in piece if kind == "open"))
            block = next(iter(cut.blocks.values()), None)
            if opened and block and block.system and depth < _DEEPEST and _is_plain_nesting(cut, numbers):
                inner = split(space.catalog.system(block.system), depth + 1)
                stages += [Stage((cut, *stage.systems), stage.blocks) for stage in inner]
            else:
                stages.append(Stage((cut,), opened))
        return stages

    return split(space.top, 0)


def _is_plain_nesting(cut: System, opened: dict[tuple[str, str], int]) -> bool:
    """Whether the system is nothing but instances of one nested system in series, with nothing laid over them."""
    (name, block), *others = cut.blocks.items()
    in_series = all(isinstance(member, str) and cut.expand(member) for member in _series_members(cut))
    overridden = block.own.keys() & {"mttr", "coverage"}
    return in_series and not (others or overridden or cut.common_cause or (cut.name, name) in opened)


def _series_members(system: System) -> list[str | Group]:
    """The blocks, gates and groups each of which fails the system."""
    gates = system.fault_tree.gates if system.fault_tree else {}
    top = system.fault_tree.top if system.fault_tree else system.rbd
    waiting: list[str | Group] = [top] if top else list(reversed(system.blocks))
    members, seen = [], set()
    while waiting:
        member = waiting.pop()
        if isinstance(member, str):
            if member in seen:
                continue
            seen.add(member)
        group = gates.get(member) if isinstance(member, str) else member
        if group is not None and group.kind in ("series", "or"):
            waiting += reversed(group.members)
        else:
            members.append(member)
    return members


def _block_of(system: System, name: str) -> str:
    return name if name in system.blocks else name.rpartition(".")[0]


def _blocks_under(system: System, member: str | Group) -> list[str]:
    gates = system.fault_tree.gates if system.fault_tree else {}
    starts = [member] if isinstance(member, str) else member.names()
    names = reachable(starts, lambda name: gates[name].names() if name in gates else ())
    return [_block_of(system, name) for name in names if name not in gates]


def _cut_down(system: System, members: list[str | Group], names: list[str]) -> System:
    kept = set(names)
    cut = system.replace(
        blocks={name: system.blocks[name] for name in names},
        common_cause=tuple(cause for cause in system.common_cause if _block_of(system, cause.blocks[0]) in kept),
        repair=system.repair.replace(
            priority=tuple(name for name in system.repair.priority if _block_of(system, name) in kept)
        ),
    )
    if system.fault_tree is None:
        return cut.replace(rbd=Group(kind="series", members=tuple(members)))
    gates = system.fault_tree.gates | {system.fault_tree.top: Group(kind="or", members=tuple(members))}
    if members == [system.fault_tree.top]:
        gates = system.fault_tree.gates
    return cut.replace(fault_tree=FaultTree(top=system.fault_tree.top, gates=gates))
