"""Opening saved files, and decoding their text however it was saved."""

from __future__ import annotations

import codecs
import contextlib
import os
import re
import stat
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from flpy.errors import FileError, FlpyError, listing, unknown

MAX_BYTES = 256 * 2**20
"""The largest text file, unless its reader sets a lower limit."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_BINARY = re.compile(r"[\x00-\x08\x0e-\x19]")
# What those bytes of Windows-1252 stand for in every other Windows code page too.
_PUNCTUATION = bytes([*range(128), 0x85, *range(0x91, 0x98), 0xA0, 0xA9, 0xAE, 0xB0, 0xB1, 0xB5])


@contextlib.contextmanager
def within(place: str) -> Iterator[None]:
    """Say in which file, or part of one, an error was met."""
    try:
        yield
    except FlpyError as error:
        raise FileError(f"{place}: {error}") from None


@contextlib.contextmanager
def opened(path: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """A file opened for reading bytes, or an error that says why it cannot be."""
    path = Path(path).expanduser()
    try:
        mode = path.stat().st_mode
        if not stat.S_ISREG(mode):
            kind = "a folder" if stat.S_ISDIR(mode) else "a device or a pipe"
            raise FileError(f"{path}: it is {kind}, not a file")
        with path.open("rb") as file:
            yield file
    except FileNotFoundError:
        raise FileError(_missing(path)) from None
    except OSError as error:
        raise FileError(f"{path}: it cannot be read ({error.strerror or error})") from None


def _missing(path: Path) -> str:
    with contextlib.suppress(OSError):
        message = unknown("file", path.name, sorted(os.listdir(path.parent))[:2000])
        if hint := re.search(r" Did you mean .*?\?(?= Known: )", message):
            return f"{path}: no such file.{hint[0]}"
    return f"{path}: no such file"


def read_bytes(path: str | os.PathLike[str], max_bytes: int = MAX_BYTES) -> bytes:
    """The content of a file that is no larger than `max_bytes`."""
    with opened(path) as file:
        size = os.fstat(file.fileno()).st_size
        if size > max_bytes:
            raise FileError(
                f"{path}: it has {size:,} bytes; the limit is {max_bytes / 2**20:g} MiB"
            )
        return file.read(size)


def read_text(
    path: str | os.PathLike[str], max_bytes: int = MAX_BYTES, encoding: str | None = None
) -> str:
    """The text of a file, with plain newlines and without byte-order or end-of-file marks.

    UTF-8, UTF-16 and UTF-32 are recognised. Anything else is taken for Windows-1252, with a
    warning that shows the words which another code page would spell differently.
    """
    data = read_bytes(path, max_bytes)
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    stated = marked or encoding or _wide(data)
    try:
        text = data.decode(stated or "utf-8")
    except LookupError:
        raise FileError(f"{path}: there is no encoding called {encoding!r}") from None
    except UnicodeDecodeError as error:
        if stated:
            raise FileError(f"{path}: it is not valid {stated} at byte {error.start}") from None
        # Byte by byte, since a file that was edited twice can mix the two encodings.
        text = data.decode("utf-8", "surrogateescape").translate(_WESTERN)
        if data.translate(None, _PUNCTUATION) and not _BINARY.search(text):
            warnings.warn(_guessed(path, text), stacklevel=2)
    text = text.rstrip("\x1a\0")
    if _BINARY.search(text):
        raise FileError(f"{path}: it is not a text file")
    return (
        text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    )


def _wide(data: bytes) -> str | None:
    """UTF-16 without a mark: in mostly Latin text, every other byte is zero."""
    even, odd = data[:2000:2], data[1:2000:2]
    for zeros, others, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 10:
            return name
    return None


def _guessed(path: str | os.PathLike[str], text: str) -> str:
    start = max(re.search(r"[^\x00-\x7f]|$", text).start() - 40, 0)  # type: ignore[union-attr]
    words = re.findall(r"[^\s,;\"']{1,40}", text[start : start + 100_000])
    odd = list(dict.fromkeys(word for word in words if not word.isascii()))[:3]
    return (
        f"{path}: it is not UTF-8, so it was read as Windows-1252 (Western European). "
        f"If {listing(odd)} looks wrong, save the file as UTF-8."
    )
