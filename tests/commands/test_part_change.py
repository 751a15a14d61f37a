import pytest

from tests.support import write

pytestmark = pytest.mark.both_databases

PLANT = """
    parts:
      PSU: {rate: 1000 FIT, manufacturer: Acme, description: Power supply}
      PSU-2.0: {rate: 250 FIT}
      CPU: {rate: 500 FIT}
      SPARE: {}
    systems:
      board: {blocks: {psu: PSU, cpu: {part: CPU, quantity: 2}}}
      rack:
        blocks: {board: {system: board, copies: 2}}
        rbd: {parallel: [board]}
        require: {mtbf: {min: 700000 h}}
      room: {blocks: {rack: {system: rack}}}
      unrelated: {blocks: {cpu: CPU}}
"""


@pytest.fixture
def plant(relreg):
    relreg("load", write("plant.yaml", PLANT))
    return relreg


def after(result):
    return {each["system"]: each["mtbf_after_h"] for each in result["impact"]}


def mtbfs(board_fit):
    board = 1e9 / board_fit
    return pytest.approx({"board": board, "rack": 1.5 * board, "room": 1.5 * board}, rel=1e-9)


def test_part_set_reports_each_system_through_all_nesting(plant):
    result = plant.json("part", "set", "psu", "rate=3000 FIT", "-m", "Field data")
    assert (result["revision"], after(result)) == (2, mtbfs(4000))
    assert [each["change_percent"] for each in result["impact"]] == pytest.approx([-50] * 3)
    assert after(plant.json("revert", "1")) == mtbfs(2000)
    diff = plant.json("diff", "1", "2")
    assert diff["impact"] == result["impact"]
    assert diff["changes"][0]["fields"] == [{"field": "rate", "before": "1000 FIT", "after": "3000 FIT"}]
    assert plant.json("mtbf", "board", "--at", "2")["systems"][0]["mtbf_h"] == pytest.approx(250000)
    assert [each["message"] for each in plant.json("log")["revisions"]] == [
        "Revert to revision 1",
        "Field data",
        "Load plant.yaml",
    ]


def test_the_impact_is_printed_for_people(plant):
    lines = [" ".join(line.split()) for line in plant("part", "set", "PSU", "rate=3000 FIT").stdout.splitlines()]
    assert "board 500,000 h (57.1 yr) 250,000 h (28.5 yr) -50 % no repair" in lines
    assert any("nothing repaired" in line for line in lines)


def test_whatif_combines_sets_and_swaps_and_writes_nothing(plant):
    assert after(plant.json("whatif", "--swap", "PSU=psu-2.0")) == mtbfs(1250)
    assert after(plant.json("whatif", "--swap", "PSU=PSU-2.0", "--set", "PSU-2.0.rate=1 FIT")) == mtbfs(1001)
    assert after(plant.json("whatif", "board", "--swap", "PSU=CPU", "--swap", "CPU=PSU")) == pytest.approx(
        {"board": 4e5}
    )
    assert after(plant.json("whatif", "rack", "--set", "rack.blocks.board.copies=3")) == pytest.approx(
        {"rack": 5e5 * 11 / 6}
    )
    assert len(plant.json("log")["revisions"]) == 1


def test_a_change_of_basis_is_called_out_and_gets_no_percentage(plant):
    (impact,) = plant.json("whatif", "unrelated", "--set", "CPU.mttr=4 h")["impact"]
    assert (impact["basis_before"], impact["basis_after"], impact["change_percent"]) == (
        "no repair",
        "steady state",
        None,
    )
    assert "basis changed" in plant("part", "set", "CPU", "mttr=4 h").stdout


def test_an_unrated_part_gives_no_figure_unless_allowed(plant):
    result = plant.json("part", "set", "PSU", "rate=")
    assert set(after(result).values()) == {None}
    assert "unrated blocks: psu (PSU)" in result["impact"][0]["notes"][0]
    assert "--allow-unrated" in plant("mtbf", "board", status=2).stderr
    (allowed,) = plant.json("mtbf", "board", "--allow-unrated")["systems"]
    assert allowed["mtbf_h"] == pytest.approx(1e6)
    assert "too good" in allowed["notes"][0]


