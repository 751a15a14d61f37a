"""What assembly and the tasks read records from, whether stored, in a file or changed by a what-if."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Protocol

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
