"""FMEA worksheets."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from registry.api.fmea_hooks import RiskMove


def print_risk_moves(moves: Sequence["RiskMove"]) -> None:
    pass
