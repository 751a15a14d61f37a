"""Copies, backups and the check of a whole registry."""

from collections.abc import Iterator
from pathlib import Path

from sqlalchemy import Connection, and_, func, or_, select

from registry.errors import InputError, RegistryError, listing
from registry.model.fields import key_of
from registry.store import history, tables
from registry.store.connection import steady_read
from registry.store.database import Database, new_file
from registry.store.snapshot import Snapshot

_LOT = 20_000


def copy(source: Database, target: Database) -> int:
    """Copies every revision into an empty or new registry, and returns the latest."""
    with source.reading() as reading, target.writing() as writing, target.locked(writing):
        if history.head(writing):
            raise InputError(f"{target.label}: this already holds a registry. Copy into a new or empty database.")
        if not history.head(reading):
            return 0
        with steady_read(reading):
            for table in tables.metadata.sorted_tables:
                for lot in reading.execute(select(table)).mappings().partitions(_LOT):
                    writing.execute(table.insert(), [dict(row) for row in lot])
            return history.head(reading)


def backup(source: Database, path: Path) -> int:
    """Writes the registry as it is at one moment to a new SQLite file, and returns its latest revision."""
    if source.version() is None:
        raise source.missing()
    if source.connector.path is not None:
        source.copy_sqlite(path)
        with Database(path).connector.connect() as connection:
            return history.head(connection)
    with new_file(path) as scratch:
        return copy(source, Database(scratch))


def problems(connection: Connection) -> Iterator[str]:
    """All that is wrong with a registry. The caller holds `steady_read`."""
    if connection.dialect.name == "sqlite":
        damage = [line for line in connection.exec_driver_sql("PRAGMA integrity_check").scalars() if line != "ok"]
        yield from (f"the file is damaged: {line}" for line in damage)
        for table in tables.metadata.sorted_tables:
            if connection.exec_driver_sql(f"PRAGMA foreign_key_check({table.name})").first():
                yield f"{table.name} has rows that point to missing ones"
    latest = history.head(connection)
    if connection.scalar(select(func.count()).select_from(tables.revisions)) != latest:
        yield f"some of the revisions 1 to {latest} are missing"
    for kind in tables.RECORDS:
        yield from _validity_problems(connection, kind, latest)
        yield from _record_problems(connection, kind)
    yield from _reference_problems(Snapshot(connection, latest))


def _validity_problems(connection: Connection, kind: str, latest: int) -> Iterator[str]:
    table = tables.RECORDS[kind]
    following = func.lead(table.c.valid_from).over(partition_by=table.c.key, order_by=table.c.valid_from)
    spans = select(table.c.name, table.c.valid_from, table.c.valid_to, following.label("following")).subquery()
    wrong = or_(
        spans.c.valid_to <= spans.c.valid_from,
        spans.c.valid_to > spans.c.following,
        and_(spans.c.valid_to > latest, spans.c.valid_to != tables.OPEN),
    )
    if names := connection.scalars(select(spans.c.name).where(wrong).distinct()).all():
        yield f"the versions of the {kind} {listing(names)} overlap or lie outside the revisions"


def _record_problems(connection: Connection, kind: str) -> Iterator[str]:
    """Every version of every record must read, and pass the checks that loading it would."""
    table = tables.RECORDS[kind]
    written: dict[int, list[str]] = {}
    for revision, key in connection.execute(select(table.c.valid_from, table.c.key)).all():
        written.setdefault(revision, []).append(key)
    for revision, keys in sorted(written.items()):
        try:
            records = Snapshot(connection, revision).fetch(kind, keys)
        except RegistryError as error:
            yield f"revision {revision}: {error}"
            continue
        for key, record in records.items():
            try:
                record.check()
            except InputError as error:
                yield f"revision {revision}, {kind} {record.name}: {error}"
            if key != key_of(record.name):
                yield f"revision {revision}, {kind} {record.name}: it is filed under '{key}'"


def _reference_problems(snapshot: Snapshot) -> Iterator[str]:
    try:
        named = {
            (kind, key, used_kind, key_of(name))
            for kind in ("system", "fmea")
            for key, record in snapshot.fetch(kind, None).items()
            for used_kind, name in record.references()
        }
    except RegistryError:
        return  # Reported with the revision that wrote it.
    known = {kind: snapshot.names(kind) for kind in tables.RECORDS}
    for kind, key, used_kind, used_key in sorted(named):
        if used_key not in known[used_kind]:
            yield f"the {kind} {known[kind][key]} names the missing {used_kind} '{used_key}'"
    uses = tables.uses.c
    listed = select(uses.user_kind, uses.user_key, uses.used_kind, uses.used_key).where(uses.valid_to == tables.OPEN)
    if astray := named ^ set(map(tuple, snapshot.connection.execute(listed).all())):
        yield f"{tables.uses.name} disagrees with the records of {listing(sorted({use[1] for use in astray}))}"
