"""`system import-bom`: matching the catalog, and following a design from one BOM to the next."""

import csv

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from registry.errors import InputError
from registry.formats.bom.blocks import Placed, with_bom
from registry.formats.bom.line import Line
from registry.model.systems import System

HEADER = "Designator,Value,Footprint,MPN\n"
FIRST = (
    "R1-R4,10k,R_0603_1608Metric,\nC1 C2,0.1uF,Lib:C_0402_1005Metric,\nU1,Buck,SOT-23-5,reg-a\nTP1,GND,,\nR9,DNP,,\n"
)


@pytest.fixture
def board(registry, tmp_path):
    """Imports lines as the system `board`, into a catalog of four parts."""
    (tmp_path / "parts.csv").write_text(
        "Part,FIT,Value,Package\nRES,1,10 kΩ,0603\nCAP,2,100n,0402\nREG-A,92\nREG-B,42\n"
    )
    registry.import_parts(tmp_path / "parts.csv")

    def import_bom(lines, **options):
        (tmp_path / "bom.csv").write_text(HEADER + lines)
        return registry.import_bom("board", tmp_path / "bom.csv", **options)

    return import_bom


@pytest.fixture
def by_hand(registry, tmp_path):
    """Changes the system `board` as a user would, in a model file."""

    def edit(change):
        system = registry.system("board").fields
        change(system)
        (tmp_path / "board.yaml").write_text(yaml.safe_dump({"systems": {"board": system}}, sort_keys=False))
        registry.load(tmp_path / "board.yaml")

    return edit


def fit(result):
    return pytest.approx(1e9 / result.impact[0].mtbf_after_h, rel=1e-9, abs=0)


def blocks(registry):
    return registry.system("board").fields["blocks"]


def test_lines_match_by_part_number_or_by_value_and_footprint(board):
    result = board(FIRST)
    assert (result.lines, result.fitted, result.components, result.unrated) == (5, 8, 7, [])
    assert [(item.part, item.status) for item in result.items] == [
        ("RES", "rated"),
        ("CAP", "rated"),
        ("REG-A", "rated"),
        ("GND", "set aside"),
        ("DNP", "not fitted"),
    ]
    assert fit(result) == 4 * 1 + 2 * 2 + 92
    assert not board(FIRST).written


def test_what_matches_nothing_is_unrated_and_never_zero(board, registry):
    result = board("R1,10k,0603,OTHER-10K\nR2,10k,0402,\nL1,100n,0402,\nRT1,10k,R_0603,\nU1,Buck,,REG-A\n")
    assert result.unrated == ["OTHER-10K", "10k 0402", "L 100n 0402", "RT 10k R_0603"]
    with pytest.raises(InputError, match="unrated"):
        registry.analyze("board")


def test_two_catalog_parts_with_one_value_are_not_chosen_between(board, registry):
    registry.add_part("RES-2", {"rate": "5 FIT", "value": "10K", "footprint": "R0603"})
    result = board("R1,10k,0603,\n")
    assert result.unrated == ["10k 0603"] and "RES, RES-2" in result.notes[0]


def test_an_estimate_is_marked_and_yields_to_a_real_rate(board, registry):
    lines = "D1,1N4148,SOD-123,\nU9,Mystery,,\n"
    assert board(lines).unrated == ["1N4148 SOD-123", "Mystery"]
    assert board(lines, estimate=True).unrated == ["Mystery"]
    fields = registry.part("1N4148 SOD-123").fields
    assert fields["parts_count"] == {"type": "diode_switching", "quality": "plastic"} and "1N4148" in fields["estimate"]
    assert not board(lines).written
    registry.add_part("1N4148", {"rate": "3 FIT"})
    registry.set_part("Mystery", {"rate": "7 FIT"})
    assert fit(board(lines, estimate=True)) == 10


def test_the_next_bom_shows_what_changed(board):
    board(FIRST)
    result = board(FIRST.replace("R1-R4", "R2-R6").replace("reg-a", "REG-B"))
    assert [(each.designators, each.before, each.after) for each in result.differences] == [
        (["R1"], "RES", None),
        (["R5", "R6"], None, "RES"),
        (["U1"], "REG-A", "REG-B"),
    ]
    assert result.impact[0].mtbf_before_h == pytest.approx(1e7, rel=1e-9, abs=0)
    assert fit(result) == 5 + 4 + 42


