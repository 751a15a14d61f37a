from concurrent.futures import ThreadPoolExecutor

import pytest

from registry.errors import InputError
from registry.model.measures import MEASURES
from tests.simulation.support import simulate, system
from tests.support import case_graph

SOME = ["unreliability", "hazard_per_h", "mttf_h", "unavailability", "mttff_h", "continuity"]


@pytest.fixture(scope="module")
def pumps():
    pump = {"weibull": {"shape": 2, "scale": 100}, "mttr": 20, "copies": 2}
    return system(mission=100, blocks={"pump": pump}, rbd={"standby": ["pump"], "switch": 0.9}, repair={"crews": 1})


@pytest.mark.parametrize("stop", [{"samples": 1000}, {"samples": None, "precision": 0.1}])
def test_any_number_of_workers_gives_the_same_result(pumps, stop):
    alone = simulate(pumps, SOME, seed=7, **stop)
    assert alone.values.keys() == set(SOME)
    assert simulate(pumps, SOME, seed=7, jobs=2, **stop) == alone
    with ThreadPoolExecutor(5) as threads:
        assert simulate(pumps, SOME, seed=7, executor=threads, **stop) == alone
    assert simulate(pumps, ["mttf_h"], seed=8, **stop).values["mttf_h"] != alone.values["mttf_h"]


def test_a_dask_cluster_gives_the_same_result(pumps, tmp_path):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    options = {"measures": ["unreliability", "mttf_h"], "samples": 70_000}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster) as client,
    ):
        found = simulate(pumps, executor=client.get_executor(), **options)
        assert client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks) > 4
    assert found == simulate(pumps, **options)


def test_a_figure_does_not_depend_on_what_else_was_asked(pumps):
    together = simulate(pumps, SOME, samples=2000).values
    assert {key: simulate(pumps, [key], samples=2000).values[key] for key in SOME} == together


def test_it_stops_soon_after_the_precision_is_reached():
    found = simulate(case_graph("tmr"), ["unreliability"], samples=None, precision=0.005, confidence=0.95)
    low, high = found.intervals["unreliability"]
    assert 0.004 < (high - low) / 2 / found.values["unreliability"] <= 0.005


def test_the_number_of_missions_is_as_asked_and_progress_only_rises():
    calls = []
    found = simulate(case_graph("tmr"), ["reliability", "mttf_h"], samples=54_321, progress=lambda *a: calls.append(a))
    assert "54,321 missions, 54,321 lives" in found.notes[0]
    assert len(calls) > 4
    assert calls == sorted(calls)
    assert calls[-1][0] == calls[-1][1]


def test_no_failure_gives_a_bound_and_never_zero():
    found = simulate(case_graph("quadruplex-tiny"), ["unreliability", "reliability"], samples=1000, confidence=0.95)
    bound = 1 - 0.05**0.001
    assert found.values == pytest.approx({"unreliability": bound, "reliability": 1 - bound}, rel=1e-12, abs=0)
    assert found.intervals["unreliability"] == (0, found.values["unreliability"])
    assert "unreliability is an upper bound" in found.notes[-1]


def test_no_outage_gives_a_lower_bound_on_mean_times():
    found = simulate(case_graph("crew-8-stiff"), ["unavailability", "mut_h", "mttff_h"], samples=500)
    assert found.values["unavailability"] > 0
    assert 1e6 < found.intervals["mttff_h"][0] < 3.67e22 < found.intervals["mttff_h"][1]
    assert "saw no outage" in found.reasons["mut_h"]
    assert "so it is over" in found.reasons["mttff_h"]


def test_intervals_hold_the_truth_as_often_as_they_claim():
    graph = system(mission=1, blocks={"u": {"rate": "1 /h", "mttr": 0.25}})
    truth = {"mttf_h": 1, "unavailability": 0.2, "mdt_h": 0.25}
    runs = [simulate(graph, truth, samples=100, seed=seed, confidence=0.8).intervals for seed in range(80)]
    for key, value in truth.items():
        assert 0.65 < sum(run[key][0] <= value <= run[key][1] for run in runs) / len(runs) < 0.94


def test_a_mission_with_too_many_events_gets_a_reason():
    graph = system(mission=1e9, blocks={"u": {"rate": "1 /h", "mttr": 1}})
    found = simulate(graph, ["point_unavailability"], samples=None)
    assert "--only point_unavailability" in found.reasons["point_unavailability"]


@pytest.mark.parametrize(
    "fields",
    [
        {"blocks": {"u": {"rate": "0 /h"}}},
        {"blocks": {"u": {"probability": 1}}},
        {"blocks": {"u": {"weibull": {"shape": 0.05, "scale": 1}}}},
        {"blocks": {"u": {"rate": "1e-250 /h", "mttr": 1}}},
        {"blocks": {"u": {"rate": "1 /h", "coverage": 0}}},
        {"fault_tree": {"top": "t", "gates": {"t": {"house": True}}}},
        {"markov": {"states": {"only": "up"}}},
        {"markov": {"step": 1, "states": {"a": "unsafe", "b": "up"}, "transitions": {"a -> b": 1}}},
    ],
)
@pytest.mark.parametrize("options", [{"samples": 1}, {"samples": 40, "time_h": 0}, {"samples": 40, "age_h": 3}])
def test_odd_models_give_a_finite_value_or_a_reason(fields, options):
    measures = MEASURES.keys() - {
        "mtbf_h",
        "failure_rate_fit",
        "series_failure_rate_fit",
        "downtime_h_per_yr",
        "cycle_time_h",
    }
    found = simulate(system(mission=2, **fields), measures, reliability=0.5, **options)
    assert found.values.keys() ^ found.reasons.keys() == measures
    for key, value in found.values.items():
        assert 0 <= found.intervals[key][0] <= value <= found.intervals[key][1] < float("inf"), key


@pytest.mark.parametrize("option", [{"seed": -1}, {"samples": 0}, {"precision": 0}, {"confidence": 95}])
def test_bad_options_are_refused(option):
    with pytest.raises(InputError, match=next(iter(option))):
        simulate(case_graph("tmr"), ["reliability"], **option)
