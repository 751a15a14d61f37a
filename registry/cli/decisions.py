"""The commands for design decisions."""

from typing import Annotated

import typer

from registry.cli import decision_output as output
from registry.cli import terminal
from registry.cli.analyses import Environment, Settings, Swaps, Temperature, overrides
from registry.cli.calls import AllowUnrated, Call, MaxNodes, MaxStates, SystemName, Time, command
from registry.cli.groups import app

Target = Annotated[
    str | None, typer.Option(metavar="VALUE", help="In place of 'require': a value of --measure, or else of the MTBF.")
]


@command(app, "compare", "read")
def compare(
    call: Call,
    systems: Annotated[
        list[str] | None,
        typer.Argument(metavar="SYSTEM[@REVISION]", help="Two or more, or one to compare with itself changed."),
    ] = None,
    time: Time = None,
    file: Annotated[
        str | None, typer.Option("--output", "-o", metavar="FILE", help="Draw the curves, as .svg or .png.")
    ] = None,
    settings: Settings = None,
    swaps: Swaps = None,
    temperature: Temperature = None,
    environment: Environment = None,
    allow_unrated: AllowUnrated = False,
    max_nodes: MaxNodes = None,
    max_states: MaxStates = None,
) -> None:
    """Set systems side by side with their costs, and find where their reliability curves cross.

    Examples:
      relreg compare tmr simplex -o curves.svg
      relreg compare pump-station@review-b pump-station
      relreg compare pump-station --swap FAN-80=FAN-120
    """
    changes = overrides(settings, swaps, temperature, environment)
    result = call.registry.compare(
        *systems or (),
        time=time,
        output=file,
        allow_unrated=allow_unrated,
        max_nodes=max_nodes,
        max_states=max_states,
        at=call.at,
        **changes,
    )
    call.show(result, lambda shown: output.print_comparison(shown, file))


@command(app, "sweep", "read")
def sweep(
    call: Call,
    system: SystemName = None,
    over: Annotated[
        str, typer.Option(metavar="WHAT", help="time, age, temperature, environment, PART.KEY or SYSTEM.KEY.")
    ] = "time",
    start: Annotated[str | None, typer.Option("--from", metavar="VALUE", help="The first value. For time, 0.")] = None,
    stop: Annotated[
        str | None, typer.Option("--to", metavar="VALUE", help="The last value. For time, the mission.")
    ] = None,
    points: Annotated[int | None, typer.Option(metavar="N", help="How many values. Without it, 11.")] = None,
    log: Annotated[bool, typer.Option("--log", help="Space the values by equal ratios.")] = False,
    values: Annotated[str | None, typer.Option(metavar="A,B,...", help="The values, in place of a range.")] = None,
    measures: Annotated[
        list[str] | None, typer.Option("--measure", metavar="KEY,...", help="Any measures of 'analyze'.")
    ] = None,
    time: Time = None,
    reliability: Annotated[str | None, typer.Option(metavar="LEVEL", help="The level for time_to_reliability.")] = None,
    file: Annotated[
        str | None,
        typer.Option("--output", "-o", metavar="FILE", help="A table (.csv, .tsv, .xlsx) or a plot (.svg, .png)."),
    ] = None,
    settings: Settings = None,
    swaps: Swaps = None,
    temperature: Temperature = None,
    environment: Environment = None,
    allow_unrated: AllowUnrated = False,
    max_nodes: MaxNodes = None,
    max_states: MaxStates = None,
) -> None:
    """Give measures against time, temperature, environment or any field.

    Examples:
      relreg sweep pump-station --to "10 yr" -o reliability.svg
      relreg sweep pump-station --over temperature --from 25 --to 85 --points 7 -o mtbf.csv
      relreg sweep pump-station --over environment --values GB,GF,GM
      relreg sweep pump-station --over PSU-24.rate --from "100 FIT" --to "10 FPMH" --log --measure unavailability
    """
    with terminal.progress("Sweeping") as progress:
        result = call.registry.sweep(
            system,
            over=over,
            values=values,
            start=start,
            stop=stop,
            points=points,
            log=log,
            measures=",".join(measures or ()),
            time=time,
            reliability=reliability,
            output=file,
            allow_unrated=allow_unrated,
            max_nodes=max_nodes,
            max_states=max_states,
            at=call.at,
            progress=progress,
            **overrides(settings, swaps, temperature, environment),
        )
    call.show(result, lambda shown: output.print_sweep(shown, file))


