"""Catalogs as spreadsheets."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from registry.api.core import At, Core
from registry.api.impact import Outcome
from registry.api.views import Draft
from registry.errors import InputError, listing, quoted
from registry.formats.files import PathLike
from registry.model.fields import key_of
from registry.prediction import check_part

if TYPE_CHECKING:
    from registry.formats.tables import BadRow, TableSummary


@dataclass(frozen=True, kw_only=True)
class CatalogImport(Outcome):
    """How many parts were `added`, `changed` and `unchanged`, and which of the file's parts are `unrated`.

    `tables` says what was taken from the file, and `skipped` has the bad rows that were left out.
    """

    added: int
    changed: int
    unchanged: int
    unrated: list[str]
    tables: "list[TableSummary]"
    skipped: "list[BadRow]"
    notes: list[str]


@dataclass(frozen=True)
class CatalogExport:
    file: str
    revision: int | None
    parts: int


class Spreadsheets(Core):
    def import_parts(
        self,
        file: PathLike,
        *,
        sheet: str | None = None,
        header_row: int | None = None,
        columns: Mapping[str, str] | None = None,
        unit: str | None = None,
        decimal: str | None = None,
        encoding: str | None = None,
        skip_bad_rows: bool = False,
        message: str | None = None,
        dry_run: bool = False,
        allow_unrated: bool = False,
        progress: Callable[[int, int], None] | None = None,
    ) -> CatalogImport:
        """Adds and updates parts from a CSV, TSV, XLSX, XLS or ODS file, in one revision.

        An empty cell leaves the stored field as it is. `columns` maps a field to its heading, `unit` is that of bare
        rates, and `decimal` is 'point' or 'comma'. `progress` is called with the work done and its total.
        """
        from registry.formats.catalog import read_catalog
        from registry.formats.tables import BadRow, TableOptions

        def advance(stage: int, done: int, total: int) -> None:
            # Reading, checking and storing each take about a third of the time.
            if progress:
                progress(stage * total + done, 3 * total)

        options = TableOptions(
            sheet=sheet,
            header_row=header_row,
            columns=columns or {},
            decimal=decimal,
            encoding=encoding,
            skip_bad_rows=skip_bad_rows,
        )
        catalog = read_catalog(file, options, unit, lambda done, total: advance(0, done, total))
        entries = catalog.entries
        skipped: list[BadRow] = []
        unrated: list[str] = []
        kept_law: list[str] = []
        sound = 0

        def edit(draft: Draft) -> None:
            nonlocal skipped, unrated, kept_law, sound
            keys = [key_of(entry.name) for entry in entries]
            stored = draft.base.fetch("part", keys)
            refused, unrated, kept_law = [], [], []
            for done, (key, entry) in enumerate(zip(keys, entries, strict=True), 1):
                before = stored.get(key)
                try:
                    part = entry.applied_to(before)
                    if part is not before:
                        check_part(part)
                        draft.put(part)
                except InputError as error:
                    refused.append(BadRow(entry.sheet, entry.row, f"{quoted(entry.name)}: {error}"))
                    continue
                if (law := part.law) is None:
                    unrated.append(part.name)
                elif law not in entry.plain and catalog.has_rates:
                    kept_law.append(part.name)
                if done % 2000 == 0:
                    advance(1, done, len(entries))
            skipped = catalog.settle(refused)
            sound = len(entries) - len(refused)

        outcome = self._write(edit, message or f"Import {Path(file).name}", dry_run, allow_unrated=allow_unrated)
        added = sum(change.action == "added" for change in outcome.changes)
        notes = list(catalog.notes)
        if kept_law:
            notes.append(f"{listing(kept_law, 6)}: the file gives no rate, so the stored one stays.")
        return CatalogImport(
            **vars(outcome),
            added=added,
            changed=len(outcome.changes) - added,
            unchanged=sound - len(outcome.changes),
            unrated=unrated,
            tables=catalog.tables,
            skipped=skipped,
            notes=notes,
        )

    def export_parts(self, output: PathLike, *, at: At = None) -> CatalogExport:
        """Writes the catalog as CSV, TSV or XLSX, by the file's ending. It imports back unchanged."""
        from registry.formats.catalog import write_catalog

        with self._view(at) as view:
            parts = view.records("part")
        write_catalog(output, parts)
        return CatalogExport(str(output), view.revision, len(parts))
