"""Single points of failure, the top cut sets, and the blocks that matter most."""

from collections.abc import Iterator

import numpy as np

from registry.analysis.cut_sets import CutSets, MinimalSet, cut_sets
from registry.analysis.dependence import dependences
from registry.analysis.diagram.snapshot import UNRELIABILITY, snapshot
from registry.analysis.evaluate import long_run_rate
from registry.analysis.importance import birnbaum_importance
from registry.analysis.request import Request
from registry.errors import listing
from registry.graph.schema import Graph, blocks
from registry.model import display
from registry.model.lives import Fixed
from registry.report.page import Bullets, Cell, Content, Figure, Heading, Paragraph, Row, figure, share, table
from registry.report.plots import pareto_plot
from registry.report.wording import life_text

_MOST_SETS, _MOST_BLOCKS, _MOST_SINGLES = 20, 10, 500
_DEPENDENT = ("running", "dormancy", "switch", "load_sharing", "coverage", "halt_when_down")


def weak_points(graph: Graph, request: Request, rated: bool) -> Iterator[Content]:
    """Where blocks depend on each other, or some are not `rated`, the sets are given without probabilities."""
    if graph.graph["view"] == "markov":
        return
    features = list(dict.fromkeys(feature.replace("_", " ") for _, feature in dependences(graph, repair=False)))
    exact = rated and not features
    found = cut_sets(graph if exact else _bare(graph), request.time_h, top=_MOST_SETS, max_nodes=request.max_nodes)
    yield from _single_points(graph, found, request, exact)
    yield Heading("Top cut sets")
    orders = listing((f"{_amount(sets)} of order {order}" for order, sets in found.by_order.items()), 8).replace(
        " more", " more orders"
    )
    yield Paragraph(
        "A minimal cut set is a smallest set of blocks whose failure brings the system down. "
        + (f"This system has {_amount(found.total_count)} ({orders})." if orders else "This system has none.")
    )
    if not exact:
        cause = f"the blocks depend on each other ({', '.join(features)})" if features else "some blocks are unrated"
        yield Paragraph(f"As {cause}, a set has no probability of its own here. The smallest sets come first.", "faint")

    def row(each: MinimalSet) -> Row:
        chances = (figure(each.probability), share(each.share)) if exact else ("", "")
        return figure(len(each.blocks)), ", ".join(each.blocks) or "(no block)", *chances

    yield table("Top cut sets", [">Order", "Blocks", ">Probability", ">Share of the sum"], found.sets, row, "")
    if exact and found.sets:
        yield Paragraph(
            f"Probabilities are at {display.hours(request.time_h)}, with no repair. Those of all sets add up to "
            f"{display.number(found.rare_event)}; the exact unreliability is {display.number(found.probability)}.",
            "faint",
        )
    if found.total_count > len(found.sets):
        yield Paragraph(
            f"Only the first {len(found.sets)} sets are listed. 'relreg cutsets --top N' lists more.", "faint"
        )
    told = set(graph.graph["notes"])
    yield Bullets([note for note in found.notes if note not in told and "rare" not in note])
    if exact and found.probability > 0:
        yield from _importance(graph, found, request)


def _amount(sets: int) -> str:
    return f"{sets:,}" if sets < 10**15 else f"about 1e{len(str(sets)) - 1}"


def _bare(graph: Graph, failed_switches: bool = False) -> Graph:
    """The structure alone: the blocks are independent and all alike."""
    bare = graph.copy()
    bare.graph.update(crews=[], notes=[])
    for name, data in list(bare.nodes(data=True)):
        if data["kind"] in ("block", "chain"):
            data.update(kind="block", life=Fixed(0.01))
        elif data["kind"] == "standby":
            data["kind"] = "k_of_n"
            if failed_switches and data["switch"] < 1:
                bare.remove_edges_from((name, spare) for spare in list(bare[name])[data["running"] :])
                data["kind"] = "series" if data["running"] < len(graph[name]) else "k_of_n"
        for key in _DEPENDENT:
            data.pop(key, None)
    return bare


