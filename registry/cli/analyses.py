"""The commands that give a system's measures."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from registry import limits
from registry.cli import terminal
from registry.cli.calls import AllowUnrated, Call, MaxNodes, MaxStates, SystemName, command
from registry.cli.groups import app
from registry.cli.outcomes import print_bases, print_changes, print_effects, print_system_notes
from registry.cli.terminal import Styled, say
from registry.errors import InputError
from registry.model import display
from registry.model.measures import COMPLEMENTS, MEASURES, MTBF_BASES

if TYPE_CHECKING:
    from registry.analysis.crosscheck import CrossCheck
    from registry.analysis.evaluate import Analysis
    from registry.api.analyses import Check, MtbfList
    from registry.api.impact import Outcome

SystemNames = Annotated[list[str] | None, typer.Argument(metavar="SYSTEM", help="Without any, all systems.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="PART.KEY=VALUE", help="Change a field of a part or of a system. Repeatable."),
]
Swaps = Annotated[
    list[str] | None, typer.Option("--swap", metavar="OLD=NEW", help="Use another part wherever OLD is. Repeatable.")
]
Temperature = Annotated[str | None, typer.Option(metavar="CELSIUS", help="Replace the system's ambient temperature.")]
Environment = Annotated[str | None, typer.Option(metavar="CODE", help="Replace the system's environment, like GM.")]


@command(app, "mtbf", "read")
def mtbf(
    call: Call,
    systems: SystemNames = None,
    allow_unrated: AllowUnrated = False,
    max_nodes: MaxNodes = limits.DIAGRAM_NODES,
    max_states: MaxStates = limits.CHAIN_STATES,
) -> None:
    """Give the MTBF of systems, and say what it means for each.

    Examples:
      relreg mtbf
      relreg mtbf pump-station --at review-b
      relreg mtbf --file plant.yaml --json
    """
    budgets: dict[str, Any] = {"max_nodes": max_nodes, "max_states": max_states}
    call.show(call.registry.mtbf(*systems or (), allow_unrated=allow_unrated, at=call.at, **budgets), print_mtbf)


def _with_interval(text: str, interval: tuple[float, float] | None) -> str:
    if interval is None:
        return text
    shown = display.probability if interval[1] <= 1 else display.number
    return f"{text} [{shown(interval[0])} to {shown(interval[1])}]"


def print_mtbf(result: "MtbfList", with_notes: bool = True) -> None:
    if not result.systems:
        say("There is no system yet. Load a model file, or import a BOM.")
        return
    rows = [
        (
            each.system,
            _with_interval(display.hours(each.mtbf_h), each.interval_h),
            display.fit(each.failure_rate_fit),
            each.mtbf_basis,
        )
        for each in result.systems
    ]
    terminal.table([f"System {terminal.source(result.revision)}", ">MTBF", ">Failure rate", "Basis"], rows)
    print_bases(each.mtbf_basis for each in result.systems)
    if with_notes:
        print_system_notes({each.system: each.notes for each in result.systems})


@command(app, "analyze", "read")
def analyze(
    call: Call,
    system: SystemName = None,
    method: Annotated[
        str, typer.Option(metavar="NAME", help="auto, rbd, fault-tree, markov, simulation or a plug-in's.")
    ] = "auto",
    time: Annotated[str | None, typer.Option("--time", metavar="TIME", help="In place of the mission time.")] = None,
    age: Annotated[str | None, typer.Option(metavar="TIME", help="Given that it has survived to this age.")] = None,
    reliability: Annotated[
        str | None, typer.Option(metavar="LEVEL", help="Also find when reliability falls to this level.")
    ] = None,
    only: Annotated[
        str | None, typer.Option(metavar="KEY,...", help="Just these measures, even ones that take long.")
    ] = None,
    cross_check: Annotated[bool, typer.Option("--cross-check", help="Compare every method that applies.")] = False,
    allow_unrated: AllowUnrated = False,
    max_nodes: MaxNodes = limits.DIAGRAM_NODES,
    max_states: MaxStates = limits.CHAIN_STATES,
    seed: Annotated[int, typer.Option(metavar="N", help="Simulation: the random seed.")] = 0,
    samples: Annotated[str | None, typer.Option(metavar="N", help="Simulation: how many runs.")] = None,
    precision: Annotated[
        str | None, typer.Option(metavar="SHARE", help="Simulation: stop at this relative half-width, like 1%.")
    ] = None,
    confidence: Annotated[str, typer.Option(metavar="LEVEL", help="Simulation: level of the intervals.")] = "0.95",
    jobs: Annotated[int, typer.Option(metavar="N", help="Simulation: processes to use.")] = 1,
) -> None:
    """Give a system's reliability, availability and other measures.

    Examples:
      relreg analyze pump-station --time "5 yr" --reliability 0.9
      relreg analyze pump-station --only unavailability,mdt --json
      relreg analyze pump-station --method simulation --precision 1% --jobs 4
      relreg analyze --file tree.xml --cross-check
    """
    if cross_check and method != "auto":
        raise InputError("--cross-check runs every method, so it does not go with --method. Keep one.")
    options: dict[str, Any] = {"time": time, "age": age, "reliability": reliability, "only": only}
    options |= {"max_nodes": max_nodes, "max_states": max_states, "allow_unrated": allow_unrated, "at": call.at}
    options |= {"seed": seed, "samples": samples, "precision": precision, "confidence": confidence, "jobs": jobs}
    result: Any
    with terminal.progress("Simulating") as options["progress"]:
        if cross_check:
            result = call.registry.cross_check(system, **options)
        else:
            result = call.registry.analyze(system, method=method, **options)
    call.show(result, _print_cross_check if cross_check else _print_analysis)


def _figure(analysis: "Analysis", key: str) -> str:
    complement = getattr(analysis, COMPLEMENTS[key]) if key in COMPLEMENTS else None
    return _with_interval(display.measure(key, getattr(analysis, key), complement), analysis.intervals.get(key))


def _print_analysis(analysis: "Analysis") -> None:
    aged = f" after an age of {display.hours(analysis.age_h)}" if analysis.age_h else ""
    say(f"{analysis.system} {terminal.source(analysis.revision)}, by the method {analysis.method}", "bold")
    say(f"The time is {display.hours(analysis.time_h)}{aged}.")
    say()
    rows = []
    for key, measure in MEASURES.items():
        if getattr(analysis, key) is not None or key in analysis.intervals:
            basis = analysis.mtbf_basis if key == "mtbf_h" else None
            meaning = f"{basis}: {MTBF_BASES[basis][1]}" if basis else measure.meaning
            rows.append((measure.label, _figure(analysis, key), Styled(meaning, "dim")))
    terminal.table(["", ">", ""], rows)
    terminal.notes(analysis.notes)


def _print_cross_check(result: "CrossCheck") -> None:
    say(f"{result.system} {terminal.source(result.revision)}, at {display.hours(result.time_h)}", "bold")
    rows = []
    for key, measure in MEASURES.items():
        values = [getattr(analysis, key) for analysis in result.methods.values()]
        differences = {each.method: each for each in result.differences if each.measure == key}
        if any(value is not None for value in values):
            cells: list[str | Styled] = []
            for method, value in zip(result.methods, values, strict=True):
                gap = differences.get(method)
                off = f" ({gap.relative:+.0e})" if gap and gap.relative else ""
                cells.append(Styled(display.number(value, 7) + off, "bad" if gap and not gap.agrees else ""))
            agrees = all(each.agrees for each in differences.values())
            verdict = "" if not differences else Styled("agree", "good") if agrees else Styled("DIFFER", "bad")
            rows.append((f"{measure.label}{f' ({measure.unit})' if measure.unit else ''}", *cells, verdict))
    terminal.table(["Measure", *(f">{method}" for method in result.methods), ""], rows)
    say(
        "In brackets: the relative difference from the first value. An estimate agrees within its interval's width.",
        "dim",
    )
    terminal.notes((f"{method}: {reason}" for method, reason in result.skipped.items()), "Not run")
    print_system_notes({method: analysis.notes for method, analysis in result.methods.items()})


@command(app, "whatif", "read")
def whatif(
    call: Call,
    systems: Annotated[
        list[str] | None, typer.Argument(metavar="SYSTEM", help="Without any, all that the change reaches.")
    ] = None,
    settings: Settings = None,
    swaps: Swaps = None,
    temperature: Temperature = None,
    environment: Environment = None,
    allow_unrated: AllowUnrated = False,
) -> None:
    """Show what a change would do to MTBF, and write nothing.

    Examples:
      relreg whatif --set "PSU-24.rate=80 FIT" --swap FAN-80=FAN-120
      relreg whatif --set pump-station.blocks.psu.copies=3
      relreg whatif pump-station --temperature 55 --environment GM
    """
    outcome = call.registry.whatif(
        *systems or (), **overrides(settings, swaps, temperature, environment), allow_unrated=allow_unrated, at=call.at
    )
    call.show(outcome, _print_whatif)


def overrides(
    settings: list[str] | None, swaps: list[str] | None, temperature: str | None, environment: str | None
) -> dict[str, Any]:
    """The four what-if options, as the API's keyword arguments."""
    from registry.api.assignments import parse_assignments

    return {
        "set": parse_assignments(settings or (), '--set "PSU-24.rate=80 FIT"', named=True),
        "swap": {old: new or "" for old, new in parse_assignments(swaps or (), "--swap OLD=NEW").items()},
        "temperature": temperature,
        "environment": environment,
    }


