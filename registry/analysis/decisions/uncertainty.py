"""Carries the uncertainty of the parts' rates through to a system's measures, by Monte Carlo sampling of the rates.

Each sample is evaluated by the same exact methods as the system itself.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from registry.analysis.decisions import batches
from registry.analysis.decisions.draws import Variation
from registry.analysis.decisions.rescale import frozen_at
from registry.analysis.decisions.targets import Target, is_infinite, targets_of
from registry.analysis.dependence import dependences
from registry.analysis.evaluate import Analysis, evaluate
from registry.analysis.request import Progress, Request
from registry.errors import InputError, LimitError, UnsupportedError, listing
from registry.graph.schema import Graph
from registry.model.lives import Array
from registry.model.measures import MTBF_BASES
from registry.model.systems import System

FAST_SAMPLES, SLOW_SAMPLES = 10_000, 1_000
_MOST_DRAWS = 100_000_000
_BATCH_VALUES = 2_000_000
_NORMAL_975 = 1.959963984540054


@dataclass(frozen=True, kw_only=True)
class Distribution:
    """`nominal` is the figure with the rates as stated. Percentiles are keyed by their level, like '95'.

    `sampling_intervals` holds the 95 % confidence interval of each percentile, which narrows with more samples.
    """

    nominal: float
    mean: float
    percentiles: dict[str, float]
    sampling_intervals: dict[str, tuple[float, float]]


@dataclass(frozen=True, kw_only=True)
class Chance:
    """The share of samples that meet one bound, and its 95 % confidence interval."""

    measure: str
    bound: str
    limit: float
    chance: float
    interval: tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Driver:
    """`shares` holds, for each measure, the squared rank correlation with this part's rate."""

    part: str
    uncertainty: str
    shares: dict[str, float]


@dataclass(frozen=True, kw_only=True)
class Uncertainty:
    """`chance_met` is that of meeting all requirements at once. `exact_parts` are those that did not vary."""

    system: str
    revision: int | None
    time_h: float
    samples: int
    seed: int
    stated: str
    mtbf_basis: str | None
    measures: dict[str, Distribution]
    requirements: list[Chance]
    chance_met: float | None
    drivers: list[Driver]
    exact_parts: list[str]
    notes: list[str]


