"""Reads one row of a catalog into the plain fields of a part."""

import json
import re
from collections.abc import Callable
from decimal import Decimal
from functools import lru_cache, partial
from typing import Any

from registry.errors import InputError, listing, quoted
from registry.formats.catalog.columns import MAPPINGS, RATES, TEXTS, TIMES, Column, Unit, column_as, column_of, unit_for
from registry.formats.catalog.units import WITH_UNITS, note_on_time_unit, unit_columns
from registry.formats.tables import BareNumberCell, Row, Table
from registry.model.fields import Plain
from registry.model.parts import LAWS
from registry.model.quantities import parse_rate, parse_time

NO_VALUE = frozenset({"n/a", "na", "n.a.", "-", "--", "–", "—", "?", "tbd", "tbc", "unknown", "none", "null"})
_BARE = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,4})?", re.ASCII)
_DURATION = re.compile(r"(\d{1,9}):([0-5]\d):([0-5]\d)", re.ASCII)
_CURRENCY = re.compile(r"^(?:[$€£¥]|USD|EUR|GBP|CHF) ?| ?(?:[$€£¥]|USD|EUR|GBP|CHF)$")
_SHARE = re.compile(r"\s*([^:=;\n]+?)\s*(?:[:=]\s*([\d.,]+(?:[eE]-?\d+)? ?%?)|\(?\b([\d.,]+ ?%)\)?)\s*")
_NOT_NUMBERS = (*TEXTS, *MAPPINGS, "name", "unit", "law", "subtype")
_READ_ELSEWHERE = ("name", "unit", "law", "modes", *(f"{field} unit" for field in WITH_UNITS))
_QUANTITY_HEADING = re.compile(r"qty\.?|quantity|count|anzahl|menge", re.IGNORECASE)
_OTHER_SCALE = re.compile(r"(?:°|deg)? ?[FK]|ppm|‰|meV|[x×*]? ?(?:1|[eE]-\d).*")
_USUAL_RATE_UNITS = ("FIT", "FPMH", "/h", "/yr", "%/1000h")
# A rate and an MTBF agree within the first share, or within the rounding of their cells up to the second.
_ALWAYS_AGREE, _NEVER_AGREE = 0.01, 0.05


