"""What the published figures leave out: branches, ranges, given factors, marks and assumptions."""

import math
from itertools import permutations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from registry.errors import InputError
from registry.model.systems import ENVIRONMENTS
from registry.prediction import Conditions, check_part, derive, predict
from registry.prediction.failure_modes import failure_modes_for
from registry.prediction.handbook.factors import MEANINGS
from registry.prediction.handbook.parts_count import part_types
from registry.prediction.models import MIL217, PART_STRESS, HandbookMethod
from tests.prediction.rating import SAMPLES, factor, fpmh, handbook, part, sample

NO_FACTOR = {
    "elapsed_time_meter": {"CL"},
    "relay": {"CL"},
    "circuit_breaker": {"CL"},
    "panel_meter": {"ML", "CL"},
    "smt_board": {"MF", "ML", "CL"},
}


def close(value):
    return pytest.approx(value, rel=1e-12, abs=0)


def noted(result, words):
    return any(words in note for note in result.notes)


@pytest.mark.parametrize("model", PART_STRESS)
def test_every_model_in_every_environment(model):
    for environment in ENVIRONMENTS:
        if environment in NO_FACTOR.get(model, ()):
            with pytest.raises(InputError, match=f"no value for this part in {environment}. Use one of GB"):
                sample(model, environment)
        else:
            result = sample(model, environment)
            assert 0 < fpmh(result) < math.inf
            assert not noted(result, "no effect")


@pytest.mark.parametrize("model", PART_STRESS)
def test_the_equation_shown_gives_the_rate_from_the_factors_shown(model):
    result = sample(model, "GF", 45)
    names = SAMPLES[model] | {each.name: each.value for each in result.factors}
    formula = result.equation.removeprefix("lambda = ").replace("×", "*")
    assert eval(formula, {}, names) == close(fpmh(result))
    assert all(each.source and each.meaning for each in result.factors)


@pytest.mark.parametrize("model", PART_STRESS)
def test_any_factor_can_be_given(model):
    plain = sample(model, "GF", 45)
    for each in plain.factors:
        if each.name in PART_STRESS[model].rules:
            unit = " FPMH" if MEANINGS[each.name].unit == "FPMH" else ""
            same = sample(model, "GF", 45, **{each.name: f"{each.value!r}{unit}"})
            assert (fpmh(same), factor(same, each.name).mark) == (close(fpmh(plain)), "given")
            if each.name.startswith(("pi_", "lambda_", "c1", "c2")):
                assert fpmh(sample(model, "GF", 45, **{each.name: f"{2 * each.value!r}{unit}"})) != fpmh(plain)


def test_a_part_past_the_tables_gives_its_own_factors():
    with pytest.raises(InputError, match=r"1 to 32\. Correct it, or give c1 yourself"):
        sample("microcircuit", device="microprocessor", word_bits=64)
    result = handbook(
        "microcircuit", "GF", 25, device="microprocessor", technology="mos", c1=1.12, c2=0.3, pi_q=1, pi_v=1.5
    )
    assert fpmh(result) == close(1.12 * 0.1 * 1.5 + 0.3 * 2)
    assert noted(result, "c1 is given") and "c1 × pi_t × pi_v + c2" in result.equation


def kelvin_gap(celsius, reference):
    return 1 / (celsius + 273) - 1 / reference


