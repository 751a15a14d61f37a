"""Ranks the items of an assembled system by their share of its summed failure rate."""

import math
from dataclasses import dataclass

from registry.analysis.evaluate import long_run_rate
from registry.errors import InputError, listing, quoted
from registry.graph.schema import Graph, Item
from registry.model.lives import Fixed, Lognormal, Weibull
from registry.model.quantities import FIT
from registry.prediction import Conditions, derive

GROUPINGS = ("block", "part")
_DOUBTS = ("derived", "disputed")


@dataclass(frozen=True)
class Contributor:
    """A block, or all uses of a part. Unrated, or with a fixed probability, its rank, rates and shares are None.

    `unit_rate_fit` is the rate of one piece; for a part used in several conditions, the mean.
    `marks` are any of `estimate`, `derived`, `disputed`, `mean` (one over the mean life), `unrated` and `unused`
    (in no path of the structure).
    """

    rank: int | None
    name: str
    part: str | None
    quantity: int
    law: str | None
    unit_rate_fit: float | None
    failure_rate_fit: float | None
    share: float | None
    cumulative_share: float | None
    marks: tuple[str, ...]


@dataclass(frozen=True)
class Contributors:
    """The largest first. `total_fit` is the sum of their rates, whatever redundancy the system has."""

    system: str
    revision: int | None
    by: str
    total_fit: float
    contributors: tuple[Contributor, ...]
    notes: tuple[str, ...]


def rank_contributors(graph: Graph, by: str = "block") -> Contributors:
    if by not in GROUPINGS:
        raise InputError(f"cannot rank by {quoted(by)}. Use {' or '.join(GROUPINGS)}.")
    items: list[Item] = graph.graph.get("items", [])
    groups: dict[tuple[object, ...], list[Item]] = {}
    for item in items:
        pooled = by == "part" and item.catalog_part is not None
        key = (item.catalog_part, item.part.law) if pooled else (item.name,)
        groups.setdefault(key, []).append(item)
    rated = [(_rate_fit(group), group) for group in groups.values()]
    rated.sort(key=lambda each: math.inf if each[0] is None else -each[0])
    total = math.fsum(rate for rate, _ in rated if rate)
    doubts: dict[tuple[int, Conditions], set[str]] = {}
    contributors, so_far = [], 0.0
    for rank, (rate, group) in enumerate(rated, 1):
        first, quantity = group[0], sum(item.quantity for item in group)
        so_far += rate or 0.0
        has_share = rate is not None and total > 0
        contributors.append(
            Contributor(
                rank=None if rate is None else rank,
                name=(first.catalog_part if by == "part" else None) or first.name,
                part=first.catalog_part,
                quantity=quantity,
                law=first.part.law,
                unit_rate_fit=None if rate is None else rate / quantity,
                failure_rate_fit=rate,
                share=(rate or 0.0) / total if has_share else None,
                cumulative_share=min(so_far / total, 1.0) if has_share else None,
                marks=tuple(sorted({mark for item in group for mark in _marks(item, doubts)})),
            )
        )
    notes = (*_ranking_notes(graph, items), *graph.graph.get("notes", ()))
    return Contributors(graph.graph["system"], graph.graph.get("revision"), by, total, tuple(contributors), notes)


def _rate_fit(group: list[Item]) -> float | None:
    rates = [rate for item in group if item.life and (rate := long_run_rate(item.life)) is not None]
    return math.fsum(rates) / FIT if rates else None


def _marks(item: Item, doubts: dict[tuple[int, Conditions], set[str]]) -> set[str]:
    key = id(item.part), item.conditions
    if key not in doubts:
        # A doubtful figure always leaves a note, so a part without notes need not be worked out again.
        factors = derive(item.part, item.conditions).factors if item.notes else ()
        doubts[key] = {doubt for doubt in _DOUBTS if any(doubt in factor.mark for factor in factors)}
    states = {"estimate": item.part.estimate and item.life, "unrated": item.life is None, "unused": item.node is None}
    states["mean"] = isinstance(item.life, Weibull | Lognormal)
    return doubts[key] | {mark for mark, holds in states.items() if holds}


def _ranking_notes(graph: Graph, items: list[Item]) -> list[str]:
    notes = []
    kinds = {kind for _, kind in graph.nodes(data="kind")}
    if kinds & {"state", "chain"}:
        notes.append("A hand-written chain has transitions, not blocks, so its rates are not ranked.")
    if kinds - {"block", "series", "or", "state", "chain"}:
        notes.append(
            "Shares are of the summed rate: how often each item needs service. With redundancy, `importance` "
            "ranks what makes the system fail."
        )
    if ageing := [item.name for item in items if isinstance(item.life, Weibull | Lognormal)]:
        notes.append(f"{listing(ageing, 5)}: the rate changes with age, so one over the mean life is ranked.")
    if fixed := [item.name for item in items if isinstance(item.life, Fixed)]:
        notes.append(f"{listing(fixed, 5)}: a fixed probability has no rate, so it is not ranked.")
    if any(cause for _, cause in graph.nodes(data="common_cause_of")):
        notes.append("A common cause is counted in the rate of each of its blocks.")
    return notes
