"""Settles which column of somebody's worksheet is which, from the headings and from the cells under them."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import groupby, product
from math import prod
from typing import NamedTuple

from registry.errors import InputError, quoted
from registry.formats.fmea.columns import STORED, export_columns
from registry.formats.fmea.headings import LIKELY, LOOSE, OTHER, SURE, Meaning, meanings, says_after, words_of
from registry.formats.fmea.scores import Content, content_of, holds_words, whole
from registry.formats.tables import Heading, Layout, Row, Table
from registry.model.fields import kinds_of
from registry.model.fmea import FACTORS, FmeaRow

_SCORED = (*FACTORS, "rpn")
# Fields whose cells must have a certain form. A column with other cells is somebody's own, whatever its heading.
TYPED = ("mode_share", "effect_probability", "severity_class", "safety", "diagnostic_coverage", "latent_coverage")
LINK = ("block", "part_mode")
_SAMPLE = 3000
_GENERIC = re.compile(r"(?:description|name|text|details?|beschreibung|descripcion|descricao)?")
LEGEND_WORDS = re.compile(
    r"\b(?:legend[ae]?|légende|leyenda|key|scales?|criteri(?:a|on)|ratings?|rankings?|scoring|meaning|definitions?|"
    r"échelle|skala|escala)\b",
    re.IGNORECASE,
)
_FRACTION = re.compile(r"0?[.,][0-9]+|[0-9.,]+(?:[eE]-[0-9]+|\s?%)")
_LEGEND_ENTRY = re.compile(r"[0-9]{1,2}(?:\s*[-–]\s*[0-9]{1,2})?\s*[=:–-]\s*[^\W\d]")


class _Offer(NamedTuple):
    heading: Heading
    strength: int
    after: bool
    content: Content | None


@dataclass
class Columns:
    """`sure` is False for a table that may well be a legend. `legend` holds the columns that are not part of it."""

    fields: dict[str, int]
    is_export: bool = False
    sure: bool = True
    joined: dict[str, list[int]] = field(default_factory=dict)
    legend: set[int] = field(default_factory=set)
    doubts: list[str] = field(default_factory=list)


def _meanings(heading: Heading) -> tuple[Meaning, ...]:
    own = meanings(heading.text)
    if not heading.above:
        return own
    whole_heading = meanings(heading.full)
    of_group = meanings(heading.above) if _GENERIC.fullmatch(" ".join(words_of(heading.text))) else ()
    for found in (whole_heading, own, of_group):
        if any(meaning.strength == SURE for meaning in found):
            # Whether the group's heading means "after" is judged with the whole header in view.
            return tuple(each._replace(after=any(meaning.after for meaning in own)) for each in found)
    return own or tuple(each._replace(after=False) for each in whole_heading)


def _is_focus(name: str, heading: Heading) -> bool:
    """The AIAG-VDA form gives the item and its function at three levels, and the failure mode is that of the second."""
    return name in ("item", "function") and heading.text.startswith("2.")


def _counts(cells: Sequence[str]) -> bool:
    """Whether the cells count from 1 or down to 1, as the scores of a legend do."""
    numbers = [whole(cell) for cell in cells if cell]
    numbers = numbers[1:] if numbers and numbers[0] is None else numbers
    counted = list(range(1, len(numbers) + 1))
    return 3 <= len(numbers) <= 10 and numbers in (counted, counted[::-1])


class _Settler:
    """With no `rows`, it goes by the headings alone."""

    def __init__(self, headings: Sequence[Heading], rows: Sequence[Row] | None, pinned: dict[str, int]) -> None:
        self.headings = headings
        self.rows = rows
        self.columns = Columns(dict(pinned))
        self._content: dict[int, Content] = {}

    def cells(self, index: int) -> list[str]:
        return [row.cells[index] for row in self.rows or ()]

    def content(self, index: int) -> Content | None:
        if self.rows is not None and index not in self._content:
            self._content[index] = content_of(self.cells(index))
        return self._content.get(index)

    def offers(self, name: str) -> list[_Offer]:
        taken = {*self.columns.fields.values(), *self.columns.legend}
        return [
            _Offer(heading, meaning.strength, meaning.after, self.content(heading.index))
            for heading in self.headings
            if heading.index not in taken and heading.text
            for meaning in _meanings(heading)
            if meaning.field == name
        ]

    def settle(self, skipped: Collection[str]) -> Columns:
        names = {meaning.field for heading in self.headings if heading.text for meaning in _meanings(heading)}
        if "detection" in names:
            names.add("detection_control")
        texts = [name for name in STORED if name in names and name not in _SCORED and name not in skipped]
        for name in texts:
            self._settle_text(name, SURE)
        self._settle_scores([name for name in _SCORED if name in names], skipped)
        self._settle_unnamed(skipped)
        self._settle_unnamed_rpn(skipped)
        for strength in (LIKELY, LOOSE):
            for name in texts:
                self._settle_text(name, strength)
        mode = self.columns.fields.get("mode")
        named = (each for heading in self.headings if heading.index == mode for each in _meanings(heading))
        self.columns.sure = "cause" in self.columns.fields or (
            mode is not None and all(each.strength != LIKELY for each in named)
        )
        return self.columns

    def _settle_text(self, name: str, strength: int) -> None:
        if name in self.columns.fields:
            return
        offers = [offer for offer in self.offers(name) if offer.strength == strength and self._fits(name, offer)]
        if name == "detection_control" and strength == LIKELY:
            offers += [offer for offer in self.offers("detection") if offer.content == "text"]
        # `Item` may number the rows while `Component` names the item.
        offers.sort(key=lambda offer: (offer.content in ("numbers", "empty"), not _is_focus(name, offer.heading)))
        if offers:
            self.columns.fields[name] = offers[0].heading.index
        halves = [offer.heading.index for offer in offers if "action" in words_of(offer.heading.text)]
        if name == "action" and strength == LIKELY and len(halves) == 2:
            self.columns.fields[name], self.columns.joined[name] = min(halves), sorted(halves)

    def _fits(self, name: str, offer: _Offer) -> bool:
        if self.rows is None:
            return True
        if name == "id":
            ids = [row.cells[offer.heading.index] for row in self.rows if offer.heading.index not in row.merged]
            ids = [each for each in ids if each]
            return offer.strength == SURE or 0 < len(ids) == len(set(ids))
        if name in TYPED:
            try:
                for cell in set(self.cells(offer.heading.index)) - {""}:
                    kinds_of(FmeaRow)[name].read(cell.replace(",", "."))
            except InputError:
                return False
            return True
        if offer.strength == SURE:
            may_be_score = name in ("effect", "detection_control", "prevention_control")
            return not may_be_score or holds_words(self.cells(offer.heading.index))
        return offer.content not in ("numbers", "grades", "answers")

    def _score_offers(self, name: str) -> list[_Offer]:
        offers = [
            offer
            for offer in self.offers(name)
            if offer.content in (None, "numbers")
            or (offer.content in ("empty", "grades") and offer.strength > LOOSE)
            or (offer.content == "text" and offer.strength == SURE and self._may_be_scores(name, offer))
        ]
        offers = [each for each in offers if each.strength == SURE or not self._holds_fractions(each.heading.index)]
        # `Severity` in words may stand beside `S` in numbers.
        numbered = {offer.after for offer in offers if offer.content == "numbers" and offer.strength > LOOSE}
        offers = [offer for offer in offers if offer.content not in ("grades", "text") or offer.after not in numbered]
        return [offer._replace(after=offer.after or self._is_after_group(offer.heading.above)) for offer in offers]

    def _holds_fractions(self, index: int) -> bool:
        """Under `Probability`, a 1 among cells like 0.02 is a certainty and not the lowest score."""
        cells = [cell for cell in self.cells(index) if cell]
        return 0 < len(cells) <= 2 * sum(bool(_FRACTION.fullmatch(cell)) for cell in cells)

    def _settle_unnamed(self, skipped: Collection[str]) -> None:
        """A third factor under a heading of the sheet's own shows itself, as the three multiply to another column."""
        fields = self.columns.fields
        known = [fields[name] for name in FACTORS if name in fields]
        missing = next((name for name in FACTORS if name not in fields and name not in skipped), None)
        if not self.rows or len(known) != 2 or missing is None:
            return
        taken = {*fields.values(), *self.columns.legend}
        numbers = {
            each.index: [whole(row.cells[each.index]) or 0 for row in self.rows[:200]]
            for each in self.headings[:100]
            if self.content(each.index) == "numbers"
        }
        partial = [prod(whole(row.cells[index]) or 0 for index in known) for row in self.rows[:200]]
        totals = [fields["rpn"]] if "rpn" in fields else [index for index in numbers if index not in taken]

        def multiplies(factor: int, total: int) -> bool:
            rows = [each for each in zip(partial, numbers[factor], numbers.get(total, ()), strict=False) if all(each)]
            # A factor of 1, or of anything beside two of 1, proves nothing.
            proofs = [two * third == stated for two, third, stated in rows if two > 1 and third > 1]
            return sum(proofs) >= max(2, 0.8 * len(proofs))

        for heading in self.headings:
            if heading.index in taken or not 0 < max(numbers.get(heading.index, [0])) <= 10:
                continue
            total = next((each for each in totals if multiplies(heading.index, each)), None)
            # The French N, for non-detection, stands beside the other two. Elsewhere it numbers the rows.
            is_french = missing == "detection" and heading.text == "N" and heading.index - 1 in known
            if total is not None or is_french:
                fields[missing] = heading.index
                if total is not None and "rpn" not in skipped:
                    fields["rpn"] = total
                why = "it stands beside the other scores" if total is None else "the three scores then give the RPN"
                self.columns.doubts.append(
                    f"{quoted(heading.label)} (column {heading.letter}) was read as the {missing}, as {why}. "
                    f"--column {missing}= keeps it as text."
                )
                return

    def _settle_unnamed_rpn(self, skipped: Collection[str]) -> None:
        """A column like `Risk score` that mostly holds S x O x D is the RPN, and is checked like one."""
        fields = self.columns.fields
        if not self.rows or "rpn" in fields or "rpn" in skipped or not all(name in fields for name in FACTORS):
            return
        rows = self.rows[:200]
        products = [prod(whole(row.cells[fields[name]]) or 0 for name in FACTORS) for row in rows]
        for heading in self.headings:
            if heading.index not in (*fields.values(), *self.columns.legend):
                pairs = zip(products, rows, strict=True)
                proofs = [each == whole(row.cells[heading.index]) for each, row in pairs if each > 10]
                if sum(proofs) >= 2 and 2 * sum(proofs) > len(proofs):
                    fields["rpn"] = heading.index
                    return

    def _is_after_group(self, group: str) -> bool:
        """`Action results` is one only where it repeats a score, or a title like `Revised 2025` would be one too."""
        if not (group and says_after(words_of(group))):
            return False
        inside, outside = (
            {meaning.field for each in self.headings if (each.above == group) == side for meaning in _meanings(each)}
            for side in (True, False)
        )
        return bool((inside & outside).intersection(_SCORED))

    def _may_be_scores(self, name: str, offer: _Offer) -> bool:
        """A few short words may be a scale of the sheet's own. Under `Detection`, words are the means of detection."""
        cells = set(self.cells(offer.heading.index))
        return name in ("severity", "occurrence") and len(cells) <= 12 and max(map(len, cells)) <= 30

    def _settle_scores(self, names: list[str], skipped: Collection[str]) -> None:
        fields = self.columns.fields
        offers = {name: self._score_offers(name) for name in names}
        posts = {name for name in names for each in offers[name] if "post" in words_of(each.heading.text)}
        if len(posts) > 1:
            # One `POST` alone is the power-on self-test.
            for name in posts:
                offers[name] = [
                    each._replace(after=True, strength=SURE) if "post" in words_of(each.heading.text) else each
                    for each in offers[name]
                ]
        if not any(name in fields for name in FACTORS) and all(each.after for name in names for each in offers[name]):
            offers = {name: [each._replace(after=False) for each in offers[name]] for name in names}
        rivals = {
            name: self._best_first([each for each in offers[name] if not each.after])
            for name in names
            if name not in fields and name not in skipped
        }
        rivals = {name: each for name, each in rivals.items() if each}
        chosen = self._agreeing(rivals)
        fields |= {name: offer.heading.index for name, offer in chosen.items()}
        self._settle_after(offers, skipped)
        for name, offer in chosen.items():
            for rival in rivals[name]:
                close = rival.strength >= offer.strength and rival.content == "numbers"
                if close and name != "rpn" and rival.heading.index not in fields.values():
                    self.columns.doubts.append(
                        f"{quoted(offer.heading.label)} (column {offer.heading.letter}) was read as the {name}, and "
                        f"not {quoted(rival.heading.label)}. --column {name}={rival.heading.letter} takes that one."
                    )

    def _best_first(self, offers: list[_Offer]) -> list[_Offer]:
        filled = {each.heading.text for each in offers if each.content != "empty" and each.strength > LOOSE}
        return sorted(offers, key=lambda each: (bool(filled) and each.heading.text not in filled, -each.strength))

    def _agreeing(self, rivals: dict[str, list[_Offer]]) -> dict[str, _Offer]:
        """The best offer for each score, unless other columns are the ones that multiply to the stated RPN."""
        best = {name: offers[0] for name, offers in rivals.items()}
        factors = [name for name in FACTORS if name in rivals]
        if self.rows is None or "rpn" not in best or len(factors) < 2:
            return best
        stated = [whole(cell) for cell in self.cells(best["rpn"].heading.index)[:200]]

        def agreement(offers: tuple[_Offer, ...]) -> int:
            products = (prod(whole(row.cells[each.heading.index]) or 0 for each in offers) for row in self.rows or ())
            return sum(bool(rpn) and rpn == found for rpn, found in zip(stated, products, strict=False))

        choices = list(product(*(rivals[name][:4] for name in factors)))
        winner = max(choices, key=agreement)
        if agreement(winner) > 2 * agreement(choices[0]) and 2 * agreement(winner) > sum(map(bool, stated)):
            best |= dict(zip(factors, winner, strict=True))
        return best

    def _settle_after(self, offers: dict[str, list[_Offer]], skipped: Collection[str]) -> None:
        fields = self.columns.fields
        last = max((fields[name] for name in FACTORS if name in fields), default=-1)
        actions = (each.heading.index for name in ("action", "action_taken") for each in self.offers(name))
        first_action = min([*actions, *(fields[each] for each in ("action", "action_taken") if each in fields), 10**6])
        later = {
            name: [
                each
                for each in offers[name]
                if each.heading.index not in fields.values()
                and (each.after or (name in fields and each.heading.index > last and each.strength > LOOSE))
            ]
            for name in offers
        }
        is_second_set = sum(bool(later.get(name)) for name in FACTORS) > 1
        for name, each_of in later.items():
            first = next((each for each in self.headings if each.index == fields.get(name)), None)
            for offer in sorted(each_of, key=lambda each: (not each.after, -each.strength)):
                repeats = first is not None and words_of(first.text) == words_of(offer.heading.text)
                follows = offer.heading.index > first_action
                is_legend = not (offer.after or follows) and _counts(self.cells(offer.heading.index))
                if (offer.after or repeats or (follows and is_second_set)) and not is_legend:
                    if f"{name}_after" not in skipped:
                        fields.setdefault(f"{name}_after", offer.heading.index)
                    break

    def guess_mode(self) -> None:
        """Where only the scores have known headings, the first column of text is taken as the failure mode."""
        for heading in self.headings:
            cells = [cell for cell in self.cells(heading.index) if cell]
            is_free = heading.index not in (*self.columns.fields.values(), *self.columns.legend)
            # Only a column that is always filled, or its gaps would be taken for continuation rows.
            if is_free and self.content(heading.index) == "text" and len(cells) == len(self.rows or ()):
                self.columns.fields["mode"] = heading.index
                self.columns.doubts.append(
                    f"no heading names the failure mode, so {quoted(heading.label)} was taken for it. "
                    "--column mode=HEADING takes another."
                )
                return

    def set_legends_aside(self) -> None:
        """A legend beside the data is cut off from it by an empty column."""
        runs = [
            list(run)
            for used, run in groupby(self.headings, lambda each: bool(each.text) or any(self.cells(each.index)))
            if used
        ]
        for run in runs if len(runs) > 1 else ():
            named = {meaning.field for each in run for meaning in _meanings(each) if meaning.strength == SURE}
            columns = [self.cells(each.index) for each in run]
            if named & {"mode", "cause", "action", "rpn", "id", "item"} or not any(map(any, columns)):
                continue
            if (
                any(map(_counts, columns))
                or not any(each.text for each in run)
                or any(LEGEND_WORDS.search(each.full) and not _meanings(each) for each in run)
                or any(
                    sum(bool(_LEGEND_ENTRY.match(cell)) for cell in cells) > 1 and self._repeats(run)
                    for cells in columns
                )
            ):
                self.columns.legend |= {each.index for each in run} - set(self.columns.fields.values())

    def _repeats(self, run: list[Heading]) -> bool:
        """Whether the columns name no field that is not named elsewhere."""
        elsewhere = {meaning.field for each in self.headings if each not in run for meaning in _meanings(each)}
        return all(meaning.field in elsewhere for each in run for meaning in _meanings(each))


