"""On random small systems, every method agrees with a brute-force enumeration and with every other."""

import math
import random

import pytest

from registry.analysis import auto, diagram, markov, simulation
from registry.analysis.markov import modular
from registry.analysis.markov.space import Space
from registry.analysis.markov.subsystem import Subsystem
from tests.markov.enumeration import measures_of
from tests.markov.models import ALL, asking, random_system, system, unit
from tests.support import case_graph, expected_cases

REQUEST = asking(time_h=60.0)


@pytest.fixture(autouse=True)
def _split_even_tiny_systems(monkeypatch):
    monkeypatch.setattr(modular, "_FEW_BLOCKS", 0)


def assert_matches(findings, expected, rel=1e-9):
    assert {key: findings.values.get(key) for key in expected} == pytest.approx(expected, rel=rel, abs=0)


def assert_both_match_enumeration(graph, time_h=60.0):
    expected = measures_of(graph, time_h)
    for analyze in (auto.analyze, markov.analyze):
        assert_matches(analyze(graph, asking(time_h=time_h)), expected)


@pytest.mark.parametrize("seed", range(100))
def test_mixed_dependences_match_enumeration(seed):
    assert_both_match_enumeration(random_system(seed, items=4))


@pytest.mark.parametrize("seed", range(20))
def test_trees_with_not_and_xor_match_enumeration(seed):
    draw = random.Random(seed)
    blocks = {name: unit(draw.choice([2e-3, 5e-3]), 20, coverage=draw.choice([1, 1, 0.9])) for name in "abcd"}
    a, b, c, d = draw.sample("abcd", 4)
    gates = {
        "top": {draw.choice(["and", "or"]): ["odd", "most"]},
        "odd": draw.choice([{"xor": [a, b]}, {"and": [a, {"not": [b]}]}]),
        "most": {"at_least": [b, c, d], "k": 2},
    }
    repair = draw.choice([{}, {"crews": 1}, {"halt_when_down": True}])
    assert_both_match_enumeration(system(blocks=blocks, fault_tree={"top": "top", "gates": gates}, repair=repair))


CORNERS = {
    "a cause strikes two running members, with a switch": {
        "blocks": {"main": unit(5e-3, 20, copies=2), "spare": unit(2e-3, 30, copies=2)},
        "rbd": {"standby": ["main", "spare"], "k": 2, "switch": 0.8, "dormancy": 0.1},
        "common_cause": [{"blocks": ["main"], "beta": 0.3}],
    },
    "a supply shared by the running and the waiting side": {
        "blocks": {"supply": unit(1e-3, 20), "a": unit(5e-3, 20), "b": unit(5e-3, 20)},
        "rbd": {"standby": [{"series": ["supply", "a"]}, {"series": ["supply", "b"]}]},
    },
    "copies parted in the queue": {
        "blocks": {"a": unit(5e-3, 20, copies=3), "b": unit(2e-3, 50)},
        "rbd": {"series": [{"k_of_n": ["a"], "k": 2}, "b"]},
        "repair": {"crews": 1, "priority": ["a.2", "b"]},
    },
    "copies with coverage wait for one crew": {
        "blocks": {"a": unit(5e-3, 50, copies=3, coverage=0.7)},
        "rbd": {"parallel": ["a"]},
        "repair": {"crews": 1},
    },
    "a halting series merges its blocks": {
        "inner": {
            "line": {
                "blocks": {"x": unit(1e-3, 20), "y": unit(3e-3, 20), "z": unit(2e-3, 40)},
                "repair": {"halt_when_down": True},
            }
        },
        "blocks": {"line": {"system": "line", "copies": 2}},
        "rbd": {"parallel": ["line"]},
        "repair": {"crews": 1},
    },
    "a cause inside a series inside a halting system": {
        "inner": {
            "pair": {"blocks": {"x": unit(4e-3, 20, copies=2)}, "common_cause": [{"blocks": ["x"], "beta": 0.5}]},
            "line": {"blocks": {"pair": {"system": "pair"}, "y": unit(5e-3, 40)}, "repair": {"halt_when_down": True}},
        },
        "blocks": {"line": {"system": "line"}, "z": unit(1e-3, 10)},
    },
    "a module that turns unsafe after it has failed": {
        "blocks": {"a": unit(5e-3, 20, copies=3, coverage=0.6), "b": unit(5e-3, 30, coverage=0.1)},
        "rbd": {"parallel": [{"standby": ["a"], "k": 2, "dormancy": 0.5}, "b"]},
    },
    "nothing is covered": {
        "blocks": {"a": unit(5e-2, 20, copies=2, coverage=0), "b": unit(5e-3, 30)},
        "rbd": {"parallel": ["a", "b"]},
    },
}


@pytest.mark.parametrize("name", CORNERS)
def test_corner_matches_enumeration(name):
    assert_both_match_enumeration(system(**CORNERS[name]))


@pytest.mark.parametrize("seed", range(200, 220))
def test_lumping_merging_and_modules_change_nothing(seed, monkeypatch):
    graph = random_system(seed, items=7)
    found = [analyze(graph, REQUEST) for analyze in (auto.analyze, markov.analyze)]
    monkeypatch.setattr(Space, "_interchangeable", lambda self: [[name] for name in self.system.blocks])
    monkeypatch.setattr(Subsystem, "simplified", lambda self, stops: self)
    plain = markov.analyze(graph, REQUEST)
    assert plain.values
    for findings in found:
        assert_matches(findings, plain.values)


@pytest.mark.parametrize("seed", range(20))
def test_chain_agrees_with_diagram(seed):
    graph = random_system(seed, items=7, dependent=False)
    by_diagram = diagram.analyze_rbd(
        graph, asking(*ALL - {"point_unavailability"}, time_h=60.0, age_h=30.0 * (seed % 2))
    )
    assert by_diagram.values
    assert_matches(markov.analyze(graph, asking(time_h=60.0, age_h=30.0 * (seed % 2))), by_diagram.values)


@pytest.mark.parametrize("seed", range(300, 312))
def test_chain_agrees_with_simulation(seed):
    graph = random_system(seed)
    exact = markov.analyze(graph, REQUEST).values
    estimated = simulation.analyze(graph, asking(time_h=60.0, samples=4000, confidence=0.9999))
    shared = exact.keys() & estimated.values.keys()
    assert shared
    for key in shared:
        low, high = estimated.intervals[key]
        assert low * (1 - 1e-9) <= exact[key] <= high * (1 + 1e-9), key


KNOWN = {
    words[1]: {key: value for key, value in values.items() if key in ALL}
    for words, values in ((command.split(), values) for command, values in expected_cases().items())
    if words[0] == "analyze" and len(words) == 2 and values.keys() & ALL
    if words[1] not in ("wear-out", "maturing-software", "fatigue", "grid-4", "grid-6")
}


@pytest.mark.parametrize("name", KNOWN)
def test_one_whole_chain_gives_the_known_answers(name):
    graph = case_graph(name)
    findings = markov.analyze(graph, asking(*KNOWN[name], time_h=graph.graph["mission_h"]))
    assert findings.values.keys() == KNOWN[name].keys()
    assert_matches(findings, KNOWN[name], rel=1e-10)
    assert all(map(math.isfinite, findings.values.values()))
