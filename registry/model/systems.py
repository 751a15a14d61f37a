"""A system: its blocks, their structure, its conditions and its requirements."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any

from registry import limits
from registry.errors import InputError, quoted
from registry.model import fields, wiring
from registry.model.chains import Chain, PartParameter
from registry.model.fields import Kind, Plain, Record, key_of
from registry.model.measures import MEASURES, measure_key
from registry.model.parts import Part
from registry.model.quantities import FIT, HOURS_PER_YEAR, Quantity, parse_rate, parse_time
from registry.model.structure import RBD, FaultTree, Group

ENVIRONMENTS = ("GB", "GF", "GM", "NS", "NU", "AIC", "AIF", "AUC", "AUF", "ARW", "SF", "MF", "ML", "CL")
ENVIRONMENT = fields.choice(*ENVIRONMENTS)
# The fields of a part that also make sense on a block that holds a system.
_OWN_ON_NESTED = ("mttr", "coverage", "cost", "description", "source", "extra")


class Block(Record, frozen=True, kw_only=True):
    """One item of a system, or `copies` of them. `own` holds, as plain data, the fields of a part that it sets."""

    name: str
    part: Annotated[str | None, fields.NAME] = None
    system: Annotated[str | None, fields.NAME] = None
    own: Plain = {}
    copies: Annotated[int | None, fields.whole(1, limits.COPIES)] = None
    quantity: Annotated[int, fields.whole(1, limits.QUANTITY)] = 1
    environment: Annotated[str | None, ENVIRONMENT] = None
    temperature: Annotated[float | None, fields.TEMPERATURE] = None
    temperature_rise: Annotated[float | None, fields.TEMPERATURE] = None
    neutron_flux: Annotated[float | None, fields.NON_NEGATIVE] = None
    # What `optimize` may do: use one of these parts instead, and fit up to so many in parallel.
    substitutes: Annotated[tuple[str, ...], fields.list_of(fields.NAME)] = ()
    max_copies: Annotated[int | None, fields.whole(1, 100)] = None
    designators: Annotated[tuple[str, ...], fields.list_of(fields.NAME)] = ()
    # What the last BOM import set, so that the next can tell it from what was set by hand.
    bom: Annotated[dict[str, Any], fields.FREE] = {}

    @classmethod
    def from_plain(cls, plain: object, **given: Any) -> "Block":
        if isinstance(plain, str):
            return cls(part=fields.read_name(plain), **given)
        written = fields.as_mapping(plain)
        block_keys, part_keys = fields.kinds_of(Block), fields.kinds_of(Part)
        for key in written:
            if key not in block_keys and key not in part_keys and key not in Part.ALIASES:
                raise fields.unknown_key(key, block_keys | part_keys)
        own = {key: value for key, value in written.items() if key not in block_keys}
        placement = {key: value for key, value in written.items() if key in block_keys} if own else written
        return super().from_plain(placement, own=fields.read_fields(Part, own, partial=True) if own else {}, **given)

    def to_plain(self) -> Plain:
        placement = super().to_plain()
        held = {key: placement[key] for key in ("part", "system") if key in placement}
        return held | self.own | placement

    def check(self) -> None:
        if self.part is not None and self.system is not None:
            raise InputError("a block holds a part or a system, not both. Keep one.", ("system",))
        if self.system is not None:
            for key in self.own:
                if key not in _OWN_ON_NESTED:
                    raise InputError(
                        f"'{key}' does not apply to a nested system. Set it on that system's blocks.", (key,)
                    )

    def resolve(self, part: Part | None) -> Part:
        """What this block is made of: its catalog `part`, if any, under the block's own fields."""
        if part is None:
            return Part.from_plain(self.own, name=self.name)
        if idle := self.own and self.idle_inputs(part):
            return part.updated({key: value for key, value in self.own.items() if key != idle})
        return part.updated(self.own) if self.own else part

    def idle_inputs(self, part: Part) -> str | None:
        """The law for which this block overrides some inputs, such as a stress, when the part has another law."""
        for law, name in (("mil217", "model"), ("parts_count", "type"), ("prediction", "model")):
            if law in self.own and name not in self.own[law] and part.law != law:
                return law
        return None

    def instances(self) -> list[str]:
        """The names of the physical items: `psu.1` and `psu.2` with copies, else the block's name."""
        if self.copies is None:
            return [self.name]
        return [f"{self.name}.{number}" for number in range(1, self.copies + 1)]


