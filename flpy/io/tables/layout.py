"""What each column of a table holds, whether the table is long or wide."""

from __future__ import annotations

import re
import warnings
from collections.abc import Sequence

import attrs
import numpy as np

from flpy.errors import FileError, listing
from flpy.io.numerals import UNITS, Cell, is_missing, is_number, parse_numbers, shown
from flpy.io.tables import header
from flpy.io.tables.grid import Grid, Row, check_cells, fill_merged
from flpy.io.tables.header import FIRST_AXES, axis_of, label, slug, split_units, text

_FOOTNOTE = re.compile(r"[*†]+ ?[^\W\d]|(sources?|notes?) ?:", re.IGNORECASE)
_VALUES = ("data", "value")
_SUMMARIES = {"total", "totals", "sum", "grand_total", "subtotal", "mean", "average"}
_GROUPS = ("slot", "qname", "quantity", "variable", "index", "stock", "fleet", "metier")


@attrs.define(eq=False)
class Column:
    """A heading and the cells below it; `merged` is a row whose cell is that of the row above."""

    heading: Cell
    cells: list[Cell]
    units: str = ""
    merged: int | None = None

    @property
    def name(self) -> str:
        """The heading without its units."""
        return split_units(self.heading)[0]

    @property
    def numeric(self) -> bool:
        """Whether it is a column of numbers, if perhaps with some mistakes."""
        filled = [
            cell for cell in self.cells[:: len(self.cells) // 200 + 1] if not is_missing(cell)
        ]
        return 2 * sum(map(is_number, filled)) >= len(filled)


@attrs.define
class Layout:
    """A table's columns by their role.

    `values` are named quantities, or in a wide table one quantity for each label of the axis
    `across`. `groups` tell several quants apart, and `spare` might.
    """

    rows: list[int]
    axes: dict[str, Column]
    values: list[Column]
    across: str | None = None
    chosen: bool = False
    units: Column | None = None
    groups: list[Column] = attrs.Factory(list)
    spare: list[Column] = attrs.Factory(list)


def lay_out(grid: Grid, source: str, wanted: str | None = None) -> Layout:
    """Find the header, drop titles, totals and footnotes, and give each column its role.

    If a column is headed `wanted`, that alone holds the values.
    """
    numbers, columns = columns_of(grid)
    layout = Layout(numbers, {}, [])
    others = []
    for column in columns:
        axis = axis_of(column.heading)
        measures = axis == "unit" and {text(c).lower() for c in set(column.cells)} <= {*UNITS, ""}
        if slug(column.heading) == "units" or measures:
            layout.units = column
        elif axis in layout.axes:
            both = [layout.axes[axis].heading, column.heading]
            raise FileError(f"two columns hold the {axis}: {listing(both)}")
        elif axis:
            layout.axes[axis] = column
        elif label(column.heading) or header.is_plus_group(column.heading):
            layout.values.append(column)
        elif slug(column.heading) not in _SUMMARIES or len(columns) == len(layout.axes) + 1:
            others.append(column)
    chosen = [c for c in columns if wanted and slug(wanted) in (slug(c.name), slug(c.heading))]
    if layout.values:
        _wide(layout, others, source)
    else:
        _long(layout, others, chosen[:1])
        layout.chosen = bool(chosen)
    return layout


def columns_of(grid: Grid) -> tuple[list[int], list[Column]]:
    """The numbers of the rows of data, and the columns that are not empty."""
    rows = grid.rows
    top = header.find_header(rows)
    if top is None:
        raise FileError(
            "it has no data"
            if len(rows) < 2
            else "no header was found above its data. A table needs a row that names its columns "
            "(such as year, age, data), or a row of years or ages with a column of the other"
        )
    headings, body = rows[top].cells, rows[top + 1 :]
    while body and _is_note(body[-1]):
        body.pop()
    units: list[Cell] = []
    if len(body) > 1 and not any(is_number(c) or label(c) for c in body[0].cells):
        units = body.pop(0).cells
    if not body:
        raise FileError("it has a header but no data")
    width = max(len(row.cells) for row in body)
    if width == len(headings) + 1 and _has_row_names(headings, body):
        headings = ["", *headings]
    width = max(width, len(headings))
    check_cells(width * len(body))
    merged = fill_merged(body, grid.merges)
    keys = [i for i, cell in enumerate(headings) if axis_of(cell)] or [0]
    words = {row.cells[i] for i in {0, *keys[:20]} for row in body if i < len(row.cells)}
    if totals := {cell for cell in words if slug(cell) in _SUMMARIES}:
        body = [r for r in body if totals.isdisjoint(r.cells[i] for i in keys if i < len(r.cells))]
        body = [r for r in body if r.cells[0] not in totals or _is_labelled(r, keys)]
    if not body:
        raise FileError("it has totals but no data")

    def padded(cells: list[Cell]) -> list[Cell]:
        return cells if len(cells) == width else [*cells[:width], *[""] * (width - len(cells))]

    below = zip(*(padded(row.cells) for row in body), strict=True)
    columns = [
        Column(heading, list(cells), split_units(heading)[1] or header.stated_units(unit))
        for heading, unit, cells in zip(padded(headings), padded(units), below, strict=True)
    ]
    for place, number in merged.items():
        columns[place].merged = number
    used = [c for c in columns if c.heading != "" or c.cells.count("") < len(c.cells)]
    for column in used[1:]:
        if column.heading == "" and column.numeric:
            row, cell = next(p for p in zip(body, column.cells, strict=True) if p[1] != "")
            raise FileError(
                f"row {row.number}: {shown(cell)} has no heading above it. If commas separate "
                "the columns, the numbers need decimal points or quotation marks"
            )
    return [row.number for row in body], used


def numbers_in(
    columns: list[Column], rows: list[int], decimal: str | None, usual: str | None
) -> np.ndarray:
    """Columns that share a decimal mark, as floats by column and row."""

    def where(place: int) -> str:
        column, row = divmod(place, len(rows))
        return f"row {rows[row]}, column {shown(columns[column].heading)}"

    if shared := next((column for column in columns if column.merged), None):
        raise FileError(
            f"row {shared.merged}, column {shown(shared.heading)}: the value is merged with the "
            "one above, so it is ambiguous whether it is each row's or their sum. Unmerge it"
        )
    cells = [cell for column in columns for cell in column.cells]
    remedy = 'Say which with decimal="." or decimal=","'
    return parse_numbers(cells, where, decimal, usual, remedy).reshape(-1, len(rows))


def _is_note(row: Row) -> bool:
    """Whether a row has no values. One that starts as footnotes do may still cite a year."""
    if _FOOTNOTE.match(text(row.cells[0])):
        numbers = [label(cell) for cell in row.cells if is_number(cell)]
        return all(found and header.is_calendar_year(found[0]) for found in numbers)
    return not any(is_number(cell) or label(cell) or is_missing(cell) for cell in row.cells if cell)


def _is_labelled(row: Row, keys: list[int]) -> bool:
    return all(i < len(row.cells) and row.cells[i] != "" for i in keys)


def _has_row_names(headings: list[Cell], body: list[Row]) -> bool:
    """R's `write.table` gives the row names no heading, so its header is one short."""
    if all(map(label, headings)):
        return True
    counted = all(text(row.cells[0]) == str(place) for place, row in enumerate(body, 1))
    return (
        counted and axis_of(headings[0]) in ("age", None) and len(body) > 1 and _long_like(headings)
    )


def _long_like(headings: list[Cell]) -> bool:
    return not any(map(label, headings)) and any(slug(cell) in _VALUES for cell in headings)


def _kind(cells: Sequence[Cell]) -> str | None:
    """Whether labels can only be years, or only ages."""
    found = [each for cell in dict.fromkeys(cells) if (each := label(cell))]
    said = {"age" if word == "+" else word for _, word in found} - {""}
    if found and all(header.is_calendar_year(number) for number, _ in found):
        return "year"
    return said.pop() if len(said) == 1 else None


def _wide(layout: Layout, others: list[Column], source: str) -> None:
    """Years or ages head the columns; the other of the two, or a name, starts each row."""
    across = _kind([column.heading for column in layout.values])
    named = [axis for axis in ("age", "year") if axis in layout.axes]
    if len(named) == 2:
        raise FileError(
            "it has columns for both age and year, so it is unclear what the headings "
            f"{listing(text(column.heading) for column in layout.values)} stand for"
        )
    corner = layout.axes.pop(named[0]) if named else _corner(others, across)
    down = None
    if corner is not None:
        down = _kind(corner.cells)
        said = [header.AXES.get(word) for word in slug(corner.heading).split("_")]
        if not across and not down:  # "age\year" names the rows first.
            down = next((axis for axis in said if axis in ("age", "year")), None)
        across = across or {"age": "year", "year": "age", None: None}[down]
        if slug(corner.name) in FIRST_AXES:
            down = slug(corner.name)
        elif across == "year" and not down:
            numbered = named or any(map(label, corner.cells))
            down = "age" if numbered else slug(corner.name) or "quant"
        down = down or "year"
        layout.axes[down] = corner
    if across is None or across == down:
        raise FileError(
            "it is ambiguous whether its rows or its columns are the years. Write 'age' or "
            "'year' above the first column, to say what that column holds"
        )
    layout.across = across
    others = [column for column in others if column is not corner]
    for column in others:
        _set_aside(layout, column)
    if corner is not None and down in ("age", "year"):
        _drop_summaries(layout, corner, down, source)
    strays = [c.heading for c in layout.spare if c.numeric and not _is_row_count(c)]
    if strays:
        warnings.warn(
            f"{source}: left out the columns {listing(map(text, strays))}, which are not {across}s",
            stacklevel=2,
        )


def _drop_summaries(layout: Layout, corner: Column, down: str, source: str) -> None:
    """Leave out rows such as Fbar, which stand among the ages or years of a wide table."""
    beside = [*layout.groups, *(column for column in layout.spare if column.heading == "")][:1]
    names = corner.cells
    for column in beside:
        names = [
            own if own != "" else other for own, other in zip(names, column.cells, strict=True)
        ]
    words = {name for name in set(names) if header.is_summary(name)}
    dropped = {
        place: text(name)
        for place, name in enumerate(names)
        if name in words and any(column.cells[place] != "" for column in layout.values)
    }
    if not 0 < len(dropped) < len(names):
        return
    layout.rows = [row for place, row in enumerate(layout.rows) if place not in dropped]
    columns = [*layout.axes.values(), *layout.values, *layout.groups, *layout.spare, layout.units]
    for column in filter(None, columns):
        column.cells = [cell for place, cell in enumerate(column.cells) if place not in dropped]
    left_out = listing(dict.fromkeys(dropped.values()))
    warnings.warn(f"{source}: left out the rows {left_out}, which are not {down}s", stacklevel=2)


def _corner(others: list[Column], across: str | None) -> Column | None:
    """The column of row labels, where no heading names it plainly."""
    others = others[:1] + [column for column in others[1:] if not header.is_summary(column.heading)]
    for fits in (
        lambda c: {"age", "year"} & {header.AXES.get(word) for word in slug(c.heading).split("_")},
        lambda c: across != "year" and _kind(c.cells) == "year",
        lambda c: slug(c.name) in FIRST_AXES,
    ):
        if found := next(filter(fits, others), None):
            return found
    return others[0] if others else None


def _is_row_count(column: Column) -> bool:
    return column.heading == "" or slug(column.heading) in ("x", "id", "row", "unnamed_0")


def _set_aside(layout: Layout, column: Column) -> None:
    (layout.groups if slug(column.heading) in _GROUPS else layout.spare).append(column)


def _long(layout: Layout, others: list[Column], chosen: list[Column]) -> None:
    """A column for each axis, and one for each quantity."""
    values = chosen or [column for column in others if slug(column.name) in _VALUES][:1]
    if "age" not in layout.axes:
        firsts = [column for column in others if slug(column.name) in FIRST_AXES]
        rest = [column for column in others if not values or column is not values[0]]
        whole = len(layout.axes) == 5 and len(rest) == 1  # As flpy and FLR write any first axis.
        for first in (firsts[-1:] or rest) if firsts or whole else []:
            layout.axes[slug(first.name) or "quant"] = first
            others = [column for column in others if column is not first]
    values = values or [c for c in others if c.numeric and not _is_row_count(c)]
    filled = [column for column in values if not all(map(is_missing, column.cells))]
    layout.values = filled or values or others[-1:]
    if not layout.values:
        raise FileError("it has no column of values")
    taken = set(layout.values)
    for column in others:
        if column not in taken:
            _set_aside(layout, column)
