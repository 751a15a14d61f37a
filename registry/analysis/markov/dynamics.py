"""What can happen next in each of many states at once. docs/methods/markov.md gives the rules in words."""

from collections.abc import Iterator
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from registry.analysis.markov.chain import DOWN, UNSAFE, UP, Indices, Mask
from registry.analysis.markov.space import Lump, Space
from registry.analysis.markov.subsystem import PARALLEL, SERIES, declarer
from registry.graph.schema import NodeData
from registry.model.lives import Array
from registry.model.structure import NETWORK_IN, NETWORK_OUT

Counts = NDArray[Any]


class Move(NamedTuple):
    """In each state, the count in `column` changes by `change` at these rates."""

    column: int
    change: int
    rates: Array


class _Duty(NamedTuple):
    """How many of each member of a standby group are running, and how many are waiting. `spares` is their sum."""

    running: dict[str, Counts]
    waiting: dict[str, Counts]
    spares: Counts


class Situation:
    """`states` is [column, state]. Every other array has one entry for each state."""

    def __init__(self, space: Space, states: Indices) -> None:
        self._space, self._states = space, states
        self._count = states.shape[1]
        # How many of a lump have failed themselves, and how many of a lump or a node count as failed.
        self._broken: dict[str, Counts] = {}
        self._lost: dict[str, Counts] = {}
        self._unsafe: dict[str, Mask] = {}
        self._spoiled: dict[str, Mask] = {}
        self._duties: dict[str, _Duty] = {}
        for name, members in space.members.items():
            self._evaluate(name, members)
        self.status = np.where(self._lost[space.system.top], DOWN, UP).astype(np.int8)
        if space.system.top in self._unsafe:
            self.status[self._unsafe[space.system.top]] = UNSAFE

    def _evaluate(self, name: str, members: list[str]) -> None:
        space = self._space
        unsafe = [self._unsafe[member] for member in members if member in self._unsafe]
        if lump := space.lumps.get(name):
            broken = reduce(np.add, (self._states[mode.column] for mode in lump.modes))
            self._broken[name] = self._lost[name] = broken
            for cause in members:
                self._lost[name] = np.where(self._lost[cause], lump.size, self._lost[name])
            for mode in lump.modes[1:]:
                present = self._states[mode.column] > 0
                if mode.uncovered:
                    unsafe.append(present)
                for group in mode.spoiled:
                    self._spoiled[group] = self._spoiled.get(group, False) | present
        elif nested := space.nested.get(name):
            status = nested.chain.status[self._states[nested.column]]
            self._lost[name] = status != UP
            unsafe.append(status == UNSAFE)
        else:
            self._lost[name] = self._is_failed(name, space.system.nodes[name], members)
        if unsafe:
            self._unsafe[name] = reduce(np.logical_or, unsafe)

    def _lost_among(self, members: list[str]) -> Counts:
        lost = np.zeros(self._count, dtype=np.int32)
        for member in members:
            lost += self._lost[member]
        return lost

    def _is_failed(self, name: str, data: NodeData, members: list[str]) -> Mask:
        kind, total = data["kind"], len(self._space.system.members[name])
        if kind == "house":
            return np.full(self._count, data["occurred"])
        if kind == "network":
            return ~self._is_joined(data["links"])
        lost = self._lost_among(members)
        if kind in ("not", "xor"):
            return np.equal(lost, int(kind == "xor"))
        if kind in ("k_of_n", "standby"):
            return (lost > total - data["k"]) | self._spoiled.get(name, False)
        return lost >= (1 if kind in SERIES else total if kind in PARALLEL else data["k"])

    def _is_joined(self, links: tuple[tuple[str, str], ...]) -> Mask:
        space = self._space
        following: dict[str, dict[str, None]] = {}
        for source, target in links:
            following.setdefault(space.leader.get(source, source), {})[space.leader.get(target, target)] = None
        fed = {NETWORK_IN: np.ones(self._count, dtype=bool)}
        nowhere = ~fed[NETWORK_IN]
        changed = {NETWORK_IN: None}
        while changed:
            source = next(iter(changed))
            del changed[source]
            for target in following.get(source, ()):
                passing = fed[source] & (target == NETWORK_OUT or self._lost[target] < space.size_of(target))
                if (passing & ~fed.get(target, nowhere)).any():
                    fed[target], changed[target] = fed.get(target, nowhere) | passing, None
        return fed.get(NETWORK_OUT, nowhere)

    def _stress(self) -> dict[str, Array | float]:
        """The mean factor on the failure rates inside each node. A shared node takes the largest of its users'."""
        space = self._space
        factors: dict[str, Array | float] = {space.system.top: 1.0}
        for name, members in reversed(space.members.items()):
            data = space.system.nodes[name]
            if name not in factors:
                continue
            if data.get("halt_when_down"):
                factors[name] = np.where(self._lost[name] | self._unsafe.get(name, False), 0.0, factors[name])
            if name in space.lumps:
                continue
            shares = self._shares(name, data, members)
            for member in members:
                factor = factors[name] * shares[member] if shares else factors[name]
                factors[member] = np.maximum(factors[member], factor) if member in factors else factor
        for name, lump in space.lumps.items():
            if lump.is_cause:
                factors[name] = factors.get(declarer(name), factors[space.system.top])
        return factors

    def _intact(self, name: str) -> Counts | int:
        return self._space.size_of(name) - self._broken[name] if name in self._broken else 1

    def _shares(self, name: str, data: NodeData, members: list[str]) -> dict[str, Array]:
        if "load_sharing" in data:
            with np.errstate(over="ignore"):
                load = np.minimum(data["load_sharing"] ** self._lost_among(members).astype(float), 1e300)
            return {member: np.where(self._lost[member] < self._space.size_of(member), load, 1.0) for member in members}
        if data["kind"] != "standby":
            return {}
        duty = self._duties[name] = _Duty({}, {}, np.zeros(self._count, dtype=int))
        vacant = np.full(self._count, data["running"])
        shares = {}
        for member in members:
            working = self._space.size_of(member) - self._lost[member].astype(int)
            running = duty.running[member] = np.minimum(working, vacant)
            waiting = duty.waiting[member] = working - running
            duty.spares[:] += waiting
            vacant = vacant - running
            intact = self._intact(member)
            shares[member] = (intact - waiting + data["dormancy"] * waiting) / np.maximum(intact, 1)
        return shares

    def _takeover_fails(self, name: str, lump: Lump, group: str) -> Array:
        """The chance that a failure in the lump leaves the standby group without a running member."""
        data, (running, waiting, spares) = self._space.system.nodes[group], self._duties[group]
        if lump.is_cause:
            struck = [member for member in running if name in self._space.members[member]]
            spares = spares - sum(waiting[member] for member in struck)
            return np.asarray(1 - data["switch"] ** np.minimum(sum(running[member] for member in struck), spares))
        exposed = self._intact(name) - waiting[name] + data["dormancy"] * waiting[name]
        return np.asarray((1 - data["switch"]) * (spares > 0) * running[name] / np.maximum(exposed, 1))

    def failures(self) -> Iterator[Move]:
        factors = self._stress()
        for name, lump in self._space.lumps.items():
            if not lump.rate_per_h:
                continue
            total = self._intact(name) * (lump.rate_per_h * factors[name])
            spoiling = {group: self._takeover_fails(name, lump, group) for group in lump.switched}
            for mode in lump.modes:
                rates = (
                    total if lump.coverage == 1 else total * (1 - lump.coverage if mode.uncovered else lump.coverage)
                )
                for group, chance in spoiling.items():
                    rates = rates * (chance if group in mode.spoiled else 1 - chance)
                yield Move(mode.column, 1, np.asarray(rates))

    def repairs(self) -> Iterator[Move]:
        space = self._space
        queued = {lump.names[0] for _, lumps in space.queues for lump in lumps}
        for name, lump in space.lumps.items():
            if lump.mttr_h and lump.rate_per_h and name not in queued:
                yield from (Move(mode.column, -1, self._states[mode.column] / lump.mttr_h) for mode in lump.modes)
        for crews, lumps in space.queues:
            idle = np.full(self._count, crews, dtype=np.int32)
            for lump in lumps:
                assert lump.mttr_h
                for mode in lump.modes:
                    served = np.minimum(self._states[mode.column], idle)
                    idle -= served
                    yield Move(mode.column, -1, served / lump.mttr_h)

    def written_moves(self) -> Iterator[Move]:
        for column, chain, _ in self._space.nested.values():
            held = self._states[column]
            for index in np.flatnonzero(np.isin(chain.sources, held)):
                source, target = int(chain.sources[index]), int(chain.targets[index])
                yield Move(column, target - source, chain.rates[index] * (held == source))
