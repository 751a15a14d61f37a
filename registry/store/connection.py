"""Connections, locks and the translation of database errors, for SQLite and PostgreSQL.

Connections run in autocommit mode and transactions are opened in SQL. The sqlite3 driver would otherwise commit DDL by
itself and take its write lock too late, and this way a host application's engine needs no changes.
"""

import os
import re
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from sqlalchemy import URL, Connection, Engine, NullPool, StaticPool, create_engine, make_url
from sqlalchemy.exc import ArgumentError, SQLAlchemyError

from registry.errors import InputError, StoreError

Target = str | os.PathLike[str] | URL | Engine

LOCK_WAIT_S = 120
_ADVISORY_LOCK = int.from_bytes(b"relreg")
_SMALLEST_SQLITE_FILE = 512
_REMEDIES = {
    "not a database": "Point --db at a registry; model files go to 'load' or --file.",
    "malformed": "The file is damaged. Restore a backup.",
    "disk is full": "Nothing was written. Free some space and try again.",
    "No space left": "Nothing was written. Free some space and try again.",
    "disk I/O error": "Nothing was written. Check that the disk is not full, and try again.",
    "locked": "Another program has held it for a long time. Try again when that has finished.",
    "lock timeout": "Another program has held it for a long time. Try again when that has finished.",
    "readonly": "Nothing was written. Ask for write access, or work on a copy.",
    "read-only": "Nothing was written. Ask for write access, or work on a copy.",
    "permission denied": "Nothing was written. Ask for access, or work on a copy.",
    "no equivalent in encoding": "Nothing was written. Use a database whose encoding is UTF8.",
    "unable to open": "Check the path and its permissions.",
    "connection": "Check the URL, and that the server is running.",
}


class ReadOnlyError(StoreError):
    """The database can be read but not written."""


class Connector:
    """Reaches one database. `path` is set for an SQLite file that relreg opened, and `label` never holds a password."""

    def __init__(self, target: Target) -> None:
        self.path: Path | None = None
        self.hosted = isinstance(target, Engine)
        self._may_create = False
        self._secrets: list[str] = []
        if isinstance(target, Engine):
            self._name_by_url(target.url)
            self.engine = target
        elif isinstance(target, URL) or re.match(r"[A-Za-z][\w+]+:/", os.fspath(target)):
            self.engine = self._engine_for_url(_parse_url(target))
        else:
            self.engine = self._engine_for_file(os.fspath(target))
        self.is_sqlite = self.engine.dialect.name == "sqlite"
        if not self.is_sqlite and self.engine.dialect.name != "postgresql":
            raise InputError(f"{self.label}: only SQLite and PostgreSQL are supported. Give an engine for one of them.")

    def _name_by_url(self, url: URL) -> None:
        hidden = [key for key in url.query if "password" in key.casefold()]
        self._secrets = [str(secret) for secret in (url.password, *(url.query[key] for key in hidden)) if secret]
        self.label = url.difference_update_query(hidden).render_as_string(hide_password=True)

    def _engine_for_url(self, url: URL) -> Engine:
        backend = url.get_backend_name()
        if backend == "sqlite":
            return self._engine_for_file(url.database or ":memory:")
        self._name_by_url(url)
        if backend not in ("postgres", "postgresql"):
            raise InputError(
                f"{self.label}: only SQLite and PostgreSQL are supported. Give a path or a postgresql:// URL."
            )
        driver = url.drivername if backend == "postgresql" and "+" in url.drivername else "postgresql+psycopg"
        # Without the encoding, an SQL_ASCII database would answer in bytes.
        usual = {"connect_timeout": "15", "client_encoding": "utf8"} if "psycopg" in driver else {}
        url = url.set(drivername=driver).update_query_dict({**usual, **url.query})
        try:
            return create_engine(url, pool_pre_ping=True, max_overflow=-1)
        except (ImportError, ArgumentError):
            raise StoreError(
                f"{self.label}: the driver {driver} is missing. Install relreg with its 'postgres' extra, and begin "
                "the URL with postgresql://."
            ) from None

    def _engine_for_file(self, name: str) -> Engine:
        if re.search(r"password\s*=|:[^/\\]*@", name):
            raise InputError("the database is neither a path nor a URL. Write it like postgresql://user@host/name.")
        if not name.strip():
            raise InputError("the database's name is empty. Give a path or a URL.")
        self.label = name
        if name == ":memory:":
            return create_engine("sqlite://", poolclass=StaticPool, creator=lambda: self._open_sqlite("file::memory:"))
        path = self.path = Path(name).expanduser().absolute()
        # Even readers open it 'rw', since they must roll back the journal of a writer that was killed.
        return create_engine(
            "sqlite://",
            poolclass=NullPool,
            creator=lambda: self._open_sqlite(f"{_file_uri(path)}?mode={'rwc' if self._may_create else 'rw'}"),
        )

    @staticmethod
    def _open_sqlite(uri: str) -> sqlite3.Connection:
        connection = sqlite3.connect(uri, uri=True, timeout=LOCK_WAIT_S, isolation_level=None, check_same_thread=False)
        connection.execute("PRAGMA foreign_keys = ON")
        return connection

    def exists(self) -> bool:
        return self.path is None or os.path.exists(self.path)  # noqa: PTH110 - Path.exists raises on a long name

    def close(self) -> None:
        if not self.hosted:
            self.engine.dispose()

    @contextmanager
    def connect(self, create: bool = False) -> Iterator[Connection]:
        self._may_create |= create
        try:
            # SQLite would take a very short file for an empty database, and overwrite it.
            if self.path is not None and self.path.is_file() and 0 < self.path.stat().st_size < _SMALLEST_SQLITE_FILE:
                raise sqlite3.DatabaseError("file is not a database")
            with self.engine.connect() as connection, ExitStack() as restore:
                connection.execution_options(isolation_level="AUTOCOMMIT")
                if self.hosted and self.is_sqlite:
                    _borrow_sqlite(connection, restore)
                yield connection
        except (SQLAlchemyError, sqlite3.Error) as error:
            raise self._translated(error) from None

    def _translated(self, error: Exception) -> StoreError:
        cause = (str(getattr(error, "orig", None) or error).strip() or type(error).__name__).splitlines()[0]
        remedy = next((text for sign, text in _REMEDIES.items() if sign in cause), "Run 'relreg db verify'.")
        for secret in self._secrets:
            cause = cause.replace(secret, "***")
        if "not a database" in cause:
            cause = "this file is not a registry"
        return (ReadOnlyError if "readonly" in cause else StoreError)(f"{self.label}: {cause.rstrip('.')}. {remedy}")


