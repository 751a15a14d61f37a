"""A reliability registry: failure rates, system topologies and FMEAs in SQL.

The public API is what `__all__` names. It is imported on first use, so that `relreg --help` starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from registry.api.registry import Registry

__all__ = ["Registry"]


def __getattr__(name: str) -> Any:
    if name == "Registry":
        return import_module("registry.api.registry").Registry
    raise AttributeError(f"module 'registry' has no attribute '{name}'")
