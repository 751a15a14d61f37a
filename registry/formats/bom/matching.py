"""Finds the catalog part of each line of a BOM, or makes an unrated one."""

import re
from collections.abc import Callable, Iterable
from functools import cached_property

from registry import limits
from registry.errors import listing
from registry.formats.bom.line import Line
from registry.formats.bom.values import footprint_key, value_key
from registry.model.fields import key_of
from registry.model.parts import Part

_PART_NUMBER = re.compile(r"(?=.*\d)(?=.*[A-Za-z])\S{4,}")
# Thermistors, varistors, beads and fuses have the values and packages of plain resistors.
_LOOK_ALIKES = frozenset({"RT", "TH", "NTC", "RV", "VR", "FB", "FL", "F"})
# Kinds that share values and packages but not rates.
_NO_RESISTOR = re.compile(r"thermistor|\b[np]tc\b|varistor|ferrite ?bead|\bbead|fuse|potentiometer|trimmer", re.I)
_DIELECTRICS = [
    re.compile(words, re.IGNORECASE)
    for words in (r"ceramic|mlcc|\bcer\b|\bX[5-8][RS]\b", r"\btant", r"electrolytic|\balum")
]
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f]")


def names_of(line: Line) -> list[str]:
    """The names under which the catalog may hold the line's part, the likeliest first."""
    value = [line.value] if _PART_NUMBER.fullmatch(line.value) and value_key(line.value).amount is None else []
    names = [*line.part_numbers, *line.supplier_numbers]
    return [_as_name(name) for name in (names if line.part_number else [own_name(line), *names, *value])]


def own_name(line: Line) -> str:
    """The name of a part made for the line."""
    name = line.title
    amount, unit, _ = value_key(line.value)
    is_bare = not unit and not (amount is None and _PART_NUMBER.fullmatch(line.value))
    is_vague = is_bare and line.prefix in ("R", "C", "L", "FB", "F") and not _tells_kind(line)
    if line.qualifier:
        name = f"{line.qualifier} {name}"
    elif not line.part_number and (is_vague or (amount is not None and line.prefix in _LOOK_ALIKES)):
        # `100 0603` could be a resistor or a capacitor, and `10k R_0603` a resistor or a thermistor.
        name = f"{line.prefix} {name}"
    return _as_name(name)


def _tells_kind(line: Line) -> bool:
    """Whether the footprint is named for the line's kind, like `C_0603` for a capacitor."""
    return line.footprint.rpartition(":")[2].upper().startswith(line.prefix[0])


def _as_name(text: str) -> str:
    return _CONTROL.sub("", text)[: limits.NAME_LENGTH].strip() or "unnamed"


def _is_rated(part: Part) -> bool:
    return part.law is not None and not part.estimate


def _unit_of(part: Part) -> str:
    """A bare `100n` is a capacitor's value unless the part says otherwise, and a bare `100` a resistor's."""
    words = f"{part.footprint.rpartition(':')[2]} {part.category} {part.description}"
    if re.search(r"^L[_\d]|induct|choke|coil", words, re.IGNORECASE):
        return value_key(part.value, "L").unit
    return value_key(part.value, "C" if re.match(r"[\d.,]+ ?[pnuµμ]", part.value, re.IGNORECASE) else "R").unit


def _is_another_kind(part: Part, line: Line) -> bool:
    ours, theirs = f"{line.description} {line.device}", f"{part.description} {part.category}"
    if line.prefix == "R" and bool(_NO_RESISTOR.search(ours)) != bool(_NO_RESISTOR.search(theirs)):
        return True
    named = [{words for words in _DIELECTRICS if words.search(text)} for text in (ours, theirs)]
    return all(named) and named[0].isdisjoint(named[1])


def _law_of(part: Part) -> tuple[object, ...]:
    return part.law, getattr(part, part.law or "name"), part.reference_temperature, part.activation_energy


class Matcher:
    """`named` has the catalog's parts by key: those of `names_of`, and those that lines matched `earlier`.

    `every_part` is called only if a line has no part number.
    """

    def __init__(
        self, named: dict[str, Part], earlier: dict[str, str], every_part: Callable[[], Iterable[Part]]
    ) -> None:
        self._named = named
        self._earlier = earlier
        self._every_part = every_part
        self.notes: list[str] = []

    @cached_property
    def _by_value(self) -> dict[tuple[object, ...], list[Part]]:
        index: dict[tuple[object, ...], list[Part]] = {}
        for part in self._every_part():
            if part.value and _is_rated(part):
                amount, _, rest = value_key(part.value)
                index.setdefault((amount, rest, footprint_key(part.footprint)), []).append(part)
        return index

    def match(self, line: Line) -> tuple[Part | None, str]:
        """The line's part and what matched it. A part with a real rate comes before an estimated or unrated one."""
        named = [part for name in names_of(line) if (part := self._named.get(key_of(name)))]
        by_name = "part number" if line.part_number else "name"
        if rated := next(filter(_is_rated, named), None):
            return rated, by_name
        amount, unit, rest = value_key(line.value, line.prefix)
        if not line.part_number and line.value and (amount is None or line.prefix not in _LOOK_ALIKES):
            alike = [
                part
                for part in self._by_value.get((amount, rest, footprint_key(line.footprint)), ())
                if (not unit or _unit_of(part) == unit) and not _is_another_kind(part, line)
            ]
            if alike and all(_law_of(part) == _law_of(alike[0]) for part in alike):
                return min(alike, key=lambda part: part.name), "value and footprint"
            if alike:
                self.notes.append(
                    f"{line.label}: {listing((part.name for part in alike), 4)} have this value and footprint but "
                    "different rates, so none was taken. Give the line a part number."
                )
        if named:
            return named[0], by_name
        return self._named.get(self._earlier.get(key_of(own_name(line)), "")), "the last import"


def new_part(line: Line) -> Part:
    plain = {
        "description": line.description,
        "manufacturer": line.manufacturer,
        "value": line.value,
        "footprint": line.footprint,
    }
    return Part.from_plain(plain, name=own_name(line))
