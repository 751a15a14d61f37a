"""Continuation rows, scales, bad cells and ragged rows."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from registry.analysis.fmea.ranking import rank
from registry.errors import InputError
from registry.model.fmea import Scale
from tests.fmea.sheets import problem_rows, read, read_csv, rpns, triples, write_xlsx

HEADER = "Item,Function,Mode,Effect,S,Cause,O,D\n"


def test_a_row_with_no_mode_continues_the_one_above_but_never_its_occurrence_or_detection(tmp_path):
    text = (
        HEADER + "Pump,Move water,Leaks,Low flow,7,Seal,4,3\n\n,,,,,Crack,,\n,,,Flood,9,Hose,2,5\n,,Noisy,,,Air,3,2\n"
    )
    rows = read_csv(tmp_path, text).worksheet.rows
    assert [(row.item, row.function) for row in rows] == [("Pump", "Move water")] * 4
    assert [(row.mode, row.effect, row.severity, row.occurrence, row.detection) for row in rows] == [
        ("Leaks", "Low flow", 7, 4, 3),
        ("Leaks", "Low flow", 7, None, None),
        ("Leaks", "Flood", 9, 2, 5),
        ("Noisy", "", None, 3, 2),
    ]


def test_a_new_item_takes_nothing_from_the_one_above(tmp_path):
    text = (
        HEADER
        + "Pump,Move water,Leaks,Low flow,7,Seal,4,3\nValve,,,,,Scale,2,2\nTank,,,,,,,\n,,Cracks,Spill,8,Ice,1,1\n"
    )
    rows = read_csv(tmp_path, text).worksheet.rows
    assert [(row.item, row.function, row.mode, row.severity) for row in rows[1:]] == [
        ("Valve", "", "", None),
        ("Tank", "", "Cracks", 8),
    ]


def test_an_unreadable_severity_is_not_replaced_by_the_one_above(tmp_path):
    imported = read_csv(tmp_path, HEADER + "Pump,,Leaks,Low flow,7,Seal,4,3\n,,,,#REF!,Hose,2,5\n")
    assert triples(imported)[1] == (None, 2, 5)


def test_merged_cells_hold_for_each_of_their_rows(tmp_path):
    rows = [["ID", "Mode", "S", "Cause", "O", "D"], ["A", "Leaks", 7, "Seal", 4, 3], ["", "", "", "Hose", 2, 5]]
    imported = read(write_xlsx(tmp_path / "a.xlsx", {"FMEA": rows}, ["A2:A3", "B2:B3", "C2:C3"]))
    assert (triples(imported), imported.ids) == ([(7, 4, 3), (7, 2, 5)], ["A", "A.2"])


@pytest.mark.parametrize(("highest", "top"), [(3, 4), (4, 4), (5, 5), (6, 10)])
def test_the_scale_is_judged_from_the_scores_and_the_user_is_told(tmp_path, highest, top):
    imported = read_csv(tmp_path, f"Mode,S,O,D\nLeaks,{highest},2,3\nSticks,1,1,1\n")
    assert imported.worksheet.scale == Scale.parse(top)
    assert any("--scale" in note for note in imported.notes) == (top < 10)
    assert (rank(imported.worksheet).rows[0].priority is None) == (top < 10)


def test_a_stated_scale_is_held_to(tmp_path):
    imported = read_csv(tmp_path, "Mode,Severity (1-4),Occurrence (1 to 5)\nLeaks,4,5\nSticks,5,1\n")
    assert (imported.worksheet.scale.severity, imported.worksheet.scale.occurrence) == (4, 5)
    assert (triples(imported), problem_rows(imported)) == ([(4, 5, None), (None, 1, None)], [3])
    assert read_csv(tmp_path, "Mode,S,O,D\nLeaks,3,2,3\n", scale=10).worksheet.scale == Scale()


def test_a_judged_scale_widens_but_a_stated_one_does_not(tmp_path):
    small, large = "ID,Mode,S,O,D\nA,Leaks,5,2,3\n", "ID,Mode,S,O,D\nA,Leaks,9,2,3\n"
    judged, stated = read_csv(tmp_path, small).worksheet, read_csv(tmp_path, small, scale=5).worksheet
    assert triples(read_csv(tmp_path, large, stored=judged)) == [(9, 2, 3)]
    assert problem_rows(read_csv(tmp_path, large, stored=stated)) == [2]


def test_two_factors_rank_by_their_product(tmp_path):
    imported = read_csv(tmp_path, "Mode,Severity,Probability,RPN\nLeaks,2,3,6\nSticks,4,4,16\n")
    ranking = rank(imported.worksheet)
    assert (ranking.by, imported.problems) == ("criticality", [])
    assert [(row.rank, row.criticality, row.rpn) for row in ranking.rows] == [(1, 16, None), (2, 6, None)]


def test_a_sheet_with_no_scores_keeps_its_rows(tmp_path):
    ranking = rank(
        read_csv(tmp_path, "Component,Failure mode,Effect\nPump,Leaks,Drips\nPump,Stops,No flow\n").worksheet
    )
    assert [(row.rank, row.mode) for row in ranking.rows] == [(None, "Leaks"), (None, "Stops")]
    assert ranking.unscored == 2


@pytest.mark.parametrize("cell", ["N/A", "#VALUE!", "15", "0", "-1", "2.5", "3-4", "often", "?", "1e1"])
def test_a_bad_score_is_named_kept_and_never_used(tmp_path, cell):
    imported = read_csv(tmp_path, f"Mode,S,O,D\nLeaks,7,4,3\nSticks,9,{cell},6\nStops,2,2,2\n")
    (problem,) = imported.problems
    assert (problem.row, problem.id) == (3, "F2")
    assert cell in problem.problem
    assert (triples(imported)[1], imported.worksheet.rows[1].unread) == ((9, None, 6), {"occurrence": cell})


@pytest.mark.parametrize(
    ("cell", "named"), [(" 8 ", 0), ("8.0", 0), ('"8,0"', 0), ("'8", 0), ("8 - High", 1), ("High (8)", 1)]
)
def test_scores_as_text(tmp_path, cell, named):
    imported = read_csv(tmp_path, f"Mode,S,O,D\nLeaks,{cell},4,3\n")
    assert (triples(imported), len(imported.problems)) == ([(8, 4, 3)], named)


def test_a_stated_rpn_that_is_not_the_product(tmp_path):
    imported = read_csv(tmp_path, "Mode,S,O,D,RPN\nLeaks,8,1,6,480\nSticks,2,2,2,8\nStops,,,,0\nHums,3,,,27\n")
    assert rpns(imported) == [48, 8, None, None]
    assert problem_rows(imported) == [2, 5]
    assert "8 × 1 × 6 is 48" in imported.problems[0].problem


@pytest.mark.parametrize("letters", [("A", "D"), ("IV", "I"), ("High", "Low"), ("Bad", "Fine")])
def test_letter_scales_need_a_mapping(tmp_path, letters):
    text = "Mode,Severity,Occurrence\nLeaks,{},2\nSticks,{},3\n".format(*letters)
    with pytest.raises(InputError, match=r"either direction(.|\n)*--map 'severity:"):
        read_csv(tmp_path, text)
    mapping = "severity:{}=4,{}=1".format(*letters).lower()
    assert triples(read_csv(tmp_path, text, maps=[mapping])) == [(4, 2, None), (1, 3, None)]
    assert read_csv(tmp_path, text, columns={"severity": ""}).worksheet.rows[0].extra == {"Severity": letters[0]}


def test_a_mapping_can_turn_a_scale_round(tmp_path):
    imported = read_csv(tmp_path, "Mode,S,O\nLeaks,1,2\nSticks,4,3\n", maps=["s:1=4,2=3,3=2,4=1"])
    assert triples(imported) == [(4, 2, None), (1, 3, None)]


@pytest.mark.parametrize(
    "line",
    [
        "B,Jams,Grit, rust,Stops,Clean,4,5,7,141",
        "B,Jams,Grit, rust,Stops,Clean,4,15,7,420",
        "B,Jams,Grit,Stops,4,5,7,140",
        "B,Jams,Grit,Stops,4,8,10,320,Replace it",
        "B,Jams,Grit,Stops,2,1,3,6,Replace it",
        "B,Jams,224,Fit a sensor,56",
    ],
)
def test_a_ragged_row_is_named_and_none_of_its_cells_is_misread(tmp_path, line):
    good = "{},Leaks,Seal,Drips,Inspect,7,4,3,84\n"
    text = f"ID,Mode,Cause,Effect,Upkeep,S,O,D,RPN\n{good.format('A')}{line}\n{good.format('C')}{good.format('D')}"
    imported = read_csv(tmp_path, text)
    row = imported.worksheet.rows[1]
    assert problem_rows(imported) == [3]
    assert row.to_plain().keys() == {"id", "unread"}
    assert "Jams" in row.unread["row"]


@pytest.mark.parametrize("line", ["B,Jams,Grit, rust,Stops,Clean,4,5,7,140", "B,Jams,Grit,Stops,Every 1,5,4,5,7,140"])
def test_a_long_line_that_ends_in_scores_and_their_product_gives_those_and_no_text(tmp_path, line):
    good = "{},Leaks,Seal,Drips,Inspect,7,4,3,84\n"
    text = f"ID,Mode,Cause,Effect,Upkeep,O,S,D,RPN\n{good.format('A')}{line}\n{good.format('C')}{good.format('D')}"
    imported = read_csv(tmp_path, text)
    assert (triples(imported)[1], problem_rows(imported)) == ((5, 4, 7), [3])
    assert imported.worksheet.rows[1].to_plain().keys() == {"id", "unread", "severity", "occurrence", "detection"}


def test_a_line_that_only_leaves_out_its_empty_cells_is_ordinary(tmp_path):
    imported = read_csv(tmp_path, "Mode,S,O,D,Action,Owner\nLeaks,7,4,3\nSticks,9\nStops,2,2,2,Fix,QA\n")
    assert (triples(imported), imported.problems) == ([(7, 4, 3), (9, None, None), (2, 2, 2)], [])


@given(st.tuples(*[st.integers(1, 10)] * 3), st.integers(1, 3), st.booleans(), st.booleans())
def test_a_stray_or_missing_separator_never_changes_a_score(tmp_path_factory, scores, where, extra, with_rpn):
    cells = ["B", "Jams", "Grit", "Stops", *map(str, scores), *[str(scores[0] * scores[1] * scores[2])] * with_rpn]
    cells[where : where + 1] = [cells[where], "and more"] if extra else []
    rpn = (",RPN", ",84") if with_rpn else ("", "")
    good = f",Leaks,Seal,Drips,7,4,3{rpn[1]}\n"
    text = f"ID,Mode,Cause,Effect,S,O,D{rpn[0]}\nA{good}{','.join(cells)}\nC{good}D{good}"
    imported = read_csv(tmp_path_factory.getbasetemp(), text)
    proven = scores if extra and with_rpn else (None, None, None)
    assert (triples(imported)[1], problem_rows(imported)) == (proven, [3])


def test_a_sheet_with_no_ids_is_matched_by_what_its_rows_say(tmp_path):
    first = read_csv(tmp_path, "Mode,Effect,Cause,S\nLeaks,Drips,Seal,7\nLeaks,Drips,Hose,7\nSticks,Stops,Grit,6\n")
    edited = "Mode,Effect,Cause,S\nHums,Noise,Air,2\nSticks,No flow,Grit,9\nLeaks,Drips,Hose,7\n"
    again = read_csv(tmp_path, edited, stored=first.worksheet)
    assert [(row.id, row.severity) for row in again.worksheet.rows] == [("F1", 7), ("F2", 7), ("F3", 9), ("F4", 2)]
    assert any("F1" in note and "--replace" in note for note in again.notes)
    assert [row.id for row in read_csv(tmp_path, edited, stored=first.worksheet, replace=True).worksheet.rows] == [
        "F2", "F3", "F4"
    ]  # fmt: skip


def test_a_column_that_the_file_lacks_changes_nothing_and_an_empty_cell_clears(tmp_path):
    first = read_csv(tmp_path, "ID,Mode,S,O,Owner,Plant\nA,Leaks,7,N/A,QA,North\n").worksheet
    (row,) = read_csv(tmp_path, "ID,Mode,O,Plant\na,Leaks,3,\n", stored=first).worksheet.rows
    assert row.to_plain() == {"id": "A", "mode": "Leaks", "severity": 7, "occurrence": 3, "owner": "QA"}


def test_the_public_semicolon_sheet(shared):
    imported = read(shared / "public/fmea/assembly_pfmea_semicolon.csv")
    assert (len(rpns(imported)), max(rpns(imported)), sum(rpns(imported)), imported.problems) == (15, 60, 594, [])


def test_the_public_ragged_sheet_has_its_bad_rows_named_and_none_misread(shared):
    path = shared / "public/fmea/pasted_tables_ragged.csv"
    lines = {line.split(",")[0]: line.split(",") for line in path.read_text(encoding="utf-8").splitlines()}
    imported = read(path)
    rows = {row.id: row for row in rank(imported.worksheet).rows}
    named = {problem.id for problem in imported.problems}
    assert len(rows) == 158
    assert sum(row.rpn is not None for row in rows.values()) == 100
    assert sum(rows[f"FM{number}"].rpn for number in range(1, 18)) == 1289
    assert {"FM99", "FM100", "FM105"} <= named
    assert not any(text.isdigit() for row in rows.values() for text in (row.effect, row.cause, *row.extra.values()))
    for row in rows.values():
        if row.rpn is None:
            assert row.id in named
        else:
            assert int(row.id[2:]) <= 110
            assert [row.severity, row.occurrence, row.detection] == list(map(int, lines[row.id][-4:-1]))


def test_the_spare_rows_of_a_template_and_formulas_never_calculated_are_no_problem(tmp_path):
    text = "No,Mode,S,O,D,RPN\n1,Leaks,7,4,3,#UNCALCULATED!\n2,,,,,0\n3,,#N/A,#N/A,#N/A,#N/A\n4,,,,,\n"
    imported = read_csv(tmp_path, text)
    assert (triples(imported), imported.problems) == ([(7, 4, 3)], [])


@pytest.mark.parametrize("cells", ["1E+01,１０,10,1.000", '10,10,10,"1,000"', "10,10,10,1 000"])
def test_numbers_as_other_locales_and_formats_save_them(tmp_path, cells):
    imported = read_csv(tmp_path, f"Mode,S,O,D,RPN\nLeaks,{cells}\n")
    assert (triples(imported), imported.problems) == ([(10, 10, 10)], [])


def test_a_ditto_mark_repeats_the_severity_but_not_the_occurrence(tmp_path):
    imported = read_csv(tmp_path, 'Mode,S,Cause,O,D\nLeaks,7,Seal,4,3\nditto,"""",Hose,2,5\nditto,7,Cap,ditto,5\n')
    assert (triples(imported), problem_rows(imported)) == ([(7, 4, 3), (7, 2, 5), (7, None, 5)], [4])


