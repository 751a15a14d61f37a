"""Stores a set of changes as one revision."""

from collections.abc import Sequence
from datetime import UTC, datetime
from operator import itemgetter
from typing import Any, NamedTuple

from sqlalchemy import Connection, Table, bindparam
from sqlalchemy.dialects import sqlite

from registry.model.fields import Plain, key_of
from registry.model.fmea import Worksheet
from registry.store import rows, tables
from registry.store.snapshot import batches

_ENCODERS: dict[str, Any] = {"part": rows.encode_part, "system": rows.encode_system, "fmea": rows.encode_worksheet}
# Rows are sent in lots, so that a large import is never held twice in memory.
_LOT = 20_000


class Edit(NamedTuple):
    """A record before and after a write. None stands for one that does not exist."""

    kind: str
    key: str
    before: Any
    after: Any
    renamed_from: str | None = None


def write_revision(connection: Connection, revision: int, author: str, message: str, edits: Sequence[Edit]) -> None:
    """The caller holds the write lock, and `revision` is one past the latest."""
    time = datetime.now(UTC).isoformat(timespec="seconds")
    connection.execute(tables.revisions.insert().values(revision=revision, time=time, author=author, message=message))
    writer = _Writer(connection, revision)
    for kind, table in tables.RECORDS.items():
        for batch in batches(edit.key for edit in edits if edit.kind == kind and edit.before is not None):
            ending = table.update().where(table.c.key.in_(batch), table.c.valid_to + 0 == tables.OPEN)
            connection.execute(ending.values(valid_to=revision))
    for edit in edits:
        writer.add(edit)
    writer.flush()


class _Writer:
    def __init__(self, connection: Connection, revision: int) -> None:
        self.connection = connection
        self.revision = revision
        self.validity = {"valid_from": revision, "valid_to": tables.OPEN}
        # In this order a row is inserted after the rows that it points to.
        self.waiting: dict[Table, list[Plain]] = {table: [] for table in tables.metadata.sorted_tables}
        self.count = 0

    def add(self, edit: Edit) -> None:
        if edit.after is not None:
            row, details = _ENCODERS[edit.kind](edit.after)
            row.update(self.validity, key=edit.key, name=edit.after.name, renamed_from=edit.renamed_from)
            self._insert(tables.RECORDS[edit.kind], row)
            for table, lines in details.items():
                for position, line in enumerate(lines):
                    line.update({f"{edit.kind}_key": edit.key, "valid_from": self.revision, "position": position})
                    self._insert(table, line)
        if edit.kind == "fmea":
            self._write_fmea_rows(edit.key, edit.before, edit.after)
        if edit.kind != "part":
            self._write_uses(edit)

    def _write_fmea_rows(self, key: str, before: Worksheet | None, after: Worksheet | None) -> None:
        old, new = (() if sheet is None else sheet.rows for sheet in (before, after))
        kept = {position for position, (was, now) in enumerate(zip(old, new, strict=False)) if was == now}
        ended = [{"fmea_key": key, "id": row.id} for position, row in enumerate(old) if position not in kept]
        self._end(tables.fmea_rows, ended)
        for position in range(len(new)):
            if after is not None and position not in kept:
                self._insert(tables.fmea_rows, rows.encode_fmea_row(after, position) | self.validity)

    def _write_uses(self, edit: Edit) -> None:
        old, new = (
            set() if record is None else {(kind, key_of(name)) for kind, name in record.references()}
            for record in (edit.before, edit.after)
        )

        def row(used: tuple[str, str]) -> Plain:
            return {"user_kind": edit.kind, "user_key": edit.key, "used_kind": used[0], "used_key": used[1]}

        self._end(tables.uses, [row(used) for used in old - new])
        for used in sorted(new - old):
            self._insert(tables.uses, row(used) | self.validity)

    def _end(self, table: Table, identities: list[Plain]) -> None:
        if identities:
            matches = [table.c[column] == bindparam(f"_{column}") for column in identities[0]]
            ending = table.update().where(*matches, table.c.valid_to + 0 == tables.OPEN).values(valid_to=self.revision)
            self.connection.execute(ending, [{f"_{key}": value for key, value in each.items()} for each in identities])

    def _insert(self, table: Table, row: Plain) -> None:
        self.waiting[table].append(row)
        self.count += 1
        if self.count % _LOT == 0:
            self.flush()

    def flush(self) -> None:
        for table, waiting in self.waiting.items():
            if waiting and self.connection.dialect.name == "sqlite":
                # Tuples go straight to the driver; SQLAlchemy's work on each row would take longer than the insert.
                as_tuple = itemgetter(*table.columns.keys())
                statement = str(table.insert().compile(dialect=sqlite.dialect(paramstyle="qmark")))
                self.connection.exec_driver_sql(statement, list(map(as_tuple, waiting)))
            elif waiting:
                self.connection.execute(table.insert(), waiting)
            waiting.clear()
