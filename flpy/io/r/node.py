"""R objects as they stand in a file, before they are given a meaning."""

from __future__ import annotations

from typing import Any

NA_INTEGER = -(2**31)


class Type:
    """The type codes of R's serialisation format (plain integers: an enum is slow to look up)."""

    SYMBOL = 1
    PAIRLIST = 2
    FUNCTION = 3
    ENVIRONMENT = 4
    PROMISE = 5
    CALL = 6
    SPECIAL = 7
    BUILTIN = 8
    CHAR = 9
    LOGICAL = 10
    INTEGER = 13
    DOUBLE = 14
    COMPLEX = 15
    CHARACTER = 16
    DOTS = 17
    LIST = 19
    EXPRESSION = 20
    BYTECODE = 21
    POINTER = 22
    WEAK_REFERENCE = 23
    RAW = 24
    S4 = 25
    ALTREP = 238
    BASE_ENVIRONMENT = 241
    EMPTY_ENVIRONMENT = 242
    PERSISTENT = 247
    PACKAGE = 248
    NAMESPACE = 249
    BASE_NAMESPACE = 250
    MISSING_ARGUMENT = 251
    UNBOUND = 252
    GLOBAL_ENVIRONMENT = 253
    NULL = 254
    REFERENCE = 255


NUMERIC = (Type.LOGICAL, Type.INTEGER, Type.DOUBLE)


class Node:
    """One R object: its type, its content and its attributes (or S4 slots).

    The content is an array for numbers, a list of ``str | None`` for text, a list of nodes for
    a list, a list of (tag, node) for a pairlist or a call, and the name for a symbol. Code and
    environments have no content: they are stepped over.
    """

    __slots__ = ("attributes", "type", "value")

    def __init__(self, type: int, value: Any = None, attributes: dict[str, Node] | None = None):
        self.type = type
        self.value = value
        self.attributes = attributes or {}

    def __getitem__(self, name: str) -> Node:
        """The attribute or slot of this name, or NULL."""
        return self.attributes.get(name, NULL)

    @property
    def strings(self) -> list[str]:
        """The content of a character vector, with NA spelled out; empty for anything else."""
        if self.type != Type.CHARACTER:
            return []
        return ["NA" if text is None else text for text in self.value]

    @property
    def classes(self) -> list[str]:
        """The class attribute."""
        return self["class"].strings

    @property
    def is_null(self) -> bool:
        """Whether this is NULL, which an S4 slot stores as a reserved symbol."""
        return self.type == Type.NULL or (self.type == Type.SYMBOL and self.value == "\1NULL\1")


NULL = Node(Type.NULL)
