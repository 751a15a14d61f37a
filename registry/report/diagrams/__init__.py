"""Block diagrams, fault trees and state diagrams of an assembled system, cut down to what a page can show."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from registry.errors import InputError, LimitError, NotFoundError, UnsupportedError, quoted, suggestion
from registry.graph.schema import Graph, bottom_up
from registry.report.diagrams import dot
from registry.report.diagrams.blocks import block_diagram
from registry.report.diagrams.boxes import framed
from registry.report.diagrams.fault_tree import fault_tree
from registry.report.diagrams.picture import Picture, to_svg
from registry.report.diagrams.sketch import DEEPEST, MOST_BOXES, Sketch, Sketcher
from registry.report.diagrams.states import distances, sketch_states, state_diagram
from registry.report.wording import VIEW_NAMES, repair_policy

__all__ = ["DEEPEST", "Diagram", "draw"]

# In pixels. Shrunk to the width of a printed page, the smallest text can still be read.
_PAGE_WIDTH, _PAGE_HEIGHT = 1080, 1250
_ROW_WIDTH = 960
_BOX_BUDGETS = (72, 56, 44, 34, 26, 20, 15, 11, 8, 5)
_STATE_BUDGETS = (20, 16, 12, 9, 6, 4)
_MOST_STATES, _MOST_TRANSITIONS, _READABLE_TRANSITIONS = 200, 500, 48
_GENERATED_STATES = 5_000


@dataclass(frozen=True)
class Diagram:
    """`closed` names the nodes that are drawn as one box. `complete` is true when nothing is left out."""

    view: str
    picture: Picture
    legend: list[str]
    closed: list[str]
    complete: bool
    dot: Callable[[list[str]], str]

    def file(self, format: str, title: str) -> bytes:
        """The diagram under its title and over its legend."""
        if format == "dot":
            return self.dot([title, *self.legend]).encode()
        page = framed(self.picture, title, self.legend)
        if format == "svg":
            return to_svg(page, title).encode()
        from registry.report.diagrams.png import to_png

        return to_png(page)

    def bare_svg(self, title: str) -> str:
        """For a page that has its own caption."""
        return to_svg(framed(self.picture), title)


def draw(graph: Graph, view: str | None = None, depth: int | None = None, top: str | None = None) -> Diagram:
    """In the view that the system was written in, unless another is asked for.

    `depth` counts levels of groups, or transitions from the initial state; without it, what fits a page is shown.
    `top` is the node to start from.
    """
    view = graph.graph["view"] if view is None else view.strip().lower().replace("-", "_")
    if view not in VIEW_NAMES:
        raise InputError(f"{quoted(view)} is not a view. Use rbd, fault-tree or markov.")
    if graph.graph["view"] == "markov":
        if view != "markov" or top is not None:
            raise UnsupportedError(
                f"{graph.graph['system']} is a Markov chain, and has states alone. Leave out --view and --top."
            )
        return _states(graph, depth)
    node = graph.graph["top"] if top is None else _find(graph, top)
    if top is not None and graph.nodes[node]["kind"] == "chain":
        return _states(graph.nodes[node]["chain"], depth)
    if view == "markov":
        if top is not None:
            raise UnsupportedError("the states are those of a whole system. Leave out --top.")
        from registry.analysis.markov import state_graph

        return _states(state_graph(graph, max_states=_GENERATED_STATES), depth)
    if view == "rbd" and graph.graph["view"] != "rbd" and _has_negation(graph, node):
        raise UnsupportedError("a fault tree with a not or xor gate has no block diagram. Leave out --view.")
    return _structure(graph, node, view, depth)


def _find(graph: Graph, name: str) -> str:
    found = name if name in graph else next((node for node in graph if node.casefold() == name.casefold()), None)
    if found is None:
        hint = suggestion(name, list(graph)[:5_000]) or " 'relreg system show' lists them."
        raise NotFoundError(f"{graph.graph['system']} has no gate, group or block {quoted(name)}.{hint}")
    return found


def _has_negation(graph: Graph, top: str) -> bool:
    return any(graph.nodes[node]["kind"] in ("not", "xor") for node in bottom_up(graph, top))


def _overflow(picture: Picture) -> float:
    return max(picture.width / _PAGE_WIDTH, picture.height / _PAGE_HEIGHT)


def _structure(graph: Graph, top: str, view: str, depth: int | None) -> Diagram:
    tree = view == "fault_tree"
    sketcher = Sketcher(graph, top, tree)
    sketches = map(sketcher.within, _BOX_BUDGETS) if depth is None else [sketcher.down_to(depth)]
    tried: list[tuple[Sketch, Picture]] = []
    for sketch in sketches:
        if not tried or sketch != tried[-1][0]:
            tried.append((sketch, _laid_out(sketch, tree)))
            if _overflow(tried[-1][1]) <= 1:
                break
    sketch, picture = tried[-1]
    shapes = list(sketch.top.walk())
    closed = list(dict.fromkeys(shape.node for shape in shapes if shape.kind in ("closed", "chain")))
    complete = not any(shape.kind in ("closed", "more") for shape in shapes)
    writer = partial(dot.tree_dot if tree else dot.blocks_dot, sketch.top)
    return Diagram(view, picture, sketch.legend + repair_policy(graph), closed, complete, writer)


def _laid_out(sketch: Sketch, tree: bool) -> Picture:
    if not tree:
        return block_diagram(sketch.top, _ROW_WIDTH)
    for stack_from in (MOST_BOXES, 4, 3, 2):
        picture = fault_tree(sketch.top, stack_from)
        if picture.width <= _PAGE_WIDTH:
            break
    return picture


def _states(chain: Graph, depth: int | None) -> Diagram:
    budgets: tuple[int, ...] = _STATE_BUDGETS
    if depth is not None:
        steps = distances(chain).values()
        budgets = (len(chain) if depth >= max(steps) else sum(each <= depth for each in steps),)
    for budget in budgets:
        sketch = sketch_states(chain, budget)
        if budget > _MOST_STATES or (depth is not None and len(sketch.transitions) > _MOST_TRANSITIONS):
            raise LimitError(
                f"at depth {depth} the diagram has over {_MOST_STATES} states or {_MOST_TRANSITIONS} transitions. "
                "Lower --depth, or leave it out."
            )
        if len(sketch.transitions) > _READABLE_TRANSITIONS and budget != budgets[-1]:
            continue
        picture = state_diagram(sketch, across=True)
        if _overflow(picture) > 1:
            picture = min(picture, state_diagram(sketch, across=False), key=_overflow)
        if _overflow(picture) <= 1.15:
            break
    return Diagram("markov", picture, sketch.legend, [], budget >= len(chain), partial(dot.states_dot, sketch))