def test_check_exits_1_on_a_miss(plant):
    assert plant.json("check")["requirements"][0]["met"]
    plant("part", "set", "PSU", "rate=3000 FIT")
    (missed,) = plant.json("check", status=1)["requirements"]
    assert (missed["system"], missed["measure"], missed["limit"], missed["met"]) == ("rack", "mtbf_h", 7e5, False)
    assert "MISSED" in plant("check", "rack", status=1).stdout
    plant("check", "--at", "1")


def test_the_catalog_is_searched_and_filtered(plant):
    def names(*words):
        return [part["name"] for part in plant.json("part", "list", *words)["parts"]]

    assert names("supply", "acme") == names("--manufacturer", "ACME") == ["PSU"]
    assert names("--system", "room") == ["CPU", "PSU"]
    assert names("--min-rate", "0.25 FPMH", "--max-rate", "500 FIT") == ["CPU", "PSU-2.0"]
    assert names("--unused") == ["PSU-2.0", "SPARE"]
    assert names("--unrated") == ["SPARE"]
    assert names("%") == []


def test_used_in_counts_through_nesting(plant):
    uses = plant.json("part", "used-in", "cpu")["systems"]
    assert {use["system"]: use["quantity"] for use in uses} == {"board": 2, "rack": 4, "room": 4, "unrelated": 1}


def test_system_show_is_a_tree(plant):
    assert plant.json("system", "show", "rack")["tree"] == [
        "parallel, 1 of 2 needed",
        "└─ board (2 copies): system board",
        "   └─ series",
        "      ├─ psu: PSU, 1000 FIT",
        "      └─ cpu: 2 x CPU, 500 FIT",
    ]


def test_a_new_law_replaces_the_old_and_nested_fields_merge(plant):
    plant("part", "set", "PSU", "weibull.shape=2", "weibull.scale=1 yr", "modes={open: 0.5}", "extra.v1.2=x")
    plant("part", "set", "PSU", "weibull.shape=3", "manufacturer=")
    assert plant.json("part", "show", "PSU")["fields"] == {
        "weibull": {"shape": 3, "scale": "1 yr"},
        "modes": {"open": 0.5},
        "description": "Power supply",
        "extra": {"v1.2": "x"},
    }


@pytest.mark.parametrize(
    "command",
    ["log", "diff 0", "tag t", "part list", "part show PSU", "part history PSU", "part used-in PSU", "system list",
     "system show room", "mtbf", "analyze rack", "whatif --swap PSU=CPU", "part rename PSU X", "system remove room"],
)  # fmt: skip
def test_each_command_prints_text_that_is_not_json(plant, command):
    output = plant(*command.split()).stdout
    assert output.strip()
    assert not output.startswith("{")
    assert "None" not in output


def test_system_set_changes_and_removes_blocks_and_requirements(plant):
    assert after(plant.json("system", "set", "board", "blocks.cpu.quantity=6")) == mtbfs(4000)
    assert after(plant.json("system", "set", "board", "blocks.cpu=", "blocks.fan={rate: 9 FIT}")) == mtbfs(1009)
    assert after(plant.json("system", "set", "board", "blocks.fan.mttf=1e6")) == mtbfs(2000)
    plant("system", "set", "rack", "require.mtbf.min=100 yr")
    plant("check", status=1)
    plant("system", "set", "rack", "require.mtbf=")
    plant("check")
    assert "no block 'fna'" in plant("system", "set", "board", "blocks.fna.copies=2", status=2).stderr


def test_a_part_and_a_system_may_share_a_name(plant):
    plant("part", "add", "board", "rate=1 FIT")
    assert after(plant.json("whatif", "--set", "board.blocks.cpu.quantity=6")) == mtbfs(4000)
    assert after(plant.json("whatif", "rack", "--swap", "board=unrelated")) == pytest.approx({"rack": 3e6})


def test_a_rename_is_shown_as_one(plant):
    output = plant("part", "rename", "psu", "SUPPLY").stdout
    assert "Renamed part PSU to SUPPLY" in output
    assert "Removed" not in output


def test_a_change_that_a_blocks_own_law_hides_is_explained(plant):
    plant("system", "set", "board", "blocks.psu.rate=7 FIT")
    assert "psu: the block sets its own failure law" in plant("part", "set", "PSU", "rate=1 FIT").stdout
