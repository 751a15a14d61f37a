"""The handbook's worked examples, its printed factor tables and Appendix A, all through the public models.

`recomputed` figures come from a separate implementation of the same tables.
"""

import csv
from decimal import Decimal
from itertools import groupby

import pytest

from registry.errors import InputError
from registry.model.systems import ENVIRONMENTS
from registry.prediction import Conditions, derive
from registry.prediction.handbook import tables
from tests.prediction.rating import SAMPLES, factor, fpmh, handbook, pairs, part, rows, sample


def assert_as_published(value, row):
    assert value == pytest.approx(float(row["recomputed"]), rel=6e-5, abs=0), row
    published = Decimal(row["published"])
    if row["agrees"] == "within-5-percent":
        assert value == pytest.approx(float(published), rel=0.05, abs=0), row
    else:
        # A trailing zero of a whole number may only hold a place.
        last_digit = (published if "." in row["published"] else published.normalize()).as_tuple().exponent
        assert abs(value - float(published)) <= 0.5001 * 10.0**last_digit, row


def _dual_transistor():
    shared = {"application": "linear", "rated_w": 0.35, "quality": "JAN"}
    sides = ((0.5, 62), (0.3, 59))
    return [handbook("bipolar_transistor", "NS", stress=s, junction_temperature=t, **shared) for s, t in sides]


EXAMPLES = {
    "cmos_gate_array": lambda: [
        sample("microcircuit", "AIC", 50, gates=250, package="glass_seal_dip", pins=24, quality=None, pi_q=3.1)
    ],
    "flotox_eeprom": lambda: [
        handbook(
            "memory",
            "AUC",
            80,
            **pairs("device=eeprom;technology=mos;bits=131072;package=glass_seal_dip;pins=28;quality=B-1;cycles=10000"),
        )
    ],
    "gaas_mmic": lambda: [
        sample("gaas_microcircuit", "GB", 145, package="flatpack", quality="B-1", years_in_production=1)
    ],
    "hybrid_rollup": lambda: [handbook("hybrid", "NU", lambda_dice="0.0966 FPMH", function="linear", quality="B")],
    "dual_transistor": _dual_transistor,
    "film_capacitor": lambda: [
        handbook("capacitor", "GF", 50, style="CQ", microfarads=0.015, stress=0.68, quality="non-ER")
    ],
    "motor": lambda: [sample("motor", temperature=50)],
    "smt_board": lambda: [sample("smt_board", "GF")],
}


@pytest.mark.parametrize("row", rows("examples.csv"), ids=lambda row: f"{row['example']}-{row['quantity']}")
def test_worked_example(row):
    if row["example"] == "custom_screening":
        points = {"3.1": 80, "5.5": 25}[row["published"]]
        results = [sample("microcircuit", quality=None, screening_points=points)]
    else:
        results = EXAMPLES[row["example"]]()
    quantity = row["quantity"]
    assert_as_published(sum(map(fpmh, results)) if quantity == "lambda_p" else factor(results[0], quantity).value, row)


def test_gate_array_example_from_its_raw_data():
    inputs = "device=digital;technology=cmos;transistors=1000;package=glass_seal_dip;pins=24;case=dip"
    result = handbook("microcircuit", "AIC", 48, dissipated_w=0.075, screens=["1", "3B"], **pairs(inputs))
    assert factor(result, "junction_temperature").value == pytest.approx(50.1)
    assert factor(result, "pi_q").value == pytest.approx(3.0875)
    assert round(fpmh(result), 2) == 0.15


