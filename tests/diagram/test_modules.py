"""Trees large enough to have modules inside modules, against their truth tables."""

import random

import networkx as nx
import numpy as np
import pytest

from registry.analysis.cut_sets import cut_sets
from registry.analysis.evaluate import evaluate
from registry.analysis.importance import importance
from registry.model.lives import Exponential

EVENTS = 14


def random_tree(rng):
    """The graph, and for each node whether it is failed in each state."""
    graph, states = nx.DiGraph(view="fault_tree", system="tree"), np.arange(2**EVENTS)
    failed = {f"e{number}": (states >> number & 1).astype(bool) for number in range(EVENTS)}
    graph.add_nodes_from((name, {"kind": "block", "life": Exponential(rng.uniform(0.05, 1))}) for name in failed)
    unused, sharing = list(failed), rng.choice([0.1, 0.3, 0.8])
    while len(unused) > 1:
        name, taken = f"g{len(graph)}", rng.sample(unused, min(len(unused), rng.choice([1, 2, 2, 3, 4])))
        inputs = list(dict.fromkeys(taken + rng.sample(list(failed), rng.randint(1, 3) * (rng.random() < sharing))))
        kind = rng.choice(["and", "or", "and", "or", "at_least"])
        k = {"and": len(inputs), "or": 1}.get(kind) or rng.randint(1, len(inputs))
        graph.add_node(name, kind=kind, k=k)
        graph.add_edges_from((name, each) for each in inputs)
        failed[name] = np.sum([failed[each] for each in inputs], axis=0) >= k
        unused = [each for each in unused if each not in inputs] + [name]
    graph.graph["top"] = unused[0]
    return graph, failed


def check(seed):
    graph, failed = random_tree(random.Random(seed))
    top, states = failed[graph.graph["top"]], np.arange(2**EVENTS)
    weights, minimal = np.ones(len(top)), top.copy()
    for number in range(EVENTS):
        working = np.exp(-graph.nodes[f"e{number}"]["life"].rate_per_h)
        weights *= np.where(failed[f"e{number}"], 1 - working, working)
        minimal &= ~(failed[f"e{number}"] & top[states ^ 1 << number])
    exact = pytest.approx(weights[top].sum(), rel=1e-11, abs=0)
    assert evaluate(graph, "rbd", only=["unreliability"], time_h=1).unreliability == exact, seed
    found = cut_sets(graph, 1, top=2**EVENTS)
    assert sorted(sum(1 << int(name[1:]) for name in each.blocks) for each in found.sets) == states[minimal].tolist()
    holding = np.zeros(len(top), bool)
    for cut in states[minimal & failed["e0"]]:
        holding |= states & cut == cut
    share = pytest.approx(weights[holding].sum() / weights[top].sum(), rel=1e-10, abs=0)
    assert importance(graph, 1).blocks["e0"].fussell_vesely == share, seed


def test_trees_with_nested_modules_match_their_truth_tables():
    for seed in range(80):
        check(seed)
