"""A rebuilding plan's biomass, catch and F against its targets and limits."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from flpy.plots.ribbons import ribbon
from flpy.plots.style import COLOURS, axis_label, grid, plain

_FAR_ABOVE = 4  # a limit this many times the highest F would flatten the panel

Course = Mapping[str, xr.DataArray]


def _finish(ax: Any, title: str, ylabel: str) -> None:
    ax.set_title(plain(title), fontsize="medium", loc="left")
    ax.set_ylabel(ylabel)
    named = bool(ax.get_legend_handles_labels()[0])
    ax.set_ylim(0, ax.dataLim.y1 * (1.4 if named else 1.1) if ax.dataLim.y1 > 0 else 1)
    if named:
        ax.legend(frameon=False, fontsize="small", ncols=2, loc="upper left", columnspacing=1)


def _biomass(ax: Any, title: str, course: Course, row: xr.Dataset) -> None:
    """Draw total and spawning biomass, and the target in the year when it is read."""
    for name, label, colour in [("biomass", "total", COLOURS[5]), ("ssb", "SSB", COLOURS[0])]:
        if name in course:
            ribbon(ax, course[name], colour=colour, label=label)
    if np.isfinite(target := float(row["target"])):
        label = "SSB target" if row["measure"] == "ssb" else "target"
        ax.axhline(target, color=COLOURS[1], linestyle="--", linewidth=1, label=label)
        ax.plot(int(row["target_year"]) + 1, target, "o", color=COLOURS[1], markerfacecolor="none")
    _finish(ax, title, axis_label("Biomass", row["target"].attrs.get("units")))


def _catch(ax: Any, title: str, course: Course, row: xr.Dataset) -> None:
    """Draw the catch, if it was kept."""
    if "catch" in course:
        ribbon(ax, course["catch"], colour=COLOURS[2])
    _finish(ax, title, axis_label("Catch", row["total_catch"].attrs.get("units")))


def _f(ax: Any, title: str, course: Course, _row: xr.Dataset) -> None:
    """Draw directed and total F, with the limits that are near them."""
    years, highest = course["total_f"]["year"].values, float(course["total_f"].max())
    for name, label, colour in [("total_f", "total", COLOURS[6]), ("f", "directed", COLOURS[3])]:
        if name not in course:
            continue
        ax.plot(years, course[name].values.ravel(), ".-", color=colour, label=label)
        limit = course[f"max_{name}"].values.ravel()
        near = (limit > 0) & (limit <= max(_FAR_ABOVE * highest, 0.5))
        if near.any():
            shown = np.where(near, limit, np.nan)
            ax.plot(years, shown, "--", color=colour, linewidth=1, label=f"{label} limit")
    _finish(ax, title, "F")


def courses(stocks: Mapping[str, Course], summary: xr.Dataset) -> Any:
    """Biomass, catch and F: a row of them for each stock, or a column for a single stock."""
    drawings, single = (_biomass, _catch, _f), len(stocks) == 1
    figure, axes = grid(3, 1, (4.5, 2.0)) if single else grid(3 * len(stocks))
    for ax in axes[1:]:
        ax.sharex(axes[0])
    panels = iter(axes)
    for name, course in stocks.items():
        for draw in drawings:
            title = name if draw is _biomass or not single else ""
            draw(next(panels), title, course, summary.sel(stock=name))
    return figure
