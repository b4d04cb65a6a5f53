"""A stock-recruitment fit and its residuals."""

from collections.abc import Mapping
from statistics import NormalDist
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.ticker import MaxNLocator

from flpy.plots.ribbons import ribbon
from flpy.plots.style import axis_label, colour, grid

_POINTS: dict[str, Any] = {"s": 14, "color": "0.25", "zorder": 3}


def _medians(series: xr.DataArray) -> np.ndarray:
    values = series.values.reshape(series.sizes["year"], -1)
    return np.ma.median(np.ma.masked_invalid(values), axis=1).filled(np.nan)


def diagnostics(series: Mapping[str, xr.DataArray], curve: xr.DataArray | None) -> Any:
    """Draw "ssb", "rec", "fitted" and "residuals" by year, and a `curve` along "point".

    Points are medians over iterations. With no curve, only the data are drawn.
    """
    ssb, rec, errors = (_medians(series[name]) for name in ("ssb", "rec", "residuals"))
    years = series["rec"]["year"].values
    ssb_label = axis_label("SSB", series["ssb"].attrs.get("units"))
    rec_label = axis_label("Recruits", series["rec"].attrs.get("units"))
    figure, axes = grid(2 if curve is None else 6, size=(3.6, 2.8), years=False)
    for ax, x, label in ((axes[0], ssb, ssb_label), (axes[1], years, "Year")):
        ax.scatter(x, rec, **_POINTS)
        ax.set(xlabel=label, ylabel=rec_label)
    if curve is not None:
        ribbon(axes[0], curve, "point")
        ribbon(axes[1], series["fitted"])
        _residuals(axes[2:], years, ssb, errors, ssb_label)
    axes[0].set(title="Stock and recruitment", xlim=(0, None), ylim=(0, None))
    axes[1].set(title="Recruitment by year", ylim=(0, None))
    for ax in axes:
        ax.title.set_fontsize("medium")
        ax.xaxis.set_major_locator(
            MaxNLocator(4, steps=[1, 2, 2.5, 5, 10], integer=ax in axes[1:3])
        )
    return figure


def _residuals(axes: list[Any], years: Any, ssb: Any, errors: Any, ssb_label: str) -> None:
    ordered = np.sort(errors[np.isfinite(errors)])
    normal = np.array([NormalDist().inv_cdf((i + 0.5) / len(ordered)) for i in range(len(ordered))])
    views = (
        ("Residuals by year", "Year", years, errors),
        ("Residuals by SSB", ssb_label, ssb, errors),
        ("Autocorrelation", "Log residual of the year before", errors[:-1], errors[1:]),
        ("Normality", "Normal quantile", normal, ordered),
    )
    for ax, (title, label, x, y) in zip(axes, views, strict=True):
        ax.axhline(0, color="0.6", linewidth=0.8)
        ax.scatter(x, y, **_POINTS)
        ax.set(title=title, xlabel=label, ylabel="Log residual")
    axes[0].vlines(years, 0, errors, color="0.6", linewidth=0.8)
    for ax, (_, _, x, y) in zip(axes[2:], views[2:], strict=True):
        both = np.isfinite(x + y)
        if both.sum() > 2 and np.ptp(x[both]) > 0:
            ax.plot(*np.polynomial.Polynomial.fit(x[both], y[both], 1).linspace(2), color=colour(1))
