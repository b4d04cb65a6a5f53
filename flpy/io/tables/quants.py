"""The columns of a table, gathered into quants."""

from __future__ import annotations

import math
import re
import unicodedata
import warnings
from typing import Any

import numpy as np
import pandas as pd

from flpy.classes import labels
from flpy.classes.quant import FLQuant
from flpy.errors import FileError, listing
from flpy.io.csv_out import unguarded
from flpy.io.numerals import Cell, is_missing, parse_numbers, shown
from flpy.io.tables import header
from flpy.io.tables.grid import MAX_CELLS
from flpy.io.tables.header import text
from flpy.io.tables.layout import Column, Layout

MAX_QUANTS = 10_000
"""The most quants in one table."""

_Coded = tuple[np.ndarray, list[Any]]  # For each row a position, and the labels at those.


def gather(layout: Layout, decimal: str | None, usual: str | None, source: str) -> Any:
    """One quant, or several in a dict by the names that tell them apart."""
    values = _values(layout, decimal, usual)
    rows = np.array(layout.rows)
    axes = {
        axis: _coded(axis, column.cells, lambda place: f"row {rows[place]}")
        for axis, column in layout.axes.items()
    }
    groups = [coded for column in layout.groups if len((coded := _names(column))[1]) > 1]
    if _repeats([*groups, *axes.values()], len(rows)).any():
        groups += _telling(layout, axes, groups)
    if layout.across:
        headings = [column.heading for column in layout.values]
        places, across = _coded(layout.across, headings, lambda _: "the header")
        if len(across) < len(headings):
            twice = [across[place] for place in pd.Index(places)[pd.Index(places).duplicated()]]
            raise FileError(f"the header has {layout.across} {listing(twice)} more than once")
    parts = _parts(groups, len(rows))
    if len(parts) * (1 if layout.across else len(layout.values)) > MAX_QUANTS:
        raise FileError(f"it holds more than the limit of {MAX_QUANTS:,} separate quantities")
    titles = [column.name for column in layout.values]
    if len(set(titles)) < len(titles):
        titles = [text(column.heading) for column in layout.values]
    for _, found in (*axes.values(), *groups):
        _warn_of_lookalikes(found, source)
    tree: dict[str, Any] = {}
    budget = _Budget()
    for names, chosen in parts.items():
        here = {axis: (codes[chosen], found) for axis, (codes, found) in axes.items()}
        stated = _units(layout, chosen)
        if layout.across:
            here = {a: (np.tile(c, len(places)), found) for a, (c, found) in here.items()}
            here[layout.across] = (np.repeat(places, len(chosen)), across)
            units = stated or layout.values[0].units
            _put(tree, ("", *names), _quant(values[:, chosen].ravel(), here, units, budget))
            continue
        for column, title, row in zip(layout.values, titles, values, strict=True):
            last = (title,) * (len(layout.values) > 1)
            made = _quant(row[chosen], here, column.units or stated, budget)
            _put(tree, ("", *names, *last), made)
    return tree[""]


def _warn_of_lookalikes(names: list[Any], source: str) -> None:
    seen: dict[str, str] = {}
    for name in [name for name in names if isinstance(name, str)]:
        plain = " ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".").split())
        if seen.setdefault(plain, name) != name:
            pair = f"{shown(seen[plain])} and {shown(name)}"
            return warnings.warn(f"{source}: {pair} are read as two different names", stacklevel=2)


def _put(tree: dict[str, Any], path: tuple[str, ...], quant: FLQuant) -> None:
    for name in path[:-1]:
        tree = tree.setdefault(name, {})
    if path[-1] in tree:
        raise FileError(f"two columns are headed {path[-1]!r}")
    tree[path[-1]] = quant


