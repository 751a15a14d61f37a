"""Numbers with units, read from the ways that engineers write them."""

import math
import re
from datetime import timedelta
from decimal import Decimal, InvalidOperation
from functools import lru_cache
from numbers import Real

from registry.errors import InputError, quoted

HOURS_PER_YEAR = 8760
FIT = 1e-9

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,4})?"
_NUMBER_AND_UNIT = re.compile(rf"({_NUMBER})\s*(.*)", re.DOTALL | re.ASCII)
_USUAL_FORM = re.compile(r"([0-9]{1,30}(?:\.[0-9]{1,30})?)(?: ([A-Za-z/]{1,9}))?")
_TIME_UNITS = {
    "s": (Decimal(1) / 3600, ("sec", "secs", "second", "seconds")),
    "min": (Decimal(1) / 60, ("mins", "minute", "minutes")),
    "h": (Decimal(1), ("hr", "hrs", "hour", "hours")),
    "d": (Decimal(24), ("day", "days")),
    "wk": (Decimal(168), ("wks", "week", "weeks")),
    "yr": (Decimal(HOURS_PER_YEAR), ("y", "a", "yrs", "year", "years", "annum")),
}
_TIME_SPELLINGS = {word: unit for unit, (_, words) in _TIME_UNITS.items() for word in (unit, *words)}
_MULTIPLES = {"": 0, "1": 0, "k": 3, "thousand": 3, "m": 6, "mio": 6, "million": 6, "billion": 9}
_RATE_UNIT = re.compile(r"(%|ppm|)(?:failures?|fails?|f|1)?(?:/|per)(.+)")
_SUPERSCRIPTS = str.maketrans({"³": "^3", "⁶": "^6", "⁹": "^9", "⁻": "-", "¹": "1", "−": "-"})


class Quantity(float):
    """A rate per hour or a time in hours that remembers the unit in which it was written."""

    __slots__ = ("text",)
    text: str

    def __new__(cls, value: float, text: str) -> "Quantity":
        quantity = super().__new__(cls, value)
        quantity.text = text
        return quantity

    def __reduce__(self) -> tuple[type["Quantity"], tuple[float, str]]:
        return Quantity, (float(self), self.text)


def _split(value: object, example: str) -> tuple[str, str]:
    if type(value) is str and (usual := _USUAL_FORM.fullmatch(value)):
        return usual[1], usual[2] or ""
    if isinstance(value, Quantity):
        value = value.text
    if isinstance(value, timedelta):
        value = f"{value.total_seconds() / 3600!r} h"
    scalar = isinstance(value, str | Real | Decimal) and not isinstance(value, bool)
    text = " ".join(str(value).replace("−", "-").split()) if scalar else ""
    match = _NUMBER_AND_UNIT.fullmatch(text) if len(text) < 200 else None
    if not match:
        raise InputError(f"{quoted(value)} is not a number. Write it like {example}.")
    if re.match(r",\d", match[2]):
        raise InputError(f"{quoted(value)} has a comma. Use a point for decimals and no thousands separator.")
    return match[1], match[2]


def _scaled(number: str, factor: Decimal, value: object) -> float:
    # Decimal keeps 2100 FIT and 2.1 FPMH the same float.
    exact = Decimal(number) * factor
    result = float(exact)
    if not math.isfinite(result) or (exact and not 1e-300 < abs(result) < 1e300):
        raise InputError(f"{quoted(value)} is too large or too small to compute with. Check the exponent.")
    return result + 0.0


@lru_cache(maxsize=256)
def rate_unit(text: str) -> tuple[str, Decimal] | None:
    """The usual name of a rate's unit and its value per hour, or None when `text` is no such unit."""
    unit = re.sub(r"[\s_]", "", text.translate(_SUPERSCRIPTS).casefold()).rstrip(".")
    if unit in ("fit", "fits"):
        return "FIT", Decimal("1e-9")
    if unit in ("fpmh", "pmh"):
        return "FPMH", Decimal("1e-6")
    if inverse := re.fullmatch(r"([a-z]+)\^?-1", unit):
        unit = f"/{inverse[1]}"
    match = _RATE_UNIT.fullmatch(unit)
    if not match:
        return None
    for word in sorted(_TIME_SPELLINGS, key=len, reverse=True):
        if match[2].endswith(word) and (power := _power_of_ten(match[2].removesuffix(word))) is not None:
            time_unit = _TIME_SPELLINGS[word]
            if time_unit != "h" and match[2].removesuffix(word) in ("k", "m"):
                return None  # 'ms' is not a million seconds.
            share = {"": 1, "%": 100, "ppm": 10**6}[match[1]]
            per_hour = 1 / (share * Decimal(10) ** power * _TIME_UNITS[time_unit][0])
            span = "" if power == 0 else "1000" if power == 3 else f"1e{power} "
            name = f"{match[1]}/{span}{time_unit}"
            return {"/1e6 h": "FPMH", "/1e9 h": "FIT"}.get(name, name), per_hour
    return None


