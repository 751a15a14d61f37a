"""Sections 9 to 11: resistors, capacitors, transformers and coils."""

import math

from registry.errors import InputError
from registry.prediction.handbook import common, tables
from registry.prediction.handbook.inputs import AnyInput, Choice, Range, amount, fraction, positive, words
from registry.prediction.handbook.sheet import Found, Model, Rule, Sheet
from registry.prediction.handbook.tables import Row

_CASE = Range(20, 150)
_RESISTOR_WATTS = Range(0.001, 150)
_LAST_RESISTOR_STRESS = 0.9
# The average rise in °C of MIL-C-39010 coils, by slash sheet.
_SLASH_SHEETS = dict.fromkeys(("1C", "2C", "3C", "5C", "7C", "9A", "10A", "13", "14"), 15.0) | dict.fromkeys(
    ("4C", "6C", "8A", "11", "12"), 35.0
)


def _resistors() -> dict[str, Row]:
    return tables.keyed("resistor_base", "style")


def _capacitors() -> dict[str, Row]:
    return tables.keyed("capacitor_base", "style")


def _transformer_cases() -> dict[str, Row]:
    return tables.keyed("transformer_case_area", "case")


def _style_rate(sheet: Sheet, row: Row) -> Found:
    return sheet.cite(row, "lambda_b"), f"section {sheet.model.section} table, {row['style']}: {row['description']}"


def _resistor_temperature(sheet: Sheet) -> Found:
    row = sheet.pick("style", _resistors())
    if not row["ea_ev"]:
        if sheet.has("rated_temperature"):
            common.within_rating(sheet, "case_temperature", Range())
        return 1.0, f"always 1 for {row['style']}"
    # The formula goes on past the table, up to the part's rating.
    table = Range(_CASE.low) if sheet.has("rated_temperature") else _CASE
    return common.arrhenius(sheet.cite(row, "ea_ev"), common.within_rating(sheet, "case_temperature", table))


def _resistor_power(sheet: Sheet) -> Found:
    if sheet.has("dissipated_w") or not (sheet.has("stress") and sheet.has("rated_w")):
        watts = sheet.number("dissipated_w")
    else:
        watts = sheet.number("stress") * sheet.number("rated_w")
    if watts > _RESISTOR_WATTS.high:
        problem = f"{watts:g} W is outside the handbook's range, 0 to {_RESISTOR_WATTS.high:g} W."
        raise sheet.refusal("dissipated_w", problem)
    if watts < _RESISTOR_WATTS.low:
        watts = _RESISTOR_WATTS.low
        sheet.assume("the handbook's table starts at a dissipation of 0.001 W, so the rate is held there.", "held")
    return watts**0.39, f"({watts:g} W)^0.39"


def _power_stress(sheet: Sheet) -> float:
    if not (sheet.has("dissipated_w") and sheet.has("rated_w")):
        return sheet.number("stress")
    implied = common.ratio(sheet, "dissipated_w", "rated_w")
    if sheet.has("stress") and not math.isclose(sheet.number("stress"), implied, abs_tol=0.005):
        raise InputError(
            f"dissipated_w / rated_w is {implied:.3g}, which disagrees. Give two of the three.", ("stress",)
        )
    return implied


def _resistor_stress(sheet: Sheet) -> Found:
    row = sheet.pick("style", _resistors())
    if not row["stress_a"]:
        return 1.0, f"always 1 for {row['style']}"
    stress = _power_stress(sheet)
    if stress > _LAST_RESISTOR_STRESS:
        sheet.assume("the handbook's table ends at a power stress of 0.9; its formula is used up to 1.", "derived")
    value = sheet.cite(row, "stress_a") * math.exp(float(row["stress_b"]) * stress)
    return value, f"{row['stress_a']} exp({row['stress_b']} × {stress:g})"


def _capacitor_temperature(sheet: Sheet) -> Found:
    energy = sheet.cite(sheet.pick("style", _capacitors()), "ea_ev")
    return common.arrhenius(energy, common.within_rating(sheet, "case_temperature", _CASE))


def _capacitance(sheet: Sheet) -> Found:
    exponent, microfarads = (
        sheet.cite(sheet.pick("style", _capacitors()), "capacitance_exponent"),
        sheet.number("microfarads"),
    )
    return microfarads**exponent, f"({microfarads:g} µF)^{exponent}"


def _capacitor_voltage(sheet: Sheet) -> Found:
    row, stress = sheet.pick("style", _capacitors()), common.voltage_stress(sheet)
    value = (stress / sheet.cite(row, "voltage_s0")) ** float(row["voltage_exponent"]) + 1
    return value, f"({stress:g} / {row['voltage_s0']})^{row['voltage_exponent']} + 1"


def _series_resistance(sheet: Sheet) -> Found:
    row = sheet.pick("style", _capacitors())
    if row["uses_series_resistance"] != "yes":
        return 1.0, f"always 1 for {row['style']}"
    return common.band_factor(sheet, "10.1", "pi_sr", sheet.number("ohms_per_volt"), "ohms per volt")


