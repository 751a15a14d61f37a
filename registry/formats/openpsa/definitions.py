"""The named things of an Open-PSA model, and what a reference means in each scope."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from registry import limits
from registry.errors import InputError, UnsupportedError, quoted, suggestion
from registry.formats.openpsa.elements import Element, parse
from registry.model.fields import read_name

Scope = tuple[str, ...]

_DEFINED_BY = {f"define-{kind}": kind for kind in ("gate", "basic-event", "house-event", "parameter")}
_EVENT_TREES = ("event trees", "Give the fault trees alone.")
_EXTERNAL = ("external functions", "Write the value or the arithmetic in its place.")
_NOT_EVALUATED = {
    **dict.fromkeys(
        (
            "define-event-tree",
            "define-initiating-event",
            "define-initiating-event-group",
            "define-consequence",
            "define-consequence-group",
            "define-rule",
            "test-initiating-event",
            "test-functional-event",
        ),
        _EVENT_TREES,
    ),
    **dict.fromkeys(("define-extern-library", "define-extern-function", "extern-function"), _EXTERNAL),
    "define-substitution": ("substitutions", "Remove it, or write its effect into the gates."),
    "define-alignment": ("alignments", "Remove it, and set the house events for one phase."),
    "periodic-test": ("periodic tests", "Give the mean unavailability as a <float> instead."),
}


def unexpected(element: Element, what: str, valid: Sequence[str]) -> InputError:
    """The error for an element that is not `what` is wanted here."""
    if element.tag in _NOT_EVALUATED:
        feature, remedy = _NOT_EVALUATED[element.tag]
        return element.error(f"<{element.tag}>: relreg does not evaluate {feature}. {remedy}", UnsupportedError)
    remedy = suggestion(element.tag, valid) or " Remove it."
    return element.error(f"<{element.tag[:80]}> is not {what}.{remedy}")


@dataclass(eq=False, slots=True)
class Definition:
    """`name` is the name that it gets in relreg: its own, or its whole path when that is not unique."""

    kind: str
    name: str
    scope: Scope
    element: Element
    group: "Definition | None" = None  # The common-cause group of a basic event.

    @property
    def path(self) -> str:
        return ".".join((*self.scope, self.element.attributes["name"].strip()))


class Definitions:
    """All that the files of one model define. Events share one set of names, and parameters have another."""

    def __init__(self, files: Sequence[tuple[str, bytes]]) -> None:
        self.events: list[Definition] = []
        self.groups: dict[Definition, list[Definition]] = {}
        self.trees: dict[str, Element] = {}
        self._given = {_base_name(file) for file, _ in files}
        self._public: dict[tuple[bool, str], Definition] = {}
        self._by_path: dict[tuple[bool, str], Definition] = {}
        self._members: list[tuple[Definition, bool]] = []
        for file, content in files:
            root = parse(file, content)
            if root.tag not in ("opsa-mef", "open-psa"):
                raise root.error(f"this is not an Open-PSA model: it starts with <{root.tag[:80]}>, not <opsa-mef>.")
            self._collect(root, (), private=False)
        for group, private in self._members:
            self._add_members(group, private)
        uses = Counter(event.name for event in self.events)
        for event in self.events:
            if uses[event.name] > 1 and self._public.get((False, event.name)) is not event:
                event.name = _name(event.element, event.path)

    def find(self, reference: Element, scope: Scope) -> Definition:
        """What `reference` names: the nearest definition in the containers around it, or else the public one."""
        name = reference.need("name")
        kind = reference.attributes.get("type", "event") if reference.tag == "event" else reference.tag
        is_parameter = kind == "parameter"
        found = self._visible(is_parameter, name, scope, kind)
        if found is not None:
            return found
        if other := self._visible(is_parameter, name, scope, "event"):
            raise reference.error(
                f"{quoted(name)} is a {other.kind} (defined at {other.element.place}), not a {kind}. "
                f"Write <{other.kind}>."
            )
        known = [each for (parameter, _), each in self._by_path.items() if parameter == is_parameter]
        if hidden := next((each for each in known if each.path.endswith(f".{name}")), None):
            raise reference.error(f"{quoted(name)} is private to its container. Refer to it as {quoted(hidden.path)}.")
        near = suggestion(name, [each.name for each in known[:5000]])
        raise reference.error(
            f"the {kind} {quoted(name)} is not defined.{near} Define it, or give the file that does as well."
        )

    def _visible(self, is_parameter: bool, name: str, scope: Scope, kind: str) -> Definition | None:
        # As in SCRAM, a public name hides the private ones of outer containers, but not of the innermost.
        found = self._by_path.get((is_parameter, ".".join((*scope, name))))
        if found is not None and kind in ("event", found.kind):
            return found
        outer = [".".join((*scope[:depth], name)) for depth in range(len(scope) - 1, -1, -1)]
        for found in (self._public.get((is_parameter, name)), *(self._by_path.get((is_parameter, at)) for at in outer)):
            if found is not None and kind in ("event", found.kind):
                return found
        return None

    def _collect(self, container: Element, scope: Scope, private: bool) -> None:
        if len(scope) > limits.NESTING:
            raise container.error(f"components are nested more than {limits.NESTING} deep. Flatten them.")
        for element in container.children:
            if element.tag in _DEFINED_BY:
                self._add(_DEFINED_BY[element.tag], element, scope, _is_private(element, private))
            elif element.tag == "define-CCF-group":
                group = Definition("group", _name(element), scope, element)
                self._members.append((group, _is_private(element, private)))
            elif element.tag in ("define-fault-tree", "define-component"):
                if not scope:
                    self.trees.setdefault(_name(element), element)
                self._collect(element, (*scope, _name(element)), _is_private(element, private))
            elif element.tag == "model-data" and container.tag != "model-data":
                self._collect(element, scope, private)
            elif element.tag == "include":
                self._check_included(element)
            else:
                containers = ("define-fault-tree", "define-component", "define-CCF-group", "model-data")
                raise unexpected(element, "a definition of the fault-tree layer", (*_DEFINED_BY, *containers))

    def _check_included(self, element: Element) -> None:
        file = element.attributes.get("href") or element.need("file")
        if _base_name(file) not in self._given:
            raise element.error(f"<include> is never followed. Give {quoted(file)} on the command line as well.")

    def _add(self, kind: str, element: Element, scope: Scope, private: bool) -> Definition:
        definition = Definition(kind, _name(element), scope, element)
        is_parameter = kind == "parameter"
        first = self._by_path.setdefault((is_parameter, definition.path), definition)
        if first is definition and not (private and scope):
            first = self._public.setdefault((is_parameter, definition.name), definition)
        if first is not definition:
            raise element.error(
                f"{quoted(definition.name)} is already defined at {first.element.place}. Rename one. Files that are "
                "given together are one model, so load separate models one at a time."
            )
        if not is_parameter:
            self.events.append(definition)
        return definition

    def _add_members(self, group: Definition, private: bool) -> None:
        members = self.groups[group] = []
        for reference in (each for part in group.element.children if part.tag == "members" for each in part.children):
            if reference.tag != "basic-event":
                raise unexpected(reference, "a <basic-event>", ("basic-event",))
            name = reference.need("name")
            # The group defines its members; some tools declare them too, to give them a label.
            member = self._by_path.get((False, ".".join((*group.scope, name))))
            member = member or (None if private else self._public.get((False, name)))
            if member is None:
                member = self._add("basic-event", reference, group.scope, private)
            elif member.kind != "basic-event" or member.element.children or member.group:
                raise reference.error(
                    f"{quoted(name)} gets its probability from this group, but is also defined at "
                    f"{member.element.place}. Keep one."
                )
            member.group = group
            members.append(member)
        if len(members) < 2:
            raise group.element.error(f"the group {quoted(group.name)} needs two or more <members>. Add them.")


def _base_name(file: str) -> str:
    return re.split(r"[/\\]", file)[-1]


def _name(element: Element, name: str | None = None) -> str:
    name = name or element.need("name")
    try:
        return read_name(name)
    except InputError as error:
        raise element.error(error.problem) from None


def _is_private(element: Element, inherited: bool) -> bool:
    role = element.attributes.get("role")
    if role not in (None, "private", "public"):
        raise element.error(f"{quoted(role)} is not a role. Write private or public.")
    return inherited if role is None else role == "private"
