"""The commands on stored topologies."""

from typing import TYPE_CHECKING, Annotated

import typer

from registry.cli import terminal
from registry.cli.calls import AllowUnrated, Call, SystemName, command
from registry.cli.groups import system_app
from registry.cli.outcomes import print_outcome
from registry.cli.terminal import say
from registry.errors import listing
from registry.model import display
from registry.model.display import inline

if TYPE_CHECKING:
    from registry.api.systems import Export, SystemInfo, SystemList

Name = Annotated[str, typer.Argument(metavar="SYSTEM", help="The system. Case does not count.")]
_VIEWS = {"rbd": "block diagram", "fault_tree": "fault tree", "markov": "Markov chain"}
_SETTINGS = (
    "description",
    "mission",
    "environment",
    "temperature",
    "neutron_flux",
    "repair",
    "common_cause",
    "require",
)


@command(system_app, "list", "read")
def list_(call: Call) -> None:
    """List the systems.

    Example:
      relreg system list
    """
    call.show(call.registry.systems(at=call.at), _print_systems)


def _print_systems(found: "SystemList") -> None:
    rows = [
        (
            each.name,
            _VIEWS[each.view],
            display.count(each.size, "state" if each.view == "markov" else "block"),
            listing(each.used_in, 3),
            each.description,
        )
        for each in found.systems
    ]
    if rows:
        terminal.table(["System", "Kind", ">Size", "Used in", "Description"], rows)
    say(f"{display.count(len(rows), 'system')} {terminal.source(found.revision)}.", "dim")


@command(system_app, "show", "read")
def show(
    call: Call,
    system: SystemName = None,
    depth: Annotated[int, typer.Option(min=1, metavar="N", help="Levels of systems to open.")] = 3,
    rates: Annotated[bool, typer.Option("--rates", help="Rank the contributors by their share of the rate.")] = False,
    by: Annotated[str, typer.Option(metavar="block|part", help="With --rates: what to rank.")] = "block",
    top: Annotated[int | None, typer.Option(min=1, metavar="N", help="With --rates: show the first N.")] = None,
    allow_unrated: AllowUnrated = False,
) -> None:
    """Show a system as a tree, or rank its contributors.

    Examples:
      relreg system show pump-station
      relreg system show controller --rates
    """
    if rates:
        from registry.cli.rates import print_contributors

        ranked = call.registry.contributors(system, by=by, allow_unrated=allow_unrated, at=call.at)
        call.show(ranked, lambda result: print_contributors(result, top))
    else:
        call.show(call.registry.system(system, depth=depth, at=call.at), _print_system)


def _print_system(system: "SystemInfo") -> None:
    say(f"{system.name}: {_VIEWS[system.view]} {terminal.source(system.revision)}", "bold")
    terminal.table(["", ""], [(key, inline(system.fields[key])) for key in _SETTINGS if key in system.fields])
    say()
    for line in system.tree:
        say(line, wrap=False)
    terminal.notes(system.fields.get("assumptions", ()), "Assumptions")
    terminal.warn(system.warnings)


@command(system_app, "set", "write")
def set_(
    call: Call,
    system: Name,
    fields: Annotated[
        list[str], typer.Argument(metavar="KEY=VALUE", help="Fields as in the model file, with dots for nested keys.")
    ],
    allow_unrated: AllowUnrated = False,
) -> None:
    """Change a system or its blocks, and show what that does.

    An empty value removes a field or a block.

    Examples:
      relreg system set controller environment=GM temperature=55
      relreg system set controller blocks.U1.temperature_rise=15 require.mtbf.min="10 yr"
    """
    from registry.api.assignments import parse_assignments

    changes = parse_assignments(fields, "temperature=55")
    outcome = call.registry.set_system(
        system, changes, message=call.message, dry_run=call.dry_run, allow_unrated=allow_unrated
    )
    call.show(outcome, print_outcome)


@command(system_app, "remove", "write")
def remove(call: Call, system: Name) -> None:
    """Remove a system that nothing uses. Earlier revisions keep it.

    Example:
      relreg system remove prototype
    """
    call.show(call.registry.remove_system(system, message=call.message, dry_run=call.dry_run), print_outcome)


@command(system_app, "rename", "write")
def rename(call: Call, system: Name, new: Annotated[str, typer.Argument(metavar="NEW", help="Its new name.")]) -> None:
    """Rename a system, and every reference to it.

    Example:
      relreg system rename controller controller-a
    """
    call.show(call.registry.rename_system(system, new, message=call.message, dry_run=call.dry_run), print_outcome)


@command(system_app, "export", "read")
def export(
    call: Call,
    output: Annotated[str, typer.Option("--output", "-o", metavar="FILE", help="Its ending chooses the format.")],
    system: SystemName = None,
    format: Annotated[
        str | None, typer.Option("--format", metavar="NAME", help="open-psa, graphml, prism or a plug-in's.")
    ] = None,
    allow_unrated: AllowUnrated = False,
) -> None:
    """Write a system for another tool.

    The formats are Open-PSA (.xml), GraphML (.graphml) and PRISM's language (.sm, .pm).

    Example:
      relreg system export pump-station -o pump-station.xml
    """
    result = call.registry.export_system(system, output, format=format, allow_unrated=allow_unrated, at=call.at)
    call.show(result, _print_export)


def _print_export(export: "Export") -> None:
    say(f"Wrote {export.system} {terminal.source(export.revision)} to {export.file} as {export.format}.")
    terminal.notes(export.notes)
