"""Sections 5.1 to 5.4, with the factors of sections 5.8 to 5.11."""

import math
import re

from registry.errors import InputError, quoted
from registry.model import fields
from registry.prediction.handbook import common, tables
from registry.prediction.handbook.inputs import Choice, Input, Range, amount, count, figure, positive, spelling, words
from registry.prediction.handbook.sheet import Found, Model, Rule, Sheet
from registry.prediction.handbook.tables import Row

_JUNCTION = Range(25, 175)
_LARGE_DIE_SQ_MIL = 14_400
_BIPOLAR_FAMILIES = ("ttl", "sttl", "lsttl_bicmos", "iil")
_REWRITABLE = ("eeprom", "flash")
_PROM_LIKE = ("uveprom", "eaprom", *_REWRITABLE)
# A screen earns no points beside one that includes it.
_INCLUDED_IN = {"2": {"1"}, "3B": {"3S"}, "5": {"1", "2", "3B", "3S"}, "7": {"1", "2"}, "9": {"1", "2"}}
_NOT_FOR_PLASTIC = ("2", "7")


def _screen_rows() -> dict[str, Row]:
    return tables.keyed("microcircuit_screening_points", "group")


def _read_screens(value: object) -> tuple[str, ...]:
    written = value if isinstance(value, list | tuple) else re.split(r"[,;\s]+", fields.read_text(value).strip())
    screens = tuple(dict.fromkeys(fields.read_text(each).strip().upper() for each in written))
    for screen in screens or ("",):
        if screen not in _screen_rows():
            raise InputError(f"{quoted(screen)} is not a screening group. Use {', '.join(_screen_rows())}.")
    return screens


def _packages() -> dict[str, Row]:
    return tables.keyed("microcircuit_c2", "package")


def _logic_families() -> dict[str, Row]:
    rows = tables.keyed("microcircuit_activation_energy", "family")
    return {family: rows[family] for family in (*_BIPOLAR_FAMILIES, "digital_mos")}


def _is_plastic(sheet: Sheet) -> bool:
    return sheet.has("package") and spelling(sheet.word("package")).endswith("nonhermetic")


YEARS = amount("years_in_production", "years that the device type has been made", default="2")
QUALITY = (
    common.quality("5.10"),
    Input("screens", "custom screening, in place of quality", _read_screens, "section 5.10 groups, like [1, 3B]"),
    positive("screening_points", "points of a custom screening, in place of quality"),
)
_THERMAL = (
    common.DISSIPATED,
    Choice("case", "ceramic case, for its theta_jc", lambda: tables.keyed("microcircuit_theta_jc", "package")),
    positive("die_area_sq_mil", "die area in square mils, for the case's theta_jc"),
)
_PINS = count("pins", "number of functional pins")
_PACKAGED = (Choice("package", "package", _packages), _PINS, *QUALITY, YEARS, *_THERMAL)
_TECHNOLOGY = words("technology", "technology", "bipolar", "mos", "cmos")


def _theta_jc(sheet: Sheet) -> Found:
    if _is_plastic(sheet) or not sheet.has("case"):
        raise InputError(
            "dissipated_w needs theta_jc, in °C/W. Take it from the data sheet; "
            "for a ceramic package, 'case' gives the handbook's.",
            ("dissipated_w",),
        )
    if sheet.has("die_area_sq_mil"):
        large = sheet.number("die_area_sq_mil") > _LARGE_DIE_SQ_MIL
    else:
        large = False
        sheet.assume("die_area_sq_mil is not given, so theta_jc is that of a small die.")
    size = "large" if large else "small"
    rows = tables.keyed("microcircuit_theta_jc", "package", die_area_sq_mil="above_14400" if large else "up_to_14400")
    row = sheet.pick("case", rows, f" with a {size} die")
    return sheet.cite(row, "theta_jc_c_per_w"), f"section 5.11 table, {row['package']}, {size} die"


def learning_factor(sheet: Sheet) -> Found:
    years = sheet.number("years_in_production")
    if years >= 2:
        return 1.0, "2 or more years in production"
    if years <= 0.1:
        return 2.0, "0.1 year or less in production"
    return 0.01 * math.exp(5.35 - 0.35 * years), f"0.01 exp(5.35 - 0.35 × {years:g} years)"


