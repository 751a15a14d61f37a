"""Random small systems, and their answers by listing every state. Shares no code with the engine."""

import itertools
import json
import math

import networkx as nx

from registry.graph.schema import blocks
from tests.support import graph_of


def is_failed(graph, down, node=None):
    node = node or graph.graph["top"]
    data = graph.nodes[node]
    states = {member: is_failed(graph, down, member) for member in graph[node]}
    count = sum(states.values())
    if data["kind"] == "network":
        alive = nx.DiGraph(link for link in data["links"] if not any(states.get(end) for end in link))
        return not ("in" in alive and "out" in alive and nx.has_path(alive, "in", "out"))
    return {
        "block": node in down or count > 0,
        "series": count > 0,
        "or": count > 0,
        "parallel": count == len(states),
        "and": count == len(states),
        "k_of_n": len(states) - count < data.get("k", 0),
        "at_least": count >= data.get("k", 0),
        "not": count == 0,
        "xor": count == 1,
        "house": data.get("occurred"),
    }[data["kind"]]


class Table:
    """Whether the system is failed, for every set of failed blocks."""

    def __init__(self, graph):
        self.blocks = dict(blocks(graph))
        subsets = (frozenset(s) for n in range(len(self.blocks) + 1) for s in itertools.combinations(self.blocks, n))
        self.failed = {down: is_failed(graph, down) for down in subsets}

    def weight(self, down, chances):
        return math.prod(chance if name in down else 1 - chance for name, chance in chances.items())

    def probability(self, chances, event=None):
        event = event or self.failed.get
        return math.fsum(self.weight(down, chances) for down in self.failed if event(down))

    def chances_at(self, hours):
        lives = {name: data["life"] for name, data in self.blocks.items()}
        return {
            name: life.probability if hasattr(life, "probability") else -math.expm1(-life.rate_per_h * hours)
            for name, life in lives.items()
        }

    def flow(self, chances, rates, repairs=None):
        """The rate of steps from an up state to a down state."""
        return math.fsum(
            self.weight(down, chances) * ((repairs or {}).get(name, 0) if name in down else rates[name])
            for down, failed in self.failed.items()
            for name in self.blocks
            if not failed and self.failed[down ^ {name}]
        )

    def mttf(self, rates):
        remaining = {}
        for down in reversed(self.failed):
            alive = [name for name in self.blocks if name not in down]
            onward = sum(rates[name] * remaining[down | {name}] for name in alive)
            remaining[down] = 0 if self.failed[down] else (1 + onward) / sum(rates[name] for name in alive)
        return remaining[frozenset()]

    def minimal_sets(self, paths=False):
        everything = frozenset(self.blocks)
        found = []
        for chosen in self.failed:
            holds = not self.failed[everything - chosen] if paths else self.failed[chosen]
            if holds and not any(smaller <= chosen for smaller in found):
                found.append(chosen)
        return found


def random_network(rng, names):
    chosen = rng.sample(names, rng.randint(2, len(names)))
    lines = ["in -> " + " -> ".join(rng.sample(chosen, rng.randint(1, min(3, len(chosen))))) + " -> out"]
    for _ in range(rng.randint(1, 2 * len(chosen))):
        a, b = rng.sample(chosen, 2)
        lines.append(rng.choice([f"{a} -> {b}", f"{a} -> {b}", f"{a} -- {b}", f"in -> {a}", f"{a} -> out"]))
    return {"network": lines}


def random_diagram(rng, names, depth=3):
    kind = rng.choice(["series", "parallel", "k_of_n", "series", "parallel", "network"])
    if kind == "network":
        return random_network(rng, names)
    members = rng.sample(names, rng.randint(0 if depth else 1, min(3 - bool(depth), len(names))))
    members += [random_diagram(rng, names, depth - 1) for _ in range(rng.randint(not members, 2) if depth else 0)]
    return {kind: members, **({"k": rng.randint(1, len(members))} if kind == "k_of_n" else {})}


def random_tree(rng, names, coherent):
    gates, unused = {}, list(names)
    kinds = ["and", "or", "at_least"] * 3 + ["house"] + ([] if coherent else ["not", "xor"] * 2)
    for number in range(rng.randint(1, 9)):
        kind, known = rng.choice(kinds), [*names, *gates]
        count = {"not": 1, "xor": 2, "house": 0}.get(kind, rng.randint(2, min(4, len(known))))
        inputs = rng.sample(unused if len(unused) >= count and rng.random() < 0.6 else known, count)
        gate = {kind: rng.random() < 0.5 if kind == "house" else inputs}
        gates[f"g{number}"] = gate | ({"k": rng.randint(1, count)} if kind == "at_least" else {})
        unused = [name for name in unused if name not in inputs] + [f"g{number}"]
    gates["top"] = {rng.choice(["and", "or", "or"]): [name for name in unused if name in gates]}
    return {"top": "top", "gates": gates}


def random_graph(rng, shape):
    """`shape` is 'diagram', 'network', 'tree' or 'negated tree'. Every block has a constant rate and an MTTR."""
    names = [f"b{number}" for number in range(rng.randint(2, 7))]
    system = {
        "blocks": {name: {"rate": f"{rng.uniform(1, 20):.4f}e-4 /h", "mttr": rng.randint(1, 300)} for name in names}
    }
    if shape.endswith("tree"):
        system["fault_tree"] = random_tree(rng, names, coherent=shape == "tree")
    else:
        system["rbd"] = random_network(rng, names) if shape == "network" else random_diagram(rng, names)
    if rng.random() < 0.25:
        system["common_cause"] = [{"blocks": rng.sample(names, rng.randint(2, len(names))), "beta": 0.1}]
    return graph_of(json.dumps({"systems": {"random": system}}))
