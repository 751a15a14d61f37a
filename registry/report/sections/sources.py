"""Every assumption, and where each figure of the model comes from."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from registry.analysis.dependence import dependences
from registry.errors import listing
from registry.graph.schema import Graph, Item, NodeData, blocks
from registry.model import display
from registry.model.lives import Exponential, Fixed
from registry.model.parts import Part
from registry.prediction import Conditions
from registry.report.page import Bullets, Cell, Content, Heading, Row, figure, table
from registry.report.wording import dependence_of, life_text, repair_policy

_MOST_SOURCES, _MOST_PREMISES = 20_000, 50
_LAWS = {"mil217": "MIL-HDBK-217F part stress", "parts_count": "MIL-HDBK-217F parts count", "mttf": "MTTF"}
_FEATURES = {"chain": "a nested Markov chain", "crews": "shared repair crews", "halt_when_down": "halting while down"}


def assumptions(graph: Graph, notes: Sequence[str], overridden: Collection[tuple[str, str]]) -> Iterator[Content]:
    """`notes` are numbered, and the table of sources cites them.

    `overridden` holds the system and name of each block whose figure is not the one that its part's source gave.
    """
    if notes:
        yield Heading("Notes on this model")
        yield Bullets(notes, numbered=True)
    yield Heading("What the analysis takes for granted")
    yield Bullets(list(_premises(graph)))
    yield from _sources(graph, notes, overridden)
    chains = [graph] if graph.graph["view"] == "markov" else [chain for _, chain in graph.nodes(data="chain") if chain]
    for chain in {chain.graph["system"]: chain for chain in chains}.values():
        yield from _chain_figures(chain)


def _premises(graph: Graph) -> Iterator[str]:
    if graph.graph["view"] == "markov":
        yield f"The system starts in the state {graph.graph['initial']}, and moves only by the transitions written."
        yield "The chance of a transition depends on the present state alone, so nothing ages."
        return
    features = dict.fromkeys(feature for _, feature in dependences(graph, repair=True))
    ties = [_FEATURES.get(feature, feature.replace("_", " ")) for feature in features]
    causes = [(name, data) for name, data in blocks(graph) if "common_cause_of" in data]
    ties += ["the common causes below"] if causes else []
    yield "Each block either works or has failed, and all are new at time 0."
    yield f"Blocks fail independently of each other{', except through ' + ', '.join(ties) if ties else ''}."
    if not causes and any(kind not in ("block", "series", "or") for _, kind in graph.nodes(data="kind")):
        yield "No common cause is modelled, so nothing defeats redundant blocks together."
    yield from _first_of([*_group_settings(graph)], "kinds of dependent group")
    yield from _first_of([_common_cause(name, data) for name, data in causes], "common causes")
    lives = {type(data["life"]) for _, data in blocks(graph)}
    if Exponential in lives:
        yield "A block with a failure rate keeps that rate: it has no early failures and does not wear out."
    if "retime" in graph.graph:
        yield "Some probabilities are formulas of the time. They are shown at the end of the mission."
    elif Fixed in lives:
        yield "A block with a fixed probability is failed or not from time 0, and is never repaired."
    if any("mttr_h" in data for _, data in blocks(graph)):
        yield (
            "A failure is noticed at once, also in a redundant block. The repair time is exponential with the MTTR as "
            "its mean, and leaves the block as good as new."
        )
        yield from repair_policy(graph) or [
            "Each block has its own repair crew, and blocks fail also while the system is down."
        ]


def _first_of(lines: list[str], noun: str) -> list[str]:
    more = len(lines) - _MOST_PREMISES
    return lines if more <= 0 else [*lines[:-more], f"There are {more:,} more {noun}; 'relreg dump' writes them all."]


def _group_settings(graph: Graph) -> Iterator[str]:
    """The diagram shows these too, but only for the groups that it opens."""
    groups: dict[str, list[str]] = {}
    for name, data in graph.nodes(data=True):
        if settings := dependence_of(data):
            groups.setdefault(", ".join(settings), []).append(f"[{listing(graph[name], 4)}]")
    for settings_text, names in groups.items():
        yield f"{listing(names, 6)}: {settings_text}."


def _common_cause(name: str, data: NodeData) -> str:
    return (
        f"Common cause '{name}' fails {listing(data['common_cause_of'])} at once. Its beta is "
        f"{display.number(data['beta'])}, which takes {life_text(data['life'])} out of each one's own figure."
    )


def _inline(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(
            f"{key} {f'({_inline(each)})' if isinstance(each, Mapping) else _inline(each)}"
            for key, each in value.items()
        )
    return "; ".join(map(_inline, value)) if isinstance(value, list | tuple) else str(value)


def law_cell(part: Part) -> Cell:
    """The failure law as it was written."""
    if part.law is None:
        return Cell("unrated", tone="bad", badge=True)
    plain = part.to_plain()
    name, written = _LAWS.get(part.law, part.law.replace("_", " ")), _inline(plain[part.law])
    if isinstance(plain[part.law], Mapping):
        return Cell(name, detail=written)
    stated = [f"at {display.number(part.reference_temperature)} °C"] if part.reference_temperature is not None else []
    stated += [f"Ea {display.number(part.activation_energy)} eV"] if part.activation_energy is not None else []
    return Cell(written if part.law == "rate" else f"{name} {written}", detail=", ".join(stated))


def source_cell(part: Part) -> Cell:
    if part.estimate:
        return Cell(
            "estimate",
            tone="warn",
            badge=True,
            detail="; ".join(filter(None, (part.estimate, part.source, part.conditions))),
        )
    source = part.source or ("MIL-HDBK-217F Notice 2" if part.law in ("mil217", "parts_count") else "")
    return Cell(source or "none given", tone="" if source else "warn", detail=part.conditions)


def _conditions(conditions: Conditions) -> str:
    ambient = "" if conditions.temperature is None else f"{display.number(conditions.temperature)}\xa0°C"
    rise = f"{conditions.temperature_rise:+g}\xa0K" if conditions.temperature_rise else ""
    flux = "" if conditions.neutron_flux is None else f"flux × {display.number(conditions.neutron_flux)}"
    return ", ".join(filter(None, (conditions.environment, f"{ambient} {rise}".strip(), flux)))


def _sources(graph: Graph, notes: Sequence[str], overridden: Collection[tuple[str, str]]) -> Iterator[Content]:
    alike: dict[tuple[object, ...], list[Item]] = {}
    written: dict[int, str] = {}
    for item in graph.graph["items"]:
        if id(item.part) not in written:
            written[id(item.part)] = repr(item.part.to_plain())
        mttr = None if item.node is None else graph.nodes[item.node].get("mttr_h")
        key = (item.catalog_part or (item.system, item.block), written[id(item.part)], item.conditions, item.quantity)
        alike.setdefault((*key, item.node is None, mttr), []).append(item)
    numbers: dict[str, list[int]] = {}

    def cited(note: str) -> list[int]:
        if note not in numbers:
            numbers[note] = [number for number, line in enumerate(notes, 1) if line.endswith(f": {note}")]
        return numbers[note]

    def row(items: list[Item]) -> Row:
        item = items[0]
        data = {} if item.node is None else graph.nodes[item.node]
        each = f"{item.quantity:,} pieces each" if item.quantity > 1 else ""
        used = "not used" if item.node is None else "" if item.life is None else life_text(item.life)
        source = source_cell(item.part)
        if (item.system, item.block) in overridden:
            source = Cell("set on the block", tone="warn", detail=f"the part's own source: {source.text}")
        return (
            Cell(item.catalog_part or item.block, detail=item.part.description),
            Cell(listing((each.name for each in items), 3), detail=each),
            law_cell(item.part),
            _conditions(item.conditions),
            Cell(used, getattr(item.life, "rate_per_h", getattr(item.life, "probability", None))),
            figure(data.get("mttr_h")),
            figure(item.part.coverage, lambda coverage: display.number(coverage, 10)),
            figure(item.part.error_factor),
            source,
            ", ".join(str(number) for note in item.notes for number in cited(note)),
        )

    if alike:
        yield Heading("Figures and their sources")
        headings = [
            "Part",
            "Blocks",
            "As written",
            "Conditions",
            ">Per block, as used",
            ">MTTR (h)",
            ">Coverage",
            ">Error factor",
            "Source",
            "Notes",
        ]
        groups = sorted(alike.values(), key=lambda items: (items[0].life is not None, not items[0].part.estimate))
        yield table("Sources", headings, groups, row, "'relreg dump' writes the whole model.", _MOST_SOURCES)


def _chain_figures(chain: Graph) -> Iterator[Content]:
    name, tied = chain.graph["system"], chain.graph["parameter_parts"]

    def parameter(key: str) -> Row:
        value = figure(chain.graph["parameters"][key])
        if key not in tied:
            return key, value, "the model", "", ""
        relation, part = tied[key]
        written = law_cell(part) if relation == "rate_of" else Cell(f"MTTR {display.hours(part.mttr)}")
        return key, value, f"{relation.replace('_', ' ')} {part.name}", written, source_cell(part)

    def transition(ends: tuple[str, str]) -> Row:
        return *ends, chain.edges[ends]["formula"], figure(chain.edges[ends]["value"])

    yield Heading(f"Parameters and transitions of {name}")
    headings, rest = (
        ["Parameter", ">Value (rates per hour)", "From", "As written", "Source"],
        "'relreg system show' lists all.",
    )
    yield table(f"Parameters of {name}", headings, list(chain.graph["parameters"]), parameter, rest)
    unit = ">Chance per step" if chain.graph["step_h"] else ">Rate (/h)"
    yield table(f"Transitions of {name}", ["From", "To", "Formula", unit], list(chain.edges), transition, rest)
