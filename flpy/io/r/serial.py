"""A bounded parser of R's serialisation format, versions 2 and 3.

The format is described in "R Internals", section 1.8. Functions, environments and bytecode are
stepped over; nothing in them is kept, so a parsed file is a plain tree.
"""

from __future__ import annotations

import lzma
import zlib
from collections.abc import Callable
from typing import IO

import numpy as np

from flpy.errors import FileError
from flpy.io.r.node import NA_INTEGER, NULL, Node, Type
from flpy.io.r.skip import LONGEST_NAME, Skipper
from flpy.io.r.stream import AsciiStream, Stream, damaged, decompressed

MAX_DEPTH = 100
"""The deepest nesting of lists, attributes and calls."""

MAX_OBJECTS = 5_000_000
"""The most R objects in a file. A numeric array is one object; each string is one."""

_COST_OF_SKIP = 4
_HAS_ATTRIBUTES, _HAS_TAG = 1 << 9, 1 << 10
_LATIN1, _UTF8 = 1 << 14, 1 << 15
_CELLS = frozenset({Type.PAIRLIST, Type.CALL, Type.DOTS})
_ARRAYS: dict[int, str] = {
    Type.LOGICAL: "i4",
    Type.INTEGER: "i4",
    Type.DOUBLE: "f8",
    Type.COMPLEX: "c16",
    Type.RAW: "u1",
}
_OPAQUE = (
    *(Type.FUNCTION, Type.PROMISE, Type.SPECIAL, Type.BUILTIN, Type.BYTECODE),
    *(Type.ENVIRONMENT, Type.PACKAGE, Type.NAMESPACE, Type.PERSISTENT),
    *(Type.POINTER, Type.WEAK_REFERENCE),
)
_ENVIRONMENT = Node(Type.ENVIRONMENT)
_CONSTANTS: dict[int, Node] = {
    Type.NULL: NULL,
    Type.UNBOUND: NULL,
    Type.MISSING_ARGUMENT: Node(Type.SYMBOL, ""),
    Type.GLOBAL_ENVIRONMENT: _ENVIRONMENT,
    Type.EMPTY_ENVIRONMENT: _ENVIRONMENT,
    Type.BASE_ENVIRONMENT: _ENVIRONMENT,
    Type.BASE_NAMESPACE: _ENVIRONMENT,
}


def parse(file: IO[bytes]) -> tuple[Node, bool]:
    """The object in an R file, and whether the file is a workspace (a pairlist of objects)."""
    try:
        content = decompressed(file)
        mark = content.readline(6).rstrip(b"\r\n")
        workspace = mark in (b"RDX2", b"RDX3", b"RDA2", b"RDA3")
        if workspace:
            mark = content.readline(6).rstrip(b"\r\n")
        if mark not in (b"X", b"A"):
            raise FileError("it is not an R data file (as written by save or saveRDS)")
        stream = AsciiStream(content) if mark == b"A" else Stream(content)
        node = _Parser(stream).item()
        stream.finish()
    except FileError:
        raise
    except EOFError:
        raise FileError("it ends too early: the file is truncated") from None
    except RecursionError:
        raise FileError("its objects are nested too deeply") from None
    except (OSError, ValueError, OverflowError, MemoryError, zlib.error, lzma.LZMAError) as error:
        raise damaged(str(error)) from None
    return node, workspace


