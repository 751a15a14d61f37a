"""Finds the tables in a file: the sheet, the header, and where the data ends."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from registry.errors import InputError, listing, quoted, suggestion
from registry.formats.files import PathLike, read_bytes
from registry.formats.tables import delimited
from registry.formats.tables.cells import SPREADSHEET_ERROR, TOTAL, Budget, Row, Sheet, Verbatim, column_index
from registry.formats.tables.headings import Heading, Layout, has_numbers, key_of, one_row, two_rows, with_units
from registry.formats.tables.table import Reading, Table, TableOptions
from registry.formats.tables.workbooks import caveats, is_workbook, read_workbook
from registry.formats.text import decode

# The header is among this many first rows that hold anything.
_HEADER_SEARCH = 100
# How many rows after gaps are tried as the header of a further table.
_LATER_HEADER_TRIES = 500
_MOST_HEADINGS = 2000
_COMMENT_LEAD = re.compile(r"#+\s*(?:(?:format|columns?|fields?|headers?)\s*:\s*)?", re.IGNORECASE)
# What else a sheet works out under its rows.
_SUMMARY = re.compile(
    r"(?:(?:[a-z]{2,20} ){0,2}(?:sub-?)?total|average|(?:(?:system|board|total|overall|predicted|calculated) )?"
    r"(?:mt[bt]f|failure rate|λ))(?: ?[(\[][^()\[\]]{1,20}[)\]])?(?: ?[:.=])?",
    re.IGNORECASE,
)
_AMOUNT = re.compile(r"\W{0,2}\d[\d\s.,'eE+-]*\S{0,6}")


def read_tables(path: PathLike, layout: Layout, options: TableOptions | None = None) -> Reading:
    """Every table of that layout in a CSV, TSV, XLSX, XLS or ODS file."""
    return parse_tables(read_bytes(path), str(path), layout, options)


def parse_tables(content: bytes, file: str, layout: Layout, options: TableOptions | None = None) -> Reading:
    options = options or TableOptions()
    finder = _Finder(file, layout, options)
    notes: list[str] = []
    if is_workbook(content):
        sheets = read_workbook(content, file)
        notes += caveats(content, file)
    else:
        lines = max(content.count(b"\n"), content.count(b"\r"))
        Budget(file).spend(lines, max(content.count(separator) for separator in b",;\t|"))
        text, warning = decode(content, file, options.encoding)
        notes += [f"{warning} Or pass --encoding."] if warning else []
        sheets = [finder.split(text)]
    chosen = _chosen(sheets, options.sheet, file)
    tables = [table for sheet in chosen for table in finder.tables(sheet)]
    if not tables:
        raise finder.nothing_found(chosen)
    if not any(table.rows for table in tables):
        raise InputError(
            f"there are no rows under the header in row {tables[0].header_row}. Check the export.",
            place=tables[0].place,
        )
    tables = [table for table in tables if table.rows]
    used = {table.sheet for table in tables}
    unused = [quoted(each.name) + " (hidden)" * each.hidden for each in sheets if each.rows and each.name not in used]
    if unused:
        notes.append(f"{file}: sheets not read: {listing(unused)}. --sheet chooses one.")
    return Reading(file, tables, options, notes)


def _chosen(sheets: list[Sheet], wanted: str | None, file: str) -> list[Sheet]:
    if wanted is None:
        return [sheet for sheet in sheets if not sheet.hidden] or sheets
    names = [sheet.name for sheet in sheets if sheet.name is not None]
    if not names:
        raise InputError("a text file has no sheets. Leave out --sheet.", place=file)
    for sheet in sheets:
        if (sheet.name or "").strip().casefold() == wanted.strip().casefold():
            return [sheet]
    if re.fullmatch("[1-9][0-9]{0,5}", wanted) and int(wanted) <= len(sheets):
        return [sheets[int(wanted) - 1]]
    raise InputError(f"there is no sheet {quoted(wanted)}. Give one of {listing(map(quoted, names), 30)}.", place=file)


@dataclass
class _Header:
    """`first` and `end` are positions in the sheet's rows: of the header, and just past it."""

    first: int
    end: int
    number: int
    headings: list[Heading]
    columns: dict[str, int]
    joined: dict[str, list[int]]
    # How many columns their own headings account for.
    score: int
    lacks: str | None


