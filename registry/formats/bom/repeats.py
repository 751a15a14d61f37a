"""Counts each designator once, in a file that lists some or all of them twice."""

from registry.errors import InputError, quoted
from registry.formats.bom.designators import abridged, is_placeholder
from registry.formats.bom.line import Line
from registry.formats.bom.marks import not_a_component
from registry.formats.bom.values import value_key
from registry.formats.tables import BadRow


def count_once(tables: list[list[Line]], file: str, bad_rows: list[BadRow], notes: list[str]) -> list[Line]:
    """The lines that count, in the order of the file. Of two tables of the same parts, the grouped one is kept."""
    tables = _without_summaries([lines for lines in tables if lines], notes)
    owners: dict[str, tuple[Line, int]] = {}
    repeated: list[str] = []
    dropped: set[int] = set()
    for number, lines in sorted(enumerate(tables), key=lambda each: len(each[1])):
        # Those that an earlier table has counted; they have no numbers to go by.
        unnumbered = (
            {(each, line.title) for line in _kept(tables, owners) for each in line.designators} if owners else set()
        )
        for line in lines:
            kept = []
            for designator in line.designators:
                if is_placeholder(designator) or (not designator[-1].isdigit() and not_a_component(line)):
                    if (designator, line.title) not in unnumbered:
                        kept.append(designator)
                    continue
                owner = owners.get(designator.casefold())
                if owner is None:
                    owners[designator.casefold()] = line, number
                    kept.append(designator)
                elif _same_part(owner[0], line):
                    repeated.append(designator)
                else:
                    bad_rows += _conflict(designator, owner[0], line, file)
                    dropped |= {id(line), id(owner[0])}
            if line.designators:
                line.designators, line.quantity = kept, len(kept)
                if not kept and not line.unfitted:
                    dropped.add(id(line))
    _settle_unfitted(tables, owners, dropped, bad_rows)
    if repeated:
        notes.append(f"{file}: listed more than once and counted once: {abridged(list(dict.fromkeys(repeated)))}.")
    return [line for lines in tables for line in lines if id(line) not in dropped]


def _kept(tables: list[list[Line]], owners: dict[str, tuple[Line, int]]) -> list[Line]:
    return [line for number in {number for _, number in owners.values()} for line in tables[number]]


def _settle_unfitted(
    tables: list[list[Line]], owners: dict[str, tuple[Line, int]], dropped: set[int], bad_rows: list[BadRow]
) -> None:
    """A second table can mark as not fitted what the first lists. Within one table that is a contradiction."""
    seen: dict[str, int] = {}
    for number, lines in sorted(enumerate(tables), key=lambda each: len(each[1])):
        for line in (line for line in lines if line.unfitted):
            for designator in line.unfitted:
                owner, table = owners.get(designator.casefold(), (line, number))
                if owner is line or not _same_part(owner, line) or designator not in owner.designators:
                    continue
                if table == number:
                    problem = f"{designator} is fitted in row {owner.row} but not in row {line.row}. Keep one."
                    bad_rows += (BadRow(each.sheet, each.row, problem) for each in (owner, line))
                    dropped |= {id(line), id(owner)}
                else:
                    owner.designators.remove(designator)
                    owner.quantity -= 1
                    if not owner.quantity and not owner.unfitted:
                        dropped.add(id(owner))
            line.unfitted = [each for each in line.unfitted if seen.setdefault(each.casefold(), number) == number]
            if not line.unfitted and not line.quantity:
                dropped.add(id(line))


def _same_part(first: Line, second: Line) -> bool:
    if first.part_number and second.part_number:
        return first.part_number.casefold() == second.part_number.casefold()
    if first.value and second.value:
        return value_key(first.value, first.prefix) == value_key(second.value, first.prefix)
    return True


def _conflict(designator: str, first: Line, second: Line, file: str) -> list[BadRow]:
    if first.sheet != second.sheet:
        raise InputError(
            f"{designator} is {quoted(first.title)} in sheet {quoted(first.sheet)} but {quoted(second.title)} in sheet "
            f"{quoted(second.sheet)}, so they are different boards or variants. Choose one with --sheet.",
            place=file,
        )
    problem = (
        f"{designator} is {quoted(first.title)} in row {first.row} but {quoted(second.title)} in row {second.row}. "
        "Keep one, or give each a designator of its own."
    )
    return [BadRow(each.sheet, each.row, problem) for each in (first, second)]


def _without_summaries(tables: list[list[Line]], notes: list[str]) -> list[list[Line]]:
    """A table with no designators that mostly repeats another's parts is a purchase list of the same board."""
    kept: list[list[Line]] = []
    names: set[str] = set()
    for lines in sorted(tables, key=lambda lines: not _has_designators(lines)):
        known = [line for line in lines if (line.part_number or line.value or line.title).casefold() in names]
        if not _has_designators(lines) and len(known) > len(lines) / 2:
            where = f"sheet {quoted(lines[0].sheet)}, " if lines[0].sheet else ""
            notes.append(f"The table at {where}row {lines[0].row} lists parts again, and those were not counted twice.")
            repeats = set(map(id, known))
            lines = [line for line in lines if id(line) not in repeats]
        kept.append(lines)
        names |= {name.casefold() for line in lines for name in (*line.part_numbers, line.value, line.title) if name}
    return kept


def _has_designators(lines: list[Line]) -> bool:
    return any(line.designators or line.unfitted for line in lines)
