"""Numbers as people type them: decimal commas, grouped thousands and marks for "missing"."""

from __future__ import annotations

import contextlib
import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from flpy.errors import FileError, raise_all

Cell: TypeAlias = str | float
"""Text as it was typed, or a number that a spreadsheet stored as one."""

UNITS = {
    **dict.fromkeys(("thousands", "thousand", "1000", "10^3", "000s", "'000"), "1000"),
    **dict.fromkeys(("millions", "10^6"), "1e6"),
    **dict.fromkeys(("kg", "kilograms", "kilogram", "kilogrammes"), "kg"),
    **dict.fromkeys(("g", "grams", "grammes"), "g"),
    **dict.fromkeys(("t", "tonnes"), "t"),
    "kt": "kt",
}
"""flpy's spelling of the usual units of numbers and weights."""

MOST_PROBLEMS = 10

_MISSING = frozenset(["", "na", "nan", "n/a", "n.a.", "#n/a", "<na>", "null", "-", "--", "."])
_INFINITE = re.compile(r"[-+]?(inf|infinity|∞)")
_TWOFOLD = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}(?![0-9.,' ]*[0-9.,])")
_LONGEST = 400
_TIDY = str.maketrans("−–\N{EM DASH}\N{RIGHT SINGLE QUOTATION MARK}", "---'", "€$£¥")


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{thousands} '][0-9]{{3}})+"
    digits = rf"(?:{grouped}|[0-9]+)(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+"
    return re.compile(rf"([-+]?(?:{digits})(?:e[-+]?[0-9]+)?) ?(%?)")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_PLAIN = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


def _tidy(text: str) -> str:
    if text.isascii() and "$" not in text:
        return text[: _LONGEST + 1].strip().lower()
    return unicodedata.normalize("NFKC", text[: _LONGEST + 1]).translate(_TIDY).strip().lower()


def _number(text: str, decimal: str) -> float | None:
    if text in _MISSING:
        return math.nan
    if text.isascii() and text.replace(decimal, "", 1).isdigit() and len(text) <= _LONGEST:
        return float(text.replace(",", "."))
    if found := len(text) <= _LONGEST and _PATTERNS[decimal].fullmatch(text):
        return float(found[1].translate(_PLAIN[decimal])) / (100 if found[2] else 1)
    return float(text.replace("∞", "inf")) if _INFINITE.fullmatch(text) else None


def is_missing(cell: Cell) -> bool:
    """Whether a cell is empty or marks a missing value."""
    return isinstance(cell, str) and _tidy(cell) in _MISSING


def is_number(cell: Cell) -> bool:
    """Whether a cell is a number under either decimal mark.

    >>> is_number("1 234,5"), is_number("12 t"), is_number("NA")
    (True, False, False)
    """
    if not isinstance(cell, str):
        return True
    text = _tidy(cell)
    return text not in _MISSING and any(_number(text, mark) is not None for mark in ".,")


def shown(cell: Cell) -> str:
    """A cell quoted for a message."""
    return (
        repr(cell if len(cell) < 60 else cell[:57] + "...")
        if isinstance(cell, str)
        else f"{cell:g}"
    )


def parse_numbers(
    cells: Sequence[Cell],
    where: Callable[[int], str],
    decimal: str | None = None,
    usual: str | None = ".",
    remedy: str = "",
) -> np.ndarray:
    """Cells that share one decimal mark, as floats.

    Parameters
    ----------
    where
        Words for the place of the cell at a position.
    decimal
        The mark, if it is known. Otherwise it is the one under which every cell is a number.
    usual
        The mark to assume if cells such as "1.234" are the only evidence. None refuses them.
    remedy
        What the user can do about an ambiguity.
    """
    if decimal not in (None, ".", ","):
        raise FileError(f'decimal is "." or ",", not {decimal!r}')
    with contextlib.suppress(ValueError):  # Most tables hold plain numbers only.
        if (decimal or usual) == ".":
            return np.array([math.nan if c in ("", "NA") else float(c) for c in cells], float)
    texts: dict[Cell, str] = {c: _tidy(c) for c in dict.fromkeys(cells) if isinstance(c, str)}
    readings = {
        mark: {cell: _number(text, mark) for cell, text in texts.items()}
        for mark in decimal or ".,"
    }
    failures = {mark: list(read.values()).count(None) for mark, read in readings.items()}
    mark = min(failures, key=failures.__getitem__)
    read = readings[mark]
    if failures[mark]:
        wrong = [place for place, cell in enumerate(cells) if read.get(cell, 0.0) is None]
        other = f" with the decimal mark {mark!r}" + " that the others have" * (not decimal)
        problems = [
            f"{where(i)}: {shown(cells[i])} is not a number{other * is_number(cells[i])}"
            for i in wrong[:MOST_PROBLEMS]
        ]
        more = [f"and {len(wrong) - MOST_PROBLEMS:,} more"] * (len(wrong) > MOST_PROBLEMS)
        raise_all(FileError, "unreadable values", problems + more)
    doubtful = None if decimal else _doubtful(texts, mark, usual, not any(failures.values()))
    if doubtful is not None:
        point, comma = (_number(texts[doubtful], each) for each in ".,")
        raise FileError(
            f"{where(cells.index(doubtful))}: {shown(doubtful)} is ambiguous: it is {point:.15g} "
            f"with a decimal point and {comma:.15g} with a decimal comma. {remedy}"
        )
    return np.array([read.get(cell, cell) for cell in cells], float)


def _doubtful(texts: dict[Cell, str], mark: str, usual: str | None, either: bool) -> Cell | None:
    """A number such as 1,234 whose meaning the others do not settle.

    If `either` mark would do for all, only habit can. Otherwise its mark groups thousands, or is
    a slip: that is settled by another number with grouped thousands.
    """
    group = "," if mark == "." else "."
    twofold = [cell for cell, text in texts.items() if _TWOFOLD.match(text)]
    grouped = [cell for cell in twofold if group in texts[cell]]
    if either:
        return next(iter(twofold if usual is None else grouped), None)
    if not grouped or sum(group in text for text in texts.values() if text not in _MISSING) > len(
        grouped
    ):
        return None
    ungrouped = any(re.match(r"[-+]?[0-9]{4}", text) for text in texts.values())
    return grouped[0] if ungrouped or mark != usual else None
