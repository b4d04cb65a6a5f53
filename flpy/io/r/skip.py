"""Stepping over the functions and environments in an R file.

A formula is saved with the environment it was made in, which can hold whole packages: 111 MB of
them behind 50 kB of data in FLCore's `ple4.biol`. The format gives no sizes to jump by, so every
object has to be walked. One loop does that without building anything. It runs as Python while
there is little to walk, and compiled once there is much.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from flpy.errors import FileError
from flpy.io.r.stream import AsciiStream, Stream, damaged

LONGEST_NAME = 10_000
"""R's own limit on the bytes in a symbol."""

COMPILE_AFTER = 300_000
"""Bytes walked in Python before the compiled loop is loaded, which takes about as long."""

_MARGIN = LONGEST_NAME + 32
_STACK = 4096
_NOTES = 4096
# What the stream holds next: objects, constants of bytecode, or a count of such constants.
_OBJECTS, _CONSTANTS, _COUNT = 0, 1, 2
_FINE, _BROKEN, _TOO_DEEP = 0, 1, 2


def _walk(
    data: Any, at: int, stop: int, stack: Any, top: int, notes: Any
) -> tuple[int, int, int, int]:
    """Walk until the stack of (kind, how many) is empty, ``stop`` is passed or ``notes`` is full.

    ``notes`` receives where each symbol starts, and -1 for anything else that can be referred
    back to. Returns the position, the top of the stack, the number of notes and a status.
    The numbers in the branches are the codes of `flpy.io.r.node.Type`.
    """

    def word(i: int) -> int:
        if i + 4 > len(data):
            return 0
        return data[i] * 2**24 + data[i + 1] * 2**16 + data[i + 2] * 256 + data[i + 3]

    noted = 0
    while top >= 0 and at <= stop and noted < len(notes):
        if top + 8 > len(stack):
            return at, top, noted, _TOO_DEEP
        kind = stack[top]
        stack[top + 1] -= 1
        if stack[top + 1] == 0:
            top -= 2
        flags = word(at)
        at += 4
        code = flags & 0xFF
        # What follows this header, in the stream's order.
        first, then, after = 0, 0, 0
        then_kind = _CONSTANTS
        if kind == _COUNT:
            then = flags
        elif kind == _CONSTANTS:
            if code == 244:  # A call that is shared: its number, then its type.
                code = word(at + 4)
                at += 8
            if code == 243:  # A reference to a shared call.
                at += 4
            elif code == 21:
                first, then, then_kind = 1, 1, _COUNT
            elif code in (2, 6, 239, 240):  # A cell: attributes if over 6, tag, head and tail.
                first, then = 2 if code > 6 else 1, 2
            else:
                first = 1
        elif code == 255:
            at += 0 if flags >> 8 else 4
        elif code >= 250 or code in (241, 242):
            pass
        else:
            after = (flags >> 9) & 1  # Its attributes.
            if code in (2, 3, 5, 6, 17):
                after += 2 + ((flags >> 10) & 1)
            elif code in (7, 8, 9):
                size = word(at)
                at += 4 if size == 0xFFFFFFFF else 4 + size
            elif code in (10, 13, 14, 15, 16, 19, 20, 24):
                size = word(at)
                at += 4
                if size == 0xFFFFFFFF:
                    size = (min(word(at), 0xFFFF) << 32) | word(at + 4)
                    at += 8
                if code in (16, 19, 20):
                    after += size
                else:
                    at += size * (8 if code == 14 else 16 if code == 15 else 1 if code == 24 else 4)
            elif code == 21:
                at += 4
                first, then, then_kind = 1, 1, _COUNT
            elif code == 238:
                after = 3
            elif code in (1, 4, 22, 23, 247, 248, 249):
                notes[noted] = at if code == 1 else -1
                noted += 1
                if code == 1:
                    if word(at + 4) > LONGEST_NAME:
                        return at, top, 0, _BROKEN
                    after = 1
                elif code == 4:
                    at += 4
                    after = 4
                elif code == 22:
                    after += 2
                elif code > 246:
                    after = word(at + 4)
                    at += 8
            elif code != 25:
                return at, top, 0, _BROKEN
        for next_kind, count in ((_OBJECTS, after), (then_kind, then), (_OBJECTS, first)):
            if count and top >= 0 and stack[top] == next_kind and next_kind != _COUNT:
                stack[top + 1] += count
            elif count:
                top += 2
                stack[top], stack[top + 1] = next_kind, count
    return at, top, noted, _FINE


@functools.cache
def _compiled() -> Callable[..., tuple[int, int, int, int]]:
    import numba

    return numba.njit(cache=True, nogil=True)(_walk)


class Skipper:
    """Steps over objects in one stream."""

    def __init__(self, stream: Stream) -> None:
        self._stream = stream
        self._walked = 0
        self._stack: Any = [0] * _STACK
        self._notes: Any = [0] * _NOTES

    def over(self) -> Iterator[list[tuple[int, bytes] | None]]:
        """Pass the object whose header was just read, yielding what it lets others refer to.

        A symbol is given as its encoding flags and its bytes, anything else as None.
        """
        stream = self._stream
        if isinstance(stream, AsciiStream):
            raise FileError(
                "it holds functions or environments as text. Save it in R without ascii = TRUE"
            )
        stream.position -= 4
        self._stack[:2] = _OBJECTS, 1
        top = 0
        while top >= 0:
            margin = _MARGIN if stream.fill(2 * _MARGIN) else 0
            data, start = stream.window, stream.position
            walk, stop = self._loop(start, len(data) - margin)
            at, top, noted, status = walk(data, start, stop, self._stack, top, self._notes)
            self._walked += at - start
            if status == _TOO_DEEP:
                raise FileError("its functions are nested too deeply")
            if status == _BROKEN and at <= len(data):
                raise damaged("a function or an environment is broken")
            for _ in stream.pieces(at - start):
                pass
            yield [None if i < 0 else _symbol(data, i) for i in self._notes[:noted]]

    def _loop(self, start: int, stop: int) -> tuple[Callable[..., tuple[int, int, int, int]], int]:
        if self._walked < COMPILE_AFTER:
            return _walk, min(stop, start + COMPILE_AFTER)
        self._stack = np.asarray(self._stack, np.int64)
        self._notes = np.asarray(self._notes, np.int64)
        return _compiled(), stop


def _symbol(data: bytes, at: int) -> tuple[int, bytes]:
    size = int.from_bytes(data[at + 4 : at + 8])
    return int.from_bytes(data[at : at + 4]), data[at + 8 : at + 8 + size]
