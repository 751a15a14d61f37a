"""The table reader, seen through a small layout of its own."""

import io
from pathlib import Path

import pytest
import xlsxwriter

from registry.errors import InputError
from registry.formats.tables import Layout, Numbers, Synonyms, TableOptions, parse_tables, read_tables
from registry.formats.text import decode

FILES = Path(__file__).parent / "files"
WORDS = Synonyms({"name": "part, part number", "rate": "rate, fit", "note": "note, source"})
LAYOUT = Layout("list", ["name", "rate", "note"], WORDS.assign, lambda found: None if len(found) > 1 else "a rate")
CLEAN = "Part,Rate,Note\n0402,5,Müller ±1 %\n1E3,7,b\n"
ROWS = [("0402", "5", "Müller ±1 %"), ("1E3", "7", "b")]


def read(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return parse_tables(content, "list.csv", LAYOUT, TableOptions(**options))


def rows_of(reading):
    return [tuple(table.get(row, each) for each in LAYOUT.fields) for table in reading.tables for row in table.rows]


def workbook(**sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
            if name == "Old":
                sheet.hide()
    return content.getvalue()


SAVED_AS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252")},
    **{f"separator {each!r}": CLEAN.replace(",", each) for each in (";", "\t", "|", ", ")},
    **{f"line end {each!r}": CLEAN.replace("\n", each) for each in ("\r\n", "\r", "\n\n", "\n,,\n", ",\n", "\n  \n")},
    "split accents": CLEAN.replace("ü", "u\u0308"),
    "no-break spaces": CLEAN.replace(" ", "\xa0"),
    "stray byte": CLEAN.encode().replace("±".encode(), b"\xb1"),
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "title": "Rates, by the lab, in 2025\n\n" + CLEAN,
    "title with other separators": "a,b,c,d,e,f,g,h,i,j\n" + CLEAN.replace(",", ";"),
    "low header": "Legend,x\n" * 12 + CLEAN,
    "comments": '# a 5" pipe\n' + CLEAN.replace("1E3", "# Part, Rate\n1E3"),
    "header in a comment": "# Format: " + CLEAN,
    "code fence": f"```csv\n{CLEAN}```\n",
    "Markdown": "| Part | Rate | Note |\n|---|---|---|\n| 0402 | 5 | Müller ±1 % |\n| 1E3 | 7 | b |\n",
    "aligned": "Part    Rate  Note\n0402    5     Müller ±1 %\n1E3     7     b\n",
    "total and footer": CLEAN + "Total,12,\n\nPrinted on Monday\n",
    "group row": "Identity,Figures,\n" + CLEAN,
    "units row": CLEAN.replace("Note\n", "Note\n,[FIT],\n"),
    "repeated header": CLEAN.replace("1E3", "Part,Rate,Note\n1E3"),
    "text kept by a formula": CLEAN.replace("0402", '="0402"'),
    "headings in other forms": CLEAN.replace("Part,Rate", "PART_NUMBER ,rate（FIT）"),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_a_file_reads_the_same_however_it_was_saved(way):
    assert rows_of(read(SAVED_AS[way])) == ROWS


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("10 µF, 25 °C", "cp1252"),
        ("Нону Репеде", "cp1251"),
        ("칩 저항기", "cp949"),
        ("チップ抵抗器、金属皮膜", "cp932"),
        ("Résistance 10 kΩ ±1 %", "gbk"),
        ("Резистор постоянный, плёночный", "cp1251"),
        ("贴片电阻 精密薄膜电阻器", "gbk"),
    ],
)
def test_a_guessed_encoding_comes_with_a_warning(text, encoding):
    decoded, warning = decode(f"a\n{text}".encode(encoding), "f.csv")
    assert decoded == f"a\n{text}"
    assert "f.csv: line 2 is not UTF-8" in warning


def test_the_encoding_can_be_given():
    reading = read(CLEAN.encode("cp850"), encoding="cp850")
    assert (rows_of(reading), reading.notes()) == (ROWS, [])


def test_rows_keep_their_line_numbers():
    table = read('Part,Rate,Note\n\na,1,"two\nlines"\nb,2,\n').tables[0]
    assert [row.number for row in table.rows] == [3, 5]


def test_what_was_left_out_is_reported():
    reading = read("Part,Rate,Shelf\na,1,x\n#b,2,y\nTotal,3,\n")
    assert reading.tables[0].summary().ignored == ["Shelf"]
    assert "row 3 ('#b'), row 4 ('Total')" in reading.notes()[0]


@pytest.mark.parametrize("line", ["b,1,200,x", "b,1,200,"])
def test_a_line_with_a_cell_too_many_is_a_misfit(line):
    table = read(f"Part,Rate,Note\na,1,\n{line}\nc,3,\n").tables[0]
    assert [bool(table.misfit(row)) for row in table.rows] == [False, True, False]


def test_options_override_what_is_found():
    text = "Part,Rate\nx,y\nKind,Size,Seen\nPump,small,4\n"
    assert rows_of(read(text, header_row=3, columns={"name": "kind+Size", "rate": "C"})) == [("Pump / small", "4", "")]
    assert rows_of(read("a,1\nb,2\n", header_row=0, columns={"name": "A", "rate": "B"})) == [
        ("a", "1", ""),
        ("b", "2", ""),
    ]
    assert rows_of(read(CLEAN, columns={"note": ""})) == [("0402", "5", ""), ("1E3", "7", "")]


