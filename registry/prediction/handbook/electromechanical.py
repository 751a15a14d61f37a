"""Sections 12 to 14: motors, synchros, elapsed-time meters, relays, switches and circuit breakers."""

import math
from collections.abc import Callable

from registry.errors import InputError
from registry.model import fields, quantities
from registry.prediction.handbook import common, tables
from registry.prediction.handbook.inputs import Choice, Input, Range, amount, count, duration, fraction, words
from registry.prediction.handbook.sheet import Found, Model, Rule, Sheet
from registry.prediction.handbook.tables import Row

_MOTOR_AMBIENT = Range(0, 140)
_UNKNOWN_FRAME_RISE = 40
_MOST_LOAD_STRESS = {"resistive": 1.0, "inductive": 0.7, "lamp": 0.4}
_LOAD_STRESS = fraction("stress", "load current over rated resistive current: to 0.7 if inductive, 0.4 for a lamp")


def _motors() -> dict[str, Row]:
    return tables.keyed("motor_constants", "type")


def _read_profile(value: object) -> tuple[tuple[float, float], ...]:
    spells = []
    for written, time in fields.as_mapping(value).items():
        celsius = fields.within(written, quantities.parse_temperature, written)
        if not _MOTOR_AMBIENT.low <= celsius <= _MOTOR_AMBIENT.high:
            raise InputError(f"{celsius:g} °C is outside the handbook's range, {_MOTOR_AMBIENT}.", (written,))
        spells.append((celsius, float(fields.within(written, fields.DURATION.read, time))))
    if not spells:
        raise InputError("the profile is empty. Write it like {25: 100 h, 60: 20 h}.")
    return tuple(spells)


def _bearing_life(kelvin: float) -> float:
    return 1 / (math.pow(10, 2.534 - 2357 / kelvin) + 1 / (math.pow(10, 20 - 4500 / kelvin) + 300))


def _winding_life(kelvin: float) -> float:
    return math.pow(10, 2357 / kelvin - 1.83)


def _motor_life(life: Callable[[float], float], formula: str) -> Rule:
    def rule(sheet: Sheet) -> Found:
        if not sheet.has("temperature_profile"):
            kelvin = sheet.temperature("case_temperature", _MOTOR_AMBIENT) + 273
            return life(kelvin), f"{formula}, K = {kelvin:g}"
        spells = sheet.need("temperature_profile")
        sheet.note("temperature_profile is given, so the rate does not follow the system's temperature.")
        worn = sum(hours / life(celsius + 273) for celsius, hours in spells)
        return sum(hours for _, hours in spells) / worn, f"Σh / Σ(h / life) over the profile; life = {formula}"

    return rule


def _wear_rate(alpha: str, constant: str) -> Rule:
    def rule(sheet: Sheet) -> Found:
        divisor, used = sheet.cite(sheet.pick("type", _motors()), constant), sheet.number("design_life") / sheet[alpha]
        failed = sheet.cite(tables.band("12.1", "ecf", used), "value")
        source = f"1e6 × ECF / ({divisor:g} × {alpha}), with ECF {failed:g} at design_life / {alpha} = {used:.3g}"
        return 1e6 * failed / (divisor * sheet[alpha]), source

    return rule


def _motor_rate(sheet: Sheet) -> float:
    sheet.note("a motor wears out: the rate is an average over its design life, not a constant hazard.")
    return sheet["lambda_bearing"] + sheet["lambda_winding"]


def _frame_temperature(sheet: Sheet) -> Found:
    celsius, source = common.case_temperature(sheet)
    if sheet.conditions.temperature_rise or sheet.checking:
        return celsius, source
    sheet.assume("the block has no temperature_rise, so the frame is taken to be 40 °C above the ambient.")
    return celsius + _UNKNOWN_FRAME_RISE, f"{source} + {_UNKNOWN_FRAME_RISE} °C"


def _synchro_base(sheet: Sheet) -> Found:
    kelvin = sheet.temperature("frame_temperature", Range(30, 135)) + 273
    return 0.00535 * math.exp((kelvin / 334) ** 8.5), f"0.00535 exp(({kelvin:g} K / 334)^8.5)"


