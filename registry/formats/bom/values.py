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
# IPC-7351 names, like `CAPC1608X90N`, give millimetres. There, `0603` is the size that inches call 0201.
_METRIC_SIZE = re.compile(r"(?:^(?:CAP|RES|IND|LED)C|(?<!\d)(?=\d{4} ?metric))(\d{4})(?!\d)", re.IGNORECASE)
_INCH_SIZES = {
    "0402": "01005", "0603": "0201", "1005": "0402", "1608": "0603", "2012": "0805", "2013": "0805",
    "3216": "1206", "3225": "1210", "4532": "1812", "5025": "2010", "6332": "2512", "6432": "2512",
}  # fmt: skip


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
    if name in ("201", "402", "603", "805"):
        # A spreadsheet took it for a number.
        return f"0{name}"
    if (metric := _METRIC_SIZE.search(name)) and metric[1] in _INCH_SIZES and not re.search(r"array|^cp", name, re.I):
        return _INCH_SIZES[metric[1]]
    if (size := CHIP_SIZE.search(name)) and not re.search(r"array|\dx\d{4}|^cp|^led", name, re.IGNORECASE):
        return size[1]
    if size and name.casefold().startswith("led"):
        return size[1]
    return re.sub(r"^d_|[\W_]", "", name.casefold())
