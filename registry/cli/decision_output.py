"""Design decisions as people read them."""

import math
from typing import TYPE_CHECKING

from registry.cli import terminal
from registry.cli.outcomes import print_bases
from registry.cli.terminal import Styled, say
from registry.errors import listing
from registry.model import display
from registry.model.measures import COMPLEMENTS, MEASURES

if TYPE_CHECKING:
    from registry.analysis.decisions.allocation import Allocation
    from registry.analysis.decisions.optimization import Candidate, Optimization
    from registry.analysis.decisions.uncertainty import Uncertainty
    from registry.api.comparison import Compared, Comparison, Crossover
    from registry.api.sweep import Sweep

_FRONT_ROWS = 12
_DRIVER_ROWS = 10


def _cost(cost: float) -> str:
    return f"{cost:,.2f}".removesuffix(".00") if cost >= 1 or not cost else display.number(cost)


def _figure(key: str, value: float | None, complement: float | None, interval: tuple[float, float] | None) -> str:
    text = display.measure(key, value, complement)
    shown = display.number if MEASURES[key].unit else display.probability
    return f"{text} [{shown(interval[0])} to {shown(interval[1])}]" if interval else text


def _bound(measure: str, bound: str, limit: float) -> str:
    return f"{MEASURES[measure].label} at {'least' if bound == 'min' else 'most'} {display.measure(measure, limit)}"


def _written(*files: str | None) -> None:
    for file in filter(None, files):
        say(f"Wrote {file}.")


def print_comparison(result: "Comparison", file: str | None) -> None:
    systems = result.systems
    say(f"The time is {display.hours(result.time_h)}.")
    say()

    def figure(each: "Compared", key: str) -> str:
        complement = getattr(each, COMPLEMENTS[key]) if key in COMPLEMENTS else None
        return _figure(key, getattr(each, key), complement, each.intervals.get(key))

    rows = [["Revision", *(str(each.revision) for each in systems)]] if systems[0].revision is not None else []
    for key, measure in MEASURES.items():
        if any(getattr(each, key, None) is not None for each in systems):
            rows.append([measure.label, *(figure(each, key) for each in systems)])
            if key == "mtbf_h":
                rows.append(["MTBF basis", *(each.mtbf_basis or display.MISSING for each in systems)])
    costs = [
        _cost(each.cost) if each.cost is not None else f"at least {_cost(each.known_cost)}" if each.known_cost else "-"
        for each in systems
    ]
    terminal.table(["", *(f">{each.label}" for each in systems)], [*rows, ["Cost", *costs]])
    print_bases(each.mtbf_basis for each in systems)
    if result.crossovers:
        say()
    for crossover in result.crossovers:
        say(_crossing(crossover), "bold")
    holders: dict[str, list[str]] = {}
    for each in systems:
        for note in each.notes:
            holders.setdefault(note, []).append(each.label)
    own = [
        note if len(labels) == len(systems) else f"{note} [{listing(labels, 4)}]" for note, labels in holders.items()
    ]
    terminal.notes([*result.notes, *own])
    _written(file)


def _crossing(crossover: "Crossover") -> str:
    better = crossover.better_at_first
    if better is None:
        return f"{crossover.first} and {crossover.second} have the same reliability curve."
    worse = crossover.second if better == crossover.first else crossover.first
    if crossover.time_h is None:
        return f"{better} is more reliable than {worse} throughout."
    return (
        f"{better} is more reliable than {worse} until {display.hours(crossover.time_h)}, where the curves cross at "
        f"a reliability of {display.probability(crossover.reliability)}."
    )


def print_sweep(result: "Sweep", file: str | None) -> None:
    say(f"{result.system} {terminal.source(result.revision)}, against {result.over}", "bold")
    if result.time_h is not None:
        say(f"The time is {display.hours(result.time_h)}.")
    say()
    bases = {point.mtbf_basis for point in result.points} - {None}
    rows = [
        [
            point.setting if point.value is None else f"{display.number(point.value, 10)} {result.unit}".strip(),
            *(
                _figure(key, value, point.measures.get(COMPLEMENTS.get(key, "")), point.intervals.get(key))
                for key, value in point.measures.items()
            ),
            point.mtbf_basis if len(bases) > 1 else None,
        ]
        for point in result.points
    ]
    terminal.table([f">{result.over}", *(f">{MEASURES[key].label}" for key in result.measures), ""], rows)
    print_bases(point.mtbf_basis for point in result.points)
    terminal.notes(result.notes)
    _written(file)


def print_optimization(result: "Optimization", file: str | None, plot: str | None) -> None:
    label, chosen = MEASURES[result.measure].label, result.chosen
    say(f"{result.system} {terminal.source(result.revision)}, at {display.hours(result.time_h)}", "bold")
    designs = f"{result.designs:,}" if result.designs < 10**12 else f"some 1e{len(str(result.designs)) - 1}"
    proof = "exact" if result.exact else "a heuristic"
    if result.goal == "budget":
        goal = f"within the budget of {_cost(result.budget or 0)}"
        lacking = f"No design is {goal}. The cheapest costs {_cost(result.front[0].cost)}."
        headline = f"The best of {designs} designs {goal} ({proof}):"
    else:
        best = result.front[-1]
        lacking = (
            f"No design {'meets' if result.exact else 'was found that meets'} the requirements. The best {label} is "
            f"{display.measure(result.measure, best.value)}, for {_cost(best.cost)}."
        )
        headline = f"The cheapest of {designs} designs that meets the requirements ({proof}):"
    if chosen is not None:
        say(headline)
        say()
        _print_chosen(result, chosen)
    elif result.goal != "front":
        say(lacking, "bad")
    for each in result.requirements:
        verdict = f": {display.measure(each.measure, each.value)}, {'met' if each.met else 'MISSED'}" if chosen else ""
        say(
            f"Required: {_bound(each.measure, each.bound, each.limit)}{verdict}",
            "bad" if verdict and not each.met else "",
        )
    say()
    _print_front(result)
    print_bases([result.mtbf_basis])
    if result.goal == "front":
        say("To choose one, give --budget or --target, or add a require.", "dim")
    terminal.notes(result.notes)
    _written(file if chosen else None, plot)


