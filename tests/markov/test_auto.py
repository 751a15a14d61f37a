"""Which method `auto` picks, and the curves that it gives."""

import math
import subprocess
import sys

import numpy as np
import pytest

from registry.analysis import auto, markov
from registry.errors import UnsupportedError
from tests.markov.models import asking, system, unit
from tests.support import ROOT, case_graph

BEARING = {"weibull": {"shape": 2, "scale": 1000}}


def exactly(expected, rel=1e-9):
    return pytest.approx(expected, rel=rel, abs=0)


@pytest.mark.parametrize(
    ("name", "method"),
    [("bridge", "rbd"), ("shared-memory", "fault-tree"), ("cold-standby", "markov"), ("dual-processor", "markov")],
)
def test_it_names_the_method(name, method):
    assert auto.analyze(case_graph(name), asking()).method == method


def test_small_systems_need_no_scipy():
    script = """
import sys
from registry.analysis.evaluate import evaluate
from tests.support import case_graph
for name in ("bridge", "standby-one-crew", "chain-stiff"):
    evaluate(case_graph(name))
sys.exit("scipy" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=False).returncode == 0


def test_one_standby_pair_among_many_blocks_is_a_tiny_chain():
    blocks = {f"b{index}": unit(1e-9 * (index + 1), 4 + index % 7) for index in range(500)}
    graph = system(blocks=blocks | {"pump": unit(1e-3, 10, copies=2)}, rbd=[*blocks, {"standby": ["pump"]}])
    findings = auto.analyze(graph, asking("mttf_h", "availability", "mut_h", "mttff_h", max_states=5))
    rest, rate, repair = 1e-9 * 500 * 501 / 2, 1e-3, 0.1
    others_up = math.prod(1 / (1 + 1e-9 * (index + 1) * (4 + index % 7)) for index in range(500))
    assert findings.values == exactly(
        {
            "mttf_h": 1 / (rate + rest) + rate / (rate + rest) ** 2,
            "availability": others_up * 1.01 / 1.01005,
            "mut_h": 1 / (rest + 1 / 101_000),
            "mttff_h": (2 * rate + rest + repair) / ((rate + rest) ** 2 + rest * repair),
        }
    )
    assert any("pump.1, pump.2 (3 states)" in note for note in findings.notes)


def test_a_weibull_block_beside_a_standby_pair_stays_exact():
    graph = system(blocks={"bearing": BEARING, "pump": unit(1e-3, copies=2)}, rbd=["bearing", {"standby": ["pump"]}])
    findings = auto.analyze(graph, asking("reliability", time_h=500.0))
    assert (findings.method, findings.intervals) == ("markov", {})
    assert findings.values == exactly({"reliability": math.exp(-0.25) * 1.5 * math.exp(-0.5)})


@pytest.mark.parametrize("shape", [0.4, 3])
def test_coverage_of_weibull_blocks_stays_exact(shape):
    blocks = {"unit": {"weibull": {"shape": shape, "scale": 1000}, "coverage": 0.9, "copies": 2}}
    values = auto.analyze(system(blocks=blocks, rbd={"parallel": ["unit"]}), asking("unsafety", time_h=500.0)).values
    failed = -math.expm1(-(0.5**shape))
    assert values == exactly({"unsafety": 0.1 * (1 - (1 - failed) ** 2) + 0.9 * 0.1 * failed**2})


def test_weibull_spares_are_simulated():
    graph = system(blocks={"bearing": BEARING | {"copies": 2}}, rbd={"standby": ["bearing"]})
    findings = auto.analyze(graph, asking("mttf_h", samples=20_000, confidence=0.999))
    low, high = findings.intervals["mttf_h"]
    assert findings.method == "simulation"
    assert low < 2000 * math.gamma(1.5) < high
    assert any("No exact method" in note and "bearing.1" in note for note in findings.notes)
    with pytest.raises(UnsupportedError, match="simulation"):
        markov.analyze(graph, asking("mttf_h"))
    with pytest.raises(UnsupportedError):
        auto.reliability_curve(graph, asking())


def test_a_secondary_measure_is_simulated_only_on_request():
    graph = system(blocks={"bearing": BEARING | {"copies": 2, "mttr": 200}}, rbd={"parallel": ["bearing"]})
    plain = auto.analyze(graph, asking("mut_h", "mttff_h"))
    assert (plain.method, list(plain.values), plain.intervals) == ("rbd", ["mut_h"], {})
    assert "--only mttff_h" in plain.reasons["mttff_h"]
    assert "mttff_h" in auto.analyze(graph, asking("mttff_h", insisted=frozenset({"mttff_h"}), samples=2000)).intervals


@pytest.mark.parametrize("name", ["bridge", "standby-one-crew", "multiprocessor"])
def test_curves_pass_through_the_measures(name):
    graph, hours = case_graph(name), np.array([300.0, 0.0, 5.0])
    survival = auto.reliability_curve(graph, asking())(hours)
    down = auto.unavailability_curve(graph, asking())(hours)
    for index, time_h in enumerate(hours):
        found = {"unreliability": survival.failed, "density_per_h": survival.density, "point_unavailability": down}
        expected = markov.analyze(graph, asking(*found, time_h=time_h)).values
        assert {key: curve[index] for key, curve in found.items()} == exactly(expected)


def test_the_curve_of_a_written_chain_runs_to_its_first_failure():
    curve = auto.reliability_curve(case_graph("chain-dual-processor"), asking())
    assert curve(np.array([1000.0])).failed[0] == exactly(0.0190487644737)


def test_part_changes_reach_generated_and_written_chains(relreg, tmp_path):
    (tmp_path / "plant.yaml").write_text("""
parts: {PUMP: {rate: 1e-3 /h, mttr: 10 h}}
systems:
  generated: {blocks: {pump: {part: PUMP, copies: 2}}, rbd: {standby: [pump]}}
  written:
    markov:
      parameters: {lambda: {rate_of: PUMP}, mu: {repair_rate_of: PUMP}}
      states: {both: up, one: up, none: down}
      transitions: {both -> one: lambda, one -> none: lambda, one -> both: mu, none -> one: 2 * mu}
""")
    relreg("load", "plant.yaml")
    impact = relreg.json("part", "set", "PUMP", "rate=2e-3 /h")["impact"]
    assert {each["system"]: (each["mtbf_before_h"], each["mtbf_after_h"]) for each in impact} == {
        "generated": exactly((101_000, 25_500)),
        "written": exactly((101_000, 25_500)),
    }


@pytest.mark.parametrize("coverage", [0.9, 0.01])
@pytest.mark.parametrize("life", [unit(1e-3), BEARING])
def test_safety_after_an_age_is_given_survival_to_it(life, coverage):
    graph = system(blocks={"unit": life | {"coverage": coverage}})
    failed = -math.expm1(-(2.3**2 - 0.3**2 if life is BEARING else 2))
    values = auto.analyze(graph, asking("unsafety", "safety", time_h=2000.0, age_h=300.0)).values
    assert values == exactly({"unsafety": (1 - coverage) * failed, "safety": 1 - (1 - coverage) * failed})


def test_a_parts_list_has_closed_forms():
    graph = system(blocks={f"b{index}": unit(1e-4 * (index + 1), 4 + index) for index in range(5)})
    assert auto.analyze(graph, asking()).values == exactly(markov.analyze(graph, asking()).values)
