"""Finds analyzers, prediction models and export formats. The built-in ones are entry points like any other."""

from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any

from registry.errors import InputError, quoted, suggestion

ANALYZERS = "relreg.analyzers"
PREDICTION_MODELS = "relreg.prediction_models"
EXPORT_FORMATS = "relreg.export_formats"

# Listed here and not in pyproject.toml, so that using one never waits for a scan of every installed package.
_BUILT_IN = {
    ANALYZERS: {
        "auto": "registry.analysis.auto:analyze",
        "rbd": "registry.analysis.diagram:analyze_rbd",
        "fault-tree": "registry.analysis.diagram:analyze_fault_tree",
        "markov": "registry.analysis.markov:analyze",
        "simulation": "registry.analysis.simulation:analyze",
    },
    PREDICTION_MODELS: {
        "mil217": "registry.prediction.models:MIL217",
        "parts_count": "registry.prediction.models:PARTS_COUNT",
    },
    EXPORT_FORMATS: {
        "open-psa": "registry.formats.openpsa:EXPORT",
        "graphml": "registry.formats.graphml:EXPORT",
        "prism": "registry.analysis.markov.prism:EXPORT",
    },
}
_NOUNS = {ANALYZERS: "analyzer", PREDICTION_MODELS: "prediction model", EXPORT_FORMATS: "export format"}
# What each protocol asks of the object that an entry point names.
_NEEDS = {ANALYZERS: ("__call__",), PREDICTION_MODELS: ("predict",), EXPORT_FORMATS: ("suffixes", "render")}


class PluginError(InputError):
    """A plug-in is missing or broken."""


@dataclass(frozen=True)
class Plugin:
    """`error` says why it cannot be used, and is None when it can."""

    kind: str
    name: str
    package: str
    error: str | None


@cache
def _installed(group: str) -> list[tuple[str, str, str]]:
    from importlib.metadata import entry_points

    return sorted(
        (point.name, point.value, point.dist.name if point.dist else "") for point in entry_points(group=group)
    )


def _import(group: str, name: str, reference: str) -> Any:
    module, _, attributes = reference.partition(":")
    try:
        found: Any = import_module(module.strip())
        for attribute in filter(None, attributes.strip().split(".")):
            found = getattr(found, attribute)
    except (Exception, SystemExit) as error:
        raise PluginError(
            f"the {_NOUNS[group]} {quoted(name)} does not load ({type(error).__name__}: {error}). Reinstall it."
        ) from error
    for attribute in _NEEDS[group]:
        if not hasattr(found, attribute):
            raise PluginError(f"the {_NOUNS[group]} {quoted(name)} has no '{attribute}'. Tell its package's authors.")
    return found


def failure(group: str, name: str, error: Exception) -> PluginError:
    """What to raise when a plug-in's own code has raised `error`."""
    cause = f"{type(error).__name__}: {error}"
    return PluginError(f"the {_NOUNS[group]} {quoted(name)} failed ({cause}). Tell its package's authors.")


def is_built_in(group: str, name: str) -> bool:
    return name in _BUILT_IN[group]


def names(group: str) -> list[str]:
    return list(dict.fromkeys([*_BUILT_IN[group], *(name for name, _, _ in _installed(group))]))


@cache
def load(group: str, name: str) -> Any:
    if is_built_in(group, name):
        return _import(group, name, _BUILT_IN[group][name])
    offers = [(reference, package) for offered, reference, package in _installed(group) if offered == name]
    if not offers:
        remedy = suggestion(name, names(group)) or f" There are: {', '.join(names(group))}."
        raise PluginError(f"no {_NOUNS[group]} {quoted(name)} is installed; a plug-in package may provide it.{remedy}")
    if len(offers) > 1:
        packages = " and ".join(package for _, package in offers)
        raise PluginError(f"{packages} both provide the {_NOUNS[group]} {quoted(name)}. Uninstall one.")
    return _import(group, name, offers[0][0])


def list_plugins() -> list[Plugin]:
    """Every plug-in, each loaded to see whether it works."""
    plugins = []
    for group, noun in _NOUNS.items():
        offered = [(name, None) for name in _BUILT_IN[group]] + [
            (name, package) for name, _, package in _installed(group)
        ]
        for name, package in offered:
            error = None
            try:
                load(group, name)
            except PluginError as broken:
                error = str(broken)
            if package is not None and is_built_in(group, name):
                error = "its name is taken by a built-in one. Tell its package's authors."
            plugins.append(Plugin(noun, name, "built in" if package is None else package, error))
    return plugins