def _screening_points(sheet: Sheet) -> float:
    screens = sheet.need("screens")
    for screen in screens:
        if screen in _NOT_FOR_PLASTIC and _is_plastic(sheet):
            raise InputError(f"group {screen} does not apply to a nonhermetic part. Remove it.", ("screens",))
    counted = [screen for screen in screens if _INCLUDED_IN.get(screen, set()).isdisjoint(screens)]
    if len(counted) < len(screens):
        sheet.note("a screen that another one includes earns no points.")
    return sum(sheet.cite(_screen_rows()[screen], "points") for screen in counted)


_LISTED_QUALITY = common.quality_factor("5.10")


def quality_factor(sheet: Sheet) -> Found:
    way = sheet.either("quality", "screens", "screening_points")
    if way == "quality":
        return _LISTED_QUALITY(sheet)
    points = _screening_points(sheet) if way == "screens" else sheet.number(way)
    return 2 + 87 / points, f"2 + 87 / {points:g} screening points"


def _package_factor(sheet: Sheet) -> Found:
    row = sheet.pick("package", _packages())
    pins = sheet.number("pins", Range(1, float(row["largest_tabulated_pins"])), f" for a {row['package']} package")
    value = sheet.cite(row, "coefficient") * pins ** float(row["exponent"])
    return value, f"{row['coefficient']} × {pins} pins ^ {row['exponent']}, {row['package']}"


def _energy(sheet: Sheet, family: str) -> Found:
    row = tables.keyed("microcircuit_activation_energy", "family")[family]
    return sheet.cite(row, "ea_ev"), f"section 5.8 table, {family}"


def _temperature_factor(reference_kelvin: float) -> Rule:
    def rule(sheet: Sheet) -> Found:
        junction = sheet.temperature("junction_temperature", _JUNCTION)
        value, formula = common.arrhenius(sheet["activation_energy"], junction, reference_kelvin)
        return 0.1 * value, f"0.1 {formula}"

    return rule


def _die_factor(sheet: Sheet, section: str, device: str, technology: str, size: float, name: str) -> Found:
    rows = tables.groups("microcircuit_c1", "section", "device", "technology").get((section, device, technology))
    if rows is None:
        raise sheet.refusal("technology", f"the handbook has no {technology} {device}.")
    measure = rows[0]["measure"].replace("_", " ")
    for row in rows:
        if size <= float(row["up_to"]):
            return sheet.cite(row, "c1"), f"section {section} table, {technology} {device}, {figure(size)} {measure}"
    covers = Range(1, float(rows[-1]["up_to"]))
    raise sheet.refusal(name, f"{figure(size)} {measure} is outside the handbook's range for a {device}, {covers}.")


def _technology(sheet: Sheet) -> str:
    return "bipolar" if sheet.word("technology") == "bipolar" else "mos"


def _logic_die_factor(sheet: Sheet) -> Found:
    device = sheet.word("device")
    name = {"linear": "transistors", "microprocessor": "word_bits"}.get(device) or sheet.either("gates", "transistors")
    size = sheet.number(name)
    if name == "transistors" and device != "linear":
        per_gate = 4 if sheet.word("technology") == "cmos" else 3
        sheet.note(f"{per_gate} transistors are counted as a gate (4 in cmos, 3 otherwise).")
        size /= per_gate
    return _die_factor(sheet, "5.1", device, _technology(sheet), size, name)


def _logic_energy(sheet: Sheet) -> Found:
    if sheet.word("device") == "linear":
        return _energy(sheet, "linear")
    is_mos = _technology(sheet) == "mos"
    if is_mos and not sheet.has("family"):
        return _energy(sheet, "digital_mos")
    family = sheet.word("family")
    valid = ("digital_mos", "lsttl_bicmos") if is_mos else _BIPOLAR_FAMILIES
    if family not in valid:
        raise InputError(f"{family} is not a {_technology(sheet)} family. Use {', '.join(valid)}.", ("family",))
    return _energy(sheet, family)


def _memory_die_factor(sheet: Sheet) -> Found:
    device, technology = sheet.word("device"), _technology(sheet)
    if technology == "mos" and device in _PROM_LIKE:
        device = "prom"
    return _die_factor(sheet, "5.2", device, technology, sheet.number("bits"), "bits")


def _cycles_factor(factor: str) -> Rule:
    def rule(sheet: Sheet) -> Found:
        construction, cycles = sheet.word("construction"), sheet.number("cycles")
        rows = tables.groups("eeprom_cycling", "construction", "factor")[construction, factor]
        row = next(row for row in rows if cycles <= float(row["cycles_up_to"]))
        return sheet.cite(row, "value"), f"section 5.2 table, {construction}, {cycles:,} cycles"

    return rule


