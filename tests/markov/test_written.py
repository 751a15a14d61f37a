"""Hand-written chains, alone and as blocks."""

import math

import pytest

from registry.analysis import auto, markov
from registry.analysis.evaluate import evaluate
from registry.errors import UnsupportedError
from tests.markov.models import asking, chain, system, unit


def exactly(expected, rel=1e-9):
    return pytest.approx(expected, rel=rel, abs=0)


def test_a_chain_that_ends_in_a_down_state_has_the_basis_first_failure():
    graph = chain({"a": "up", "b": "up", "c": "down"}, {"a -> b": 2e-3, "b -> a": 0.1, "b -> c": 1e-3})
    found = evaluate(graph)
    assert (found.mtbf_basis, found.mtbf_h, found.availability) == ("first failure", exactly(51_500), 0)
    assert "never recovers from c" in found.reasons["mut_h"]
    assert found.reliability is None


def test_a_chain_that_may_never_fail_has_no_mean():
    graph = chain({"new": "up", "proven": "up", "dead": "down"}, {"new -> proven": 3, "new -> dead": 1})
    found = evaluate(graph, time_h=100, reliability=0.5)
    assert (found.unreliability, found.mttf_h, found.time_to_reliability_h) == (exactly(0.25), None, None)
    assert "infinite" in found.reasons["mttf_h"]


def test_unreachable_states_count_for_nothing_and_are_named():
    graph = chain(
        {"x": "down", "y": "down", "a": "up", "b": "down"}, {"x -> y": 1, "y -> x": 1, "a -> b": 0.01}, initial="a"
    )
    found = evaluate(graph)
    assert (found.mtbf_basis, found.mtbf_h) == ("no repair", exactly(100))
    assert any("x, y" in note for note in found.notes)


@pytest.mark.parametrize(("status", "reliability"), [("up", 1), ("down", 0)])
def test_a_chain_of_one_state(status, reliability):
    assert evaluate(chain({"only": status}, {})).reliability == reliability


def test_safety_is_that_of_the_first_failure():
    states = {"ok": "up", "stopped": "down", "hazard": "unsafe"}
    transitions = {"ok -> stopped": 9e-3, "ok -> hazard": 1e-3, "stopped -> ok": 1, "stopped -> hazard": 1}
    assert evaluate(chain(states, transitions), time_h=100).unsafety == exactly(0.1 * -math.expm1(-1))


def test_a_chain_in_steps_counts_completed_steps():
    graph = chain({"a": "up", "b": "up", "c": "down"}, {"a -> b": 0.5, "b -> c": 0.5}, step="0.1 h")
    found = evaluate(graph, time_h=0.3, reliability=0.3)
    assert (found.reliability, found.mttf_h, found.time_to_reliability_h) == exactly((0.5, 0.4, 0.5))
    assert evaluate(graph, time_h=0.39).reliability == exactly(0.5)
    aged = evaluate(graph, time_h=0.1, age_h=0.2)
    assert (aged.reliability, aged.mttf_h) == exactly((0.5 / 0.75, (0.4 + 2 * 0.2) / 3))


def test_tiny_chances_per_step_survive_a_trillion_steps():
    graph = chain({"a": "up", "b": "down"}, {"a -> b": 1e-20}, step=1)
    assert evaluate(graph, time_h=1e12).unreliability == exactly(-math.expm1(-1e-8))


def nesting(markov_fields, kind):
    blocks = {"inner": {"system": "written"}, "other": unit(1e-3, 20)}
    return system({"written": {"markov": markov_fields}}, blocks=blocks, rbd={kind: ["inner", "other"]})


@pytest.mark.parametrize("analyze", [auto.analyze, markov.analyze])
@pytest.mark.parametrize("kind", ["series", "parallel"])
def test_a_nested_chain_acts_like_the_block_that_it_spells_out(kind, analyze):
    states = {"ok": "up", "stopped": "down", "hazard": "unsafe"}
    failures = {"ok -> stopped": 9e-3, "ok -> hazard": 1e-3}
    blocks = {"inner": unit(1e-2, 10, coverage=0.9), "other": unit(1e-3, 20)}
    expected = markov.analyze(system(blocks=blocks, rbd={kind: list(blocks)}), asking()).values
    once = analyze(nesting({"states": states, "transitions": failures}, kind), asking())
    repairs = {"stopped -> ok": 0.1, "hazard -> ok": 0.1}
    repaired = analyze(nesting({"states": states, "transitions": failures | repairs}, kind), asking())
    assert "has repair in it" in repaired.reasons["mttf_h"]
    assert "never recovers" in once.reasons["mut_h"]
    assert repaired.values | {key: once.values[key] for key in repaired.reasons} == exactly(
        expected | {key: repaired.values[key] for key in ("safety", "unsafety")}
    )
    assert once.values["unsafety"] == exactly(expected["unsafety"])


def test_a_chain_in_steps_cannot_be_a_block():
    graph = nesting({"step": 1, "states": {"a": "up", "b": "down"}, "transitions": {"a -> b": 0.1}}, "series")
    with pytest.raises(UnsupportedError, match="in steps"):
        auto.analyze(graph, asking())


def test_the_headline_is_no_secondary_measure():
    written = {"states": {"a": "up", "b": "down"}, "transitions": {"a -> b": 1e-3, "b -> a": 0.1}}
    blocks = {"inner": {"system": "written"}, "bearing": {"weibull": {"shape": 2, "scale": 100}}}
    found = evaluate(
        system({"written": {"markov": written}}, blocks=blocks, rbd={"parallel": list(blocks)}), samples=500
    )
    assert (found.mtbf_basis, found.mtbf_h) == ("first failure", pytest.approx(1080, rel=0.2))
