"""`part import` and `part export`."""

import csv
import tempfile
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from registry.errors import InputError
from registry.formats.catalog import read_catalog, write_catalog
from registry.formats.tables import BadRowsError, TableOptions
from registry.model.parts import Part


@pytest.fixture
def file(tmp_path):
    def write(text, name="parts.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def parts_in(path, unit=None, **options):
    catalog = read_catalog(path, TableOptions(**options), unit)
    catalog.settle()
    return [entry.applied_to(None) for entry in catalog.entries]


def per_hour(part):
    return part.rate if part.mttf is None else 1 / part.mttf


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("FIT", "2000"),
        ("FIT rate", "2000"),
        ("Failure Rate (FITs)", "2000"),
        ("failure_rate_fit", "2000"),
        ("Failure rate in FIT", "2000"),
        ("FIT @ 55 °C", "2000"),
        ("Rate (FIT, 60 % CL)", "2000"),
        ("λ [FPMH]", "2"),
        ("Lambda (1/h)", "2e-6"),
        ("FailureRatePerHour", "2.0E-06"),
        ("Failures per million hours", "2"),
        ("Failure rate (failures/10^6 h)", "2"),
        ("Failure rate (×10⁻⁶/h)", "2"),
        ("Rate (1e-9/h)", "2000"),
        ("Rate %/1000h", "0.2"),
        ("Rate (per year)", "0.01752"),
        ("Ausfallrate [FIT]", "2000"),
        ("Failure rate", "2 FPMH"),
        ("Rate (FIT)", "2 FPMH"),
        ("MTBF", "500000"),
        ("MTBF_hours", "500000"),
        ("MTTF (years)", "57.077625570776"),
        ("MTBF (khrs)", "500"),
        ("MTBF (million hours)", "0.5"),
        ("MTBF (x1000 h)", "500"),
        ("MTBF (h) @ 25C", "500 000"),
    ],
)
def test_the_unit_is_in_the_heading_or_the_cell(file, heading, cell):
    (part,) = parts_in(file(f'Part No.,"{heading}"\nA,{cell}\n'))
    assert per_hour(part) == pytest.approx(2e-6, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    "text",
    [
        "Part,Rate,Unit\nA,2,FPMH\n",
        "Part,Rate\n,FPMH\nA,2\n",
        "Part,Failure rate,\n,FPMH,Source\nA,2,x\n",
        "Part,FIT,FPMH,MTBF\nA,2000,2,500500\n",
        "Part;Rate (FPMH);Unit\nA;2,0;pcs\n",
        "Item,Description,FIT\n1,A,2000\n",
        "Part,FIT\nA,2000\na,2000.0\n",
        "Part,FIT\nPower supplies:\nA,2000\nSource: the vendor's report\n",
    ],
)
def test_other_layouts(file, text):
    (part,) = parts_in(file(text))
    assert (part.name, part.rate) == ("A", 2e-6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Part,Rate\nA,2\n", "have no unit.*--unit FIT"),
        ("Part,Rate,MTBF\nA,2,500000\n", "--unit FPMH, which agrees with 'MTBF'"),
        ("Part,Rate\nA,2 FIT\nB,3\n", "row 3: 'B': Rate: the rate '3' has no unit"),
        ('Part,FIT\nA,"1,200"\n', "ambiguous"),
        ("Part,FIT\nA,1,200\n", "3 cells under 2 headings"),
        ("Part,FIT,MTBF\nA,2000,400000\n", "2000 FIT, which means 500,000 h, and the MTBF 400000 disagree"),
        ("Part,FIT\nA,1\na,2\n", "row 2 gives rate '1 FIT', but row 3 gives rate '2 FIT'"),
        ("Part,FIT,MTBF\nA,1,\nA,,5\n", "row 2 gives rate"),
        ("Part,FIT (25 C),FIT (85 C)\nA,1,9\n", "disagree.*--column"),
        ("Part,MTBF (cycles)\nA,5\n", "'cycles' in the heading is no known unit"),
        ("Part,FIT (x1000)\nA,5\n", "no unit"),
        ("Part,Mode,FIT\nA,open,5\nA,short,5\n", "may be the mode's or the whole part's"),
        ("Part,FIT\n,5\nA,1\n", "row 2: 'Part' gives no name"),
    ],
)
def test_two_readings_are_refused(file, text, message):
    with pytest.raises(InputError, match=message):
        parts_in(file(text))