class RowReader:
    """`unit` is the user's own word for the unit of bare rates, or of bare MTBFs."""

    def __init__(self, table: Table, unit: str | None) -> None:
        self.table = table
        self.notes: list[str] = []
        self._is_unit_given = unit is not None
        self._settle_columns()
        columns = table.columns
        numeric = [field for field in columns if field not in _NOT_NUMBERS and not field.startswith("extra.")]
        self.numbers = table.numbers(numeric)
        self.said = {field: column_as(field, table.headings[columns[field]]) for field in numeric}
        self.rivals = [
            (found, heading.index, heading.label)
            for heading in table.headings
            if (found := column_of(heading))
            and found.field in ("rate", "mttf")
            and found.field in columns
            and found.field not in table.options.columns
            and heading.index not in columns.values()
        ]
        if unit is not None:
            self._override(unit)
        self.unit_indexes = unit_columns(table, self.said)
        columns |= {
            f"{field} unit": index for field, index in self.unit_indexes.items() if index != columns.get("unit")
        }
        self.extras = table.other_columns()
        self.texts = [
            (field, index) for field, index in columns.items() if field in TEXTS and field not in table.joined
        ]
        self.readers = [
            (*field.partition(".")[::2], index, self._reader(field), table.label(field))
            for field, index in columns.items()
            if field not in _READ_ELSEWHERE and (field, index) not in self.texts
        ]
        self.conditions = [
            (field, said.remark) for field in ("rate", "mttf") if (said := self.said.get(field)) and said.remark
        ]
        self._check_units()
        self._note_other_readings()
        if short := [
            str(row.number) for row in table.rows if row.fields < min(table.usual_fields, len(table.headings))
        ]:
            self.notes.append(
                f"{table.place}: rows with fewer cells than the others were read from the left: {listing(short)}."
            )

    def _settle_columns(self) -> None:
        """Settle what the headings alone cannot."""
        table, columns = self.table, self.table.columns
        if "name" in columns and "description" in columns and self._names_are_line_numbers():
            del columns["name"]
        if "name" not in columns:
            both = [columns[field] for field in ("category", "subtype") if field in columns]
            named_by = both if len(both) == 2 or "description" not in columns else [columns["description"]]
            columns["name"] = named_by[0]
            if len(named_by) > 1:
                table.joined["name"] = named_by
            self.notes.append(
                f"{table.place}: there is no column of part numbers, so parts are named by {table.label('name')}. "
                "--column name=HEADING chooses another."
            )
        columns.pop("subtype", None)
        tests: dict[str, Callable[[str], object]] = {
            "unit": lambda cell: unit_for("rate", cell) or unit_for("mttf", cell),
            "law": lambda cell: cell in (*LAWS, "unrated"),
            "share": lambda cell: "modes" in columns and cell[:1].isdigit(),
        }
        for field, fits in tests.items():
            if field in columns and not any(fits(row.cells[columns[field]]) for row in table.rows):
                del columns[field]

    def _names_are_line_numbers(self) -> bool:
        table = self.table
        if "name" in table.options.columns or not table.label("name").casefold().startswith(("item", "id")):
            return False
        return all(table.get(row, "name") == str(number) for number, row in enumerate(table.rows, 1))

    def _override(self, text: str) -> None:
        field = "rate" if unit_for("rate", text) else "mttf"
        unit = unit_for(field, text)
        if unit is None:
            raise InputError(
                f"--unit: {quoted(text)} is not a unit. Give FIT, FPMH, /h, %/1000h or /yr, or h for MTBFs."
            )
        if field not in self.said:
            self.notes.append(f"{self.table.place}: --unit {text} was not used, since no column needs it.")
            return
        if self.said[field].unit not in (None, unit):
            self.notes.append(
                f"{self.table.place}: --unit {text} overrides the heading {quoted(self.table.label(field))}."
            )
        self.said[field] = self.said[field]._replace(unit=unit)

    def _check_units(self) -> None:
        """A column that has no unit anywhere is one problem, not one in each row."""
        table = self.table
        for field, said in self.said.items():
            own = self.unit_indexes.get(field)
            if said.unit or field not in WITH_UNITS or (field == "rate" and own is not None):
                continue
            rows = (row for row in table.rows if own is None or not unit_for(field, row.cells[own]))
            cells = [cell for row in rows if (cell := row.cells[table.columns[field]])]
            bare = [cell for cell in cells if re.fullmatch(r"[\d.,eE+ -]*\d", cell)]
            label = quoted(table.label(field))
            if field == "rate" and bare and not any(re.match(r"[\d.]", cell) for cell in set(cells) - set(bare)):
                raise InputError(
                    f"the rates under {label} have no unit, such as {quoted(bare[0])}. {self._unit_advice()}",
                    place=table.place,
                )
            if field == "rate" or not bare or said.is_unclear:
                continue
            if note := note_on_time_unit(table, field):
                remedy = "Pass --unit, or put" if field == "mttf" else "Put"
                raise InputError(
                    f"{label} gives no unit, and by {quoted(note)} it may not be hours. "
                    f"{remedy} the unit in the heading.",
                    place=table.place,
                )
            self.notes.append(f"{table.place}: {label} gives no unit, so its bare numbers were read as hours.")

    def _note_other_readings(self) -> None:
        """A prediction sheet may list the rate of a whole line, or the rate before its factors."""
        table = self.table
        if "rate" not in table.columns or "rate" in table.options.columns:
            return
        label = table.label("rate")
        if label.casefold().startswith("base"):
            self.notes.append(f"{table.place}: {quoted(label)} was taken as the whole rate, with no factor applied.")
        for heading, index in self.extras.items():
            if (
                _QUANTITY_HEADING.fullmatch(heading)
                and not re.search("each|unit|per part", label, re.IGNORECASE)
                and any(row.cells[index] not in ("", "1") for row in table.rows)
            ):
                self.notes.append(
                    f"{table.place}: {quoted(label)} was taken as the rate of one piece, "
                    f"not divided by {quoted(heading)}."
                )

    def _unit_advice(self) -> str:
        table = self.table
        for row in table.rows[:20] if "mttf" in self.said else ():
            try:
                number = self.numbers.plain(table.get(row, "rate"))
                hours = parse_time(self._quantity(self.said["mttf"], table.get(row, "mttf"), row))
                for unit in _USUAL_RATE_UNITS:
                    if abs(parse_rate(number, unit) * hours - 1) < _NEVER_AGREE:
                        return (
                            f"Pass --unit {unit}, which agrees with {quoted(table.label('mttf'))} in row {row.number}."
                        )
            except InputError:
                continue
        return "Pass --unit FIT, --unit FPMH, --unit /h or the like, or put the unit in the heading."

    def _reader(self, field: str) -> Callable[[str, Row], Any]:
        if field in MAPPINGS:
            return lambda cell, _: read_json(cell)
        if field in self.said:
            read = partial(self._quantity, self.said[field])
            if field in self.unit_indexes:
                return read
            # Figures repeat down a column. A workbook's number and the same text may be read differently.
            remembered = lru_cache(maxsize=2**14, typed=True)(partial(read, row=Row(0, [])))
            return lambda cell, _: remembered(cell)
        if field in self.table.joined:
            return lambda _, row: self.table.get(row, field)
        return lambda cell, _: str(cell)

    def _quantity(self, said: Column, cell: str, row: Row) -> str | None:
        """A cell as a model file would write it: with a decimal point, and with its unit."""
        field = said.field
        is_free = field.startswith(("mil217.", "parts_count.", "prediction."))
        if cell.casefold() in NO_VALUE and not is_free:
            return None
        text = self.numbers.plain(type(cell)(_CURRENCY.sub("", cell)) if field == "cost" else cell)
        unit = said.unit
        if unit and unit.name.startswith("%/"):
            text = text.removesuffix("%").rstrip()
        if field in TIMES and unit in (None, Unit("h")) and (span := _DURATION.fullmatch(text)):
            return f"{int(span[1]) + int(span[2]) / 60 + int(span[3]) / 3600:.15g} h"
        if not _BARE.fullmatch(text):
            number = _BARE.match(text) if field in TIMES else None
            own = unit_for(field, text[number.end() :]) if number else None
            self._check_hours(field, cell, own)
            return f"{_scaled(number[0], own)} {own.name}" if number and own and own.scale != 1 else str(text)
        if field in self.unit_indexes and (written := row.cells[self.unit_indexes[field]]):
            own = unit_for(field, written)
            if own is None and not unit_for("mttf" if field == "rate" else "rate", written):
                raise InputError(f"{quoted(written)} is not a unit of {field}. Use FIT, FPMH, /h, %/1000h, /yr or h.")
            unit = own or unit
        self._check_hours(field, cell, unit)
        if unit is not None:
            is_doubtful = unit.name == "%" or (unit.name[0] == "%" and not self._is_unit_given)
            if is_doubtful and isinstance(cell, BareNumberCell) and 0 < float(text) <= 1:
                raise InputError(
                    f"{text} may be {text} % or {float(text) * 100:.6g} %. Save the file as XLSX, which tells."
                )
            return f"{text if unit.scale == 1 else _scaled(text, unit)} {unit.name}"
        if field in RATES:
            raise InputError(f"the rate {quoted(cell)} has no unit. Write '{text} FIT' or the like, or pass --unit.")
        if said.is_unclear and (field in TIMES or _OTHER_SCALE.fullmatch(said.remark)):
            raise InputError(
                f"{quoted(said.remark)} in the heading is no known unit. Put the unit in the heading or cell."
            )
        return str(text)

    def _check_hours(self, field: str, cell: str, unit: Unit | None) -> None:
        """Nobody gives an MTBF to a thousandth of an hour, though an export of ours repeats what was entered."""
        if field == "mttf" and unit in (None, Unit("h")) and "law" not in self.table.columns:
            self.numbers.check_large(cell)

    def read(self, row: Row) -> Plain:
        """The fields that the row gives. The error for a bad row names each bad cell."""
        cells = row.cells
        plain: Plain = {field: str(cells[index]) for field, index in self.texts if cells[index]}
        problems = []
        blanks = []
        for field, key, index, read, label in self.readers:
            try:
                value = read(cells[index], row) if cells[index] else None
            except InputError as error:
                problems.append(f"{label}: {error.problem}")
                continue
            if value is None:
                if key and field in LAWS:
                    blanks.append((field, key))
            elif key:
                plain.setdefault(field, {})[key] = value
            else:
                plain[field] = value | plain.get(field, {}) if field in MAPPINGS else value
        if problems:
            raise InputError(" ".join(problems))
        for field, key in blanks:
            if field in plain:
                plain[field].setdefault(key, None)
        if self.extras and (extra := {name: str(cells[index]) for name, index in self.extras.items() if cells[index]}):
            plain["extra"] = extra | plain.get("extra", {})
        for said, index, label in self.rivals:
            if cells[index] and (value := self._quantity(said, cells[index], row)):
                self._check_rival(said.field, plain.setdefault(said.field, value), value, label)
        if "rate" in plain and "mttf" in plain:
            _check_agreement(plain["rate"], plain.pop("mttf"))
        for field, remark in self.conditions:
            if field in plain:
                plain.setdefault("conditions", remark)
        return plain

    def _check_rival(self, field: str, first: str, second: str, label: str) -> None:
        parse = parse_rate if field == "rate" else parse_time
        if abs(parse(first) - parse(second)) > _ALWAYS_AGREE * parse(first):
            raise InputError(
                f"{listing([quoted(self.table.label(field)), quoted(label)])} disagree: {first} and {second}. "
                f'Choose one, like --column "{field}={label}".'
            )

    def shares(self, cell: str) -> Plain | None:
        """The modes of a cell like `open: 60 %; short: 40 %`, or None when it gives no shares."""
        if cell.startswith("{"):
            return read_json(cell)
        pieces = [piece for piece in re.split(r"[;\n]|,(?!\d)", cell[:5000]) if piece.strip()]
        found = [_SHARE.fullmatch(piece[:300]) for piece in pieces]
        if not found or not all(found):
            return None
        return {each[1]: self.numbers.plain(each[2] or each[3]) for each in found if each}