def _synchro_size(sheet: Sheet) -> Found:
    size = sheet.number("size")
    if size in (9, 17):
        raise sheet.refusal("size", f"the handbook has no size {size}, only 8 or less, 10 to 16 and 18 or more.")
    sizes = "8_or_less" if size <= 8 else "10_to_16" if size <= 16 else "18_or_more"
    return common.named_option(sheet, "12.2", "pi_s", f"{sheet.word('type')}_size_{sizes}")


def _meter_temperature(sheet: Sheet) -> Found:
    rating = sheet.number("rated_temperature", Range(1))
    share = common.within_rating(sheet, "case_temperature", Range()) / rating
    return common.band_factor(sheet, "12.3", "pi_t", share, "operating over rated temperature")


def _relay_base(sheet: Sheet) -> Found:
    rating = sheet.word("rated_temperature")
    energy, _ = common.named_option(sheet, "13.1", "ea_ev", f"rated_{rating}")
    value, formula = common.arrhenius(energy, sheet.temperature("case_temperature", Range(25, float(rating))))
    return 0.0059 * value, f"0.0059 {formula}"


def _load_factor(section: str) -> Rule:
    def rule(sheet: Sheet) -> Found:
        load = sheet.word("load")
        if load == "inductive_rated":
            load = "resistive"
            sheet.mark("one source")
        stress = sheet.number("stress", Range(0, _MOST_LOAD_STRESS[load]), f" for the {load} load")
        divisor, _ = common.named_option(sheet, section, "load_divisor", load)
        return math.exp((stress / divisor) ** 2), f"exp(({stress:g} / {divisor:g})²), {sheet.word('load')} load"

    return rule


def _relay_cycling(sheet: Sheet) -> Found:
    cycles = sheet.number("cycles_per_hour")
    if sheet.word("quality") != "commercial":
        return (0.1, "below 1 cycle an hour") if cycles < 1 else (cycles / 10, f"{cycles:g} cycles an hour / 10")
    if cycles < 10:
        return 1.0, "commercial, below 10 cycles an hour"
    if cycles <= 1000:
        return cycles / 10, f"{cycles:g} cycles an hour / 10"
    return (cycles / 100) ** 2, f"({cycles:g} cycles an hour / 100)²"


def _relay_application(sheet: Sheet) -> Found:
    application = sheet.word("application")
    rows = tables.keyed("relay_application", "construction", application=application)
    row = rows["any"] if "any" in rows else sheet.pick("construction", rows, f" relay for {application}")
    source = f"section 13.1 table, {application} ({row['contact_rating']}), {row['construction']}"
    return sheet.cite(row, "pi_f"), source


def _switch_contacts(sheet: Sheet) -> Found:
    if sheet.word("type") not in ("toggle", "pushbutton"):
        return 1.0, "not a toggle or pushbutton"
    if sheet.either("form", "contacts") == "form":
        contacts, _ = common.named_option(sheet, "14.1", "contacts", sheet.word("form"))
    else:
        contacts = sheet.number("contacts")
    return contacts**0.33, f"({contacts:g} contacts)^0.33"


