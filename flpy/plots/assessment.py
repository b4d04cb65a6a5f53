"""Drawings of an assessment: its history, residuals and retrospective pattern."""

from collections.abc import Mapping
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.ticker import MaxNLocator

from flpy.errors import ModelError
from flpy.plots.style import COLOURS, grid, plain
from flpy.plots.totals import label, panels

_Z_90 = 1.6449


def history(totals: xr.Dataset) -> Any:
    """Yearly totals with 90% ranges: over iterations, or lognormal from standard errors."""
    figure, axes = panels(totals)
    for name, ax in axes.items():
        if totals.sizes["iter"] == 1 and f"{name}_se" in totals:
            value, error = (totals[n].values[:, 0] for n in (name, f"{name}_se"))
            factor = np.exp(_Z_90 * np.minimum(error / np.where(value > 0, value, np.inf), 2.0))
            low, high = value / factor, value * factor
            ax.fill_between(totals.year, low, high, color=COLOURS[0], alpha=0.2, linewidth=0)
        label(ax, name, totals[name])
    return figure


def residuals(found: Mapping[str, xr.DataArray]) -> Any:
    """A panel for each six-dimensional array: points by time, or circles by time and class."""
    if not found:
        raise ModelError("there are no residuals to draw.")
    figure, axes = grid(len(found), 2 if len(found) < 7 else 3, (4.6, 2.7))
    for (title, array), ax in zip(found.items(), axes, strict=True):
        first, seasons = str(array.dims[0]), array.sizes["season"]
        time = (array.year.values[:, None] + np.arange(seasons) / seasons).ravel()
        flat = array.values.reshape(array.shape[0] * len(time), -1)
        values = np.ma.median(np.ma.masked_invalid(flat), 1).filled(np.nan).reshape(-1, len(time))
        if len(values) == 1:
            ax.axhline(0, color="0.4", linewidth=0.8)
            ax.plot(time, values[0], "o", color=COLOURS[0], markersize=3)
            ax.set_ylabel("log residual")
        else:
            rows, columns = np.nonzero(np.isfinite(values))
            shown = values[rows, columns]
            largest = np.abs(shown).max(initial=1e-9)
            area = min(120, 5000 / len(values) ** 1.5) * np.abs(shown) / largest
            colours = np.where(shown > 0, COLOURS[0], COLOURS[1])
            classes = np.asarray(pd.to_numeric(array[first].values))
            ax.scatter(time[columns], classes[rows], area, colours, alpha=0.65, linewidths=0)
            ax.yaxis.set_major_locator(MaxNLocator(6, integer=True))
            ax.set_ylabel(plain(first))
            title = f"{title} (largest {largest:.2g})"
        ax.set_title(plain(title), fontsize="medium")
    if any(array.shape[0] > 1 for array in found.values()):
        figure.supxlabel("Blue: more was observed than predicted. Orange: less.", fontsize="small")
    return figure


def peels(totals: xr.Dataset, rho: xr.Dataset) -> Any:
    """Each peel's median series, with a dot at its last year."""
    figure, axes = grid(len(totals), 3, (3.8, 2.8))
    shades = mpl.colormaps["viridis"](np.linspace(0.85, 0.2, totals.sizes["peel"]))
    for (name, series), ax in zip(totals.items(), axes, strict=True):
        for peel in series.peel.values[::-1]:
            line = series.sel(peel=peel).dropna("year", how="all").median("iter")
            colour = shades[peel] if peel else "black"
            ax.plot(line.year, line, color=colour, linewidth=1.2, marker="o", markevery=[-1], ms=4)
        ax.set_title(f"Mohn's ρ = {float(rho[name].median()):.2f}", fontsize="medium")
        label(ax, str(name), series)
    return figure
