"""Measures against one thing that varies."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from registry.analysis.evaluate import Analysis, evaluate
from registry.analysis.request import Progress
from registry.api.assignments import split_setting
from registry.api.overrides import Overrides, overridden, override_notes
from registry.api.views import Draft, View
from registry.errors import InputError, LimitError, RegistryError, listing, quoted, suggestion
from registry.formats.files import PathLike, write_file
from registry.model import fields
from registry.model.fields import key_of
from registry.model.measures import COMPLEMENTS, MEASURES
from registry.model.quantities import parse_number, rate_unit, time_unit
from registry.model.systems import ENVIRONMENTS

MOST_POINTS = 10_000
_POINTS = 11
_VARIABLES = ("time", "age", "temperature", "environment")
_TABLES, _PLOTS = (".csv", ".tsv", ".xlsx"), (".svg", ".png")
# The fields that take whole numbers only.
_COUNTS = ("copies", "quantity", "k", "running", "crews", "failures")
_AMOUNT = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.ASCII)


@dataclass(frozen=True, kw_only=True)
class SweepPoint:
    """`setting` is the value as it was applied, and `value` its number in the sweep's `unit`, if it is one."""

    setting: str
    value: float | None
    measures: dict[str, float | None]
    mtbf_basis: str | None
    intervals: dict[str, tuple[float, float]]


@dataclass(frozen=True, kw_only=True)
class Sweep:
    """`time_h` is None when the time is what varies."""

    system: str
    revision: int | None
    over: str
    unit: str
    time_h: float | None
    measures: list[str]
    points: list[SweepPoint]
    notes: list[str]


class Span(NamedTuple):
    start: float | str | None
    stop: float | str | None
    points: int | None
    log: bool


def read_variable(word: str) -> str:
    word = word.strip()
    if word.casefold() not in _VARIABLES and "." not in word:
        remedy = suggestion(word, _VARIABLES) or f" Use {', '.join(_VARIABLES)}, or a field like PSU-24.rate."
        raise InputError(f"{quoted(word)} cannot be swept.{remedy}")
    return word if "." in word else word.casefold()


def default_measures(over: str, has_level: bool) -> list[str]:
    usual = ["reliability", "unreliability"] if over in ("time", "age") else ["mtbf_h", "unreliability"]
    return ["time_to_reliability_h"] if has_level else usual


def check_output(path: PathLike | None) -> None:
    if path is not None and Path(path).suffix.casefold() not in (*_TABLES, *_PLOTS):
        raise InputError(f"a sweep is written as {', '.join((*_TABLES, *_PLOTS))}. Use one of them.", place=str(path))


def _in_one_unit(settings: Sequence[str]) -> tuple[list[float], str] | None:
    """The numbers, in the smallest of their units. None unless all are amounts of one kind."""
    matches = [_AMOUNT.fullmatch(setting) for setting in settings]
    amounts = [(parse_number(match[1]), match[2]) for match in matches if match and not re.match(r",\d", match[2])]
    if len(amounts) < len(settings):
        return None
    unit = next((written for _, written in reversed(amounts) if written), "")
    # The smallest unit keeps '1 h' to '1 d' in whole numbers.
    unit = min([unit, *(written for _, written in amounts if written)], key=lambda each: _size_in(each, unit) or 1)
    numbers = []
    for number, written in amounts:
        if written != unit and number:
            if (size := _size_in(written, unit)) is None:
                return None
            number = float(f"{number * size:.15g}")
        numbers.append(number)
    return numbers, unit


def _size_in(written: str, unit: str) -> float | None:
    """One `written` in `unit`. A bare number means what it does in a model file."""
    for sizes in ((time_unit(written or "h"), time_unit(unit)), (rate_unit(written), rate_unit(unit))):
        if sizes[0] and sizes[1]:
            return float(sizes[0][1] / sizes[1][1])
    return {"%": 100.0, "C": 1.0, "°C": 1.0, "eV": 1.0}.get(unit) if not written else None


