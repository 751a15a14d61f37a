"""The commands that keep, rank and export FMEA worksheets."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from registry.cli import fmea_views as views
from registry.cli.calls import Call, SystemName, command
from registry.cli.fmea_views import print_risk_moves
from registry.cli.groups import fmea_app
from registry.cli.table_options import Columns, Encoding, HeaderRow, Sheet, parse_columns
from registry.errors import InputError

if TYPE_CHECKING:
    from registry.model.fmea_results import Ranking

__all__ = ["print_risk_moves"]

MANY_ROWS = 2000
AnyRanking = TypeVar("AnyRanking", bound="Ranking")

Name = Annotated[str, typer.Argument(metavar="NAME", help="The worksheet. Case does not count.")]
OnlyName = Annotated[
    str | None, typer.Argument(metavar="NAME", help="May be left out when there is only one.", show_default=False)
]
LinkedSystem = Annotated[
    str | None, typer.Option("--system", metavar="SYSTEM", help="The system whose blocks the rows point to.")
]
By = Annotated[
    str | None,
    typer.Option(
        "--by", metavar="ORDER", help="rpn (the default), severity, criticality (S × O) or priority (Action Priority)."
    ),
]
After = Annotated[bool, typer.Option("--after", help="Rank the scores after the actions.")]
Top = Annotated[int | None, typer.Option("--top", metavar="N", help="Only the first N rows.")]
Search = Annotated[str | None, typer.Option("--search", metavar="TEXT", help="Only rows that hold this text.")]
Item = Annotated[str | None, typer.Option("--item", metavar="TEXT", help="Only this item, block or part.")]
Owner = Annotated[str | None, typer.Option("--owner", metavar="TEXT", help="Only this owner.")]
Status = Annotated[str | None, typer.Option("--status", metavar="TEXT", help="Only this status.")]
Priority = Annotated[str | None, typer.Option("--priority", metavar="H,M,L", help="Only these priorities.")]
MinRpn = Annotated[int | None, typer.Option("--min-rpn", metavar="N", help="Only from this RPN.")]
MinSeverity = Annotated[int | None, typer.Option("--min-severity", metavar="N", help="Only from this severity.")]
Flagged = Annotated[bool, typer.Option("--flagged", help="Only rows flagged for their severity.")]
NoAction = Annotated[bool, typer.Option("--no-action", help="Only rows that lack an action.")]
SinglePoints = Annotated[bool, typer.Option("--single-points", help="Only single points of failure.")]
Unscored = Annotated[bool, typer.Option("--unscored", help="Only rows that lack a score.")]


def _show_ranking(call: Call, ranking: AnyRanking, for_people: Callable[[AnyRanking], None]) -> None:
    if call.json and len(ranking.rows) > MANY_ROWS:
        import msgspec

        # The same object as `show` prints, in a tenth of the time.
        typer.echo(msgspec.json.encode(ranking))
    else:
        call.show(ranking, for_people)


@command(fmea_app, "import", "write")
def import_(
    call: Call,
    name: Name,
    file: Annotated[str, typer.Argument(metavar="FILE", help="CSV, XLSX, XLS or ODS, or any export of relreg's.")],
    system: LinkedSystem = None,
    scale: Annotated[
        str | None, typer.Option(metavar="N", help="The highest score, like 5, or 4x5x3 for S, O and D.")
    ] = None,
    score_maps: Annotated[
        list[str] | None,
        typer.Option("--map", metavar="FACTOR:WORD=N,...", help="The numbers for letter scores. Repeatable."),
    ] = None,
    replace: Annotated[bool, typer.Option("--replace", help="Remove the rows that the file lacks.")] = False,
    strict: Annotated[bool, typer.Option("--strict", help="Write nothing if any row has a problem.")] = False,
    sheet: Sheet = None,
    header_row: HeaderRow = None,
    columns: Columns = None,
    encoding: Encoding = None,
) -> None:
    """Read a worksheet from a spreadsheet, or update one from an edited export.

    Rows are matched by id, or else by their text. A cell that cannot be read is named, and leaves its row unscored.

    Examples:
      relreg fmea import pump pump-fmea.xlsx
      relreg fmea import pump old.csv --map "severity:A=4,B=3,C=2,D=1" --column mode=Defect
    """
    result = call.registry.import_fmea(
        name,
        file,
        system=system,
        scale=scale,
        score_maps=score_maps or (),
        replace=replace,
        strict=strict,
        sheet=sheet,
        header_row=header_row,
        columns=parse_columns(columns),
        encoding=encoding,
        message=call.message,
        dry_run=call.dry_run,
    )
    call.show(result, views.print_import)


@command(fmea_app, "generate", "write")
def generate(
    call: Call,
    system: SystemName = None,
    name: Annotated[
        str | None, typer.Option("--name", metavar="NAME", help="The worksheet. By default, the system's own.")
    ] = None,
) -> None:
    """Draft a row for each block and failure mode of a system.

    Run it again after a design change: it adds the new rows, marks the orphans and keeps every edit.

    Example:
      relreg fmea generate pump-station
    """
    result = call.registry.generate_fmea(system, name=name, message=call.message, dry_run=call.dry_run)
    call.show(result, views.print_draft)


@command(fmea_app, "rank", "read")
def rank(
    call: Call,
    name: OnlyName = None,
    by: By = None,
    after: After = False,
    top: Top = None,
    search: Search = None,
    item: Item = None,
    owner: Owner = None,
    status: Status = None,
    priority: Priority = None,
    min_rpn: MinRpn = None,
    min_severity: MinSeverity = None,
    flagged: Flagged = False,
    no_action: NoAction = False,
    single_points: SinglePoints = False,
    unscored: Unscored = False,
) -> None:
    """List a worksheet's risks, worst first.

    Examples:
      relreg fmea rank pump --top 10
      relreg fmea rank pump --by priority --priority H --no-action
    """
    ranking = call.registry.rank_fmea(
        name,
        by=by,
        after=after,
        top=top,
        at=call.at,
        search=search,
        item=item,
        owner=owner,
        status=status,
        priority=priority,
        min_rpn=min_rpn,
        min_severity=min_severity,
        flagged=flagged,
        no_action=no_action,
        single_points=single_points,
        unscored=unscored,
    )
    _show_ranking(call, ranking, views.print_ranking)


@command(fmea_app, "export", "read")
def export(
    call: Call,
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE", help="Ends in .xlsx, .csv, .tsv, .md or .json.")
    ],
    name: OnlyName = None,
    by: By = None,
    after: After = False,
    top: Top = None,
    sheet_order: Annotated[
        bool, typer.Option("--sheet-order", help="Keep the worksheet's order; a CSV then changes only where edited.")
    ] = False,
    search: Search = None,
    item: Item = None,
    owner: Owner = None,
    status: Status = None,
    priority: Priority = None,
    min_rpn: MinRpn = None,
    min_severity: MinSeverity = None,
    flagged: Flagged = False,
    no_action: NoAction = False,
    single_points: SinglePoints = False,
    unscored: Unscored = False,
) -> None:
    """Write a worksheet's ranking to a file, which can be edited and imported again.

    Examples:
      relreg fmea export pump -o pump.xlsx --by priority
      relreg fmea export pump -o pump.csv --sheet-order --at review-b
    """
    result = call.registry.export_fmea(
        name,
        output,
        by=by,
        after=after,
        top=top,
        sheet_order=sheet_order,
        at=call.at,
        search=search,
        item=item,
        owner=owner,
        status=status,
        priority=priority,
        min_rpn=min_rpn,
        min_severity=min_severity,
        flagged=flagged,
        no_action=no_action,
        single_points=single_points,
        unscored=unscored,
    )
    _show_ranking(call, result, views.print_export)


@command(fmea_app, "list", "read")
def list_(
    call: Call,
    name: Annotated[str | None, typer.Argument(metavar="NAME", help="List this worksheet's rows instead.")] = None,
) -> None:
    """List the worksheets, or the rows of one in their own order.

    Examples:
      relreg fmea list
      relreg fmea list pump
    """
    if name is None:
        call.show(call.registry.fmeas(at=call.at), views.print_worksheets)
    else:
        _show_ranking(call, call.registry.rank_fmea(name, sheet_order=True, at=call.at), views.print_ranking)


@command(fmea_app, "show", "read")
def show(call: Call, name: Name, row: Annotated[str, typer.Argument(metavar="ID", help="The row.")]) -> None:
    """Show all of one row, and where its occurrence comes from.

    Example:
      relreg fmea show pump F3
    """
    call.show(call.registry.fmea_row(name, row, at=call.at), views.print_row)


def _id_and_fields(words: list[str]) -> tuple[str | None, dict[str, object]]:
    from registry.api.assignments import parse_assignments

    has_id = bool(words) and "=" not in words[0]
    return words[0] if has_id else None, parse_assignments(words[has_id:], 'mode="Seal leaks"')


@command(fmea_app, "add", "write")
def add(
    call: Call,
    name: Name,
    words: Annotated[
        list[str] | None, typer.Argument(metavar="KEY=VALUE", help="The row's fields, after its ID if you choose one.")
    ] = None,
    system: LinkedSystem = None,
) -> None:
    """Add a row, and the worksheet if it is new.

    Examples:
      relreg fmea add pump mode="Seal leaks" effect="Low flow" severity=7 occurrence=4 detection=3
      relreg fmea add pump --system pump-station block=fan part_mode=seized severity=8 detection=4
    """
    row_id, row = _id_and_fields(words or [])
    row = row if row_id is None else {"id": row_id, **row}
    result = call.registry.add_fmea_row(name, row, system=system, message=call.message, dry_run=call.dry_run)
    call.show(result, views.print_change)


@command(fmea_app, "set", "write")
def set_(
    call: Call,
    name: Name,
    words: Annotated[
        list[str] | None,
        typer.Argument(metavar="KEY=VALUE", help="A row's ID and then its fields, or with no ID the worksheet's."),
    ] = None,
    bands: Annotated[
        str | None, typer.Option(metavar="FILE", help="Rate bands: a table of occurrence and from_rate.")
    ] = None,
) -> None:
    """Change a row, or the worksheet itself. An empty value clears a field.

    Examples:
      relreg fmea set pump F3 action="Fit a second seal" owner=Mechanical occurrence_after=2
      relreg fmea set pump require.actions=true require.single_points=true
      relreg fmea set pump --bands our-bands.csv
    """
    row_id, changes = _id_and_fields(words or [])
    if not changes and bands is None:
        raise InputError("there is nothing to set. Give KEY=VALUE, like severity=8.")
    if row_id is None:
        result = call.registry.set_fmea(name, changes, bands=bands, message=call.message, dry_run=call.dry_run)
    elif bands is None:
        result = call.registry.set_fmea_row(name, row_id, changes, message=call.message, dry_run=call.dry_run)
    else:
        raise InputError("rate bands belong to the whole worksheet. Leave out the row's ID.")
    call.show(result, views.print_change)


@command(fmea_app, "remove", "write")
def remove(
    call: Call,
    name: Name,
    ids: Annotated[
        list[str] | None, typer.Argument(metavar="ID", help="The rows. With none, the whole worksheet goes.")
    ] = None,
    orphans: Annotated[bool, typer.Option("--orphans", help="Remove the rows whose block or mode is gone.")] = False,
) -> None:
    """Remove rows, or a whole worksheet. Earlier revisions keep them.

    Examples:
      relreg fmea remove pump F3 F4
      relreg fmea remove pump --orphans
    """
    if ids or orphans:
        result = call.registry.remove_fmea_rows(
            name, *ids or (), orphans=orphans, message=call.message, dry_run=call.dry_run
        )
    else:
        result = call.registry.remove_fmea(name, message=call.message, dry_run=call.dry_run)
    call.show(result, views.print_change)


@command(fmea_app, "criticality", "read")
def criticality(
    call: Call,
    name: OnlyName = None,
    time: Annotated[str | None, typer.Option(metavar="T", help="The operating time. By default, the mission.")] = None,
) -> None:
    """Give the MIL-STD-1629A mode and item criticality of the linked rows.

    Example:
      relreg fmea criticality pump --time "500 h"
    """
    call.show(call.registry.fmea_criticality(name, time=time, at=call.at), views.print_criticality)


@command(fmea_app, "metrics", "read")
def metrics(call: Call, name: OnlyName = None) -> None:
    """Give the FMEDA metrics SFF, DC, SPFM and LFM of the linked rows.

    Example:
      relreg fmea metrics brake-controller
    """
    call.show(call.registry.fmea_metrics(name, at=call.at), views.print_metrics)