MODEL_OF = {
    "5.3": "vhsic",
    "5.9": "microcircuit",
    "5.10": "microcircuit",
    "6.1": "diode",
    "6.2": "rf_diode",
    "6.3": "bipolar_transistor",
    "6.4": "fet",
    "6.5": "unijunction",
    "6.6": "rf_low_noise_transistor",
    "6.7": "rf_power_transistor",
    "6.8": "gaas_fet",
    "6.9": "rf_fet",
    "6.10": "thyristor",
    "6.11": "optoelectronic",
    "6.12": "display",
    "6.13": "laser_diode",
    "9.1": "resistor",
    "10.1": "capacitor",
    "11.1": "transformer",
    "11.2": "coil",
    "12.1": "motor",
    "12.2": "synchro",
    "12.3": "elapsed_time_meter",
    "13.1": "relay",
    "13.2": "solid_state_relay",
    "14.1": "switch",
    "14.2": "circuit_breaker",
    "15.1": "connector",
    "15.2": "socket",
    "16.1": "pth_board",
    "16.2": "smt_board",
    "17.1": "connection",
    "18.1": "panel_meter",
    "19.1": "crystal",
    "20.1": "lamp",
    "21.1": "filter",
    "22.1": "fuse",
}
OUR_NAME = {
    "years": "years_in_production",
    "esd_volts": "esd_v",
    "s": "stress",
    "amps": "amps_per_contact",
    "f_mhz": "frequency_mhz",
    "f_ghz": "frequency_ghz",
    "volts": "rated_v",
    "power_w": "output_w",
    "metal": "metallisation",
    "life_hours": "design_life",
    "cycles_per_h": "cycles_per_hour",
    "n_auto": "machine_holes",
    "n_hand": "hand_holes",
    "d_mil": "distance_mil",
    "h_mil": "joint_height_mil",
    "t_rise": "junction_rise",
}
# The part that has each constant which a printed table holds fixed.
HAVING = {
    "6.1 k=1925": "type=zener",
    "6.2 k=5260": "type=impatt",
    "6.7 s=0.45": "stress=0.45",
    "9.1 ea=0.2": "style=RC",
    "9.1 stress_a=0.54;stress_b=2.04": "style=RW",
    "10.1 ea=0.15": "style=CP",
    "10.1 capacitance_exponent=0.23": "style=CE",
    "10.1 voltage_s0=0.6;voltage_exponent=5": "style=CP",
    "10.1 voltage_s0=0.6;voltage_exponent=10": "style=CM",
    "10.1 voltage_s0=0.6;voltage_exponent=17": "style=CL",
    "10.1 voltage_s0=0.5;voltage_exponent=3": "style=CV",
    "13.1 ea=0.19": "rated_temperature=85",
    "13.1 load_divisor=0.4": "load=inductive",
    "13.1 load_divisor=0.2": "load=lamp",
    "15.1 coefficient=0.64": "contact_gauge=20",
}


def _table_of(row):
    return row["section"], row["quantity"], row["fixed_inputs"]


CHECKS = {key: list(points) for key, points in groupby(sorted(rows("factor_checks.csv"), key=_table_of), _table_of)}


@pytest.mark.parametrize(("section", "quantity", "fixed"), CHECKS)
def test_printed_factor_table(section, quantity, fixed):
    inputs = pairs(fixed if section == "5.9" else HAVING.get(f"{section} {fixed}", ""))
    name = quantity
    if section == "6.7":
        name, inputs["metallisation"] = "pi_t", quantity.removeprefix("pi_t_")
    for row in CHECKS[section, quantity, fixed]:
        varied = OUR_NAME.get(row["input"], row["input"])
        if varied in ("t", "ta", "tj"):
            varied = "frame_temperature" if section == "12.2" else "case_temperature"
        result = sample(MODEL_OF[section], **inputs | {varied: row["input_value"]})
        assert_as_published(factor(result, name).value, row)


def test_every_factor_check_is_run():
    assert sum(map(len, CHECKS.values())) == 632