class _Finder:
    def __init__(self, file: str, layout: Layout, options: TableOptions) -> None:
        self.file, self.layout, self.options = file, layout, options
        self.budget = Budget(file)
        _ = options.decimal_mark
        for field in options.columns:
            if field not in layout.fields and not layout.accepts(field):
                remedy = suggestion(field, layout.fields) or f" The fields are {listing(layout.fields, 60)}."
                raise InputError(f"--column: {quoted(field)} is not a field of a {layout.noun}.{remedy}")

    def split(self, text: str) -> Sheet:
        """A text file, split at the separator that gives the best header."""
        if re.match(r"\s*<(?:\?xml|!doctype|html|table)", text[:1000], re.IGNORECASE):
            raise InputError("this is HTML or XML, not a table. Open it and save it as XLSX or CSV.", place=self.file)

        def merit(separator: str) -> tuple[bool, int]:
            rows = _HEADER_SEARCH + (self.options.header_row or 0)
            headers = self._candidates(delimited.sample(text, separator, self.file, max(rows, 1)))
            return max(((each.lacks is None, each.score) for each in headers), default=(False, 0))

        separators = delimited.separators(text)
        return delimited.split(text, max(separators, key=merit) if separators[1:] else separators[0], self.file)

    def _header(self, sheet: Sheet, first: int, end: int, headings: list[Heading]) -> _Header:
        rows = sheet.rows
        number = rows[end - 1].number if end else 0
        headings = headings[:_MOST_HEADINGS]
        if 0 < end < len(rows) and (united := with_units(headings, rows[end])):
            headings, end = united, end + 1
        pinned = {field: _named(text, headings) for field, text in self.options.columns.items() if text}
        taken = {index for indexes in pinned.values() for index in indexes}
        found = self.layout.assign([each for each in headings if each.text and each.index not in taken])
        columns = {field: index for field, index in found.items() if field not in self.options.columns}
        by_name = sum(not _is_letter(self.options.columns[field]) for field in pinned if pinned[field])
        score = len(columns) + by_name
        columns |= {field: indexes[0] for field, indexes in pinned.items() if indexes}
        lacks = self.layout.lacks(columns)
        for field in (field for field, indexes in pinned.items() if not indexes):
            lacks = f"the column {quoted(self.options.columns[field])} that --column names for {field}"
        joined = {field: indexes for field, indexes in pinned.items() if len(indexes) > 1}
        return _Header(first, end, number, headings, columns, joined, score, lacks)

    def _header_at(self, sheet: Sheet, position: int, earliest: int = 0) -> _Header:
        """The best reading of a row as a header: alone, or with the row above or below."""
        rows = sheet.rows
        row = rows[position]
        headings = one_row(row)
        if _is_comment(row) and (first := _COMMENT_LEAD.sub("", row.cells[0], 1)):
            headings[0] = Heading(0, first)
        best = self._header(sheet, position, position + 1, headings)
        if position > earliest and _may_pair(upper := rows[position - 1], row):
            paired = self._header(sheet, position - 1, position + 1, two_rows(upper, row, sheet))
            if paired.score > best.score or (paired.score == best.score and not _is_title(upper, row)):
                best = paired
        if best.end == position + 1 < len(rows) and _may_pair(row, lower := rows[position + 1]):
            paired = self._header(sheet, position, position + 2, two_rows(row, lower, sheet))
            if paired.score > best.score and (best.score > 1 or not _is_title(row, lower)):
                best = paired
        return best

    def _candidates(self, sheet: Sheet) -> list[_Header]:
        wanted = self.options.header_row
        if wanted == 0:
            width = Counter(len(row.cells) for row in sheet.rows).most_common(1)
            return [self._header(sheet, 0, 0, [Heading(index, "") for index in range(width[0][0])])] if width else []
        if wanted is not None:
            return [self._header_at(sheet, index) for index, row in enumerate(sheet.rows) if row.number == wanted]
        return [self._header_at(sheet, position) for position in range(min(_HEADER_SEARCH, len(sheet.rows)))]

    def _first_header(self, sheet: Sheet) -> _Header | None:
        sound = [each for each in self._candidates(sheet) if each.lacks is None]
        # A comment is the header only where there is no other.
        sound = [each for each in sound if not _is_remark(sheet.rows[each.first]) and each.score > 1] or sound
        most = max((each.score for each in sound), default=0)
        first = next((each for each in sound if each.score >= 0.6 * most), None)
        if first is None:
            return None
        return max((each for each in sound if first.first <= each.first <= first.end), key=lambda each: each.score)

    def tables(self, sheet: Sheet) -> Iterator[Table]:
        header = self._first_header(sheet)
        above = sheet.rows[: header.first] if header else []
        while header is not None:
            following = self._next_header(sheet, header)
            body = sheet.rows[header.end : following.first if following else None]
            titles: list[Row] = []
            while following and body and len(body[-1].filled) == 1 and len(header.columns) > 1:
                titles.insert(0, body.pop())
            table = self._table(sheet, header, above, body)
            table.set_aside += titles
            yield table
            header, above = following, titles

    def _next_header(self, sheet: Sheet, header: _Header) -> _Header | None:
        """A header repeated further down, or a new one after a gap."""
        rows = sheet.rows
        known = {text.casefold() for each in header.headings for text in (each.text, each.bare) if text}
        known |= {cell.casefold() for cell in rows[header.end - 1].cells if cell} if header.end else set()
        tries = _LATER_HEADER_TRIES
        for position in range(header.end, len(rows) if header.end else 0):
            row, before = rows[position], rows[position - 1]
            repeats = len(known.intersection(map(str.casefold, row.cells))) >= 2
            if not repeats:
                follows_gap = row.number > before.number + 1 or len(before.cells) - before.cells.count("") == 1
                if not (follows_gap and tries) or has_numbers(row):
                    continue
                tries -= 1
            if _is_remark(row):
                continue
            found = self._header_at(sheet, position, earliest=position)
            if found.lacks is None and found.score >= max(2, len(row.filled) / 3) and not has_numbers(row):
                if position > header.end and before.cells == rows[header.first].cells:
                    return self._header_at(sheet, position)
                return found
        return None

    def _table(self, sheet: Sheet, header: _Header, above: list[Row], body: list[Row]) -> Table:
        headings = header.headings
        width = max(len(headings), max(header.columns.values(), default=0) + 1)
        if sheet.separator is None:
            width = max(width, min(_MOST_HEADINGS, max((len(row.cells) for row in body), default=0)))
        headings = headings + [Heading(index, "") for index in range(len(headings), width)]
        self.budget.spend(0, width * len(body))
        table = Table(self.file, sheet.name, header.number, headings, header.columns, self.options, sheet.separator)
        table.joined, table.above = header.joined, above
        for row in body:
            if row.cells[0][:1] == "#" and _is_comment(row):
                if len(row.filled) > 1 and len(row.cells) >= max(header.columns.values(), default=0) + 1:
                    table.set_aside.append(row)
            elif _is_total(row):
                table.set_aside.append(row)
            else:
                if len(row.cells) < width:
                    row.cells += [""] * (width - len(row.cells))
                table.rows.append(row)
        rows = table.rows
        footer = len(rows)
        while footer > 1 and len(rows[footer - 1].filled) == 1 and len(header.columns) > 1:
            footer -= 1
        if len(rows) > footer and len(rows[footer - 1].filled) > 1:
            gaps = (index for index in range(footer, len(rows)) if rows[index].number > rows[index - 1].number + 1)
            footer = next(gaps, len(rows))
            table.set_aside += rows[footer:]
            del rows[footer:]
        counts = Counter(row.fields for row in rows)
        table.usual_fields = min(counts, key=lambda count: (-counts[count], count), default=0)
        # One line alone cannot show that its surplus of empty cells is a habit of the program that wrote it.
        if counts[table.usual_fields] < 2 and len(rows) > 1:
            table.usual_fields = min(counts)
        return table

    def nothing_found(self, sheets: list[Sheet]) -> InputError:
        if not any(sheet.rows for sheet in sheets):
            return InputError("the file is empty. Export it again.", place=self.file)
        tried = [(header, sheet) for sheet in sheets for header in self._candidates(sheet)]
        if not tried:
            return InputError(f"row {self.options.header_row} is empty. Check --header-row.", place=self.file)
        header, sheet = max(tried, key=lambda each: (each[0].score, sum(bool(h.text) for h in each[0].headings)))
        headings = listing((quoted(each.label) for each in header.headings if each.text), 20)
        return InputError(
            f"found no {self.layout.noun}. The likeliest header is row {header.number}, with "
            f"{headings or 'no headings'}. It lacks {header.lacks}. If the header is another row, pass --header-row.",
            place=f"{self.file}, sheet {quoted(sheet.name)}" if sheet.name else self.file,
        )


