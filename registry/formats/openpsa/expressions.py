"""Evaluates the stochastic layer: arithmetic, parameters, the built-in laws, and deviates at their mean.

What does not depend on the mission time is folded into a number. The rest stays a `Term`.
"""

import math
import operator
import re
from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

from registry import limits
from registry.errors import InputError, quoted
from registry.formats.openpsa.definitions import Definitions, Scope, unexpected
from registry.formats.openpsa.elements import Element

_MOST_OPERATIONS = 2000
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_NOT_IN_HOURS = ("years", "years-1", "fit")
_LAWS = ("exponential", "Weibull", "GLM")


class Term(NamedTuple):
    """An operation that depends on the mission time. `size` and `depth` count its operations, written out."""

    tag: str
    arguments: "tuple[float | Term, ...]" = ()
    size: int = 1
    depth: int = 1


MISSION_TIME = Term("system-mission-time")
# The attribute by which an export marks the parameter that holds its mission time.
MISSION_MARK = "relreg-mission-time"
# Its value where some events were written as their probability at that time, so that no law may follow another.
FROZEN = "frozen"


def _require(holds: bool, what: str) -> None:
    if not holds:
        raise ValueError(what)


def _exponential(rate: float, hours: float) -> float:
    _require(rate >= 0 and hours >= 0, "the rate and the time must be zero or more")
    return -math.expm1(-rate * hours)


def _weibull(scale: float, shape: float, shift: float, hours: float) -> float:
    _require(
        scale > 0 and shape > 0 and min(shift, hours) >= 0, "scale and shape must be positive, and no time negative"
    )
    if hours <= shift:
        return 0.0
    return -math.expm1(-math.exp(min(700.0, shape * math.log((hours - shift) / scale))))


def _glm(on_demand: float, rate: float, repair_rate: float, hours: float) -> float:
    _require(0 <= on_demand <= 1 and min(rate, repair_rate, hours) >= 0, "gamma must be 0 to 1, and nothing negative")
    both = rate + repair_rate
    return on_demand * math.exp(-both * hours) - rate / both * math.expm1(-both * hours) if both else on_demand


def _uniform_mean(low: float, high: float) -> float:
    _require(low <= high, "the lower bound is above the upper one")
    return (low + high) / 2


def _lognormal_mean(first: float, spread: float, level: float | None = None) -> float:
    if level is not None:
        _require(first > 0 and spread >= 1 and 0 < level < 1, "give a mean, an error factor from 1 and a level below 1")
        return first
    # With two arguments, tools differ: SCRAM reads mu and sigma, others a mean and an error factor.
    _require(not (0 < first < 1 <= spread), "add the level, like 0.95, if these are a mean and an error factor")
    return math.exp(first + spread**2 / 2)


def _histogram_mean(*values: float) -> float:
    bounds, weights = (values[0], *values[1::2]), values[2::2]
    bins = list(zip(bounds, bounds[1:], weights, strict=False))
    _require(all(low < high and weight >= 0 for low, high, weight in bins), "bounds must rise, with no negative weight")
    return sum((low + high) / 2 * weight for low, high, weight in bins) / sum(weights)


# For each operation: the fewest and the most arguments, and what it does.
_OPERATIONS: dict[str, tuple[int, int | None, Callable[..., float]]] = {
    **{
        name: (1, 1, getattr(math, name))
        for name in ("acos", "asin", "atan", "cos", "cosh", "exp", "log", "log10", "sin", "sinh", "tan", "tanh", "sqrt")
    },
    **{name: (2, 2, getattr(operator, name)) for name in ("eq", "lt", "gt")},
    "df": (2, 2, operator.ne),
    "leq": (2, 2, operator.le),
    "geq": (2, 2, operator.ge),
    "pi": (0, 0, lambda: math.pi),
    "neg": (1, 1, operator.neg),
    "abs": (1, 1, abs),
    "ceil": (1, 1, math.ceil),
    "floor": (1, 1, math.floor),
    "not": (1, 1, operator.not_),
    "mod": (2, 2, lambda left, right: math.fmod(int(left), int(right))),
    "pow": (2, 2, math.pow),
    "add": (1, None, lambda *values: math.fsum(values)),
    "sub": (1, None, lambda *values: reduce(operator.sub, values)),
    "mul": (1, None, lambda *values: math.prod(values)),
    "div": (1, None, lambda *values: reduce(operator.truediv, values)),
    "min": (1, None, lambda *values: min(values)),
    "max": (1, None, lambda *values: max(values)),
    "mean": (1, None, lambda *values: math.fsum(values) / len(values)),
    "and": (1, None, lambda *values: all(values)),
    "or": (1, None, lambda *values: any(values)),
    "exponential": (2, 2, _exponential),
    "Weibull": (4, 4, _weibull),
    "GLM": (4, 4, _glm),
    "uniform-deviate": (2, 2, _uniform_mean),
    "normal-deviate": (2, 2, lambda mean, _: mean),
    "lognormal-deviate": (2, 3, _lognormal_mean),
    "gamma-deviate": (2, 2, operator.mul),
    "beta-deviate": (2, 2, lambda alpha, beta: alpha / (alpha + beta)),
    "histogram": (2, None, _histogram_mean),
}
_CHOICES = {"ite": (3, 3), "switch": (1, None)}
_PAIRS = {"switch": "case", "histogram": "bin"}


