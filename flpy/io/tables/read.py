"""`read_table` and `read_frame`: CSV files and Excel workbooks."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from flpy.classes.quant import FLQuant
from flpy.classes.tree import map_quants
from flpy.errors import FileError, listing
from flpy.io.names import pick
from flpy.io.tables import grid
from flpy.io.tables.frame import tidy
from flpy.io.tables.header import find_header, fit
from flpy.io.tables.layout import lay_out
from flpy.io.tables.quants import gather
from flpy.io.text import opened, read_text, within

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def read_table(
    path: str | os.PathLike[str],
    value: str | Sequence[str] | None = None,
    *,
    units: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> FLQuant:
    """Read a quant from a CSV file or an Excel workbook, long or wide.

    A long table has a column for each axis (year, age, unit, season, area, iter) and one of
    values. A wide one has ages by years, either way round. The separator, the decimal mark and
    the encoding are worked out; titles, empty rows, totals and footnotes are passed over.
    A label that is merged down applies to each of its rows.

    Parameters
    ----------
    value
        Which quantity to read, if the table has several: the heading of a column, or a name in
        a column such as "slot" or "fleet". A list names one at each level.
    units
        In place of those that the table states.
    sheet
        The name of the worksheet, or its position from 1, if more than one holds a table.
    decimal
        "." or ",", needed only where numbers such as 1,234 are the sole evidence.
    encoding
        The code page of a text file that is neither Unicode nor Western European.

    Raises
    ------
    FlpyError
        Naming the row and the cause, where the table cannot be read or is ambiguous.
    """
    found = read_tables(
        path, value=value, units=units, sheet=sheet, decimal=decimal, encoding=encoding
    )
    if isinstance(found, Mapping):
        raise FileError(
            f"{path}: it holds several quantities: {listing(found, 30)}. Choose one with value="
        )
    return found


def read_frame(
    path: str | os.PathLike[str],
    *,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read a table with many columns, such as landings by year, fleet and metier, as a DataFrame.

    The file is understood as by `read_table`, whose options these are. Headings become lower
    case with underscores, and their units go to ``frame.attrs["units"]``. Years and ages are
    whole numbers ("10+" is 10), other numbers are floats, and names are text.
    """
    grids = _grids(Path(path), sheet, encoding)
    if len(grids) > 1:
        raise FileError(f"{path}: it has tables in {listing(grids)}. Choose one with sheet=")
    with within(str(path)):
        return tidy(grids.popitem()[1], decimal, str(path))


def read_tables(
    path: str | os.PathLike[str],
    *,
    value: str | Sequence[str] | None = None,
    units: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Any:
    """As `read_table`, but several quantities come as a dict by sheet, group and column."""
    names = [value] if isinstance(value, str) else list(value or ())
    tables = {}
    grids = _grids(Path(path), sheet, encoding)
    for name, cells in grids.items():
        source = f"{path}, sheet {name!r}" if name else str(path)
        with within(source):
            layout = lay_out(cells, source, names[-1] if names else None)
            tables[name] = gather(layout, decimal, cells.usual_decimal, source)
            if layout.chosen:
                tables[name] = map_quants(tables[name], lambda q: {names[-1]: q})  # type: ignore
    with within(str(path)):
        found = pick(tables if len(tables) > 1 else tables.popitem()[1], names)
    return found if units is None else map_quants(found, lambda q: q.with_units(units))


def _grids(path: Path, sheet: str | int | None, encoding: str | None) -> dict[str, grid.Grid]:
    """The cells of each table in a file, by the name of its sheet."""
    with opened(path) as file:
        start = file.read(4)
    if start == _OLD_EXCEL or (path.suffix.lower() in (".ods", ".numbers", ".xlsb")):
        raise FileError(
            f"{path}: this kind of workbook, or one with a password, cannot be read. "
            "Save it as .xlsx or CSV"
        )
    if start.startswith(b"PK\x03\x04"):
        with within(str(path)):
            sheets = grid.workbook_grids(path, sheet)
        tables = {name: g for name, g in sheets.items() if find_header(g.rows) is not None}
        return tables or dict(list(sheets.items())[:1]) or {"": grid.Grid([])}
    if sheet is not None:
        raise FileError(f"{path}: it is not a workbook, so it has no sheet {sheet!r}")
    text = read_text(path, grid.MAX_BYTES, encoding)
    with within(str(path)):
        return {"": grid.text_grid(text, fit)}
