"""Where a chain spends its time: in the long run, and before it is left."""

from dataclasses import replace

import numpy as np

from registry.analysis.markov.budget import Budget
from registry.analysis.markov.chain import CUT, Chain
from registry.analysis.markov.elimination import Elimination
from registry.analysis.markov.iteration import Iteration
from registry.errors import ConvergenceError
from registry.model.lives import Array

_CHEAP_WORK = 5e8
_MOST_CELLS = 150_000_000
_WORTH_REORDERING = 200_000


def _solve(chain: Chain, arrivals: Array, budget: Budget) -> Array:
    elimination = Elimination(chain)
    if elimination.work > _CHEAP_WORK and chain.size <= _WORTH_REORDERING and not chain.irreducible:
        elimination = Elimination.narrowest(chain)
    fits = elimination.cells <= _MOST_CELLS
    # Sweeps crawl along a narrow chain, however long, while elimination takes it in one pass.
    if not fits or not (elimination.work <= _CHEAP_WORK or elimination.is_narrow):
        iteration = Iteration(chain, budget)
        swept = [iteration.sweep(row) if row.any() else (row, True) for row in arrivals]
        if all(converged for _, converged in swept):
            return np.array([times for times, _ in swept])
        try:
            return np.array(
                [
                    times if done else iteration.polish(row, times)
                    for row, (times, done) in zip(arrivals, swept, strict=True)
                ]
            )
        except ConvergenceError:
            if not fits:
                raise
    budget.spend(elimination.work)
    return elimination.solve(arrivals)


def _likely_state(chain: Chain, state: int) -> int:
    """Follows the fastest transitions from `state` until they loop, and takes the slowest state of the loop."""
    fastest = np.zeros(chain.size)
    np.maximum.at(fastest, chain.sources, chain.rates)
    taken = np.flatnonzero(chain.rates == fastest[chain.sources])
    following = np.arange(chain.size)
    following[chain.sources[taken]] = chain.targets[taken]
    path: dict[int, int] = {}
    while state not in path:
        path[state] = len(path)
        state = int(following[state])
    return min(list(path)[path[state] :], key=lambda each: float(chain.leaving[each]))


def tours(chain: Chain, home: int, budget: Budget, start: Array | None = None) -> Array:
    """Two rows of times in each state, until `home` or an exit: for each hour spent at home, and from `start`.

    Tours from a likely state are short, so this is well conditioned even when leaving the chain takes ages.
    """
    leaves, returns = chain.sources == home, chain.targets == home
    arrivals = np.zeros((2, chain.size))
    arrivals[0] = chain.sum_by(chain.targets[leaves], chain.rates[leaves])
    if start is not None:
        arrivals[1] = start
        arrivals[1, home] = 0
    exits = chain.exits.copy()
    exits[:, CUT] += chain.sum_by(chain.sources[returns], chain.rates[returns])
    exits[home, CUT] = 1
    kept = ~(leaves | returns)
    away = replace(
        chain, sources=chain.sources[kept], targets=chain.targets[kept], rates=chain.rates[kept], exits=exits
    )
    with np.errstate(all="ignore"):
        times = _solve(away, arrivals, budget)
    times[0, home] = 1
    return times


def _stationary(chain: Chain, budget: Budget) -> Array:
    for state in (0, chain.size - 1):
        times = tours(chain, _likely_state(chain, state), budget)[0]
        # Times overflow when the state taken as home is only a local favourite.
        if times.max() < 1e300:
            shares: Array = times / times.sum()
            return shares
    raise ConvergenceError("the chances of this Markov chain's states span more than 300 decades. Check its rates.")


def time_spent(chain: Chain, budget: Budget) -> Array:
    """The mean time in each state before an exit, which every state must lead to. Not finite past 1e308 hours."""
    home = _likely_state(chain, int(chain.start.argmax()))
    tour, first = tours(chain, home, budget, chain.start)
    with np.errstate(all="ignore"):
        arriving = chain.start[home] + first @ chain.rate_into(np.arange(chain.size) == home)
        times: Array = first + tour * (arriving / (tour @ chain.leak))
    return times


def long_run(chain: Chain, budget: Budget) -> Array:
    """The share of time in each state in the long run, from the chain's start. It has no exits.

    This is the limit of the state probabilities, or their time average where a periodic chain has no limit.
    """
    labels, closed = chain.classes()
    recurrent = closed[labels]
    arriving = chain.start * recurrent
    if closed.sum() == 1:
        arriving = recurrent / recurrent.sum()
    elif chain.start[~recurrent].any():
        times = np.zeros(chain.size)
        times[~recurrent] = time_spent(chain.within(~recurrent), budget)
        if not np.isfinite(times).all():
            raise ConvergenceError("this Markov chain takes more than 1e308 hours to settle. Check its rates.")
        arriving += chain.sum_by(chain.targets, times[chain.sources] * chain.rates) * recurrent
    chances = np.bincount(labels, arriving)
    shares = chances[labels] / chances.sum()
    for label in np.flatnonzero((chances > 0) & (np.bincount(labels) > 1)):
        budget.spend(20 * len(chain.rates))
        members = labels == label
        shares[members] *= _stationary(chain.within(members), budget)
    return np.asarray(shares, dtype=float)
