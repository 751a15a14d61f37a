"""The states of a chain."""

from typing import TYPE_CHECKING, Annotated

import typer

from registry import limits
from registry.cli import terminal
from registry.cli.calls import AllowUnrated, Call, SystemName, command
from registry.cli.groups import app
from registry.cli.terminal import Styled, say
from registry.model import display

if TYPE_CHECKING:
    from registry.api.chains import States

_MOST_ROWS = 100


@command(app, "states", "read")
def states(
    call: Call,
    system: SystemName = None,
    time: Annotated[str | None, typer.Option("--time", metavar="TIME", help="In place of the mission time.")] = None,
    steps: Annotated[str | None, typer.Option(metavar="N", help="After so many steps of a chain in steps.")] = None,
    matrix: Annotated[bool, typer.Option("--matrix", help="Also give the generator or transition matrix.")] = False,
    max_states: Annotated[int, typer.Option(metavar="N", help="Budget of Markov states.")] = limits.WRITTEN_STATES,
    allow_unrated: AllowUnrated = False,
) -> None:
    """List the states of a system's Markov chain, with their probabilities.

    The chain is the hand-written one, or else is generated from the topology.

    Examples:
      relreg states pump-station --time "30 d"
      relreg states link --steps 3 --matrix
    """
    result = call.registry.states(
        system, time=time, steps=steps, matrix=matrix, max_states=max_states, allow_unrated=allow_unrated, at=call.at
    )
    call.show(result, _print_states)


def _print_states(result: "States") -> None:
    say(f"{result.system} {terminal.source(result.revision)}: {display.count(len(result.states), 'state')}", "bold")
    say()
    rows = list(enumerate(result.states.items(), 1))
    if len(rows) > _MOST_ROWS and result.matrix is None:
        rows = sorted(rows, key=lambda row: -row[1][1].probability)[:_MOST_ROWS]
    when = f"At {display.hours(result.time_h)}"
    if result.steps is not None:
        when = f"After {display.count(result.steps, 'step')}"
    terminal.table(
        [">", "State", "Status", f">{when}", ">Long run", ">Mean stay", "Class", ">Period" if result.step_h else ">"],
        (
            (
                number if result.matrix else None,
                name,
                Styled(state.status, "" if state.status == "up" else "bad"),
                display.probability(state.probability),
                display.probability(state.long_run),
                "for ever" if state.sojourn_h is None else display.hours(state.sojourn_h),
                state.class_,
                state.period,
            )
            for number, (name, state) in rows
        ),
    )
    if len(rows) < len(result.states):
        say(f"These are the {len(rows)} most likely. --json gives them all.", "dim")
    if result.matrix:
        say()
        unit = f"Chances in one step of {display.hours(result.step_h)}" if result.step_h else "Rates per hour"
        say(f"{unit}, from the row's state to the column's", "bold")
        terminal.table(
            [">", *(f">{number}" for number, _ in rows)],
            ((number, *map(display.number, row)) for number, row in enumerate(result.matrix, 1)),
        )
    terminal.notes(result.notes)