@pytest.mark.parametrize(
    ("model", "changes", "name", "expected"),
    [
        ("microcircuit", {"gates": 1000}, "c1", 0.02),
        ("microcircuit", {"gates": 1001}, "c1", 0.04),
        ("microcircuit", {"gates": None, "transistors": 4000, "technology": "cmos"}, "c1", 0.02),
        ("microcircuit", {"gates": None, "transistors": 4000}, "c1", 0.04),
        ("microcircuit", {"technology": "bipolar", "family": "iil"}, "activation_energy", 0.6),
        ("microcircuit", {"family": "lsttl_bicmos"}, "activation_energy", 0.5),
        ("microcircuit", {"years_in_production": 0}, "pi_l", 2),
        ("microcircuit", {"quality": None, "screens": "1, 2, 5, 7, 9, 3b"}, "pi_q", 2 + 87 / 80),
        ("microcircuit", {"quality": None, "screens": "5 7 9"}, "pi_q", 2 + 87 / 25),
        ("microcircuit", {"dissipated_w": 2, "case": "pga", "die_area_sq_mil": 20000}, "junction_temperature", 70),
        ("memory", {}, "b1", (65536 / 64000) ** 0.25 * math.exp(-0.12 / 8.63e-5 * kelvin_gap(50, 303))),
        ("memory", {}, "b2", (65536 / 64000) ** 0.25 * math.exp(0.1 / 8.63e-5 * kelvin_gap(50, 303))),
        (
            "memory",
            {"b1": 2, "b2": 3, "quality": "B-1", "error_correction": "hamming_code", "life_scale": 0.5},
            "lambda_cyc",
            (0.3 * 2 + 1.1 * 3 / 2) * 0.72 * 0.5,
        ),
        ("memory", {"device": "uveprom"}, "lambda_cyc", 0),
        ("vhsic", {"die_area_cm2": 2.1, "feature_um": 1}, "pi_cd", 10 * 4 * 0.64 + 0.36),
        ("diode", {"type": "high_voltage_stack", "junctions": 6}, "lambda_b", 0.03),
        ("diode", {"stress": None, "applied_v": 30, "rated_v": 60}, "pi_s", 0.5**2.43),
        ("diode", {"dissipated_w": 0.5, "case": "do-41"}, "junction_temperature", 55),
        ("diode", {"dissipated_w": 0.5, "theta_jc": 100}, "junction_temperature", 100),
        ("rf_diode", {"rated_w": 10}, "pi_r", 0.5),
        ("rf_diode", {"type": "schottky"}, "pi_q", 1.8),
        ("fet", {"rated_w": 1.9, "application": "switching"}, "pi_a", 0.7),
        ("fet", {"rated_w": 2}, "pi_a", 2),
        ("fet", {"rated_w": 250}, "pi_a", 10),
        ("rf_power_transistor", {"operation": "pulsed", "duty": "50 %"}, "pi_a", 2.2),
        ("rf_power_transistor", {"stress": 0.3, "metallisation": "aluminum"}, "pi_t", 0.38),
        ("gaas_fet", {}, "pi_a", 4),
        ("gaas_fet", {"output_w": 20, "lambda_b": "1 FPMH"}, "pi_a", 4),
        ("display", {}, "lambda_b", 0.00009 + 4 * 0.00017 + 0.000043),
        ("resistor", {"dissipated_w": None, "rated_w": 5}, "pi_p", 1),
        ("resistor", {"stress": None, "rated_w": 0.04}, "pi_s", 0.71 * math.exp(0.55)),
        ("resistor", {"dissipated_w": 0}, "pi_p", 0.001**0.39),
        ("capacitor", {"style": "CSR", "ohms_per_volt": 0.1}, "pi_sr", 3.3),
        ("capacitor", {"style": "CWR", "ohms_per_volt": 3}, "pi_sr", 0.66),
        ("transformer", {"loss_w": 2, "case": "FB"}, "hot_spot_temperature", 61),
        ("transformer", {"loss_w": 2, "weight_lb": 3}, "winding_rise", 23 / 3**0.6766),
        ("transformer", {"input_w": 10, "weight_lb": 1}, "winding_rise", 21),
        ("coil", {"slash_sheet": "4c"}, "winding_rise", 35),
        ("synchro", {"brushes": 0}, "pi_n", 1.4),
        ("synchro", {}, "frame_temperature", 90),
        ("elapsed_time_meter", {"rated_temperature": 70}, "pi_t", 0.8),
        ("relay", {"cycles_per_hour": 0.5}, "pi_cyc", 0.1),
        ("relay", {"cycles_per_hour": 5, "quality": "commercial"}, "pi_cyc", 1),
        ("relay", {"cycles_per_hour": 1000, "quality": "commercial"}, "pi_cyc", 100),
        ("relay", {"cycles_per_hour": 2000, "quality": "commercial"}, "pi_cyc", 400),
        ("relay", {"application": "electronic_time_delay", "construction": None}, "pi_f", 9),
        ("switch", {}, "pi_c", 4**0.33),
        ("switch", {"load": "inductive_rated", "stress": 0.8}, "pi_l", math.e),
        ("connector", {"type": "rf_coaxial", "high_power": "yes"}, "insert_temperature", 100),
        ("connector", {"counted_as": "half"}, "pair_share", 0.5),
        ("lamp", {"lit_fraction": 0.1}, "pi_u", 0.72),
    ],
)
def test_factor(model, changes, name, expected):
    assert factor(sample(model, "GB", 50, **changes), name).value == close(expected)


def test_motor_lives_over_a_profile_are_harmonic_means():
    cool, hot = (factor(sample("motor", temperature=celsius), "alpha_b").value for celsius in (25, 100))
    mixed = sample("motor", temperature_profile={"25": "3 h", "100": "60 min"})
    assert factor(mixed, "alpha_b").value == close(4 / (3 / cool + 1 / hot))


