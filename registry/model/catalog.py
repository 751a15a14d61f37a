"""What assembly and the tasks read records from, whether stored, in a file or changed by a what-if."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Protocol

from registry.errors import KeyPath, NotFoundError, quoted, suggestion
from registry.model.fields import key_of
from registry.model.fmea import Worksheet
from registry.model.parts import Part
from registry.model.systems import System


class Catalog(Protocol):
    """Records by name, without regard to case. A name that is not there raises NotFoundError."""

    def part(self, name: str) -> Part: ...

    def system(self, name: str) -> System: ...

    def prefetch(self, part_names: Iterable[str]) -> None:
        """Announce parts that will be asked for, so that one query can fetch them all."""


@dataclass
class Model:
    """The records of a model file, and what its reader wants the user to know."""

    parts: list[Part] = field(default_factory=list)
    systems: list[System] = field(default_factory=list)
    fmeas: list[Worksheet] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # The file and line of a value, from its path, like ("parts", "FAN-80", "rate").
    locate: Callable[[KeyPath], str] = lambda path: ""


def not_found(kind: str, name: str, known: Iterable[str]) -> NotFoundError:
    noun = "FMEA" if kind == "fmea" else kind
    remedy = suggestion(name, known) or f" 'relreg {kind} list' shows what there is."
    return NotFoundError(f"there is no {noun} {quoted(name)}.{remedy}")


class Overlay:
    """A catalog with some records replaced, or with no `base` a catalog of just those records.

    A what-if assembles from one of these. To swap a part, put the new one under the old one's key in `parts`.
    """

    def __init__(self, base: Catalog | None, parts: Iterable[Part] = (), systems: Iterable[System] = ()) -> None:
        self.base = base
        self.parts = {key_of(part.name): part for part in parts}
        self.systems = {key_of(system.name): system for system in systems}

    def part(self, name: str) -> Part:
        if (part := self.parts.get(key_of(name))) is not None:
            return part
        if self.base is None:
            raise not_found("part", name, (each.name for each in self.parts.values()))
        return self.base.part(name)

    def system(self, name: str) -> System:
        if (system := self.systems.get(key_of(name))) is not None:
            return system
        if self.base is None:
            raise not_found("system", name, (each.name for each in self.systems.values()))
        return self.base.system(name)

    def prefetch(self, part_names: Iterable[str]) -> None:
        if self.base is not None:
            self.base.prefetch(part_names)
