"""The headline figures and the table of all measures."""

from collections.abc import Iterator

from registry.analysis.evaluate import Analysis
from registry.model import display
from registry.model.measures import COMPLEMENTS, MEASURES, MTBF_BASES
from registry.model.quantities import HOURS_PER_YEAR
from registry.report.page import Bullets, Card, Cell, Content, Heading, Paragraph, Row, table

METHODS = {"rbd": "block diagram", "fault-tree": "fault tree", "markov": "Markov chain"}


def measure_cell(analysis: Analysis | None, key: str) -> Cell:
    """The value with its unit, and its interval if it is approximate."""
    if analysis is None:
        return Cell("")
    value, interval = getattr(analysis, key), analysis.intervals.get(key)
    span = "" if interval is None else f"between {' and '.join(display.measure(key, end) for end in interval)}"
    if value is None:
        return Cell(span)
    complement = getattr(analysis, COMPLEMENTS[key]) if key in COMPLEMENTS else None
    return Cell(display.measure(key, value, complement), value, detail=span)


def _card(analysis: Analysis, key: str, meaning: str, value: str = "") -> Card:
    cell = measure_cell(analysis, key)
    if cell.detail:
        return Card(MEASURES[key].label, f"≈ {value or cell.text}", f"{meaning} Approximate: {cell.detail}.")
    return Card(MEASURES[key].label, value or cell.text, meaning)


def headline_cards(analysis: Analysis) -> list[Card]:
    cards, mission = [], display.hours(analysis.time_h)
    if analysis.mtbf_h is not None and analysis.mtbf_basis is not None:
        years = f"{display.number(analysis.mtbf_h / HOURS_PER_YEAR, 3)} yr. " * (analysis.mtbf_h >= HOURS_PER_YEAR)
        meaning = f"{years}The {MTBF_BASES[analysis.mtbf_basis][1]}."
        card = _card(analysis, "mtbf_h", meaning, f"{display.number(analysis.mtbf_h)} h")
        cards.append(card._replace(label=f"MTBF ({analysis.mtbf_basis})"))
    elif reason := analysis.reasons.get("mtbf_h"):
        cards.append(Card("MTBF", "none", f"{reason[0].upper()}{reason[1:]}."))
    if analysis.reliability is not None and analysis.mtbf_h is None:
        cards.append(_card(analysis, "unreliability", f"The chance of system failure at {mission}, with no repair."))
    elif analysis.reliability is not None:
        cards.append(_card(analysis, "reliability", f"The chance of no system failure in {mission}, with no repair."))
    elif analysis.reliability_with_repair is not None:
        cards.append(_card(analysis, "reliability_with_repair", f"The chance of no system failure in {mission}."))
    if analysis.availability is not None:
        downtime = display.hours(analysis.downtime_h_per_yr)
        cards.append(
            _card(analysis, "availability", f"The share of time up in the long run. Down for {downtime} a year.")
        )
    if analysis.unsafety is not None:
        cards.append(
            _card(analysis, "unsafety", f"The chance that the first failure comes in {mission} and is unsafe.")
        )
    return cards


def measures(analysis: Analysis) -> Iterator[Content]:
    def row(key: str) -> Row:
        meaning = (
            MTBF_BASES[analysis.mtbf_basis][1] if key == "mtbf_h" and analysis.mtbf_basis else MEASURES[key].meaning
        )
        return MEASURES[key].label, measure_cell(analysis, key), Cell(meaning, tone="faint")

    method = METHODS.get(analysis.method, analysis.method)
    yield Paragraph(f"Where a time matters, it is the mission of {display.hours(analysis.time_h)}. Method: {method}.")
    given = [key for key in MEASURES if measure_cell(analysis, key).text]
    yield table("Measures", ["Measure", ">Value", "Meaning"], given, row, "")
    sharing: dict[str, list[str]] = {}
    for key, reason in analysis.reasons.items():
        sharing.setdefault(reason.replace("with --only", "with relreg analyze --only"), []).append(MEASURES[key].label)
    if sharing:
        yield Heading("Measures with no value")
        yield Bullets([f"{', '.join(labels)}: {reason}." for reason, labels in sharing.items()])


def assumptions_of(analysis: Analysis) -> list[str]:
    """Its notes, less those that only tell why a measure has no value."""
    endings = tuple(f": {reason}." for reason in analysis.reasons.values())
    return [note for note in analysis.notes if not (note.startswith("No ") and note.endswith(endings))]
