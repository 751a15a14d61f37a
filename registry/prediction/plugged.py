"""Calls a prediction model through its entry point, and trusts nothing that a plug-in does or returns."""

import math
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from numbers import Real
from typing import Any, TypeVar

from registry import plugins
from registry.errors import InputError, quoted, suggestion
from registry.plugins import PREDICTION_MODELS, PluginError
from registry.prediction.protocol import Conditions, Factor, PredictedRate

LAWS = ("mil217", "parts_count", "prediction")
T = TypeVar("T")
FlatInputs = tuple[tuple[str, str], ...]


def flat_inputs(inputs: Mapping[str, Any]) -> FlatInputs | None:
    """The inputs as a cache key, unless they hold a list or a mapping."""
    for value in inputs.values():
        if type(value) is not str:
            return None
    return tuple(inputs.items())


def check(law: str, inputs: Mapping[str, Any]) -> None:
    if law != "prediction":
        plugins.load(PREDICTION_MODELS, law).check(inputs)
        return
    name, own_inputs = _split(inputs)
    try:
        model = plugins.load(PREDICTION_MODELS, name)
    except PluginError:
        return  # The part must still load, list and dump where its plug-in is not installed.
    if hasattr(model, "check"):
        _guarded(name, lambda: model.check(own_inputs))


def predict(law: str, inputs: Mapping[str, Any], conditions: Conditions) -> PredictedRate:
    if law != "prediction":
        rate: PredictedRate = plugins.load(PREDICTION_MODELS, law).predict(inputs, conditions)
        return rate
    name, own_inputs = _split(inputs)
    try:
        model = plugins.load(PREDICTION_MODELS, name)
    except PluginError:
        installed = plugins.names(PREDICTION_MODELS)
        if name in installed:
            raise
        remedy = suggestion(name, installed) or " Install the plug-in package that provides it, or give another law."
        raise PluginError(f"no prediction model {quoted(name)} is installed.{remedy}") from None
    return _vetted(name, _guarded(name, lambda: model.predict(own_inputs, conditions)))


def _split(inputs: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
    """The plug-in's name, and a copy of its inputs that it is free to change."""
    name = inputs.get("model")
    if not isinstance(name, str) or not name.strip():
        raise InputError("'model' is missing. Give the name of a plug-in's model, which `relreg plugins` lists.")
    name = name.strip()
    if plugins.is_built_in(PREDICTION_MODELS, name):
        raise InputError(f"{name} is a law of its own. Write '{name}:' in place of 'prediction:'.", ("model",))
    return name, {key: deepcopy(value) for key, value in inputs.items() if key != "model"}


def _guarded(name: str, call: Callable[[], T]) -> T:
    try:
        return call()
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise PluginError(
            f"the prediction model {quoted(name)} failed ({type(error).__name__}: {error}). "
            "Check the part's inputs, or tell its package's authors."
        ) from error


def _vetted(name: str, rate: object) -> PredictedRate:
    def broken(what: str) -> PluginError:
        return PluginError(f"the prediction model {quoted(name)} returned {what}. Tell its package's authors.")

    if not isinstance(rate, PredictedRate):
        raise broken(f"{quoted(rate)}, which is not a PredictedRate")
    if not _is_finite(rate.rate_per_h) or rate.rate_per_h < 0:
        raise broken(f"the rate {quoted(rate.rate_per_h)}, which is not a finite number of zero or more")
    if not isinstance(rate.equation, str) or not _holds(rate.notes, str):
        raise broken("an equation that is not text, or notes that are not a list of texts")
    if not _holds(rate.factors, Factor) or not all(map(_is_sound, rate.factors)):
        raise broken("factors that are not a list of Factor, each with a name and a finite value")
    factors = [Factor(f.name, float(f.value), f.source, f.unit, f.mark, f.meaning) for f in rate.factors]
    return PredictedRate(float(rate.rate_per_h), rate.equation, factors, rate.notes)


def _is_finite(value: object) -> bool:
    try:
        return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    except OverflowError:
        return False


def _is_sound(factor: Factor) -> bool:
    texts = [factor.name, factor.source, factor.unit, factor.mark, factor.meaning]
    return _is_finite(factor.value) and _holds(texts, str)


def _holds(items: object, kind: type) -> bool:
    return isinstance(items, Sequence) and not isinstance(items, str) and all(isinstance(item, kind) for item in items)
