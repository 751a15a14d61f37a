"""Figures as people read them: sensible digits, always with their unit."""

import math
from collections.abc import Mapping
from typing import Any

from registry.model.measures import MEASURES
from registry.model.quantities import HOURS_PER_YEAR

MISSING = "-"


def number(value: float | None, digits: int = 4) -> str:
    """So many significant digits, with thousands separated and an exponent only for the very large or small."""
    if value is None or math.isnan(value):
        return MISSING
    if math.isinf(value):
        return "infinite"
    if value == 0 or 1e-3 <= abs(value) < 1e10:
        return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:,.{digits}g}"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{mantissa.rstrip('0').rstrip('.') if '.' in mantissa else mantissa}e{int(exponent)}"


def hours(value: float | None) -> str:
    """Hours, with years beside a large count and minutes or seconds beside a small one."""
    if value is None or not math.isfinite(value):
        return number(value)
    if value >= HOURS_PER_YEAR:
        return f"{number(value)} h ({number(value / HOURS_PER_YEAR, 3)} yr)"
    if 1e-6 < value < 0.5:
        short = f"{number(value * 60, 3)} min" if value >= 1 / 60 else f"{number(value * 3600, 3)} s"
        return f"{number(value)} h ({short})"
    return f"{number(value)} h"


def probability(value: float | None, complement: float | None = None) -> str:
    """Enough digits to tell a chance from 1. `complement` is 1 - value, where that is known more exactly."""
    if value is None or value < 0.99:
        return number(value)
    gap = 1 - value if complement is None else complement
    # A smaller gap that was found by subtraction is rounding noise.
    if gap <= (1e-12 if complement is None else 0):
        return "1"
    return f"1 - {number(gap, 3)}" if gap < 1e-9 else f"{value:.{2 - math.floor(math.log10(gap))}f}"


def fit(value: float | None) -> str:
    return MISSING if value is None else f"{number(value)} FIT"


def percent(value: float | None, signed: bool = False) -> str:
    """`value` is already in percent."""
    return MISSING if value is None else f"{'+' if signed and value > 0 else ''}{number(value, 3)} %"


def measure(key: str, value: float | None, complement: float | None = None) -> str:
    """A value of the measure `key`, with its unit."""
    unit = MEASURES[key].unit
    if value is None:
        return MISSING
    return hours(value) if unit == "h" else f"{number(value)} {unit}" if unit else probability(value, complement)


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def moment(iso_time: str) -> str:
    """A revision's time, which is stored in UTC."""
    return f"{iso_time[:16].replace('T', ' ')} UTC"


def inline(value: Any) -> str:
    """Plain data on one line."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {inline(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(inline, value))}]"
    return "(none)" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
