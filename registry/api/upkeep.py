"""Looking after the database itself."""

from contextlib import closing
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from registry.api.core import Core
from registry.formats.files import PathLike
from registry.store import history, versions
from registry.store.connection import Target, steady_read
from registry.store.database import Database


@dataclass(frozen=True)
class Upgrade:
    """`schema_before` is None when the registry was created. `backup` is the copy made of an SQLite file."""

    database: str
    schema_before: str | None
    schema_after: str
    backup: str | None


@dataclass(frozen=True)
class Copy:
    source: str
    target: str
    revision: int


@dataclass(frozen=True)
class Verification:
    database: str
    revision: int
    ok: bool
    problems: list[str]


class Upkeep(Core):
    def upgrade(self) -> Upgrade:
        """Brings the schema up to date, or creates it in an empty database."""
        before, backup = self._database.upgrade()
        return Upgrade(self._database.label, before, versions.KNOWN[-1], None if backup is None else str(backup))

    def backup(self, output: PathLike | None = None) -> Copy:
        """Writes the whole registry, as of one moment, to a new SQLite file that opens like any other registry."""
        from registry.store import upkeep

        beside = self._database.connector.path or Path("relreg.db")
        path = Path(output or beside.with_name(f"{beside.stem}-{datetime.now():%Y%m%d-%H%M%S}.db"))
        return Copy(self._database.label, str(path), upkeep.backup(self._database, path))

    def copy_to(self, target: Target) -> Copy:
        """Copies the registry with all its history into a new or empty database."""
        from registry.store import upkeep

        with closing(Database(target)) as database:
            return Copy(self._database.label, database.label, upkeep.copy(self._database, database))

    def verify(self) -> Verification:
        """Checks the file, the chain of revisions, every version of every record, and the references between them."""
        from registry.store import upkeep

        with self._database.reading() as connection, steady_read(connection):
            problems = list(upkeep.problems(connection))
            return Verification(self._database.label, history.head(connection), not problems, problems)
