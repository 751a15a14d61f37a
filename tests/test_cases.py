"""Every known answer in cases/expected.csv, through the command line."""

import pytest

from registry import Registry
from tests.support import CASES, CommandLine, expected_cases


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    path = tmp_path_factory.mktemp("cases") / "cases.db"
    Registry(path).load(*sorted(CASES.glob("*.yaml")))
    return path


@pytest.mark.parametrize("command", expected_cases())
def test_known_answer(command, loaded):
    answer = CommandLine().json(*command.split(), "--db", loaded)
    for key, expected in expected_cases()[command].items():
        value = answer
        for word in key.split("."):
            value = value[word]
        assert value == pytest.approx(expected, rel=1e-8, abs=0), key