def _settings(over: str, given: Sequence[object] | None, span: Span, mission_h: float) -> list[str]:
    start, stop, points, log = span
    if given is not None:
        if (start, stop, points) != (None, None, None):
            raise InputError("--values lists the points, so it does not go with --from, --to or --points. Keep one.")
        if not 0 < len(given) <= MOST_POINTS:
            raise InputError(f"give 1 to {MOST_POINTS:,} values, like --values 25,40,55.")
        return [fields.read_text(value).strip() for value in given]
    if over == "environment":
        if (start, stop, points) != (None, None, None):
            raise InputError("environments have no order. List them, like --values GB,GF,GM, or leave it to get all.")
        return list(ENVIRONMENTS)
    if over in ("time", "age"):
        stop = f"{mission_h:.15g} h" if stop is None else stop
        if start is None:
            start = f"{fields.within('to', fields.TIME.read, stop) / 1000:.15g} h" if log else 0
    if start is None or stop is None:
        raise InputError(f"say what {over} is to be: --from and --to, or --values.")
    ends = _in_one_unit([fields.read_text(end).strip() for end in (start, stop)])
    if ends is None:
        raise InputError(
            f"{quoted(start)} to {quoted(stop)} is not a range. Give two numbers with units of one kind, or --values."
        )
    (low, high), unit = ends
    if log and min(low, high) <= 0:
        raise InputError("a logarithmic range needs both ends above zero. Change --from.")
    whole = over.rpartition(".")[2] in _COUNTS
    points = points or (int(abs(high - low)) + 1 if whole and not log and abs(high - low) <= 30 else _POINTS)
    numbers = (np.geomspace if log else np.linspace)(low, high, points)
    # Rounding noise would give 0.30000000000000004, or 1e-17 for zero.
    numbers[1:-1][np.abs(numbers[1:-1]) < (0 if log else 1e-14 * abs(high - low))] = 0
    texts = [f"{round(number)}" if whole else f"{number:.{6 if log else 14}g}" for number in numbers[1:-1]]
    texts = [f"{low:.15g}", *texts, f"{high:.15g}"]
    return list(dict.fromkeys(f"{text} {unit}".strip() for text in texts))


def sweep(
    view: View,
    name: str,
    over: str,
    given: Sequence[object] | None,
    span: Span,
    measures: list[str],
    options: dict[str, Any],
    overrides: Overrides,
    allow_unrated: bool,
    progress: Progress | None,
) -> Sweep:
    """`options` are further arguments of `evaluate`."""
    if (options["time_h"] if over == "time" else overrides.get(over)) is not None:
        raise InputError(f"the {over} is what varies, so it does not go with --{over}. Use --from and --to.")
    base = overridden(view, overrides)
    notes = override_notes(base, overrides)
    settings = _settings(over, given, span, base.system(name).mission_h)
    graph = base.graph(name, allow_unrated) if over in ("time", "age") else None
    # Every value is read before the first is evaluated, so that a slip in the last one costs no wait.
    cases: list[tuple[Draft, dict[str, Any]]]
    if graph is not None:
        cases = [(base, {f"{over}_h": float(fields.within(over, fields.TIME.read, each))}) for each in settings]
    else:
        cases = [(_varied(view, base, overrides, over, setting), {}) for setting in settings]
    analyses: list[Analysis | RegistryError] = []
    for draft, times in cases:
        try:
            analyses.append(evaluate(graph or draft.graph(name, allow_unrated), only=measures, **options | times))
        except (InputError, LimitError) as error:
            analyses.append(error)
        if progress:
            progress(len(analyses), len(cases))
    solved = [each for each in analyses if isinstance(each, Analysis)]
    if not solved:
        raise next(each for each in analyses if isinstance(each, RegistryError))
    numbers, unit = _in_one_unit(settings) or (None, "")
    unit = "°C" if over == "temperature" else unit or ("h" if graph is not None else "")
    points = [
        SweepPoint(
            setting=setting,
            value=None if numbers is None else numbers[index],
            measures={key: getattr(analysis, key, None) for key in measures},
            mtbf_basis=getattr(analysis, "mtbf_basis", None),
            intervals=getattr(analysis, "intervals", {}),
        )
        for index, (setting, analysis) in enumerate(zip(settings, analyses, strict=True))
    ]
    notes += _notes(settings, analyses)
    if len({each.mtbf_basis for each in solved}) > 1:
        notes.append("The basis of the MTBF changes along the sweep, so its values do not all compare.")
    if len(solved) > 1 and all(point.measures == points[0].measures for point in points):
        notes.append(f"Nothing changes: {listing(measures)} of {name} does not depend on {over} here.")
    times_h = {each.time_h for each in solved}
    return Sweep(
        system=name,
        revision=view.revision,
        over=over,
        unit=unit,
        time_h=times_h.pop() if len(times_h) == 1 and over != "time" else None,
        measures=measures,
        points=points,
        notes=notes,
    )


