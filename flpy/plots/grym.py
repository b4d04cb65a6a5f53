"""Stock status by year, and the decision rules against the level of harvest."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.ticker import PercentFormatter

from flpy.errors import LabelError
from flpy.plots.ribbons import MAX_PANELS, ribbon
from flpy.plots.style import COLOURS, axis_label, grid, plain

_MOST_RUNS = 20_000


def status(series: xr.DataArray, name: str, units: str, depletion: float, escapement: float) -> Any:
    """A panel of ribbons for each level, with the rules' thresholds."""
    levels = series["level"].values
    if len(levels) > MAX_PANELS:
        raise LabelError(f"that is {len(levels)} panels; at most {MAX_PANELS} levels can be drawn")
    columns = 2 if len(levels) == 4 else 3
    figure, axes = grid(len(levels), columns, (3.0, 2.2) if len(levels) > 2 else (3.6, 2.6))
    for place, (level, ax) in enumerate(zip(levels, axes, strict=True)):
        ribbon(ax, series.isel(level=place, iter=slice(_MOST_RUNS)))
        for threshold, colour in ((depletion, COLOURS[1]), (escapement, COLOURS[2])):
            if threshold:
                ax.axhline(threshold, color=colour, linestyle="--", linewidth=1)
        ax.set_title(plain(f"{name} = {level:,.6g} {units}".strip()), fontsize="medium")
    top = max(ax.get_ylim()[1] for ax in axes)
    for ax in axes:
        ax.set_ylim(0, top)
    figure.supxlabel("year", fontsize="medium")
    figure.supylabel("SSB / SSB₀", fontsize="medium")
    return figure


def rules(summary: xr.Dataset, thresholds: Any, name: str, units: str) -> Any:
    """Each rule's statistic against the level, with its threshold and its solved level."""
    summary = summary.sortby("level")
    panels = [
        ("depletion", "depletion_probability", thresholds.probability, COLOURS[1]),
        ("escapement", "escapement", thresholds.escapement, COLOURS[2]),
    ]
    panels = [panel for panel in panels if getattr(thresholds, panel[0])] or panels[1:]
    figure, axes = grid(len(panels), size=(4.0, 3.0), years=False)
    for ax, (rule, column, threshold, colour) in zip(axes, panels, strict=True):
        ax.plot(summary["level"], summary[column], "o-", color=COLOURS[0], markersize=4)
        ax.axhline(threshold, color=colour, linestyle="--", linewidth=1)
        title = f"{rule.capitalize()} rule"
        if "limit" in summary and rule in summary["rule"]:
            level, low, high = summary["limit"].sel(rule=rule).values
            if np.isfinite(level):
                ax.axvline(level, color=colour, linewidth=1)
                ax.plot(level, threshold, "D", color=colour, markersize=5)
                title += f": {level:,.0f}" if level >= 99.95 else f": {level:#.3g}"
            else:
                title += ": no level meets it" if np.isnan(level) else ": every level meets it"
            if np.isfinite(high - low):
                ax.axvspan(low, high, color=colour, alpha=0.2, linewidth=0)
        ax.set_title(title, fontsize="medium")
        ax.locator_params(axis="x", nbins=5)
        ax.yaxis.set_major_formatter(PercentFormatter(1))
        ax.set(xlabel=axis_label(name, units), ylabel=column.replace("_", " "), ylim=(0, None))
    return figure