def _part_stress_twin(counted):
    """The part-stress model and inputs that a parts-count type stands for."""
    section = counted["section"]
    inputs = {OUR_NAME.get(name, name): value for name, value in pairs(counted["assumed_inputs"]).items()}
    model = MODEL_OF.get(section) or {"5.1": "microcircuit", "5.2": "memory", "5.4": "gaas_microcircuit"}[section]
    if "complexity" in inputs:
        size = {"linear": "transistors", "microprocessor": "word_bits"}.get(inputs["device"], "gates")
        inputs[{"5.2": "bits", "5.4": "active_elements"}.get(section, size)] = inputs.pop("complexity")
        if inputs["family"] != "ttl":
            del inputs["family"]
    if model == "gaas_microcircuit":
        del inputs["technology"]
        inputs["application"] = "mmic_up_to_100mw"
    if "type" not in SAMPLES[model]:
        inputs.pop("type", None)
    if model == "rf_diode" and "application" in inputs:
        inputs["application"] = "multiplier"
    if model == "gaas_fet":
        inputs = {"frequency_ghz": 5, "output_w": 0.05, "operation": "pulsed"} | inputs
        del inputs["application"]
    if "duty_percent" in inputs:
        inputs["duty"] = inputs.pop("duty_percent") + " %"
    if "duty" in inputs:
        inputs["operation"] = "pulsed"
    if model == "synchro":
        inputs |= {"type": counted["part"], "size": 12}
    if model == "elapsed_time_meter":
        inputs |= {"rated_temperature": 100, "case_temperature": 100 * float(inputs.pop("temperature_ratio"))}
    if model == "relay":
        inputs |= {"rated_temperature": inputs.pop("rating").removeprefix("rated_"), "quality": "M"}
    if model == "connector":
        inputs["insert_rise"] = 0
    return model, inputs | ({"pi_q": 1} if counted["quality_group"] else {})


def _appendix_temperature(counted, environment):
    if counted["temperature"].startswith("130"):
        return 130.0
    quantity = f"parts_count_{'junction' if 'junction' in counted['temperature'] else 'ambient'}_temperature_c"
    celsius = float(tables.keyed("default_temperatures", "environment", quantity=quantity)[environment]["value"])
    return min(celsius, 75) if "capped" in counted["temperature"] else celsius


@pytest.mark.parametrize("recomputed", rows("parts_count_recomputed.csv"), ids=lambda row: row["part"])
def test_appendix_a_from_the_part_stress_models(recomputed):
    counted = tables.keyed("parts_count_parts", "part")[recomputed["part"]]
    law = part(parts_count={"type": counted["part"], "pi_q": 1})
    printed = tables.keyed("parts_count_rates", "environment", part=counted["part"])
    for environment in ENVIRONMENTS:
        if printed[environment]["lambda_g"]:
            assert fpmh(derive(law, Conditions(environment))) == pytest.approx(float(printed[environment]["lambda_g"]))
        else:
            with pytest.raises(InputError, match=f"no value for this part in {environment}"):
                derive(law, Conditions(environment))
        if recomputed[environment]:
            model, inputs = _part_stress_twin(counted)
            celsius = _appendix_temperature(counted, environment)
            if model == "synchro":
                inputs["frame_temperature"] = celsius
            if (model, environment) == ("gaas_fet", "MF"):
                inputs["pi_e"] = 9  # Appendix A follows the other reading of this disputed factor.
            rate = fpmh(handbook(model, environment, celsius, **inputs))
            assert rate == pytest.approx(float(recomputed[environment]), rel=6e-4, abs=0), environment


def test_shipped_figures_are_those_of_the_transcription(shared):
    merged = {
        "interconnection_base",
        "connection_base",
        "connector_base",
        "switch_base",
        "other_base",
        "inductive_base",
    }
    compared = 0
    for path in (shared / "mil-hdbk-217f").glob("*.csv"):
        if path.stem not in ("examples", "factor_checks", "equations"):
            ours = tables.table("base_rates" if path.stem in merged else path.stem)
            columns = [column for column in ours[0] if column != "other_reading"]
            shipped = {tuple(row[column] for column in columns) for row in ours}
            with path.open(encoding="utf-8") as file:
                for row in csv.DictReader(file):
                    assert tuple(row[column] for column in columns) in shipped
                    compared += 1
    assert compared > 4000