def _cycling_heat(sheet: Sheet, unit_bits: int, power: float, energy: float, kelvin: int) -> Found:
    bits, junction = sheet.number("bits"), sheet.temperature("junction_temperature", _JUNCTION) + 273
    value = (bits / unit_bits) ** power * math.exp(energy / 8.63e-5 * (1 / junction - 1 / kelvin))
    return value, f"({bits} bits / {unit_bits})^{power} exp({energy} / 8.63e-5 × (1/{junction:g} K - 1/{kelvin} K))"


def _b1(sheet: Sheet) -> Found:
    if sheet.word("construction") == "flotox":
        return _cycling_heat(sheet, 16_000, 0.5, -0.15, 333)
    return _cycling_heat(sheet, 64_000, 0.25, -0.12, 303)


def _life_scale(sheet: Sheet) -> Found:
    sheet.assume("write cycling is rated for a system life of 10,000 h; the correction for other lives is disputed.")
    return 1.0, "10,000 h of system life"


def _cycling_rate(sheet: Sheet) -> Found:
    device = sheet.word("device")
    if device not in _REWRITABLE and not (device in ("prom", "eaprom") and sheet.has("cycles")):
        return 0.0, "not an EEPROM"
    wear, formula = sheet["a1"] * sheet["b1"], "a1 × b1"
    if sheet.word("construction") == "textured_poly":
        wear, formula = wear + sheet["a2"] * sheet["b2"] / sheet["pi_q"], "(a1 × b1 + a2 × b2 / pi_q)"
    return wear * sheet["pi_ecc"] * sheet["life_scale"], f"{formula} × pi_ecc × life_scale"


def _die_term(sheet: Sheet) -> float:
    return sheet["c1"] * sheet["pi_t"] * (sheet["pi_v"] if sheet.has("pi_v") else 1.0)


def _packaged(sheet: Sheet, die: float) -> float:
    return (die + sheet["c2"] * sheet["pi_e"]) * sheet["pi_q"] * sheet["pi_l"]


def _vhsic_complexity(sheet: Sheet) -> Found:
    area, feature = sheet.number("die_area_cm2"), sheet.number("feature_um")
    return area / 0.21 * (2 / feature) ** 2 * 0.64 + 0.36, f"({area:g} cm² / 0.21) (2 / {feature:g} µm)² 0.64 + 0.36"


def _overstress_rate(sheet: Sheet) -> Found:
    volts = sheet.number("esd_v")
    value = -math.log1p(-0.00057 * math.exp(-0.0002 * volts)) / 0.00876
    return value, f"-ln(1 - 0.00057 exp(-0.0002 × {volts:g} V)) / 0.00876"


def _vhsic_rate(sheet: Sheet) -> float:
    die = sheet["lambda_bd"] * sheet["pi_mfg"] * sheet["pi_t"] * sheet["pi_cd"]
    return die + sheet["lambda_bp"] * sheet["pi_e"] * sheet["pi_q"] * sheet["pi_pt"] + sheet["lambda_eos"]


def _gaas_application(sheet: Sheet) -> Found:
    word = "digital" if sheet.word("device") == "digital" else sheet.word("application")
    return common.named_option(sheet, "5.4", "pi_a", word)


_SILICON: dict[str, Rule] = {
    **common.junction_rules(_theta_jc),
    "pi_t": _temperature_factor(298),
    "pi_e": common.environment_factor("5.10"),
    "pi_q": quality_factor,
}
_PACKAGE_RULES: dict[str, Rule] = {
    "pi_v": lambda sheet: (1.0, "not in Notice 2"),
    "c2": _package_factor,
    "pi_l": learning_factor,
}

