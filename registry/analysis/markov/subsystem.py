"""A system or a part of one, in a form that is cheap to cut up and to simplify."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from registry.analysis.dependence import has_waiting_spares
from registry.graph.schema import PATH_SEPARATOR, Crews, Graph, NodeData
from registry.model.lives import Exponential, Fixed, Weibull

SERIES = ("series", "or")
PARALLEL = ("parallel", "and")
_BEHAVIOUR = ("kind", "life", "mttr_h", "coverage", "k", "running", "dormancy", "switch", "load_sharing", "occurred")


class Place(NamedTuple):
    """A block's `rank` in the queue numbered `queue`, which `crews` crews serve."""

    queue: int
    rank: int
    crews: int


def wears(data: NodeData) -> bool:
    """Whether this is a block that can fail as time passes."""
    life = data.get("life")
    return life.rate_per_h > 0 if isinstance(life, Exponential) else life is not None and not isinstance(life, Fixed)


def changes_rates(data: NodeData) -> bool:
    """Whether the failure rates inside this group depend on its state."""
    return data["kind"] == "standby" or "load_sharing" in data or bool(data.get("halt_when_down"))


def declarer(cause: str) -> str:
    """The top of the nested system that declares a common cause."""
    return cause.rpartition(PATH_SEPARATOR)[0]


def _without(data: NodeData, *keys: str) -> NodeData:
    if data.keys().isdisjoint(keys):
        return data
    return {key: value for key, value in data.items() if key not in keys}  # type: ignore[return-value]


