"""The FMEA commands, and their place in revisions, part changes and `check`."""

import difflib
from pathlib import Path

import pytest

from tests.support import CASES

ATM = str(CASES / "atm-fmea.csv")
DRIVE = """
parts:
  FAN: {rate: 2000 FIT, modes: {seized: 0.6, slow: 0.4}}
  PSU: {rate: 2100 FIT}
systems:
  cooler: {blocks: {fan: FAN}}
  drive:
    blocks: {cooler: {system: cooler}, psu: {part: PSU, copies: 2}}
    rbd: {series: [cooler, parallel: [psu]]}
"""


@pytest.fixture
def atm(relreg):
    relreg("fmea", "import", "atm", ATM)
    return relreg


@pytest.fixture
def drive(relreg):
    Path("drive.yaml").write_text(DRIVE)
    relreg("load", "drive.yaml")
    relreg("fmea", "generate", "drive")
    relreg("fmea", "set", "drive", "F1", "severity=8", "detection=4")
    relreg("fmea", "set", "drive", "F3", "severity=4", "detection=5")
    return relreg


def column(result, key):
    return [row[key] for row in result["rows"]]


def moves(result):
    return {move["id"]: move["direction"] for move in result["risks"]}


def test_the_cash_machine_ranks_with_the_fixed_keys(atm):
    ranking = atm.json("fmea", "rank", "atm")
    assert column(ranking, "rpn") == [240, 210, 200, 160, 84, 72, 60]
    keys = "rank id item mode effect cause severity occurrence detection rpn criticality priority"
    assert set(keys.split()) <= ranking["rows"][0].keys()
    assert column(atm.json("fmea", "rank", "--by", "criticality", "--top", "2"), "criticality") == [40, 24]
    assert atm.json("fmea", "export", "atm", "-o", "atm.xlsx")["rows"] == ranking["rows"]


def test_importing_the_sheet_or_any_export_again_makes_no_revision(atm):
    for name in ("a.xlsx", "a.csv", "a.md", "a.json"):
        atm("fmea", "export", "-o", name)
        assert atm.json("fmea", "import", "atm", name)["written"] is False
    again = atm.json("fmea", "import", "ATM", ATM)
    assert (again["written"], again["unchanged"], again["revision"]) == (False, 7, 1)


def test_diff_shows_what_rose_and_fell_and_old_revisions_still_rank(atm):
    atm("fmea", "set", "atm", "F2", "detection=2")
    atm("fmea", "set", "atm", "f7", "occurrence=9")
    changed = {key: way for key, way in moves(atm.json("diff", "1")).items() if way != "moved"}
    assert changed == {"F7": "rose", "F2": "fell"}
    assert "240 -> 48" in atm("diff", "1").stdout
    assert column(atm.json("fmea", "rank", "--at", "1"), "rpn")[0] == 240


def test_one_edit_is_one_line_of_a_csv_in_sheet_order(atm):
    atm("fmea", "export", "-o", "a.csv", "--sheet-order")
    atm("fmea", "set", "atm", "F7", "severity=10", "occurrence=10")
    atm("fmea", "export", "-o", "b.csv", "--sheet-order")
    old, new = (Path(name).read_text(encoding="utf-8").splitlines() for name in ("a.csv", "b.csv"))
    assert [line[:4] for line in difflib.ndiff(old, new) if line[0] in "+-"] == ["- F7", "+ F7"]


def test_dump_and_load_carry_a_worksheet(drive):
    drive("fmea", "set", "drive", "F1", "extra.Lot no.=0805", "due=2027-01-05", "action==A1", "beta=50 %")
    drive("fmea", "set", "drive", "rate_bands.10=1 /yr", "require.actions=yes")
    drive("dump", "-o", "all.yaml")
    drive("load", "all.yaml", "--db", "copy.db")
    rows = drive.json("fmea", "rank")["rows"]
    assert drive.json("fmea", "rank", "--db", "copy.db")["rows"] == rows
    assert (rows[0]["extra"], rows[0]["action"]) == ({"Lot no.": "0805"}, "=A1")
    assert drive.json("load", "all.yaml")["written"] is False


def test_the_id_of_a_removed_row_is_not_used_again(atm):
    assert "removed" in atm("fmea", "remove", "atm", "F7", "F1").stdout
    assert atm.json("fmea", "add", "atm", "mode=Card is kept")["added"] == ["F8"]
    atm("fmea", "remove", "atm")
    assert atm.json("fmea", "list")["fmeas"] == []


def test_a_part_change_moves_the_rows_through_nesting_but_not_a_score_by_hand(drive):
    expected = {"F1": "fell", "F2": "fell", "F3": "moved"}
    assert moves(drive.json("whatif", "--set", "FAN.rate=100 FIT")) == expected
    drive("fmea", "set", "drive", "F2", "occurrence=5")
    assert "H -> L" in drive("part", "set", "FAN", "rate=100 FIT", "--dry-run").stdout
    assert moves(drive.json("part", "set", "FAN", "rate=100 FIT")) == {"F1": "fell", "F3": "moved"}
    assert moves(drive.json("fmea", "set", "drive", "F2", "occurrence=")) == {"F2": "fell"}


def test_an_export_imported_after_a_part_change_does_not_freeze_the_old_occurrence(drive):
    drive("fmea", "export", "-o", "a.xlsx")
    drive("part", "set", "FAN", "rate=100 FIT")
    assert drive.json("fmea", "import", "drive", "a.xlsx")["written"] is False
    drive("fmea", "import", "copy", "a.xlsx")
    assert drive.json("fmea", "rank", "copy")["rows"] == drive.json("fmea", "rank", "drive")["rows"]


