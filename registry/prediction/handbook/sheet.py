"""A handbook model, and the sheet on which it is worked out for one part.

A model is a set of named factors, each a function of the sheet. A factor is computed when the equation first asks
for it, unless the part gives it. So any factor can be given, and an input is needed only if a computed factor uses it.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from registry.errors import InputError
from registry.model.fields import unknown_key
from registry.prediction.handbook.factors import FPMH, MEANINGS, override
from registry.prediction.handbook.inputs import AnyInput, Range, figure
from registry.prediction.handbook.tables import Row
from registry.prediction.protocol import Conditions, Factor, PredictedRate

# A value, and where it comes from.
Found = tuple[float, str]
Rule = Callable[["Sheet"], Found]

# What is refused in these conditions is refused in all.
MILDEST = Conditions("GB", 0.0)
# A factor keeps the gravest of its marks.
_MARKS = ("", "one source", "assumed", "held", "derived", "disputed", "derived, disputed")


@dataclass(frozen=True, eq=False)
class Model:
    """`equation` is a product of factors unless `combine` computes it. `meanings` replace those of MEANINGS."""

    name: str
    section: str
    title: str
    equation: str
    inputs: Sequence[AnyInput]
    rules: Mapping[str, Rule]
    combine: Callable[["Sheet"], float] | None = None
    meanings: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def accepted(self) -> dict[str, AnyInput]:
        return {each.name: each for each in (*self.inputs, *map(override, self.rules))}

    @cached_property
    def product(self) -> list[str]:
        return self.equation.split(" × ")

    def meaning(self, factor: str) -> str:
        return self.meanings.get(factor) or MEANINGS[factor].text

    def read(self, written: Mapping[str, Any]) -> dict[str, Any]:
        """The typed value of each input."""
        values, accepted = {}, self.accepted
        for name, value in written.items():
            if name in accepted:
                if value == "":  # As everywhere in a model file, an empty value is one not given.
                    continue
                try:
                    values[name] = accepted[name].read(value)
                except InputError as error:
                    raise error.under(name) from None
            elif name != "model" or self.name == "parts_count":
                raise unknown_key(name, accepted)
        return values


class Sheet:
    """One part in one set of conditions. `preset` holds factors that the surroundings fix, as a hybrid does."""

    def __init__(
        self,
        model: Model,
        values: dict[str, Any],
        conditions: Conditions,
        checking: bool = False,
        preset: Mapping[str, Rule] | None = None,
    ) -> None:
        self.model = model
        self.checking = checking
        self.notes: list[tuple[str, str]] = []  # Each with the factor that raised it.
        self.lines: dict[str, tuple[float, str, str]] = {}
        self.extra_factors: list[Factor] = []
        self._conditions = conditions
        self._preset = preset
        self._varying: set[str] = set()  # The factors that depend on the conditions.
        self._values = values
        self._rules = {**model.rules, **preset} if preset else model.rules
        self._unused = set(values)
        self._factor = ""
        self._mark = ""
        self._remark = ""

    @property
    def conditions(self) -> Conditions:
        self._varying.add(self._factor)
        return self._conditions

    def __getitem__(self, name: str) -> float:
        """The value of a factor."""
        if name in self.lines:
            value = self.lines[name][0]
        elif name in self._values:
            return self._given(name)
        else:
            outer = self._factor, self._mark, self._remark
            self._factor, self._mark, self._remark = name, "", ""
            value, source = self._rules[name](self)
            self.lines[name] = value, source + self._remark, self._mark
            self._factor, self._mark, self._remark = outer
        if name in self._varying:
            self._varying.add(self._factor)
        return value

    def blank(self) -> "Sheet":
        return Sheet(self.model, self._values, self._conditions, self.checking, self._preset)

    def moved_to(self, conditions: Conditions) -> "Sheet":
        """This finished sheet in other conditions, keeping the work that does not depend on them."""
        moved = Sheet(self.model, self._values, conditions)
        moved.lines = {name: line for name, line in self.lines.items() if name not in self._varying}
        moved.notes = [(name, note) for name, note in self.notes if name in moved.lines]
        moved._unused &= self._unused
        return moved

    def _given(self, name: str) -> float:
        value = float(self.need(name))
        if name.endswith("_temperature"):
            self.notes.append((name, f"{name} is given, so the rate does not follow the system's temperature."))
        elif not MEANINGS[name].measured:
            self.notes.append((name, f"{name} is given, not taken from the handbook."))
        self.lines[name] = value, "given with the part", "given"
        return value

    def has(self, name: str) -> bool:
        return name in self._values

    def need(self, name: str, covers: Range | None = None, where: str = "") -> Any:
        """An input's value, which must lie within `covers`, or within the input's own range."""
        wanted = self.model.accepted[name]
        if name in self._values:
            self._unused.discard(name)
            value = self._values[name]
        elif wanted.default is not None:
            self.assume(f"{name} is not given, so {wanted.default} is assumed.")
            return wanted.read(wanted.default)
        else:
            instead = f" Or give {self._factor} itself." if self._factor else ""
            raise InputError(f"'{name}' is missing. Give the {wanted.meaning}: {wanted.describe()}.{instead}")
        covers = covers or wanted.covers
        if covers is not None and not covers.low <= value <= covers.high:
            raise self.refusal(name, f"{figure(value)} is outside the handbook's range{where}, {covers}.")
        return value

    def number(self, name: str, covers: Range | None = None, where: str = "") -> float:
        value: float = self.need(name, covers, where)
        return value

    def word(self, name: str) -> str:
        value: str = self.need(name)
        return value

    def either(self, *names: str) -> str:
        """Which of several inputs that say the same thing is given; the first when none is."""
        given = [name for name in names if name in self._values]
        if len(given) > 1:
            raise InputError(f"{' and '.join(given)} are two ways to give one thing. Keep one.", (given[1],))
        return given[0] if given else names[0]

    def pick(self, name: str, rows: Mapping[str, Row], where: str = "") -> Row:
        """The row that a choice names. Other inputs may have narrowed `rows`, which `where` then tells."""
        word = self.need(name)
        if word not in rows:
            raise InputError(f"the handbook has no '{word}'{where}. Use one of {', '.join(rows)}.", (name,))
        return rows[word]

    def cite(self, row: Row, column: str) -> float:
        """A figure from a table. The factor being computed takes on any doubt about it."""
        if (confidence := row["confidence"]) == "disputed":
            self.dispute(row["other_reading"])
        elif confidence == "one-source":
            self.mark("one source")
        return float(row[column])

    def dispute(self, other_reading: str) -> None:
        self.mark("disputed")
        self._remark += f"; disputed ({other_reading})"
        self.note(f"{self._factor} rests on a disputed handbook value; `part explain` gives the other reading.")

    def mark(self, mark: str) -> None:
        if {self._mark, mark} == {"derived", "disputed"}:
            mark = "derived, disputed"
        self._mark = max(self._mark, mark, key=_MARKS.index) if self._mark else mark

    def note(self, note: str) -> None:
        self.notes.append((self._factor, note))

    def assume(self, note: str, mark: str = "assumed") -> None:
        self.mark(mark)
        self.note(note)

    def refusal(self, name: str | None, problem: str, remedy: str = "Correct it") -> InputError:
        instead = f", or give {self._factor} yourself" if self._factor else ""
        return InputError(f"{problem} {remedy}{instead}.", (name,) if name and name in self._values else ())

    def environment(self) -> str:
        if self.conditions.environment is None:
            self.assume("no environment is set, so GB (ground, benign) is assumed.")
            return "GB"
        return self.conditions.environment

    def temperature(self, name: str, table: Range) -> float:
        """A temperature as a table takes it. Nothing is extrapolated: from 0 °C up, the first row stands in."""
        celsius = self[name]
        if not 0 <= celsius <= table.high:
            what = f"the {self.model.meaning(name)} is {celsius:.5g} °C"
            if self.checking and "case_temperature" in self.lines and not self.has("case_temperature"):
                what += " even at an ambient of 0 °C"
            covered = "0 °C or more" if table.high == math.inf else f"0 to {table.high:g} °C"
            raise self.refusal(
                name,
                f"{what}, outside the range of the {self.model.name} model, {covered}.",
                "Check the temperatures",
            )
        if celsius < table.low:
            note = f"the handbook's table starts at a {self.model.meaning(name)} of {table.low:g} °C"
            self.assume(f"{note}, so the rate is held there.", "held")
            return table.low
        return celsius

    def rate(self) -> float:
        """In failures per million hours."""
        try:
            if self.model.combine is not None:
                rate = self.model.combine(self)
            else:
                rate = 1.0
                for name in self.model.product:
                    rate *= self[name]
        except (OverflowError, ZeroDivisionError):
            rate = math.inf
        if not rate < 1e200:
            raise InputError("these inputs give a rate too large to compute with. Check their exponents.")
        for name in sorted(self._unused):
            self.note(f"{name} is given but has no effect on the rate.")
        if rate == 0:
            self.note("these inputs give a rate of zero.")
        return rate

    def result(self) -> PredictedRate:
        rate = self.rate()
        notes = sorted({note for _, note in self.notes}) if self.notes else ()
        return PredictedRate(rate * FPMH, f"lambda = {self.equation()}", _Trace(self), notes)

    def equation(self) -> str:
        """The model's equation, with its optional factor only if this part has it."""
        before, bracket, rest = self.model.equation.partition(" [× ")
        if not bracket:
            return before
        optional, _, after = rest.partition("]")
        return f"{before} × {optional}{after}" if optional in self.lines else before + after


class _Trace(Sequence[Factor]):
    """A sheet's factors, made only if someone looks: most callers want just the rate."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet

    @cached_property
    def _factors(self) -> list[Factor]:
        sheet = self._sheet.blank()  # So that their order never depends on what was kept from other conditions.
        sheet.rate()
        return sheet.extra_factors + [
            Factor(name, value, source, MEANINGS[name].unit, mark, sheet.model.meaning(name))
            for name, (value, source, mark) in sheet.lines.items()
        ]

    def __len__(self) -> int:
        return len(self._factors)

    def __getitem__(self, index: Any) -> Any:
        return self._factors[index]
