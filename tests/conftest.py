import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

from tests import postgres
from tests.support import ROOT, CommandLine

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def shared():
    """The folder of other people's files beside the checkout. Tests that use it are skipped without it."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("the public test files are not beside this checkout")
    return folder


@pytest.fixture(autouse=True)
def _no_ambient_registry(monkeypatch):
    monkeypatch.delenv("RELREG_DB", raising=False)


@pytest.fixture(scope="session")
def cluster():
    programs = postgres.programs()
    if programs is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("PostgreSQL's server programs are not installed")
    with postgres.running_cluster(programs) as running:
        yield running


def pytest_generate_tests(metafunc):
    if metafunc.definition.get_closest_marker("both_databases") and "database" in metafunc.fixturenames:
        metafunc.parametrize("database", ["sqlite", "postgresql"], indirect=True)


@pytest.fixture
def database(request, tmp_path):
    """Where a new registry can be made: an SQLite path, and for tests marked `both_databases` also a PostgreSQL URL."""
    if getattr(request, "param", "sqlite") == "postgresql":
        return request.getfixturevalue("cluster").new_database()
    return str(tmp_path / "relreg.db")


@pytest.fixture
def registry(database):
    from registry import Registry

    with Registry(database, author="tester") as opened:
        yield opened


@pytest.fixture
def relreg(database, tmp_path, monkeypatch):
    """Runs the command line in this process, in an empty folder, on a new registry."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RELREG_DB", database)
    return CommandLine()
