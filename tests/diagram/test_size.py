"""Large and deep models, the node budget, and the public trees."""

import csv
import json
import math
import os
import random
import signal
import sys
import threading

import networkx as nx
import numpy as np
import pytest

from registry.analysis.cut_sets import cut_sets
from registry.analysis.diagram import Laws, bdd, compile_structure, engine, orders, tangles
from registry.analysis.evaluate import evaluate
from registry.errors import LimitError
from registry.model.lives import Fixed
from tests.diagram.brute import Table, random_graph
from tests.support import ROOT, case_graph, graph_of

SLOW_TREES = ("nus9601", "das9701", "cea9601", "edf9203", "edfpa14o", "edfpa14r", "edfpa15q", "edfpa15r")


def tree_graph(gates, chance):
    graph = nx.DiGraph(top=next(iter(gates)), view="fault_tree", system="tree")
    graph.add_nodes_from((name, {"kind": kind}) for name, (kind, _) in gates.items())
    graph.add_edges_from((name, each) for name, (_, inputs) in gates.items() for each in inputs)
    graph.add_nodes_from([name for name in graph if name not in gates], kind="block", life=Fixed(chance))
    return graph


def unreliability(graph, **settings):
    return evaluate(graph, "rbd", only=["unreliability"], **settings).unreliability


def tangle(pairs):
    generator = random.Random(1)
    gates = {f"g{n}": ("and", [f"e{each}" for each in generator.sample(range(pairs // 3), 3)]) for n in range(pairs)}
    return tree_graph({"top": ("or", list(gates)), **gates}, 0.01)


@pytest.mark.parametrize("repeated", [False, True])
def test_a_chain_of_20000_gates(repeated):
    count, chance = 20_000, 0.5
    gates = {f"g{n}": ("and" if n % 2 else "or", [f"e{n}", f"g{n + 1}"]) for n in range(count)}
    if repeated:
        # Every event appears twice, which leaves no module to split off.
        gates = {
            name: (kind, [*inputs, f"e{n + 2}"] if n % 2 else inputs)
            for n, (name, (kind, inputs)) in enumerate(gates.items())
        }
    # Without the repeats, q = 1/2 + q/4. With them, the first AND needs two events, and later ones one.
    expected = 1 / 2 + (1 / 8) * (1 / 2 + 1 / 6) if repeated else 2 / 3
    assert unreliability(tree_graph(gates, chance)) == pytest.approx(expected, rel=1e-12)


def test_a_wide_vote_matches_the_binomial_sum():
    graph = graph_of("systems: {s: {blocks: {u: {probability: 0.25, copies: 600}}, rbd: {k_of_n: [u], k: 300}}}")
    expected = sum(math.comb(600, failed) * 3 ** (600 - failed) for failed in range(301, 601)) / 4**600
    assert unreliability(graph) == pytest.approx(expected, rel=1e-11, abs=0)


def test_a_grid_of_eight_by_eight():
    graph = graph_of(ROOT / "benchmarks" / "models" / "grid-8.yaml")
    assert 1 - unreliability(graph) == pytest.approx(0.787533722731, rel=1e-11)


def test_a_network_wider_than_a_machine_word():
    blocks = {name: {"probability": 0.9, "copies": 70} for name in "ab"}
    graph = graph_of(json.dumps({"systems": {"s": {"blocks": blocks, "rbd": {"network": ["in -> a -> b -> out"]}}}}))
    assert unreliability(graph) == pytest.approx(1 - (1 - 0.9**70) ** 2, rel=1e-11)


def test_a_node_taken_whole_is_a_leaf():
    graph = graph_of(
        "systems: {s: {blocks: {a: {rate: 1 FIT}, u: {rate: 1 FIT, copies: 2}}, rbd: {parallel: [a, {standby: [u]}]}}}"
    )
    (group,) = (name for name, kind in graph.nodes(data="kind") if kind == "standby")
    structure = compile_structure(graph, leaves=[group])
    failed = np.array([[0.1, 1e-200], [0.3, 1e-100]])
    assert structure.leaves == ("a", group)
    found = structure.differentiate(failed, 1 - failed)
    assert found.failed == pytest.approx([0.03, 1e-300], rel=1e-14, abs=0)
    assert found.birnbaum == pytest.approx(failed[::-1], rel=1e-14, abs=0)


@pytest.mark.parametrize("skipped", [0, 1, 2, 3])
def test_every_variable_order_gives_the_same_answer(monkeypatch, skipped):
    monkeypatch.setattr(tangles, "MOST_TABLE_VARIABLES", 0)
    monkeypatch.setattr(bdd, "candidate_orders", lambda *given: list(orders.candidate_orders(*given))[skipped:])
    for seed in range(30):
        graph = random_graph(random.Random(seed), ("diagram", "negated tree")[seed % 2])
        structure, table = compile_structure(graph), Table(graph)
        found = structure.evaluate(*Laws.of(graph, structure.leaves).chances(np.array([500.0])))[0][0]
        assert found == pytest.approx(table.probability(table.chances_at(500)), rel=1e-12, abs=0)


def test_a_module_too_large_for_sets_of_variables_still_has_orders(monkeypatch):
    monkeypatch.setattr(orders, "_MOST_SUPPORT_BITS", 0)
    assert list(orders.candidate_orders({4: (1, 2), 5: (1, 3), 6: (0, 4, 5)}, ()))[-1] == [0, 3, 1, 2]


def test_a_diagram_past_its_trial_budgets_is_still_solved(monkeypatch):
    expected = unreliability(tangle(45))
    monkeypatch.setattr(bdd, "TRIAL_BUDGETS", (10, 50))
    assert unreliability(tangle(45)) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("model", [lambda: tangle(300), lambda: case_graph("grid-6")])
def test_the_node_budget_stops_the_work(model):
    with pytest.raises(LimitError, match="--max-nodes"):
        unreliability(model(), max_nodes=500)


def test_the_budget_also_limits_the_time(monkeypatch):
    monkeypatch.setattr(engine, "BUDGET_SECONDS", 0.05)
    with pytest.raises(LimitError, match="not finished"):
        unreliability(tangle(300))


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_stops_the_work():
    graph, timer = tangle(300), threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            unreliability(graph)
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)
    for worker in threading.enumerate():
        if worker.name == "relreg-diagram":
            worker.join(60)
            assert not worker.is_alive()


def test_public_trees_give_their_probability_and_count(shared):
    """The slow ones are left to benchmarks/diagrams.py."""
    folder = shared / "public" / "aralia"
    with (folder / "expected.csv").open() as rows:
        wanted = [row for row in csv.DictReader(rows) if row["tree"] not in SLOW_TREES]
    for row in wanted:
        found = cut_sets(graph_of(folder / f"{row['tree']}.xml"), 8760, top=1)
        assert found.probability == pytest.approx(float(row["probability"]), rel=1e-9, abs=0), row["tree"]
        assert found.count == int(row["minimal_cut_sets"]), row["tree"]
