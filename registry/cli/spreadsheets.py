"""The commands that move the catalog to and from a spreadsheet."""

from typing import TYPE_CHECKING, Annotated

import typer

from registry.cli import table_options, terminal
from registry.cli.calls import AllowUnrated, Call, command
from registry.cli.groups import part_app
from registry.cli.outcomes import print_outcome
from registry.cli.terminal import say
from registry.errors import listing
from registry.model import display

if TYPE_CHECKING:
    from registry.api.spreadsheets import CatalogImport


@command(part_app, "import", "write")
def import_(
    call: Call,
    file: table_options.TableFile,
    sheet: table_options.Sheet = None,
    header_row: table_options.HeaderRow = None,
    columns: table_options.Columns = None,
    unit: Annotated[
        str | None, typer.Option("--unit", metavar="UNIT", help="The unit of bare rates: FIT, FPMH, /h, /yr...")
    ] = None,
    decimal: table_options.DecimalMark = None,
    encoding: table_options.Encoding = None,
    skip_bad_rows: table_options.SkipBadRows = False,
    allow_unrated: AllowUnrated = False,
) -> None:
    """Add and update parts from a spreadsheet, in one revision.

    It finds the sheet, the header and the columns, and says which it took. An empty cell leaves the stored field as
    it is.

    Examples:
      relreg part import rates.xlsx --dry-run
      relreg part import field-data.csv --unit FPMH --column "name=Type+Size" --column "rate=Observed"
    """
    with terminal.progress("Importing") as advance:
        result = call.registry.import_parts(
            file,
            sheet=sheet,
            header_row=header_row,
            columns=table_options.parse_columns(columns),
            unit=unit,
            decimal=decimal,
            encoding=encoding,
            skip_bad_rows=skip_bad_rows,
            message=call.message,
            dry_run=call.dry_run,
            allow_unrated=allow_unrated,
            progress=advance,
        )
    call.show(result, _print_import)


def _print_import(result: "CatalogImport") -> None:
    table_options.print_tables(result.tables, result.skipped)
    skipped = f", {display.count(len(result.skipped), 'bad row')} skipped" if result.skipped else ""
    say(f"{result.added:,} added, {result.changed:,} changed, {result.unchanged:,} unchanged{skipped}")
    if result.unrated:
        say(f"Unrated, since the file gives no rate: {listing(result.unrated)}", "warn")
    print_outcome(result)
    terminal.notes(result.notes, "Notes on the file")


@command(part_app, "export", "read")
def export(
    call: Call,
    output: Annotated[str, typer.Option("--output", "-o", metavar="FILE", help="A .csv, .tsv or .xlsx file.")],
) -> None:
    """Write the catalog as a spreadsheet that imports back unchanged.

    Example:
      relreg part export -o parts.xlsx
    """
    call.show(
        call.registry.export_parts(output, at=call.at),
        lambda done: say(f"Wrote {display.count(done.parts, 'part')} {terminal.source(done.revision)} to {done.file}"),
    )