def test_leaded_joints_are_eight_mils_high():
    leaded = {"lead": "gull_wing", "joint_height_mil": None}
    cycles = factor(sample("smt_board", "GF", **leaded), "cycles_to_failure").value
    assert cycles == pytest.approx(18892.5 * 5000 * (8 / 5) ** 2.26, rel=1e-5)


def test_hybrid_rates_bare_dice_above_its_case():
    dice = [
        {"model": "microcircuit", "device": "linear", "technology": "bipolar", "transistors": 13},
        {"model": "diode", "type": "zener", "quantity": 2},
        {"model": "unijunction"},
        {"rate": "3 FIT", "quantity": 4},
    ]
    inside = 0.01 * 0.1 * math.exp(-0.65 / 8.617e-5 * kelvin_gap(75, 298))
    inside += 2 * 0.002 * math.exp(-1925 * kelvin_gap(85, 298)) + 0.0083 * math.exp(-2483 * kelvin_gap(90, 298))
    assert fpmh(sample("hybrid", "NU", 65, dice=dice)) == close((inside + 0.012) * (1 + 0.2 * 6) * 5.8)


@pytest.mark.parametrize(
    ("model", "changes", "path", "words"),
    [
        ("resistor", {"stress": 1.5}, ("stress",), "between 0 and 1"),
        ("resistor", {"stres": 0.5}, ("stres",), "Did you mean 'stress'"),
        ("resistor", {"stress": None}, (), "'stress' is missing"),
        ("resistor", {"style": "RMM"}, ("style",), "Did you mean 'RM'"),
        ("resistor", {"dissipated_w": 200}, ("dissipated_w",), "0 to 150 W"),
        ("resistor", {"rated_w": 0.25}, ("stress",), "disagrees"),
        ("resistor", {"rated_w": 0.01}, ("dissipated_w",), "2 times rated_w"),
        ("resistor", {"lambda_b": 0.01}, ("lambda_b",), "has no unit"),
        ("resistor", {"pi_q": 0}, ("pi_q",), "above zero"),
        ("resistor", {"pi_q": 1e299, "pi_e": 1e299}, (), "too large"),
        ("resistor", {"case_temperature": 170}, ("case_temperature",), "0 to 150 °C"),
        ("capacitor", {"microfarads": 1e6}, ("microfarads",), "1e-06 to 120,000"),
        ("capacitor", {"microfarads": "100 nF"}, ("microfarads",), "not a plain number"),
        ("capacitor", {"style": "CSR"}, (), "'ohms_per_volt' is missing"),
        ("capacitor", {"applied_v": 5, "rated_v": 10}, ("applied_v",), "Keep one"),
        ("microcircuit", {"gates": 60001}, ("gates",), "1 to 60,000"),
        ("microcircuit", {"package": "can", "pins": 17}, ("pins",), "1 to 16"),
        ("microcircuit", {"technology": "bipolar"}, (), "'family' is missing"),
        ("microcircuit", {"family": "ttl"}, ("family",), "not a mos family"),
        ("microcircuit", {"package": "nonhermetic", "dissipated_w": 1, "case": "dip"}, ("dissipated_w",), "theta_jc"),
        ("microcircuit", {"package": "nonhermetic", "quality": None, "screens": "7"}, ("screens",), "nonhermetic"),
        ("memory", {"device": "dram", "technology": "bipolar"}, ("technology",), "no bipolar dram"),
        ("memory", {"device": "flash", "cycles": None}, (), "'cycles' is missing"),
        ("memory", {"cycles": 500001}, ("cycles",), "0 to 500,000"),
        ("vhsic", {"feature_um": 0.028}, ("feature_um",), "0.8 to 1.25"),
        ("hybrid", {"dice": [{"model": "diode", "type": "zenner"}]}, ("dice", 0, "type"), "zener"),
        ("diode", {"dissipated_w": 5, "theta_jc": 70}, (), "even at an ambient of 0 °C.*0 to 175 °C"),
        ("rf_diode", {"type": "schottky", "quality": "plastic"}, ("quality",), "JANTXV, JANTX, JAN, lower"),
        ("rf_power_transistor", {"frequency_ghz": 3.5, "output_w": 150}, ("output_w",), "at 3.5 GHz, 1 to 100"),
        ("gaas_fet", {"frequency_ghz": 2}, ("frequency_ghz",), "4 to 10"),
        ("laser_diode", {"power_ratio": 1}, ("power_ratio",), "0 to 0.95"),
        ("relay", {"load": "lamp", "stress": 0.5}, ("stress",), "0 to 0.4"),
        ("relay", {"construction": "bimetal"}, ("construction",), "armature_long, balanced_armature, solenoid"),
        ("crystal", {"frequency_mhz": 0.032768}, ("frequency_mhz",), "0.5 to 105"),
    ],
)
def test_loading_refuses_with_the_place_and_the_range(model, changes, path, words):
    with pytest.raises(InputError, match=words) as refusal:
        check_part(part(mil217={"model": model, **SAMPLES[model], **changes}))
    assert refusal.value.path == ("mil217", *path)


