"""Model files in and out."""

import json
import sys
from typing import Annotated

import typer

from registry.cli.calls import AllowUnrated, Call, command
from registry.cli.groups import app
from registry.cli.outcomes import print_outcome
from registry.cli.terminal import say, source

Output = Annotated[str | None, typer.Option("--output", "-o", metavar="FILE", help="Write to this file.")]


@command(app, "load", "write")
def load(
    call: Call,
    files: Annotated[list[str], typer.Argument(metavar="FILE", help="YAML, JSON or Open-PSA XML.")],
    allow_unrated: AllowUnrated = False,
) -> None:
    """Store model files, and show what that does to each system.

    A record in a file replaces the stored one of its name. Records that the files do not mention stay.

    Example:
      relreg load plant.yaml -m "Design review B"
    """
    outcome = call.registry.load(*files, message=call.message, dry_run=call.dry_run, allow_unrated=allow_unrated)
    call.show(outcome, print_outcome)


@command(app, "dump", "read")
def dump(call: Call, output: Output = None) -> None:
    """Write the whole registry as a model file.

    The same registry always gives the same file. It is YAML, or JSON for a name that ends in .json.

    Example:
      relreg dump -o plant.yaml --at review-b
    """
    result = call.registry.dump(output, at=call.at)
    if call.json:
        call.show({"revision": result.revision, "file": result.file, "model": result.model}, print)
    elif output:
        say(f"Wrote {output}, {source(result.revision)}.")
    else:
        sys.stdout.buffer.write(result.text.encode())


@command(app, "schema", "none")
def schema(call: Call, output: Output = None) -> None:
    """Print the JSON Schema of the model file, for editors.

    Example:
      relreg schema -o relreg.schema.json
    """
    from registry.formats.files import write_file
    from registry.formats.model_file import model_schema

    text = json.dumps(model_schema(), indent=2)
    if output:
        write_file(output, f"{text}\n")
        call.show({"file": output}, lambda _: say(f"Wrote {output}."))
    else:
        typer.echo(text)
