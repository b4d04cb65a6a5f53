"""Panels of quantities through time."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import xarray as xr

from flpy.errors import LabelError
from flpy.plots.ribbons import MAX_PANELS, ribbon
from flpy.plots.style import axis_label, colour, grid, plain

_DASHES = ("--", ":", "-.")


@attrs.frozen(eq=False)
class Panel:
    """One quantity by year: a series, or several by name, with reference `levels` by name."""

    quantity: str
    series: xr.DataArray | Mapping[str, xr.DataArray]
    title: str = ""
    levels: Mapping[str, float] = attrs.field(factory=dict)


def in_time(array: xr.DataArray) -> xr.DataArray:
    """An array along `year` and `iter`, with seasons as fractions of the year."""
    if "season" not in array.dims or array.sizes["season"] == 1:
        return array
    seasons, years = array.sizes["season"], array["year"].values
    values = array.transpose("year", "season", ...).data.reshape(len(years) * seasons, -1)
    if years.dtype.kind != "i":
        time = np.array([f"{year} {s}" for year in years for s in array["season"].values])
    else:
        time = (years[:, None] + np.arange(seasons) / seasons).ravel()
    return xr.DataArray(values, {"year": time}, ("year", "iter"), attrs=array.attrs)


def time_panels(
    panels: Sequence[Panel],
    paths: int = 0,
    columns: int = 2,
    size: tuple[float, float] = (3.8, 2.4),
) -> Any:
    """Draw each panel's medians and ribbons; a name has one colour throughout the figure."""
    if len(panels) > MAX_PANELS:
        raise LabelError(f"that is {len(panels)} panels; select at most {MAX_PANELS} first")
    figure, axes = grid(len(panels), columns, size)
    names = list(
        dict.fromkeys(n for p in panels if isinstance(p.series, Mapping) for n in p.series)
    )
    for panel, ax in zip(panels, axes, strict=True):
        named = panel.series if isinstance(panel.series, Mapping) else {"": panel.series}
        for name, series in named.items():
            shade = colour(names.index(name)) if name in names else "0.25" if names else colour(0)
            ribbon(ax, in_time(series), colour=shade, paths=paths, faint=len(named) > 1)
        for place, (name, level) in enumerate(panel.levels.items()):
            mark_level(ax, name, level, _DASHES[place % len(_DASHES)])
        units = {series.attrs.get("units") for series in named.values()}
        ax.set_ylabel(axis_label(panel.quantity, units.pop() if len(units) == 1 else None))
        ax.set_title(plain(panel.title), fontsize="medium")
        from_zero(ax)
        if not np.isfinite(ax.dataLim.y1):
            ax.set(xticks=[], yticks=[])
            ax.text(0.5, 0.5, "no values", color="0.5", ha="center", transform=ax.transAxes)
        elif all(series["year"].dtype.kind not in "if" for series in named.values()):
            ax.set_xticks([])
    legend(figure, {name: colour(place) for place, name in enumerate(names)})
    return figure


def mark_level(ax: Any, name: str, level: float, dashes: str = "--") -> None:
    """Draw a named horizontal line."""
    ax.axhline(level, color="0.2", linewidth=0.9, linestyle=dashes)
    ax.annotate(
        plain(name),
        (0, level),
        (3, 2),
        xycoords=ax.get_yaxis_transform(),
        textcoords="offset points",
        fontsize="small",
        color="0.2",
        bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5},
    )


def from_zero(ax: Any) -> None:
    """Start the vertical axis at zero, unless there are values below it."""
    if ax.dataLim.y0 >= 0 and ax.dataLim.y1 > 0:
        ax.set_ylim(0, 1.08 * ax.dataLim.y1)


def set_margins(figure: Any) -> Any:
    """Give a figure of one column fixed margins, which are much quicker than fitted ones."""
    width, height = figure.get_size_inches()
    ticks = [ax.yaxis.get_major_formatter().format_ticks(ax.get_yticks()) for ax in figure.axes]
    left = 0.42 + 0.085 * max(len(label) for labels in ticks for label in labels)
    top = 0.1 + 0.2 * bool(figure.axes[0].get_title())
    for key in figure.legends:
        top += 0.1 + 0.2 * math.ceil(
            len(key.texts) / _columns(figure, [t.get_text() for t in key.texts])
        )
    bottom = 0.3 + 0.2 * bool(figure.axes[-1].get_xlabel())
    gap = 0.35 + 0.2 * any(ax.get_title() for ax in figure.axes[1:])
    panel = (height - top - bottom - gap * (len(figure.axes) - 1)) / len(figure.axes)
    if panel > 0.8:
        figure.set_layout_engine(None)
        figure.subplots_adjust(
            left / width, bottom / height, 1 - 0.25 / width, 1 - top / height, hspace=gap / panel
        )
        # Placed labels spare matplotlib from measuring every tick again.
        for ax in figure.axes:
            ax.set_title(ax.get_title(), fontsize="medium", y=1)
            ax.xaxis.set_label_coords(0.5, -0.28 / panel)
            ax.yaxis.set_label_coords((0.25 - left) / (width - left - 0.25), 0.5)
    return figure


def _columns(figure: Any, names: Collection[str]) -> int:
    """The most columns of a legend that fit across a figure."""
    for count in range(len(names), 1, -1):
        columns = np.array_split([len(name) for name in names], count)
        if sum(0.36 + 0.068 * column.max() for column in columns) < figure.get_figwidth():
            return count
    return 1


def legend(figure: Any, colours: Mapping[str, Any]) -> None:
    """Name the colours above a figure, in as many rows as its width calls for."""
    from matplotlib.patches import Patch

    if not colours:
        return
    figure.legend(
        [Patch(color=shade) for shade in colours.values()],
        [plain(name) for name in colours],
        loc="outside upper center",
        ncols=_columns(figure, colours),
        frameon=False,
        fontsize="small",
        handlelength=1.0,
        columnspacing=1.2,
    )
