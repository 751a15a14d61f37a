"""Turns plain data (text, lists and mappings) into records and back.

Each field of a record is annotated with a `Kind`, which reads it, writes it and gives its JSON Schema. Model files,
`part set`, spreadsheets and the store all go through here, so a value is checked in one place.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from itertools import compress
from numbers import Real
from operator import attrgetter, is_not
from typing import Any, ClassVar, Self, TypeVar, get_type_hints

import msgspec

from registry import limits
from registry.errors import InputError, listing, quoted, suggestion
from registry.model import quantities
from registry.model.quantities import Quantity

Plain = dict[str, Any]
T = TypeVar("T")

_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f]")
_SCALAR_SCHEMA = {"type": ["string", "number"]}


@dataclass(frozen=True, eq=False)
class Kind:
    """How one sort of value is read from plain data and written back."""

    read: Callable[[Any], Any]
    write: Callable[[Any], Any] = lambda value: value
    schema: Callable[[], Plain] = lambda: dict(_SCALAR_SCHEMA)
    record: "type[Record] | None" = None


class Record(msgspec.Struct, frozen=True, kw_only=True):
    """Base of the model's records. A field with no `Kind`, such as `name`, is given by the caller."""

    ALIASES: ClassVar[Mapping[str, str]] = {}

    @classmethod
    def from_plain(cls, plain: object, **given: Any) -> Self:
        values = read_fields(cls, plain)
        for key in _required(cls):
            if key not in values:
                raise InputError(f"'{key}' is missing. Give {' and '.join(_required(cls))}.")
        record = cls(**values, **given)
        record.check()
        return record

    def to_plain(self) -> Plain:
        """The fields that differ from their defaults, as a model file writes them."""
        writers, defaults, values_of = _writers(type(self))
        values = values_of(self)
        # Most fields still hold the very object of their default, and this passes over them at C speed.
        candidates = compress(zip(values, writers, strict=False), map(is_not, values, defaults))
        return {
            key: write(value) for value, (key, write, default) in candidates if value is not None and value != default
        }

    def replace(self, **changes: Any) -> Self:
        return msgspec.structs.replace(self, **changes)

    def check(self) -> None:
        """Refuse fields that are each valid but do not fit together."""


@cache
def kinds_of(record: type[Record]) -> dict[str, Kind]:
    hints = get_type_hints(record, include_extras=True)
    return {key: hints[key].__metadata__[0] for key in record.__struct_fields__ if hasattr(hints[key], "__metadata__")}


@cache
def _defaults(record: type[Record]) -> dict[str, Any]:
    return {
        field.name: field.default if field.default_factory is msgspec.NODEFAULT else field.default_factory()
        for field in msgspec.structs.fields(record)
    }


@cache
def _writers(record: type[Record]) -> tuple[list[Any], list[Any], Callable[[Any], Any]]:
    """Each field's key, writer and default; the defaults alone; and what gives a record's values in that order."""
    kinds = kinds_of(record)
    defaults = [_defaults(record)[key] for key in kinds]
    writers = [(key, kind.write, default) for (key, kind), default in zip(kinds.items(), defaults, strict=True)]
    # The extra attribute makes it a tuple even for one field.
    return writers, defaults, attrgetter(*kinds, "__class__")


@cache
def _required(record: type[Record]) -> list[str]:
    return [key for key in kinds_of(record) if _defaults(record)[key] is msgspec.NODEFAULT]


def within(key: str | int, read: Callable[[Any], T], value: Any) -> T:
    """`read(value)`, with `key` added to the path of an error."""
    try:
        return read(value)
    except InputError as error:
        raise error.under(key) from None


def unknown_key(key: object, valid: Mapping[str, Any] | tuple[str, ...]) -> InputError:
    remedy = suggestion(str(key), valid) or f" Valid keys: {listing(valid, 40)}."
    if "extra" in valid:
        remedy += " Your own fields go under 'extra'."
    return InputError(f"unknown key {quoted(key)}.{remedy}", (str(key),))


def as_mapping(plain: object) -> Mapping[str, Any]:
    if plain is None:
        return {}
    if type(plain) is not dict and not isinstance(plain, Mapping):
        raise InputError(f"expected keys with values, like {{key: value}}, but found {quoted(plain)}.")
    return plain


def read_fields(record: type[Record], plain: object, partial: bool = False) -> dict[str, Any]:
    """The values that `plain` gives. With `partial` they come back as plain data, and required ones may be absent."""
    kinds = kinds_of(record)
    values: dict[str, Any] = {}
    for written_key, value in as_mapping(plain).items():
        key = record.ALIASES.get(written_key, written_key)
        kind = kinds.get(key)
        if kind is None:
            raise unknown_key(written_key, {**kinds, **record.ALIASES})
        if key in values:
            raise InputError(f"'{key}' is given twice, under two names. Keep one.", (written_key,))
        if value is None:
            continue
        try:
            if not partial:
                values[key] = kind.read(value)
            elif kind.record:
                values[key] = read_fields(kind.record, value, partial)
            else:
                values[key] = kind.write(kind.read(value))
        except InputError as error:
            raise error.under(written_key) from None
    return {key: values[key] for key in kinds if key in values} if partial else values


def schema_of(record: type[Record], partial: bool = False) -> Plain:
    properties = {
        key: schema_of(kind.record, True) if partial and kind.record else kind.schema()
        for key, kind in kinds_of(record).items()
    }
    properties |= {alias: properties[key] for alias, key in record.ALIASES.items()}
    required = {"required": _required(record)} if _required(record) and not partial else {}
    return {"type": "object", "properties": properties, "additionalProperties": False, **required}


def key_of(name: str) -> str:
    """What names are matched by."""
    if not isinstance(name, str):
        raise InputError(f"{quoted(name)} is not a name. Give each name as text, in an argument of its own.")
    return name.casefold()


