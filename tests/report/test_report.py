import math
import shlex

import numpy as np
import pytest

from registry import Registry, __version__
from registry.model import display
from registry.report.sections import curves
from registry.resources import SEED_DATA
from tests.report.pages import Page
from tests.support import CASES

PLANT = """
parts:
  PSU: {rate: 1e-4 /h, mttr: 10 h, source: Vendor report 2025}
  FAN: {rate: 1e-5 /h, mttr: 10 h, estimate: guessed from a similar fan}
  OTHER: {rate: 1 FIT}
systems:
  plant:
    mission: 1000 h
    assumptions: [The room stays dry.]
    require: {mtbf: {min: 1e6 h}, reliability: {min: 0.9}}
    blocks: {psu: {part: PSU, copies: 2}, fan: FAN}
    rbd: {series: [{parallel: [psu]}, fan]}
  other:
    blocks: {a: OTHER}
fmeas:
  design:
    system: plant
    rows:
      - {id: F1, item: Supply, mode: dead, severity: 4, occurrence: 2, detection: 2}
      - {id: F2, item: Fan, mode: seized, severity: 9, detection: 5, block: fan}
      - {id: F3, item: Case, mode: rusts}
"""


@pytest.fixture
def plotted(monkeypatch):
    """The data of each curve by its label. Drawing them is what takes the time."""
    series = {}

    def keep(lines, *, y_label, **_):
        series[y_label] = lines[0]
        return b"<svg></svg>"

    monkeypatch.setattr(curves, "line_plot", keep)
    return series


@pytest.fixture
def load(registry, tmp_path):
    def loaded(text):
        (tmp_path / "model.yaml").write_text(text)
        registry.load(tmp_path / "model.yaml", message="Start")
        return registry

    return loaded


@pytest.fixture
def report(tmp_path, plotted):
    def written(registry, system=None, **options):
        result = registry.report(system, output=tmp_path / "report.html", **options)
        page = Page(tmp_path / "report.html")
        page.gaps, page.system = result.gaps, result.system
        return page

    return written


@pytest.fixture(scope="module")
def textbook():
    return Registry.from_files(CASES / "textbook.yaml")


def test_the_page_holds_the_figures_of_a_closed_form(load, report, plotted):
    page = report(load(PLANT), "plant")
    assert page.gaps == []
    psu, fan = -math.expm1(-0.1), -math.expm1(-0.01)
    measures = dict(page.columns("Measures", "Measure", "Value"))
    assert measures["Unreliability"] == f"{1 - (1 - psu**2) * (1 - fan):.4g}"
    assert measures["MTBF"].startswith(f"{1 / (1e-5 + 2e-4 * 1e-3 / (1 + 2e-3)):,.0f} h")
    assert page.columns("Requirements", "Measure", "Result") == [("MTBF", "missed"), ("Reliability", "met")]
    assert page.columns("Contributors", "Part or block", "Share") == [("PSU", "95.2 %"), ("FAN", "4.76 %")]
    assert page.columns("Single points of failure", "Block") == [("fan",)]
    assert page.columns("Top cut sets", "Blocks", "Probability") == [
        ("fan", f"{fan:.4g}"),
        ("psu.1, psu.2", f"{psu**2:.4g}"),
    ]
    _, hours, working = plotted["Reliability"][:3]
    assert working == pytest.approx((1 - np.expm1(-1e-4 * hours) ** 2) * np.exp(-1e-5 * hours), rel=1e-9, abs=0)
    _, hours, down = plotted["Unavailability"][:3]
    psu, fan = (-rate / (rate + 0.1) * np.expm1(-(rate + 0.1) * hours) for rate in (1e-4, 1e-5))
    assert down == pytest.approx(fan + psu**2 * (1 - fan), rel=1e-9, abs=0)


def test_the_fmea_is_ranked_and_placed_in_the_matrix(load, report):
    page = report(load(PLANT), "plant")
    assert page.columns("FMEA design", "Rank", "ID", "RPN") == [("1", "F2", "360"), ("2", "F1", "16"), ("", "F3", "")]
    grid = [row[-10:] for row in page.tables["Risk matrix"][:10]]
    placed = {(10 - row, column + 1) for row, cells in enumerate(grid) for column, cell in enumerate(cells) if cell}
    assert placed == {(9, 8), (4, 2)}


def test_no_assumption_estimate_or_source_is_left_out(load, report):
    registry = load(PLANT)
    page = report(registry, "plant")
    for text in ("The room stays dry.", "Vendor report 2025", "guessed from a similar fan", "No common cause"):
        assert text in page.text
    assert "The rates of 1 of 2 parts are estimates: FAN." in page.text
    assert all(note in page.text for note in registry.analyze("plant").notes if not note.startswith("No "))


