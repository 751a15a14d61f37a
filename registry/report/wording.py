"""Laws and repair policies in words."""

from registry.errors import listing
from registry.graph.schema import Graph, NodeData
from registry.model.display import count, fit, number
from registry.model.lives import Exponential, Fixed, Life, Weibull
from registry.model.quantities import FIT

VIEW_NAMES = {"rbd": "block diagram", "fault_tree": "fault tree", "markov": "state diagram"}


def rate_text(per_hour: float) -> str:
    return fit(per_hour / FIT) if per_hour < 1e-3 else f"{number(per_hour)} /h"


def life_text(life: Life) -> str:
    if isinstance(life, Exponential):
        return rate_text(life.rate_per_h)
    if isinstance(life, Fixed):
        return f"p = {number(life.probability)}"
    if isinstance(life, Weibull):
        return f"Weibull β\xa0{number(life.shape)}, η\xa0{number(life.scale_h)}\xa0h"
    return f"lognormal, median\xa0{number(life.median_h)}\xa0h, σ\xa0{number(life.sigma)}"


def repair_policy(graph: Graph) -> list[str]:
    """The limits on repair that tie blocks together."""
    lines = [
        f"{count(crews.count, 'repair crew')}, in this order of priority: {listing(crews.blocks, 8)}."
        for crews in graph.graph.get("crews", ())
    ]
    if len(lines) > 4:
        lines[3:] = [f"{len(lines) - 3:,} more pools of repair crews."]
    if halting := [name for name, halts in graph.nodes(data="halt_when_down") if halts]:
        lines.append(f"Nothing in it fails while it is down: {listing(halting, 8)}.")
    return lines


def dependence_of(group: NodeData) -> list[str]:
    """What a group's symbol cannot say."""
    words = []
    if group.get("kind") == "standby":
        dormancy = group["dormancy"]
        words.append({0.0: "cold standby", 1.0: "hot standby"}.get(dormancy, f"standby, dormancy {number(dormancy)}"))
        words += [f"{group['running']} running"] if group["running"] > 1 else []
        words += [f"switch {number(group['switch'], 10)}"] if group["switch"] < 1 else []
    if "load_sharing" in group:
        words.append(f"load sharing × {number(group['load_sharing'])}")
    return words