@pytest.mark.parametrize(
    ("model", "environment", "celsius", "changes", "words"),
    [
        ("capacitor", "GB", 151, {}, "0 to 150 °C"),
        ("capacitor", "GB", -1, {}, "0 to 150 °C"),
        ("capacitor", "GB", 90, {"rated_temperature": 85}, "rating of 85"),
        ("optoelectronic", "GB", 116, {}, "0 to 115 °C"),
        ("relay", "GB", 86, {"rated_temperature": 85}, "0 to 85 °C"),
        ("transformer", "SF", 30, {"loss_w": 1, "weight_lb": 1}, "space"),
        ("smt_board", "GB", 30, {"substrate": "fr4_multilayer", "junction_rise": 13}, "expand alike"),
    ],
)
def test_conditions_refuse_a_part_that_loads(model, environment, celsius, changes, words):
    loaded = part(mil217={"model": model, **SAMPLES[model], **changes})
    check_part(loaded)
    with pytest.raises(InputError, match=words):
        predict(loaded, Conditions(environment, celsius))


def test_a_resistor_goes_past_the_table_up_to_its_rating():
    assert factor(sample("resistor", temperature=200, rated_temperature=275), "pi_t").value == close(
        math.exp(-0.08 / 8.617e-5 * kelvin_gap(200, 298))
    )


def test_below_the_first_row_the_rate_is_held_and_says_so():
    cold = sample("microcircuit", temperature=5)
    assert (fpmh(cold), factor(cold, "pi_t").mark) == (fpmh(sample("microcircuit", temperature=25)), "held")
    assert noted(cold, "starts at a junction temperature of 25 °C")


def test_defaults_are_noted_and_a_rise_adds_to_them():
    assumed = sample("capacitor", None, None, 10)
    assert fpmh(assumed) == fpmh(sample("capacitor", "GB", 45))
    assert noted(assumed, "GB (ground, benign) is assumed") and noted(assumed, "default for GB, 35 °C")
    assert sample("capacitor", "GB", 35, 10).notes == ()


def test_an_input_without_effect_is_noted():
    assert sample("capacitor", "GB", 40, ohms_per_volt=1).notes == (
        "ohms_per_volt is given but has no effect on the rate.",
    )


@pytest.mark.parametrize(
    ("model", "environment", "changes", "name", "other"),
    [
        ("gaas_fet", "MF", {}, "pi_e", "perdura: 9"),
        ("microcircuit", "GB", {"device": "pla", "gates": 1500}, "c1", "1000 gates"),
        ("microcircuit", "GB", {"dissipated_w": 1, "case": "chip_carrier"}, "theta_jc", "perdura: 26"),
        ("diode", "GB", {"dissipated_w": 1, "case": "TO-204"}, "theta_jc", "ramstk: 1"),
        ("diode", "GB", {"type": "high_voltage_stack", "junctions": 2}, "pi_s", "ramstk: 1"),
    ],
)
def test_disputed_values_are_marked(model, environment, changes, name, other):
    result = sample(model, environment, **changes)
    assert [each.name for each in result.factors if each.mark == "disputed"] == [name]
    assert other in factor(result, name).source and noted(result, f"{name} rests on a disputed")


def counted(environment="GF", **inputs):
    return derive(part(parts_count=inputs), Conditions(environment))


def test_parts_count_marks_and_factors():
    assert counted(type="resistor_RM", quality="lower").notes == ()
    assert noted(counted(type="resistor_RN", quality="lower"), "derived")
    both = counted("GM", type="opto_emitter", quality="plastic")
    assert noted(both, "derived") and noted(both, "disputed") and "ramstk: 0.0035" in factor(both, "lambda_g").source
    young = counted(type="IC_MOS_digital_1000", quality="commercial", years_in_production=0)
    assert fpmh(young) == close(0.026 * 10 * 2)
    with pytest.raises(InputError, match="JANTXV, JANTX, JAN, lower, plastic"):
        counted(type="diode_zener", quality="commercial")
    with pytest.raises(InputError, match="MIL-SPEC, non-MIL"):
        counted(type="transformer_power", quality="ER")


