"""A graph as numbered rows of arrays, which is all that a worker needs.

Blocks come first, then chains; each of these has a clock. Groups follow, each after its members.
"""

import math
from typing import NamedTuple

import numpy as np

from registry.analysis.simulation.chains import Chains
from registry.analysis.simulation.lifetimes import Indices, Lifetimes
from registry.graph.schema import PATH_SEPARATOR, Graph, NodeData, bottom_up
from registry.model.lives import Exponential, Fixed, Life
from registry.model.structure import NETWORK_IN, NETWORK_OUT
from registry.model.wiring import reachable

Rows = Indices | slice
IN, OUT = -1, -2


class Group(NamedTuple):
    """`kind` is network, not, xor or count. A count is failed while `failures` or more of its members are."""

    row: int
    kind: str
    members: Rows
    size: int
    failures: int
    steps: dict[int, list[int]]  # Of a network: where each member's row, or IN, leads.


class Pacer(NamedTuple):
    """A group that passes a factor on the failure rate down to its members."""

    row: int
    members: Rows
    running: int | None
    dormancy: float
    load_sharing: float


class Switch(NamedTuple):
    """`culprits` are the blocks whose failure can call for a takeover: the members and their common causes."""

    row: int
    members: Rows
    running: int
    chance: float
    culprits: Indices


class Halt(NamedTuple):
    row: int
    blocks: Indices
    chains: Indices


def _indices(rows: list[int]) -> Indices:
    return np.array(rows, dtype=np.intp)


def _rows(rows: list[int]) -> Rows:
    """A slice where one will do, since it copies nothing."""
    in_a_row = rows and rows == list(range(rows[0], rows[0] + len(rows)))
    return slice(rows[0], rows[0] + len(rows)) if in_a_row else _indices(rows)


def _failures_to_fail(data: NodeData, size: int) -> int:
    match data["kind"]:
        case "house":
            return 0 if data["occurred"] else 1
        case "parallel" | "and":
            return size
        case "at_least":
            return data["k"]
        case "k_of_n" | "standby":
            return size - data["k"] + 1
    return 1


def _as_diagram(graph: Graph) -> Graph:
    if graph.graph["view"] != "markov":
        return graph
    diagram = Graph(top="chain")
    diagram.add_node("chain", kind="chain", chain=graph)
    return diagram


