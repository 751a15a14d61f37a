"""The solvers of large and stiff chains, against closed forms and exact fractions."""

import math
from fractions import Fraction

import numpy as np
import pytest

from registry.analysis import diagram, markov
from registry.analysis.markov import generation, iteration, longrun, transient
from registry.analysis.markov.budget import Budget
from registry.analysis.markov.generation import generate
from registry.analysis.markov.space import Space
from registry.analysis.markov.subsystem import Subsystem
from registry.errors import ConvergenceError
from tests.markov.models import asking, chain, distinct_units, random_system, system, unit


def exactly(expected, rel=1e-10):
    return pytest.approx(expected, rel=rel, abs=0)


def machine_repair(count, rate, mttr, crews, load_sharing=1):
    """The long-run chance of each number of failed units."""
    weights = [Fraction(1)]
    for failed in range(count):
        failing = (count - failed) * Fraction(rate) * Fraction(load_sharing) ** failed
        weights.append(weights[-1] * failing * mttr / min(failed + 1, crews))
    total = sum(weights)
    return [weight / total for weight in weights]


@pytest.mark.parametrize(
    ("count", "needed", "rate", "crews", "load_sharing"),
    [
        (100, 95, 2**-13, 2, 1),
        (100, 80, 2**-30, 1, 1),
        (400, 10, 2**-7, 1, 1),  # The first state's chance is 1e-500.
        (70, 69, 2**-20, 1, 2),  # It is a local favourite, but the collapse is 1e400 times as likely.
    ],
)
def test_identical_units_are_a_birth_and_death_chain(count, needed, rate, crews, load_sharing):
    graph = system(
        blocks={"unit": unit(rate, 16, copies=count)},
        rbd={"k_of_n": ["unit"], "k": needed, "load_sharing": load_sharing},
        repair={"crews": crews},
    )
    chances = machine_repair(count, rate, 16, crews, load_sharing)
    values = markov.analyze(graph, asking("availability", "unavailability")).values
    assert values["unavailability"] == exactly(float(sum(chances[count - needed + 1 :])))
    assert values["availability"] == exactly(float(sum(chances[: count - needed + 1])))
    assert len(markov.state_graph(graph, 1000)) == count + 1


def independent_units(rates, mttrs):
    blocks = {f"u{index}": unit(*figures) for index, figures in enumerate(zip(rates, mttrs, strict=True))}
    return system(blocks=blocks, rbd={"k_of_n": list(blocks), "k": len(blocks) - 3})


@pytest.mark.parametrize(
    ("rates", "mttrs"),
    [
        ([1e-9 * n for n in range(1, 13)], [1] * 12),
        ([0.1 * n for n in range(1, 13)], [1 + n % 3 for n in range(12)]),
        ([1e-5, 2e-5, *(0.1 + 0.02 * n for n in range(10))], [2000, 5000, *[1] * 10]),
    ],
    ids=["stiff", "heavily loaded", "slow and fast repairs"],
)
def test_iteration_matches_the_product_form(rates, mttrs, monkeypatch):
    monkeypatch.setattr(longrun, "_MOST_CELLS", 0)
    graph = independent_units(rates, mttrs)
    request = asking("unavailability", "mut_h", "mdt_h", "point_unavailability", time_h=30.0)
    assert markov.analyze(graph, request).values == exactly(diagram.analyze_rbd(graph, request).values)


def test_a_solver_that_has_not_converged_gives_no_number(monkeypatch):
    monkeypatch.setattr(longrun, "_MOST_CELLS", 0)
    for name in ("_MOST_SWEEPS", "_RESTART", "_MOST_RESTARTS"):
        monkeypatch.setattr(iteration, name, 1)
    with pytest.raises(ConvergenceError, match="did not converge"):
        markov.analyze(distinct_units(8, 6, scale=1e-2, crews=1), asking("unavailability"))


@pytest.mark.parametrize("seed", range(400, 412))
def test_the_solvers_of_large_chains_match_those_of_small_ones(seed, monkeypatch):
    graph, request = random_system(seed), asking(time_h=[0.01, 60.0, 3000.0][seed % 3])
    expected = markov.analyze(graph, request).values
    monkeypatch.setattr(longrun, "_MOST_CELLS", 0)
    monkeypatch.setattr(transient, "ALWAYS_DENSE", 0)
    monkeypatch.setattr(transient, "_LARGEST_DENSE", 0)
    assert markov.analyze(graph, request).values == exactly(expected, 1e-9)


