"""Writes an assembled graph as one Open-PSA fault tree, whose top probability is the unreliability at the mission."""

import re
import unicodedata
from collections import Counter
from html import escape
from typing import NamedTuple

import numpy as np

from registry import limits
from registry.errors import LimitError, UnsupportedError, quoted
from registry.formats.openpsa.expressions import FROZEN, MISSION_MARK, MISSION_TIME, as_xml
from registry.formats.openpsa.networks import cut_event
from registry.formats.openpsa.timing import at_time, formula_of
from registry.formats.xml_text import xml_text
from registry.graph.export import ExportFormat
from registry.graph.schema import Graph, NodeData, bottom_up
from registry.model.lives import Exponential, Fixed, Lognormal, Weibull
from registry.model.quantities import HOURS_PER_YEAR
from registry.model.wiring import reachable

_TIME = as_xml(MISSION_TIME)
_INSTEAD = "Export it to PRISM or GraphML instead."


class _Event(NamedTuple):
    """`body` is a gate's connective with its attributes, or the XML of another event's value."""

    kind: str
    body: str
    inputs: tuple[str, ...] = ()
    about: str = ""


def _text(text: str) -> str:
    return escape(xml_text(" ".join(text.split())))


def _about(label: str | None, **attributes: object) -> str:
    listed = "".join(
        f'<attribute name="{name.replace("_", "-")}" value="{text}"/>'
        for name, value in attributes.items()
        if value is not None and (text := _text(str(value)))
    )
    label = _text(label or "")
    return (label and f"<label>{label}</label>") + (listed and f"<attributes>{listed}</attributes>")


def _refuse_dependences(graph: Graph) -> None:
    nodes: dict[str, NodeData] = dict(graph.nodes(data=True))
    coherent = not any(data["kind"] in ("not", "xor") for data in nodes.values())
    covered = any(data.get("coverage", 1) < 1 for data in nodes.values())
    for name, data in nodes.items():
        feature = None
        if data["kind"] in ("state", "chain"):
            name, feature = data.get("system", graph.graph["system"]), "is a Markov chain"
        elif "load_sharing" in data:
            feature = "has load sharing"
        elif data["kind"] == "standby" and data["running"] < len(graph[name]):
            feature = "is a standby group" if (data["dormancy"], data["switch"]) != (1, 1) else None
        if data.get("halt_when_down") and (not coherent or (covered and name != graph.graph["top"])):
            feature = "halts when down, which here changes the top probability"
        if feature:
            raise UnsupportedError(f"{quoted(name)} {feature}, and an Open-PSA fault tree cannot say that. {_INSTEAD}")


class _Tree:
    def __init__(self, graph: Graph) -> None:
        self.mission_h = float(graph.graph["mission_h"])
        self.graph, _ = at_time(graph, self.mission_h)
        self.formulas = {item.node: item for item in graph.graph["items"] if formula_of(item) is not None}
        self.events: dict[str, _Event] = {}
        self.follows_time = True
        self._taken: set[str] = set()
        self._numbers: Counter[str] = Counter()
        self._alike: dict[tuple[str, frozenset[str]], str] = {}
        self._uncovered: list[str] = []
        self._names: dict[str, str] = {}
        self.top = self._new_name(graph.graph["system"])
        order = bottom_up(graph)
        # Names that are valid as they stand are given out first, so that they are kept.
        for node in sorted(order, key=lambda node: _identifier(node) != node):
            if node != graph.graph["top"]:
                self._names[node] = self._new_name(node)
        covered = any(graph.nodes[node].get("coverage", 1) < 1 for node in order)
        structure = self._names[graph.graph["top"]] = self._new_name(f"{self.top}-structure") if covered else self.top
        for node in order:
            self._add_node(node, self.graph.nodes[node])
        if covered:
            self.events[self.top] = _Event("gate", "or", (structure, *self._uncovered))

    def _new_name(self, wanted: str) -> str:
        name = stem = _identifier(wanted)
        while name.lower() in self._taken:
            self._numbers[stem] += 1
            name = f"{stem}-{self._numbers[stem] + 1}"
        self._taken.add(name.lower())
        return name

    def _add(self, wanted: str, event: _Event) -> str:
        name = self._new_name(wanted)
        self.events[name] = event
        return name

    def _add_node(self, node: str, data: NodeData) -> None:
        name, kind = self._names[node], data["kind"]
        inputs = tuple(self._names[member] for member in self.graph[node])
        renamed = node if node != name and not data.get("anonymous") else None
        about = _about(data.get("description") or renamed, relreg_name=renamed, part=data.get("part"))
        if kind == "block":
            event = _Event("basic-event", self._law(node, data), about=about)
            own = self._add(f"{name}-own", event) if inputs else name
            self.events[name] = _Event("gate", "or", (own, *inputs), about) if inputs else event
            if data.get("coverage", 1) < 1:
                missed = self._add(f"{name}-not-handled", _Event("basic-event", as_xml(1 - data["coverage"])))
                self._uncovered.append(self._add(f"{name}-unsafe", _Event("gate", "and", (own, missed))))
        elif kind == "house":
            event = _Event("house-event", f'<constant value="{str(data["occurred"]).lower()}"/>', about=about)
            is_top = name == self.top
            self.events[name] = _Event("gate", "or", (self._add(f"{name}-state", event),)) if is_top else event
        elif kind == "network":
            cut = cut_event(data["links"], self._names.__getitem__, lambda *gate: self._route_gate(name, *gate))
            self.events[name] = _Event("gate", "or", (cut,), about)
        else:
            self.events[name] = _Event("gate", _connective(data, len(inputs)), inputs, about)

    def _route_gate(self, network: str, connective: str, inputs: list[str]) -> str:
        key = connective, frozenset(inputs)
        if len(key[1]) == 1:
            return inputs[0]
        if key not in self._alike:
            if len(self._alike) >= limits.ASSEMBLED_NODES:
                raise LimitError(f"this network needs over {limits.ASSEMBLED_NODES:,} gates. Export it to GraphML.")
            self._alike[key] = self._add(f"{network}-cut", _Event("gate", connective, tuple(dict.fromkeys(inputs))))
        return self._alike[key]

    def _law(self, node: str, data: NodeData) -> str:
        life = data["life"]
        if isinstance(life, Exponential):
            return f"<exponential>{as_xml(float(life.rate_per_h))}{_TIME}</exponential>"
        if isinstance(life, Weibull):
            return f"<Weibull>{as_xml(float(life.scale_h))}{as_xml(float(life.shape))}{as_xml(0.0)}{_TIME}</Weibull>"
        item = self.formulas.get(node)
        if item and item.quantity == 1 and not self.graph[node] and (formula := formula_of(item)) is not None:
            return as_xml(formula)
        if item or isinstance(life, Lognormal):
            self.follows_time = False
        return as_xml(
            float(life.probability if isinstance(life, Fixed) else life.at(np.array([self.mission_h])).failed[0])
        )


