"""Past the state budget: a bound that holds, or a refusal that names the way out."""

from functools import partial

import pytest

from registry.analysis import auto, markov
from registry.analysis.markov.recording import SECONDARY, WITH_REPAIR
from registry.errors import LimitError
from tests.markov.models import asking, distinct_units, system, unit


def assert_bounded(findings, exact):
    assert findings.values.keys() == exact.keys()
    assert findings.intervals
    for key, value in exact.items():
        low, high = findings.intervals.get(
            key, (findings.values[key] * (1 - 1e-10), findings.values[key] * (1 + 1e-10))
        )
        assert low <= value <= high, key
    assert any("truncated at" in note and "relative error" in note for note in findings.notes)


@pytest.mark.parametrize("crews", [1, 2])
@pytest.mark.parametrize("max_states", [400, 700])
def test_truncation_encloses_the_exact_answer(max_states, crews):
    graph = distinct_units(10, 9, crews=crews)
    exact = markov.analyze(graph, asking(*WITH_REPAIR)).values
    assert_bounded(markov.analyze(graph, asking(*WITH_REPAIR, max_states=max_states)), exact)


def test_truncation_bounds_the_point_value_long_after_much_has_been_cut():
    graph, request = distinct_units(10, 9, crews=1), partial(asking, "point_unavailability", time_h=1e6)
    assert_bounded(markov.analyze(graph, request(max_states=200)), markov.analyze(graph, request()).values)


def test_truncation_without_repair():
    graph, request = distinct_units(12, 6), partial(asking, "unreliability", "reliability")
    with pytest.raises(LimitError):  # No failure of the system is within reach, so no relative bound is.
        markov.analyze(graph, request(max_states=500))
    graph = system(**pools())
    assert_bounded(markov.analyze(graph, request(max_states=100)), markov.analyze(graph, request()).values)


def pools(**fields):
    blocks = {f"{pool}{n}": unit(1e-5 * (n + 1), 5 + n, **fields) for pool in "abc" for n in range(3)}
    rbd = [{"standby": [f"{pool}{n}" for n in range(3)], "k": 2, "dormancy": 0.2} for pool in "ab"]
    return {
        "blocks": blocks,
        "rbd": [*rbd, {"parallel": ["c0", "c1", "c2"], "load_sharing": 2}],
        "repair": {"crews": 1},
    }


def test_truncation_of_first_failures():
    graph, keys = system(**pools()), ("mttff_h", "unreliability_with_repair")
    assert_bounded(auto.analyze(graph, asking(*keys, max_states=150)), auto.analyze(graph, asking(*keys)).values)


def test_a_truncated_module_passes_its_bound_through_the_diagram():
    blocks = {"left": {"system": "pools"}, "right": {"system": "pools"}, "valve": unit(1e-9, 5, coverage=0.9)}
    graph = system({"pools": pools()}, blocks=blocks, rbd=[{"parallel": ["left", "right"]}, "valve"])
    keys = ("unavailability", "mut_h", "mdt_h", "point_unavailability")
    assert_bounded(auto.analyze(graph, asking(*keys, max_states=300)), auto.analyze(graph, asking(*keys)).values)


def test_forty_blocks_with_one_crew_get_a_tight_bound():
    findings = auto.analyze(distinct_units(40, 40, scale=1e-8, crews=1), asking("mut_h"))
    low, high = findings.intervals["mut_h"]
    assert low <= 1 / (820 * 1e-8) <= high < low * (1 + 1e-5)


@pytest.mark.parametrize("analyze", [auto.analyze, markov.analyze])
def test_no_useful_bound_is_a_refusal(analyze):
    with pytest.raises(LimitError, match=r"100 states.*--max-states.*--method simulation"):
        analyze(distinct_units(30, 20, crews=1), asking("unavailability", max_states=100))


def test_a_dear_secondary_measure_is_left_out_unless_insisted_on():
    graph = distinct_units(40, 25)
    findings = auto.analyze(graph, asking("unavailability", *SECONDARY, max_states=3000))
    assert findings.method == "rbd"
    assert findings.values.keys() >= {"unavailability", "point_unavailability"}
    assert "--only mttff_h" in findings.reasons["mttff_h"]
    with pytest.raises(LimitError, match="--max-states"):
        auto.analyze(graph, asking("mttff_h", insisted=frozenset({"mttff_h"}), max_states=3000))
