"""A system's structure as Boolean logic over failures: the one form behind block diagrams and fault trees."""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from registry.analysis.diagram.circuit import Diagram
from registry.errors import UnsupportedError, quoted
from registry.graph.schema import Graph, NodeData
from registry.model.lives import Exponential
from registry.model.structure import NETWORK_IN, NETWORK_OUT

AND, OR, AT_LEAST, NOT, XOR, NETWORK = "and", "or", "at_least", "not", "xor", "network"
# The two constant events, and the two ends of a network.
NEVER, ALWAYS = -1, -2
SOURCE, SINK = -1, -2
# How an event bears on the top event, as bits.
HARMS, HELPS = 1, 2

# The inputs of each gate. The gates come each after its inputs, and the last is the top.
Wiring = dict[int, tuple[int, ...]]

_SMALLEST_POOL = 4
_PLAIN_KINDS = {"series": OR, "or": OR, "parallel": AND, "and": AND, "not": NOT, "xor": XOR}


class Gate(NamedTuple):
    """`links` are one-way steps between positions in `inputs`, SOURCE and SINK."""

    kind: str
    inputs: tuple[int, ...]
    k: int = 0
    links: tuple[tuple[int, int], ...] = ()


class Logic:
    """Events are numbers. Those in `gates` are gates, and those in `leaves` are the failures of graph nodes."""

    def __init__(self) -> None:
        self.leaves: dict[int, str] = {}
        self.gates: dict[int, Gate] = {}
        self.pools: dict[str, list[str]] = {}  # The blocks in series that a leaf stands for, when it is not just one.
        self.top = NEVER
        self.size = 0
        self._alike: dict[Gate, int] = {}

    def leaf(self, name: str) -> int:
        self.leaves[self.size] = name
        self.size += 1
        return self.size - 1

    def add(self, gate: Gate) -> int:
        """A new event for the gate, exactly as given."""
        self.gates[self.size] = gate
        self.size += 1
        return self.size - 1

    def gate(self, kind: str, inputs: Sequence[int], k: int = 0) -> int:
        """The event for a gate, with constants worked out and like gates merged."""
        if kind == AT_LEAST:
            k -= inputs.count(ALWAYS)
            inputs = [event for event in inputs if event >= 0]
            if not 0 < k <= len(inputs):
                return ALWAYS if k <= 0 else NEVER
            if k in (1, len(inputs)):
                kind, k = OR if k == 1 else AND, 0
        if kind in (AND, OR):
            decisive, idle = (NEVER, ALWAYS) if kind == AND else (ALWAYS, NEVER)
            distinct = dict.fromkeys(inputs)
            distinct.pop(idle, None)
            if decisive in distinct:
                return decisive
            if len(distinct) < 2:
                return next(iter(distinct), idle)
            inputs = list(distinct)
        elif kind == NOT:
            if inputs[0] < 0:
                return NEVER if inputs[0] == ALWAYS else ALWAYS
            if (inner := self.gates.get(inputs[0])) and inner.kind == NOT:
                return inner.inputs[0]
        elif kind == XOR:
            low, high = sorted(inputs)
            if low == high:
                return NEVER
            if low < 0:
                return high if low == NEVER else self.gate(NOT, [high])
        key = Gate(kind, tuple(sorted(inputs)), k)
        if key not in self._alike:
            self._alike[key] = self.add(Gate(kind, tuple(inputs), k))
        return self._alike[key]

    def bottom_up(self, top: int | None = None, stop: Collection[int] = ()) -> list[int]:
        """The gates under `top`, each after its inputs, without entering those in `stop`."""
        top = self.top if top is None else top
        gates = self.gates
        if top not in gates:
            return []
        order, seen, path = [], {top}, [(top, iter(gates[top].inputs))]
        while path:
            for event in path[-1][1]:
                if event in gates and event not in seen and event not in stop:
                    seen.add(event)
                    path.append((event, iter(gates[event].inputs)))
                    break
            else:
                order.append(path.pop()[0])
        return order

    def bearings(self) -> dict[int, int]:
        """For each event under the top: HARMS, HELPS (it stands under a negation), or both."""
        bearings = {self.top: HARMS}
        for event in reversed(self.bottom_up()):
            gate, bearing = self.gates[event], bearings[event]
            if gate.kind == XOR:
                bearing = HARMS | HELPS
            elif gate.kind == NOT and bearing != HARMS | HELPS:
                bearing ^= HARMS | HELPS
            for each in gate.inputs:
                bearings[each] = bearings.get(each, 0) | bearing
        return bearings


class Tangle(NamedTuple):
    """The gates of a module in which events repeat. A network's inputs are in the order of its diagram's levels."""

    logic: Logic
    wiring: Wiring
    networks: dict[int, Diagram]


