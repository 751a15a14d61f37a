import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import inspect

from registry import Registry, StoreError, resources
from registry.store import tables, versions
from registry.store.connection import Connector
from tests.store.next_release import migrations_with_one_more
from tests.support import EVERYTHING, ROOT

RELEASED = sorted(Path(__file__).with_name("released").glob("*.db"))


@pytest.fixture
def become_next_release(monkeypatch, tmp_path):
    def become():
        monkeypatch.setattr(resources, "MIGRATIONS", migrations_with_one_more(tmp_path, versions.KNOWN[-1]))
        monkeypatch.setattr(versions, "KNOWN", [*versions.KNOWN, "next"])

    return become


@pytest.mark.both_databases
def test_alembic_upgrade_head_makes_the_tables_that_the_code_defines(database):
    subprocess.run([sys.executable, "-m", "alembic", "-x", f"db={database}", "upgrade", "head"], cwd=ROOT, check=True)
    connector = Connector(database)
    with connector.connect() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": tables.VERSION_TABLE})
        assert compare_metadata(context, tables.metadata) == []
        for table in tables.metadata.sorted_tables:
            key = inspect(connection).get_pk_constraint(table.name)["constrained_columns"]
            assert key == [column.name for column in table.primary_key]
        assert all(name.startswith("relreg_") for name in inspect(connection).get_table_names())
    connector.close()


def test_the_known_versions_are_the_migrations():
    scripts = ScriptDirectory(str(resources.MIGRATIONS)).walk_revisions()
    assert [script.revision for script in scripts][::-1] == versions.KNOWN


def test_every_schema_version_has_a_populated_registry():
    assert [path.stem for path in RELEASED] == versions.KNOWN


@pytest.mark.parametrize("released", RELEASED, ids=lambda path: path.stem)
def test_a_registry_of_a_released_schema_opens_with_the_same_results(released, tmp_path):
    expected = json.loads(released.with_suffix(".json").read_text(encoding="utf-8"))
    registry = Registry(shutil.copy(released, tmp_path))
    assert registry.verify().problems == []
    assert [[each.revision, each.message, each.tags] for each in registry.log().revisions] == expected["log"]
    for revision, model in expected["dumps"].items():
        assert registry.dump(at=revision).model == model
    for system, measures in expected["measures"].items():
        analysis = registry.analyze(system, only=measures)
        assert {key: getattr(analysis, key) for key in measures} == pytest.approx(measures, rel=1e-8, abs=0)
    assert [[row.id, row.rpn] for row in registry.rank_fmea("station").rows] == expected["ranking"]
    assert registry.set_part("MCU", {"rate": "1 FIT"}).written


def test_an_older_file_is_backed_up_and_then_upgraded(registry, tmp_path, become_next_release):
    registry.load(EVERYTHING)
    before, previous = registry.dump().text, versions.KNOWN[-1]
    become_next_release()
    assert registry.dump().text == before
    assert registry.upgrade().schema_before == "next"
    assert registry.verify().ok
    (backup,) = tmp_path.glob("*.bak")
    with closing(sqlite3.connect(backup)) as copy:
        assert copy.execute(f"SELECT * FROM {tables.VERSION_TABLE}").fetchall() == [(previous,)]
        assert copy.execute("SELECT count(*) FROM relreg_failure_modes").fetchone() == (2,)


def test_an_older_read_only_file_is_read_through_a_copy(registry, database, monkeypatch, become_next_release):
    registry.load(EVERYTHING)
    before, content = registry.dump().text, Path(database).read_bytes()
    become_next_release()
    opener = Connector._open_sqlite
    monkeypatch.setattr(
        Connector,
        "_open_sqlite",
        staticmethod(lambda uri: opener(uri.partition("mode=")[0] + "mode=ro" * ("mode=" in uri))),
    )
    assert registry.dump().text == before
    assert Path(database).read_bytes() == content


def test_an_older_shared_registry_waits_for_db_upgrade(cluster, become_next_release):
    with Registry(cluster.new_database()) as registry:
        registry.add_part("A")
        become_next_release()
        for attempt in (registry.parts, lambda: registry.add_part("B")):
            with pytest.raises(StoreError, match="db upgrade"):
                attempt()
        assert registry.upgrade().schema_after == "next"
        assert [part.name for part in registry.parts().parts] == ["A"]


@pytest.mark.both_databases
def test_a_newer_registry_is_refused_untouched(registry, monkeypatch, become_next_release):
    become_next_release()
    registry.add_part("A")
    with monkeypatch.context() as older:
        older.setattr(versions, "KNOWN", versions.KNOWN[:-1])
        for attempt in (registry.parts, registry.upgrade, lambda: registry.add_part("B")):
            with pytest.raises(StoreError, match="newer relreg"):
                attempt()
    assert len(registry.log().revisions) == 1