class _Parser:
    def __init__(self, stream: Stream) -> None:
        self.stream = stream
        self.integer = stream.integer
        self.skipper = Skipper(stream)
        self.references: list[Node] = []
        self.depth = 0
        self.objects = 0
        self.encoding = "cp1252"
        self.readers: dict[int, Callable[[int], Node]] = {
            **dict.fromkeys(_ARRAYS, self.vector),
            **dict.fromkeys(_CELLS, self.pairlist),
            **dict.fromkeys((Type.CHARACTER, Type.LIST, Type.EXPRESSION), self.vector),
            **dict.fromkeys(_OPAQUE, self.skip),
            Type.REFERENCE: self.reference,
            Type.SYMBOL: self.symbol,
            Type.CHAR: lambda flags: Node(Type.CHAR, self.string(flags)),
            Type.S4: lambda flags: Node(Type.S4, None, self.attributes(flags)),
            Type.ALTREP: self.altrep,
        }
        self.header()

    def header(self) -> None:
        version = self.integer()
        self.integer(), self.integer()  # The R that wrote it, and the oldest that reads it.
        if version not in (2, 3):
            raise FileError(f"it is in version {version} of R's format; 2 and 3 can be read")
        if version == 3:
            native = self.stream.text(self.integer()).decode("ascii", "replace")
            try:
                b"a".decode(native)
                self.encoding = native
            except (LookupError, ValueError):
                pass  # A locale that Python does not know: its text is read as Western.

    def count(self, objects: int) -> int:
        """Count objects against the limit, before they are read."""
        if objects < 0:
            raise damaged("a negative length")
        self.objects += objects
        if self.objects > MAX_OBJECTS:
            raise FileError(
                f"it holds more than the limit of {MAX_OBJECTS:,} R objects, or is damaged"
            )
        return objects

    def item(self, flags: int | None = None) -> Node:
        if flags is None:
            flags = self.integer()
        code = flags & 0xFF
        if code in _CONSTANTS:
            return _CONSTANTS[code]
        if code not in self.readers:
            raise damaged(f"an object of unknown type {code}")
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise FileError(f"its objects are nested more deeply than the limit of {MAX_DEPTH}")
        node = self.readers[code](flags)
        self.depth -= 1
        return node

    def attributes(self, flags: int) -> dict[str, Node]:
        return _tagged(self.item()) if flags & _HAS_ATTRIBUTES else {}

    def string(self, flags: int) -> str | None:
        if flags & 0xFF != Type.CHAR:
            raise damaged("text was expected")
        size = self.integer()
        data = None if size == -1 else self.stream.text(size)
        if flags & _HAS_ATTRIBUTES:
            self.count(1)
            self.item()
        return None if data is None else self.decode(flags, data)

    def decode(self, flags: int, data: bytes) -> str:
        if flags & _LATIN1:
            return data.decode("cp1252", "replace")
        try:
            return data.decode()
        except UnicodeDecodeError:
            return data.decode("utf-8" if flags & _UTF8 else self.encoding, "replace")

    def length(self) -> int:
        length = self.integer()
        if length == -1:
            return (self.integer() << 32) + (self.integer() & 0xFFFFFFFF)
        return length

    def vector(self, flags: int) -> Node:
        code, length = flags & 0xFF, self.length()
        value: object
        if code in _ARRAYS:
            value = self.stream.array(_ARRAYS[code], length)
        elif code == Type.CHARACTER:
            value = [self.string(self.integer()) for _ in range(self.count(length))]
        else:
            value = list(map(self.item, [None] * self.count(length)))
        return Node(code, value, self.attributes(flags))

    def pairlist(self, flags: int) -> Node:
        """A chain of cells, followed in a loop: its length is not nesting."""
        node = Node(flags & 0xFF, [])
        while flags & 0xFF in _CELLS:
            self.count(1)
            attributes = self.attributes(flags)
            if not node.value:
                node.attributes = attributes
            tag = self.item() if flags & _HAS_TAG else NULL
            node.value.append((tag.value if tag.type == Type.SYMBOL else None, self.item()))
            flags = self.integer()
        tail = self.item(flags)
        if tail is not NULL:
            node.value.append((None, tail))
        return node

    def reference(self, flags: int) -> Node:
        index = flags >> 8 or self.integer()
        if not 0 < index <= len(self.references):
            raise damaged("a reference to nothing")
        node = self.references[index - 1]
        self.stream.spend(len(node.value or ""))  # A long name costs its length at each use.
        return node

    def symbol(self, flags: int) -> Node:
        name = self.string(self.integer()) or ""
        if len(name) > LONGEST_NAME:
            raise damaged("a longer name than R allows")
        self.references.append(Node(Type.SYMBOL, name))
        return self.references[-1]

    def skip(self, flags: int) -> Node:
        """Step over code or an environment, noting what later objects may refer back to."""
        self.count(_COST_OF_SKIP)
        for names in self.skipper.over():
            self.count(len(names))
            self.references += [
                _ENVIRONMENT if name is None else Node(Type.SYMBOL, self.decode(*name))
                for name in names
            ]
        return Node(flags & 0xFF)

    def altrep(self, flags: int) -> Node:
        """A vector that R stored in a compact form, written out."""
        self.count(3)
        info, state, attributes = self.item(), self.item(), _tagged(self.item())
        name = _first(info).value if _first(info).type == Type.SYMBOL else ""
        if name in ("compact_intseq", "compact_realseq"):
            return self.sequence(state, name == "compact_intseq", attributes)
        inner = _first(state)
        if name.startswith("wrap_") and (inner.type in _ARRAYS or isinstance(inner.value, list)):
            return Node(inner.type, inner.value, attributes)
        if name == "deferred_string" and inner.type in (Type.INTEGER, Type.DOUBLE):
            self.count(len(inner.value))
            missing = NA_INTEGER if inner.type == Type.INTEGER else None
            texts = [None if x != x or x == missing else f"{x:.15g}" for x in inner.value.tolist()]
            return Node(Type.CHARACTER, texts, attributes)
        return Node(Type.ALTREP, None, attributes)

    def sequence(self, state: Node, whole: bool, attributes: dict[str, Node]) -> Node:
        if state.type not in (Type.INTEGER, Type.DOUBLE) or len(state.value) != 3:
            raise damaged("a sequence without its ends")
        length, start, step = map(int, state.value)
        self.stream.spend(length * 8)
        if step not in (1, -1):
            raise damaged("a sequence with a wrong step")
        values = np.arange(start, start + step * length, step, dtype="i4" if whole else "f8")
        return Node(Type.INTEGER if whole else Type.DOUBLE, values, attributes)


def _tagged(node: Node) -> dict[str, Node]:
    if node.type != Type.PAIRLIST:
        return {}
    return {tag: value for tag, value in node.value if tag is not None}


def _first(node: Node) -> Node:
    if node.type == Type.PAIRLIST:
        return node.value[0][1]
    return node.value[0] if node.type == Type.LIST and node.value else NULL
