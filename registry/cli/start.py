"""A first look."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from registry.cli import terminal
from registry.cli.calls import Call, command
from registry.cli.groups import app
from registry.cli.terminal import say
from registry.errors import InputError

if TYPE_CHECKING:
    from registry.api.demo import Demo


@command(app, "demo", "none")
def demo(
    call: Call,
    output: Annotated[
        str | None, typer.Option("--output", "-o", metavar="FILE", help="Write the demo's model file instead.")
    ] = None,
) -> None:
    """See the three jobs on a sample product. Your own data is not touched.

    Examples:
      relreg demo
      relreg demo -o gauge.yaml
    """
    from registry.api.demo import MODEL, run_demo
    from registry.formats.files import write_file

    if output is None:
        call.show(run_demo(), _print_demo)
        return
    if Path(output).exists() and Path(output).read_bytes() != MODEL.read_bytes():
        raise InputError("this file exists and may hold your edits. Choose another name.", place=output)
    write_file(output, MODEL.read_bytes())
    call.show({"file": output}, lambda _: say(f"Wrote {output}. Next: relreg load {output}"))


def _print_demo(demo: "Demo") -> None:
    from registry.api.demo import NEW_RATE, PART, SYSTEM
    from registry.cli.analyses import print_mtbf
    from registry.cli.outcomes import field_line, print_impact

    say(f"A river flood gauge in a scratch registry: {demo.parts} parts, with illustrative rates.")
    say("\n$ relreg mtbf", "bold")
    print_mtbf(demo.mtbf, with_notes=False)
    say(f'\n$ relreg part set {PART} rate="{NEW_RATE}"', "bold")
    say(f"{PART} {field_line(demo.change.changes[0].fields[0])}")
    print_impact(demo.change.impact, brief=True)
    say(f"\n$ relreg fmea rank {SYSTEM} --top 3", "bold")
    terminal.table(
        [">Rank", "Item", "Failure mode", ">S", ">O", ">D", ">RPN", "Priority"],
        [
            (row.rank, row.item, row.mode, row.severity, row.occurrence, row.detection, row.rpn, row.priority)
            for row in demo.ranking.rows
        ],
    )
    say("\nGo on with your own data", "bold")
    terminal.table(
        ["", ""],
        [
            ("relreg demo -o gauge.yaml", "this model, to edit and 'relreg load'"),
            ("relreg part import rates.xlsx", "your failure rates"),
            ("relreg system import-bom board bom.csv", "your board; then 'relreg mtbf'"),
            ("relreg fmea import design fmea.xlsx", "your worksheet"),
        ],
    )
