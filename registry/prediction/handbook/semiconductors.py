"""Section 6: diodes, transistors, thyristors and optoelectronics."""

import math
from collections.abc import Mapping, Sequence

from registry.prediction.handbook import common, tables
from registry.prediction.handbook.inputs import (
    AnyInput,
    Choice,
    Range,
    amount,
    count,
    flag,
    fraction,
    positive,
    words,
)
from registry.prediction.handbook.sheet import Found, Model, Rule, Sheet
from registry.prediction.handbook.tables import Row

_BASES = "semiconductor_base"
_JUNCTION = Range(25, 175)
_OPTO_JUNCTION = Range(25, 115)
_UNSTRESSED_DIODES = ("transient_suppressor", "current_regulator", "zener")
_POWER_FET_W = 2
# Section 6.7: the most output power, in watts, up to each frequency in GHz.
_MOST_RF_POWER = {1: 600, 2: 300, 3: 200, 4: 100, 5: 50}
# Section 6.7, by metallisation: the factor at low stress, its slope above, and the temperature coefficient.
_RF_METALS = {"gold": (0.1, 2.0, 2903), "aluminium": (0.38, 7.55, 5794)}

_OPERATION = words("operation", "mode of operation", "cw", "pulsed")
_DUTY = fraction("duty", "duty cycle when pulsed")


def _cases() -> dict[str, Row]:
    return tables.keyed("semiconductor_theta_jc", "package")


def _theta_jc(sheet: Sheet) -> Found:
    row = sheet.pick("case", _cases())
    return sheet.cite(row, "theta_jc_c_per_w"), f"section 6.14 table, {row['package']}"


def _heat(coefficient: float, junction: float, reference_kelvin: int = 298) -> Found:
    value = math.exp(-coefficient * (1 / (junction + 273) - 1 / reference_kelvin))
    return value, f"exp(-{coefficient:g} × (1/{junction + 273:g} K - 1/{reference_kelvin} K))"


def _temperature_factor(section: str, table: Range = _JUNCTION) -> Rule:
    def rule(sheet: Sheet) -> Found:
        coefficient = sheet.cite(common.type_row(sheet, section, _BASES), "temperature_coefficient_k")
        return _heat(coefficient, sheet.temperature("junction_temperature", table))

    return rule


def _model(
    name: str,
    section: str,
    title: str,
    inputs: Sequence[AnyInput],
    rules: Mapping[str, Rule],
    meanings: Mapping[str, str] | None = None,
) -> Model:
    """Every model of the section is lambda_b, pi_t, its own factors, pi_q and pi_e."""
    shared = common.quality_and_environment(section)
    factors = {"lambda_b": common.base_rate(section, _BASES), "pi_t": _temperature_factor(section), **rules}
    factors |= {key: rule for key, rule in shared.items() if key not in rules}
    thermal = (common.DISSIPATED, Choice("case", "case, for its theta_jc", _cases))
    return Model(
        name,
        section,
        title,
        " × ".join(factors),
        (*inputs, common.quality(section), *thermal),
        factors | common.junction_rules(_theta_jc),
        meanings=meanings or {},
    )


def _type(section: str) -> Choice:
    return Choice("type", "type", common.types(section, _BASES))


def _diode_base(sheet: Sheet) -> Found:
    rate, source = common.base_rate("6.1", _BASES)(sheet)
    if sheet.word("type") != "high_voltage_stack":
        return rate, source
    junctions = sheet.number("junctions")
    return rate * junctions, f"section 6.1 table, {rate:g} × {junctions} junctions"


def _floored_power(sheet: Sheet, floor: float, exponent: float) -> Found:
    stress = common.voltage_stress(sheet)
    return (floor, f"stress {stress:g}, at most 0.3") if stress <= 0.3 else (stress**exponent, f"{stress:g}^{exponent}")


def _diode_stress(sheet: Sheet) -> Found:
    kind = sheet.word("type")
    if kind in _UNSTRESSED_DIODES:
        return 1.0, f"always 1 for a {kind}"
    if kind == "high_voltage_stack":
        sheet.dispute("ramstk: 1 for a stack")
    return _floored_power(sheet, 0.054, 2.43)


def _rf_diode_application(sheet: Sheet) -> Found:
    word = f"varactor_{sheet.word('application')}" if sheet.word("type") == "varactor" else "other"
    return common.named_option(sheet, "6.2", "pi_a", word)


def _rf_diode_rating(sheet: Sheet) -> Found:
    if sheet.word("type") != "pin":
        return 1.0, "not a PIN diode"
    watts = sheet.number("rated_w")
    return (
        (0.5, "rated 10 W or less")
        if watts <= 10
        else (0.326 * math.log(watts) - 0.25, f"0.326 ln({watts:g} W) - 0.25")
    )


def _rf_diode_quality(sheet: Sheet) -> Found:
    variant = "schottky" if sheet.word("type") == "schottky" else ""
    row = sheet.pick("quality", tables.qualities("6.2", variant), " Schottky diode")
    return sheet.cite(row, "pi_q"), f"section 6.2 table, {row['level']} {variant}".rstrip()


