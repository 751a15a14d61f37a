"""Catalogs and BOMs whose first reading would be a wrong number."""

import io
import zipfile

import pytest
import xlsxwriter

from registry.errors import InputError
from registry.formats.bom import columns as bom_columns
from registry.formats.bom.designators import expand
from registry.formats.bom.estimate import estimate
from registry.formats.bom.marks import not_a_component
from registry.formats.bom.matching import Matcher, own_name
from registry.formats.bom.reader import bom_of
from registry.formats.catalog import columns as catalog_columns
from registry.formats.catalog.reader import catalog_of
from registry.formats.catalog.rows import RowReader
from registry.formats.tables import BareNumberCell, TableOptions, parse_tables
from registry.model.parts import Part


def catalog(text, unit=None, **options):
    content = text.encode() if isinstance(text, str) else text
    found = catalog_of(parse_tables(content, "parts.csv", catalog_columns.LAYOUT, TableOptions(**options)), unit)
    found.settle()
    return {entry.name: entry.applied_to(None) for entry in found.entries}, " ".join(found.notes)


def bom(text, **options):
    return bom_of(parse_tables(text.encode(), "bom.csv", bom_columns.LAYOUT, TableOptions(**options)))


def line_of(row):
    (line,) = bom(f"Designator,Value,Footprint,Description\n{row}\n").lines
    return line


@pytest.mark.parametrize(
    ("text", "mttf", "mttr"),
    [
        ("Part,MTBF,MTBF unit,MTTR,MTTR unit\nPSU,4,years,2,days", 35040, 48),
        ("Part,MTBF,MTTR,Unit of MTBF,MTTR units\nPSU,4,30,years,min", 35040, 0.5),
        ("Part,MTBF,Unit,MTTR,Unit\nPSU,4,years,2,days", 35040, 48),
        ("Part,MTBF,,MTTR,Time base\nPSU,4,years,2,days", 35040, 48),
        ("Part,MTBF,MTTR,Unit\nPSU,400,2,days", 9600, 48),
        ("Part,MTBF (h),MTTR,Unit\nPSU,400,2,days", 400, 48),
        ("Part,MTTR (h),Unit,MTBF\nPSU,2,years,4", 35040, 2),
        ("Part,MTBF,Grade,MTTR\nPSU,400,A,2", 400, 2),
        ("Part,MTBF @ 25C,MTTR (min)\nPSU,400,30", 400, 0.5),
        ('Part,"MTBF (min, hours)",MTTR\nPSU,400,2', 400, 2),
        ("Part,MTBF,MTTR\nPSU,1.5 M hours,2", 1.5e6, 2),
        ("Part,MTBF,MTTR\nPSU,500 kh,2", 5e5, 2),
        ("Part,MTBF,MTTR\nPSU,100.125,2.5", 100.125, 2.5),
        ("Part,MTBF (years),MTTR\nPSU,1.125,2", 9855, 2),
        ("Part,MTBF,MTTR\nPSU,400,36:30:00", 400, 36.5),
        ("ï»¿Part,MTBF,MTTR\nPSU,400,2", 400, 2),
        ("Returns over 5 years\nPart,MTBF,MTTR\nPSU,400,2", 400, 2),
    ],
)
def test_units_of_times(text, mttf, mttr):
    part = catalog(text)[0]["PSU"]
    assert (part.mttf, part.mttr) == pytest.approx((mttf, mttr), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Part,MTTFd (years)\nPSU,2", "found no catalog"),
        ("Part,Min MTBF\nPSU,2", "found no catalog"),
        ("Part,MTBF (min)\nPSU,2", "'min' in the heading"),
        ("Part,MTBF days (years)\nPSU,2", "'years' in the heading"),
        ("Part,FIT (FPMH)\nPSU,2", "have no unit"),
        ("Part\tMTBF\nPSU\t100.000\nFAN\t250.000", "100000 or 100"),
        ("Part,MTBF\nPSU,100.000 h", "100000 or 100"),
        ("MTBF values in years\nPart,MTBF\nPSU,2", "may not be hours"),
        ("Part,MTBF\nPSU,2\n\nNote: MTBF in thousands of hours", "may not be hours"),
        ("Part,FIT\nPSU,4\n\nMechanical (FPMH)\nFAN,5", "names another unit"),
        ("Part,FIT\nA,5-10\nB,3", "not a unit of rate"),
        ("Part,PFD (E-3)\nValve,0.5", "'E-3' in the heading"),
    ],
)
def test_doubtful_units_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        catalog(text)