def _print_chosen(result: "Optimization", chosen: "Candidate") -> None:
    now = {choice.block: choice for choice in result.blocks}
    rows = [
        (new.block, *(f"{each.copies} × {each.part} ({_cost(each.cost)})" for each in (now[new.block], new)))
        for new in chosen.changes
    ]
    both = (result.present, chosen)
    rows.append(("Cost", *(_cost(each.cost) for each in both)))
    rows.append((MEASURES[result.measure].label, *(display.measure(result.measure, each.value) for each in both)))
    terminal.table(["", "Present", "Chosen"], rows)
    if not chosen.changes:
        say("That is the present design.")


def _print_front(result: "Optimization") -> None:
    front = result.front
    shown = {round(step * (len(front) - 1) / (_FRONT_ROWS - 1)) for step in range(_FRONT_ROWS)}
    picked = next((at for at, each in enumerate(front) if result.chosen and each.changes == result.chosen.changes), -9)
    shown |= {at for at in (picked - 1, picked, picked + 1) if 0 <= at < len(front)}
    some = f"; {len(shown)} are shown, and --json has {len(front):,}" if len(shown) < len(front) else ""
    say(f"The best design for each cost ({'exact' if result.front_exact else 'a heuristic'}{some})", "bold")
    rows = [
        (
            Styled("chosen" if at == picked else "", "good"),
            _cost(front[at].cost),
            display.measure(result.measure, front[at].value),
            listing((f"{each.block}: {each.copies} × {each.part}" for each in front[at].changes), 4) or "none",
        )
        for at in sorted(shown)
    ]
    terminal.table(["", ">Cost", f">{MEASURES[result.measure].label}", "Changes"], rows)


def print_allocation(result: "Allocation") -> None:
    split = "equally" if result.method == "equal" else "in proportion to the present rates"
    say(f"{result.system} {terminal.source(result.revision)}, at {display.hours(result.time_h)}", "bold")
    say(f"{_bound(result.measure, result.bound, result.limit)}, split {split}.")
    if result.value is not None:
        verdict = "meets" if result.met else "misses"
        say(f"The system {verdict} it now, with {display.measure(result.measure, result.value)}.")
    say()
    verdicts = {True: Styled("OVER", "bad"), False: Styled("within", "good"), None: Styled("unrated", "warn")}
    rows = [
        (
            each.block,
            display.fit(each.present_fit),
            display.fit(each.allocated_fit),
            display.hours(each.allocated_mtbf_h),
            display.percent(None if each.ratio is None else 100 * each.ratio),
            verdicts[each.over_budget],
        )
        for each in sorted(result.blocks, key=lambda each: (-round(each.ratio or 0, 6), -each.share))
    ]
    terminal.table(["Block", ">Present", ">Budget", ">Budget as MTBF", ">Used", ""], rows)
    say(f"Over budget: {len(result.over_budget):,} of {display.count(len(rows), 'block')}.", "bold")
    terminal.notes(result.notes)


def print_uncertainty(result: "Uncertainty") -> None:
    say(f"{result.system} {terminal.source(result.revision)}, at {display.hours(result.time_h)}", "bold")
    say(f"{display.count(result.samples, 'sample')} of the parts' rates, with seed {result.seed}.")
    say()
    measures = result.measures
    levels = next(iter(measures.values())).percentiles
    rows = [["As stated", *(display.measure(key, each.nominal) for key, each in measures.items())]]
    rows += [
        [f"Percentile {level}", *(display.measure(key, each.percentiles[level]) for key, each in measures.items())]
        for level in levels
    ]
    rows.append(["Mean", *(display.measure(key, each.mean) for key, each in measures.items())])
    terminal.table(["", *(f">{MEASURES[key].label}" for key in measures)], rows)
    print_bases([result.mtbf_basis])
    if result.chance_met is not None:
        say()
        chances = [
            (
                _bound(each.measure, each.bound, each.limit),
                _chance(each.chance),
                " to ".join(map(_chance, each.interval)),
            )
            for each in result.requirements
        ]
        together = [("All together", _chance(result.chance_met), "")] if len(chances) > 1 else []
        terminal.table(["Requirement", ">Chance of meeting it", ">95 % sampling interval"], chances + together)
    say()
    drivers = [
        (each.part, each.uncertainty, *(f"{100 * share:.0f} %" for share in each.shares.values()))
        for each in result.drivers[:_DRIVER_ROWS]
    ]
    terminal.table(["Share of the spread", "Uncertain by", *(f">{MEASURES[key].label}" for key in measures)], drivers)
    if len(result.drivers) > len(drivers):
        say(f"--json has the other {len(result.drivers) - len(drivers):,}.", "dim")
    terminal.notes(result.notes)


def _chance(share: float) -> str:
    """Never rounded to a certainty that it is not."""
    return (
        display.percent(100 * share)
        if not 0.999 < share < 1 - 1e-12
        else f"{100 * share:.{1 - math.floor(math.log10(100 - 100 * share))}f} %"
    )
