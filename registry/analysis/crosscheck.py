"""Runs every method that applies to a system, and compares their answers."""

from dataclasses import dataclass
from typing import Any

from registry import plugins
from registry.analysis.evaluate import Analysis, evaluate
from registry.errors import LimitError, UnsupportedError
from registry.graph.schema import Graph
from registry.model.measures import MEASURES

_EXACT_TOLERANCE = 1e-7


@dataclass(frozen=True)
class Difference:
    """How far one method's value is from the reference method's, relative to that."""

    measure: str
    method: str
    reference: str
    relative: float | None
    agrees: bool


@dataclass(frozen=True)
class CrossCheck:
    """`skipped` says why each other method does not apply."""

    system: str
    revision: int | None
    time_h: float
    methods: dict[str, Analysis]
    skipped: dict[str, str]
    differences: list[Difference]
    agree: bool


def cross_check(graph: Graph, **settings: Any) -> CrossCheck:
    results: dict[str, Analysis] = {}
    skipped: dict[str, str] = {}
    for method in plugins.names(plugins.ANALYZERS):
        try:
            results[method] = evaluate(graph, method, **settings)
        except (UnsupportedError, LimitError, plugins.PluginError) as error:
            skipped[method] = str(error)
    if not results:
        raise UnsupportedError(f"no method applies. {skipped['auto']}")
    differences = []
    for key in MEASURES:
        having = [method for method, result in results.items() if getattr(result, key) is not None]
        differences += [_compare(key, method, having[0], results) for method in having[1:]]
    first = next(iter(results.values()))
    agree = all(difference.agrees for difference in differences)
    return CrossCheck(first.system, first.revision, first.time_h, results, skipped, differences, agree)


def _compare(key: str, method: str, reference: str, results: dict[str, Analysis]) -> Difference:
    value, expected = getattr(results[method], key), getattr(results[reference], key)
    allowed = _EXACT_TOLERANCE * abs(expected)
    for result in (results[method], results[reference]):
        low, high = result.intervals.get(key, (0.0, 0.0))
        # The whole width, or one in twenty correct estimates would be flagged.
        allowed += high - low
    relative = (value - expected) / expected if expected else None if value else 0.0
    return Difference(key, method, reference, relative, abs(value - expected) <= allowed)