def test_options_settle_doubtful_units():
    assert catalog("Part,MTTFd (years)\nPSU,2", columns={"mttf": "B"})[0]["PSU"].mttf == 17520
    assert catalog("MTBF values in years\nPart,MTBF\nPSU,2", unit="yr")[0]["PSU"].mttf == 17520
    assert catalog("Part,MTBF\nPSU,100.000", decimal="comma")[0]["PSU"].mttf == 100_000
    assert catalog("Part,MTBF\nPSU,100.000", decimal="point")[0]["PSU"].mttf == 100


def test_what_a_sheet_works_out_is_no_part():
    parts, notes = catalog(
        "Part,Qty,FIT each,Total FIT\nA,,-,\nPSU,4,2,8\nBoard total,4,2,8\nAverage,,2,\nSystem MTBF (h),,1.25e8,"
    )
    assert {name: part.rate for name, part in parts.items()} == {"A": None, "PSU": 2e-9}
    assert "'Board total'" in notes


def test_a_law_beside_a_numeric_name_is_no_total():
    assert catalog("name,law,mttf\n0805,mttf,5 h")[0]["0805"].mttf == 5


@pytest.mark.parametrize(
    ("value", "code", "shown", "hours"),
    [
        (2e6, '0.0,,"M h"', "2.0M h", 2e6),
        (1.5e6, '#,##0,"k"', "1,500k", 1.5e6),
        (1.5e6, '#,##0," kh"', "1.500 kh", 1.5e6),
        (500, '0 "kh"', "500 kh", 5e5),
        (1500, r"#,##0\ \y\r", "1 500 yr", 1500 * 8760),
        (7, '0" years";-0" years"', "7 years", 7 * 8760),
        (0.4, '0" years"', "0 years", 0.4 * 8760),
    ],
)
def test_a_format_may_scale_the_number_that_it_gives_a_unit(value, code, shown, hours):
    xlsx, ods = io.BytesIO(), io.BytesIO()
    with xlsxwriter.Workbook(xlsx) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Part", "MTBF"])
        sheet.write(1, 0, "PSU")
        sheet.write(1, 1, value, book.add_format({"num_format": code}))
    text = "<table:table-cell><text:p>{}</text:p></table:table-cell>".format
    with zipfile.ZipFile(ods, "w") as archive:
        archive.writestr(
            "content.xml",
            f'<table:table table:name="A"><table:table-row>{text("Part")}{text("MTBF")}</table:table-row>'
            f'<table:table-row>{text("PSU")}<table:table-cell office:value-type="float" office:value="{value}">'
            f"<text:p>{shown}</text:p></table:table-cell></table:table-row></table:table>",
        )
    for file in (xlsx, ods):
        assert catalog(file.getvalue())[0]["PSU"].mttf == pytest.approx(hours, rel=1e-12, abs=0)


def test_a_currency_in_the_format_is_no_part_of_the_cost():
    xlsx = io.BytesIO()
    with xlsxwriter.Workbook(xlsx) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Part", "FIT", "Price"])
        sheet.write_row(1, 0, ["PSU", 5])
        sheet.write(1, 2, 1.125, book.add_format({"num_format": r'#,##0.00\ "€"'}))
    assert catalog(xlsx.getvalue(), decimal="comma")[0]["PSU"].cost == 1.125


