"""The decision diagram of a network, by the frontier method: no path is ever listed.

Members are decided one by one. All that matters of those decided is where they lead: a state says which undecided
members `in` reaches through working ones, and which of them (or `out`) each undecided member reaches in the same way.
States that agree are one node. One-way links are handled like two-way ones. All states of a level are held as bit rows
in one array.
"""

from collections.abc import Iterable, Sequence
from heapq import heappop, heappush

import numpy as np
from numpy.typing import NDArray

from registry.analysis.diagram.circuit import FALSE, FIRST, TRUE, Diagram, Indices, over_budget
from registry.analysis.diagram.logic import SINK, SOURCE

Neighbours = dict[int, list[int]]
# [state, row, byte]. Row 0 is what `in` reaches, and bit 0 is `out`. Each undecided member that touches a decided one
# has a seat: its row and its bit.
States = NDArray[np.uint8]
# A node costs about as much memory as this many bytes of states.
_BYTES_PER_NODE = 8


def network_diagram(links: Iterable[tuple[int, int]], max_nodes: int) -> tuple[list[int], Diagram]:
    """The members in the order of the diagram's levels, and the diagram of the network's failure."""
    after, before = _on_some_path(list(links))
    if SOURCE not in after:
        none = np.empty(0, np.intp)
        return [], Diagram(none, none, none, TRUE)
    around = {member: list({*after[member], *before[member]} - {SOURCE, SINK}) for member in after if member >= 0}
    orders = [_breadth_first(after[SOURCE], around), _narrowest_first(after[SOURCE], around), sorted(around)]
    order = min(orders, key=lambda each: sum(1 << width for width in _widths(each, around)))
    return order, _reduce(_explore(order, after, before, around, max_nodes))


def _on_some_path(links: list[tuple[int, int]]) -> tuple[Neighbours, Neighbours]:
    def index(steps: list[tuple[int, int]]) -> tuple[Neighbours, Neighbours]:
        after: Neighbours = {end: [] for step in steps for end in step}
        before: Neighbours = {end: [] for end in after}
        for source, target in steps:
            after[source].append(target)
            before[target].append(source)
        return after, before

    after, before = index(links)
    useful = set(_breadth_first([SOURCE], after)) & set(_breadth_first([SINK], before))
    return index([(source, target) for source, target in links if source in useful and target in useful])


def _breadth_first(starts: Sequence[int], around: Neighbours) -> list[int]:
    order, seen = list(starts), set(starts)
    for member in order:
        fresh = sorted(each for each in around.get(member, ()) if each not in seen)
        seen.update(fresh)
        order += fresh
    return order


def _narrowest_first(starts: Sequence[int], around: Neighbours) -> list[int]:
    """Always the member on the frontier that brings the fewest new ones to it; of those, the oldest."""
    unseen = {member: len(neighbours) for member, neighbours in around.items()}
    arrival: dict[int, int] = {}
    decided: dict[int, None] = {}
    heap: list[tuple[int, int, int]] = []

    def meet(member: int) -> None:
        arrival[member] = len(arrival)
        for each in around[member]:
            unseen[each] -= 1
        for each in (member, *around[member]):
            if each in arrival and each not in decided:
                heappush(heap, (unseen[each], arrival[each], each))

    for start in starts:
        if start not in arrival:
            meet(start)
        while heap:
            member = heappop(heap)[2]
            if member not in decided:
                decided[member] = None
                for each in around[member]:
                    if each not in arrival:
                        meet(each)
    return list(decided)


def _widths(order: list[int], around: Neighbours) -> list[int]:
    """At each level, the number of members that need a seat."""
    seen: set[int] = set()
    widths = []
    for decided, member in enumerate(order):
        seen.update(around[member], [member])
        widths.append(len(seen) - decided)
    return widths


def _explore(
    order: list[int], after: Neighbours, before: Neighbours, around: Neighbours, max_nodes: int
) -> list[tuple[Indices, Indices]]:
    """For each level, where each state goes if the member is failed and if it works: a constant, or FIRST + state."""
    rows = 1 + max(_widths(order, around))
    size = (rows + 7) // 8

    def bits(seats: Iterable[int]) -> States:
        return np.frombuffer(sum(1 << seat for seat in seats).to_bytes(size, "little"), np.uint8)

    if rows * size > max_nodes * _BYTES_PER_NODE:
        raise over_budget(max_nodes)
    not_own = ~np.array([bits([seat] if seat else []) for seat in range(rows)])
    states = np.zeros((1, rows, size), np.uint8)
    seat_of, free, decided = {SINK: 0}, list(range(rows - 1, 0, -1)), set()
    unseated_starts = set(after[SOURCE])
    levels, nodes = [], 0
    for member in order:
        for each in (member, *around[member]):
            if each not in seat_of and each not in decided:
                seat_of[each] = free.pop()
                if each in unseated_starts:
                    unseated_starts.remove(each)
                    states[:, 0] |= bits([seat_of[each]])
        seat = seat_of.pop(member)
        decided.add(member)
        free.append(seat)
        nodes += len(states)
        if nodes > max_nodes or 2 * states.size > max_nodes * _BYTES_PER_NODE:
            raise over_budget(max_nodes)

        onward = states[:, seat] | bits(seat_of[each] for each in after[member] if each in seat_of)
        leads_here = (states[:, :, seat // 8] >> (seat % 8)) & 1
        leads_here[:, [seat_of[each] for each in before[member] if each in seat_of]] = 1
        both = np.concatenate([states, states | leads_here[:, :, None] * onward[:, None, :]])
        both[:, seat] = 0
        both &= not_own & ~bits([seat])
        # It adds nothing to reach what `in` reaches already, or to reach anything besides `out`.
        both[:, 1:] &= ~both[:, :1]
        both[:, 1:][(both[:, 1:, 0] & 1).astype(bool)] = bits([0])

        targets = np.full(len(both), TRUE, np.intp)
        joined = (both[:, 0, 0] & 1).astype(bool)
        targets[joined] = FALSE
        undecided = ~joined if unseated_starts else ~joined & both[:, 0].any(axis=1)
        keys = both[undecided].reshape(-1, rows * size).view(f"V{rows * size}").ravel()
        distinct, numbers = np.unique(keys, return_inverse=True)
        targets[undecided] = FIRST + numbers
        levels.append((targets[: len(states)], targets[len(states) :]))
        states = distinct.view(np.uint8).reshape(-1, rows, size)
    return levels


def _reduce(levels: list[tuple[Indices, Indices]]) -> Diagram:
    """Merges the states that have the same future, from the last level up."""
    constants = np.array([FALSE, TRUE])
    numbers, size = constants, FIRST
    pieces = []
    for level in reversed(range(len(levels))):
        high, low = (numbers[targets] for targets in levels.pop())
        matters = high != low
        pairs, which = np.unique(high[matters].astype(np.int64) * size + low[matters], return_inverse=True)
        pieces.append(np.stack([np.full(len(pairs), level), *np.divmod(pairs, size)]))
        high[matters] = size + which
        numbers, size = np.concatenate([constants, high]), size + len(pairs)
    level_of, high, low = np.concatenate(pieces, axis=1)
    return Diagram(level_of, high, low, int(numbers[FIRST]))
