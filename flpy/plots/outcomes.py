"""Plots that help to choose a procedure: Kobe, trade-offs, choke stocks and a rule's shape."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import xarray as xr
from matplotlib.ticker import PercentFormatter

from flpy.plots.series import from_zero, legend
from flpy.plots.style import colour, grid, plain

MARKERS = "osD^vP*X"
_CLOUD = 300
#: Stocks start at another colour than procedures do.
_STOCK_COLOURS = 3
# Lower right, lower left, upper right, upper left. Position, not hue, tells them apart.
_QUADRANTS = ("#DDF0E3", "#FBF5D0", "#FDE8D0", "#F6D9D9")


def _marker(number: int) -> str:
    return MARKERS[number % len(MARKERS)]


def kobe(ax: Any, status: xr.DataArray, pressure: xr.DataArray, number: int) -> None:
    """Draw the median track of SSB/Bmsy and F/Fmsy [year, iter], and the last year's cloud."""
    x, y = (array.transpose("year", "iter").values for array in (status, pressure))
    shade, marker = colour(number), _marker(number)
    ax.scatter(x[-1, :_CLOUD], y[-1, :_CLOUD], 6, shade, marker=marker, alpha=0.3, linewidths=0)
    x, y = np.median(x, axis=1), np.median(y, axis=1)
    ax.plot(x, y, color=shade, linewidth=1.2, zorder=3)
    ax.plot(x[0], y[0], marker, color=shade, markerfacecolor="white", markersize=5, zorder=4)
    ax.plot(x[-1], y[-1], marker, color=shade, markeredgecolor="black", markersize=7, zorder=5)


def kobe_frame(ax: Any, title: str) -> None:
    """Put the four quadrants behind the tracks."""
    right, top = (max(2.0, 1.05 * end) for end in ax.dataLim.max)
    corners = [((1, right), 0, 1), ((0, 1), 0, 1), ((1, right), 1, top), ((0, 1), 1, top)]
    for (span, low, high), shade in zip(corners, _QUADRANTS, strict=True):
        ax.fill_between(span, low, high, color=shade, linewidth=0, zorder=0)
    ax.grid(False)
    ax.axhline(1, color="0.4", linewidth=0.7)
    ax.axvline(1, color="0.4", linewidth=0.7)
    ax.set(xlim=(0, right), ylim=(0, top), xlabel="SSB / Bmsy", ylabel="F / Fmsy")
    ax.set_title(plain(title), fontsize="medium")


def trade_off(
    points: Any, names: Sequence[str], percent: Sequence[bool], bounds: Sequence[float] = ()
) -> Any:
    """Draw a table of `x`, `y` and `efficient` by procedure, with a line along the frontier."""
    figure, (ax,) = grid(1, size=(4.6, 3.4), years=False)
    edge = points[points["efficient"]].sort_values(["x", "y"])
    ax.plot(edge["x"], edge["y"], color="0.6", linewidth=1.0, zorder=1)
    few = len(points) <= len(MARKERS)
    for number, (x, y, efficient) in enumerate(points[["x", "y", "efficient"]].to_numpy()):
        shade, marker = (colour(number), _marker(number)) if few else (colour(0), "o")
        face = shade if efficient else "white"
        ax.plot(x, y, marker, color=shade, markerfacecolor=face, markersize=8 if few else 5)
    for bound in bounds:
        ax.axvline(bound, color="0.2", linewidth=0.9, linestyle="--")
    ax.set(xlabel=names[0], ylabel=names[1])
    ax.margins(0.12)
    ax.locator_params(nbins=5)
    for axis, fraction in zip((ax.xaxis, ax.yaxis), percent, strict=True):
        if fraction:
            axis.set_major_formatter(PercentFormatter(1))
    if few:
        legend(figure, {str(name): colour(n) for n, name in enumerate(points.index)})
    return figure


@attrs.frozen(eq=False)
class Trace:
    """A statistic at each value that was tried, with its bounds."""

    name: str
    values: np.ndarray
    bounds: Sequence[float] = ()
    percent: bool = False


def search(
    values: np.ndarray, meets: np.ndarray, traces: Sequence[Trace], name: str, best: float | None
) -> Any:
    """Draw statistics against a tuned value; points that miss an objective are hollow."""
    figure, axes = grid(len(traces), 1, (4.6, 2.0), years=False)
    for trace, ax in zip(traces, axes, strict=True):
        ax.plot(values, trace.values, "o-", color=colour(0), markerfacecolor="white", markersize=5)
        ax.plot(values[meets], trace.values[meets], "o", color=colour(0), markersize=5)
        for bound in trace.bounds:
            ax.axhline(bound, color="0.2", linewidth=0.9, linestyle="--")
        if best is not None:
            ax.axvline(best, color=colour(1), linewidth=1.0)
        if trace.percent:
            ax.yaxis.set_major_formatter(PercentFormatter(1))
        ax.set_title(trace.name, fontsize="medium")
    axes[-1].set_xlabel(plain(name))
    return figure


def choke(shares: Mapping[str, xr.DataArray], columns: int, size: tuple[float, float]) -> Any:
    """Stack, for each panel's [stock, year], the share of iterations that each stock limited."""
    figure, axes = grid(len(shares), columns, size)
    for (title, array), ax in zip(shares.items(), axes, strict=True):
        years, floor = array["year"].values, np.zeros(array.sizes["year"])
        edges = np.append(years, years[-1] + 1) - 0.5
        for number, share in enumerate(np.nan_to_num(array.transpose("stock", "year").values)):
            ax.stairs(
                floor + share,
                edges,
                baseline=floor,
                fill=True,
                color=colour(number + _STOCK_COLOURS),
            )
            floor = floor + share
        ax.set(ylim=(0, max(1.0, floor.max())), ylabel="share of iterations")
        ax.yaxis.set_major_formatter(PercentFormatter(1))
        ax.set_title(plain(title), fontsize="medium")
    legend(
        figure,
        {str(name): colour(n) for n, name in enumerate(array["stock"].values, _STOCK_COLOURS)},
    )
    return figure


def rule_shape(
    curves: Mapping[str, tuple[np.ndarray, np.ndarray]],
    names: Sequence[str],
    marks: Mapping[str, float],
    title: str,
    order: Sequence[str],
) -> Any:
    """Draw what rules advise against what they read, with named vertical lines."""
    figure, (ax,) = grid(1, size=(3.5, 2.8), years=False)
    colours = {name: colour(order.index(name)) for name in curves}
    # Each line is thinner than the last, so that rules which agree can all be seen.
    widths = np.linspace(min(1.6 * len(curves), 4.5), 1.6, len(curves))
    for (name, (x, y)), width in zip(curves.items(), widths, strict=True):
        ax.plot(x, y, color=colours[name], linewidth=width, clip_on=False)
    for name, level in marks.items():
        ax.axvline(level, color="0.4", linewidth=0.8, linestyle=":")
        ax.annotate(
            plain(name),
            (level, 1),
            (-1, 0),
            xycoords=ax.get_xaxis_transform(),
            textcoords="offset points",
            rotation=90,
            horizontalalignment="right",
            verticalalignment="top",
            fontsize="small",
        )
    ax.set(xlabel=names[0], ylabel=names[1])
    ax.set_title(plain(title), fontsize="medium")
    ax.margins(x=0)
    ax.locator_params(axis="x", nbins=4)
    from_zero(ax)
    if marks:
        ax.set_ylim(top=1.4 * ax.get_ylim()[1])  # room for their names
    if len(order) > 1:
        legend(figure, colours)
    return figure
