"""Where FMEAs enter the other tasks: the risks that a change moves, and what `check` demands of a worksheet."""

from collections.abc import Collection
from dataclasses import dataclass

from registry.api.requirements import Requirement
from registry.api.views import View


@dataclass(frozen=True)
class RiskMove:
    fmea: str
    id: str


def risk_moves(before: View, after: View, worksheets: Collection[str]) -> list[RiskMove]:
    """`worksheets` are the keys of those that the change may reach. One may be absent from either view."""
    return []


def worksheet_requirements(view: View, systems: Collection[str] | None) -> list[Requirement]:
    """For the worksheets of the systems with these keys, or with None for all."""
    return []
