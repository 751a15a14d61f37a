"""Files past the limits are refused, and no input gets anything but one of our own errors."""

import io
import zipfile
from contextlib import suppress
from pathlib import Path

import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from registry import limits
from registry.errors import InputError
from registry.formats.bom import columns as bom_columns
from registry.formats.bom.designators import abridged, expand
from registry.formats.bom.estimate import estimate
from registry.formats.bom.reader import bom_of
from registry.formats.catalog.columns import LAYOUT
from registry.formats.catalog.reader import catalog_of
from registry.formats.tables import Numbers, TableOptions, parse_tables

FILES = Path(__file__).parent / "files"


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def members_of(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def sheet_with(cells):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        for row, column, value in [(0, 0, "Part"), (0, 1, "FIT"), (1, 0, "a"), (1, 1, 5), *cells]:
            sheet.write(row, column, value)
    return content.getvalue()


@pytest.mark.parametrize(("old", "new"), [(b"<c r=", b"<c  r="), (b"<si>", b"<si >"), (b"<row r=", b"<!-- --><row r=")])
def test_xml_in_another_form_reads_the_same(old, new):
    plain = members_of(FILES / "rates.xlsx")
    other = {name: data.replace(old, new) for name, data in plain.items()}
    assert other != plain
    assert parse_tables(zipped(other), "f", LAYOUT).tables == parse_tables(zipped(plain), "f", LAYOUT).tables


def test_a_zip_bomb_is_refused_unread():
    with pytest.raises(InputError, match="unpacks to 40 MB"):
        parse_tables(zipped({"content.xml": b" " * 40 * 2**20}), "f", LAYOUT)


def test_xml_entities_are_refused():
    with pytest.raises(InputError, match="entities"):
        parse_tables(zipped({"content.xml": '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'}), "f", LAYOUT)


def test_one_stray_cell_in_the_far_corner_does_no_harm():
    reading = parse_tables(sheet_with([(1_048_575, 16_383, "x")]), "f", LAYOUT)
    assert [row.cells[:2] for row in reading.tables[0].rows] == [["a", "5"]]
    assert "row 1048576" in reading.notes()[0]


def test_a_huge_sparse_sheet_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "TABLE_CELLS", 100_000)
    with pytest.raises(InputError, match="100,000 cells"):
        parse_tables(sheet_with([(row, 16_383, "x") for row in range(2, 12)]), "f", LAYOUT)


@pytest.mark.parametrize(("rows", "columns"), [(10**9, 1), (1, 10**9)])
def test_repeats_in_an_ods_file_are_counted_before_they_are_made(rows, columns):
    cell = f'<table:table-cell table:number-columns-repeated="{columns}"><text:p>1</text:p></table:table-cell>'
    xml = f'<table:table><table:table-row table:number-rows-repeated="{rows}">{cell}</table:table-row></table:table>'
    with pytest.raises(InputError, match="over the limit"):
        parse_tables(zipped({"content.xml": xml}), "f", LAYOUT)


def test_too_many_rows_are_refused():
    with pytest.raises(InputError, match="1,100,000 rows"):
        parse_tables(b"Part,FIT\n" + b"a,1\n" * limits.TABLE_ROWS, "f", LAYOUT)


@pytest.mark.parametrize("text", ["R1-R999999999", "R1-999999999", "R1-R90000, C1-C90000"])
def test_an_endless_range_is_refused(text):
    with pytest.raises(InputError, match="limit of 100,000 designators"):
        expand(text)


def test_many_long_ranges_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "TABLE_ROWS", 2500)
    with pytest.raises(InputError, match="2,500 designators"):
        bom_of(parse_tables(b"Refs,Value\nR1-R999,1\nC1-C999,1\nL1-L999,1\n", "f", bom_columns.LAYOUT))


def read_as_everything(content, options=None):
    with suppress(InputError):
        for entry in catalog_of(parse_tables(content, "f", LAYOUT, options)).entries:
            with suppress(InputError):
                assert entry.applied_to(None).name == entry.name
    with suppress(InputError):
        lines = bom_of(parse_tables(content, "f", bom_columns.LAYOUT, options)).lines
        for line in lines:
            estimate(line)
            assert line.quantity >= len(line.designators)


HEADING_WORDS = (
    "Part,Part number,FIT,Rate,MTBF,MTTR (min),Unit,Failure mode,Mode share (%),weibull.shape,mil217,extra,Cost,Type,"
    "Designator,Qty,Value,DNP,Fitted,Notes,Comment,Footprint,factors.base,modes.a,"
)
CELL_WORDS = (
    '|a|b|R1|R1-R3|R2, R?|0|1|2|0.5|1,200|1e999|-1|5 FIT|FIT|DNP|NC|yes|n/a|Total|#|#N/A|"|{"a": 1}|{"a": null}'
    "|x: 50 %|²|'="
)
HEADINGS = st.sampled_from(HEADING_WORDS.split(","))
CELLS = st.sampled_from(CELL_WORDS.split("|")) | st.text(max_size=5)


@settings(max_examples=250)
@given(
    st.lists(HEADINGS, max_size=5),
    st.lists(st.lists(CELLS, max_size=8), min_size=1, max_size=5),
    st.sampled_from([",", ";", "\t", "   "]),
    st.sampled_from([["Part", "FIT"], ["Designator", "Value"], []]),
)
def test_fuzzed_tables(headings, rows, separator, known):
    text = "\n".join(separator.join(row) for row in [known + headings, *rows])
    read_as_everything(text.encode(), TableOptions(skip_bad_rows=True))


@given(st.sampled_from([b"", b"\xff\xfe", b"PK\x03\x04", b"Part,FIT\n"]), st.binary(max_size=60))
def test_fuzzed_bytes(start, rest):
    read_as_everything(start + rest)


@settings(max_examples=60)
@given(st.sampled_from(["xlsx", "ods"]), st.data())
def test_fuzzed_workbooks(ending, data):
    members = members_of(FILES / f"rates.{ending}")
    name = data.draw(
        st.sampled_from(
            [each for each in members if any(word in each for word in ("sheet", "book", "content", "xl/styles"))]
        )
    )
    pieces = members[name].split(b'"')
    index = data.draw(st.integers(0, len(pieces) - 1))
    pieces[index] = data.draw(st.sampled_from([b"", b"-1", b"99999999999", b"ZZZZZ1", b"nan", b"s", b"A1:XFD1048576"]))
    read_as_everything(zipped(members | {name: b'"'.join(pieces)}))


@given(st.text("RC019-–., ;/_?()x²٣", max_size=14) | st.text(max_size=8))
def test_fuzzed_designators_and_numbers(text):
    with suppress(InputError):
        assert all(each and " " not in each for each in expand(text))
    with suppress(InputError):
        assert isinstance(Numbers([text]).plain(text), str)


@given(st.sets(st.tuples(st.sampled_from(["R", "C", "LED", "C70_"]), st.integers(1, 12)), max_size=20))
def test_abridged_designators_expand_to_themselves(pairs):
    designators = [f"{prefix}{number}" for prefix, number in pairs]
    assert sorted(expand(abridged(designators, 99))) == sorted(designators)
