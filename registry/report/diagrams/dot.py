"""Diagrams in Graphviz's DOT language, for editing or for other tools. DOT has no gate symbols, so gates are named."""

from collections.abc import Iterable

from registry.report.diagrams.blocks import network_links
from registry.report.diagrams.fault_tree import gate_details, gate_name
from registry.report.diagrams.picture import AMBER, BLUE, GREY, WHITE
from registry.report.diagrams.sketch import Shape
from registry.report.diagrams.states import FILLS, StateSketch
from registry.report.text import printable
from registry.report.wording import dependence_of

_EVENT_SHAPES = {"block": "ellipse", "house": "house", "closed": "triangle", "repeat": "triangle"}


def _quoted(lines: Iterable[str]) -> str:
    escaped = (
        printable(line).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for line in lines if line
    )
    return '"' + "\\n".join(escaped) + '"'


class _Writer:
    def __init__(self, direction: str, caption: Iterable[str]) -> None:
        self.count = 0
        self.lines = [
            f"graph [rankdir={direction}, fontname=Helvetica, label={_quoted(caption)}]",
            "node [fontname=Helvetica, fontsize=11, style=filled]",
            "edge [fontname=Helvetica, fontsize=10]",
        ]

    def node(self, lines: Iterable[str], shape: str, fill: str = WHITE) -> str:
        self.count += 1
        self.lines.append(f'n{self.count} [shape={shape}, fillcolor="{fill}", label={_quoted(lines)}]')
        return f"n{self.count}"

    def edge(self, source: str, target: str, attributes: str = "dir=none") -> None:
        self.lines.append(f"{source} -> {target} [{attributes}]")

    def text(self) -> str:
        return "digraph {\n" + "".join(f"  {line};\n" for line in self.lines) + "}\n"


def _fill(shape: Shape) -> str:
    return AMBER if shape.unrated else BLUE if shape.kind == "block" else GREY


def blocks_dot(top: Shape, caption: Iterable[str]) -> str:
    writer = _Writer("LR", caption)
    start = writer.node(["in"], "plaintext")
    first, last = _add_blocks(writer, top)
    writer.edge(start, first)
    writer.edge(last, writer.node(["out"], "plaintext"))
    return writer.text()


def _add_blocks(writer: _Writer, shape: Shape) -> tuple[str, str]:
    """Returns the nodes at its left and right ends."""
    if not shape.members:
        node = writer.node([shape.node or shape.name, *shape.details], "box", _fill(shape))
        return node, node
    ends = [_add_blocks(writer, member) for member in shape.members]
    if shape.kind in ("series", "or"):
        for place in range(1, len(ends)):
            writer.edge(ends[place - 1][1], ends[place][0])
        return ends[0][0], ends[-1][1]
    dependence, voted = dependence_of(shape.data), shape.needed > 1
    fork = writer.node(dependence, "plaintext" if dependence else "point")
    join = writer.node([f"{shape.needed}/{shape.size}" * voted], "circle" if voted else "point")
    if shape.kind == "network":
        nodes = [fork, *(node for node, _ in ends), join]
        for link in network_links(shape):
            writer.edge(nodes[link.source], nodes[link.target], "dir=forward" if link.arrow else "dir=none")
        return fork, join
    for member, (first, last) in zip(shape.members, ends, strict=True):
        style = "dir=none, style=dashed" if member.waiting else "dir=none"
        writer.edge(fork, first, style)
        writer.edge(last, join, style)
    return fork, join


def tree_dot(top: Shape, caption: Iterable[str]) -> str:
    writer = _Writer("TB", caption)
    _add_tree(writer, top)
    return writer.text()


def _add_tree(writer: _Writer, shape: Shape) -> str:
    if not shape.members:
        return writer.node([shape.name, *shape.details], _EVENT_SHAPES.get(shape.kind, "diamond"), _fill(shape))
    event = writer.node([shape.name, *gate_details(shape)], "box", GREY)
    gate = writer.node([gate_name(shape)], "trapezium")
    writer.edge(event, gate)
    for member in shape.members:
        writer.edge(gate, _add_tree(writer, member))
    return event


def states_dot(sketch: StateSketch, caption: Iterable[str]) -> str:
    writer = _Writer("LR", caption)
    nodes = [writer.node([state.name, *state.details], "ellipse", FILLS[state.status]) for state in sketch.states]
    for source, target, lines in sketch.transitions:
        writer.edge(nodes[source], nodes[target], f"label={_quoted(lines)}")
    return writer.text()
