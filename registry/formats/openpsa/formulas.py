"""Turns Open-PSA formulas into relreg's gates: and, or, at_least, not, xor and house."""

from collections import Counter

from msgspec.structs import replace

from registry.errors import quoted
from registry.formats.openpsa.definitions import Definition, Definitions, unexpected
from registry.formats.openpsa.elements import Element
from registry.model.structure import Group

Member = str | Group

_REFERENCES = ("gate", "basic-event", "house-event", "event")
_ARITY: dict[str, tuple[int, int | None]] = {
    **dict.fromkeys(("and", "or", "xor", "nand", "nor", "iff", "atleast", "cardinality"), (1, None)),
    "not": (1, 1),
    "null": (1, 1),
    "imply": (2, 2),
}
# A formula nested deeper becomes a gate of its own. One level here can be several in the model, which allows 100.
_DEEPEST = 20


def _not(member: Member) -> Group:
    return Group(kind="not", members=(member,))


class Gates:
    """Every gate and house event by name, with the names that each uses."""

    def __init__(self, definitions: Definitions) -> None:
        self.groups: dict[str, Group] = {}
        self.inputs: dict[str, list[str]] = {}
        self.owners: dict[str, Definition] = {}
        self.warnings: list[str] = []
        self._definitions = definitions
        self._taken = {event.name for event in definitions.events}
        self._split_off: list[tuple[str, Element]] = []
        self._numbers: Counter[str] = Counter()
        for event in definitions.events:
            if event.kind != "basic-event":
                self._define(event)

    def _define(self, event: Definition) -> None:
        element = event.element
        if event.kind == "house-event":
            constants = element.expect(0, 1, "constants")
            if constants and constants[0].tag not in ("constant", "bool"):
                raise unexpected(constants[0], "a <constant>", ("constant",))
            self._keep(event.name, Group(kind="house", occurred=bool(constants) and constants[0].truth()), event)
            return
        self._keep(event.name, self._member(element.expect(1, 1, "formula")[0], event, 0), event)
        while self._split_off:
            name, formula = self._split_off.pop()
            self._keep(name, self._member(formula, event, 0), event)

    def _keep(self, name: str, member: Member, owner: Definition) -> None:
        group = Group(kind="or", members=(member,)) if isinstance(member, str) else member
        element = owner.element
        if name == owner.name and (element.label or element.notes):
            group = replace(group, description=element.label or None, extra=element.notes or None)
        self.groups[name] = group
        self.inputs[name] = group.names()
        self.owners[name] = owner

    def _new_name(self, owner: Definition) -> str:
        while True:
            self._numbers[owner.name] += 1
            name = f"{owner.name[:400]}-part-{self._numbers[owner.name]}"
            if name not in self._taken:
                self._taken.add(name)
                return name

    def _member(self, formula: Element, owner: Definition, depth: int) -> Member:
        tag = formula.tag
        if tag in _REFERENCES or tag == "constant":
            formula.expect(0, 0, "inputs")
            if tag == "constant":
                return Group(kind="house", occurred=formula.truth())
            if formula.attributes.get("type", "gate") not in _REFERENCES:
                raise formula.error(f"{quoted(formula.attributes['type'])} is not a type of event. Remove the type.")
            return self._definitions.find(formula, owner.scope).name
        if tag not in _ARITY:
            raise unexpected(formula, "a static gate or an event", (*_ARITY, *_REFERENCES, "constant"))
        if depth >= _DEEPEST:
            self._split_off.append((self._new_name(owner), formula))
            return self._split_off[-1][0]
        # A cardinality uses its inputs twice, and a long parity nests them deeply, so there each gets a name.
        named_inputs = tag == "cardinality" or (tag in ("xor", "iff") and len(formula.children) > 2)
        below = _DEEPEST if named_inputs else depth + 1
        members = [self._member(child, owner, below) for child in formula.expect(*_ARITY[tag], "inputs")]
        if tag != "imply":
            members = self._without_repeats(formula, owner, members)
        return _connect(formula, tuple(members))

    def _without_repeats(self, formula: Element, owner: Definition, members: list[Member]) -> list[Member]:
        names = [member for member in members if isinstance(member, str)]
        if len(set(names)) == len(names):
            return members
        problem = f"the gate {quoted(owner.name)} lists {quoted(Counter(names).most_common(1)[0][0])} twice"
        if formula.tag not in ("and", "or", "nand", "nor"):
            raise formula.error(f"{problem}, and <{formula.tag}> could count it once or twice. Remove one.")
        self.warnings.append(f"{formula.place}: {problem}. It counts once.")
        return [*dict.fromkeys(names), *(member for member in members if not isinstance(member, str))]


def _connect(formula: Element, members: tuple[Member, ...]) -> Member:
    match formula.tag:
        case "and" | "or" | "not":
            return Group(kind=formula.tag, members=members)
        case "nand" | "nor":
            return _not(Group(kind=formula.tag[1:], members=members))
        case "xor":
            return _parity(members)
        case "iff":
            # Folded from the left, each of the n - 1 steps negates the parity.
            return _parity(members) if len(members) % 2 else _not(_parity(members))
        case "imply":
            return Group(kind="or", members=(_not(members[0]), members[1]))
        case "atleast":
            return _at_least(_count(formula, "min", len(members)), members)
        case "cardinality":
            fewest, most = _count(formula, "min", len(members)), _count(formula, "max", None)
            if most < fewest:
                raise formula.error(f"min is {fewest}, above max {most}. Swap them.")
            if most >= len(members):
                return _at_least(fewest, members)
            return Group(kind="and", members=(_at_least(fewest, members), _not(_at_least(most + 1, members))))
    return members[0]


def _parity(members: tuple[Member, ...]) -> Member:
    half = len(members) // 2
    return Group(kind="xor", members=(_parity(members[:half]), _parity(members[half:]))) if half else members[0]


def _at_least(count: int, members: tuple[Member, ...]) -> Group:
    if count == 0:
        return Group(kind="or", members=(Group(kind="house", occurred=True), *members))
    return Group(kind="at_least", members=members, k=count)


def _count(formula: Element, attribute: str, most: int | None) -> int:
    text = formula.need(attribute)
    if not (text.isascii() and text.isdigit() and len(text) < 10):
        raise formula.error(f"{attribute} is {quoted(text)}. Give a whole number, like 2.")
    if most is not None and int(text) > most:
        raise formula.error(f"{attribute} is {text}, but there are {most} inputs. Give {most} or less.")
    return int(text)
