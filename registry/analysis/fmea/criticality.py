"""Mode and item criticality, following MIL-STD-1629A task 102.

Cm = beta x alpha x lambda x t, with lambda per hour and t in hours. Cr is the sum of an item's Cm within one severity
category; categories are never added together.
"""

import math
from collections import defaultdict

from registry.analysis.fmea.links import Design
from registry.analysis.fmea.ranking import link_notes
from registry.analysis.fmea.shares import MOST_SHARE, Claim, divide
from registry.errors import listing
from registry.model.fmea import HIGHEST_SCORE, SEVERITY_CLASSES, FmeaRow, Worksheet
from registry.model.fmea_results import Criticality, ItemCriticality, ModeCriticality

_UNCLASSIFIED = "unclassified"
_WORST_FIRST = {
    category: place
    for place, category in enumerate(
        [*SEVERITY_CLASSES, *(f"severity {score}" for score in range(HIGHEST_SCORE, 0, -1)), _UNCLASSIFIED]
    )
}


def _category(row: FmeaRow) -> str:
    return row.severity_class or (f"severity {row.severity}" if row.severity else _UNCLASSIFIED)


def _beta(row: FmeaRow) -> float:
    return 1.0 if row.effect_probability is None else row.effect_probability


def criticality(worksheet: Worksheet, design: Design) -> Criticality:
    """The numbers of every linked row that has a rate, over `design.time_h`."""
    links = [(row, design.link(row)) for row in worksheet.rows if row.block]
    modes = []
    claims: dict[tuple[str, str], list[Claim]] = defaultdict(list)
    rates: dict[str, float] = {}
    for row, link in links:
        if link is None or (rate := link.block_rate_per_h) is None:
            continue
        modes.append(
            ModeCriticality(
                id=row.id,
                block=row.block or "",
                mode=row.mode or link.mode or "",
                category=_category(row),
                beta=_beta(row),
                alpha=link.share,
                part_rate_per_h=rate,
                mode_criticality=_beta(row) * link.share * rate * design.time_h,
            )
        )
        for target in link.targets:
            claims[target.name, _category(row)].append(Claim(row, link))
            rates[target.name] = target.rate_per_h or 0.0
    items, repeated, overdrawn = [], [], []
    for (name, category), rows in claims.items():
        counted = divide(rows, lambda row: (_beta(row),))
        if math.fsum(share for _, share in counted) < math.fsum(link.share for _, link in rows) - 1e-12:
            repeated.append(name)
        if sum(share for _, share in counted) > MOST_SHARE:
            overdrawn.append(name)
        total = math.fsum(_beta(row) * share for row, share in counted) * rates[name] * design.time_h
        items.append(ItemCriticality(block=name, part=rows[0].link.part, category=category, item_criticality=total))
    notes = link_notes(links, design)
    rated = [row for row, link in links if link and link.rate_per_h is not None]
    for text, names in {
        "Rows with no link are left out": [row.id for row in worksheet.rows if not row.block],
        "No effect_probability is given, so beta is 1": [row.id for row in rated if row.effect_probability is None],
        "No severity_class is given, so the severity score is the category": [
            row.id for row in rated if row.severity and not row.severity_class
        ],
        "Several rows stand for the same failures, which Cr counts once, with the highest beta": repeated,
        "The rows' shares add up to more than the whole rate, so Cr is too high": overdrawn,
    }.items():
        if names:
            notes.append(f"{text}: {listing(dict.fromkeys(names), 6)}.")
    return Criticality(
        worksheet=worksheet.name,
        system=design.system,
        revision=design.graph.graph.get("revision"),
        time_h=design.time_h,
        unit=f"expected failures in {design.time_h:,.10g} h",
        modes=sorted(modes, key=lambda mode: (_WORST_FIRST[mode.category], -mode.mode_criticality)),
        items=sorted(items, key=lambda item: (_WORST_FIRST[item.category], -item.item_criticality)),
        notes=notes,
    )
