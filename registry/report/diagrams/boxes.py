"""Boxes with a name and details, and the title and legend around a picture."""

from collections.abc import Sequence

from registry.report.diagrams.picture import (
    AMBER,
    BLUE,
    FAINT,
    GREY,
    INK,
    WHITE,
    Picture,
    Words,
    rectangle,
    text_width,
    wrapped,
)
from registry.report.diagrams.sketch import Shape

NAME_SIZE, DETAIL_SIZE = 12.0, 10.5
_LEADING, _PADDING, _MARGIN = 13.5, 7, 14


def label(name: str, details: Sequence[str], room: float, least: float = 0) -> Picture:
    """A bold name over its details, centred and wrapped to about `room`, in a space at least `least` wide."""
    lines = [(line, NAME_SIZE, True) for line in wrapped(name, NAME_SIZE, room, bold=True)]
    lines += [(line, DETAIL_SIZE, False) for detail in details for line in wrapped(detail, DETAIL_SIZE, room, most=4)]
    width = max([least, *(text_width(*line) + 2 * _PADDING for line in lines)])
    words = [
        Words(text, width / 2, _PADDING + 10 + row * _LEADING, size, colour=INK if bold else FAINT, bold=bold)
        for row, (text, size, bold) in enumerate(lines)
    ]
    height = len(lines) * _LEADING + 2 * _PADDING
    return Picture(width, height, height / 2, words=words)


def box(shape: Shape, details: Sequence[str], room: float, least: float, double: bool = False) -> Picture:
    picture = label(shape.name, details, room, least)
    fill = AMBER if shape.unrated else BLUE if shape.kind == "block" else WHITE if shape.kind == "more" else GREY
    tip = ": ".join(filter(None, (shape.node, shape.data.get("description"))))
    outline = rectangle(0, 0, picture.width, picture.height)
    picture.outlines.append(outline._replace(fill=fill, dashed=shape.kind == "more", tip=tip))
    if double:
        picture.outlines.append(rectangle(3, 3, picture.width - 6, picture.height - 6)._replace(weight=0.7))
    return picture


def framed(picture: Picture, title: str = "", legend: Sequence[str] = ()) -> Picture:
    """With a margin, the title above and the legend below."""
    room = max(picture.width, 480 if legend else 0)
    titles = wrapped(title, 14, max(room, 480), bold=True)
    notes = [line for note in legend for line in wrapped(note, DETAIL_SIZE, room, most=6)]
    widths = [text_width(line, 14, True) for line in titles] + [text_width(line, DETAIL_SIZE) for line in notes]
    width = max([picture.width, *widths])
    top = _MARGIN + (18 * len(titles) + 14 if titles else 0)
    bottom = top + picture.height + (12 if notes else 0)
    page = Picture(width + 2 * _MARGIN, bottom + 15 * len(notes) + _MARGIN)
    page.words += [
        Words(line, _MARGIN, _MARGIN + 13 + 18 * row, 14, "start", INK, True) for row, line in enumerate(titles)
    ]
    page.place(picture, _MARGIN + (width - picture.width) / 2, top)
    page.words += [
        Words(line, _MARGIN, bottom + 12 + 15 * row, DETAIL_SIZE, "start", FAINT) for row, line in enumerate(notes)
    ]
    return page
