"""Reliability and availability over time."""

import re
from collections.abc import Iterator

import numpy as np

from registry.analysis.auto import reliability_curve, unavailability_curve
from registry.analysis.evaluate import Analysis
from registry.analysis.request import Request
from registry.errors import InputError, LimitError
from registry.graph.schema import Graph
from registry.model import display
from registry.model.lives import Array
from registry.report.page import Content, Figure, Figures, Gap, Paragraph
from registry.report.plots import Mark, Series, line_plot

_POINTS = 61
_SIZE = (5.2, 3.1)
_LONGEST_H = 1e30


def curves(graph: Graph, analysis: Analysis, request: Request) -> Iterator[Content]:
    if analysis.reasons.get("mttf_h") == "no block fails over time" and "retime" not in graph.graph:
        yield Paragraph(
            "No block fails over time, so the probabilities are the same at any time and there is no curve."
        )
        return
    for what, figures in (("The reliability curve", _reliability), ("The availability curve", _availability)):
        try:
            yield figures(graph, analysis, request)
        except (InputError, LimitError) as error:
            # The simulator gives no curve, so that remedy does not hold here.
            yield Gap(what, re.sub(r"(\. Use|, or use) (analyze )?--method simulation\.$", ".", str(error)))


def _steps(graph: Graph, hours: Array) -> Array:
    """A chain in discrete time has values at whole steps alone."""
    step = graph.graph.get("step_h")
    return np.unique(np.round(hours / step)) * step if step else hours


def _plot(hours: Array, values: Array, label: str, mission: float, log_x: bool = False, log_y: bool = False) -> str:
    marks = [Mark(mission, "mission")] if hours[0] <= mission <= hours[-1] else []
    series = [Series(label, hours, values)]
    return line_plot(
        series, x_label="Time (h)", y_label=label, log_x=log_x, log_y=log_y, x_marks=marks, size=_SIZE
    ).decode()


def _reliability(graph: Graph, analysis: Analysis, request: Request) -> Content:
    as_written = analysis.reliability is None and graph.graph["view"] == "markov"
    if analysis.reliability is None and not as_written:
        return Gap("The reliability curve", analysis.reasons.get("reliability", "it has no value"))
    mission, life = analysis.time_h, analysis.mttff_h if as_written else analysis.mttf_h
    end = min(3 * life if life else 2 * mission, _LONGEST_H)
    even = _steps(graph, np.linspace(0, end, _POINTS))
    spread = _steps(graph, np.geomspace(min(mission, end) / 100, max(end, 2 * mission), _POINTS))
    survival = reliability_curve(graph, request)(np.concatenate([even, spread]))
    repair = "with the repairs that the chain has" if as_written else "with nothing repaired"
    event = f"a system failure by each time, {repair}"
    if any(kind in ("not", "xor") for _, kind in graph.nodes(data="kind")):
        event = f"the top event holding at each time, {repair}"
    working = _plot(even, survival.working[: len(even)], "Reliability", mission)
    failed = _plot(spread, survival.failed[len(even) :], "Unreliability", mission, log_x=True, log_y=True)
    return Figures(
        [
            Figure(working, f"Reliability: one minus the chance of {event}."),
            Figure(failed, "Unreliability: that chance itself, on logarithmic axes, where small values show."),
        ]
    )


def _availability(graph: Graph, analysis: Analysis, request: Request) -> Content:
    if analysis.point_unavailability is None and analysis.unavailability is None:
        reason = analysis.reasons.get("point_unavailability", "it has no value")
        return Paragraph(f"There is no availability curve: {reason}.", "faint")
    mission = analysis.time_h
    repairs = [mttr for _, mttr in graph.nodes(data="mttr_h") if mttr] or [analysis.mdt_h or mission / 100]
    hours = np.geomspace(min(*repairs, mission) / 30, max(2 * mission, 10 * max(repairs)), _POINTS)
    hours = _steps(graph, hours)
    down = unavailability_curve(graph, request)(hours)
    long_run = (
        "" if analysis.unavailability is None else f" In the long run it is {display.number(analysis.unavailability)}."
    )
    figures = [
        Figure(
            _plot(hours, down, "Unavailability", mission, log_x=True, log_y=True),
            f"Unavailability: the chance of being down at each time, with repair, starting as new.{long_run}",
        )
    ]
    # Any nearer to 1, an axis has no digits left to show the availability with.
    if down.max() > 1e-11:
        up = _plot(hours, 1 - down, "Availability", mission, log_x=True)
        figures.insert(
            0, Figure(up, "Availability: the chance of being up at each time, with repair, starting as new.")
        )
    return Figures(figures)
