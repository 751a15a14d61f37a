"""The coordinates of a generated chain: how many blocks of each set of interchangeable ones are failed, and how."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import combinations, groupby
from typing import NamedTuple

from registry.analysis.markov.chain import Chain
from registry.analysis.markov.subsystem import Subsystem, declarer, wears
from registry.analysis.markov.written import read_chain
from registry.errors import UnsupportedError, listing, quoted
from registry.model.lives import Exponential, Fixed

_MOST_SWITCHES = 8


class Mode(NamedTuple):
    """A way of being failed, counted in `column`. `spoiled` are the standby groups whose takeover failed with it."""

    column: int
    uncovered: bool
    spoiled: tuple[str, ...]


@dataclass(frozen=True)
class Lump:
    """Blocks that are alike in law, in place and in rank, so that it only matters how many have failed."""

    names: tuple[str, ...]
    rate_per_h: float
    probability: float
    mttr_h: float | None
    coverage: float
    is_cause: bool
    switched: tuple[str, ...]
    modes: tuple[Mode, ...]

    @property
    def size(self) -> int:
        return len(self.names)


class Nested(NamedTuple):
    """A hand-written chain, whose state is held in `column`."""

    column: int
    chain: Chain
    state_names: list[str]


class Space:
    """A state is a column of counts. A lump goes by the name of its first block.

    With `stops`, nothing happens after the system's first failure. Without `lumping`, each block is a lump.
    """

    def __init__(self, system: Subsystem, stops: bool, lumping: bool = True) -> None:
        self.system, self.stops = system, stops
        if others := [
            name for name in system.blocks if not isinstance(system.nodes[name]["life"], Exponential | Fixed)
        ]:
            raise UnsupportedError(
                f"a Markov chain needs constant rates, which {listing(others, 5)} lack{'s' * (len(others) == 1)}. "
                "Use analyze --method simulation."
            )
        self.radices: list[int] = []
        self.lumps: dict[str, Lump] = {}
        for names in self._interchangeable() if lumping else ([name] for name in system.blocks):
            self.lumps[names[0]] = self._add_lump(names)
        self.nested = {name: self._add_nested(name) for name in system.chains}
        self.leader = {name: first for first, lump in self.lumps.items() for name in lump.names}
        self.members = {
            name: list(dict.fromkeys(self.leader.get(member, member) for member in system.members[name]))
            for name in system.nodes
            if self.leader.get(name, name) == name
        }
        self.queues = [
            (crews.count, [self.lumps[name] for name in dict.fromkeys(self.leader[block] for block in crews.blocks)])
            for crews in system.crews
        ]

    def size_of(self, name: str) -> int:
        return self.lumps[name].size if name in self.lumps else 1

    @property
    def most_states(self) -> float:
        """How many states there are if every combination can be reached."""
        lumps = [lump for lump in self.lumps.values() if lump.rate_per_h or lump.probability]
        counts = [math.comb(lump.size + len(lump.modes), lump.size) for lump in lumps]
        return math.prod(map(float, [*counts, *(nested.chain.size for nested in self.nested.values())]))

    @property
    def always_recovers(self) -> bool:
        """Whether every state leads back to the first, at least while the system is up."""
        lasting = [lump for lump in self.lumps.values() if lump.probability or (lump.rate_per_h and not lump.mttr_h)]
        return not self.nested and all(self.stops and lump.names[0] in self.system.fatal for lump in lasting)

    def _switched(self, name: str) -> tuple[str, ...]:
        system = self.system
        victims = system.parents[name] if "common_cause_of" in system.nodes[name] else [name]
        groups = (group for victim in victims for group in system.parents[victim])
        spoiling = (group for group in groups if system.nodes[group]["kind"] == "standby")
        found = tuple(dict.fromkeys(group for group in spoiling if system.nodes[group]["switch"] < 1))
        return found if wears(system.nodes[name]) else ()

    def _add_lump(self, names: Sequence[str]) -> Lump:
        data = self.system.nodes[names[0]]
        life, coverage, switched = data["life"], data.get("coverage", 1.0), self._switched(names[0])
        if len(switched) > _MOST_SWITCHES:
            raise UnsupportedError(
                f"{quoted(names[0])} sets off more than {_MOST_SWITCHES} imperfect switches. Use --method simulation."
            )
        modes = []
        for uncovered in (False, True) if coverage < 1 else (False,):
            for count in range(len(switched) + 1):
                for spoiled in combinations(switched, count):
                    modes.append(Mode(len(self.radices), uncovered, spoiled))
                    self.radices.append(len(names) + 1)
        return Lump(
            tuple(names),
            life.rate_per_h if isinstance(life, Exponential) else 0.0,
            life.probability if isinstance(life, Fixed) else 0.0,
            data.get("mttr_h"),
            coverage,
            "common_cause_of" in data,
            switched,
            tuple(modes),
        )

    def _add_nested(self, name: str) -> Nested:
        chain, state_names = read_nested(self.system, name)
        self.radices.append(chain.size)
        return Nested(len(self.radices) - 1, chain, state_names)

    def _interchangeable(self) -> list[list[str]]:
        system = self.system
        queued = {name for crews in system.crews for name in crews.blocks}
        links: dict[str, set[Hashable]] = {}
        for name, data in system.nodes.items():
            for source, target in data.get("links", ()):
                links.setdefault(source, set()).add((name, None, target))
                links.setdefault(target, set()).add((name, source, None))

        def likeness(name: str) -> Hashable:
            data, parents = system.nodes[name], system.parents[name]
            coverage = data.get("coverage", 1)
            # Crews go by a block's rank, so among blocks failed in different ways it matters which is which.
            ranked = name in queued and (self._switched(name) or (coverage < 1 and not self.stops))
            shared_spare = len(parents) > 1 and any(system.nodes[each]["kind"] == "standby" for each in parents)
            if ranked or shared_spare or "common_cause_of" in data:
                return name
            place = tuple(parents), tuple(system.members[name]), frozenset(links.get(name, ()))
            return data["life"], data.get("mttr_h"), coverage, place, name in queued

        numbers: dict[Hashable, int] = {}
        kinds: dict[str, Hashable] = {name: numbers.setdefault(likeness(name), len(numbers)) for name in system.blocks}
        orders: list[Sequence[str]] = [crews.blocks for crews in system.crews]
        orders += [system.members[name] for name, data in system.nodes.items() if data["kind"] == "standby"]
        # Where order counts, only neighbours are alike. A cut for one order can part neighbours in another.
        count = 0
        while count < (count := len(set(kinds.values()))):
            for order in orders:
                for _, run in groupby(order, key=lambda name: kinds.get(name, name)):
                    names = [name for name in run if name in kinds]
                    kinds |= dict.fromkeys(names, (names[0],)) if names else {}
        alike: dict[Hashable, list[str]] = {}
        for name in system.blocks:
            alike.setdefault(kinds[name], []).append(name)
        return list(alike.values())

    def greatest_rates(self) -> dict[str, float]:
        """The most that each block of each lump can fail per hour, with all load sharing at its worst."""
        factors = {self.system.top: 1.0}
        for name in reversed(self.members):
            share = max(self.system.nodes[name].get("load_sharing", 1.0), 1.0)
            exponent = (len(self.system.members[name]) - 1) * math.log(share)
            for member in self.members[name]:
                factors[member] = max(factors.get(member, 1.0), factors[name] * math.exp(min(exponent, 700)))
        return {
            name: lump.rate_per_h and lump.rate_per_h * factors.get(declarer(name) if lump.is_cause else name, 1.0)
            for name, lump in self.lumps.items()
        }


def read_nested(system: Subsystem, name: str) -> tuple[Chain, list[str]]:
    chain, state_names = read_chain(system.nodes[name]["chain"])
    if chain.step_h:
        raise UnsupportedError(
            f"{quoted(name)} is a chain in steps, which cannot be joined to blocks in continuous time. "
            "Write it with rates, or analyze it alone."
        )
    return chain, state_names
