"""What every task stands on: a view of one revision to read, and one way to write."""

import getpass
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Self

from registry.api.changes import describe, edits_between
from registry.api.fmea_hooks import orphan_warnings, risk_moves
from registry.api.impact import Outcome, affected_systems, impact_on
from registry.api.validation import validate
from registry.api.views import Draft, View
from registry.errors import InputError, NotFoundError
from registry.formats.files import PathLike
from registry.model.catalog import Model
from registry.model.fields import read_text
from registry.store import history
from registry.store.connection import Target
from registry.store.database import Database
from registry.store.snapshot import Snapshot
from registry.store.writing import Edit, write_revision

# A revision's number or tag. None is the latest.
At = int | str | None


class Core:
    def __init__(self, database: Target | None = None, *, author: str | None = None) -> None:
        """`database` is a path, a URL or an Engine; without one, RELREG_DB or else relreg.db. Nothing is opened yet."""
        self._target = database
        self._opened: Database | None = None
        self._author = author
        self._files: View | None = None
        self.file_warnings: list[str] = []

    @classmethod
    def from_files(cls, *paths: PathLike) -> Self:
        """A registry of model files or Open-PSA files, with no database. It can be read and asked what-ifs.

        Its `file_warnings` tell of what was guessed or passed over in reading them.
        """
        from registry.formats.model_file import read_model

        model = read_model(paths)
        draft = Draft(View(None, None))
        with located(model):
            put_model(draft, model)
            checked_edits(draft)
        registry = cls()
        registry._files, registry.file_warnings = draft, model.warnings
        return registry

    def close(self) -> None:
        if self._opened is not None:
            self._opened.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def _database(self) -> Database:
        if self._files is not None:
            raise InputError("a model file has no revisions and is never written to. Load it into a registry first.")
        if self._opened is None:
            self._opened = Database(
                (os.environ.get("RELREG_DB") or "relreg.db") if self._target is None else self._target
            )
        return self._opened

    @contextmanager
    def _view(self, at: At = None) -> Iterator[View]:
        """The records of one revision, however others write meanwhile."""
        if self._files is not None and at is None:
            yield self._files
            return
        with self._database.reading() as connection:
            revision = history.resolve(connection, at)
            yield View(Snapshot(connection, revision), revision)

    def _write(
        self,
        edit: Callable[[Draft], object],
        message: str,
        dry_run: bool = False,
        *,
        impact: bool = True,
        allow_unrated: bool = False,
    ) -> Outcome:
        """Stores what `edit` does to a draft of the latest revision, as one new revision.

        `edit` runs under the write lock. It may run twice, so it should do nothing but change the draft.
        """
        database, message = self._database, read_text(message)

        def drafted(base: View) -> tuple[Draft, list[Edit]]:
            draft = Draft(base)
            edit(draft)
            return draft, checked_edits(draft)

        def outcome(draft: Draft, edits: list[Edit], written: bool) -> Outcome:
            return outcome_of(draft.base, draft, edits, written, draft.warnings, impact, allow_unrated)

        first = None
        if database.version() is None:
            # Tried on nothing first, so that a refused write leaves no database behind.
            try:
                first = drafted(View(None, 0))
            except NotFoundError as error:
                # Unless a file names it, a record that is missing here most likely means the wrong folder.
                raise error if error.path else database.missing() from None
            if dry_run or not first[1]:
                return outcome(*first, written=False)
        elif dry_run:
            with self._view() as view:
                return outcome(*drafted(view), written=False)
        with database.writing() as connection:
            with database.locked(connection):
                latest = history.head(connection)
                draft, edits = first if first and not latest else drafted(View(Snapshot(connection, latest), latest))
                if edits:
                    draft.revision = latest + 1
                    write_revision(connection, draft.revision, self._signature(), message, edits)
            return outcome(draft, edits, written=bool(edits))

    def _signature(self) -> str:
        try:
            return read_text(self._author or os.environ.get("RELREG_AUTHOR") or getpass.getuser())
        except (KeyError, OSError):  # A container's user may have no name.
            return "unknown"


def checked_edits(draft: Draft) -> list[Edit]:
    """What a draft really changes. Raises when that would leave the registry unsound."""
    edits = edits_between(draft.base, draft, draft.changed)
    if draft.renamed_from:
        edits = [edit._replace(renamed_from=draft.renamed_from.get((edit.kind, edit.key))) for edit in edits]
    validate(draft, edits)
    return edits


def outcome_of(
    before: View,
    after: View,
    edits: Sequence[Edit],
    written: bool = False,
    warnings: Iterable[str] = (),
    impact: bool = True,
    allow_unrated: bool = False,
    systems: set[str] | None = None,
) -> Outcome:
    """`systems` are the keys of those to evaluate, in place of the ones that the edits reach."""
    if systems is None:
        systems = affected_systems(after, edits) if impact else set()
    worksheets = {edit.key for edit in edits if edit.kind == "fmea" and impact}
    worksheets |= {key for kind, key in after.users("system", systems) if kind == "fmea"}
    parts = [edit.key for edit in edits if edit.kind == "part" and edit.before is not None and impact]
    worksheets |= {key for kind, key in after.users("part", parts) if kind == "fmea"}
    renamed = {edit.key: edit.renamed_from for edit in edits if edit.kind == "system" and edit.renamed_from and impact}
    return Outcome(
        revision=after.revision,
        written=written,
        changes=describe(edits),
        impact=impact_on(before, after, systems, allow_unrated, renamed),
        risks=risk_moves(before, after, worksheets),
        warnings=list(dict.fromkeys([*warnings, *orphan_warnings(before, after, worksheets)])),
    )


def put_model(draft: Draft, model: Model) -> None:
    draft.warnings += model.warnings
    for records in (model.parts, model.systems, model.fmeas):
        for record in records:
            draft.put(record)


@contextmanager
def located(model: Model) -> Iterator[None]:
    """Gives an error about one of the model's records its file and line."""
    try:
        yield
    except InputError as error:
        error.place = error.place or model.locate(error.path)
        raise