def test_what_was_set_by_hand_is_kept(board, by_hand, registry):
    board(FIRST, environment="GF")

    def change(system):
        system["temperature"] = 50
        system["blocks"]["U1"]["temperature_rise"] = 20
        system["blocks"]["R1"]["rate"] = "10 FIT"
        system["blocks"]["C1"].update(part="RES", quantity=7)
        system["blocks"]["fan"] = {"rate": "1000 FIT"}

    by_hand(change)
    assert not board(FIRST).written
    result = board(FIRST.replace("R1-R4", "R2-R4").replace("reg-a", "REG-B") + "R1,100nF,0402,CAP\n")
    assert fit(result) == 3 * 10 + 7 * 1 + 42 + 2 + 1000
    system = registry.system("board").fields
    assert (system["environment"], system["temperature"], system["blocks"]["U1"]["temperature_rise"]) == ("GF", 50, 20)
    assert any("U1 changed from REG-A to REG-B" in note for note in result.notes)


def test_settings_stay_with_their_designators_when_lines_are_regrouped(board, by_hand):
    board("R1,10k,0603,\nR2,10k,0603,\nR3,10k,0603,\n")
    by_hand(lambda system: system["blocks"]["R2"].update(rate="50 FIT"))
    assert fit(board("R1-R4,10k,0603,\n")) == 50 + 3


def test_a_designator_moved_to_a_block_of_the_users_is_not_counted_twice(board, by_hand):
    board("R1-R3,10k,0603,\n")

    def split(system):
        system["blocks"]["R1"].update(designators=["R1", "R2"], quantity=2)
        system["blocks"]["hot"] = {"rate": "50 FIT", "designators": ["R3"]}

    by_hand(split)
    assert fit(board("R1-R4,10k,0603,\n")) == 50 + 3


def test_a_renamed_part_stays_matched(board, registry):
    board("U1,Mystery,,\n")
    registry.rename_part("Mystery", "Known")
    assert not board("U1,Mystery,,\n").written


def test_a_structure_written_by_hand_takes_new_blocks_in_series(board, by_hand, registry):
    lines = "U1,a,,REG-A\nU2,b,,REG-B\n"
    board(lines + "C1,c,,CAP\n")
    by_hand(lambda system: system.update(rbd={"series": [{"parallel": ["U1", "U2"]}, "C1"]}))
    board(lines + "R1,r,,RES\n")
    assert registry.system("board").fields["rbd"] == {"series": [{"parallel": ["U1", "U2"]}, "R1"]}
    with pytest.raises(InputError, match=r"does not fit the new BOM.*'U2'"):
        board("U1,a,,REG-A\n")
    assert list(blocks(registry)) == ["U1", "U2", "R1"]


def test_doubts_go_with_the_system_until_they_are_mended(board, registry):
    board(FIRST + "R7-R5,1k,,\n", skip_bad_rows=True)
    assert any("not counted" in note for note in registry.analyze("board").notes)
    board(FIRST)
    assert not any("not counted" in note for note in registry.analyze("board").notes)


def test_the_command_shows_every_line_that_does_not_count(relreg, tmp_path):
    (tmp_path / "bom.csv").write_text(HEADER + FIRST + "X9,[bold]odd,,\n")
    shown = relreg("system", "import-bom", "board", "bom.csv", "--estimate").stdout
    for words in ("6 lines, 9 fitted (7 estimated, 1 unrated, 1 set aside)", "1 test point: TP1", "R9", "[bold]odd"):
        assert words in shown


def test_public_boms_give_their_counts_and_are_mostly_rated(registry, shared):
    with (shared / "public" / "spreadsheets.csv").open() as file:
        expected = [row for row in csv.DictReader(file) if row["file"].startswith("bom/")]
    assert len(expected) >= 6
    for row in expected:
        result = registry.import_bom("board", shared / "public" / row["file"], estimate=True, dry_run=True)
        assert (result.lines, result.fitted) == (int(row["bom_lines"]), int(row["fitted_parts"])), row["file"]
        estimated = sum(item.quantity for item in result.items if item.status == "estimated")
        assert estimated >= 0.9 * result.components and not result.warnings, row["file"]


BOARDS = st.dictionaries(
    st.sampled_from(["R1", "R2", "R3", "R4", "R5"]), st.tuples(st.sampled_from("ABC"), st.integers(0, 1)), min_size=1
)


@given(st.lists(st.tuples(BOARDS, st.integers(0, 5)), min_size=2, max_size=4))
def test_through_any_revisions_each_designator_is_counted_once_under_its_part(revisions):
    system = System(name="board")
    for board, edited in revisions:
        lines = {line: [each for each in board if board[each] == line] for line in board.values()}
        placed = [Placed(Line(designators=each, quantity=len(each)), part, part) for (part, _), each in lines.items()]
        system = with_bom(system, placed, set(), [])
        held = [(each, block.part) for block in system.blocks.values() for each in block.designators]
        assert sorted(held) == sorted((each, part) for each, (part, _) in board.items())
        assert all(block.quantity == len(block.designators) for block in system.blocks.values())
        assert with_bom(system, placed, set(), []) == system
        for name, block in list(system.blocks.items())[edited : edited + 1]:
            system = system.replace(blocks=system.blocks | {name: block.replace(temperature_rise=edited + 1.0)})
