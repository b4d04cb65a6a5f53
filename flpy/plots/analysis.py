"""Projections and equilibrium curves."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from flpy.plots.ribbons import ribbon
from flpy.plots.style import axis_label, colour, grid, plain
from flpy.plots.totals import label, panels

_MARKERS = "osD^vP*X"


def trajectories(totals: Mapping[str, xr.DataArray], start: int) -> Any:
    """A stock's totals by year and iteration, shaded from the year `start`."""
    figure, axes = panels(totals)
    for name, ax in axes.items():
        ax.axvspan(start - 0.5, float(totals[name]["year"].max()) + 0.5, color="0.94", zorder=0)
        label(ax, name, totals[name])
        ax.margins(x=0)
    return figure


def equilibria(curve: xr.Dataset, points: xr.Dataset | None) -> Any:
    """Landings, SSB and recruits along "level", with the medians of `points` along "refpt"."""
    f = curve["f"].values.reshape(curve.sizes["level"], -1)[:, 0]
    curve = curve.assign_coords(level=f).sortby("level")
    titles = {"landings": "Landings", "ssb": "SSB", "rec": "Recruits"}
    if np.ptp(curve["rec"].values) == 0:
        del titles["rec"]
    figure, axes = grid(len(titles), size=(3.7, 3.0), years=False)
    for ax, (name, title) in zip(axes, titles.items(), strict=True):
        ribbon(ax, curve[name], "level")
        if points is not None:
            _mark(ax, points, name, f.max())
        ax.set(xlabel="Fbar", ylabel=axis_label(title, curve[name].attrs.get("units")))
        ax.set(xlim=(0, None), ylim=(0, None))
    if points is not None:
        axes[1].legend(frameon=False, fontsize="small")
    return figure


def _mark(ax: Any, points: xr.Dataset, name: str, reach: float) -> None:
    for number, refpt in enumerate(points["refpt"].values):
        point = points.sel(refpt=refpt)
        found = point["found"].values
        if found.any() and (f := np.median(point["f"].values[found])) <= reach:
            style = {"color": colour(number + 1), "clip_on": False, "fillstyle": "none", "mew": 1.5}
            height = np.median(point[name].values[found])
            ax.plot(f, height, _MARKERS[number % len(_MARKERS)], label=plain(refpt), **style)
