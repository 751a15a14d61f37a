"""Small worksheets for the tests, and the ways to read them."""

import xlsxwriter

from registry.analysis.fmea.ranking import rank
from registry.formats.fmea.reader import open_tables, read_worksheet
from registry.formats.fmea.scores import parse_score_map
from registry.formats.tables import TableOptions
from registry.model.fmea import Scale, Worksheet


def read(path, stored=None, scale=None, maps=(), replace=False, **options):
    reading = open_tables(path, TableOptions(**options))
    stored = stored or Worksheet(name="sheet")
    return read_worksheet(reading, stored, scale and Scale.parse(scale), parse_score_map(maps), replace)


def read_csv(folder, text, **options):
    path = folder / "sheet.csv"
    path.write_text(text, encoding="utf-8")
    return read(path, **options)


def write_xlsx(path, sheets, merges=()):
    """`merges` are ranges like 'A1:B1' of the first sheet."""
    with xlsxwriter.Workbook(path) as book:
        for index, (name, rows) in enumerate(sheets.items()):
            sheet = book.add_worksheet(name)
            for cells in merges if index == 0 else ():
                sheet.merge_range(cells, "")
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return path


def triples(imported):
    return [(row.severity, row.occurrence, row.detection) for row in imported.worksheet.rows]


def after_triples(imported):
    return [(row.severity_after, row.occurrence_after, row.detection_after) for row in imported.worksheet.rows]


def rpns(imported):
    return [row.rpn for row in rank(imported.worksheet).rows]


def problem_rows(imported):
    return sorted({problem.row for problem in imported.problems})


def worksheet_of(*rows, **fields):
    rows = [{"id": f"F{number}", **row} for number, row in enumerate(rows, 1)]
    return Worksheet.from_plain({"rows": rows, **fields}, name="sheet")


def scored(severity, occurrence=None, detection=None, **fields):
    return {"severity": severity, "occurrence": occurrence, "detection": detection, **fields}
