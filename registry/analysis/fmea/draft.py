"""Drafts a worksheet from a system's topology, and finds the single points of failure that have no row."""

from collections import defaultdict
from typing import NamedTuple

from registry.analysis.fmea.links import Design
from registry.errors import InputError, listing
from registry.model.fmea import FmeaRow, Worksheet, fresh_ids

# The one row of a block whose part has no known modes.
ANY_MODE = "fails (any mode)"


class Draft(NamedTuple):
    worksheet: Worksheet
    notes: list[str]


def _covered(worksheet: Worksheet, design: Design) -> dict[str, set[str | None]]:
    """For each target that a row points to, the modes that have a row."""
    covered: dict[str, set[str | None]] = defaultdict(set)
    for row in worksheet.rows:
        if link := design.link(row):
            for target in link.targets:
                covered[target.name].add(link.mode)
    return covered


def draft(worksheet: Worksheet, design: Design) -> Draft:
    """`worksheet` with a row for each block and mode that had none, and its orphans marked. Nothing else changes."""
    if not design.groups:
        raise InputError(f"{design.system} has no blocks to draft rows from. Add rows with 'fmea add' instead.")
    rows = [row.replace(orphan=design.link(row) is None) if row.block else row for row in worksheet.rows]
    covered = _covered(worksheet, design)
    ids = fresh_ids(worksheet.used_ids())
    generic, unknown = [], []
    for block, copies in design.groups.items():
        modes, item = design.modes(block), design.targets(block)[0].item
        wanted: list[str | None] = [*modes.shares] or [None]
        for mode in wanted:
            lacking = [name for name in copies if mode not in covered[name]]
            for name in [block] if lacking == copies else lacking:
                part = item.catalog_part if item else None
                rows.append(
                    FmeaRow(
                        id=next(ids),
                        item=f"{name} ({part})" if part else name,
                        function=item.part.description if item else "",
                        mode=mode or ANY_MODE,
                        block=name,
                        part_mode=mode,
                    )
                )
                if modes.part_type:
                    generic.append(f"{name} ({modes.part_type})")
                elif mode is None and item:
                    unknown.append(name)
    notes = []
    if generic:
        notes.append(f"Modes are the generic ones for the type (MIL-HDBK-338B): {listing(dict.fromkeys(generic), 6)}.")
    if unknown:
        notes.append(f"No modes are known, so there is one row for each of: {listing(unknown, 6)}. Give parts 'modes'.")
    return Draft(worksheet.replace(rows=tuple(rows)), notes)


def single_points_without_row(worksheet: Worksheet, design: Design) -> list[str]:
    """A row for a nested system stands for the items inside it."""
    covered = set()
    for row in worksheet.rows:
        if link := design.link(row):
            covered |= {name for target in link.targets for name in (target.name, *target.items)}
    return [
        target.name
        for block in design.groups
        for target in design.targets(block)
        if target.name not in covered and design.protection_of(target).can_stop_alone
    ]
