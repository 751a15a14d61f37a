"""What the FMEA tasks return. The fields are the JSON keys."""

from dataclasses import dataclass
from typing import Any

ORDERS = {
    "rpn": "RPN (severity × occurrence × detection)",
    "severity": "severity, then occurrence, then detection",
    "criticality": "criticality (severity × occurrence)",
    "priority": "Action Priority, then severity, then RPN",
}


@dataclass(frozen=True, kw_only=True)
class RankedRow:
    """A row of a worksheet with all that follows from it. `rank` is None while it lacks a score that the order needs.

    The plain scores are those that were ranked: the `_before` ones, or after the actions the `_after` ones, where a
    score that the action does not change stays as it was. Rates are those of one copy of the block.
    """

    rank: int | None
    id: str
    item: str
    function: str
    mode: str
    local_effect: str
    next_effect: str
    effect: str
    cause: str
    severity: int | None
    occurrence: int | None
    detection: int | None
    rpn: int | None
    criticality: int | None
    priority: str | None
    flagged: bool
    prevention_control: str
    detection_control: str
    action: str
    owner: str
    due: str
    status: str
    action_taken: str
    severity_before: int | None
    occurrence_before: int | None
    detection_before: int | None
    rpn_before: int | None
    criticality_before: int | None
    priority_before: str | None
    severity_after: int | None
    occurrence_after: int | None
    detection_after: int | None
    rpn_after: int | None
    priority_after: str | None
    block: str | None
    part_mode: str | None
    orphan: bool
    part: str | None = None
    copies: int | None = None
    failure_rate_fit: float | None = None
    occurrence_by_hand: bool = False
    occurrence_of_rate: int | None = None
    single_point: bool | None = None
    redundancy: str = ""
    mode_criticality: float | None = None
    mode_share: float | None
    severity_class: str | None
    effect_probability: float | None
    safety: str | None
    diagnostic_coverage: float | None
    latent_coverage: float | None
    unread: dict[str, str]
    extra: dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Ranking:
    """A worksheet in order of risk. `total`, `unscored` and `matrix` count all rows, whatever the filters.

    `matrix[severity - 1][occurrence - 1]` is a number of rows. `time_h` is the time in `mode_criticality`.
    """

    worksheet: str
    system: str | None
    revision: int | None
    by: str
    after: bool
    scale: dict[str, int]
    time_h: float | None
    total: int
    unscored: int
    matrix: list[list[int]]
    notes: list[str]
    rows: list[RankedRow]


@dataclass(frozen=True, kw_only=True)
class RowFilter:
    """Which rows to keep. Text matches without regard to case: `search` anywhere, the others in their own field."""

    search: str | None = None
    item: str | None = None
    owner: str | None = None
    status: str | None = None
    priority: str | None = None
    min_rpn: int | None = None
    min_severity: int | None = None
    flagged: bool = False
    no_action: bool = False
    single_points: bool = False
    unscored: bool = False


@dataclass(frozen=True, kw_only=True)
class RiskMove:
    """`direction` is rose, fell, rescored, scored, unscored, added, removed, or moved when only the rank changed."""

    worksheet: str
    id: str
    item: str
    mode: str
    direction: str
    rank_before: int | None
    rank_after: int | None
    occurrence_before: int | None
    occurrence_after: int | None
    rpn_before: int | None
    rpn_after: int | None
    criticality_before: int | None
    criticality_after: int | None
    priority_before: str | None
    priority_after: str | None


@dataclass(frozen=True, kw_only=True)
class ModeCriticality:
    """Cm = beta x alpha x rate x time: the failures with this effect to expect from one copy of the block."""

    id: str
    block: str
    mode: str
    category: str
    beta: float
    alpha: float
    part_rate_per_h: float
    mode_criticality: float


@dataclass(frozen=True, kw_only=True)
class ItemCriticality:
    """Cr: the sum of an item's Cm within one severity category."""

    block: str
    part: str | None
    category: str
    item_criticality: float


@dataclass(frozen=True, kw_only=True)
class Criticality:
    """MIL-STD-1629A criticality numbers, worst category first, in `unit`."""

    worksheet: str
    system: str
    revision: int | None
    time_h: float
    unit: str
    modes: list[ModeCriticality]
    items: list[ItemCriticality]
    notes: list[str]


@dataclass(frozen=True, kw_only=True)
class Diagnostics:
    """FMEDA metrics as fractions, and the rates behind them. `meets_asil` compares SPFM and LFM with their targets."""

    worksheet: str
    system: str
    revision: int | None
    sff: float | None
    dc: float | None
    spfm: float | None
    lfm: float | None
    meets_asil: str | None
    safe_detected_fit: float
    safe_undetected_fit: float
    dangerous_detected_fit: float
    dangerous_undetected_fit: float
    safety_related_fit: float
    single_point_and_residual_fit: float
    latent_fit: float
    notes: list[str]


@dataclass(frozen=True)
class Problem:
    """Something in an imported file that was not taken as written. `row` counts as the spreadsheet does."""

    sheet: str | None
    row: int
    id: str
    problem: str

    def __str__(self) -> str:
        sheet = f"sheet '{self.sheet}', " if self.sheet else ""
        return f"{sheet}row {self.row} ({self.id}): {self.problem}"
