"""Times spent in states, by elimination without subtraction.

This is the method of Grassmann, Taksar and Heyman (GTH), in blocks. A diagonal is always the sum of the rates out
and never a difference, so each result keeps its relative accuracy however stiff the chain is.
"""

import numpy as np

from registry.analysis.markov.chain import Chain, Indices
from registry.model.lives import Array

_SMALLEST_BLOCK = 64


def _times_between(rates: Array, leak: Array) -> Array:
    """Entry (i, j) is the mean time spent in j, starting from i. The diagonal of `rates` is ignored."""
    size = len(leak)
    if size == 1:
        return 1 / leak[None]
    if size == 2:
        (_, forth), (back, _) = rates
        first, second = leak
        onward = forth / (back + second)
        stay = 1 / (first + onward * second)
        returning = back / (back + second) * stay
        return np.array([[stay, stay * onward], [returning, 1 / (back + second) + returning * onward]])
    half = (size // 2 + 1) & ~1
    forth, back = rates[:half, half:], rates[half:, :half]
    in_second = _times_between(rates[half:, half:], leak[half:] + back.sum(axis=1))
    onward, returning = forth @ in_second, in_second @ back
    times = np.empty((size, size))
    times[:half, :half] = _times_between(rates[:half, :half] + onward @ back, leak[:half] + onward @ leak[half:])
    times[:half, half:] = times[:half, :half] @ onward
    times[half:, :half] = returning @ times[:half, :half]
    times[half:, half:] = in_second + returning @ times[:half, half:]
    return times


class Elimination:
    """A chain cut into blocks as wide as its band, so that each block touches only its two neighbours."""

    def __init__(self, chain: Chain, position: Indices | None = None) -> None:
        self._chain = chain
        self._position = np.arange(chain.size) if position is None else position
        self._sources = chain.sources if position is None else position[chain.sources]
        self._targets = chain.targets if position is None else position[chain.targets]
        band = int(np.abs(self._sources - self._targets).max(initial=0))
        self._width = min(max(band, _SMALLEST_BLOCK), chain.size)
        self.is_narrow = band <= 2 * _SMALLEST_BLOCK
        self.work = chain.size * (15_000 + 0.5 * self._width**2)
        self.cells = 3 * chain.size * self._width

    @classmethod
    def narrowest(cls, chain: Chain) -> "Elimination":
        """The cheaper of the given order and the reverse Cuthill-McKee order."""
        from scipy.sparse.csgraph import reverse_cuthill_mckee

        return min(cls(chain), cls(chain, np.argsort(reverse_cuthill_mckee(chain.inflows))), key=lambda way: way.work)

    def solve(self, arrivals: Array) -> Array:
        """The mean time in each state before an exit, for each row of `arrivals` into the states."""
        width, size = self._width, self._chain.size
        bounds = [(low, min(low + width, size)) for low in range(0, size, width)]
        # Row i holds the rates to its own block and to both neighbours.
        band = np.zeros((size, 3 * width))
        columns = self._targets - (self._sources // width - 1) * width
        np.add.at(band, (self._sources, columns), self._chain.rates)
        order = np.argsort(self._position)
        leak, times = self._chain.leak[order], arrivals[:, order]
        for low, high in reversed(bounds):
            back, own = band[low:high, :width], band[low:high, width : width + high - low]
            between = _times_between(own, leak[low:high] + back.sum(axis=1))
            times[:, low:high] = times[:, low:high] @ between
            if low:
                previous = slice(low - width, low)
                onward = band[previous, 2 * width : 2 * width + high - low]
                onward[:] = onward @ between
                band[previous, width : 2 * width] += onward @ back
                leak[previous] += onward @ leak[low:high]
                times[:, previous] += times[:, low:high] @ back
        for low, high in bounds[1:]:
            previous = slice(low - width, low)
            times[:, low:high] += times[:, previous] @ band[previous, 2 * width : 2 * width + high - low]
        return times[:, self._position]
