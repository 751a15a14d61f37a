"""Finds what ties the blocks of a system together."""

from collections.abc import Iterator

from registry.graph.schema import Graph, NodeData

NO_SAFETY_CLAIM = "the model has no coverage and no unsafe state, so it says nothing of safety"


def has_waiting_spares(data: NodeData, member_count: int) -> bool:
    """False for a standby group whose spares are as good as running: that is a plain k of n."""
    return data["kind"] == "standby" and data["running"] < member_count and (data["dormancy"], data["switch"]) != (1, 1)


def dependences(graph: Graph, repair: bool) -> Iterator[tuple[str, str]]:
    """Each node that makes blocks depend on each other, with its feature. Some matter only with `repair`."""
    halting = []
    coherent = True
    for name, data in graph._node.items():
        kind = data["kind"]
        if kind in ("standby", "chain", "state"):
            yield name, kind
        elif "load_sharing" in data:
            yield name, "load_sharing"
        elif "coverage" in data:
            yield name, "coverage"
        if "halt_when_down" in data:
            halting.append(name)
        coherent = coherent and kind not in ("not", "xor")
    if repair or not coherent:
        yield from ((name, "halt_when_down") for name in halting)
    for crews in graph.graph.get("crews", ()) if repair else ():
        if crews.count < len(crews.blocks):
            yield crews.blocks[0], "crews"
