"""A table that the reader found, and the account that it gives of what it took."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from registry.errors import InputError, listing, quoted
from registry.formats.tables.cells import NumberCell, Row
from registry.formats.tables.headings import Heading
from registry.formats.tables.numbers import Numbers

_MOST_LISTED = 1000


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """What overrides the reader's own findings.

    `columns` maps a field to a heading or column letter, to several joined by `+`, or to '' for none. `header_row`
    is 0 for a table with no header. `decimal` is 'point' or 'comma'.
    """

    sheet: str | None = None
    header_row: int | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    decimal: str | None = None
    encoding: str | None = None
    skip_bad_rows: bool = False

    @property
    def decimal_mark(self) -> str | None:
        marks = {None: None, "point": ".", ".": ".", "comma": ",", ",": ","}
        if self.decimal not in marks:
            raise InputError(f"{quoted(self.decimal)} is not a decimal mark. Give --decimal point or --decimal comma.")
        return marks[self.decimal]


@dataclass(frozen=True)
class TableSummary:
    """What was taken from one table: the heading of each field, the columns `kept` as extra, and those `ignored`."""

    file: str
    sheet: str | None
    header_row: int
    rows: int
    columns: dict[str, str]
    kept: list[str]
    ignored: list[str]


@dataclass(frozen=True)
class BadRow:
    sheet: str | None
    row: int
    problem: str

    def __str__(self) -> str:
        return f"{f'sheet {quoted(self.sheet)}, ' if self.sheet else ''}row {self.row}: {self.problem}"


class BadRowsError(InputError):
    """Rows of a table cannot be read. `rows` has every one."""

    def __init__(self, file: str, rows: list[BadRow]) -> None:
        count = len({(each.sheet, each.row) for each in rows})
        lines = [f"  {each}" for each in rows[:_MOST_LISTED]]
        if len(rows) > _MOST_LISTED:
            lines.append(f"  and {len(rows) - _MOST_LISTED:,} more")
        super().__init__(
            f"{count:,} bad row{'s' * (count != 1)}, so nothing was written. Mend {'them' if count > 1 else 'it'}, "
            "or pass --skip-bad-rows to import the rest.\n" + "\n".join(lines),
            place=file,
        )
        self.rows = rows


@dataclass
class Table:
    """A header and the rows under it. Every row has at least as many cells as there are headings."""

    file: str
    sheet: str | None
    header_row: int
    headings: list[Heading]
    columns: dict[str, int]
    options: TableOptions
    separator: str | None = None
    # Fields made of several columns. `columns` has the first of each.
    joined: dict[str, list[int]] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)
    # Titles, legends and comments between the table before, or the top of the sheet, and the header.
    above: list[Row] = field(default_factory=list)
    # Totals, footers and rows that are commented out.
    set_aside: list[Row] = field(default_factory=list)
    # How many fields most lines of a text file have; 0 in a workbook.
    usual_fields: int = 0

    @property
    def place(self) -> str:
        return f"{self.file}, sheet {quoted(self.sheet)}" if self.sheet else self.file

    def get(self, row: Row, field: str) -> str:
        """The row's text for a field; '' when the table has no such column."""
        if field in self.joined:
            return " / ".join(filter(None, (row.cells[index] for index in self.joined[field])))
        index = self.columns.get(field)
        return "" if index is None else row.cells[index]

    def label(self, field: str) -> str:
        return " + ".join(self.headings[index].label for index in self.joined.get(field, [self.columns[field]]))

    def other_columns(self) -> dict[str, int]:
        """The columns that hold something and stand for no field, each under a name of its own."""
        used = {*self.columns.values(), *(index for indexes in self.joined.values() for index in indexes)}
        others: dict[str, int] = {}
        for heading in self.headings:
            if heading.index not in used and any(row.cells[heading.index] for row in self.rows):
                names = (heading.label, " ".join(heading.full.split()), f"{heading.label} ({heading.letter})")
                others[next((name for name in names if name and name not in others), names[-1])] = heading.index
        return others

    def misfit(self, row: Row) -> str | None:
        """Why the row's cells may not be under their headings. A line that stops early shows in `row.fields`."""
        width = len(self.headings)
        if row.fields > width and (row.fields > self.usual_fields or any(row.cells[width:])):
            remedy = (
                "Line them up." if self.separator == " " else f"Put quotes round text that holds {self.separator!r}."
            )
            return f"it has {row.fields} cells under {width} headings, so they may have shifted. {remedy}"
        return None

    def numbers(self, fields: Iterable[str]) -> Numbers:
        """The reader of this table's numbers, which learns the decimal mark from the columns of `fields`."""
        indexes = [self.columns[each] for each in fields if each in self.columns]
        cells = (cell for index in indexes for row in self.rows if not isinstance(cell := row.cells[index], NumberCell))
        return Numbers(cells, self.separator, self.options.decimal_mark)

    def bad(self, row: Row, problem: str) -> BadRow:
        return BadRow(self.sheet, row.number, problem)

    def summary(self, kept: Iterable[str] = ()) -> TableSummary:
        """`kept` names those of `other_columns` that the caller stores."""
        kept = list(kept)
        columns = {each: self.label(each) for each in sorted(self.columns, key=self.columns.__getitem__)}
        ignored = [name for name in self.other_columns() if name not in kept]
        return TableSummary(self.file, self.sheet, self.header_row, len(self.rows), columns, kept, ignored)

    def notes(self) -> list[str]:
        """The rows that were left out, and the hidden ones that were not."""
        notes = []
        if self.set_aside:
            rows = sorted(self.set_aside, key=lambda row: row.number)
            shown = listing((f"row {row.number} ({quoted(row.filled[0][:40])})" for row in rows), 8)
            notes.append(f"{self.place}: left out as totals, notes or comments: {shown}.")
        if hidden := [str(row.number) for row in self.rows if row.hidden]:
            notes.append(f"{self.place}: hidden rows were read like the others: {listing(hidden)}.")
        return notes


@dataclass
class Reading:
    """The tables of a file in order, of which there is at least one, and what the user should know."""

    file: str
    tables: list[Table]
    options: TableOptions
    file_notes: list[str]

    def notes(self) -> list[str]:
        return [*self.file_notes, *(note for table in self.tables for note in table.notes())]

    def settle(self, bad_rows: Iterable[BadRow]) -> list[BadRow]:
        """The bad rows in order if the user chose to skip them. Otherwise any bad row is an error that lists all."""
        order = {table.sheet: index for index, table in enumerate(self.tables)}
        rows = sorted(dict.fromkeys(bad_rows), key=lambda each: (order.get(each.sheet, 0), each.row))
        if rows and not self.options.skip_bad_rows:
            raise BadRowsError(self.file, rows)
        return rows
