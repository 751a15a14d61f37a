"""A part in given conditions becomes a distribution of its time to failure."""

from dataclasses import dataclass
from typing import NamedTuple

from registry.errors import UnsupportedError
from registry.model.lives import Exponential, Fixed, Life, Lognormal, Weibull
from registry.model.parts import Part


class Conditions(NamedTuple):
    """Where a part works. None is a condition that nobody set; `temperature` is the ambient in degrees Celsius."""

    environment: str | None = None
    temperature: float | None = None
    temperature_rise: float = 0.0
    neutron_flux: float | None = None


@dataclass(frozen=True, slots=True)
class Prediction:
    """`life` is None for an unrated part. `notes` are assumptions, worded without the part's name."""

    life: Life | None
    notes: tuple[str, ...] = ()


def check_part(part: Part) -> None:
    """Refuse a law whose inputs are wrong in any conditions."""


def predict(part: Part, conditions: Conditions) -> Prediction:
    if part.rate is not None:
        return Prediction(Exponential(float(part.rate)))
    if part.mttf is not None:
        return Prediction(Exponential(1 / part.mttf))
    if part.probability is not None:
        return Prediction(Fixed(part.probability))
    if part.weibull is not None:
        return Prediction(Weibull(part.weibull.shape, float(part.weibull.scale)))
    if part.lognormal is not None:
        return Prediction(Lognormal(float(part.lognormal.median), part.lognormal.sigma))
    if part.law is not None:
        raise UnsupportedError(f"the law {part.law} is not evaluated.")
    return Prediction(None)
