"""A report as plain content, and the one HTML file that shows it."""

import base64
import hashlib
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import count, islice
from pathlib import Path
from typing import Literal, NamedTuple, TypeVar

from registry.errors import InputError, LimitError
from registry.model import display
from registry.report.text import printable

Tone = Literal["", "good", "warn", "bad", "faint"]
T = TypeVar("T")

MOST_ROWS = 2_000
_FOLDER = Path(__file__).parent
_TAG = re.compile("<[^>]*>")
_REFERENCE = re.compile(r'( id="|href="#|url\(#)')


class Cell(NamedTuple):
    """`order` sorts the cell in place of its text. A `badge` shows its tone as a label."""

    text: str
    order: float | None = None
    tone: Tone = ""
    badge: bool = False
    detail: str = ""

    @property
    def unbroken(self) -> bool:
        """Holds a word so long that it would push the table off a printed page."""
        return any(len(word) > 20 for word in f"{self.text} {self.detail}".split())


Row = Sequence[Cell | str]


class Paragraph(NamedTuple):
    text: str
    tone: Tone = ""


class Heading(NamedTuple):
    text: str


class Bullets(NamedTuple):
    lines: Sequence[str]
    numbered: bool = False


class Gap(NamedTuple):
    """Something that could not be worked out, and why."""

    what: str
    why: str

    def __str__(self) -> str:
        return f"{self.what}: {self.why.rstrip('.')}."


class Table(NamedTuple):
    """A heading that begins with '>' is that of a column of figures. `cut` says what was left out."""

    name: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    cut: str = ""


class Figure(NamedTuple):
    svg: str
    caption: str
    legend: Sequence[str] = ()


class Figures(NamedTuple):
    """Side by side, where there is room."""

    figures: Sequence[Figure]


class Card(NamedTuple):
    label: str
    value: str
    meaning: str
    tone: Tone = ""


class Cards(NamedTuple):
    cards: Sequence[Card]


class Matrix(NamedTuple):
    """`counts[severity - 1][occurrence - 1]`."""

    counts: Sequence[Sequence[int]]
    caption: str


Content = Paragraph | Heading | Bullets | Gap | Table | Figure | Figures | Cards | Matrix


class Section(NamedTuple):
    key: str
    title: str
    contents: Sequence[Content]


@dataclass(kw_only=True)
class Page:
    """`facts` stand under the title. `stamp` is the foot of each printed page, and holds no user's text."""

    title: str
    description: str = ""
    facts: dict[str, str]
    stamp: str
    command: str
    sections: list[Section] = field(default_factory=list)

    def add(self, key: str, title: str, contents: Callable[[], Iterable[Content]]) -> None:
        """A section that is refused or too large says so, and one with nothing in it is left out."""
        found: list[Content] = []
        try:
            for content in contents():
                found.append(content)
        except (InputError, LimitError) as error:
            found.append(Gap("The rest of this section" if found else title, str(error)))
        if found:
            self.sections.append(Section(key, title, found))

    def gaps(self) -> list[str]:
        return [str(each) for section in self.sections for each in section.contents if isinstance(each, Gap)]

    def html(self) -> str:
        from jinja2 import Environment, FileSystemLoader, StrictUndefined
        from markupsafe import Markup

        def shown(value: object) -> object:
            return printable(value) if type(value) is str else value

        environment = Environment(
            loader=FileSystemLoader(_FOLDER),
            autoescape=True,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            finalize=shown,
        )
        numbers = count(1)
        environment.filters["kind"] = lambda content: type(content).__name__
        environment.filters["inline"] = lambda svg: Markup(_inline(svg, next(numbers)))
        style, script = ((_FOLDER / name).read_text(encoding="utf-8") for name in ("report.css", "report.js"))
        digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
        template = environment.get_template("report.html")
        return template.render(page=self, style=Markup(style), script=Markup(script), digest=Markup(digest))


def _inline(svg: str, number: int) -> str:
    """An SVG file as an element whose ids and styles stay its own."""
    svg = re.sub(r"<style.*?</style>", "", svg[svg.index("<svg") :], flags=re.DOTALL)
    return _TAG.sub(lambda tag: _REFERENCE.sub(rf"\1f{number}-", " ".join(tag[0].split())), svg)


def table(
    name: str, headings: Sequence[str], records: Sequence[T], row: Callable[[T], Row], rest: str, most: int = MOST_ROWS
) -> Table:
    """A row for each of the first `most` records. `rest` tells where to find all. Empty columns are left out."""
    rows = [[cell if isinstance(cell, Cell) else Cell(cell) for cell in row(each)] for each in islice(records, most)]
    kept = [column for column in range(len(headings)) if any(cells[column].text for cells in rows)]
    cut = f"The first {most:,} of {len(records):,}. {rest}" if len(records) > most else ""
    return Table(
        name, [headings[column] for column in kept], [[cells[column] for column in kept] for cells in rows], cut
    )


def figure(value: float | None, shown: Callable[[float], str] = display.number, tone: Tone = "") -> Cell:
    """A number that sorts as one."""
    return Cell("") if value is None else Cell(shown(value), value, tone)


def share(fraction: float | None) -> Cell:
    return figure(fraction, lambda value: display.percent(100 * value))
