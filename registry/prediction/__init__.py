"""A part in given conditions becomes a distribution of its time to failure."""

from dataclasses import dataclass
from functools import lru_cache

from registry.errors import InputError
from registry.model.lives import Exponential, Life
from registry.model.parts import Part
from registry.prediction import laws, plugged
from registry.prediction.laws import Derivation
from registry.prediction.plugged import FlatInputs, flat_inputs
from registry.prediction.protocol import Conditions, Factor, PredictedRate, PredictionModel

__all__ = [
    "Conditions",
    "Derivation",
    "Factor",
    "PredictedRate",
    "Prediction",
    "PredictionModel",
    "check_part",
    "derive",
    "predict",
]

ESTIMATE_NOTE = "the rate is an estimate; `part explain` gives the reason."
_HANDBOOK_LAWS = ("mil217", "parts_count")
_CACHED_LAWS = 2**15


@dataclass(frozen=True, slots=True)
class Prediction:
    """`life` is None for an unrated part. `notes` are assumptions, worded without the part's name."""

    life: Life | None
    notes: tuple[str, ...] = ()


def check_part(part: Part) -> None:
    """Refuse a law whose inputs are wrong in any conditions. A part whose plug-in is missing passes."""
    law = part.law
    try:
        if law in _HANDBOOK_LAWS and (flat := flat_inputs(getattr(part, law))) is not None:
            _check_handbook(law, flat)
        elif law in plugged.LAWS:
            plugged.check(law, getattr(part, law))
        elif law not in (None, "rate", "life_test"):
            laws.derive(part, Conditions())
    except InputError as error:
        raise error.under(str(law)) from None


def derive(part: Part, conditions: Conditions) -> Derivation:
    """The life of one part, with the equation and the factors that lead to it."""
    law = part.law
    try:
        if law in plugged.LAWS:
            rate = plugged.predict(law, getattr(part, law), conditions)
            found = Derivation(Exponential(rate.rate_per_h), rate.equation, tuple(rate.factors), tuple(rate.notes))
        else:
            found = laws.derive(part, conditions)
    except InputError as error:
        raise error.under(str(law)) from None
    return found._replace(notes=(*found.notes, ESTIMATE_NOTE)) if part.estimate and law else found


def predict(part: Part, conditions: Conditions) -> Prediction:
    """The life of one part, and the assumptions behind it."""
    law = part.law
    if law == "rate" and conditions.temperature is None and part.activation_energy is None and not part.estimate:
        return Prediction(Exponential(float(part.rate or 0.0)))
    if law in _HANDBOOK_LAWS and (flat := flat_inputs(getattr(part, law))) is not None:
        try:
            known = _predict_handbook(law, flat, conditions)
        except InputError as error:
            raise error.under(law) from None
        return Prediction(known.life, (*known.notes, ESTIMATE_NOTE)) if part.estimate else known
    found = derive(part, conditions)
    return Prediction(found.life, found.notes)


@lru_cache(maxsize=_CACHED_LAWS)
def _check_handbook(law: str, inputs: FlatInputs) -> None:
    plugged.check(law, dict(inputs))


@lru_cache(maxsize=_CACHED_LAWS)
def _predict_handbook(law: str, inputs: FlatInputs, conditions: Conditions) -> Prediction:
    rate = plugged.predict(law, dict(inputs), conditions)
    return Prediction(Exponential(rate.rate_per_h), tuple(rate.notes))
