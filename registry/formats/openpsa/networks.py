"""Writes a network as and and or gates, without listing its paths.

Members are taken out one at a time, the least connected first. Once w is gone, the way from u to v is cut if it was
cut before, and the way through w is cut too: before w, at w, or after w. This is Gaussian elimination in Boolean
algebra, so a network of n members and width b takes about n b^2 gates.
"""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterable

from registry.model.structure import NETWORK_IN, NETWORK_OUT


def cut_event(
    links: Iterable[tuple[str, str]], failed: Callable[[str], str], gate: Callable[[str, list[str]], str]
) -> str:
    """The event that nothing joins `in` to `out`. `failed` gives a member's event, and `gate` makes a new one."""
    # The event that cuts each step. None stands for a link, which cannot fail.
    cuts: dict[tuple[str, str], str | None] = dict.fromkeys(links)
    before: dict[str, dict[str, None]] = defaultdict(dict)
    after: dict[str, dict[str, None]] = defaultdict(dict)
    for source, target in cuts:
        after[source][target] = before[target][source] = None

    def cost(member: str) -> int:
        return len(before[member]) * len(after[member])

    left = {*before, *after} - {NETWORK_IN, NETWORK_OUT}
    waiting = sorted((cost(member), member) for member in left)
    while waiting:
        known_cost, member = heapq.heappop(waiting)
        if member not in left or known_cost != cost(member):
            continue
        left.remove(member)
        for source in before[member]:
            del after[source][member]
            for target in after[member]:
                step = source, target
                if source == target or (step in cuts and cuts[step] is None):
                    continue
                through = gate("or", [*filter(None, (cuts[source, member], failed(member), cuts[member, target]))])
                cuts[step] = gate("and", [*filter(None, (cuts.get(step), through))])
                after[source][target] = before[target][source] = None
        for target in after[member]:
            del before[target][member]
        for neighbour in {*before[member], *after[member]} & left:
            heapq.heappush(waiting, (cost(neighbour), neighbour))
    event = cuts[NETWORK_IN, NETWORK_OUT]
    assert event is not None  # The model refuses a link straight from in to out.
    return event