@dataclass(frozen=True, eq=False)
class Subsystem:
    """`nodes` holds all that is under `top`, each after its `members`. `members` and `places` may hold more."""

    top: str
    nodes: dict[str, NodeData]
    members: dict[str, list[str]]
    places: dict[str, Place]

    @classmethod
    def of(cls, graph: Graph) -> "Subsystem":
        members = {name: list(following) for name, following in graph._succ.items()}
        nodes: dict[str, NodeData] = dict(graph._node)
        for name, data in graph._node.items():
            life = data.get("life")
            if isinstance(life, Weibull) and life.shape == 1:
                nodes[name] = data | {"life": Exponential(1 / life.scale_h)}
            elif data["kind"] == "standby" and not has_waiting_spares(data, len(members[name])):
                nodes[name] = data | {"kind": "k_of_n"}
        places = {
            block: Place(queue, rank, crews.count)
            for queue, crews in enumerate(graph.graph.get("crews", ()))
            for rank, block in enumerate(crews.blocks)
        }
        return cls(graph.graph["top"], nodes, members, places).part(graph.graph["top"])

    def part(self, top: str) -> "Subsystem":
        """All that is under `top`."""
        nodes, seen, path = {}, {top}, [(top, iter(self.members[top]))]
        while path:
            for member in path[-1][1]:
                if member not in seen:
                    seen.add(member)
                    path.append((member, iter(self.members[member])))
                    break
            else:
                name = path.pop()[0]
                nodes[name] = self.nodes[name]
        return Subsystem(top, nodes, self.members, self.places)

    def changed(self, nodes: dict[str, NodeData], members: dict[str, list[str]]) -> "Subsystem":
        own_members = {name: self.members[name] for name in self.nodes}
        return replace(self, nodes=self.nodes | nodes, members=own_members | members).part(self.top)

    @cached_property
    def blocks(self) -> list[str]:
        return [name for name, data in self.nodes.items() if data["kind"] == "block"]

    @cached_property
    def chains(self) -> list[str]:
        return [name for name, data in self.nodes.items() if data["kind"] == "chain"]

    @cached_property
    def repaired(self) -> list[str]:
        return [name for name, data in self.nodes.items() if "mttr_h" in data and wears(data)]

    @cached_property
    def unrepaired(self) -> list[str]:
        return [name for name, data in self.nodes.items() if "mttr_h" not in data and wears(data)]

    @cached_property
    def parents(self) -> dict[str, list[str]]:
        parents: dict[str, list[str]] = {name: [] for name in self.nodes}
        for name in self.nodes:
            for member in self.members[name]:
                parents[member].append(name)
        return parents

    @cached_property
    def crews(self) -> list[Crews]:
        """The queues in which a block may have to wait."""
        waiting = sorted((self.places[name], name) for name in self.repaired if name in self.places)
        queues = [list(queue) for _, queue in groupby(waiting, key=lambda entry: entry[0].queue)]
        crews = [Crews(queue[0][0].crews, tuple(name for _, name in queue)) for queue in queues]
        return [each for each in crews if each.count < len(each.blocks)]

    @cached_property
    def restoring(self) -> list[str]:
        """What can fail as time passes and, through a `not` or `xor`, thereby bring the top back up."""
        senses: dict[str, set[bool]] = {self.top: {False}}
        if not any(data["kind"] in ("not", "xor") for data in self.nodes.values()):
            return []
        for name, data in reversed(self.nodes.items()):
            passed = {True, False} if data["kind"] == "xor" else {s != (data["kind"] == "not") for s in senses[name]}
            for member in self.members[name]:
                senses.setdefault(member, set()).update(passed)
        return [name for name, data in self.nodes.items() if True in senses[name] and (wears(data) or "chain" in data)]

    @cached_property
    def fatal(self) -> set[str]:
        """The nodes in series with the top, whose failure is the top's."""
        fatal = {self.top}
        for name, data in reversed(self.nodes.items()):
            if name in fatal and data["kind"] in (*SERIES, "block"):
                fatal.update(self.members[name])
        return fatal

    @cached_property
    def shape(self) -> Hashable:
        """Equal for subsystems that differ only in their names."""
        number = {name: index for index, name in enumerate(self.nodes)}
        nodes = tuple(
            (
                *map(data.get, _BEHAVIOUR),
                bool(data.get("halt_when_down")),
                data.get("chain"),
                number.get(declarer(name)) if "common_cause_of" in data else None,
                tuple(number.get(end, end) for link in data.get("links", ()) for end in link),
                tuple(number[member] for member in self.members[name]),
            )
            for name, data in self.nodes.items()
        )
        return nodes, tuple((crews.count, *(number[name] for name in crews.blocks)) for crews in self.crews)

    def without_repair(self) -> "Subsystem":
        """With no repair, a halt matters only where it keeps an uncovered failure or a restoring one from coming."""
        exposed = self.restoring or self.chains or any("coverage" in data for data in self.nodes.values())
        dropped = ("mttr_h",) if exposed else ("mttr_h", "halt_when_down")
        return replace(self, nodes={name: _without(data, *dropped) for name, data in self.nodes.items()})

    def _until_failure(self) -> "Subsystem":
        """Without the repairs and halts that can only come after the top's first failure."""
        changes = {name: _without(self.nodes[name], "mttr_h", "halt_when_down") for name in self.fatal}
        return replace(self, nodes=self.nodes | changes)

    def simplified(self, stops: bool) -> "Subsystem":
        """With each nested series opened up, and the blocks of a series merged where that is exact.

        With `stops`, what happens after the top's first failure is of no interest.
        """
        return self._simplified_until_failure if stops else self._simplified_for_ever

    @cached_property
    def _simplified_until_failure(self) -> "Subsystem":
        return self._until_failure()._flattened()._with_series_merged(stops=True)

    @cached_property
    def _simplified_for_ever(self) -> "Subsystem":
        return self._flattened()._with_series_merged(stops=False)

    def _with_series_merged(self, stops: bool) -> "Subsystem":
        nodes: dict[str, NodeData] = {}
        members: dict[str, list[str]] = {}
        runs = self.queue_runs()
        for name, data in self.nodes.items():
            if data["kind"] in SERIES:
                alike: dict[Hashable, list[str]] = {}
                for member in self.members[name]:
                    alike.setdefault(self._merge_key(member, name, stops, runs), []).append(member)
                members[name] = [names[0] for names in alike.values()]
                nodes |= {names[0]: _merged([self.nodes[n] for n in names]) for names in alike.values() if names[1:]}
        return self.changed(nodes, members) if nodes else self

    def _flattened(self) -> "Subsystem":
        declarers = {declarer(name) for name, data in self.nodes.items() if "common_cause_of" in data}
        # A common cause is halted with the system that declares it, so that must stay unless only the top halts.
        if not any(data.get("halt_when_down") for name, data in self.nodes.items() if name != self.top):
            declarers -= self.fatal
        opened = {
            name
            for name, data in self.nodes.items()
            if data["kind"] in SERIES
            and not data.get("halt_when_down")
            and name not in declarers
            and len(self.parents[name]) == 1
            and self.nodes[self.parents[name][0]]["kind"] in SERIES
        }

        def inside(name: str) -> Iterable[str]:
            waiting = self.members[name][::-1]
            while waiting:
                member = waiting.pop()
                if member in opened:
                    waiting += self.members[member][::-1]
                else:
                    yield member

        holders = {self.parents[name][0] for name in opened} - opened
        return self.changed({}, {name: list(dict.fromkeys(inside(name))) for name in holders}) if opened else self

    def queue_runs(self) -> dict[str, str]:
        """For each queued block, the first of the neighbours in its queue that share its place and its repair."""
        runs: dict[str, str] = {}
        for crews in self.crews:
            for _, run in groupby(crews.blocks, key=lambda name: (self.parents[name], self._repair_key(name))):
                names = list(run)
                runs |= dict.fromkeys(names, names[0])
        return runs

    def _repair_key(self, name: str) -> Hashable:
        return self.nodes[name].get("mttr_h"), self.nodes[name].get("coverage", 1), tuple(self.members[name])

    def _merge_key(self, name: str, series: str, stops: bool, runs: dict[str, str]) -> Hashable:
        data = self.nodes[name]
        life = data.get("life")
        if not isinstance(life, Exponential | Fixed) or self.members[name] or len(self.parents[name]) > 1:
            return name
        covered = data.get("coverage", 1) == 1
        if isinstance(life, Fixed):
            return ("fixed",) if covered else name
        if (stops and series == self.top) or (covered and "mttr_h" not in data):
            return ("once", data.get("coverage", 1))
        # Only one block of a halting series is ever failed, so it does not matter which.
        return (self._repair_key(name), runs.get(name)) if self.nodes[series].get("halt_when_down") else name


def _merged(blocks: list[NodeData]) -> NodeData:
    lives = [data["life"] for data in blocks]
    if chances := [life.probability for life in lives if isinstance(life, Fixed)]:
        certain = max(chances) == 1
        return {"kind": "block", "life": Fixed(1.0 if certain else -math.expm1(sum(math.log1p(-p) for p in chances)))}
    total = math.fsum(life.rate_per_h for life in lives if isinstance(life, Exponential))
    return blocks[0] | {"life": Exponential(total)}