def test_a_short_row_is_pointed_out(file):
    notes = read_catalog(file("Part,FIT,MTTR (h)\nA,1,4\nB,4\nC,3,4\n")).notes
    assert "fewer cells than the others were read from the left: 3." in notes[0]


def test_options(file):
    path = file('Kind,Size,Seen,Life\nPump,S,"1,200",7\n')
    (part,) = parts_in(path, "FPMH", columns={"name": "Kind+Size", "rate": "Seen"}, decimal="point")
    assert (part.name, part.rate, part.extra) == ("Pump / S", 1200e-6, {"Life": "7"})
    (part,) = parts_in(path, "yr", columns={"name": "Kind", "mtbf": "Life"})
    assert part.mttf == 7 * 8760


def test_every_field_is_kept(file):
    (part,) = parts_in(
        file(
            "MPN,FIT,Source,Conditions,Unit price,MTTR (min),Coverage (%),Failure modes,Ref temp (°C),Ea (eV),Shelf\n"
            "A,5,Report 7,GB,$1.50,30,95,open: 60 %; short: 40 %,55,0.7,007\n"
        )
    )
    assert part.to_plain() == {
        "rate": "5 FIT",
        "reference_temperature": 55,
        "activation_energy": 0.7,
        "mttr": "30 min",
        "coverage": 0.95,
        "modes": {"open": 0.6, "short": 0.4},
        "cost": 1.5,
        "source": "Report 7",
        "conditions": "GB",
        "extra": {"Shelf": "007"},
    }


def test_rows_of_failure_modes_make_one_part(file):
    (pump,) = parts_in(file("Type,Subtype,Failure mode,FPMH,MTTR\nPump,Gear,Leak,30,4\nPump,Gear,Seized,10,20\n"))
    assert (pump.name, pump.rate, pump.modes, pump.mttr) == ("Pump / Gear", 40e-6, {"Leak": 0.75, "Seized": 0.25}, 8)
    (relay,) = parts_in(file("Part,FIT,Failure mode,Mode ratio\nK,50,open,0.8\n,,welded,0.2\n"))
    assert (relay.rate, relay.modes) == (50e-9, {"open": 0.8, "welded": 0.2})


def test_all_bad_rows_are_listed_and_nothing_is_written(registry, database, file):
    path = file("Part,FIT,parts_count.type\nA,1,\nB,-2,\nC,many,\nD,#REF!,\nE,,no_such_type\nF,TBD,\n")
    with pytest.raises(BadRowsError) as refusal:
        registry.import_parts(path)
    assert [each.row for each in refusal.value.rows] == [3, 4, 5, 6]
    result = registry.import_parts(path, skip_bad_rows=True)
    assert (result.revision, result.added, result.unchanged, result.unrated, len(result.skipped)) == (1, 2, 0, ["F"], 4)


def test_import_adds_updates_and_shows_the_impact(relreg, file):
    file("Part,FIT,Source\nA,1000,Vendor\nB,3000,\n")
    file("systems: {s: {blocks: {a: A, b: B}}}", "s.yaml")
    assert relreg.json("part", "import", "parts.csv")["added"] == 2
    relreg("load", "s.yaml")
    again = relreg.json("part", "import", "parts.csv")
    assert (again["added"], again["changed"], again["unchanged"], again["revision"]) == (0, 0, 2, 2)

    file("Part,MTBF,Source\na,500000,\nB,,\nC,7,\n")
    shown = relreg("part", "import", "parts.csv", "--dry-run").stdout
    assert "1 added, 1 changed, 1 unchanged" in shown and "B: the file gives no rate, so the stored one stays" in shown
    result = relreg.json("part", "import", "parts.csv")
    (impact,) = result["impact"]
    assert result["revision"] == 3
    assert (impact["mtbf_before_h"], impact["mtbf_after_h"]) == pytest.approx((250_000, 200_000), rel=1e-9, abs=0)
    assert relreg.json("part", "show", "A")["fields"]["source"] == "Vendor"


def test_progress_is_reported_on_long_work(registry, file):
    calls = []
    path = file("Part,FIT\n" + "".join(f"P{number},1\n" for number in range(4000)))
    registry.import_parts(path, dry_run=True, progress=lambda done, total: calls.append(done / total))
    assert len(calls) == 4 and calls == sorted(calls) and calls[-1] < 1


