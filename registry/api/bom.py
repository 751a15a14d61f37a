"""Bills of materials."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from registry.api.core import Core
from registry.api.impact import Outcome
from registry.api.views import Draft
from registry.errors import InputError
from registry.formats.files import PathLike
from registry.model import fields
from registry.model.fields import key_of, read_name
from registry.model.parts import Part
from registry.model.systems import ENVIRONMENT, System

if TYPE_CHECKING:
    from registry.formats.bom.blocks import BomChange, Placed
    from registry.formats.bom.line import Line
    from registry.formats.bom.reader import Bom
    from registry.formats.tables import BadRow, TableSummary


@dataclass(frozen=True, kw_only=True)
class BomItem:
    """What became of a line. `status` is rated, estimated, unrated, set aside or not fitted, and `reason` says why.

    `part` is the catalog's name for it, or the list's own words where it has no place in the system.
    """

    sheet: str | None
    row: int
    designators: list[str]
    quantity: int
    part: str
    status: str
    reason: str


@dataclass(frozen=True, kw_only=True)
class BomImport(Outcome):
    """`fitted` counts the designators to be fitted, and `components` those that are not set aside.

    `unrated` names the parts that leave the system without a failure rate. `differences` compares the BOM with the
    one imported before.
    """

    system: str
    lines: int
    fitted: int
    components: int
    unrated: list[str]
    items: list[BomItem]
    differences: "list[BomChange]"
    tables: "list[TableSummary]"
    skipped: "list[BadRow]"
    notes: list[str]


class Boms(Core):
    def import_bom(
        self,
        system: str,
        file: PathLike,
        *,
        estimate: bool = False,
        environment: str | None = None,
        temperature: float | str | None = None,
        sheet: str | None = None,
        header_row: int | None = None,
        columns: Mapping[str, str] | None = None,
        decimal: str | None = None,
        encoding: str | None = None,
        skip_bad_rows: bool = False,
        message: str | None = None,
        dry_run: bool = False,
        allow_unrated: bool = False,
    ) -> BomImport:
        """Makes a system of a bill of materials, or brings it up to the next one and keeps what was set by hand.

        A line that matches no part of the catalog adds an unrated one. With `estimate`, unrated parts get a
        parts-count type where the line tells enough.
        """
        from registry.formats.bom.reader import read_bom
        from registry.formats.tables import TableOptions

        name = read_name(system)
        conditions = {
            key: fields.within(key, kind.read, value)
            for key, kind, value in (
                ("environment", ENVIRONMENT, environment),
                ("temperature", fields.TEMPERATURE, temperature),
            )
            if value is not None
        }
        options = TableOptions(
            sheet=sheet,
            header_row=header_row,
            columns=columns or {},
            decimal=decimal,
            encoding=encoding,
            skip_bad_rows=skip_bad_rows,
        )
        bom = read_bom(file, options)
        work = _Import(bom, file, name, conditions, estimate)
        outcome = self._write(
            work.edit, message or f"Import the BOM {Path(file).name}", dry_run, allow_unrated=allow_unrated
        )
        return BomImport(
            **vars(replace(outcome, warnings=[*bom.doubts, *outcome.warnings])),
            system=work.name,
            lines=len(bom.lines),
            fitted=sum(line.quantity for line in bom.lines),
            components=sum(line.quantity for line in work.components),
            unrated=work.unrated,
            items=work.items,
            differences=work.differences,
            tables=bom.tables,
            skipped=bom.skipped,
            notes=[*bom.notes, *work.notes],
        )


def _item(line: "Line", part: str, status: str, reason: str) -> BomItem:
    designators, quantity = (
        (line.unfitted, len(line.unfitted)) if status == "not fitted" else (line.designators, line.quantity)
    )
    return BomItem(
        sheet=line.sheet,
        row=line.row,
        designators=designators,
        quantity=quantity,
        part=part,
        status=status,
        reason=reason,
    )


class _Import:
    """One import. `edit` can run again, and leaves its findings here."""

    def __init__(self, bom: "Bom", file: PathLike, name: str, conditions: dict[str, object], estimate: bool) -> None:
        from registry.formats.bom.marks import not_a_component

        self.bom, self.file, self.name, self.conditions, self.estimate = (
            bom,
            Path(file).name,
            name,
            conditions,
            estimate,
        )
        self.components: list[Line] = []
        self.left_out: list[BomItem] = []
        for line in bom.lines:
            if line.unfitted_because:
                self.left_out.append(_item(line, line.title, "not fitted", line.unfitted_because))
            if line.quantity and (reason := not_a_component(line)):
                self.left_out.append(_item(line, line.title, "set aside", reason))
            elif line.quantity:
                self.components.append(line)
        if not self.components:
            raise InputError("the list has no fitted component. Check the columns that were taken.", place=str(file))
        self.items: list[BomItem] = []
        self.unrated: list[str] = []
        self.differences: list[BomChange] = []
        self.notes: list[str] = []

    def edit(self, draft: Draft) -> None:
        from registry.formats.bom.blocks import changes_between, with_bom

        self.notes = []
        before: System | None = draft.find("system", self.name)
        placed = self._place(draft, before or System(name=self.name))
        sheets = [draft.get(kind, key) for kind, key in draft.users("system", [key_of(self.name)]) if kind == "fmea"]
        linked = {row.block for sheet in sheets for row in sheet.rows if row.block}
        system = with_bom(before or System(name=self.name), placed, linked, self.notes)
        earlier = system.bom.get("assumptions", ())
        record = {"file": self.file, **self._left_out_by_reason()} | (
            {"assumptions": self.bom.doubts} if self.bom.doubts else {}
        )
        system = system.replace(
            bom=fields.FREE.read(record),
            assumptions=(*(each for each in system.assumptions if each not in earlier), *self.bom.doubts),
            **self.conditions,
        )
        draft.put(system)
        self.name = system.name
        self.differences = changes_between(before, system)
        unrated = dict.fromkeys(
            block.part or block.name
            for block in system.blocks.values()
            if block.system is None and block.resolve(draft.part(block.part) if block.part else None).law is None
        )
        self.unrated = list(unrated)
        self.items = [
            replace(item, status="rated", reason="set by hand on its block")
            if item.status == "unrated" and item.part not in unrated
            else item
            for item in self.items
        ]

    def _left_out_by_reason(self) -> dict[str, dict[str, str]]:
        from registry.formats.bom.designators import abridged

        groups: dict[str, dict[str, list[str]]] = {}
        for item in self.left_out:
            groups.setdefault(item.status.replace(" ", "_"), {}).setdefault(item.reason, []).extend(
                item.designators or [item.part]
            )
        return {
            status: {reason: abridged(names, len(names)) for reason, names in each.items()}
            for status, each in groups.items()
        }

    def _place(self, draft: Draft, system: System) -> "list[Placed]":
        from registry.formats.bom.blocks import Placed, parts_by_line
        from registry.formats.bom.matching import Matcher, names_of, new_part, own_name

        earlier = parts_by_line(system)
        keys = {key_of(name) for line in self.components for name in names_of(line)} | set(earlier.values())
        matcher = Matcher(draft.base.fetch("part", keys), earlier, lambda: draft.base.records("part"))
        made: dict[str, Part] = {}
        found = []
        for line in self.components:
            part, matched_by = matcher.match(line)
            key = key_of(part.name if part else own_name(line))
            part = made.get(key) or part or new_part(line)
            made[key] = _estimated(part, line) if self.estimate and part.law is None else part
            found.append((line, key, matched_by))
        for part in made.values():
            draft.put(part)
        self.notes += matcher.notes
        items = []
        for line, key, matched_by in found:
            part = made[key]
            if part.law is None:
                reason = "the line does not tell its type" if self.estimate else "no rate in the catalog"
                items.append(_item(line, part.name, "unrated", reason))
            elif part.estimate:
                items.append(_item(line, part.name, "estimated", part.estimate))
            else:
                items.append(_item(line, part.name, "rated", f"matched by {matched_by or 'name'}"))
        self.items = sorted([*items, *self.left_out], key=lambda item: (item.sheet or "", item.row))
        return [Placed(line, own_name(line), made[key].name) for line, key, _ in found]


def _estimated(part: Part, line: "Line") -> Part:
    from registry.formats.bom.estimate import estimate
    from registry.prediction.handbook.parts_count import part_types

    found = estimate(
        replace(line, description=line.description or part.description, device=line.device or part.category)
    )
    if found is None:
        return part
    law = {"type": found.type, "quality": part_types()[found.type].commercial_quality}
    reason = f"{found.type} {found.reason}"
    return part.updated({"parts_count": law, "estimate": reason, "activation_energy": None})
