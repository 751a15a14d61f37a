"""The Typer application and its groups of commands."""

from typing import Annotated

import typer

from registry import __version__
from registry.cli.calls import Database

app = typer.Typer(
    name="relreg",
    help="Keep failure rates, system topologies and FMEAs, and ask what a change does to them."
    "\n\nNew here? Run: relreg demo",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    # Plain help starts faster, and shows brackets in examples as they are.
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def _group(name: str, help: str) -> typer.Typer:
    group = typer.Typer(help=help, no_args_is_help=True, rich_markup_mode=None)
    app.add_typer(group, name=name)
    return group


part_app = _group("part", "The catalog of parts and their failure rates.")
system_app = _group("system", "Stored topologies.")
fmea_app = _group("fmea", "FMEA worksheets and their risk rankings.")
db_app = _group("db", "Upgrade, back up, copy and verify the database.")


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"relreg {__version__}")
        raise typer.Exit


@app.callback()
def _before_command(
    context: typer.Context,
    db: Database = None,
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    context.meta["relreg.db"] = db
