"""A system's MTBF over the revisions, and what changed since one of them."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from registry.api.changes import describe
from registry.api.fmea_hooks import risk_moves
from registry.api.history import edits_since, view_at
from registry.api.impact import affected_systems
from registry.api.reporting.study import Settings, Study
from registry.api.views import View
from registry.graph.nesting import nested_systems
from registry.model import display
from registry.model.fields import key_of
from registry.model.measures import MEASURES
from registry.report.page import Cell, Content, Figure, Heading, Paragraph, Row, figure, table
from registry.report.plots import Mark, Series, line_plot
from registry.report.sections.figures import measure_cell
from registry.report.sections.risks import moved_risks
from registry.store import history
from registry.store.history import Revision
from registry.store.snapshot import Snapshot

Keys = dict[str, set[str]]

COMPARED = ("mtbf_h", "unreliability", "unavailability", "unsafety")
_MOST_POINTS, _FEWEST_POINTS = 30, 4
# A trend analyses the system many times, so each gets less room, and a large system fewer points.
_TREND_BUDGET = (500_000, 20_000)
_TREND_NODES = 60_000


class _Point(NamedTuple):
    revision: Revision
    study: Study


def revision_log(view: View, limit: int | None = None, only: Collection[int] | None = None) -> list[Revision]:
    """Newest first; empty for model files."""
    if not isinstance(view.source, Snapshot) or view.revision is None:
        return []
    return history.log(view.source.connection, view.revision, limit, only)


def records_behind(view: View, name: str) -> Keys:
    """The keys of the parts and systems that a system's figures rest on."""
    keys: Keys = {"part": set(), "system": set()}
    for system in nested_systems(view, [name]) if view.find("system", name) else ():
        keys["system"].add(key_of(system.name))
        keys["part"] |= {key_of(used) for kind, used in system.references() if kind == "part"}
    return keys


def _last_change(snapshot: Snapshot, keys: Keys) -> int:
    """The latest revision that wrote one of these records, found by galloping back and then halving."""

    def changed_after(revision: int) -> bool:
        return any(not wanted.isdisjoint(snapshot.touched_since(kind, revision)) for kind, wanted in keys.items())

    high, stride = snapshot.revision, 1
    while (low := max(high - stride, 0)) and not changed_after(low):
        high, stride = low, 2 * stride
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if changed_after(middle) else (low, middle)
    return high


def _versions(view: View, name: str) -> Iterator[tuple[int, View, str]]:
    """Back in time: each revision that changed the system, a view in which that change holds, and its name there."""
    while isinstance(view.source, Snapshot) and view.find("system", name):
        revision = _last_change(view.source, records_behind(view, name))
        yield revision, view, name
        latest = view.source.versions("system", key_of(name))[0]
        name = (latest.valid_from == revision and latest.renamed_from) or name
        view = view_at(view, revision - 1)


