"""Reads a worksheet from a file: which of its tables hold the FMEA, their rows, and the scale of their scores."""

import dataclasses
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from math import prod
from pathlib import Path

from registry.errors import InputError, listing, quoted
from registry.formats.files import PathLike, read_bytes
from registry.formats.fmea.columns import SHORT_SCALE, STORED, export_columns, extra_text
from registry.formats.fmea.headings import stated_top
from registry.formats.fmea.layout import LAYOUT, Columns, columns_of
from registry.formats.fmea.rows import RowReader, Rows
from registry.formats.fmea.scores import ScoreMap, is_placeholder, stated_rpn
from registry.formats.fmea.text_exports import json_as_csv, markdown_as_csv
from registry.formats.tables import Reading, Table, TableOptions, TableSummary, parse_tables
from registry.formats.tables.cells import NO_SAVED_VALUE
from registry.formats.text import decode
from registry.model.fields import key_of
from registry.model.fmea import FACTORS, SCORES, Scale, Worksheet
from registry.model.fmea_merge import SheetRow, cleared, give_ids, is_renumbered, merged
from registry.model.fmea_results import Problem

# The whole name of a sheet, so that `Guide rail` and `Key switch` stay data.
_NOT_DATA = re.compile(
    r"(?:\W|\d|_|[dps]?fmec?a|amdec|amef|(?:work)?sheet|form|scoring|rating)*"
    r"(?:templates?|blank|examples?|samples?|key|legend|instructions?|guide|help|vorlage|beispiel|mod[eè]le|exemple|"
    r"plantilla|ejemplo|exemplo)(?:\W|\d|_|[dps]?fmec?a|amdec|amef|(?:work)?sheet|form|template)*",
    re.IGNORECASE,
)


@dataclass
class Imported:
    """`ids` are those of the file's rows."""

    worksheet: Worksheet
    ids: list[str]
    problems: list[Problem]
    tables: list[TableSummary]
    notes: list[str]


@dataclass
class _Read:
    table: Table
    columns: Columns
    rows: Rows

    def with_set_aside(self) -> Table:
        return dataclasses.replace(self.table, set_aside=[*self.table.set_aside, *self.rows.set_aside])

    @property
    def is_scored(self) -> bool:
        return any(row.values.get(factor) for row in self.rows.rows for factor in FACTORS)


def open_tables(path: PathLike, options: TableOptions) -> Reading:
    content, suffix = read_bytes(path), Path(path).suffix.lower()
    if suffix in (".json", ".md", ".markdown"):
        text, _ = decode(content, str(path), options.encoding)
        content = json_as_csv(text, str(path)) if suffix == ".json" else markdown_as_csv(text)
        options = dataclasses.replace(options, encoding="utf-8")
    return parse_tables(content, str(path), LAYOUT, options)


def _exported(reading: Reading, key: str) -> str | None:
    for table in reading.tables:
        if (index := (export_columns(table.headings) or {}).get(key)) is not None:
            return next((str(row.cells[index]) for row in table.rows if row.cells[index]), None)
    return None


def exported_system(reading: Reading) -> str | None:
    """The system that the rows of an export were linked to."""
    return _exported(reading, "system")


