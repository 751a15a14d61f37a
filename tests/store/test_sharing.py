"""Copies, passwords, read-only access, damage, and living in a host's database."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from sqlalchemy import create_engine, event, inspect, make_url, text

from registry import InputError, Registry, StoreError
from registry.store.connection import Connector
from tests.postgres import PASSWORD
from tests.support import EVERYTHING

READING_COMMANDS = [
    "dump",
    "log",
    "diff 0",
    "mtbf station",
    "analyze station --only mtbf",
    "check",
    "cutsets mesh",
    "importance mesh",
    "states chain",
    "compare board mesh",
    "whatif --set MCU.rate=1FIT",
    "part list",
    "part show MCU",
    "part history MCU",
    "part used-in MCU",
    "part explain MCU",
    "part export -o parts.csv",
    "part set MCU rate=1FIT --dry-run",
    "system list",
    "system show station",
    "system export tree -o tree.xml",
    "fmea list",
    "fmea rank station",
    "db verify",
    "db backup backup.db",
]


def test_a_copy_to_postgresql_and_back_keeps_all_history(relreg, registry, cluster):
    registry.load(EVERYTHING)
    registry.tag("first")
    registry.rename_part("MCU", "CPU")
    registry.remove_system("tree")
    url = cluster.new_database()
    assert PASSWORD not in relreg("db", "copy", url).output
    assert relreg.json("db", "copy", url, "back.db")["revision"] == 3
    for place in (url, "back.db"):
        with Registry(place) as copy:
            assert copy.log() == registry.log()
            assert [copy.dump(at=at).text for at in ("first", 2, 3)] == [registry.dump(at=at).text for at in (1, 2, 3)]
            assert copy.add_part("NEW").revision == 4
            assert copy.verify().ok
    assert "already holds a registry" in relreg("db", "copy", url, status=2).stderr


def test_a_backup_never_replaces_a_file(registry, database):
    registry.add_part("A")
    with pytest.raises(InputError, match="never replaces"):
        registry.backup(database)


def test_a_password_never_shows(relreg, cluster):
    wrong = "wr0ng-word"
    here = f"127.0.0.1:{cluster.port}"
    for url in (
        cluster.new_database(),
        cluster.url("no_such_database"),
        cluster.url("postgres", password=wrong),
        f"postgresql://owner@{here}/postgres?password={wrong}",
        f"postgresql://owner:x@{wrong}@{here}/postgres",
        f"postgresql:/owner:{wrong}@{here}/postgres",
        f"postgresql://owner:{wrong}@127.0.0.1:port/postgres",
        f"postgresql+nodriver://owner:{wrong}@{here}/postgres",
        f"mysql://owner:{wrong}@{here}/postgres",
        f"host=127.0.0.1 password={wrong}",
    ):
        output = relreg("part", "list", "--db", url, status=(2, 3)).output
        assert PASSWORD not in output
        assert wrong not in output


def test_a_read_only_role_runs_every_reading_command(relreg, cluster):
    url = cluster.new_database()
    relreg("load", EVERYTHING, "--db", url)
    cluster.execute(
        url, "CREATE ROLE reader LOGIN PASSWORD 'x'", "GRANT SELECT ON ALL TABLES IN SCHEMA public TO reader"
    )
    reader = cluster.url(make_url(url).database, "reader", "x")
    for command in READING_COMMANDS:
        relreg(*command.split(), "--db", reader)
    assert "Nothing was written" in relreg("part", "add", "X", "--db", reader, status=3).stderr


def test_a_read_only_file_runs_every_reading_command(relreg, database, monkeypatch):
    relreg("load", EVERYTHING)
    Path(database).chmod(0o444)
    # Permissions do not bind root, so open it as SQLite does for everyone else.
    opener = Connector._open_sqlite
    monkeypatch.setattr(Connector, "_open_sqlite", staticmethod(lambda uri: opener(uri.replace("mode=rw", "mode=ro"))))
    for command in READING_COMMANDS:
        relreg(*command.split())
    assert "Nothing was written" in relreg("part", "add", "X", status=3).stderr


@pytest.mark.parametrize(
    ("damage", "found"),
    [
        ("DELETE FROM relreg_parts WHERE key = 'mcu'", "names the missing part 'mcu'"),
        ("UPDATE relreg_parts SET fields = '{' WHERE key = 'mcu'", "cannot be read"),
        ("UPDATE relreg_parts SET valid_to = 9 WHERE key = 'unrated'", "outside the revisions"),
        ("DELETE FROM relreg_blocks WHERE name = 'pump'", "'pump' is not a block"),
        ("DELETE FROM relreg_uses WHERE used_key = 'mcu'", "disagrees"),
        ("DELETE FROM relreg_revisions", "point to missing"),
    ],
)
def test_verify_finds_damage(relreg, database, damage, found):
    relreg("load", EVERYTHING)
    with closing(sqlite3.connect(database)) as connection, connection:
        connection.execute(damage)
    assert found in relreg("db", "verify", status=3).stdout


@pytest.mark.both_databases
@pytest.mark.parametrize("host_emits_begin", [False, True])
def test_a_registry_lives_in_a_hosts_database(database, host_emits_begin):
    engine = create_engine(database if "://" in database else f"sqlite:///{database}")
    if host_emits_begin and engine.dialect.name == "sqlite":
        event.listen(engine, "connect", lambda raw, _: setattr(raw, "isolation_level", None))
        event.listen(engine, "begin", lambda connection: connection.exec_driver_sql("BEGIN"))
    with engine.begin() as host:
        for table in ("parts", "alembic_version"):
            host.execute(text(f"CREATE TABLE {table} (version_num TEXT)"))
            host.execute(text(f"INSERT INTO {table} VALUES ('host')"))
    with Registry(engine) as registry:
        with pytest.raises(StoreError, match="no registry here"):
            registry.parts()
        registry.load(EVERYTHING)
        assert registry.verify().ok
    assert {name for name in inspect(engine).get_table_names() if not name.startswith("relreg_")} == {
        "parts",
        "alembic_version",
    }
    with engine.connect() as host:
        host.execute(text("DELETE FROM parts"))
        host.rollback()
        assert host.execute(text("SELECT * FROM parts, alembic_version")).all() == [("host", "host")]
    engine.dispose()


def test_a_registry_in_memory():
    with Registry(":memory:") as registry:
        registry.add_part("A", {"rate": "5 FIT"})
        assert registry.part("A").failure_rate_fit == 5


@pytest.mark.parametrize(("encoding", "status"), [("SQL_ASCII", 0), ("LATIN1", 3)])
def test_a_server_database_in_another_encoding(relreg, cluster, encoding, status):
    name = encoding.lower()
    cluster.execute(cluster.url("postgres"), f"CREATE DATABASE {name} ENCODING '{encoding}' TEMPLATE template0")
    result = relreg("part", "add", "10 kΩ", "--db", cluster.url(name), status=status)
    if status:
        assert "encoding is UTF8" in result.stderr
    else:
        assert relreg.json("part", "list", "--db", cluster.url(name))["parts"][0]["name"] == "10 kΩ"
