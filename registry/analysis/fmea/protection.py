"""Whether one failure alone stops a system, and which redundancy covers it otherwise.

Everything else is taken to be working. The failure is passed up the graph until it reaches the top or dies out.
"""

from collections import defaultdict
from heapq import heappop, heappush
from typing import NamedTuple

from registry.errors import listing
from registry.graph.schema import Graph, bottom_up

_LEAVES = ("block", "chain", "house")
_MOST_NAMES = 6


class Protection(NamedTuple):
    """`can_stop_alone` also holds where the redundancy handles only a share of the failures."""

    single_point: bool | None
    can_stop_alone: bool
    text: str


UNUSED = Protection(False, False, "No effect: the system's structure does not use it")
_ALONE = Protection(True, True, "Single point of failure: this alone stops the system")
_ALWAYS_DOWN = Protection(None, False, "Not known: the top event holds even with every block working")


class Protections:
    """Answers for the nodes of one graph."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._order = bottom_up(graph)
        self._position = {name: index for index, name in enumerate(self._order)}
        self._failed: set[str] = set()
        self._failed_members: dict[str, int] = {}
        self._descriptions: dict[str, str] = {}
        for name in self._order:
            self._failed_members[name] = sum(member in self._failed for member in graph.succ[name])
            if self._fails(name, self._failed_members[name], set()):
                self._failed.add(name)

    def of(self, node: str | None) -> Protection:
        top = self._graph.graph["top"]
        if node is None or node not in self._position:
            return UNUSED
        if top in self._failed:
            return _ALWAYS_DOWN
        flipped, barriers = self._spread(node)
        if top in flipped:
            return _ALONE
        text = "; ".join(dict.fromkeys(map(self._describe, barriers[:_MOST_NAMES])))
        text = f"Covered by {text}" if text else "No effect while all else works"
        handled = min(self._graph.nodes[name].get("coverage", 1.0) for name in flipped)
        if handled < 1:
            text += f". Coverage is {100 * handled:.10g} %: the other failures stop the system"
        return Protection(False, handled < 1, text)

    def _spread(self, start: str) -> tuple[set[str], list[str]]:
        """The nodes whose state the failure of `start` changes, and the working groups that absorb it."""
        flipped: set[str] = set()
        barriers = []
        more_failed = {start: 0}
        waiting = [self._position[start]]
        while waiting:
            name = self._order[heappop(waiting)]
            failed = name == start or self._fails(name, self._failed_members[name] + more_failed[name], flipped)
            if failed == (name in self._failed):
                if not failed:
                    barriers.append(name)
                continue
            flipped.add(name)
            for parent in self._graph.pred[name]:
                if parent in self._position:
                    if parent not in more_failed:
                        heappush(waiting, self._position[parent])
                    more_failed[parent] = more_failed.get(parent, 0) + (1 if failed else -1)
        return flipped, barriers

    def _fails(self, name: str, failed_members: int, flipped: set[str]) -> bool:
        data = self._graph.nodes[name]
        match data["kind"]:
            case "parallel" | "and":
                return failed_members == len(self._graph.succ[name])
            case "k_of_n" | "standby":
                return bool(len(self._graph.succ[name]) - failed_members < data["k"])
            case "at_least":
                return bool(failed_members >= data["k"])
            case "not":
                return failed_members == 0
            case "xor":
                return failed_members == 1
            case "house":
                return bool(data["occurred"])
            case "network":
                return not _joined(data["links"], self._failed ^ flipped)
        return failed_members > 0

    def _describe(self, name: str) -> str:
        if name not in self._descriptions:
            data, members = self._graph.nodes[name], self._graph.succ[name]
            names = listing(map(self._label, members), _MOST_NAMES)
            gate = "" if data.get("anonymous") else f" {name}"
            match data["kind"]:
                case "parallel":
                    text = f"parallel redundancy of {names}"
                case "k_of_n":
                    text = f"{data['k']}-of-{len(members)} redundancy of {names}"
                case "standby":
                    takeover = f" (takeover works {100 * data['switch']:.10g} % of the time)"
                    text = f"standby redundancy of {names}{takeover if data['switch'] < 1 else ''}"
                case "network":
                    text = f"another path through the network of {names}"
                case "and":
                    text = f"the gate{gate}, which needs all of {names} to fail"
                case "at_least":
                    text = f"the gate{gate}, which needs {data['k']} of {names} to fail"
                case kind:
                    text = f"the {kind} gate{gate}"
            self._descriptions[name] = text
        return self._descriptions[name]

    def _label(self, name: str) -> str:
        if not self._graph.nodes[name].get("anonymous"):
            return name
        leaves = (node for node in bottom_up(self._graph, name) if self._graph.nodes[node]["kind"] in _LEAVES)
        return f"({listing(leaves, 3)})"


def _joined(links: tuple[tuple[str, str], ...], failed: set[str]) -> bool:
    onward = defaultdict(list)
    for source, target in links:
        if target not in failed:
            onward[source].append(target)
    reached, waiting = {"in"}, ["in"]
    while waiting:
        for target in onward[waiting.pop()]:
            if target not in reached:
                reached.add(target)
                waiting.append(target)
    return "out" in reached