class _Sampler:
    """Gives those of `measures` that the system has, for each column of factors."""

    def __init__(
        self,
        graph: Graph,
        measures: Collection[str],
        time_h: float | None,
        error_factor: float | None = None,
        **budgets: Any,
    ) -> None:
        self.budgets = budgets
        self.nominal: Analysis = evaluate(graph, only=measures, time_h=time_h, **budgets)
        self.variation = Variation(frozen_at(graph, self.nominal.time_h)[0], error_factor)
        if "simulation" in self.nominal.method:
            raise UnsupportedError(
                f"{self.nominal.system} can only be simulated, and a simulation for each sample would take too long. "
                "Use whatif or sweep on the parts in doubt."
            )
        self.measures = [key for key in measures if getattr(self.nominal, key) is not None]
        headline = MTBF_BASES[self.nominal.mtbf_basis][0] if self.nominal.mtbf_basis else ""
        self.sources = {key: headline if key in ("mtbf_h", "failure_rate_fit") else key for key in self.measures}
        fast: set[str] = set()
        if not any(dependences(graph, repair=False)):
            fast |= batches.NO_REPAIR
            coherent = not any(kind in ("not", "xor") for _, kind in graph.nodes(data="kind"))
            if coherent and not any(dependences(graph, repair=True)):
                fast |= batches.LONG_RUN
        self.fast = [key for key in self.measures if self.sources[key] in fast]
        if self.fast:
            sources = {self.sources[key] for key in self.fast}
            request = Request(time_h=self.nominal.time_h, measures=frozenset(), **budgets)
            self._batches = batches.Batches(self.variation.graph, self.variation.rescaler.names, sources, request)
            self._mttf_h = self.nominal.mttf_h or self.nominal.mtbf_h or 1e9 / (self.nominal.failure_rate_fit or 1e9)
            # The batches integrate more coarsely, so they must first reproduce the figure as stated.
            stated = self._all_at_once(np.ones((len(self.variation.spreads) + 1, 1)))
            self.fast = [
                key for key in self.fast if math.isclose(stated[key][0], getattr(self.nominal, key), rel_tol=1e-4)
            ]
        self.slow = [key for key in self.measures if key not in self.fast]

    def values(self, factors: Array, progress: Progress | None) -> dict[str, Array]:
        values = {key: np.empty(factors.shape[1]) for key in self.measures}
        if self.fast:
            values |= self._all_at_once(factors)
        for sample in range(factors.shape[1] if self.slow else 0):
            graph = self.variation.graph_with(factors[:, sample])
            found = evaluate(graph, only=self.slow, time_h=self.nominal.time_h, **self.budgets)
            for key in self.slow:
                value = math.inf if is_infinite(found, key) else getattr(found, key)
                if value is None or "simulation" in found.method:
                    reason = found.reasons.get(key, "it can only be simulated")
                    raise UnsupportedError(f"a sample has no {key}: {reason}. Lower the error factors.")
                values[key][sample] = value
            if progress:
                progress(sample + 1, factors.shape[1])
        if undefined := [key for key in values if np.isnan(values[key]).any()]:
            raise UnsupportedError(f"some samples have no {listing(undefined)}. Lower the error factors.")
        return values

    def _all_at_once(self, factors: Array) -> dict[str, Array]:
        rescaler = self.variation.rescaler
        values = {key: np.empty(factors.shape[1]) for key in self.fast}
        width = max(1, _BATCH_VALUES // rescaler.size)
        for start in range(0, factors.shape[1], width):
            found = self._batches.values(rescaler.levels(factors[:, start : start + width]), self._mttf_h)
            for key in self.fast:
                figures = found[self.sources[key]]
                with np.errstate(divide="ignore"):
                    values[key][start : start + width] = 1e9 / figures if key == "failure_rate_fit" else figures
        return values


def propagate(
    system: System,
    graph: Graph,
    measures: Sequence[str],
    *,
    time_h: float | None,
    percentiles: Sequence[float],
    samples: int | None,
    seed: int,
    stated: str,
    error_factor: float | None,
    progress: Progress | None = None,
    **budgets: Any,
) -> Uncertainty:
    """`stated` says whether a rate with an error factor is the 'median' or the 'mean'."""
    at_mission = time_h in (None, system.mission_h)
    keys = list(dict.fromkeys([*measures, *(system.require if at_mission else ())]))
    main = _Sampler(graph, keys, time_h, error_factor, **budgets)
    variation = main.variation
    if not variation.spreads:
        raise InputError(
            f"no part of {system.name} has an error_factor or a life_test, so nothing varies. Give parts an "
            "error_factor, or give one to all with --error-factor 3."
        )
    targets = targets_of(system.require)
    required = (
        main if at_mission or not targets else _Sampler(graph, list(system.require), None, error_factor, **budgets)
    )
    if not main.measures:
        raise UnsupportedError(f"{system.name} has no {measures[0]}: {main.nominal.reasons[measures[0]]}.")
    samples = samples or (SLOW_SAMPLES if main.slow or required.slow else FAST_SAMPLES)
    if samples * len(variation.spreads) > _MOST_DRAWS:
        raise LimitError(
            f"{samples:,} samples of {len(variation.spreads):,} uncertain parts are over the limit of {_MOST_DRAWS:,} "
            f"draws. Use --samples {_MOST_DRAWS // len(variation.spreads)} or fewer."
        )
    drawing = (samples, seed, stated == "mean")
    factors = variation.factors(*drawing)
    values = main.values(factors, progress)
    held = values if required is main else required.values(required.variation.factors(*drawing), progress)
    met = [each.met_by(held[each.measure]) if each.measure in held else np.zeros(samples, bool) for each in targets]
    notes = [*main.nominal.notes, *required.nominal.notes, *_assumptions(variation, stated, error_factor)]
    if required is not main:
        notes.append("The requirements are held at the mission time, whatever the time of the percentiles.")
    if unshown := [each.measure for each in targets if each.measure not in held]:
        notes.append(f"A requirement on a measure with no value counts as missed: {listing(unshown)}.")
    return Uncertainty(
        system=system.name,
        revision=graph.graph["revision"],
        time_h=main.nominal.time_h,
        samples=samples,
        seed=seed,
        stated=stated,
        mtbf_basis=main.nominal.mtbf_basis,
        measures={key: _distribution(getattr(main.nominal, key), each, percentiles) for key, each in values.items()},
        requirements=[_chance(target, each) for target, each in zip(targets, met, strict=True)],
        chance_met=float(np.all(met, axis=0).mean()) if met else None,
        drivers=_drivers(variation, factors, values),
        exact_parts=list(variation.exact),
        notes=list(dict.fromkeys(notes)),
    )


def _assumptions(variation: Variation, stated: str, error_factor: float | None) -> list[str]:
    notes = ["All uses of one part share one draw, and different parts are independent. MTTRs do not vary."]
    if any(spread.error_factor > 1 for spread in variation.spreads):
        notes.append(
            f"A rate with an error factor is lognormal. The stated rate is its {stated}, and the error factor is its "
            "95th percentile over its median."
        )
    if error_factor:
        notes.append(f"Parts with no error factor and no life test were given an error factor of {error_factor:g}.")
    if any(spread.failures is not None for spread in variation.spreads):
        notes.append(
            "A life test's rate is drawn so that its percentiles are the chi-square bounds. Its acceleration "
            "does not vary."
        )
    if any(spread.failures == 0 for spread in variation.spreads):
        notes.append("A life test with no failures allows rates near zero, so the mean of the MTBF may not settle.")
    if variation.exact:
        notes.append(f"Taken as exact, which makes the spread too narrow: {listing(variation.exact)}.")
    if variation.chains:
        notes.append("In a hand-written chain, only the parameters given by rate_of vary.")
    return notes


def _distribution(nominal: float, values: Array, percentiles: Sequence[float]) -> Distribution:
    ordered, count = np.sort(values), len(values)

    def at(rank: float) -> float:
        return float(ordered[min(max(math.ceil(rank - 1e-9), 1), count) - 1])

    figures, intervals = {}, {}
    for level in percentiles:
        rank = count * level / 100
        reach = _NORMAL_975 * math.sqrt(rank * (1 - level / 100))
        figures[f"{level:g}"], intervals[f"{level:g}"] = at(rank), (at(rank - reach), at(rank + reach + 1))
    return Distribution(nominal=nominal, mean=float(values.mean()), percentiles=figures, sampling_intervals=intervals)


def _chance(target: Target, met: np.ndarray) -> Chance:
    """With Wilson's interval."""
    share, pull = float(met.mean()), _NORMAL_975**2 / len(met)
    reach = math.sqrt(pull * share * (1 - share) + pull**2 / 4)
    low, high = ((share + pull / 2 + sign * reach) / (1 + pull) for sign in (-1, 1))
    return Chance(**target._asdict(), chance=share, interval=(max(low, 0.0), min(high, 1.0)))


def _unit_ranks(values: Array) -> Array:
    """Ranks, with ties averaged, shifted and scaled so that the dot product of two is Spearman's correlation."""
    _, places, counts = np.unique(values, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(counts) - (counts + len(values)) / 2)[places]
    return np.asarray(ranks / (np.linalg.norm(ranks) or 1))


def _drivers(variation: Variation, factors: Array, values: dict[str, Array]) -> list[Driver]:
    outputs = np.array([_unit_ranks(each) for each in values.values()])
    shares: dict[str, Array] = {}
    kinds: dict[str, list[str]] = {}
    for spread, row in variation.spreads.items():
        shares[spread.part] = np.maximum(shares.get(spread.part, 0), (outputs @ _unit_ranks(factors[row])) ** 2)
        kinds.setdefault(spread.part, []).append(spread.describe())
    return [
        Driver(part=part, uncertainty="; ".join(kinds[part]), shares=dict(zip(values, each.tolist(), strict=True)))
        for part, each in sorted(shares.items(), key=lambda pair: -pair[1][0])
    ]
