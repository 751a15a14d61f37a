"""Cuts a system into pieces that behave independently, so that only the dependent ones become chains."""

from collections.abc import Hashable, Iterator
from dataclasses import replace

from registry.analysis.markov.subsystem import PARALLEL, SERIES, Subsystem, changes_rates
from registry.graph.schema import NodeData


def _is_dependent(data: NodeData) -> bool:
    return data["kind"] == "chain" or changes_rates(data)


def _ties(system: Subsystem) -> dict[Hashable, list[Hashable]]:
    """Each node's members. A queue for crews, by its number, counts as a shared member of its blocks."""
    ties: dict[Hashable, list[Hashable]] = {name: list(system.members[name]) for name in system.nodes}
    for number, crews in enumerate(system.crews):
        ties[number] = []
        for block in crews.blocks:
            ties[block].append(number)
    return ties


def _smallest_modules(system: Subsystem) -> set[str]:
    """For each dependence, the smallest node around it that shares nothing with the rest.

    A node is such a module when a depth-first search meets all that is under it only while inside it (Dutuit and
    Rauzy's linear-time test).
    """
    ties = _ties(system)
    first: dict[Hashable, int] = {system.top: 0}
    last = dict(first)
    finish: dict[Hashable, int] = {}
    found_under: dict[Hashable, Hashable] = {}
    path: list[tuple[Hashable, Iterator[Hashable]]] = [(system.top, iter(ties[system.top]))]
    clock = 0
    while path:
        clock += 1
        member = next(path[-1][1], None)
        if member is None:
            finish[path.pop()[0]] = clock
            continue
        last[member] = clock
        if member not in first:
            first[member], found_under[member] = clock, path[-1][0]
            path.append((member, iter(ties[member])))
    earliest: dict[Hashable, int] = {}
    latest: dict[Hashable, int] = {}
    modules, holding = set(), set()
    for node in finish:
        low = min((earliest[member] for member in ties[node]), default=first[node])
        high = max((latest[member] for member in ties[node]), default=first[node])
        earliest[node], latest[node] = min(low, first[node]), max(high, last[node])
        if isinstance(node, int) or node in holding or _is_dependent(system.nodes[str(node)]):
            if isinstance(node, str) and first[node] <= low and high < finish[node]:
                modules.add(node)
            else:
                holding.add(found_under[node])
    return modules


def _tied_members(system: Subsystem, group: str, ties: dict[Hashable, list[Hashable]]) -> list[list[str]]:
    """The members of a group, in sets that share nothing with each other."""
    leader = {member: member for member in system.members[group]}
    met_under: dict[Hashable, str] = {}
    for member in system.members[group]:
        waiting: list[Hashable] = [member]
        while waiting:
            node = waiting.pop()
            if node in met_under:
                leader[_leader_of(leader, met_under[node])] = member
            else:
                met_under[node] = member
                waiting += ties[node]
    tied: dict[str, list[str]] = {}
    for member in system.members[group]:
        tied.setdefault(_leader_of(leader, member), []).append(member)
    return list(tied.values())


def _regrouped(system: Subsystem, tied: dict[str, list[list[str]]]) -> Subsystem:
    """Gives each set of tied members of a series or parallel group a group of its own."""
    nodes: dict[str, NodeData] = {}
    members: dict[str, list[str]] = {}
    for group, sets in tied.items():
        for names in sets if len(sets) > 1 else ():
            name = names[0]
            if len(names) > 1:
                while name in system.members or name in nodes:
                    name += " and others"
                nodes[name], members[name] = {"kind": system.nodes[group]["kind"], "anonymous": True}, names
            members.setdefault(group, []).append(name)
    return system.changed(nodes, members) if nodes else system


def _leader_of(leader: dict[str, str], member: str) -> str:
    while leader[member] != member:
        leader[member] = leader[leader[member]]
        member = leader[member]
    return member


def split_modules(system: Subsystem) -> tuple[Subsystem, list[Subsystem]]:
    """The outline of a system, in which each dependent module is a node with no members, and those modules."""
    modules = _smallest_modules(system)
    plain = [
        name
        for name, data in system.nodes.items()
        if name in modules and data["kind"] in (*SERIES, *PARALLEL) and not _is_dependent(data)
    ]
    if plain:
        ties = _ties(system)
        system = _regrouped(system, {name: _tied_members(system, name, ties) for name in plain})
        modules = _smallest_modules(system)
    outline = replace(system, members=system.members | {name: [] for name in modules}).part(system.top)
    return outline, [system.part(name) for name in outline.nodes if name in modules]


def series_factors(system: Subsystem) -> list[Subsystem]:
    """Independent pieces that must all be up. The whole system, if it is no such series."""
    data = system.nodes[system.top]
    if data["kind"] not in SERIES or _is_dependent(data):
        return [system]
    sets = _tied_members(system, system.top, _ties(system))
    if len(sets) == 1:
        return [system]
    system = _regrouped(system, {system.top: sets})
    return [system.part(name) for name in system.members[system.top]]