@command(app, "optimize", "read")
def optimize(
    call: Call,
    system: SystemName = None,
    budget: Annotated[str | None, typer.Option(metavar="COST", help="The most that the whole system may cost.")] = None,
    measure: Annotated[
        str | None,
        typer.Option(metavar="KEY", help="What ranks designs. Without it, the first in 'require', or unreliability."),
    ] = None,
    target: Target = None,
    substitutes: Annotated[
        list[str] | None,
        typer.Option("--substitute", metavar="BLOCK=PART,...", help="Parts that a block may use instead. Repeatable."),
    ] = None,
    max_copies: Annotated[
        list[str] | None,
        typer.Option("--max-copies", metavar="BLOCK=N", help="Allow up to so many in parallel. Repeatable."),
    ] = None,
    time: Time = None,
    max_designs: Annotated[
        int | None, typer.Option(metavar="N", help="How many whole designs may be tried. Without it, 2000.")
    ] = None,
    file: Annotated[
        str | None, typer.Option("--output", "-o", metavar="FILE", help="Write the chosen design as a model file.")
    ] = None,
    plot: Annotated[str | None, typer.Option(metavar="FILE", help="Draw the front, as .svg or .png.")] = None,
    settings: Settings = None,
    swaps: Swaps = None,
    temperature: Temperature = None,
    environment: Environment = None,
    allow_unrated: AllowUnrated = False,
    max_nodes: MaxNodes = None,
    max_states: MaxStates = None,
) -> None:
    """Choose between better parts and more of them.

    Finds the best design within --budget, or else the cheapest that meets 'require', and shows the best for each cost.
    Blocks give their choices by 'substitutes' and 'max_copies'. Exits 1 when no design will do.

    Examples:
      relreg optimize pump-station --budget 900 -o better.yaml
      relreg optimize pump-station --substitute fan=FAN-120 --max-copies fan=3 --target "200000 h"
    """
    from registry.api.assignments import parse_assignments

    others: dict[str, list[str]] = {}
    for word in substitutes or ():
        for block, parts in parse_assignments([word], "--substitute fan=FAN-120").items():
            others.setdefault(block, []).append(parts or "")
    with terminal.progress("Trying designs") as progress:
        result = call.registry.optimize(
            system,
            budget=budget,
            measure=measure,
            target=target,
            substitutes=others,
            max_copies=parse_assignments(max_copies or (), "--max-copies fan=3"),
            time=time,
            max_designs=max_designs,
            output=file,
            plot=plot,
            allow_unrated=allow_unrated,
            max_nodes=max_nodes,
            max_states=max_states,
            at=call.at,
            progress=progress,
            **overrides(settings, swaps, temperature, environment),
        )
    call.show(result, lambda shown: output.print_optimization(shown, file, plot))
    if result.chosen is None and result.goal != "front":
        raise typer.Exit(1)


@command(app, "allocate", "read")
def allocate(
    call: Call,
    system: SystemName = None,
    method: Annotated[
        str, typer.Option(metavar="NAME", help="proportional, to the present rates, or equal.")
    ] = "proportional",
    measure: Annotated[str | None, typer.Option(metavar="KEY", help="The measure whose target is split.")] = None,
    target: Target = None,
    time: Time = None,
    settings: Settings = None,
    swaps: Swaps = None,
    temperature: Temperature = None,
    environment: Environment = None,
    allow_unrated: AllowUnrated = False,
    max_nodes: MaxNodes = None,
    max_states: MaxStates = None,
) -> None:
    """Split a system's target among its blocks, and show which are over budget.

    Examples:
      relreg allocate pump-station
      relreg allocate pump-station --method equal --target "100000 h"
      relreg allocate pump-station --measure unreliability --target 1e-3 --time "2 yr"
    """
    result = call.registry.allocate(
        system,
        method=method,
        measure=measure,
        target=target,
        time=time,
        allow_unrated=allow_unrated,
        max_nodes=max_nodes,
        max_states=max_states,
        at=call.at,
        **overrides(settings, swaps, temperature, environment),
    )
    call.show(result, output.print_allocation)


@command(app, "uncertainty", "read")
def uncertainty(
    call: Call,
    system: SystemName = None,
    measures: Annotated[
        list[str] | None, typer.Option("--measure", metavar="KEY,...", help="In place of mtbf and unreliability.")
    ] = None,
    percentiles: Annotated[str, typer.Option(metavar="P,...", help="The percentiles to give.")] = "5,50,95",
    time: Time = None,
    error_factor: Annotated[
        str | None, typer.Option(metavar="FACTOR", help="For the parts with no error_factor and no life test.")
    ] = None,
    stated: Annotated[
        str, typer.Option(metavar="median|mean", help="What a rate with an error factor is taken to be.")
    ] = "median",
    samples: Annotated[
        str | None, typer.Option(metavar="N", help="Without it, 10000, or 1000 where each needs a Markov chain.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The random seed.")] = 0,
    settings: Settings = None,
    swaps: Swaps = None,
    temperature: Temperature = None,
    environment: Environment = None,
    allow_unrated: AllowUnrated = False,
    max_nodes: MaxNodes = None,
    max_states: MaxStates = None,
) -> None:
    """Show how sure the figures are, given the parts' error factors and life tests.

    Examples:
      relreg uncertainty pump-station
      relreg uncertainty pump-station --error-factor 3 --measure unavailability --percentiles 10,50,90
    """
    with terminal.progress("Sampling") as progress:
        result = call.registry.uncertainty(
            system,
            measures=",".join(measures or ()),
            percentiles=percentiles,
            time=time,
            samples=samples,
            seed=seed,
            error_factor=error_factor,
            stated=stated,
            allow_unrated=allow_unrated,
            max_nodes=max_nodes,
            max_states=max_states,
            at=call.at,
            progress=progress,
            **overrides(settings, swaps, temperature, environment),
        )
    call.show(result, output.print_uncertainty)
