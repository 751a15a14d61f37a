"""`states`, the drawn chain, and the PRISM export."""

import math
import re

import numpy as np
import pytest

from registry.analysis import markov
from registry.analysis.markov import transient
from registry.analysis.markov.budget import Budget
from registry.analysis.markov.prism import EXPORT
from registry.analysis.markov.states import describe_states
from registry.analysis.markov.written import read_chain
from registry.errors import LimitError, UnsupportedError
from tests.markov.models import asking, chain, system, unit
from tests.support import CASES, case_graph

TEXTBOOK = ("--file", CASES / "textbook.yaml")


def exactly(expected):
    return pytest.approx(expected, rel=1e-10, abs=0)


def described(graph, time_h):
    found, names = read_chain(graph, reachable_only=False)
    return dict(zip(names, describe_states(found, time_h, Budget(1000)), strict=True))


@pytest.mark.parametrize("dense_up_to", [0, 150])
def test_a_reducible_periodic_chain(dense_up_to, monkeypatch):
    monkeypatch.setattr(transient, "ALWAYS_DENSE", dense_up_to)
    monkeypatch.setattr(transient, "_LARGEST_DENSE", 0)
    transitions = {"start -> wait": 1, "wait -> a": 0.3, "wait -> end": 0.1, "a -> b": 1, "b -> c": 1, "c -> a": 1}
    names = ("start", "wait", "a", "b", "c", "end", "apart")
    states = described(chain(dict.fromkeys(names, "up"), transitions, step="2 h"), 8.0)
    assert [(state.class_, state.period) for state in states.values()] == [
        ("transient", None),
        ("transient", 1),
        *[("recurrent", 3)] * 3,
        *[("absorbing", 1)] * 2,
    ]
    assert [state.long_run for state in states.values()] == exactly([0, 0, 0.25, 0.25, 0.25, 0.25, 0])
    assert [state.probability for state in states.values()] == exactly([0, 0.216, 0.108, 0.18, 0.3, 0.196, 0])
    assert (states["wait"].sojourn_h, states["end"].sojourn_h) == (exactly(5), None)


def test_rounding_gives_no_state_a_loop():
    transitions = {"hub -> a": 0.7, "hub -> b": 0.2, "hub -> c": 0.1, "a -> hub": 1, "b -> hub": 1, "c -> hub": 1}
    states = described(chain(dict.fromkeys(["hub", "a", "b", "c"], "up"), transitions, step="3 min"), 0.0)
    assert {state.period for state in states.values()} == {2}


@pytest.mark.parametrize("time_h", [0.0, 5.0, 1e15])
def test_probabilities_of_a_large_chain_are_binomial(time_h):
    graph = markov.state_graph(system(blocks={"u": unit(0.02, 10, copies=200)}, rbd={"parallel": ["u"]}), 300)
    failed = -math.expm1(-0.12 * time_h) / 6
    expected = [math.comb(200, count) * failed**count * (1 - failed) ** (200 - count) for count in range(201)]
    assert [state.probability for state in described(graph, time_h).values()] == exactly(expected)


def test_generated_states_have_readable_names(relreg):
    answer = relreg.json("states", "dual-processor", "--matrix", "--time", "1 d", *TEXTBOOK)
    assert list(answer["states"]) == ["all working", "1 of 2 unit failed", "2 of 2 unit failed"]
    assert answer["states"]["2 of 2 unit failed"]["long_run"] == exactly(0.000196039992158)
    assert answer["states"]["all working"]["class"] == "recurrent"
    assert np.allclose(answer["matrix"], [[-0.002, 0.002, 0], [0.1, -0.101, 0.001], [0, 0.1, -0.1]], rtol=1e-14, atol=0)
    assert answer["time_h"] == 24
    assert "1 of 2 unit failed with no takeover" in relreg("states", "standby-imperfect-switch", *TEXTBOOK).stdout


@pytest.mark.parametrize(
    ("words", "status", "remedy"),
    [
        (["tmr", "--steps", 2], 2, "Use --time"),
        (["steps-simplex", "--steps", 2, "--time", 2], 2, "Keep one"),
        (["steps-simplex", "--steps", "1.5"], 2, "1.5"),
        (["wear-out"], 2, "simulation"),
        (["bridge", "--max-states", 5], 3, "--max-states"),
    ],
)
def test_refusals_name_the_remedy(relreg, words, status, remedy):
    assert remedy in relreg("states", *words, *TEXTBOOK, status=status).stderr


def test_the_state_graph_is_a_chain_with_the_same_answers():
    graph, keys = case_graph("multiprocessor"), ("unavailability", "mttff_h", "maintainability")
    drawn = markov.state_graph(graph)
    assert markov.analyze(drawn, asking(*keys)).values == exactly(markov.analyze(graph, asking(*keys)).values)
    with pytest.raises(LimitError):
        markov.state_graph(graph, 3)


def commands_of(text):
    found = re.findall(r"\[\] s=(\d+) -> (.*);", text)
    return {(int(s), int(t)): float(v) for s, body in found for v, t in re.findall(r"(\S+) : \(s'=(\d+)\)", body)}


def test_prism_holds_rates_labels_and_the_remainder_of_a_step():
    text = EXPORT.render(case_graph("chain-fail-safe"))
    assert "\nctmc\n" in text
    assert commands_of(text) == exactly({(0, 1): 0.95e-3, (0, 2): 0.05e-3})
    assert 'label "unsafe" = s=2;' in text
    assert 'label "down" = (s>=1 & s<3);' in text
    text = EXPORT.render(case_graph("steps-simplex"))
    assert "\ndtmc\n" in text
    assert commands_of(text) == exactly({(0, 0): 0.9, (0, 1): 0.1, (1, 0): 0.5, (1, 1): 0.5})


def test_prism_refuses_a_random_start():
    with pytest.raises(UnsupportedError, match="fixed probability"):
        EXPORT.render(system(blocks={"valve": {"probability": 0.1}, "pump": unit(1e-3)}))
