"""What `flpy show` prints."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from flpy.classes import display
from flpy.classes.base import Container
from flpy.classes.quant import FLQuant
from flpy.classes.tree import walk_quants
from flpy.errors import listing

_MOST_LINES = 200
_MOST_MEMBERS = 50
_MOST_LOADED = 10_000_000
_WIDTH = 130


def describe(found: Any) -> str:
    """An object in full, or a collection as one line for each thing in it."""
    if type(found) is dict and len(found) == 1:
        ((name, only),) = found.items()
        if type(only) is not dict:
            return f"{name}: {describe(only)}"
    if isinstance(found, FLQuant) and found.data.size <= _MOST_LOADED:
        found = found.compute()
    if not isinstance(found, dict):
        return repr(found)
    lines = list(itertools.islice(_lines(found, 0), _MOST_LINES + 1))
    lines[_MOST_LINES:] = ["..."] * (len(lines) > _MOST_LINES)
    return "\n".join([*lines, "", "See one of them with --object NAME."]) if lines else "Empty."


def _lines(collection: dict[str, Any], depth: int) -> Iterator[str]:
    """Collections of quants and containers are opened; those of mere settings are not."""
    members = dict(itertools.islice(collection.items(), _MOST_MEMBERS))
    width = min(max((len(str(name)) for name in members), default=0), 32)
    for name, part in members.items():
        opened = type(part) is dict and any(walk_quants(part)) and _holds_data(part)
        line = f"{'  ' * depth}{name!s:<{width}}  {'' if opened else _summary(part)}".rstrip()
        yield line if len(line) <= _WIDTH else line[: _WIDTH - 3] + "..."
        if opened:
            yield from _lines(part, depth + 1)
    if len(collection) > len(members):
        yield f"{'  ' * depth}... and {len(collection) - len(members):,} more"


def _holds_data(collection: dict[str, Any]) -> bool:
    def data(part: Any) -> bool:
        return isinstance(part, Container | FLQuant) or (type(part) is dict and _holds_data(part))

    return 2 * sum(map(data, collection.values())) >= len(collection) > 0


def _summary(part: Any) -> str:
    kind = type(part).__name__
    if isinstance(part, FLQuant):
        return f"{kind}: {display.outline(part.axes, part.units)}"
    if isinstance(part, Container):
        largest = max((q for _, q in walk_quants(part)), key=lambda q: q.data.size, default=None)
        return kind if largest is None else f"{kind}: {display.outline(largest.axes, '')}"
    if isinstance(part, dict):
        return f"list of {listing(part, 8)}" if part else "empty list"
    if isinstance(part, pd.DataFrame):
        return f"table of {len(part):,} rows: {listing(part.columns, 8)}"
    if isinstance(part, np.ndarray | pd.Series | xr.DataArray | list):
        shape = (len(part),) if isinstance(part, list) else part.shape
        return f"{' x '.join(map(str, shape))} values"
    return " ".join(repr(part)[: 2 * _WIDTH].split())
