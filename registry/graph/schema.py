"""What an assembled graph holds. Analyzers rely on this and on nothing else.

A system is a `networkx.DiGraph` without cycles, flattened through all nesting. Each node is working or failed, and an
edge leads from a group to each of its members, in the order written. The system is down while `graph.graph["top"]` is
failed. Names are paths: `board.2/psu.1`. The top of a nested system has the name of the block that holds it.

| `kind` | Failed while |
|---|---|
| `block` | it has failed itself, or one of its successors (its common causes, which are blocks too) has |
| `series`, `or` | any member is failed |
| `parallel`, `and` | all members are failed |
| `k_of_n`, `standby` | fewer than `k` members work |
| `at_least` | `k` or more members are failed |
| `not`, `xor` | its one member works; exactly one of its two members is failed |
| `house` | `occurred` is true |
| `network` | working members do not join `in` to `out` along `links` |
| `chain` | the nested hand-written chain in `chain` is not in an `up` state |

Block nodes are in the order of the model's `blocks`, with each system's common causes after its other blocks.

A hand-written chain (`view` is `markov`) is instead a graph of nodes of kind `state`. Its edges have `formula` and
`value`: a rate per hour, or with `step_h` a probability per step. An edge whose value is zero is left out.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeAlias, TypedDict

import networkx as nx

from registry.model.lives import Life
from registry.model.parts import Part
from registry.prediction import Conditions

Graph: TypeAlias = nx.DiGraph
PATH_SEPARATOR = "/"


class Item(NamedTuple):
    """One physical item and where its figure comes from: what rankings, costs and FMEA links are made of."""

    name: str
    node: str | None  # Its block node; the unit's node inside a replaceable unit; None if the structure never uses it.
    system: str  # The system that declares it, and the block's name there.
    block: str
    catalog_part: str | None
    part: Part  # The catalog part under the block's own fields.
    conditions: Conditions
    quantity: int
    life: Life | None  # Of the whole quantity, before any common-cause share is split off. None while unrated.
    notes: tuple[str, ...]


class Crews(NamedTuple):
    """`count` crews serve the first failed ones of `blocks`, and leave a job for an earlier one."""

    count: int  # type: ignore[assignment]
    blocks: tuple[str, ...]


class GraphData(TypedDict, total=False):
    """The keys of `graph.graph`."""

    system: str
    revision: int | None
    view: str  # rbd, fault_tree or markov
    top: str
    mission_h: float
    notes: list[str]
    items: list[Item]
    crews: list[Crews]  # A block in none of them has its own crew.
    # Some imported probabilities are formulas of the time. A graph with any holds for one time only: see `at_time`.
    retime: Callable[[Graph, float], tuple[Graph, list[str]]]
    initial: str  # The rest belongs to a hand-written chain.
    step_h: float | None
    parameters: dict[str, float]
    parameter_parts: dict[str, tuple[str, Part]]  # For each tied parameter: rate_of or repair_rate_of, and the part.


class NodeData(TypedDict, total=False):
    """Only `kind` is always there. A block always has `life`, and the three counting kinds always have `k`."""

    kind: str
    description: str
    life: Life  # Of the block's own failures. An allowed unrated block has a rate of zero.
    mttr_h: float  # Absent: never repaired. Absent on every block with a fixed probability.
    coverage: float
    part: str  # The catalog part.
    quantity: int
    common_cause_of: tuple[str, ...]  # On a common cause, with `beta`: the blocks that it fails.
    beta: float
    system: str  # On the top of a nested system, and on a replaceable unit.
    halt_when_down: bool  # No block below this node fails while it is failed.
    anonymous: bool  # A group that the user gave no name.
    k: int
    running: int  # These three are always on a standby group.
    dormancy: float
    switch: float
    load_sharing: float
    links: tuple[tuple[str, str], ...]  # One-way steps between members, `in` and `out`.
    occurred: bool
    chain: Any  # The graph of a nested hand-written chain.
    status: str  # On a state: up, down or unsafe.


def blocks(graph: Graph) -> Iterator[tuple[str, NodeData]]:
    """Each block node and its attributes, in order."""
    return ((name, data) for name, data in graph.nodes(data=True) if data["kind"] == "block")


def graph_from(nodes: dict[str, NodeData], members: dict[str, list[str]], top: str) -> Graph:
    graph = Graph(top=top)
    # Filling the adjacency itself takes a third of the time of add_nodes_from and add_edges_from.
    graph._node.update(nodes)
    successors, predecessors = graph._succ, graph._pred
    for name in nodes:
        successors[name], predecessors[name] = {}, {}
    for name, inside in members.items():
        for member in inside:
            successors[name][member] = predecessors[member][name] = {}
    return graph


def at_time(graph: Graph, hours: float) -> tuple[Graph, list[str]]:
    """The graph that holds at `hours`, and the blocks, usually none, whose probability holds only then."""
    if "retime" not in graph.graph:
        return graph, []
    retimed: tuple[Graph, list[str]] = graph.graph["retime"](graph, hours)
    return retimed


def bottom_up(graph: Graph, top: str | None = None) -> list[str]:
    """The nodes under `top`, each after all of its members. Any depth is fine."""
    top = graph.graph["top"] if top is None else top
    members = graph._succ  # The public view costs several times as much on large graphs.
    order, seen, path = [], {top}, [(top, iter(members[top]))]
    while path:
        for member in path[-1][1]:
            if member not in seen:
                seen.add(member)
                path.append((member, iter(members[member])))
                break
        else:
            order.append(path.pop()[0])
    return order
