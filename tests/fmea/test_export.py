import csv
import json
import zipfile
from dataclasses import replace

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from registry.analysis.fmea.ranking import rank
from registry.errors import InputError
from registry.formats.fmea.export import write_ranking
from registry.model.fmea import Worksheet
from tests.fmea.sheets import read, scored, worksheet_of
from tests.support import CASES, graph_of

FORMATS = ["csv", "tsv", "xlsx", "md", "json"]
AWKWARD = [
    "=1+1", "+SUM(A1)", "-5 V rail", "@cmd", "'quoted", '"', "a|b \\| c", "<script>x</script>", "**bold** [a](b) `c`",
    "two\nlines", " padded ", "tab\there", "0805", "1e3", "#N/A", "Total", "µΩ 漢字", "http://example.com",
    "&amp; &#32;", "<br>", "_x000D_", "a\r\nb", "N/A", "same as above", "<r>x</r>", "2027-03-01", "trailing\\",
]  # fmt: skip


def exported(folder, worksheet, suffix, graph=None, **options):
    path = folder / f"out.{suffix}"
    write_ranking(path, replace(rank(worksheet, graph, **options), revision=7))
    return path


def by_id(worksheet):
    return {row.id: row for row in worksheet.rows}


@pytest.mark.parametrize("suffix", FORMATS)
def test_users_text_survives_a_round_trip(tmp_path, suffix):
    rows = [
        scored(7, 1 + index % 10, 3, item=text, mode=text, action=text, due=text, extra={"Note": text, text: "x"})
        for index, text in enumerate(AWKWARD)
    ]
    worksheet = worksheet_of(*rows, {"cause": "No mode, no score"}, {}, {"id": "=A1", "extra": {"RPN": "mine"}})
    path = exported(tmp_path, worksheet, suffix)
    fresh = read(path)
    assert by_id(fresh.worksheet) == by_id(worksheet)
    assert (fresh.problems, fresh.notes) == ([], [])
    assert read(path, worksheet).worksheet == worksheet


@settings(max_examples=25)
@given(st.text(st.characters(exclude_categories=["Cs", "Cn"], exclude_characters="\0"), max_size=12))
@pytest.mark.parametrize("suffix", ["csv", "xlsx", "md"])
def test_any_text_survives_a_round_trip(tmp_path_factory, suffix, text):
    worksheet = worksheet_of(scored(8, 2, 2, mode=text, cause=text))
    assert read(exported(tmp_path_factory.getbasetemp(), worksheet, suffix)).worksheet == worksheet


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize("scale", [10, 5, "4x6x3"])
def test_the_scale_and_every_field_survive_even_when_ranked_after_the_actions(tmp_path, suffix, scale):
    row = scored(3, 3, 2, mode="Leaks", local_effect="a", next_effect="b", prevention_control="c", action_taken="d")
    row |= {"occurrence_after": 1, "severity_class": "II", "beta": 0.1, "safety": "safe", "latent_coverage": 0.6}
    worksheet = worksheet_of(row, scale=scale)
    assert read(exported(tmp_path, worksheet, suffix, after=True)).worksheet == worksheet


def test_an_occurrence_from_the_rate_stays_linked_unless_it_is_typed_over(tmp_path):
    graph = graph_of("systems: {plant: {blocks: {fan: {rate: 2000 FIT}}}}")
    worksheet = worksheet_of(*[scored(7, None, 3, block="fan")] * 2, scored(7, 6, 3, block="fan"), system="plant")
    path = exported(tmp_path, worksheet, "csv", graph)
    rows = list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))
    rows[1]["occurrence"] = "2"
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    assert [row.occurrence for row in read(path, worksheet).worksheet.rows] == [None, 2, 6]


def test_an_edited_workbook_updates_rows_by_id_and_adds_those_with_none(tmp_path):
    worksheet = read(CASES / "atm-fmea.csv").worksheet
    path = exported(tmp_path, worksheet, "xlsx")
    book = openpyxl.load_workbook(path)
    sheet = book["FMEA"]
    column = {cell.value: cell.column for cell in sheet[1]}
    sheet.cell(2, column["Detection"], 2)
    sheet.cell(2, column["Failure mode"], "Reworded")
    sheet.cell(9, column["Failure mode"], "Card is kept")
    book.save(path)
    again = read(path, worksheet)
    assert again.problems == []
    assert [(row.id, row.mode) for row in again.worksheet.rows if row not in worksheet.rows] == [
        ("F2", "Reworded"),
        ("F8", "Card is kept"),
    ]
    assert by_id(again.worksheet)["F2"].detection == 2
    assert len(read(path, again.worksheet).worksheet.rows) == 8


