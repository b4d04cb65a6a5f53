"""Colours and figures shared by every plot."""

import math
import re
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

#: Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#F0E442")


def colour(number: int) -> str:
    """The colour of the series with this number."""
    return COLOURS[number % len(COLOURS)]


def plain(text: object) -> str:
    """A user's text, kept from being typeset as mathematics, and without what SVG forbids."""
    return re.sub("[\x00-\x09\x0b-\x1f]", " ", str(text)).replace("$", r"\$")


def axis_label(name: str, units: str | None) -> str:
    """A quantity with its units, if they are known."""
    return plain(f"{name} ({units})" if units and units != "NA" else name).strip()


def _tick(value: float, _position: object) -> str:
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.6g}"


def tidy(ax: Any, years: bool = True) -> None:
    """Give axes flpy's look, with whole numbers along x if it shows `years`."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis="y", color="0.9", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.yaxis.set_major_formatter(FuncFormatter(_tick))
    if years:
        ax.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
        ax.ticklabel_format(axis="x", useOffset=False)


def grid(
    count: int, columns: int = 3, size: tuple[float, float] = (3.6, 2.5), years: bool = True
) -> tuple[Any, list[Any]]:
    """A figure with `count` tidy panels, each of `size` inches.

    In a notebook or an interactive backend pyplot shows it; otherwise pyplot holds no reference
    to it, so many figures can be made and dropped.
    """
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    shape: dict[str, Any] = {
        "figsize": (size[0] * columns, size[1] * rows),
        "layout": "constrained",
    }
    if mpl.get_backend().lower() in ("agg", "pdf", "svg"):
        figure = Figure(**shape)
    else:
        import matplotlib.pyplot as plt

        figure = plt.figure(**shape)
    axes = [figure.add_subplot(rows, columns, place + 1) for place in range(count)]
    for ax in axes:
        tidy(ax, years)
    return figure, axes
