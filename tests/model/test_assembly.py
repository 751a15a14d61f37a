import math
from datetime import timedelta

import networkx as nx
import numpy as np
import pytest

from registry import InputError, Registry, UnsupportedError
from registry.analysis.evaluate import evaluate
from tests.support import graph_of


def measure(text, key, **options):
    return getattr(evaluate(graph_of(text), only=[key], **options), key)


@pytest.mark.parametrize(
    "law",
    ["rate: 1e-4 /h", "probability: 0.1", "weibull: {shape: 2, scale: 2 yr}", "lognormal: {median: 2 yr, sigma: 1}"],
)
def test_a_quantity_is_that_many_in_series(law):
    one = measure(f"systems: {{s: {{blocks: {{a: {{{law}}}}}}}}}", "reliability")
    assert measure(f"systems: {{s: {{blocks: {{a: {{{law}, quantity: 5}}}}}}}}", "reliability") == pytest.approx(
        one**5, rel=1e-12
    )


def test_a_block_named_twice_is_one_item_and_nested_systems_are_independent():
    shared = "s: {blocks: {a: {probability: 0.1}}, rbd: {parallel: [a, {series: [a]}]}}"
    assert measure(f"systems: {{{shared}}}", "unreliability") == pytest.approx(0.1)
    outer = "t: {blocks: {x: {system: s, copies: 2}, y: {system: s, quantity: 3}}, rbd: [{parallel: [x]}, y]}"
    assert measure(f"systems: {{{shared}, {outer}}}", "reliability") == pytest.approx(0.99 * 0.9**3)


def test_systems_nest_deeply():
    levels = "".join(f"  s{n + 1}: {{blocks: {{a: {{system: s{n}}}, b: {{rate: 1 FIT}}}}}}\n" for n in range(1200))
    assert measure("systems:\n  s0: {blocks: {a: {rate: 1 FIT}}}\n" + levels, "failure_rate_fit") == pytest.approx(1201)


def test_conditions_and_mttr_pass_down_to_what_sets_none():
    graph = graph_of(
        """
        systems:
          open: {blocks: {a: {rate: 1 FIT, temperature_rise: 5}, b: {rate: 1 FIT, mttr: 1 h}}}
          oven: {temperature: 90, repair: {mttr: 2 h}, blocks: {a: {rate: 1 FIT}}}
          top: {temperature: 40, environment: GM, repair: {mttr: 8 h},
                blocks: {x: {system: open, temperature_rise: 10}, y: {system: oven}}}
        """,
        temperature=50,
    )
    assert {item.name: item.conditions[:3] for item in graph.graph["items"]} == {
        "x/a": ("GM", 50, 15),
        "x/b": ("GM", 50, 10),
        "y/a": ("GM", 90, 0),
    }
    assert nx.get_node_attributes(graph, "mttr_h") == {"x/a": 8, "x/b": 1, "y/a": 2}


def test_a_parents_crews_serve_nested_systems_without_their_own():
    graph = graph_of(
        """
        systems:
          bare: {blocks: {a: {rate: 1 FIT}, b: {rate: 1 FIT}}, repair: {priority: [b]}}
          staffed: {blocks: {a: {rate: 1 FIT}}, repair: {crews: 2}}
          top:
            blocks: {p: {rate: 1 FIT, copies: 2}, x: {system: bare}, y: {system: staffed}, q: {rate: 1 FIT}}
            common_cause: [{name: both, blocks: [p], beta: 0.1}]
            repair: {mttr: 1 h, crews: 1, priority: [q, p.2]}
        """
    )
    assert graph.graph["crews"] == [(2, ("y/a",)), (1, ("q", "p.2", "p.1", "x/b", "x/a", "both"))]


def test_a_common_cause_takes_its_share_from_the_lowest_rate_and_the_longest_mttr():
    graph = graph_of(
        "systems: {s: {blocks: {a: {rate: 100 FIT, mttr: 2}, b: {rate: 300 FIT, mttr: 5}},"
        " common_cause: [{name: c, blocks: [a, b], beta: 0.1}]}}"
    )
    rates = {name: life.rate_per_h * 1e9 for name, life in nx.get_node_attributes(graph, "life").items()}
    assert rates == pytest.approx({"a": 90, "b": 290, "c": 10})
    assert graph.nodes["c"]["mttr_h"] == 5


@pytest.mark.parametrize(
    ("outer", "expected"),
    [
        ("blocks: {x: {system: pair, coverage: 0.9}}", "coverage needs a single block"),
        ("blocks: {x: {system: pair, copies: 2}}, rbd: {standby: [x], switch: 0.9}", "switch needs a single block"),
        (
            "blocks: {x: {weibull: {shape: 2, scale: 9}, copies: 2}}, common_cause: {blocks: [x], beta: 0.1}",
            "constant rates",
        ),
    ],
)
def test_a_feature_that_cannot_apply_is_refused_by_name(outer, expected):
    pair = "pair: {blocks: {a: {rate: 1 FIT, copies: 2}}, rbd: {parallel: [a]}}"
    with pytest.raises(UnsupportedError, match=expected):
        graph_of(f"systems: {{{pair}, top: {{{outer}}}}}")