def read_worksheet(
    reading: Reading,
    stored: Worksheet,
    scale: Scale | None = None,
    score_map: ScoreMap | None = None,
    replace: bool = False,
) -> Imported:
    """`stored` with the file's rows laid over it. With `replace`, the rows that the file lacks are removed."""
    notes: list[str] = []
    found = _read_tables(reading, score_map or {}, stored.system is not None, notes)
    rows = [row for each in found for row in each.rows.rows]
    if not rows:
        raise InputError("no row under the header has a failure mode, an effect or a cause.", place=reading.file)
    scale, assumed = (scale, False) if scale else _scale(reading, found, stored)
    if assumed and scale != stored.scale:
        notes.append(
            f"The scale is taken to be {scale.words()}, as no score is higher. If it is not, pass --scale 10 or "
            f"the like, or run 'fmea set {stored.name} scale=10'."
        )
    elif stored.scale_assumed and stored.rows and scale != stored.scale:
        notes.append(f"The scale is now {scale.words()}. It had been taken to be {stored.scale.words()}.")
    for each in found:
        _hold_to_scale(each.rows.rows, scale)
        for row in each.rows.rows:
            row.problems += _wrong_products(row)
        notes += [f"{each.table.place}: {doubt}" for doubt in each.columns.doubts]
        if each.columns.legend:
            letters = listing(each.table.headings[index].letter for index in sorted(each.columns.legend))
            notes.append(f"{each.table.place}: left out as a legend beside the data: columns {letters}.")
    is_export = all(each.columns.is_export for each in found)
    reading = dataclasses.replace(reading, tables=[each.with_set_aside() for each in found])
    if is_export:
        reading.file_notes = [note for note in reading.file_notes if "sheets not read" not in note]
    if is_renumbered(stored, rows):
        notes.append(
            "The sheet's rows have been renumbered, so they were matched by their text and not by their numbers. "
            "Each keeps the id that it had in the worksheet."
        )
        for row in rows:
            row.id = None
    repeated = _repeated_ids(rows)
    give_ids(stored, rows)
    if repeated:
        renamed = listing((f"row {row.number} is {row.id}" for row in repeated), 6)
        notes.append(f"Rows that repeat an id were given one of their own: {renamed}.")
    worksheet = stored.replace(scale=scale, scale_assumed=assumed, rows=merged(stored.rows, rows, extra_text, replace))
    worksheet.check()
    if emptied := cleared(stored.rows, worksheet.rows):
        notes.append(
            f"The file has no value for these, so they were cleared: {listing(emptied, 8)}. If it is older than "
            "those edits, 'relreg diff' shows what was lost and 'relreg revert' brings it back."
        )
    if kept := len(worksheet.rows) - len(rows):
        in_file = {key_of(row.id or "") for row in rows}
        ids = listing((row.id for row in worksheet.rows if key_of(row.id) not in in_file), 6)
        notes.append(f"The file lacks {kept:,} of the worksheet's rows, which stay: {ids}. --replace removes them.")
    problems = [Problem(row.sheet, row.number, row.id or "", text) for row in rows for text in row.problems]
    summaries = list(map(_summary, found))
    return Imported(worksheet, [row.id or "" for row in rows], problems, summaries, [*reading.notes(), *notes])


def _repeated_ids(rows: Sequence[SheetRow]) -> list[SheetRow]:
    firsts: dict[str, SheetRow] = {}
    return [row for row in rows if row.id and firsts.setdefault(key_of(row.id), row) is not row]


def _read_tables(reading: Reading, score_map: ScoreMap, linked: bool, notes: list[str]) -> list[_Read]:
    settled = [(table, columns_of(table, linked)) for table in reading.tables]
    kept = settled
    if any(columns.is_export for _, columns in kept):
        kept = [(table, columns) for table, columns in kept if columns.is_export or "cause" in columns.fields]
        settled = kept
    kept = [(table, columns) for table, columns in kept if columns.sure] or kept
    readers = [RowReader(table, columns, score_map, linked) for table, columns in kept]
    found = [_Read(reader.table, reader.columns, reader.read()) for reader in readers]
    found = [each for each in found if each.rows.rows]
    real = [each for each in found if not _NOT_DATA.fullmatch(each.table.sheet or "")]
    if any(each.is_scored for each in real) or not any(each.is_scored for each in found):
        found = real or found
    scored = [each for each in found if each.is_scored]
    if scored:
        modes = {row.values.get("mode") for each in scored for row in each.rows.rows}
        sheets = {each.table.sheet for each in scored}
        found = [each for each in found if each.table.sheet in sheets or _adds_rows(each, modes)]
    used = {id(each.table) for each in found}
    for reader in readers:
        if id(reader.table) in used:
            reader.demand_maps()
    notes += [
        f"{table.place}: the table under row {table.header_row} was left out as a template, legend or summary."
        + " --sheet reads it." * (table.sheet not in {each.table.sheet for each in found})
        for table, _ in settled
        if id(table) not in used
    ]
    return found


