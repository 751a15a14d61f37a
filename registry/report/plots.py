"""Line and Pareto plots as SVG or PNG. The same data always gives the same bytes."""

import io
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from threading import Lock
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from registry.errors import InputError
from registry.formats.files import PathLike
from registry.model import display
from registry.model.lives import Array
from registry.report.text import printable, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

PlotFormat = Literal["svg", "png"]

# Told apart by the colour-blind, and by their dashes on a grey print.
_COLOURS = ("#1f5c99", "#c8570f", "#1a7f5a", "#8e4a9e", "#9a7400", "#444c55")
_DASHES = ("-", "--", "-.", ":")
_INK, _FAINT, _RULE = "#1c2530", "#56616e", "#dde2e8"
_MOST_MARKERS = 40
_STYLE: dict[Any, Any] = {
    "font.family": "DejaVu Sans",
    "font.size": 9,
    "text.parse_math": False,
    "text.color": _INK,
    "svg.fonttype": "none",
    "svg.hashsalt": "relreg",
    "axes.edgecolor": _FAINT,
    "axes.labelcolor": _INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "xtick.color": _FAINT,
    "ytick.color": _FAINT,
    "grid.color": _RULE,
    "legend.frameon": False,
}
# Matplotlib keeps its settings in one global.
_ONE_AT_A_TIME = Lock()


class Series(NamedTuple):
    """One line. `x` is numbers, or text for categories. A `y` that is None or infinite leaves a gap."""

    label: str
    x: Sequence[float] | Sequence[str] | Array
    y: Sequence[float | None] | Array
    line: bool = True
    steps: bool = False


class Mark(NamedTuple):
    """A dashed line across the plot, at a limit or a time of note."""

    value: float
    label: str


def plot_format(path: PathLike) -> PlotFormat:
    suffix = Path(path).suffix.lower()
    if suffix not in (".svg", ".png"):
        raise InputError("a plot is written as SVG or PNG. End the name with .svg or .png.", place=str(path))
    return "svg" if suffix == ".svg" else "png"


