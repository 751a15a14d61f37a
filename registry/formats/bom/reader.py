"""Reads a bill of materials into lines, in which each designator is counted once."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, field, replace

from registry import limits
from registry.errors import InputError, listing, quoted
from registry.formats.bom import marks
from registry.formats.bom.columns import LAYOUT, settle_columns
from registry.formats.bom.designators import (
    abridged,
    as_packages,
    expand,
    look_like_designators,
    prefix_of,
    without_index_brackets,
)
from registry.formats.bom.line import Line
from registry.formats.bom.namesakes import tell_apart
from registry.formats.bom.oversights import oversights
from registry.formats.bom.repeats import count_once
from registry.formats.files import PathLike
from registry.formats.tables import (
    SPREADSHEET_ERROR,
    BadRow,
    Reading,
    Row,
    Table,
    TableOptions,
    TableSummary,
    read_tables,
)
from registry.model.quantities import parse_whole

_BLANKS = frozenset({"~", "-", "--", "–", "—", "?", "n/a", "na", "none", "null", "*"})
_NO_PART_NUMBER = _BLANKS | {"tbd", "tbc", "generic", "any", "unknown", "various", "0", "x", "no", "value"}
_MARKED_DESIGNATOR = re.compile(r"([^\s,;(\[]{1,100}) ?[(\[]([^()\[\]]{1,40})[)\]]")
_NAMING = ("manufacturer", "device")
_TIMES = re.compile(r"[x×] ?\d+|\d+ ?(?:[x×]|pcs)", re.IGNORECASE)
_RATE_HEADING = re.compile(r"(?:fits?|fpmh|mt[bt]f|failure.?rate|lambda|λ)(?![a-z])", re.IGNORECASE)
_PIECES = re.compile(r" ?(?:pcs?\.?|pieces?|ea\.?|each|x|stk\.?|st\.?|units?)$|^x ?", re.IGNORECASE)


@dataclass
class Bom:
    """`doubts` are the notes that bear on the result, and so go with the system."""

    lines: list[Line] = field(default_factory=list)
    tables: list[TableSummary] = field(default_factory=list)
    skipped: list[BadRow] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def read_bom(path: PathLike, options: TableOptions | None = None) -> Bom:
    return bom_of(read_tables(path, LAYOUT, options))


def bom_of(reading: Reading) -> Bom:
    bom = Bom()
    bad_rows: list[BadRow] = []
    readers = []
    room = limits.TABLE_ROWS
    for table in reading.tables:
        readers.append(reader := _TableReader(table, bom, bad_rows, room))
        reader.read()
        room = reader.room
    bom.lines = count_once([reader.lines for reader in readers], reading.file, bad_rows, bom.notes)
    bom.skipped = reading.settle(bad_rows)
    if not bom.lines:
        raise InputError(
            "no row names a part and says how many. Check the columns, or pass --column.", place=reading.file
        )
    bom.doubts += tell_apart(bom.lines)
    bom.tables = [table.summary() for table in reading.tables]
    bom.notes[:0] = reading.notes()
    if bom.skipped:
        rows = listing(dict.fromkeys(str(each.row) for each in bom.skipped))
        bom.doubts.append(f"Bad rows of the BOM were skipped, so their parts are not counted: {rows}.")
    return bom


class _TableReader:
    def __init__(self, table: Table, bom: Bom, bad_rows: list[BadRow], room: int) -> None:
        self.table, self.bom, self.bad_rows, self.room = table, bom, bad_rows, room
        self.indexes = settle_columns(table)
        self.numbers = table.numbers(["quantity"])
        self.lines: list[Line] = []
        # The quantity that each line with designators states.
        self.stated: list[tuple[Line, int]] = []
        # The designators under each entry of a Fitted column that is neither yes nor no, such as a variant's name.
        self.unclear: dict[str, list[str]] = {}

    def cells(self, row: Row, field: str) -> list[str]:
        found = (row.cells[index] for index in self.indexes.get(field, ()))
        return [str(cell) for cell in found if cell and cell.casefold() not in _BLANKS]

    def text(self, row: Row, field: str) -> str:
        return " ".join(" ".join(self.cells(row, field)).split())

    def read(self) -> None:
        table = self.table
        titles = [table.sheet or "", *(row.filled[0] for row in table.above[-1:] if len(row.filled) == 1)]
        section = next(filter(_is_unfitted_title, titles), "")
        rows = self._with_wrapped_rows_joined()
        table.rows = []
        for row in rows:
            if self._is_note(row):
                table.set_aside.append(row)
                if len(row.filled) == 1:
                    section = row.filled[0] if _is_unfitted_title(row.filled[0]) else ""
                continue
            table.rows.append(row)
            try:
                line = self._line(row, section)
            except InputError as error:
                self.bad_rows.append(table.bad(row, str(error)))
                continue
            self.lines.append(line)
            self.room -= len(line.designators) + len(line.unfitted)
            if self.room < 0:
                raise InputError(
                    f"the list is over the limit of {limits.TABLE_ROWS:,} designators. Split it.", place=table.place
                )
        self._check_quantities()
        for entry, names in self.unclear.items():
            self.bom.doubts.append(f"Counted as fitted, though the BOM says only {quoted(entry)}: {abridged(names)}.")
        for heading in filter(_RATE_HEADING.match, table.other_columns()):
            self.bom.notes.append(
                f"{table.place}: {quoted(heading)} was not read. 'relreg part import' takes rates from it."
            )
        self.bom.doubts += oversights(table, self.lines)

    def _with_wrapped_rows_joined(self) -> list[Row]:
        """A long list of designators may run on in the rows below, with every other cell empty or merged."""
        rows: list[Row] = []
        index = self.table.columns.get("designators")
        for row in self.table.rows:
            own = [each for each, cell in enumerate(row.cells) if cell and each not in row.merged]
            if rows and index is not None and own == [index] and look_like_designators(row.cells[index]):
                above = rows[-1]
                if row.merged or above.cells[index].endswith(",") or self.text(above, "quantity"):
                    above.cells[index] += f",{row.cells[index]}"
                    continue
            if rows and index in row.merged and self.table.columns.get("quantity", index) in row.merged:
                # Further sources of the line above.
                self.table.set_aside.append(row)
                continue
            rows.append(row)
        return rows

    def _is_note(self, row: Row) -> bool:
        designators, quantity = self.text(row, "designators"), self.text(row, "quantity")
        if look_like_designators(designators):
            return False
        filled = row.filled
        if len(filled) == 1 and re.fullmatch(r"[A-Z_]{1,12}\d{1,4}", designators):
            return False
        if len(filled) == 1 or (filled[0].endswith(":") and len(filled) < 5):
            return True
        named = any(
            self.cells(row, each) for each in ("part_number", "supplier_number", "value", "description", "device")
        )
        if designators:
            named = named or bool(self.cells(row, "footprint"))
            return not quantity and (not named or (len(filled) == 2 and designators.count(" ") > 2))
        if not named:
            return True
        if quantity or "designators" not in self.indexes:
            return False
        for number in self.cells(row, "part_number")[:1]:
            self.bom.doubts.append(
                f"Row {row.number} of the BOM names {quoted(number)} with no designator or quantity: not counted."
            )
        return True

    def _line(self, row: Row, section: str) -> Line:
        table = self.table
        texts = {each: self.text(row, each) for each in ("value", "footprint", "description", "manufacturer", "device")}
        line = Line(table.sheet, row.number)
        line.value, line.footprint, line.description, line.manufacturer, line.device = texts.values()
        line.value = line.value or self.text(row, "comment")
        line.part_numbers, line.supplier_numbers = (
            [" ".join(cell.split()) for cell in self.cells(row, each) if cell.casefold() not in _NO_PART_NUMBER]
            for each in ("part_number", "supplier_number")
        )
        listed = without_index_brackets(",".join(self.cells(row, "designators")))
        for text in (listed, line.value, line.part_number):
            if SPREADSHEET_ERROR.fullmatch(text):
                raise InputError(f"{quoted(text)} is a spreadsheet error. Mend the formula, or type the value.")
        quantity = self._quantity(row, required=not listed)
        marked = [found[1] for found in _MARKED_DESIGNATOR.finditer(listed) if marks.WHOLE_MARK.fullmatch(found[2])]
        if any(_TIMES.fullmatch(found[2]) for found in _MARKED_DESIGNATOR.finditer(listed)):
            raise InputError(f"{quoted(listed)} gives a count beside a designator. List each one, like R1-R4.")
        listed = _MARKED_DESIGNATOR.sub(r"\1", listed)
        line.designators = expand(listed)
        if listed and quantity and quantity != len(line.designators):
            # `J1-2`, `POWER LED` and `U1A, U1B` may each be one item.
            spaced = expand(re.sub(r"(?<=[^\W\d]) +(?=\w)", "_", listed))
            readings = (expand(listed, ranges=False), spaced, as_packages(line.designators))
            line.designators = next((each for each in readings if len(each) == quantity), line.designators)
        count = len(line.designators)
        line.quantity = count or quantity or 0
        if (problem := table.misfit(row)) and not self._has_only_a_note_too_many(row, quantity == count):
            raise InputError(problem)
        self._apply_marks(line, row, section, quantity, expand(",".join(marked)))
        if line.quantity and not line.title and not marks.not_a_component(line):
            raise InputError(f"nothing says what {line.label} is. Give its part number or value.")
        if count and quantity and line.quantity and (quantity != line.quantity or not line.unfitted):
            self.stated.append((line, quantity))
        if "," in line.part_number and len(set(map(prefix_of, line.designators))) > 1:
            self.bom.notes.append(
                f"{table.place}, row {row.number}: {line.label} seem to be different parts ({line.part_number}) but "
                "count as one kind. Split the line to rate them apart."
            )
        return line

    def _has_only_a_note_too_many(self, row: Row, quantity_agrees: bool) -> bool:
        """A sentence after the last heading is a remark, provided that the designators still match the quantity."""
        surplus = [cell for cell in row.cells[len(self.table.headings) :] if cell]
        if quantity_agrees and len(surplus) == 1 and surplus[0].count(" ") >= 5:
            self.bom.notes.append(f"{self.table.place}, row {row.number}: ignored a remark beyond the last heading.")
            return True
        return False

    def _quantity(self, row: Row, required: bool) -> int | None:
        # KiBoM and KiBot write `(DNC)`, do not change, beside a quantity.
        text = marks.PLAIN_MARK.sub("", self.text(row, "quantity")).replace("(DNC)", "").strip(" ()[]")
        if not text or marks.WHOLE_MARK.fullmatch(text):
            if required and not self.text(row, "quantity"):
                raise InputError("it has no designator and no quantity. Give one, or delete the row.")
            return None
        try:
            quantity = parse_whole(self.numbers.plain(_PIECES.sub("", text)))
            if not 0 <= quantity <= limits.QUANTITY:
                raise InputError(f"{quoted(text)} is out of range. Give 0 to {limits.QUANTITY:,}.")
        except InputError as error:
            raise InputError(f"{self.table.label('quantity')}: {error}") from None
        return quantity

    def _apply_marks(self, line: Line, row: Row, section: str, quantity: int | None, marked: list[str]) -> None:
        because, only = self._mark(line, row)
        if not because and (section or quantity == 0):
            because = f"listed under {quoted(section)}" if section else "quantity 0"
        if marked and not because:
            because, only = "marked beside the designator", marked
        if because:
            line.unfitted_because = because
            line.unfitted = only or line.designators
            left_out = set(line.unfitted)
            line.designators = [each for each in line.designators if each not in left_out]
            line.quantity = len(line.designators)

    def _mark(self, line: Line, row: Row) -> tuple[str, list[str]]:
        """The mark by which the line is not fitted, and the designators that it is limited to."""
        own = set(line.designators)

        def named_in(text: str) -> list[str]:
            rest = marks.PLAIN_MARK.sub(" ", text).strip(" :-()")
            named = expand(rest) if look_like_designators(rest) else []
            return named if own.issuperset(named) else []

        for kind in ("dnp", "fitted", "remarks", "comment", "description", "footprint", "quantity", *_NAMING):
            for index in self.indexes.get(kind, ()):
                cell, label = unicodedata.normalize("NFKC", row.cells[index]), self.table.headings[index].label
                word = cell.casefold()
                if not cell or word in _BLANKS:
                    continue
                because = cell if label.casefold() == word else f"{label}: {cell}"
                if kind in ("dnp", "fitted"):
                    against, towards = (marks.YES, marks.NO) if kind == "dnp" else (marks.NO, marks.YES)
                    if kind == "dnp" and (named := named_in(cell)):
                        return because, named
                    if word in against or marks.WHOLE_MARK.fullmatch(cell) or word.startswith("exclude"):
                        return because, []
                    if word in towards or word in marks.FITTED:
                        continue
                    if kind == "fitted":
                        self.unclear.setdefault(because, []).extend(line.designators or [line.title])
                    else:
                        raise InputError(
                            f"{label}: {quoted(cell)} does not say whether it is fitted. Write yes or no, or leave "
                            f"the column out with --column {kind}=."
                        )
                elif kind in _NAMING:
                    # `NI` is also a manufacturer, and `NC` a type of contact.
                    if marks.PLAIN_MARK.fullmatch(cell):
                        return because, []
                elif kind == "comment" and _repeats_value(cell, line):
                    if marks.mark_in_name(cell, replace(line, value=cell)):
                        return because, []
                elif marks.WHOLE_MARK.fullmatch(cell):
                    if marks.mark_in_name(cell, line):
                        return because, []
                elif found := marks.PLAIN_MARK.search(cell):
                    if named := named_in(cell):
                        return because, named
                    opens = found.start() == 0 and re.match(r" ?[-–:,;.(]", cell[found.end() :])
                    if opens or kind == "quantity" or re.search(rf"[(\[]{re.escape(found[0])}[)\]]", cell):
                        return because, []
                    self.bom.doubts.append(f"{line.label} counts as fitted, though the BOM says {quoted(cell)}.")
        for text in (line.value, *line.part_numbers[:1], *line.supplier_numbers[:1]):
            if marks.mark_in_name(text, line):
                return f"marked {quoted(text)}", []
            if marks.WHOLE_MARK.fullmatch(text):
                self.bom.doubts.append(
                    f"{line.label} counts as fitted: its {quoted(text)} was read as normally closed."
                )
        return "", []

    def _check_quantities(self) -> None:
        """Designators count. Quantities that are all the same multiple of them are for a batch of boards."""
        counts = [(line, stated, len(line.designators) + len(line.unfitted)) for line, stated in self.stated]
        multiples = Counter(stated // count for _, stated, count in counts if stated % count == 0)
        boards, agreeing = multiples.most_common(1)[0] if multiples else (1, 0)
        if agreeing < max(2, 0.75 * len(counts)):
            boards = 1
        if boards > 1:
            self._count_one_of(boards, is_sure=any(count > 1 for _, _, count in counts))
        for line, stated, count in counts:
            if stated not in (count * boards, line.quantity * boards):
                self.bom.doubts.append(
                    f"Row {line.row} of the BOM has the quantity {stated} but {count} designator{'s' * (count > 1)} "
                    f"({abridged(line.designators, 3)}). The designators were counted; mend the row if that is wrong."
                )
        if unnumbered := [each for line in self.lines for each in line.designators if each.endswith("?")]:
            self.bom.notes.append(
                f"{self.table.place}: {len(unnumbered)} designators are not numbered; each was counted."
            )

    def _count_one_of(self, boards: int, is_sure: bool) -> None:
        if is_sure:
            self.bom.notes.append(f"{self.table.place}: the quantities are for {boards} boards; one board was counted.")
        else:
            self.bom.doubts.append(
                f"Each line of the BOM has one designator but the quantity {boards}. That was read as {boards} boards, "
                "and one was counted."
            )
        for line in self.lines:
            if line.quantity and not line.designators:
                stated, line.quantity = line.quantity, -(-line.quantity // boards)
                if stated % boards:
                    self.bom.doubts.append(
                        f"Row {line.row} of the BOM has the quantity {stated} for {boards} boards; "
                        f"{line.quantity} was counted for one."
                    )


def _repeats_value(comment: str, line: Line) -> bool:
    """EasyEDA and Altium keep the library's value, and put what the designer typed, like `10k/NC`, in the comment."""
    value = unicodedata.normalize("NFKC", line.value)
    return bool(value) and value in comment and len(comment.replace(value, "").split()) == 1


def _is_unfitted_title(text: str) -> bool:
    rest = re.sub(r"(?i)\b(?:parts?|components?|items?|list|bom)\b", "", text[:100]).strip(" :-()")
    return bool(marks.WHOLE_MARK.fullmatch(rest))
