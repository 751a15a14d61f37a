"""Reads an Open-PSA model into systems: one for each gate that no other gate uses."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from registry import limits
from registry.errors import InputError, UnsupportedError, listing, quoted
from registry.formats.openpsa.definitions import Definition, Definitions, unexpected
from registry.formats.openpsa.elements import Element
from registry.formats.openpsa.expressions import MISSION_TIME, Evaluator, Term, as_xml
from registry.formats.openpsa.formulas import Gates
from registry.formats.openpsa.timing import FORMULA_KEY, probability_at
from registry.model.catalog import Model
from registry.model.fields import Plain, key_of
from registry.model.quantities import HOURS_PER_YEAR
from registry.model.structure import FaultTree
from registry.model.systems import Block, CommonCause, System
from registry.model.wiring import find_cycle, reachable

_ASSUMPTIONS = {
    "deviate": "Random deviates are taken at their mean, in: {}.",
    "histogram": "The second value of a histogram's bin is read as its weight, as SCRAM does, in: {}.",
    "unit": "Parameters in years or FIT enter the arithmetic as written, with no conversion, in: {}.",
    "own time": "These laws are taken at a time of their own, whatever the time of the analysis: {}.",
    "formula": (
        "The probability of these events is a formula of the mission time (a GLM law, a common-cause distribution or "
        "other arithmetic), evaluated at the time of the analysis: {}."
    ),
}


class _Event(NamedTuple):
    block: Block
    caveats: frozenset[str]


def read_openpsa(files: Sequence[tuple[str, bytes]]) -> Model:
    """The systems of the one model that `files` hold, each given as its name and content."""
    return _Reader(files).model()


class _Reader:
    def __init__(self, files: Sequence[tuple[str, bytes]]) -> None:
        self.files = listing(name for name, _ in files)
        self.definitions = Definitions(files)
        self.evaluator = Evaluator(self.definitions)
        self.gates = Gates(self.definitions)
        self.causes = {group: self._common_cause(group) for group in self.definitions.groups}
        self.basic = {event.name: event for event in self.definitions.events if event.kind == "basic-event"}
        self.events = {name: self._event(event) for name, event in self.basic.items()}
        self.order = {name: index for index, name in enumerate([*self.gates.groups, *self.basic])}

    def model(self) -> Model:
        inputs = self.gates.inputs
        if cycle := find_cycle(inputs, lambda name: inputs.get(name, ())):
            shown = " -> ".join(cycle if len(cycle) < 20 else [*cycle[:10], "...", *cycle[-3:]])
            raise self.gates.owners[cycle[0]].element.error(f"the gates form a cycle: {shown}. Remove one input.")
        used = {name for names in inputs.values() for name in names}
        tops = [event for event in self.definitions.events if event.kind == "gate" and event.name not in used]
        if not tops:
            raise InputError("no gate is defined. Give the file with the fault tree as well.", place=self.files)
        model = Model(warnings=self.gates.warnings)
        size = 0
        for top, name in zip(tops, _system_names(tops), strict=True):
            under = sorted(reachable([top.name], lambda gate: inputs.get(gate, ())), key=self.order.__getitem__)
            size += len(under)
            if size > limits.MODEL_VALUES or len(under) > limits.ASSEMBLED_NODES:
                raise top.element.error("the trees hold too many gates and events. Load fewer top gates at a time.")
            model.systems.append(self._system(name, top, under))
        if idle := [name for name, event in self.basic.items() if name not in used and event.group is None]:
            model.warnings.append(f"{self.files}: no gate uses the basic events {listing(idle)}, so they are left out.")
        return model

    def _system(self, name: str, top: Definition, under: list[str]) -> System:
        events = {each: self.events[each] for each in under if each in self.events}
        groups = dict.fromkeys(group for each in events if (group := self.basic[each].group))
        events |= {member: self.events[member] for group in groups for member in self.causes[group].blocks}
        affected = {key: [each for each, event in events.items() if key in event.caveats] for key in _ASSUMPTIONS}
        tree = self.definitions.trees.get(top.scope[0]) if top.scope else None
        return System(
            name=name,
            description=top.element.label or (tree.label if tree else ""),
            assumptions=tuple(_ASSUMPTIONS[key].format(listing(names)) for key, names in affected.items() if names),
            mission=self.evaluator.mission_h,
            blocks={each: event.block for each, event in events.items()},
            fault_tree=FaultTree(
                top=top.name, gates={each: self.gates.groups[each] for each in under if each in self.gates.groups}
            ),
            common_cause=tuple(self.causes[group] for group in groups),
            extra=(tree.notes if tree else None) or {},
        )

    def _common_cause(self, group: Definition) -> CommonCause:
        element = group.element
        if (kind := element.need("model")) != "beta-factor":
            raise element.error(
                f"relreg does not evaluate the {quoted(kind)} model of common cause. Use beta-factor, or write the "
                "group's events into the gates.",
                UnsupportedError,
            )
        parts = ("members", "distribution", "factors", "factor")
        for part in element.children:
            if part.tag not in parts:
                raise unexpected(part, "a part of a common-cause group", parts)
        factor = _only(group, "factor", "factors")
        if factor.tag == "factors":
            factor = factor.expect(1, 1, "factor in a beta-factor group")[0]
        beta, _ = self.evaluator.evaluate(factor.expect(1, 1, "expression")[0], group.scope)
        if isinstance(beta, Term) or not 0 <= beta <= 1:
            raise factor.error(f"the beta factor of {quoted(group.name)} must be a constant from 0 to 1. Correct it.")
        members = tuple(member.name for member in self.definitions.groups[group])
        return CommonCause(name=None if group.name in self.gates.groups else group.name, blocks=members, beta=beta)

    def _event(self, event: Definition) -> _Event:
        element, scope = event.element, event.scope
        expressions = element.expect(0, 1, "expressions")
        caveats = frozenset[str]()
        if group := event.group:
            expressions, scope = _only(group, "distribution").expect(1, 1, "expression"), group.scope
            factor = _only(group, "factor", "factors")
            factor = factor.children[0] if factor.tag == "factors" else factor
            caveats = self.evaluator.evaluate(factor.children[0], scope)[1]
        own: Plain = {}
        extra: dict[str, Any] = dict(element.notes or {})
        if expressions:
            value, found = self.evaluator.evaluate(expressions[0], scope)
            caveats |= found
            try:
                probability = probability_at(value, HOURS_PER_YEAR)
            except ValueError as error:
                raise expressions[0].error(
                    f"{quoted(event.name)} has no valid probability: {error}. Correct it."
                ) from None
            # Open-PSA splits a group's probability, where relreg would split a rate.
            own = (None if group else _life_law(value)) or {"probability": probability}
            if isinstance(value, Term) and "probability" in own:
                extra[FORMULA_KEY] = as_xml(value)
                caveats |= {"formula"}
        own |= {key: each for key, each in (("description", element.label), ("extra", extra)) if each}
        try:
            return _Event(Block.from_plain(own, name=event.name), caveats)
        except InputError as error:
            raise element.error(f"{event.name}: {error}") from None


def _only(group: Definition, *tags: str) -> Element:
    found = [part for part in group.element.children if part.tag in tags]
    if len(found) != 1:
        raise group.element.error(f"the group {quoted(group.name)} has {len(found)} <{tags[0]}> elements. Give one.")
    return found[0]


def _life_law(value: float | Term) -> Plain | None:
    """The failure law whose chance of having failed is `value` at every time, if there is one."""
    if not isinstance(value, Term) or not value.arguments or value.arguments[-1] is not MISSION_TIME:
        return None
    match value.tag, value.arguments[:-1]:
        case ("exponential", (float(rate),)) | ("GLM", (0, float(rate), 0)):
            return {"rate": f"{rate!r} /h"}
        case "Weibull", (float(scale), float(shape), 0):
            return {"weibull": {"shape": shape, "scale": scale}}
    return None


def _system_names(tops: list[Definition]) -> list[str]:
    """System names ignore case, where Open-PSA's do not."""
    taken = {key_of(top.name) for top in tops}
    seen: Counter[str] = Counter()
    names = []
    for top in tops:
        name, key = top.name, key_of(top.name)
        seen[key] += 1
        while seen[key] > 1 and key_of(name) in taken:
            name += f"-{seen[key]}"
        taken.add(key_of(name))
        names.append(name)
    return names