def test_a_percentage_rate_that_lost_its_format_is_refused():
    (table,) = parse_tables(b"Part,Rate (%/1000h)\nPSU,1", "parts.xls", catalog_columns.LAYOUT).tables
    (row,) = table.rows
    row.cells[1] = BareNumberCell("0.0002")
    with pytest.raises(InputError, match=r"0\.0002 % or 0\.02 %"):
        RowReader(table, None).read(row)
    assert RowReader(table, "%/1000h").read(row)["rate"] == "0.0002 %/1000h"


def test_a_rate_beside_a_quantity_or_factors_is_noted():
    notes = catalog("Part,Qty,Base failure rate (FIT),piT\nPSU,4,2,3")[1]
    assert "not divided by 'Qty'" in notes
    assert "no factor applied" in notes


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("R101-03, R208-9", "R101 R102 R103 R208 R209"),
        ("C1A-C1C", "C1A C1B C1C"),
        ("Q[1-3], D(1:2)", "Q1 Q2 Q3 D1 D2"),
        ("R5+R6, K1-K3-K5", "R5 R6 K1 K3 K5"),
        ("J10-2, A1.R2, R21-1", "J10-2 A1.R2 R21-1"),
    ],
)
def test_short_forms_of_designators(text, expected):
    assert expand(text) == expected.split()
    assert line_of(f'"{text}",x,,').designators == expected.split()


def test_the_sections_of_one_package_count_once():
    assert bom('Ref,Qty,Value\n"U1A,U1B",1,LM358\n').lines[0].designators == ["U1"]


def test_a_component_is_never_left_out_as_a_note():
    assert line_of("SW_RST,,SW_Push,").quantity == 1
    assert not_a_component(line_of("LED1,Red,0603,Logo backlight")) is None
    with pytest.raises(InputError, match="nothing says what RELAY1 is"):
        bom("Ref,Value\nR1,1k\nRELAY1,\nR2,1k\n")
    with pytest.raises(InputError, match="a count beside a designator"):
        line_of("R1 (x4),1k,,")


@pytest.mark.parametrize("value", ["10k (NF)", "10k/NP", "1K_NC_0402", "10k NC 1%", "10kDNP", "not used", "n.b."])
def test_marks_among_the_words_of_a_value(value):
    assert line_of(f"R1,{value},0603,").unfitted == ["R1"]


@pytest.mark.parametrize("value", ["10u NP", "10 NF", "100NF", "10pF NP0", "4.7_NF"])
def test_what_a_capacitor_says_of_itself_is_no_mark(value):
    assert line_of(f"C1,{value},0603,").designators == ["C1"]


def test_marks_in_other_columns():
    assert bom("Ref,Value,Manufacturer\nR1,1k,DNP\nU1,x,NI\n").lines[0].unfitted == ["R1"]
    assert bom("Ref,Value,Manufacturer\nU1,x,NI\n").lines[0].designators == ["U1"]
    variants = "Ref,Value,Basic,Full\nR1,1k,Fitted,Fitted\nR2,1k,Not Fitted,Fitted\n"
    assert "--column fitted=C" in bom(variants).doubts[0]
    assert [line.quantity for line in bom(variants, columns={"fitted": "C"}).lines] == [1, 0]


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("Level,MPN,Qty\n1,TRAY,2\n2,FAN,3", "subassemblies"),
        ("Item no.,MPN,Qty\n1,TRAY,2\n1.1,FAN,3", "subassemblies"),
        ("Ref,Value,Fitted\nR1,1k,x\nR2,1k,no\nR3,1k,-", "count as fitted: 4."),
        ("Ref,Qty,Value\nR1,4,1k\nR2,4,2k", "read as 4 boards"),
        ("Ref,Qty,Value\nR1 R3,8,1k\nR2,4,2k\n,3,LED", "quantity 3 for 4 boards"),
    ],
)
def test_other_ways_to_count_are_voiced(text, doubt):
    assert doubt in " ".join(bom(text).doubts)


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("R1,10k,0603,", None),
        ("R1,10k,0603,NTC", "NTC"),
        ("R1,600,0603,", None),
        ("C1,10u,1206,CAP CER X7R", None),
        ("C1,10u,1206,", "TANT"),
        ("C1,100n,CAPC1608X90N,", "MLCC"),
        ("C1,100n,603,", "MLCC"),
        ("C1,100n,CAPC0603X33N,", None),
    ],
)
def test_a_value_does_not_match_another_kind_or_size(row, expected):
    parts = [
        Part.from_plain({"rate": "1 FIT", "value": value, "footprint": footprint, "description": words}, name=name)
        for name, value, footprint, words in (
            ("NTC", "10k", "0603", "NTC thermistor"),
            ("BEAD", "600R", "0603", "Ferrite bead"),
            ("TANT", "10uF", "1206", "Tantalum"),
            ("MLCC", "100n", "0603", ""),
        )
    ]
    part, _ = Matcher({}, {}, lambda: parts).match(line_of(row))
    assert (part and part.name) == expected


