import math

import pytest
from scipy.optimize import brentq

from registry.errors import InputError

MODEL = """
parts:
  UNIT: {rate: 1e-3 /h, cost: 10}
  GOOD: {rate: 1e-4 /h, cost: 45}
  SCREW: {rate: 1 FIT}
systems:
  simplex: {blocks: {a: UNIT}}
  tmr: {blocks: {a: {part: UNIT, copies: 3}}, rbd: {k_of_n: [a], k: 2}}
  pair: {blocks: {a: {part: UNIT, copies: 2}}, rbd: {parallel: [a]}}
  spare: {blocks: {a: {part: UNIT, copies: 2}}, rbd: {standby: [a]}}
  repaired: {blocks: {a: {part: UNIT, mttr: 2 h}}}
  a@b: {blocks: {a: GOOD}}
  rack:
    blocks:
      cards: {system: tmr, copies: 2, quantity: 2}
      bought: {system: loose, cost: 7}
      caps: {part: GOOD, quantity: 4, cost: 0.5}
  loose: {blocks: {a: UNIT, screws: {part: SCREW, quantity: 9}, wire: {rate: 2 FIT}}}
"""


def crossing(model, first, second):
    return model({"systems": {"one": first, "two": second}}).compare("one", "two")


@pytest.mark.parametrize("rate", [1e-12, 1e-3, 100])
def test_tmr_crosses_one_unit_at_ln_2_over_the_rate(model, rate):
    result = model(MODEL).compare("tmr", "simplex", set={"UNIT.rate": f"{rate} /h"})
    assert result.crossover_h == pytest.approx(math.log(2) / rate, rel=1e-10, abs=0)
    assert result.crossovers[0].better_at_first == "tmr"
    assert result.crossovers[0].reliability == pytest.approx(0.5, rel=1e-10)


@pytest.mark.parametrize("shape", [0.4, 0.8, 3, 200])
def test_weibull_against_a_constant_rate(model, shape):
    result = crossing(
        model, {"blocks": {"a": {"weibull": {"shape": shape, "scale": 1000}}}}, {"blocks": {"a": {"mttf": 700}}}
    )
    assert result.crossover_h == pytest.approx(1000 * (1000 / 700) ** (1 / (shape - 1)), rel=1e-9)
    assert result.crossovers[0].better_at_first == ("one" if shape > 1 else "two")


def test_a_fixed_probability_is_overtaken_where_both_are_tiny(model):
    result = crossing(model, {"blocks": {"a": {"probability": 1e-12}}}, {"blocks": {"a": {"rate": "1 FIT"}}})
    assert result.crossover_h == pytest.approx(1e-3, rel=1e-9, abs=0)


def test_two_crossings_close_together_are_not_stepped_over(model):
    # The hazards are c + (t / 1000)^2 and t / 480, which nearly touch.
    constant = (1000 / 960) ** 2 - 1e-6
    bathtub = {"blocks": {"a": {"probability": -math.expm1(-constant)}, "b": {"weibull": {"shape": 2, "scale": 1000}}}}
    result = crossing(model, bathtub, {"blocks": {"a": {"mttf": 480}}})
    assert result.crossover_h == pytest.approx(1e6 / 960 - 1, rel=1e-8)


def test_standby_against_a_better_part(model):
    result = model(MODEL).compare("spare", "a@b")
    expected = brentq(lambda t: math.log1p(t / 1000) - t / 1000 + t / 10000, 1, 1e4)
    assert result.crossover_h == pytest.approx(expected, rel=1e-7)


def test_curves_that_never_cross_or_are_the_same(model):
    result = model(MODEL).compare("simplex", "pair", "repaired")
    assert result.crossover_h is None
    assert [each.better_at_first for each in result.crossovers] == ["pair", None, "pair"]
    assert any("different bases" in note for note in result.notes)


def test_costs_count_quantity_copies_and_bought_units_and_name_what_has_none(model):
    rack, loose = model(MODEL).compare("rack", "loose").systems
    assert rack.cost == 2 * 2 * 30 + 7 + 4 * 0.5
    assert (loose.cost, loose.known_cost, loose.uncosted) == (None, 10, ["SCREW", "loose/wire"])


def test_one_system_is_compared_with_itself_changed(model):
    before, after = model(MODEL).compare("simplex", swap={"UNIT": "GOOD"}).systems
    assert (before.cost, after.cost) == (10, 45)
    assert (before.mtbf_h, after.mtbf_h) == pytest.approx((1e3, 1e4), rel=1e-12)
    with pytest.raises(InputError, match="nothing to compare simplex with"):
        model(MODEL).compare("simplex")


def test_two_revisions_and_a_plot(relreg, tmp_path):
    (tmp_path / "m.yaml").write_text(MODEL)
    relreg("load", "m.yaml")
    relreg("tag", "first")
    relreg("part", "set", "UNIT", "rate=5e-4 /h", "cost=12")
    old, new = relreg.json("compare", "simplex@first", "simplex")["systems"]
    assert (old["revision"], old["cost"], new["revision"], new["cost"]) == (1, 10, 2, 12)
    assert (old["mtbf_h"], new["mtbf_h"]) == pytest.approx((1000, 2000), rel=1e-12)
    assert "until 1,386 h" in relreg("compare", "tmr", "simplex", "-o", "curves.svg").stdout
    assert "<svg" in (tmp_path / "curves.svg").read_text()
    assert "9" in relreg("compare", "simplex@9", "simplex", status=2).stderr
