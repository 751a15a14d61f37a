import math
import random
from collections import Counter

import pytest

from registry.analysis.cut_sets import cut_sets
from registry.analysis.diagram import fussell_vesely
from registry.analysis.importance import importance
from registry.errors import LimitError
from tests.diagram.brute import Table, random_graph
from tests.support import case_graph, expected_cases, graph_of

SHAPES = ["diagram", "network", "tree", "negated tree"]


def close(expected, rel=1e-10):
    return pytest.approx(expected, rel=rel, abs=0)


@pytest.mark.parametrize("paths", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
def test_minimal_sets_of_random_systems_match_enumeration(shape, paths):
    for seed in range(30):
        graph = random_graph(random.Random(seed), shape)
        table, hours = Table(graph), (20, 700, 3000)[seed % 3]
        chances = table.chances_at(hours)
        odds = {s: math.prod(1 - chances[b] if paths else chances[b] for b in s) for s in table.minimal_sets(paths)}
        found = cut_sets(graph, hours, paths=paths, top=1000)
        assert {frozenset(each.blocks): each.probability for each in found.sets} == close(odds), seed
        assert found.count == len(found.sets) == len(odds)
        assert found.by_order == Counter(map(len, odds))
        log_none = sum(math.log1p(-each) if each < 1 else -math.inf for each in odds.values())
        if paths:
            assert found.lower_bound == close(math.exp(log_none), 1e-9)
            assert found.lower_bound <= found.probability
        else:
            assert (found.upper_bound, found.rare_event) == close((-math.expm1(log_none), sum(odds.values())))
            assert found.upper_bound >= found.probability
            assert set(found.single_points) == {name for each in odds if len(each) == 1 for name in each}
        for max_order in (None, 1 + seed % 4):
            allowed = sorted((p for s, p in odds.items() if len(s) <= (max_order or 99)), reverse=True)
            few = cut_sets(graph, hours, paths=paths, top=3, max_order=max_order)
            assert [each.probability for each in few.sets] == close(allowed[:3]), seed
            assert (few.count, few.total_count, few.probability) == (len(allowed), len(odds), found.probability)


def enumerated_importance(table, chances, name):
    system, cuts = table.probability(chances), [each for each in table.minimal_sets() if name in each]
    failed, perfect = (table.probability(chances | {name: chance}) for chance in (1, 0))
    birnbaum = math.fsum(
        table.weight(down, chances | {name: 0}) * (table.failed[down | {name}] - table.failed[down])
        for down in table.failed
    )
    holding = table.probability(chances, lambda down: table.failed[down] and any(each <= down for each in cuts))
    return {
        "birnbaum": birnbaum,
        "criticality": birnbaum * chances[name] / system,
        "fussell_vesely": holding / system,
        "raw": failed / system,
        "rrw": system / perfect if perfect else None,
    }


@pytest.mark.parametrize("hours", [700, 1e-4])
@pytest.mark.parametrize("shape", SHAPES)
def test_importances_of_random_systems_match_enumeration(shape, hours):
    for seed in range(25):
        graph = random_graph(random.Random(seed), shape)
        table, found = Table(graph), importance(graph, hours)
        chances = table.chances_at(hours)
        for name, block in found.blocks.items():
            if not table.probability(chances):
                assert (block.birnbaum, block.criticality, block.raw) == (0, None, None)
                continue
            expected = enumerated_importance(table, chances, name)
            for key, value in expected.items():
                assert getattr(block, key) == (None if value is None else close(value, 1e-9)), (seed, name, key)
            assert block.fussell_vesely_exact


def test_textbook_cases():
    for command, values in expected_cases().items():
        task, system, *options = command.split()
        if task in ("cutsets", "importance"):
            graph = case_graph(system)
            hours = graph.graph["mission_h"]
            found = cut_sets(graph, hours, paths=bool(options)) if task == "cutsets" else importance(graph, hours)
            for key, value in values.items():
                *path, field = key.split(".")
                assert getattr(found.blocks[path[1]] if path else found, field) == close(value), (command, key)


def test_fussell_vesely_past_its_budget_is_a_labelled_upper_bound(monkeypatch):
    graph = case_graph("bridge")
    exact = importance(graph, 100).blocks
    monkeypatch.setattr(fussell_vesely, "MOST_STEPS", 0)
    found = importance(graph, 100)
    assert "upper bound" in found.notes[-1]
    for name, block in found.blocks.items():
        assert not block.fussell_vesely_exact
        assert block.criticality < exact[name].fussell_vesely < block.fussell_vesely < 1.02 * exact[name].fussell_vesely


def test_importance_on_unavailability_uses_the_long_run():
    graph = case_graph("shared-memory")
    table, found = Table(graph), importance(graph, 1, measure="unavailability")
    steady = {name: 1 / (1 + 1 / (d["life"].rate_per_h * d["mttr_h"])) for name, d in table.blocks.items()}
    assert found.time_h is None
    assert found.blocks["m3"].raw == close(enumerated_importance(table, steady, "m3")["raw"])


def test_sets_beyond_any_listing_are_counted_exactly():
    graph = graph_of("systems: {s: {blocks: {u: {probability: 0.01, copies: 200}}, rbd: {k_of_n: [u], k: 101}}}")
    found = cut_sets(graph, 1, top=2)
    assert found.by_order == {100: math.comb(200, 100)}
    assert found.rare_event == close(math.comb(200, 100) * 1e-200)
    assert len({tuple(each.blocks) for each in found.sets}) == 2


def test_impossible_sets_are_counted_and_come_last():
    graph = graph_of(
        "systems: {s: {blocks: {a: {probability: 0}, b: {probability: 1}, c: {probability: 0.2}},"
        " rbd: [a, {parallel: [b, c]}]}}"
    )
    found = cut_sets(graph, 1)
    assert [(each.blocks, each.probability) for each in found.sets] == [(["b", "c"], 0.2), (["a"], 0)]
    assert found.single_points == ["a"]


def test_the_exact_probability_is_given_where_the_sets_are_out_of_reach(monkeypatch):
    def refuse(*_):
        raise LimitError("the budget is spent.")

    graph = graph_of("systems: {s: {blocks: {a: {probability: 0.5}, b: {probability: 0.25}}}}")
    monkeypatch.setattr("registry.analysis.cut_sets.Family", refuse)
    with pytest.raises(LimitError, match=r"exact unreliability is 0\.625, but the minimal sets"):
        cut_sets(graph, 1.0)
