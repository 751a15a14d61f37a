"""A ranking as a workbook to send to a customer: the rows, a risk matrix, a Pareto chart and where it all came from."""

from collections import Counter
from itertools import accumulate
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from registry.errors import InputError
from registry.formats.files import PathLike, replacing
from registry.formats.fmea import bulk_rows
from registry.formats.fmea.columns import Filled, shown_columns
from registry.formats.fmea.text_exports import order_in_words, origin
from registry.formats.tables import Cell, Workbook, workbook
from registry.formats.tables.cells import column_letter, needs_guard
from registry.model.fmea import Scale
from registry.model.fmea_results import RankedRow, Ranking

Style = dict[str, Any]

_NAVY = "#1F3864"
_GRID: Style = {"border": 1, "border_color": "#D0D4DA"}
_TEXT: Style = {**_GRID, "text_wrap": True, "valign": "top", "num_format": "@"}
_CENTRED: Style = {**_GRID, "valign": "top", "align": "center"}
_HEADER: Style = {
    **_GRID,
    "bold": True,
    "font_color": "#FFFFFF",
    "bg_color": _NAVY,
    "text_wrap": True,
    "valign": "top",
}
_TITLE: Style = {"bold": True, "font_size": 14, "font_color": _NAVY}
_REMARK: Style = {"font_color": "#595959"}
_LEVELS: dict[Cell, Style] = {
    "H": {"bg_color": "#F4B6B6", "font_color": "#7A0000"},
    "M": {"bg_color": "#FFE699", "font_color": "#5C4400"},
    "L": {"bg_color": "#C6E5B3", "font_color": "#1E4D0F"},
}
_COLOURED: dict[str, dict[Cell, Style]] = {
    "priority": _LEVELS,
    "priority_after": _LEVELS,
    "flagged": {"yes": _LEVELS["H"]},
    "orphan": {"yes": _LEVELS["M"]},
}
_NUMERIC = ("rank", "rpn", "criticality", "severity", "occurrence", "detection")
_PARETO_BARS = 20
# Beyond this many, rows are written past XlsxWriter, which takes too long over them.
BULK_ROWS = 3000
_MOST_ROWS, _LONGEST_CELL = 1_048_576, 32_767
_A3, _A4 = 8, 9
_LINE_HEIGHT, _TALLEST = 15, 409


def write_workbook(path: PathLike, ranking: Ranking, about: dict[str, str]) -> None:
    """`about` adds lines to the sheet that says where the ranking came from."""
    filled = shown_columns(ranking)
    if len(ranking.rows) > BULK_ROWS:
        _write_in_bulk(path, ranking, about, filled)
        return
    with workbook(path) as book:
        sheet = _sheets(book, ranking, about, filled)
        for number, height in enumerate(_heights(filled), 1):
            if height:
                sheet.set_row(number, height)
        for index, each in enumerate(filled):
            plain, coloured = _styles(each)
            for number, cell in enumerate(each.cells, 1):
                book.write(sheet, number, index, cell, coloured.get(cell, plain))


def _write_in_bulk(path: PathLike, ranking: Ranking, about: dict[str, str], filled: list[Filled]) -> None:
    longest = max((cell for each in filled for cell in each.distinct if isinstance(cell, str)), key=len)
    if len(longest) > _LONGEST_CELL or len(ranking.rows) >= _MOST_ROWS:
        raise InputError("a cell or the table is larger than a sheet can hold. Write CSV instead.", place=str(path))
    styles = [_styles(each) for each in filled]
    with replacing(path) as scratch, TemporaryDirectory() as folder:
        template = Path(folder) / "template.xlsx"
        with workbook(template) as book:
            sheet = _sheets(book, ranking, about, filled)
            needed = (
                style
                for plain, coloured in styles
                for style in (plain, plain | {"quote_prefix": True}, *coloured.values())
            )
            for index, style in enumerate(needed):
                book.write(sheet, 1, index, None, style)
        numbers = iter(bulk_rows.style_numbers(template))
        columns = []
        for each, (_, coloured) in zip(filled, styles, strict=True):
            plain, literal, colours = next(numbers), next(numbers), {value: next(numbers) for value in coloured}
            cells = {
                cell: bulk_rows.cell_xml(
                    cell, colours.get(cell) or (literal if isinstance(cell, str) and needs_guard(cell) else plain)
                )
                for cell in each.distinct
            }
            columns.append(map(cells.__getitem__, each.cells))
        area = f"A1:{column_letter(len(filled) - 1)}{len(ranking.rows) + 1}"
        bulk_rows.fill(template, scratch, area, zip(_heights(filled), zip(*columns, strict=True), strict=True))


