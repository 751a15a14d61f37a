"""Reads a spreadsheet of parts into changes to the catalog."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any, NamedTuple

from registry.errors import InputError, listing, quoted
from registry.formats.catalog.columns import LAYOUT, MAPPINGS, TEXTS, has_law
from registry.formats.catalog.failure_modes import EVERY_MODE, ModeRow, fold_modes
from registry.formats.catalog.rows import NO_VALUE, RowReader
from registry.formats.catalog.units import rate_unit_in
from registry.formats.files import PathLike
from registry.formats.tables import (
    SPREADSHEET_ERROR,
    BadRow,
    Reading,
    Row,
    Table,
    TableOptions,
    TableSummary,
    read_tables,
)
from registry.model.fields import Kind, Plain, key_of, kinds_of, read_name, within
from registry.model.parts import LAWS, Part

Progress = Callable[[int, int], None]
_LARGE_FIELDS = ("rate", "mttf")
_PROSE_FIELDS = ("source", "description", "conditions", "manufacturer")
_THOUSANDS = re.compile(r"\d{3}(?: ?(?:h|hrs?|hours|FIT))?")
_PROGRESS_STEP = 2000
_PROSE = re.compile(r":(?: |$)|^\*|(?:\S+ ){3}")


def _field_reader(key: str, kind: Kind) -> Callable[[Any], Any]:
    read = partial(within, key, kind.read)
    return read if key == "extra" else lru_cache(maxsize=2**14)(read)


_FLAT_FIELDS = (kinds_of(Part).keys() - MAPPINGS) | {"extra"}
_READERS = {key: _field_reader(key, kinds_of(Part)[key]) for key in _FLAT_FIELDS}


class Entry(NamedTuple):
    """The fields that a file gives for one part, and the first row that gives them."""

    name: str
    plain: Plain
    sheet: str | None
    row: int

    def applied_to(self, stored: Part | None) -> Part:
        """The part after the import. What the file leaves empty stays as it is stored."""
        plain = self.plain
        if plain.keys() <= _FLAT_FIELDS:
            # The usual row, read without a detour through the plain data of the stored part.
            values = {key: _READERS[key](text) for key, text in plain.items()}
            if stored is None:
                part = Part(name=self.name, **values)
                part.check()
                return part
            if all(getattr(stored, key) == value for key, value in values.items()):
                return stored
        laws = [law for law in LAWS if law in plain]
        if len(laws) == 2 and "parts_count" in laws and "estimate" in plain:
            # A real figure was typed into the row of an exported estimate.
            plain = {key: value for key, value in plain.items() if key not in ("parts_count", "estimate")}
            laws.remove("parts_count")
        stored = stored or Part(name=self.name)
        if laws and stored.law not in laws and plain.get("estimate") == stored.estimate:
            plain = plain | {"estimate": None}
        return (stored.replace(modes={}) if "modes" in plain else stored).updated(plain)


@dataclass
class CatalogFile:
    reading: Reading
    entries: list[Entry]
    bad_rows: list[BadRow]
    tables: list[TableSummary]
    notes: list[str]
    has_rates: bool

    def settle(self, refused: Iterable[BadRow] = ()) -> list[BadRow]:
        """The bad rows, with those that the caller `refused`. Unless they are to be skipped, they are an error."""
        return self.reading.settle([*self.bad_rows, *refused])


def read_catalog(
    path: PathLike, options: TableOptions | None = None, unit: str | None = None, progress: Progress | None = None
) -> CatalogFile:
    """Nothing is raised for bad rows: the caller adds its own, and has `settle` judge them all at once."""
    options = options or TableOptions()
    options = replace(options, columns={Part.ALIASES.get(key, key): text for key, text in options.columns.items()})
    return catalog_of(read_tables(path, LAYOUT, options), unit, progress)


def catalog_of(reading: Reading, unit: str | None = None, progress: Progress | None = None) -> CatalogFile:
    notes = []
    rated = [table for table in reading.tables if has_law(table.columns)]
    for table in reading.tables:
        if not has_law(table.columns):
            outcome = "it was not read" if rated else "no rate was read. --column rate=HEADING names one"
            notes.append(f"{table.place}: the table at row {table.header_row} has no column of rates, so {outcome}.")
    reading.tables = rated or reading.tables
    parts = _Parts()
    summaries = []
    done, total = 0, sum(len(table.rows) for table in reading.tables)
    for table in reading.tables:
        _set_notes_aside(table)
        reader = RowReader(table, unit)
        _check_section_units(reader)
        name = ""
        for row in table.rows:
            name = parts.add(reader, row, name)
            done += 1
            if progress and done % _PROGRESS_STEP == 0:
                progress(done, total)
        summaries.append(table.summary(reader.extras))
        notes += reader.notes
    entries = parts.entries()
    notes = [*reading.notes(), *notes, *parts.notes()]
    for table in reading.tables:
        table.rows = []
    return CatalogFile(reading, entries, parts.bad_rows, summaries, notes, bool(rated))


def _set_notes_aside(table: Table) -> None:
    """A row with one cell is a note or a section's title, unless that cell could be the name of an unrated part."""
    rows = []
    names = table.columns.get("name")
    for row in table.rows:
        cells = row.cells
        if len(cells) - cells.count("") == 1:
            text = row.filled[0]
            is_name = names is not None and bool(cells[names]) and not (_PROSE.search(text[:200]) or rate_unit_in(text))
            is_data = text[0].isdigit() and not _PROSE.search(text[:200])
            if not (is_name or is_data or table.get(row, "modes") or table.get(row, "rate")):
                table.set_aside.append(row)
                continue
        rows.append(row)
    table.rows = rows