@pytest.mark.parametrize("dense_up_to", [0, 150])
@pytest.mark.parametrize("time_h", [1e5, 1e12, 5e17, 1e20])
def test_stiff_first_failure_at_any_time(time_h, dense_up_to, monkeypatch):
    monkeypatch.setattr(transient, "ALWAYS_DENSE", dense_up_to)
    monkeypatch.setattr(transient, "_LARGEST_DENSE", 0)
    rate = 1e-9
    graph = system(blocks={"unit": unit(rate, 1, copies=2)}, rbd={"parallel": ["unit"]})
    fast = (3 * rate + 1 + math.sqrt((3 * rate + 1) ** 2 - 8 * rate**2)) / 2
    slow = 2 * rate**2 / fast
    log_working = -math.log1p(-slow / fast) - slow * time_h
    expected = {"reliability_with_repair": math.exp(log_working), "unreliability_with_repair": -math.expm1(log_working)}
    assert markov.analyze(graph, asking(*expected, time_h=time_h)).values == exactly(expected)


@pytest.mark.parametrize(("spares", "time_h"), [(30, 0.1), (100, 20.0), (300, 100.0), (300, 700.0)])
def test_a_long_row_of_cold_spares_is_an_erlang_life(spares, time_h):
    from scipy.special import gammainc, gammaincc

    graph = system(blocks={"unit": unit(1.0, copies=spares)}, rbd={"standby": ["unit"]})
    expected = {"unreliability": gammainc(spares, time_h), "reliability": gammaincc(spares, time_h), "mttf_h": spares}
    assert markov.analyze(graph, asking(*expected, time_h=time_h)).values == exactly(expected)


def test_a_long_chain_written_in_any_order():
    count = 3000
    names = [f"s{number}" for number in range(count)]
    shuffled = [names[0], *np.random.default_rng(0).permutation(names[1:])]
    transitions = {f"s{n} -> s{n + 1}": 1 for n in range(count - 1)} | {
        f"s{n + 1} -> s{n}": 1 for n in range(count - 1)
    }
    graph = chain({name: "down" if name == names[-1] else "up" for name in shuffled}, transitions)
    expected = {"unavailability": 1 / count, "mttff_h": count * (count - 1) / 2}
    assert markov.analyze(graph, asking(*expected)).values == exactly(expected)


@pytest.mark.parametrize("repair", [{"crews": 2}, {"halt_when_down": True}])
def test_a_grid_of_counts_gives_what_a_search_does(repair, monkeypatch):
    blocks = {"cell": unit(1e-3, 10, copies=40), "fan": unit(2e-3, 5, copies=2), "frame": unit(0.0, 1)}
    graph = system(blocks=blocks, rbd=[{"k_of_n": ["cell"], "k": 37}, {"standby": ["fan"]}, "frame"], repair=repair)
    from_grid = markov.analyze(graph, asking()).values, set(markov.state_graph(graph).edges)
    monkeypatch.setattr(generation, "_MANY_LAYERS", 1000)
    assert from_grid == (exactly(markov.analyze(graph, asking()).values), set(markov.state_graph(graph).edges))


def test_states_too_wide_for_one_word_are_told_apart():
    space = Space(Subsystem.of(distinct_units(80, 79)), stops=True)
    found = generate(space, Budget(10_000))
    assert found.chain.size == 1 + 80 + math.comb(80, 2) == len(np.unique(found.counts, axis=1).T)


def test_many_fixed_probabilities_are_drawn_together():
    graph = system(
        blocks={"cell": {"probability": 0.01, "copies": 60, "coverage": 0.9}}, rbd={"k_of_n": ["cell"], "k": 58}
    )
    working = sum(math.comb(60, failed) * 0.009**failed * 0.99 ** (60 - failed) for failed in range(3))
    expected = {"reliability": working, "unsafety": 1 - 0.999**60}
    assert markov.analyze(graph, asking(*expected)).values == exactly(expected)
