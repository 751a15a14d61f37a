"""Gives a line of a BOM a parts-count type of MIL-HDBK-217F, or none when the line does not say enough.

The description, value, part number, footprint and designator each vote for families of parts. A family needs the
weight of one plain statement, or of two hints that agree, and must be ahead of every other. A designator alone is
never enough. The words of the line then choose a type within the family.
"""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from registry.errors import quoted
from registry.formats.bom import vocabulary
from registry.formats.bom.line import Line
from registry.formats.bom.values import CHIP_SIZE, value_key

_DECISIVE, _STATEMENT, _HINT, _TRACE = 100, 3, 2, 1
_SUPERCAPACITOR_F = 0.1
# What a part is for names other parts.
_PURPOSE = re.compile(r" (?:for|near|next to|between) .*", re.IGNORECASE)
_FAMILY_OF_UNIT = {"F": "capacitor", "H": "inductor", "Ω": "resistor"}


class Estimate(NamedTuple):
    type: str
    reason: str


def _spaced(text: str) -> str:
    return re.sub(r"[_:]|(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text[:300])


def _votes(line: Line) -> Iterator[tuple[str, str, int]]:
    """Each (source, family, weight)."""
    value = value_key(line.value)
    if value.unit == "F" and value.amount is not None and value.amount >= _SUPERCAPACITOR_F:
        yield "value", "other", _DECISIVE
    elif line.prefix == "FB" and value.unit == "Ω":
        yield "value", "ferrite", _STATEMENT
    for source, text in (
        ("description", _PURPOSE.sub("", line.description[:300])),
        ("value", line.value),
        ("type", line.device),
        ("footprint", line.footprint),
    ):
        families = [family for family, words in vocabulary.WORDS if words.search(_spaced(text))]
        for rank, family in enumerate(families):
            yield source, family, _HINT if rank else _STATEMENT
    for source, text in (("part number", line.part_number), ("value", line.value), ("type", line.device)):
        if known := vocabulary.series_of(text):
            yield source, known[0], _STATEMENT + _TRACE
    if value.amount is not None and not vocabulary.series_of(line.value):
        if value.unit:
            yield "value", _FAMILY_OF_UNIT[value.unit], _STATEMENT if value.unit != "Ω" else _HINT
        else:
            tiny = re.match(r"[\d.,]+ ?[pnuµμ]", line.value, re.IGNORECASE)
            for family in ("capacitor", "inductor") if tiny else ("resistor",):
                yield "value", family, _TRACE
    elif re.match(r"[\d.,]+ ?[km]hz", line.value, re.IGNORECASE):
        yield "value", "crystal", _HINT
    elif vocabulary.COLOUR.match(line.value) and line.prefix in ("D", "DS", "LD", "LED"):
        yield "value", "led", _STATEMENT
    footprint = line.footprint.rpartition(":")[2]
    for pattern, votes in vocabulary.PACKAGES:
        if pattern.search(footprint[:300].replace("_", " ")):
            yield from (("footprint", family, weight) for family, weight in votes.items())
            break
    else:
        if CHIP_SIZE.search(footprint):
            yield from (("footprint", family, _TRACE) for family in vocabulary.CHIP_FAMILIES)
        elif footprint:
            yield from (("footprint", family, _TRACE) for family in vocabulary.OWN_FOOTPRINT_FAMILIES)
    prefix = line.prefix
    for rank, family in enumerate(vocabulary.PREFIXES.get(prefix, ())):
        yield "designator", family, _TRACE if rank else _HINT


def estimate(line: Line) -> Estimate | None:
    weights: dict[tuple[str, str], int] = {}
    for source, family, weight in _votes(line):
        weights[source, family] = max(weight, weights.get((source, family), 0))
    totals: Counter[str] = Counter()
    for (_, family), weight in weights.items():
        totals[family] += weight
    # A bead is given in ohms and sits on a resistor's or an inductor's pads; a diode that gives light is an LED.
    for special, general in vocabulary.SPECIAL_KINDS:
        is_named = any(family == special and weight >= _STATEMENT for (_, family), weight in weights.items())
        if is_named and (general != "resistor" or special == "ferrite" or ("designator", general) not in weights):
            totals[special] += totals.pop(general, 0)
    ranked = [*totals.most_common(2), ("", 0), ("", 0)]
    (family, weight), (_, runner_up) = ranked[:2]
    if weight < _STATEMENT or weight == runner_up or family not in vocabulary.TYPES:
        return None
    texts = {
        "description": line.description,
        "part number": line.part_number,
        "value": line.value,
        "type": line.device,
        "footprint": line.footprint.rpartition(":")[2],
        "designator": line.prefix,
    }
    part_type, assumed = _type_in(family, line)
    strongest = sorted(
        (source for source in texts if (source, family) in weights), key=lambda each: -weights[each, family]
    )
    because = " and ".join(f"{source} {quoted(texts[source])}" for source in strongest[:2])
    return Estimate(part_type, f"from {because}" + (f"; assumed {assumed}" if assumed else ""))


def _type_in(family: str, line: Line) -> tuple[str, str]:
    """The type, and what had to be assumed to choose it."""
    for text in (line.part_number, line.value, line.device):
        if (known := vocabulary.series_of(text)) and known[0] == family and known[1]:
            return known[1], ""
    words = _spaced(" ".join((line.description[:150], line.value, line.device))) + " " + _spaced(line.footprint)
    words += f" <{line.prefix}>"
    return next((name, assumed) for pattern, name, assumed in vocabulary.TYPES[family] if pattern.search(words))