def _bipolar_rating(sheet: Sheet) -> Found:
    watts = sheet.number("rated_w")
    return (0.43, "rated 0.1 W or less") if watts <= 0.1 else (watts**0.37, f"({watts:g} W)^0.37")


def _bipolar_stress(sheet: Sheet) -> Found:
    stress = common.voltage_stress(sheet)
    return 0.045 * math.exp(3.1 * stress), f"0.045 exp(3.1 × {stress:g})"


def _fet_application(sheet: Sheet) -> Found:
    if not sheet.has("rated_w"):
        sheet.assume("rated_w is not given, so the FET is taken to be a small-signal one, below 2 W.")
    elif (watts := sheet.number("rated_w")) >= _POWER_FET_W:
        return common.band_factor(sheet, "6.4", "pi_a", watts, "power FET, rated watts")
    return common.named_option(sheet, "6.4", "pi_a", sheet.word("application"))


def _rf_power_base(sheet: Sheet) -> Found:
    ghz = sheet.number("frequency_ghz")
    watts = sheet.number("output_w", Range(1, _MOST_RF_POWER[math.ceil(ghz)]), f" at {ghz:g} GHz")
    return 0.032 * math.exp(0.354 * ghz + 0.00558 * watts), f"0.032 exp(0.354 × {ghz:g} GHz + 0.00558 × {watts:g} W)"


def _rf_power_temperature(sheet: Sheet) -> Found:
    metal, stress = sheet.word("metallisation"), sheet.number("stress")
    low, slope, coefficient = _RF_METALS[metal]
    scale, written = (low, f"{low}") if stress <= 0.4 else (slope * (stress - 0.35), f"{slope:g} ({stress:g} - 0.35)")
    value, formula = _heat(coefficient, sheet.temperature("junction_temperature", Range(100, 200)), 373)
    return scale * value, f"{written} {formula}, {metal}"


def _rf_power_application(sheet: Sheet) -> Found:
    if sheet.word("operation") == "cw":
        return common.named_option(sheet, "6.7", "pi_a", "cw")
    percent = 100 * sheet.number("duty")
    held = min(30, max(1, percent))
    return 0.06 * held + 0.4, f"0.06 × {held:g} + 0.4, for a duty of {percent:g} % taken within 1 to 30"


def _is_low_power_gaas(sheet: Sheet) -> bool:
    return sheet.number("output_w") < 0.1


def _gaas_base(sheet: Sheet) -> Found:
    if _is_low_power_gaas(sheet):
        sheet.number("frequency_ghz")
        return common.base_rate("6.8", _BASES)(sheet)
    ghz, watts = sheet.number("frequency_ghz", Range(4, 10), " at 0.1 W or more"), sheet.number("output_w")
    return 0.0093 * math.exp(0.429 * ghz + 0.486 * watts), f"0.0093 exp(0.429 × {ghz:g} GHz + 0.486 × {watts:g} W)"


def _gaas_application(sheet: Sheet) -> Found:
    # The power's range is the base rate's concern: a part past it may give lambda_b and still get this factor.
    continuous = sheet.number("output_w", Range()) >= 0.1 and sheet.word("operation") == "cw"
    return common.named_option(sheet, "6.8", "pi_a", "cw" if continuous else "low_power_or_pulsed")


def _display_base(sheet: Sheet) -> Found:
    characters = sheet.number("characters")
    if sheet.word("type") == "segment":
        rate, formula = 0.00043 * characters, f"0.00043 × {characters} characters"
    else:
        rate, formula = 0.00009 + 0.00017 * characters, f"0.00009 + 0.00017 × {characters} characters"
    return (
        (rate + 0.000043, f"{formula} + 0.000043 for the logic chip") if sheet.need("logic_chip") else (rate, formula)
    )


def _laser_application(sheet: Sheet) -> Found:
    if sheet.word("operation") == "cw":
        return common.named_option(sheet, "6.13", "pi_a", "cw")
    duty = sheet.number("duty")
    return math.sqrt(duty), f"(duty {duty:g})^0.5"


def _laser_power(sheet: Sheet) -> Found:
    share = sheet.number("power_ratio")
    sheet.note("the laser diode model holds only for an optical flux below 3 MW/cm².")
    return 1 / (2 * (1 - share)), f"1 / (2 (1 - {share:g}))"


def _amperes_to_the(name: str, exponent: float) -> Rule:
    return lambda sheet: (sheet.number(name) ** exponent, f"({sheet.number(name):g} A)^{exponent}")