def test_the_command_at_the_foot_makes_the_same_page_later(relreg, tmp_path):
    relreg("load", SEED_DATA / "demo.yaml")
    relreg("part", "set", "FAN-60", "rate=650 FIT")
    assert relreg.json("report", "flood-gauge", "--since", 1, "-o", "first.html")["gaps"] == []
    relreg("part", "set", "FAN-60", "rate=1 FIT")
    stamp, _, command = Page(tmp_path / "first.html").text.rpartition(". To make this report again: ")
    assert stamp.endswith(f"relreg {__version__}, revision 2")
    relreg(*shlex.split(command)[1:])
    assert (tmp_path / "report.html").read_bytes() == (tmp_path / "first.html").read_bytes()


def test_history_follows_the_system_alone_through_a_rename(load, report):
    registry = load(PLANT)
    for rate in range(2, 9):
        registry.set_part("OTHER", {"rate": f"{rate} FIT"})
    registry.set_part("FAN", {"rate": "2e-5 /h"})
    registry.rename_system("plant", "works")
    registry.set_part("OTHER", {"rate": "1 FIT"})
    registry.set_part("FAN", {"mttr": None})
    rows = report(registry, "works").columns("Revisions", "Revision", "MTBF", "Change")
    assert [revision for revision, _, _ in rows] == ["12", "10", "9", "1"]
    assert [change[:13] for _, _, change in rows] == ["basis changed", "no change", "-49.5 %", ""]
    assert rows[2][1].startswith(f"{registry.mtbf('plant', at=9).systems[0].mtbf_h:,.0f} h")


def test_since_tells_what_changed_in_this_system(load, report):
    registry = load(PLANT)
    registry.tag("review")
    registry.set_part("FAN", {"rate": "1e-7 /h"})
    registry.set_part("OTHER", {"rate": "2 FIT"})
    page = report(registry, "plant", since="review")
    assert page.columns("Changes", "Name", "Field") == [("FAN", "rate")]
    assert page.columns("Risks that moved", "ID", "Occurrence") == [("F2", "8 → 4")]
    assert page.columns("Impact", "Before")[0][0].startswith("98,043 h")
    assert "Nothing in this report has changed" in report(registry, "plant", since=2).text
    assert report(registry, since=1).columns("Impact", "System", "Change")[0] == ("other", "-50 %")
    assert report(registry, "other", since=0).columns("Impact", "Before")[0] == ("did not exist",)


def test_with_no_system_named_all_are_listed(load, report):
    page = report(load(PLANT))
    assert page.system is None
    assert page.columns("Systems", "System", "Basis", "Requirements") == [
        ("other", "no repair", ""),
        ("plant", "steady state", "1 of 2 met"),
    ]
    assert len(page.columns("Parts", "Part")) == 3 and "FMEA design" in page.tables


def test_unrated_blocks_withhold_the_figures_unless_allowed(load, report):
    registry = load("""
parts: {NEW: {}}
systems: {s: {require: {mtbf: {min: 1 h}}, blocks: {a: NEW, b: {rate: 1000 FIT}}}}
""")
    page = report(registry)
    assert page.system == "s" and "unrated blocks (a)" in page.gaps[0]
    assert "1,000,000" not in page.text and "Measures" not in page.tables
    assert page.columns("Requirements", "Result") == [("not judged",)]
    assert page.columns("Single points of failure", "Block", "Failure law") == [("a", "unrated"), ("b", "1,000 FIT")]
    allowed = report(registry, allow_unrated=True)
    assert allowed.gaps == [] and "1,000,000 h" in allowed.text
    assert allowed.text.index("These figures are too good") < allowed.text.index("1,000,000 h")


def test_a_system_over_budget_says_so_and_keeps_the_rest(textbook, report):
    page = report(textbook, "bridge", max_nodes=2)
    assert "--max-nodes" in page.gaps[0]
    assert all(gap in page.text for gap in page.gaps)
    assert {"Sources", "Contributors"} <= page.tables.keys()


def test_too_many_states_for_repair_leave_the_figures_without_it(load, report):
    blocks = ", ".join(f"b{number}: {{rate: {number}e-2 /h, mttr: {number} h}}" for number in range(1, 9))
    names = ", ".join(f"b{number}" for number in range(1, 9))
    registry = load(f"systems: {{s: {{blocks: {{{blocks}}}, rbd: {{parallel: [{names}]}}, repair: {{crews: 1}}}}}}")
    page = report(registry, max_states=4)
    measures = dict(page.columns("Measures", "Measure", "Value"))
    assert "MTTF" in measures and "MTBF" not in measures
    assert "--max-states" in page.gaps[0]


