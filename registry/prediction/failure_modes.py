"""Which generic distribution of failure modes fits a part (MIL-HDBK-338B, table 7.8-1)."""

from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

from registry.model.parts import Part
from registry.prediction.handbook import tables
from registry.prediction.handbook.inputs import spelling


class GenericModes(NamedTuple):
    """`shares` add up to 1."""

    part_type: str
    shares: dict[str, float]


# By handbook section: the input that tells part types apart, and its values for each. No values stands for the rest.
_BY_SECTION: dict[str, tuple[str, dict[str, str]]] = {
    "5.3": ("", {"Microcircuit, digital MOS": ""}),
    "5.5": ("", {"Hybrid device": ""}),
    "6.1": (
        "type",
        {
            "Diode, small signal": "switching",
            "Diode, rectifier": "fast_recovery power_rectifier high_voltage_stack",
            "Diode, Zener regulator": "zener",
            "Diode, general": "",
        },
    ),
    "6.2": ("", {"Microwave diode": ""}),
    "6.3": ("", {"Transistor, bipolar": ""}),
    "6.4": ("", {"Transistor, FET": ""}),
    "6.6": ("", {"Transistor, RF": ""}),
    "6.7": ("", {"Transistor, RF": ""}),
    "6.8": ("", {"Transistor, GaAs FET": ""}),
    "6.9": ("", {"Transistor, RF": ""}),
    "6.10": ("", {"Diode, thyristor": ""}),
    "6.11": ("type", {"Optoelectronic LED": "led infrared_led", "Optoelectronic sensor": "phototransistor photodiode"}),
    "9.1": (
        "style",
        {
            "Resistor, composition": "rc rcr",
            "Resistor, film": "rl rlr rnr rnc rnn rm rn rd",
            "Resistor, network": "rz",
            "Resistor, wirewound": "rb rbr rw rwr re rer",
            "Resistor, variable": "rt rtr rr ra rk rp rj rjr rv rq rvc",
        },
    ),
    "10.1": (
        "style",
        {
            "Capacitor, paper": "cp ca",
            "Capacitor, plastic": "cq cqr ch chr cfr crh",
            "Capacitor, mica or glass": "cm cmr cb cy cyr",
            "Capacitor, ceramic": "ck ckr cc ccr cdr",
            "Capacitor, tantalum": "csr cwr",
            "Capacitor, tantalum electrolytic": "cl clr crl",
            "Capacitor, aluminium electrolytic": "cu cur ce",
            "Capacitor, variable piston": "pc",
        },
    ),
    "11.1": ("", {"Transformer": ""}),
    "11.2": ("", {"Coil": ""}),
    "12.1": ("type", {"Electric motor, AC": "general"}),
    "12.2": ("", {"Synchro": ""}),
    "12.3": ("", {"Meter": ""}),
    "13.1": ("", {"Relay": ""}),
    "14.1": ("type", {f"Switch, {kind}": kind for kind in ("pushbutton", "rotary", "thermal", "toggle")}),
    "14.2": ("", {"Circuit breaker": ""}),
    "15.1": ("", {"Connector or connection": ""}),
    "15.2": ("", {"Connector or connection": ""}),
    "16.1": ("", {"Printed wiring assembly": ""}),
    "16.2": ("", {"Printed wiring assembly": ""}),
    "17.1": ("", {"Connector or connection": ""}),
    "18.1": ("", {"Meter": ""}),
    "20.1": ("", {"Lamp": ""}),
    "22.1": ("", {"Fuse": ""}),
}


def failure_modes_for(part: Part) -> GenericModes | None:
    """By a `category` that names a part type of the table, else by the handbook law. None when neither tells."""
    part_type = _part_types().get(part.category.strip().casefold()) or _from_law(part)
    if part_type is None:
        return None
    rows = tables.keyed("failure_modes", "mode", part_type=part_type)
    total = sum(float(row["fraction"]) for row in rows.values())
    return GenericModes(part_type, {mode: float(row["fraction"]) / round(total, 9) for mode, row in rows.items()})


@cache
def _part_types() -> dict[str, str]:
    return {name.casefold(): name for name in tables.keyed("failure_modes", "part_type")}


@cache
def _counted_types() -> dict[str, tuple[str, dict[str, str]]]:
    """The section of each parts-count type, and the part-stress inputs that it stands for."""
    return {
        spelling(row["part"]): (row["section"], dict(_pairs(row["assumed_inputs"])))
        for row in tables.table("parts_count_parts")
    }


def _pairs(text: str) -> list[tuple[str, str]]:
    return [(key, value) for key, _, value in (pair.partition("=") for pair in text.split(";"))]


def _from_law(part: Part) -> str | None:
    if part.parts_count is not None:
        counted = _counted_types().get(spelling(str(part.parts_count.get("type"))))
        return _from_section(*counted) if counted else None
    if part.mil217 is not None:
        from registry.prediction.models import PART_STRESS

        model = PART_STRESS.get(spelling(str(part.mil217.get("model"))))
        return _from_section(model.section, part.mil217) if model else None
    return None


def _from_section(section: str, inputs: Mapping[str, Any]) -> str | None:
    def word(name: str) -> str:
        return spelling(str(inputs.get(name, "")))

    if section in ("5.1", "5.2"):
        if word("device") == "linear":
            return "Microcircuit, linear"
        technology = {"bipolar": "bipolar", "mos": "MOS", "cmos": "MOS"}.get(word("technology"))
        return technology and f"Microcircuit, {'digital' if section == '5.1' else 'memory'} {technology}"
    name, part_types = _BY_SECTION.get(section, ("", {}))
    return next((kind for kind, words in part_types.items() if not words or word(name) in words.split()), None)
