"""Follows a row's link to the physical items that it stands for, their rates and their failure modes."""

import math
import re
from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np

from registry.analysis.fmea.protection import Protection, Protections
from registry.graph.schema import PATH_SEPARATOR, Graph, Item, blocks, bottom_up
from registry.model.fields import key_of
from registry.model.fmea import FmeaRow
from registry.model.lives import Exponential, Fixed, Life
from registry.model.parts import Part

# The mode that takes the share which a part's own modes leave over.
OTHER_MODES = "other"
_COPY_NUMBER = re.compile(r"(?:\.[1-9][0-9]*)?(?:\[[0-9]+\])?(?=/|$)")
_ROUNDING = 0.015


class Target(NamedTuple):
    """Something that can fail: an item, a nested system, or a common cause. `items` are the items inside it."""

    name: str
    node: str | None
    item: Item | None
    rate_per_h: float | None
    items: tuple[str, ...]
    averaged: bool = False


class Link(NamedTuple):
    """`targets` holds each copy. `mode` is None for a row that stands for every failure of the block."""

    targets: list[Target]
    mode: str | None
    share: float

    @property
    def block_rate_per_h(self) -> float | None:
        """Of one copy: the worst, where conditions make them differ."""
        rates = [target.rate_per_h for target in self.targets if target.rate_per_h is not None]
        return max(rates) if len(rates) == len(self.targets) else None

    @property
    def rate_per_h(self) -> float | None:
        rate = self.block_rate_per_h
        return None if rate is None else rate * self.share

    @property
    def part(self) -> str | None:
        item = self.targets[0].item
        return item.catalog_part if item else None


class Modes(NamedTuple):
    """`part_type` names the generic distribution, and is None for the part's own modes."""

    shares: dict[str, float]
    part_type: str | None = None


def modes_of(part: Part) -> Modes:
    """The part's own modes, or else the distribution for its type. Empty when there is neither."""
    if part.modes:
        rest = 1 - sum(part.modes.values())
        named = OTHER_MODES in map(key_of, part.modes)
        return Modes(part.modes if named or rest <= _ROUNDING else {**part.modes, OTHER_MODES: round(rest, 12)})
    from registry.prediction.failure_modes import failure_modes_for

    generic = failure_modes_for(part)
    return Modes(generic.shares, generic.part_type) if generic else Modes({})


