import dataclasses

import pytest
from hypothesis import given
from hypothesis import strategies as st

from registry.analysis.fmea.movement import moved_rows
from registry.analysis.fmea.ranking import rank, select
from registry.errors import InputError
from registry.model.fmea import Scale, Worksheet, fresh_ids
from registry.model.fmea_results import RowFilter
from tests.fmea.sheets import read, rpns, scored, worksheet_of
from tests.support import CASES

SHEET = worksheet_of(
    scored(3, 9, 10, mode="Hums", owner="Ann", status="incomplete"),
    scored(10, 1, 2, mode="Burns", action="TBD"),
    scored(8, 6, 2, mode="Stops", action="Fit a spare", occurrence_after=2, status="Complete"),
    scored(7, mode="Leaks", item="Pump"),
    scored(9, 3, 5, mode="Sparks"),
)


def ids(ranking):
    return " ".join(row.id for row in ranking.rows)


def test_the_cash_machine():
    assert rpns(read(CASES / "atm-fmea.csv")) == [240, 210, 200, 160, 84, 72, 60]


@pytest.mark.parametrize(
    ("by", "order", "unscored"),
    [
        ("rpn", "F1 F5 F3 F2 F4", 1),
        ("severity", "F2 F5 F3 F4 F1", 0),
        ("criticality", "F3 F5 F1 F2 F4", 1),
        ("priority", "F3 F5 F1 F2 F4", 1),
    ],
)
def test_each_order(by, order, unscored):
    ranking = rank(SHEET, by=by)
    assert (ids(ranking), ranking.unscored) == (order, unscored)
    assert [row.rank for row in ranking.rows] == [*range(1, 6 - unscored), *[None] * unscored]


def test_after_the_actions_a_score_not_given_again_stays():
    row = next(row for row in rank(SHEET, after=True).rows if row.id == "F3")
    assert (row.severity, row.occurrence, row.detection, row.rpn, row.priority) == (8, 2, 2, 32, "L")
    assert (row.rpn_before, row.priority_before, row.rpn_after) == (96, "H", 32)


def test_ties_fall_to_severity_then_occurrence_then_the_earlier_row():
    sheet = worksheet_of(scored(2, 3, 4), scored(4, 2, 3), scored(4, 3, 2), scored(2, 3, 4))
    assert ids(rank(sheet)) == "F3 F2 F1 F4"


@given(st.lists(st.tuples(*[st.integers(1, 10)] * 3), max_size=12), st.randoms())
def test_the_order_of_the_scores_does_not_depend_on_the_order_of_the_rows(scores, random):
    shuffled = random.sample(scores, len(scores))
    expected = sorted(scores, key=lambda each: (each[0] * each[1] * each[2], each), reverse=True)
    rows = rank(worksheet_of(*(scored(*each) for each in shuffled))).rows
    assert [(row.severity, row.occurrence, row.detection) for row in rows] == expected


def test_a_high_severity_is_flagged_at_a_low_priority_and_named_when_it_is_cut_off():
    ranking = rank(SHEET)
    assert [(row.id, row.priority) for row in ranking.rows if row.flagged] == [("F5", "M"), ("F2", "L")]
    assert any("not shown: F5, F2" in note for note in select(ranking, top=1).notes)


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ({"priority": "h, medium"}, "F1 F5 F3"),
        ({"min_rpn": 135}, "F1 F5"),
        ({"min_severity": 8, "no_action": True}, "F5 F2"),
        ({"status": "complete"}, "F3"),
        ({"owner": "ann"}, "F1"),
        ({"item": "pump"}, "F4"),
        ({"search": "SPARE"}, "F3"),
        ({"unscored": True}, "F4"),
        ({"flagged": True}, "F5 F2"),
    ],
)
def test_filters_keep_the_ranks_of_the_whole(where, kept):
    whole = rank(SHEET)
    part = select(whole, RowFilter(**where))
    assert ids(part) == kept
    assert all(row in whole.rows for row in part.rows)


def test_the_matrix_counts_rows_by_severity_and_occurrence():
    matrix = rank(SHEET).matrix
    assert (matrix[2][8], matrix[9][0], sum(map(sum, matrix))) == (1, 1, 4)


def test_action_priority_is_refused_off_its_scale():
    with pytest.raises(InputError, match="1 to 10"):
        rank(worksheet_of(scored(5, 5, 5), scale=5), by="priority")


def test_what_rose_fell_and_only_moved():
    before = worksheet_of(scored(5, 5, 5), scored(4, 4, 4), scored(3, 3, 3), scored(2), scored(1, 1, 1))
    after = worksheet_of(scored(5, 1, 5), scored(4, 4, 4), scored(3, 9, 3), scored(2, 1, 1))
    moves = [
        (move.id, move.direction, move.rank_before, move.rank_after) for move in moved_rows(rank(before), rank(after))
    ]
    assert moves == [("F3", "rose", 3, 1), ("F1", "fell", 1, 3), ("F4", "scored", None, 4), ("F5", "removed", 4, None)]
    assert moved_rows(rank(before), rank(before)) == []


@pytest.mark.parametrize(
    ("plain", "message"),
    [
        ({"rows": [{"id": "A"}, {"id": "a"}]}, "two rows have the id"),
        ({"scale": 5, "rows": [{"id": "A", "detection_after": 6}]}, "off the scale of 1 to 5"),
        ({"rows": [{"id": "A", "block": "fan"}]}, "names no system"),
        ({"rows": [{"id": "A", "severty": 3}]}, "Did you mean 'severity'"),
        ({"rate_bands": {"1": "0 FIT", "2": "9 FIT", "3": "5 FIT"}}, "Make the rates rise"),
        ({"rate_bands": {"1": "1 FIT"}}, "lowest rates"),
        ({"rate_bands": {"1": "0"}}, "no unit"),
        ({"scale": 5, "require": {"actions": True}}, "scales of 1 to 10"),
        ({"scale": "big"}, "not a scale"),
    ],
)
def test_bad_worksheets(plain, message):
    with pytest.raises(InputError, match=message):
        Worksheet.from_plain(plain, name="sheet")


def test_scales_as_people_write_them():
    assert Scale.parse("1-5") == Scale.parse(5) == Scale(severity=5, occurrence=5, detection=5)
    assert Scale.parse(Scale.parse("4 x 6 x 3").short()) == Scale(severity=4, occurrence=6, detection=3)


def test_new_ids_follow_the_style_of_the_old():
    assert [next(fresh_ids(taken)) for taken in ([], ["FM-07", "FM-02"], ["9", "10"], ["1.2"])] == [
        "F1",
        "FM-08",
        "11",
        "F1",
    ]


def test_a_ranked_row_has_exactly_its_declared_fields():
    (row,) = rank(worksheet_of(scored(9, 4, 3, occurrence_after=2))).rows
    assert list(vars(row)) == [field.name for field in dataclasses.fields(row)]
    assert (row.rpn_before, row.rpn_after, row.flagged, row.redundancy) == (108, 54, True, "")
