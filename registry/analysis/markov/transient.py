"""State probabilities at given times. Nothing is subtracted, so the smallest chance is as accurate as the largest.

A small chain is solved by scaling and squaring, whose cost does not grow with stiffness. A large one is solved by
uniformization, which stops once the shape of the distribution has settled.
"""

import math
from collections.abc import Iterator

import numpy as np

from registry.analysis.markov.budget import Budget
from registry.analysis.markov.chain import Chain
from registry.model.lives import Array

ALWAYS_DENSE = 150
_LARGEST_DENSE = 2_500
_LARGEST_KEPT = 700
_TOLERANCE = 1e-12
_STRIDE = 16


def staying(chain: Chain, tick_h: float) -> Array:
    """The chance of each state's staying as it is for one tick. What only rounding leaves over is none."""
    remainder = 1 - chain.leaving * tick_h
    return np.where(remainder > 1e-14, remainder, 0.0)


def whole_steps(hours: Array, step_h: float) -> Array:
    """The steps completed by each time, forgiving the rounding in 0.3 / 0.1."""
    steps = hours / step_h
    return np.where(np.abs(steps - np.rint(steps)) <= 1e-13 * steps, np.rint(steps), np.floor(steps))


def _poisson(mean: float) -> tuple[int, Array]:
    """The first count whose chance does not underflow, and the chances from there on."""
    mode, reach = int(mean), int(39 * math.sqrt(mean)) + 200
    first = max(mode - reach, 0)
    below = np.cumprod(np.arange(mode, first, -1) / mean)[::-1] if mode else np.zeros(0)
    weights = np.concatenate((below, [1.0], np.cumprod(mean / np.arange(mode + 1, mode + reach))))
    return first, weights / weights.sum()


class _Squaring:
    """The transition matrices over 1, 2, 4, ... ticks, with the exits as last states."""

    def __init__(self, chain: Chain, budget: Budget) -> None:
        self._chain, self._budget = chain, budget
        fastest = float(chain.leaving.max(initial=0)) or 1.0
        self._tick_h = chain.step_h or 2.0 ** -math.ceil(math.log2(fastest))
        size, width = chain.size, chain.size + chain.exits.shape[1]
        self._product_work = 20_000 + width**3 / 12
        jump = np.zeros((width, width))
        np.add.at(jump, (chain.sources, chain.targets), chain.rates * self._tick_h)
        jump[:size, size:] = chain.exits * self._tick_h
        np.fill_diagonal(jump, np.concatenate((staying(chain, self._tick_h), np.ones(width - size))))
        jumped = [np.concatenate((chain.start, np.zeros(width - size)))]
        for _ in range(0 if chain.step_h else min(size + 20, 170)):
            jumped.append(jumped[-1] @ jump)
        self._jumped = np.array(jumped)
        self._rungs = [jump if chain.step_h else self._exponential(jump)]

    def _product(self, left: Array, right: Array) -> Array:
        self._budget.spend(self._product_work)
        return left @ right

    def _squared(self, matrix: Array) -> Array:
        # Rows that add up to 1 keep rounding errors from doubling with each squaring.
        square = self._product(matrix, matrix)
        square /= square.sum(axis=1, keepdims=True)
        return square

    def _exponential(self, jump: Array) -> Array:
        # With eight slices for each state, no path needs more than ten jumps in one slice.
        halvings = math.ceil(math.log2(8 * min(len(jump), 200)))
        identity = matrix = np.eye(len(jump))
        for order in range(10, 0, -1):
            matrix = identity + self._product(jump, matrix) / (order * 2**halvings)
        for _ in range(halvings):
            matrix = self._squared(matrix)
        return matrix

    def _ladder(self) -> Iterator[Array]:
        yield from self._rungs
        rung = self._rungs[-1]
        while True:
            rung = self._squared(rung)
            if self._chain.size <= _LARGEST_KEPT:
                self._rungs.append(rung)
            yield rung

    def at(self, hours: Array) -> Array:
        ticks = np.minimum(hours, 1e300 * self._tick_h) / self._tick_h
        whole = whole_steps(hours, self._tick_h) if self._chain.step_h else np.floor(ticks)
        weights = np.ones((len(hours), len(self._jumped)))
        weights[:, 1:] = np.cumprod((ticks - whole)[:, None] / np.arange(1, len(self._jumped)), axis=1)
        chances: Array = weights / weights.sum(axis=1, keepdims=True) @ self._jumped
        for rung in self._ladder():
            self._budget.spend(20_000 + len(hours) * (20 + len(rung) ** 2 / 20))
            odd = whole % 2 == 1
            chances[odd] = chances[odd] @ rung
            whole = whole // 2
            if not whole.any():
                break
        return chances


