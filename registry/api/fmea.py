"""Ranking and exporting FMEA worksheets, and the numbers that their links to the catalog give."""

from dataclasses import dataclass, replace
from typing import Any

from registry.api.core import At
from registry.api.fmea_edits import FmeaEdits
from registry.api.fmea_hooks import design_of, ranking_of, rate_notes
from registry.api.views import View
from registry.errors import InputError, LimitError
from registry.formats.files import PathLike
from registry.model import fields
from registry.model.display import moment
from registry.model.fmea import Worksheet
from registry.model.fmea_results import Criticality, Diagnostics, RankedRow, Ranking, RowFilter
from registry.store import history
from registry.store.snapshot import Snapshot


@dataclass(frozen=True, kw_only=True)
class WorksheetSummary:
    name: str
    system: str | None
    description: str
    rows: int
    unscored: int
    high_priority: int
    flagged: int
    highest_rpn: int | None


@dataclass(frozen=True)
class WorksheetList:
    revision: int | None
    fmeas: list[WorksheetSummary]
    notes: list[str]


@dataclass(frozen=True, kw_only=True)
class WorksheetExport(Ranking):
    """The ranking that was written to `file`."""

    file: str
    format: str


class Fmeas(FmeaEdits):
    def fmeas(self, *, at: At = None) -> WorksheetList:
        from registry.analysis.fmea.ranking import rank

        summaries, notes = [], []
        with self._view(at) as view:
            for worksheet in view.records("fmea"):
                try:
                    ranking = ranking_of(view, worksheet)
                except (InputError, LimitError) as error:
                    ranking = rank(worksheet)
                    notes.append(f"{worksheet.name} is counted without the scores that its rates give: {error}")
                summaries.append(_summary(worksheet, ranking))
            return WorksheetList(view.revision, summaries, notes)

    def rank_fmea(
        self,
        name: str | None = None,
        *,
        by: str | None = None,
        after: bool = False,
        top: int | None = None,
        sheet_order: bool = False,
        at: At = None,
        **filters: Any,
    ) -> Ranking:
        """A worksheet's rows, worst first, `by` rpn, severity, criticality or priority.

        `after` ranks the scores after the actions, and `sheet_order` lists the ranked rows in the worksheet's order.
        The filters are search, item, owner, status, priority, min_rpn, min_severity, flagged, no_action,
        single_points and unscored.
        """
        with self._view(at) as view:
            return _selected(view, view.worksheet(name), by, after, top, sheet_order, RowFilter(**filters))

    def fmea_row(self, name: str, id: str, *, at: At = None) -> RankedRow:
        """One row, with its rank by RPN."""
        with self._view(at) as view:
            worksheet = view.worksheet(name)
            wanted = worksheet.row(id).id
            return next(row for row in ranking_of(view, worksheet).rows if row.id == wanted)

    def export_fmea(
        self,
        name: str | None,
        output: PathLike,
        *,
        by: str | None = None,
        after: bool = False,
        top: int | None = None,
        sheet_order: bool = False,
        at: At = None,
        **filters: Any,
    ) -> WorksheetExport:
        """Writes what `rank_fmea` gives as XLSX, CSV, TSV, Markdown or JSON, by the ending of `output`."""
        from registry.formats.fmea.export import format_of, write_ranking

        file_format = format_of(output)
        with self._view(at) as view:
            worksheet = view.worksheet(name)
            ranking = _selected(view, worksheet, by, after, top, sheet_order, RowFilter(**filters))
            about = {"Description": worksheet.description, **_revision_facts(view)}
        write_ranking(output, ranking, about, ranked=not sheet_order)
        return WorksheetExport(**vars(ranking), file=str(output), format=file_format)

    def fmea_criticality(
        self, name: str | None = None, *, time: float | str | None = None, at: At = None
    ) -> Criticality:
        """MIL-STD-1629A mode and item criticality of the linked rows, over `time` or the system's mission."""
        from registry.analysis.fmea.criticality import criticality

        time_h = None if time is None else fields.within("time", fields.DURATION.read, time)
        with self._view(at) as view:
            worksheet = view.worksheet(name)
            design = design_of(view, worksheet, time_h)
            result = criticality(worksheet, design)
        return replace(result, notes=[*result.notes, *rate_notes(design.graph)])

    def fmea_metrics(self, name: str | None = None, *, at: At = None) -> Diagnostics:
        """The FMEDA metrics SFF, DC, SPFM and LFM of the linked rows."""
        from registry.analysis.fmea.diagnostics import diagnostics

        with self._view(at) as view:
            worksheet = view.worksheet(name)
            design = design_of(view, worksheet)
            result = diagnostics(worksheet, design)
        return replace(result, notes=[*result.notes, *rate_notes(design.graph)])


def _selected(
    view: View, worksheet: Worksheet, by: str | None, after: bool, top: int | None, sheet_order: bool, where: RowFilter
) -> Ranking:
    from registry.analysis.fmea.ranking import select

    ranking = select(ranking_of(view, worksheet, by, after), where, top)
    if not sheet_order:
        return ranking
    places = {row.id: place for place, row in enumerate(worksheet.rows)}
    return replace(ranking, rows=sorted(ranking.rows, key=lambda row: places[row.id]))


def _summary(worksheet: Worksheet, ranking: Ranking) -> WorksheetSummary:
    return WorksheetSummary(
        name=worksheet.name,
        system=worksheet.system,
        description=worksheet.description,
        rows=ranking.total,
        unscored=ranking.unscored,
        high_priority=sum(row.priority == "H" for row in ranking.rows),
        flagged=sum(row.flagged for row in ranking.rows),
        highest_rpn=max((row.rpn for row in ranking.rows if row.rpn), default=None),
    )


def _revision_facts(view: View) -> dict[str, str]:
    """The log's message and author are left out: they were not written for a customer."""
    if not isinstance(view.source, Snapshot) or not view.revision:
        return {}
    (revision,) = history.log(view.source.connection, view.revision, 1)
    return {"Revision": ", ".join([f"{revision.revision} of {moment(revision.time)}", *revision.tags])}
