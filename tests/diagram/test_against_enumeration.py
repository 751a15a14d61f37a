import random

import pytest

from registry.analysis.diagram import analyze_fault_tree, analyze_rbd
from registry.analysis.request import Request
from registry.model.measures import MEASURES
from tests.diagram.brute import Table, random_graph

SHAPES = ["diagram", "network", "tree", "negated tree"]


@pytest.mark.parametrize("shape", SHAPES)
def test_measures_of_random_systems_match_enumeration(shape):
    request = Request(time_h=700, measures=frozenset(MEASURES))
    for seed in range(60):
        graph = random_graph(random.Random(seed), shape)
        table, found = Table(graph), analyze_rbd(graph, request)
        rates = {name: data["life"].rate_per_h for name, data in table.blocks.items()}
        repairs = {name: 1 / data["mttr_h"] for name, data in table.blocks.items()}
        chances = table.chances_at(700)
        steady = {name: rate / (rate + repairs[name]) for name, rate in rates.items()}
        expected = {
            "unreliability": table.probability(chances),
            "reliability": table.probability(chances, lambda down, table=table: not table.failed[down]),
            "unavailability": table.probability(steady),
        }
        if frequency := table.flow(steady, rates, repairs):
            expected["mdt_h"] = expected["unavailability"] / frequency
            expected["mut_h"] = (1 - expected["unavailability"]) / frequency
        if shape != "negated tree" or "density_per_h" in found.values:
            expected["density_per_h"] = table.flow(chances, rates)
            if table.failed[frozenset(rates)]:
                expected["mttf_h"] = table.mttf(rates)
            else:
                assert "infinite" in found.reasons["mttf_h"]
        assert {key: found.values.get(key) for key in expected} == pytest.approx(expected, rel=1e-10, abs=0), seed
        assert analyze_fault_tree(graph, request).values == found.values
