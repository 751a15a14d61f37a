"""Short ways to rate a part in a test."""

import csv
from pathlib import Path

from registry.model.parts import Part
from registry.prediction import Conditions, check_part, derive


def part(**plain):
    return Part.from_plain(plain, name="P1")


def handbook(model, environment="GB", temperature=None, rise=0.0, **inputs):
    checked = part(mil217={"model": model, **inputs})
    check_part(checked)
    return derive(checked, Conditions(environment, temperature, rise))


def fpmh(derivation):
    return derivation.life.rate_per_h * 1e6


def factor(derivation, name):
    return next(each for each in derivation.factors if each.name == name)


def rows(name):
    with (Path(__file__).parent / "data" / name).open(newline="") as file:
        return list(csv.DictReader(file))


def pairs(text):
    return dict(pair.split("=") for pair in text.split(";") if pair)


_IC = {"package": "hermetic", "pins": 16, "quality": "B", "years_in_production": 3}
_RF_POWER = {"frequency_ghz": 1, "output_w": 100, "metallisation": "gold", "stress": 0.45, "operation": "cw"}
_RELAY = {"rated_temperature": 125, "load": "resistive", "stress": 0.3, "form": "SPST", "cycles_per_hour": 10}
_SMT = {"substrate": "epoxy_glass", "body": "plastic", "lead": "leadless", "distance_mil": 740, "joint_height_mil": 5}

# One valid part of each model.
SAMPLES = {
    "microcircuit": {"device": "digital", "technology": "mos", "gates": 500, **_IC},
    "memory": {"device": "eeprom", "technology": "mos", "bits": 65536, "cycles": 350000, **_IC}
    | {"construction": "textured_poly"},
    "vhsic": {"device": "logic_or_custom", "process": "other", "die_area_cm2": 1, "feature_um": 1}
    | {"package": "pga_hermetic", "pins": 120, "quality": "B"},
    "gaas_microcircuit": {"device": "mmic", "active_elements": 4, **_IC},
    "hybrid": {"dice": [{"model": "diode", "type": "zener", "quantity": 2}], "function": "linear", "quality": "B"},
    "saw": {"quality": "commercial"},
    "diode": {"type": "general_purpose", "stress": 0.5, "quality": "JAN"},
    "rf_diode": {"type": "pin", "rated_w": 100, "quality": "JAN"},
    "bipolar_transistor": {"application": "linear", "rated_w": 1, "stress": 0.5, "quality": "JAN"},
    "fet": {"type": "mosfet", "rated_w": 50, "quality": "plastic"},
    "unijunction": {"quality": "JAN"},
    "rf_low_noise_transistor": {"rated_w": 0.5, "stress": 0.5, "quality": "JAN"},
    "rf_power_transistor": {**_RF_POWER, "matching": "none", "quality": "JAN"},
    "gaas_fet": {"frequency_ghz": 5, "output_w": 1, "operation": "cw", "matching": "input_only", "quality": "JAN"},
    "rf_fet": {"type": "jfet", "quality": "JAN"},
    "thyristor": {"rated_a": 10, "stress": 0.5, "quality": "JAN"},
    "optoelectronic": {"type": "led", "quality": "plastic"},
    "display": {"type": "diode_array", "characters": 4, "logic_chip": "yes", "quality": "JAN"},
    "laser_diode": {"type": "gaas", "peak_a": 0.5, "operation": "cw", "power_ratio": 0.6, "quality": "hermetic"},
    "resistor": {"style": "RM", "dissipated_w": 0.02, "stress": 0.2, "quality": "commercial"},
    "capacitor": {"style": "CDR", "microfarads": 0.1, "stress": 0.3, "quality": "commercial"},
    "transformer": {"type": "power", "quality": "lower"},
    "coil": {"type": "fixed", "quality": "lower"},
    "motor": {"type": "general", "design_life": "10 yr"},
    "synchro": {"type": "resolver", "size": 11, "brushes": 3},
    "elapsed_time_meter": {"type": "ac", "rated_temperature": 100},
    "relay": {**_RELAY, "application": "general_purpose", "construction": "solenoid", "quality": "M"},
    "solid_state_relay": {"quality": "commercial"},
    "switch": {"type": "toggle", "load": "inductive", "stress": 0.2, "form": "DPDT", "quality": "lower"},
    "circuit_breaker": {"form": "3PST", "use": "also_power_switch", "quality": "lower"},
    "connector": {"type": "circular", "matings_per_1000_h": 1, "quality": "lower"},
    "socket": {"type": "ic_socket", "pins": 40, "quality": "lower"},
    "pth_board": {"type": "printed_board", "machine_holes": 700, "hand_holes": 20, "planes": 6, "quality": "lower"},
    "smt_board": {**_SMT, "junction_rise": 10, "equipment": "military_ground", "design_life": "20 yr"},
    "connection": {"type": "crimp"},
    "panel_meter": {"supply": "ac", "function": "other", "quality": "lower"},
    "crystal": {"frequency_mhz": 16, "quality": "lower"},
    "lamp": {"rated_v": 28, "lit_fraction": 0.5, "supply": "dc"},
    "filter": {"type": "discrete_lc", "quality": "lower"},
    "fuse": {},
}


def sample(model, environment="GB", temperature=None, rise=0.0, **changes):
    """The model's sample with some inputs changed; None removes one."""
    return handbook(model, environment, temperature, rise, **{**SAMPLES[model], **changes})
