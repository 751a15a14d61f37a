"""Diagrams, the report and the pattern library."""

from typing import TYPE_CHECKING, Annotated

import typer

from registry.cli import terminal
from registry.cli.calls import AllowUnrated, Call, MaxNodes, MaxStates, SystemName, command
from registry.cli.groups import app, system_app
from registry.cli.terminal import say
from registry.errors import InputError

if TYPE_CHECKING:
    from registry.api.reports import Drawing, PatternList, Report


@command(system_app, "draw", "read")
def draw(
    call: Call,
    output: Annotated[str, typer.Option("--output", "-o", metavar="FILE", help="Ending in .svg, .png or .dot.")],
    system: SystemName = None,
    view: Annotated[
        str | None, typer.Option(metavar="rbd|fault-tree|markov", help="Without it, as the system is written.")
    ] = None,
    depth: Annotated[
        int | None, typer.Option(metavar="N", help="Levels to open. Without it, as many as fit a page.")
    ] = None,
    top: Annotated[str | None, typer.Option(metavar="NAME", help="Start from this gate or nested system.")] = None,
) -> None:
    """Draw a block diagram, a fault tree or a state diagram.

    Examples:
      relreg system draw pump-station -o pump-station.svg
      relreg system draw pump-station --view fault-tree -o tree.png
      relreg system draw plant --top cooling --depth 3 -o cooling.svg
    """
    call.show(call.registry.draw(system, output=output, view=view, depth=depth, top=top, at=call.at), _print_drawing)


def _print_drawing(drawing: "Drawing") -> None:
    say(f"Drew {drawing.system} {terminal.source(drawing.revision)} to {drawing.file}.")
    if not drawing.complete:
        say("Some of it is folded away. --depth N shows more, and --top NAME one branch.", "dim")


@command(app, "report", "read")
def report(
    call: Call,
    output: Annotated[str, typer.Option("--output", "-o", metavar="FILE", help="The HTML file to write.")],
    system: Annotated[
        str | None, typer.Argument(metavar="SYSTEM", help="Without it, an overview of all.", show_default=False)
    ] = None,
    since: Annotated[str | None, typer.Option(metavar="REVISION", help="Add what changed after this one.")] = None,
    allow_unrated: AllowUnrated = False,
    max_nodes: MaxNodes = None,
    max_states: MaxStates = None,
) -> None:
    """Write one HTML page to hand to a review. It works offline and prints well.

    Examples:
      relreg report pump-station -o pump-station.html
      relreg report pump-station --since design-review -o changes.html
      relreg report -o overview.html
    """
    written = call.registry.report(
        system,
        output=output,
        since=since,
        allow_unrated=allow_unrated,
        max_nodes=max_nodes,
        max_states=max_states,
        at=call.at,
    )
    call.show(written, _print_report)


def _print_report(report: "Report") -> None:
    subject = "the overview of all systems" if report.system is None else f"the report on {report.system}"
    say(f"Wrote {subject} {terminal.source(report.revision)} to {report.file}.")
    terminal.notes(report.gaps, "Not shown")


@command(app, "patterns", "none")
def patterns(
    call: Call,
    name: Annotated[
        str | None, typer.Argument(metavar="NAME", help="The pattern to print as a model file.", show_default=False)
    ] = None,
    output: Annotated[
        str | None, typer.Option("--output", "-o", metavar="FILE", help="Write the pattern to this file instead.")
    ] = None,
) -> None:
    """List the ready models of fault-tolerant designs, or print one to start from.

    Examples:
      relreg patterns
      relreg patterns tmr -o voted.yaml
    """
    if name is None:
        if output is not None:
            raise InputError("--output writes one pattern. Name it, like: relreg patterns tmr -o voted.yaml")
        call.show(call.registry.patterns(), _print_patterns)
    elif output is None:
        call.show(call.registry.pattern(name), lambda pattern: say(pattern.model.rstrip("\n"), wrap=False))
    else:
        told = f"Wrote {output}. Put in your own figures, then: relreg analyze --file {output}"
        call.show(call.registry.pattern(name, output=output), lambda _: say(told))


def _print_patterns(found: "PatternList") -> None:
    terminal.table(["Pattern", "Design"], [(each.name, each.description) for each in found.patterns])
    say("'relreg patterns NAME' prints one as a model file, with what it assumes.", "dim")
