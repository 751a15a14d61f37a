"""A reliability registry: failure rates, system topologies and FMEAs in SQL.

The public API is what `__all__` names. Each name is imported on first use, so that `relreg --help` starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from registry.analysis.evaluate import Analysis
    from registry.analysis.request import Analyzer, Findings, Request
    from registry.api.impact import Impact, Outcome
    from registry.api.plain import to_plain
    from registry.api.registry import Registry
    from registry.errors import (
        ConvergenceError,
        InputError,
        LimitError,
        NotFoundError,
        RegistryError,
        StoreError,
        UnsupportedError,
    )
    from registry.graph.export import ExportFormat
    from registry.model.lives import Exponential, Fixed, Lognormal, Weibull
    from registry.plugins import list_plugins
    from registry.prediction.protocol import Conditions, Factor, PredictedRate, PredictionModel

__all__ = [
    "Analysis",
    "Analyzer",
    "Conditions",
    "ConvergenceError",
    "Exponential",
    "ExportFormat",
    "Factor",
    "Findings",
    "Fixed",
    "Impact",
    "InputError",
    "LimitError",
    "Lognormal",
    "NotFoundError",
    "Outcome",
    "PredictedRate",
    "PredictionModel",
    "Registry",
    "RegistryError",
    "Request",
    "StoreError",
    "UnsupportedError",
    "Weibull",
    "list_plugins",
    "to_plain",
]

# The light modules come first, as a name is looked for in this order.
_HOMES = (
    "errors",
    "plugins",
    "prediction.protocol",
    "analysis.request",
    "graph.export",
    "model.lives",
    "analysis.evaluate",
    "api.plain",
    "api.registry",
    "api.impact",
)


def __getattr__(name: str) -> Any:
    for home in _HOMES if name in __all__ else ():
        if hasattr(module := import_module(f"{__name__}.{home}"), name):
            return getattr(module, name)
    raise AttributeError(f"module '{__name__}' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
