import math

import pytest
from scipy import integrate, stats

from tests.simulation.support import assert_estimates, simulate, system
from tests.support import case_graph, expected_cases

UNIT = {"rate": "1 /h"}
PAIR = {"u": UNIT | {"copies": 2}}
BEARING = {"weibull": {"shape": 2.5, "scale": 10}}
BEARING_LIFE = stats.weibull_min(2.5, scale=10)
BRACKET = {"lognormal": {"median": 10, "sigma": 0.6}}
BRACKET_LIFE = stats.lognorm(0.6, scale=10)
AGEING = pytest.mark.parametrize(("law", "life"), [(BEARING, BEARING_LIFE), (BRACKET, BRACKET_LIFE)])
STEPS = {"step": 0.1, "states": {"on": "up", "off": "down"}, "transitions": {"on -> off": 0.1, "off -> on": 0.5}}


@pytest.mark.parametrize(
    "name",
    [
        *("ten-parts", "simplex", "duplex", "tmr-two-stages", "replicated-not-diverse", "success-diagram", "grid-4"),
        *("five-events", "cold-standby", "standby-imperfect-switch", "tmr-warm-spare", "load-sharing", "fail-safe"),
        *("duplex-covered", "wear-out", "maturing-software", "fatigue", "chain-fail-safe"),
    ],
)
def test_textbook_cases_without_repair(name):
    expected = expected_cases()[f"analyze {name}"]
    wanted = {key: value for key, value in expected.items() if key not in ("mtbf_h", "failure_rate_fit")}
    assert_estimates(case_graph(name), wanted, samples=150_000)


@pytest.mark.parametrize(
    "name", ["simplex-repaired", "replicated-and-repaired", "standby-one-crew", "tmr-repaired", "chain-dual-processor"]
)
def test_textbook_cases_with_repair(name):
    expected = expected_cases()[f"analyze {name}"]
    wanted = {key: expected[key] for key in expected.keys() - {"mtbf_h", "cycle_time_h", "point_unavailability"}}
    assert_estimates(case_graph(name), wanted | {"mut_h": expected["mtbf_h"]}, within=0.5)


def test_age_and_time_to_reliability():
    tmr = case_graph("tmr")
    assert_estimates(tmr, {"time_to_reliability_h": 338.471248899}, reliability=0.8)
    alive = 2 * math.exp(-0.5) - math.exp(-1)
    remaining = (2000 * math.exp(-0.5) - 500 * math.exp(-1)) / alive
    density = 2e-3 * (math.exp(-1) - math.exp(-2)) / alive
    expected = {"reliability": 0.71040756381, "mttf_h": remaining, "density_per_h": density}
    assert_estimates(case_graph("duplex"), expected, age_h=500)


@AGEING
def test_a_cold_spare_starts_new(law, life):
    graph = system(mission=18, blocks={"u": law | {"copies": 2}}, rbd={"standby": ["u"]})
    failed = integrate.quad(lambda first: life.pdf(first) * life.cdf(18 - first), 0, 18)[0]
    density = integrate.quad(lambda first: life.pdf(first) * life.pdf(18 - first), 0, 18)[0]
    expected = {"mttf_h": 2 * life.mean(), "unreliability": failed, "hazard_per_h": density / (1 - failed)}
    assert_estimates(graph, expected, within=0.03, samples=100_000)


def test_a_warm_spare_ages_slowly():
    life = BEARING_LIFE
    graph = system(mission=14, blocks={"u": BEARING | {"copies": 2}}, rbd={"standby": ["u"], "dormancy": 0.4})
    rescued = integrate.quad(lambda first: life.pdf(first) * life.sf(0.4 * first + 14 - first), 0, 14)[0]
    assert_estimates(graph, {"reliability": life.sf(14) + rescued}, within=0.03, samples=50_000)


