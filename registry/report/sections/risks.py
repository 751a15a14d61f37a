"""An FMEA's risk matrix and ranking, and the risks that a change moved."""

from collections.abc import Collection, Iterator, Sequence

from registry.analysis.fmea.ranking import PRIORITY_LEVELS
from registry.model import display
from registry.model.fmea_results import ORDERS, RankedRow, Ranking, RiskMove
from registry.report.page import Bullets, Cell, Content, Heading, Matrix, Paragraph, Row, Tone, figure, table

_HEADINGS = [">Rank", "ID", "Item", "Failure mode", "Effect", ">S", ">O", ">D", ">RPN", "Priority", "Action"]
_TONES: dict[str | None, Tone] = {"H": "bad", "M": "warn"}


def ranking_of_risks(ranking: Ranking, told: Collection[str], most: int) -> Iterator[Content]:
    """`told` are notes that the page has elsewhere."""
    yield Heading(f"Worksheet {ranking.worksheet}")
    unscored = f" {ranking.unscored:,} of them lack a score, and come last." if ranking.unscored else ""
    yield Paragraph(f"{display.count(ranking.total, 'failure mode')}, ranked by {ORDERS[ranking.by]}.{unscored}")
    if placed := sum(map(sum, ranking.matrix)):
        yield Matrix(
            ranking.matrix,
            f"Risk matrix of the {display.count(placed, 'row')} with a severity and an occurrence, before any action. "
            "Each number counts rows. The shade grows with severity × occurrence; it is not an acceptance limit.",
        )
    yield table(f"FMEA {ranking.worksheet}", _HEADINGS, ranking.rows, _row, "'relreg fmea export' writes all.", most)
    key = "S is severity, O occurrence and D detection. Priority is the Action Priority: high, medium or low."
    yield Paragraph(
        key + " A severity in red needs attention whatever its RPN." * any(row.flagged for row in ranking.rows), "faint"
    )
    yield Bullets([note for note in ranking.notes if note not in told])


def _row(row: RankedRow) -> Row:
    link = "its block is gone" if row.orphan else "single point" if row.single_point else ""
    after = "" if row.rpn_after is None else f"RPN after: {row.rpn_after}"
    progress = ", ".join(filter(None, (row.owner, row.due, row.status, after)))
    return (
        figure(row.rank),
        row.id,
        Cell(row.item or row.block or "", detail=link),
        Cell(row.mode, detail=row.cause and f"Cause: {row.cause}"),
        row.effect,
        figure(row.severity, tone="bad" if row.flagged else "")._replace(badge=row.flagged),
        *map(figure, (row.occurrence, row.detection, row.rpn)),
        Cell(row.priority or "", PRIORITY_LEVELS.get(row.priority or ""), _TONES.get(row.priority, ""), badge=True),
        Cell(row.action or row.action_taken, detail=progress),
    )


def moved_risks(moves: Sequence[RiskMove]) -> Iterator[Content]:
    def row(move: RiskMove) -> Row:
        tones: dict[str, Tone] = {"rose": "bad", "fell": "good"}
        shifts = (_shift(move, key) for key in ("rank", "occurrence", "rpn", "priority"))
        return (
            move.worksheet,
            move.id,
            move.item,
            move.mode,
            Cell(move.direction, tone=tones.get(move.direction, "")),
            *shifts,
        )

    if moves:
        yield Heading("Risks that moved")
        headings = ["FMEA", "ID", "Item", "Failure mode", "Risk", ">Rank", ">Occurrence", ">RPN", ">Priority"]
        yield table("Risks that moved", headings, moves, row, "'relreg diff' lists all.")


def _shift(move: RiskMove, key: str) -> str:
    before, after = (str(getattr(move, f"{key}_{side}") or display.MISSING) for side in ("before", "after"))
    return f"{before} → {after}" if before != after else after