def _approximate_rise(sheet: Sheet, power: str) -> Found:
    """Section 11.3."""
    if sheet.environment() == "SF":
        raise sheet.refusal(power, "the handbook's approximations of the rise do not hold in space.", "Measure it")
    watts = sheet.number(power)
    size = "weight_lb" if power == "input_w" else sheet.either("area_sq_in", "case", "weight_lb")
    if size == "weight_lb":
        scale, pounds = 11.5 if power == "loss_w" else 2.1, sheet.number(size)
        return scale * watts / pounds**0.6766, f"{scale} × {watts:g} W / ({pounds:g} lb)^0.6766"
    area = sheet.cite(sheet.pick(size, _transformer_cases()), "area_sq_in") if size == "case" else sheet.number(size)
    return 125 * watts / area, f"125 × {watts:g} W / {area:g} in²"


def _winding_rise(sheet: Sheet) -> Found:
    way = sheet.either("loss_w", "input_w", "slash_sheet")
    if not sheet.has(way):
        sheet.assume("no winding_rise or loss is given, so the winding is taken to be no hotter than the part.")
        return 0.0, "no winding_rise or loss"
    if way == "slash_sheet":
        return _SLASH_SHEETS[sheet.word(way)], f"MIL-C-39010 sheet {sheet.word(way)}"
    return _approximate_rise(sheet, way)


def _inductive(name: str, section: str, title: str, *own_inputs: AnyInput) -> Model:
    rules: dict[str, Rule] = {
        "lambda_b": common.base_rate(section),
        "case_temperature": common.case_temperature,
        "winding_rise": _winding_rise,
        "hot_spot_temperature": lambda sheet: (
            sheet["case_temperature"] + 1.1 * sheet["winding_rise"],
            "case_temperature + 1.1 × winding_rise",
        ),
        "pi_t": lambda sheet: common.arrhenius(
            0.11, common.within_rating(sheet, "hot_spot_temperature", Range(20, 190))
        ),
        **common.quality_and_environment(section),
    }
    inputs = (
        Choice("type", "type", common.types(section)),
        common.quality(section),
        amount("loss_w", "power lost, in watts; with area_sq_in, case or weight_lb"),
        amount("input_w", "input power in watts; with weight_lb, where the loss is unknown"),
        positive("area_sq_in", "radiating area of the case, in square inches", Range(3, 150)),
        Choice("case", "MIL-T-27 case, for its area", _transformer_cases),
        positive("weight_lb", "weight in pounds"),
        *own_inputs,
        common.RATED_TEMPERATURE,
    )
    return Model(name, section, title, "lambda_b × pi_t × pi_q × pi_e", inputs, rules)


MODELS = (
    Model(
        "resistor",
        "9.1",
        "resistor, network, thermistor or trimmer",
        "lambda_b × pi_t × pi_p × pi_s × pi_q × pi_e",
        (
            Choice("style", "style", _resistors, aliases={"RNC": "RNR", "RNN": "RNR"}),
            amount("dissipated_w", "power dissipated, in watts, to 150"),
            fraction("stress", "dissipated power over rated power"),
            positive("rated_w", "rated power in watts, in place of dissipated_w or stress"),
            common.quality("9.1"),
            common.RATED_TEMPERATURE,
        ),
        {
            "lambda_b": lambda sheet: _style_rate(sheet, sheet.pick("style", _resistors())),
            "case_temperature": common.case_temperature,
            "pi_t": _resistor_temperature,
            "pi_p": _resistor_power,
            "pi_s": _resistor_stress,
            **common.quality_and_environment("9.1"),
        },
    ),
    Model(
        "capacitor",
        "10.1",
        "fixed or variable capacitor",
        "lambda_b × pi_t × pi_c × pi_v × pi_sr × pi_q × pi_e",
        (
            Choice("style", "style", _capacitors),
            positive("microfarads", "capacitance in µF", Range(1e-6, 120_000)),
            *common.VOLTAGE_STRESS,
            amount("ohms_per_volt", "resistance to the supply over the applied voltage, for CSR and CWR"),
            common.quality("10.1"),
            common.RATED_TEMPERATURE,
        ),
        {
            "lambda_b": lambda sheet: _style_rate(sheet, sheet.pick("style", _capacitors())),
            "case_temperature": common.case_temperature,
            "pi_t": _capacitor_temperature,
            "pi_c": _capacitance,
            "pi_v": _capacitor_voltage,
            "pi_sr": _series_resistance,
            **common.quality_and_environment("10.1"),
        },
        meanings={"pi_c": "capacitance"},
    ),
    _inductive("transformer", "11.1", "transformer"),
    _inductive("coil", "11.2", "inductor or choke", words("slash_sheet", "MIL-C-39010 sheet", *_SLASH_SHEETS)),
)