def _power_of_ten(text: str) -> int | None:
    if text in _MULTIPLES:
        return _MULTIPLES[text]
    if match := re.fullmatch(r"(?:1e\+?|10\^|10\*\*)(\d{1,2})", text, re.ASCII):
        return int(match[1])
    if re.fullmatch(r"1(?:,?000){1,4}", text):
        return text.count("0")
    return None


def time_unit(text: str) -> tuple[str, Decimal] | None:
    """The usual name of a unit of time and its length in hours, or None when `text` is no such unit."""
    unit = _TIME_SPELLINGS.get(text.strip().casefold().rstrip("."))
    return (unit, _TIME_UNITS[unit][0]) if unit else None


def parse_rate(value: object, unit: str | None = None) -> Quantity:
    """A rate per hour. A bare number is refused unless `unit` says what it is in."""
    return _remembered_rate(value, unit) if type(value) is str else _rate(value, unit)


def _rate(value: object, unit: str | None) -> Quantity:
    number, written_unit = _split(value, "'50 FIT'")
    if not (written_unit or unit):
        raise InputError(
            f"the rate {quoted(value)} has no unit. Write '{number} FIT', '{number} FPMH' or '{number} /h'."
        )
    known = rate_unit(written_unit or unit or "")
    if known is None:
        raise InputError(f"{quoted(written_unit or unit)} is not a unit of rate. Use FIT, FPMH, /h, %/1000h or /yr.")
    per_hour = _scaled(number, known[1], value)
    if per_hour < 0:
        raise InputError(f"the rate {quoted(value)} is negative. A rate is zero or more.")
    return Quantity(per_hour, f"{number} {known[0]}")


# A law written on a block is read when loaded, when checked and when assembled.
_remembered_rate = lru_cache(maxsize=2**14)(_rate)


@lru_cache(maxsize=2**12)
def _remembered_time(text: str, unit: str) -> Quantity:
    return _time(text, unit)


def parse_time(value: object, unit: str = "h") -> Quantity:
    """A time in hours. A bare number is in `unit`."""
    return _remembered_time(value, unit) if type(value) is str else _time(value, unit)


def _time(value: object, unit: str) -> Quantity:
    number, written_unit = _split(value, "'4 h' or '10 yr'")
    known = time_unit(written_unit or unit)
    if known is None:
        raise InputError(f"{quoted(value)} has no known unit of time. Use s, min, h, d, wk or yr.")
    hours = _scaled(number, known[1], value)
    if hours < 0:
        raise InputError(f"the time {quoted(value)} is negative. A time is zero or more.")
    return Quantity(hours, f"{number} {known[0]}")


def parse_number(value: object, units: tuple[str, ...] = ()) -> float:
    """A finite number, which may be followed by one of `units` (in lower case)."""
    number, unit = _split(value, "0.5 or 1e-6")
    if unit and unit.casefold().replace(" ", "") not in units:
        raise InputError(f"{quoted(value)} is not a plain number. Write it like {number}.")
    return _scaled(number, Decimal(1), value)


def parse_whole(value: object) -> int:
    """A whole number."""
    number, unit = _split(value, "2")
    try:
        exact = Decimal(number)
        if not unit and exact.adjusted() < 30 and exact == exact.to_integral_value():
            return int(exact)
    except InvalidOperation:
        pass
    raise InputError(f"{quoted(value)} is not a whole number. Write it like 2.")


def parse_temperature(value: object) -> float:
    """Degrees Celsius."""
    number, unit = _split(value, "55 or '55 C'")
    if unit.casefold().replace(" ", "") not in ("", "c", "°c", "ºc", "℃", "°", "degc", "celsius"):
        raise InputError(f"{quoted(value)} is not in degrees Celsius. Write it like 55 or '55 C'.")
    celsius = _scaled(number, Decimal(1), value)
    if not -273 < celsius <= 2000:
        raise InputError(f"the temperature {quoted(value)} is out of range. Give -272 to 2000 degrees Celsius.")
    return celsius


def parse_fraction(value: object) -> float:
    """A share from 0 to 1, written as 0.95 or 95 %."""
    number, unit = _split(value, "0.95 or '95 %'")
    if unit not in ("", "%"):
        raise InputError(f"{quoted(value)} is not a fraction. Write it like 0.95 or '95 %'.")
    fraction = _scaled(number, Decimal("0.01") if unit else Decimal(1), value)
    if not 0 <= fraction <= 1:
        raise InputError(f"{quoted(value)} is not between 0 and 1. Write a percentage with its sign, like '95 %'.")
    return fraction