def _is_letter(text: str) -> bool:
    return all(re.fullmatch("[A-Z]{1,2}", piece.strip()) for piece in text.split("+"))


def _named(text: str, headings: list[Heading]) -> list[int]:
    """The columns that the value of a --column names; none when any is missing."""

    def find(name: str) -> int | None:
        key = key_of(name)
        for matches in (
            lambda each: each.text.casefold() == name.casefold(),
            lambda each: key and key in (key_of(each.text), key_of(each.full)),
            lambda each: key and key == key_of(each.bare),
        ):
            if found := next(filter(matches, headings), None):
                return found.index
        return column_index(name) if re.fullmatch("[A-Z]{1,2}", name) and column_index(name) < len(headings) else None

    if (whole := find(text.strip())) is not None:
        return [whole]
    indexes = [find(piece.strip()) for piece in text.split("+")]
    return [] if None in indexes else [index for index in indexes if index is not None]


def _may_pair(upper: Row, lower: Row) -> bool:
    return (
        lower.number <= upper.number + 1 + sum(cell.count("\n") for cell in upper.cells if upper.fields)
        and not (has_numbers(upper) or has_numbers(lower) or _is_remark(upper))
        and not any(cell.endswith(":") for cell in upper.cells[:1])
    )


def _is_title(upper: Row, lower: Row) -> bool:
    return len(upper.filled) == 1 and bool(upper.cells[0] and lower.cells[0])


def _is_comment(row: Row) -> bool:
    """`#3` and `#N/A` beside other cells are data."""
    first = row.cells[0]
    if not first.startswith("#") or isinstance(first, Verbatim):
        return False
    return len(row.filled) == 1 or not (first[1:2].isdigit() or SPREADSHEET_ERROR.fullmatch(first))


def _is_remark(row: Row) -> bool:
    """A comment with words in it, unlike a header whose first heading is `#`."""
    return _is_comment(row) and (row.cells[0] != "#" or len(row.filled) == 1)


def _is_total(row: Row) -> bool:
    for cell in row.cells:
        is_label = TOTAL.fullmatch(cell) or (_SUMMARY.fullmatch(cell) and cell is row.filled[0])
        if is_label and not isinstance(cell, Verbatim):
            return all(each is cell or _AMOUNT.fullmatch(each[:50]) or each[0] in "#-" for each in row.filled)
        if cell and not cell[0].isdigit():
            return False
    return False
