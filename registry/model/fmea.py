"""An FMEA worksheet and its rows."""

from collections.abc import Mapping
from typing import Annotated, Any

from registry.model import fields
from registry.model.fields import Record, key_of


class FmeaRow(Record, frozen=True, kw_only=True):
    id: Annotated[str, fields.NAME]
    item: Annotated[str, fields.TEXT] = ""
    mode: Annotated[str, fields.TEXT] = ""
    extra: Annotated[dict[str, Any], fields.FREE] = {}


class Worksheet(Record, frozen=True, kw_only=True):
    name: str
    system: Annotated[str | None, fields.NAME] = None
    rows: Annotated[tuple[FmeaRow, ...], fields.list_of(fields.nested(FmeaRow))] = ()

    def references(self) -> set[tuple[str, str]]:
        """The (kind, name) of each part and system that this worksheet names."""
        return {("system", self.system)} if self.system else set()

    def with_renamed(self, kind: str, names: Mapping[str, str]) -> "Worksheet":
        """This worksheet, with the parts or systems (`kind`) whose keys are in `names` given their new names."""
        if kind == "system" and self.system:
            return self.replace(system=names.get(key_of(self.system), self.system))
        return self
