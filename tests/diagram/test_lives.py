"""Mean life, age and time to a reliability, against closed forms."""

import json
import math

import numpy as np
import pytest

from registry.analysis.evaluate import evaluate
from registry.analysis.survival import mean_life
from registry.errors import UnsupportedError
from tests.support import case_graph, graph_of


def close(expected, rel=1e-10):
    return pytest.approx(expected, rel=rel, abs=0)


def analysis(blocks, rbd=None, system=None, **settings):
    written = {"blocks": blocks, **({"rbd": rbd} if rbd else {}), **(system or {})}
    return evaluate(graph_of(json.dumps({"systems": {"s": written}})), "rbd", **settings)


def pair(a, b, **settings):
    return analysis({"a": a, "b": b}, {"parallel": ["a", "b"]}, **settings)


def weibull(shape, scale=1000, **more):
    return {"weibull": {"shape": shape, "scale": scale}, **more}


@pytest.mark.parametrize("shape", [0.05, 0.3, 0.9, 1, 3.5, 40, 1000])
def test_mean_of_a_weibull_pair(shape):
    one = 1000 * math.gamma(1 + 1 / shape)
    assert pair(weibull(shape), weibull(shape)).mttf_h == close(one * (2 - 2 ** (-1 / shape)))


@pytest.mark.parametrize("sigma", [0.001, 0.5, 3, 10])
def test_mean_of_a_lognormal(sigma):
    found = analysis({"a": {"lognormal": {"median": 50, "sigma": sigma}}}, reliability=0.5)
    assert (found.mttf_h, found.time_to_reliability_h) == close((50 * math.exp(sigma**2 / 2), 50))


@pytest.mark.parametrize("guess", [1e-30, 1, 1e40])
def test_an_unlikely_but_very_long_life_counts_whatever_the_guess(guess):
    assert mean_life(lambda hours: np.exp(-hours) + 1e-20 * np.exp(-hours / 1e20), guess) == close(2)


def test_power_tails_are_finite_only_above_the_first_power():
    assert mean_life(lambda hours: (1 + hours) ** -1.5, 1) == close(2)
    assert mean_life(lambda hours: 1 / (1 + hours), 1) == math.inf


@pytest.mark.parametrize("lasting", [{"probability": 0.999999}, {"rate": "0 FIT"}])
def test_a_system_that_may_never_fail_has_no_mean(lasting):
    found = pair({"rate": "1 /h"}, lasting, reliability=1e-9)
    assert found.mttf_h is found.time_to_reliability_h is None
    assert "infinite" in found.reasons["mttf_h"]
    assert "never" in found.reasons["time_to_reliability_h"]


def test_a_fixed_probability_in_series_scales_the_mean():
    found = analysis({"a": {"rate": "1e-3 /h"}, "b": {"probability": 0.2}}, reliability=0.9)
    assert (found.mttf_h, found.hazard_per_h) == close((800, 1e-3))
    assert "from the start" in found.reasons["time_to_reliability_h"]


@pytest.mark.parametrize("hours", [1e-9, 1e-3, 700])
@pytest.mark.parametrize("age", [1e-3, 500, 9000])
def test_life_after_an_age(age, hours):
    found = analysis({"a": weibull(2)}, age_h=age, time_h=hours, reliability=0.999999999)
    assert found.unreliability == close(-math.expm1(-(2 * age + hours) * hours / 1e6))
    assert found.hazard_per_h == close(2 * (age + hours) / 1e6)
    assert found.mttf_h == close(500 * math.sqrt(math.pi) * math.erfc(age / 1000) * math.exp((age / 1000) ** 2))
    spent = -1e6 * math.log1p(-1e-9)
    assert found.time_to_reliability_h == close(spent / (math.sqrt(age**2 + spent) + age))


def test_a_hazard_out_of_reach_gets_a_reason():
    assert "infinite" in analysis({"a": weibull(0.5)}, time_h=0).reasons["hazard_per_h"]
    assert "below" in pair({"rate": "1 /h"}, {"rate": "2 /h"}, time_h=1e4).reasons["hazard_per_h"]
    assert "below" in pair({"rate": "1 /h"}, {"rate": "2 /h"}, age_h=1e4).reasons["reliability"]
    assert analysis({"a": {"rate": "1 /h"}}, time_h=1e4, age_h=1e4).hazard_per_h == 1


def test_long_run_of_wearing_blocks_needs_only_their_mean_lives():
    mean = 1000 * math.gamma(1.5)
    found = pair(weibull(2, mttr=10), weibull(2, mttr=10))
    assert (found.unavailability, found.mdt_h) == close(((10 / (mean + 10)) ** 2, 5))
    assert "simulation" in found.reasons["point_unavailability"]
    # The first of two lognormal lives has the mean 2 * mean * Phi(-sigma / sqrt(2)).
    two = analysis({"a": {"lognormal": {"median": 100, "sigma": 1}, "quantity": 2, "mttr": 1}})
    assert two.mut_h == close(100 * math.exp(0.5) * math.erfc(0.5))


def test_fixed_probabilities_among_repaired_blocks():
    repaired, on_demand = {"rate": "1e-3 /h", "mttr": 10}, {"probability": 0.01}
    guarded = pair(repaired, on_demand)
    assert (guarded.unavailability, guarded.mdt_h) == close((0.01 * 10 / 1010, 10))
    assert guarded.mut_h == close(1010 / 0.01 - 10)
    exposed = analysis({"a": repaired, "b": on_demand})
    assert exposed.mut_h == close(1000)
    assert "for ever" in exposed.reasons["mdt_h"]


def negated(guard):
    tree = {"top": "loss", "gates": {"loss": {"and": ["a", {"not": ["b"]}]}}}
    return analysis({"a": {"rate": "1e-3 /h"}, "b": guard}, system={"fault_tree": tree}, time_h=1000)


def test_a_tree_that_can_recover_has_no_first_failure_measures():
    found = negated({"rate": "1e-3 /h"})
    assert found.unreliability == close(-math.expm1(-1) * math.exp(-1))
    assert all("not coherent" in found.reasons[key] for key in ("mttf_h", "hazard_per_h", "density_per_h"))


def test_negating_a_fixed_probability_leaves_the_first_failure_defined():
    assert negated({"probability": 0.25}).density_per_h == close(0.75e-3 * math.exp(-1))


@pytest.mark.parametrize(
    ("system", "feature"),
    [
        ("cold-standby", "standby"),
        ("load-sharing", "load_sharing"),
        ("fail-safe", "coverage"),
        ("duplex-covered", "coverage"),
        ("chain-stiff", "Markov chain"),
    ],
)
def test_dependence_is_refused_by_name(system, feature):
    with pytest.raises(UnsupportedError, match=feature):
        evaluate(case_graph(system), "rbd")


def test_crews_and_halting_leave_only_the_measures_without_repair():
    shared = evaluate(case_graph("dual-processor"), "rbd")
    assert shared.mttf_h == close(1500)
    assert "crews" in shared.reasons["unavailability"]
    unit = {"rate": "1e-3 /h", "mttr": 10}
    assert "halt_when_down" in pair(unit, unit, system={"repair": {"halt_when_down": True}}).reasons["mut_h"]
    assert pair(unit, unit, system={"repair": {"crews": 2}}).mdt_h == close(5)