def trend(study: Study) -> Iterator[Content]:
    if study.view.revision is None:
        return
    measure = "mtbf_h"
    if study.analysis and study.analysis.mtbf_h is None and study.analysis.unreliability is not None:
        measure = "unreliability"
    most = min(_MOST_POINTS, max(_FEWEST_POINTS, _TREND_NODES // max(len(study.graph or ()), 1)))
    budget = map(min, _TREND_BUDGET, (study.settings.max_nodes, study.settings.max_states))
    settings, studies, more = Settings(study.settings.allow_unrated, *budget), dict[int, Study](), False
    for revision, view, name in _versions(study.view, study.system.name):
        if more := len(studies) == most:
            break
        studies[revision] = Study(view, name, settings, [measure]) if studies else study
    points = [_Point(each, studies[each.revision]) for each in reversed(revision_log(study.view, only=studies))]
    which = f"The last {most} revisions" if more else "Each revision"
    yield Paragraph(f"{which} that changed the system, a system inside it or one of their parts.")
    if sum(_value(point.study, measure) is not None for point in points) > 1:
        yield _trend_plot(points, measure, study)

    def row(place: int) -> Row:
        revision, now = points[place]
        return (
            *_revision_cells(revision),
            _figure_or_why(now, measure),
            change_cell(points[place - 1].study, now, measure) if place else "",
            (now.analysis and measure == "mtbf_h" and now.analysis.mtbf_basis) or "",
        )

    headings = [">Revision", "Time", "Author", "Message", f">{MEASURES[measure].label}", ">Change", "Basis"]
    yield table("Revisions", headings, range(len(points))[::-1], row, "")


def _value(study: Study | None, key: str) -> float | None:
    return None if study is None or study.analysis is None else getattr(study.analysis, key)


def _basis(study: Study) -> str | None:
    return None if study.analysis is None else study.analysis.mtbf_basis


def _figure_or_why(study: Study | None, key: str) -> Cell:
    if study is None:
        return Cell("did not exist", tone="faint")
    if study.analysis is None:
        return Cell("none", tone="faint", detail="has unrated blocks" if study.withheld else study.obstacle)
    cell = measure_cell(study.analysis, key)
    if not cell.text:
        return Cell("none", tone="faint", detail=study.analysis.reasons.get(key, ""))
    return cell._replace(
        detail="; ".join(filter(None, (cell.detail, "too good: has unrated blocks" * bool(study.unrated))))
    )


def change_cell(before: Study | None, after: Study | None, key: str) -> Cell:
    was, now = _value(before, key), _value(after, key)
    if before is None or after is None or not was or now is None:
        return Cell("")
    if key == "mtbf_h" and _basis(before) != _basis(after):
        return Cell("basis changed", tone="warn", detail=f"{_basis(before)} → {_basis(after)}")
    if key in ("unreliability", "unsafety") and before.system.mission_h != after.system.mission_h:
        return Cell("mission changed", tone="warn")
    percent = 100 * (now - was) / was
    if abs(percent) < 1e-9:
        return Cell("no change", 0, "faint")
    return Cell(display.percent(percent, signed=True), percent, "good" if (percent > 0) == (key == "mtbf_h") else "bad")


def _trend_plot(points: list[_Point], measure: str, study: Study) -> Figure:
    names = [str(point.revision.revision) for point in points]
    values = [_value(point.study, measure) for point in points]
    bases = [_basis(point.study) if measure == "mtbf_h" else None for point in points]
    # Figures on different bases do not compare, so no line joins them.
    series = [
        Series(
            basis or "", names, [value if each == basis else None for value, each in zip(values, bases, strict=True)]
        )
        for basis in dict.fromkeys(each for each, value in zip(bases, values, strict=True) if value is not None)
    ]
    bounds = study.system.require.get(measure)
    marks = [Mark(limit, "required") for limit in ((bounds.min, bounds.max) if bounds else ()) if limit is not None]
    known = [value for value in values if value]
    label = "MTBF (h)" if measure == "mtbf_h" else MEASURES[measure].label
    wide = bool(known) and max(known) > 30 * min(known)
    plot = line_plot(series, x_label="Revision", y_label=label, log_y=wide, y_marks=marks, size=(7.2, 2.8))
    return Figure(plot.decode(), f"{MEASURES[measure].label} over the revisions.")


def _revision_cells(revision: Revision) -> Row:
    number = figure(revision.revision, str)._replace(detail=", ".join(revision.tags))
    return number, display.moment(revision.time).replace(" ", "\xa0"), revision.author, revision.message


def revisions_table(revisions: Sequence[Revision], most: int) -> Content:
    headings = [">Revision", "Time", "Author", "Message"]
    return table("Log", headings, revisions, _revision_cells, "'relreg log' lists all.", most)


def changes_since(
    before: View, after: View, studies: Sequence[Study], settings: Settings, keys: Keys | None
) -> Iterator[Content]:
    """What became of the studied systems, and of the records with `keys`; with None, of all records."""
    assert isinstance(after.source, Snapshot) and before.revision is not None and after.revision is not None
    edits = edits_since(before, after)
    if keys is not None:
        shown = {
            (edit.kind, key) for edit in edits if edit.key in keys[edit.kind] for key in (edit.key, edit.renamed_from)
        }
        edits = [edit for edit in edits if (edit.kind, edit.key) in shown]
    changes = describe(edits)
    if not changes:
        yield Paragraph(f"Nothing in this report has changed from revision {before.revision} to {after.revision}.")
        return
    yield Paragraph(
        f"From revision {before.revision} to {after.revision}: {display.count(len(changes), 'record')} changed."
    )
    reached = affected_systems(after, edits)
    earlier = after.source.earlier_keys("system", before.revision)
    yield from _impact(
        before, [each for each in studies if key_of(each.system.name) in reached], settings, keys is None, earlier
    )
    lines = [(change, field) for change in changes for field in change.fields or (None,)]

    def row(place: int) -> Row:
        change, field = lines[place]
        kind = "FMEA" if change.kind == "fmea" else change.kind
        sides = (
            ("", "", "") if field is None else (field.field, display.inline(field.before), display.inline(field.after))
        )
        return kind, change.name, change.action, *sides

    yield Heading("What changed")
    headings = ["Kind", "Name", "Action", "Field", "Before", "After"]
    yield table("Changes", headings, range(len(lines)), row, "'relreg diff' lists all.")
    yield from moved_risks(risk_moves(before, after, after.names("fmea") if keys is None else keys["fmea"]))
    yield Heading("Revisions of the registry in between")
    yield revisions_table(revision_log(after, after.revision - before.revision), 200)


def _impact(
    before: View, studies: Sequence[Study], settings: Settings, overview: bool, earlier_keys: Mapping[str, str]
) -> Iterator[Content]:
    lines: list[tuple[Study | None, Study, str]] = []
    for now in studies:
        keys = [key for key in COMPARED if key == "mtbf_h" or _value(now, key) is not None]
        keys = keys[: 1 + (_value(now, "mtbf_h") is None)] if overview else keys
        then = before.find("system", earlier_keys.get(key_of(now.system.name), now.system.name))
        was = Study(before, then.name, settings, keys) if then else None
        lines += [(was, now, key) for key in keys]

    def row(line: tuple[Study | None, Study, str]) -> Row:
        was, now, key = line
        sides = (_figure_or_why(each, key) for each in (was, now))
        return now.system.name if overview else "", MEASURES[key].label, *sides, change_cell(was, now, key)

    yield table("Impact", ["System", "Measure", ">Before", ">After", ">Change"], lines, row, "'relreg diff' lists all.")
