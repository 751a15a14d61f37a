"""Prints FMEA results for people."""

import dataclasses
import textwrap
from collections.abc import Sequence
from itertools import groupby
from typing import TYPE_CHECKING

from registry.cli import terminal
from registry.cli.outcomes import print_changes
from registry.cli.table_options import print_tables
from registry.cli.terminal import Style, Styled, say
from registry.errors import listing
from registry.model import display
from registry.model.display import inline

if TYPE_CHECKING:
    from registry.api.fmea import WorksheetExport, WorksheetList
    from registry.api.fmea_edits import WorksheetChange, WorksheetDraft, WorksheetImport
    from registry.model.fmea_results import Criticality, Diagnostics, RankedRow, Ranking, RiskMove

Cell = str | Styled | int | None
_PRIORITY_STYLES: dict[str | None, Style] = {"H": "bad", "M": "warn", "L": "good"}
_DIRECTION_STYLES: dict[str, Style] = {"rose": "bad", "fell": "good", "moved": "dim"}
_MOST_MOVES = 25
_MOST_BLOCKS = 40
_MOST_PROBLEMS = 1000


def _filled_table(headings: Sequence[str], rows: Sequence[Sequence[Cell]]) -> None:
    """Without the columns that no row fills."""
    kept = [index for index in range(len(headings)) if any(row[index] not in ("", None) for row in rows)]
    terminal.table([headings[index] for index in kept], ([row[index] for index in kept] for row in rows))


def _priority(row: "RankedRow") -> Cell:
    return row.priority and Styled(row.priority, _PRIORITY_STYLES[row.priority])


def _unread_line(row: "RankedRow") -> str:
    if "row" not in row.unread:
        return ""
    return textwrap.shorten(f"(not read) {row.unread['row'].removeprefix(f'{row.id} | ')}", 60, placeholder=" …")


def print_ranked_rows(ranking: "Ranking") -> None:
    """The table and its key, with no heading or notes."""
    has_causes = any(row.cause for row in ranking.rows)

    def cells(row: "RankedRow") -> list[Cell]:
        from_rate = row.occurrence and not row.occurrence_by_hand and row.occurrence == row.occurrence_of_rate
        marks = {"orphan": row.orphan, "single point": row.single_point, "unscored": row.rank is None}
        return [
            row.rank or display.MISSING,
            row.id,
            row.item or row.block,
            row.mode or row.part_mode or _unread_line(row),
            row.cause if has_causes else row.effect,
            Styled(f"!{row.severity}", "bad") if row.flagged else row.severity,
            f"~{row.occurrence}" if from_rate else row.occurrence,
            row.detection,
            row.rpn,
            row.criticality if ranking.by == "criticality" else None,
            _priority(row),
            ", ".join(mark for mark, holds in marks.items() if holds),
        ]

    rows = [cells(row) for row in ranking.rows]
    headings = [">#", "ID", "Item", "Failure mode", "Cause" if has_causes else "Effect", ">S", ">O", ">D", ">RPN"]
    _filled_table([*headings, ">S×O", "AP", ""], rows)
    key = {
        "AP: Action Priority": any(row.priority for row in ranking.rows),
        "!: review for its severity, whatever the rank": any(row.flagged for row in ranking.rows),
        "~: from the catalog's rate": any(isinstance(row[6], str) for row in rows),
    }
    if any(key.values()):
        say("   ".join(text for text, holds in key.items() if holds), "dim")


def print_ranking(ranking: "Ranking") -> None:
    from registry.model.fmea_results import ORDERS

    when = ", after the actions" if ranking.after else ""
    say(f"FMEA {ranking.worksheet} {terminal.source(ranking.revision)}, by {ORDERS[ranking.by]}{when}", "bold")
    if ranking.rows:
        print_ranked_rows(ranking)
    else:
        say("No row passes the filters." if ranking.total else "It has no rows yet.")
    terminal.notes(ranking.notes)


