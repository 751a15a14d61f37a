"""How a system's blocks are combined: the groups of a block diagram and the gates of a fault tree."""

import re
from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any

import msgspec

from registry import limits
from registry.errors import InputError, quoted
from registry.model import fields
from registry.model.fields import Kind, Plain, Record

NETWORK_IN, NETWORK_OUT = "in", "out"

# Each kind, with the options that it takes.
RBD_KINDS: dict[str, tuple[str, ...]] = {
    "series": (),
    "parallel": ("load_sharing",),
    "k_of_n": ("k", "load_sharing"),
    "standby": ("k", "running", "dormancy", "switch"),
    "network": (),
}
GATE_KINDS: dict[str, tuple[str, ...]] = {"and": (), "or": (), "at_least": ("k",), "not": (), "xor": (), "house": ()}
OPTIONS = {
    "k": fields.whole(1, limits.ASSEMBLED_NODES),
    "running": fields.whole(1, limits.ASSEMBLED_NODES),
    "dormancy": fields.FRACTION,
    "switch": fields.FRACTION,
    "load_sharing": fields.POSITIVE,
    "description": fields.TEXT,
    "extra": fields.FREE,
}
_ON_EVERY_KIND = ("description", "extra")
_ARROW = re.compile(r"(->|--)")


class Link(msgspec.Struct, frozen=True):
    """One step of a network. `arrow` is '->' (one way) or '--', and `line` counts the lines as they were written."""

    source: str
    target: str
    arrow: str
    line: int


class Group(msgspec.Struct, frozen=True, kw_only=True):
    """A group of a block diagram, or a gate. A member is the name of a block or gate, or a group written in place.

    A network has `links` and no members. A house event has neither, and `occurred` is its state.
    """

    kind: str
    members: "tuple[str | Group, ...]" = ()
    links: tuple[Link, ...] = ()
    occurred: bool | None = None
    k: int | None = None
    running: int | None = None
    dormancy: float | None = None
    switch: float | None = None
    load_sharing: float | None = None
    description: str | None = None
    extra: dict[str, Any] | None = None

    def walk(self) -> "list[Group]":
        """This group and all that are written inside it, outer ones first."""
        groups = [self]
        for group in groups:
            groups += [member for member in group.members if isinstance(member, Group)]
        return groups

    def own_names(self) -> list[str]:
        """The blocks and gates that this group names itself."""
        if not self.links:
            return [member for member in self.members if isinstance(member, str)]
        ends = dict.fromkeys(name for link in self.links for name in (link.source, link.target))
        return [name for name in ends if name not in (NETWORK_IN, NETWORK_OUT)]

    def names(self) -> list[str]:
        """The blocks and gates named here or in a group inside."""
        return [name for group in self.walk() for name in group.own_names()]

    def options(self) -> Plain:
        return {key: kind.write(value) for key, kind in OPTIONS.items() if (value := getattr(self, key)) is not None}

    def to_plain(self) -> Plain:
        body: Any = [member if isinstance(member, str) else member.to_plain() for member in self.members]
        if self.kind == "network":
            lines: dict[int, str] = {}
            for link in self.links:
                lines[link.line] = f"{lines.get(link.line, link.source)} {link.arrow} {link.target}"
            body = list(lines.values())
        elif self.kind == "house":
            body = self.occurred
        return {self.kind: body, **self.options()}


def parse_links(text: object, line: int = 0) -> list[Link]:
    """The steps of one line of a network, like `in -> a -- b -> out`."""
    words = [word.strip() for word in _ARROW.split(fields.read_text(text))]
    if len(words) < 3 or not all(words):
        raise InputError(f"{quoted(text)} is not a path. Join names with -> or --, like 'in -> a -> out'.")
    names = [fields.read_name(word) for word in words[::2]]
    links = [
        Link(source, target, arrow, line) for source, target, arrow in zip(names, names[1:], words[1::2], strict=False)
    ]
    for link in links:
        if link.arrow == "->" and (link.target == NETWORK_IN or link.source == NETWORK_OUT):
            raise InputError(f"{quoted(text)} runs backwards. Paths lead from 'in' to 'out'.")
    return links


