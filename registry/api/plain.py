"""Results as JSON data."""

import dataclasses
import math
from collections.abc import Mapping
from datetime import date
from functools import cache
from typing import Any

from registry.model.fields import Record

_AS_THEY_ARE = frozenset({str, int, bool, type(None)})


@cache
def _keys(result_type: Any) -> list[tuple[str, str]]:
    # A field that Python would take for a keyword, like `class_`, loses its underscore.
    return [(each.name, each.name.removesuffix("_")) for each in dataclasses.fields(result_type)]


def to_plain(result: Any) -> Any:
    """A result as the dicts, lists, text and numbers that `--json` prints. What is not finite becomes None."""
    if result is None or isinstance(result, str | int):
        return result
    if isinstance(result, float):
        return float(result) if math.isfinite(result) else None
    if dataclasses.is_dataclass(result):
        return {
            key: value if type(value := getattr(result, name)) in _AS_THEY_ARE else to_plain(value)
            for name, key in _keys(result.__class__)
        }
    if isinstance(result, Mapping):
        return {str(key): to_plain(value) for key, value in result.items()}
    if isinstance(result, Record):
        return result.to_plain()
    if hasattr(result, "_asdict"):
        return to_plain(result._asdict())
    if hasattr(result, "tolist"):
        return to_plain(result.tolist())
    if isinstance(result, list | tuple):
        return [to_plain(each) for each in result]
    return result.isoformat() if isinstance(result, date) else str(result)