def _apply(tag: str, values: list[float]) -> float:
    """Raises ValueError with the cause when there is no finite result."""
    try:
        result = float(_OPERATIONS[tag][2](*values))
    except ArithmeticError as error:
        raise ValueError("division by zero" if isinstance(error, ZeroDivisionError) else "overflow") from None
    _require(math.isfinite(result), "overflow")
    return result


def value_at(value: float | Term, hours: float) -> float:
    """Raises ValueError with the cause when there is no value at that time."""
    if not isinstance(value, Term):
        return value
    if value.tag == MISSION_TIME.tag:
        return hours
    if value.tag in _CHOICES:
        for condition, choice in zip(value.arguments[::2], value.arguments[1::2], strict=False):
            if value_at(condition, hours):
                return value_at(choice, hours)
        return value_at(value.arguments[-1], hours)
    return _apply(value.tag, [value_at(argument, hours) for argument in value.arguments])


def as_xml(value: float | Term) -> str:
    if not isinstance(value, Term):
        return f'<float value="{value!r}"/>'
    parts = [as_xml(argument) for argument in value.arguments]
    if pair := _PAIRS.get(value.tag):
        first, last = (parts[:1], []) if pair == "bin" else ([], parts[-1:])
        paired = zip(parts[len(first) :: 2], parts[len(first) + 1 :: 2], strict=False)
        parts = [*first, *(f"<{pair}>{left}{right}</{pair}>" for left, right in paired), *last]
    return f"<{value.tag}>{''.join(parts)}</{value.tag}>" if parts else f"<{value.tag}/>"


class Evaluated(NamedTuple):
    """A failure is carried as a value, since it does no harm in a branch that is not taken."""

    value: float | Term | InputError
    caveats: frozenset[str] = frozenset()  # Of: deviate, histogram, unit, own time.


