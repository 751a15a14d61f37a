"""No lost data, shown with real processes."""

import random
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
from sqlalchemy import event, inspect

from registry import Registry, StoreError, resources
from registry.store import versions
from registry.store.connection import Connector
from tests.store import worker
from tests.store.next_release import migrations_with_one_more
from tests.support import EVERYTHING, ROOT

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX resource limits")


@contextmanager
def started(*jobs):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "cwd": ROOT}
    processes = [
        subprocess.Popen([sys.executable, "-m", "tests.store.worker", *map(str, job)], **pipes) for job in jobs
    ]
    try:
        yield processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def race(job, database):
    """Runs eight writers from one starting signal, and gives the revisions that they acknowledged."""
    with started(*((job, database, f"w{number}") for number in range(8))) as processes:
        assert [process.stdout.readline() for process in processes] == ["ready\n"] * 8
        for process in processes:
            process.stdin.close()
        acknowledged = [int(line) for process in processes for line in process.stdout]
        assert [process.wait() for process in processes] == [0] * 8
    return sorted(acknowledged)


def kill_while_working(job, delay):
    with started(job) as (process,):
        assert process.stdout.readline() == "working\n"
        time.sleep(delay)


@pytest.mark.both_databases
def test_eight_writers_on_a_new_database(registry, database):
    assert race("write", database) == list(range(1, 8 * worker.WRITES + 1))
    assert len(registry.parts().parts) == 8 * worker.WRITES
    assert registry.verify().ok


@pytest.mark.both_databases
def test_eight_writers_on_different_fields_of_one_part(registry, database):
    registry.add_part("SHARED", {"rate": "1 FIT"})
    assert race("set_field", database) == list(range(2, 8 * worker.WRITES + 2))
    assert registry.part("SHARED").fields["extra"] == {f"w{number}": worker.WRITES - 1 for number in range(8)}


@pytest.mark.both_databases
def test_reads_and_backups_during_writes_each_hold_one_revision(registry, database, tmp_path):
    registry.load({"parts": {name: {"rate": "1 FIT"} for name in "ABC"}})
    seen = set()
    with started(("keep_writing", database)) as (process,):
        assert process.stdout.readline() == "working\n"
        for number in range(200):
            made = registry.backup(tmp_path / f"{number}.db")
            backup = Registry(made.target)
            assert backup.verify().ok
            assert backup.parts().revision == made.revision
            for listed in (registry.parts(), backup.parts()):
                assert [part.failure_rate_fit for part in listed.parts] == [listed.revision] * 3
                seen.add(listed.revision)
            if len(seen) >= 6:
                break
    assert len(seen) >= 6


@pytest.mark.both_databases
def test_a_killed_import_leaves_the_revision_before_or_after(registry, database, tmp_path):
    chance = random.Random(1)
    registry.add_part("FIRST")
    for attempt, delay in enumerate([0, chance.uniform(0, 0.1), chance.uniform(0.1, 0.4)], start=1):
        file = tmp_path / "catalog.csv"
        file.write_text("name,rate\n" + "".join(f"P{number},{attempt} FIT\n" for number in range(worker.LARGE)))
        before = registry.parts()
        kill_while_working(("import_catalog", database, file), delay)
        assert registry.verify().problems == []
        after = registry.parts()
        if after.revision == before.revision:
            assert after == before
        else:
            assert after.revision == before.revision + 1
            assert [part.failure_rate_fit for part in after.parts] == [None] + [attempt] * worker.LARGE


@pytest.mark.both_databases
def test_a_killed_migration_leaves_the_schema_before_or_after(registry, database, tmp_path, monkeypatch):
    chance = random.Random(2)
    registry.load(EVERYTHING)
    before = registry.dump().text
    folder = migrations_with_one_more(tmp_path, versions.KNOWN[-1])
    connector = Connector(database)
    for delay in (0, chance.uniform(0.04, 0.08), chance.uniform(0.08, 0.2)):
        kill_while_working(("migrate", database, folder), delay)
        # Taking the write lock waits until the server has noticed that its client is gone.
        with connector.connect() as connection, versions.migration_lock(connection):
            upgraded = versions.version_of(connection) == "next"
            for table, column in (("relreg_revisions", "reviewer"), ("relreg_parts", "approved")):
                assert (column in [each["name"] for each in inspect(connection).get_columns(table)]) == upgraded
        if upgraded:
            monkeypatch.setattr(resources, "MIGRATIONS", folder)
            monkeypatch.setattr(versions, "KNOWN", [*versions.KNOWN, "next"])
        assert registry.verify().ok
        assert registry.dump().text == before
        if upgraded:
            break
    connector.close()


def relreg_with_files_limited_to(size, *words):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    command = [sys.executable, "-B", "-m", "registry", *map(str, words)]
    return subprocess.run(command, preexec_fn=limit, capture_output=True, text=True, cwd=ROOT)


@posix_only
def test_a_write_that_runs_out_of_space_is_a_clear_error(registry, database, tmp_path):
    registry.add_part("FIRST")
    file = tmp_path / "large.yaml"
    file.write_text("parts:\n" + "".join(f"  P{number}: {{rate: 1 FIT}}\n" for number in range(3000)))
    done = relreg_with_files_limited_to(Path(database).stat().st_size + 8192, "load", file, "--db", database)
    assert (done.returncode, done.stdout) == (3, "")
    assert "Nothing was written" in done.stderr
    assert "Traceback" not in done.stderr
    assert (registry.verify().ok, registry.parts().revision) == (True, 1)


def test_a_full_server_disk_is_a_clear_error(cluster):
    url = cluster.new_database()
    with Registry(url) as registry:
        registry.add_part("FIRST")
        # The server's own error, raised from a trigger, as a test cannot fill its disk.
        cluster.execute(
            url,
            "CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE EXCEPTION USING "
            "ERRCODE = 'disk_full', MESSAGE = 'could not extend file: No space left on device'; END $$",
            "CREATE TRIGGER no_room BEFORE INSERT ON relreg_blocks EXECUTE FUNCTION no_room()",
        )
        with pytest.raises(StoreError, match=r"Nothing was written\. Free some space"):
            registry.load(EVERYTHING)
        assert (registry.verify().ok, registry.parts().revision) == (True, 1)


def test_a_full_sqlite_disk_is_a_clear_error(registry):
    registry.add_part("FIRST")
    event.listen(
        registry._database.connector.engine, "connect", lambda raw, _: raw.execute("PRAGMA max_page_count = 1")
    )
    with pytest.raises(StoreError, match=r"disk is full\. Nothing was written"):
        registry.load({"parts": {f"P{number}": {} for number in range(2000)}})
    assert registry.parts().revision == 1


@posix_only
@pytest.mark.parametrize(
    ("words", "name"),
    [
        (["dump"], "out.yaml"),
        (["part", "export"], "out.xlsx"),
        (["fmea", "export", "station"], "out.xlsx"),
        (["system", "export", "tree"], "out.xml"),
    ],
)
def test_an_export_that_runs_out_of_space_leaves_the_good_file(tmp_path, words, name):
    good = tmp_path / name
    good.write_text("the good file")
    done = relreg_with_files_limited_to(300, *words, "--file", EVERYTHING, "-o", good)
    assert done.returncode == 3
    assert "cannot be written" in done.stderr
    assert "Traceback" not in done.stderr
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "the good file")]
