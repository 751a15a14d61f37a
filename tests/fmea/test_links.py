"""Rows that point to the design: rates, topology, drafts, criticality and diagnostic metrics."""

import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from registry.analysis.fmea.criticality import criticality
from registry.analysis.fmea.diagnostics import diagnostics
from registry.analysis.fmea.draft import draft, single_points_without_row
from registry.analysis.fmea.links import Design
from registry.analysis.fmea.ranking import rank
from registry.errors import InputError
from tests.fmea.sheets import worksheet_of
from tests.support import graph_of

PLANT = """
parts:
  FAN: {rate: 2000 FIT, modes: {seized: 0.6, slow: 0.1}}
  PSU: {rate: 5000 FIT}
  CAP: {rate: 2 FIT}
systems:
  board: {blocks: {caps: {part: CAP, quantity: 40}, cpu: {rate: 20 FIT}}}
  plant:
    blocks: {fan: FAN, psu: {part: PSU, copies: 2}, board: {system: board}}
    rbd: {series: [fan, {parallel: [psu]}, board]}
"""


def exactly(value):
    return pytest.approx(value, rel=1e-12, abs=0)


def linked(*rows, **fields):
    return worksheet_of(*rows, system="plant", **fields)


def by_id(ranking):
    return {row.id: row for row in ranking.rows}


def design_of(blocks, **system):
    return Design(graph_of(json.dumps({"systems": {"plant": {"blocks": blocks, **system}}}), allow_unrated=True))


@pytest.mark.parametrize(
    ("row", "fit", "occurrence"),
    [
        ({"block": "fan", "part_mode": "seized"}, 1200, 6),
        ({"block": "FAN", "mode": "Slow"}, 200, 4),
        ({"block": "fan", "part_mode": "other"}, 600, 5),
        ({"block": "fan", "mode": "Anything"}, 2000, 6),
        ({"block": "fan", "part_mode": "seized", "mode_share": "1 %"}, 20, 3),
        ({"block": "fan", "part_mode": "seized", "occurrence": 2}, 1200, 2),
        ({"block": "psu"}, 5000, 7),
        ({"block": "psu.2"}, 5000, 7),
        ({"block": "board/caps"}, 80, 3),
        ({"block": "board"}, 100, 4),
    ],
)
def test_a_linked_row_takes_its_rate_from_the_catalog(row, fit, occurrence):
    (ranked,) = rank(linked(row), graph_of(PLANT)).rows
    assert (ranked.failure_rate_fit, ranked.occurrence, ranked.orphan) == (exactly(fit), occurrence, False)


def test_the_users_bands_replace_the_default_ones_which_a_short_scale_does_without():
    row, graph = {"block": "fan"}, graph_of(PLANT)
    bands = {"1": "0 FIT", "3": "1 FPMH", "5": "0.1 /yr"}
    assert rank(linked(row, scale=5, rate_bands=bands), graph).rows[0].occurrence == 3
    assert rank(linked(row, scale=5), graph).rows[0].occurrence is None


def test_a_score_by_hand_below_what_the_rate_gives_is_called_out():
    notes = rank(linked({"block": "psu", "occurrence": 2}), graph_of(PLANT)).notes
    assert any("lower than the catalog's rate gives: F1" in note for note in notes)


def test_wear_out_gives_the_mean_hazard_over_the_mission():
    design = design_of({"a": {"weibull": {"shape": 2, "scale": 1e5}}}, mission=1e4)
    assert design.targets("a")[0].rate_per_h == exactly((1e4 / 1e5) ** 2 / 1e4)


@pytest.mark.parametrize("block", [{}, {"probability": 0.01}])
def test_a_block_with_no_rate_gives_no_occurrence(block):
    ranking = rank(linked({"block": "a", "severity": 5, "detection": 5}), design_of({"a": block}).graph)
    assert (ranking.rows[0].occurrence, ranking.rows[0].rpn) == (None, None)
    assert any("No rate is known" in note for note in ranking.notes)


def test_a_redundant_nested_system_does_not_get_the_sum_of_its_rates():
    design = Design(graph_of(PLANT + "  site: {blocks: {line: {system: plant}}}"))
    assert design.targets("line")[0].rate_per_h is None


