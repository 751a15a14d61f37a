"""A fault tree from the top down, each event described in a box over its gate or event symbol."""

from registry.report.diagrams.boxes import box
from registry.report.diagrams.picture import ACCENT, WHITE, Outline, Picture, Words, circle, rectangle, text_width
from registry.report.diagrams.sketch import Shape
from registry.report.wording import dependence_of

_GAP, _DROP, _STEM, _INDENT = 10, 14, 8, 12
_BOX_WIDTH, _TEXT_WIDTH = 92, 112
_SYMBOL = 24

_AND = Outline("MLCCLZ", [(-17, 34), (-17, 17), (-17, 7.6), (-9.4, 0), (0, 0), (9.4, 0), (17, 7.6), (17, 17), (17, 34)])
_OR = Outline(
    "MCCCZ",
    [(-17, 36), (-18, 18), (-12, 7), (0, 0), (12, 7), (18, 18), (17, 36), (8, 27), (-8, 27), (-17, 36)],
)
_TRIANGLE = Outline("MLLZ", [(0, 0), (12, 22), (-12, 22)])
_EVENTS = {
    "block": circle(0, 11, 11),
    "house": Outline("MLLLLZ", [(0, 0), (11, 9), (11, 22), (-11, 22), (-11, 9)]),
    "closed": _TRIANGLE,
    "repeat": _TRIANGLE,
}
_UNDEVELOPED = Outline("MLLLZ", [(0, 0), (12, 11), (0, 22), (-12, 11)])


def fault_tree(shape: Shape, stack_from: int) -> Picture:
    """A gate with `stack_from` inputs or more that are not opened lists them in one column, to save width."""
    if not shape.members:
        return _event(shape)
    leaves = [member for member in shape.members if not member.members]
    if len(leaves) >= stack_from:
        columns = [fault_tree(member, stack_from) for member in shape.members if member.members]
        stacks = -(-len(leaves) // 10)
        tall = -(-len(leaves) // stacks)
        columns += [_stack(leaves[start : start + tall]) for start in range(0, len(leaves), tall)]
    else:
        columns = [fault_tree(member, stack_from) for member in shape.members]
    head = _gate(shape)
    below = Picture(sum(each.width + _GAP for each in columns) - _GAP, max(each.height for each in columns) + 2 * _DROP)
    x, stems = 0.0, []
    for each in columns:
        stems.append(x + each.port)
        below.wire((stems[-1], _DROP), (stems[-1], 2 * _DROP))
        below.place(each, x, 2 * _DROP)
        x += each.width + _GAP
    middle = (stems[0] + stems[-1]) / 2
    below.wire((stems[0], _DROP), (stems[-1], _DROP))
    below.wire((middle, -8), (middle, _DROP))
    port = max(middle, head.port)
    picture = Picture(port + max(below.width - middle, head.width - head.port), head.height + below.height, port)
    picture.place(below, port - middle, head.height)
    picture.place(head, port - head.port, 0)
    return picture


def gate_name(shape: Shape) -> str:
    """A group of a block diagram is the gate that says when it has failed."""
    vote = f"{shape.size - shape.needed + 1:,}/{shape.size:,}"
    names = {"series": "OR", "parallel": "AND", "k_of_n": vote, "at_least": vote, "standby": f"SPARE {vote}"}
    return names.get(shape.kind, shape.kind.upper())


def gate_details(shape: Shape) -> list[str]:
    unnamed = {"series": "any one fails", "or": "any one fails", "parallel": "all fail", "and": "all fail"}
    details = [shape.data.get("description", ""), ", ".join(dependence_of(shape.data))]
    if shape.kind == "network":
        details.append("no path from in to out")
    if not shape.name and not any(details):
        return [
            unnamed.get(shape.kind, {"not": "does not fail", "xor": "just one fails"}.get(shape.kind, "too many fail"))
        ]
    return [line for line in details if line]


def _described(shape: Shape, least: float = _BOX_WIDTH, room: float = _TEXT_WIDTH) -> Picture:
    details = gate_details(shape) if shape.members else [shape.data.get("description", ""), *shape.details]
    return box(shape, details, room, least)


def _over(description: Picture, symbol: Picture) -> Picture:
    """`symbol` is drawn about x = 0."""
    width = max(description.width, symbol.width)
    picture = Picture(width, description.height + _STEM + symbol.height, width / 2)
    picture.wire((width / 2, description.height), (width / 2, description.height + _STEM))
    picture.place(description, (width - description.width) / 2, 0)
    picture.place(symbol, width / 2, description.height + _STEM)
    return picture


def _gate(shape: Shape) -> Picture:
    name = gate_name(shape)
    symbol = Picture(36, 36)
    if name == "AND":
        outlines = [_AND]
    elif name == "NOT":
        outlines = [Outline("MLLZ", [(0, 8), (17, 34), (-17, 34)]), circle(0, 4, 4)]
    elif shape.kind in ("standby", "network") or (text_width(name, 9, True) > 24 and "/" in name):
        symbol.width = text_width(name, 9, True) + 16
        outlines = [rectangle(-symbol.width / 2, 0, symbol.width, 34)]
    else:
        outlines = [_OR]
    symbol.outlines = [each._replace(fill=WHITE, stroke=ACCENT, weight=1.6) for each in outlines]
    if name == "XOR":
        symbol.outlines.append(Outline("MC", [(-17, 41), (-8, 32), (8, 32), (17, 41)], stroke=ACCENT, weight=1.6))
    symbol.words.append(
        Words(name, 0, 31 if name == "NOT" else 23, 8 if name == "NOT" else 9, colour=ACCENT, bold=True)
    )
    return _over(_described(shape), symbol)


def _symbol(shape: Shape) -> Picture:
    return Picture(_SYMBOL, 22, outlines=[_EVENTS.get(shape.kind, _UNDEVELOPED)._replace(fill=WHITE, weight=1.4)])


def _event(shape: Shape) -> Picture:
    return _over(_described(shape), _symbol(shape))


def _stack(shapes: list[Shape]) -> Picture:
    width = max(_described(shape).width for shape in shapes)
    picture = Picture(_INDENT + width + _STEM + _SYMBOL, 0)
    middle = 0.0
    for shape in shapes:
        description = _described(shape, width)
        middle = picture.height + description.height / 2
        picture.wire((0, middle), (picture.width - _SYMBOL / 2, middle))
        picture.place(description, _INDENT, picture.height)
        picture.place(_symbol(shape), picture.width - _SYMBOL / 2, middle - 11)
        picture.height += description.height + 7
    picture.wire((0, 0), (0, middle))
    return picture
