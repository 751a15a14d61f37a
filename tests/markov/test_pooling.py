"""Long series of unlike blocks, which only a chain that pools them can hold."""

import math
import random

import pytest

from registry.analysis import auto, markov
from registry.analysis.improvement import part_importance
from registry.analysis.markov import solver
from registry.analysis.markov.budget import TooManyStatesError
from registry.analysis.markov.recording import WITH_REPAIR
from registry.errors import LimitError
from tests.markov.models import asking, distinct_units, system, unit

LONG_RUN = ("availability", "unavailability", "mut_h", "mdt_h")


def random_boards(seed):
    draw = random.Random(seed)
    scale = draw.choice([1e-6, 1e-5, 1e-4])
    parts = {
        f"p{n}": unit(scale * draw.choice([0.1, 1, 3]) * (1 + n / 9), draw.choice([8, 8, 8, 20])) for n in range(4)
    }
    parts["p1"]["mttr"] = parts["p0"]["mttr"]
    pair = draw.choice([{"standby": ["board"], "dormancy": 0.1}, {"parallel": ["board"], "load_sharing": 2}])
    return system(
        {"board": {"blocks": parts}},
        blocks={"board": {"system": "board", "copies": 2}, "bus": unit(scale / 1e3, 5, coverage=draw.choice([1, 0.9]))},
        rbd=[pair, "bus"],
        repair=draw.choice([{}, {"crews": 1}, {"crews": 2, "priority": ["bus"]}, {"crews": 1, "halt_when_down": True}]),
    )


@pytest.mark.parametrize("seed", range(8))
def test_pooled_bounds_enclose_the_whole_chain(seed, monkeypatch):
    graph, request = random_boards(seed), asking(*WITH_REPAIR, insisted=WITH_REPAIR)
    exact = markov.analyze(graph, request).values

    def refuse(*_):
        raise TooManyStatesError(0)

    monkeypatch.setattr(solver.Solver, "_refined", refuse)
    findings = markov.analyze(graph, request)
    assert "without telling them apart" in findings.notes[0]
    for key, value in exact.items():
        low, high = findings.intervals.get(key, (findings.values[key],) * 2)
        assert low * (1 - 2e-12) <= value <= high * (1 + 2e-12), key


def board_of(count):
    return {f"p{n}": unit((1 + n) * 1e-10) for n in range(count)}


def test_a_pair_of_large_boards_agrees_with_the_diagram():
    boards = {"blocks": {"board": {"system": "board", "copies": 2}}, "repair": {"mttr": 8}}
    graph = system({"board": {"blocks": board_of(300)}}, rbd={"parallel": ["board"]}, **boards)
    request = asking(*LONG_RUN, "point_unavailability", max_states=20_000)
    exact, findings = auto.analyze(graph, request), markov.analyze(graph, request)
    assert not exact.intervals
    for key in ("unavailability", "mut_h", "mdt_h", "point_unavailability"):
        low, high = findings.intervals[key]
        assert low <= exact.values[key] <= high < low * (1 + 1e-4)


def test_a_series_with_one_crew_has_an_exact_mean_up_time():
    findings = auto.analyze(system(blocks=board_of(2000), repair={"mttr": 8, "crews": 1}), asking("mut_h"))
    assert findings.values == {"mut_h": pytest.approx(1e10 / math.comb(2001, 2), rel=1e-12, abs=0)}
    assert not findings.intervals


def test_a_lightly_loaded_chain_is_cut_where_that_changes_no_digit():
    graph = distinct_units(17, 17, scale=1e-7, crews=17)
    findings = markov.analyze(graph, asking("unavailability"))
    exact = -math.expm1(-sum(math.log1p(n * 1e-7 * (n + 4)) for n in range(1, 18)))
    assert findings.values["unavailability"] == pytest.approx(exact, rel=1e-12, abs=0)
    assert not findings.intervals
    assert not findings.notes


def cold_spares(count, rate):
    blocks = {f"u{n}": unit(rate * (1 + n / count)) for n in range(count)}
    return system(blocks=blocks, rbd={"standby": list(blocks)})


@pytest.fixture
def small_default_budget(monkeypatch):
    monkeypatch.setattr("registry.limits.CHAIN_STATES", 5)


@pytest.mark.usefixtures("small_default_budget")
def test_auto_simulates_what_no_chain_holds():
    findings = auto.analyze(cold_spares(8, 1e-3), asking("mttf_h", "reliability", "unreliability", max_states=5))
    low, high = findings.intervals["mttf_h"]
    assert findings.method == "simulation"
    assert findings.values["mttf_h"] == pytest.approx(sum(1e3 / (1 + n / 8) for n in range(8)), abs=high - low)
    assert "does not fit the budget" in findings.notes[0]
    # No failure within the mission was seen, and a mere bound must not pass for the figure.
    assert findings.reasons.keys() == {"reliability", "unreliability"}


@pytest.mark.usefixtures("small_default_budget")
def test_auto_refuses_what_the_simulator_cannot_resolve_either():
    with pytest.raises(LimitError, match="does not resolve unreliability"):
        auto.analyze(cold_spares(8, 1e-3), asking("unreliability", max_states=5, samples=1000))


def test_gains_from_an_approximate_mtbf_say_what_is_too_small_to_count():
    blocks = {"board": {"system": "board", "copies": 2}}
    graph = system({"board": {"blocks": board_of(6)}}, blocks=blocks, rbd={"standby": ["board"]}, repair={"mttr": 8})
    ranking = part_importance(graph, 100.0, max_states=30)
    # The MTBF of a repaired pair goes with 1 / rate squared, and halving p5 takes 3 of the 21 units of rate.
    assert ranking.parts["p5 (in board)"].mtbf_gain_percent == pytest.approx(100 * ((21 / 18) ** 2 - 1), rel=1e-3)
    assert any("% means nothing" in note for note in ranking.notes)