def _varied(view: View, base: Draft, overrides: Overrides, over: str, setting: str) -> Draft:
    changes: Any = dict(overrides)
    if over in _VARIABLES:
        changes[over] = setting
    else:
        # The swept field goes in with the other settings, since some fields only fit together.
        kind, record, key = split_setting(base, over)
        others = {
            dotted: value
            for dotted, value in (overrides.get("set") or {}).items()
            if (found := split_setting(base, dotted))
            and (found[0], key_of(found[1]), found[2]) != (kind, key_of(record), key)
        }
        changes["set"] = others | {over: setting}
    return overridden(view, changes)


def _notes(settings: Sequence[str], analyses: Sequence[Analysis | RegistryError]) -> list[str]:
    """Each note once, with its points unless it holds for all that have figures."""
    holders: dict[str, list[str]] = {}
    for setting, analysis in zip(settings, analyses, strict=True):
        for note in analysis.notes if isinstance(analysis, Analysis) else [f"No figures: {analysis}"]:
            holders.setdefault(note, []).append(setting)
    solved = [setting for setting, each in zip(settings, analyses, strict=True) if isinstance(each, Analysis)]
    return [note if where == solved else f"{note} [at {listing(where, 5)}]" for note, where in holders.items()]


def axis_label(measure: str) -> str:
    label, unit, _ = MEASURES[measure]
    return f"{label} ({unit})" if unit else label


def spans_decades(values: Iterable[float | None]) -> bool:
    """Whether the values want a logarithmic axis."""
    known = [value for value in values if value is not None]
    return bool(known) and 0 < 100 * min(known) < max(known)


def write_sweep(result: Sweep, path: PathLike, log: bool) -> None:
    over = f"{result.over} ({result.unit})" if result.unit else result.over
    xs: list[Any] = [point.setting if point.value is None else point.value for point in result.points]
    if Path(path).suffix.casefold() in _TABLES:
        from registry.formats.tables import write_table

        approximate = [key for key in result.measures if any(key in point.intervals for point in result.points)]
        has_basis = any(point.mtbf_basis for point in result.points)
        headings = [over, *result.measures, *(f"{key} {end}" for key in approximate for end in ("low", "high"))]
        rows = [
            [
                x,
                *point.measures.values(),
                *(end for key in approximate for end in point.intervals.get(key, (None, None))),
            ]
            + [point.mtbf_basis] * has_basis
            for x, point in zip(xs, result.points, strict=True)
        ]
        write_table(path, headings + ["mtbf_basis"] * has_basis, rows, sheet="Sweep")
        return
    from registry.report.plots import Series, line_plot, plot_format

    # One axis holds one unit, so the measures in another are left to a plot of their own.
    drawn = [key for key in result.measures if MEASURES[key].unit == MEASURES[result.measures[0]].unit]
    if left_out := [key for key in result.measures if key not in drawn]:
        result.notes.append(f"The plot leaves out {listing(left_out)}, in another unit. Draw it with --measure.")
    # Beside its complement, a chance near 1 is a flat line.
    for pair in COMPLEMENTS.items():
        drawn = [key for key in drawn if not (set(pair) <= set(drawn) and key == max(pair, key=drawn.index))]
    columns = [[point.measures[key] for point in result.points] for key in drawn]
    numeric = result.points[0].value is not None
    picture = line_plot(
        [Series(MEASURES[key].label, xs, ys, line=numeric) for key, ys in zip(drawn, columns, strict=True)],
        x_label=over[0].upper() + over[1:] if result.over in _VARIABLES else over,
        y_label=axis_label(drawn[0]) if len(drawn) == 1 else MEASURES[drawn[0]].unit or "Probability",
        title=result.system,
        log_x=log and numeric and min(xs) > 0,
        log_y=spans_decades(value for column in columns for value in column),
        format=plot_format(path),
    )
    write_file(path, picture)
