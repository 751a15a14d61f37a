"""A networkx graph that a user built, as the plain data of a system, so that it is checked like any model file."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any, TypeAlias

import networkx as nx

from registry import limits
from registry.errors import InputError, UnsupportedError, listing, quoted
from registry.model.fields import Plain, kinds_of
from registry.model.lives import Exponential, Fixed, Life, Weibull
from registry.model.parts import LAWS, Part
from registry.model.structure import GATE_KINDS, NETWORK_IN, NETWORK_OUT, OPTIONS, RBD_KINDS
from registry.model.systems import Block, System

AnyGraph: TypeAlias = nx.Graph

_BLOCK_KEYS = (*kinds_of(Block), *kinds_of(Part), *Part.ALIASES)
_STRUCTURE_KEYS = ("blocks", "rbd", "fault_tree", "markov")


def is_assembled(graph: AnyGraph) -> bool:
    """Whether it came from `Registry.graph`, and so is ready for the analyzers as it is."""
    if "items" not in graph.graph:
        return False
    for name, data in graph.nodes(data=True):
        if "kind" not in data or (data["kind"] == "block" and not isinstance(data.get("life"), Life)):
            raise InputError(
                f"the node {quoted(name)} was added to an assembled graph. Use whatif, or build a graph anew."
            )
        if laws := [key for key in (*LAWS, "mttr") if key in data]:
            raise InputError(f"{quoted(name)} has '{laws[0]}', which an assembled graph does not read. Use whatif.")
    return True


def needs_catalog(graph: AnyGraph) -> bool:
    return not is_assembled(graph) and any("part" in data or "system" in data for _, data in graph.nodes(data=True))


def plain_system(graph: AnyGraph) -> Plain:
    if len({str(node) for node in graph}) < len(graph):
        raise InputError("two nodes have the same name as text. Rename one.")
    plain = {key: graph.graph[key] for key in kinds_of(System) if key in graph.graph and key not in _STRUCTURE_KEYS}
    if "mission_h" in graph.graph:
        plain.setdefault("mission", graph.graph["mission_h"])
    if any("status" in data for _, data in graph.nodes(data=True)):
        return plain | {"markov": _chain(graph)}
    if not any(data.get("kind", "block") != "block" for _, data in graph.nodes(data=True)):
        return plain | _network(graph)
    return plain | _tree(graph)


def _block(name: object, data: Mapping[str, Any]) -> Plain:
    if "life" in data:
        if "common_cause_of" in data:
            raise UnsupportedError(f"{quoted(name)} is an assembled common cause, which cannot be stored. Use dump.")
        kept = {"mttr": data.get("mttr_h"), "coverage": data.get("coverage"), "description": data.get("description")}
        return _law(data["life"]) | kept
    block = {key: value for key, value in data.items() if key in _BLOCK_KEYS}
    for key in data.keys() - block.keys() - {"kind"}:
        # Other attributes, like pos or color, are the user's own. A near miss is more likely a slip.
        if near := get_close_matches(str(key), _BLOCK_KEYS, n=1, cutoff=0.75):
            raise InputError(f"the node {quoted(name)} has {quoted(key)}. Did you mean '{near[0]}'? If not, rename it.")
    return block


def _law(life: Life) -> Plain:
    if isinstance(life, Exponential):
        return {"rate": f"{life.rate_per_h!r} /h"}
    if isinstance(life, Fixed):
        return {"probability": life.probability}
    if isinstance(life, Weibull):
        return {"weibull": {"shape": life.shape, "scale": life.scale_h}}
    return {"lognormal": {"median": life.median_h, "sigma": life.sigma}, "quantity": life.count}


def _network(graph: AnyGraph) -> Plain:
    if NETWORK_IN not in graph or NETWORK_OUT not in graph:
        raise InputError(
            "the graph's form is not clear. A network has the nodes 'in' and 'out', a tree has nodes with a 'kind', "
            "and a chain has nodes with a 'status'."
        )
    for source, target, data in graph.edges(data=True):
        if any(law in data for law in LAWS):
            raise InputError(f"the link {source} - {target} has a failure law, but links do not fail. Make it a node.")
    arrow = "->" if graph.is_directed() else "--"
    blocks = {
        str(name): _block(name, data) for name, data in graph.nodes(data=True) if name not in (NETWORK_IN, NETWORK_OUT)
    }
    return {"blocks": blocks, "rbd": {"network": [f"{source} {arrow} {target}" for source, target in graph.edges()]}}


def _chain(graph: AnyGraph) -> Plain:
    if not graph.is_directed() or graph.is_multigraph():
        raise InputError("a chain needs one directed edge for each transition. Use a networkx.DiGraph.")
    step = graph.graph.get("step", graph.graph.get("step_h"))
    key = "probability" if step else "rate"
    transitions = {}
    for source, target, data in graph.edges(data=True):
        if key not in data and "value" not in data:
            raise InputError(f"the edge {source} -> {target} has no '{key}'. Give it one.")
        transitions[f"{source} -> {target}"] = data.get(key, data.get("value"))
    initial = graph.graph.get("initial")
    return {
        "step": step,
        "parameters": graph.graph.get("parameters"),
        "states": {str(name): status for name, status in graph.nodes(data="status", default="")},
        "initial": None if initial is None else str(initial),
        "transitions": transitions,
    }


def _tree(graph: AnyGraph) -> Plain:
    if not graph.is_directed() or not nx.is_directed_acyclic_graph(graph):
        raise InputError("a tree needs edges from each group to its members, and no cycle. Use a networkx.DiGraph.")
    groups = {name: data for name, data in graph.nodes(data=True) if data.get("kind", "block") != "block"}
    tops = [graph.graph["top"]] if "top" in graph.graph else [name for name in groups if not graph.in_degree(name)]
    if len(tops) != 1 or tops[0] not in groups:
        raise InputError(f"the top is not clear among {listing(map(str, tops))}. Set graph.graph['top'] to a group.")
    blocks = {str(name): _block(name, data) for name, data in graph.nodes(data=True) if name not in groups}
    if parents := [str(name) for name in graph if name not in groups and graph.out_degree(name)]:
        raise InputError(f"{listing(parents)} have members but no 'kind'. Give each one, like kind='series'.")
    if graph.graph.get("crews") or any(data.get("halt_when_down") for data in groups.values()):
        raise UnsupportedError("an assembled graph's crews and halting cannot be stored. Use dump.")
    in_diagram = all(data["kind"] in RBD_KINDS for data in groups.values())

    def group(name: object, depth: int) -> Plain:
        data = groups[name]
        if depth > limits.NESTING:
            raise InputError(f"groups are nested more than {limits.NESTING} deep. Use the gates of a fault tree.")
        if not in_diagram and data["kind"] not in GATE_KINDS:
            kinds = f"{', '.join(RBD_KINDS)}; or else {', '.join(GATE_KINDS)}"
            raise InputError(f"{quoted(name)} has the kind {quoted(data['kind'])}. Use throughout either {kinds}.")
        body: Any = [group(each, depth + 1) if in_diagram and each in groups else str(each) for each in graph[name]]
        if data["kind"] == "network":
            body = [f"{source} -> {target}" for source, target in data.get("links", ())]
        elif data["kind"] == "house":
            body = data.get("occurred")
        return {data["kind"]: body, **{key: data[key] for key in OPTIONS if key in data}}

    if in_diagram:
        return {"blocks": blocks, "rbd": group(tops[0], 0)}
    return {
        "blocks": blocks,
        "fault_tree": {"top": str(tops[0]), "gates": {str(name): group(name, 0) for name in groups}},
    }
