"""The version of a database's schema, and the migrations that raise it."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Connection

from registry import resources
from registry.store.connection import write_lock
from registry.store.tables import VERSION_TABLE

# Every migration in order. They are listed here because importing Alembic would slow each command.
KNOWN = ["0001"]


def version_of(connection: Connection) -> str | None:
    """None when the database holds no registry."""
    if connection.dialect.name == "sqlite":
        finding = f"SELECT 1 FROM sqlite_master WHERE name = '{VERSION_TABLE}'"
    else:
        # Not to_regclass, whose cache can miss a table that was created while we waited for the lock.
        finding = (
            f"SELECT 1 FROM pg_tables WHERE tablename = '{VERSION_TABLE}' AND schemaname = ANY(current_schemas(false))"
        )
    if connection.exec_driver_sql(finding).first() is None:
        return None
    version: str | None = connection.exec_driver_sql(f"SELECT version_num FROM {VERSION_TABLE}").scalar()
    return version


def has_other_tables(connection: Connection) -> bool:
    """Whether an SQLite file is some other program's."""
    query = "SELECT 1 FROM sqlite_master WHERE tbl_name NOT LIKE 'relreg%' AND tbl_name NOT LIKE 'sqlite%'"
    return connection.exec_driver_sql(query).first() is not None


@contextmanager
def migration_lock(connection: Connection) -> Iterator[None]:
    """The write lock, with SQLite's foreign keys off, as a batch migration drops tables that others point to."""
    enforced = connection.dialect.name == "sqlite" and connection.exec_driver_sql("PRAGMA foreign_keys").scalar()
    if enforced:
        connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
    try:
        with write_lock(connection):
            yield
    finally:
        if enforced:
            connection.exec_driver_sql("PRAGMA foreign_keys = ON")


def migrate(connection: Connection) -> None:
    """Runs the missing migrations. The caller holds `migration_lock`."""
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(resources.MIGRATIONS).replace("%", "%%"))
    command.upgrade(config, "head")