MODELS = (
    Model(
        "motor",
        "12.1",
        "electric motor, to about 1 hp",
        "lambda_bearing + lambda_winding",
        (
            Choice("type", "type", _motors),
            duration("design_life", "design life, or time between overhauls"),
            Input("temperature_profile", "time at each ambient", _read_profile, "a mapping like {25: 100 h, 60: 20 h}"),
        ),
        {
            "case_temperature": common.case_temperature,
            "alpha_b": _motor_life(_bearing_life, "1 / (10^(2.534 - 2357/K) + 1 / (10^(20 - 4500/K) + 300))"),
            "alpha_w": _motor_life(_winding_life, "10^(2357/K - 1.83)"),
            "lambda_bearing": _wear_rate("alpha_b", "a"),
            "lambda_winding": _wear_rate("alpha_w", "b"),
        },
        _motor_rate,
    ),
    Model(
        "synchro",
        "12.2",
        "synchro or resolver",
        "lambda_b × pi_s × pi_n × pi_e",
        (
            words("type", "type", "synchro", "resolver"),
            count("size", "frame size"),
            count("brushes", "number of brushes", Range(0, 4), lowest=0),
        ),
        {
            "frame_temperature": _frame_temperature,
            "lambda_b": _synchro_base,
            "pi_s": _synchro_size,
            "pi_n": lambda sheet: common.named_option(sheet, "12.2", "pi_n", str(max(2, sheet.number("brushes")))),
            "pi_e": common.environment_factor("12.2"),
        },
        meanings={"pi_s": "size"},
    ),
    Model(
        "elapsed_time_meter",
        "12.3",
        "elapsed-time meter",
        "lambda_b × pi_t × pi_e",
        (Choice("type", "type", common.types("12.3")), common.RATED_TEMPERATURE),
        {
            "lambda_b": common.base_rate("12.3"),
            "case_temperature": common.case_temperature,
            "pi_t": _meter_temperature,
            "pi_e": common.environment_factor("12.3"),
        },
    ),
    Model(
        "relay",
        "13.1",
        "mechanical relay or contactor",
        "lambda_b × pi_l × pi_c × pi_cyc × pi_f × pi_q × pi_e",
        (
            Choice(
                "rated_temperature",
                "temperature rating in °C",
                lambda: ("85", "125"),
                aliases={f"{rating}{unit}": rating for rating in ("85", "125") for unit in (" C", "C", " °C", ".0")},
            ),
            common.option("load", "kind of load", "13.1", "load_divisor"),
            _LOAD_STRESS,
            common.option("form", "contact form", "13.1", "pi_c"),
            amount("cycles_per_hour", "switching cycles an hour"),
            Choice("application", "application", lambda: tables.keyed("relay_application", "application").keys()),
            Choice("construction", "construction", lambda: tables.keyed("relay_application", "construction").keys()),
            common.quality("13.1"),
        ),
        {
            "case_temperature": common.case_temperature,
            "lambda_b": _relay_base,
            "pi_l": _load_factor("13.1"),
            "pi_c": common.option_factor("form", "13.1", "pi_c"),
            "pi_cyc": _relay_cycling,
            "pi_f": _relay_application,
            **common.quality_and_environment("13.1"),
        },
        meanings={"pi_l": "load stress", "pi_c": "contact form", "pi_f": "application and construction"},
    ),
    Model(
        "solid_state_relay",
        "13.2",
        "solid-state, time-delay or hybrid relay",
        "lambda_b × pi_q × pi_e",
        (common.quality("13.2"),),
        {"lambda_b": common.base_rate("13.2"), **common.quality_and_environment("13.2")},
    ),
    Model(
        "switch",
        "14.1",
        "switch",
        "lambda_b × pi_l × pi_c × pi_q × pi_e",
        (
            Choice("type", "type", common.types("14.1")),
            words(
                "load",
                "kind of load (inductive_rated: the switch is rated for it)",
                *_MOST_LOAD_STRESS,
                "inductive_rated",
            ),
            _LOAD_STRESS,
            common.option("form", "contact form of a toggle or pushbutton", "14.1", "contacts"),
            count("contacts", "number of contacts, in place of form"),
            common.quality("14.1"),
        ),
        {
            "lambda_b": common.base_rate("14.1"),
            "pi_l": _load_factor("14.1"),
            "pi_c": _switch_contacts,
            **common.quality_and_environment("14.1"),
        },
        meanings={"pi_l": "load stress", "pi_c": "contacts"},
    ),
    Model(
        "circuit_breaker",
        "14.2",
        "circuit breaker",
        "lambda_b × pi_c × pi_u × pi_q × pi_e",
        (
            common.option("form", "contact form", "14.2", "pi_c"),
            common.option("use", "use", "14.2", "pi_u"),
            common.quality("14.2"),
        ),
        {
            "lambda_b": common.base_rate("14.2"),
            "pi_c": common.option_factor("form", "14.2", "pi_c"),
            "pi_u": common.option_factor("use", "14.2", "pi_u"),
            **common.quality_and_environment("14.2"),
        },
        meanings={"pi_c": "contact form"},
    ),
)
