"""What all commands share: the common options, the registry that they open, JSON output and error messages."""

import inspect
import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeVar

import typer

from registry.cli import terminal
from registry.errors import InputError, RegistryError

if TYPE_CHECKING:
    from registry.api.registry import Registry

T = TypeVar("T")

Database = Annotated[
    str | None,
    typer.Option("--db", metavar="PATH|URL", help="The registry. Without it: RELREG_DB, or else relreg.db here."),
]
SystemName = Annotated[
    str | None, typer.Argument(metavar="SYSTEM", help="May be left out when there is only one.", show_default=False)
]
AllowUnrated = Annotated[
    bool, typer.Option("--allow-unrated", help="Count unrated blocks as never failing, and say so.")
]
Time = Annotated[str | None, typer.Option("--time", metavar="TIME", help="In place of the mission time.")]
MaxNodes = Annotated[int | None, typer.Option(metavar="N", help="Budget of decision-diagram nodes.")]
MaxStates = Annotated[int | None, typer.Option(metavar="N", help="Budget of Markov states.")]

_COMMON: dict[str, tuple[Any, Any]] = {
    "at": (Annotated[str | None, typer.Option("--at", metavar="REVISION", help="Read this revision or tag.")], None),
    "files": (
        Annotated[
            list[str] | None,
            typer.Option(
                "--file", metavar="FILE", help="Work on a model or Open-PSA file, with no database. Repeatable."
            ),
        ],
        None,
    ),
    "message": (Annotated[str | None, typer.Option("--message", "-m", metavar="TEXT", help="Why, for the log.")], None),
    "dry_run": (Annotated[bool, typer.Option("--dry-run", help="Show what would change, and write nothing.")], False),
    "db": (Database, None),
    "json": (Annotated[bool, typer.Option("--json", help="Print one JSON object.")], False),
}
Access = Literal["read", "history", "write", "database", "none"]
_OPTIONS: dict[Access, tuple[str, ...]] = {
    "read": ("at", "files", "db", "json"),
    "history": ("at", "db", "json"),
    "write": ("message", "dry_run", "db", "json"),
    "database": ("db", "json"),
    "none": ("json",),
}


class Call:
    """One run of a command, with the values of the common options."""

    def __init__(self, options: dict[str, Any], outer_db: str | None) -> None:
        self.at: str | None = options.get("at")
        self.files: list[str] = options.get("files") or []
        self.message: str | None = options.get("message")
        self.dry_run: bool = options.get("dry_run", False)
        self.db: str | None = outer_db if options.get("db") is None else options["db"]
        self.json: bool = options["json"]

    @cached_property
    def registry(self) -> "Registry":
        from registry.api.registry import Registry

        if self.files and (self.db or self.at):
            raise InputError("--file works without a database, so it does not go with --db or --at. Keep one.")
        if self.db in (":memory:", "sqlite://", "sqlite:///:memory:"):
            raise InputError("a registry in memory would be gone when this command ends. Give a path, or use --file.")
        registry = Registry.from_files(*self.files) if self.files else Registry(self.db)
        terminal.warn(registry.file_warnings)
        return registry

    def show(self, result: T, for_people: Callable[[T], object]) -> None:
        """Prints `result` as JSON if that was asked for, and else through `for_people`."""
        if self.json:
            from registry.api.plain import to_plain

            typer.echo(json.dumps(to_plain(result), indent=2 if sys.stdout.isatty() else None, allow_nan=False))
        else:
            for_people(result)


def _refuse_to_overwrite(inputs: list[str], context: typer.Context) -> None:
    outputs = [
        context.params[each.name or ""] for each in context.command.params if {"--output", "--plot"} & {*each.opts}
    ]
    for output in filter(None, outputs):
        if os.path.normcase(os.path.realpath(output)) in {os.path.normcase(os.path.realpath(each)) for each in inputs}:
            raise InputError(
                "this is also the input, and may be its only copy. Choose another name.", place=str(output)
            )


@contextmanager
def _reporting_errors() -> Iterator[None]:
    try:
        yield
        sys.stdout.flush()
    except RegistryError as error:
        terminal.error(str(error))
        raise typer.Exit(error.exit_status) from None
    except MemoryError:
        terminal.error("out of memory. Lower --max-nodes or --max-states, or split the input.")
        raise typer.Exit(3) from None
    except KeyboardInterrupt:
        terminal.error("interrupted.")
        raise typer.Exit(130) from None
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise typer.Exit(141) from None
    except OSError as error:
        terminal.error(
            f"{error.filename or 'the output'}: {error.strerror or error}. Check the path and the free space."
        )
        raise typer.Exit(3) from None


def command(group: typer.Typer, name: str, access: Access) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Adds a command whose first parameter is its `Call`, with the common options that fit its `access`.

    In its docstring, a paragraph that begins with 'Example' is shown line by line.
    """

    def add(function: Callable[..., None]) -> Callable[..., None]:
        def run(context: typer.Context, **arguments: Any) -> None:
            call = Call(
                {key: arguments.pop(f"common_{key}") for key in _OPTIONS[access]}, context.meta.get("relreg.db")
            )
            with _reporting_errors():
                try:
                    _refuse_to_overwrite(call.files, context)
                    function(call, **arguments)
                finally:
                    if "registry" in vars(call):
                        call.registry.close()

        keyword = inspect.Parameter.KEYWORD_ONLY
        parameters = [
            inspect.Parameter("context", keyword, annotation=typer.Context),
            *(
                each.replace(kind=keyword)
                for each in list(inspect.signature(function, eval_str=True).parameters.values())[1:]
            ),
            *(
                inspect.Parameter(f"common_{key}", keyword, annotation=_COMMON[key][0], default=_COMMON[key][1])
                for key in _OPTIONS[access]
            ),
        ]
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__module__ = function.__module__
        run.__annotations__ = {each.name: each.annotation for each in parameters}
        group.command(name, help=inspect.cleandoc(function.__doc__ or "").replace("\n\nExample", "\n\n\b\nExample"))(
            run
        )
        return function

    return add