@AGEING
def test_load_multiplies_the_hazard_of_an_ageing_survivor(law, life):
    graph = system(mission=9, blocks={"u": law | {"copies": 2}}, rbd={"parallel": ["u"], "load_sharing": 3})
    one_left = 2 * integrate.quad(lambda at: life.pdf(at) * life.sf(at) * (life.sf(9) / life.sf(at)) ** 3, 0, 9)[0]
    expected = {"reliability": life.sf(9) ** 2 + one_left, "density_per_h": one_left * 3 * life.pdf(9) / life.sf(9)}
    assert_estimates(graph, expected, within=0.04, samples=100_000)


def test_a_quantity_of_lognormal_items_fails_with_the_first():
    graph = system(mission=4, blocks={"u": BRACKET | {"quantity": 7}})
    assert_estimates(graph, {"reliability": BRACKET_LIFE.sf(4) ** 7}, within=0.03)


@AGEING
def test_a_repaired_ageing_block_alternates(law, life):
    graph = system(mission=5, blocks={"u": law | {"mttr": 2}})
    expected = {
        "unavailability": 2 / (2 + life.mean()),
        "mut_h": life.mean(),
        "mdt_h": 2,
        "mttff_h": life.mean(),
        "maintainability": -math.expm1(-2.5),
        "continuity": integrate.quad(life.sf, 5, math.inf)[0] / life.mean(),
    }
    assert_estimates(graph, expected, within=0.03, samples=10_000)


def test_the_long_run_is_reached_for_a_life_far_longer_than_the_window():
    slow = {"weibull": {"shape": 5, "scale": 1e6}, "mttr": 2e5}
    graph = system(blocks={"slow": slow, "quick": {"rate": "1 /h", "mttr": 0.1}})
    mean = 1e6 * math.gamma(1.2)
    assert_estimates(graph, {"availability": mean / (mean + 2e5) / 1.1}, within=0.02)


def test_a_halting_series_of_ageing_blocks():
    # Barlow and Proschan: with suspended ageing, availability depends on the means alone.
    graph = system(blocks={"a": BEARING | {"mttr": 2}, "b": BRACKET | {"mttr": 3}}, repair={"halt_when_down": True})
    a, b = BEARING_LIFE.mean(), BRACKET_LIFE.mean()
    expected = {"availability": 1 / (1 + 2 / a + 3 / b), "mut_h": 1 / (1 / a + 1 / b)}
    assert_estimates(graph, expected, within=0.01, samples=4000)


def test_a_lasting_load_shortens_lives_in_the_long_run():
    blocks = {"lost": {"probability": 1}, "u": BEARING | {"mttr": 0.01}}
    graph = system(blocks=blocks, rbd={"parallel": ["lost", "u"], "load_sharing": 4})
    assert_estimates(graph, {"mut_h": BEARING_LIFE.mean() * 4 ** (-1 / 2.5)}, within=0.02, samples=500)


def test_crews_leave_a_job_for_a_higher_one():
    # The block that is served first never waits, whatever the other does.
    blocks = {"low": {"rate": "1 /h", "mttr": 3}, "high": {"rate": "1 /h", "mttr": 0.5}}
    rbd = {"series": ["high", {"parallel": ["high", "low"]}]}
    graph = system(blocks=blocks, rbd=rbd, repair={"crews": 1, "priority": ["high"]})
    assert_estimates(graph, {"unavailability": 1 / 3, "mdt_h": 0.5}, within=0.02, samples=1000)


def test_a_failed_takeover_lasts_until_that_member_is_repaired():
    # With a switch that never works, every failure of the first unit is an outage until its own repair.
    blocks = {"first": UNIT | {"mttr": 0.5}, "spare": {"rate": "0 /h"}}
    graph = system(blocks=blocks, rbd={"standby": ["first", "spare"], "switch": 0})
    assert_estimates(graph, {"unavailability": 1 / 3, "mut_h": 1, "mttf_h": 1}, within=0.04)