def print_row(row: "RankedRow") -> None:
    say(f"Row {row.id}", "bold")
    lines = []
    for field in dataclasses.fields(row):
        value = getattr(row, field.name)
        if isinstance(value, dict):
            lines += [(f"{field.name}.{key}", inline(each)) for key, each in value.items()]
        elif not (value is None or value is False or value == "" or field.name.endswith(("_before", "_by_hand"))):
            lines.append((field.name, display.number(value) if isinstance(value, float) else inline(value)))
    terminal.table(["", ""], (line for line in lines if line[0] not in ("id", "occurrence_of_rate")))
    if row.occurrence_of_rate is not None:
        gives = f"{display.fit(row.failure_rate_fit)} lies in rate band {row.occurrence_of_rate}"
        say(f"The occurrence is set by hand; {gives}." if row.occurrence_by_hand else f"Occurrence: {gives}.", "dim")


def print_export(export: "WorksheetExport") -> None:
    from registry.model.fmea_results import ORDERS

    rows = display.count(len(export.rows), "row")
    say(
        f"Wrote {export.file}: {rows} of {export.worksheet} {terminal.source(export.revision)}, by {ORDERS[export.by]}."
    )
    terminal.notes(export.notes)


def print_worksheets(found: "WorksheetList") -> None:
    if not found.fmeas:
        say("There is no FMEA yet. Start one with 'relreg fmea import' or 'relreg fmea generate'.")
        return
    _filled_table(
        ["FMEA", "System", ">Rows", ">Unscored", ">High priority", ">Flagged", ">Highest RPN", "Description"],
        [
            (
                one.name,
                one.system,
                one.rows,
                one.unscored,
                one.high_priority,
                one.flagged,
                one.highest_rpn,
                one.description,
            )
            for one in found.fmeas
        ],
    )
    terminal.notes(found.notes)


def _step(before: object, after: object) -> str:
    was, now = (display.MISSING if each is None else str(each) for each in (before, after))
    return f"{was} -> {now}" if before != after else "" if before is None else now


def print_risk_moves(moves: Sequence["RiskMove"]) -> None:
    for worksheet, group in groupby(moves, key=lambda move: move.worksheet):
        each_move = list(group)
        has_rpn = any(move.rpn_before or move.rpn_after for move in each_move)
        say()
        say(f"Risks in the FMEA {worksheet}", "bold")
        _filled_table(
            ["ID", "Item", "Failure mode", "Risk", ">Rank", ">O", ">RPN" if has_rpn else ">S×O", "AP"],
            [
                (
                    move.id,
                    move.item,
                    move.mode,
                    Styled(
                        "same" if move.direction == "moved" else move.direction,
                        _DIRECTION_STYLES.get(move.direction, ""),
                    ),
                    _step(move.rank_before, move.rank_after),
                    _step(move.occurrence_before, move.occurrence_after),
                    _step(move.rpn_before, move.rpn_after)
                    if has_rpn
                    else _step(move.criticality_before, move.criticality_after),
                    _step(move.priority_before, move.priority_after),
                )
                for move in each_move[:_MOST_MOVES]
            ],
        )
        if len(each_move) > _MOST_MOVES:
            say(f"and {len(each_move) - _MOST_MOVES:,} more rows; --json lists all.", "dim")


def _print_summary(change: "WorksheetChange") -> None:
    if change.written:
        say(f"Revision {change.revision}", "bold")
    else:
        say(
            "Dry run: nothing was written." if change.changes else "Nothing changed, so there is no new revision.",
            "bold",
        )
    counts = {"added": change.added, "changed": change.changed, "removed": change.removed}
    touched = [f"{len(ids):,} {word} ({listing(ids, 5)})" for word, ids in counts.items() if ids]
    if any(each.action == "removed" for each in change.changes):
        say(f"Removed the FMEA {change.worksheet}, with {display.count(len(change.removed), 'row')}.")
    else:
        has = f"FMEA {change.worksheet} has {display.count(change.total, 'row')}"
        say(f"{has}: {', '.join(touched)}." if touched else f"{has}.")


def _print_effects(change: "WorksheetChange") -> None:
    print_risk_moves(change.risks)
    terminal.notes(change.notes)
    terminal.warn(change.warnings)


def print_change(change: "WorksheetChange") -> None:
    _print_summary(change)
    if not (change.added or change.removed):
        print_changes([each for each in change.changes if each.action == "changed"])
    _print_effects(change)


def _print_overwritten(result: "WorksheetImport") -> None:
    """What the file put in the place of stored values, as it may be older than they are."""
    added = {f"rows.{each}" for each in result.added}
    for change in result.changes if result.changed else ():
        fields = tuple(each for each in change.fields if each.field not in added)
        print_changes([dataclasses.replace(change, fields=fields)])


