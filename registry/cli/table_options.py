"""The options of every command that reads a table, and the account of what it took from the file."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from registry.cli import terminal
from registry.cli.terminal import say
from registry.errors import InputError, listing, quoted
from registry.model import display

if TYPE_CHECKING:
    from registry.formats.tables import BadRow, TableSummary

TableFile = Annotated[str, typer.Argument(metavar="FILE", help="CSV, TSV, XLSX, XLS or ODS.")]
Sheet = Annotated[str | None, typer.Option("--sheet", metavar="NAME", help="Read only this sheet, by name or number.")]
HeaderRow = Annotated[
    int | None, typer.Option("--header-row", metavar="N", min=0, help="The row of the headings; 0 if there is none.")
]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="FIELD=HEADING",
        help="Take a field from this heading or column letter; from none, if left empty. Repeatable.",
    ),
]
DecimalMark = Annotated[
    str | None, typer.Option("--decimal", metavar="point|comma", help="The decimal mark, for numbers like 1,200.")
]
Encoding = Annotated[
    str | None, typer.Option("--encoding", metavar="NAME", help="The encoding of a text file, like cp1252 or gbk.")
]
SkipBadRows = Annotated[bool, typer.Option("--skip-bad-rows", help="Import the good rows, and list the bad ones.")]


def parse_columns(assignments: Iterable[str] | None) -> dict[str, str]:
    columns: dict[str, str] = {}
    for assignment in assignments or ():
        field, equals, heading = (piece.strip() for piece in assignment.partition("="))
        field = field if "." in field else field.lower().replace("-", "_").replace(" ", "_")
        if not equals or not field:
            raise InputError(f'--column {quoted(assignment)} is not FIELD=HEADING. Write it like "name=Part no".')
        if columns.setdefault(field, heading) != heading:
            raise InputError(f"--column gives {field} twice. Keep one, or join two headings with +.")
    return columns


def print_tables(tables: Sequence["TableSummary"], skipped: Sequence["BadRow"] = ()) -> None:
    for table in tables:
        place = f"{table.file}, sheet {quoted(table.sheet)}" if table.sheet else table.file
        header = f"under the header in row {table.header_row}" if table.header_row else "with no header"
        say(f"Read {place}: {display.count(table.rows, 'row')} {header}", "bold")
        say(f"  Took: {', '.join(f'{field} = {quoted(heading)}' for field, heading in table.columns.items())}")
        for title, headings in (("Kept as extra", table.kept), ("Ignored", table.ignored)):
            if headings:
                say(f"  {title}: {listing(map(quoted, headings), 20)}")
    terminal.warn(f"skipped {row}" for row in skipped)
    say()
