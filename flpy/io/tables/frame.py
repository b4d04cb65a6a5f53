"""The columns of a table as a tidy DataFrame."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from flpy.errors import FileError
from flpy.io.csv_out import unguarded
from flpy.io.numerals import is_missing
from flpy.io.tables import header
from flpy.io.tables.axes import coded, warn_of_lookalikes
from flpy.io.tables.grid import Grid
from flpy.io.tables.layout import Column, columns_of, numbers_in

_NAMES = ("stock", "fleet", "metier", "units")


def tidy(grid: Grid, decimal: str | None, source: str) -> pd.DataFrame:
    """Axes as labels, numbers as floats and the rest as text, under plain names."""
    rows, found = columns_of(grid)
    columns: dict[str, Column] = {}
    for column in found:
        name = header.axis_of(column.heading) or header.slug(column.name)
        if name and columns.setdefault(name, column) is not column:
            raise FileError(f"two columns are headed {name!r}")
    numeric = {
        name: column
        for name, column in columns.items()
        if name not in (*header.AXES, *_NAMES) and column.numeric
    }
    values = numbers_in(list(numeric.values()), rows, decimal, grid.usual_decimal)
    data: dict[str, Any] = dict(zip(numeric, values, strict=True))
    for name, column in columns.items():
        if name not in numeric:
            data[name] = _labels(name, column, rows, source)
    frame = pd.DataFrame({name: data[name] for name in columns})
    frame.attrs["units"] = {name: column.units for name, column in numeric.items() if column.units}
    return frame


def _labels(name: str, column: Column, rows: list[int], source: str) -> pd.Series:
    """A column of labels or of text. Rows without one, or for "all" ages, have it missing."""
    absent = {""} | ({"all", *filter(is_missing, set(column.cells))} if name == "age" else set())
    given = [place for place, cell in enumerate(column.cells) if cell not in absent]
    cells = [column.cells[place] for place in given]
    if name in header.AXES and cells:
        codes, found = coded(name, cells, lambda place: f"row {rows[given[place]]}")
        labels = np.array(found, dtype=object)[codes].tolist()
    else:
        labels = [unguarded(header.text(cell)) for cell in cells]
    if name in _NAMES:
        warn_of_lookalikes(list(dict.fromkeys(labels)), source)
    return pd.Series(labels, given, None if labels else float).reindex(range(len(rows)))
