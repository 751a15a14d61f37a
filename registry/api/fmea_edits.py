"""Making and changing FMEA worksheets: from a spreadsheet, from a system, or a row at a time."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from registry.api.core import Core
from registry.api.fmea_hooks import design_of, orphans_of
from registry.api.impact import Outcome
from registry.api.views import Draft, View
from registry.errors import InputError, listing, quoted, suggestion
from registry.formats.files import PathLike
from registry.model import fields
from registry.model.fields import Plain, key_of
from registry.model.fmea import BANDS, FmeaRow, Scale, Worksheet, fresh_ids
from registry.model.fmea_results import Problem

if TYPE_CHECKING:
    from registry.formats.tables import TableSummary

# Fields that are mappings, and may be set a key at a time, like `extra.Plant`.
_MAPPINGS = ("extra", "unread", "require", "rate_bands")


@dataclass(frozen=True, kw_only=True)
class WorksheetChange(Outcome):
    """The ids of the rows that a write touched. `total` counts the worksheet's rows after it."""

    worksheet: str
    total: int
    added: list[str]
    changed: list[str]
    removed: list[str]
    unchanged: int
    notes: list[str]


@dataclass(frozen=True, kw_only=True)
class WorksheetImport(WorksheetChange):
    """`tables` says which heading was read as which field, and `problems` names each cell not taken as written."""

    tables: list["TableSummary"]
    problems: list[Problem]


@dataclass(frozen=True)
class BlockProtection:
    """Whether a block's failure alone stops the system, and if not, what covers it."""

    block: str
    single_point: bool | None
    redundancy: str


@dataclass(frozen=True, kw_only=True)
class WorksheetDraft(WorksheetChange):
    """`orphans` are the ids of the rows whose block or mode is no longer in the design."""

    system: str
    orphans: list[str]
    blocks: list[BlockProtection]


# Gives the worksheet as it was, or None, and as it is to be, or None. It may add notes and further keys to the result.
_Edit = Callable[[Draft, Plain], tuple[Worksheet | None, Worksheet | None]]


