"""The pieces from which each model assembles its report."""

import math
import numbers
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd


@attrs.frozen(eq=False)
class Table:
    """A table, shown without its index; the columns in `percent` hold fractions."""

    frame: pd.DataFrame
    caption: str = ""
    percent: Collection[str] = ()

    def columns(self) -> list[tuple[str, bool]]:
        """Each column's heading, and whether it holds numbers."""
        return [(str(name), cells.dtype.kind in "iuf") for name, cells in self.frame.items()]

    def rows(self) -> list[tuple[str, ...]]:
        """Every cell as text."""
        columns = [
            [_cell(value, name in self.percent) for value in cells.tolist()]
            for name, cells in self.frame.items()
        ]
        return list(zip(*columns, strict=True))


@attrs.frozen(eq=False)
class Picture:
    """A matplotlib Figure, or Axes of one, with a caption that says how to read it."""

    figure: Any
    caption: str = ""


@attrs.frozen(eq=False)
class Section:
    """A heading over paragraphs, tables and pictures."""

    title: str
    blocks: Sequence[str | Table | Picture]


@attrs.frozen(kw_only=True, eq=False)
class Report:
    """What a model says about a result.

    Attributes
    ----------
    answer
        The sentences that open the report.
    summary
        The contents of summary.csv.
    headline
        A short table, shown under the answer and printed in the terminal.
    sections
        The body of the page.
    warnings
        What the solvers could not reach.
    tables
        Further CSV files, by name.
    """

    answer: Sequence[str]
    summary: pd.DataFrame
    headline: Table
    sections: Sequence[Section] = ()
    warnings: Sequence[str] = ()
    tables: Mapping[str, pd.DataFrame] = attrs.field(factory=dict)


def number(value: float) -> str:
    """A number for reading: whole from 1,000 up, else three significant digits.

    >>> [number(x) for x in (12345.6, 12.345, 0.2, 0.0, 2.5e-7)]
    ['12,346', '12.3', '0.200', '0', '2.50e-07']
    """
    if math.isnan(value):
        return "–"
    if value == 0:
        return "0"
    if 99.95 <= abs(value) < 1e15:
        return f"{value:,.0f}"
    return f"{value:#.3g}"


def percentage(fraction: float) -> str:
    """A probability for reading; only a certainty is shown as 0% or 100%.

    >>> [percentage(x) for x in (0, 0.0001, 0.052, 0.9999, 1)]
    ['0%', '<0.1%', '5.2%', '>99.9%', '100%']
    """
    if math.isnan(fraction):
        return "–"
    if fraction in (0, 1):
        return f"{fraction:.0%}"
    if 0 < fraction < 0.001:
        return "<0.1%"
    return ">99.9%" if 0.999 < fraction < 1 else f"{fraction:.1%}"


def _cell(value: object, percent: bool) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if value is None or value is pd.NA:
        return "–"
    if isinstance(value, numbers.Real) and percent:
        return percentage(float(value))
    if isinstance(value, numbers.Integral):
        # Years stay as they are written.
        return f"{value:,}" if abs(int(value)) >= 10_000 else str(value)
    return number(float(value)) if isinstance(value, numbers.Real) else str(value)
