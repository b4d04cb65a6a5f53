"""Medians with quantile ribbons."""

import itertools
from typing import Any

import numpy as np
import xarray as xr

from flpy.errors import LabelError
from flpy.plots.style import COLOURS, axis_label, grid, plain

LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
MAX_PANELS = 60


def _draw(
    ax: Any,
    x: Any,
    values: np.ndarray,
    colour: str,
    label: str | None,
    paths: int,
    faint: bool = False,
) -> None:
    """Draw values [x, iter]."""
    known = np.isfinite(values).any(axis=1)
    bands = np.full((len(LEVELS), len(x)), np.nan)
    finite = np.where(np.isfinite(values[known]), values[known], np.nan)
    if known.any():
        quantile: Any = np.nanquantile if np.isnan(finite).any() else np.quantile
        bands[:, known] = quantile(finite, LEVELS, axis=1)
    if values.shape[1] > 1:
        ax.fill_between(
            x, bands[0], bands[4], color=colour, alpha=0.13 if faint else 0.16, linewidth=0
        )
        if not faint:
            ax.fill_between(x, bands[1], bands[3], color=colour, alpha=0.28, linewidth=0)
        if paths:
            ax.plot(x, values[:, :paths], color=colour, linewidth=0.5, alpha=0.7)
    marker = "o" if known.sum() == 1 else None
    ax.plot(x, bands[2], color=colour, linewidth=1.8, marker=marker, label=label and plain(label))


def ribbon(
    ax: Any,
    series: xr.DataArray,
    x: str = "year",
    colour: str = COLOURS[0],
    label: str | None = None,
    paths: int = 0,
    faint: bool = False,
) -> None:
    """Draw the median, the 50% and 90% ranges and some iterations of a series along `x`.

    The series has the dimension `x` and perhaps `iter`; any other has length one. `faint` leaves
    out the 50% range, for series that overlap.
    """
    values = series.transpose(x, ...).values.astype(float).reshape(series.sizes[x], -1)
    _draw(ax, series[x].values, values, colour, label, paths, faint)


def panels(array: xr.DataArray, paths: int = 0, label: str = "", ax: Any = None) -> Any:
    """Draw a six-dimensional array by year and season, or by its first axis if it has one year."""
    first = str(array.dims[0])
    by_time = array.sizes["year"] > 1 or array.sizes[first] == 1
    along = ["year", "season"] if by_time else [first]
    x = array[along[0]].values
    if by_time and x.dtype.kind == "i":
        x = (x[:, None] + np.arange(array.sizes["season"]) / array.sizes["season"]).ravel()
    elif by_time:
        along = ["year"]
    split = [str(d) for d in array.dims[:-1] if d not in along and array.sizes[d] > 1]
    places = list(itertools.product(*(array[name].values for name in split)))
    if len(places) > MAX_PANELS:
        raise LabelError(f"that is {len(places)} panels; select at most {MAX_PANELS} first")
    if ax is None:
        size = (3.2, 2.2) if split else (6.0, 3.4)
        figure, axes = grid(len(places), 4 if len(places) > 9 else 3, size, x.dtype.kind != "O")
    else:
        figure, axes = ax.figure, [ax] * len(places)
    for number, (place, panel) in enumerate(zip(places, axes, strict=True)):
        where = dict(zip(split, place, strict=True))
        values = array.sel(where).transpose(*along, ...).values.astype(float).reshape(len(x), -1)
        title = ", ".join(f"{name} {value}" for name, value in where.items())
        colour = COLOURS[0 if ax is None else number % len(COLOURS)]
        _draw(panel, x, values, colour, title or None, paths)
        if ax is None:
            panel.set_title(plain(title), fontsize="medium")
        units = array.attrs.get("units")
        panel.set(xlabel=plain(along[0]), ylabel=axis_label(label or "value", units))
    return figure
