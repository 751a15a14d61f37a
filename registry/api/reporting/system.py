"""The report on one system."""

from collections.abc import Callable, Collection, Iterable, Iterator

from registry.analysis.dependence import dependences
from registry.analysis.evaluate import Analysis
from registry.api.fmea_hooks import ranking_of
from registry.api.reporting.revisions import Keys, changes_since, records_behind, trend
from registry.api.reporting.study import Study, fmea_requirements, requirements_table, verdict_card
from registry.api.views import View
from registry.errors import InputError, LimitError, listing
from registry.graph.schema import Graph
from registry.model import display
from registry.model.fields import key_of
from registry.report.page import MOST_ROWS, Cards, Content, Gap, Page, Paragraph
from registry.report.sections.contributors import contributors
from registry.report.sections.curves import curves
from registry.report.sections.drawings import drawings
from registry.report.sections.figures import headline_cards, measures
from registry.report.sections.risks import ranking_of_risks
from registry.report.sections.sources import assumptions
from registry.report.sections.weak_points import weak_points


def fill_system(page: Page, study: Study, before: View | None, all_worksheets: bool) -> None:
    """Its FMEAs are its own and those of the systems inside it, or else `all_worksheets`."""
    view, system = study.view, study.system
    page.title, page.description = system.name, system.description
    page.facts["Mission"] = display.hours(system.mission_h)
    if system.environment:
        page.facts["Environment"] = system.environment
    if system.temperature is not None:
        page.facts["Ambient"] = f"{display.number(system.temperature)} °C"
    keys = _records(view, system.name, all_worksheets)

    def of_graph(key: str, title: str, contents: Callable[[Graph], Iterable[Content]]) -> None:
        page.add(key, title, lambda: [_no_figures(title)] if study.graph is None else contents(study.graph))

    def of_analysis(key: str, title: str, contents: Callable[[Graph, Analysis], Iterable[Content]]) -> None:
        of_graph(
            key,
            title,
            lambda graph: [_no_figures(title)] if study.analysis is None else contents(graph, study.analysis),
        )

    page.add("summary", "Summary", lambda: _summary(study, all_worksheets))
    if before is not None:
        earlier = _records(before, system.name, all_worksheets)
        both = {kind: keys[kind] | earlier[kind] for kind in keys}
        title = f"Changes since revision {before.revision}"
        page.add("changes", title, lambda: changes_since(before, view, [study], study.settings, both))
    of_graph("diagram", "Diagram", drawings)
    of_analysis("measures", "Measures", lambda _, analysis: measures(analysis))
    of_analysis("curves", "Curves", lambda graph, analysis: curves(graph, analysis, study.request))
    of_graph("contributors", "Contributors", lambda graph: _with_caveat(study, contributors(graph)))
    of_graph("weak-points", "Weak points", lambda graph: _weak_points(study, graph))
    page.add("fmea", "FMEA", lambda: risks(view, keys["fmea"], study.notes, MOST_ROWS))
    page.add("history", "History", lambda: trend(study))
    of_graph("assumptions", "Assumptions and sources", lambda graph: assumptions(graph, study.notes, study.overridden))


def _no_figures(title: str) -> Gap:
    return Gap(title, "the system could not be analysed, as the summary explains")


def _records(view: View, name: str, all_worksheets: bool) -> Keys:
    keys = records_behind(view, name)
    linked = {key for kind, key in view.users("system", keys["system"]) if kind == "fmea"}
    return keys | {"fmea": set(view.names("fmea")) if all_worksheets else linked}


def _summary(study: Study, all_worksheets: bool) -> Iterator[Content]:
    demands, gaps = fmea_requirements(study.view, None if all_worksheets else {key_of(study.system.name)})
    requirements = [*study.requirements, *demands]
    if study.obstacle:
        yield Gap("The figures" if study.analysis is None else "Some figures", study.obstacle)
    elif study.unrated:
        yield Paragraph(
            f"These figures are too good. Unrated, and counted as never failing: {listing(study.unrated)}.", "bad"
        )
    yield Cards([*(headline_cards(study.analysis) if study.analysis else ()), verdict_card(requirements, not gaps)])
    if study.graph is not None and study.analysis is not None:
        yield from _grounds(study.graph, len(study.notes))
    yield from requirements_table(requirements, with_system=False)
    yield from gaps


def _grounds(graph: Graph, notes: int) -> Iterator[Content]:
    """Tells the reader of the first page how far to trust it."""
    items = [item for item in graph.graph["items"] if item.life and item.node]
    parts = {item.catalog_part or f"{item.block} in {item.system}": item.part for item in items}
    if estimates := [name for name, part in parts.items() if part.estimate]:
        yield Paragraph(
            f"The rates of {len(estimates):,} of {len(parts):,} parts are estimates: {listing(estimates, 6)}.", "warn"
        )
    further = f", and on {display.count(notes, 'note')} that a reviewer should read," if notes else ""
    yield Paragraph(f"These figures rest on the premises and sources{further} in the last section.", "faint")


def _weak_points(study: Study, graph: Graph) -> Iterable[Content]:
    if study.too_large and next(dependences(graph, repair=False), None) is None:
        # The cut sets need the very diagram that was too large, so there is no use in waiting for it again.
        return [_no_figures("Weak points")]
    return weak_points(graph, study.request, rated=not study.withheld)


def _with_caveat(study: Study, contents: Iterable[Content]) -> Iterator[Content]:
    if study.unrated:
        yield Paragraph(f"The shares leave out {display.count(len(study.unrated), 'unrated block')}.", "warn")
    yield from contents


def risks(view: View, worksheets: Collection[str], told: Collection[str], most: int) -> Iterator[Content]:
    for _, worksheet in sorted(view.fetch("fmea", worksheets).items()):
        try:
            yield from ranking_of_risks(ranking_of(view, worksheet), told, most)
        except (InputError, LimitError) as error:
            yield Gap(f"The FMEA {worksheet.name}", str(error))
