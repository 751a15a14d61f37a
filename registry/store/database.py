"""Opens a registry at the schema that this program knows, creating or upgrading it where that is allowed."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path

from sqlalchemy import Connection

from registry.errors import InputError, StoreError
from registry.store import versions
from registry.store.connection import Connector, ReadOnlyError, Target, write_lock
from registry.store.tables import VERSION_TABLE


class Database:
    def __init__(self, target: Target) -> None:
        self.connector = Connector(target)
        self.label = self.connector.label
        self._upgraded_copy: Connector | None = None

    def close(self) -> None:
        self.connector.close()
        if self._upgraded_copy is not None:
            self._upgraded_copy.close()
            self._upgraded_copy = None

    def version(self) -> str | None:
        """The schema version, or None where there is no registry yet."""
        if not self.connector.exists():
            return None
        with self.connector.connect() as connection:
            return self._checked_version(connection)

    def _checked_version(self, connection: Connection) -> str | None:
        version = versions.version_of(connection)
        if version is None and self.connector.path is not None and versions.has_other_tables(connection):
            raise StoreError(f"{self.label}: this SQLite file is not a registry. Point --db at one, or at a new name.")
        if version is not None and version not in versions.KNOWN:
            raise StoreError(
                f"{self.label}: a newer relreg wrote this registry (schema {version}; this one knows up to "
                f"{versions.KNOWN[-1]}). It is untouched. Upgrade the program."
            )
        return version

    def missing(self) -> StoreError:
        return StoreError(
            f"{self.label}: there is no registry here. Create one with 'relreg load FILE', point --db at one, or "
            "work on a model file with --file."
        )

    def _upgrade_if_ours(self, version: str) -> None:
        if self.connector.path is None:
            raise StoreError(
                f"{self.label}: this registry has the older schema {version}, and others may be using it. When "
                "everyone has this version of relreg, back it up and run 'relreg db upgrade'."
            )
        self.upgrade()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        version = self.version()
        if version is None:
            raise self.missing()
        connector = self.connector
        if version != versions.KNOWN[-1]:
            try:
                self._upgrade_if_ours(version)
            except ReadOnlyError:
                connector = self._upgrade_in_memory()
        with connector.connect() as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """A connection on which to take `locked`. The registry is created if there is none."""
        version = self.version()
        if version is None:
            self.upgrade()
        elif version != versions.KNOWN[-1]:
            self._upgrade_if_ours(version)
        with self.connector.connect() as connection:
            yield connection

    @contextmanager
    def locked(self, connection: Connection) -> Iterator[None]:
        with write_lock(connection):
            # A newer program may have upgraded it while we waited.
            self._checked_version(connection)
            yield

    def upgrade(self) -> tuple[str | None, Path | None]:
        """Brings the schema up to date. Returns the version that it had, and the backup made of an SQLite file."""
        path, backup = self.connector.path, None
        if path is not None and not path.parent.is_dir():
            raise InputError(f"{self.label}: its folder does not exist. Create the folder, or choose another path.")
        with self.connector.connect(create=True) as connection, versions.migration_lock(connection):
            version = self._checked_version(connection)
            if version == versions.KNOWN[-1]:
                return version, None
            if version is not None and path is not None:
                # A write that changes nothing, so that a read-only file is found out before it is backed up.
                connection.exec_driver_sql(f"UPDATE {VERSION_TABLE} SET version_num = version_num")
                backup = path.with_name(f"{path.name}.schema-{version}.{datetime.now():%Y%m%d-%H%M%S-%f}.bak")
                self.copy_sqlite(backup)
            versions.migrate(connection)
        return version, backup

    def _upgrade_in_memory(self) -> Connector:
        """An older file that we may only read is upgraded as a copy."""
        if self._upgraded_copy is not None:
            self._upgraded_copy.close()
        copy = self._upgraded_copy = Connector(":memory:")
        with self.connector.connect() as source, copy.connect() as target:
            _driver(source).backup(_driver(target))
            with versions.migration_lock(target):
                versions.migrate(target)
        return copy

    def copy_sqlite(self, target: Path) -> None:
        with new_file(target) as scratch, self.connector.connect() as source, closing(sqlite3.connect(scratch)) as copy:
            _driver(source).backup(copy)


def _driver(connection: Connection) -> sqlite3.Connection:
    driver = connection.connection.driver_connection
    assert isinstance(driver, sqlite3.Connection)
    return driver


@contextmanager
def new_file(target: Path) -> Iterator[Path]:
    """A scratch path that becomes `target` once it is complete. A backup never replaces a file."""
    if os.path.lexists(target):
        raise InputError(f"{target}: this file exists, and a backup never replaces one. Choose a new name.")
    if not os.path.isdir(target.parent):  # noqa: PTH112 - Path.is_dir raises on a long name
        raise InputError(f"{target}: its folder does not exist. Create it.")
    scratch = target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}")
    try:
        yield scratch
        scratch.replace(target)
    except OSError as error:
        raise StoreError(f"{target}: cannot be written ({error.strerror}). Choose another place.") from None
    finally:
        for leftover in (scratch, scratch.with_name(f"{scratch.name}-journal")):
            leftover.unlink(missing_ok=True)
