"""Reads the graph of a hand-written chain."""

import numpy as np

from registry.analysis.markov.chain import CUT, STATUS_NAMES, UP, Chain
from registry.graph.schema import Graph


def read_chain(graph: Graph, reachable_only: bool = True) -> tuple[Chain, list[str]]:
    """The chain, and the names of its states. Those that the initial state never leads to change no measure."""
    names: list[str] = list(graph)
    number = {name: index for index, name in enumerate(names)}
    edges = [
        (number[source], number[target], edge["value"])
        for source, following in graph._succ.items()
        for target, edge in following.items()
    ]
    sources, targets, values = np.array(edges, dtype=float).reshape(-1, 3).T
    step_h = graph.graph.get("step_h")
    initial = np.arange(len(names)) == number[graph.graph["initial"]]
    chain = Chain(
        sources.astype(np.int32),
        targets.astype(np.int32),
        values / (step_h or 1),
        np.array([STATUS_NAMES.index(data["status"]) for data in graph._node.values()], dtype=np.int8),
        initial.astype(float),
        np.zeros((len(names), CUT + 1)),
        np.arange(0, len(names), 1 + len(names) // 64),
        step_h,
    )
    kept = chain.reached(initial) | (not reachable_only)
    return chain.within(kept), [name for name, keep in zip(names, kept, strict=True) if keep]


def comes_back_up(chain: Chain) -> bool:
    return bool(((chain.status[chain.sources] != UP) & (chain.status[chain.targets] == UP)).any())


def dead_ends(chain: Chain, names: list[str]) -> list[str]:
    """The states from which the chain is never up again."""
    return [names[state] for state in np.flatnonzero(~chain.reached(chain.status == UP, backwards=True))]
