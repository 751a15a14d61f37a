"""The measures of a structure of independent blocks, for many sets of their rates at once."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from registry.analysis.decisions.rescale import level_of, shallow_copy, with_level
from registry.analysis.diagram import Laws, Structure, compile_structure
from registry.analysis.request import Request
from registry.errors import ConvergenceError
from registry.graph.schema import Graph, bottom_up
from registry.model.lives import Array, Exponential, Fixed, Life, Survival
from registry.model.quantities import HOURS_PER_YEAR

NO_REPAIR = frozenset({"reliability", "unreliability", "mttf_h"})
LONG_RUN = frozenset({"availability", "unavailability", "downtime_h_per_yr", "mut_h", "mdt_h", "cycle_time_h"})

# Arrays of this many values stay in the processor's cache.
_CACHED_VALUES = 60_000
_FIRST_NODE, _STEP = -2.5, 0.25
_AGREEMENT = 3e-4
_TAIL = 1e-8
_HALVINGS = 12


def stretched(nodes: Array) -> tuple[Array, Array]:
    """t = exp(u - exp(-u)) and dt/du. In u, the trapezoidal rule integrates a survival curve with few points."""
    times = np.exp(nodes - np.exp(-nodes))
    return times, times * (1 + np.exp(-nodes))


class _Leaves:
    """A structure with the lives of its leaves. Arrays of levels are [leaf, column]."""

    def __init__(self, graph: Graph, max_nodes: int) -> None:
        self.structure: Structure = compile_structure(graph, max_nodes=max_nodes)
        self.laws = Laws.of(graph, self.structure.leaves)
        groups: dict[Life, list[int]] = {}
        for row, life in enumerate(self.laws.lives):
            if not isinstance(life, Exponential):
                groups.setdefault(with_level(life, 1.0), []).append(row)
        self.groups = groups
        self.width = max(32, _CACHED_VALUES // self.structure.circuit.size)

    def top(self, levels: Array, hours: Array, exact_small: bool = True) -> tuple[Array, Array]:
        """The top's chances of having failed and of working, with a time for each column."""
        top = np.empty((2, len(hours)))
        for start in range(0, len(hours), self.width):
            batch = slice(start, start + self.width)
            exponent = levels[:, batch] * -hours[batch]
            working = np.exp(exponent)
            failed = -np.expm1(exponent) if exact_small else 1 - working
            for life, rows in self.groups.items():
                if isinstance(life, Fixed):
                    failed[rows], working[rows] = levels[rows, batch], 1 - levels[rows, batch]
                else:
                    failed[rows], working[rows], _ = life.at(-exponent[rows])
            top[:, batch] = self.structure.evaluate(failed, working)
        return top[0], top[1]


