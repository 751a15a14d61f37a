"""A reliability block diagram: the system works while working blocks join its left end to its right."""

from itertools import pairwise

import networkx as nx

from registry.model.structure import NETWORK_IN, NETWORK_OUT
from registry.report.diagrams.boxes import DETAIL_SIZE, box
from registry.report.diagrams.layered import Link, lay_out
from registry.report.diagrams.picture import ACCENT, FAINT, RULE, WIRE, Picture, Words, circle, rectangle, text_width
from registry.report.diagrams.sketch import Shape
from registry.report.text import printable, shortened
from registry.report.wording import dependence_of

_GAP, _ROW_GAP, _LEAD, _TERMINAL = 18, 12, 14, 34
_BOX_WIDTH, _TEXT_WIDTH = 92, 124


def block_diagram(top: Shape, room: float) -> Picture:
    """A series that is wider than `room` runs on in further rows."""
    room -= 2 * _TERMINAL
    if top.members and top.kind in ("series", "or"):
        inner, end = _series(top, room)
    else:
        inner = _picture(top, room, framed=False)
        end = inner.port
    picture = Picture(inner.width + 2 * _TERMINAL, inner.height, inner.port)
    picture.place(inner, _TERMINAL, 0)
    right = picture.width
    picture.wire((8, inner.port), (_TERMINAL, inner.port))
    picture.wire((right - _TERMINAL, end), (right - 8, end))
    for x, y, name in ((8, inner.port, NETWORK_IN), (right - 8, end, NETWORK_OUT)):
        picture.outlines.append(circle(x, y, 4))
        picture.words.append(Words(name, x, y - 9, DETAIL_SIZE, colour=FAINT))
    return picture


def _picture(shape: Shape, room: float, framed: bool = True) -> Picture:
    if not shape.members:
        return box(shape, shape.details, _TEXT_WIDTH, _BOX_WIDTH, double=shape.kind in ("closed", "chain"))
    caption = shape.name if framed else ""
    if caption and "system" in shape.data:
        caption += f" ({shape.data['system']})" if shape.data["system"] != caption else ""
    elif framed and "description" in shape.data:
        caption = ": ".join(filter(None, (caption, shape.data["description"])))
    room -= 2 * _LEAD if caption else 0
    if shape.kind == "network":
        picture = _network(shape)
    elif shape.kind in ("series", "or"):
        picture, end = _series(shape, room)
        if end != picture.port:
            picture.wire((picture.width, end), (picture.width, picture.port))
    else:
        picture = _branches(shape, room)
    return _in_frame(picture, shortened(printable(caption), 60)) if caption else picture


def _row(members: list[Picture]) -> Picture:
    port = max(each.port for each in members)
    below = max(each.height - each.port for each in members)
    row = Picture(sum(each.width + _GAP for each in members) - _GAP, port + below, port)
    x = 0.0
    for each in members:
        if x:
            row.wire((x - _GAP, port), (x, port))
        row.place(each, x, port - each.port)
        x += each.width + _GAP
    return row


def _series(shape: Shape, room: float) -> tuple[Picture, float]:
    """With the height at which its last row ends."""
    members = [_picture(member, room - 3 * _LEAD) for member in shape.members]
    whole = _row(members)
    if whole.width <= room or len(members) == 1:
        return whole, whole.port
    lines: list[list[Picture]] = [[]]
    for each in members:
        if lines[-1] and sum(other.width + _GAP for other in lines[-1]) + each.width > room - 3 * _LEAD:
            lines.append([])
        lines[-1].append(each)
    rows, spacing = [_row(line) for line in lines], 2 * _ROW_GAP + 6
    picture = Picture(max(row.width for row in rows) + 3 * _LEAD, sum(row.height + spacing for row in rows) - spacing)
    picture.port = rows[0].port
    picture.wire((0, picture.port), (_LEAD, picture.port))
    y = 0.0
    for row, following in pairwise(rows):
        picture.place(row, _LEAD, y)
        end, between = _LEAD + row.width, y + row.height + spacing / 2
        start = y + row.height + spacing + following.port
        turn = [(end, y + row.port), (end + _LEAD, y + row.port), (end + _LEAD, between)]
        picture.wire(*turn, (2, between), (2, start), (_LEAD, start))
        picture.arrowhead((end, between), (end / 2, between))
        y += row.height + spacing
    picture.place(rows[-1], _LEAD, y)
    last = y + rows[-1].port
    picture.wire((_LEAD + rows[-1].width, last), (picture.width, last))
    return picture, last


