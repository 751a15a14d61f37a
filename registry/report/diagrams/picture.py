"""A picture as outlines and words, in pixels from the top left, and its SVG."""

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Literal, NamedTuple

from registry.report.text import printable

Point = tuple[float, float]
Anchor = Literal["start", "middle", "end"]

INK, FAINT, WIRE, RULE = "#1c2530", "#56616e", "#3b4654", "#aab3be"
WHITE, BLUE, GREY, AMBER, GREEN, RED = "#ffffff", "#e9f1fa", "#f0f2f5", "#fdf1d6", "#e3f3ea", "#fbe3e0"
ACCENT = "#1f5c99"
_FONTS = "Helvetica, Arial, 'Liberation Sans', sans-serif"
# How far along its tangents a Bézier curve's handles lie, to make a quarter circle.
_QUARTER = 0.5523


class Outline(NamedTuple):
    """`steps` are SVG's M, L, C and Z, which take one, one, three and none of `points`. `tip` shows on hover."""

    steps: str
    points: Sequence[Point]
    fill: str = "none"
    stroke: str = WIRE
    dashed: bool = False
    weight: float = 1.2
    tip: str = ""


class Words(NamedTuple):
    """One line of text, with `y` at its baseline."""

    text: str
    x: float
    y: float
    size: float = 11
    anchor: Anchor = "middle"
    colour: str = INK
    bold: bool = False


@dataclass
class Picture:
    """`port` is where wires join it: the height of a block diagram's ends, or the place of a tree's stem."""

    width: float
    height: float
    port: float = 0.0
    outlines: list[Outline] = field(default_factory=list)
    words: list[Words] = field(default_factory=list)

    def place(self, other: "Picture", x: float, y: float) -> None:
        self.outlines += [each._replace(points=[(a + x, b + y) for a, b in each.points]) for each in other.outlines]
        self.words += [each._replace(x=each.x + x, y=each.y + y) for each in other.words]

    def wire(self, *points: Point, dashed: bool = False) -> None:
        self.outlines.append(Outline("M" + "L" * (len(points) - 1), points, dashed=dashed))

    def arrowhead(self, tail: Point, tip: Point) -> None:
        angle = math.atan2(tip[1] - tail[1], tip[0] - tail[0])
        barbs = [(tip[0] - 8 * math.cos(angle + turn), tip[1] - 8 * math.sin(angle + turn)) for turn in (-0.38, 0.38)]
        self.outlines.append(Outline("MLLZ", [tip, *barbs], WIRE, weight=0.6))


def rectangle(x: float, y: float, width: float, height: float, radius: float = 0) -> Outline:
    right, bottom = x + width, y + height
    if not radius:
        return Outline("MLLLZ", [(x, y), (right, y), (right, bottom), (x, bottom)])
    near = radius * (1 - _QUARTER)
    points = [(x + radius, y), (right - radius, y), (right - near, y), (right, y + near), (right, y + radius)]
    points += [(right, bottom - radius), (right, bottom - near), (right - near, bottom), (right - radius, bottom)]
    points += [(x + radius, bottom), (x + near, bottom), (x, bottom - near), (x, bottom - radius)]
    points += [(x, y + radius), (x, y + near), (x + near, y), (x + radius, y)]
    return Outline("MLCLCLCLCZ", points)


def circle(x: float, y: float, radius: float, fill: str = WHITE) -> Outline:
    return rectangle(x - radius, y - radius, 2 * radius, 2 * radius, radius)._replace(fill=fill)


def text_width(text: str, size: float, bold: bool = False) -> float:
    """A slight overestimate for Helvetica and its kin. The reader's own font cannot be measured."""
    return sum(map(_ems, text)) * size * (1.08 if bold else 1)


def _ems(character: str) -> float:
    if character in " .,:;'|!/()[]ijltfrI-":
        return 0.33
    if character in "mwMW%@…" or unicodedata.east_asian_width(character) in "WF":
        return 0.9 if character.isascii() else 1.0
    return 0.72 if character.isupper() else 0.57 if character.isascii() else 0.64


def wrapped(text: str, size: float, width: float, bold: bool = False, most: int = 3) -> list[str]:
    """At most so many lines. A word may run well over `width` before it is broken."""
    lines: list[str] = []
    for word in filter(None, printable(text).split(" ")):
        if lines and text_width(f"{lines[-1]} {word}", size, bold) <= width:
            lines[-1] += f" {word}"
            continue
        while text_width(word, size, bold) > width + 80 and len(lines) <= most:
            fits = next(end for end in range(2, len(word) + 1) if text_width(word[:end], size, bold) > width) - 1
            cut = max(word.rfind(mark, fits // 2, fits) for mark in "/-_") + 1 or fits
            lines.append(word[:cut])
            word = word[cut:]
        lines.append(word)
    return lines if len(lines) <= most else [*lines[: most - 1], f"{lines[most - 1]}…"]


def to_svg(picture: Picture, title: str) -> str:
    width, height = math.ceil(picture.width), math.ceil(picture.height)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" '
        f'font-family="{_FONTS}" stroke-linejoin="round" role="img" aria-label="{escape(printable(title))}">',
        f'<rect width="{width}" height="{height}" fill="{WHITE}"/>',
        *map(_svg_outline, picture.outlines),
        *map(_svg_words, picture.words),
        "</svg>\n",
    ]
    return "\n".join(parts)


def _svg_outline(outline: Outline) -> str:
    points = (f"{round(x, 1):g} {round(y, 1):g}" for x, y in outline.points)
    taken = {"M": 1, "L": 1, "C": 3, "Z": 0}
    path = "".join(step + " ".join([next(points) for _ in range(taken[step])]) for step in outline.steps)
    dashes = ' stroke-dasharray="5 3"' if outline.dashed else ""
    end = f"><title>{escape(printable(outline.tip), quote=False)}</title></path>" if outline.tip else "/>"
    return (
        f'<path d="{path}" fill="{outline.fill}" stroke="{outline.stroke}" stroke-width="{outline.weight}"{dashes}{end}'
    )


def _svg_words(words: Words) -> str:
    weight = ' font-weight="bold"' if words.bold else ""
    return (
        f'<text x="{words.x:.1f}" y="{words.y:.1f}" font-size="{words.size:g}" text-anchor="{words.anchor}" '
        f'fill="{words.colour}"{weight}>{escape(printable(words.text), quote=False)}</text>'
    )
