"""Describes the prediction models, their inputs and the values that each takes."""

from collections.abc import Mapping
from dataclasses import dataclass

from registry import plugins
from registry.errors import NotFoundError, quoted, suggestion
from registry.plugins import PREDICTION_MODELS, PluginError
from registry.prediction.handbook import parts_count, tables
from registry.prediction.handbook.inputs import AnyInput, Choice, spelling
from registry.prediction.handbook.sheet import Model
from registry.prediction.models import PART_STRESS


@dataclass(frozen=True)
class ValidValue:
    """`qualities` are those of a parts-count type."""

    value: str
    description: str = ""
    qualities: tuple[str, ...] = ()


@dataclass(frozen=True)
class ModelInput:
    """`values` lists the choices, if it is a choice. An input is needed only where a computed factor uses it."""

    name: str
    meaning: str
    valid: str
    default: str | None = None
    values: tuple[ValidValue, ...] = ()


@dataclass(frozen=True)
class ModelDescription:
    """`law` is the key under which a part uses it. Each of `factors` may be given in place of the handbook's."""

    name: str
    law: str
    description: str
    section: str | None = None
    equation: str | None = None
    inputs: tuple[ModelInput, ...] = ()
    factors: tuple[ModelInput, ...] = ()


@dataclass(frozen=True)
class PredictionModels:
    models: tuple[ModelDescription, ...]
    environments: tuple[ValidValue, ...]


def describe_models(name: str | None = None) -> PredictionModels:
    """Every model, or those called `name`: a plug-in may share its name with a handbook model."""

    def is_wanted(each: str) -> bool:
        return name is None or spelling(name) == spelling(each)

    handbook = {**PART_STRESS, "parts_count": parts_count.MODEL}
    plugged = [each for each in plugins.names(PREDICTION_MODELS) if not plugins.is_built_in(PREDICTION_MODELS, each)]
    every_stress_model = is_wanted("mil217")
    models = [
        _handbook_model(model)
        for each, model in handbook.items()
        if is_wanted(each) or (every_stress_model and each in PART_STRESS)
    ]
    models += [_plugged_model(each) for each in plugged if is_wanted(each)]
    if not models:
        remedy = suggestion(str(name), [*handbook, *plugged]) or " `relreg part models` lists them."
        raise NotFoundError(f"there is no prediction model {quoted(name)}.{remedy}")
    environments = (ValidValue(row["environment"], row["name"]) for row in tables.table("environments"))
    return PredictionModels(tuple(models), tuple(environments))


def _plugged_model(name: str) -> ModelDescription:
    try:
        description = str(getattr(plugins.load(PREDICTION_MODELS, name), "description", "a plug-in"))
    except PluginError as broken:
        description = str(broken)
    return ModelDescription(name, "prediction", description)


def _handbook_model(model: Model) -> ModelDescription:
    return ModelDescription(
        name=model.name,
        law="mil217" if model.name in PART_STRESS else model.name,
        description=model.title,
        section=model.section,
        equation=f"lambda = {model.equation}",
        inputs=tuple(map(_input, model.inputs)),
        factors=tuple(ModelInput(name, model.meaning(name), model.accepted[name].describe()) for name in model.rules),
    )


def _input(wanted: AnyInput) -> ModelInput:
    if not isinstance(wanted, Choice):
        return ModelInput(wanted.name, wanted.meaning, wanted.describe(), wanted.default)
    words = wanted.words()
    if wanted.words is parts_count.type_rows:
        values = [ValidValue(kind.name, kind.description, kind.qualities) for kind in parts_count.part_types().values()]
    elif isinstance(words, Mapping):
        values = [ValidValue(word, row.get("description") or row.get("covers", "")) for word, row in words.items()]
    else:
        values = [ValidValue(word) for word in words]
    return ModelInput(wanted.name, wanted.meaning, f"one of {', '.join(words)}", wanted.default, tuple(values))
