"""Reads the records of one revision.

A later write never changes what a revision holds, so these reads need no transaction and hold up no writer.
"""

from collections.abc import Collection, Iterable, Iterator
from typing import Any

from msgspec import DecodeError
from sqlalchemy import ColumnElement, Connection, Select, Table, and_, or_, select, true

from registry.errors import InputError, StoreError
from registry.model.fields import read_text
from registry.store import rows, tables

# Well under both databases' limits on the parameters of one statement.
_BATCH = 5000


def batches(keys: Iterable[str]) -> Iterator[list[str]]:
    keys = list(map(read_text, keys))
    return (keys[start : start + _BATCH] for start in range(0, len(keys), _BATCH))


class Snapshot:
    def __init__(self, connection: Connection, revision: int) -> None:
        self.connection = connection
        self.revision = revision

    def _valid(self, table: Table) -> ColumnElement[bool]:
        # Adding zero keeps the planner off the index on valid_from, which would walk every earlier version.
        return and_(table.c.valid_to > self.revision, table.c.valid_from + 0 <= self.revision)

    def names(self, kind: str) -> dict[str, str]:
        """Each record's key and name."""
        table = tables.RECORDS[kind]
        return dict(self.connection.execute(select(table.c.key, table.c.name).where(self._valid(table))).all())

    def users(self, kind: str, keys: Collection[str]) -> set[tuple[str, str]]:
        """The (kind, key) of each record that names one of these."""
        uses = tables.uses
        query = select(uses.c.user_kind, uses.c.user_key).where(uses.c.used_kind == kind, self._valid(uses)).distinct()
        return {
            (user_kind, user_key)
            for batch in batches(keys)
            for user_kind, user_key in self.connection.execute(query.where(uses.c.used_key.in_(batch))).all()
        }

    def fetch(self, kind: str, keys: Collection[str] | None) -> dict[str, Any]:
        """The records with these keys that exist, or with None all of the kind."""
        table = tables.RECORDS[kind]
        read = {"part": self._parts, "system": self._systems, "fmea": self._worksheets}[kind]
        found: dict[str, Any] = {}
        choices = [true()] if keys is None else [table.c.key.in_(batch) for batch in batches(keys)]
        try:
            for chosen in choices:
                found |= read(and_(chosen, self._valid(table)))
        except (InputError, ValueError, KeyError, DecodeError) as error:
            raise StoreError(
                f"a stored {kind} cannot be read ({error}). "
                "If a newer relreg wrote it, upgrade; else run 'relreg db verify'."
            ) from None
        return found

    def _grouped(self, query: Select[*tuple[Any, ...]]) -> dict[str, list[Any]]:
        groups: dict[str, list[Any]] = {}
        for row in self.connection.execute(query).all():
            groups.setdefault(row[0], []).append(row)
        return groups

    def _details(self, table: Table, owner: Table, chosen: ColumnElement[bool]) -> dict[str, list[Any]]:
        return self._grouped(select(table).select_from(owner.join(table)).where(chosen).order_by(table.c.position))

    def _parts(self, chosen: ColumnElement[bool]) -> dict[str, Any]:
        stored = self.connection.execute(select(*tables.parts.c[rows.PART_READ]).where(chosen)).all()
        modes = self._details(tables.failure_modes, tables.parts, chosen) if stored else {}
        return {row[0]: rows.decode_part(row, modes.get(row[0], ())) for row in stored}

    def _systems(self, chosen: ColumnElement[bool]) -> dict[str, Any]:
        stored = self.connection.execute(select(tables.systems).where(chosen)).all()
        inside = (tables.blocks, tables.nodes, tables.edges) if stored else ()
        details = [self._details(table, tables.systems, chosen) for table in inside]
        return {row.key: rows.decode_system(row, *(each.get(row.key, ()) for each in details)) for row in stored}

    def _worksheets(self, chosen: ColumnElement[bool]) -> dict[str, Any]:
        stored = self.connection.execute(select(tables.worksheets).where(chosen)).all()
        table = tables.fmea_rows
        query = select(*table.c[rows.FMEA_ROW_READ]).where(self._valid(table)).order_by(table.c.position)
        lines = self._grouped(query.where(table.c.fmea_key.in_(select(tables.worksheets.c.key).where(chosen))))
        return {row.key: rows.decode_worksheet(row, lines.get(row.key, ())) for row in stored}

    def touched_since(self, kind: str, other_revision: int) -> set[str]:
        """The keys of the records that were written between that revision and this one, in either order."""
        table = tables.RECORDS[kind]
        first, last = sorted((other_revision, self.revision))
        between = or_(table.c.valid_from.between(first + 1, last), table.c.valid_to.between(first + 1, last))
        return set(self.connection.scalars(select(table.c.key).where(between)).all())

    def earlier_keys(self, kind: str, other_revision: int) -> dict[str, str]:
        """For each record that was renamed between the two revisions, its key here and its key in that one."""
        table = tables.RECORDS[kind]
        first, last = sorted((other_revision, self.revision))
        renamed = and_(table.c.renamed_from.is_not(None), table.c.valid_from.between(first + 1, last))
        origins: dict[str, str] = {}
        query = select(table.c.key, table.c.renamed_from).where(renamed).order_by(table.c.valid_from)
        for key, earlier in self.connection.execute(query).all():
            origins[key] = origins.pop(earlier, earlier)
        return origins if other_revision < self.revision else {earlier: key for key, earlier in origins.items()}

    def versions(self, kind: str, key: str) -> list[Any]:
        """`valid_from`, `valid_to` and `renamed_from` of each version of a record up to this revision, newest first."""
        table = tables.RECORDS[kind]
        query = select(table.c.valid_from, table.c.valid_to, table.c.renamed_from).order_by(table.c.valid_from.desc())
        return list(
            self.connection.execute(query.where(table.c.key == read_text(key), table.c.valid_from <= self.revision))
        )
