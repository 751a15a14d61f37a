"""The commands for cut sets and importance."""

import sys
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Annotated, Any

import typer

from registry import limits
from registry.cli import terminal
from registry.cli.calls import AllowUnrated, Call, MaxNodes, MaxStates, SystemName, Time, command
from registry.cli.groups import app
from registry.cli.terminal import say
from registry.errors import InputError, listing, quoted
from registry.model import display

if TYPE_CHECKING:
    from registry.analysis.cut_sets import CutSets
    from registry.analysis.importance import BlockImportance, Importance
    from registry.analysis.improvement import PartImportance

On = Annotated[
    str,
    typer.Option(
        "--on", metavar="MEASURE", help="unreliability (at the time, no repair) or unavailability (in the long run)."
    ),
]

_MOST_ORDERS_SHOWN = 30
_LONGEST_COUNT = 24


@command(app, "cutsets", "read")
def cutsets(
    call: Call,
    system: SystemName = None,
    paths: Annotated[bool, typer.Option("--paths", help="Path sets: blocks that keep the system up.")] = False,
    top: Annotated[int, typer.Option(metavar="N", min=0, help="How many of the most probable sets to list.")] = 20,
    max_order: Annotated[int | None, typer.Option(metavar="N", help="Only sets of at most so many blocks.")] = None,
    on: On = "unreliability",
    time: Time = None,
    allow_unrated: AllowUnrated = False,
    max_nodes: MaxNodes = limits.DIAGRAM_NODES,
) -> None:
    """Count the smallest combinations of failures that bring a system down, and list the most probable.

    Examples:
      relreg cutsets flood-gauge
      relreg cutsets flood-gauge --max-order 2 --top 100 --on unavailability
      relreg cutsets --file tree.xml --paths --json
    """
    options: dict[str, Any] = {"on": on, "time": time, "allow_unrated": allow_unrated, "max_nodes": max_nodes}
    result = call.registry.cutsets(system, paths=paths, top=top, max_order=max_order, at=call.at, **options)
    sys.set_int_max_str_digits(0)  # An exact count may have more digits than Python prints by default.
    call.show(result, _print_sets)


@command(app, "importance", "read")
def importance(
    call: Call,
    system: SystemName = None,
    by: Annotated[
        str, typer.Option(metavar="block|part", help="part: over all uses of each part, with the MTBF gain.")
    ] = "block",
    factor: Annotated[
        str | None, typer.Option(metavar="SHARE", help="By part: the share of its rate left to a better part [0.5].")
    ] = None,
    top: Annotated[int, typer.Option(metavar="N", min=0, help="How many rows to print. JSON has all.")] = 20,
    on: On = "unreliability",
    time: Time = None,
    allow_unrated: AllowUnrated = False,
    max_nodes: MaxNodes = limits.DIAGRAM_NODES,
    max_states: MaxStates = limits.CHAIN_STATES,
) -> None:
    """Rank blocks by how much they matter, or parts by what a better one would gain.

    Examples:
      relreg importance flood-gauge
      relreg importance flood-gauge --on unavailability
      relreg importance flood-gauge --by part --factor 0.1
    """
    options: dict[str, Any] = {"on": on, "time": time, "allow_unrated": allow_unrated, "max_nodes": max_nodes}
    if by not in ("block", "part"):
        raise InputError(f"--by {quoted(by)} is not a way to rank. Use block or part.")
    if by == "part":
        options |= {"factor": 0.5 if factor is None else factor, "top": top, "max_states": max_states}
        call.show(call.registry.part_importance(system, at=call.at, **options), partial(_print_parts, top=top))
    elif factor is not None:
        raise InputError("--factor applies to parts. Add --by part.")
    else:
        call.show(call.registry.importance(system, at=call.at, **options), partial(_print_blocks, top=top))


def _basis(result: "CutSets | Importance | PartImportance") -> str:
    when = "in the long run" if result.time_h is None else f"at {display.hours(result.time_h)}, with no repair"
    return f"{result.measure.capitalize()} {when}"


def _amount(count: int) -> str:
    digits = str(count)
    return f"{count:,}" if len(digits) <= _LONGEST_COUNT else f"{digits[0]}.{digits[1:5]}e{len(digits) - 1}"


def _percent(share: float | None) -> str:
    return display.percent(None if share is None else 100 * share)


