import json

from registry.analysis.request import Request
from registry.analysis.simulation import analyze
from tests.support import graph_of

# Wide enough that none of the suite's several hundred intervals should miss by chance, whatever the seeds.
SURE = 0.99999


def system(nested=None, **fields):
    return graph_of(json.dumps({"systems": {**(nested or {}), "top": fields}}))


def simulate(graph, measures, **options):
    options = {"time_h": graph.graph["mission_h"], "samples": 20_000, "confidence": SURE} | options
    return analyze(graph, Request(measures=frozenset(measures), **options))


def assert_estimates(graph, expected, within=0.1, **options):
    """Each interval holds the true value, and is narrow enough for that to mean something."""
    found = simulate(graph, expected, **options)
    assert found.reasons == {}
    for key, value in expected.items():
        low, high = found.intervals[key]
        assert low <= value <= high, key
        assert low <= found.values[key] <= high, key
        assert high - low <= 2 * within * value, key
    return found
