"""A system's diagram, and those of the nested systems that it shows as boxes."""

from collections.abc import Iterator

from registry.graph.schema import Graph
from registry.report.diagrams import Diagram, draw
from registry.report.page import Content, Figure, Heading
from registry.report.wording import VIEW_NAMES

_MOST_NESTED = 6
_READING = {
    "rbd": "The system works while working blocks join in to out.",
    "fault_tree": "A gate says how the event over it comes about. A circle marks a basic event.",
    "markov": "Each arrow is a transition. The system works in the states that are marked up.",
}


def figure_of(diagram: Diagram, name: str) -> Figure:
    title = f"{VIEW_NAMES[diagram.view].capitalize()} of {name}"
    more = [] if diagram.complete else ["'relreg system draw' shows more with --depth, and one branch with --top."]
    return Figure(diagram.bare_svg(title), f"{title}. {_READING[diagram.view]}", [*diagram.legend, *more])


def drawings(graph: Graph) -> Iterator[Content]:
    diagram = draw(graph)
    yield figure_of(diagram, graph.graph["system"])
    # One instance of each is enough.
    nested = {graph.nodes[node].get("system"): node for node in reversed(diagram.closed)}
    for system, node in [each for each in reversed(nested.items()) if each[0] is not None][:_MOST_NESTED]:
        if node != graph.graph["top"]:
            yield Heading(f"Inside {node}")
            inner = draw(graph, top=node)
            yield figure_of(inner, system)
