"""The built-in prediction models: MIL-HDBK-217F Notice 2 part stress and parts count."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from registry.errors import InputError, listing, quoted, suggestion
from registry.prediction.handbook import (
    electromechanical,
    hybrids,
    interconnects,
    microcircuits,
    miscellaneous,
    parts_count,
    passives,
    semiconductors,
)
from registry.prediction.handbook.inputs import spelling
from registry.prediction.handbook.sheet import MILDEST, Model, Sheet
from registry.prediction.plugged import FlatInputs, flat_inputs
from registry.prediction.protocol import Conditions, PredictedRate

_KEPT_SHEETS = 2**14
_FAMILIES = (microcircuits, hybrids, semiconductors, passives, electromechanical, interconnects, miscellaneous)
PART_STRESS: dict[str, Model] = {model.name: model for family in _FAMILIES for model in family.MODELS}


@dataclass(frozen=True)
class HandbookMethod:
    """`choose` picks the model that a part's inputs ask for."""

    description: str
    choose: Callable[[Mapping[str, Any]], Model]
    _finished: dict[FlatInputs, Sheet] = field(default_factory=dict, init=False, repr=False)

    def predict(self, inputs: Mapping[str, Any], conditions: Conditions) -> PredictedRate:
        key = flat_inputs(inputs)
        if key is not None and (earlier := self._finished.get(key)) is not None:
            return earlier.moved_to(conditions).result()
        model = self.choose(inputs)
        sheet = Sheet(model, model.read(inputs), conditions)
        result = sheet.result()
        if key is not None:
            if len(self._finished) >= _KEPT_SHEETS:
                self._finished.clear()
            self._finished[key] = sheet
        return result

    def check(self, inputs: Mapping[str, Any]) -> None:
        model = self.choose(inputs)
        Sheet(model, model.read(inputs), MILDEST, checking=True).result()


def part_stress_model(inputs: Mapping[str, Any]) -> Model:
    if "model" not in inputs:
        raise InputError("'model' is missing. Give one like model: resistor; `relreg part models` lists them.")
    name = str(inputs["model"])
    model = PART_STRESS.get(name) or PART_STRESS.get(spelling(name))
    if model is None:
        remedy = suggestion(name, PART_STRESS) or f" There are: {listing(PART_STRESS, len(PART_STRESS))}."
        raise InputError(f"{quoted(name)} is not a handbook model.{remedy}", ("model",))
    return model


MIL217 = HandbookMethod("MIL-HDBK-217F Notice 2, part stress", part_stress_model)
PARTS_COUNT = HandbookMethod("MIL-HDBK-217F Notice 2, parts count", lambda inputs: parts_count.MODEL)
