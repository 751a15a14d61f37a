"""Which risks rose or fell between two rankings of one worksheet."""

from registry.analysis.fmea.ranking import PRIORITY_LEVELS
from registry.model.fields import key_of
from registry.model.fmea_results import RankedRow, Ranking, RiskMove

_FIRST_TO_LAST = ("rose", "fell", "rescored", "scored", "unscored", "added", "removed", "moved")


def _direction(old: RankedRow | None, new: RankedRow | None) -> str | None:
    if old is None or new is None:
        return "added" if old is None else "removed"
    if (old.severity, old.occurrence, old.detection, old.priority) == (
        new.severity,
        new.occurrence,
        new.detection,
        new.priority,
    ):
        return None if old.rank == new.rank else "moved"
    if (old.rank is None) != (new.rank is None):
        return "scored" if old.rank is None else "unscored"
    measures = [
        (PRIORITY_LEVELS.get(old.priority or ""), PRIORITY_LEVELS.get(new.priority or "")),
        (old.rpn, new.rpn),
        (old.criticality, new.criticality),
        (old.severity, new.severity),
        (old.occurrence, new.occurrence),
    ]
    for before, after in measures:
        if before and after and before != after:
            return "rose" if after > before else "fell"
    return "rescored"


def moved_rows(before: Ranking | None, after: Ranking | None) -> list[RiskMove]:
    """The rows whose scores, priority or rank differ: first those that rose, last those only pushed up or down."""
    old_rows = {key_of(row.id): row for row in before.rows} if before else {}
    new_rows = {key_of(row.id): row for row in after.rows} if after else {}
    name = next((ranking.worksheet for ranking in (after, before) if ranking), "")
    moves = []
    for key, row in (new_rows | {key: row for key, row in old_rows.items() if key not in new_rows}).items():
        old, new = old_rows.get(key), new_rows.get(key)
        if direction := _direction(old, new):
            moves.append(
                RiskMove(
                    worksheet=name,
                    id=row.id,
                    item=row.item,
                    mode=row.mode,
                    direction=direction,
                    rank_before=old.rank if old else None,
                    rank_after=new.rank if new else None,
                    occurrence_before=old.occurrence if old else None,
                    occurrence_after=new.occurrence if new else None,
                    rpn_before=old.rpn if old else None,
                    rpn_after=new.rpn if new else None,
                    criticality_before=old.criticality if old else None,
                    criticality_after=new.criticality if new else None,
                    priority_before=old.priority if old else None,
                    priority_after=new.priority if new else None,
                )
            )
    return sorted(moves, key=lambda move: _FIRST_TO_LAST.index(move.direction))
