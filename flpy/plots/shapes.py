"""Plots that are not series: age bubbles, curves and the spread of parameters."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.ticker import MaxNLocator

from flpy.errors import LabelError
from flpy.plots.ribbons import MAX_PANELS, ribbon
from flpy.plots.series import from_zero, in_time
from flpy.plots.style import axis_label, colour, grid, plain

_LARGEST_BUBBLE = 220.0
_MOST_POINTS = 2000


def bubbles(array: xr.DataArray, label: str = "") -> Any:
    """Draw one iteration of a six-dimensional array as circles whose area is the value.

    Negative values, as of residuals, are hollow.
    """
    first = str(array.dims[0])
    split = [name for name in ("unit", "season", "area") if array.sizes[name] > 1]
    values = array.values.reshape(array.sizes[first], array.sizes["year"], -1).astype(float)
    if values.shape[2] > MAX_PANELS:
        raise LabelError(f"that is {values.shape[2]} panels; select at most {MAX_PANELS} first")
    values = np.where(np.isfinite(values), values, 0.0)
    largest = np.abs(values).max() or 1.0
    years, ages = array["year"].values, array[first].values
    size = (3.8, 2.8) if split else (6.2, 3.6)
    figure, axes = grid(values.shape[2], 2, size, years.dtype.kind == "i")
    x, y = (axis.ravel() for axis in np.meshgrid(years, ages))
    area = _LARGEST_BUBBLE * min(1.0, 30 / len(years)) / largest
    for ax, place, panel in zip(axes, np.ndindex(array.shape[2:5]), values.T, strict=True):
        cells = panel.T.ravel()
        faces = np.where(cells >= 0, colour(0), "#FFFFFF")
        edges = np.where(cells >= 0, colour(0), colour(1))
        ax.scatter(x, y, area * np.abs(cells), faces, edgecolors=edges, linewidths=0.6, alpha=0.6)
        where = dict(zip(("unit", "season", "area"), place, strict=True))
        title = ", ".join(f"{name} {array[name].values[where[name]]}" for name in split)
        ax.set(xlabel="year", ylabel=plain(first), title=plain(title))
        ax.margins(y=0.08)
        if ages.dtype.kind == "i":
            ax.yaxis.set_major_locator(MaxNLocator(integer=True))
        else:
            ax.set_yticks(range(len(ages)), [plain(age) for age in ages])
    quantity = axis_label(label or "value", array.attrs.get("units"))
    figure.suptitle(
        f"{quantity}; the largest circle is {float(f'{largest:.3g}'):,.10g}", fontsize="medium"
    )
    return figure


def curve(
    x: xr.DataArray,
    y: xr.DataArray,
    names: tuple[str, str],
    points: tuple[xr.DataArray, xr.DataArray] | None = None,
) -> Any:
    """Draw `y`, with its spread over iterations, against `x`; both lie along their first axis."""
    figure, (ax,) = grid(1, size=(5.0, 3.4), years=False)
    values = y.values.reshape(x.size, -1)
    ribbon(ax, xr.DataArray(values, {"x": x.values.ravel()}, ("x", "iter")), "x")
    if points is not None:
        shown = max(1, _MOST_POINTS // points[0].isel(iter=0).size)
        pair = np.broadcast_arrays(*(p.isel(iter=slice(shown)).values for p in points))
        few = pair[0].size < 200
        ax.scatter(*pair, 16 if few else 4, colour(1), alpha=0.8 if few else 0.3, linewidths=0)
    ax.set_xlabel(axis_label(names[0], x.attrs.get("units")))
    ax.set_ylabel(axis_label(names[1], y.attrs.get("units")))
    ax.set_xlim(left=0)
    from_zero(ax)
    return figure


def spreads(arrays: Mapping[str, xr.DataArray]) -> Any:
    """Draw each parameter by year if it varies so, or else a histogram of its values."""
    figure, axes = grid(max(1, len(arrays)), 3, (3.0, 2.3), years=False)
    for (name, array), ax in zip(arrays.items(), axes, strict=False):
        label = axis_label(name, array.attrs.get("units"))
        if array.sizes["year"] > 1:
            ribbon(ax, in_time(array))
            ax.set(xlabel="year", ylabel=label)
            ax.xaxis.set_major_locator(MaxNLocator(4, integer=True))
        elif array.size == 1:
            ax.bar([0], array.values.ravel(), color=colour(0))
            ax.set(xticks=[], xlim=(-1.5, 1.5), ylabel=label)
        else:
            values = array.values.ravel()
            ax.hist(values[np.isfinite(values)], "sturges", color=colour(0), edgecolor="white")
            ax.set(xlabel=label, ylabel="iterations")
            ax.locator_params(axis="x", nbins=4)
    return figure
