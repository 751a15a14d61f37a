"""Where the table is, and which column is which."""

import pytest

from registry.errors import InputError
from tests.fmea.sheets import after_triples, read, read_csv, triples, write_xlsx

HEADER = ["Item", "Failure mode", "Effect", "Severity", "Cause", "Occurrence", "Detection"]
PUMP = ["Pump", "Leaks", "Low flow", 7, "Worn seal", 4, 3]
VALVE = ["Valve", "Sticks", "No flow", 9, "Scale", 2, 6]
BOTH = [(7, 4, 3), (9, 2, 6)]
KEY = [["Rating", "Description", "Severity", "Occurrence"], [10, "Hazardous", 10, 10], [1, "None", 1, 1]]


def csv_of(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    "first",
    [
        {"Sheet1": [HEADER]},
        {"Template": [HEADER, ["Name", "What goes wrong", "So what", 1, "Why", 1, 1]]},
        {"Sheet1": KEY},
        {"Draft": [HEADER[:3], PUMP[:3], VALVE[:3]]},
        {"Cover": [["Pump FMEA"], ["Author", "Quality"]]},
    ],
    ids=["empty template", "template with an example", "key", "unscored draft", "cover"],
)
def test_a_sheet_before_the_data_is_passed_over_and_named(tmp_path, first):
    imported = read(write_xlsx(tmp_path / "a.xlsx", {**first, "FMEA": [HEADER, PUMP, VALVE]}))
    assert triples(imported) == BOTH
    assert any(next(iter(first)) in note for note in imported.notes)


def test_data_over_several_sheets_with_their_own_columns_and_ids(tmp_path):
    sheets = {
        "Not scored yet": [HEADER, ["Tank", "Cracks", "Spill"]],
        "Pumps": [["No", *HEADER], [1, *PUMP]],
        "Valves": [["No", *HEADER[::-1]], [1, *VALVE[::-1]]],
    }
    path = write_xlsx(tmp_path / "a.xlsx", sheets)
    imported = read(path)
    assert triples(imported) == [(None, None, None), *BOTH]
    assert len({row.id for row in imported.worksheet.rows}) == 3
    assert read(path, imported.worksheet).worksheet == imported.worksheet
    assert triples(read(path, sheet="valves")) == BOTH[1:]


def test_header_in_row_13_under_a_title_and_a_legend(tmp_path):
    above = [["Design FMEA"], ["Item:", "Skid", "FMEA number:", 12], [], *KEY, [], [], [], [], [], []]
    for imported in (
        read(write_xlsx(tmp_path / "a.xlsx", {"FMEA": [*above, HEADER, PUMP, VALVE]})),
        read_csv(tmp_path, csv_of(*above, HEADER, PUMP, VALVE)),
    ):
        assert triples(imported) == BOTH
        assert [table.header_row for table in imported.tables] == [13]


TWO_ROWS = [
    ["Item", "Failure mode", "Effects", "", "Sev", "Occ", "Current controls", "", "Det", "Action", "Action results"],
    ["", "", "Local", "End", "", "", "Prevention", "Detection", "", "", "Sev", "Occ", "Det", "RPN"],
    ["Pump", "Leaks", "Drips", "Low flow", 7, 4, "Seal spec", "Leak test", 3, "New seal", 7, 2, 1, 14],
]


@pytest.mark.parametrize("merged", [True, False])
def test_header_on_two_rows(tmp_path, merged):
    merges = ["A1:A2", "B1:B2", "C1:D1", "E1:E2", "F1:F2", "G1:H1", "I1:I2", "J1:J2", "K1:N1"]
    if merged:
        imported = read(write_xlsx(tmp_path / "a.xlsx", {"FMEA": TWO_ROWS}, merges))
    else:
        imported = read_csv(tmp_path, csv_of(*TWO_ROWS))
    (row,) = imported.worksheet.rows
    assert (triples(imported), after_triples(imported), imported.problems) == ([(7, 4, 3)], [(7, 2, 1)], [])
    assert (row.local_effect, row.effect) == ("Drips", "Low flow")
    assert (row.prevention_control, row.detection_control, row.action) == ("Seal spec", "Leak test", "New seal")


