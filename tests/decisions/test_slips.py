"""Input that is valid but cannot be what was meant."""

import pytest

from tests.support import write

MODEL = """
    parts: {A: {rate: 100 FIT, cost: 5, mttr: 2 h}, BLANK: {cost: 1}}
    systems: {s: {blocks: {a: {part: A, max_copies: 2}}}}
"""


@pytest.fixture
def model(relreg):
    return ["--file", write("model.yaml", MODEL)]


def test_an_unrated_substitute_never_wins(relreg, model):
    words = ["optimize", "--budget", "20", "--substitute", "a=BLANK", "--allow-unrated"]
    assert "would win by never failing" in relreg(*words, *model, status=2).stderr


@pytest.mark.parametrize("command", ["optimize", "allocate"])
@pytest.mark.parametrize("target", ["0.999", "1e-3", "99 %"])
def test_a_probability_is_not_taken_for_an_mtbf(relreg, model, command, target):
    assert "--measure reliability" in relreg(command, "--target", target, *model, status=2).stderr


def test_a_range_in_two_units_is_swept_in_the_smaller(relreg, model):
    swept = relreg.json("sweep", "--over", "A.mttr", "--from", "1 h", "--to", "1 d", "--points", "3", *model)
    assert [point["setting"] for point in swept["points"]] == ["1 h", "12.5 h", "24 h"]
