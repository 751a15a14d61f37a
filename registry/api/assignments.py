"""Changes written as KEY=VALUE, with dots for nested keys."""

from collections.abc import Iterable, Mapping
from typing import Any

from registry.api.views import Draft
from registry.errors import InputError, quoted
from registry.model.catalog import not_found
from registry.model.fields import Plain, kinds_of
from registry.model.measures import measure_key
from registry.model.parts import LAWS, Part
from registry.model.systems import System

# Mappings whose keys are the user's own words, which may hold dots.
_FREE_KEYS = ("extra", "modes")


def parse_assignments(words: Iterable[str], example: str = 'rate="80 FIT"', named: bool = False) -> Plain:
    """KEY=VALUE words as a mapping. An empty value is None, which removes a field.

    With `named` the keys are NAME.KEY, and the name may hold an equals sign.
    """
    assignments: Plain = {}
    for word in words:
        start = word.find(".") + 1 if named and "=" in word.partition(".")[2] else 0
        key, equals, value = word[start:].partition("=")
        key, value = (word[:start] + key).strip(), value.strip()
        if not equals or not key:
            raise InputError(f"{quoted(word)} is not KEY=VALUE. Write it like {example}, quoting a value with spaces.")
        if key in assignments:
            raise InputError(f"{quoted(key)} is given twice. Keep one.")
        assignments[key] = value or None
    return assignments


def changed_part(part: Part, changes: Mapping[str, Any]) -> Part:
    """`changes` may have dotted keys, like `mil217.stress`, and a mapping may be written in YAML's braces."""
    nested: Plain = {}
    for dotted, value in changes.items():
        *above, last = dotted.split(".", 1 if dotted.partition(".")[0] in _FREE_KEYS else -1)
        mapping = nested
        for key in above:
            mapping = mapping.setdefault(key, {})
            if not isinstance(mapping, dict):
                raise InputError(f"{quoted(key)} is given both whole and by its fields. Keep one.")
        mapping[last] = _structured(dotted, value)
    try:
        return part.updated(nested)
    except InputError as error:
        raise error.under(part.name) from None


def _structured(key: str, value: Any) -> Any:
    is_text = key.partition(".")[0] in ("description", "source", "conditions", "value") or key.startswith("extra.")
    if is_text or not isinstance(value, str) or not value.startswith(("{", "[")):
        return dict(value) if isinstance(value, Mapping) else value
    from registry.formats.yaml_data import parse

    return parse(value, key)


def changed_system(system: System, changes: Mapping[str, Any]) -> System:
    """Keys are dotted paths, like `blocks.psu.copies`. None removes a field or a block."""
    plain = system.to_plain()
    plain["blocks"] = {name: block.to_plain() for name, block in system.blocks.items()}
    for dotted, value in changes.items():
        mapping, rest = plain, dotted
        if dotted.startswith("require."):
            _, measure, *bound = dotted.split(".")
            rest = ".".join(["require", measure_key(measure), *bound])
        while "." in rest and rest not in mapping:
            key = max((key for key in mapping if rest.startswith(f"{key}.")), key=len, default=rest.partition(".")[0])
            if mapping is plain["blocks"] and key not in mapping:
                raise InputError(f"{system.name} has no block {quoted(key)}. To add one, write blocks.{key}=PART.")
            mapping, rest = mapping.setdefault(key, {}), rest.removeprefix(f"{key}.")
            if not isinstance(mapping, dict):
                raise InputError(f"{quoted(key)} has no field {quoted(rest)}. Set it whole.")
        if value is None and mapping is plain["blocks"]:
            mapping.pop(rest, None)
        else:
            if rest in LAWS:
                mapping.update(dict.fromkeys(mapping.keys() & LAWS))
            mapping[rest] = _structured(rest, value)
    try:
        return System.from_plain(plain, name=system.name)
    except InputError as error:
        raise error.under(system.name) from None


def split_setting(draft: Draft, dotted: str) -> tuple[str, str, str]:
    """The kind and name of the record that NAME.KEY names, and the key. Names may hold dots, so the longest wins."""
    dots = [index for index, character in enumerate(dotted) if character == "."]
    if not dots:
        raise InputError(f'{quoted(dotted)} names no field. Write it like --set "PSU-24.rate=80 FIT".')
    found = [
        (kind, record.name, dotted[index + 1 :], dotted[index + 1 :].partition(".")[0] in kinds_of(holder))
        for kind, holder in (("part", Part), ("system", System))
        for index in reversed(dots)
        if (record := draft.find(kind, dotted[:index])) is not None
    ]
    if found:
        # A part and a system may share a name; the one that has such a field is meant.
        return max(found, key=lambda each: each[3])[:3]
    raise not_found("part", dotted[: dots[0]], draft.names("part").values())


def apply_settings(draft: Draft, settings: Mapping[str, Any]) -> None:
    """Applies {'PART.KEY': value} and {'SYSTEM.KEY': value}; all of a record's at once, as some only fit together."""
    by_record: dict[tuple[str, str], Plain] = {}
    for dotted, value in settings.items():
        kind, name, key = split_setting(draft, dotted)
        by_record.setdefault((kind, name), {})[key] = value
    for (kind, name), changes in by_record.items():
        record = draft.get(kind, name)
        draft.put(changed_part(record, changes) if kind == "part" else changed_system(record, changes))