EVERY_LAW = {
    "0805": {"rate": "1.125 FIT", "reference_temperature": -5, "activation_energy": 0.7, "error_factor": 3},
    "1E3": {"mttf": "10 yr", "mttr": "30 min", "cost": 0.1 + 0.2, "modes": {"open": 0.6, "a; b": 1e-5}},
    "Total": {"probability": 1e-12, "coverage": 0.99, "modes": {"stuck open": 1 / 3}},
    "=cmd|' /C calc'!A0": {"weibull": {"shape": 2.5, "scale": "70000 h"}, "description": "=1+1", "source": "@x"},
    "#5": {"lognormal": {"median": 1000, "sigma": 0.5}, "extra": {"FIT": "-1", "Name": "x", "deep": {"a": [1, "02"]}}},
    "life": {"life_test": {"device_hours": 1e6, "failures": 0, "confidence": 0.6}, "extra": {"Shelf": "007", "": ""}},
    "R": {"mil217": {"model": "resistor", "style": "RM", "dissipated_w": 0.02, "stress": 0.2, "quality": "commercial"}},
    "D": {"parts_count": {"type": "diode_switching", "quality": "plastic"}, "estimate": "a guess"},
    "own": {"factors": {"base": "0.01 FPMH", "pi_q": 2, "Our factor": 1.2}, "conditions": " padded\r\nlines "},
    "own2": {"factors": {"base": "0.01 FPMH", "pi_q": 2}},
    "RAM": {"soft_error": {"rate_per_mbit": "100 FIT", "mbit": 64, "unmasked": 0.1}, "value": "n/a"},
    "A spare with no rate: yet": {},
}


@pytest.mark.parametrize("ending", ["csv", "tsv", "xlsx"])
def test_an_export_imports_back_unchanged(registry, tmp_path, ending):
    for name, fields in EVERY_LAW.items():
        registry.add_part(name, fields)
    path = tmp_path / f"parts.{ending}"
    assert registry.export_parts(path).parts == len(EVERY_LAW)
    assert {part.name: part.to_plain() for part in parts_in(path)} == {
        part.name: part.fields for part in registry.parts().parts
    }
    result = registry.import_parts(path)
    assert (result.unchanged, result.written) == (len(EVERY_LAW), False)
    if ending == "xlsx":
        cells = [cell for row in openpyxl.load_workbook(path).active for cell in row]
        assert "=1+1" in [cell.value for cell in cells] and all(cell.data_type != "f" for cell in cells)
    elif ending == "csv":
        cells = [cell for row in csv.reader(path.open(encoding="utf-8-sig", newline="")) for cell in row]
        assert [cell for cell in cells if cell.startswith(tuple("=+-@\t\r"))] == ["-1", "-5"]


def test_a_rate_typed_over_an_exported_estimate_replaces_it(registry, file):
    registry.add_part("D", EVERY_LAW["D"])
    registry.import_parts(file("name,rate,parts_count.type,estimate\nD,3 FIT,diode_switching,a guess\n"))
    assert registry.part("D").fields == {"rate": "3 FIT"}


TEXT = st.text(
    st.sampled_from("'\"=+-@#,;|\t\r\n \xa0_x041<r>/.é\u0301\x1b") | st.characters(codec="utf-8", min_codepoint=1),
    max_size=8,
)


@settings(max_examples=60)
@given(st.lists(st.tuples(TEXT, TEXT, TEXT), min_size=1, max_size=4), st.sampled_from(["csv", "xlsx"]))
def test_any_text_survives_an_export(texts, ending):
    parts = [
        Part.from_plain({"description": description, "extra": {key: value}}, name=f"P{number}")
        for number, (description, key, value) in enumerate(texts)
    ]
    with tempfile.TemporaryDirectory() as folder:
        write_catalog(path := Path(folder, f"parts.{ending}"), parts)
        assert parts_in(path) == parts


@pytest.mark.parametrize(
    ("name", "options", "parts"),
    [("process_equipment_mtbf.csv", [], 37), ("literature_per_hour_comments.csv", ["--unit", "/h"], 127)],
)
def test_public_rate_tables_give_their_sums(relreg, shared, name, options, parts):
    path = str(shared / "public" / "rates" / name)
    with (shared / "public" / "spreadsheets.csv").open() as file:
        expected = next(row for row in csv.DictReader(file) if row["file"] == f"rates/{name}")
    if options:
        assert " ".join(options) in relreg("part", "import", path, status=2).stderr
    assert relreg.json("part", "import", path, *options)["added"] == parts
    total = sum(part["failure_rate_fit"] for part in relreg.json("part", "list")["parts"])
    assert total == pytest.approx(float(expected["summed_fit"]), rel=1e-9, abs=0)