class Plan:
    """Without `repair`, every block is taken to have no MTTR."""

    def __init__(self, graph: Graph, *, repair: bool) -> None:
        graph = _as_diagram(graph)
        order = bottom_up(graph)
        nodes: dict[str, NodeData] = {name: graph.nodes[name] for name in order}
        members = {name: list(graph[name]) for name in order}
        mttrs_h = {name: data["mttr_h"] for name, data in nodes.items() if repair and "mttr_h" in data}
        lives = {name: data["life"] for name, data in graph.nodes(data=True) if name in nodes and "life" in data}
        self.unrepaired = [name for name, life in lives.items() if name not in mttrs_h and _fails_in_time(life)]
        _merge_constant_rates(graph, members, lives, mttrs_h)
        chains = [name for name in order if nodes[name]["kind"] == "chain"]
        groups = [name for name in order if nodes[name]["kind"] not in ("block", "chain")]
        row = {name: number for number, name in enumerate([*lives, *chains, *groups])}

        self.block_count, self.clock_count, self.row_count = len(lives), len(lives) + len(chains), len(row)
        self.top = row[graph.graph["top"]]
        self.lifetimes = Lifetimes(list(lives.values()))
        self.chains = Chains([nodes[name]["chain"] for name in chains])
        self.mttr_h = np.array([mttrs_h.get(name, math.inf) for name in lives])
        self.repairs = bool(mttrs_h)
        self.coverage = np.array([nodes[name].get("coverage", 1.0) for name in lives])
        self.may_be_uncovered = bool((self.coverage < 1).any())
        self.has_safety = any("coverage" in data for data in nodes.values()) or bool(self.chains.unsafe.any())
        victims: dict[str, list[int]] = {}
        for name in lives:
            for cause in members[name]:
                victims.setdefault(cause, []).append(row[name])
        self.causes = [(row[cause], _rows(rows)) for cause, rows in victims.items()]
        self.groups = [_group(row[name], nodes[name], members[name], row) for name in groups]
        self.crews = [
            (crews.count, _indices(served))
            for crews in graph.graph.get("crews", ())
            if len(served := [row[name] for name in crews.blocks if name in mttrs_h]) > crews.count
        ]
        self.switches = {
            row[name]: Switch(
                row[name],
                _rows([row[member] for member in members[name]]),
                nodes[name]["running"],
                nodes[name]["switch"],
                _indices([row[block] for block in reachable(members[name], members.__getitem__) if block in lives]),
            )
            for name in groups
            if nodes[name].get("switch", 1) < 1
        }
        self.halts = []
        for name in groups:
            if nodes[name].get("halt_when_down"):
                below = _indices([row[each] for each in reachable([name], members.__getitem__)])
                clocks = below[below < self.clock_count]
                self.halts.append(
                    Halt(row[name], clocks[clocks < len(lives)], clocks[clocks >= len(lives)] - len(lives))
                )
        negated = reachable([name for name in groups if nodes[name]["kind"] in ("not", "xor")], members.__getitem__)
        self.coherent = not any(
            nodes[name]["kind"] == "chain" or (name in lives and _fails_in_time(lives[name])) for name in negated
        )
        self._plan_pacing(nodes, members, groups, row, list(victims))

    def _plan_pacing(
        self,
        nodes: dict[str, NodeData],
        members: dict[str, list[str]],
        groups: list[str],
        row: dict[str, int],
        causes: list[str],
    ) -> None:
        sources = [name for name in groups if nodes[name].get("dormancy", 1) < 1 or "load_sharing" in nodes[name]]
        paced = reachable(sources, members.__getitem__)
        self.pacers = [
            Pacer(
                row[name],
                _rows([row[member] for member in members[name]]),
                nodes[name].get("running"),
                nodes[name].get("dormancy", 1.0),
                nodes[name].get("load_sharing", 1.0),
            )
            for name in reversed(groups)
            if name in paced
        ]
        # A row runs at the largest factor among its routes from the top. A route through no pacer gives 1.
        self.least_factor = np.zeros(self.row_count)
        self.least_factor[[row[member] for name in groups if name not in paced for member in members[name]]] = 1
        self.least_factor[[self.top, *(row[cause] for cause in causes)]] = 1
        self.cause_systems = [
            (row[cause], row[system]) for cause in causes if (system := _declaring_system(cause, nodes)) in paced
        ]
        loaded = reachable([name for name in sources if "load_sharing" in nodes[name]], members.__getitem__)
        ages = self.lifetimes.ages
        self.loaded_ageing = _indices([row[name] for name in loaded if row[name] < len(ages) and ages[row[name]]])

    @property
    def independent(self) -> bool:
        return not (self.pacers or self.switches or self.halts or self.crews)

    @property
    def restarts(self) -> bool:
        """Whether the system is as good as new each time that all blocks work and all chains are where they began."""
        chances = self.lifetimes.failed_at_start
        keeps_beat = self.chains.discrete and self.clock_count > 1
        return not (self.lifetimes.any_age or chances.any() or keeps_beat)

    @property
    def may_stay_down(self) -> bool:
        """Whether something that no repair undoes could keep the system down."""
        return bool(self.lifetimes.failed_at_start.any()) or self.chains.may_stay_down

    def step_cost(self) -> tuple[float, float]:
        """Nominal seconds that one event takes for a whole batch, and on top for each of its histories.

        Work is counted, not timed, so that a seed gives one result on a fast machine and on a slow one.
        """
        links = sum(len(targets) for group in self.groups for targets in group.steps.values())
        extras = len(self.pacers) + len(self.switches) + len(self.halts) + len(self.crews) + bool(len(self.chains))
        calls = 90 + 5 * (len(self.groups) + len(self.causes)) + 25 * extras + links
        sizes = {group.row: group.size for group in self.groups}
        paced = sum(sizes[pacer.row] for pacer in self.pacers) * (3 if len(self.loaded_ageing) else 1)
        lognormal = 40 * bool(self.lifetimes.is_lognormal.any())
        cells = 50 + 30 * self.lifetimes.any_age + lognormal + 30 * bool(len(self.chains))
        cells += 8 * self.clock_count + 6 * paced + (sum(sizes.values()) + links + self.row_count) // 4
        return calls * 1e-6, cells * 1e-9


def _fails_in_time(life: Life) -> bool:
    return not isinstance(life, Fixed) and life != Exponential(0.0)


def _merge_constant_rates(
    graph: Graph, members: dict[str, list[str]], lives: dict[str, Life], mttrs_h: dict[str, float]
) -> None:
    """Unrepaired constant rates that only one series uses act as one block with their sum."""
    for name, listed in members.items():
        if graph.nodes[name]["kind"] in ("series", "or"):
            rates = {
                member: life.rate_per_h
                for member in listed
                if isinstance(life := lives.get(member), Exponential)
                and not (member in mttrs_h or members[member] or "coverage" in graph.nodes[member])
                and len(graph.pred[member]) == 1
            }
            if len(rates) > 1:
                kept, *merged = rates
                lives[kept] = Exponential(math.fsum(rates.values()))
                for member in merged:
                    del lives[member]
                listed[:] = [member for member in listed if member == kept or member not in rates]


def _group(own_row: int, data: NodeData, members: list[str], row: dict[str, int]) -> Group:
    steps: dict[int, list[int]] = {}
    for source, target in data.get("links", ()):
        steps.setdefault(IN if source == NETWORK_IN else row[source], []).append(
            OUT if target == NETWORK_OUT else row[target]
        )
    kind = data["kind"] if data["kind"] in ("network", "not", "xor") else "count"
    rows = _rows([row[member] for member in members])
    return Group(own_row, kind, rows, len(members), _failures_to_fail(data, len(members)), steps)


def _declaring_system(cause: str, nodes: dict[str, NodeData]) -> str:
    """The top of the nested system that declares a common cause, or '' at the top level."""
    path = cause.rpartition(PATH_SEPARATOR)[0]
    while path and "system" not in nodes.get(path, ()):
        path = path.rpartition(PATH_SEPARATOR)[0]
    return path