def _sheets(book: Workbook, ranking: Ranking, about: dict[str, str], filled: list[Filled]) -> Any:
    """Writes all but the ranked rows, and returns the sheet for them."""
    book.book.set_properties({"title": f"FMEA: {ranking.worksheet}"[:250], "comments": f"From {origin(ranking)}"})
    sheets = [book.add_sheet(name) for name in ("FMEA", "Matrix", "Pareto", "About")]
    _header(book, sheets[0], filled, len(ranking.rows))
    _matrix(book, sheets[1], ranking)
    _pareto(book, sheets[2], ranking)
    _about(book, sheets[3], ranking, about)
    for sheet in sheets:
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.set_paper(_A3 if sheet is sheets[0] else _A4)
        sheet.fit_to_pages(1, 0 if sheet is sheets[0] else 1)
        sheet.set_margins(0.4, 0.4, 0.7, 0.6)
        sheet.set_header(f"&LFMEA: {ranking.worksheet[:80].replace('&', '&&')}&RFrom {origin(ranking)}")
        sheet.set_footer("&RPage &P of &N")
    return sheets[0]


def _room(width: int) -> int:
    return max(1, int(width * 0.92))


def _lines(text: str, width: int) -> int:
    room = _room(width)
    if "\n" not in text:
        return 1 + max(0, len(text) - 1) // room
    return sum(1 + max(0, len(line) - 1) // room for line in text.split("\n"))


def _style(each: Filled) -> Style:
    key = each.column.key
    if key.removesuffix("_after") in _NUMERIC or key in _COLOURED:
        return {**_CENTRED, "bold": key in ("rpn", "priority")}
    return _CENTRED if any(isinstance(cell, float) for cell in each.distinct) else _TEXT


def _styles(each: Filled) -> tuple[Style, dict[Cell, Style]]:
    """The column's style, and that of each value which has a colour."""
    style = _style(each)
    return style, {value: style | colour for value, colour in _COLOURED.get(each.column.key, {}).items()}


def _heights(filled: list[Filled]) -> list[int | None]:
    """Of the rows with wrapped text, as not every program fits them by itself."""
    most = [1] * len(filled[0].cells)
    for each in filled:
        width, room = each.column.width, _room(each.column.width)
        wrapped = (cell for cell in each.distinct if isinstance(cell, str) and (len(cell) > room or "\n" in cell))
        lines: dict[Cell, int] = {cell: _lines(cell, width) for cell in wrapped}
        if lines:
            most = list(map(max, most, [lines.get(cell, 1) for cell in each.cells]))
    return [min(_TALLEST, _LINE_HEIGHT * count + 3) if count > 1 else None for count in most]


def _header(book: Workbook, sheet: Any, filled: list[Filled], rows: int) -> None:
    for index, each in enumerate(filled):
        style = _style(each)
        # For rows that are added later.
        unruled = {key: value for key, value in style.items() if key not in _GRID}
        sheet.set_column(index, index, each.column.width, book.format(unruled))
        book.write(sheet, 0, index, each.column.label, _HEADER if style is _TEXT else {**_HEADER, "align": "center"})
    sheet.set_row(0, 3 * _LINE_HEIGHT)
    sheet.freeze_panes(1, 2)
    sheet.autofilter(0, 0, rows, len(filled) - 1)
    sheet.repeat_rows(0)


def _shade(share: float) -> str:
    """From nearly white to red as the share goes from 0 to 1."""
    stops = [(250, 250, 245), (255, 230, 153), (244, 164, 120), (226, 106, 106)]
    position = min(share**0.7 * 3, 2.999)
    low, high, between = stops[int(position)], stops[int(position) + 1], position % 1
    return "#" + "".join(f"{round(a + (b - a) * between):02X}" for a, b in zip(low, high, strict=True))


def _matrix(book: Workbook, sheet: Any, ranking: Ranking) -> None:
    severities, occurrences = ranking.scale["severity"], ranking.scale["occurrence"]
    counts = Counter((row.severity, row.occurrence) for row in ranking.rows if row.severity and row.occurrence)
    book.write(sheet, 0, 0, "Severity by occurrence", _TITLE)
    missing = len(ranking.rows) - counts.total()
    remark = f"The number of rows with each pair of scores, {'after' if ranking.after else 'before'} the actions."
    book.write(sheet, 1, 0, f"{remark} The shade deepens with severity × occurrence.", _REMARK)
    book.write(
        sheet, 2, 0, f"Rows that lack either score, and are not counted: {missing:,}." if missing else "", _REMARK
    )
    sheet.set_column(0, 0, 11)
    sheet.set_column(1, occurrences, 9)
    axis = {**_HEADER, "align": "center", "valign": "vcenter"}
    book.write(sheet, 3, 0, "Severity", axis)
    for number, severity in enumerate(range(severities, 0, -1), 4):
        sheet.set_row(number, 30)
        book.write(sheet, number, 0, severity, axis)
        for occurrence in range(1, occurrences + 1):
            shade = _shade(severity * occurrence / (severities * occurrences))
            style = {**_CENTRED, "valign": "vcenter", "bold": True, "font_size": 13, "bg_color": shade}
            book.write(sheet, number, occurrence, counts.get((severity, occurrence)), style)
    book.write_row(sheet, severities + 4, ["Occurrence", *range(1, occurrences + 1)], axis)


def _measure(ranking: Ranking) -> tuple[str, str]:
    for key, label in (("rpn", "RPN"), ("criticality", "S × O")):
        if (key == "criticality" or ranking.by != "criticality") and any(getattr(row, key) for row in ranking.rows):
            return key, label
    return "severity", "Severity"


def _caption(row: RankedRow) -> str:
    text = " ".join(f"{row.id} {row.mode}".split())
    return text if len(text) <= 32 else f"{text[:31]}…"


def _pareto(book: Workbook, sheet: Any, ranking: Ranking) -> None:
    key, label = _measure(ranking)
    rows = sorted((row for row in ranking.rows if getattr(row, key)), key=lambda row: -getattr(row, key))
    values: list[int] = [getattr(row, key) for row in rows]
    shown = min(len(rows), _PARETO_BARS)
    book.write(sheet, 0, 0, f"Pareto of {label}", _TITLE)
    remark = f"The highest {shown} of {len(rows):,} scored rows. The share is of the sum over all of them."
    book.write(sheet, 1, 0, remark if rows else "No row is scored, so there is nothing to chart.", _REMARK)
    if not rows:
        return
    sheet.set_column(0, 0, 36)
    sheet.set_column(1, 2, 15)
    book.write_row(sheet, 3, ["Row", label, "Running share"], {**_HEADER, "text_wrap": False})
    total = sum(values)
    for number, (row, value, running) in enumerate(zip(rows[:shown], values, accumulate(values), strict=False), 4):
        book.write(sheet, number, 0, _caption(row), _GRID)
        book.write(sheet, number, 1, value, _GRID)
        book.write(sheet, number, 2, running / total, {**_GRID, "num_format": "0%"})

    def series(column: int) -> Style:
        return {
            "name": [sheet.name, 3, column],
            "categories": [sheet.name, 4, 0, 3 + shown, 0],
            "values": [sheet.name, 4, column, 3 + shown, column],
        }

    bars = book.book.add_chart({"type": "column"})
    bars.add_series({**series(1), "fill": {"color": _NAVY}, "gap": 50})
    line = book.book.add_chart({"type": "line"})
    marker = {"type": "circle", "size": 5, "fill": {"color": "#D9730D"}, "border": {"none": True}}
    line.add_series({**series(2), "y2_axis": True, "line": {"color": "#D9730D", "width": 2}, "marker": marker})
    line.set_y2_axis({"name": "Running share", "min": 0, "max": 1, "num_format": "0%"})
    bars.combine(line)
    bars.set_title({"none": True})
    bars.set_x_axis({"num_font": {"rotation": -45, "size": 9}})
    bars.set_y_axis({"name": label, "min": 0, "major_gridlines": {"visible": True, "line": {"color": "#E3E5E8"}}})
    bars.set_legend({"position": "top"})
    bars.set_size({"width": 860, "height": 480})
    sheet.insert_chart(3, 4, bars)


def _about(book: Workbook, sheet: Any, ranking: Ranking, about: dict[str, str]) -> None:
    priorities = Counter(row.priority for row in ranking.rows)
    unscored = sum(row.rank is None for row in ranking.rows)
    facts = {
        "Worksheet": ranking.worksheet,
        "System": ranking.system,
        "Source": f"relreg, {origin(ranking)}",
        **about,
        "Ranked by": order_in_words(ranking),
        "Scale": f"{Scale(**ranking.scale).words()}; the highest is the worst",
        "Rows": f"{len(ranking.rows):,}, of which {unscored:,} unscored",
        "Priority": priorities.keys() - {None}
        and f"{priorities['H']:,} high (H), {priorities['M']:,} medium (M), {priorities['L']:,} low (L). "
        "Action Priority follows the published AIAG-VDA 2019 table.",
        "Severity flag": f"{sum(row.flagged for row in ranking.rows):,} flagged: a severity at the top of the scale "
        "(9 or 10 of 10) needs a review whatever its rank.",
        "Criticality": "severity × occurrence",
        "To update": "Edit the FMEA sheet, keep the IDs, and import it again. Rank, RPN, criticality and priority are "
        "values, and are worked out again on import.",
    }
    sheet.set_column(0, 0, 16)
    sheet.set_column(1, 1, 100)
    book.write(sheet, 0, 0, "About this FMEA", _TITLE)
    lines = [*((name, text) for name, text in facts.items() if text), *(("Note", note) for note in ranking.notes)]
    for number, (name, text) in enumerate(lines, 2):
        sheet.set_row(number, min(_TALLEST, _LINE_HEIGHT * _lines(str(text), 100) + 3))
        book.write(sheet, number, 0, name, {**_TEXT, "bold": True})
        book.write(sheet, number, 1, str(text), _TEXT)
