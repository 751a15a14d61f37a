import csv
import math

import pytest

from registry.errors import InputError

MODEL = """
parts:
  CPU: {rate: 1000 FIT, reference_temperature: 25, activation_energy: 0.7}
  RES: {mil217: {model: resistor, style: RM, dissipated_w: 0.02, stress: 0.2, quality: commercial}}
  FAN: {weibull: {shape: 2, scale: 1000 h}}
systems:
  one: {mission: 1000 h, blocks: {a: CPU}}
  many: {blocks: {a: {part: CPU, copies: 2}}, rbd: {parallel: [a]}}
  board: {blocks: {r: RES}}
  fan: {mission: 100 h, blocks: {f: FAN}}
"""


def column(result, key):
    return [point.measures[key] for point in result.points]


def test_time_runs_over_the_mission(model):
    result = model(MODEL).sweep("one")
    assert [point.value for point in result.points] == list(range(0, 1001, 100))
    assert column(result, "unreliability") == pytest.approx(
        [-math.expm1(-1e-6 * hours) for hours in range(0, 1001, 100)], rel=1e-12, abs=0
    )


def test_age(model):
    result = model(MODEL).sweep("fan", over="age", values=[0, 500])
    assert column(result, "reliability") == pytest.approx([math.exp(-0.01), math.exp(0.25 - 0.36)], rel=1e-10)


def test_temperature_follows_arrhenius(model):
    result = model(MODEL).sweep("one", over="temperature", start=-5, stop="85 C", points=4)
    expected = [1e6 * math.exp(0.7 / 8.617333262e-5 * (1 / (273.15 + c) - 1 / 298.15)) for c in (-5, 25, 55, 85)]
    assert column(result, "mtbf_h") == pytest.approx(expected, rel=1e-12)


def test_environments_agree_with_whatif(model):
    registry = model(MODEL)
    result = registry.sweep("board", over="environment")
    assert len(result.points) == 14
    for point in result.points[::4]:
        assert point.measures["mtbf_h"] == registry.whatif("board", environment=point.setting).impact[0].mtbf_after_h


def test_a_range_may_mix_units_and_be_logarithmic(model):
    result = model(MODEL).sweep("one", over="cpu.rate", start="10 FIT", stop="1 FPMH", points=3, log=True)
    assert (result.unit, [point.value for point in result.points]) == ("FIT", [10, 100, 1000])
    assert column(result, "mtbf_h") == pytest.approx([1e8, 1e7, 1e6], rel=1e-12)


def test_a_count_takes_whole_steps_and_other_overrides_hold(model):
    result = model(MODEL).sweep("many", over="many.blocks.a.copies", start=1, stop=3, set={"CPU.rate": "1e-3 /h"})
    assert column(result, "mtbf_h") == pytest.approx([1000, 1500, 1000 * 11 / 6], rel=1e-9)


def test_a_point_that_cannot_be_predicted_is_a_gap_with_its_reason(model):
    result = model(MODEL).sweep("one", over="temperature", values="25,-270")
    assert column(result, "mtbf_h") == [pytest.approx(1e6), None]
    assert any(note.startswith("No figures") and note.endswith("[at -270]") for note in result.notes)


def test_a_field_with_no_effect_is_called_out(model):
    result = model(MODEL).sweep("one", over="FAN.weibull.shape", values="1,2")
    assert any(note.startswith("Nothing changes") for note in result.notes)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"over": "temprature"}, "Did you mean 'temperature'"),
        ({"over": "temperature"}, "--from and --to"),
        ({"over": "CPU.rate", "start": 1, "stop": 5}, "has no unit"),
        ({"over": "CPU.rate", "start": "1 FIT", "stop": "5 h"}, "is not a range"),
        ({"over": "CPU.rte", "values": "1"}, "Did you mean 'rate'"),
        ({"start": 0, "log": True}, "above zero"),
        ({"values": "1,2", "points": 3}, "Keep one"),
        ({"time": 5}, "does not go with --time"),
        ({"over": "environment", "values": "GB,XX"}, "'XX' is not valid"),
        ({"measures": "time_to_reliability"}, "needs a level"),
        ({"output": "x.pdf"}, "written as"),
    ],
)
def test_refusals(model, options, message):
    with pytest.raises(InputError, match=message):
        model(MODEL).sweep("one", **options)


def test_a_table_and_a_plot(relreg, tmp_path):
    (tmp_path / "m.yaml").write_text(MODEL)
    words = ("sweep", "one", "--file", "m.yaml", "--over", "CPU.rate", "--values", "10 FIT,20 FIT")
    assert "50,000,000 h" in relreg(*words, "-o", "out.csv").stdout
    with (tmp_path / "out.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [(float(row["CPU.rate (FIT)"]), float(row["mtbf_h"])) for row in rows] == [(10, 1e8), (20, 5e7)]
    assert "The plot leaves out unreliability" in relreg(*words, "-o", "out.png").stdout
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")
