"""`part explain`, `part models`, `system show --rates` and the conditions of a what-if."""

import math
from pathlib import Path

import pytest

from registry.prediction.models import PART_STRESS
from tests.support import CASES, expected_cases

PREDICTION = ("--file", str(CASES / "prediction.yaml"))
RACK = """
parts:
  C1: {mil217: {model: capacitor, style: CDR, microfarads: 0.1, stress: 0.3, quality: commercial}}
  LED: {parts_count: {type: opto_emitter, quality: plastic}, estimate: its footprint is an LED's}
  SPARE: {rate: 10 FIT, reference_temperature: 40, activation_energy: 0.7}
  NEW: {}
systems:
  card:
    blocks:
      cool: {part: C1, quantity: 3}
      hot: {part: C1, temperature_rise: 30}
      hard: {part: C1, mil217: {stress: 0.6}}
      led: LED
  rack:
    environment: GM
    temperature: 40
    blocks:
      card: {system: card, copies: 2}
      fan: {weibull: {shape: 2, scale: 1e6 h}}
      valve: {probability: 0.001}
  sketch:
    blocks: {new: NEW, rest: {rate: 0 FIT}}
"""


@pytest.fixture
def rack(relreg):
    Path("rack.yaml").write_text(RACK)
    relreg("load", "rack.yaml")
    return relreg


def close(value):
    return pytest.approx(value, rel=1e-10, abs=0)


def test_explain_gives_each_use_in_the_systems_conditions(rack):
    found = rack.json("part", "explain", "c1", "--system", "rack")
    cool, hot, hard = found["uses"]
    assert found["failure_rate_fit"] is None
    assert (cool["blocks"], cool["quantity"], cool["environment"]) == (["card.1/cool", "card.2/cool"], 6, "GM")
    heat = math.exp(0.35 / 8.617e-5 * (1 / 313 - 1 / 343))
    assert hot["failure_rate_fit"] == close(cool["failure_rate_fit"] * heat)
    assert hard["failure_rate_fit"] == close(cool["failure_rate_fit"] * 2 / 1.125)
    product = math.prod(each["value"] for each in cool["factors"] if each["name"] in cool["equation"])
    assert cool["failure_rate_fit"] == close(product * 1000)


@pytest.mark.parametrize(
    ("words", "blocks"),
    [
        (("C1", "--block", "card.2/hot"), ["card.2/hot"]),
        (("C1", "--block", "CARD/hot"), ["card.1/hot", "card.2/hot"]),
        (("hot",), ["card.1/hot", "card.2/hot"]),
        (("fan",), ["fan"]),
    ],
)
def test_explain_picks_blocks(rack, words, blocks):
    (use,) = rack.json("part", "explain", *words, "--system", "rack")["uses"]
    assert use["blocks"] == blocks


def test_explain_without_a_use_says_whose_conditions_it_took(rack):
    assert "add --system: card, rack" in rack("part", "explain", "C1").stdout
    spare = rack.json("part", "explain", "SPARE", "--system", "rack")
    assert spare["failure_rate_fit"] == close(10) and "No block of rack" in spare["notes"][0]
    assert rack.json("part", "explain", "SPARE", "--temperature", "60 C")["failure_rate_fit"] > 40
    assert "unrated" in rack("part", "explain", "NEW", "--system", "sketch").stdout


def test_explain_shows_doubts(rack):
    shown = rack("part", "explain", "LED", "--system", "rack").stdout
    assert all(words in shown for words in ("its footprint is an LED's", "derived", "disputed (ramstk: 0.0035)"))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("C2",), "no part 'C2'"),
        (("C1", "--system", "rack", "--block", "fan"), "holds no C1"),
        (("C1", "--system", "rack", "--block", "fann"), "Did you mean 'fan'"),
        (("C1", "--environment", "GX"), "GB, GF"),
        (("C1", "--temperature", "200"), "0 to 150 °C"),
    ],
)
def test_explain_refuses(rack, words, message):
    assert message in rack("part", "explain", *words, status=2).stderr


def test_ranking_shares_out_the_summed_rate(rack):
    ranking = rack.json("system", "show", "rack", "--rates")
    *rated, valve = ranking["contributors"]
    rates = [each["failure_rate_fit"] for each in rated]
    summed = rack.json("analyze", "rack", "--only", "series_failure_rate_fit")["series_failure_rate_fit"]
    assert rates == sorted(rates, reverse=True) and sum(rates) == close(summed) == ranking["total_fit"]
    assert [each["share"] for each in rated] == [close(rate / summed) for rate in rates]
    assert (rated[-1]["cumulative_share"], valve["name"], valve["rank"]) == (close(1), "valve", None)
    marks = {each["name"]: each["marks"] for each in rated}
    assert (marks["card.1/led"], marks["fan"]) == (["derived", "disputed", "estimate"], ["mean"])


def test_ranking_by_part_pools_its_uses(registry, tmp_path):
    (tmp_path / "rack.yaml").write_text(RACK)
    registry.load(tmp_path / "rack.yaml")
    first = registry.contributors("rack", by="part").contributors[0]
    uses = registry.explain_part("C1", "rack").uses
    assert (first.name, first.quantity) == ("C1", 10)
    assert first.failure_rate_fit == close(sum(use.failure_rate_fit * use.quantity for use in uses))


def test_ranking_keeps_unrated_blocks_in_view(rack):
    assert "unrated" in rack("system", "show", "sketch", "--rates", status=2).stderr
    rest, new = rack.json("system", "show", "sketch", "--rates", "--allow-unrated")["contributors"]
    assert (rest["failure_rate_fit"], rest["share"], new["marks"]) == (0, None, ["unrated"])


def test_a_whatif_passes_its_conditions_down(relreg):
    impact = relreg.json("whatif", "--temperature", "70", "--environment", "GM", *PREDICTION)["impact"]
    after = next(each["mtbf_after_h"] for each in impact if each["system"] == "board-in-a-rack")
    two_boards_and_a_harness = expected_cases()["analyze boards-in-a-truck"]["failure_rate_fit"]
    assert 1e9 / after == close((two_boards_and_a_harness - 500) / 2)


def test_a_bad_input_is_refused_at_its_line(relreg):
    Path("bad.yaml").write_text("parts:\n  X:\n    mil217:\n      model: crystal\n      frequency_mhz: 200\n")
    refusal = relreg("load", "bad.yaml", status=2).stderr
    assert "bad.yaml" in refusal and "5" in refusal.partition("parts.X")[0] and "0.5 to 105" in refusal


def test_models_are_listed_without_a_database(relreg):
    listed = relreg.json("part", "models")
    assert [each["name"] for each in listed["models"]][:41] == [*PART_STRESS, "parts_count"]
    assert len(listed["environments"]) == 14 and "Ground, benign" in relreg("part", "models").stdout
    assert "multilayer ceramic chip" in relreg("part", "models", "Capacitor").stdout
    assert "JANTXV" in relreg("part", "models", "parts-count").stdout
    assert "Did you mean 'resistor'" in relreg("part", "models", "resister", status=2).stderr


def test_every_listed_choice_is_accepted(registry):
    for model in registry.prediction_models("mil217").models:
        for wanted in model.inputs:
            read = PART_STRESS[model.name].accepted[wanted.name].read
            assert [read(each.value) for each in wanted.values] == [each.value for each in wanted.values]
