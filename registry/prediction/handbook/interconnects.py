"""Sections 15 to 17: connectors, sockets, boards and single connections."""

import math

from registry.errors import InputError
from registry.prediction.handbook import common, tables
from registry.prediction.handbook.inputs import Choice, Range, amount, count, duration, flag, positive, words
from registry.prediction.handbook.sheet import Found, Model, Sheet
from registry.prediction.handbook.tables import Row

_HAND_SOLDER_PENALTY = 13
_LEADED_JOINT_MIL = 8


def _gauges() -> dict[str, Row]:
    return tables.keyed("connector_contact_heating", "contact_gauge")


def _substrates() -> dict[str, Row]:
    return tables.keyed("smt_substrate", "substrate")


def _insert_rise(sheet: Sheet) -> Found:
    if sheet.word("type") == "rf_coaxial":
        word = "rf_coaxial_high_power" if sheet.need("high_power") else "rf_coaxial"
        return common.named_option(sheet, "15.1", "insert_rise_c", word)
    if not sheet.has("amps_per_contact"):
        sheet.assume("amps_per_contact is not given, so the contacts are taken not to heat the connector.")
        return 0.0, "no amps_per_contact"
    row, amperes = sheet.pick("contact_gauge", _gauges()), sheet.number("amps_per_contact")
    value = sheet.cite(row, "coefficient") * amperes**1.85
    return value, f"{row['coefficient']} × ({amperes:g} A)^1.85, gauge {row['contact_gauge']}"


def _pair_share(sheet: Sheet) -> Found:
    return (1.0, "a mated pair") if sheet.word("counted_as") == "pair" else (0.5, "one half of a pair")


def _socket_pins(sheet: Sheet) -> Found:
    pins = sheet.number("pins")
    return math.exp(((pins - 1) / 10) ** 0.39), f"exp((({pins} pins - 1) / 10)^0.39)"


def _planes_factor(sheet: Sheet) -> Found:
    if sheet.word("type") == "discrete_wiring":
        return 1.0, "always 1 for discrete wiring"
    planes = sheet.number("planes")
    return (1.0, "2 planes or fewer") if planes <= 2 else (0.65 * planes**0.63, f"0.65 × ({planes} planes)^0.63")


def _plated_board_rate(sheet: Sheet) -> float:
    machine, hand = sheet.number("machine_holes"), sheet.number("hand_holes")
    holes = machine * sheet["pi_c"] + hand * (sheet["pi_c"] + _HAND_SOLDER_PENALTY)
    return sheet["lambda_b"] * holes * sheet["pi_q"] * sheet["pi_e"]


def _temperature_swing(sheet: Sheet) -> Found:
    rows = tables.keyed("default_temperatures", "environment", quantity="smt_temperature_swing_c")
    value, row = common.by_environment(sheet, rows, "value")
    return value, f"section 16.2 table, {row['environment']}"


def _substrate_expansion(sheet: Sheet) -> Found:
    row = sheet.pick("substrate", _substrates())
    return sheet.cite(row, "expansion_ppm_per_c"), f"section 16.2 table, {row['substrate']}"


def _joint_height(sheet: Sheet) -> float:
    if sheet.has("joint_height_mil") or sheet.word("lead") == "leadless":
        return sheet.number("joint_height_mil")
    sheet.assume("joint_height_mil is not given, so the handbook's 8 for leaded parts is assumed.")
    return _LEADED_JOINT_MIL


def _cycles_to_failure(sheet: Sheet) -> Found:
    distance, height, swing = sheet.number("distance_mil"), _joint_height(sheet), sheet["temperature_swing"]
    mismatch = abs(sheet["substrate_expansion"] * swing - sheet["body_expansion"] * (swing + sheet["junction_rise"]))
    if mismatch < 1e-9:
        if not sheet.checking:
            raise sheet.refusal(None, "package and substrate expand alike, which leaves no joint life.", "Check both")
        mismatch = 1.0  # Another environment has another swing.
    cycles = 3.5 * (distance / (0.65 * height) * mismatch * 1e-6) ** -2.26 * sheet["pi_lc"]
    return cycles, f"3.5 ({distance:g} mil / (0.65 × {height:g} mil) × {mismatch:g} ppm of mismatch)^-2.26 × pi_lc"


def _device_theta_jc(sheet: Sheet) -> Found:
    raise InputError("dissipated_w needs theta_jc, in °C/W. Take it from the data sheet.", ("dissipated_w",))


def _surface_mount_rate(sheet: Sheet) -> float:
    sheet.note("surface-mount joints wear out: the rate is an average over the design life, for tin-lead solder.")
    return 1e6 * sheet["ecf"] / sheet["alpha"]


