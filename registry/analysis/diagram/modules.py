"""Simplifies logic and splits it into modules: gates that share no event with the rest, and so can be solved alone.

Modules are found from the dates of one depth-first walk (Dutuit and Rauzy's linear-time algorithm).
"""

from collections import Counter
from itertools import chain
from typing import NamedTuple

from registry.analysis.diagram.logic import AND, NETWORK, OR, Gate, Logic


class Split(NamedTuple):
    """`modules` come each after those inside it. The `tangled` ones repeat an event or hold a network."""

    modules: list[int]
    tangled: set[int]


def split(logic: Logic) -> Split:
    """Rewrites `logic` in place, to the same function with as many modules as can be found cheaply."""
    order = logic.bottom_up()
    uses = _uses(logic, order)
    if len(uses) == uses.total():
        order = _flatten(logic, order, uses)
        return Split(order, {event for event in order if logic.gates[event].kind == NETWORK})
    order = _flatten(logic, order, uses)
    while _join_companions(logic, order):
        order = logic.bottom_up()
    return _find_modules(logic)


def _uses(logic: Logic, order: list[int]) -> Counter[int]:
    return Counter(chain.from_iterable(logic.gates[event].inputs for event in order))


def _flatten(logic: Logic, order: list[int], uses: Counter[int]) -> list[int]:
    """Takes each AND or OR gate into its only user, when that is of the same kind."""
    gates = logic.gates
    absorbed: set[int] = set()
    for event in reversed(order):
        gate = gates[event]
        if event in absorbed or gate.kind not in (AND, OR):
            continue
        inputs, waiting, before = [], list(reversed(gate.inputs)), len(absorbed)
        while waiting:
            each = waiting.pop()
            if each in gates and gates[each].kind == gate.kind and uses[each] == 1:
                absorbed.add(each)
                waiting += reversed(gates[each].inputs)
            else:
                inputs.append(each)
        if len(absorbed) > before:
            gates[event] = Gate(gate.kind, tuple(dict.fromkeys(inputs)))
    return [event for event in order if event not in absorbed]


def _join_companions(logic: Logic, order: list[int]) -> bool:
    """Puts shared events that only ever appear together, under gates of one kind, under one gate of that kind."""
    gates = logic.gates
    users: dict[int, list[int]] = {}
    for event in order:
        for each in gates[event].inputs:
            users.setdefault(each, []).append(event)
    companies: dict[tuple[int, ...], list[int]] = {}
    for event, its_users in users.items():
        if len(its_users) > 1:
            companies.setdefault(tuple(its_users), []).append(event)
    joined: dict[int, int] = {}
    changed: set[int] = set()
    for shared_users, company in companies.items():
        kind = gates[shared_users[0]].kind
        if len(company) > 1 and kind in (AND, OR) and all(gates[user].kind == kind for user in shared_users):
            joined |= dict.fromkeys(company, logic.add(Gate(kind, tuple(company))))
            changed.update(shared_users)
    for event in changed:
        gate = gates[event]
        gates[event] = Gate(gate.kind, tuple(dict.fromkeys(joined.get(each, each) for each in gate.inputs)))
    return bool(changed)


def _find_modules(logic: Logic) -> Split:
    gates = logic.gates
    first, last, left = {logic.top: 0}, {logic.top: 0}, {}
    order, date = [], 0
    path = [(logic.top, iter(gates[logic.top].inputs))]
    while path:
        for event in path[-1][1]:
            date += 1
            last[event] = date
            if event not in first:
                first[event] = date
                if event in gates:
                    path.append((event, iter(gates[event].inputs)))
                    break
        else:
            date += 1
            order.append(path.pop()[0])
            left[order[-1]] = date

    # The earliest and the latest date at which the walk met an event, or anything under it.
    earliest, latest = dict(first), dict(last)
    found = Split([], set())
    shared_below: set[int] = set()
    for event in order:
        gate = gates[event]
        start, end = min(map(earliest.__getitem__, gate.inputs)), max(map(latest.__getitem__, gate.inputs))
        is_module = first[event] < start and end < left[event]
        earliest[event], latest[event] = min(first[event], start), max(last[event], end)
        private = [each for each in gate.inputs if first[each] == last[each] and each not in shared_below]
        tangled = len(private) < len(gate.inputs) or gate.kind == NETWORK
        if tangled and gate.kind in (AND, OR):
            own = set(private)
            spans = sorted((earliest[each], latest[each], each) for each in gate.inputs if each not in own)
            clusters = _clusters(spans, first[event], left[event])
            tangled = _set_apart(logic, event, private, clusters, is_module, found)
        if is_module:
            found.modules.append(event)
            if tangled:
                found.tangled.add(event)
        else:
            shared_below.add(event)
    return found


def _clusters(spans: list[tuple[int, int, int]], entered: int, left: int) -> list[list[int]]:
    """The groups of inputs that share events among themselves, and with nothing else."""
    runs: list[tuple[int, int, list[int]]] = []
    for start, end, event in spans:
        if runs and start <= runs[-1][1]:
            runs[-1][2].append(event)
            runs[-1] = (runs[-1][0], max(end, runs[-1][1]), runs[-1][2])
        else:
            runs.append((start, end, [event]))
    return [events for start, end, events in runs if entered < start and end < left]


def _set_apart(
    logic: Logic, event: int, private: list[int], clusters: list[list[int]], is_module: bool, found: Split
) -> bool:
    """Makes modules of the independent inputs of an AND or OR gate. Says whether the gate stays tangled."""
    gate = logic.gates[event]
    if not private and len(clusters) == 1 and is_module:
        return True
    position = {each: index for index, each in enumerate(gate.inputs)}
    taken = set(private).union(*clusters)
    independent = list(private)
    for cluster in clusters:
        independent.append(logic.add(Gate(gate.kind, tuple(sorted(cluster, key=position.__getitem__)))))
        found.modules.append(independent[-1])
        found.tangled.add(independent[-1])
    if is_module:
        logic.gates[event] = Gate(gate.kind, tuple(independent))
        return False
    if len(independent) > 1:
        independent = [logic.add(Gate(gate.kind, tuple(independent)))]
        found.modules.append(independent[0])
    replaced = (independent[0] if each in taken else each for each in gate.inputs)
    logic.gates[event] = Gate(gate.kind, tuple(dict.fromkeys(replaced)))
    return True
