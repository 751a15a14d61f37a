"""Inputs and factors that many models share."""

import math
from collections.abc import Callable, Mapping
from functools import lru_cache

from registry.errors import InputError
from registry.prediction.handbook import tables
from registry.prediction.handbook.inputs import Choice, Range, amount, celsius, fraction, positive
from registry.prediction.handbook.sheet import Found, Rule, Sheet
from registry.prediction.handbook.tables import Row

BOLTZMANN = 8.617e-5

DISSIPATED = amount("dissipated_w", "power dissipated, in watts")
RATED_TEMPERATURE = celsius("rated_temperature", "highest temperature that the part is rated for")
VOLTAGE_STRESS = (
    fraction("stress", "applied voltage over rated voltage"),
    amount("applied_v", "applied voltage (DC plus peak AC); with rated_v, in place of stress"),
    positive("rated_v", "rated voltage"),
)


@lru_cache(maxsize=256)
def arrhenius(energy: float, celsius: float, reference_kelvin: float = 298) -> Found:
    value = math.exp(-energy / BOLTZMANN * (1 / (celsius + 273) - 1 / reference_kelvin))
    return value, f"exp(-{energy:g} eV / k × (1/{celsius + 273:g} K - 1/{reference_kelvin:g} K))"


def ratio(sheet: Sheet, applied: str, rated: str) -> float:
    stress = sheet.number(applied) / sheet.number(rated)
    if stress > 1:
        raise InputError(f"this is {stress:.4g} times {rated}. The handbook covers a stress of 0 to 1.", (applied,))
    return stress


def voltage_stress(sheet: Sheet) -> float:
    if sheet.either("stress", "applied_v") == "stress":
        return sheet.number("stress")
    return ratio(sheet, "applied_v", "rated_v")


def quality(section: str) -> Choice:
    return Choice("quality", "quality level", lambda: tables.qualities(section))


def quality_factor(section: str) -> Rule:
    def rule(sheet: Sheet) -> Found:
        row = sheet.pick("quality", tables.qualities(section))
        return sheet.cite(row, "pi_q"), f"section {section} table, {row['level']}"

    return rule


def by_environment(sheet: Sheet, rows: Mapping[str, Row], column: str) -> tuple[float, Row]:
    environment = sheet.environment()
    row = rows[environment]
    if not row[column]:
        valid = ", ".join(code for code, each in rows.items() if each[column])
        raise sheet.refusal(None, f"the handbook has no value for this part in {environment}.", f"Use one of {valid}")
    return sheet.cite(row, column), row


def environment_factor(section: str) -> Rule:
    def rule(sheet: Sheet) -> Found:
        value, row = by_environment(sheet, tables.environment_factors(section), "pi_e")
        return value, f"section {section} table, {row['environment']}"

    return rule


def quality_and_environment(section: str) -> dict[str, Rule]:
    return {"pi_q": quality_factor(section), "pi_e": environment_factor(section)}


def option(name: str, meaning: str, section: str, factor: str, default: str | None = None) -> Choice:
    return Choice(name, meaning, lambda: tables.options(section, factor), default)


def named_option(sheet: Sheet, section: str, factor: str, word: str) -> Found:
    return sheet.cite(tables.options(section, factor)[word], "value"), f"section {section} table, {word}"


def option_factor(name: str, section: str, factor: str) -> Rule:
    return lambda sheet: named_option(sheet, section, factor, sheet.word(name))


def band_factor(sheet: Sheet, section: str, factor: str, value: float, what: str) -> Found:
    return sheet.cite(tables.band(section, factor, value), "value"), f"section {section} table, {what} {value:.4g}"


def types(section: str, table: str = "base_rates") -> Callable[[], dict[str, Row]]:
    return lambda: tables.keyed(table, "type", section=section)


def type_row(sheet: Sheet, section: str, table: str = "base_rates") -> Row:
    """The row of the part's `type`, which is not asked for where the section has only one."""
    rows = tables.keyed(table, "type", section=section)
    return sheet.pick("type", rows) if len(rows) > 1 else next(iter(rows.values()))


def base_rate(section: str, table: str = "base_rates") -> Rule:
    def rule(sheet: Sheet) -> Found:
        row = type_row(sheet, section, table)
        return sheet.cite(row, "lambda_b"), f"section {section} table, {row['description']}"

    return rule


def case_temperature(sheet: Sheet) -> Found:
    ambient, rise = sheet.conditions.temperature, sheet.conditions.temperature_rise
    if ambient is None:
        environment = sheet.environment()
        row = tables.keyed("default_temperatures", "environment", quantity="case_temperature_c")[environment]
        ambient, source = sheet.cite(row, "value"), f"default for {environment}"
        sheet.assume(f"no temperature is set, so the handbook's default for {environment}, {ambient:g} °C, is assumed.")
    else:
        source = "ambient"
    return ambient + rise, f"{source} {ambient:g} °C + rise {rise:g} °C" if rise else source


def within_rating(sheet: Sheet, name: str, table: Range) -> float:
    """A temperature as the table takes it, refused above the part's rating if that is given."""
    if sheet.has("rated_temperature") and sheet[name] > (rating := float(sheet.need("rated_temperature"))):
        problem = f"the {sheet.model.meaning(name)} is {sheet[name]:.5g} °C, above the part's rating of {rating:g} °C."
        raise sheet.refusal("rated_temperature", problem, "Check both")
    return sheet.temperature(name, table)


def junction_rise(sheet: Sheet) -> Found:
    if not sheet.has("dissipated_w"):
        sheet.assume("dissipated_w is not given, so the junction is taken to be no hotter than the case.")
        return 0.0, "no dissipated_w"
    watts = sheet.number("dissipated_w")
    return watts and sheet["theta_jc"] * watts, f"theta_jc × {watts:g} W"


def junction_rules(theta_jc: Rule) -> dict[str, Rule]:
    """Sections 5.11 and 6.14."""
    return {
        "case_temperature": case_temperature,
        "theta_jc": theta_jc,
        "junction_rise": junction_rise,
        "junction_temperature": lambda sheet: (
            sheet["case_temperature"] + sheet["junction_rise"],
            "case_temperature + junction_rise",
        ),
    }
