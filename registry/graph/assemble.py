"""Flattens a stored system, through all nesting, into the graph that `schema` describes."""

import math
from collections.abc import Generator
from typing import Any, NamedTuple

from registry.errors import InputError, UnsupportedError, listing, quoted
from registry.graph.chains import chain_graph
from registry.graph.nesting import nested_systems
from registry.graph.schema import PATH_SEPARATOR, Crews, Graph, Item, NodeData, graph_from
from registry.model.catalog import Catalog
from registry.model.lives import Exponential, Fixed, Life
from registry.model.parts import Part
from registry.model.quantities import parse_time
from registry.model.structure import NETWORK_IN, NETWORK_OUT, Group
from registry.model.systems import Block, CommonCause, System
from registry.model.wiring import network_steps, used_names
from registry.prediction import Conditions, Prediction, predict

# Placing a system yields the placing of each one inside it, so that depth costs no Python stack. It returns, in order
# of priority, the blocks that it leaves to its parent's crews.
_Placing = Generator["_Placing", list[str], list[str]]
# By the part's id and its conditions. The part is kept too, so that its id stays its own.
Predictions = dict[tuple[int, Conditions], tuple[Part, Prediction]]


class UnratedError(InputError):
    """A system has blocks with no failure law."""


class _Scope(NamedTuple):
    """What passes down to blocks and nested systems that set none."""

    conditions: Conditions
    mttr_h: float | None


def assemble(
    catalog: Catalog,
    name: str,
    *,
    revision: int | None = None,
    allow_unrated: bool = False,
    temperature: float | None = None,
    environment: str | None = None,
    predictions: Predictions | None = None,
) -> Graph:
    """The graph of a system. `temperature` and `environment` replace the top system's.

    Assemblies that have most of their parts in common can share one `predictions`, which starts empty.
    """
    systems = nested_systems(catalog, [name])
    catalog.prefetch(block.part for system in systems for block in system.blocks.values() if block.part)
    top = catalog.system(name)
    if temperature is not None:
        top = top.replace(temperature=temperature)
    if environment is not None:
        top = top.replace(environment=environment)
    assembly = _Assembly(catalog, {} if predictions is None else predictions)
    graph = assembly.build(top)
    notes = [note for system in reversed(systems) for note in (*system.assumptions, *system.warnings)]
    if unrated := [item for item in assembly.items if item.life is None]:
        named = listing((_with_part(item) for item in unrated), 40)
        if not allow_unrated and any(item.node for item in unrated):
            raise UnratedError(
                f"{top.name} has unrated blocks: {named}. Give each a failure law, or pass --allow-unrated to count "
                "them as never failing."
            )
        notes.insert(0, f"Unrated, and counted as never failing, so the figures are too good: {named}.")
    notes += [f"{listing(subjects, 5)}: {note}" for note, subjects in assembly.notes.items()]
    graph.graph.update(system=top.name, revision=revision, view=top.view, mission_h=top.mission_h)
    graph.graph.update(notes=list(dict.fromkeys(notes)), items=assembly.items, crews=assembly.crews)
    return graph


def _with_part(item: Item) -> str:
    return item.name if item.catalog_part in (None, item.name) else f"{item.name} ({item.catalog_part})"


def _inherit(outer: Conditions, inner: System | Block) -> Conditions:
    rise = inner.temperature_rise if type(inner) is Block else None
    if inner.environment is None and inner.temperature is None and inner.neutron_flux is None and rise is None:
        return outer
    return Conditions(
        inner.environment or outer.environment,
        outer.temperature if inner.temperature is None else inner.temperature,
        (outer.temperature_rise if inner.temperature is None else 0.0) + (rise or 0.0),
        outer.neutron_flux if inner.neutron_flux is None else inner.neutron_flux,
    )


