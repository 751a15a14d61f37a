"""The `relreg` command. Each command parses its words, calls the public API and prints the result.

`app` is a Typer application that a host can mount with `add_typer`.
"""

import gc
import os
import sys
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from registry.cli.groups import app

__all__ = ["app", "main"]

# Importing a module adds its commands, which begin with these words. Help lists them in this order.
FIRST_WORDS = {
    "start": ("demo",),
    "models": ("load", "dump", "schema"),
    "parts": ("part",),
    "spreadsheets": ("part",),
    "rates": ("part",),
    "systems": ("system",),
    "bom": ("system",),
    "analyses": ("mtbf", "analyze", "whatif", "check"),
    "structure": ("cutsets", "importance"),
    "chains": ("states",),
    "decisions": ("compare", "sweep", "optimize", "allocate", "uncertainty"),
    "reports": ("report", "patterns", "system"),
    "history": ("log", "tag", "diff", "revert"),
    "fmea": ("fmea",),
    "upkeep": ("db", "plugins"),
}


def _app_for(first_word: str | None) -> Any:
    """The application with the commands that begin with this word, or else with all. Building all takes 0.1 s."""
    for module in [module for module, words in FIRST_WORDS.items() if first_word in words] or FIRST_WORDS:
        import_module(f"{__name__}.{module}")
    return import_module(f"{__name__}.groups").app


def __getattr__(name: str) -> Any:
    if name == "app":
        return _app_for(None)
    raise AttributeError(f"module '{__name__}' has no attribute '{name}'")


def main() -> None:
    # A command builds many small objects and few cycles, so the collector's defaults would mostly waste time.
    gc.set_threshold(2_000_000, 10, 10)
    # Our matrices are small or sparse; BLAS threads only add start-up time and fight with --jobs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if sys.stdout is None:  # A service may start us with it closed.
        sys.stdout = Path(os.devnull).open("w")  # noqa: SIM115
    try:
        _app_for(sys.argv[1] if sys.argv[1:] else None)(prog_name="relreg")
    finally:
        # Spares the last collection at exit, which would walk every object of every imported library.
        gc.freeze()
