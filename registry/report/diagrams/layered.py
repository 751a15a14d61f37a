"""Lays out boxes and the links between them, with the Graphviz library inside pygraphviz.

Graphviz is given sizes alone, never users' text, so the result depends on no installed font.
"""

from collections.abc import Sequence
from threading import Lock
from typing import NamedTuple

from registry.report.diagrams.picture import Outline, Picture, Point

# The library keeps its state in globals.
_ONE_AT_A_TIME = Lock()


class Link(NamedTuple):
    """Between two boxes, by their indices. A `level` link need not lead onward; a `back` link points at `source`."""

    source: int
    target: int
    label: Picture | None = None
    arrow: bool = True
    level: bool = False
    back: bool = False


class Layout(NamedTuple):
    picture: Picture
    centres: list[Point]


def lay_out(boxes: Sequence[Picture], links: Sequence[Link], across: bool = True, ends: bool = False) -> Layout:
    """From left to right, or downward. With `ends`, the first and the last box stand alone at the two ends."""
    import pygraphviz

    lines = [f"digraph {{ rankdir={'LR' if across else 'TB'}; nodesep=0.3; ranksep=0.42; edge [arrowsize=0.8];"]
    lines += [
        f'{index} [shape=box, fixedsize=true, label="", width={box.width / 72:.4f}, height={box.height / 72:.4f}];'
        for index, box in enumerate(boxes)
    ]
    lines += [f"{{rank=source; 0}} {{rank=sink; {len(boxes) - 1}}}"] if ends else []
    lines += [f"{link.source} -> {link.target} [id={index}, {_attributes(link)}];" for index, link in enumerate(links)]
    with _ONE_AT_A_TIME:
        graph = pygraphviz.AGraph(string="\n".join([*lines, "}"]))
        graph.layout("dot")
        left, bottom, right, top = map(float, graph.graph_attr["bb"].split(","))
        places = [str(graph.get_node(index).attr["pos"]) for index in range(len(boxes))]
        routes = {int(edge.attr["id"]): (str(edge.attr["pos"]), edge.attr.get("lp")) for edge in graph.edges()}
        graph.close()

    def point(text: str) -> Point:
        x, y = text.split(",")[-2:]
        return float(x) - left, top - float(y)

    picture = Picture(right - left, top - bottom)
    for index, link in enumerate(links):
        route, label_place = routes[index]
        words = route.replace("\\", "").split()
        curve = [point(word) for word in words if word[0] not in "se"]
        picture.outlines.append(Outline("M" + "C" * (len(curve) // 3), curve))
        for word in words:
            if word[0] in "se":
                picture.arrowhead(curve[0 if word[0] == "s" else -1], point(word))
        if link.label is not None:
            _centre(picture, link.label, point(label_place))
    centres = [point(place) for place in places]
    for box, centre in zip(boxes, centres, strict=True):
        _centre(picture, box, centre)
    return Layout(picture, centres)


def _centre(picture: Picture, box: Picture, centre: Point) -> None:
    picture.place(box, centre[0] - box.width / 2, centre[1] - box.height / 2)


def _attributes(link: Link) -> str:
    attributes = f"dir={'back' if link.back else 'forward' if link.arrow else 'none'}, minlen={int(not link.level)}"
    if link.label is None:
        return attributes
    size = f'FIXEDSIZE="TRUE" WIDTH="{link.label.width:.0f}" HEIGHT="{link.label.height:.0f}"'
    return f'{attributes}, label=<<TABLE BORDER="0" CELLSPACING="0" CELLPADDING="0" {size}><TR><TD></TD></TR></TABLE>>'
