"""Finds the reachable states of a space, a whole layer at a time."""

import math
from dataclasses import replace
from itertools import chain as joined
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from registry.analysis.markov.budget import Budget, TooManyStatesError
from registry.analysis.markov.chain import CUT, UP, Chain, Indices
from registry.analysis.markov.dynamics import Situation
from registry.analysis.markov.space import Lump, Space
from registry.errors import UnsupportedError
from registry.model.lives import Array

Keys = NDArray[np.int64]

_LARGEST_TABLE = 2**24
_MANY_LAYERS = 30
# What one state of the budget may take, on average.
_CELLS_PER_STATE, _TRANSITIONS_PER_STATE = 64, 14


class Generated(NamedTuple):
    """`counts` is [column, state]. `beyond` is how many transitions truncation cut."""

    chain: Chain
    counts: Indices
    beyond: int


class _Numbering:
    """Numbers states by their keys: the counts as digits or, where those pass 63 bits, times random 64-bit words."""

    def __init__(self, radices: list[int]) -> None:
        self.size = 0
        bits = sum(map(math.log2, radices))
        self.keeps_order = bits < 62
        if self.keeps_order:
            self.strides = np.cumprod([1, *radices], dtype=np.int64)[:-1]
        else:
            # Two of two million states share a key about once in ten million models.
            self.strides = np.random.default_rng(0).integers(-(2**63), 2**63, len(radices), dtype=np.int64) | 1
        self._table = np.zeros(math.prod(radices), dtype=np.int32) if bits <= math.log2(_LARGEST_TABLE) else None
        self._keys, self._numbers = np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int32)

    def number(self, keys: Keys) -> tuple[Indices, Indices]:
        """The number of each key, and for each new number in turn a position in `keys` that has it."""
        if self._table is not None:
            unseen = np.flatnonzero(self._table[keys] == 0).astype(np.int32)
            unseen_keys = keys[unseen]
            self._table[unseen_keys] = unseen
            fresh = unseen[self._table[unseen_keys] == unseen]
            fresh = fresh[np.argsort(keys[fresh])]
            self._table[keys[fresh]] = np.arange(self.size + 1, self.size + 1 + len(fresh))
            self.size += len(fresh)
            return self._table[keys] - 1, fresh
        distinct, inverse = np.unique(keys, return_inverse=True)
        where = np.empty(len(distinct), dtype=np.int32)
        where[inverse] = np.arange(len(keys))
        places = np.searchsorted(self._keys, distinct)
        new = np.append(self._keys, 0)[places] != distinct
        new[places == len(self._keys)] = True
        numbers = np.append(self._numbers, np.int32(0))[places]
        numbers[new] = np.arange(self.size, self.size + new.sum())
        self.size += int(new.sum())
        self._keys = np.insert(self._keys, places[new], distinct[new])
        self._numbers = np.insert(self._numbers, places[new], numbers[new])
        return numbers[inverse], where[new]


def _multinomial(counts: tuple[int, int, int], shares: tuple[float, float, float]) -> float:
    size, drawn = sum(counts), [(count, share) for count, share in zip(counts, shares, strict=True) if count]
    if size <= 20:
        orders = math.comb(size, counts[0]) * math.comb(size - counts[0], counts[1])
        return orders * math.prod(share**count for count, share in drawn)
    terms = (count * math.log(share) - math.lgamma(count + 1) for count, share in drawn)
    return math.exp(math.lgamma(size + 1) + math.fsum(terms))


def _drawn(lump: Lump, most: int) -> list[tuple[tuple[int, ...], float]]:
    """Each way in which blocks with a fixed probability can start: the count of each mode, and its chance."""
    if math.comb(lump.size + len(lump.modes), lump.size) > most:
        raise TooManyStatesError(most)
    shares = 1 - lump.probability, lump.probability * lump.coverage, lump.probability * (1 - lump.coverage)
    ways = []
    for uncovered in range(lump.size + 1 if lump.coverage < 1 else 1):
        for covered in range(lump.size - uncovered + 1):
            counts = lump.size - covered - uncovered, covered, uncovered
            if all(share or not count for count, share in zip(counts, shares, strict=True)):
                ways.append((counts[1 : 1 + len(lump.modes)], _multinomial(counts, shares)))
    return ways


def _first_states(space: Space, most: int, max_states: int) -> tuple[Indices, Array]:
    states = np.zeros((len(space.radices), 1), dtype=np.int8 if max(space.radices, default=0) < 128 else np.int32)
    chances = np.ones(1)
    for nested in space.nested.values():
        states[nested.column] = nested.chain.start.argmax()
    for lump in space.lumps.values():
        if lump.probability:
            counts, shares = zip(*_drawn(lump, max_states), strict=True)
            if len(chances) * len(shares) > most:
                raise TooManyStatesError(max_states)
            states = np.tile(states, len(shares))
            states[[mode.column for mode in lump.modes]] = np.repeat(np.array(counts).T, len(chances), axis=1)
            chances = np.outer(shares, chances).ravel()
    return states, chances


