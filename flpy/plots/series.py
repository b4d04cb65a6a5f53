"""Panels of quantities through time."""

from collections.abc import Mapping, Sequence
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
            ribbon(ax, in_time(series), colour=shade, paths=paths)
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
        (1, level),
        (0, 2),
        xycoords=ax.get_yaxis_transform(),
        textcoords="offset points",
        horizontalalignment="right",
        fontsize="small",
        color="0.2",
    )


def from_zero(ax: Any) -> None:
    """Start the vertical axis at zero, unless there are values below it."""
    if ax.dataLim.y0 >= 0 and ax.dataLim.y1 > 0:
        ax.set_ylim(0, 1.08 * ax.dataLim.y1)


def legend(figure: Any, colours: Mapping[str, Any]) -> None:
    """Name the colours above a figure, in as many rows as its width calls for."""
    from matplotlib.patches import Patch

    if not colours:
        return
    inches = 0.45 + 0.07 * max(map(len, colours))
    figure.legend(
        [Patch(color=shade) for shade in colours.values()],
        [plain(name) for name in colours],
        loc="outside upper center",
        ncols=max(1, min(len(colours), int(figure.get_figwidth() / inches))),
        frameon=False,
        fontsize="small",
        handlelength=1.0,
        columnspacing=1.2,
    )