@pytest.mark.parametrize(
    ("system", "points"),
    [
        ("standby-imperfect-switch", [("unit.1", "when the switch to its spare fails")]),
        ("duplex-covered", [(f"unit.{copy}", "when not covered: 5 % of its failures") for copy in (1, 2)]),
    ],
)
def test_a_switch_or_coverage_makes_a_single_point(textbook, report, system, points):
    page = report(textbook, system)
    assert page.columns("Single points of failure", "Block", "Brings it down") == points
    assert page.tables["Top cut sets"] == [["Order", "Blocks"], ["2", "unit.1, unit.2"]]


@pytest.mark.parametrize(
    "system", ["cold-standby", "shared-memory", "chain-stiff", "chain-fail-safe", "steps-simplex", "maturing-software"]
)
def test_each_kind_of_system_has_a_whole_report(textbook, report, plotted, system):
    page = report(textbook, system)
    assert page.gaps == []
    assert plotted["Reliability"].y[0] == 1 and plotted["Reliability"].y[-1] < 0.2
    assert display.hours(textbook.analyze(system).mtbf_h) in page.text


def test_a_near_miss_does_not_look_like_a_tie(load, report):
    page = report(load("systems: {s: {require: {mtbf: {min: 1e6 h}}, blocks: {a: {mttf: 999999.9 h}}}}"))
    assert page.columns("Requirements", "Limit", "Value", "Result") == [
        ("at least 1,000,000 h", "999,999.9 h", "missed")
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-o", "a.pdf"], "End the name with .html"),
        (["plnt", "-o", "a.html"], "Did you mean 'plant'"),
        (["-o", "a.html", "--since", "9"], "there is no revision 9"),
        (["-o", "a.html", "--since", "1", "--at", "0"], "is after revision 0"),
        (["-o", "a.html", "--since", "1", "--file", "model.yaml"], "nothing is stored here"),
        (["-o", "a.html", "--max-nodes", "0"], "max_nodes"),
    ],
)
def test_bad_requests_are_refused_and_write_nothing(load, relreg, tmp_path, arguments, message):
    load(PLANT)
    assert message in relreg("report", *arguments, status=2).stderr
    assert {path.name for path in tmp_path.iterdir()} == {"model.yaml", "relreg.db"}


def test_a_rate_set_on_a_block_is_not_credited_to_the_parts_source(load, report):
    registry = load("""
parts: {P: {rate: 100 FIT, source: Vendor}}
systems: {s: {blocks: {a: P, b: {part: P, rate: 1 FIT}, c: {part: P, mtbf: 1e8 h, source: Field}}}}
""")
    assert report(registry).columns("Sources", "Blocks", "Per block, as used", "Source") == [
        ("a", "100 FIT", "Vendor"),
        ("b", "1 FIT", "set on the block the part's own source: Vendor"),
        ("c", "10 FIT", "Field"),
    ]


def test_a_formula_of_time_is_not_called_constant(tmp_path, report):
    (tmp_path / "tree.xml").write_text("""<opsa-mef><define-fault-tree name="t">
<define-gate name="top"><or><basic-event name="a"/><basic-event name="b"/></or></define-gate>
<define-basic-event name="a"><float value="0.1"/></define-basic-event>
<define-basic-event name="b">
<GLM><float value="0"/><float value="1e-3"/><float value="0.1"/><system-mission-time/></GLM>
</define-basic-event></define-fault-tree></opsa-mef>""")
    page = report(Registry.from_files(tmp_path / "tree.xml"))
    assert "formulas of the mission time" in page.gaps[0]
    assert "there is no curve" not in page.text


def test_a_simulated_figure_is_marked_and_has_no_curve(load, report):
    registry = load("""
systems:
  s:
    require: {unreliability: {max: 0.5}}
    blocks: {pump: {weibull: {shape: 2, scale: 1e4 h}, copies: 2}}
    rbd: {standby: [pump]}
""")
    page = report(registry)
    assert "between" in dict(page.columns("Measures", "Measure", "Value"))["MTBF"]
    assert page.columns("Requirements", "Result", "Note") == [
        ("met", "an approximate figure, judged by its whole interval")
    ]
    assert page.gaps[0].startswith("The reliability curve") and "--method" not in page.gaps[0]
