"""Model formulas in R's notation, parsed against a whitelist and never run as code."""

import functools
import re
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import attrs
import numpy as np

from flpy.errors import FormulaError, unknown

MAX_LENGTH = 1000
MAX_DEPTH = 60

_Node: TypeAlias = "float | str | tuple[Any, ...]"


def _same(x: Any) -> Any:
    return x


# name: (function, number of arguments)
_FUNCTIONS: dict[str, tuple[Callable[..., Any], int]] = {
    "exp": (np.exp, 1),
    "log": (np.log, 1),
    "log10": (np.log10, 1),
    "sqrt": (np.sqrt, 1),
    "abs": (np.abs, 1),
    "tanh": (np.tanh, 1),
    "pmin": (np.minimum, 2),
    "pmax": (np.maximum, 2),
    "ifelse": (np.where, 3),
    "c": (_same, 1),
    "FLQuant": (_same, 1),
}
# symbol: (precedence, function)
_OPERATORS: dict[str, tuple[int, Callable[..., Any]]] = {
    "|": (1, np.logical_or),
    "&": (2, np.logical_and),
    "<": (3, np.less),
    "<=": (3, np.less_equal),
    ">": (3, np.greater),
    ">=": (3, np.greater_equal),
    "==": (3, np.equal),
    "+": (4, np.add),
    "-": (4, np.subtract),
    "*": (5, np.multiply),
    "/": (5, np.divide),
    "%+%": (6, np.add),
    "%-%": (6, np.subtract),
    "%*%": (6, np.multiply),
    "%/%": (6, np.divide),
    "%^%": (6, np.power),
    "^": (8, np.power),
    "**": (8, np.power),
}
_UNARY = 7
_NAME = r"[A-Za-z][\w.]*"
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_TOKEN = re.compile(rf"{_NUMBER}|{_NAME}|%.%|[<>=]=|\*\*|\S")
# FLR's formulas relabel their result, which changes no value.
_RELABEL = re.compile(rf",\s*(?:dimnames|units)\s*=\s*(?:dimnames|units)\(\s*{_NAME}\s*\)")


@attrs.frozen
class Formula:
    """A parsed formula: call it with a value for each of its `names`."""

    text: str
    names: frozenset[str]
    _tree: _Node = attrs.field(repr=False)

    def __call__(self, **values: Any) -> Any:
        with np.errstate(all="ignore"):  # ifelse computes both of its branches
            return _evaluate(self._tree, values)


def _evaluate(node: _Node, values: Mapping[str, Any]) -> Any:
    if isinstance(node, tuple):
        return node[0](*(_evaluate(argument, values) for argument in node[1:]))
    return values[node] if isinstance(node, str) else node


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        right = _RELABEL.sub("", text.split("~", 1)[-1])
        self.tokens = ["", *reversed(_TOKEN.findall(right))]
        self.names: set[str] = set()

    def error(self, cause: str) -> FormulaError:
        return FormulaError(f"formula {self.text!r}: {cause}")

    def expect(self, token: str) -> None:
        found = self.tokens.pop()
        if found != token:
            raise self.error(f"unexpected {found!r}" if found else f"{token!r} is missing")

    def expression(self, floor: int, depth: int) -> _Node:
        left = self.operand(depth)
        while (operator := _OPERATORS.get(self.tokens[-1])) and operator[0] >= floor:
            precedence, function = operator
            self.tokens.pop()
            depth += 1
            right_floor = precedence if precedence > _UNARY else precedence + 1
            left = (function, left, self.expression(right_floor, depth))
        return left

    def operand(self, depth: int) -> _Node:
        if depth > MAX_DEPTH:
            raise self.error(f"it is nested more than {MAX_DEPTH} deep")
        token = self.tokens.pop()
        if token in ("-", "+"):
            return (np.negative if token == "-" else _same, self.expression(_UNARY, depth + 1))
        if token == "(":
            inner = self.expression(0, depth + 1)
            self.expect(")")
            return inner
        if re.fullmatch(_NUMBER, token):
            return float(token)
        if not re.fullmatch(_NAME, token):
            raise self.error(f"unexpected {token!r}" if token else "it ends too soon")
        if self.tokens[-1] == "(":
            return self.call(token, depth + 1)
        self.names.add(token)
        return token

    def call(self, name: str, depth: int) -> _Node:
        if name not in _FUNCTIONS:
            raise self.error(unknown("function", name, _FUNCTIONS))
        function, count = _FUNCTIONS[name]
        arguments: list[_Node] = []
        while not arguments or self.tokens[-1] == ",":
            self.tokens.pop()
            arguments.append(self.expression(0, depth))
        self.expect(")")
        if len(arguments) != count:
            raise self.error(f"{name} takes {count} argument(s), not {len(arguments)}")
        return (function, *arguments)


@functools.lru_cache(maxsize=256)
def parse(text: str) -> Formula:
    """Parse a formula; anything left of `~` is a label and is ignored.

    >>> float(parse("rec ~ a * ssb^2")(a=2.0, ssb=3.0))
    18.0
    """
    if len(text) > MAX_LENGTH:
        raise FormulaError(f"a formula may have {MAX_LENGTH} characters; this has {len(text)}")
    parser = _Parser(text)
    tree = parser.expression(0, 0)
    parser.expect("")
    return Formula(text, frozenset(parser.names), tree)