def _scaled(number: str, unit: Unit) -> str:
    scaled = (Decimal(number) * unit.scale).normalize()
    return f"{scaled:f}" if abs(scaled.adjusted()) < 20 else str(scaled)


def _rounding(quantity: str) -> float:
    """Half a unit of the last digit written, as a share of the number."""
    found = _BARE.match(quantity)
    digits = int("".join(map(str, Decimal(found[0]).as_tuple().digits))) if found else 0
    return 0.5 / digits if digits else 0.0


def _check_agreement(rate: str, mttf: str) -> None:
    per_hour, hours = parse_rate(rate), parse_time(mttf)
    tolerance = min(max(_ALWAYS_AGREE, _rounding(rate) + _rounding(mttf)), _NEVER_AGREE)
    if abs(per_hour * hours - 1) > tolerance:
        implied = f", which means {1 / per_hour:,.6g} h," if per_hour else ""
        raise InputError(
            f"the rate {rate}{implied} and the MTBF {mttf} disagree. Mend one, or leave a column out with "
            "--column mtbf= or --column rate=."
        )


def read_json(cell: str) -> Plain:
    try:
        found = json.loads(cell, parse_float=str, parse_int=str)
    except (ValueError, RecursionError):
        found = None
    if not isinstance(found, dict):
        raise InputError(f'{quoted(cell)} is not a JSON object. Write it like {{"key": "value"}}.')
    return found
