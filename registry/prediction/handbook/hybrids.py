"""Sections 5.5 and 5.6: hybrids and surface acoustic wave devices."""

from typing import Any, NamedTuple

from registry.errors import InputError, quoted, suggestion
from registry.model import fields
from registry.prediction.handbook import common, microcircuits, passives, semiconductors
from registry.prediction.handbook.factors import FPMH
from registry.prediction.handbook.inputs import Input, spelling
from registry.prediction.handbook.sheet import Found, Model, Rule, Sheet
from registry.prediction.protocol import Factor

# Section 5.3 has no rule for a bare die.
_DIE_MODELS = {
    model.name: model
    for model in (*microcircuits.MODELS, *semiconductors.MODELS, *passives.MODELS)
    if model.name != "vhsic"
}
_BARE_DIE: dict[str, Rule] = {
    "c2": lambda sheet: (0.0, "a bare die"),
    **dict.fromkeys(("pi_q", "pi_l", "pi_e"), lambda sheet: (1.0, "a bare die")),
}
_DIODE_SECTIONS = ("6.1", "6.2", "6.11", "6.12", "6.13")


class Die(NamedTuple):
    """Either a model with its inputs in `values`, or a stated rate per hour."""

    quantity: int
    model: Model | None
    values: dict[str, Any]
    rate_per_h: float = 0.0


def _read_die(plain: object) -> Die:
    written = dict(fields.as_mapping(plain))
    quantity = fields.within("quantity", fields.whole(1, 10**6).read, written.pop("quantity", "1"))
    if set(written) == {"rate"}:
        return Die(quantity, None, {}, fields.within("rate", fields.RATE.read, written["rate"]))
    if "model" not in written:
        raise InputError("a die needs a 'model' with its inputs, or only a 'rate' and a 'quantity'.")
    name = spelling(str(written["model"]))
    if name not in _DIE_MODELS:
        remedy = suggestion(name, _DIE_MODELS) or f" Use one of {', '.join(_DIE_MODELS)}, or give its rate."
        raise InputError(f"{quoted(written['model'])} is not a model for a die.{remedy}", ("model",))
    return Die(quantity, _DIE_MODELS[name], _DIE_MODELS[name].read(written))


def _read_dice(value: object) -> tuple[Die, ...]:
    dice: tuple[Die, ...] = fields.list_of(fields.Kind(_read_die)).read(value)
    if not dice:
        raise InputError("there are no dice. List at least one.")
    return dice


def _die_rise(sheet: Sheet) -> Found:
    if sheet.has("dissipated_w"):
        return common.junction_rise(sheet)
    section = sheet.model.section
    sheet.assume("a die with no dissipated_w is 10 °C (microcircuit), 20 (diode) or 25 (transistor) above the case.")
    return 10.0 if section.startswith("5.") else 20.0 if section in _DIODE_SECTIONS else 25.0, "default for a die"


def _die_rate(hybrid: Sheet, die: Die, label: str) -> float:
    """Also puts the die's own factors on the hybrid's sheet."""
    if die.model is None:
        rate, source = die.rate_per_h / FPMH, "given with the part"
    else:
        preset = {
            **_BARE_DIE,
            "junction_rise": _die_rise,
            "case_temperature": lambda _: (hybrid["case_temperature"], "the hybrid's"),
        }
        sheet = Sheet(die.model, die.values, hybrid.conditions, hybrid.checking, preset)
        result = sheet.result()
        rate, source = result.rate_per_h / FPMH, f"{die.model.name}: {sheet.equation()}"
        for note in result.notes:
            hybrid.note(note)
        hybrid.extra_factors += [
            Factor(f"{label}.{f.name}", f.value, f.source, f.unit, f.mark, f.meaning) for f in result.factors
        ]
    hybrid.extra_factors.append(Factor(label, rate, source, "FPMH", meaning=f"each of {die.quantity}"))
    return rate


def _dice_rate(sheet: Sheet) -> Found:
    total = 0.0
    for index, die in enumerate(sheet.need("dice")):
        try:
            total += die.quantity * _die_rate(sheet, die, f"die_{index + 1}")
        except InputError as error:
            raise InputError(f"die {index + 1}: {error.problem}", ("dice", index, *error.path)) from None
    sheet.assume("dice are rated by the 1991 rules (c2 = 0, pi_q = pi_l = pi_e = 1); those of Notice 2 were not seen.")
    return total, "sum of quantity × rate"


MODELS = (
    Model(
        "hybrid",
        "5.5",
        "hybrid microcircuit",
        "lambda_dice × (1 + 0.2 × pi_e) × pi_f × pi_q × pi_l",
        (
            Input(
                "dice",
                "parts inside",
                _read_dice,
                "a list of {model, quantity, and the model's inputs} or {rate, quantity}",
            ),
            common.option("function", "circuit function", "5.5", "pi_f"),
            *microcircuits.QUALITY,
            microcircuits.YEARS,
        ),
        {
            "case_temperature": common.case_temperature,
            "lambda_dice": _dice_rate,
            "pi_e": common.environment_factor("5.10"),
            "pi_f": common.option_factor("function", "5.5", "pi_f"),
            "pi_q": microcircuits.quality_factor,
            "pi_l": microcircuits.learning_factor,
        },
        lambda sheet: sheet["lambda_dice"] * (1 + 0.2 * sheet["pi_e"]) * sheet["pi_f"] * sheet["pi_q"] * sheet["pi_l"],
    ),
    Model(
        "saw",
        "5.6",
        "surface acoustic wave device",
        "lambda_b × pi_q × pi_e",
        (common.quality("5.6"),),
        {"lambda_b": lambda sheet: (2.1, "section 5.6"), **common.quality_and_environment("5.6")},
    ),
)
