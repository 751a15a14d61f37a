"""The commands that look after the database and the installation."""

from typing import TYPE_CHECKING, Annotated

import typer

from registry.cli import terminal
from registry.cli.calls import Call, command
from registry.cli.groups import app, db_app
from registry.cli.terminal import Styled, say
from registry.errors import InputError, StoreError

if TYPE_CHECKING:
    from registry.api.upkeep import Copy, Upgrade, Verification
    from registry.plugins import Plugin


@command(db_app, "upgrade", "database")
def upgrade(call: Call) -> None:
    """Bring the database's schema up to date, or create it.

    An SQLite file is backed up first, and is also upgraded when any command opens it. A shared database waits for
    this command.

    Example:
      relreg db upgrade --db postgresql://engineer@dbhost/reliability
    """
    call.show(call.registry.upgrade(), _print_upgrade)


def _print_upgrade(result: "Upgrade") -> None:
    if result.schema_before is None:
        say(f"Created an empty registry in {result.database}.")
    elif result.schema_before == result.schema_after:
        say(f"{result.database} is up to date (schema {result.schema_after}).")
    else:
        say(f"Upgraded {result.database} from schema {result.schema_before} to {result.schema_after}.")
    if result.backup:
        say(f"The earlier version is kept as {result.backup}.")


@command(db_app, "backup", "database")
def backup(
    call: Call,
    file: Annotated[str | None, typer.Argument(metavar="FILE", help="A new file; by default a dated name.")] = None,
    output: Annotated[str | None, typer.Option("--output", "-o", metavar="FILE", help="The same as FILE.")] = None,
) -> None:
    """Write the registry and its history to a new SQLite file.

    It is safe while others write. To restore, open the file with --db, or move it back with 'db copy'.

    Example:
      relreg db backup before-review.db
    """
    if file and output:
        raise InputError("the file is given twice. Keep one.")
    call.show(call.registry.backup(file or output), _print_copy)


@command(db_app, "copy", "database")
def copy(
    call: Call,
    databases: Annotated[
        list[str],
        typer.Argument(
            metavar="DATABASE", help="SOURCE and TARGET, as paths or URLs; or TARGET alone, to copy from --db."
        ),
    ],
) -> None:
    """Copy the registry and its history into a new or empty database.

    Example:
      relreg db copy plant.db postgresql://engineer@dbhost/reliability
    """
    if len(databases) > (1 if call.db else 2):
        raise InputError("there are too many databases. Give one source and one target.")
    if len(databases) == 2:
        call.db = databases[0]
    call.show(call.registry.copy_to(databases[-1]), _print_copy)


def _print_copy(result: "Copy") -> None:
    say(f"Copied {result.source}, up to revision {result.revision}, to {result.target}.")


@command(db_app, "verify", "database")
def verify(call: Call) -> None:
    """Check the database and every revision in it. Exits 3 on damage.

    Example:
      relreg db verify
    """
    result = call.registry.verify()
    call.show(result, _print_verification)
    if not result.ok:
        raise StoreError(f"{result.database} is damaged. Restore a backup.")


def _print_verification(result: "Verification") -> None:
    if result.ok:
        say(f"{result.database} is sound, up to revision {result.revision}.")
    terminal.notes(result.problems, "Problems")


@command(app, "plugins", "none")
def plugins(call: Call) -> None:
    """List the analyzers, prediction models and export formats.

    Example:
      relreg plugins
    """
    from registry.plugins import list_plugins

    call.show({"plugins": list_plugins()}, lambda found: _print_plugins(found["plugins"]))


def _print_plugins(found: list["Plugin"]) -> None:
    rows = [
        (each.kind, each.name, each.package, Styled(f"broken: {each.error}", "bad") if each.error else "ok")
        for each in found
    ]
    terminal.table(["Kind", "Name", "From", "State"], rows)
