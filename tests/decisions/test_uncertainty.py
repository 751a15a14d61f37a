import math

import numpy as np
import pytest
from scipy import stats

from registry.analysis.decisions import uncertainty
from registry.analysis.evaluate import evaluate
from registry.errors import InputError
from tests.support import graph_of

MODEL = """
parts:
  A: {rate: 1000 FIT, error_factor: 3}
  B: {rate: 100 FIT, error_factor: 3}
  SURE: {rate: 10 FIT}
  TESTED: {life_test: {device_hours: 1e5, failures: 2, confidence: 0.9, acceleration: 20}}
systems:
  one: {blocks: {a: A}, require: {mtbf: {min: 5e5 h}, unreliability: {max: 0.01}}}
  many: {blocks: {a: {part: A, copies: 5}, more: {system: one}, own: {part: A, quantity: 4, mttr: 1 h}}}
  both: {blocks: {b: B, a: A, sure: SURE}}
  tested: {blocks: {t: {part: TESTED, quantity: 2}}}
  spare: {blocks: {a: {part: A, copies: 2}}, rbd: {standby: [a]}}
  chain:
    markov: {parameters: {l: {rate_of: A}}, states: {up: up, down: down}, transitions: {up -> down: 2 * l}}
  holder: {blocks: {c: {system: chain}, a: A}}
  sure: {blocks: {s: SURE}}
"""
SIGMA = math.log(3) / stats.norm.ppf(0.95)


def percentiles(result, key="mtbf_h"):
    return list(result.measures[key].percentiles.values())


def test_an_error_factor_is_the_95th_percentile_over_the_median(model):
    result = model(MODEL).uncertainty("one", samples=200_000)
    assert percentiles(result) == pytest.approx([1e6 / 3, 1e6, 3e6], rel=0.01)
    low, high = result.measures["mtbf_h"].sampling_intervals["50"]
    assert math.log(high / low) == pytest.approx(2 * 1.96 * SIGMA * math.sqrt(math.pi / 2 / 200_000), rel=0.15)
    chances = [stats.norm.cdf(math.log(ratio) / SIGMA) for ratio in (2, -math.log(0.99) / 8760e-6)]
    assert [each.chance for each in result.requirements] == pytest.approx(chances, rel=0.01)
    assert result.chance_met == result.requirements[1].chance
    first = result.requirements[0]
    wilson = stats.binomtest(round(first.chance * 200_000), 200_000).proportion_ci(method="wilson")
    assert first.interval == pytest.approx(tuple(wilson), rel=1e-9)


def test_the_stated_rate_may_be_the_mean(model):
    result = model(MODEL).uncertainty("one", measures="failure_rate_fit", stated="mean", samples=100_000)
    assert result.measures["failure_rate_fit"].mean == pytest.approx(1000, rel=0.01)


def test_a_life_test_gives_its_chi_square_bounds(model):
    result = model(MODEL).uncertainty("tested", measures="failure_rate_fit", percentiles="10,60,90", samples=100_000)
    expected = 2 * stats.chi2.ppf([0.1, 0.6, 0.9], 6) / (2 * 1e5 * 20) * 1e9
    assert percentiles(result, "failure_rate_fit") == pytest.approx(expected, rel=0.015)
    assert result.measures["failure_rate_fit"].nominal == pytest.approx(expected[2], rel=1e-10)


@pytest.mark.parametrize(("system", "ratio"), [("many", 0.1), ("spare", 2), ("chain", 0.5), ("holder", 1 / 3)])
def test_all_uses_of_a_part_share_one_draw(model, system, ratio):
    registry = model(MODEL)
    alone = percentiles(registry.uncertainty("one", samples=40))
    assert percentiles(registry.uncertainty(system, samples=40)) == pytest.approx([ratio * x for x in alone], rel=1e-6)


def test_drivers_and_exact_parts_are_named(model):
    result = model(MODEL).uncertainty("both")
    assert [each.part for each in result.drivers] == ["A", "B"]
    assert result.drivers[0].shares["mtbf_h"] > 0.95 > 0.05 > result.drivers[1].shares["mtbf_h"] > 0
    assert result.exact_parts == ["SURE"]
    assert model(MODEL).uncertainty("both", error_factor=2, samples=50).exact_parts == []


def test_rank_correlation_with_ties():
    x, y = np.array([1, 2, 2, 5, 3, 3.0]), np.array([4, 1, 2, 2, 9, 7.0])
    found = uncertainty._unit_ranks(x) @ uncertainty._unit_ranks(y)
    assert found == pytest.approx(stats.spearmanr(x, y).statistic, rel=1e-12)


def test_a_seed_repeats_and_requirements_stay_at_the_mission(model):
    registry = model(MODEL)
    first = registry.uncertainty("one", samples=500, seed=3)
    assert first == registry.uncertainty("one", samples=500, seed=3) != registry.uncertainty("one", samples=500)
    assert registry.uncertainty("one", samples=500, seed=3, time="9 yr").requirements == first.requirements