@pytest.mark.parametrize("gap", [[""], []], ids=["after an empty column", "touching"])
def test_a_legend_beside_the_data_gives_no_scores_and_no_rows(tmp_path, gap):
    data = [HEADER, PUMP, VALVE, [""] * 7, [""] * 7]
    legend = [["Severity", "Meaning"], [1, "None"], [2, "Minor"], [3, "Major"], [4, "Unsafe"]]
    imported = read_csv(tmp_path, csv_of(*([*left, *gap, *right] for left, right in zip(data, legend, strict=True))))
    assert triples(imported) == BOTH
    assert after_triples(imported) == [(None, None, None)] * 2


def test_a_legend_and_sums_below_the_data_are_left_out_and_named(tmp_path):
    below = [["Average", "", "", 8, "", 3, 4.5], [], ["Severity scale"], [10, "Unsafe"], [1, "No effect"]]
    imported = read_csv(tmp_path, csv_of(HEADER, PUMP, VALVE, *below))
    assert triples(imported) == BOTH
    assert any("row 4" in note and "row 8" in note for note in imported.notes)


def test_a_row_of_advice_under_the_header_is_no_risk(tmp_path):
    advice = [
        "What is it?",
        "How can it fail?",
        "What then?",
        "How bad is it?",
        "Why?",
        "How often is it?",
        "Can we see it?",
    ]
    assert triples(read_csv(tmp_path, csv_of(HEADER, advice, PUMP, VALVE))) == BOTH


def test_a_second_header_further_down_has_its_own_order(tmp_path):
    assert triples(read_csv(tmp_path, csv_of(HEADER, PUMP, HEADER[::-1], VALVE[::-1]))) == BOTH


@pytest.mark.parametrize(
    "after",
    [
        "S,O,D,RPN",
        "New S,New O,New D,New RPN",
        "Severity (after),Occurrence (after),Detection (after),RPN (after)",
        "Post Sev,Post Occ,Post Det,Post RPN",
        "Sev,Occ,Det,Revised RPN",
        "S2,O2,D2,RPN2",
    ],
)
def test_the_same_scores_before_and_after_the_action(tmp_path, after):
    imported = read_csv(tmp_path, f"Mode,S,O,D,RPN,Action,{after}\nLeaks,7,4,3,84,New seal,7,2,1,14\n")
    assert (triples(imported), after_triples(imported), imported.problems) == ([(7, 4, 3)], [(7, 2, 1)], [])


def test_scores_after_the_action_may_come_first(tmp_path):
    imported = read_csv(tmp_path, "Mode,Residual S,Residual O,Residual D,S,O,D\nLeaks,7,2,1,7,4,3\n")
    assert (triples(imported), after_triples(imported)) == ([(7, 4, 3)], [(7, 2, 1)])


@pytest.mark.parametrize(
    ("header", "scores"),
    [
        ("Failure Mode,Effect,Cause,Sevrity,Occurance,Detectability", "7,4,3"),
        ("FailureMode,FailureEffect,FailureCause,SeverityRating,OccurrenceRating,DetectionRating", "7,4,3"),
        ("FAILUREMODE,FAILUREEFFECT,ROOTCAUSE,SEV,OCC,DET", "7,4,3"),
        ("failure_mode,effect,cause,d,s,o", "3,7,4"),
        ('Potential Failure Mode,Effect(s) of Failure,Potential Cause(s),"S\nE\nV","O\nC\nC","D\nE\nT"', "7,4,3"),
        ("Mode,Effect,Cause,Impact,Likelihood,Likelihood of detection", "7,4,3"),
        ("Mode de défaillance,Effet,Cause,G,F,D", "7,4,3"),
        ("Mode de défaillance,Effets,Causes,F,D,G", "4,3,7"),
        ("Mode de défaillance,Effet,Cause,Détection,Gravité,Fréquence", "3,7,4"),
        ("Mögliche Fehler,Fehlerfolge,Fehlerursache,A,B,E", "4,7,3"),
        ("Fehlerart,Auswirkung,Ursache,Bedeutung (B),Auftreten (A),Entdeckung (E)", "7,4,3"),
        ("Modo de falla,Efecto,Causa,Severidad,Ocurrencia,Detección", "7,4,3"),
        ("Modo de Falha Potencial,Efeito,Causa,Severidade (S),Ocorrência (O),Detecção (D)", "7,4,3"),
        ("Failure Mode (FM),Failure Effects (FE),Failure Cause (FC),Severity (S) of FE,Occurrence (O) of FC,"
         "Detection (D) of FC/FM", "7,4,3"),
    ],
)  # fmt: skip
def test_headings(tmp_path, header, scores):
    (row,) = read_csv(tmp_path, f"{header}\nLeaks,Low flow,Worn seal,{scores}\n").worksheet.rows
    assert (row.mode, row.effect, row.cause) == ("Leaks", "Low flow", "Worn seal")
    assert (row.severity, row.occurrence, row.detection, row.extra) == (7, 4, 3, {})