class FmeaEdits(Core):
    def _write_fmea(self, edit: _Edit, message: str, dry_run: bool) -> Plain:
        """The fields of a `WorksheetChange`, and those that `edit` adds."""
        found: Plain = {}

        def apply(draft: Draft) -> None:
            found["notes"] = []
            old, new = edit(draft, found)
            if new is not None:
                new.check()
                draft.put(new.following(old) if old else new)
            elif old is not None:
                draft.remove("fmea", old.name)
            found.update(_row_changes(old, new))

        return vars(self._write(apply, message, dry_run)) | found

    def import_fmea(
        self,
        name: str,
        file: PathLike,
        *,
        system: str | None = None,
        scale: int | str | None = None,
        score_maps: Iterable[str] = (),
        replace: bool = False,
        strict: bool = False,
        sheet: str | None = None,
        header_row: int | None = None,
        columns: Mapping[str, str] | None = None,
        encoding: str | None = None,
        message: str | None = None,
        dry_run: bool = False,
    ) -> WorksheetImport:
        """Adds the rows of a spreadsheet to a worksheet, or updates those that it has, by id or else by their text.

        A cell that cannot be read is named in `problems` and leaves its row unscored; with `strict` it stops the
        import. `score_maps` are like 'severity:A=4,B=3'. With `replace`, rows that the file lacks are removed.
        """
        from registry.formats.fmea.reader import exported_system, open_tables, read_worksheet
        from registry.formats.fmea.scores import parse_score_map
        from registry.formats.tables import TableOptions

        given_scale = None if scale is None else fields.within("scale", Scale.parse, scale)
        score_map = parse_score_map([score_maps] if isinstance(score_maps, str) else score_maps)
        options = TableOptions(sheet=sheet, header_row=header_row, columns=columns or {}, encoding=encoding)
        reading = open_tables(file, options)
        named = exported_system(reading)

        def edit(draft: Draft, found: Plain) -> tuple[Worksheet | None, Worksheet]:
            old = draft.find("fmea", name)
            stored = old or Worksheet(name=fields.read_name(name))
            linked_to = system or stored.system or (named if named and draft.find("system", named) else None)
            if linked_to:
                stored = stored.replace(system=draft.system(linked_to).name)
            elif named:
                found["notes"].append(
                    f"The rows were linked to {named}, which is not in this registry, so their blocks are kept as "
                    "plain columns and their occurrences as set by hand."
                )
            imported = read_worksheet(reading, stored, given_scale, score_map, replace)
            if strict and imported.problems:
                lines = "".join(f"\n  {problem}" for problem in imported.problems[:1000])
                raise InputError(f"nothing was written. Mend these, or leave out --strict.{lines}", place=str(file))
            found["notes"] += imported.notes
            found.update(tables=imported.tables, problems=imported.problems)
            return old, imported.worksheet

        message = message or f"Import {Path(file).name} into the FMEA {name}"
        return WorksheetImport(**self._write_fmea(edit, message, dry_run))

    def generate_fmea(
        self, system: str | None = None, *, name: str | None = None, message: str | None = None, dry_run: bool = False
    ) -> WorksheetDraft:
        """Drafts a row for each block and failure mode that has none, and marks the orphans. No score is invented.

        Without a `name`, the worksheet is the system's only one, or else is named after the system.
        """
        from registry.analysis.fmea.draft import draft as draft_rows

        def edit(draft: Draft, found: Plain) -> tuple[Worksheet | None, Worksheet]:
            target = draft.system(system).name
            wanted = name or _worksheet_of(draft, target)
            old = draft.find("fmea", wanted)
            stored = old or Worksheet(name=fields.read_name(wanted))
            if stored.system and key_of(stored.system) != key_of(target):
                raise InputError(f"the FMEA {stored.name} is about {stored.system}. Give another one with --name.")
            stored = stored.replace(system=target)
            design = design_of(draft, stored)
            new, notes = draft_rows(stored, design)
            found["notes"] += notes
            protections = {block: design.protection(block) for block in design.groups}
            found["blocks"] = [
                BlockProtection(block, each.single_point, each.text) for block, each in protections.items()
            ]
            found.update(system=target, orphans=[row.id for row in new.rows if row.orphan])
            return old, new

        message = message or f"Generate the FMEA {name or 'of ' + (system or 'the system')}"
        return WorksheetDraft(**self._write_fmea(edit, message, dry_run))

    def add_fmea_row(
        self,
        name: str,
        row: Mapping[str, Any],
        *,
        system: str | None = None,
        message: str | None = None,
        dry_run: bool = False,
    ) -> WorksheetChange:
        """Adds a row with these fields, and the worksheet if it is new. A row with no `id` gets the next one."""

        def edit(draft: Draft, found: Plain) -> tuple[Worksheet | None, Worksheet]:
            old = draft.find("fmea", name)
            new = old or Worksheet(name=fields.read_name(name))
            if system is not None:
                new = new.replace(system=draft.system(system).name)
            if row:
                added = _changed_row(FmeaRow(id=next(fresh_ids(new.used_ids()))), row)
                if any(key_of(each.id) == key_of(added.id) for each in new.rows):
                    raise InputError(f"{new.name} already has a row {quoted(added.id)}. Change it with 'fmea set'.")
                new = new.replace(rows=(*new.rows, _linked(draft, new, added)))
            return old, new

        return WorksheetChange(**self._write_fmea(edit, message or f"Add to the FMEA {name}", dry_run))

    def set_fmea_row(
        self, name: str, id: str, changes: Mapping[str, Any], *, message: str | None = None, dry_run: bool = False
    ) -> WorksheetChange:
        """Changes fields of one row. None clears a field; a cleared occurrence follows the linked rate again."""

        def edit(draft: Draft, found: Plain) -> tuple[Worksheet, Worksheet]:
            old = draft.worksheet(name)
            row = old.row(id)
            changed = _changed_row(row, changes)
            if (changed.block, changed.part_mode) != (row.block, row.part_mode):
                changed = _linked(draft, old, changed)
            elif row.block and not row.part_mode and changed.mode != row.mode:
                # The row may be tied to a mode of its part by its wording alone, and must stay tied when reworded.
                link = design_of(draft, old).link(row)
                changed = changed.replace(part_mode=link.mode if link else None)
            return old, old.replace(rows=tuple(changed if each is row else each for each in old.rows))

        return WorksheetChange(**self._write_fmea(edit, message or f"Change row {id} of the FMEA {name}", dry_run))

    def set_fmea(
        self,
        name: str,
        changes: Mapping[str, Any] | None = None,
        *,
        bands: PathLike | None = None,
        message: str | None = None,
        dry_run: bool = False,
    ) -> WorksheetChange:
        """Changes a worksheet's description, system, scale, rate_bands, require or extra.

        `bands` is a table with the columns occurrence and from_rate, which replaces the rate bands.
        """
        from registry.analysis.fmea.scores import bands_of
        from registry.formats.fmea.bands import read_bands

        changes = dict(changes or {})
        table = None if bands is None else read_bands(bands)
        for key in changes:
            if key == "rows" or (key in FmeaRow.__struct_fields__ and key != "extra"):
                raise InputError(f"{quoted(key)} belongs to a row. Name the row: fmea set {name} ID KEY=VALUE.")

        def edit(draft: Draft, found: Plain) -> tuple[Worksheet, Worksheet]:
            old = draft.worksheet(name)
            plain = old.replace(rows=()).to_plain()
            if table or any(key.startswith("rate_bands.") for key in changes):
                plain["rate_bands"] = BANDS.write(table or bands_of(old))
            if "scale" in changes:
                plain.pop("scale_assumed", None)
            new = Worksheet.from_plain(_laid_over(plain, changes), name=old.name).replace(rows=old.rows)
            if new.system != old.system and new.system:
                new = new.replace(system=draft.system(new.system).name)
            return old, new

        return WorksheetChange(**self._write_fmea(edit, message or f"Change the FMEA {name}", dry_run))

    def remove_fmea_rows(
        self, name: str, *ids: str, orphans: bool = False, message: str | None = None, dry_run: bool = False
    ) -> WorksheetChange:
        """Removes the rows with these ids, and with `orphans` those whose block or mode is no longer in the design."""

        def edit(draft: Draft, found: Plain) -> tuple[Worksheet, Worksheet]:
            old = draft.worksheet(name)
            gone = {old.row(each).id for each in ids} | set(orphans_of(draft, old) if orphans else ())
            return old, old.replace(rows=tuple(row for row in old.rows if row.id not in gone))

        return WorksheetChange(**self._write_fmea(edit, message or f"Remove rows from the FMEA {name}", dry_run))

    def remove_fmea(self, name: str, *, message: str | None = None, dry_run: bool = False) -> WorksheetChange:
        """Removes a whole worksheet. Earlier revisions keep it."""
        message = message or f"Remove the FMEA {name}"
        return WorksheetChange(**self._write_fmea(lambda draft, _: (draft.worksheet(name), None), message, dry_run))


