"""Random small systems with mixed dependences: the simulator and the chain were written apart, and must agree."""

import random

import pytest

from registry.analysis import markov
from registry.analysis.request import Request
from tests.simulation.support import simulate, system

FROM_NEW = {"unreliability", "hazard_per_h", "mttf_h", "unsafety", "point_unavailability", "unreliability_with_repair"}
LONG_RUN = {"unavailability", "mut_h", "mdt_h", "mttff_h", "continuity", "maintainability"}
MEASURES = frozenset(FROM_NEW | LONG_RUN)


def random_group(draw, names, depth=0):
    members = draw.sample(names, draw.randint(2, min(3, len(names))))
    nested = depth == 0 and draw.random() < 0.5
    if nested:
        members[-1] = random_group(draw, names, 1)
    k = draw.randint(1, len(members) - 1)
    match draw.choice(["series", "k_of_n", "standby", "standby"]):
        case "series":
            return {"series": members}
        case "k_of_n":
            return {"k_of_n": members, "k": k, "load_sharing": draw.choice([1, 2.5])}
    switch = 1 if nested or "inner" in members else draw.choice([1, 0.6])
    running = draw.randint(k, len(members) - 1)
    return {"standby": members, "k": k, "running": running, "dormancy": draw.choice([0, 0.3]), "switch": switch}


def random_fields(draw, names, held=None):
    blocks = {name: {"rate": f"{draw.uniform(0.3, 1.5)} /h", "mttr": draw.uniform(0.2, 0.7)} for name in names}
    if draw.random() < 0.4:
        blocks[names[0]]["coverage"] = 0.7
    repair = {"halt_when_down": draw.random() < 0.3}
    if draw.random() < 0.5:
        repair |= {"crews": draw.randint(1, 2), "priority": [draw.choice(names)]}
    blocks |= held or {}
    causes = [{"blocks": draw.sample(names, 2), "beta": 0.3}] if draw.random() < 0.4 else []
    return {"blocks": blocks, "rbd": random_group(draw, list(blocks)), "repair": repair, "common_cause": causes}


def random_system(seed):
    draw = random.Random(seed)
    held = {"inner": {"system": "inner"}} if draw.random() < 0.5 else None
    return system({"inner": random_fields(draw, ["x", "y"])}, mission=0.6, **random_fields(draw, ["a", "b", "c"], held))


@pytest.mark.parametrize("seed", range(2, 14))
def test_simulation_agrees_with_the_chain(seed):
    graph = random_system(seed)
    exact = markov.analyze(graph, Request(time_h=0.6, measures=MEASURES, insisted=MEASURES)).values
    simulated = simulate(graph, LONG_RUN, samples=250, seed=seed).intervals
    simulated |= simulate(graph, FROM_NEW, samples=30_000, seed=seed).intervals
    assert len(exact.keys() & simulated.keys()) >= 11
    for key in exact.keys() & simulated.keys():
        assert simulated[key][0] <= exact[key] <= simulated[key][1], key
