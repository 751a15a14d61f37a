"""The `relreg` command. Each command parses its words, calls the public API and prints the result.

`app` is a Typer application that a host can mount with `add_typer`.
"""

import gc
import os
from importlib import import_module

from registry.cli.groups import app

__all__ = ["app", "main"]

# Importing a module adds its commands, and help lists them in this order.
for _module in (
    "start",
    "models",
    "parts",
    "spreadsheets",
    "rates",
    "systems",
    "bom",
    "analyses",
    "structure",
    "chains",
    "decisions",
    "reports",
    "history",
    "fmea",
    "upkeep",
):
    import_module(f"{__name__}.{_module}")


def main() -> None:
    # A command builds many small objects and few cycles, so the default collector would mostly waste time.
    gc.set_threshold(200_000, 50, 50)
    # Our matrices are small or sparse; BLAS threads only add start-up time and fight with --jobs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    app(prog_name="relreg")