def line_plot(
    series: Sequence[Series],
    *,
    x_label: str,
    y_label: str,
    title: str = "",
    log_x: bool = False,
    log_y: bool = False,
    x_marks: Sequence[Mark] = (),
    y_marks: Sequence[Mark] = (),
    format: PlotFormat = "svg",
    size: tuple[float, float] = (7.2, 4.2),
) -> bytes:
    """`size` is in inches. A logarithmic axis leaves out what is not above zero, and is linear if nothing is."""
    categories = list(dict.fromkeys(x for each in series for x in each.x if isinstance(x, str)))
    places = {category: place for place, category in enumerate(categories)}
    xs = [_finite([places[x] if isinstance(x, str) else x for x in each.x]) for each in series]
    ys = [_finite(each.y) for each in series]
    with _axes(size) as axes:
        log_x = log_x and not categories and any((x > 0).any() for x in xs)
        log_y = log_y and any((y > 0).any() for y in ys)
        lines = []
        for index, (each, x, y) in enumerate(zip(series, xs, ys, strict=True)):
            lines += axes.plot(
                np.where(x > 0, x, np.nan) if log_x else x,
                np.where(y > 0, y, np.nan) if log_y else y,
                color=_COLOURS[index % len(_COLOURS)],
                linestyle=_DASHES[index % len(_DASHES)] if each.line else "none",
                linewidth=1.8,
                marker="osD^v"[index % 5] if len(x) <= _MOST_MARKERS or not each.line else "none",
                markersize=4.5,
                drawstyle="steps-post" if each.steps else "default",
            )
        axes.set(xscale="log" if log_x else "linear", yscale="log" if log_y else "linear")
        _draw_marks(axes, x_marks, y_marks)
        _label_ticks(axes.yaxis, log_y)
        if categories:
            _label_categories(axes, categories)
        else:
            _label_ticks(axes.xaxis, log_x, whole=all((x == np.round(x)).all() for x in xs))
        axes.set(xlabel=printable(x_label), ylabel=printable(y_label), title=printable(title))
        axes.grid(True)
        if len(series) > 1:
            labels = [shortened(printable(each.label), 48) for each in series]
            columns = max(1, min(len(labels), int(size[0] * 12) // (max(map(len, labels)) + 7)))
            axes.figure.legend(lines, labels, loc="outside lower center", ncols=columns)
        elif not title and all(len(each) < 6 for each in categories):
            _set_margins(axes, size)
        return _saved(axes, format)


def pareto_plot(names: Sequence[str], shares: Sequence[float], *, x_label: str, width: float = 7.2) -> bytes:
    """Bars of `shares`, which are fractions with the largest first, and the line of their running sum. SVG."""
    percents, rows = 100 * np.asarray(shares), np.arange(len(names))
    with _axes((width, 0.9 + 0.24 * len(names))) as axes:
        bars = axes.barh(rows, percents, height=0.68, color=_COLOURS[0])
        sums = np.cumsum(percents)
        running = axes.plot(sums, rows, color=_COLOURS[1], marker="o", markersize=4, linewidth=1.4)
        for row, percent in enumerate(percents):
            axes.text(117, row, display.percent(percent), ha="right", va="center")
        axes.set_yticks(rows, [shortened(printable(name), 34) for name in names], color=_INK)
        axes.tick_params(axis="y", length=0)
        axes.set(xlim=(0, 118), xticks=range(0, 101, 20), ylim=(len(names) - 0.4, -0.6), xlabel=x_label)
        axes.grid(True, axis="x")
        axes.figure.legend([bars[0], *running], ["share", "running sum"], loc="outside upper right", ncols=2)
        return _saved(axes, "svg")


def _finite(values: Sequence[float | None] | Array) -> Array:
    array = np.array(values, dtype=float)
    return np.where(np.isfinite(array), array, np.nan)


@contextmanager
def _axes(size: tuple[float, float]) -> Iterator["Axes"]:
    import matplotlib
    from matplotlib.figure import Figure

    with _ONE_AT_A_TIME, matplotlib.rc_context(), warnings.catch_warnings():
        # A missing glyph or a crowded layout is no reason to trouble the user.
        warnings.simplefilter("ignore")
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        yield Figure(figsize=size, layout="constrained").add_subplot()


def _draw_marks(axes: "Axes", x_marks: Sequence[Mark], y_marks: Sequence[Mark]) -> None:
    rule: dict[str, Any] = {"color": _FAINT, "linestyle": (0, (4, 3)), "linewidth": 1}
    words: dict[str, Any] = {"color": _FAINT, "fontsize": 8, "textcoords": "offset points", "va": "bottom"}
    for value, label in x_marks:
        axes.axvline(value, **rule)
        axes.annotate(printable(label), (value, 1), (0, 2), xycoords=("data", "axes fraction"), ha="center", **words)
    for value, label in y_marks:
        axes.axhline(value, **rule)
        axes.annotate(printable(label), (0, value), (4, 2), xycoords=("axes fraction", "data"), **words)


def _label_ticks(axis: "Axis", log: bool, whole: bool = False) -> None:
    from matplotlib import ticker

    low, high = sorted(axis.get_view_interval())
    if not log or high < 10 * low:
        axis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 2.5, 5, 10], integer=whole))
    elif high < 300 * low:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    else:
        axis.set_major_locator(ticker.LogLocator(numticks=8))
    # Enough digits to tell the ticks apart, as on an axis from 0.99998 to 1.
    digits = min(max(4, 2 + math.ceil(math.log10(max(abs(low), abs(high)) / (high - low)))), 15)
    exponents = log and low < 1e-3 and high >= 10 * low

    def label(value: float, _: object) -> str:
        if exponents and value < 1:
            return f"{value:.0e}".replace("e-0", "e-")
        return display.number(0.0 if not log and abs(value) < 1e-9 * (high - low) else value, digits)

    axis.set_major_formatter(ticker.FuncFormatter(label))
    axis.set_minor_locator(ticker.NullLocator())


def _label_categories(axes: "Axes", categories: list[str]) -> None:
    every = math.ceil(len(categories) / 30)
    labels = [shortened(printable(each), 24) for each in categories[::every]]
    slant: dict[str, Any] = {"rotation": 35, "ha": "right"} if len(labels) * max(map(len, labels)) > 64 else {}
    axes.set_xticks(range(0, len(categories), every), labels, **slant)


def _set_margins(axes: "Axes", size: tuple[float, float]) -> None:
    """For a plot with nothing but its axes. The automatic layout would take as long again as the drawing."""
    figure, (width, height) = axes.get_figure(root=True), size
    assert figure is not None
    label = axes.yaxis.get_major_formatter()
    left = 0.34 + 0.08 * max((len(label(tick)) for tick in axes.get_yticks()), default=1)
    figure.set_layout_engine(None)
    axes.set_position((left / width, 0.46 / height, 1 - (left + 0.4) / width, 1 - 0.68 / height))


def _saved(axes: "Axes", format: PlotFormat) -> bytes:
    file, figure = io.BytesIO(), axes.get_figure(root=True)
    assert figure is not None
    unsigned = dict.fromkeys(("Date", "Creator", "Format", "Type") if format == "svg" else ("Software",))
    figure.savefig(file, format=format, dpi=150, metadata=unsigned)
    if format == "png":
        return file.getvalue()
    return file.getvalue().replace(b"'DejaVu Sans'", b"Helvetica, Arial, 'Liberation Sans', sans-serif")