def _assign(headings: Sequence[Heading]) -> dict[str, int]:
    if exported := export_columns(headings):
        return exported
    known = [each for each in headings if any(meaning.field != OTHER for meaning in _meanings(each))]
    sure = [each for each in known if any(meaning.strength > LOOSE for meaning in _meanings(each))]
    # A row of data can hold telling words too, as `Loss of function` does.
    return _Settler(known if len(sure) > 1 else sure, None, {}).settle(()).fields


def _lacks(fields: Collection[str]) -> str | None:
    texts = sum(name in fields for name in ("item", "function", "effect"))
    scores = sum(name in fields for name in FACTORS)
    if ("mode" in fields and len(fields) > 1) or ("cause" in fields and texts) or ("item" in fields and scores > 1):
        return None
    if all(name in fields for name in _SCORED):
        return None
    if "mode" in fields:
        return "a second column that an FMEA has, such as the effect (--column effect=HEADING)"
    return "a column of failure modes (--column mode=HEADING)"


LAYOUT = Layout(noun="worksheet", fields=(*STORED, "rpn", "rpn_after"), assign=_assign, lacks=_lacks)


def columns_of(table: Table, linked: bool) -> Columns:
    """Unless the worksheet is `linked` to a system, a column headed `Block` is just one of the user's own."""
    given = table.options.columns
    pinned = {name: index for name, index in table.columns.items() if name in given}
    taken = {*pinned.values(), *(index for indexes in table.joined.values() for index in indexes)}
    free = [heading for heading in table.headings if heading.index not in taken]
    if exported := export_columns(table.headings):
        kept = {name: index for name, index in exported.items() if name not in given and index not in taken}
        return Columns(kept | pinned, is_export=True, joined=dict(table.joined))
    sample = [row for row in table.rows[:_SAMPLE] if not table.misfit(row)] or table.rows[:_SAMPLE]
    settler = _Settler(table.headings, sample, pinned)
    settler.set_legends_aside()
    settler.headings = free
    columns = settler.settle([*given, *(() if linked else LINK)])
    columns.joined |= table.joined
    if not columns.fields.keys() & {"mode", "cause", "item", *given}:
        settler.guess_mode()
    return columns