MODELS = (
    Model(
        "microcircuit",
        "5.1",
        "logic, linear, PLA or microprocessor",
        "(c1 × pi_t [× pi_v] + c2 × pi_e) × pi_q × pi_l",
        (
            words("device", "kind (drivers and mixed signal are linear)", "digital", "linear", "pla", "microprocessor"),
            _TECHNOLOGY,
            Choice("family", "logic family, for bipolar and BiCMOS", _logic_families),
            count("gates", "number of gates: digital to 60,000, MOS pla to 20,000, bipolar pla to 5,000"),
            count("transistors", "number of transistors: linear to 10,000; else in place of gates"),
            count("word_bits", "word length of a microprocessor, to 32"),
            *_PACKAGED,
        ),
        {"c1": _logic_die_factor, "activation_energy": _logic_energy, **_SILICON, **_PACKAGE_RULES},
        lambda sheet: _packaged(sheet, _die_term(sheet)),
    ),
    Model(
        "memory",
        "5.2",
        "ROM, PROM, EEPROM, flash, DRAM or SRAM",
        "(c1 × pi_t [× pi_v] + c2 × pi_e + lambda_cyc) × pi_q × pi_l",
        (
            words("device", "kind", "rom", "prom", *_PROM_LIKE, "dram", "sram"),
            _TECHNOLOGY,
            count("bits", "size in bits (c1 is tabulated to 1,048,576)"),
            count("cycles", "lifetime write cycles of an EEPROM or flash", Range(0, 500_000), lowest=0),
            words("construction", "EEPROM cell", "flotox", "textured_poly", default="flotox"),
            common.option("error_correction", "on-chip correction of an EEPROM", "5.2", "pi_ecc", "none"),
            *_PACKAGED,
        ),
        {
            "c1": _memory_die_factor,
            "activation_energy": lambda sheet: _energy(sheet, "memory"),
            **_SILICON,
            **_PACKAGE_RULES,
            "lambda_cyc": _cycling_rate,
            "a1": _cycles_factor("A1"),
            "b1": _b1,
            "a2": _cycles_factor("A2"),
            "b2": lambda sheet: _cycling_heat(sheet, 64_000, 0.25, 0.1, 303),
            "pi_ecc": common.option_factor("error_correction", "5.2", "pi_ecc"),
            "life_scale": _life_scale,
        },
        lambda sheet: _packaged(sheet, _die_term(sheet) + sheet["lambda_cyc"]),
    ),
    Model(
        "vhsic",
        "5.3",
        "CMOS above 60,000 gates",
        "lambda_bd × pi_mfg × pi_t × pi_cd + lambda_bp × pi_e × pi_q × pi_pt + lambda_eos",
        (
            common.option("device", "kind", "5.3", "lambda_bd"),
            common.option("process", "manufacturing line", "5.3", "pi_mfg"),
            positive("die_area_cm2", "die area in cm²", Range(0, 3)),
            positive("feature_um", "feature size in µm", Range(0.8, 1.25)),
            common.option("package", "package", "5.3", "pi_pt"),
            _PINS,
            amount("esd_v", "ESD threshold in volts", default="0"),
            *QUALITY,
            *_THERMAL,
        ),
        {
            "lambda_bd": common.option_factor("device", "5.3", "lambda_bd"),
            "pi_mfg": common.option_factor("process", "5.3", "pi_mfg"),
            "activation_energy": lambda sheet: _energy(sheet, "digital_mos"),
            **_SILICON,
            "pi_cd": _vhsic_complexity,
            "lambda_bp": lambda sheet: (
                0.0022 + 1.72e-5 * sheet.number("pins"),
                f"0.0022 + 1.72e-5 × {sheet.number('pins')} pins",
            ),
            "pi_pt": common.option_factor("package", "5.3", "pi_pt"),
            "lambda_eos": _overstress_rate,
        },
        _vhsic_rate,
    ),
    Model(
        "gaas_microcircuit",
        "5.4",
        "GaAs MMIC or digital device",
        "(c1 × pi_t × pi_a [× pi_v] + c2 × pi_e) × pi_q × pi_l",
        (
            words("device", "kind", "mmic", "digital"),
            count("active_elements", "number of transistors and diodes: mmic to 1,000, digital to 10,000"),
            words(
                "application",
                "power of an MMIC",
                *("mmic_up_to_100mw", "mmic_above_100mw", "mmic_unknown"),
                default="mmic_unknown",
            ),
            *_PACKAGED,
        ),
        {
            "c1": lambda sheet: _die_factor(
                sheet, "5.4", sheet.word("device"), "gaas", sheet.number("active_elements"), "active_elements"
            ),
            "activation_energy": lambda sheet: _energy(sheet, f"gaas_{sheet.word('device')}"),
            **_SILICON,
            "pi_t": _temperature_factor(423),
            "pi_a": _gaas_application,
            **_PACKAGE_RULES,
        },
        lambda sheet: _packaged(sheet, _die_term(sheet) * sheet["pi_a"]),
        {"junction_temperature": "channel temperature"},
    ),
)
