"""Prints what a change did: the fields, the MTBF of each system, and the risks that moved."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from registry.cli import terminal
from registry.cli.terminal import Styled, say
from registry.errors import listing
from registry.model import display
from registry.model.display import inline
from registry.model.measures import MTBF_BASES

if TYPE_CHECKING:
    from registry.api.changes import Change, FieldChange
    from registry.api.impact import Impact, Outcome

# A large load is summed up; `diff` lists everything.
_MOST_LISTED = 30


def field_line(change: "FieldChange") -> str:
    return f"{change.field}: {inline(change.before)} -> {inline(change.after)}"


def print_changes(changes: Sequence["Change"], most: int | None = _MOST_LISTED) -> None:
    for action in ("added", "removed"):
        for kind, noun in (("part", "part"), ("system", "system"), ("fmea", "FMEA")):
            if names := [each.name for each in changes if (each.kind, each.action) == (kind, action)]:
                shown = listing(names, 8 if most else len(names))
                say(f"{action.capitalize()} {display.count(len(names), noun)}: {shown}")
    for change in changes:
        if change.action == "renamed":
            say(f"Renamed {change.kind} {change.fields[0].before} to {change.name}")
            for field in change.fields[1:]:
                say(f"  {field_line(field)}")
    changed = [each for each in changes if each.action == "changed"]
    for change in changed[:most]:
        say(f"Changed {'FMEA' if change.kind == 'fmea' else change.kind} {change.name}")
        for field in change.fields[:most]:
            say(f"  {field_line(field)}")
        if most and len(change.fields) > most:
            say(f"  and {len(change.fields) - most:,} more fields")
    if most and len(changed) > most:
        say(f"and {len(changed) - most:,} more records; 'relreg diff' lists all that a revision changed.")


def print_bases(bases: Iterable[str | None]) -> None:
    for basis in dict.fromkeys(bases):
        if basis is not None:
            say(f"MTBF ({basis}): {MTBF_BASES[basis][1]}.", "dim")


def print_system_notes(notes: Mapping[str, Sequence[str]]) -> None:
    """Each note once, with the systems that it is about."""
    systems: dict[str, list[str]] = {}
    for system, lines in notes.items():
        for line in lines:
            systems.setdefault(line, []).append(system)
    terminal.notes(line if len(notes) == 1 else f"{line} [{listing(names, 4)}]" for line, names in systems.items())


def _impact_row(impact: "Impact") -> list[str | Styled]:
    bases = " -> ".join(dict.fromkeys(filter(None, (impact.basis_before, impact.basis_after))))
    percent = impact.change_percent
    if percent is None:
        change = Styled("basis changed", "warn") if "->" in bases else Styled("", "")
    elif abs(percent) < 1e-9:
        change = Styled("no change", "dim")
    else:
        change = Styled(display.percent(percent, signed=True), "good" if percent > 0 else "bad")
    sides = [
        display.hours(mtbf) if chance is None else f"unreliability {display.number(chance)}"
        for mtbf, chance in (
            (impact.mtbf_before_h, impact.unreliability_before),
            (impact.mtbf_after_h, impact.unreliability_after),
        )
    ]
    return [impact.system, *sides, change, bases]


def print_impact(impacts: Sequence["Impact"], brief: bool = False) -> None:
    if not impacts:
        return
    if not brief:
        say()
    terminal.table(["System", ">MTBF before", ">MTBF after", ">Change", "Basis"], map(_impact_row, impacts))
    if not brief:
        print_bases(basis for impact in impacts for basis in (impact.basis_before, impact.basis_after))
        print_system_notes({impact.system: impact.notes for impact in impacts})


def print_effects(outcome: "Outcome") -> None:
    from registry.cli.fmea import print_risk_moves

    print_impact(outcome.impact)
    print_risk_moves(outcome.risks)
    terminal.warn(outcome.warnings)


def print_outcome(outcome: "Outcome") -> None:
    """The whole result of a write."""
    if outcome.written:
        say(f"Revision {outcome.revision}", "bold")
    else:
        say(
            "Dry run: nothing was written." if outcome.changes else "Nothing changed, so there is no new revision.",
            "bold",
        )
    print_changes(outcome.changes)
    print_effects(outcome)