def _print_sets(result: "CutSets") -> None:
    counted = f"{_amount(result.total_count)} minimal {result.kind} set{'' if result.total_count == 1 else 's'}"
    if result.max_order is not None:
        counted += f", {_amount(result.count)} of them of order {result.max_order} or less"
    say(f"{result.system} {terminal.source(result.revision)}: {counted}", "bold")
    if singles := result.single_points:
        say(f"{display.count(len(singles), 'single point')} of failure: {listing(singles, 20)}", "warn")
    elif singles is not None and 0 not in result.by_order:
        say("No single point of failure.", "good")
    if result.by_order:
        say()
        orders = list(result.by_order.items())
        rows = [(str(order), _amount(count)) for order, count in orders[:_MOST_ORDERS_SHOWN]]
        if rest := orders[_MOST_ORDERS_SHOWN:]:
            rows.append((f"{rest[0][0]} to {rest[-1][0]}", _amount(sum(count for _, count in rest))))
        terminal.table([">Order", ">Sets"], rows)
    if result.sets:
        say()
        shown = "" if len(result.sets) == result.count else f" (the {len(result.sets):,} most probable sets)"
        terminal.table(
            [
                ">Probability",
                ">Share" if result.rare_event else "",
                f"{'Working' if result.kind == 'path' else 'Failed'} blocks{shown}",
            ],
            [
                (
                    display.probability(each.probability),
                    "" if each.share is None else _percent(each.share),
                    ", ".join(each.blocks) or "(none)",
                )
                for each in result.sets
            ],
        )
    say()
    say(_basis(result), "bold")
    figures = {
        "Exact": result.probability,
        "Upper bound from the cut sets": result.upper_bound,
        "Lower bound from the path sets": result.lower_bound,
    }
    rows = [(label, display.probability(value)) for label, value in figures.items() if value is not None]
    if result.rare_event is not None:
        rows.append(("Rare-event sum, which the shares are of", display.number(result.rare_event)))
    terminal.table(["", ""], rows)
    terminal.notes(result.notes)


def _print_blocks(result: "Importance", top: int) -> None:
    def row(name: str, block: "BlockImportance") -> list[str | None]:
        share = ("" if block.fussell_vesely_exact else "<= ") + display.number(block.fussell_vesely)
        rrw = "infinite" if block.rrw is None and block.raw is not None else display.number(block.rrw)
        figures = map(display.number, (block.probability, block.birnbaum, block.criticality))
        return [name, block.part, *figures, share, display.number(block.raw), rrw]

    say(f"{result.system} {terminal.source(result.revision)}", "bold")
    say(f"{_basis(result)}: {display.probability(result.probability)}")
    say()
    part = "Part" if any(block.part for block in result.blocks.values()) else ""
    terminal.table(
        ["Block", part, ">Probability", ">Birnbaum", ">Criticality", ">Fussell-Vesely", ">RAW", ">RRW"],
        [row(name, block) for name, block in islice(result.blocks.items(), top)],
    )
    _print_remainder(len(result.blocks) - top, "block")
    say()
    say(f"Criticality is the share of the {result.measure} that goes if the block never fails.", "dim")
    say("RAW multiplies it when the block is failed; RRW divides it when the block is perfect.", "dim")
    say("For the MTBF that a better part would bring, add --by part.", "dim")
    terminal.notes(result.notes)


def _print_parts(result: "PartImportance", top: int) -> None:
    say(f"{result.system} {terminal.source(result.revision)}", "bold")
    if result.mtbf_h is not None:
        say(f"MTBF ({result.mtbf_basis}): {display.hours(result.mtbf_h)}")
    say(f"{_basis(result)}: {display.probability(result.probability)}")
    say()
    say(f"With the failure rate of one part at {_percent(result.factor)} of what it is, wherever it is used:")
    terminal.table(
        ["Part", ">Quantity", ">Criticality", f">{result.measure.capitalize()}", ">MTBF", ">Gain"],
        [
            (
                name,
                f"{part.quantity:,}",
                display.number(part.criticality),
                display.probability(part.probability_after),
                display.hours(part.mtbf_after_h),
                display.percent(part.mtbf_gain_percent, signed=True),
            )
            for name, part in islice(result.parts.items(), top)
        ],
    )
    _print_remainder(len(result.parts) - top, "part")
    if any(part.criticality is not None for part in result.parts.values()):
        say()
        say("Criticality is summed over a part's uses, so that of a redundant part may exceed 1.", "dim")
    terminal.notes(result.notes)


def _print_remainder(hidden: int, noun: str) -> None:
    if hidden > 0:
        say(f"... and {display.count(hidden, f'more {noun}')}. Raise --top to see them.", "dim")