def read_text(value: object) -> str:
    if type(value) is not str:
        if not isinstance(value, str | Real | Decimal):
            raise InputError(f"expected text, but found {quoted(value)}. Put the text in quotes.")
        value = str(value).lower() if isinstance(value, bool) else str(value)
    if not value.isprintable() and _UNSTORABLE.search(value):
        raise InputError(f"{value[:80]!a} holds a character that is not text. Remove it.")
    return value


def read_name(value: object) -> str:
    name = read_text("" if value is None else value).strip()
    if not name or len(name) > limits.NAME_LENGTH or _CONTROL.search(name):
        raise InputError(f"{name[:80]!r} cannot be a name. Use one line of 1 to {limits.NAME_LENGTH} characters.")
    return name


def _read_flag(value: object) -> bool:
    word = read_text(value).strip().casefold()
    if word not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
        raise InputError(f"{quoted(value)} is neither true nor false. Write one of them.")
    return word in ("true", "yes", "on", "1")


def write_number(value: float) -> float:
    return int(value) if value == int(value) and abs(value) < 1e15 else float(value)


def _with_unit(unit: str) -> Callable[[float], str]:
    return lambda value: value.text if isinstance(value, Quantity) else f"{write_number(value)!r} {unit}"


def _number_if_exact(text: str) -> str | float:
    """`0.2` as a number, so that a dump does not quote it; `0805` and `1.50` stay text."""
    if re.fullmatch(r"-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]*[1-9])?", text):
        value = write_number(float(text))
        return value if repr(value) == text else text
    return text


def _read_free(value: object, depth: int = 0) -> Any:
    if type(value) is str:
        return read_text(value)
    if depth > limits.NESTING:
        raise InputError(f"values are nested more than {limits.NESTING} deep. Flatten them.")
    if isinstance(value, Mapping):
        return {read_text(key): _read_free(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_read_free(item, depth + 1) for item in value]
    return read_text("" if value is None else value)


def _write_free(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _write_free(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_write_free(item) for item in value]
    return _number_if_exact(value) if isinstance(value, str) else value


def bounded(kind: Kind, allowed: Callable[[Any], bool], remedy: str) -> Kind:
    def read(value: object) -> Any:
        result = kind.read(value)
        if not allowed(result):
            raise InputError(f"{quoted(value)} is out of range. {remedy}")
        return result

    return Kind(read, kind.write, kind.schema)


def whole(lowest: int, highest: int) -> Kind:
    remedy = f"Give a whole number from {lowest} to {highest:,}."
    return bounded(Kind(quantities.parse_whole), lambda value: lowest <= value <= highest, remedy)


def choice(*choices: str) -> Kind:
    by_key = {key_of(word): word for word in choices}

    def read(value: object) -> str:
        word = by_key.get(key_of(read_text(value).strip()))
        if word is None:
            raise InputError(f"{quoted(value)} is not valid here. Use one of {', '.join(choices)}.")
        return word

    return Kind(read, schema=lambda: {"type": "string", "examples": list(choices)})


def nested(record: type[Record]) -> Kind:
    return Kind(record.from_plain, lambda value: value.to_plain(), lambda: schema_of(record), record)


def list_of(item: Kind) -> Kind:
    """A list, read into a tuple. A single value stands for a list of one."""

    def read(value: object) -> tuple[Any, ...]:
        items = value if isinstance(value, list | tuple) else [value]
        return tuple(within(index, item.read, each) for index, each in enumerate(items))

    return Kind(
        read,
        lambda values: [item.write(value) for value in values],
        lambda: {"anyOf": [{"type": "array", "items": item.schema()}, item.schema()]},
    )


def read_named(value: object, read: Callable[[str, Any], T]) -> dict[str, T]:
    """A mapping whose keys are names; `read` gets each name and its value."""
    items: dict[str, T] = {}
    for key, each in as_mapping(value).items():
        try:
            name = read_name(key)
            if name in items:
                raise InputError(f"{quoted(name)} is given twice. Keep one.")
            items[name] = read(name, each)
        except InputError as error:
            raise error.under(str(key)) from None
    return items


def map_of(item: Kind) -> Kind:
    return Kind(
        lambda value: read_named(value, lambda _, each: item.read(each)),
        lambda values: {name: item.write(value) for name, value in values.items()},
        lambda: {"type": "object", "additionalProperties": item.schema()},
    )


TEXT = Kind(read_text)
NAME = Kind(read_name)
FLAG = Kind(_read_flag, schema=lambda: {"type": ["boolean", "string"]})
NUMBER = Kind(quantities.parse_number, write_number)
POSITIVE = bounded(NUMBER, lambda value: value > 0, "Give a number above zero.")
NON_NEGATIVE = bounded(NUMBER, lambda value: value >= 0, "Give zero or more.")
FRACTION = Kind(quantities.parse_fraction, write_number)
LEVEL = bounded(FRACTION, lambda level: 0 < level < 1, "Give a value between 0 and 1.")
# Of decision-diagram nodes or Markov states.
BUDGET = whole(1, 2**31)
TEMPERATURE = Kind(quantities.parse_temperature, write_number)
RATE = Kind(quantities.parse_rate, _with_unit("/h"), lambda: {"type": "string", "examples": ["50 FIT", "5e-5 /h"]})
TIME = Kind(quantities.parse_time, _with_unit("h"))
DURATION = bounded(TIME, lambda hours: hours > 0, "Give a time above zero.")
# Any mapping, with every scalar held as text: the user's `extra`, and inputs that a prediction model checks itself.
FREE = Kind(lambda value: _read_free(as_mapping(value)), _write_free, lambda: {"type": "object"})
