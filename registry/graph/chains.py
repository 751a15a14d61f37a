"""The state graph of a hand-written chain."""

import math
from collections.abc import Callable

from registry.errors import InputError, quoted
from registry.graph.schema import Graph
from registry.model.catalog import Catalog
from registry.model.chains import Chain, PartParameter
from registry.model.lives import Exponential, Life
from registry.model.parts import Part


def chain_graph(chain: Chain, catalog: Catalog, life_of: Callable[[Part], Life | None]) -> Graph:
    graph = Graph(view="markov", initial=chain.initial or next(iter(chain.states)))
    values: dict[str, float] = {}
    tied: dict[str, tuple[str, Part]] = {}
    for name, parameter in chain.parameters.items():
        if isinstance(parameter, PartParameter):
            try:
                part = catalog.part(parameter.part)
                values[name] = _rate(part, life_of(part)) if parameter.rate_of else _repair_rate(part)
            except InputError as error:
                raise error.under("markov", "parameters", name) from None
            tied[name] = ("rate_of" if parameter.rate_of else "repair_rate_of", part)
        else:
            values[name] = float(parameter)
    graph.graph.update(
        step_h=None if chain.step is None else float(chain.step), parameters=values, parameter_parts=tied
    )
    graph.add_nodes_from((name, {"kind": "state", "status": status}) for name, status in chain.states.items())
    for (source, target), formula in chain.transitions.items():
        try:
            value = float(chain.formula_value(formula, values))
            if value < 0:
                raise InputError(f"{quoted(formula)} comes to {value:g}. A transition is zero or more.")
        except InputError as error:
            raise error.under("markov", "transitions", f"{source} -> {target}") from None
        if value > 0:
            graph.add_edge(source, target, value=value, formula=formula)
    for state in chain.states if chain.step else ():
        leaving = math.fsum(edge["value"] for edge in graph[state].values())
        if leaving > 1 + 1e-12:
            raise InputError(
                f"the chances of leaving {quoted(state)} in one step add up to {leaving:g}. Make them 1 or less.",
                ("markov", "transitions", f"{state} -> {next(iter(graph[state]))}"),
            )
    return graph


def _rate(part: Part, life: Life | None) -> float:
    if not isinstance(life, Exponential):
        state = "is unrated" if life is None else f"has the law {part.law}"
        raise InputError(f"a chain needs a constant rate, but {part.name} {state}. Give the part a rate.")
    return life.rate_per_h


def _repair_rate(part: Part) -> float:
    if part.mttr is None:
        raise InputError(f"{part.name} has no mttr, so it has no repair rate. Give the part an mttr.")
    return 1 / part.mttr
