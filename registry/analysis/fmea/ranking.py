"""Puts a worksheet's rows in order of risk.

Ties fall to the higher severity, then the higher occurrence, then the earlier row.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import MISSING, fields, replace
from functools import lru_cache
from operator import attrgetter
from typing import Any, NamedTuple

from registry.analysis.fmea.links import Design, Link
from registry.analysis.fmea.scores import action_priority, bands_of, lowest_flagged, occurrence_of
from registry.errors import InputError, listing, quoted, suggestion
from registry.graph.schema import Graph
from registry.model.fmea import FACTORS, FmeaRow, Scale, Worksheet
from registry.model.fmea_results import ORDERS, RankedRow, Ranking, RowFilter
from registry.model.quantities import FIT

PRIORITY_LEVELS = {"H": 3, "M": 2, "L": 1}
_ORDER_ALIASES = {"ap": "priority", "action-priority": "priority", "sxo": "criticality", "so": "criticality"}
_NEEDS = {
    "rpn": "severity, occurrence and detection",
    "priority": "severity, occurrence and detection",
    "criticality": "severity and occurrence",
    "severity": "a severity",
}
_BLANK_ROW = {each.name: None if each.default is MISSING else each.default for each in fields(RankedRow)}
# The fields that go from a row to its ranked form as they are.
_CARRIED = tuple(name for name in FmeaRow.__struct_fields__ if name in _BLANK_ROW and name not in (*FACTORS, "orphan"))
_carried_values = attrgetter(*_CARRIED)


class _Scores(NamedTuple):
    severity: int | None
    occurrence: int | None
    detection: int | None
    rpn: int | None
    criticality: int | None
    priority: str | None


class _Entry(NamedTuple):
    row: FmeaRow
    link: Link | None
    occurrence_of_rate: int | None
    before: _Scores
    after: _Scores | None
    ranked: _Scores


@lru_cache(maxsize=4096)
def _scores(severity: int | None, occurrence: int | None, detection: int | None, tens: bool) -> _Scores:
    if not (severity and occurrence):
        return _Scores(severity, occurrence, detection, None, None, None)
    if not detection:
        return _Scores(severity, occurrence, None, None, severity * occurrence, None)
    priority = action_priority(severity, occurrence, detection) if tens else None
    return _Scores(severity, occurrence, detection, severity * occurrence * detection, severity * occurrence, priority)


def _sort_key(scores: _Scores, by: str) -> tuple[int, ...] | None:
    if getattr(scores, by) is None:
        return None
    ties = (scores.severity or 0, scores.occurrence or 0, scores.detection or 0)
    if by == "priority":
        return (PRIORITY_LEVELS[scores.priority or ""], ties[0], scores.rpn or 0, *ties)
    return (getattr(scores, by), *ties)


def _entries(worksheet: Worksheet, design: Design | None, after: bool) -> Iterator[_Entry]:
    tens, bands = worksheet.scale == Scale(), bands_of(worksheet)
    for row in worksheet.rows:
        link = design.link(row) if design else None
        rate = link.rate_per_h if link else None
        of_rate = None if rate is None else occurrence_of(rate, bands)
        occurrence = row.occurrence or of_rate
        before = _scores(row.severity, occurrence, row.detection, tens)
        later = None
        if row.severity_after or row.occurrence_after or row.detection_after:
            later = _scores(
                row.severity_after or row.severity,
                row.occurrence_after or occurrence,
                row.detection_after or row.detection,
                tens,
            )
        yield _Entry(row, link, of_rate, before, later, later if after and later else before)


def _order(by: str | None, entries: Sequence[_Entry], scale: Scale, notes: list[str]) -> str:
    """The order asked for, or the nearest one that the worksheet has scores for."""
    wanted = (by or "rpn").strip().casefold()
    wanted = _ORDER_ALIASES.get(wanted, wanted)
    if wanted not in ORDERS:
        raise InputError(f"cannot rank by {quoted(by)}.{suggestion(wanted, ORDERS)} Use one of {', '.join(ORDERS)}.")
    if wanted == "priority" and scale != Scale():
        raise InputError(
            f"Action Priority holds for scales of 1 to 10, and this worksheet has {scale.words()}. "
            "Rank by rpn, severity or criticality, or correct the scale with 'fmea set NAME scale=10'."
        )
    for order in (wanted, "criticality", "severity"):
        if any(getattr(entry.ranked, order) is not None for entry in entries):
            if order != wanted:
                notes.append(f"No row has {_NEEDS[wanted]}, so the order is by {ORDERS[order]}.")
            return order
    return wanted


@lru_cache(maxsize=4096)
def _score_fields(before: _Scores, after: _Scores | None, ranked: _Scores, flag_from: int) -> dict[str, Any]:
    """Every field of a `RankedRow`, with those filled in that follow from the scores alone."""
    return {
        **_BLANK_ROW,
        **ranked._asdict(),
        **{f"{name}_before": value for name, value in before._asdict().items()},
        "flagged": (ranked.severity or 0) >= flag_from,
        "rpn_after": after.rpn if after else None,
        "priority_after": after.priority if after else None,
    }


def _ranked_row(rank: int | None, entry: _Entry, design: Design | None, flag_from: int) -> RankedRow:
    row, link, of_rate, before, after, ranked = entry
    values = _score_fields(before, after, ranked, flag_from).copy()
    values.update(zip(_CARRIED, _carried_values(row), strict=True))
    values["rank"] = rank
    values["occurrence_by_hand"] = row.occurrence is not None
    values["orphan"] = row.block is not None and link is None if design else row.orphan
    if link and design and row.block:
        protection, rate = design.protection(row.block), link.rate_per_h
        beta = 1.0 if row.effect_probability is None else row.effect_probability
        values |= {
            "part": link.part,
            "copies": len(link.targets),
            "failure_rate_fit": None if rate is None else rate / FIT,
            "occurrence_of_rate": of_rate,
            "single_point": protection.single_point,
            "redundancy": protection.text,
            "mode_criticality": None if rate is None else beta * rate * design.time_h,
        }
    # A frozen dataclass's constructor sets its fields one call at a time, which would be most of a ranking's time.
    made = object.__new__(RankedRow)
    object.__setattr__(made, "__dict__", values)
    return made


def link_notes(links: Sequence[tuple[FmeaRow, Link | None]], design: Design) -> list[str]:
    """What a reader should know of the rates of these linked rows."""
    found: dict[str, list[str]] = {}

    def note(text: str, row: FmeaRow) -> None:
        found.setdefault(text, []).append(row.id)

    for row, link in links:
        if link is None or row.block is None:
            note(f"Orphans, whose block or mode is no longer in {design.system}, have no rate", row)
        elif link.rate_per_h is None:
            note("No rate is known (unrated, a fixed probability, or a redundant nested system)", row)
        else:
            modes = design.modes(row.block)
            if link.targets[0].averaged:
                note(f"The hazard changes with age, so the rate is its mean over {design.time_h:,.10g} h", row)
            if row.mode_share is None and link.mode is None and modes.shares:
                note("The row names none of the part's modes, so it takes the block's whole rate", row)
            elif row.mode_share is None and modes.part_type:
                note("The mode's share is the generic one for the part's type (MIL-HDBK-338B)", row)
    return [f"{text}: {listing(ids, 6)}." for text, ids in found.items()]


def _notes(worksheet: Worksheet, entries: Sequence[_Entry], design: Design | None) -> Iterator[str]:
    if worksheet.scale != Scale():
        assumed = ", as judged from the scores" if worksheet.scale_assumed else ""
        yield f"Scores run from {worksheet.scale.words()}{assumed}. Action Priority needs 1 to 10, so there is none."
    if unread := [entry.row.id for entry in entries if entry.row.unread]:
        yield f"The import could not read some cells, which are kept under 'unread': {listing(unread, 6)}."
    linked = [entry for entry in entries if entry.row.block]
    if design is None or not linked:
        return
    yield from link_notes([(entry.row, entry.link) for entry in linked], design)
    if not bands_of(worksheet):
        yield "The default rate bands are for a scale of 10. Give the worksheet its own to get occurrence from rates."
    elif any(entry.occurrence_of_rate and not entry.row.occurrence for entry in linked):
        whose = "the worksheet's" if worksheet.rate_bands else "the default"
        yield f"Where it is not set by hand, a linked row's occurrence comes from its rate, by {whose} rate bands."
    low = [entry.row.id for entry in linked if 0 < (entry.row.occurrence or 0) < (entry.occurrence_of_rate or 0)]
    if low:
        yield f"The occurrence set by hand is lower than the catalog's rate gives: {listing(low, 6)}."


def rank(worksheet: Worksheet, graph: Graph | None = None, by: str | None = None, after: bool = False) -> Ranking:
    """Every row, worst first, and then the rows that lack a score. `graph` is the worksheet's assembled system."""
    design = Design(graph) if graph is not None else None
    entries = list(_entries(worksheet, design, after))
    notes: list[str] = []
    order = _order(by, entries, worksheet.scale, notes)
    keys = {scores: _sort_key(scores, order) for scores in {entry.ranked for entry in entries}}
    scored = [entry for entry in entries if keys[entry.ranked]]
    scored.sort(key=lambda entry: keys[entry.ranked] or (), reverse=True)
    unscored = [entry for entry in entries if not keys[entry.ranked]]
    if unscored:
        ids = listing((entry.row.id for entry in unscored), 6)
        notes.append(f"{len(unscored):,} of {len(entries):,} rows are unscored (a rank needs {_NEEDS[order]}): {ids}.")
    if after:
        notes.append("Scores are those after the actions. One that was not given again stays as it was.")
    matrix = [[0] * worksheet.scale.occurrence for _ in range(worksheet.scale.severity)]
    for entry in entries:
        if entry.ranked.severity and entry.ranked.occurrence:
            matrix[entry.ranked.severity - 1][entry.ranked.occurrence - 1] += 1
    flag_from = lowest_flagged(worksheet.scale)
    rows = [_ranked_row(place, entry, design, flag_from) for place, entry in enumerate(scored, 1)]
    rows += [_ranked_row(None, entry, design, flag_from) for entry in unscored]
    return Ranking(
        worksheet=worksheet.name,
        system=worksheet.system,
        revision=graph.graph.get("revision") if graph is not None else None,
        by=order,
        after=after,
        scale={factor: worksheet.scale.top(factor) for factor in FACTORS},
        time_h=design.time_h if design else None,
        total=len(rows),
        unscored=len(unscored),
        matrix=matrix,
        notes=[*notes, *_notes(worksheet, entries, design)],
        rows=rows,
    )