def _file_uri(path: Path) -> str:
    uri = path.as_uri()
    # SQLite takes no host in a URI, so the server of a Windows share goes into the path.
    return uri if uri.startswith("file:///") else uri.replace("file://", "file:////", 1)


def _parse_url(target: str | os.PathLike[str] | URL) -> URL:
    if isinstance(target, URL):
        return target
    text = os.fspath(target)
    with suppress(ArgumentError, ValueError):
        if text.count("@") <= 1 or text.startswith("sqlite"):
            return make_url(text)
    # The text is not shown, as there is no telling which part of it is the password.
    raise InputError(
        "the database URL cannot be read. Write it like postgresql://user:password@host:5432/name, with any @ in the "
        "password as %40."
    )


def _borrow_sqlite(connection: Connection, restore: ExitStack) -> None:
    """Makes a host's connection behave like one of ours, until `restore` is closed."""
    connection.begin()
    driver = connection.connection.driver_connection
    assert isinstance(driver, sqlite3.Connection)
    if driver.in_transaction:  # Hosts commonly emit BEGIN from an event.
        driver.execute("COMMIT")
        restore.callback(driver.execute, "BEGIN")
    (patience,) = driver.execute("PRAGMA busy_timeout").fetchone()
    driver.execute(f"PRAGMA busy_timeout = {LOCK_WAIT_S * 1000}")
    restore.callback(driver.execute, f"PRAGMA busy_timeout = {patience}")


@contextmanager
def _transaction(connection: Connection, begin: str) -> Iterator[None]:
    connection.exec_driver_sql(begin)
    try:
        yield
        connection.exec_driver_sql("COMMIT")
    except BaseException:
        # After a full disk or a lost server the database has already rolled back.
        with suppress(SQLAlchemyError):
            connection.exec_driver_sql("ROLLBACK")
        raise


@contextmanager
def write_lock(connection: Connection) -> Iterator[None]:
    """One transaction, during which no other writer or migration runs."""
    if connection.dialect.name == "sqlite":
        with _transaction(connection, "BEGIN IMMEDIATE"):
            yield
    else:
        # A stricter level would fix the snapshot before the lock is won, and hide the previous writer's work.
        with _transaction(connection, "BEGIN ISOLATION LEVEL READ COMMITTED"):
            connection.exec_driver_sql(f"SET LOCAL lock_timeout = '{LOCK_WAIT_S}s'")
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_ADVISORY_LOCK})")
            yield


@contextmanager
def steady_read(connection: Connection) -> Iterator[None]:
    """One transaction in which whole tables stay as they are."""
    sqlite = connection.dialect.name == "sqlite"
    with _transaction(connection, "BEGIN" if sqlite else "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"):
        yield