def plant(factors):
    a, b, w, g, p = factors
    return f"""
parts:
  A: {{rate: {1e-5 * a} /h, error_factor: 30}}
  B: {{rate: {3e-5 * b} /h, error_factor: 10}}
  W: {{weibull: {{shape: 4, scale: {4e4 / w}}}, error_factor: 5}}
  G: {{lognormal: {{median: {9e4 / g}, sigma: 1.2}}, error_factor: 5}}
  P: {{probability: {min(0.05 * p, 1)}, error_factor: 30}}
systems:
  card: {{blocks: {{a: A, b: {{part: B, quantity: 3}}, c: {{rate: 7 FPMH}}}}}}
  top:
    repair: {{mttr: 20 h}}
    blocks:
      a: {{part: A, copies: 2}}
      b: B
      unit: {{system: card, mttr: 2 h, copies: 2}}
      card: {{system: card}}
      w: {{part: W, quantity: 2}}
      g: {{part: G, quantity: 2}}
      p: {{part: P, quantity: 2}}
      s: A
      t: B
    rbd: [{{k_of_n: [a, b], k: 2}}, {{parallel: [unit]}}, {{parallel: [w, g, card]}}, {{parallel: [p, s]}}, s, t]
    common_cause: [{{blocks: [a, b], beta: 0.1}}, {{blocks: [unit], beta: 0.2}}]
"""


def test_samples_equal_the_model_written_out_with_their_rates():
    measures = ["mtbf_h", "unreliability", "reliability", "unavailability", "mut_h", "downtime_h_per_yr"]
    sampler = uncertainty._Sampler(graph_of(plant([1] * 5)), measures, None)
    variation = sampler.variation
    factors = variation.factors(40, 0, False)
    rows = {spread.part: row for spread, row in variation.spreads.items()}
    assert not sampler.slow
    batch = sampler.values(factors, None)
    for sample, column in enumerate(factors.T):
        expected = evaluate(graph_of(plant([column[rows[name]] for name in "ABWGP"])), only=measures)
        single = evaluate(variation.graph_with(column), only=measures)
        for key in measures:
            assert getattr(single, key) == pytest.approx(getattr(expected, key), rel=1e-8, abs=0)
            assert batch[key][sample] == pytest.approx(
                getattr(expected, key), rel=1e-5 if key == "mtbf_h" else 1e-8, abs=0
            )


def test_the_widest_error_factor_keeps_the_mean_life_accurate(model):
    system = {"blocks": {"a": {"part": "A", "copies": 3}}, "rbd": {"k_of_n": ["a"], "k": 2}}
    registry = model({"parts": {"A": {"rate": "1 FIT", "error_factor": 10_000}}, "systems": {"s": system}})
    result = registry.uncertainty(
        measures="mttf,series_failure_rate_fit", percentiles="0.1,30.1,69.9,99.9", samples=200
    )
    rates = np.array(percentiles(result, "series_failure_rate_fit")[::-1]) / 3e9
    assert percentiles(result, "mttf_h") == pytest.approx(5 / 6 / rates, rel=1e-5, abs=0)


def test_a_shared_crew_is_not_taken_for_independent_repair(model):
    system = {"blocks": {"a": {"part": "A", "copies": 2}}, "rbd": {"parallel": ["a"]}, "repair": {"crews": 1}}
    registry = model({"parts": {"A": {"rate": "1e-3 /h", "mttr": 50, "error_factor": 3}}, "systems": {"s": system}})
    result = registry.uncertainty(measures="unavailability,series_failure_rate_fit", samples=20)
    ratios = np.array(percentiles(result, "series_failure_rate_fit")) / 2e9 * 50
    assert percentiles(result, "unavailability") == pytest.approx(
        2 * ratios**2 / (1 + 2 * ratios + 2 * ratios**2), rel=1e-9
    )


@pytest.mark.parametrize(
    ("system", "options", "message"),
    [
        ("sure", {}, "nothing varies"),
        ("both", {"measures": "availability"}, "no block has an MTTR"),
        ("one", {"percentiles": "5,100"}, "between 0 and 100"),
        ("one", {"samples": 3}, "from 20"),
        ("one", {"set": {"A.error_factor": 1e200}}, "A: an error factor of 1e.200 is too wide"),
        ("one", {"stated": "mode"}, "median, mean"),
    ],
)
def test_refusals(model, system, options, message):
    with pytest.raises(InputError, match=message):
        model(MODEL).uncertainty(system, **options)


def test_at_the_terminal(relreg, tmp_path):
    (tmp_path / "m.yaml").write_text(MODEL)
    shown = relreg("uncertainty", "one", "--file", "m.yaml").stdout
    assert "The stated rate is its median" in shown
    assert "All together" in shown
    assert relreg.json("uncertainty", "one", "--file", "m.yaml")["samples"] == 10_000
