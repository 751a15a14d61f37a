"""Sections 18 to 22: panel meters, crystals, lamps, filters and fuses."""

from registry.prediction.handbook import common
from registry.prediction.handbook.inputs import Choice, Range, fraction, positive
from registry.prediction.handbook.sheet import Model, Rule


def _power_law(scale: float, name: str, unit: str, exponent: float) -> Rule:
    return lambda sheet: (
        scale * sheet.number(name) ** exponent,
        f"{scale} × ({sheet.number(name):g} {unit})^{exponent}",
    )


MODELS = (
    Model(
        "panel_meter",
        "18.1",
        "panel meter",
        "lambda_b × pi_a × pi_f × pi_q × pi_e",
        (
            common.option("supply", "kind of current", "18.1", "pi_a"),
            common.option("function", "function", "18.1", "pi_f"),
            common.quality("18.1"),
        ),
        {
            "lambda_b": common.base_rate("18.1"),
            "pi_a": common.option_factor("supply", "18.1", "pi_a"),
            "pi_f": common.option_factor("function", "18.1", "pi_f"),
            **common.quality_and_environment("18.1"),
        },
    ),
    Model(
        "crystal",
        "19.1",
        "quartz crystal",
        "lambda_b × pi_q × pi_e",
        (positive("frequency_mhz", "frequency in MHz", Range(0.5, 105)), common.quality("19.1")),
        {"lambda_b": _power_law(0.013, "frequency_mhz", "MHz", 0.23), **common.quality_and_environment("19.1")},
    ),
    Model(
        "lamp",
        "20.1",
        "incandescent lamp",
        "lambda_b × pi_u × pi_a × pi_e",
        (
            positive("rated_v", "rated voltage", Range(5, 37.5)),
            fraction("lit_fraction", "hours lit over the equipment's hours"),
            common.option("supply", "kind of current", "20.1", "pi_a"),
        ),
        {
            "lambda_b": _power_law(0.074, "rated_v", "V", 1.29),
            "pi_u": lambda sheet: common.band_factor(sheet, "20.1", "pi_u", sheet.number("lit_fraction"), "share lit"),
            "pi_a": common.option_factor("supply", "20.1", "pi_a"),
            "pi_e": common.environment_factor("20.1"),
        },
    ),
    Model(
        "filter",
        "21.1",
        "fixed electronic filter",
        "lambda_b × pi_q × pi_e",
        (Choice("type", "type", common.types("21.1")), common.quality("21.1")),
        {"lambda_b": common.base_rate("21.1"), **common.quality_and_environment("21.1")},
    ),
    Model(
        "fuse",
        "22.1",
        "fuse",
        "lambda_b × pi_e",
        (),
        {"lambda_b": common.base_rate("22.1"), "pi_e": common.environment_factor("22.1")},
    ),
)
