"""The uncertain parts of a system, and random factors on their rates.

An error factor EF makes the rate lognormal with sigma = ln(EF) / 1.645. A life test with r failures makes the expected
number of failures gamma distributed with shape r + 1, so that its quantiles are the chi-square bounds.
"""

import hashlib
import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from registry.analysis.decisions.rescale import Rescaler, level_of
from registry.errors import InputError
from registry.graph.schema import Graph
from registry.model.chains import Chain
from registry.model.lives import Array
from registry.model.parts import LifeTest, Part
from registry.prediction import Conditions, predict
from registry.prediction.laws import acceleration_factor

LARGEST_ERROR_FACTOR = 10_000
_NORMAL_95 = NormalDist().inv_cdf(0.95)


class Spread(NamedTuple):
    """How one use of a part is uncertain. `stated_failures` is the count behind the rate that a life test gives."""

    part: str
    error_factor: float
    failures: int | None
    stated_failures: float

    def describe(self) -> str:
        pieces = [] if self.failures is None else [f"life test with {self.failures} failed"]
        return " and ".join(pieces + ([f"error factor {self.error_factor:g}"] if self.error_factor > 1 else []))


class Variation:
    """Row 0 of the factors is for all that is taken as exact, and each further row for one of `spreads`.

    `error_factor` is for the parts that have neither one of their own nor a life test.
    """

    def __init__(self, graph: Graph, error_factor: float | None = None) -> None:
        self.graph = graph
        self.exact: dict[str, None] = {}
        self.spreads: dict[Spread, int] = {}
        self._default = error_factor
        self._stated: dict[LifeTest, float] = {}
        rows = [
            self._row(item.catalog_part or f"{item.system}/{item.block}", item.part)
            if item.life is not None and level_of(item.life)
            else 0
            for item in graph.graph["items"]
        ]
        self.rescaler = Rescaler(graph, rows)
        chains = {name: data["chain"] for name, data in graph.nodes(data=True) if data["kind"] == "chain"}
        self.chains: dict[str | None, Graph] = {None: graph} if graph.graph["view"] == "markov" else dict(chains)
        self._parameters = {
            name: {
                parameter: self._row(part.name, part)
                for parameter, (tie, part) in chain.graph["parameter_parts"].items()
                if tie == "rate_of"
            }
            for name, chain in self.chains.items()
        }

    def _row(self, name: str, part: Part) -> int:
        test = part.life_test
        error_factor = part.error_factor or (None if test else self._default) or 1.0
        if error_factor > LARGEST_ERROR_FACTOR:
            raise InputError(
                f"{name}: an error factor of {error_factor:g} is too wide to sample. "
                f"Give {LARGEST_ERROR_FACTOR:,} or less."
            )
        if test is None and error_factor == 1:
            self.exact[name] = None
            return 0
        if test is not None and test not in self._stated:
            life = predict(part, Conditions()).life
            assert life is not None
            self._stated[test] = level_of(life) * test.device_hours * acceleration_factor(test, Conditions())
        spread = Spread(name, error_factor, test.failures if test else None, self._stated[test] if test else 0.0)
        return self.spreads.setdefault(spread, len(self.spreads) + 1)

    def factors(self, samples: int, seed: int, stated_is_mean: bool) -> Array:
        """[row, sample]. A part's draws depend on the seed and its name alone, so other parts do not disturb them."""
        factors = np.ones((len(self.spreads) + 1, samples))
        for spread, row in self.spreads.items():
            name = int.from_bytes(hashlib.sha256(spread.part.casefold().encode()).digest()[:16])
            if spread.error_factor > 1:
                sigma = math.log(spread.error_factor) / _NORMAL_95
                deviates = np.random.default_rng([seed, name, 0]).standard_normal(samples)
                factors[row] = np.exp(sigma * deviates - (sigma**2 / 2 if stated_is_mean else 0))
            if spread.failures is not None:
                from scipy.special import gammaincinv

                levels = np.random.default_rng([seed, name, 1]).random(samples)
                factors[row] *= gammaincinv(spread.failures + 1, levels) / spread.stated_failures
        return factors

    def graph_with(self, factors: Array) -> Graph:
        """The graph of one sample."""
        chains = {
            name: _chain_with(chain, {key: float(factors[row]) for key, row in self._parameters[name].items()})
            for name, chain in self.chains.items()
        }
        if None in chains:
            return chains[None]
        graph = self.rescaler.graph_with(factors)
        for name, chain in chains.items():
            graph._node[name] = {**graph._node[name], "chain": chain}
        return graph


def _chain_with(chain: Graph, factors: dict[str, float]) -> Graph:
    if all(factor == 1 for factor in factors.values()):
        return chain
    values = {name: value * factors.get(name, 1.0) for name, value in chain.graph["parameters"].items()}
    formulas = Chain(step=chain.graph["step_h"], parameters=values, states={})
    sampled = chain.copy()
    sampled.graph["parameters"] = values
    for state, edges in sampled.adjacency():
        for edge in edges.values():
            edge["value"] = float(formulas.formula_value(edge["formula"], values))
        chances = [edge["value"] for edge in edges.values()]
        if min(chances, default=0) < 0 or (formulas.step and math.fsum(chances) > 1 + 1e-12):
            raise InputError(
                f"a sample makes the transitions from {state} in {chain.graph['system']} negative, or chances that add "
                "up to more than 1. Lower the error factors, or rewrite those transitions."
            )
    return sampled
