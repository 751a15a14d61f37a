"""The one reader and the one writer of tables, for catalogs, bills of materials and FMEA sheets."""

from registry.formats.tables.cells import SPREADSHEET_ERROR, BareNumberCell, NumberCell, Row
from registry.formats.tables.headings import Heading, Layout, Synonyms, words_of
from registry.formats.tables.numbers import Numbers
from registry.formats.tables.reader import parse_tables, read_tables
from registry.formats.tables.table import BadRow, BadRowsError, Reading, Table, TableOptions, TableSummary
from registry.formats.tables.writer import Cell, Workbook, workbook, write_table

__all__ = [
    "SPREADSHEET_ERROR",
    "BadRow",
    "BadRowsError",
    "BareNumberCell",
    "Cell",
    "Heading",
    "Layout",
    "NumberCell",
    "Numbers",
    "Reading",
    "Row",
    "Synonyms",
    "Table",
    "TableOptions",
    "TableSummary",
    "Workbook",
    "parse_tables",
    "read_tables",
    "words_of",
    "workbook",
    "write_table",
]
