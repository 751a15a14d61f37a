"""Chooses how much of a system to show, and what to say of each thing shown."""

import math
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from registry.errors import LimitError, listing
from registry.graph.schema import PATH_SEPARATOR, Graph, Item, NodeData, bottom_up
from registry.model import display
from registry.model.lives import Exponential, Fixed
from registry.report.wording import life_text, rate_text

MOST_BOXES = 2_000
DEEPEST = 100
_LARGEST_NETWORK = 150
# A nested board of more parts than this, all in series, says more as one box.
_LONGEST_NESTED_SERIES = 5
_KEPT_OF_A_SERIES, _KEPT_OF_A_GROUP = 20, 4
_NO_BLOCK_DIAGRAM = ("not", "xor")


@dataclass
class Shape:
    """One node as it is drawn. Besides the graph's kinds there are `closed`, `repeat` and `more`.

    `size` counts the members of a group, of which the last of `members` may stand for several.
    """

    node: str
    kind: str
    name: str
    data: NodeData = field(default_factory=NodeData)
    details: list[str] = field(default_factory=list)
    members: list["Shape"] = field(default_factory=list)
    size: int = 0
    unrated: bool = False
    waiting: bool = False

    def walk(self) -> Iterator["Shape"]:
        yield self
        for member in self.members:
            yield from member.walk()

    @property
    def needed(self) -> int:
        """How many members of a group must work."""
        k = self.data.get("k", 1)
        return {"series": self.size, "or": self.size, "at_least": self.size - k + 1}.get(self.kind, k)


class Sketch(NamedTuple):
    top: Shape
    legend: list[str]