def test_a_linked_export_keeps_its_scores_in_a_registry_without_the_system(drive):
    drive("fmea", "export", "-o", "a.csv")
    assert "not in this registry" in drive("fmea", "import", "copy", "a.csv", "--db", "other.db").stdout
    assert column(drive.json("fmea", "rank", "--db", "other.db"), "rpn") == [192, 120, None]


def test_generating_again_after_a_design_change(drive):
    assert drive.json("fmea", "generate", "drive")["written"] is False
    Path("drive.yaml").write_text(DRIVE.replace("{fan: FAN}", "{blower: FAN}"))
    assert moves(drive.json("load", "drive.yaml"))["F1"] == "unscored"
    result = drive.json("fmea", "generate", "drive")
    assert (result["added"], result["orphans"]) == (["F4", "F5"], ["F1", "F2"])
    drive("fmea", "set", "drive", "F1", "block=cooler/blower")
    assert drive.json("fmea", "remove", "drive", "--orphans")["removed"] == ["F2"]
    assert drive.json("fmea", "remove", "drive", "--orphans")["written"] is False
    assert drive.json("fmea", "show", "drive", "F1")["rpn"] == 192


def test_check_demands_actions_and_rows_for_single_points(drive):
    def missed():
        drive_check = drive.json("check", status=1)
        return [each["measure"] for each in drive_check["requirements"] if not each["met"]]

    drive("fmea", "set", "drive", "require.actions=true", "require.single_points=true")
    assert missed() == ["high_priority_rows_without_action"]
    drive("fmea", "set", "drive", "F1", "action=Fit a second fan")
    drive("check")
    drive("fmea", "remove", "drive", "F1", "F2")
    assert missed() == ["single_points_without_row"]
    drive("check", "cooler")


def test_criticality_and_metrics(drive):
    result = drive.json("fmea", "criticality", "--time", "1000 h")
    assert result["modes"][0]["mode_criticality"] == pytest.approx(0.6 * 2e-6 * 1000, rel=1e-12, abs=0)
    drive("fmea", "set", "drive", "F1", "safety=dangerous", "diagnostic_coverage=90 %")
    assert drive.json("fmea", "metrics")["dc"] == pytest.approx(1080 / 6200, rel=1e-12, abs=0)
    assert "17.41 %" in drive("fmea", "metrics").stdout


def test_rate_bands_from_a_file(drive):
    Path("bands.csv").write_text("Occurrence;From (FPMH)\n1;0\n9;1,5\n")
    assert moves(drive.json("fmea", "set", "drive", "--bands", "bands.csv")) == {
        "F1": "fell",
        "F2": "fell",
        "F3": "rose",
    }
    drive("fmea", "set", "drive", "rate_bands=")
    assert column(drive.json("fmea", "rank"), "rpn")[0] == 192


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("rank drve", "Did you mean 'drive'"),
        ("rank --by luck", "Use one of rpn"),
        ("rank --top 0", "1 or more"),
        ("rank --priority X", "Use H, M or L"),
        ("set drive F9 severity=3", "no row 'F9'"),
        ("set drive F1 severity=11", "off the scale"),
        ("set drive F1 severty=3", "Did you mean 'severity'"),
        ("set drive F1 block=psus", "Did you mean 'psu'"),
        ("set drive F1 part_mode=melts", "Use one of seized, slow"),
        ("set drive F1 id=F2", "two rows have the id"),
        ("set drive severity=3", "Name the row"),
        ("set drive scale=5", "off the scale of 1 to 5"),
        ("set drive system=", "names no system"),
        ("set drive", "nothing to set"),
        ("add drive F1 mode=x", "already has a row"),
        ("add new block=psu", "linked to no system"),
        ("generate cooler --name drive", "is about drive"),
        ("import new missing.csv", "no such file"),
        ("import new bad.csv --strict", "row 2 (F1): occurrence 'N/A'"),
        ("import new bad.csv --map x", "gives no score"),
        ("import new drive.yaml", "found no worksheet"),
        ("export -o out.pdf", ".xlsx"),
        ("set drive --bands bad.csv", "from_rate"),
        ("metrics", "Set 'safety'"),
    ],
)
def test_bad_input_gets_one_message_and_changes_nothing(loaded, words, message):
    assert message in loaded("fmea", *words.split(), status=2).stderr
    assert len(loaded.json("log")["revisions"]) == 1


@pytest.fixture
def loaded(relreg):
    rows = "[{id: F1, block: cooler/fan, part_mode: seized, severity: 8}, {id: F2}]"
    Path("drive.yaml").write_text(f"{DRIVE}fmeas:\n  drive: {{system: drive, rows: {rows}}}")
    Path("bad.csv").write_text("Mode,S,O,D\nLeaks,7,N/A,3\n")
    relreg("load", "drive.yaml")
    return relreg


def test_the_json_of_a_large_ranking_is_that_of_a_small_one(drive, monkeypatch):
    Path("more.csv").write_text("ID,Mode,S,Lot\nF2,'=µ,N/A,'=7\n", encoding="utf-8")
    drive("fmea", "import", "drive", "more.csv")
    small = drive.json("fmea", "export", "-o", "a.csv")
    monkeypatch.setattr("registry.cli.fmea.MANY_ROWS", 0)
    assert drive.json("fmea", "export", "-o", "a.csv") == small
