"""The arithmetic of a chain's transitions: numbers, names, + - * / ^, brackets and a few functions."""

import math
import operator
import re
from collections.abc import Callable, Mapping

from registry import limits
from registry.errors import InputError, quoted, suggestion

_TOKEN = re.compile(r"\s*(?:((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|([^\W\d]\w*)|(\*\*|[-+*/^()]))")
_FUNCTIONS: dict[str, Callable[[float], float]] = {"exp": math.exp, "ln": math.log, "sqrt": math.sqrt}
_OPERATORS: dict[str, tuple[int, Callable[[float, float], float]]] = {
    "+": (1, operator.add),
    "-": (1, operator.sub),
    "*": (2, operator.mul),
    "/": (2, operator.truediv),
    "^": (4, math.pow),
    "**": (4, math.pow),
}
_SIGN_BINDING = 3


class Expression:
    """Parsed arithmetic, held in postfix order. `names` are the parameters that it reads."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.names: set[str] = set()
        self._steps: list[tuple[str, str]] = []
        self._tokens = self._tokenize()[::-1]
        self._parse(0, 0)
        if self._tokens:
            raise self._error(f"has {quoted(self._tokens[-1][1])} where an operator should be")

    def value(self, parameters: Mapping[str, float]) -> float:
        stack: list[float] = []
        try:
            for step, word in self._steps:
                if step == "number":
                    stack.append(float(word))
                elif step == "name":
                    stack.append(parameters[word])
                elif step == "negate":
                    stack.append(-stack.pop())
                elif step == "call":
                    stack.append(_FUNCTIONS[word](stack.pop()))
                else:
                    right = stack.pop()
                    stack.append(_OPERATORS[word][1](stack.pop(), right))
        except KeyError as missing:
            name = missing.args[0]
            remedy = suggestion(name, parameters) or " Add it under parameters."
            raise InputError(f"{quoted(self.text)} uses the unknown parameter {quoted(name)}.{remedy}") from None
        except (ArithmeticError, ValueError):
            stack = [math.nan]
        if not math.isfinite(stack[0]):
            raise InputError(f"{quoted(self.text)} has no finite value. Look for a division by zero or a huge power.")
        return stack[0]

    def _error(self, problem: str) -> InputError:
        return InputError(f"{quoted(self.text)} {problem}. Write arithmetic like '2 * lambda * (1 - c)'.")

    def _tokenize(self) -> list[tuple[str, str]]:
        tokens, position, text = [], 0, self.text.rstrip()
        while position < len(text):
            match = _TOKEN.match(text, position)
            if not match:
                raise self._error(f"has the character {quoted(text[position:].lstrip()[0])}")
            tokens.append(("number" if match[1] else "name" if match[2] else "sign", match[0].strip()))
            position = match.end()
        return tokens

    def _parse(self, binding: int, depth: int) -> None:
        if depth > limits.NESTING:
            raise self._error(f"is nested more than {limits.NESTING} deep")
        self._parse_operand(depth)
        while self._tokens and (word := self._tokens[-1][1]) in _OPERATORS and _OPERATORS[word][0] > binding:
            self._tokens.pop()
            strength = _OPERATORS[word][0]
            # Powers group to the right.
            self._parse(_SIGN_BINDING if strength > _SIGN_BINDING else strength, depth + 1)
            self._steps.append(("operator", word))

    def _parse_operand(self, depth: int) -> None:
        if not self._tokens:
            raise self._error("ends too early")
        kind, word = self._tokens.pop()
        if word in _FUNCTIONS and self._tokens and self._tokens[-1][1] == "(":
            self._parse_operand(depth)
            self._steps.append(("call", word))
        elif kind != "sign":
            self._steps.append((kind, word))
            if kind == "name":
                self.names.add(word)
        elif word in ("+", "-"):
            self._parse(_SIGN_BINDING, depth + 1)
            if word == "-":
                self._steps.append(("negate", word))
        elif word == "(":
            self._parse(0, depth + 1)
            if not self._tokens or self._tokens.pop()[1] != ")":
                raise self._error("has a bracket that is not closed")
        else:
            raise self._error(f"has {quoted(word)} where a number or a name should be")
