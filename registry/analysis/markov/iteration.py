"""Times spent in the states of a chain too large to eliminate. Each result comes with a proof of its accuracy."""

from typing import Any

import numpy as np

from registry.analysis.markov.budget import Budget
from registry.analysis.markov.chain import Chain
from registry.errors import ConvergenceError
from registry.model.lives import Array

_TOLERANCE = 1e-13
_KRYLOV_TOLERANCE = 1e-10
_NEGLIGIBLE = 1e-250
_MOST_SWEEPS = 300
_RESTART, _MOST_RESTARTS = 40, 15


class Iteration:
    """Gauss-Seidel sweeps, one layer of states at a time."""

    def __init__(self, chain: Chain, budget: Budget) -> None:
        from scipy.sparse import csr_array

        self._chain, self._budget = chain, budget
        whole = chain.inflows
        bounds = chain.layers[:: 1 + len(chain.layers) // 500].tolist()
        self._layers: list[tuple[slice, Any]] = []
        for low, high in zip(bounds, [*bounds[1:], chain.size], strict=True):
            first, last = whole.indptr[low], whole.indptr[high]
            arrays = whole.data[first:last], whole.indices[first:last], whole.indptr[low : high + 1] - first
            self._layers.append((slice(low, high), csr_array(arrays, shape=(high - low, chain.size))))
        self._sweep_work = len(chain.rates) + 10 * chain.size + 15_000 * len(self._layers)

    def _sweep(self, times: Array, arrivals: Array | None = None) -> Array:
        self._budget.spend(self._sweep_work)
        for states, inflows in self._layers:
            inflow = inflows @ times
            times[states] = (inflow if arrivals is None else inflow + arrivals[states]) / self._chain.leaving[states]
        return times

    def sweep(self, arrivals: Array) -> tuple[Array, bool]:
        """The mean time in each state before an exit, and whether that has converged.

        The sweeps act on the increments, which are never negative. Once every increment shrinks by a factor between
        two bounds, so do all later ones (Collatz-Wielandt), and that encloses the rest of the sum.
        """
        increment = self._sweep(np.zeros(self._chain.size), arrivals)
        times = increment.copy()
        for _ in range(_MOST_SWEEPS):
            previous, increment = increment, self._sweep(increment.copy())
            times += increment
            growth = float((increment / (times + _NEGLIGIBLE)).max())
            if growth < 1e-20:
                return times, True
            moving = (previous > _NEGLIGIBLE) | (increment > _NEGLIGIBLE)
            factors = increment[moving] / previous[moving]
            if len(factors) and (most := factors.max()) < 1:
                least = factors.min()
                if growth * (most / (1 - most) - least / (1 - least)) < _TOLERANCE:
                    return times + increment * (least / (1 - least)), True
        return times, False

    def polish(self, arrivals: Array, guess: Array) -> Array:
        """Goes on from `guess` by GMRES, for a chain on which sweeps are slow.

        The residual is at most `excess` times each state's flow. So the error is at most `excess` times the answer
        to the same problem with those flows as its arrivals, which a second, rough solution bounds from above.
        """
        times = guess
        for _ in range(3):
            times = self._krylov(arrivals, times, 1e-15)
            flow = times * self._chain.leaving + _NEGLIGIBLE
            excess = (np.abs(arrivals - self._net_outflow(times)) / flow).max() + 2e-16
            spread = self._krylov(flow, self.sweep(flow)[0], 1e-8)
            margin = (self._net_outflow(spread) / flow)[times > _NEGLIGIBLE].min()
            if margin > 0 and (excess / margin * spread <= _KRYLOV_TOLERANCE * (times + 1e-200)).all():
                return times
        raise ConvergenceError(
            f"the solver did not converge on a Markov chain of {self._chain.size:,} states. Use --method simulation."
        )

    def _net_outflow(self, times: Array) -> Array:
        net: Array = times * self._chain.leaving - self._chain.inflows @ times
        return net

    def _krylov(self, arrivals: Array, guess: Array, tolerance: float) -> Array:
        from scipy.sparse.linalg import LinearOperator, gmres

        # Measured against the guess, every unknown is near 1, so that the rarest state counts like any other.
        size, scale = self._chain.size, guess + _NEGLIGIBLE

        def apply(scaled: Array) -> Array:
            self._budget.spend(_RESTART * size)
            return scaled - self._sweep(scaled * scale) / scale

        operator = LinearOperator((size, size), matvec=apply, dtype=np.float64)
        first = self._sweep(np.zeros(size), arrivals) / scale
        enough = tolerance * size**0.5
        scaled, _ = gmres(operator, first, guess / scale, rtol=0, atol=enough, restart=_RESTART, maxiter=_MOST_RESTARTS)
        return np.abs(scaled) * scale