def _adds_rows(unscored: _Read, modes: set[str | None]) -> bool:
    """Whether a sheet with no scores is more of the FMEA, and not a list or a draft of what other sheets hold."""
    fields = unscored.columns.fields
    is_worksheet = sum(name in fields for name in ("item", "function", "effect", "cause", *FACTORS)) > 1
    return is_worksheet and any(row.values.get("mode") not in modes for row in unscored.rows.rows)


def _scale(reading: Reading, found: Sequence[_Read], stored: Worksheet) -> tuple[Scale, bool]:
    """The scale, and whether it rests on nothing but the highest score."""
    scores = [score for each in found for row in each.rows.rows for name in SCORES if (score := row.values.get(name))]
    if not stored.scale_assumed and (stored.scale != Scale() or _highest(stored) or (stored.rows and stored.system)):
        return stored.scale, False
    is_export = all(each.columns.is_export for each in found)
    if not (is_export and stored.scale_assumed):
        if written := _exported(reading, "scale"):
            return Scale.parse(written), False
        tops = {
            factor: top
            for each in found
            for factor in FACTORS
            if factor in each.columns.fields
            and (top := stated_top(each.table.headings[each.columns.fields[factor]].full))
        }
        if tops:
            usual = Counter(tops.values()).most_common(1)[0][0]
            return Scale(**{factor: tops.get(factor, usual) for factor in FACTORS}), False
    highest = max([_highest(stored), *(score for score in scores if score <= 10)])
    if 0 < highest <= SHORT_SCALE and (stored.scale_assumed or not (is_export or stored.require.actions)):
        return Scale.parse(max(highest, 4, stored.scale.severity if stored.scale_assumed else 0)), True
    return Scale(), False


def _highest(worksheet: Worksheet) -> int:
    return max(map(worksheet.highest, SCORES))


def _hold_to_scale(rows: Iterable[SheetRow], scale: Scale) -> None:
    tops = [(name, scale.top(name)) for name in SCORES]
    for row in rows:
        for name, top in tops:
            score = row.values.get(name)
            if score is not None and not 1 <= score <= top:
                row.values[name], row.unread[name] = None, str(score)
                row.problems.append(f"{name} {score} is off the scale of 1 to {top}. Change it, or pass --scale.")


def _wrong_products(row: SheetRow) -> Iterator[str]:
    for name, cell in row.stated.items():
        stated = stated_rpn(cell)
        if name == "rpn" and stated == prod(row.values.get(factor, 1) or 0 for factor in FACTORS):
            continue
        if cell in ("", NO_SAVED_VALUE) or stated == 0 or (is_placeholder(cell) and row.unread):
            continue
        factors = [factor for factor in FACTORS if factor in row.values]
        later = [row.values.get(f"{factor}_after") if name == "rpn_after" else None for factor in factors]
        scores = [after or row.values[factor] for after, factor in zip(later, factors, strict=True)]
        label = "RPN" if name == "rpn" else "RPN after the action"
        if len(scores) < 2 or (is_placeholder(cell) and not all(scores)):
            continue
        if all(scores) and stated != prod(scores):
            product = f"{' × '.join(map(str, scores))} is {prod(scores)}"
            yield f"the sheet gives {label} {quoted(cell)}, but {product}. The product is used."
        elif not all(scores):
            if not row.unread:
                yield f"the sheet gives {label} {quoted(cell)}, but not all of the scores that make it."
            row.unread[name] = str(cell)


def _summary(read: _Read) -> TableSummary:
    table, fields = read.table, read.columns.fields
    labels = {
        name: " + ".join(table.headings[each].label for each in read.columns.joined.get(name, [index]))
        for name, index in sorted(fields.items(), key=lambda each: each[1])
        if name in STORED or (name in LAYOUT.fields and not read.columns.is_export)
    }
    ignored = [table.headings[index].label for index in sorted(read.columns.legend)]
    return TableSummary(
        table.file, table.sheet, table.header_row, len(read.rows.rows), labels, read.rows.extras, ignored
    )
