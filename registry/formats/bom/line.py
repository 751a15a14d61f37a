"""One line of a bill of materials."""

from collections import Counter
from dataclasses import dataclass, field

from registry.formats.bom.designators import abridged, prefix_of


@dataclass(slots=True)
class Line:
    """`designators` and `quantity` cover what is fitted on one board; `unfitted` has the rest."""

    sheet: str | None = None
    row: int = 0
    designators: list[str] = field(default_factory=list)
    quantity: int = 0
    unfitted: list[str] = field(default_factory=list)
    # The mark that says so, when some or all of the line is not fitted.
    unfitted_because: str = ""
    # The manufacturer's first, then any others that the line gives.
    part_numbers: list[str] = field(default_factory=list)
    supplier_numbers: list[str] = field(default_factory=list)
    value: str = ""
    footprint: str = ""
    description: str = ""
    manufacturer: str = ""
    # The symbol's name in the design tool's library, or the kind of part in a list made by hand.
    device: str = ""
    # What tells it from another line that has the same title but is another part.
    qualifier: str = ""

    @property
    def part_number(self) -> str:
        return self.part_numbers[0] if self.part_numbers else ""

    @property
    def prefix(self) -> str:
        """The commonest letters that its designators start with."""
        prefixes = Counter(map(prefix_of, self.designators or self.unfitted))
        return prefixes.most_common(1)[0][0] if prefixes else ""

    @property
    def title(self) -> str:
        """What it is, in the list's own words."""
        by_value = " ".join(
            filter(None, (self.value or self.device or self.description, self.footprint.rpartition(":")[2]))
        )
        return self.part_number or by_value or next(iter(self.supplier_numbers), "") or self.footprint

    @property
    def label(self) -> str:
        return abridged(self.designators or self.unfitted, 3) or self.title