def test_decoys_are_kept_as_the_users_own_columns(tmp_path):
    text = "Mode,Criticality,POST Detect,Severity class,Action Priority,Severity,Probability,Occurance,Detect\n"
    imported = read_csv(tmp_path, text + "Leaks,2,9,CC,H,7,1,4,3\n")
    (row,) = imported.worksheet.rows
    assert (triples(imported), after_triples(imported), row.action) == ([(7, 4, 3)], [(None, None, None)], "")
    assert row.extra == {
        "Criticality": "2", "POST Detect": "9", "Severity class": "CC", "Action Priority": "H", "Probability": "1"
    }  # fmt: skip


def test_words_under_detection_are_the_control_and_the_numbers_are_the_score(tmp_path):
    text = "Mode,Severity,Detection,G,F,D\nLeaks,High,Leak test,7,4,3\n"
    (row,) = read_csv(tmp_path, text).worksheet.rows
    assert (row.severity, row.detection, row.detection_control, row.extra) == (7, 3, "Leak test", {"Severity": "High"})


def test_the_stated_rpn_decides_between_two_columns(tmp_path):
    imported = read_csv(tmp_path, "Mode,Sev,Severity,O,D,RPN\nLeaks,2,7,4,3,84\nSticks,3,9,2,6,108\n")
    assert triples(imported) == BOTH


def test_two_equally_likely_columns_draw_a_note_and_the_user_can_choose(tmp_path):
    text = "Mode,Sev,Severity,O,D\nLeaks,2,7,4,3\n"
    assert any("--column severity=C" in note for note in read_csv(tmp_path, text).notes)
    assert triples(read_csv(tmp_path, text, columns={"severity": "C"})) == BOTH[:1]


def test_unknown_headings_are_refused_with_the_remedy_and_can_be_named(tmp_path):
    text = "Storing,Ernst,Kans\nLeaks,7,4\n"
    with pytest.raises(InputError, match="--column mode="):
        read_csv(tmp_path, text)
    columns = {"mode": "Storing", "severity": "Ernst", "occurrence": "Kans"}
    assert triples(read_csv(tmp_path, text, columns=columns)) == [(7, 4, None)]


def test_the_two_action_columns_of_the_aiag_vda_form_are_one_action(tmp_path):
    text = "Mode,S,O,D,DFMEA Preventive Action,DFMEA Detection Action\nLeaks,7,4,3,,Add a leak test\n"
    assert read_csv(tmp_path, text).worksheet.rows[0].action == "Add a leak test"


def test_semicolons_with_the_rpn_first_and_scores_between_text(tmp_path):
    text = "ID;ProcessStep;RPN;FailureMode;S;FailureEffect;O;FailureCause;D\n4;Glue;84;Gap;7;Leak;4;Cold glue;3\n"
    imported = read_csv(tmp_path, text)
    assert (triples(imported), imported.ids, imported.worksheet.rows[0].item) == (BOTH[:1], ["4"], "Glue")


def test_known_scores_under_unknown_headings(tmp_path):
    imported = read_csv(tmp_path, "故障,S,O,D,RPN\n泄漏,7,4,3,84\n卡住,9,2,6,108\n")
    assert (triples(imported), imported.worksheet.rows[0].mode) == (BOTH, "泄漏")
    assert any("--column mode=" in note for note in imported.notes)


def test_a_markdown_table_with_bold_scores(tmp_path):
    (tmp_path / "a.md").write_text("# Pump\n\n| Mode | S | O | D |\n|---|:-:|--|--|\n| Leaks | **7** | 4 | 3 |\n")
    assert triples(read(tmp_path / "a.md")) == BOTH[:1]