def _thin_grid(space: Space, most: int) -> tuple[Indices, Array] | None:
    """Every combination of counts, if a search would take many layers with few states in each."""
    lumps = space.lumps.values()
    if space.nested or any(lump.probability or len(lump.modes) > 1 for lump in lumps):
        return None
    layers = sum(lump.size for lump in lumps if lump.rate_per_h)
    if layers < _MANY_LAYERS or space.most_states > min(most, _MANY_LAYERS * layers):
        return None
    counts = np.zeros((len(lumps), int(space.most_states)), dtype=np.int32)
    failing = [lump for lump in lumps if lump.rate_per_h]
    grid = np.indices([lump.size + 1 for lump in failing]).reshape(len(failing), -1)
    counts[[lump.modes[0].column for lump in failing]] = grid
    return counts, np.where(grid.any(axis=0), 0.0, 1.0)


def generate(space: Space, budget: Budget, depth: int | None = None) -> Generated:
    """The chain of a space. With `depth`, a failure beyond so many failed blocks leaves it by the CUT exit."""
    allowance = max(budget.max_states, 20_000)
    most = min(budget.max_states, allowance * _CELLS_PER_STATE // max(len(space.radices), 1))
    room = allowance * _TRANSITIONS_PER_STATE
    numbering = _Numbering(space.radices)
    grid = _thin_grid(space, most) if depth is None and numbering.keeps_order else None
    states, chances = grid or _first_states(space, most, budget.max_states)
    keys = numbering.strides @ states
    fresh = numbering.number(keys)[1]
    states, keys, chances = states[:, fresh], keys[fresh], chances[fresh]
    layers, counts, statuses, cuts, beyond = [0], [], [], [], 0
    sources: list[Indices] = [np.zeros(0, dtype=np.int32)]
    targets: list[Indices] = [np.zeros(0, dtype=np.int32)]
    rates: list[Array] = [np.zeros(0)]
    while len(keys):
        budget.spend(100_000 + len(space.members) * (30_000 + 12 * len(keys)))
        situation = Situation(space, states)
        going = situation.status == UP if space.stops else None
        full = None if depth is None else states.sum(axis=0) >= depth
        cut = np.zeros(len(keys))
        origins, columns, changes = [], [], []
        for column, change, rate in joined(situation.failures(), situation.repairs(), situation.written_moves()):
            possible = rate > 0 if going is None else (rate > 0) & going
            if full is not None and change > 0:
                cut += rate * (possible & full)
                beyond += int(np.count_nonzero(possible & full))
                possible &= ~full
            origin = np.flatnonzero(possible)
            if (room := room - len(origin)) < 0:
                raise TooManyStatesError(budget.max_states)
            if len(origin):
                origins.append(origin.astype(np.int32))
                columns.append(column)
                changes.append(change)
                rates.append(rate[origin])
        counts.append(states)
        statuses.append(situation.status)
        cuts.append(cut)
        first = layers[-1]
        layers.append(numbering.size)
        if not origins:
            break
        lengths, source = [len(each) for each in origins], np.concatenate(origins)
        reached = keys[source] + np.repeat(numbering.strides[columns] * changes, lengths)
        target, fresh = numbering.number(reached)
        if numbering.size > most:
            raise TooManyStatesError(budget.max_states)
        sources.append(source + first)
        targets.append(target)
        move = np.searchsorted(np.cumsum(lengths), fresh, side="right")
        states, keys = states.take(source[fresh], axis=1), reached[fresh]
        states[np.array(columns)[move], np.arange(len(fresh))] += np.array(changes, dtype=states.dtype)[move]
    start, exits = np.zeros(numbering.size), np.zeros((numbering.size, CUT + 1))
    start[: len(chances)], exits[:, CUT] = chances, np.concatenate(cuts)
    chain = Chain(
        np.concatenate(sources),
        np.concatenate(targets),
        np.concatenate(rates),
        np.concatenate(statuses),
        start,
        exits,
        np.array(layers[:-1]),
    )
    found = np.concatenate(counts, axis=1)
    if grid:
        kept = chain.reached(start > 0)
        chain, found = (
            replace(chain, layers=np.arange(0, chain.size, 1 + chain.size // 500)).within(kept),
            found[:, kept],
        )
    if chain.rates.max(initial=0) > 1e200:
        raise UnsupportedError("load sharing raises a failure rate past 1e200 per hour. Lower load_sharing.")
    return Generated(replace(chain, irreducible=space.always_recovers and not space.stops), found, beyond)
