"""What each factor's name means, and how a value given in its place is read."""

import math
from functools import cache
from typing import NamedTuple

from registry.model import fields, quantities
from registry.prediction.handbook.inputs import Input

FPMH = 1e-6


class Meaning(NamedTuple):
    """A `measured` figure is one that users are expected to know, so giving it is no departure from the handbook."""

    text: str
    unit: str = ""
    measured: bool = False


MEANINGS = {
    "lambda_b": Meaning("base rate", "FPMH"),
    "lambda_g": Meaning("generic rate", "FPMH"),
    "lambda_bd": Meaning("die base rate", "FPMH"),
    "lambda_bp": Meaning("package base rate", "FPMH"),
    "lambda_eos": Meaning("electrical overstress rate", "FPMH"),
    "lambda_cyc": Meaning("write-cycling rate", "FPMH"),
    "lambda_dice": Meaning("sum over the dice", "FPMH", measured=True),
    "lambda_bearing": Meaning("bearing rate", "FPMH"),
    "lambda_winding": Meaning("winding rate", "FPMH"),
    "c1": Meaning("die complexity"),
    "c2": Meaning("package"),
    "a1": Meaning("write cycles"),
    "a2": Meaning("write cycles, second term"),
    "b1": Meaning("size and temperature"),
    "b2": Meaning("size and temperature, second term"),
    "life_scale": Meaning("system life"),
    "pi_a": Meaning("application"),
    "pi_c": Meaning("construction"),
    "pi_cd": Meaning("die complexity"),
    "pi_cyc": Meaning("cycling"),
    "pi_e": Meaning("environment"),
    "pi_ecc": Meaning("error correction"),
    "pi_f": Meaning("function"),
    "pi_i": Meaning("forward current"),
    "pi_k": Meaning("mating"),
    "pi_l": Meaning("learning"),
    "pi_lc": Meaning("lead form"),
    "pi_m": Meaning("matching"),
    "pi_mfg": Meaning("manufacturing process"),
    "pi_n": Meaning("brushes"),
    "pi_p": Meaning("power"),
    "pi_pt": Meaning("package type"),
    "pi_q": Meaning("quality"),
    "pi_r": Meaning("rating"),
    "pi_s": Meaning("stress"),
    "pi_sr": Meaning("series resistance"),
    "pi_t": Meaning("temperature"),
    "pi_u": Meaning("use"),
    "pi_v": Meaning("voltage stress"),
    "pair_share": Meaning("share of a mated pair"),
    "ecf": Meaning("cumulative failures"),
    "activation_energy": Meaning("activation energy", "eV"),
    "alpha_b": Meaning("bearing life", "h"),
    "alpha_w": Meaning("winding life", "h"),
    "alpha": Meaning("joint life", "h"),
    "cycles_to_failure": Meaning("thermal cycles to failure"),
    "cycles_per_hour": Meaning("thermal cycles an hour", measured=True),
    "substrate_expansion": Meaning("substrate expansion", "ppm/°C", measured=True),
    "body_expansion": Meaning("package expansion", "ppm/°C", measured=True),
    "temperature_swing": Meaning("swing of a thermal cycle", "°C", measured=True),
    "case_temperature": Meaning("temperature at the part", "°C"),
    "junction_temperature": Meaning("junction temperature", "°C"),
    "hot_spot_temperature": Meaning("hot-spot temperature", "°C"),
    "insert_temperature": Meaning("insert temperature", "°C"),
    "frame_temperature": Meaning("frame temperature", "°C"),
    "theta_jc": Meaning("junction-to-case resistance", "°C/W", measured=True),
    "junction_rise": Meaning("junction over case", "°C", measured=True),
    "winding_rise": Meaning("average winding rise", "°C", measured=True),
    "insert_rise": Meaning("insert rise", "°C", measured=True),
}
_MAY_BE_ZERO = ("c1", "c2", "a1", "a2", "b1", "b2", "theta_jc")
_RISE = fields.bounded(fields.TEMPERATURE, lambda rise: rise >= 0, "Give zero or more.")


@cache
def override(name: str) -> Input:
    """The input that gives a factor in place of the handbook's."""
    text, unit, _ = MEANINGS[name]
    if unit == "FPMH":
        return Input(name, text, lambda value: quantities.parse_rate(value) / FPMH, "a rate, like 0.01 FPMH")
    if unit == "h":
        return Input(name, text, fields.DURATION.read, "a time, like 50000 h")
    if name.endswith("_temperature"):
        return Input(name, text, quantities.parse_temperature, "degrees Celsius")
    if unit == "°C":
        return Input(name, text, _RISE.read, "0 or more, in degrees Celsius", plain_up_to=1000)
    in_unit = f", in {unit}" if unit else ""
    if name in _MAY_BE_ZERO:
        return Input(name, text, fields.NON_NEGATIVE.read, f"0 or more{in_unit}", plain_up_to=math.inf)
    return Input(name, text, fields.POSITIVE.read, f"above 0{in_unit}", plain_up_to=math.inf)
