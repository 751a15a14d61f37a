"""The report on a whole registry."""

from collections.abc import Iterator, Sequence

from registry.api.reporting.revisions import changes_since, revision_log, revisions_table
from registry.api.reporting.study import Settings, Study, fmea_requirements, requirements_table, verdict_card
from registry.api.reporting.system import risks
from registry.api.views import View
from registry.errors import listing
from registry.model import display
from registry.model.fields import key_of
from registry.model.measures import MTBF_BASES
from registry.model.parts import Part
from registry.report.diagrams import draw
from registry.report.page import Bullets, Card, Cards, Cell, Content, Gap, Heading, Page, Paragraph, Row, figure, table
from registry.report.sections.drawings import figure_of
from registry.report.sections.figures import measure_cell
from registry.report.sections.sources import law_cell, source_cell

_SHOWN = ("mtbf_h", "failure_rate_fit", "unreliability", "unavailability")
_MOST_DIAGRAMS, _MOST_RISKS, _MOST_REVISIONS = 8, 25, 50


def fill_overview(page: Page, view: View, settings: Settings, before: View | None) -> None:
    page.title, page.description = "All systems", "An overview. 'relreg report SYSTEM' gives one system in full."
    studies = [Study(view, system.name, settings, _SHOWN) for system in view.records("system")]
    told = {note for study in studies for note in study.notes}
    page.add("summary", "Summary", lambda: _summary(view, studies))
    if before is not None:
        title = f"Changes since revision {before.revision}"
        page.add("changes", title, lambda: changes_since(before, view, studies, settings, None))
    page.add("diagrams", "Diagrams", lambda: _diagrams(studies))
    page.add("fmea", "FMEA", lambda: risks(view, view.names("fmea"), told, _MOST_RISKS))
    page.add(
        "history", "History", lambda: [revisions_table(log, _MOST_REVISIONS)] if (log := revision_log(view)) else []
    )
    page.add("assumptions", "Assumptions and sources", lambda: _assumptions(view, studies))


def _summary(view: View, studies: Sequence[Study]) -> Iterator[Content]:
    demands, gaps = fmea_requirements(view, None)
    requirements = [*(each for study in studies for each in study.requirements), *demands]
    parts, worksheets = view.records("part"), view.records("fmea")
    unrated, estimates = sum(part.law is None for part in parts), sum(bool(part.estimate) for part in parts)
    lacking = sum(study.analysis is None for study in studies)
    yield Cards(
        [
            Card("Systems", f"{len(studies):,}", f"{lacking:,} could not be analysed." if lacking else "Listed below."),
            Card("Parts", f"{len(parts):,}", f"{unrated:,} unrated, {estimates:,} estimated."),
            Card(
                "FMEA rows",
                f"{sum(len(each.rows) for each in worksheets):,}",
                f"In {display.count(len(worksheets), 'worksheet')}.",
            ),
            verdict_card(requirements, not gaps),
        ]
    )
    if flattered := [study.system.name for study in studies if study.unrated and not study.withheld]:
        yield Paragraph(
            f"Unrated blocks count as never failing, so the figures are too good for {listing(flattered)}.", "bad"
        )
    if studies:
        yield Heading("Systems")
        headings = [
            "System",
            ">MTBF",
            "Basis",
            ">Failure rate",
            ">Mission",
            ">Unreliability",
            ">Unavailability",
            "Requirements",
        ]
        yield table("Systems", headings, studies, _system_row, "'relreg mtbf' lists all.")
        bases = dict.fromkeys(
            study.analysis.mtbf_basis for study in studies if study.analysis and study.analysis.mtbf_h
        )
        meanings = "".join(f"MTBF ({basis}): {MTBF_BASES[basis][1]}. " for basis in bases if basis)
        yield Paragraph(
            f"{meanings}Unreliability is at the mission's end with no repair, and unavailability in the long run.",
            "faint",
        )
    yield from (Gap(f"Figures of {study.system.name}", study.obstacle) for study in studies if study.obstacle)
    yield from requirements_table(requirements, with_system=True)
    yield from gaps


def _system_row(study: Study) -> Row:
    mtbf, rate, *chances = (measure_cell(study.analysis, key) for key in _SHOWN)
    verdict = verdict_card(study.requirements, all_known=True)
    return (
        Cell(study.system.name, detail=study.system.description),
        mtbf if mtbf.text else Cell("none", tone="faint"),
        (study.analysis and mtbf.text and study.analysis.mtbf_basis) or "",
        rate,
        figure(study.system.mission_h, display.hours),
        *chances,
        Cell(verdict.value, tone=verdict.tone, badge=True) if study.requirements else "",
    )


def _diagrams(studies: Sequence[Study]) -> Iterator[Content]:
    nested = {key_of(block.system) for study in studies for block in study.system.blocks.values() if block.system}
    tops = [study.graph for study in studies if study.graph is not None and key_of(study.system.name) not in nested]
    if len(tops) > _MOST_DIAGRAMS:
        yield Paragraph(f"The first {_MOST_DIAGRAMS} of the {len(tops):,} systems that are not inside another.")
    for graph in tops[:_MOST_DIAGRAMS]:
        yield Heading(graph.graph["system"])
        yield figure_of(draw(graph), graph.graph["system"])


def _assumptions(view: View, studies: Sequence[Study]) -> Iterator[Content]:
    systems: dict[str, list[str]] = {}
    for study in studies:
        for note in study.notes:
            systems.setdefault(note, []).append(study.system.name)
    if systems:
        yield Heading("Notes on the models")
        yield Bullets([f"{note} [{listing(names)}]" for note, names in systems.items()], numbered=True)
    if parts := sorted(view.records("part"), key=lambda part: (part.law is not None, not part.estimate)):
        yield Heading("Parts and their sources")
        headings = ["Part", "Manufacturer", "As written", ">MTTR (h)", "Source"]
        yield table("Parts", headings, parts, _part_row, "'relreg part export' writes all.")


def _part_row(part: Part) -> Row:
    return (
        Cell(part.name, detail=part.description),
        part.manufacturer,
        law_cell(part),
        figure(part.mttr),
        source_cell(part),
    )