def read_logic(graph: Graph, top: str | None = None, opaque: Iterable[str] = (), *, pool: bool = False) -> Logic:
    """The logic under `top`, with the nodes in `opaque` as leaves. Leaves are in the order of the graph's nodes.

    With `pool`, constant-rate blocks that are in one series and nowhere else become one leaf, named after the first.
    """
    if graph.graph.get("view") == "markov":
        raise UnsupportedError(
            f"{quoted(graph.graph.get('system'))} is a Markov chain, which has no block diagram or fault tree. "
            "Use analyze with --method markov, or states."
        )
    top = graph.graph["top"] if top is None else top
    opaque = frozenset(opaque)
    # The public views cost several times as much on large graphs.
    nodes, members, users = graph._node, graph._succ, graph._pred
    logic, groups, seen, pooled = Logic(), [], {top}, set()
    path = [] if top in opaque else [(top, iter(members[top]))]
    is_tree = True
    while path:
        for member in path[-1][1]:
            if member in seen:
                is_tree = False
                continue
            seen.add(member)
            if member not in opaque and (members[member] or nodes[member]["kind"] != "block"):
                path.append((member, iter(members[member])))
                break
        else:
            groups.append(name := path.pop()[0])
            if pool and len(members[name]) >= _SMALLEST_POOL and _PLAIN_KINDS.get(nodes[name]["kind"]) == OR:
                alone = (each for each in members[name] if len(users[each]) == 1 and not members[each])
                if series := [each for each in alone if type(nodes[each].get("life")) is Exponential]:
                    logic.pools[series[0]] = series
                    pooled.update(series[1:])

    events = {}
    for name, data in nodes.items():
        if name in seen and (data["kind"] == "block" or name in opaque):
            if name not in pooled:
                events[name] = logic.leaf(name)
            if "coverage" in data and name not in opaque:
                _refuse_dependence(name, data)
    for name in groups:
        data = nodes[name]
        kind = data["kind"]
        if kind not in _PLAIN_KINDS or "load_sharing" in data:
            _refuse_dependence(name, data)
        inputs = tuple([events[member] for member in members[name] if member not in pooled])
        if kind in _PLAIN_KINDS:
            # In a tree no two gates are alike, so there is nothing to look for unless an input is constant.
            plain = is_tree and len(inputs) > 1 and min(inputs) >= 0
            events[name] = (
                logic.add(Gate(_PLAIN_KINDS[kind], inputs)) if plain else logic.gate(_PLAIN_KINDS[kind], inputs)
            )
        elif kind == "block":
            events[name] = logic.gate(OR, [events[name], *inputs])
        elif kind in ("k_of_n", "at_least"):
            events[name] = logic.gate(
                AT_LEAST, inputs, data["k"] if kind == "at_least" else len(inputs) - data["k"] + 1
            )
        elif kind == "house":
            events[name] = ALWAYS if data["occurred"] else NEVER
        else:
            events[name] = _network(logic, dict(zip(members[name], inputs, strict=True)), data["links"])
    logic.top = events[top]
    return logic


def _refuse_dependence(name: str, data: NodeData) -> None:
    if data["kind"] == "standby":
        feature = "is a standby group"
    elif data["kind"] == "chain":
        feature = "is a nested Markov chain"
    elif data.get("load_sharing", 1) != 1:
        feature = "has load_sharing"
    elif data.get("coverage", 1) != 1:
        feature = "has a coverage"
    else:
        return
    raise UnsupportedError(
        f"{quoted(name)} {feature}, which a block diagram or fault tree of independent blocks cannot express. "
        "Use analyze with --method markov or --method simulation. To find the weak parts, use importance --by part."
    )


def _network(logic: Logic, members: dict[str, int], links: Iterable[tuple[str, str]]) -> int:
    positions = {name: position for position, name in enumerate(members)} | {NETWORK_IN: SOURCE, NETWORK_OUT: SINK}
    steps = [(positions[source], positions[target]) for source, target in links]
    # A member that is a constant event is short-circuited or cut out.
    inputs = list(members.values())
    for position, event in enumerate(members.values()):
        if event < 0:
            sources = [source for source, target in steps if target == position and event == NEVER]
            targets = [target for source, target in steps if source == position]
            steps = [step for step in steps if position not in step]
            steps += [(source, target) for source in sources for target in targets if source != target]
    kept = [position for position, event in enumerate(inputs) if event >= 0]
    if (SOURCE, SINK) in steps or not kept:
        return NEVER if (SOURCE, SINK) in steps else ALWAYS
    moved = {position: index for index, position in enumerate(kept)} | {SOURCE: SOURCE, SINK: SINK}
    kept_steps = tuple(dict.fromkeys((moved[source], moved[target]) for source, target in steps))
    return logic.add(Gate(NETWORK, tuple(inputs[position] for position in kept), links=kept_steps))
