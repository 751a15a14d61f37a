"""Checks that a system's structure fits its blocks, and finds the blocks that it leaves out."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING

from registry import limits
from registry.errors import InputError, listing, quoted, suggestion
from registry.model.structure import NETWORK_IN, NETWORK_OUT, Group

if TYPE_CHECKING:
    from registry.model.systems import System


def find_cycle(
    starts: Iterable[str], successors: Callable[[str], Iterable[str]], finished: dict[str, None] | None = None
) -> list[str]:
    """A path that returns to its first name, or [] when there is none. Any depth is fine.

    `finished` collects the names that were visited, each after its successors.
    """
    finished = {} if finished is None else finished
    for start in starts:
        path: dict[str, Iterator[str]] = {} if start in finished else {start: iter(successors(start))}
        while path:
            last = next(reversed(path))
            following = next(path[last], None)
            if following is None:
                finished[path.popitem()[0]] = None
            elif following in path:
                names = list(path)
                return [*names[names.index(following) :], following]
            elif following not in finished:
                path[following] = iter(successors(following))
    return []


def reachable(starts: Iterable[str], successors: Callable[[str], Iterable[str]]) -> dict[str, None]:
    """`starts` and all that follows them, in the order found."""
    found = dict.fromkeys(starts)
    waiting = list(found)
    while waiting:
        for name in successors(waiting.pop()):
            if name not in found:
                found[name] = None
                waiting.append(name)
    return found


def used_names(system: "System") -> dict[str, None]:
    """The blocks, copies and gates that the structure names, as it names them."""
    if system.fault_tree is not None:
        gates = system.fault_tree.gates
        return reachable([system.fault_tree.top], lambda name: gates[name].names() if name in gates else ())
    return dict.fromkeys(system.rbd.names() if system.rbd else system.blocks)


def unused_items(system: "System") -> list[str]:
    if system.rbd is None and system.fault_tree is None:
        return []
    used = used_names(system)
    return [
        item
        for name, block in system.blocks.items()
        if name not in used
        for item in block.instances()
        if item not in used
    ]


def wiring_warnings(system: "System") -> list[str]:
    warnings = []
    if unused := system.unused_items:
        warnings.append(
            f"{system.name}: the structure never uses {listing(unused)}. An unused block counts only in the sum of "
            "block rates. Add it to the structure, or remove it."
        )
    if system.fault_tree is not None:
        used = used_names(system)
        if idle := [name for name in system.fault_tree.gates if name not in used]:
            warnings.append(f"{system.name}: the top event does not depend on the gates {listing(idle)}.")
    for group in system.rbd.walk() if system.rbd else ():
        if group.kind == "parallel" and len(names := group.own_names()) > len(set(names)):
            twice = Counter(names).most_common(1)[0][0]
            warnings.append(f"{system.name}: {twice} is in parallel with itself, but is one item. Use copies: 2.")
        if group.links and (stranded := _off_every_path(system, group)):
            warnings.append(
                f"{system.name}: no path from in to out passes through {listing(stranded)}. Check the arrows."
            )
    return warnings


def network_steps(group: Group, expand: Callable[[str], list[str]]) -> list[tuple[str, str]]:
    """A network's links as one-way steps between physical items, `in` and `out`."""
    ends = {NETWORK_IN: [NETWORK_IN], NETWORK_OUT: [NETWORK_OUT]}
    steps: dict[tuple[str, str], None] = {}
    for link in group.links:
        sources, targets = ends.get(link.source) or expand(link.source), ends.get(link.target) or expand(link.target)
        if len(steps) + len(sources) * len(targets) > limits.ASSEMBLED_NODES:
            raise InputError(f"the network has more than {limits.ASSEMBLED_NODES:,} links. Join fewer copies.")
        for source in sources:
            for target in targets:
                steps[source, target] = None
                if link.arrow == "--":
                    steps[target, source] = None
    return [step for step in steps if step[0] not in (step[1], NETWORK_OUT) and step[1] != NETWORK_IN]


def _joined_to_ends(system: "System", group: Group) -> set[str]:
    """What `in` leads to and that leads to `out`."""
    forward: dict[str, list[str]] = {}
    backward: dict[str, list[str]] = {}
    for source, target in network_steps(group, system.expand):
        forward.setdefault(source, []).append(target)
        backward.setdefault(target, []).append(source)
    from_in = reachable([NETWORK_IN], lambda name: forward.get(name, ()))
    return from_in.keys() & reachable([NETWORK_OUT], lambda name: backward.get(name, ()))


def _off_every_path(system: "System", group: Group) -> list[str]:
    joined = _joined_to_ends(system, group)
    return [item for name in group.own_names() for item in system.expand(name) if item not in joined]