class _Uniformization:
    """Follows the distribution from tick to tick. `decay` is set once it only shrinks, by that share each tick."""

    def __init__(self, chain: Chain, budget: Budget, floor: float) -> None:
        self._budget, self._floor = budget, floor
        self.tick_h = chain.step_h or 1 / (1.02 * float(chain.leaving.max()) or 1.0)
        self._jump = chain.inflows * self.tick_h
        self._staying, self._leak = staying(chain, self.tick_h), chain.leak * self.tick_h
        self.tick_work = len(chain.rates) + 4 * chain.size + 15_000
        self.chances, self.ticks = chain.start, 0
        self.decay: float | None = None

    def advance(self) -> None:
        self._budget.spend(self.tick_work)
        before = self.chances
        self.chances = self._jump @ before
        self.chances += self._staying * before
        self.ticks += 1
        if self.ticks % _STRIDE == 0:
            self._look_for_settling(before)

    def _look_for_settling(self, before: Array) -> None:
        # The least and the greatest factor by which a state changed bound those of all later ticks.
        left = self.chances.sum()
        if left <= self._floor:
            self.decay = 1.0
            return
        held = np.maximum(before, self.chances) > 1e-290
        with np.errstate(divide="ignore"):
            factors = self.chances[held] / before[held]
        if not len(factors) or factors.max() - factors.min() < 1e-14:
            self.decay = min(float(self.chances @ self._leak / left), 1.0)