class Batches:
    """Takes levels as [block, column], with blocks in the order of `names`."""

    def __init__(self, graph: Graph, names: Sequence[str], measures: Collection[str], request: Request) -> None:
        self.measures, self.time_h = set(measures), request.time_h
        position = {name: row for row, name in enumerate(names)}
        if self.measures & NO_REPAIR:
            lumped, lumps = _lump_series(graph)
            self._lumped = _Leaves(lumped, request.max_nodes)
            members = [[position[name] for name in lumps.get(leaf, [leaf])] for leaf in self._lumped.structure.leaves]
            self._members = np.array([row for rows in members for row in rows], np.intp)
            self._starts = np.cumsum([0, *map(len, members)])[:-1]
        if self.measures & LONG_RUN:
            self._whole = _Leaves(graph, request.max_nodes)
            self._rows = [position[name] for name in self._whole.structure.leaves]

    def values(self, levels: Array, mttf_guess_h: float) -> dict[str, Array]:
        values = self._long_run(levels[self._rows]) if self.measures & LONG_RUN else {}
        if self.measures & NO_REPAIR:
            lumped = np.add.reduceat(levels[self._members], self._starts)
            failed, working = self._lumped.top(lumped, np.full(levels.shape[1], self.time_h))
            values |= {"unreliability": failed, "reliability": working}
            if "mttf_h" in self.measures:
                values["mttf_h"] = self._mean_lives(lumped, mttf_guess_h / 2)
        return values

    def _long_run(self, levels: Array) -> dict[str, Array]:
        laws = self._whole.laws
        rates, mttrs = levels.copy(), np.array([mttr or 0.0 for mttr in laws.mttrs_h])[:, None]
        fixed = [row for row, life in enumerate(laws.lives) if isinstance(life, Fixed)]
        rates[fixed] = 0
        for life, rows in self._whole.groups.items():
            if not isinstance(life, Fixed):
                # Repaired in no time, a block fails as often as one over its mean life.
                rates[rows] *= Laws([life], [0.0]).long_run().density[0, 0] / level_of(life)
        working = 1 / (1 + rates * mttrs)
        failed = rates * mttrs * working
        failed[fixed], working[fixed] = levels[fixed], 1 - levels[fixed]
        down, up, frequency = self._whole.structure.survival(Survival(failed, working, rates * working))
        with np.errstate(divide="ignore", invalid="ignore"):
            return {
                "availability": up,
                "unavailability": down,
                "downtime_h_per_yr": down * HOURS_PER_YEAR,
                "mut_h": up / frequency,
                "mdt_h": down / frequency,
                "cycle_time_h": 1 / frequency,
            }

    def _mean_lives(self, levels: Array, scale_h: float) -> Array:
        """Each column's integral of reliability. The step is halved for a column until two steps agree."""

        def terms(node: float, columns: np.ndarray) -> Array:
            time, weight = stretched(np.array([node]))
            hours = np.full(len(columns), scale_h * time[0])
            chosen = levels if len(columns) == levels.shape[1] else levels[:, columns]
            return np.asarray(self._lumped.top(chosen, hours, exact_small=False)[1] * (scale_h * weight[0]))

        count = levels.shape[1]
        sums, steps = np.zeros((2, count)), np.zeros(count, np.intp)
        open_ = np.arange(count)
        for step in range(math.ceil(600 / _STEP)):
            found = terms(_FIRST_NODE + step * _STEP, open_)
            sums[step % 2, open_] += found
            steps[open_] = step
            open_ = open_[found > _TAIL * sums[:, open_].sum(axis=0)]
            if not len(open_):
                break
        means, coarse = sums.sum(axis=0) * _STEP, sums[0] * 2 * _STEP
        means[open_] = np.inf
        # A life far shorter than the guess begins before the first node, and is integrated again from nearer.
        start = terms(_FIRST_NODE, np.arange(count)) * _STEP
        early = (start > 1e-5 * means) | ((means == 0) & (self._lumped.top(levels, np.zeros(count))[1] > 0))
        open_ = np.flatnonzero(~early & (np.abs(means - coarse) > _AGREEMENT * means))
        for halving in range(1, _HALVINGS):
            if not len(open_):
                break
            width, added = _STEP / 2**halving, np.zeros(count)
            for odd in range(1, int(steps[open_].max()) * 2**halving, 2):
                columns = open_[steps[open_] * 2**halving > odd]
                added[columns] += terms(_FIRST_NODE + odd * width, columns)
            coarse = means.copy()
            means[open_] = means[open_] / 2 + added[open_] * width
            open_ = open_[np.abs(means[open_] - coarse[open_]) > _AGREEMENT * means[open_]]
        if len(open_):
            raise ConvergenceError("the integral over the reliability curve does not converge for some samples.")
        if early.any():
            means[early] = self._mean_lives(levels[:, early], scale_h / 100)
        return np.asarray(means)


def _lump_series(graph: Graph) -> tuple[Graph, dict[str, list[str]]]:
    """With no repair, constant rates that are only ever in series act as one. The first of each lump stands for it."""
    series_of: dict[str, str] = {}
    lumps: dict[str, list[str]] = {}
    for name in reversed(bottom_up(graph)):
        data, parents = graph._node[name], list(graph._pred[name])
        above = series_of.get(parents[0]) if len(parents) == 1 else None
        if data["kind"] in ("series", "or"):
            series_of[name] = above or name
        elif above and isinstance(data.get("life"), Exponential) and not graph._succ[name]:
            lumps.setdefault(above, []).append(name)
    lumped = shallow_copy(graph)
    for names in lumps.values():
        lumped._node.update({name: {"kind": "house", "occurred": False} for name in names[1:]})
    return lumped, {names[0]: names for names in lumps.values()}
