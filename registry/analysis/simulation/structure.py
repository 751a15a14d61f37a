"""What follows from the state of the blocks: which groups are failed, and how fast each block wears.

Every array has a row for each block or group of the plan, and a column for each history.
"""

from collections import deque
from collections.abc import Mapping

import numpy as np

from registry.analysis.simulation.lifetimes import Flags
from registry.analysis.simulation.plan import IN, OUT, Group, Plan
from registry.model.lives import Array


def count(flags: Flags) -> np.ndarray:
    """How many are set in each column."""
    counts: np.ndarray = flags.view(np.uint8).sum(axis=0, dtype=np.uint8 if len(flags) < 256 else np.int32)
    return counts


def after_the_first(flags: Flags, number: int) -> Flags:
    """In each column, the flags that are set, but for the first `number` of them."""
    if len(flags) > 100:
        return flags & (np.cumsum(flags, axis=0, dtype=np.int32) > number)
    # For a few long rows this is several times as fast as cumsum.
    seen = flags.astype(np.uint8)
    for row in range(1, len(seen)):
        seen[row] += seen[row - 1]
    return flags & (seen > min(number, 255))


def spread_causes(plan: Plan, failed: Flags) -> None:
    for cause, victims in plan.causes:
        failed[victims] |= failed[cause]


def evaluate_groups(plan: Plan, failed: Flags, jammed: Mapping[int, Flags]) -> None:
    """Fills in the rows of the groups. `jammed` tells for each standby group whose takeover has failed."""
    for group in plan.groups:
        result = failed[group.row]
        if group.kind == "network":
            result[:] = _is_cut(group, failed)
        elif group.kind != "count":
            np.equal(count(failed[group.members]), group.kind == "xor", out=result)
        elif group.failures == 1:
            np.logical_or.reduce(failed[group.members], out=result)
        elif group.failures == group.size:
            np.logical_and.reduce(failed[group.members], out=result)
        else:
            np.greater_equal(count(failed[group.members]), group.failures, out=result)
        if group.row in jammed:
            result |= jammed[group.row].any(axis=0)


def _is_cut(network: Group, failed: Flags) -> Flags:
    """Floods the network from `in`, with each history as one bit of an integer."""
    histories = failed.shape[1]
    everywhere = (1 << histories) - 1
    working = {
        row: everywhere ^ int.from_bytes(np.packbits(failed[row], bitorder="little").tobytes(), "little")
        for row in network.steps
        if row != IN
    } | {OUT: everywhere}
    reached, waiting = {IN: everywhere}, deque([IN])
    queued = {IN}
    while waiting:
        source = waiting.popleft()
        queued.remove(source)
        for target in network.steps.get(source, ()):
            before = reached.get(target, 0)
            reached[target] = before | reached[source] & working.get(target, 0)
            if reached[target] != before and target not in queued:
                queued.add(target)
                waiting.append(target)
    cut = (everywhere ^ reached.get(OUT, 0)).to_bytes((histories + 7) // 8, "little")
    return np.unpackbits(np.frombuffer(cut, np.uint8), count=histories, bitorder="little").view(bool)


def wear_factors(plan: Plan, failed: Flags, *, with_load: bool = True) -> Array:
    """What dormancy, and load sharing unless it is left out, do to the failure rate of each clock."""
    factors = np.repeat(plan.least_factor[:, None], failed.shape[1], axis=1)
    for pacer in plan.pacers:
        passed = factors[pacer.row]
        if pacer.running is not None and pacer.dormancy < 1:
            waiting = after_the_first(~failed[pacer.members], pacer.running)
            passed = passed * np.where(waiting, pacer.dormancy, 1.0)
        elif with_load and pacer.load_sharing != 1:
            lost = failed[pacer.members]
            load = np.clip(pacer.load_sharing ** np.arange(len(lost) + 1.0), 1e-100, 1e100)
            passed = passed * np.where(lost, 1.0, load[count(lost)])
        factors[pacer.members] = np.maximum(factors[pacer.members], passed)
    for cause, system in plan.cause_systems:
        factors[cause] = factors[system]
    factors[plan.block_count : plan.clock_count] = 1
    return factors[: plan.clock_count]
