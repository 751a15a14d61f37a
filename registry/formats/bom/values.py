"""Makes values and footprints comparable: `0.1uF` is `100n`, and `C_0603_1608Metric` is `0603`."""

import re
import unicodedata
from decimal import Decimal
from typing import NamedTuple

_POWERS = {"p": -12, "n": -9, "u": -6, "μ": -6, "m": -3, "": 0, "r": 0, "k": 3, "meg": 6, "g": 9}
_VALUE = re.compile(
    r"(\d{1,9}(?:[.,]\d{1,9})?|\.\d{1,9}) ?(meg|[pnuμmrkg]|)(\d{0,3}) ?(f|h|ω|ohms?|r|)(?![^\W_])(.*)", re.IGNORECASE
)
_UNITS = {"f": "F", "h": "H", "ω": "Ω", "ohm": "Ω", "ohms": "Ω", "r": "Ω", "": ""}
_UNIT_OF_PREFIX = {"R": "Ω", "RN": "Ω", "C": "F", "L": "H"}
CHIP_SIZE = re.compile(r"(?<!\d)(01005|0201|0402|0603|0805|1008|1206|1210|1806|1812|2010|2220|2512)(?!\d|metric)", re.I)


class Value(NamedTuple):
    """`unit` is F, H, Ω, or '' when nothing tells. `rest` has further words, such as a voltage."""

    amount: Decimal | None
    unit: str
    rest: str


def value_key(text: str, prefix: str = "") -> Value:
    text = unicodedata.normalize("NFKC", text[:200]).strip()
    found = _VALUE.fullmatch(text)
    if (
        not found
        or (found[3] and (not found[2] or not found[1].isdigit()))
        or re.fullmatch(r"[1-9]\d*,\d{3}", found[1])
    ):
        return Value(None, "", " ".join(text.casefold().split()))
    number, multiple, decimals, unit, rest = found.groups()
    unit = _UNITS[unit.casefold()] or (
        "Ω" if multiple.casefold() in ("r", "k", "meg") else _UNIT_OF_PREFIX.get(prefix, "")
    )
    power = 6 if multiple == "M" and unit in ("Ω", "") else _POWERS[multiple.casefold()]
    amount = Decimal(number.replace(",", ".") + (f".{decimals}" if decimals else "")).scaleb(power)
    return Value(amount, unit, " ".join(sorted(re.findall(r"[^\s/,_;±]+", rest.casefold()))))


def footprint_key(text: str) -> str:
    name = text.rpartition(":")[2][:200]
    if (size := CHIP_SIZE.search(name)) and not re.search(r"array|\dx\d{4}|^cp|^led", name, re.IGNORECASE):
        return size[1]
    if size and name.casefold().startswith("led"):
        return size[1]
    return re.sub(r"^d_|[\W_]", "", name.casefold())
