"""Appendix A: a generic rate for each type of part and environment, times a quality factor."""

from functools import cache
from typing import NamedTuple

from registry.errors import InputError
from registry.prediction.handbook import common, microcircuits, tables
from registry.prediction.handbook.inputs import Choice
from registry.prediction.handbook.sheet import Found, Model, Sheet
from registry.prediction.handbook.tables import Row


class PartType(NamedTuple):
    """`commercial_quality` is the worst of `qualities`: that of a part bought with no screening."""

    name: str
    section: str
    description: str
    qualities: tuple[str, ...]
    commercial_quality: str | None


def type_rows() -> dict[str, Row]:
    return tables.keyed("parts_count_parts", "part")


def _levels(part_type: Row) -> dict[str, Row]:
    levels = tables.keyed("parts_count_quality", "level", quality_group=part_type["quality_group"])
    if part_type["section"] == "11.1":  # Of inductive parts, only coils have an established-reliability level.
        return {level: row for level, row in levels.items() if level != "ER"}
    return levels


@cache
def part_types() -> dict[str, PartType]:
    found = {}
    for name, row in type_rows().items():
        factors = {level: float(each["pi_q"]) for level, each in _levels(row).items()}
        worst = max(factors, key=factors.__getitem__, default=None)
        found[name] = PartType(name, row["section"], row["description"], tuple(factors), worst)
    return found


def _generic_rate(sheet: Sheet) -> Found:
    part_type = sheet.pick("type", type_rows())
    rows = tables.keyed("parts_count_rates", "environment", part=part_type["part"])
    rate, row = common.by_environment(sheet, rows, "lambda_g")
    if part_type["confidence"] == "disputed":
        sheet.dispute(part_type["other_reading"])
    source = f"Appendix A, {part_type['description']}, {row['environment']}"
    if row["basis"] == "computed":
        sheet.assume("lambda_g is derived from the part-stress model, not quoted from the handbook.", "derived")
        source += f"; derived from section {part_type['section']} with {part_type['assumed_inputs'].replace(';', ', ')}"
    if sheet.conditions.temperature is not None or sheet.conditions.temperature_rise:
        sheet.note("a parts-count rate follows the environment only, not the temperature.")
    return rate, source


def _quality_factor(sheet: Sheet) -> Found:
    part_type = sheet.pick("type", type_rows())
    levels = _levels(part_type)
    if not levels:
        return 1.0, "this type has no quality levels"
    if not sheet.has("quality"):
        raise InputError(f"'quality' is missing. Give one of {', '.join(levels)}. Or give pi_q itself.")
    row = sheet.pick("quality", levels, f" quality for {part_type['part']}")
    return sheet.cite(row, "pi_q"), f"Appendix A, {row['quality_group']}, {row['level']}"


def _rate(sheet: Sheet) -> float:
    learns = sheet.has("pi_l") or sheet.pick("type", type_rows())["quality_group"] == "microcircuit"
    return sheet["lambda_g"] * sheet["pi_q"] * (sheet["pi_l"] if learns else 1.0)


MODEL = Model(
    "parts_count",
    "Appendix A",
    "parts count, for when stresses are not known",
    "lambda_g × pi_q [× pi_l]",
    (
        Choice("type", "type of part", type_rows),
        Choice("quality", "quality level, of those its type has", lambda: tables.keyed("parts_count_quality", "level")),
        microcircuits.YEARS,
    ),
    {"lambda_g": _generic_rate, "pi_q": _quality_factor, "pi_l": microcircuits.learning_factor},
    _rate,
)