def test_a_draft_has_a_row_for_each_block_and_mode_and_invents_no_score():
    graph = graph_of(PLANT)
    worksheet = draft(linked(), Design(graph)).worksheet
    rows = rank(worksheet, graph).rows
    assert [(row.block, row.part_mode, row.single_point) for row in rows] == [
        ("fan", "seized", True),
        ("fan", "slow", True),
        ("fan", "other", True),
        ("psu", None, False),
        ("board/caps", None, True),
        ("board/cpu", None, True),
    ]
    assert "psu.1, psu.2" in rows[3].redundancy
    assert {(row.severity, row.occurrence, row.detection) for row in worksheet.rows} == {(None, None, None)}


def test_a_part_with_no_modes_takes_those_of_its_type():
    design = design_of({"belt": {"rate": "100 FIT", "category": "Belt"}})
    rows = rank(draft(linked(), design).worksheet, design.graph).rows
    assert {row.mode: row.failure_rate_fit for row in rows} == {"excessive wear": exactly(75), "broken": exactly(25)}


def test_drafting_again_adds_marks_and_keeps():
    first = draft(linked(), Design(graph_of(PLANT))).worksheet
    edited = first.replace(rows=tuple(row.replace(severity=8, mode="My words") for row in first.rows))
    assert draft(edited, Design(graph_of(PLANT))).worksheet == edited
    changed = PLANT.replace("slow: 0.1", "noisy: 0.1").replace("cpu:", "fpga:").replace("copies: 2", "copies: 3")
    second = draft(edited, Design(graph_of(changed))).worksheet
    assert [row.id for row in second.rows if row.orphan] == ["F2", "F6"]
    assert [row.replace(orphan=False) for row in second.rows[:6]] == list(edited.rows)
    assert [(row.block, row.part_mode) for row in second.rows[6:]] == [("fan", "noisy"), ("board/fpga", None)]
    assert [row.id for row in draft(second, Design(graph_of(PLANT))).worksheet.rows if row.orphan] == ["F7", "F8"]


def test_blocks_that_only_look_like_copies_get_a_row_each():
    design = design_of({"J1.1": {"rate": "1 FIT"}, "J1.2": {"rate": "9 FIT"}})
    assert [row.block for row in draft(linked(), design).worksheet.rows] == ["J1.1", "J1.2"]


def test_single_points_that_lack_a_row():
    design = Design(graph_of(PLANT))
    assert single_points_without_row(linked(), design) == ["fan", "board/caps", "board/cpu"]
    assert single_points_without_row(linked({"block": "board"}, {"block": "fan", "part_mode": "gone"}), design) == [
        "fan"
    ]


def test_a_common_cause_and_an_unhandled_failure_defeat_redundancy():
    pair = {"rbd": {"parallel": ["a"]}}
    cause = design_of({"a": {"rate": "1 FIT", "copies": 2}}, common_cause=[{"blocks": ["a"], "beta": 0.1}], **pair)
    assert single_points_without_row(linked(), cause) == ["common cause of a"]
    partly = design_of({"a": {"rate": "1 FIT", "copies": 2, "coverage": 0.9}}, **pair)
    assert single_points_without_row(linked(), partly) == ["a.1", "a.2"]
    assert "90 %" in partly.protection("a").text


def test_a_network_and_a_fault_tree():
    blocks = {name: {"rate": "1 FIT"} for name in "abcd"}
    network = design_of(blocks, rbd={"network": ["in -> a -> b -> out", "a -> c -> out"]})
    assert [network.protection(name).single_point for name in "abcd"] == [True, False, False, False]
    gates = {
        "top": {"or": ["a", "both", "masked"]},
        "both": {"and": ["b", "c"]},
        "masked": {"and": ["d", {"not": "b"}]},
    }
    tree = design_of(blocks, fault_tree={"top": "top", "gates": gates})
    assert [tree.protection(name).single_point for name in "abcd"] == [True, False, False, True]


GROUPS = st.recursive(
    st.sampled_from("abcde"),
    lambda members: st.lists(members, min_size=2, max_size=4, unique_by=repr).flatmap(
        lambda chosen: st.builds(lambda k: {"k_of_n": chosen, "k": k}, st.integers(1, len(chosen)))
    ),
    max_leaves=10,
)


@given(GROUPS)
def test_single_points_agree_with_trying_each_failure(group):
    def works(member, failed):
        if isinstance(member, str):
            return member != failed
        return sum(works(each, failed) for each in member["k_of_n"]) >= member["k"]

    design = design_of({name: {"rate": "1 FIT"} for name in "abcde"}, rbd={"series": [group]})
    for name in "abcde":
        assert design.protection(name).single_point == (not works(group, name))