def _branches(shape: Shape, room: float) -> Picture:
    """Members side by side, with a switch before a standby group and a vote after any that needs more than one."""
    vote = f"{shape.needed:,}/{shape.size:,}" if shape.needed > 1 or shape.kind in ("k_of_n", "at_least") else ""
    radius = max(15, text_width(vote, 11, True) / 2 + 5) if vote else 0
    left = 44 if shape.kind == "standby" else 2
    right = 2 * radius + _LEAD if vote else 2
    members = [_picture(member, room - left - right - 2 * _LEAD) for member in shape.members]
    caption = ", ".join(dependence_of(shape.data))
    span = max(max(each.width for each in members) + 2 * _LEAD, text_width(caption, DETAIL_SIZE) - left - right)
    picture = Picture(left + span + right, 0)
    y, ports = 16.0 if caption else 0.0, []
    for member, each in zip(shape.members, members, strict=True):
        x = left + (span - each.width) / 2
        ports.append(y + each.port)
        picture.wire((left, ports[-1]), (x, ports[-1]), dashed=member.waiting)
        picture.wire((x + each.width, ports[-1]), (left + span, ports[-1]), dashed=member.waiting)
        picture.place(each, x, y)
        y += each.height + _ROW_GAP
    picture.height = y - _ROW_GAP
    picture.port = port = (ports[0] + ports[-1]) / 2
    for x in (left, left + span):
        picture.wire((x, ports[0]), (x, ports[-1]))
    picture.wire((0, port), (left, port))
    picture.wire((left + span, port), (picture.width, port))
    if shape.kind == "standby":
        _add_switch(picture, 15, port)
    if vote:
        picture.outlines.append(circle(picture.width - radius, port, radius)._replace(stroke=ACCENT, weight=1.6))
        picture.words.append(Words(vote, picture.width - radius, port + 4, 11, colour=ACCENT, bold=True))
    if caption:
        picture.words.append(Words(caption, picture.width / 2, 9, DETAIL_SIZE, colour=ACCENT))
    return picture


def _add_switch(picture: Picture, x: float, y: float) -> None:
    picture.outlines.append(circle(x, y, 15)._replace(stroke=ACCENT, weight=1.6, tip="changeover switch"))
    picture.wire((x - 8, y), (x + 6, y - 6))
    picture.outlines += [circle(x + dx, y + dy, 1.5, WIRE) for dx, dy in ((-8, 0), (6, -6), (6, 6))]


def _in_frame(inner: Picture, caption: str) -> Picture:
    width = max(inner.width + 2 * _LEAD, text_width(caption, DETAIL_SIZE, True) + 14)
    picture = Picture(width, inner.height + 32, inner.port + 23)
    picture.outlines.append(rectangle(0, 0, width, picture.height, 5)._replace(stroke=RULE, weight=1))
    picture.words.append(Words(caption, 7, 14, DETAIL_SIZE, "start", FAINT, True))
    x = (width - inner.width) / 2
    picture.wire((0, picture.port), (x, picture.port))
    picture.wire((x + inner.width, picture.port), (width, picture.port))
    picture.place(inner, x, 23)
    return picture


def network_links(shape: Shape) -> list[Link]:
    """Between `in` (0), the members and `out` (last). A link that leads both ways has no arrow."""
    nodes = [NETWORK_IN, *(member.node for member in shape.members), NETWORK_OUT]
    index = {node: place for place, node in enumerate(nodes)}
    steps = nx.DiGraph([(index[source], index[target]) for source, target in shape.data["links"]])
    steps.add_nodes_from(index.values())
    far = dict.fromkeys(steps, len(nodes)) | nx.single_source_shortest_path_length(steps, 0)
    links = []
    for source, target in steps.edges:
        if not steps.has_edge(target, source):
            links.append(Link(source, target, arrow=target != len(nodes) - 1))
        elif (far[source], source) < (far[target], target):
            links.append(Link(source, target, arrow=False, level=far[source] == far[target]))
    return links


def _network(shape: Shape) -> Picture:
    end = Picture(4, 4, outlines=[circle(2, 2, 2.5, WIRE)])
    boxes = [end, *(_picture(member, 0) for member in shape.members), end]
    picture, centres = lay_out(boxes, network_links(shape), ends=True)
    picture.port, (x, y) = centres[0][1], centres[-1]
    picture.wire((0, picture.port), centres[0])
    picture.width += _LEAD
    picture.wire(
        (x, y), (picture.width - _LEAD / 2, y), (picture.width - _LEAD / 2, picture.port), (picture.width, picture.port)
    )
    return picture