def print_import(result: "WorksheetImport") -> None:
    print_tables(result.tables)
    _print_summary(result)
    _print_overwritten(result)
    if result.problems:
        count = len({(problem.sheet, problem.row) for problem in result.problems})
        say()
        say(f"Problems in {display.count(count, 'row')}. A score that was not read stays empty.", "warn")
        for problem in result.problems[:_MOST_PROBLEMS]:
            say(f"- {problem}")
        if len(result.problems) > _MOST_PROBLEMS:
            say(f"and {len(result.problems) - _MOST_PROBLEMS:,} more; --json lists all.", "dim")
    _print_effects(result)


def print_draft(result: "WorksheetDraft") -> None:
    _print_summary(result)
    say()
    blocks = sorted(result.blocks, key=lambda each: not each.single_point)
    terminal.table(
        ["Block", "If it alone fails"],
        ((each.block, Styled(each.redundancy, "warn" if each.single_point else "")) for each in blocks[:_MOST_BLOCKS]),
    )
    if len(blocks) > _MOST_BLOCKS:
        say(f"and {len(blocks) - _MOST_BLOCKS:,} more blocks; an export has them all.", "dim")
    if result.orphans:
        say()
        say(f"Orphans, whose block or mode is gone: {listing(result.orphans)}.", "warn")
        say("Point each to a block with 'fmea set', or remove them with 'fmea remove --orphans'.")
    if result.added:
        say()
        say("The new rows have no severity or detection. Give them with 'fmea set', or export, fill in and import.")
    _print_effects(dataclasses.replace(result, risks=[move for move in result.risks if move.direction != "added"]))


def print_criticality(result: "Criticality") -> None:
    say(f"Criticality of {result.worksheet} {terminal.source(result.revision)}, in {result.unit}", "bold")
    if result.modes:
        terminal.table(
            ["Category", "ID", "Block", "Failure mode", ">Beta", ">Alpha", ">Rate (/h)", ">Cm"],
            (
                (
                    *(mode.category, mode.id, mode.block, mode.mode),
                    *map(display.number, (mode.beta, mode.alpha, mode.part_rate_per_h, mode.mode_criticality)),
                )
                for mode in result.modes
            ),
        )
        say()
        _filled_table(
            ["Category", "Block", "Part", ">Cr"],
            [(item.category, item.block, item.part, display.number(item.item_criticality)) for item in result.items],
        )
        say("Cm = beta × alpha × rate × time. Cr is an item's sum within a category (MIL-STD-1629A, task 102).", "dim")
    else:
        say("No row is linked to a block that has a rate.")
    terminal.notes(result.notes)


def _share(value: float | None) -> str:
    """Rounded down, so that a metric never appears to reach a target which it misses."""
    return display.MISSING if value is None else f"{int(value * 10_000 + 1e-8) / 100:.2f} %"


def print_metrics(result: "Diagnostics") -> None:
    say(f"Diagnostic metrics of {result.worksheet} {terminal.source(result.revision)}", "bold")
    terminal.table(
        ["", ">", ""],
        [
            ("SFF", _share(result.sff), "safe failure fraction (IEC 61508)"),
            ("DC", _share(result.dc), "diagnostic coverage of dangerous failures (IEC 61508)"),
            ("SPFM", _share(result.spfm), "single-point fault metric (ISO 26262)"),
            ("LFM", _share(result.lfm), "latent fault metric (ISO 26262)"),
        ],
    )
    say()
    rates = {
        "Safe, detected": result.safe_detected_fit,
        "Safe, undetected": result.safe_undetected_fit,
        "Dangerous, detected": result.dangerous_detected_fit,
        "Dangerous, undetected": result.dangerous_undetected_fit,
        "Safety-related": result.safety_related_fit,
        "Single-point and residual": result.single_point_and_residual_fit,
        "Latent": result.latent_fit,
    }
    terminal.table(["Failures", ">Rate"], ((name, display.fit(rate)) for name, rate in rates.items()))
    say()
    level = f"meet the targets of ASIL {result.meets_asil}" if result.meets_asil else "miss the targets of ASIL B"
    say(f"SPFM and LFM together {level}. This follows the published methods, and is no certification.")
    terminal.notes(result.notes)
