"""A Markov chain written by hand."""

import re
from collections.abc import Mapping
from typing import Annotated, Any

from registry import limits
from registry.errors import InputError, quoted, suggestion
from registry.model import fields
from registry.model.arithmetic import Expression
from registry.model.fields import Kind, Plain, Record
from registry.model.quantities import Quantity, parse_fraction, parse_number, parse_rate, parse_time


class PartParameter(Record, frozen=True, kw_only=True):
    """A parameter that follows the catalog."""

    rate_of: Annotated[str | None, fields.NAME] = None
    repair_rate_of: Annotated[str | None, fields.NAME] = None

    @property
    def part(self) -> str:
        return self.rate_of or self.repair_rate_of or ""

    def check(self) -> None:
        if (self.rate_of is None) == (self.repair_rate_of is None):
            raise InputError("give either rate_of or repair_rate_of, with the name of a part.")


def parse_constant(value: object) -> float | None:
    """A number, a percentage, a rate per hour or a time in hours; None for anything else."""
    for parse in (parse_number, parse_fraction, parse_rate, parse_time):
        try:
            return parse(value)
        except InputError:
            continue
    return None


def _read_parameter(value: object) -> float | PartParameter:
    if isinstance(value, Mapping):
        return PartParameter.from_plain(value)
    constant = parse_constant(value)
    if constant is None:
        raise InputError(f"{quoted(value)} is not a parameter. Give a number, a rate, a time or {{rate_of: PART}}.")
    return constant


def _write_parameter(value: float | PartParameter) -> Any:
    if isinstance(value, PartParameter):
        return value.to_plain()
    return value.text if isinstance(value, Quantity) else fields.write_number(value)


def _read_transitions(plain: object) -> dict[tuple[str, str], str]:
    transitions: dict[tuple[str, str], str] = {}
    for key, formula in fields.read_named(plain, lambda _, each: fields.read_text(each).strip()).items():
        source, _, target = (word.strip() for word in key.partition("->"))
        if not source or not target:
            raise InputError(f"{quoted(key)} is not a transition. Write it like 'up -> down'.", (key,))
        if (source, target) in transitions:
            raise InputError(f"{quoted(key)} is given twice. Add the two into one.", (key,))
        transitions[source, target] = formula
    return transitions


def _write_transitions(transitions: dict[tuple[str, str], str]) -> Plain:
    written: Plain = fields.FREE.write(
        {f"{source} -> {target}": each for (source, target), each in transitions.items()}
    )
    return written


_PARAMETER = Kind(
    _read_parameter, _write_parameter, lambda: {"anyOf": [fields.NUMBER.schema(), fields.schema_of(PartParameter)]}
)
_TRANSITIONS = Kind(_read_transitions, _write_transitions, fields.map_of(fields.TEXT).schema)


class Chain(Record, frozen=True, kw_only=True):
    """States and the formulas of their transitions: rates per hour, or with `step` probabilities per step."""

    step: Annotated[float | None, fields.DURATION] = None
    parameters: Annotated[dict[str, float | PartParameter], fields.map_of(_PARAMETER)] = {}
    states: Annotated[dict[str, str], fields.map_of(fields.choice("up", "down", "unsafe"))]
    initial: Annotated[str | None, fields.NAME] = None
    transitions: Annotated[dict[tuple[str, str], str], _TRANSITIONS] = {}

    def formula_value(self, formula: str, parameters: Mapping[str, float]) -> float:
        constant = self._constant(formula)
        return Expression(formula).value(parameters) if constant is None else constant

    def _constant(self, formula: str) -> float | None:
        # With a parameter named h or d, '1/d' is arithmetic and not one per day.
        if any(word in self.parameters for word in re.findall(r"(?<![\w.])[^\W\d]\w*", formula)):
            return None
        for parse in (parse_number, parse_fraction if self.step else parse_rate):
            try:
                return parse(formula)
            except InputError:
                continue
        return None

    def check(self) -> None:
        if not 0 < len(self.states) <= limits.WRITTEN_STATES:
            raise InputError(
                f"a chain has 1 to {limits.WRITTEN_STATES:,} states, not {len(self.states):,}.", ("states",)
            )
        if self.initial is not None:
            fields.within("initial", self._check_state, self.initial)
        for (source, target), formula in self.transitions.items():
            try:
                self._check_transition(source, target, formula)
            except InputError as error:
                raise error.under("transitions", f"{source} -> {target}") from None

    def _check_state(self, name: str) -> None:
        if name not in self.states:
            raise InputError(
                f"{quoted(name)} is not a state.{suggestion(name, self.states) or ' Add it under states.'}"
            )

    def _check_transition(self, source: str, target: str, formula: str) -> None:
        self._check_state(source)
        self._check_state(target)
        if source == target:
            raise InputError("a state stays as it is unless it moves. Remove this transition to itself.")
        if self._constant(formula) is None:
            for name in sorted(Expression(formula).names - self.parameters.keys()):
                remedy = suggestion(name, self.parameters) or " Add it under parameters."
                raise InputError(f"{quoted(formula)} uses the unknown parameter {quoted(name)}.{remedy}")
