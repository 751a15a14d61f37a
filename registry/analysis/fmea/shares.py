"""Divides a block's rate among its rows so that no failure is counted twice."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from registry.analysis.fmea.links import Link
from registry.model.fmea import FmeaRow

# Rounded published distributions add up to as much as this.
MOST_SHARE = 1.015


class Claim(NamedTuple):
    row: FmeaRow
    link: Link


def divide(claims: Sequence[Claim], harm: Callable[[FmeaRow], tuple[float, ...]]) -> list[tuple[FmeaRow, float]]:
    """The rows that count for one physical item, each with its share of the item's rate.

    Rows that list several causes of one mode stand for the same failures, so only the most harmful counts. A row with
    a `mode_share` has that share to itself. A row for the whole block takes what the other rows leave.
    """
    counted = [(row, link.share) for row, link in claims if row.mode_share is not None]
    by_mode: dict[str | None, list[Claim]] = {}
    for claim in claims:
        if claim.row.mode_share is None:
            by_mode.setdefault(claim.link.mode, []).append(claim)
    for mode in sorted(by_mode, key=lambda mode: mode is None):
        row, link = max(by_mode[mode], key=lambda claim: harm(claim.row))
        if mode is None:
            taken = sum(share for _, share in counted)
        else:
            taken = sum(link.share for row, link in claims if row.mode_share is not None and link.mode == mode)
        counted.append((row, max(0.0, link.share - taken)))
    return counted