def _print_whatif(outcome: "Outcome") -> None:
    say(f"What if, {terminal.source(outcome.revision)}. Nothing is written.", "bold")
    print_changes(outcome.changes)
    if not outcome.impact:
        say("No system is affected.")
    print_effects(outcome)


@command(app, "check", "read")
def check(call: Call, systems: SystemNames = None, allow_unrated: AllowUnrated = False) -> None:
    """Test each system's and FMEA's 'require', and exit 1 on a miss.

    Example:
      relreg check --file plant.yaml
    """
    result = call.registry.check(*systems or (), allow_unrated=allow_unrated, at=call.at)
    call.show(result, _print_check)
    if not result.met:
        raise typer.Exit(1)


def _print_check(result: "Check") -> None:
    if not result.requirements:
        terminal.warn(["there is nothing to check. Give a system a 'require', like require: {mtbf: {min: 50000 h}}."])
        return

    def figure(key: str, value: float | None) -> str:
        return display.measure(key, value) if key in MEASURES else display.number(value)

    rows = [
        (
            each.system,
            each.measure,
            f"{'at least' if each.bound == 'min' else 'at most'} {figure(each.measure, each.limit)}",
            figure(each.measure, each.value),
            Styled("met", "good") if each.met else Styled("MISSED", "bad"),
            each.note,
        )
        for each in result.requirements
    ]
    terminal.table(["System", "Measure", "Required", ">Value", "Result", ""], rows)
    met = sum(each.met for each in result.requirements)
    say(f"{met} of {display.count(len(rows), 'requirement')} met {terminal.source(result.revision)}.", "bold")
    print_system_notes(result.notes)