def _write_blocks(blocks: dict[str, Block]) -> Plain:
    written = {name: block.to_plain() for name, block in blocks.items()}
    return {name: plain["part"] if list(plain) == ["part"] else plain for name, plain in written.items()}


def _blocks_schema() -> Plain:
    block = fields.schema_of(Part, partial=True)
    block["properties"] |= fields.schema_of(Block)["properties"]
    return {"type": "object", "additionalProperties": {"anyOf": [{"type": ["string", "number", "null"]}, block]}}


_BLOCKS = Kind(
    lambda plain: fields.read_named(plain, lambda name, each: Block.from_plain(each, name=name)),
    _write_blocks,
    _blocks_schema,
)


class Repair(Record, frozen=True, kw_only=True):
    mttr: Annotated[float | None, fields.DURATION] = None
    crews: Annotated[int | None, fields.whole(1, limits.COPIES)] = None
    priority: Annotated[tuple[str, ...], fields.list_of(fields.NAME)] = ()
    halt_when_down: Annotated[bool, fields.FLAG] = False


class CommonCause(Record, frozen=True, kw_only=True):
    name: Annotated[str | None, fields.NAME] = None
    blocks: Annotated[tuple[str, ...], fields.list_of(fields.NAME)]
    beta: Annotated[float, fields.FRACTION]


class Limit(Record, frozen=True, kw_only=True):
    """The bounds of one measure, in that measure's unit."""

    min: float | None = None
    max: float | None = None


def _read_bound(unit: str, value: object) -> float:
    if unit == "":
        return float(fields.FRACTION.read(value))
    if unit == "/h":
        return parse_rate(value, "/h")
    if unit == "FIT":
        rate = parse_rate(value, "FIT")
        return Quantity(float(f"{rate / FIT:.15g}"), rate.text)
    return parse_time(value)


def _read_requirements(plain: object) -> dict[str, Limit]:
    requirements: dict[str, Limit] = {}

    def read(word: str, written: object) -> None:
        key = measure_key(word)
        if written is None:
            return
        bounds = {side: bound for side, bound in fields.as_mapping(written).items() if bound is not None}
        for side in bounds:
            if side not in ("min", "max"):
                raise fields.unknown_key(side, ("min", "max"))
        if key == "time_to_reliability_h":
            raise InputError("this needs a level, which require has not. Set the mission and require reliability.")
        if key in requirements or not bounds:
            raise InputError("give each measure once, with min, max or both, like {min: 50000 h}.")
        unit = MEASURES[key].unit
        limit = Limit(
            **{side: fields.within(side, lambda each: _read_bound(unit, each), bounds[side]) for side in bounds}
        )
        if limit.min is not None and limit.max is not None and limit.min > limit.max:
            raise InputError(f"min {quoted(bounds['min'])} is above max {quoted(bounds['max'])}. Swap them.")
        requirements[key] = limit

    fields.read_named(plain, read)
    return requirements


def _write_requirements(requirements: dict[str, Limit]) -> Plain:
    return {
        key: {
            side: bound.text if isinstance(bound, Quantity) else fields.write_number(bound)
            for side, bound in (("min", limit.min), ("max", limit.max))
            if bound is not None
        }
        for key, limit in requirements.items()
    }


def _requirements_schema() -> Plain:
    bounds = {"min": fields.NUMBER.schema(), "max": fields.NUMBER.schema()}
    limit = {"type": "object", "properties": bounds, "additionalProperties": False}
    names = {name: limit for key in MEASURES for name in (key, key.removesuffix("_h"))}
    return {"type": "object", "properties": names, "additionalProperties": False}


_REQUIREMENTS = Kind(_read_requirements, _write_requirements, _requirements_schema)


