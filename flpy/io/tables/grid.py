"""The cells of a text table or a worksheet, before they are given a meaning."""

from __future__ import annotations

import bisect
import csv
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from flpy.errors import FileError, unknown
from flpy.io.numerals import Cell
from flpy.io.text import opened

MAX_BYTES = 128 * 2**20
"""The largest table, as text or as a workbook once that is unpacked."""

MAX_CELLS = 10_000_000
"""The most cells in a file."""

HEAD = 200
"""The header lies within this many rows of the top, not counting empty ones."""

_EXCEL_ROWS = 2**20
# In order of preference. Spaces separate columns only where nothing else does.
_SEPARATORS = "\t;|, "
_MERGE = re.compile(rb"""mergeCell\s{1,99}ref=["']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})["']""")


class Row(NamedTuple):
    """A row that is not empty, with its number as an editor or a spreadsheet shows it."""

    number: int
    cells: list[Cell]


class Merge(NamedTuple):
    """A cell that is merged down: its first and last rows' numbers, and its column from zero."""

    top: int
    bottom: int
    column: int


class Grid(NamedTuple):
    """The rows of one table, and the decimal mark that is usual in its kind of file."""

    rows: list[Row]
    usual_decimal: str | None = "."
    merges: tuple[Merge, ...] = ()


def check_cells(count: int) -> None:
    """Refuse a table that is too large."""
    if count > MAX_CELLS:
        raise FileError(f"it has more than the limit of {MAX_CELLS:,} cells; use NetCDF for it")


def fill_merged(rows: list[Row], merges: Iterable[Merge]) -> dict[int, int]:
    """Repeat each merged cell that starts in `rows` in the rows that it covers.

    Returns the number of a row that was filled, for each column that has one.
    """
    numbers, spans = [row.number for row in rows], []
    for top, bottom, column in merges:
        first, end = bisect.bisect_left(numbers, top), bisect.bisect_right(numbers, bottom)
        if end > first + 1 and numbers[first] == top and column < len(rows[first].cells):
            spans.append((first, end, column))
    check_cells(sum(end - first for first, end, _ in spans))
    filled: dict[int, int] = {}
    for first, end, column in spans:
        if (value := rows[first].cells[column]) != "":
            filled.setdefault(column, numbers[first + 1])
            for _, cells in rows[first + 1 : end]:
                cells += [""] * (column + 1 - len(cells))
                cells[column] = value
    return filled


def _trimmed(cells: list[Any]) -> list[Any]:
    while cells and cells[-1] == "":
        cells.pop()
    return cells


def _rows(text: str, separator: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for fields in reader:
            if cells := _trimmed([field.strip() for field in fields]):
                yield Row(reader.line_num, cells)
    except csv.Error as error:
        raise FileError(f"row {reader.line_num}: {error}; is a quotation mark unclosed?") from None


def text_grid(text: str, fit: Callable[[list[Row]], int]) -> Grid:
    """Split text at the separator that it declares, or the one under which its rows `fit` best."""
    text = re.sub(r"(?m)^(#[ #].*|#|```.*)$", "", text)
    declared = re.match(r'\s{0,99}"?sep=([^\w\n"])"?[^\w\n]*$', text, re.IGNORECASE | re.MULTILINE)
    if declared:
        text, separator = text[declared.end() :], declared[1]
    else:
        sample = text[: text.rfind("\n", 0, 2**18) if len(text) > 2**18 else None]
        present = [mark for mark in _SEPARATORS if mark in sample]
        fits = {m: fit(list(itertools.islice(_rows(sample, m), HEAD))) for m in present}
        separator = max(fits, key=lambda m: min(fits[m], 0.5) if m == " " else fits[m], default=",")
    check_cells(text.count(separator) * (separator != " ") + text.count("\n"))
    return Grid(list(_rows(text, separator)), None if separator == ";" else ".")


def workbook_grids(path: Path, sheet: str | int | None) -> dict[str, Grid]:
    """The visible sheets of an Excel workbook, or the one that is asked for."""
    with opened(path) as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # openpyxl remarks on styles and extensions.
        try:
            with zipfile.ZipFile(file) as archive:
                size = sum(member.file_size for member in archive.infolist())
            if size > MAX_BYTES:
                raise FileError(
                    f"it unpacks to {size:,} bytes; the limit is {MAX_BYTES // 2**20} MiB"
                )
            return _sheets(file, sheet)
        except FileError:
            raise
        except Exception as error:  # openpyxl lets through whatever its XML parser raises.
            raise FileError(
                f"it is damaged, or is not an Excel workbook ({str(error)[:200]})"
            ) from None


def _sheets(file: Any, wanted: str | int | None) -> dict[str, Grid]:
    import openpyxl

    values, formulas = (
        openpyxl.load_workbook(file, read_only=True, data_only=cached, keep_links=False)
        for cached in (True, False)
    )
    names = [sheet.title for sheet in values.worksheets if sheet.sheet_state == "visible"]
    if wanted is not None:
        known = [sheet.title for sheet in values.worksheets]
        names = [
            name for name in known if name.strip().casefold() == str(wanted).strip().casefold()
        ]
        if not names and isinstance(wanted, int) and wanted > 0:
            names = known[wanted - 1 : wanted]
        if not names:
            raise FileError(unknown("sheet", wanted, known))
    grids, count = {}, 0
    for name in names:
        rows = []
        for number, cells in enumerate(_cells(values[name], formulas[name]), 1):
            count += len(cells) + 1
            check_cells(count)
            if number > _EXCEL_ROWS:
                raise FileError(f"sheet {name!r} is damaged: it has more rows than Excel allows")
            if _trimmed(cells) and not str(cells[0]).startswith("# "):
                rows.append(Row(number, cells))
        grids[name] = Grid(rows, merges=tuple(_merges(values[name])))
    return grids


def _merges(sheet: Any) -> Iterator[Merge]:
    """From the sheet's XML, since openpyxl gives them only if it loads every cell they cover."""
    from openpyxl.utils import column_index_from_string

    with sheet._get_source() as source:
        for found in _MERGE.finditer(source.read()):
            yield Merge(
                int(found[2]), int(found[3]), column_index_from_string(found[1].decode()) - 1
            )


def _cells(values: Any, formulas: Any) -> Iterable[list[Cell]]:
    """Each row's values. A formula that was never calculated shows as its text, not as empty."""
    from openpyxl.cell.read_only import EMPTY_CELL

    values.reset_dimensions()
    formulas.reset_dimensions()
    typed = enumerate(formulas.iter_rows(values_only=True))
    for number, row in enumerate(values.iter_rows()):
        cells = [cell.value for cell in row]
        if any(c.value is None and c is not EMPTY_CELL and c.data_type == "n" for c in row):
            source = next(found for place, found in typed if place == number)
            cells = [
                text if cell.value is None and cell.data_type == "n" else cell.value
                for cell, text in zip(row, source, strict=True)
            ]
        yield [_cell(value) for value in cells]


def _cell(value: Any) -> Cell:
    if isinstance(value, int | float):
        return float(value)
    return "" if value is None else str(value).strip()
