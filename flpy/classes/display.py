"""Text and HTML views of quants."""

import html
import warnings
from typing import Any

import numpy as np
import pandas as pd

from flpy.classes.labels import Axes, is_default

_PANELS = 4


def outline(axes: Axes, units: str) -> str:
    """One line that gives the extent of each axis in use, and the units."""
    parts = []
    for name, index in axes.items():
        if name == "iter":
            parts += [f"{len(index)} iterations"] * (len(index) > 1)
        elif len(index) > 2:
            parts.append(f"{name} {index[0]} … {index[-1]} ({len(index)})")
        elif not is_default(index):
            parts.append(f"{name} {', '.join(map(str, index))}")
    return (", ".join(parts) or "one value") + (f" [{units}]" if units else "")


def _panels(data: Any, axes: Axes) -> tuple[list[tuple[str, pd.DataFrame]], str]:
    """A table of the first axis by year for each unit, season and area; and a footnote."""
    if not isinstance(data, np.ndarray):
        return [], "lazy: .compute() loads the values"
    (first, rows), (_, years), *others, _ = axes.items()
    places = list(np.ndindex(data.shape[2:5]))
    panels = []
    for place in places[:_PANELS]:
        with warnings.catch_warnings(action="ignore"):  # a cell may be missing throughout
            middle = np.nanmedian(data[:, :, *place].astype(float), axis=-1)
        named = [f"{n} {ix[i]}" for (n, ix), i in zip(others, place, strict=True) if len(ix) > 1]
        table = pd.DataFrame(middle, rows.rename(first), years.rename("year"))
        panels.append((", ".join(named), table))
    notes = ["medians over iterations"] * (data.shape[-1] > 1)
    notes += [f"{len(places) - _PANELS} more tables"] * (len(places) > _PANELS)
    return panels, "; ".join(notes)


def _number(value: float) -> str:
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:.4g}"


def as_text(data: Any, axes: Axes, units: str) -> str:
    """A heading, then tables of the first axis by year."""
    panels, note = _panels(data, axes)
    lines = [f"FLQuant: {outline(axes, units)}"]
    for title, table in panels:
        lines += [title, table.to_string(max_rows=20, max_cols=10, float_format=_number)]
    return "\n".join(line for line in (*lines, note and f"({note})") if line)


def as_html(data: Any, axes: Axes, units: str) -> str:
    """The same for a notebook, with every label escaped."""
    panels, note = _panels(data, axes)
    parts = [f"<p><b>FLQuant</b>: {html.escape(outline(axes, units))}</p>"]
    for title, table in panels:
        parts += [f"<p>{html.escape(title)}</p>"] * bool(title)
        parts.append(table.to_html(max_rows=20, max_cols=16, float_format=_number, border=0))
    parts += [f"<p><small>{note}</small></p>"] * bool(note)
    return f"<div>{''.join(parts)}</div>"