def test_the_worked_example_of_mode_criticality():
    design = design_of({"a": {"rate": "0.000617 /h", "modes": {"open": 0.35, "short": 0.65}}}, mission=5.28)
    worksheet = linked({"block": "a", "part_mode": "open", "beta": 0.75, "severity_class": "II"})
    result = criticality(worksheet, design)
    assert result.modes[0].mode_criticality == exactly(0.000855162)
    assert rank(worksheet, design.graph).rows[0].mode_criticality == exactly(0.000855162)
    assert result.unit == "expected failures in 5.28 h"


def test_item_criticality_stays_within_a_category_and_counts_a_mode_once():
    design = design_of({"a": {"rate": "1e-3 /h", "modes": {"x": 0.5, "y": 0.3, "z": 0.2}}}, mission=10)
    rows = [("x", "II", 1), ("x", "II", 0.5), ("y", "II", 0.5), ("z", "I", 0.1)]
    worksheet = linked(*({"block": "a", "part_mode": m, "severity_class": c, "beta": b} for m, c, b in rows))
    items = [(item.category, item.item_criticality) for item in criticality(worksheet, design).items]
    assert items == [("I", exactly(0.1 * 0.2 * 1e-2)), ("II", exactly((0.5 + 0.5 * 0.3) * 1e-2))]


def metrics_of(*modes):
    design = design_of({f"b{index}": {"rate": f"{mode[0]} FIT"} for index, mode in enumerate(modes)})
    rows = [
        {"block": f"b{index}", "safety": kind, "diagnostic_coverage": coverage, "latent_coverage": latent}
        for index, (_, kind, coverage, latent) in enumerate(modes)
    ]
    return diagnostics(linked(*rows), design)


def test_the_worked_example_of_iec_61508():
    result = metrics_of((200, "safe", 1, None), (100, "safe", 0, None), (400, "dangerous", 0.75, None))
    assert (result.dc, result.sff) == (exactly(0.75), exactly(6 / 7))
    assert (result.safe_detected_fit, result.dangerous_undetected_fit) == (exactly(200), exactly(100))


def test_the_worked_example_of_iso_26262():
    result = metrics_of(
        (60, "dangerous", 0.9, 0.9),
        (15, "dangerous", 0.99, 0.99),
        (30, "dangerous", 0, None),
        (30, "dangerous", 0.99, 0.9),
        (15, "safe", None, None),
        (0.8, "multiple-point", None, 0.9),
        (0.6, "multiple-point", None, 0.9),
        (0.6, "multiple-point", None, 0),
    )
    assert (round(100 * result.spfm, 2), round(100 * result.lfm, 2), result.meets_asil) == (76.02, 91.99, None)


@pytest.mark.parametrize(("coverage", "latent", "level"), [(0.99, 0.9, "D"), (0.99, 0.8, "C"), (0.9, 0.6, "B")])
def test_a_metric_exactly_on_its_target_meets_it(coverage, latent, level):
    assert metrics_of((70, "dangerous", coverage, latent)).meets_asil == level


def test_failures_with_no_effect_never_flatter_the_safe_failure_fraction():
    result = metrics_of((100, "dangerous", 0.5, 1), (900, "no-effect", None, None), (5000, "unrelated", None, None))
    assert (result.sff, result.spfm) == (exactly(0.5), exactly(0.95))


def test_what_is_not_stated_counts_against_the_design_and_every_copy_counts():
    rows = [
        {"block": "fan", "part_mode": "seized", "safety": "safe"},
        {"block": "fan", "part_mode": "seized", "safety": "dangerous", "diagnostic_coverage": 0.5},
        {"block": "fan", "part_mode": "slow", "diagnostic_coverage": 1},
        {"block": "psu", "safety": "safe"},
    ]
    result = diagnostics(linked(*rows), Design(graph_of(PLANT)))
    assert result.dangerous_undetected_fit == exactly(600 + 200 + 600)
    assert math.isclose(result.safety_related_fit, 12_000)
    assert any("no row are left out: board/caps, board/cpu" in note for note in result.notes)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([{"block": "fan"}], "Set 'safety'"),
        ([{"block": "board", "safety": "safe"}, {"block": "board/cpu"}], "count twice"),
        ([{"block": "psu", "safety": "safe", "mode_share": 0.7}] * 2, "140%"),
    ],
)
def test_metrics_that_would_be_wrong_are_refused(rows, message):
    with pytest.raises(InputError, match=message):
        diagnostics(linked(*rows), Design(graph_of(PLANT)))