class System(Record, frozen=True, kw_only=True, dict=True):
    """A stored topology. With no `rbd`, `fault_tree` or `markov`, its blocks are in series."""

    name: str
    description: Annotated[str, fields.TEXT] = ""
    # Shown in the notes of every result that rests on this system.
    assumptions: Annotated[tuple[str, ...], fields.list_of(fields.TEXT)] = ()
    mission: Annotated[float | None, fields.DURATION] = None
    environment: Annotated[str | None, ENVIRONMENT] = None
    temperature: Annotated[float | None, fields.TEMPERATURE] = None
    neutron_flux: Annotated[float | None, fields.NON_NEGATIVE] = None
    require: Annotated[dict[str, Limit], _REQUIREMENTS] = {}
    blocks: Annotated[dict[str, Block], _BLOCKS] = {}
    rbd: Annotated[Group | None, RBD] = None
    fault_tree: Annotated[FaultTree | None, fields.nested(FaultTree)] = None
    markov: Annotated[Chain | None, fields.nested(Chain)] = None
    common_cause: Annotated[tuple[CommonCause, ...], fields.list_of(fields.nested(CommonCause))] = ()
    repair: Annotated[Repair, fields.nested(Repair)] = Repair()
    # Where the last BOM import came from, and what it set aside.
    bom: Annotated[dict[str, Any], fields.FREE] = {}
    extra: Annotated[dict[str, Any], fields.FREE] = {}

    @property
    def mission_h(self) -> float:
        return float(self.mission or HOURS_PER_YEAR)

    @property
    def view(self) -> str:
        """'rbd', 'fault_tree' or 'markov'."""
        return "markov" if self.markov else "fault_tree" if self.fault_tree else "rbd"

    @cached_property
    def unused_items(self) -> list[str]:
        """The physical items that the structure never uses."""
        return wiring.unused_items(self)

    @cached_property
    def warnings(self) -> list[str]:
        """What is valid in its structure, but probably not meant."""
        return wiring.wiring_warnings(self)

    def check(self) -> None:
        given = [key for key in ("rbd", "fault_tree", "markov") if getattr(self, key) is not None]
        if len(given) > 1:
            raise InputError(f"a system has one structure, but this has {' and '.join(given)}. Keep one.", (given[1],))
        if self.markov is not None:
            for key in ("blocks", "common_cause", "repair"):
                if getattr(self, key) not in ({}, (), Repair()):
                    raise InputError(f"a chain does not use '{key}'. Write it into the transitions instead.", (key,))
        elif not self.blocks and self.fault_tree is None:
            raise InputError("the system has no blocks. List them, like blocks: {fan: FAN-80}.")
        else:
            wiring.check_wiring(self)

    def expand(self, name: str) -> list[str]:
        """The physical items that `name` stands for in a list; none when it is no block's or copy's name."""
        if (block := self.blocks.get(name)) is not None:
            return [name] if block.copies is None else block.instances()
        stem, _, number = name.rpartition(".")
        copies = self.blocks[stem].copies or 0 if stem in self.blocks else 0
        is_copy = number.isascii() and number.isdigit() and not number.startswith("0") and int(number) <= copies
        return [name] if is_copy else []

    def references(self) -> set[tuple[str, str]]:
        """The (kind, name) of each part and system that this one names."""
        used = {("part", name) for block in self.blocks.values() for name in (block.part, *block.substitutes) if name}
        used |= {("system", block.system) for block in self.blocks.values() if block.system}
        parameters = self.markov.parameters.values() if self.markov else ()
        return used | {("part", each.part) for each in parameters if isinstance(each, PartParameter)}

    def with_renamed(self, kind: str, names: Mapping[str, str]) -> "System":
        """This system, with the parts or systems (`kind`) whose keys are in `names` given their new names."""

        def renamed(name: str | None) -> Any:
            return name and names.get(key_of(name), name)

        def block_with_renamed(block: Block) -> Block:
            if kind == "system":
                return block.replace(system=renamed(block.system))
            imported = {"part": renamed(block.bom["part"])} if isinstance(block.bom.get("part"), str) else {}
            substitutes = tuple(map(renamed, block.substitutes))
            return block.replace(part=renamed(block.part), substitutes=substitutes, bom=block.bom | imported)

        chain = self.markov
        if chain is not None and kind == "part":
            parameters = {
                name: each.replace(rate_of=renamed(each.rate_of), repair_rate_of=renamed(each.repair_rate_of))
                if isinstance(each, PartParameter)
                else each
                for name, each in chain.parameters.items()
            }
            chain = chain.replace(parameters=parameters)
        return self.replace(blocks={name: block_with_renamed(each) for name, each in self.blocks.items()}, markov=chain)
