import random
from datetime import UTC, datetime

import pytest

from registry import InputError, NotFoundError, Registry
from registry.formats.model_file import model_text, read_model
from tests.support import EVERYTHING

pytestmark = pytest.mark.both_databases


def test_every_kind_of_record_comes_back_as_it_was_written(registry):
    registry.load(EVERYTHING)
    assert registry.dump().text == model_text(read_model([EVERYTHING]))
    assert registry.verify().problems == []


@pytest.mark.parametrize("name", ["dump.yaml", "dump.json"])
def test_a_dump_loads_back_to_the_same_registry(registry, tmp_path, name):
    registry.load(EVERYTHING)
    dump = registry.dump(tmp_path / name)
    assert not registry.load(tmp_path / name).written
    other = Registry(tmp_path / "other.db")
    other.load(tmp_path / name)
    assert other.dump().model == dump.model


def test_a_write_is_one_revision_with_time_author_and_message(registry):
    start = datetime.now(UTC).replace(microsecond=0)
    registry.add_part("A", {"rate": "1 FIT"}, message="First; DROP TABLE relreg_parts")
    (revision,) = registry.log().revisions
    assert (revision.revision, revision.author, revision.message) == (1, "tester", "First; DROP TABLE relreg_parts")
    assert start <= datetime.fromisoformat(revision.time) <= datetime.now(UTC)


def test_a_write_that_changes_nothing_makes_no_revision(registry):
    registry.add_part("A", {"rate": "2100 FIT"})
    assert not registry.set_part("a", {"rate": "2.1 FPMH"}).written
    assert not registry.set_part("A", {"rate": "1 FIT"}, dry_run=True).written
    assert len(registry.log().revisions) == 1


def test_names_match_without_regard_to_case_in_any_script(registry):
    registry.add_part("Straße-Ä", {"rate": "1 FIT"})
    assert registry.part("STRASSE-ä").name == "Straße-Ä"
    with pytest.raises(InputError, match="already"):
        registry.add_part("strasse-Ä")


def test_load_keeps_the_records_that_it_does_not_mention_and_tells_of_dropped_fields(registry):
    registry.load({"parts": {"A": {"rate": "1 FIT", "mttr": "2 h"}, "B": {"rate": "2 FIT"}}})
    outcome = registry.load({"parts": {"A": {"rate": "3 FIT"}}})
    assert {part.name: part.failure_rate_fit for part in registry.parts().parts} == {"A": 3, "B": 2}
    assert "A (mttr)" in outcome.warnings[0]


def test_the_order_of_blocks_is_a_change_since_crews_follow_it(registry):
    blocks = {"a": {"rate": "1 FIT"}, "b": {"rate": "2 FIT"}}
    registry.load({"systems": {"s": {"blocks": blocks}}})
    (change,) = registry.load({"systems": {"s": {"blocks": dict(reversed(blocks.items()))}}}).changes
    assert [(each.field, each.after) for each in change.fields] == [("order of blocks", ["b", "a"])]


def test_every_revision_of_a_random_history_stays_readable_and_can_be_restored(registry):
    chance = random.Random(7)
    dumps = {}
    for _ in range(25):
        name = f"P{chance.randrange(4)}"
        rows = [{"id": str(each), "severity": chance.randint(1, 2)} for each in chance.sample(range(6), 4)]
        if dumps and chance.random() < 0.25 and any(part.name == name for part in registry.parts().parts):
            outcome = registry.remove_part(name)
        else:
            outcome = registry.load(
                {"parts": {name: {"rate": f"{chance.random()} FIT"}}, "fmeas": {"f": {"rows": rows}}}
            )
        dumps[outcome.revision] = registry.dump().text
    assert {revision: registry.dump(at=revision).text for revision in dumps} == dumps
    for revision in chance.sample(sorted(dumps), 6):
        registry.revert(revision)
        assert registry.dump().text == dumps[revision]
    assert registry.verify().ok