def _values(layout: Layout, decimal: str | None, usual: str | None) -> np.ndarray:
    height = len(layout.rows)

    def where(place: int) -> str:
        heading = layout.values[place // height].heading
        return f"row {layout.rows[place % height]}, column {shown(heading)}"

    cells = [cell for column in layout.values for cell in column.cells]
    remedy = 'Say which with decimal="." or decimal=","'
    return parse_numbers(cells, where, decimal, usual, remedy).reshape(-1, height)


def _distinct(cells: list[Cell]) -> tuple[np.ndarray, list[Cell]]:
    places = {cell: place for place, cell in enumerate(dict.fromkeys(cells))}
    return np.fromiter(map(places.__getitem__, cells), np.int64, len(cells)), list(places)


def _names(column: Column) -> _Coded:
    codes, typed = _distinct(column.cells)
    places, names = _distinct([unguarded(text(cell)) for cell in typed])
    return places[codes], names


def _natural(name: Any) -> list[Any]:
    """A key that puts "Q2" before "Q10"."""
    parts = re.split(r"([0-9]{1,18}(?:\.[0-9]{1,18})?)", str(name))
    return [float(part) if place % 2 else part for place, part in enumerate(parts)]


def _coded(axis: str, cells: list[Cell], where: Any) -> _Coded:
    """The labels of an axis in their order, so that the order of the rows does not matter."""
    codes, typed = _distinct(cells)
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


def _repeats(keys: list[_Coded], height: int) -> np.ndarray:
    frame = pd.DataFrame(dict(enumerate([np.zeros(height), *(codes for codes, _ in keys)])))
    return frame.duplicated().to_numpy()


def _telling(layout: Layout, axes: dict[str, _Coded], groups: list[_Coded]) -> list[_Coded]:
    """The column of text that tells apart rows with the same labels, or else an error."""
    keys, height = [*groups, *axes.values()], len(layout.rows)
    for column in [c for c in layout.spare[:20] if not c.numeric]:
        named = not any(map(is_missing, dict.fromkeys(column.cells)))
        if named and not _repeats([*keys, _names(column)], height).any():
            return [_names(column)]
    later = int(_repeats(keys, height).argmax())
    same = np.all([np.ones(height), *(codes == codes[later] for codes, _ in keys)], axis=0)
    earlier = int(same.argmax())
    place = ", ".join(f"{axis} {found[codes[later]]}" for axis, (codes, found) in axes.items())
    differing = [c.name for c in layout.spare if c.cells[earlier] != c.cells[later] and c.name]
    hint = f" They differ in {listing(differing)}, which is not an axis." * bool(differing)
    raise FileError(
        f"rows {layout.rows[earlier]} and {layout.rows[later]} are both for "
        f"{place or 'the same quantity'}.{hint}"
    )


def _parts(groups: list[_Coded], height: int) -> dict[tuple[str, ...], np.ndarray]:
    """The rows of each combination of the grouping columns."""
    if not groups:
        return {(): np.arange(height)}
    frame = pd.DataFrame(dict(enumerate(codes for codes, _ in groups)))
    return {
        tuple(names[codes[rows[0]]] for codes, names in groups): rows
        for rows in frame.groupby(list(frame.columns)).indices.values()
    }


def _units(layout: Layout, rows: np.ndarray) -> str:
    if layout.units is None:
        return ""
    cells = layout.units.cells
    found = sorted(map(text, {cells[row] for row in rows.tolist()} - {""}))
    if len(found) > 1:
        raise FileError(f"one quantity is given in several units: {listing(found)}")
    return unguarded("".join(found))


class _Budget:
    """Counts the values made from a file, since a few rows can span a vast array."""

    def __init__(self) -> None:
        self.left = MAX_CELLS

    def spend(self, shape: list[int]) -> None:
        self.left -= math.prod(shape)
        if self.left < 0:
            raise FileError(f"its labels span more than the limit of {MAX_CELLS:,} values")


def _quant(values: np.ndarray, axes: dict[str, _Coded], units: str, budget: _Budget) -> FLQuant:
    first = next((axis for axis in axes if axis not in labels.OTHER_AXES), "age")
    indexes, places = {}, []
    for axis in (first, *labels.OTHER_AXES):
        indexes[axis], codes = labels.default(axis), np.zeros(len(values), int)
        if axis in axes:
            used, codes = np.unique(axes[axis][0], return_inverse=True)
            found = [axes[axis][1][place] for place in used]
            if axis in ("age", "year") and "all" in found and len(found) > 1:
                raise FileError(f"the {axis} 'all' stands among single {axis}s: remove its rows")
            indexes[axis] = labels.normalise(axis, found)
        places.append(codes)
    shape = [len(index) for index in indexes.values()]
    budget.spend(shape)
    data = np.full(shape, np.nan)
    data[tuple(places)] = values
    return FLQuant()._like(data, indexes, units)