def test_the_workbook(tmp_path):
    path = exported(tmp_path, read(CASES / "atm-fmea.csv").worksheet, "xlsx")
    book = openpyxl.load_workbook(path)
    sheet = book["FMEA"]
    columns = {cells[0].value: cells[1:] for cells in sheet.columns}
    assert [cell.value for cell in columns["RPN"]] == [240, 210, 200, 160, 84, 72, 60]
    assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("C2", sheet.dimensions)
    assert all(cell.alignment.wrap_text for cell in columns["Cause"])
    assert len({(cell.value, cell.fill.fgColor.rgb) for cell in columns["Priority"]}) == 2
    assert len({cell.fill.fgColor.rgb for cell in columns["Priority"]}) == 2
    matrix = {row[0]: row[1:] for row in book["Matrix"].iter_rows(min_row=5, values_only=True)}
    assert matrix[8][:5] == (None, 1, 1, None, 1)
    assert book["Pareto"]["C11"].value == 1
    assert "xl/charts/chart1.xml" in zipfile.ZipFile(path).namelist()
    assert ("Source", "relreg, revision 7") in list(book["About"].values)


def test_text_never_becomes_a_formula_a_link_or_markup(tmp_path):
    worksheet = worksheet_of(*(scored(7, 2, 3, mode=text) for text in AWKWARD))
    archive = zipfile.ZipFile(exported(tmp_path, worksheet, "xlsx"))
    for name in (each for each in archive.namelist() if each.startswith("xl/worksheets/sheet")):
        assert b"<f>" not in archive.read(name)
        assert b"<hyperlink" not in archive.read(name)
    with exported(tmp_path, worksheet, "csv").open(encoding="utf-8-sig", newline="") as file:
        assert not any(cell.startswith(tuple("=+-@")) for row in csv.reader(file) for cell in row)
    markdown = exported(tmp_path, worksheet, "md").read_text(encoding="utf-8")
    assert not any(markup in markdown for markup in ("<script>", "**bold**", "[a](b)", "http://"))


def test_csv_and_json_hold_the_ranking_and_csv_nothing_that_changes_by_itself(tmp_path):
    ranking = rank(read(CASES / "atm-fmea.csv").worksheet)
    for name, revision in (("a.csv", 1), ("b.csv", 2), ("c.json", 3)):
        write_ranking(tmp_path / name, replace(ranking, revision=revision))
    assert (tmp_path / "a.csv").read_bytes() == (tmp_path / "b.csv").read_bytes()
    plain = json.loads((tmp_path / "c.json").read_text())
    assert (plain["revision"], plain["rows"][0]["rpn"], plain["rows"][0]["priority"]) == (3, 240, "M")


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_worksheet_with_no_rows_or_no_scores_is_exported(tmp_path, suffix):
    assert exported(tmp_path, Worksheet(name="empty"), suffix).stat().st_size > 0
    unscored = worksheet_of({"mode": "Leaks"})
    assert read(exported(tmp_path, unscored, suffix)).worksheet == unscored


def test_other_formats_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"\.xlsx, \.csv"):
        exported(tmp_path, Worksheet(name="empty"), "pdf")
    (tmp_path / "model.json").write_text('{"parts": {}}')
    with pytest.raises(InputError, match="use 'load'"):
        read(tmp_path / "model.json")


def test_rows_written_in_bulk_are_read_back_without_the_slow_parser(tmp_path, monkeypatch):
    monkeypatch.setattr("registry.formats.fmea.workbook.BULK_ROWS", 0)
    monkeypatch.setattr("registry.formats.tables.xlsx.parse_cells", None)
    worksheet = worksheet_of(scored(9, 2, 3, mode="50 % of #1"), scored(7, 1, 2, mode="%s"))
    write_ranking(tmp_path / "bulk.xlsx", rank(worksheet), {})
    assert read(tmp_path / "bulk.xlsx").worksheet.rows == worksheet.rows


def test_rows_written_in_bulk_are_the_same_as_those_written_one_by_one(tmp_path, monkeypatch):
    texts = [*AWKWARD, "bell\a", "_x0041_x0042_", "a long text that must wrap " * 3]
    worksheet = worksheet_of(*(scored(9, 1 + index % 10, 3, mode=text, beta=0.1) for index, text in enumerate(texts)))

    def looks(path):
        sheet = openpyxl.load_workbook(path)["FMEA"]
        cells = [
            (cell.data_type, cell.fill.fgColor.rgb, cell.quotePrefix, cell.alignment.wrap_text, cell.number_format)
            for row in sheet
            for cell in row
        ]
        heights = [sheet.row_dimensions[number].height for number in range(1, sheet.max_row + 1)]
        return cells, heights, sheet.dimensions, sheet.auto_filter.ref, [cell.value for cell in sheet[2]]

    one_by_one = looks(exported(tmp_path, worksheet, "xlsx"))
    monkeypatch.setattr("registry.formats.fmea.workbook.BULK_ROWS", 1)
    path = exported(tmp_path, worksheet, "xlsx")
    assert looks(path) == one_by_one
    assert by_id(read(path).worksheet) == by_id(worksheet)
