"""Turns the rows of one table into worksheet rows, and names each cell that it does not take as written."""

import re
from dataclasses import dataclass, field
from math import prod
from typing import Any

from registry import limits
from registry.errors import InputError, listing, quoted
from registry.formats.fmea.columns import BAND_BASIS, EXTRA_PREFIX, STORED
from registry.formats.fmea.headings import one_is_worst
from registry.formats.fmea.layout import LEGEND_WORDS, LINK, TYPED, Columns
from registry.formats.fmea.scores import (
    ScoreMap,
    content_of,
    holds_words,
    is_number,
    is_placeholder,
    is_prose,
    labelled,
    whole,
)
from registry.formats.tables import SPREADSHEET_ERROR, Row, Table
from registry.model.fields import kinds_of
from registry.model.fmea import FACTORS, SCORES, FmeaRow
from registry.model.fmea_merge import SURPLUS, SheetRow

_EFFECTS = ("local_effect", "next_effect", "effect")
# What a row with no failure mode takes from the one above. Never the occurrence or the detection.
_CONTINUED = ("item", "function", "mode", *_EFFECTS, "severity", *LINK)
_SUBSTANCE = frozenset(("mode", *_EFFECTS, "cause", "prevention_control", "detection_control", "action", *SCORES))
_PROSE_FIELDS = ("function", "mode", *_EFFECTS, "cause", "prevention_control", "detection_control", "action")
_DITTO = frozenset(('"', "''", "〃", "„", "”", "ditto", "idem", "dito", "same as above"))
_SUMS = frozenset(("average", "mean", "max", "maximum", "min", "minimum", "count", "moyenne", "promedio", "média"))
_USUAL_SCORES = frozenset(map(str, range(1, 11)))
_KINDS = kinds_of(FmeaRow)


@dataclass
class Rows:
    """`set_aside` holds the rows of the sheet that are none of the worksheet's."""

    rows: list[SheetRow] = field(default_factory=list)
    set_aside: list[Row] = field(default_factory=list)
    extras: list[str] = field(default_factory=list)