def _split_number(table: Table, row: Row) -> str | None:
    """An unquoted 100,000 makes two cells, and on a line that leaves out its last cell the count still fits."""
    for field in _LARGE_FIELDS if table.separator == "," else ():
        index = table.columns.get(field)
        if index is not None and index + 1 < len(row.cells) and _THOUSANDS.fullmatch(row.cells[index + 1]):
            whole, rest = row.cells[index : index + 2]
            neighbour = next((name for name, place in table.columns.items() if place == index + 1), None)
            unlikely = neighbour in _PROSE_FIELDS or rest.startswith("000")
            if unlikely and whole.isdigit() and len(whole) <= 3:
                return (
                    f"{quoted(whole)} and {quoted(rest)} may be one number that a comma split. Write it without the "
                    "comma, or reword the second cell."
                )
    return None


def _check_section_units(reader: RowReader) -> None:
    """A title between the rows may give those under it another unit than the heading does."""
    table, said = reader.table, reader.said.get("rate")
    for row in table.set_aside if said and said.unit and table.rows else ():
        stated = rate_unit_in(row.filled[0]) if len(row.filled) == 1 else None
        if said and stated not in (None, said.unit) and row.number < table.rows[-1].number:
            raise InputError(
                f"{quoted(row.filled[0])} names another unit than {quoted(table.label('rate'))}. Repeat the header "
                "under it with that unit, or delete the row.",
                place=f"{table.place}, row {row.number}",
            )


class _Parts:
    """Gathers rows by part. A part with any bad row is left out whole."""

    def __init__(self) -> None:
        self.bad_rows: list[BadRow] = []
        self.first: dict[str, Entry] = {}
        self.further: dict[str, list[Entry]] = {}
        self.modes: dict[tuple[str | None, int], ModeRow] = {}
        self.spoilt: dict[str, int] = {}
        self.repeated: list[str] = []
        self.summed: list[str] = []
        self.overlapping: list[str] = []

    def add(self, reader: RowReader, row: Row, name_above: str) -> str:
        table = reader.table
        mode = table.get(row, "modes")
        name = table.get(row, "name") or (name_above if mode else "")
        try:
            if problem := table.misfit(row) or _split_number(table, row):
                raise InputError(problem)
            if not name or (name[0] == "#" and SPREADSHEET_ERROR.fullmatch(name)):
                raise InputError(f"{quoted(table.label('name'))} gives no name. Name the part, or delete the row.")
            name = read_name(str(name))
            plain = reader.read(row)
            if mode and mode.casefold() not in NO_VALUE:
                if (shares := reader.shares(mode)) is not None:
                    plain["modes"] = shares | plain.get("modes", {})
                else:
                    inherits = bool(row.merged & {table.columns.get("rate"), table.columns.get("mttf")})
                    self.modes[table.sheet, row.number] = ModeRow(str(mode), plain, inherits)
            if "share" in plain and (table.sheet, row.number) not in self.modes:
                del plain["share"]
        except InputError as error:
            self.bad_rows.append(table.bad(row, f"{quoted(name)}: {error}" if name else str(error)))
            self.spoilt.setdefault(key_of(name), row.number)
            return name
        entry = Entry(name, plain, table.sheet, row.number)
        if self.first.setdefault(key := key_of(name), entry) is not entry:
            self.further.setdefault(key, []).append(entry)
        return name

    def entries(self) -> list[Entry]:
        entries = []
        for key, first in self.first.items():
            if not (self.modes or key in self.further or key in self.spoilt):
                entries.append(first)
                continue
            rows = [first, *self.further.get(key, ())]
            try:
                if key in self.spoilt:
                    raise InputError(f"its other row, {self.spoilt[key]}, is bad. Mend that one.")
                entries.append(self._one_part(rows))
            except InputError as error:
                self.bad_rows += (BadRow(each.sheet, each.row, f"{quoted(each.name)}: {error}") for each in rows)
        return entries

    def _one_part(self, rows: list[Entry]) -> Entry:
        first = rows[0]
        modes = [self.modes[each.sheet, each.row] for each in rows if (each.sheet, each.row) in self.modes]
        if len(modes) == len(rows):
            plain, summed = fold_modes(modes)
            if summed:
                self.summed.append(first.name)
                if any(EVERY_MODE.fullmatch(each.mode) for each in modes):
                    self.overlapping.append(first.name)
            return first._replace(plain=plain)
        if modes:
            raise InputError("only some of its rows name a failure mode. Name one in each.")
        plain = dict(first.plain)
        for other in rows[1:]:
            ours, theirs = (Entry(first.name, each, None, 0).applied_to(None) for each in (plain, other.plain))
            for key, value in other.plain.items():
                rival = ours.law if key in LAWS else key
                if rival in plain and key not in (*TEXTS, "extra") and getattr(ours, key) != getattr(theirs, key):
                    where = f"row {other.row}" + (f" of {quoted(other.sheet)}" if other.sheet != first.sheet else "")
                    raise InputError(
                        f"row {first.row} gives {rival} {quoted(plain[rival])}, but {where} gives {key} "
                        f"{quoted(value)}. Keep one, or tell them apart with --column name=HEADING+HEADING."
                    )
                plain.setdefault(key, value)
        if len(rows) > 1:
            self.repeated.append(first.name)
        return first._replace(plain=plain)

    def notes(self) -> list[str]:
        notes = {
            "listed more than once with the same figures, and taken once with the first row's text": self.repeated,
            "given by failure mode, so the modes' rates were added up and their MTTRs weighted by rate": self.summed,
            "given for all modes and for single ones too. All were added, which may count some twice": self.overlapping,
        }
        return [f"{listing(names, 6)}: {note}." for note, names in notes.items() if names]
