"""The cells of a column, as the labels of an axis."""

from __future__ import annotations

import re
import unicodedata
import warnings
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from flpy.errors import FileError
from flpy.io.csv_out import unguarded
from flpy.io.numerals import Cell, shown
from flpy.io.tables import header
from flpy.io.tables.header import text

Coded: TypeAlias = tuple[np.ndarray, list[Any]]
"""For each row a position, and the labels at those positions."""


def distinct(cells: list[Cell]) -> tuple[np.ndarray, list[Cell]]:
    """The position of each cell among the different ones, and those."""
    places = {cell: place for place, cell in enumerate(dict.fromkeys(cells))}
    return np.fromiter(map(places.__getitem__, cells), np.int64, len(cells)), list(places)


def _natural(name: Any) -> list[Any]:
    """A key that puts "Q2" before "Q10"."""
    parts = re.split(r"([0-9]{1,18}(?:\.[0-9]{1,18})?)", str(name))
    return [float(part) if place % 2 else part for place, part in enumerate(parts)]


def coded(axis: str, cells: list[Cell], where: Callable[[int], str]) -> Coded:
    """The labels of an axis in their order, so that the order of the rows does not matter."""
    codes, typed = distinct(cells)
    found: list[Any] = []
    plus = []
    for place, cell in enumerate(typed):
        number = header.label(cell)
        plain = number and (axis in ("age", "year") or text(cell).replace(".", "").isdigit())
        if axis == "age" and (header.is_plus_group(cell) or (number and number[1] == "+")):
            plus.append(place)
        if number and plain and axis not in header.FIRST_AXES[3:]:
            found.append(number[0])
        elif plus[-1:] == [place]:
            found.append(None)
        elif cell == "" or (axis in ("age", "year") and not _may_be_text(axis, cell)):
            what = "is empty" if cell == "" else f"{shown(cell)} is not a whole number"
            raise FileError(f"{where(cells.index(cell))}: the {axis} {what}")
        else:
            found.append(unguarded(text(cell)))
    oldest = max((x for x in found if isinstance(x, int)), default=0)
    for place in plus:
        if found[place] is None:
            found[place] = oldest + 1
        elif found[place] < oldest:
            raise FileError(
                f"{where(cells.index(typed[place]))}: {shown(typed[place])} is a plus group, "
                f"but there is an older age, {oldest}"
            )
    ordered = list(dict.fromkeys(found))
    if all(isinstance(x, int) for x in ordered):
        ordered.sort()
    elif axis != "season" or all(re.search("[0-9]", str(x)) for x in ordered):
        ordered.sort(key=_natural)
    places = {name: place for place, name in enumerate(ordered)}
    return np.array([places[name] for name in found])[codes], ordered


def _may_be_text(axis: str, cell: Cell) -> bool:
    """Totals have the age or year "all"; ages may also be fractions."""
    fraction = axis == "age" and re.fullmatch(r"[0-9]{1,3}\.[0-9]{1,15}", text(cell))
    return cell == "all" or bool(fraction)


def warn_of_lookalikes(names: list[Any], source: str) -> None:
    """Warn of two names that differ only in case or spacing, as a slip would make them."""
    seen: dict[str, str] = {}
    for name in [name for name in names if isinstance(name, str)]:
        plain = " ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".").split())
        if seen.setdefault(plain, name) != name:
            pair = f"{shown(seen[plain])} and {shown(name)}"
            return warnings.warn(f"{source}: {pair} are read as two different names", stacklevel=2)
