"""The chance that a node's test decides its outcome, found with no subtraction.

A backward pass takes it as the difference between the node's two branches. That fails where they are nearly equal, and
in a tree that is not coherent it nets the cases in which a failure harms against those in which it helps. Walking both
branches together gives each chance directly, at a cost that may grow with the square of the diagram.
"""

import numpy as np

from registry.analysis.diagram.circuit import FALSE, FIRST, TRUE, Diagram, Indices
from registry.model.lives import Array


def pivot_chances(diagram: Diagram, nodes: Indices, failed: Array, working: Array, max_pairs: int) -> Array | None:
    """For each of `nodes` (positions): the chances that only its high branch, and only its low branch, is failed.

    `failed` and `working` are those of each level's variable. None if it takes more than `max_pairs` pairs of nodes.
    """
    levels, size = len(failed), FIRST + len(diagram.level)
    level = np.concatenate([[levels, levels], diagram.level])
    branches = [np.concatenate([[FALSE, TRUE], side]) for side in (diagram.high, diagram.low)]
    waiting: list[list[Indices]] = [[] for _ in range(levels + 1)]

    def enter(first: Indices, second: Indices) -> Indices:
        """Queues the pairs at their levels, and gives their keys. All pairs of equals have the key 0."""
        keys = np.where(first == second, 0, first * size + second)
        due = np.where(first == second, levels, np.minimum(level[first], level[second]))
        order = np.argsort(due, kind="stable")
        present, starts = np.unique(due[order], return_index=True)
        for each, piece in zip(present.tolist(), np.split(keys[order], starts[1:]), strict=True):
            waiting[each].append(piece)
        return keys

    asked = enter(diagram.high[nodes], diagram.low[nodes])
    steps, pairs = [], 0
    for current in range(levels):
        if not waiting[current]:
            continue
        keys = np.sort(np.concatenate(waiting[current]))
        keys = keys[np.diff(keys, prepend=-1) != 0]  # np.unique would import numpy.ma, which is slow.
        waiting[current].clear()
        pairs += len(keys)
        if pairs > max_pairs:
            return None
        ends = np.divmod(keys, size)
        high, low = (enter(*(np.where(level[end] == current, side[end], end) for end in ends)) for side in branches)
        steps.append((current, keys, high, low))

    harms, helps = TRUE * size + FALSE, FALSE * size + TRUE
    known = np.sort(np.concatenate([[0, harms, helps], *(keys for _, keys, _, _ in steps)]))
    chances = np.zeros((len(known), 2))
    chances[known.searchsorted([harms, helps]), [0, 1]] = 1
    for current, keys, high, low in reversed(steps):
        if_high, if_low = chances[known.searchsorted(high)], chances[known.searchsorted(low)]
        chances[known.searchsorted(keys)] = failed[current] * if_high + working[current] * if_low
    return chances[known.searchsorted(asked)]