class Sketcher:
    """Sketches the part of `graph` under `top`: as a fault tree, or else as a block diagram."""

    def __init__(self, graph: Graph, top: str, tree: bool) -> None:
        self.graph, self.top, self.tree = graph, top, tree
        self.items: dict[str, Item] = {item.name: item for item in graph.graph.get("items", ())}
        self.unrated = {item.node for item in self.items.values() if item.life is None}
        self._summaries: dict[str, list[str]] = {}
        self._causes: dict[str, str] = {}

    def within(self, boxes: int) -> Sketch:
        """Opened level by level while it has at most so many boxes. Like groups open together or not at all."""
        top = self._start()
        most = max(4, boxes // 2)
        level = self._open(top, boxes) if self._can_open(top) else []
        room, opened = boxes - len(level), {top.node}
        for _ in range(DEEPEST):
            alike: dict[object, list[Shape]] = {}
            for parent, shape in level:
                if self._can_open(shape) and not self._is_long_series(shape):
                    likeness = shape.data.get("system") or (parent.node, shape.kind, self._size(shape.node))
                    alike.setdefault(likeness, []).append(shape)
            level = []
            for shapes in sorted(alike.values(), key=lambda each: ("system" in each[0].data, self._cost(each, most))):
                shapes = [shape for shape in shapes if not self.tree or shape.node not in opened]
                if (cost := self._cost(shapes, most)) <= room:
                    room -= cost
                    level += self._open_all(shapes, most, opened)
        return self._finished(top)

    def down_to(self, depth: int) -> Sketch:
        """With every group of the first `depth` levels open in full."""
        top = self._start()
        shapes, boxes, opened = [top], 0, set[str]()
        for _ in range(depth):
            shapes = [shape for shape in shapes if self._can_open(shape)]
            shapes = [shape for _, shape in self._open_all(shapes, MOST_BOXES + 1, opened)]
            boxes += len(shapes)
            if boxes > MOST_BOXES:
                raise LimitError(
                    f"at depth {depth} the diagram has over {MOST_BOXES:,} boxes. Lower --depth, leave it out, or "
                    "draw one branch with --top."
                )
        return self._finished(top)

    def _start(self) -> Shape:
        self._causes = {}
        return self._shape(self.top)

    def _shape(self, node: str) -> Shape:
        data = self.graph.nodes[node]
        return Shape(node, data["kind"], "" if data.get("anonymous") else node, data)

    def _size(self, node: str) -> int:
        return len(self.graph[node])

    def _cost(self, shapes: list[Shape], most: int) -> int:
        sizes = ((shape, self._size(shape.node)) for shape in shapes)
        return sum((size if shape.kind == "network" else min(size, most)) - (not self.tree) for shape, size in sizes)

    def _can_open(self, shape: Shape) -> bool:
        size = self._size(shape.node) if shape.kind not in ("more", "own") else 0
        if self.tree:
            return size > 0
        if shape.kind == "network":
            return size <= _LARGEST_NETWORK
        return size > 0 and shape.kind not in ("block", *_NO_BLOCK_DIAGRAM)

    def _is_long_series(self, shape: Shape) -> bool:
        members = self.graph[shape.node]
        plain = shape.kind == "series" and all(self.graph.nodes[each]["kind"] == "block" for each in members)
        return plain and "system" in shape.data and len(members) > _LONGEST_NESTED_SERIES

    def _open_all(self, shapes: list[Shape], most: int, opened: set[str]) -> list[tuple[Shape, Shape]]:
        level = []
        for shape in shapes:
            if not self.tree or shape.node not in opened or shape.kind == "block":
                opened.add(shape.node)
                level += self._open(shape, most)
        return level

    def _open(self, shape: Shape, most: int) -> list[tuple[Shape, Shape]]:
        """Gives the group its members, and returns those that may be opened in turn, each beside the group."""
        nodes = list(self.graph[shape.node])
        shape.size = len(nodes)
        shown = nodes
        if len(nodes) > most and (self.tree or shape.kind != "network"):
            shown = self._telling(nodes, most - 1, shape.kind)
        shape.members = [self._shape(node) for node in shown]
        for member in shape.members[shape.data.get("running", len(nodes)) :]:
            member.waiting = True
        if shown is not nodes:
            kept = set(shown)
            rest = [node for node in nodes if node not in kept]
            details = [
                f"such as {rest[0].rpartition(PATH_SEPARATOR)[2]}",
                *(self._summed_rate(rest) if shape.kind in ("series", "or") else ()),
            ]
            shape.members.append(Shape("", "more", f"{len(rest):,} more", details=details))
        if shape.kind == "block":
            shape.members.insert(0, Shape(shape.node, "own", shape.node, shape.data))
            shape.kind, shape.size = "or", shape.size + 1
        return [] if shape.kind == "network" and not self.tree else [(shape, member) for member in shape.members]

    def _telling(self, nodes: list[str], most: int, kind: str) -> list[str]:
        """The members to keep of too many: in a series the groups and the highest rates, and else the first."""
        if kind not in ("series", "or"):
            return nodes[: min(most, _KEPT_OF_A_GROUP)]

        def weight(node: str) -> float:
            life = self.graph.nodes[node].get("life")
            if isinstance(life, Fixed):
                return life.probability
            return life.rate_per_h if isinstance(life, Exponential) else math.inf

        kept = set(sorted(nodes, key=weight, reverse=True)[: min(most, _KEPT_OF_A_SERIES)])
        return [node for node in nodes if node in kept]

    def _finished(self, top: Shape) -> Sketch:
        shapes = list(top.walk())
        opened = {shape.node for shape in shapes if shape.members}
        for shape in shapes:
            if shape.members or shape.kind == "more":
                continue
            if shape.kind in ("block", "own"):
                self._describe_block(shape)
            elif shape.kind == "house":
                shape.details = ["has occurred" if shape.data["occurred"] else "has not occurred"]
            elif shape.kind == "chain":
                shape.details = [
                    f"Markov chain {shape.data['system']}",
                    display.count(len(shape.data["chain"]), "state"),
                ]
            elif self.tree and shape.node in opened:
                shape.kind, shape.name, shape.details = "repeat", shape.node, ["developed elsewhere"]
            else:
                shape.kind, shape.name, shape.details = "closed", shape.node, self._summary(shape)
        uses = Counter(shape.node for shape in shapes if shape.kind in ("block", "closed", "chain"))
        repeated = [shape for shape in shapes if uses[shape.node] > 1]
        _shorten_names(top, "" if self.top == self.graph.graph["top"] else self.top + PATH_SEPARATOR, self.tree)
        for shape in repeated:
            shape.name += " *"
        return Sketch(top, self._legend(shapes, bool(repeated)))

    def _describe_block(self, shape: Shape) -> None:
        data, item = shape.data, self.items.get(shape.node)
        causes = list(self.graph[shape.node]) if shape.kind == "block" else []
        life = data["life"] if not causes or item is None or item.life is None else item.life
        shape.unrated = shape.node in self.unrated
        what = data.get("part") or (f"unit {data['system']}" if "system" in data else "")
        if data.get("quantity", 1) > 1:
            what = f"{data['quantity']:,} × {what}" if what else f"{data['quantity']:,} pieces"
        estimate = " (estimate)" if item is not None and item.part.estimate else ""
        labels = [self._causes.setdefault(cause, f"CC{len(self._causes) + 1}") for cause in causes]
        details = [
            "own failure" if shape.kind == "own" else what if what != shape.node else "",
            "unrated" if shape.unrated and item is not None else life_text(life) + estimate,
            "has unrated parts" if shape.unrated and item is None else "",
            f"MTTR {display.number(data['mttr_h'])} h" if "mttr_h" in data else "",
            f"coverage {display.number(data['coverage'], 10)}" if "coverage" in data else "",
            f"beta {display.number(data['beta'])}" if "beta" in data else "",
            f"{'plus ' if item is None else ''}common cause {', '.join(labels)}" if labels else "",
        ]
        shape.kind, shape.details = "block", [line for line in details if line]

    def _summary(self, shape: Shape) -> list[str]:
        if shape.node not in self._summaries:
            nodes = bottom_up(self.graph, shape.node)
            blocks = [node for node in nodes if self.graph.nodes[node]["kind"] in ("block", "chain")]
            series = all(self.graph.nodes[node]["kind"] in ("block", "series", "or") for node in nodes)
            unrated = sum(node in self.unrated for node in blocks)
            self._summaries[shape.node] = [
                *([f"system {shape.data['system']}"] if "system" in shape.data else ()),
                display.count(len(blocks), "event" if self.tree else "block") + (" in series" * (series > self.tree)),
                *(self._summed_rate(blocks) if series else ()),
                *([f"{unrated:,} unrated"] if unrated else ()),
            ]
        return self._summaries[shape.node]

    def _summed_rate(self, nodes: Collection[str]) -> list[str]:
        lives = [self.graph.nodes[node].get("life") for node in nodes]
        rates = [life.rate_per_h for life in lives if isinstance(life, Exponential)]
        return [f"{rate_text(math.fsum(rates))} in all"] if len(rates) == len(lives) else []

    def _legend(self, shapes: list[Shape], repeated: bool) -> list[str]:
        kinds = {shape.kind for shape in shapes}
        lines = []
        if not self.tree and any(shape.members and shape.needed not in (1, shape.size) for shape in shapes):
            lines.append("k/n: at least k of the n branches must work.")
        if self.tree and kinds & {"at_least", "k_of_n", "standby"}:
            lines.append("k/n: the event occurs when at least k of the n inputs have failed.")
        if not self.tree and any(shape.waiting for shape in shapes):
            lines.append("A dashed branch is a spare that waits.")
        if not self.tree and "network" in kinds:
            lines.append("A link between two blocks leads one way if it has an arrow, and else both ways.")
        if repeated:
            lines.append("* One item, drawn in several places.")
        for cause, label in self._causes.items():
            data = self.graph.nodes[cause]
            victims = listing(data["common_cause_of"], 6)
            lines.append(
                f"{label}: fails {victims} at once; beta {display.number(data['beta'])}, {life_text(data['life'])}."
            )
        if "closed" in kinds:
            symbol = "A triangle is a gate" if self.tree else "A double box is a group or a nested system"
            lines.append(f"{symbol} that is not opened here.")
        if "more" in kinds:
            lines.append("A group that is too long is cut short. A series keeps its groups and its highest rates.")
        return lines


def _shorten_names(shape: Shape, prefix: str, keep_paths: bool) -> None:
    """Inside the frame of a nested system, names go without its path."""
    shape.name = shape.name.removeprefix(prefix)
    inner = shape.node + PATH_SEPARATOR if "system" in shape.data and not keep_paths else prefix
    for member in shape.members:
        _shorten_names(member, inner, keep_paths)