def test_every_block_in_a_waiting_member_is_dormant():
    trains = [{"series": ["a.1", "b.1"]}, {"series": ["a.2", "b.2"]}]
    graph = system(blocks={"a": UNIT | {"copies": 2}, "b": UNIT | {"copies": 2}}, rbd={"standby": trains})
    assert_estimates(graph, {"mttf_h": 1.0}, within=0.03)


def test_a_common_cause_strikes_a_cold_spare():
    graph = system(blocks=PAIR, rbd={"standby": ["u"]}, common_cause=[{"blocks": ["u"], "beta": 0.3}])
    assert_estimates(graph, {"mttf_h": 1 + 0.7}, within=0.03)


def test_an_uncovered_failure_goes_through_all_nesting():
    inner = {"inner": {"blocks": {"u": UNIT | {"coverage": 0.8}}}}
    graph = system(
        inner, mission=1, blocks={"i": {"system": "inner"}, "safe": {"rate": "0 /h"}}, rbd={"parallel": ["i", "safe"]}
    )
    chance = 0.2 * -math.expm1(-1)
    assert_estimates(graph, {"unreliability": chance, "unsafety": chance, "safety": 1 - chance})


def test_fixed_probabilities_are_drawn_once():
    graph = system(
        mission=3, blocks={"valve": {"probability": 0.2}, "u": UNIT | {"mttr": 1}}, rbd={"parallel": ["valve", "u"]}
    )
    assert_estimates(graph, {"unreliability": 0.2 * -math.expm1(-3), "unavailability": 0.1})
    assert set(simulate(graph, ["mttf_h", "mttff_h"]).reasons.values()) == {
        "it is infinite, as the system may never fail"
    }


def test_a_tree_that_is_not_coherent_gives_the_chance_at_the_time():
    graph = system(mission=1, blocks=PAIR, fault_tree={"top": "t", "gates": {"t": {"xor": ["u"]}}})
    expected = {"unreliability": 2 * math.exp(-1) * -math.expm1(-1), "unreliability_with_repair": -math.expm1(-2)}
    assert_estimates(graph, expected, within=0.04)
    assert "not coherent" in simulate(graph, ["mttf_h"]).reasons["mttf_h"]


def test_a_chain_in_steps():
    expected = {
        "point_unavailability": 1 / 6 * (1 - 0.4**3),
        "reliability_with_repair": 0.9**3,
        "unavailability": 1 / 6,
        "mttff_h": 1,
        "mut_h": 1,
        "mdt_h": 0.2,
        "continuity": 0.9**3,
        "maintainability": 1 - 0.5**3,
    }
    assert_estimates(system(mission=0.3, markov=STEPS), expected)


def test_nested_chains_in_steps_move_together():
    graph = system({"c": {"markov": STEPS}}, blocks={"c": {"system": "c", "copies": 2}}, rbd={"parallel": ["c"]})
    # Both are down, and the outage ends unless both stay so.
    assert_estimates(graph, {"unavailability": 1 / 36, "mdt_h": 0.1 / 0.75}, within=0.04)


def test_a_nested_chain_runs_beside_blocks():
    chain = {"states": {"on": "up", "off": "down"}, "transitions": {"on -> off": 1, "off -> on": 3}}
    blocks = {"c": {"system": "c"}, "u": BEARING | {"mttr": 4}}
    graph = system({"c": {"markov": chain}}, blocks=blocks, rbd={"parallel": ["c", "u"]})
    assert_estimates(graph, {"unavailability": 0.25 * 4 / (4 + BEARING_LIFE.mean()), "mdt_h": 1 / 3.25}, within=0.03)
    assert "cycle" in simulate(graph, ["reliability"]).reasons["reliability"]


def test_a_chain_that_is_absorbed_late_is_down_in_the_long_run():
    states = {"both": "up", "one": "up", "none": "down"}
    graph = system(
        markov={"states": states, "transitions": {"both -> one": 1e-6, "one -> both": 1, "one -> none": 1e-6}}
    )
    found = simulate(graph, ["unavailability", "mdt_h"])
    assert found.values["unavailability"] > 0.999
    assert "infinite" in found.reasons["mdt_h"]
