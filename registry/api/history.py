"""Revisions: listing, tagging, comparing and going back."""

from dataclasses import dataclass

from registry.api.changes import Change, edits_between
from registry.api.core import At, Core, outcome_of
from registry.api.fmea_hooks import RiskMove
from registry.api.impact import Impact, Outcome
from registry.api.views import KINDS, Draft, View
from registry.errors import InputError
from registry.store import history
from registry.store.history import Revision
from registry.store.snapshot import Snapshot
from registry.store.writing import Edit


@dataclass(frozen=True)
class Log:
    revisions: list[Revision]


@dataclass(frozen=True)
class Tag:
    name: str
    revision: int


@dataclass(frozen=True)
class Diff:
    before: int
    after: int
    changes: list[Change]
    impact: list[Impact]
    risks: list[RiskMove]


def view_at(view: View, at: At) -> View:
    """Another revision of the stored registry that `view` reads."""
    if not isinstance(view.source, Snapshot):
        raise InputError(
            f"there is no revision '{at}', since nothing is stored here. Load a model into a registry first."
        )
    revision = history.resolve(view.source.connection, at)
    return View(Snapshot(view.source.connection, revision), revision)


def edits_since(before: View, after: View) -> list[Edit]:
    """From one stored revision to another, in either direction, with renamed records paired up."""
    source, start = after.source, before.revision
    assert isinstance(source, Snapshot) and start is not None
    edits = edits_between(before, after, {kind: source.touched_since(kind, start) for kind in KINDS.values()})
    gone = {(edit.kind, edit.key) for edit in edits if edit.after is None}
    earlier = {kind: source.earlier_keys(kind, start) for kind in KINDS.values()}
    return [
        edit._replace(renamed_from=earlier[edit.kind][edit.key])
        if edit.before is None and (edit.kind, earlier[edit.kind].get(edit.key)) in gone
        else edit
        for edit in edits
    ]


class History(Core):
    def log(self, *, limit: int | None = None, at: At = None) -> Log:
        """The revisions up to `at`, newest first."""
        with self._database.reading() as connection:
            return Log(history.log(connection, history.resolve(connection, at), limit))

    def tag(self, name: str, *, at: At = None, move: bool = False, dry_run: bool = False) -> Tag:
        """Names a revision. A tag stays where it is unless `move` is given, since reports cite it."""
        with self._database.reading() as connection:
            revision = history.resolve(connection, at)
        with self._database.writing() as connection, self._database.locked(connection):
            history.set_tag(connection, name, revision, move, dry_run)
        return Tag(name.strip(), revision)

    def diff(self, before: int | str, after: At = None, *, allow_unrated: bool = False) -> Diff:
        """What changed from one revision to another, or to the latest, and its impact."""
        with self._view(after) as new:
            old = view_at(new, before)
            outcome = outcome_of(old, new, edits_since(old, new), allow_unrated=allow_unrated)
        return Diff(old.revision or 0, new.revision or 0, outcome.changes, outcome.impact, outcome.risks)

    def revert(
        self,
        revision: int | str,
        *,
        undo: bool = False,
        message: str | None = None,
        dry_run: bool = False,
        allow_unrated: bool = False,
    ) -> Outcome:
        """Makes the registry as it was at `revision`, as a new revision.

        With `undo` it takes back just what that revision did, and is refused if those records have changed since.
        """

        def edit(draft: Draft) -> None:
            target = view_at(draft.base, revision)
            start = draft.base
            if undo:
                start, target = target, view_at(draft.base, max((target.revision or 0) - 1, 0))
            elif target.revision == draft.revision:
                draft.warnings.append(f"Revision {target.revision} is the latest. To take it back, add --undo.")
            edits = edits_since(start, target)
            for kind in KINDS.values():
                draft.fetch(kind, [each.key for each in edits if each.kind == kind])
            for each in edits:
                if draft.find(each.kind, each.key) != each.before:
                    name = (each.before or each.after).name
                    raise InputError(
                        f"the {each.kind} {name} has changed again since revision {revision}. Set it by hand."
                    )
                if each.after is None:
                    draft.remove(each.kind, each.key)
                else:
                    draft.put(each.after)
                if each.renamed_from:
                    draft.renamed_from[each.kind, each.key] = each.renamed_from

        message = message or (f"Undo revision {revision}" if undo else f"Revert to revision {revision}")
        return self._write(edit, message, dry_run, allow_unrated=allow_unrated)
