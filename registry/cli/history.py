"""The commands on revisions."""

from typing import TYPE_CHECKING, Annotated

import typer

from registry.cli import terminal
from registry.cli.calls import AllowUnrated, Call, command
from registry.cli.groups import app
from registry.cli.outcomes import print_changes, print_impact, print_outcome
from registry.cli.terminal import say
from registry.model import display

if TYPE_CHECKING:
    from registry.api.history import Diff, Log


@command(app, "log", "history")
def log(
    call: Call,
    limit: Annotated[
        int | None, typer.Option("--limit", "-n", min=1, max=2**31, metavar="N", help="The latest N.")
    ] = None,
) -> None:
    """List the revisions and their tags, newest first.

    Example:
      relreg log -n 10
    """
    call.show(call.registry.log(limit=limit, at=call.at), _print_log)


def _print_log(log: "Log") -> None:
    rows = [
        (each.revision, display.moment(each.time), each.author, ", ".join(each.tags), each.message)
        for each in log.revisions
    ]
    terminal.table([">Revision", "Time", "Author", "Tags", "Message"], rows)


@command(app, "tag", "history")
def tag(
    call: Call,
    name: Annotated[str, typer.Argument(metavar="NAME", help="Usable wherever a revision is.")],
    move: Annotated[bool, typer.Option("--move", help="Move a tag that is already in use.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check it, and write nothing.")] = False,
) -> None:
    """Name the latest revision, or the one given by --at.

    Example:
      relreg tag review-b
    """
    result = call.registry.tag(name, at=call.at, move=move, dry_run=dry_run)
    call.show(
        result, lambda made: say(f"Revision {made.revision} {'would be' if dry_run else 'is'} tagged {made.name}.")
    )


@command(app, "diff", "database")
def diff(
    call: Call,
    before: Annotated[str, typer.Argument(metavar="A", help="A revision or tag.")],
    after: Annotated[str | None, typer.Argument(metavar="B", help="Another; without it, the latest.")] = None,
    allow_unrated: AllowUnrated = False,
) -> None:
    """Show field by field what changed from A to B, and its impact.

    Examples:
      relreg diff 3 7
      relreg diff review-b
    """
    call.show(call.registry.diff(before, after, allow_unrated=allow_unrated), _print_diff)


def _print_diff(diff: "Diff") -> None:
    from registry.cli.fmea import print_risk_moves

    say(f"From revision {diff.before} to {diff.after}{'' if diff.changes else ', nothing differs.'}", "bold")
    print_changes(diff.changes, most=None)
    print_impact(diff.impact)
    print_risk_moves(diff.risks)


@command(app, "revert", "write")
def revert(
    call: Call,
    revision: Annotated[str, typer.Argument(metavar="REVISION", help="A revision or tag.")],
    undo: Annotated[bool, typer.Option("--undo", help="Take back only what that revision did.")] = False,
    allow_unrated: AllowUnrated = False,
) -> None:
    """Make the registry as it was at a revision, as a new revision.

    Examples:
      relreg revert review-b --dry-run
      relreg revert 12 --undo
    """
    outcome = call.registry.revert(
        revision, undo=undo, message=call.message, dry_run=call.dry_run, allow_unrated=allow_unrated
    )
    call.show(outcome, print_outcome)