def test_undo_takes_back_one_revision_unless_its_records_changed_again(registry):
    registry.load({"parts": {"A": {"rate": "1 FIT"}, "B": {"rate": "1 FIT"}}})
    registry.set_part("A", {"rate": "2 FIT"})
    registry.set_part("B", {"rate": "3 FIT"})
    registry.revert(2, undo=True)
    assert [part.failure_rate_fit for part in registry.parts().parts] == [1, 3]
    with pytest.raises(InputError, match="B has changed again"):
        registry.revert(1, undo=True)


def test_tags_name_revisions_and_do_not_move_by_accident(registry):
    registry.add_part("A", {"rate": "1 FIT"})
    registry.tag("Review-B")
    registry.set_part("A", {"rate": "2 FIT"})
    assert registry.part("A", at="review-b").failure_rate_fit == 1
    with pytest.raises(InputError, match="--move"):
        registry.tag("review-b")
    with pytest.raises(InputError, match="revision number"):
        registry.tag("12")
    with pytest.raises(NotFoundError, match="Did you mean 'Review-B'"):
        registry.part("A", at="review-c")
    assert registry.tag("review-b", move=True).revision == 2


def test_what_is_in_use_cannot_be_removed(registry):
    registry.load(EVERYTHING)
    with pytest.raises(InputError, match="used by chain, station"):
        registry.remove_part("psu-24")
    with pytest.raises(InputError, match="used by station"):
        registry.remove_system("board")
    with pytest.raises(InputError, match="used by the FMEA station"):
        registry.remove_system("station")
    registry.remove_system("tree")
    assert registry.system("tree", at=1).view == "fault_tree"


def test_a_rename_carries_references_and_history(registry):
    registry.load(EVERYTHING)
    before = [each.mtbf_h for each in registry.mtbf("chain", "station").systems]
    registry.rename_part("PSU-24", "PSU-48")
    registry.rename_system("board", "card")
    registry.rename_system("station", "plant")
    assert [each.mtbf_h for each in registry.mtbf("chain", "plant").systems] == before
    assert "PSU-24" not in registry.dump().text
    assert registry.used_in("R-10K").fmeas == ["station"]
    registry.set_part("PSU-48", {"cost": 90})
    history = registry.part_history("psu-48").revisions
    assert [(each.revision, each.action) for each in history] == [(5, "changed"), (2, "renamed"), (1, "added")]
    assert [(each.field, each.before, each.after) for each in history[0].fields] == [("cost", 85, 90)]
    assert registry.verify().ok


def test_the_history_of_a_part_that_was_removed_and_added_again(registry):
    registry.add_part("A")
    registry.remove_part("A")
    registry.add_part("B")
    registry.add_part("A")
    assert [each.action for each in registry.part_history("A").revisions] == ["added", "removed", "added"]


def test_a_reader_sees_one_revision_throughout(registry, database):
    registry.load({"parts": {"A": {"rate": "1 FIT"}, "B": {"rate": "1 FIT"}}})
    with registry._view() as view, Registry(database) as other:
        first = view.part("A")
        other.load({"parts": {"A": {"rate": "2 FIT"}, "B": {"rate": "2 FIT"}, "C": {}}})
        assert view.part("B").rate == first.rate
        assert sorted(view.names("part")) == ["a", "b"]


def test_diff_revert_and_the_report_follow_renames(registry, tmp_path):
    registry.load({"parts": {"A": {"rate": "1 FIT"}}, "systems": {"s": {"blocks": {"a": "A"}}}})
    registry.rename_part("A", "B")
    registry.rename_system("s", "t")
    registry.rename_part("B", "C")
    registry.set_part("C", {"rate": "2 FIT"})
    for diff, part, system, percent in ((registry.diff(1), "C", "t", -50), (registry.diff(5, 1), "A", "s", 100)):
        assert [(each.name, each.action) for each in diff.changes] == [(part, "renamed"), (system, "renamed")]
        assert [each.field for each in diff.changes[0].fields] == ["name", "rate"]
        assert [(each.system, each.change_percent) for each in diff.impact] == [(system, pytest.approx(percent))]
    registry.report("t", output=tmp_path / "report.html", since=1)
    assert "did not exist" not in (tmp_path / "report.html").read_text(encoding="utf-8")
    registry.revert(1)
    assert [each.revision for each in registry.part_history("A").revisions] == [6, 5, 4, 2, 1]