class RowReader:
    """Scores are not yet held against the scale, which is known only when every table has been read."""

    def __init__(self, table: Table, columns: Columns, score_map: ScoreMap, linked: bool) -> None:
        self.table, self.columns, self.linked = table, columns, linked
        self.at = at = columns.fields
        self.scores = [(name, at[name]) for name in SCORES if name in at]
        self.factor_columns = [at[name] for name in FACTORS if name in at]
        self.typed = [(name, at[name]) for name in (*TYPED, *(LINK if linked else ())) if name in at]
        special = {*SCORES, *TYPED, *LINK, "id", *columns.joined}
        self.texts = [(name, at[name]) for name in STORED if name in at and name not in special]
        self.maps = {
            name: {**score_map.get("", {}), **score_map.get(name.removesuffix("_after"), {})} for name in SCORES
        }
        self.extras = self._extras()
        self.above: SheetRow | None = None
        sample = table.rows[:3000]
        self.prose_columns = [
            index
            for index in (*(at[name] for name in _PROSE_FIELDS if name in at), *self.extras.values())
            if holds_words(row.cells[index] for row in sample)
        ]

    def _extras(self) -> dict[str, int]:
        used = {index for name, index in self.at.items() if self.linked or name not in LINK}
        used |= self.columns.legend | {index for indexes in self.columns.joined.values() for index in indexes}
        if not self.columns.is_export and sum(name in self.at for name in FACTORS) < 2:
            used.discard(self.at.get("rpn", -1))
        extras: dict[str, int] = {}
        for heading in self.table.headings:
            if heading.index in used or not (heading.text or any(row.cells[heading.index] for row in self.table.rows)):
                continue
            exported = heading.text.removeprefix(EXTRA_PREFIX) if self.columns.is_export else ""
            names = (exported, heading.label, " ".join(heading.full.split()), f"{heading.label} ({heading.letter})")
            extras[str(next((name for name in names if name and name not in extras), names[-1]))] = heading.index
        return extras

    def demand_maps(self) -> None:
        """Letter scales run in either direction, so none is ever guessed."""
        asks = []
        for name, index in self.scores:
            cells = [row.cells[index] for row in self.table.rows]
            if not self.columns.is_export and not self.maps[name] and content_of(cells) in ("grades", "text"):
                words = sorted({cell for cell in cells if cell and len(cell) <= 30 and not is_placeholder(cell)})
                example = ",".join(f"{word}=?" for word in words[:12])
                asks.append(
                    f"\n  {quoted(self.table.headings[index].label)} holds {listing(words)}: pass "
                    f"--map '{name.removesuffix('_after')}:{example}', or --column {name}= to keep it as text."
                )
        if asks:
            raise InputError(
                "scores are written as letters or words, and such scales run in either direction. Give each its "
                "number, the highest for the worst." + "".join(asks),
                place=self.table.place,
            )
        for name, index in self.scores:
            heading = self.table.headings[index]
            if name in FACTORS and not self.maps[name] and one_is_worst(heading.full, name):
                written = [*re.findall("[0-9]+", heading.full), *(row.cells[index] for row in self.table.rows)]
                top = max(score for score in map(whole, written) if score and score <= 10)
                turned = ",".join(f"{score}={top + 1 - score}" for score in range(1, top + 1))
                raise InputError(
                    f"{quoted(heading.full)} says that 1 is the worst, and a ranking takes the highest for the worst. "
                    f"Turn the scale round, like --map '{name}:{turned}'.",
                    place=self.table.place,
                )

    def read(self) -> Rows:
        result = Rows(extras=list(self.extras))
        in_legend, last_number = False, self.table.header_row
        for position, row in enumerate(self.table.rows):
            follows_gap, last_number = row.number > last_number + 1 and not row.merged, row.number
            if self.columns.is_export:
                result.rows.append(self._ragged(row, why) if (why := self._misfit(row)) else self._row(row))
                continue
            if self._is_ordinary(row):
                in_legend = False
                result.rows.append(self._row(row))
                self._continue(result.rows[-1])
                continue
            cells = [cell for index, cell in enumerate(row.cells) if cell and index not in self.columns.legend]
            if self._is_unused(row):
                continue
            scored = sum(whole(row.cells[index]) is not None for _, index in self.scores)
            in_legend = (scored < 2 or len(cells) == scored) and (in_legend or self._starts_legend(cells, follows_gap))
            if in_legend or self._is_guidance(row, position) or self._is_sum(cells):
                result.set_aside.append(row)
            elif why := self._misfit(row):
                result.rows.append(self._ragged(row, why))
                self.above = None
            else:
                read = self._row(row)
                is_row = any(read.values.get(name) or name in read.unread for name in _SUBSTANCE)
                if is_row or (read.id and len(cells) > 1 and self.at["id"] not in row.merged):
                    if self._adds_something(row):
                        self._continue(read)
                        result.rows.append(read)
                else:
                    result.set_aside.append(row)
                    if read.values.get("item") or read.values.get("function"):
                        self._continue(read)
        return result

    def _is_ordinary(self, row: Row) -> bool:
        """A full line with a failure mode and sound scores, as most are, needs none of the closer looks."""
        cells = row.cells
        return (
            len(self.factor_columns) > 1
            and row.fields in (0, len(self.table.headings))
            and not row.merged
            and all(cells[index] in _USUAL_SCORES for index in self.factor_columns)
            and "mode" in self.at
            and cells[self.at["mode"]][:1].isalpha()
            and not self._is_sum(row.filled)
            and ("rpn" not in self.at or cells[self.at["rpn"]].isdigit())
        )

    def _is_unused(self, row: Row) -> bool:
        """A template's spare row has at most its number, and the zeros or errors of its formulas."""
        return all(
            cell in ("", "0")
            or index in self.columns.legend
            or is_placeholder(cell)
            or (index == self.at.get("id") and cell[-1].isdigit())
            for index, cell in enumerate(row.cells)
        )

    def _starts_legend(self, cells: list[str], follows_gap: bool) -> bool:
        if not self.scores or len(cells) > 4 or len(cells[0]) > 40:
            return False
        words = cells[0].casefold().strip(" :").split()
        is_title = len(words) <= 3 and all(
            LEGEND_WORDS.fullmatch(word) or word in (*FACTORS, "notes") for word in words
        )
        return is_title and (follows_gap or len(cells) == 1)

    def _is_guidance(self, row: Row, position: int) -> bool:
        """A template's row of advice under each heading, such as `How bad is it?`."""
        cells = [row.cells[index] for _, index in self.scores if row.cells[index]]
        if position > 1 or len(cells) < 2:
            return False
        return all(len(cell.split()) > 2 and is_prose(cell) and not self._is_mapped(cell) for cell in cells)

    def _is_mapped(self, cell: str) -> bool:
        return any(cell.casefold() in each for each in self.maps.values())

    def _is_sum(self, cells: list[str]) -> bool:
        words = cells[0].casefold().strip(" :").removesuffix(" rpn")
        return words in _SUMS and len(cells) > 1 and all(map(is_number, cells[1:]))

    def _adds_something(self, row: Row) -> bool:
        """False for a row that only merged cells, and a legend beside them, give any text."""
        return not row.merged or any(
            cell and index not in row.merged and index not in self.columns.legend
            for index, cell in enumerate(row.cells)
        )

    def _misfit(self, row: Row) -> str | None:
        """Why the cells of a row cannot be trusted to stand under their headings."""
        cells, width = row.cells, len(self.table.headings)
        if self.columns.is_export:
            cut = f"it has only {row.fields} cells under {width} headings." if self._is_cut(row) else None
            return self.table.misfit(row) or cut
        factors = [whole(cells[self.at[name]]) for name in FACTORS if name in self.at]
        stated = whole(cells[self.at["rpn"]]) if "rpn" in self.at else None
        agrees = len(factors) > 1 and bool(stated) and prod(each or 0 for each in factors) == stated
        if too_long := self.table.misfit(row):
            # Scores that multiply to their RPN are in place, so the stray separator comes after them.
            return None if agrees else too_long
        if agrees:
            return None
        scores = [cells[index] for name, index in self.scores if name in FACTORS]
        scores += [cells[self.at["rpn"]]] if "rpn" in self.at and scores else []
        stray_number = any(cells[index].isdigit() for index in self.prose_columns)
        stray_text = any(not cell.isdigit() and is_prose(cell) and not self._is_mapped(cell) for cell in scores)
        too_high = any((each or 0) > 10 for each in factors)
        if 0 < row.fields < width and (stray_number or stray_text or too_high):
            return (
                f"it has only {row.fields} cells under {width} headings, and they have shifted. Add the missing ones."
            )
        if stray_number and (stray_text or too_high):
            return "its cells are not under their headings: a number stands where text belongs. Line them up."
        return None

    def _is_cut(self, row: Row) -> bool:
        return 0 < row.fields < min(len(self.table.headings), self.table.usual_fields)

    def _ragged(self, row: Row, why: str) -> SheetRow:
        """Only an id that no text comes before, and scores that prove themselves, can be trusted."""
        first_text = min((index for _, index in self.texts), default=0)
        row_id = self._id(row) if self.at.get("id", first_text) < first_text else None
        read = SheetRow(self.table.sheet, row.number, row_id, {}, {}, {"row": " | ".join(row.filled)}, is_ragged=True)
        read.values |= self._closing_scores(row)
        if read.values:
            product = " × ".join(map(str, read.values.values()))
            read.problems.append(f"{why} Only its scores were read: it ends in {product} and their product.")
        else:
            read.problems.append(f"{why} None of its cells was read.")
        return read

    def _closing_scores(self, row: Row) -> dict[str, int]:
        """Where the header ends in the scores and the RPN, those of a long line that ends in three and their product.

        A stray separator moves cells and keeps their order. A short line may come from a table of another layout, and
        a product cannot tell S, O, D from O, S, D.
        """
        width = len(self.table.headings)
        named = {index: name for name, index in self.at.items() if name in (*FACTORS, "rpn")}
        names = [named.get(index, "") for index in range(width - 4, width)]
        if not all(names) or row.fields <= width or self.columns.is_export or any(self.maps.values()):
            return {}
        last = row.cells[row.fields - 4 : row.fields]
        scores = {name: whole(cell) or 0 for name, cell in zip(names, last, strict=True)}
        stated = scores.pop("rpn")
        return scores if 0 < stated == prod(scores.values()) and max(scores.values()) <= 10 else {}

    def _id(self, row: Row) -> str | None:
        text = " ".join(row.cells[self.at["id"]].split()) if "id" in self.at else ""
        if self.columns.is_export and text:
            text = row.cells[self.at["id"]].strip()
        elif SPREADSHEET_ERROR.fullmatch(text):
            return None
        return text if text and len(text) <= limits.NAME_LENGTH - 10 and text.isprintable() else None

    def _row(self, row: Row) -> SheetRow:
        cells = row.cells
        values: dict[str, Any] = {name: str(cells[index]) for name, index in self.texts}
        for name, indexes in self.columns.joined.items():
            values[name] = " / ".join(filter(None, (cells[index] for index in indexes)))
        extra = {name: str(cells[index]) for name, index in self.extras.items()}
        read = SheetRow(self.table.sheet, row.number, self._id(row), values, extra, {})
        for name, index in self.scores:
            values[name] = self._score(read, name, cells[index]) if cells[index] else None
        for name, index in self.typed:
            values[name] = self._typed(read, name, cells[index]) if cells[index] else None
        if surplus := list(filter(None, cells[len(self.table.headings) :])):
            read.unread[SURPLUS] = " | ".join(surplus)
            read.problems.append(
                f"it has {row.fields} cells under {len(self.table.headings)} headings. Its scores multiply to its RPN "
                "and were read, but text to the right of them may have shifted."
            )
        if self.columns.is_export:
            read.is_exported = True
            self._leave_to_rate(read, row)
        else:
            read.stated = {name: cells[self.at[name]] for name in ("rpn", "rpn_after") if name in self.at}
        return read

    def _score(self, read: SheetRow, name: str, cell: str) -> int | None:
        if self.maps[name]:
            score = self.maps[name].get(cell.casefold()) or self.maps[name].get(str(whole(cell)))
            if score:
                return score
        if (score := whole(cell)) is not None:
            return score
        is_ditto = name == "severity" and cell.casefold() in _DITTO and not self.columns.is_export
        if is_ditto and self.above and (score := self.above.values.get(name)):
            return int(score)
        if (score := labelled(cell)) is not None:
            read.problems.append(f"{name} {quoted(cell)} was read as {score}.")
            return score
        read.unread[name] = str(cell)
        if SPREADSHEET_ERROR.fullmatch(cell):
            why = "is a spreadsheet error. Mend the formula, or type the score"
        elif is_number(cell):
            why = "is not a whole score. Give a whole number from 1 up"
        else:
            why = "is not a score. Give a number" + ("" if is_placeholder(cell) else ", or map it with --map")
        read.problems.append(f"{name} {quoted(cell)} {why}.")
        return None

    def _typed(self, read: SheetRow, name: str, cell: str) -> Any:
        try:
            return _KINDS[name].read(cell if name in LINK else cell.replace(",", "."))
        except InputError as error:
            read.unread[name] = str(cell)
            read.problems.append(f"{name}: {error.problem}")
            return None

    def _leave_to_rate(self, read: SheetRow, row: Row) -> None:
        """An exported occurrence that came from the rate goes on following it, unless it has been typed over."""
        basis = BAND_BASIS.fullmatch(row.cells[self.at["occurrence_basis"]]) if "occurrence_basis" in self.at else None
        if self.linked and basis and read.values.get("block") and read.values.get("occurrence") == int(basis[1]):
            read.values["occurrence"] = None

    def _continue(self, read: SheetRow) -> None:
        above, values = self.above, read.values
        self.above = read
        if above is None:
            return
        for name, _ in self.texts:
            if 0 < len(values[name]) < 14 and values[name].casefold() in _DITTO and name in above.values:
                values[name] = above.values[name]
        if values.get("item") and values["item"] != above.values.get("item"):
            return
        continues = "mode" in values and not values["mode"]
        names = _CONTINUED if continues and any(values.get(name) for name in _SUBSTANCE) else ("item", "function")
        for name in names:
            if name in values and not values[name] and name not in read.unread:
                values[name] = above.values.get(name, values[name])
