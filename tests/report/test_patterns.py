"""Each shipped pattern against its closed form. Rates are in failures per million hours."""

from math import exp, prod

import pytest

from registry import Registry
from registry.errors import InputError, NotFoundError
from registry.resources import SEED_DATA


def survives(rate, hours=1000):
    return exp(-rate * 1e-6 * hours)


def two_of_three(r):
    return 3 * r**2 - 2 * r**3


def stages(rates, hours=1000):
    """The chance of being in each stage of a pure death process with these distinct rates."""
    return [
        prod(rates[:last])
        * sum(survives(a, hours) / prod(b - a for b in rates[: last + 1] if b != a) for a in rates[: last + 1])
        for last in range(len(rates))
    ]


def tmr_safety():
    three, two = stages([300, 200])
    reliability = three + 0.99 * two
    # Each of the two steps is unsafe with a chance of 0.01, and the second needs the first to have been safe.
    return {"reliability": reliability, "unsafety": 0.01 * (1 - three) + 0.99 * 0.01 * (1 - three - two)}


def recovery_blocks():
    shared, primary, alternate, covered = 5, 95, 145, 0.98

    def ends_by_mission(rate):
        return (1 - survives(rate + shared)) / (rate + shared)

    first, second = stages([primary, alternate])
    hours_in_second = primary / (alternate - primary) * (ends_by_mission(primary) - ends_by_mission(alternate))
    return {
        "reliability": survives(shared) * (first + covered * second),
        "unsafety": (1 - covered) * (primary * ends_by_mission(primary) + covered * alternate * hours_in_second),
    }


def diverse_backup():
    r = survives(100, 200)
    primary = (1 - (1 - r) ** 4 - 4 * r * (1 - r) ** 3) * survives(10, 200)
    return {"unreliability": (1 - primary) * (1 - survives(120, 200))}


RETRY = 100 + 2000 * (0.99 * 0.1**2 + 0.01)
CLOSED_FORMS = {
    "simplex": {"reliability": survives(100), "mttf_h": 1e4},
    "duplex-comparator": {
        "reliability": survives(202),
        "unsafety": (200 * 0.001 + 2 * 0.1) / 202 * (1 - survives(202)),
    },
    "tmr": {"reliability": two_of_three(survives(100)) * survives(2), "mttf_h": 3e6 / 202 - 2e6 / 302},
    "tmr-three-voters": {"reliability": two_of_three(survives(100)) * two_of_three(survives(2))},
    "tmr-safety": tmr_safety(),
    "retry": {"reliability": survives(RETRY), "mttf_h": 1e6 / RETRY, "unsafety": 20 / RETRY * (1 - survives(RETRY))},
    "tmr-multistage": {"reliability": prod(two_of_three(survives(lane)) for lane in (30, 32, 42)) * survives(2)},
    "nmr-spares": {"reliability": sum(stages([320, 310, 300, 200])) * survives(2)},
    "standby": {
        "reliability": survives(100) * (1 + 0.99 / 0.1 * (1 - survives(10))),
        "mttf_h": 1e6 / 110 + (0.99 * 100 + 10) / 110 * 1e4,
    },
    "diverse-backup": diverse_backup(),
    "n-version": {"reliability": two_of_three(survives(95)) * survives(5 + 1)},
    "recovery-blocks": recovery_blocks(),
    "memory-soft-errors": {"failure_rate_fit": 300 * 500 * (4 * 0.2 + 256 * 0.001) + 200},
}


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_a_pattern_agrees_with_its_closed_form(name):
    analysis = Registry.from_files(SEED_DATA / "patterns" / f"{name}.yaml").analyze(name)
    expected = CLOSED_FORMS[name]
    if "reliability" in expected:
        expected = expected | {"unreliability": 1 - expected["reliability"]}
    assert {key: getattr(analysis, key) for key in expected} == pytest.approx(expected, rel=1e-8, abs=0)
    assert set(Registry().pattern(name).assumptions) <= set(analysis.notes)


def test_every_pattern_has_a_closed_form_and_says_what_it_assumes(relreg):
    patterns = relreg.json("patterns")["patterns"]
    assert [each["name"] for each in patterns] == sorted(CLOSED_FORMS)
    assert all(each["description"] and 1 <= len(each["assumptions"]) <= 2 for each in patterns)


def test_printed_patterns_load_side_by_side(relreg, tmp_path):
    for name in CLOSED_FORMS:
        (tmp_path / f"{name}.yaml").write_text(relreg("patterns", name.upper()).stdout)
    assert not (tmp_path / "relreg.db").exists()
    assert relreg.json("load", *tmp_path.glob("*.yaml"))["warnings"] == []
    assert {each["system"] for each in relreg.json("mtbf")["systems"]} == set(CLOSED_FORMS)


def test_an_edited_file_is_not_overwritten(tmp_path):
    path = tmp_path / "mine.yaml"
    assert Registry().pattern("tmr", output=path).model == path.read_text()
    with pytest.raises(InputError, match="may hold your edits"):
        Registry().pattern("standby", output=path)
    assert "tmr:" in path.read_text()


def test_an_unknown_pattern_is_refused_with_the_nearest():
    with pytest.raises(NotFoundError, match="Did you mean 'standby'"):
        Registry().pattern("stand-by")
    with pytest.raises(NotFoundError):
        Registry().pattern("../demo")
