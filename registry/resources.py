"""Finds the folders that ship with the package."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def _shipped(folder: str) -> Path:
    # A wheel holds them inside the package, a checkout beside it.
    inside = _PACKAGE / folder
    return inside if inside.is_dir() else _PACKAGE.parent / folder


SEED_DATA = _shipped("seed_data")
MIGRATIONS = _shipped("migrations")