def _single_points(graph: Graph, found: CutSets, request: Request, exact: bool) -> Iterator[Content]:
    singles = dict.fromkeys(found.single_points or (), "")
    for name, data in blocks(graph):
        if data.get("coverage", 1) < 1:
            singles.setdefault(
                name, f"when not covered: {display.percent(100 * (1 - data['coverage']))} of its failures"
            )
    for name, chain in graph.nodes(data="chain"):
        if chain and any(status == "unsafe" for _, status in chain.nodes(data="status")):
            singles.setdefault(name, "when it reaches an unsafe state")
    if any(switch is not None and switch < 1 for _, switch in graph.nodes(data="switch")):
        stuck = cut_sets(_bare(graph, failed_switches=True), request.time_h, top=0, max_nodes=request.max_nodes)
        for name in stuck.single_points or ():
            singles.setdefault(name, "when the switch to its spare fails")
    unrated = {item.node for item in graph.graph["items"] if item.life is None}
    conditional = any(singles.values())

    def row(name: str) -> Row:
        data = graph.nodes[name]
        life = data.get("life")
        what = data.get("part") or data.get("system") or ("common cause" if "common_cause_of" in data else "")
        law = "unrated" if name in unrated else "Markov chain" if life is None else life_text(life)
        chance = float(life.at(np.array([request.time_h])).failed[0]) if exact and name not in unrated else None
        when = singles[name] or ("always" if conditional else "")
        return (
            name,
            Cell(what, detail=data.get("description", "") if what else ""),
            Cell(law, chance),
            figure(chance),
            when,
        )

    yield Heading("Single points of failure")
    if not singles:
        yield Paragraph("None: no one block of the model brings the system down.")
        return
    yield Paragraph(f"The failure of any one of these brings the system down: {display.count(len(singles), 'block')}.")
    if conditional:
        yield Paragraph("Those that do so only sometimes are not among the cut sets below.", "faint")
    headings = ["Block", "Part or unit", ">Failure law", ">Chance in the mission", "Brings it down"]
    rest = "'relreg cutsets --max-order 1 --json' lists all."
    yield table("Single points of failure", headings, list(singles), row, rest, _MOST_SINGLES)


def _importance(graph: Graph, found: CutSets, request: Request) -> Iterator[Content]:
    if found.total_count == len(found.single_points or ()) and not _has_no_rates(graph):
        return  # A plain series: the Pareto of rates has said it all.
    state = snapshot(graph, UNRELIABILITY, request.time_h, request.max_nodes)
    system, birnbaum = birnbaum_importance(state)
    criticality = birnbaum * state.failed / system
    order = np.argsort(-criticality.round(12), kind="stable").tolist()

    def row(leaf: int) -> Row:
        chances = (figure(float(column[leaf])) for column in (state.failed, birnbaum))
        return state.structure.leaves[leaf], *chances, share(float(criticality[leaf]))

    yield Heading("Blocks that matter most")
    yield Paragraph(
        "Criticality is the share of the unreliability that would go if the block never failed. Birnbaum is the rise "
        "in unreliability between the block working and the block failed."
    )
    headings = ["Block", ">Chance in the mission", ">Birnbaum", ">Criticality"]
    yield table("Importance", headings, order, row, "'relreg importance' lists all.", _MOST_BLOCKS)
    if _has_no_rates(graph) and (sets := [each for each in found.sets[:_MOST_BLOCKS] if each.share]):
        names, shares = [", ".join(each.blocks) for each in sets], [each.share or 0.0 for each in sets]
        plot = pareto_plot(names, shares, x_label="Share of the summed probability of all cut sets (%)")
        yield Figure(plot.decode(), "Pareto of the most probable cut sets.")


def _has_no_rates(graph: Graph) -> bool:
    return not any(long_run_rate(data["life"]) for _, data in blocks(graph))