def _row_changes(old: Worksheet | None, new: Worksheet | None) -> Plain:
    before, after = ({row.id: row for row in each.rows} if each else {} for each in (old, new))
    changed = [key for key, row in after.items() if before.get(key, row) != row]
    return {
        "worksheet": next(each.name for each in (new, old) if each),
        "total": len(after),
        "added": [key for key in after if key not in before],
        "changed": changed,
        "removed": [key for key in before if key not in after],
        "unchanged": len(after.keys() & before.keys()) - len(changed),
    }


def _laid_over(plain: Plain, changes: Mapping[str, Any]) -> Plain:
    for dotted, value in changes.items():
        key, dot, inner = dotted.partition(".")
        if dot and key in _MAPPINGS:
            merged = {**(plain.get(key) or {}), inner: value}
            plain[key] = {name: each for name, each in merged.items() if each is not None}
        elif key in _MAPPINGS and isinstance(value, str) and value.startswith("{"):
            from registry.formats.yaml_data import parse

            plain[key] = parse(value, key)
        else:
            plain[FmeaRow.ALIASES.get(dotted, dotted)] = value
    return plain


def _changed_row(row: FmeaRow, changes: Mapping[str, Any]) -> FmeaRow:
    unlinked = {"part_mode": None} if "block" in changes and changes["block"] is None else {}
    return FmeaRow.from_plain(_laid_over(row.to_plain(), {**unlinked, **changes})).settled()


def _linked(view: View, worksheet: Worksheet, row: FmeaRow) -> FmeaRow:
    """The row, once its link is known to lead somewhere."""
    if row.block is None:
        return row
    design = design_of(view, worksheet)
    if not design.targets(row.block):
        remedy = suggestion(row.block, design.block_names()) or f" Its blocks are {listing(design.groups)}."
        raise InputError(f"{design.system} has no block {quoted(row.block)}.{remedy}")
    link = design.link(row)
    if link is None:
        modes = design.modes(row.block).shares
        remedy = f"Use one of {listing(modes)}" if modes else "Give its part 'modes', or clear it with part_mode="
        raise InputError(f"{row.block} has no failure mode {quoted(row.part_mode)}. {remedy}.")
    return row.replace(part_mode=link.mode, orphan=False)


def _worksheet_of(view: View, system: str) -> str:
    names = sorted(view.get(kind, key).name for kind, key in view.users("system", [key_of(system)]) if kind == "fmea")
    if len(names) > 1 and key_of(system) not in map(key_of, names):
        raise InputError(f"{system} has {len(names)} FMEAs. Choose one with --name: {listing(names)}.")
    return str(names[0]) if len(names) == 1 else system
