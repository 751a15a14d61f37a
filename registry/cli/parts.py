"""The commands that keep the catalog."""

from typing import TYPE_CHECKING, Annotated

import typer

from registry.cli import terminal
from registry.cli.calls import AllowUnrated, Call, command
from registry.cli.groups import part_app
from registry.cli.outcomes import field_line, print_outcome
from registry.cli.terminal import Styled, say
from registry.model import display
from registry.model.display import inline

if TYPE_CHECKING:
    from registry.api.parts import PartHistory, PartInfo, PartList, Uses

Name = Annotated[str, typer.Argument(metavar="NAME", help="The part. Case does not count.")]
_FIELDS = typer.Argument(metavar="KEY=VALUE", help="Fields as in the model file, with dots for nested keys.")


@command(part_app, "add", "write")
def add(call: Call, name: Name, fields: Annotated[list[str] | None, _FIELDS] = None) -> None:
    """Add a part to the catalog.

    Examples:
      relreg part add PSU-24 rate="2100 FIT" mttr="4 h" source="Vendor report 2025"
      relreg part add FAN-80 weibull.shape=2.5 weibull.scale="70000 h"
    """
    from registry.api.assignments import parse_assignments

    outcome = call.registry.add_part(name, parse_assignments(fields or ()), message=call.message, dry_run=call.dry_run)
    call.show(outcome, print_outcome)


@command(part_app, "set", "write")
def set_(call: Call, name: Name, fields: Annotated[list[str], _FIELDS], allow_unrated: AllowUnrated = False) -> None:
    """Change a part, and show what that does to each system.

    A new failure law replaces the old one, and an empty value removes a field.

    Examples:
      relreg part set PSU-24 rate="80 FIT" -m "Second source"
      relreg part set R-10K mil217.stress=0.5 cost=
    """
    from registry.api.assignments import parse_assignments

    outcome = call.registry.set_part(
        name, parse_assignments(fields), message=call.message, dry_run=call.dry_run, allow_unrated=allow_unrated
    )
    call.show(outcome, print_outcome)


@command(part_app, "show", "read")
def show(call: Call, name: Name) -> None:
    """Show all that is stored about a part.

    Example:
      relreg part show PSU-24 --at review-b
    """
    call.show(call.registry.part(name, at=call.at), _print_part)


def _print_part(part: "PartInfo") -> None:
    say(part.name, "bold")
    rows = [(key, inline(value)) for key, value in part.fields.items()]
    if part.law is None:
        rows.insert(0, ("law", "none yet (unrated)"))
    if rate := part.failure_rate_fit:
        rows.append(("comes to", f"{display.fit(rate)}, or an MTTF of {display.hours(1e9 / rate)}"))
    terminal.table(["", ""], rows)
    terminal.notes(part.notes)


@command(part_app, "list", "read")
def list_(
    call: Call,
    search: Annotated[
        list[str] | None, typer.Argument(metavar="WORD", help="Words to find in the name or any text.")
    ] = None,
    law: Annotated[str | None, typer.Option("--law", metavar="LAW", help="Only this law, like rate or mil217.")] = None,
    manufacturer: Annotated[str | None, typer.Option(metavar="TEXT", help="Only this manufacturer.")] = None,
    category: Annotated[str | None, typer.Option(metavar="TEXT", help="Only this category.")] = None,
    system: Annotated[str | None, typer.Option("--system", metavar="SYSTEM", help="Only parts in this system.")] = None,
    min_rate: Annotated[str | None, typer.Option(metavar="RATE", help="Only from this rate, like '100 FIT'.")] = None,
    max_rate: Annotated[str | None, typer.Option(metavar="RATE", help="Only up to this rate.")] = None,
    unrated: Annotated[bool, typer.Option("--unrated", help="Only parts with no failure law.")] = False,
    estimated: Annotated[bool, typer.Option("--estimated", help="Only parts whose law is an estimate.")] = False,
    unused: Annotated[bool, typer.Option("--unused", help="Only parts that nothing uses.")] = False,
) -> None:
    """List or search the catalog.

    Examples:
      relreg part list capacitor 0402
      relreg part list --system pump-station --min-rate "100 FIT"
    """
    found = call.registry.parts(
        " ".join(search or ()),
        law=law,
        manufacturer=manufacturer,
        category=category,
        system=system,
        min_rate=min_rate,
        max_rate=max_rate,
        unrated=unrated,
        estimated=estimated,
        unused=unused,
        at=call.at,
    )
    call.show(found, _print_parts)


