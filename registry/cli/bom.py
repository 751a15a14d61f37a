"""The command that makes a system of a bill of materials."""

from collections import Counter
from typing import TYPE_CHECKING, Annotated

import typer

from registry.cli import table_options, terminal
from registry.cli.calls import AllowUnrated, Call, command
from registry.cli.groups import system_app
from registry.cli.outcomes import print_effects
from registry.cli.terminal import say
from registry.model import display

if TYPE_CHECKING:
    from registry.api.bom import BomImport, BomItem

# Of the lines that need no action. --json has them all.
_MOST_LISTED = 100


@command(system_app, "import-bom", "write")
def import_bom(
    call: Call,
    system: Annotated[str, typer.Argument(metavar="SYSTEM", help="A new system, or one to bring up to date.")],
    file: table_options.TableFile,
    estimate: Annotated[
        bool, typer.Option("--estimate", help="Give unrated parts a MIL-HDBK-217F parts-count type, marked as such.")
    ] = False,
    environment: Annotated[str | None, typer.Option(metavar="E", help="Set the system's environment, like GF.")] = None,
    temperature: Annotated[str | None, typer.Option(metavar="T", help="Set the system's ambient, in Celsius.")] = None,
    sheet: table_options.Sheet = None,
    header_row: table_options.HeaderRow = None,
    columns: table_options.Columns = None,
    decimal: table_options.DecimalMark = None,
    encoding: table_options.Encoding = None,
    skip_bad_rows: table_options.SkipBadRows = False,
    allow_unrated: AllowUnrated = False,
) -> None:
    """Make a system of a bill of materials, or bring it up to the next one.

    Reads lists from KiCad, Altium, Eagle, EasyEDA and JLCPCB, and ones made by hand. Lines match the catalog by part
    number, or else by value and footprint. What was set by hand on the system is kept.

    Examples:
      relreg system import-bom controller bom.csv --estimate --environment GF
      relreg system import-bom controller rev-b.xlsx --column "part_number=Our number" --dry-run
    """
    result = call.registry.import_bom(
        system,
        file,
        estimate=estimate,
        environment=environment,
        temperature=temperature,
        sheet=sheet,
        header_row=header_row,
        columns=table_options.parse_columns(columns),
        decimal=decimal,
        encoding=encoding,
        skip_bad_rows=skip_bad_rows,
        message=call.message,
        dry_run=call.dry_run,
        allow_unrated=allow_unrated,
    )
    call.show(result, lambda result: _print_import(result, estimate))


def _print_import(result: "BomImport", estimated: bool) -> None:
    table_options.print_tables(result.tables, result.skipped)
    counts: Counter[str] = Counter()
    for item in result.items:
        counts[item.status] += item.quantity
    shares = ", ".join(
        f"{counts[each]:,} {each}" for each in ("rated", "estimated", "unrated", "set aside") if counts[each]
    )
    say(f"{result.system}: {display.count(result.lines, 'line')}, {result.fitted:,} fitted ({shares})", "bold")

    def having(status: str) -> "list[BomItem]":
        return [item for item in result.items if item.status == status]

    touched = {change.name for change in result.changes if change.kind == "part"}
    _print_lines("Matched by value and footprint", [each for each in having("rated") if "value" in each.reason])
    _print_lines("Estimated", [each for each in having("estimated") if each.part in touched], "Parts-count type")
    _print_lines("Not fitted", having("not fitted"), "Mark")
    _print_set_aside(having("set aside"))
    _print_lines("Unrated", having("unrated"), most=None)
    if result.unrated:
        remedy = "'relreg part set' or 'relreg part import'" + ("" if estimated else ", or pass --estimate")
        say(f"An MTBF needs a rate for each. Give them with {remedy}.", "warn")
    _print_differences(result)
    say()
    if result.written:
        added = sum((change.kind, change.action) == ("part", "added") for change in result.changes)
        say(f"Revision {result.revision}" + (f", with {display.count(added, 'new part')}" if added else ""), "bold")
    else:
        say(
            "Dry run: nothing was written." if result.changes else "Nothing changed, so there is no new revision.",
            "bold",
        )
    print_effects(result)
    terminal.notes(result.notes, "Notes on the BOM")


def _print_lines(title: str, items: "list[BomItem]", reasons: str = "", most: int | None = _MOST_LISTED) -> None:
    from registry.formats.bom.designators import abridged

    if items:
        say()
        say(title, "bold")
        rows = (
            (abridged(each.designators, 4), each.quantity, each.part, reasons and each.reason) for each in items[:most]
        )
        terminal.table(["Designators", ">Qty", "Part", reasons], rows)
        if most and len(items) > most:
            say(f"and {len(items) - most:,} more lines; --json lists all.", "dim")


def _print_set_aside(items: "list[BomItem]") -> None:
    from registry.formats.bom.designators import abridged

    if items:
        say()
        say("Set aside, since they are not components", "bold")
    for reason in dict.fromkeys(item.reason for item in items):
        alike = [item for item in items if item.reason == reason]
        names = [name for item in alike for name in item.designators or [item.part]]
        say(f"{display.count(sum(item.quantity for item in alike), reason)}: {abridged(names, 40)}")


def _print_differences(result: "BomImport") -> None:
    from registry.formats.bom.designators import abridged

    if result.differences:
        say()
        say("Changed since the last BOM", "bold")
        rows = (
            (abridged(each.designators, 8), each.quantity, each.before or "(added)", each.after or "(removed)")
            for each in result.differences
        )
        terminal.table(["Designators", ">Qty", "Before", "After"], rows)