def test_every_parts_count_type_has_a_usable_commercial_quality():
    assert len(part_types()) == 212
    assert part_types()["socket_ic"].commercial_quality == "non-MIL"
    for kind in part_types().values():
        assert fpmh(counted(type=kind.name, quality=kind.commercial_quality)) > 0


def test_an_estimate_is_noted_only_on_its_own_part():
    law = {"type": "fuse"}
    assert "estimate" in predict(part(parts_count=law, estimate="designator F"), Conditions("GB")).notes[0]
    assert predict(part(parts_count=law), Conditions("GB")).notes == ()


@pytest.mark.parametrize(
    ("plain", "part_type"),
    [
        ({"mil217": {"model": "capacitor", "style": "cdr"}}, "Capacitor, ceramic"),
        ({"mil217": {"model": "memory", "technology": "cmos"}}, "Microcircuit, memory MOS"),
        ({"parts_count": {"type": "ic_bipolar_linear_100"}}, "Microcircuit, linear"),
        ({"parts_count": {"type": "diode_switching"}}, "Diode, small signal"),
        ({"rate": "5 FIT", "category": "power supply"}, "Power supply"),
        ({"parts_count": {"type": "resistor_RTH"}}, None),
        ({"parts_count": {"type": "crystal"}}, None),
        ({"rate": "5 FIT"}, None),
    ],
)
def test_generic_failure_modes(plain, part_type):
    modes = failure_modes_for(part(**plain))
    assert (modes and modes.part_type) == part_type


def test_generic_shares_add_up_to_one():
    found = [failure_modes_for(part(parts_count={"type": name})) for name in part_types()]
    found += [failure_modes_for(part(mil217={"model": name, **inputs})) for name, inputs in SAMPLES.items()]
    assert all(sum(modes.shares.values()) == close(1) for modes in found if modes)
    assert sum(map(bool, found)) > 200


_VALUES = st.one_of(
    st.sampled_from(["0", "1", "-1", "1e299", "1e-299", "0.5", "nan", "", "5 FIT", "1e-299 h", "cw", "commercial"]),
    st.integers(0, 10**16).map(str),
    st.lists(st.sampled_from(["1", "x"]), max_size=2),
    st.dictionaries(st.sampled_from(["model", "rate", "25"]), st.sampled_from(["diode", "0", "1 h"]), max_size=2),
)


@pytest.mark.parametrize("model", PART_STRESS)
@given(data=st.data())
@settings(max_examples=25)
def test_any_inputs_give_a_finite_rate_or_our_own_error(model, data):
    changes = data.draw(st.dictionaries(st.sampled_from(list(PART_STRESS[model].accepted)), _VALUES, max_size=2))
    conditions = data.draw(st.sampled_from([Conditions(), Conditions("CL", 60), Conditions("SF", -200, -100)]))
    try:
        result = derive(part(mil217={"model": model, **SAMPLES[model], **changes}), conditions)
    except InputError as error:
        assert error.path[0] == "mil217"
    else:
        assert 0 <= fpmh(result) < math.inf and all(math.isfinite(each.value) for each in result.factors)


@given(st.from_regex(r"\A[0-9]{1,4}(\.[0-9]{1,25})?\Z"))
def test_plain_decimals_read_as_the_full_parser_reads_them(text):
    def outcome(read):
        try:
            return read(text)
        except InputError as error:
            return str(error)

    for name in ("stress", "dissipated_w", "rated_v", "junction_rise", "theta_jc", "pi_q"):
        wanted = PART_STRESS["diode"].accepted[name]
        assert outcome(wanted.read) == outcome(wanted.parse)


@pytest.mark.parametrize("model", PART_STRESS)
def test_work_kept_from_other_conditions_changes_nothing(model):
    def outcome(method, inputs, conditions):
        result = method.predict(inputs, conditions)
        return result.rate_per_h, result.equation, list(result.notes)

    extras = {"dissipated_w": 0.02, "theta_jc": 50, "loss_w": 1, "weight_lb": 2, "pi_v": 2, "pi_q": 3}
    accepted = {name: value for name, value in extras.items() if name in PART_STRESS[model].accepted}
    places = [Conditions(), Conditions("GF", 5), Conditions("AIC", 50, 10)]
    for changes in ({}, accepted):
        inputs = part(mil217={"model": model, **SAMPLES[model], **changes}).mil217
        for first, second in permutations(places, 2):
            used, fresh = HandbookMethod("", MIL217.choose), HandbookMethod("", MIL217.choose)
            used.predict(inputs, first)
            assert outcome(used, inputs, second) == outcome(fresh, inputs, second)