def read_group(plain: object, kinds: Mapping[str, tuple[str, ...]], depth: int = 0) -> Group:
    if depth > limits.NESTING:
        raise InputError(f"groups are nested more than {limits.NESTING} deep. Name some as gates or nested systems.")
    written = fields.as_mapping(plain)
    for key in written:
        if key not in kinds and key not in OPTIONS:
            taken = dict.fromkeys(option for each in kinds.values() for option in each)
            raise fields.unknown_key(key, (*kinds, *taken, *_ON_EVERY_KIND))
    found = [key for key in written if key in kinds]
    if len(found) != 1:
        raise InputError(f"found {' and '.join(found) or 'no kind'}. Give exactly one of {', '.join(kinds)}.")
    kind = found[0]
    options = {}
    for key, value in written.items():
        if key != kind and value is not None:
            if key not in kinds[kind] and key not in _ON_EVERY_KIND:
                owners = " and ".join(other for other in kinds if key in kinds[other]) or "block diagrams"
                raise InputError(f"'{key}' does not apply to {kind}, only to {owners}. Remove it.", (key,))
            options[key] = fields.within(key, OPTIONS[key].read, value)
    if kind in ("k_of_n", "at_least") and "k" not in options:
        raise InputError(f"{kind} has no k. Add it, like k: 2.", (kind,))
    return Group(kind=kind, **fields.within(kind, partial(_read_body, kind, kinds, depth), written[kind]), **options)


def _read_body(kind: str, kinds: Mapping[str, tuple[str, ...]], depth: int, body: Any) -> dict[str, Any]:
    if kind == "house":
        return {"occurred": fields.FLAG.read(body)}
    items = body if isinstance(body, list | tuple) else [] if body is None else [body]
    if not items:
        raise InputError(f"this {kind} is empty. List its members, like [a, b].")
    if kind == "network":
        lines = [fields.within(line, partial(parse_links, line=line), text) for line, text in enumerate(items)]
        return {"links": tuple(link for links in lines for link in links)}

    def read_member(item: object) -> str | Group:
        is_group = type(item) is not str and isinstance(item, Mapping)
        return read_group(item, kinds, depth + 1) if is_group else fields.read_name(item)

    return {"members": tuple(fields.within(index, read_member, item) for index, item in enumerate(items))}


def group_schema(kinds: Mapping[str, tuple[str, ...]], definition: str) -> Plain:
    """The JSON Schema of a group, which refers to itself as `#/$defs/<definition>`."""
    member = {"anyOf": [fields.NAME.schema(), {"$ref": f"#/$defs/{definition}"}]}
    members = {"anyOf": [{"type": "array", "items": member}, member]}
    properties = {kind: fields.FLAG.schema() if kind == "house" else members for kind in kinds}
    properties |= {key: OPTIONS[key].schema() for options in kinds.values() for key in (*options, *_ON_EVERY_KIND)}
    return {"type": "object", "properties": properties, "additionalProperties": False}


def _read_rbd(plain: object) -> Group:
    return read_group({"series": plain} if isinstance(plain, str | list) else plain, RBD_KINDS)


RBD = Kind(_read_rbd, Group.to_plain, lambda: {"anyOf": [{"$ref": "#/$defs/group"}, {"type": ["string", "array"]}]})
_GATE = Kind(partial(read_group, kinds=GATE_KINDS), Group.to_plain, lambda: {"$ref": "#/$defs/gate"})


class FaultTree(Record, frozen=True, kw_only=True):
    top: Annotated[str, fields.NAME]
    gates: Annotated[dict[str, Group], fields.map_of(_GATE)]
