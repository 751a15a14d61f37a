import json
import random

import networkx as nx
import pytest

from registry.errors import UnsupportedError
from registry.formats import graphml, openpsa
from tests.openpsa.support import TIME, basic, call, enumerated, events, gate, graph_from, needs_scram, scram, tree
from tests.support import case_graph, expected_cases, graph_of

STATIC = [
    "simplex",
    "tmr-two-stages",
    "four-engines",
    "replicated-not-diverse",
    "success-diagram",
    "bridge",
    "shared-memory",
    "duplex-covered",
    "multiprocessor",
    "wear-out",
    "fatigue",
]
ODD = """
systems:
  inner:
    blocks: {"1 <a>": {rate: 1e-4 /h, description: "R&D \\e <b>"}, "1--a": {probability: 0.1}, 泵: {rate: 2e-4 /h}}
  "--odd.--":
    mission: 700 h
    blocks: {"x.y": {system: inner, copies: 2}, odd: {probability: 0.3}, ODD: {probability: 0.2},
      mission: {rate: 1e-4 /h}}
    fault_tree:
      top: t
      gates:
        t: {xor: [{and: [x.y, {house: true}]}, {at_least: [odd, {not: ODD}, mission], k: 2}]}
"""


@needs_scram
@pytest.mark.parametrize("system", STATIC)
def test_scram_gets_the_known_unreliability(tmp_path, system):
    expected = expected_cases()[f"analyze {system}"]["unreliability"]
    assert scram(tmp_path, openpsa.EXPORT.render(case_graph(system))) == pytest.approx(expected, rel=1e-5, abs=0)


@needs_scram
def test_scram_solves_an_exported_grid(tmp_path):
    expected = 1 - expected_cases()["analyze grid-4"]["reliability"]
    assert scram(tmp_path, openpsa.EXPORT.render(case_graph("grid-4"))) == pytest.approx(expected, rel=1e-5, abs=0)


@needs_scram
def test_odd_names_and_negation(tmp_path):
    graph = graph_of(ODD)
    assert scram(tmp_path, openpsa.EXPORT.render(graph)) == pytest.approx(enumerated(graph), rel=1e-5, abs=0)


@pytest.mark.parametrize("system", STATIC)
def test_an_export_reads_back(system):
    expected = expected_cases()[f"analyze {system}"]["unreliability"]
    graph = graph_from(openpsa.EXPORT.render(case_graph(system)))
    assert graph.graph["system"] == system
    assert enumerated(graph) == pytest.approx(expected, rel=1e-10, abs=0)


def test_laws_and_mission_survive_a_round_trip():
    graph = graph_from(openpsa.EXPORT.render(case_graph("wear-out")))
    assert graph.graph["mission_h"] == 500
    assert graph.nodes["bearing-1"]["life"] == case_graph("wear-out").nodes["bearing.1"]["life"]


def test_a_formula_survives_a_round_trip():
    graph = graph_from(tree(gate("top", events("a")), basic(a=call("GLM", 0.1, 1e-3, 0.01, TIME))))
    assert enumerated(graph_from(openpsa.EXPORT.render(graph)), 50) == enumerated(graph, 50) != enumerated(graph)


@pytest.mark.parametrize("seed", range(25))
def test_random_networks_keep_their_probability(seed):
    draw, names = random.Random(seed), "abcdef"
    links = ["in -> a -> b -> out", f"in -> {draw.choice(names)}", f"{draw.choice(names)} -> out"]
    links += [f" {draw.choice(['->', '--'])} ".join(draw.sample(names, 2)) for _ in range(8)]
    blocks = {name: {"probability": draw.uniform(0.05, 0.6)} for name in names}
    graph = graph_of(json.dumps({"systems": {"net": {"blocks": blocks, "rbd": {"network": links}}}}))
    assert enumerated(graph_from(openpsa.EXPORT.render(graph))) == pytest.approx(enumerated(graph), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("system", "feature"), [("cold-standby", "standby"), ("load-sharing", "load sharing"), ("chain-stiff", "Markov")]
)
def test_dependences_are_refused(system, feature):
    with pytest.raises(UnsupportedError, match=feature):
        openpsa.EXPORT.render(case_graph(system))


def test_graphml_holds_structure_and_laws():
    graph = case_graph("standby-one-crew")
    back = nx.parse_graphml(graphml.EXPORT.render(graph))
    assert list(back.edges) == list(graph.edges)
    assert {"law": "exponential", "rate_per_h": 1e-3, "mttr_h": 10.0}.items() <= back.nodes["unit.1"].items()
    assert json.loads(back.graph["crews"]) == [{"count": 1, "blocks": ["unit.1", "unit.2"]}]


def test_graphml_holds_chains_and_odd_text():
    chain = nx.parse_graphml(graphml.EXPORT.render(case_graph("chain-dual-processor")))
    assert chain.edges["both", "one"] == {"formula": "2 * lambda", "value": 0.002}
    odd = nx.parse_graphml(graphml.EXPORT.render(graph_of(ODD)))
    assert odd.nodes["x.y.1/1 <a>"]["description"] == "R&D \\x1b <b>"


def test_an_export_frozen_at_its_mission_reads_back_at_that_mission():
    blocks = "{a: {rate: 40 FPMH}, b: {lognormal: {median: 30000, sigma: 0.8}}}"
    graph = graph_of(f"systems: {{s: {{mission: 5000 h, blocks: {blocks}}}}}")
    back = graph_from(openpsa.EXPORT.render(graph))
    assert back.graph["mission_h"] == 5000
    assert enumerated(back) == pytest.approx(enumerated(graph), rel=1e-12, abs=0)
    assert "at a time of their own, whatever the time of the analysis: a." in back.graph["notes"][0]
