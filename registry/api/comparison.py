"""Systems side by side."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from registry.analysis import auto
from registry.analysis.decisions.costs import system_cost
from registry.analysis.decisions.crossover import LAST_TIME_H, first_crossing
from registry.analysis.evaluate import evaluate
from registry.analysis.request import Request
from registry.analysis.survival import Curve, first_time
from registry.api.history import view_at
from registry.api.overrides import Overrides, overridden, override_notes
from registry.api.views import View
from registry.errors import InputError, LimitError, UnsupportedError, listing
from registry.formats.files import PathLike, write_file
from registry.graph.schema import Graph
from registry.model import display
from registry.report.plots import Mark, Series, line_plot, plot_format

MEASURES = (
    "mtbf_h",
    "failure_rate_fit",
    "series_failure_rate_fit",
    "reliability",
    "unreliability",
    "mttf_h",
    "unsafety",
    "availability",
    "unavailability",
    "downtime_h_per_yr",
)
_ALL_PAIRS_UP_TO = 6


@dataclass(frozen=True, kw_only=True)
class Compared:
    """One column. `cost` is None unless everything has one: `known_cost` then leaves out what `uncosted` names."""

    label: str
    system: str
    revision: int | None
    method: str
    mtbf_h: float | None
    mtbf_basis: str | None
    failure_rate_fit: float | None
    series_failure_rate_fit: float | None
    reliability: float | None
    unreliability: float | None
    mttf_h: float | None
    unsafety: float | None
    availability: float | None
    unavailability: float | None
    downtime_h_per_yr: float | None
    cost: float | None
    known_cost: float
    uncosted: list[str]
    intervals: dict[str, tuple[float, float]]
    notes: list[str]


@dataclass(frozen=True, kw_only=True)
class Crossover:
    """Where two curves first cross, if they do. `better_at_first` is None for curves that are the same."""

    first: str
    second: str
    time_h: float | None
    reliability: float | None
    better_at_first: str | None


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """`crossover_h` is that of the first two systems."""

    time_h: float
    systems: list[Compared]
    crossover_h: float | None
    crossovers: list[Crossover]
    notes: list[str]


class _Entry(NamedTuple):
    label: str
    view: View
    graph: Graph


def _locate(view: View, word: str) -> tuple[View, str, str]:
    """The view, the name and the label that SYSTEM or SYSTEM@REVISION stands for. A name may itself hold an @."""
    name, _, revision = word.rpartition("@")
    if not name or not revision or view.find("system", word) is not None:
        name = view.system(word).name
        return view, name, name
    earlier = view_at(view, revision)
    try:
        name = earlier.system(name).name
    except InputError as error:
        error.place = f"at revision {earlier.revision}"
        raise
    return earlier, name, f"{name}@{revision}"


def compare(
    view: View,
    words: Sequence[str],
    time_h: float | None,
    overrides: Overrides,
    allow_unrated: bool,
    output: PathLike | None,
    **budgets: Any,
) -> Comparison:
    if output is not None:
        plot_format(output)
    entries, notes = [], []
    for word in words or [view.only("system")]:
        base, name, label = _locate(view, word)
        draft = overridden(base, overrides)
        notes += override_notes(draft, overrides)
        if len(words) < 2:
            if not notes:
                raise InputError(
                    f"there is nothing to compare {name} with. Add a second system, a revision like {name}@1, or a "
                    "change like --swap OLD=NEW."
                )
            entries.append(_Entry(label, base, base.graph(name, allow_unrated)))
            label = f"{label} (changed)"
        entries.append(_Entry(label, draft, draft.graph(name, allow_unrated)))
    missions = [entry.graph.graph["mission_h"] for entry in entries]
    if time_h is None:
        time_h = missions[0]
        if len(set(missions)) > 1:
            notes.append(f"The missions differ. All figures are at that of {entries[0].label}; --time gives another.")
    columns = [_column(entry, time_h, budgets) for entry in entries]
    if len({column.mtbf_basis for column in columns if column.mtbf_h is not None}) > 1:
        notes.append("The MTBFs are on different bases, so they do not compare. Look at the MTTF or the reliability.")
    request = Request(time_h=time_h, measures=frozenset({"reliability"}), **budgets)
    curves = [_curve(entry, column, request, notes) for entry, column in zip(entries, columns, strict=True)]
    crossovers: dict[tuple[int, int], Crossover] = {}
    for one, other in combinations(range(len(entries)), 2):
        first, second = curves[one], curves[other]
        if first and second and (one == 0 or len(entries) <= _ALL_PAIRS_UP_TO):
            crossovers[one, other] = _crossover((entries[one].label, entries[other].label), first, second)
    crossover_h = crossovers[0, 1].time_h if (0, 1) in crossovers else None
    if (0, 1) in crossovers and crossover_h is None:
        notes.append("No crossover_h: the first two curves do not cross while either reliability is above 1e-12.")
    result = Comparison(
        time_h=time_h,
        systems=columns,
        crossover_h=crossover_h,
        crossovers=list(crossovers.values()),
        notes=list(dict.fromkeys(notes)),
    )
    if output is not None:
        _write_plot(result, curves, output)
    return result


def _column(entry: _Entry, time_h: float, budgets: dict[str, Any]) -> Compared:
    analysis = evaluate(entry.graph, only=MEASURES, time_h=time_h, **budgets)
    cost = system_cost(entry.view, analysis.system)
    claims_no_safety = f"No unsafety: {analysis.reasons.get('unsafety')}."
    notes = [note for note in analysis.notes if note != claims_no_safety]
    if cost.missing:
        notes.append(f"No cost: there is none for {listing(cost.missing)}.")
    return Compared(
        label=entry.label,
        **{
            key: getattr(analysis, key)
            for key in ("system", "revision", "method", "mtbf_basis", "intervals", *MEASURES)
        },
        cost=None if cost.missing else cost.known,
        known_cost=cost.known,
        uncosted=list(cost.missing),
        notes=notes,
    )


def _curve(entry: _Entry, column: Compared, request: Request, notes: list[str]) -> Curve | None:
    try:
        curve = auto.reliability_curve(entry.graph, request)
    except (UnsupportedError, LimitError) as error:
        notes.append(f"{entry.label} has no exact reliability curve, and so no crossover: {error}")
        return None
    if column.reliability is None:
        notes.append(f"The curve of {entry.label} counts the repairs that are written into its chain.")
    return curve


def _crossover(labels: tuple[str, str], first: Curve, second: Curve) -> Crossover:
    time_h, leader = first_crossing(first, second)
    return Crossover(
        first=labels[0],
        second=labels[1],
        time_h=time_h,
        reliability=None if time_h is None else float(first(np.array([time_h])).working[0]),
        better_at_first=None if leader is None else labels[leader],
    )


def _write_plot(result: Comparison, curves: list[Curve | None], path: PathLike) -> None:
    drawn = [(column.label, curve) for column, curve in zip(result.systems, curves, strict=True) if curve]
    if not drawn:
        raise UnsupportedError("no system has an exact reliability curve to draw. Use sweep on each.")

    def all_low(hours: np.ndarray) -> np.ndarray:
        highest = np.max([curve(np.minimum(hours, LAST_TIME_H)).working for _, curve in drawn], axis=0)
        return np.asarray(np.where(hours < LAST_TIME_H, 0.1 - highest, 0.0))

    end_h = first_time(all_low, result.time_h)
    end_h = end_h if 0 < end_h < LAST_TIME_H / 2 else 10 * result.time_h or 1.0
    hours = np.linspace(0, max(end_h, 1.2 * (result.crossover_h or 0)), 201)
    marks = [] if result.crossover_h is None else [Mark(result.crossover_h, f"{display.number(result.crossover_h)} h")]
    series = [Series(label, hours.tolist(), curve(hours).working.tolist()) for label, curve in drawn]
    picture = line_plot(series, x_label="Time (h)", y_label="Reliability", x_marks=marks, format=plot_format(path))
    write_file(path, picture)