class Transient:
    """Readings of a chain over time: each row of `readings` times the state probabilities, then each exit's chance.

    Once less than `floor` is left in the chain, it may count as nothing.
    """

    def __init__(self, chain: Chain, readings: Array, budget: Budget, floor: float = 1e-280) -> None:
        self._chain, self._readings, self._budget, self._floor = chain, readings, budget, floor
        self._squaring = _Squaring(chain, budget) if chain.size <= ALWAYS_DENSE else None
        if self._squaring is None:
            self._walk = _Uniformization(chain, budget, floor)
            exits = chain.exits.T * self._walk.tick_h
            # Most rows are all zero in most chains.
            rows = np.concatenate((readings, exits))
            self._used = np.flatnonzero(rows.any(axis=1))
            self._rows = rows[self._used]
            self._ceiling = np.concatenate((readings.max(axis=1), exits.any(axis=1))) * chain.start.sum()
            self._history = [self._rows @ chain.start]
            self._table = np.zeros((0, len(rows)))

    def at(self, hours: Array) -> Array:
        """One row for each time."""
        if self._squaring is None:
            rows = []
            for time_h in hours.tolist():
                if (row := self._walked(time_h)) is None:
                    self._squaring = _Squaring(self._chain, self._budget)
                    break
                rows.append(row)
            else:
                return np.array(rows).reshape(len(hours), len(self._ceiling))
        chances, size = self._squaring.at(hours), self._chain.size
        return np.concatenate((chances[:, :size] @ self._readings.T, chances[:, size:]), axis=1)

    def _walk_to(self, tick: float) -> bool:
        """False when squaring would be cheaper than going on."""
        walk = self._walk
        while walk.ticks < tick and walk.decay is None:
            if _squaring_is_cheaper(self._chain, walk):
                return False
            walk.advance()
            self._history.append(self._rows @ walk.chances)
        if len(self._table) < len(self._history):
            self._budget.spend(100 * len(self._history))
            self._table = np.zeros((len(self._history), len(self._ceiling)))
            self._table[:, self._used] = self._history
            self._flows = self._table[-1, len(self._readings) :].copy()
            exits = self._table[:, len(self._readings) :]
            exits[1:], exits[0] = np.cumsum(exits[:-1], axis=0), 0
        return True

    def _after_settling(self, log_left: Array) -> Array:
        """The rows at which exp(`log_left`) is left of what the chain held when it settled."""
        rows = np.tile(self._table[-1], (len(log_left), 1))
        if self._walk.decay:
            rows[:, : len(self._readings)] *= np.exp(log_left)[:, None]
            rows[:, len(self._readings) :] -= np.expm1(log_left)[:, None] * self._flows / self._walk.decay
        return rows

    def _walked(self, time_h: float) -> Array | None:
        walk = self._walk
        mean = float(whole_steps(np.array(time_h), walk.tick_h)) if self._chain.step_h else time_h / walk.tick_h
        mean = min(mean, 1e300)
        deviation = 0.0 if self._chain.step_h else math.sqrt(mean)
        horizon = mean + 7 * deviation
        while self._walk_to(horizon):
            self._budget.spend(50_000)
            log_factor = math.log1p(-min(walk.decay or 0.0, 1 - 1e-16))
            if walk.decay is not None and mean * (1 - walk.decay) - 39 * deviation > walk.ticks:
                log_left = (mean * log_factor if self._chain.step_h else -mean * walk.decay) - walk.ticks * log_factor
                return np.asarray(self._after_settling(np.array([log_left]))[0])
            if walk.decay is not None and mean * walk.decay > 2_000 + 2 * walk.ticks:
                return np.asarray(self._after_settling(np.array([-np.inf]))[0])
            first, weights = (int(mean), np.ones(1)) if self._chain.step_h else _poisson(mean)
            known = self._table[first : first + len(weights)]
            row: Array = weights[: len(known)] @ known
            rest = weights[len(known) :]
            if walk.decay is not None:
                later = first + len(known) - walk.ticks + np.arange(len(rest))
                return np.asarray(row + rest @ self._after_settling(np.asarray(later * log_factor, dtype=float)))
            if (rest.sum() * self._ceiling <= _TOLERANCE * row).all():
                return row
            horizon = walk.ticks + 4 + deviation / 2
        return None


def _squaring_is_cheaper(chain: Chain, walk: _Uniformization) -> bool:
    return chain.size <= _LARGEST_DENSE and walk.ticks * walk.tick_work > chain.size**3


def probabilities(chain: Chain, time_h: float, budget: Budget) -> Array:
    """The chance of each state at one time, in a chain with no exits."""
    if chain.size > ALWAYS_DENSE:
        walk = _Uniformization(chain, budget, 0.0)
        mean = float(whole_steps(np.array(time_h), walk.tick_h)) if chain.step_h else time_h / walk.tick_h
        # Past 1e10 ticks, only settling can end the walk.
        first, weights = (int(min(mean, 1e18)), np.ones(1)) if chain.step_h or mean > 1e10 else _poisson(mean)
        total = np.zeros(chain.size)
        while not _squaring_is_cheaper(chain, walk):
            index = walk.ticks - first
            if walk.decay is not None or index == len(weights) - 1:
                return total + float(weights[max(index, 0) :].sum()) * walk.chances
            if index >= 0:
                total += weights[index] * walk.chances
            walk.advance()
    return np.asarray(_Squaring(chain, budget).at(np.array([time_h]))[0, : chain.size])
