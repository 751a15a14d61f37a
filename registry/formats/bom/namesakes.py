"""Keeps apart lines that would be one part by their name, but are plainly different things."""

from collections.abc import Callable, Iterator

from registry.errors import listing, quoted
from registry.formats.bom.line import Line
from registry.formats.bom.matching import own_name
from registry.formats.bom.values import value_key
from registry.formats.bom.vocabulary import PREFIXES
from registry.model.fields import key_of


def tell_apart(lines: list[Line]) -> list[str]:
    """Changes the lines, and returns a warning for each part number that was dropped."""
    doubts = []
    for group in _groups(lines, lambda line: line.part_number):
        if _are_different_kinds(group) and len({line.value for line in group}) > 1:
            doubts.append(
                f"{quoted(group[0].part_number)} stands for different kinds of part "
                f"({listing((line.label for line in group), 4)}), so it was not taken for a part number."
            )
            for line in group:
                del line.part_numbers[0]
    for group in _groups(lines, lambda line: "" if line.part_number else own_name(line)):
        if _are_different_kinds(group):
            for line in group:
                line.qualifier = line.prefix
        # Names match in any case, but `1m` is not `1M`.
        elif len(amounts := {value_key(line.value, line.prefix).amount or 0 for line in group}) > 1:
            for line in group:
                line.qualifier = "milli" if value_key(line.value, line.prefix).amount == min(amounts) else ""
    return doubts


def _groups(lines: list[Line], name_of: Callable[[Line], str]) -> Iterator[list[Line]]:
    groups: dict[str, list[Line]] = {}
    for line in lines:
        if line.quantity and (name := name_of(line)):
            groups.setdefault(key_of(name), []).append(line)
    return (group for group in groups.values() if len(group) > 1)


def _are_different_kinds(lines: list[Line]) -> bool:
    kinds = {PREFIXES[prefix] for line in lines if (prefix := line.prefix) in PREFIXES}
    return any(set(one).isdisjoint(other) for one in kinds for other in kinds)