def test_advice_under_only_the_first_scores_is_no_row(tmp_path):
    advice = "What goes wrong?,How bad is it?,How often is it?,How well is it found?,What is done?,,,"
    imported = read_csv(tmp_path, f"Mode,SEV,OCC,DET,Action,pSEV,pOCC,pDET\n{advice}\nLeaks,7,4,3,Fix,7,1,3\n")
    assert (triples(imported), imported.problems) == ([(7, 4, 3)], [])


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("1,Hums,2\n2,Leaks,7\n3,Sticks,9\n", [("1", "Leaks", 7, "QA"), ("2", "Sticks", 9, ""), ("3", "Hums", 2, "")]),
        ("1,Sticks,9\n", [("1", "Leaks", 7, "QA"), ("2", "Sticks", 9, "")]),
        ("1,Drips,6\n2,Sticks,8\n", [("1", "Drips", 6, "QA"), ("2", "Sticks", 8, "")]),
        ("1,Leaks,7\n2,Leaks,8\n", [("1", "Leaks", 7, "QA"), ("2", "Leaks", 8, "")]),
    ],
)
def test_running_numbers_that_slide_do_not_move_an_edit_to_another_row(tmp_path, lines, expected):
    first = read_csv(tmp_path, "No,Mode,S,Owner\n1,Leaks,7,QA\n2,Sticks,8,\n").worksheet
    for _ in range(2):
        first = read_csv(tmp_path, f"No,Mode,S\n{lines}", stored=first).worksheet
        assert [(row.id, row.mode, row.severity, row.owner) for row in first.rows] == expected


def test_values_that_an_older_file_clears_are_named(tmp_path):
    first = read_csv(tmp_path, "ID,Mode,S,Action,Plant\nA,Leaks,7,Fix,North\nB,Hums,8,,\n").worksheet
    again = read_csv(tmp_path, "ID,Mode,S,Action,Plant\nA,Leaks,7,,\nB,Hums,9,Oil,\n", stored=first)
    assert "cleared: A action, A Plant." in again.notes[0]