def lacks_action(row: RankedRow) -> bool:
    """Whether nothing is planned or done. A dash or 'TBD' in the cell is no action."""
    blank = ("", "none", "na", "n/a", "tbd", "tbc", "todo", "nil")
    return all(text.strip(" \t\r\n-–—?.").casefold() in blank for text in (row.action, row.action_taken))


def _tests(where: RowFilter) -> Iterator[Callable[[RankedRow], bool]]:
    def holds(text: str, *names: str) -> Callable[[RankedRow], bool]:
        wanted = text.casefold()
        return lambda row: any(wanted in (getattr(row, name) or "").casefold() for name in names)

    if where.search:
        texts = ("id", "item", "function", "mode", "local_effect", "next_effect", "effect", "cause", "action", "block")
        yield holds(where.search, *texts, "prevention_control", "detection_control", "part")
    if where.item:
        yield holds(where.item, "item", "block", "part")
    if where.owner:
        yield holds(where.owner, "owner")
    if where.status is not None:
        # In full, so that 'complete' does not match 'incomplete'.
        status = where.status.strip().casefold()
        yield lambda row: row.status.strip().casefold() == status
    if where.priority:
        spellings = {"HIGH": "H", "MEDIUM": "M", "LOW": "L"}
        levels = {spellings.get(word, word) for word in where.priority.upper().replace(",", " ").split()}
        if not levels <= PRIORITY_LEVELS.keys():
            raise InputError(f"{quoted(where.priority)} is not a priority. Use H, M or L, or several like H,M.")
        yield lambda row: row.priority in levels
    if where.min_rpn:
        yield lambda row: (row.rpn or 0) >= (where.min_rpn or 0)
    if where.min_severity:
        yield lambda row: (row.severity or 0) >= (where.min_severity or 0)
    if where.flagged:
        yield lambda row: row.flagged
    if where.no_action:
        yield lacks_action
    if where.single_points:
        yield lambda row: bool(row.single_point)
    if where.unscored:
        yield lambda row: row.rank is None


def select(ranking: Ranking, where: RowFilter | None = None, top: int | None = None) -> Ranking:
    """The rows that pass, each with its rank in the whole worksheet. A flagged row that is left out is named."""
    if top is not None and top < 1:
        raise InputError(f"cannot show the top {top} rows. Give 1 or more.")
    rows = ranking.rows
    for test in _tests(where or RowFilter()):
        rows = [row for row in rows if test(row)]
    rows = rows[:top]
    if len(rows) == len(ranking.rows):
        return ranking
    notes = [f"Showing {len(rows):,} of {ranking.total:,} rows, each with its rank in the whole worksheet."]
    shown = {row.id for row in rows}
    if hidden := [row.id for row in ranking.rows if row.flagged and row.id not in shown]:
        flag_from = lowest_flagged(Scale(**ranking.scale))
        notes.append(f"Flagged for a severity of {flag_from} or more, but not shown: {listing(hidden)}.")
    return replace(ranking, rows=rows, notes=[*notes, *ranking.notes])
