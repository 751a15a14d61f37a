"""A Pareto of the failure rates."""

from collections.abc import Iterator

from registry.analysis.contributors import Contributor, rank_contributors
from registry.graph.schema import Graph, Item
from registry.model import display
from registry.report.page import Bullets, Cell, Content, Figure, Paragraph, Row, figure, share, table
from registry.report.plots import pareto_plot

_MOST_BARS, _MOST_ROWS = 14, 200
_HEADINGS = [">Rank", "Part or block", ">Quantity", ">Each (FIT)", ">Total (FIT)", ">Share", ">Running sum", "Marks"]


def contributors(graph: Graph) -> Iterator[Content]:
    if graph.graph["view"] == "markov":
        return
    found = rank_contributors(_with_copies_pooled(graph), "part")
    rated = [each for each in found.contributors if each.share]
    if not rated:
        yield Paragraph(
            "No block has a failure rate, so there are no rates to rank. The next section ranks the cut sets."
        )
        return
    yield Paragraph(
        f"The rates add up to {display.fit(found.total_fit)}. Each part is counted over all its uses. A share "
        "of this sum tells how often the part needs service; it takes no account of redundancy."
    )
    names, shares = [each.name for each in rated], [each.share or 0.0 for each in rated]
    if len(rated) > _MOST_BARS:
        names[_MOST_BARS - 1 :] = [f"{len(rated) - _MOST_BARS + 1:,} others"]
        shares[_MOST_BARS - 1 :] = [sum(shares[_MOST_BARS - 1 :])]
    plot = pareto_plot(names, shares, x_label="Share of the summed failure rate (%)")
    yield Figure(plot.decode(), "Pareto of the contributors to the summed failure rate.")
    rest = "'relreg system show --rates' ranks all blocks."
    yield table("Contributors", _HEADINGS, found.contributors, _row, rest, _MOST_ROWS)
    told = set(graph.graph["notes"])
    yield Bullets([note for note in found.notes if note not in told and not note.startswith("Shares are")])


def _with_copies_pooled(graph: Graph) -> Graph:
    """A block with a law of its own counts as a part, so that its copies make one bar."""
    items: list[Item] = graph.graph["items"]
    taken = {item.catalog_part for item in items}

    def name(item: Item) -> str:
        plain = item.system == graph.graph["system"] and item.block not in taken
        return item.catalog_part or (item.block if plain else f"{item.block} in {item.system}")

    pooled = graph.copy(as_view=True)
    pooled.graph = graph.graph | {"items": [item._replace(catalog_part=name(item)) for item in items]}
    return pooled


def _row(each: Contributor) -> Row:
    rates = map(figure, (each.quantity, each.unit_rate_fit, each.failure_rate_fit))
    marks = Cell(", ".join(each.marks), tone="warn", badge=True)
    return figure(each.rank), each.name, *rates, share(each.share), share(each.cumulative_share), marks
