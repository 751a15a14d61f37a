"""A picture as PNG."""

import io
import math
import unicodedata
import warnings

from matplotlib import font_manager
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Affine2D

from registry.errors import LimitError
from registry.report.diagrams.picture import Outline, Picture
from registry.report.text import printable

_MOST_PIXELS, _LONGEST_SIDE = 40_000_000, 30_000
# The font that comes with matplotlib is this much wider than the one that pictures are laid out for.
_NARROWING = 0.88
_FALLBACKS = ("Noto Sans CJK SC", "Microsoft YaHei", "Malgun Gothic", "Hiragino Sans", "Droid Sans Fallback")
_CODES = {"M": [Path.MOVETO], "L": [Path.LINETO], "C": [Path.CURVE4] * 3, "Z": [Path.CLOSEPOLY]}
_ALIGNMENTS = {"start": "left", "middle": "center", "end": "right"}


def to_png(picture: Picture) -> bytes:
    width, height = picture.width, picture.height
    scale = min(2, math.sqrt(_MOST_PIXELS / (width * height)), _LONGEST_SIDE / max(width, height))
    if scale < 0.8:
        raise LimitError("the diagram is too large to read as PNG. Write SVG, or lower --depth.")
    figure = Figure(figsize=(width / 72, height / 72), dpi=72 * scale, facecolor="white")
    place = Affine2D().scale(scale, -scale).translate(0, height * scale)
    installed = set(font_manager.get_font_names())
    fallbacks = [name for name in _FALLBACKS if name in installed]
    for outline in picture.outlines:
        patch = PathPatch(_path(outline), facecolor=outline.fill, edgecolor=outline.stroke, linewidth=outline.weight)
        patch.set(transform=place, joinstyle="round", linestyle="--" if outline.dashed else "-")
        figure.add_artist(patch)
    for words in picture.words:
        text = Text(words.x, words.y, printable(words.text), color=words.colour, parse_math=False, usetex=False)
        # The East Asian fonts seldom have a bold face.
        wide = any(unicodedata.east_asian_width(character) in "WF" for character in words.text)
        text.set(fontfamily=["DejaVu Sans", *(fallbacks if wide else ())], fontsize=words.size * _NARROWING)
        text.set(fontweight="bold" if words.bold and not wide else "normal")
        text.set(transform=place, horizontalalignment=_ALIGNMENTS[words.anchor])
        figure.add_artist(text)
    file = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        FigureCanvasAgg(figure).print_png(file, metadata={"Software": None})  # type: ignore[no-untyped-call]
    return file.getvalue()


def _path(outline: Outline) -> Path:
    points = [*outline.points, *(outline.points[:1] if outline.steps.endswith("Z") else ())]
    return Path(points, [code for step in outline.steps for code in _CODES[step]])
