"""The columns of a table, gathered into quants."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd

from flpy.classes import labels
from flpy.classes.quant import FLQuant
from flpy.errors import FileError, listing
from flpy.io.csv_out import unguarded
from flpy.io.numerals import is_missing
from flpy.io.tables.axes import Coded, coded, distinct, warn_of_lookalikes
from flpy.io.tables.grid import MAX_CELLS
from flpy.io.tables.header import text
from flpy.io.tables.layout import Column, Layout, numbers_in

MAX_QUANTS = 10_000
"""The most quants in one table."""


def gather(layout: Layout, decimal: str | None, usual: str | None, source: str) -> Any:
    """One quant, or several in a dict by the names that tell them apart."""
    values = numbers_in(layout.values, layout.rows, decimal, usual)
    rows = np.array(layout.rows)
    axes = {
        axis: coded(axis, column.cells, lambda place: f"row {rows[place]}")
        for axis, column in layout.axes.items()
    }
    groups = [names for names in map(_names, layout.groups) if len(names[1]) > 1]
    if _repeats([*groups, *axes.values()], len(rows)).any():
        groups += _telling(layout, axes, groups)
    if layout.across:
        headings = [column.heading for column in layout.values]
        places, across = coded(layout.across, headings, lambda _: "the header")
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
        warn_of_lookalikes(found, source)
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


def _put(tree: dict[str, Any], path: tuple[str, ...], quant: FLQuant) -> None:
    for name in path[:-1]:
        tree = tree.setdefault(name, {})
    if path[-1] in tree:
        raise FileError(f"two columns are headed {path[-1]!r}")
    tree[path[-1]] = quant


def _names(column: Column) -> Coded:
    codes, typed = distinct(column.cells)
    places, names = distinct([unguarded(text(cell)) for cell in typed])
    return places[codes], names


def _repeats(keys: list[Coded], height: int) -> np.ndarray:
    frame = pd.DataFrame(dict(enumerate([np.zeros(height), *(codes for codes, _ in keys)])))
    return frame.duplicated().to_numpy()


def _telling(layout: Layout, axes: dict[str, Coded], groups: list[Coded]) -> list[Coded]:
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


def _parts(groups: list[Coded], height: int) -> dict[tuple[str, ...], np.ndarray]:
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


def _quant(values: np.ndarray, axes: dict[str, Coded], units: str, budget: _Budget) -> FLQuant:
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
