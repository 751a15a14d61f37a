import pytest

from tests.support import CASES

TEXTBOOK = ("--file", str(CASES / "textbook.yaml"))
PLANT = """
parts:
  PSU: {rate: 30 FPMH}
  CHIP: {rate: 2 FPMH}
  CAP: {rate: 1 FPMH}
  FAN: {weibull: {shape: 2, scale: 50000 h}}
systems:
  board:
    blocks: {chip: CHIP, caps: {part: CAP, quantity: 6}}
  rack:
    blocks:
      psu: {part: PSU, copies: 2}
      board: {system: board, mttr: 2 h, copies: 2}
      filter: CAP
      fan: FAN
      cable: {rate: 50 FIT}
    rbd: [{parallel: [psu]}, {parallel: [board]}, filter, fan, cable]
    common_cause: [{blocks: [psu], beta: 0.1}, {blocks: [board, psu.1], beta: 0.05}]
    repair: {mttr: 8 h}
"""
HALVED = {
    "PSU": {"PSU.rate": "15 FPMH"},
    "CHIP": {"CHIP.rate": "1 FPMH"},
    "CAP": {"CAP.rate": "0.5 FPMH"},
    "FAN": {"FAN.weibull.scale": f"{50000 * 2**0.5} h"},
    "cable (in rack)": {"rack.blocks.cable.rate": "25 FIT"},
}


@pytest.mark.parametrize("repair", ["repair: {mttr: 8 h}", ""])
def test_the_gain_of_each_part_is_what_changing_it_gives(registry, tmp_path, repair):
    (tmp_path / "plant.yaml").write_text(PLANT.replace("repair: {mttr: 8 h}", repair))
    registry.load(tmp_path / "plant.yaml")
    found = registry.part_importance("rack")
    assert found.parts.keys() == HALVED.keys()
    for name, change in HALVED.items():
        (impact,) = registry.whatif("rack", set=change).impact
        assert found.parts[name].mtbf_after_h == pytest.approx(impact.mtbf_after_h, rel=1e-10), name
    gains = [part.mtbf_gain_percent for part in found.parts.values()]
    assert gains == sorted(gains, reverse=True)
    assert found.parts["CAP"].quantity == 13
    total = sum(block.criticality for block in registry.importance("rack").blocks.values())
    assert sum(part.criticality for part in found.parts.values()) == pytest.approx(total)


def test_a_common_cause_keeps_the_rate_that_an_unused_member_gives_it(registry, tmp_path):
    (tmp_path / "pair.yaml").write_text(
        "parts: {P: {rate: 10 FPMH}}\n"
        "systems: {s: {blocks: {u: {part: P, copies: 2}, idle: {rate: 1 FPMH}}, rbd: {parallel: [u]},"
        " common_cause: [{blocks: [u, idle], beta: 0.5}]}}"
    )
    registry.load(tmp_path / "pair.yaml")
    assert registry.part_importance().parts["P"].mtbf_after_h == pytest.approx(1e6 * (2 / 5 - 1 / 9.5), rel=1e-10)


def test_parts_of_a_standby_group_have_a_gain_and_no_criticality(relreg):
    found = relreg.json("importance", "cold-standby", "--by", "part", "--factor", "10%", *TEXTBOOK)
    assert found["parts"]["UNIT"]["mtbf_after_h"] == pytest.approx(20_000)
    assert found["parts"]["UNIT"]["criticality"] is None


def test_a_perfect_part_may_leave_no_mtbf(relreg):
    part = relreg.json("importance", "duplex", "--by", "part", "--factor", "0", *TEXTBOOK)["parts"]["UNIT"]
    assert (part["probability_after"], part["mtbf_after_h"]) == (0, None)


def test_cut_sets_call_out_single_points(relreg):
    shown = relreg("cutsets", "success-diagram", "--max-order", "2", *TEXTBOOK).stdout
    assert "5 minimal cut sets, 4 of them of order 2 or less" in shown
    assert "1 single point of failure: D" in shown
    assert relreg.json("cutsets", "success-diagram", *TEXTBOOK)["by_order"] == {"1": 1, "2": 3, "3": 1}


def test_an_infinite_rrw_is_null_with_a_note(relreg):
    found = relreg.json("importance", "duplex", *TEXTBOOK)
    assert found["blocks"]["unit.1"]["rrw"] is None
    assert "rrw is infinite" in found["notes"][0]
    assert "infinite" in relreg("importance", "duplex", *TEXTBOOK).stdout.splitlines()[4]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("cutsets cold-standby", "standby"),
        ("importance chain-stiff", "Markov chain"),
        ("importance chain-stiff --by part", "whatif"),
        ("importance duplex --on unavailability", "MTTR for unit.1"),
        ("importance duplex --on unavailability --by part", "MTTR for unit.1"),
        ("importance dual-processor --on unavailability", "crews"),
        ("importance duplex --on mtbf", "Use unreliability or unavailability"),
        ("importance duplex --by colour", "Use block or part"),
        ("importance duplex --factor 0.1", "Add --by part"),
        ("importance duplex --by part --factor 1", "below 1"),
        ("cutsets duplex --max-order 0", "max_order"),
        ("cutsets duplex --time soon", "soon"),
    ],
)
def test_refusals_name_the_cause(relreg, words, message):
    assert message in relreg(*words.split(), *TEXTBOOK, status=2).stderr
