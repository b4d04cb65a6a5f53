"""R's formulas and expressions as text. Nothing here evaluates them."""

from __future__ import annotations

from collections.abc import Iterator

from flpy.errors import FormulaError
from flpy.io.r.node import NUMERIC, Node, Type
from flpy.numerics.formula import MAX_LENGTH

_PRECEDENCE = {
    "~": 0,
    **dict.fromkeys(("|", "||"), 1),
    **dict.fromkeys(("&", "&&"), 2),
    **dict.fromkeys(("<", "<=", ">", ">=", "==", "!="), 3),
    **dict.fromkeys(("+", "-"), 4),
    **dict.fromkeys(("*", "/"), 5),
    ":": 6,
    "^": 8,
}
_SPECIAL, _UNARY, _TIGHTEST = 6, 7, 9


def as_text(node: Node) -> str:
    """A formula, call or expression of one call, as it would be typed."""
    if node.type == Type.EXPRESSION and len(node.value) == 1:
        node = node.value[0]
    text = ""
    for word in _words(node, 0):
        text += word
        if len(text) > MAX_LENGTH:
            raise FormulaError(f"a formula may have at most {MAX_LENGTH} characters")
    return text


def _words(node: Node, floor: int) -> Iterator[str]:
    """The words of a node, in brackets if it binds more loosely than ``floor``."""
    if node.type == Type.CALL:
        yield from _call(node, floor)
    elif node.type == Type.SYMBOL:
        yield node.value
    elif node.type in NUMERIC and len(node.value) == 1:
        number = repr(node.value.item()).removesuffix(".0")
        yield f"({number})" if number.startswith("-") else number
    elif node.type == Type.CHARACTER and len(node.value) == 1:
        yield f'"{node.strings[0]}"'
    else:
        raise FormulaError("a formula may hold only names, numbers, operators and calls")


def _call(node: Node, floor: int) -> Iterator[str]:
    (_, function), *arguments = node.value
    name = function.value if function.type == Type.SYMBOL else ""
    operands = [operand for _, operand in arguments]
    level = _PRECEDENCE.get(name, _SPECIAL if name.startswith("%") else None)
    if level is not None and len(operands) in (1, 2):
        if len(operands) == 1 and name != "~":
            level = _UNARY
        yield "(" * (level < floor)
        if len(operands) == 2:
            yield from _words(operands[0], level + (name == "^"))
            yield name if name in ("^", ":") else f" {name} "
        else:
            yield name
        yield from _words(operands[-1], _UNARY if name == "^" else level + 1)
        yield ")" * (level < floor)
        return
    if name != "(":
        yield from _words(function, _TIGHTEST)
    yield "("
    for place, (tag, operand) in enumerate(arguments):
        yield ", " * bool(place) + (f"{tag} = " if tag else "")
        yield from _words(operand, 0)
    yield ")"