def _law_cell(part: "PartInfo") -> str | Styled:
    if part.law is None:
        return Styled("unrated", "warn")
    if part.law in ("probability", "weibull", "lognormal"):
        return f"{part.law} {inline(part.fields[part.law])}"
    if part.failure_rate_fit is None:
        return Styled(f"{part.law}: {' '.join(part.notes)}", "warn")
    return f"{part.law}{' (estimate)' if 'estimate' in part.fields else ''}"


def _print_parts(found: "PartList") -> None:
    rows = [
        (
            part.name,
            display.fit(part.failure_rate_fit) + (" *" if part.notes and part.failure_rate_fit is not None else "  "),
            _law_cell(part),
            part.fields.get("mttr"),
            part.fields.get("description"),
            part.fields.get("source"),
        )
        for part in found.parts
    ]
    if rows:
        terminal.table(["Part", ">Rate  ", "Law", ">MTTR", "Description", "Source"], rows)
    say(f"{display.count(len(rows), 'part')} {terminal.source(found.revision)}.", "dim")
    if any(part.notes and part.failure_rate_fit is not None for part in found.parts):
        say("* Rests on assumptions, such as default conditions. 'relreg part explain' shows them.", "dim")


@command(part_app, "remove", "write")
def remove(call: Call, name: Name) -> None:
    """Remove a part that nothing uses. Earlier revisions keep it.

    Example:
      relreg part remove PSU-12
    """
    call.show(call.registry.remove_part(name, message=call.message, dry_run=call.dry_run), print_outcome)


@command(part_app, "rename", "write")
def rename(call: Call, name: Name, new: Annotated[str, typer.Argument(metavar="NEW", help="Its new name.")]) -> None:
    """Rename a part, and every reference to it.

    Example:
      relreg part rename PSU-24 PSU-24V-60W
    """
    call.show(call.registry.rename_part(name, new, message=call.message, dry_run=call.dry_run), print_outcome)


@command(part_app, "history", "history")
def history(call: Call, name: Name) -> None:
    """Show who changed a part, when and why.

    Example:
      relreg part history PSU-24
    """
    call.show(call.registry.part_history(name, at=call.at), _print_history)


def _print_history(history: "PartHistory") -> None:
    for version in history.revisions:
        say(
            f"Revision {version.revision}: {version.action} by {version.author}, {display.moment(version.time)}", "bold"
        )
        say(f"  {version.message}", "dim")
        for field in version.fields:
            say(f"  {field.field}: {inline(field.after)}" if version.action == "added" else f"  {field_line(field)}")


@command(part_app, "used-in", "read")
def used_in(call: Call, name: Name) -> None:
    """Show the systems that hold a part, at any depth.

    Example:
      relreg part used-in PSU-24
    """
    call.show(call.registry.used_in(name, at=call.at), _print_uses)


def _print_uses(uses: "Uses") -> None:
    if not uses.systems:
        say(f"No system uses {uses.part}.")
    else:
        rows = [
            (use.system, use.quantity or "as a parameter or substitute", ", ".join(use.blocks), ", ".join(use.through))
            for use in uses.systems
        ]
        terminal.table(["System", ">Quantity", "In its blocks", "Through"], rows)
    if uses.fmeas:
        say(f"FMEAs: {', '.join(uses.fmeas)}")
