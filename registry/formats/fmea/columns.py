"""The columns of an export. An import knows them by these exact headings, which is what makes a round trip exact."""

import json
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from typing import Any, NamedTuple

from registry.formats.tables import Cell, Heading
from registry.model.fmea import FACTORS, FmeaRow, Scale
from registry.model.fmea_results import RankedRow, Ranking

EXTRA_PREFIX = "extra."
BAND_BASIS = re.compile(r"rate band ([0-9]{1,3})")
# Scores that all stay at or below this are taken for a short scale, unless the file says otherwise.
SHORT_SCALE = 5


class Column(NamedTuple):
    """`key` heads it in a CSV file and `label` elsewhere. An `optional` one is left out where no row fills it."""

    key: str
    label: str
    width: int
    optional: bool = False


COLUMNS = (
    Column("rank", "Rank", 7),
    Column("id", "ID", 9),
    Column("item", "Item", 18, True),
    Column("function", "Function", 22, True),
    Column("mode", "Failure mode", 24),
    Column("local_effect", "Local effect", 24, True),
    Column("next_effect", "Next effect", 24, True),
    Column("effect", "Effect", 26),
    Column("cause", "Cause", 26),
    Column("severity", "Severity", 11),
    Column("occurrence", "Occurrence", 14),
    Column("detection", "Detection", 12),
    Column("rpn", "RPN", 8),
    Column("criticality", "Criticality", 12),
    Column("priority", "Priority", 10),
    Column("flagged", "Severity flag", 11),
    Column("prevention_control", "Prevention control", 22),
    Column("detection_control", "Detection control", 22),
    Column("action", "Action", 26),
    Column("owner", "Owner", 13),
    Column("due", "Due", 12),
    Column("status", "Status", 11),
    Column("action_taken", "Action taken", 24, True),
    Column("severity_after", "Severity after", 11),
    Column("occurrence_after", "Occurrence after", 14),
    Column("detection_after", "Detection after", 12),
    Column("rpn_after", "RPN after", 8, True),
    Column("priority_after", "Priority after", 10, True),
    Column("system", "Linked system", 14, True),
    Column("block", "Block", 16, True),
    Column("part", "Catalog part", 14, True),
    Column("part_mode", "Part mode", 16, True),
    Column("failure_rate_fit", "Rate (FIT)", 11, True),
    Column("occurrence_basis", "Occurrence basis", 14, True),
    Column("redundancy", "Redundancy", 34, True),
    Column("orphan", "Orphan", 10, True),
    Column("mode_share", "Mode share", 9, True),
    Column("severity_class", "Severity class", 11, True),
    Column("effect_probability", "Effect probability", 13, True),
    Column("safety", "Safety", 14, True),
    Column("diagnostic_coverage", "Diagnostic coverage", 13, True),
    Column("latent_coverage", "Latent coverage", 12, True),
    Column("unread", "Not read on import", 30, True),
    Column("scale", "Score scale", 9, True),
)
# The columns that hold a row's own fields. The others are worked out, and an import ignores edits to them.
STORED = tuple(
    column.key
    for column in COLUMNS
    if column.key in FmeaRow.__struct_fields__ and column.key not in ("unread", "orphan")
)
_KEY_OF = {text.casefold(): column.key for column in COLUMNS for text in (column.key, column.label)}
_MARKS = frozenset({"flagged", "Severity flag", "occurrence_basis", "Occurrence basis"})
_RANGE = re.compile(r" \(1-[0-9]+\)$")
_PLAIN_NAME = re.compile(r"\S+(?: \S+)*")


def key_of_heading(text: str) -> str | None:
    return _KEY_OF.get(_RANGE.sub("", text).casefold())


def export_columns(headings: Sequence[Heading]) -> dict[str, int] | None:
    """The column of each key, or None when these are not the headings of an export."""
    columns: dict[str, int] = {}
    for heading in headings:
        if key := key_of_heading(heading.text):
            columns.setdefault(key, heading.index)
    # Somebody else's sheet may share many headings with an export, but not these.
    is_export = "id" in columns and any(heading.text in _MARKS for heading in headings)
    return columns if is_export and len(columns) > 4 else None


def extra_heading(name: str) -> str:
    safe = _PLAIN_NAME.fullmatch(name) and not key_of_heading(name) and not name.startswith(EXTRA_PREFIX)
    return name if safe else EXTRA_PREFIX + name


def extra_text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def needs_scale(ranking: Ranking) -> bool:
    """Whether an import could not tell the scale from the scores alone."""
    highest = max((getattr(row, factor) or 0 for row in ranking.rows for factor in FACTORS), default=0)
    return Scale(**ranking.scale) != Scale() or 0 < highest <= SHORT_SCALE


def _basis(row: RankedRow) -> str:
    if row.occurrence_of_rate is None:
        return ""
    return "by hand" if row.occurrence_by_hand else f"rate band {row.occurrence_of_rate}"


def _getters(ranking: Ranking) -> dict[str, Callable[[RankedRow], Cell]]:
    scale = Scale(**ranking.scale).short() if needs_scale(ranking) else None
    getters: dict[str, Callable[[RankedRow], Cell]] = {column.key: attrgetter(column.key) for column in COLUMNS}
    if ranking.after:
        getters |= {key: attrgetter(f"{key}_before") for key in (*FACTORS, "rpn", "criticality", "priority")}
    return getters | {
        "flagged": lambda row: "yes" if row.flagged else "",
        "orphan": lambda row: "yes" if row.orphan else "",
        "system": lambda row: ranking.system if row.block else None,
        "failure_rate_fit": lambda row: row.failure_rate_fit and float(f"{row.failure_rate_fit:.5g}"),
        "occurrence_basis": _basis,
        "unread": lambda row: "; ".join(f"{key}: {text}" for key, text in row.unread.items()) if row.unread else "",
        "scale": lambda row: scale,
    }


@dataclass
class Filled:
    column: Column
    cells: list[Cell]

    @cached_property
    def distinct(self) -> set[Cell]:
        return set(self.cells)

    @property
    def is_empty(self) -> bool:
        return self.distinct <= {None, ""}


def filled_columns(ranking: Ranking) -> list[Filled]:
    """Every column with its cells, and then the user's own columns."""
    getters = _getters(ranking)
    filled = [Filled(column, list(map(getters[column.key], ranking.rows))) for column in COLUMNS]
    for name in sorted({name for row in ranking.rows for name in row.extra}, key=lambda name: (name.casefold(), name)):
        heading = extra_heading(name)
        cells: list[Cell] = [extra_text(row.extra.get(name, "")) for row in ranking.rows]
        filled.append(Filled(Column(heading, heading, 20), cells))
    return filled


def shown_columns(ranking: Ranking) -> list[Filled]:
    """For people: without the optional columns that are empty, and with the scale in the headings."""
    with_scale = needs_scale(ranking)
    return [
        Filled(each.column._replace(label=f"{each.column.label} (1-{ranking.scale[each.column.key]})"), each.cells)
        if with_scale and each.column.key in FACTORS
        else each
        for each in filled_columns(ranking)
        if each.column.key != "scale" and not (each.column.optional and each.is_empty)
    ]
