import math

import pytest

from registry.errors import InputError

MODEL = """
parts:
  A: {rate: 1000 FIT}
  B: {rate: 3000 FIT}
  NEW: {}
systems:
  card: {blocks: {x: A, y: {part: B, quantity: 2}}}
  line:
    require: {mtbf: {min: 125000 h}}
    blocks: {a: A, card: {system: card}, b: {part: A, quantity: 2}, idle: B}
    rbd: [a, card, b]
  pair: {blocks: {a: {part: A, copies: 2}}, rbd: {parallel: [a]}}
  mixed: {blocks: {pair: {system: pair}, fan: {weibull: {shape: 2, scale: 1e5}}, valve: {probability: 0.01}}}
  early: {blocks: {a: A, new: NEW}}
  tied:
    blocks: {p: {part: A, copies: 2}, q: {part: B, copies: 2}, unit: {system: card, mttr: 3 h}}
    rbd: [{parallel: [p]}, {standby: [q]}, unit]
    common_cause: [{blocks: [p], beta: 0.1}]
    repair: {mttr: 10 h, crews: 1}
"""


def budgets(result):
    return {each.block: each.allocated_fit for each in result.blocks}


def test_a_series_in_proportion_and_equally(model):
    registry = model(MODEL)
    result = registry.allocate("line")
    assert budgets(result) == pytest.approx({"a": 800, "card": 5600, "b": 1600}, rel=1e-10)
    assert (result.met, result.value, result.over_budget) == (False, pytest.approx(1e5), ["a", "card", "b"])
    result = registry.allocate("line", method="equal")
    assert budgets(result) == pytest.approx(dict.fromkeys(["a", "card", "b"], 8000 / 3), rel=1e-10)
    assert result.over_budget == ["card"]


def test_a_system_exactly_at_its_target_has_nobody_over(model):
    result = model(MODEL).allocate("line", target="1e5 h")
    assert (result.met, result.over_budget) == (True, [])


def test_redundancy_earns_its_blocks_a_larger_budget(model):
    result = model(MODEL).allocate("pair", measure="unreliability", target=1e-12, time=10)
    assert list(budgets(result).values()) == pytest.approx([-math.log1p(-1e-6) / 10 * 1e9] * 2, rel=1e-9)


def test_equal_shares_of_reliability_are_its_nth_root_whatever_the_laws(model):
    result = model(MODEL).allocate("mixed", method="equal", measure="reliability", target=0.98)
    assert list(budgets(result).values()) == pytest.approx([-math.log(0.98) / 3 / 8760 * 1e9] * 3, rel=1e-8)
    hazards = [-math.log1p(-(math.expm1(-8760e-6) ** 2)), 0.0876**2, -math.log(0.99)]
    assert [each.present_fit for each in result.blocks] == pytest.approx([h / 8760 * 1e9 for h in hazards], rel=1e-10)
    assert result.over_budget == ["fan", "valve"]


def test_unrated_blocks_get_an_equal_share_but_no_verdict(model):
    result = model(MODEL).allocate("early", method="equal", target="1e5 h")
    assert budgets(result) == pytest.approx({"a": 5000, "new": 5000}, rel=1e-10)
    assert (result.value, result.met, [each.over_budget for each in result.blocks]) == (None, None, [False, None])
    with pytest.raises(InputError, match="unrated"):
        model(MODEL).allocate("early", target="1e5 h")


@pytest.mark.parametrize("method", ["equal", "proportional"])
def test_blocks_at_their_budgets_meet_the_target_exactly(model, method):
    registry = model(MODEL)
    fit = budgets(registry.allocate("tied", method=method, measure="unavailability", target=1e-6))
    changes = {f"tied.blocks.{name}.rate": f"{fit[f'{name}.1']} FIT" for name in "pq"}
    changes |= {"card.blocks.x.rate": f"{fit['unit']} FIT", "card.blocks.y.rate": "0 FIT"}
    assert registry.compare("tied", set=changes).systems[1].unavailability == pytest.approx(1e-6, rel=1e-8, abs=0)


def test_the_tightest_requirement_governs(model):
    result = model(MODEL).allocate("line", set={"line.require.unreliability.max": 0.01})
    assert result.measure == "unreliability"
    assert sum(budgets(result).values()) == pytest.approx(-math.log(0.99) / 8760 * 1e9, rel=1e-10)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "nothing to split"),
        ({"target": "1e5 h", "method": "fair"}, "proportional, equal"),
        ({"target": 0.5, "measure": "unavailability"}, "no block has an MTTR"),
        ({"target": 1, "measure": "reliability"}, "no rates of its blocks"),
        ({"target": "5 FIT"}, "target for mtbf_h"),
    ],
)
def test_refusals(model, options, message):
    with pytest.raises(InputError, match=message):
        model(MODEL).allocate("pair", **options)


def test_at_the_terminal(relreg, tmp_path):
    (tmp_path / "m.yaml").write_text(MODEL)
    shown = relreg("allocate", "line", "--file", "m.yaml", "--method", "equal").stdout
    assert "Over budget: 1 of 3 blocks." in shown