def check_wiring(system: "System") -> None:
    if sum(block.copies or 1 for block in system.blocks.values()) > limits.ASSEMBLED_NODES:
        raise InputError(f"there are more than {limits.ASSEMBLED_NODES:,} items. Use quantity for parts in series.")
    for name in system.blocks:
        stem = name.rpartition(".")[0]
        if stem in system.blocks and name in system.blocks[stem].instances():
            raise InputError(f"{quoted(name)} is also a copy of {quoted(stem)}. Rename it.", ("blocks", name))
    checker = _Checker(system)
    if system.rbd is not None:
        checker.check_group(system.rbd, ("rbd",))
    if system.fault_tree is not None:
        checker.check_tree(system.fault_tree.top)
    for index, name in enumerate(system.repair.priority):
        checker.items(name, ("repair", "priority", index), gates=False)
    for index, cause in enumerate(system.common_cause):
        path = ("common_cause", index, "blocks")
        items = {item for name in cause.blocks for item in checker.items(name, path, gates=False)}
        if len(items) < 2:
            raise InputError("a common cause needs two or more items. Name more blocks, or one with copies.", path)


class _Checker:
    def __init__(self, system: "System") -> None:
        self.system = system
        self.gates = system.fault_tree.gates if system.fault_tree else {}
        self.members_seen = 0

    def items(self, name: str, path: tuple[str | int, ...], gates: bool = True) -> list[str]:
        items = [name] if gates and name in self.gates else self.system.expand(name)
        if not items:
            known = [*self.system.blocks, *(self.gates if gates else ())]
            what = "a block or gate" if gates and self.gates else "a block"
            remedy = suggestion(name, known) or " Add it under blocks."
            raise InputError(f"{quoted(name)} is not {what} of this system.{remedy}", path)
        self.members_seen += len(items)
        if self.members_seen > 4 * limits.ASSEMBLED_NODES:
            raise InputError(
                f"the groups have more than {4 * limits.ASSEMBLED_NODES:,} members. Use fewer copies.", path
            )
        return items

    def check_tree(self, top: str) -> None:
        if top not in self.gates:
            remedy = suggestion(top, self.gates) or " Add it under gates."
            raise InputError(f"{quoted(top)} is not a gate.{remedy}", ("fault_tree", "top"))
        for name, gate in self.gates.items():
            if self.system.expand(name):
                raise InputError(
                    f"{quoted(name)} is both a gate and a block. Rename one.", ("fault_tree", "gates", name)
                )
            self.check_group(gate, ("fault_tree", "gates", name))
        if cycle := find_cycle(self.gates, lambda name: self.gates[name].names() if name in self.gates else ()):
            shown = " -> ".join(cycle if len(cycle) < 20 else [*cycle[:10], "...", *cycle[-3:]])
            raise InputError(f"the gates form a cycle: {shown}. Remove one input.", ("fault_tree", "gates", cycle[0]))

    def check_group(self, group: Group, path: tuple[str | int, ...]) -> None:
        here = (*path, group.kind)
        if group.links:
            self._check_network(group, here)
            return
        named: list[str] = []
        count = 0
        for index, member in enumerate(group.members):
            if isinstance(member, Group):
                self.check_group(member, (*here, index))
                count += 1
            else:
                named += self.items(member, (*here, index))
        count += len(named)
        counts_members = group.kind in ("k_of_n", "at_least", "standby", "xor") or group.load_sharing is not None
        if counts_members and len(set(named)) < len(named):
            twice = Counter(named).most_common(1)[0][0]
            raise InputError(f"{quoted(twice)} is one item but is listed twice. For two of them, use copies: 2.", here)
        if group.kind == "not" and count != 1:
            raise InputError(f"not takes one input, but has {count}. Put them under an and or an or gate.", here)
        if group.kind == "xor" and count != 2:
            raise InputError(f"xor takes two inputs, but has {count}. Nest gates to say what you mean.", here)
        for key, value in (("k", group.k), ("running", group.running)):
            if value is not None and value > count:
                raise InputError(
                    f"{key} is {value}, but the group has only {count}. Give {count} or less.", (*path, key)
                )
        if group.running is not None and group.running < (group.k or 1):
            raise InputError(f"running is {group.running}, fewer than k. Give {group.k} or more.", (*path, "running"))
        if group.switch not in (None, 1) and len(named) < count:
            raise InputError("switch needs members that are single blocks. Remove it, or regroup.", (*path, "switch"))

    def _check_network(self, group: Group, path: tuple[str | int, ...]) -> None:
        for link in group.links:
            for name in (link.source, link.target):
                if name not in (NETWORK_IN, NETWORK_OUT):
                    self.items(name, (*path, link.line))
                elif name in self.system.blocks:
                    raise InputError(f"'{name}' is an end of the network and also a block. Rename the block.", path)
            if {link.source, link.target} == {NETWORK_IN, NETWORK_OUT}:
                raise InputError(
                    "in is joined straight to out, so nothing can fail. Put a block between.", (*path, link.line)
                )
        if NETWORK_OUT not in _joined_to_ends(self.system, group):
            raise InputError("no path leads from in to out. Check the arrows.", path)