@pytest.mark.parametrize("rows", [("TH1,10k,R_0603,", "R1,10k,R_0603,"), ("C1,1u,SMD,", "L1,1u,SMD,")])
def test_kinds_with_one_value_are_two_parts_even_on_two_boards(rows):
    assert len({own_name(line_of(row)) for row in rows}) == 2


@pytest.mark.parametrize(
    ("rows", "names"),
    [
        ("R1,1k,,not set\nU1,STM32F0,,not set", ["1k", "STM32F0"]),
        ("J1,Power,,HDR-2\nP1,Fan,,HDR-2", ["HDR-2", "HDR-2"]),
        ("D1,USBLC6,,USBLC6\nU1,USBLC6,,USBLC6", ["USBLC6", "USBLC6"]),
        ("D1,5V,SOT23,\nU1,5V,SOT23,", ["D 5V SOT23", "U 5V SOT23"]),
        ("R1,1m,R_2512,\nR2,1M,R_2512,", ["milli 1m R_2512", "1M R_2512"]),
    ],
)
def test_different_things_never_share_a_part(rows, names):
    assert [own_name(line) for line in bom(f"Ref,Value,Footprint,MPN\n{rows}").lines] == names


def test_a_mark_in_a_comment_that_repeats_the_value():
    lines = bom("Ref,Qty,Comment,Value\nR1,1,10k/NC,10k\nR2,1,10k DNP,10k\nR3,1 (DNC),10k,10k").lines
    assert [line.quantity for line in lines] == [0, 0, 1]


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("Q1,MCU80P06,TO-252-2,", "transistor_si_fet"),
        ("C1,1F,,", None),
        ("FB1,120R,R_0603,", "coil_fixed"),
        ("X1,DIP8,DIP8,IC socket", "socket_ic"),
        ("U1,NC7SZ08,SOT-23-5,", "ic_mos_digital_100"),
        ("U1,DDR3L 4Gb,FBGA-96,", "ic_mos_dram_1048576"),
    ],
)
def test_estimates_that_a_word_could_mislead(row, expected):
    found = estimate(line_of(row))
    assert (found and found.type) == expected


@pytest.mark.parametrize(("last", "line"), [("Source", "A,100,000"), ("Source", "A,87,600 h"), ("Bin", "A,100,000")])
def test_a_thousands_comma_on_a_short_line_is_not_read_as_two_cells(last, line):
    with pytest.raises(InputError, match="one number that a comma split"):
        catalog(f"Part,MTBF (h),{last}\nB,5000,x\n{line}\n")


def test_a_number_beside_a_rate_is_no_split_number():
    parts, _ = catalog("Part,Rate (FIT),Package\nA,100,603\n")
    assert (parts["A"].rate, parts["A"].footprint) == (pytest.approx(1e-7), "603")
