"""A stock's SSB, recruits, F and catch by year, as forecasts and assessments show them."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from flpy.plots.ribbons import ribbon
from flpy.plots.style import axis_label, grid

TITLES = {"ssb": "SSB", "recruitment": "Recruits", "f": "Fbar", "catch": "Catch"}


def label(ax: Any, name: str, series: xr.DataArray) -> None:
    """Name a total's vertical axis, and start it at zero."""
    units = None if name == "f" else series.attrs.get("units")
    ax.set(ylabel=axis_label(TITLES[name], units), ylim=(0, None))


def panels(totals: Mapping[Any, xr.DataArray]) -> tuple[Any, dict[str, Any]]:
    """A figure with each total's ribbons over iterations, and its panels by name, unlabelled."""
    figure, axes = grid(len(TITLES), 2, (4.3, 2.6))
    for name, ax in zip(TITLES, axes, strict=True):
        ribbon(ax, totals[name])
    return figure, dict(zip(TITLES, axes, strict=True))
