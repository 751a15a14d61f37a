"""A state diagram with the rate of each transition."""

import math
from itertools import islice
from typing import NamedTuple

import networkx as nx

from registry.graph.schema import Graph
from registry.model import display
from registry.report.diagrams.boxes import DETAIL_SIZE, label
from registry.report.diagrams.layered import Link, lay_out
from registry.report.diagrams.picture import (
    AMBER,
    FAINT,
    GREEN,
    INK,
    RED,
    WHITE,
    Picture,
    Words,
    rectangle,
    text_width,
    wrapped,
)

FILLS = {"up": GREEN, "down": AMBER, "unsafe": RED, "": WHITE}


class State(NamedTuple):
    """The one with no `status` stands for all that are left out."""

    name: str
    status: str
    initial: bool = False

    @property
    def details(self) -> list[str]:
        return [f"{self.status}, initial" if self.initial else self.status]


class Transition(NamedTuple):
    source: int
    target: int
    lines: list[str]


class StateSketch(NamedTuple):
    states: list[State]
    transitions: list[Transition]
    legend: list[str]


def distances(chain: Graph) -> dict[str, int]:
    """The fewest transitions from the initial state to each that can be reached, nearest first."""
    return dict(nx.single_source_shortest_path_length(chain, chain.graph["initial"]))


def sketch_states(chain: Graph, most: int) -> StateSketch:
    """So many states, the nearest to the initial one."""
    index = {name: place for place, name in enumerate(islice({**distances(chain), **chain.nodes}, most))}
    states = [State(name, chain.nodes[name]["status"], name == chain.graph["initial"]) for name in index]
    step = chain.graph.get("step_h")
    unit = "" if step else " /h"
    transitions = []
    for name, place in index.items():
        onward = []
        for target, edge in chain[name].items():
            if target in index:
                formula, value = str(edge.get("formula", "")), display.number(edge["value"]) + unit
                symbolic = any(parameter in formula for parameter in chain.graph.get("parameters", ()))
                transitions.append(Transition(place, index[target], [formula, value] if symbolic else [value]))
            else:
                onward.append(edge["value"])
        if onward:
            transitions.append(Transition(place, len(index), [display.number(math.fsum(onward)) + unit]))
    legend = [f"Chances per step of {display.hours(step)}; the remainder stays in place."] if step else []
    if parameters := chain.graph.get("parameters"):
        values = ", ".join(f"{name} = {display.number(value)}" for name, value in parameters.items())
        legend.append(f"{values}{'' if step else ' (rates are per hour)'}.")
    if len(index) < len(chain):
        states.append(State(f"{len(chain) - len(index):,} more states", ""))
        legend.append(
            f"The {len(index):,} states nearest to the initial one, of {len(chain):,}. "
            "Transitions out of the others are not drawn."
        )
    return StateSketch(states, transitions, legend)


def state_diagram(sketch: StateSketch, across: bool) -> Picture:
    # A repair is laid out as a failure with its arrow turned, so that the states stay in order of decay.
    links = [
        Link(min(source, target), max(source, target), _rate(lines), back=source > target)
        for source, target, lines in sketch.transitions
    ]
    return lay_out([_state(state) for state in sketch.states], links, across).picture


def _state(state: State) -> Picture:
    picture = label(state.name, state.details, 120, 76)
    outline = rectangle(0, 0, picture.width, picture.height, 9)
    weight = 2.4 if state.initial else 1.2
    picture.outlines.append(
        outline._replace(fill=FILLS[state.status], weight=weight, dashed=not state.status, tip=state.name)
    )
    return picture


def _rate(lines: list[str]) -> Picture:
    rows = [(row, INK if line is lines[0] else FAINT) for line in lines for row in wrapped(line, DETAIL_SIZE, 130)]
    width = max(text_width(row, DETAIL_SIZE) for row, _ in rows) + 8
    words = [
        Words(row, width / 2, 11 + 12 * place, DETAIL_SIZE, colour=colour) for place, (row, colour) in enumerate(rows)
    ]
    return Picture(width, 12 * len(rows) + 4, words=words)
