"""Numbers and bytes from an R file, decompressed only as far as they are asked for."""

from __future__ import annotations

import bz2
import codecs
import gzip
import io
import lzma
import struct
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from flpy.errors import FileError
from flpy.io.r.node import NA_INTEGER

MAX_BYTES = 2 * 2**30
"""The most that a file may hold, decompressed and with its compact sequences written out."""

_PIECE = 2**20
_LONGEST_LINE = 2**24
_COST_OF_LINE = 200  # Text is parsed far more slowly than binary, so less of it is allowed.
_unpack_integer = struct.Struct(">i").unpack_from


def damaged(what: str) -> FileError:
    """The error for a file that breaks the format."""
    return FileError(f"it is damaged ({what})")


def decompressed(file: IO[bytes]) -> IO[bytes]:
    """The content of a file, whichever of R's compressions it was saved with."""
    start = file.read(6)
    file.seek(0)
    opened: Any
    if start.startswith(b"\x1f\x8b"):
        opened = gzip.GzipFile(fileobj=file)
    elif start.startswith(b"BZh"):
        opened = bz2.BZ2File(file)
    elif start.startswith(b"\xfd7zXZ"):
        opened = lzma.LZMAFile(file)  # noqa: SIM115 (it holds nothing but `file`)
    elif start.startswith(b"\x28\xb5\x2f\xfd"):
        raise FileError('it is compressed with zstd. Save it again in R with compress = "xz"')
    else:
        return file
    return io.BufferedReader(opened, 2**16)


class Stream:
    """R's usual encoding, big-endian binary, seen through a moving window."""

    def __init__(self, file: IO[bytes]) -> None:
        self.window = b""
        self.position = 0
        self._file = file
        self._left = MAX_BYTES

    def spend(self, size: int) -> None:
        """Count bytes against the limit."""
        self._allow(size)
        self._left -= size

    def _allow(self, size: int) -> None:
        if size < 0:
            raise damaged("a negative length")
        if size > self._left:
            raise FileError(
                f"it holds more than the limit of {MAX_BYTES // 2**20:,} MiB once decompressed, "
                "or is damaged"
            )

    def _read(self, size: int) -> bytes:
        data = self._file.read(size)
        self.spend(len(data))
        return data

    def fill(self, size: int) -> bool:
        """Move the window so that it holds the next ``size`` bytes, if the file has that many."""
        if self.position + size > len(self.window):
            self.window = self.window[self.position :] + self._read(size + _PIECE)
            self.position = 0
        return self.position + size <= len(self.window)

    def pieces(self, size: int) -> Iterator[bytes]:
        """The next bytes, a piece at a time, so that a false length costs no memory."""
        self._allow(size if size < 0 else max(size - len(self.window), 0))
        while size:
            if not self.fill(1):
                raise EOFError
            piece = self.window[self.position : self.position + size]
            self.position += len(piece)
            size -= len(piece)
            yield piece

    def integer(self) -> int:
        """One 32-bit integer."""
        if self.position + 4 > len(self.window) and not self.fill(4):
            raise EOFError
        self.position += 4
        return _unpack_integer(self.window, self.position - 4)[0]

    def text(self, size: int) -> bytes:
        """The bytes of one string."""
        start = self.position
        if 0 <= size <= len(self.window) - start:
            self.position += size
            return self.window[start : self.position]
        return b"".join(self.pieces(size))

    def array(self, code: str, count: int) -> np.ndarray:
        """A vector of the NumPy type ``code``."""
        data = bytearray()
        for piece in self.pieces(count * np.dtype(code).itemsize):
            data += piece
        values = np.frombuffer(data, ">" + code)
        return values if values.dtype.isnative else values.byteswap(inplace=True).view(code)

    def finish(self) -> None:
        """Read to the end, which is where a compressed file's checksum is tested."""
        if self.fill(64):
            raise damaged("more data follow its last object")


class AsciiStream(Stream):
    """R's text encoding (``ascii = TRUE``): one value on each line."""

    def _line(self) -> bytes:
        line = self._file.readline(_LONGEST_LINE)
        if not line.endswith(b"\n"):
            raise EOFError
        self.spend(len(line) + _COST_OF_LINE)
        return line.rstrip(b"\r\n")

    def _double(self) -> float:
        word = self._line()
        if word == b"NA":
            return np.nan
        return float.fromhex(word.decode()) if b"x" in word else float(word)

    def integer(self) -> int:
        word = self._line()
        return NA_INTEGER if word == b"NA" else int(word)

    def text(self, size: int) -> bytes:
        return codecs.escape_decode(self._line().replace(b"\\?", b"?"))[0]  # type: ignore

    def array(self, code: str, count: int) -> np.ndarray:
        self._allow(count * _COST_OF_LINE)
        if code == "i4":
            return np.array([self.integer() for _ in range(count)], code)
        if code == "u1":
            return np.array([int(self._line(), 16) for _ in range(count)], code)
        parts = 2 if code == "c16" else 1
        return np.array([self._double() for _ in range(count * parts)], "f8").view(code)