class Design:
    """An assembled system as a worksheet sees it. `time_h` is the time over which a changing hazard is averaged."""

    def __init__(self, graph: Graph, time_h: float | None = None) -> None:
        self.graph = graph
        self.system: str = graph.graph["system"]
        self.time_h = float(graph.graph["mission_h"] if time_h is None else time_h)
        self.items: list[Item] = graph.graph.get("items", [])
        self._targets: dict[str, list[Target]] = {}
        self._modes: dict[str, Modes] = {}
        self._protection: dict[str, Protection] = {}

    @cached_property
    def _protections(self) -> Protections:
        return Protections(self.graph)

    @cached_property
    def _item_named(self) -> dict[str, Item]:
        return {item.name: item for item in self.items}

    @cached_property
    def _inside(self) -> dict[str, list[Item]]:
        inside = defaultdict(list)
        for item in self.items:
            path = item.name
            while path := path.rpartition(PATH_SEPARATOR)[0]:
                inside[path].append(item)
        return dict(inside)

    @cached_property
    def groups(self) -> dict[str, list[str]]:
        """Each block as its system declares it, with the names of its copies. Common causes and chains come last."""
        if self.graph.graph.get("view") == "markov":
            return {}
        copies = defaultdict(list)
        for item in self.items:
            copies[_COPY_NUMBER.sub("", item.name)].append(item)
        groups: dict[str, list[str]] = {}
        for name, items in copies.items():
            # J1.1 and J1.2 may be two blocks that only look like copies.
            declared = {(item.system, item.block) for item in items}
            if len(declared) == 1 and name.rpartition(PATH_SEPARATOR)[2] == items[0].block:
                groups[name] = [item.name for item in items]
            else:
                groups |= {item.name: [item.name] for item in items}
        others = [name for name, data in blocks(self.graph) if "common_cause_of" in data]
        others += [name for name, kind in self.graph.nodes(data="kind") if kind == "chain"]
        return groups | {name: [name] for name in others if name not in self._item_named}

    @cached_property
    def _names(self) -> dict[str, list[str]]:
        nested = defaultdict(list)
        for name in self._inside:
            nested[_COPY_NUMBER.sub("", name)].append(name)
        exact = [*self._inside, *(name for names in self.groups.values() for name in names)]
        return {**nested, **self.groups, **{name: [name] for name in exact}}

    @cached_property
    def _folded_names(self) -> dict[str, list[str]]:
        return {key_of(block): names for block, names in self._names.items()}

    def block_names(self) -> list[str]:
        return list(self._names)

    def targets(self, block: str) -> list[Target]:
        """Empty when the system has no such block."""
        if block not in self._targets:
            names = self._names.get(block) or self._folded_names.get(key_of(block), [])
            self._targets[block] = [self._target(name) for name in names]
        return self._targets[block]

    def modes(self, block: str) -> Modes:
        if block not in self._modes:
            item = self.targets(block)[0].item
            self._modes[block] = modes_of(item.part) if item else Modes({})
        return self._modes[block]

    def link(self, row: FmeaRow) -> Link | None:
        """None for a row that has no link, or whose block or mode is not in the design."""
        if row.block is None or not (targets := self.targets(row.block)):
            return None
        shares = self.modes(row.block).shares
        wanted = key_of(row.part_mode or row.mode.strip())
        mode = next((name for name in shares if key_of(name) == wanted), None)
        if mode is None and row.part_mode is not None:
            return None
        share = 1.0 if mode is None else shares[mode]
        return Link(targets, mode, share if row.mode_share is None else row.mode_share)

    def protection_of(self, target: Target) -> Protection:
        return self._protections.of(target.node)

    def protection(self, block: str) -> Protection:
        """That of the least protected copy."""
        if block not in self._protection:
            each = [self.protection_of(target) for target in self.targets(block)]
            self._protection[block] = max(each, key=lambda one: (bool(one.single_point), one.can_stop_alone))
        return self._protection[block]

    def _target(self, name: str) -> Target:
        if item := self._item_named.get(name):
            rate = self._rate(item.life)
            averaged = rate is not None and not isinstance(item.life, Exponential)
            return Target(name, item.node, item, rate, (name,), averaged)
        if name not in self._inside:
            return Target(name, name, None, self._rate(self.graph.nodes[name].get("life")), ())
        inside = self._inside[name]
        node = name if name in self.graph else next((item.node for item in inside if item.node), None)
        rates = [self._rate(item.life) for item in inside if item.node]
        # With redundancy inside, the sum of the rates is not the rate at which the nested system fails.
        known = node is not None and None not in rates and self._is_series(node)
        averaged = known and not all(isinstance(item.life, Exponential) for item in inside if item.node)
        total = math.fsum(rate or 0 for rate in rates) if known else None
        return Target(name, node, None, total, tuple(item.name for item in inside), averaged)

    def _is_series(self, node: str) -> bool:
        return all(self.graph.nodes[name]["kind"] in ("block", "series", "or") for name in bottom_up(self.graph, node))

    def _rate(self, life: Life | None) -> float | None:
        if life is None or isinstance(life, Fixed):
            return None
        if isinstance(life, Exponential):
            return float(life.rate_per_h)
        survival = life.at(np.array([self.time_h]))
        failed, working = float(survival.failed[0]), float(survival.working[0])
        if working == 0:
            return None
        return -(math.log1p(-failed) if failed < 0.5 else math.log(working)) / self.time_h