def test_the_headline_names_the_blocks_that_lack_an_mttr():
    text = "systems: {s: {blocks: {a: {rate: 1e-3 /h, mttr: 1}, b: {rate: 1e-3 /h}}, rbd: {parallel: [a, b]}}}"
    analysis = evaluate(graph_of(text))
    assert (analysis.mtbf_basis, analysis.mtbf_h, analysis.availability) == ("no repair", pytest.approx(1500), None)
    assert any("no MTTR for b" in note for note in analysis.notes)
    assert analysis.safety is None


def test_a_network_built_by_hand_is_analysed_and_stored(registry):
    registry.add_part("UNIT", {"probability": 0.1})
    graph = nx.Graph([("in", 1), ("in", 2), (1, 3), (2, 4), (1, 5), (2, 5), (5, 3), (5, 4), (3, "out"), (4, "out")])
    nx.set_node_attributes(graph, dict.fromkeys(range(1, 6), "UNIT"), "part")
    bridge = 2 * 0.9**2 + 2 * 0.9**3 - 5 * 0.9**4 + 2 * 0.9**5
    assert registry.analyze(graph).reliability == pytest.approx(bridge, rel=1e-12)
    registry.store_graph("bridge", graph)
    assert registry.analyze("bridge").reliability == pytest.approx(bridge, rel=1e-12)


def test_trees_and_chains_built_by_hand_need_no_database(tmp_path):
    registry = Registry(tmp_path / "absent.db")
    for kind in ("k_of_n", "at_least"):
        tree = nx.DiGraph([("vote", name) for name in "abc"], mission="500 h")
        tree.add_node("vote", kind=kind, k=2)
        tree.add_nodes_from("abc", rate="1e-3 /h", color="red")
        assert registry.analyze(tree).reliability == pytest.approx(3 * math.exp(-1) - 2 * math.exp(-1.5), rel=1e-12)
    chain = nx.DiGraph([("up", "down", {"rate": "1e-3 /h"}), ("down", "up", {"rate": 0.1})])
    nx.set_node_attributes(chain, {"up": "up", "down": "down"}, "status")
    assert registry.analyze(chain).availability == pytest.approx(100 / 101, rel=1e-12)
    tree.nodes["a"]["mtr"] = "4 h"
    with pytest.raises(InputError, match="Did you mean 'mttr'"):
        registry.analyze(tree)


def test_an_assembled_graph_can_be_analysed_and_stored_again(registry):
    registry.load({"systems": {"s": {"blocks": {"a": {"rate": "1e-3 /h", "copies": 2}}, "rbd": {"standby": ["a"]}}}})
    graph = registry.graph("s")
    registry.store_graph("copy", graph)
    assert [registry.analyze(each).mttf_h for each in (graph, "copy")] == pytest.approx([2000, 2000])


def test_a_series_with_a_common_cause_is_still_one_replaceable_unit():
    inner = "{blocks: {a: {rate: 100 FIT, mttr: 1000, copies: 2}}, common_cause: {blocks: [a], beta: 0.1}}"
    analysis = evaluate(graph_of(f"systems: {{inner: {inner}, top: {{blocks: {{x: {{system: inner, mttr: 1}}}}}}}}"))
    assert (analysis.failure_rate_fit, analysis.mdt_h) == pytest.approx((190, 1))


def test_a_blocks_stress_stops_counting_when_its_part_gets_a_vendor_rate(registry):
    law = {"model": "capacitor", "style": "CDR", "microfarads": 0.1, "stress": 0.3, "quality": "commercial"}
    block = {"part": "C", "mil217": {"stress": 0.9}}
    registry.load({"parts": {"C": {"mil217": law}}, "systems": {"s": {"blocks": {"c": block}}}})
    (impact,) = registry.set_part("C", {"rate": "5 FIT"}).impact
    assert impact.mtbf_after_h == pytest.approx(2e8)
    assert any("mil217 inputs do not count" in note for note in impact.notes)


@pytest.mark.parametrize(
    ("block", "note"),
    [
        ("rate: 1 FIT, reference_temperature: 25, activation_energy: 0.7, temperature_rise: 40", "rise is not counted"),
        ("weibull: {shape: 2, scale: 100}, quantity: 4, mttr: 1", "renews its whole quantity"),
    ],
)
def test_an_optimistic_reading_is_noted(block, note):
    assert note in " ".join(graph_of(f"systems: {{s: {{blocks: {{a: {{{block}}}}}}}}}").graph["notes"])


def test_python_callers_numbers_are_taken_and_slips_explained(registry):
    registry.load({"systems": {"s": {"blocks": {"a": {"rate": "1e-3 /h", "quantity": np.int64(2)}}}}})
    for time in (np.int64(48), np.float32(48), timedelta(days=2)):
        assert registry.analyze(time=time).reliability == pytest.approx(math.exp(-0.096))
    for slip in (lambda: registry.mtbf(["s"]), lambda: registry.whatif(set="A.rate=1"), lambda: registry.load(["x"])):
        with pytest.raises(InputError, match=r"argument of its own|mappings"):
            slip()