MODELS = (
    Model(
        "connector",
        "15.1",
        "connector",
        "lambda_b × pi_t × pi_k × pi_q × pi_e × pair_share",
        (
            Choice("type", "type", common.types("15.1")),
            amount("matings_per_1000_h", "mate-and-unmate cycles in 1000 hours"),
            amount("amps_per_contact", "current in each contact, in amperes"),
            Choice("contact_gauge", "contact gauge, with amps_per_contact", _gauges),
            flag("high_power", "high-power use of an rf_coaxial connector", "no"),
            words("counted_as", "extent of the part: a mated pair, or half of one", "pair", "half", default="pair"),
            common.quality("15.1"),
            common.RATED_TEMPERATURE,
        ),
        {
            "lambda_b": common.base_rate("15.1"),
            "case_temperature": common.case_temperature,
            "insert_rise": _insert_rise,
            "insert_temperature": lambda sheet: (
                sheet["case_temperature"] + sheet["insert_rise"],
                "case_temperature + insert_rise",
            ),
            "pi_t": lambda sheet: common.arrhenius(
                0.14, common.within_rating(sheet, "insert_temperature", Range(20, 250))
            ),
            "pi_k": lambda sheet: common.band_factor(
                sheet, "15.1", "pi_k", sheet.number("matings_per_1000_h"), "matings in 1000 h"
            ),
            **common.quality_and_environment("15.1"),
            "pair_share": _pair_share,
        },
    ),
    Model(
        "socket",
        "15.2",
        "IC, relay, transistor or tube socket",
        "lambda_b × pi_p × pi_q × pi_e",
        (
            Choice("type", "type", common.types("15.2")),
            count("pins", "number of active pins", Range(1, 180)),
            common.quality("15.2"),
        ),
        {"lambda_b": common.base_rate("15.2"), "pi_p": _socket_pins, **common.quality_and_environment("15.2")},
        meanings={"pi_p": "active pins"},
    ),
    Model(
        "pth_board",
        "16.1",
        "board with plated through holes",
        "lambda_b × (machine_holes × pi_c + hand_holes × (pi_c + 13)) × pi_q × pi_e",
        (
            Choice("type", "type", common.types("16.1")),
            count("machine_holes", "number of machine-soldered functional holes", lowest=0),
            count("hand_holes", "number of hand-soldered functional holes", default="0", lowest=0),
            count("planes", "number of circuit planes", Range(1, 18)),
            common.quality("16.1"),
        ),
        {"lambda_b": common.base_rate("16.1"), "pi_c": _planes_factor, **common.quality_and_environment("16.1")},
        _plated_board_rate,
        {"pi_c": "complexity"},
    ),
    Model(
        "smt_board",
        "16.2",
        "surface-mount board, by the device that wears out first",
        "1e6 × ecf / alpha",
        (
            Choice("substrate", "substrate", _substrates),
            common.option("body", "package material", "16.2", "package_expansion_ppm_per_c"),
            common.option("lead", "lead form", "16.2", "pi_lc"),
            positive("distance_mil", "distance from the device's centre to its farthest joint, in mils"),
            positive("joint_height_mil", "height of the joints in mils; 8 for leaded parts"),
            common.DISSIPATED,
            common.option("equipment", "kind of equipment, for its cycles_per_hour", "16.2", "cycles_per_hour"),
            duration("design_life", "design life"),
        ),
        {
            "temperature_swing": _temperature_swing,
            "substrate_expansion": _substrate_expansion,
            "body_expansion": common.option_factor("body", "16.2", "package_expansion_ppm_per_c"),
            "theta_jc": _device_theta_jc,
            "junction_rise": common.junction_rise,
            "pi_lc": common.option_factor("lead", "16.2", "pi_lc"),
            "cycles_to_failure": _cycles_to_failure,
            "cycles_per_hour": common.option_factor("equipment", "16.2", "cycles_per_hour"),
            "alpha": lambda sheet: (
                sheet["cycles_to_failure"] / sheet["cycles_per_hour"],
                "cycles_to_failure / cycles_per_hour",
            ),
            "ecf": lambda sheet: common.band_factor(
                sheet, "16.2", "ecf", sheet.number("design_life") / sheet["alpha"], "design_life / alpha"
            ),
        },
        _surface_mount_rate,
    ),
    Model(
        "connection",
        "17.1",
        "one connection that no board model counts",
        "lambda_b × pi_e",
        (Choice("type", "type", common.types("17.1")),),
        {"lambda_b": common.base_rate("17.1"), "pi_e": common.environment_factor("17.1")},
    ),
)