def test_a_sheet_named_after_a_part_is_not_taken_for_a_key(tmp_path):
    sheets = {"Key switch": [HEADER, PUMP], "Body": [HEADER, VALVE], "FMEA example (2)": [HEADER, PUMP]}
    assert triples(read(write_xlsx(tmp_path / "a.xlsx", sheets))) == BOTH


@pytest.mark.parametrize(
    "text",
    [
        "Mode;Cause;F;G;N;C\nFuite;Joint;2;3;4;24\nBruit;Usure;1;4;2;8\n",
        "Mode;Cause;F;G;N\nFuite;Joint;2;3;4\nBruit;Usure;1;4;2\n",
        "Mode,Escape,Cause,O,S,RPN\nLeaks,4,Seal,2,3,24\nHums,2,Air,1,4,8\n",
    ],
)
def test_a_third_factor_under_an_unusual_heading_is_found_and_named(tmp_path, text):
    imported = read_csv(tmp_path, text)
    assert (triples(imported), imported.problems) == ([(3, 2, 4), (4, 1, 2)], [])
    assert any("was read as the detection" in note for note in imported.notes)


def test_a_row_number_or_a_quantity_is_no_third_factor(tmp_path):
    imported = read_csv(tmp_path, "N,Mode,F,G,Qty,C\n1,Fuite,2,3,1,6\n2,Bruit,2,4,1,8\n3,Jeu,3,3,2,9\n")
    assert triples(imported) == [(3, 2, None), (4, 2, None), (3, 3, None)]


def test_the_beta_of_a_criticality_worksheet_is_no_occurrence(tmp_path):
    head = "Ident No,Item/Functional Identification,Failure Mode,Severity Class,Failure Effect Probability (β)"
    rows = read_csv(tmp_path, f"{head}\n1.1,R1,Open,II,1\n1.2,R1,Short,III,1\n").worksheet.rows
    assert [(row.id, row.item, row.occurrence, row.effect_probability) for row in rows] == [
        ("1.1", "R1", None, 1),
        ("1.2", "R1", None, 1),
    ]


def test_a_column_of_true_probabilities_is_no_score(tmp_path):
    imported = read_csv(tmp_path, "Mode,Severity,Probability\nOpen,8,1\nShort,7,0.02\nDrift,3,1e-4\n")
    assert [(row.occurrence, row.extra["Probability"]) for row in imported.worksheet.rows] == [
        (None, "1"),
        (None, "0.02"),
        (None, "1e-4"),
    ]


def test_a_form_with_three_levels_gives_the_focus_element_and_both_actions(tmp_path):
    head = (
        "1. Process Item System or Name of Process,2. Process Step Station No. and Name of Focus Element,"
        "1. Function of the Process Item,2. Function of the Process Step,2. Failure Mode (FM),Severity (S),"
        "Prevention Action,Detection Action"
    )
    (row,) = read_csv(tmp_path, f"{head}\nMotor,OP30,Assemble,Press,Not seated,8,Add a stop,Gauge it\n").worksheet.rows
    assert (row.item, row.function, row.action) == ("OP30", "Press", "Add a stop / Gauge it")


def test_a_product_under_another_heading_is_checked_as_the_rpn(tmp_path):
    imported = read_csv(tmp_path, "Mode,S,O,D,Risk score\nLeaks,7,2,2,28\nHums,4,2,3,24\nJams,4,3,3,63\n")
    assert [(problem.row, "is 36" in problem.problem) for problem in imported.problems] == [(4, True)]


def test_a_heading_that_says_1_is_the_worst_demands_a_map(tmp_path):
    text = "Mode,Severity (1 = minor; 5 = critical),O (1-5),Detection (1 = hard; 5 = easy)\nLeaks,3,2,1\nHums,5,2,4\n"
    with pytest.raises(InputError, match="--map 'detection:1=5,2=4,3=3,4=2,5=1'"):
        read_csv(tmp_path, text)
    assert triples(read_csv(tmp_path, text, maps=["detection:1=5,2=4,3=3,4=2,5=1"])) == [(3, 2, 5), (5, 2, 2)]
