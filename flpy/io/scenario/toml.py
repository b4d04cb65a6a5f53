"""Read TOML as people save it, within limits."""

import re
import tomllib
from pathlib import Path
from typing import Any

from flpy.errors import FileError
from flpy.io.text import read_text

MAX_BYTES = 4 * 2**20
MAX_DEPTH = 32

# Closing quotes are optional so that an unclosed string is passed over once, not once per quote.
_STRING_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]|\\.|"(?!""))*+(?:"{3,5})?'
    r"|'''(?:[^']|'(?!''))*+(?:'{3,5})?"
    r'|"(?:[^"\\\n]|\\.)*+"?'
    r"|'[^'\n]*+'?"
    r"|#[^\n]*+",
    re.DOTALL,
)
_LONG_KEY = re.compile(rf"(?:\.[^.,=\n\[\]{{}}]*+){{{MAX_DEPTH}}}")
_HINTS = {
    r"[\u201c\u201d\u2018\u2019]": "Use straight quotes (\"), not a word processor's curly ones.",
    r'"[^"]*\\': "Write a path with forward slashes, or between single quotes.",
    r"=\s*-?\d+,\d": "Write decimals with a point, not a comma.",
    r"\b(True|False|TRUE|FALSE)\b": "Write true and false in lower case.",
    r"\b(NA|NaN)\b": "Write a missing value as nan.",
    r"[=\[,]\s*-?\.\d": "Write a zero before the decimal point.",
    r"\u00a0": "The line holds a non-breaking space: retype it.",
    r"=\s*([A-Za-z][\w.\- ]*|\d+:\d+)\s*$": "Put text and ranges between quotes.",
}


def read_toml(path: Path) -> tuple[str, dict[str, Any]]:
    """The text and the tables of a TOML file, in any encoding and with any line ends."""
    text = read_text(path, max_bytes=MAX_BYTES)
    if _too_deep(text):
        raise FileError(f"{path}: tables and arrays may be nested {MAX_DEPTH} deep at most.")
    try:
        return text, tomllib.loads(text)
    except ValueError as error:
        raise FileError(f"{path} is not valid TOML: {error}.{_hint(text, error)}") from None


def _too_deep(text: str) -> bool:
    bare = _STRING_OR_COMMENT.sub("", text)
    depth = 0
    for bracket in re.findall(r"[\[\]{}]", bare):
        depth += 1 if bracket in "[{" else -1
        if depth > MAX_DEPTH:
            return True
    return _LONG_KEY.search(bare) is not None


def _hint(text: str, error: ValueError) -> str:
    """Quote the offending line, and name the likely slip."""
    place = re.search(r"at line (\d+)", str(error))
    lines = text.split("\n")
    line = (lines[int(place[1]) - 1] if place else lines[-1]).strip()[:200]
    hints = [hint for pattern, hint in _HINTS.items() if re.search(pattern, line)]
    return "".join(f"\n  {part}" for part in [line, *hints[:1]] if part)