class Evaluator:
    """Evaluates each element once, at any depth."""

    def __init__(self, definitions: Definitions) -> None:
        self.mission_h: float | None = None
        self._definitions = definitions
        self._done: dict[Element, Evaluated] = {}

    def evaluate(self, root: Element, scope: Scope) -> tuple[float | Term, frozenset[str]]:
        """The value, and the caveats that a result resting on it must state."""
        started: dict[Element, list[Element]] = {}
        waiting = [(root, scope)]
        while waiting:
            element, scope = waiting[-1]
            if element in self._done:
                waiting.pop()
            elif element in started:
                self._done[element] = self._combine(element, scope, started.pop(element))
            else:
                started[element], scope = self._arguments(element, scope)
                if any(argument in started for argument in started[element]):
                    raise element.error(
                        f"the parameter {quoted(element.need('name'))} depends on itself. Break the cycle."
                    )
                waiting += [(argument, scope) for argument in started[element]]
        value, caveats = self._done[root]
        if isinstance(value, InputError):
            raise value
        return value, caveats

    def _arguments(self, element: Element, scope: Scope) -> tuple[list[Element], Scope]:
        tag = element.tag
        if tag == "parameter":
            parameter = self._definitions.find(element, scope)
            return parameter.element.expect(1, 1, "expression"), parameter.scope
        if tag in ("float", "int", "bool", "constant", "system-mission-time", "mission-time"):
            return element.expect(0, 0, "arguments"), scope
        if tag not in _OPERATIONS and tag not in _CHOICES:
            raise unexpected(
                element, "an expression", (*_OPERATIONS, *_CHOICES, "float", "parameter", MISSION_TIME.tag)
            )
        fewest, most = _CHOICES.get(tag) or _OPERATIONS[tag][:2]
        children = element.expect(fewest, most, "arguments")
        if tag not in _PAIRS:
            return children, scope
        first, last = (children[:1], []) if tag == "histogram" else ([], children[-1:])
        pairs = children[len(first) : len(children) - len(last)]
        for pair in pairs:
            if pair.tag != _PAIRS[tag]:
                raise unexpected(pair, f"a <{_PAIRS[tag]}>", (_PAIRS[tag],))
        return [*first, *(each for pair in pairs for each in pair.expect(2, 2, "expressions")), *last], scope

    def _unit(self, element: Element, scope: Scope) -> str | None:
        if element.tag != "parameter":
            return None
        declared = self._definitions.find(element, scope).element.attributes.get("unit")
        asked = element.attributes.get("unit")
        if declared and asked and declared != asked:
            raise element.error(f"this parameter is in {quoted(declared)}, not in {quoted(asked)}. Make them agree.")
        return declared or asked

    def _combine(self, element: Element, scope: Scope, arguments: list[Element]) -> Evaluated:
        tag = element.tag
        if tag in ("float", "int"):
            text = element.need("value")
            if not _NUMBER.fullmatch(text) or not math.isfinite(float(text)):
                raise element.error(f"{quoted(text)} is not a number. Write it like 0.001 or 1e-3.")
            return Evaluated(float(text))
        if tag in ("bool", "constant"):
            return Evaluated(float(element.truth()))
        if tag.endswith("mission-time"):
            if element.attributes.get("unit", "hours") != "hours":
                raise element.error("the mission time is in hours. Remove the unit, and divide to convert it.")
            return Evaluated(MISSION_TIME)
        values = [self._done[argument].value for argument in arguments]
        caveats = frozenset[str]().union(*(self._done[argument].caveats for argument in arguments))
        if tag == "parameter":
            mark = (self._definitions.find(element, scope).element.notes or {}).get(MISSION_MARK)
            if mark and isinstance(values[0], float) and values[0] > 0 and self.mission_h in (None, values[0]):
                self.mission_h = values[0]
                return Evaluated(values[0] if mark == FROZEN else MISSION_TIME)
            return Evaluated(values[0], caveats | {"unit"} if self._unit(element, scope) in _NOT_IN_HOURS else caveats)
        if tag in _LAWS and values[-1] is MISSION_TIME:
            for argument in arguments:
                if (unit := self._unit(argument, scope)) in _NOT_IN_HOURS:
                    raise argument.error(
                        f"{quoted(argument.need('name'))} is in {unit}, but the mission time is in hours, and Open-PSA "
                        "tools convert no units. Give it in hours or hours-1."
                    )
        if tag in _LAWS and isinstance(values[-1], float):
            caveats |= {"own time"}
        if tag.endswith("-deviate") or tag == "histogram":
            caveats |= {"deviate", "histogram"} if tag == "histogram" else {"deviate"}
        return Evaluated(_fold(element, values), caveats)


def _fold(element: Element, values: list[float | Term | InputError]) -> float | Term | InputError:
    if element.tag in _CHOICES:
        while len(values) > 1 and isinstance(values[0], float):
            values = values[1:2] if values[0] else values[2:]
        if len(values) == 1:
            return values[0]
    arguments: list[float | Term] = []
    for value in values:
        if isinstance(value, InputError):
            return value
        arguments.append(value)
    if terms := [value for value in arguments if isinstance(value, Term)]:
        size, depth = len(values) + sum(term.size for term in terms), 1 + max(term.depth for term in terms)
        if size > _MOST_OPERATIONS or depth > limits.NESTING:
            return element.error("this expression of the mission time is too large to keep. Simplify it.")
        return Term(element.tag, tuple(arguments), size, depth)
    numbers = [value for value in arguments if not isinstance(value, Term)]
    try:
        return _apply(element.tag, numbers)
    except ValueError as error:
        shown = ", ".join(f"{number:g}" for number in numbers[:8])
        return element.error(f"<{element.tag}> has no value for {shown}: {error}. Correct its arguments.")