def _identifier(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name[:200]).encode("ascii", "ignore").decode()
    joined = "-".join(re.findall(r"\w+", letters)) or "event"
    return f"_{joined}" if joined[0].isdigit() else joined


def _connective(data: NodeData, count: int) -> str:
    kind = data["kind"]
    if kind in ("not", "xor"):
        return kind
    if "k" in data:
        failures = data["k"] if kind == "at_least" else count - data["k"] + 1
    else:
        failures = 1 if kind in ("series", "or") else count
    # SCRAM refuses an atleast that is really an or or an and.
    return "or" if failures == 1 else "and" if failures == count else f'atleast min="{failures}"'


def _formula(event: _Event, events: dict[str, _Event]) -> str:
    references = [f'<{events[name].kind} name="{name}"/>' for name in event.inputs]
    if len(references) == 1 and event.body != "not":
        return references[0]
    listed = "".join(f"\n        {reference}" for reference in references)
    return f"<{event.body}>{listed}\n      </{event.body.split()[0]}>"


def render(graph: Graph) -> str:
    _refuse_dependences(graph)
    tree = _Tree(graph)
    hours = f"{tree.mission_h:.12g}"
    # The format has no place for a mission time, and solvers assume 8760 h. Any other is written into the laws.
    pinned = tree.mission_h != HOURS_PER_YEAR or not tree.follows_time
    definitions: dict[bool, list[str]] = {True: [], False: []}
    used = reachable([tree.top], lambda name: tree.events[name].inputs)
    for name in used:
        event = tree.events[name]
        body = _formula(event, tree.events) if event.kind == "gate" else event.body
        body = body.replace(_TIME, '<parameter name="mission"/>') if pinned else body
        inside = "".join(f"\n      {piece}" for piece in (event.about, body) if piece)
        definitions[event.kind == "gate"].append(
            f'    <define-{event.kind} name="{name}">{inside}\n    </define-{event.kind}>'
        )
    when = f"{hours} h, whatever the solver's mission time" if pinned else "the solver's mission time"
    comment = f"The top probability is the unreliability, with no repair, at {when}."
    if any('<parameter name="mission"/>' in definition for definition in definitions[False]):
        mark = _about(None, **{MISSION_MARK: "true" if tree.follows_time else FROZEN})
        definitions[False].append(
            f'    <define-parameter name="mission" unit="hours">{mark}{as_xml(tree.mission_h)}</define-parameter>'
        )
    if not tree.follows_time:
        comment += " Laws that the format lacks are written as their probability at that time."
    about = _about(graph.graph["system"], revision=graph.graph.get("revision"), notes=" ".join(graph.graph["notes"]))
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        f"<!-- Written by relreg. {comment} -->",
        "<opsa-mef>",
        f'  <define-fault-tree name="{tree.top}">',
        f"    {about}",
        *definitions[True],
        "  </define-fault-tree>",
        "  <model-data>",
        *definitions[False],
        "  </model-data>",
        "</opsa-mef>\n",
    ]
    return "\n".join(lines)


EXPORT = ExportFormat((".xml", ".opsa"), render)