def test_every_visible_sheet_with_a_table_is_read():
    header = ["Part", "Rate"]
    content = workbook(Key=[["Read me"]], A=[header, ["a", 1]], Old=[header, ["a", 9]], B=[[], header, ["b", 0.5]])
    reading = read(content)
    assert rows_of(reading) == [("a", "1", ""), ("b", "0.5", "")]
    assert "'Key', 'Old' (hidden)" in reading.notes()[0]
    assert rows_of(read(content, sheet="old")) == rows_of(read(content, sheet="3")) == [("a", "9", "")]
    with pytest.raises(InputError, match=r"no sheet 'C'. Give one of 'Key', 'A'"):
        read(content, sheet="C")


@pytest.mark.parametrize("ending", ["xlsx", "ods", "xls"])
def test_workbooks_with_merged_cells_and_formats(ending):
    reading = read_tables(FILES / f"rates.{ending}", LAYOUT)
    (table,) = reading.tables
    assert [each.full for each in table.headings][:3] == ["Part number", "Failure rate FIT", "Failure rate Source"]
    assert rows_of(reading)[:2] == [("0402", "0.35", "Vendor"), ("1E3", "1200", "Vendor")]
    assert table.rows[0].cells[4] == "2025-03-04"
    if ending == "xls":
        assert "number formats are lost" in reading.notes()[0]
    else:
        assert rows_of(reading)[2:] == [("0805", "1.125", ""), ("Broken", "#DIV/0!", "")]
        assert table.rows[0].cells[3] == "95%"


def test_a_formula_with_no_saved_result_is_not_an_empty_cell(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    book.active.append(["Part", "Rate"])
    book.active.append(["a", "=2*3"])
    book.save(tmp_path / "f.xlsx")
    (table,) = read_tables(tmp_path / "f.xlsx", LAYOUT).tables
    with pytest.raises(InputError, match="no saved result"):
        table.numbers(["rate"]).plain(table.get(table.rows[0], "rate"))


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "is empty"),
        ("Part,Rate\n", {}, "no rows under the header"),
        ("Part,Colour\na,red\n", {}, "row 1, with 'Part', 'Colour'. It lacks a rate"),
        ('Part,Rate\n"a,1\nb,2\n"c",3\n', {}, "row 2: a quote"),
        ("<html><table>", {}, "HTML or XML"),
        (b"PK\x03\x04 cut short", {}, "damaged"),
        (b"\xd0\xcf\x11\xe0 cut short", {}, "damaged"),
        (bytes(range(256)), {}, "not a text file"),
        (CLEAN, {"columns": {"rat": "Rate"}}, "Did you mean 'rate'"),
        (CLEAN, {"columns": {"rate": "Lambda"}}, "lacks the column 'Lambda'"),
        (CLEAN, {"header_row": 9}, "row 9 is empty"),
        (CLEAN, {"encoding": "klingon"}, "not an encoding"),
        (CLEAN, {"decimal": "dot"}, "not a decimal mark"),
    ],
)
def test_refusals_name_the_cause(content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


@pytest.mark.parametrize(
    ("cell", "others", "separator", "expected"),
    [
        ("12,5", [], ",", "12.5"),
        ("0,125", [], ";", "0.125"),
        ("1.234,5 FIT", [], ";", "1234.5 FIT"),
        ("1,234.5", [], ",", "1234.5"),
        ("1 234,5", [], ";", "1234.5"),
        ("1'200'000", [], ";", "1200000"),
        ("1,200,000", [], ",", "1200000"),
        ("1,200E-06", [], ";", "1.200E-06"),
        ("2.5 × 10⁻⁶ /h", [], ",", "2.5e-6 /h"),
        ("１２", [], ",", "12"),
        ("1.200", [], ",", "1.200"),
        ("1,200", ["0,5"], ";", "1.200"),
        ("1,200", ["2,500,000"], ",", "1200"),
        ("1.200", ["2.500,5"], ";", "1200"),
        ("1,200", [], ",", None),
        ("1,200", [], ";", None),
        ("1.200", [], ";", None),
        ("1,200", ["0.5"], ",", None),
        ("1.200", ["0,5"], ",", None),
        ("1,200", ["0,5", "0.5"], ";", None),
    ],
)
def test_decimal_marks(cell, others, separator, expected):
    numbers = Numbers([cell, *others], separator)
    if expected is None:
        with pytest.raises(InputError, match=r"ambiguous: 1200 or 1\.2\. Pass --decimal"):
            numbers.plain(cell)
    else:
        assert numbers.plain(cell) == expected


def test_a_given_decimal_mark_settles_and_is_enforced():
    assert (Numbers([], ",", ".").plain("1,200"), Numbers([], ",", ",").plain("1,200")) == ("1200", "1.200")
    with pytest.raises(InputError, match="decimal point"):
        Numbers([], ",", ".").plain("12,5")
