"""Events whose probability is a formula of the mission time that no failure law of relreg follows.

Such a block holds its probability at 8760 h, and keeps the formula among its `extra` fields. `at_time` evaluates the
formula again for the time that an analysis is asked about.
"""

import math
from contextlib import suppress

from registry.errors import InputError, quoted
from registry.formats.openpsa.definitions import Definitions
from registry.formats.openpsa.elements import parse
from registry.formats.openpsa.expressions import Evaluator, Term, value_at
from registry.graph.schema import Graph, Item
from registry.model.lives import Fixed
from registry.model.quantities import HOURS_PER_YEAR

FORMULA_KEY = "open_psa_formula"


def probability_at(value: float | Term, hours: float) -> float:
    """Raises ValueError with the cause when `value` is no probability at that time."""
    probability = value_at(value, hours)
    if not 0 <= probability <= 1:
        raise ValueError(f"{probability:g} is not between 0 and 1")
    return probability if probability > 1e-299 else 0.0


def formula_of(item: Item) -> float | Term | None:
    """The formula that the item's probability came from, if it still does."""
    text, stated = item.part.extra.get(FORMULA_KEY), item.part.probability
    if not isinstance(text, str) or stated is None or item.node is None:
        return None
    value, _ = Evaluator(Definitions([])).evaluate(parse(f"{item.name}: {FORMULA_KEY}", text.encode()), ())
    # A probability that was changed since the import wins over the formula.
    with suppress(ValueError):
        if math.isclose(probability_at(value, HOURS_PER_YEAR), stated, rel_tol=1e-12):
            return value
    return None


def at_time(graph: Graph, hours: float) -> tuple[Graph, list[str]]:
    """The graph with each such formula evaluated at `hours`, and the blocks that have one.

    Where there are any, only probabilities at that very time are meaningful: no mean time, density or hazard.
    """
    lives: dict[str, Fixed] = {}
    for item in graph.graph.get("items", ()):
        try:
            if (formula := formula_of(item)) is not None and item.node is not None:
                lives[item.node] = Fixed(probability_at(formula, hours)).in_series(item.quantity)
        except ValueError as error:
            raise InputError(
                f"the formula of {quoted(item.name)} gives no probability at {hours:g} h: {error}. Choose another time."
            ) from None
    if not lives or hours == HOURS_PER_YEAR:
        return graph, list(lives)
    graph = graph.copy()
    items = [item._replace(life=lives[item.node]) if item.node in lives else item for item in graph.graph["items"]]
    graph.graph["items"] = items
    whole = {item.node: item.life.probability for item in items if isinstance(item.life, Fixed)}
    changed = set(lives)
    causes = {cause for name in lives for cause in graph.successors(name)}
    for cause in causes:
        data = graph.nodes[cause]
        data["life"] = Fixed(data["beta"] * min(whole[name] for name in data["common_cause_of"]))
        changed.update(data["common_cause_of"])
    for name in changed:
        shared = sum(graph.nodes[cause]["life"].probability for cause in graph.successors(name))
        graph.nodes[name]["life"] = Fixed(max(0.0, whole[name] - shared))
    return graph, list(lives)
