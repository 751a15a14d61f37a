"""What `relreg states` tells of each state of a chain."""

from dataclasses import dataclass

import numpy as np

from registry.analysis.markov.budget import Budget
from registry.analysis.markov.chain import STATUS_NAMES, Chain, Indices, distances
from registry.analysis.markov.longrun import long_run
from registry.analysis.markov.transient import probabilities, staying
from registry.model.lives import Array


@dataclass(frozen=True, kw_only=True)
class State:
    """`class_` (`class` in JSON) is transient, recurrent or absorbing. `sojourn_h` is the mean length of a stay.

    `long_run` is the share of time in the long run. `period` is None in continuous time, and for a state to which
    the chain cannot return.
    """

    status: str
    probability: float
    long_run: float
    sojourn_h: float | None
    class_: str
    period: int | None


def _periods(chain: Chain, labels: Indices) -> Indices:
    """For each state, the greatest common divisor of the lengths of the cycles in its class; 0 if there are none."""
    assert chain.step_h
    inner = labels[chain.sources] == labels[chain.targets]
    tails, heads = chain.sources[inner], chain.targets[inner]
    depths = distances(chain.size, tails, heads, np.unique(labels, return_index=True)[1]).astype(np.int64)
    periods = np.zeros(labels.max() + 1, dtype=np.int64)
    np.gcd.at(periods, labels[tails], depths[tails] + 1 - depths[heads])
    periods[labels[staying(chain, chain.step_h) > 0]] = 1
    return periods[labels]


def describe_states(chain: Chain, time_h: float, budget: Budget) -> list[State]:
    labels, closed = chain.classes()
    periods = _periods(chain, labels) if chain.step_h else np.zeros(chain.size, dtype=int)
    columns = chain.status, probabilities(chain, time_h, budget), long_run(chain, budget), chain.leaving
    return [
        State(
            status=STATUS_NAMES[status],
            probability=min(probability, 1.0),
            long_run=share,
            sojourn_h=1 / leaving if leaving > 1e-308 else None,
            class_="absorbing" if not leaving else "recurrent" if recurrent else "transient",
            period=period or None,
        )
        for status, probability, share, leaving, recurrent, period in zip(
            *(column.tolist() for column in (*columns, closed[labels], periods)), strict=True
        )
    ]


def matrix_of(chain: Chain) -> Array:
    """The generator, per hour; or for a chain in steps, the transition probabilities. A row is the state left."""
    matrix = np.zeros((chain.size, chain.size))
    matrix[chain.sources, chain.targets] = chain.rates * (chain.step_h or 1)
    np.fill_diagonal(matrix, staying(chain, chain.step_h) if chain.step_h else 0.0 - chain.leaving)
    return matrix