MODELS = (
    _model(
        "diode",
        "6.1",
        "low-frequency diode, Zener or suppressor",
        (
            _type("6.1"),
            count("junctions", "number of junctions in a high_voltage_stack"),
            *common.VOLTAGE_STRESS,
            common.option("contact", "contact construction", "6.1", "pi_c", "metallurgically_bonded"),
        ),
        {"lambda_b": _diode_base, "pi_s": _diode_stress, "pi_c": common.option_factor("contact", "6.1", "pi_c")},
    ),
    _model(
        "rf_diode",
        "6.2",
        "RF or microwave diode",
        (
            _type("6.2"),
            words("application", "use of a varactor", "voltage_control", "multiplier"),
            positive("rated_w", "rated power of a PIN diode, in watts", Range(0, 3000)),
        ),
        {"pi_a": _rf_diode_application, "pi_r": _rf_diode_rating, "pi_q": _rf_diode_quality},
    ),
    _model(
        "bipolar_transistor",
        "6.3",
        "bipolar transistor, to 200 MHz",
        (
            common.option("application", "use", "6.3", "pi_a"),
            positive("rated_w", "rated power, in watts", Range(0, 500)),
            *common.VOLTAGE_STRESS,
        ),
        {"pi_a": common.option_factor("application", "6.3", "pi_a"), "pi_r": _bipolar_rating, "pi_s": _bipolar_stress},
    ),
    _model(
        "fet",
        "6.4",
        "silicon FET, to 400 MHz",
        (
            _type("6.4"),
            positive("rated_w", "rated power, in watts; from 2 W it is a power FET"),
            common.option("application", "use of a small-signal FET", "6.4", "pi_a"),
        ),
        {"pi_a": _fet_application},
    ),
    _model("unijunction", "6.5", "unijunction transistor", (), {}),
    _model(
        "rf_low_noise_transistor",
        "6.6",
        "low-noise bipolar transistor, above 200 MHz",
        (positive("rated_w", "rated power, in watts", Range(0, 1)), *common.VOLTAGE_STRESS),
        {"pi_r": _bipolar_rating, "pi_s": _bipolar_stress},
    ),
    _model(
        "rf_power_transistor",
        "6.7",
        "RF power bipolar transistor",
        (
            positive("frequency_ghz", "frequency in GHz", Range(0, 5)),
            positive("output_w", "output power in watts: from 1, to 600, 300, 200, 100, 50 at 1 to 5 GHz"),
            Choice("metallisation", "metallisation", lambda: _RF_METALS.keys(), aliases={"aluminum": "aluminium"}),
            fraction("stress", "collector voltage over breakdown voltage", Range(0, 0.55)),
            _OPERATION,
            _DUTY,
            common.option("matching", "internal matching", "6.7", "pi_m"),
        ),
        {
            "lambda_b": _rf_power_base,
            "pi_t": _rf_power_temperature,
            "pi_a": _rf_power_application,
            "pi_m": common.option_factor("matching", "6.7", "pi_m"),
        },
    ),
    _model(
        "gaas_fet",
        "6.8",
        "GaAs FET",
        (
            positive("frequency_ghz", "frequency in GHz; from 4 at 0.1 W or more", Range(1, 10)),
            amount("output_w", "output power in watts", Range(0, 6)),
            _OPERATION,
            common.option("matching", "internal matching", "6.8", "pi_m"),
        ),
        {"lambda_b": _gaas_base, "pi_a": _gaas_application, "pi_m": common.option_factor("matching", "6.8", "pi_m")},
        {"junction_temperature": "channel temperature"},
    ),
    _model("rf_fet", "6.9", "silicon FET, above 400 MHz and below 0.3 W", (_type("6.9"),), {}),
    _model(
        "thyristor",
        "6.10",
        "thyristor or SCR",
        (positive("rated_a", "rated forward current, in amperes", Range(0, 175)), *common.VOLTAGE_STRESS),
        {"pi_r": _amperes_to_the("rated_a", 0.4), "pi_s": lambda sheet: _floored_power(sheet, 0.1, 1.9)},
    ),
    _model(
        "optoelectronic",
        "6.11",
        "LED, photodetector or opto-isolator",
        (_type("6.11"),),
        {"pi_t": _temperature_factor("6.11", _OPTO_JUNCTION)},
    ),
    _model(
        "display",
        "6.12",
        "alphanumeric LED display",
        (
            words("type", "type", "segment", "diode_array"),
            count("characters", "number of characters"),
            flag("logic_chip", "presence of a logic chip", "no"),
        ),
        {
            "lambda_b": _display_base,
            "pi_t": lambda sheet: _heat(2790, sheet.temperature("junction_temperature", _OPTO_JUNCTION)),
        },
    ),
    _model(
        "laser_diode",
        "6.13",
        "laser diode",
        (
            _type("6.13"),
            positive("peak_a", "peak forward current, in amperes", Range(0, 25)),
            _OPERATION,
            _DUTY,
            fraction("power_ratio", "required over rated optical power", Range(0, 0.95)),
        ),
        {
            "pi_t": _temperature_factor("6.13", Range(25, 75)),
            "pi_i": _amperes_to_the("peak_a", 0.68),
            "pi_a": _laser_application,
            "pi_p": _laser_power,
        },
        {"pi_p": "power degradation"},
    ),
)