class _Assembly:
    def __init__(self, catalog: Catalog, predictions: Predictions) -> None:
        self.catalog = catalog
        self.nodes: dict[str, NodeData] = {}
        self.members: dict[str, list[str]] = {}
        self.items: list[Item] = []
        self.crews: list[Crews] = []
        self.notes: dict[str, dict[str, None]] = {}
        self._predictions = predictions
        self._unnamed_count = 0

    def build(self, system: System) -> Graph:
        scope = _Scope(Conditions(), None)
        if system.markov is not None:
            return self._chain(system, _inherit(scope.conditions, system))
        taken = bool(system.expand(system.name))
        top = system.fault_tree.top if system.fault_tree else f"{system.name} (system)" if taken else system.name
        running: list[_Placing] = [self._place(system, "", top, scope)]
        answer: Any = None
        while running:
            try:
                running.append(running[-1].send(answer))
                answer = None
            except StopIteration as finished:
                running.pop()
                answer = finished.value
        return graph_from(self.nodes, self.members, top)

    def _add(self, name: str, data: NodeData, members: list[str] | None = None) -> None:
        if name in self.nodes:
            raise InputError(f"two things are both called {quoted(name)} once nested. Rename one.")
        self.nodes[name] = data
        if members:
            self.members[name] = members

    def _note(self, subject: str, note: str) -> None:
        self.notes.setdefault(note, {})[subject] = None

    def _predict(self, part: Part, conditions: Conditions) -> Prediction:
        known = self._predictions.get((id(part), conditions))
        if known is None:
            known = self._predictions[id(part), conditions] = part, predict(part, conditions)
        for note in known[1].notes:
            self._note(part.name, note)
        return known[1]

    def _chain(self, system: System, conditions: Conditions) -> Graph:
        assert system.markov is not None
        try:
            graph = chain_graph(system.markov, self.catalog, lambda part: self._predict(part, conditions).life)
        except InputError as error:
            raise error.under("systems", system.name) from None
        graph.graph.update(system=system.name, mission_h=system.mission_h)
        return graph

    def _place(self, system: System, prefix: str, top: str, outer: _Scope) -> _Placing:
        scope = _Scope(_inherit(outer.conditions, system), system.repair.mttr or outer.mttr_h)
        if system.temperature is not None and outer.conditions.temperature_rise:
            self._note(system.name, "it sets its own temperature, so the temperature_rise above it does not apply.")
        if system.markov is not None:
            self._add(top, {"kind": "chain", "chain": self._chain(system, scope.conditions), "system": system.name})
            self._note(system.name, "a nested chain runs as written, apart from its parent's crews and MTTR.")
            return []
        unused = set(system.unused_items)
        must_be_units = _items_that_must_be_units(system)
        served: dict[str, list[str]] = {}
        first_item = len(self.items)
        for block in system.blocks.values():
            try:
                if block.system is None:
                    self._place_part(system, block, prefix, scope, unused, served)
                    continue
                for item in block.instances():
                    reason = "coverage" if "coverage" in block.own else must_be_units.get(item)
                    served[item] = yield from self._place_nested(block, prefix + item, scope, reason, item in unused)
            except InputError as error:
                inside = error.path[:1] == ("systems",)
                raise error if inside else error.under("systems", system.name, "blocks", block.name) from None
        causes = self._place_common_causes(system, prefix, first_item)
        self._place_structure(system, prefix, top)
        if prefix:
            self.nodes[top]["system"] = system.name
        if system.repair.halt_when_down:
            self.nodes[top]["halt_when_down"] = True
        first = [item for name in system.repair.priority for item in system.expand(name)]
        queue = [node for item in dict.fromkeys([*first, *served]) for node in served.get(item, ())] + causes
        if system.repair.crews is None:
            return queue
        if queue:
            self.crews.append(Crews(system.repair.crews, tuple(queue)))
        return []

    def _place_part(
        self, system: System, block: Block, prefix: str, scope: _Scope, unused: set[str], served: dict[str, list[str]]
    ) -> None:
        listed = None if block.part is None else self.catalog.part(block.part)
        part = block.resolve(listed)
        part_name = None if listed is None else listed.name
        if listed is not None and block.own and (idle := block.idle_inputs(listed)):
            self._note(prefix + block.name, f"the block's {idle} inputs do not count, as its part has another law.")
        if listed is not None and block.own and part.law in block.own:
            whole = part.law != listed.law or not isinstance(block.own[part.law], dict)
            if whole and listed.law is not None:
                self._note(prefix + block.name, "the block sets its own failure law, so its part's does not count.")
        conditions = _inherit(scope.conditions, block)
        try:
            prediction = self._predict(part, conditions)
        except InputError as error:
            error.problem = error.problem if listed is None else f"part {part.name}: {error.problem}"
            raise
        life = prediction.life
        if life is not None and block.quantity > 1:
            life = life.in_series(block.quantity)
        data: NodeData = {"kind": "block", "life": life or Exponential(0.0), "quantity": block.quantity}
        if (mttr := part.mttr or scope.mttr_h) and not isinstance(life, Fixed):
            data["mttr_h"] = float(mttr)
            if block.quantity > 1 and life is not None and not isinstance(life, Exponential):
                self._note(prefix + block.name, "a repair renews its whole quantity. To renew one item, use copies.")
        if part.coverage is not None:
            data["coverage"] = part.coverage
        if part_name:
            data["part"] = part_name
        if part.description:
            data["description"] = part.description
        for item in block.instances():
            name = prefix + item
            node = None if item in unused else name
            self.items.append(
                Item(
                    name,
                    node,
                    system.name,
                    block.name,
                    part_name,
                    part,
                    conditions,
                    block.quantity,
                    life,
                    prediction.notes,
                )
            )
            if node is not None:
                self._add(node, data.copy())
                if "mttr_h" in data:
                    served[item] = [node]

    def _place_nested(self, block: Block, name: str, scope: _Scope, unit_reason: str | None, unused: bool) -> _Placing:
        assert block.system is not None
        inner = self.catalog.system(block.system)
        own_mttr = float(parse_time(block.own["mttr"])) if "mttr" in block.own else None
        scope = _Scope(_inherit(scope.conditions, block), own_mttr or scope.mttr_h)
        node_count, item_count, crew_count = len(self.nodes), len(self.items), len(self.crews)
        tops = [name] if block.quantity == 1 else [f"{name}[{number + 1}]" for number in range(block.quantity)]
        queue: list[str] = []
        for top in tops:
            queue += yield self._place(inner, top + PATH_SEPARATOR, top, scope)
        if block.quantity > 1:
            self._add(name, {"kind": "series"}, tops)
        if not (unused or own_mttr or unit_reason):
            return queue
        added = [node for node, _ in zip(reversed(self.nodes), range(len(self.nodes) - node_count), strict=False)]
        unit = None if unused else self._as_unit(added, inner, own_mttr, unit_reason)
        if unit is None and not unused:
            reached = any(self.nodes[node].get("mttr_h") == own_mttr for node in added)
            effect = (
                "passes down to its blocks that have none" if reached else "has no effect, as its blocks set their own"
            )
            self._note(name, f"not a series of constant rates with full coverage, so its mttr {effect}.")
            return queue
        for node in added:
            del self.nodes[node]
            self.members.pop(node, None)
        del self.crews[crew_count:]
        self.items[item_count:] = [
            item._replace(node=None if unused or item.node is None else name) for item in self.items[item_count:]
        ]
        if unit is None:
            return []
        if "coverage" in block.own:
            unit["coverage"] = float(block.own["coverage"])
        self._add(name, unit)
        self._note(name, "one replaceable unit, with the summed rate of its parts.")
        return [name] if "mttr_h" in unit else []

    def _as_unit(self, added: list[str], inner: System, mttr_h: float | None, reason: str | None) -> NodeData | None:
        """One block in place of the `added` nodes, if they are a series of constant rates. `reason` demands one."""
        rates, mttrs = [], set()
        for node in added:
            data = self.nodes[node]
            life = data.get("life")
            if isinstance(life, Exponential) and "coverage" not in data:
                rates.append(life.rate_per_h)
                mttrs.add(mttr_h or data.get("mttr_h"))
            elif data["kind"] not in ("series", "or"):
                if reason is None:
                    return None
                raise UnsupportedError(
                    f"{reason} needs a single block or a nested series of constant rates, and {inner.name} is neither. "
                    "Set it on the blocks inside."
                )
        if len(mttrs) > 1:
            raise InputError(f"{reason} makes {inner.name} one unit, but its MTTRs differ. Give this block an mttr.")
        unit: NodeData = {"kind": "block", "life": Exponential(math.fsum(rates)), "system": inner.name, "quantity": 1}
        if (mttr := mttrs.pop()) is not None:
            unit["mttr_h"] = mttr
        return unit

    def _place_common_causes(self, system: System, prefix: str, first_item: int) -> list[str]:
        """Adds a block for each common cause, and returns those that are repaired."""
        if not system.common_cause:
            return []
        whole_lives = {item.name: item.life or Exponential(0.0) for item in self.items[first_item:]}
        whole_lives |= {name: data["life"] for name, data in self.nodes.items() if "system" in data and "life" in data}
        repaired = []
        for index, cause in enumerate(system.common_cause):
            group = list(dict.fromkeys(prefix + item for name in cause.blocks for item in system.expand(name)))
            name = self._unused_name(prefix + (cause.name or f"common cause of {listing(cause.blocks, 3)}"))
            try:
                self._place_common_cause(
                    name, cause, {item: whole_lives[item] for item in group if item in whole_lives}
                )
            except InputError as error:
                raise error.under("systems", system.name, "common_cause", index) from None
            if "mttr_h" in self.nodes.get(name, ()):
                repaired.append(name)
        return repaired

    def _place_common_cause(self, name: str, cause: CommonCause, whole_lives: dict[str, Life]) -> None:
        used = [item for item in whole_lives if item in self.nodes]
        if not used or cause.beta == 0:
            return
        law = type(whole_lives[used[0]])
        if any(type(life) is not law for life in whole_lives.values()) or law not in (Exponential, Fixed):
            raise UnsupportedError(
                "a common cause needs blocks that all have constant rates, or all fixed probabilities, and "
                f"{listing(whole_lives)} do not. Model the cause as a block of its own."
            )
        make = Exponential if law is Exponential else Fixed
        share = cause.beta * min(map(_rate_or_probability, whole_lives.values()))
        data: NodeData = {"kind": "block", "life": make(share), "common_cause_of": tuple(used), "beta": cause.beta}
        if all("mttr_h" in self.nodes[item] for item in used):
            data["mttr_h"] = max(self.nodes[item]["mttr_h"] for item in used)
        self._add(name, data)
        for item in used:
            left = _rate_or_probability(self.nodes[item]["life"]) - share
            if left < -1e-12 * share:
                raise InputError(f"the common causes of {item} add up to more than its whole rate. Lower a beta.")
            self.nodes[item]["life"] = make(max(left, 0.0))
            self.members.setdefault(item, []).append(name)

    def _unused_name(self, wanted: str) -> str:
        name, number = wanted, 1
        while name in self.nodes:
            number += 1
            name = f"{wanted} ({number})"
        return name

    def _place_structure(self, system: System, prefix: str, top: str) -> None:
        tree = system.fault_tree
        if tree is None:
            self._place_group(system, system.rbd or Group(kind="series", members=tuple(system.blocks)), prefix, top)
            return
        for name in used_names(system):
            if name in tree.gates:
                self._place_group(system, tree.gates[name], prefix, top if name == tree.top else prefix + name)

    def _place_group(self, system: System, group: Group, prefix: str, name: str, anonymous: bool = False) -> None:
        members: list[str] = []
        for member in group.own_names() if group.links else group.members:
            if isinstance(member, Group):
                self._unnamed_count += 1
                members.append(self._unused_name(f"{prefix}{member.kind} #{self._unnamed_count}"))
                self._place_group(system, member, prefix, members[-1], anonymous=True)
            else:
                members += [prefix + item for item in system.expand(member) or (member,)]
        data: NodeData = {"kind": group.kind}
        if group.kind == "standby":
            k = group.k or 1
            switch = 1.0 if group.switch is None else group.switch
            data.update({"k": k, "running": group.running or k, "dormancy": group.dormancy or 0.0, "switch": switch})
        elif group.k is not None:
            data["k"] = group.k
        if group.load_sharing not in (None, 1):
            data["load_sharing"] = float(group.load_sharing or 1)
        if group.links:
            ends = (NETWORK_IN, NETWORK_OUT)
            data["links"] = tuple(
                (source if source in ends else prefix + source, target if target in ends else prefix + target)
                for source, target in network_steps(group, system.expand)
            )
        if group.occurred is not None:
            data["occurred"] = group.occurred
        if group.description:
            data["description"] = group.description
        if anonymous:
            data["anonymous"] = True
        self._add(name, data, members)


def _rate_or_probability(life: Life) -> float:
    assert isinstance(life, Exponential | Fixed)
    return life.rate_per_h if isinstance(life, Exponential) else life.probability


def _items_that_must_be_units(system: System) -> dict[str, str]:
    """The items that a feature treats as one block, each with that feature's name."""
    reasons = {name: "a common cause" for cause in system.common_cause for name in cause.blocks}
    has_nested = any(block.system for block in system.blocks.values())
    for group in system.rbd.walk() if system.rbd and has_nested else ():
        if group.switch not in (None, 1):
            reasons |= dict.fromkeys(group.own_names(), "switch")
    return {item: reason for name, reason in reasons.items() for item in system.expand(name)}
