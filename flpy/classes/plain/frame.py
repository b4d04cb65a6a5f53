"""The years, seasons and iterations of a block, and quants laid out along them."""

from functools import cached_property
from typing import Any

import attrs
import numpy as np
import pandas as pd

from flpy.classes import labels
from flpy.classes.labels import Axes
from flpy.classes.noise import Noise
from flpy.classes.quant import FLQuant
from flpy.classes.tree import map_quants
from flpy.errors import LabelError, listing
from flpy.numerics.arrays import Array
from flpy.numerics.room import Room, fresh
from flpy.numerics.streams import Streams

_ONE = FLQuant()
_BY_NAME = ("stock", "stocks", "fleet", "fleets")


def fit(q: FLQuant, years: pd.Index, seasons: pd.Index, like: Axes | None = None) -> Any:
    """A quant's data as [year, season, age, unit, iter], on these labels.

    Years that it lacks are missing values, and axes along which it does not vary have length
    one. Without `like`, the axes of a stock, it may have no ages and no units.
    """
    target = (like or _ONE._axes) | {
        "year": q._axes["year"],
        "season": seasons,
        "area": _ONE._axes["area"],
        "iter": q._axes["iter"],
    }
    for (name, have), want in zip(q._axes.items(), target.values(), strict=True):
        if len(have) > 1 and not labels.identical(have, want) and set(have) != set(want):
            expected = "one value" if labels.is_default(want) else listing(want)
            raise LabelError(f"axis {name!r} has {listing(have)}, but should have {expected}")
    data = q._ordered(target)
    if q.shape[1] > 1 and not labels.identical(q._axes["year"], years):
        places = q._years().get_indexer(years)
        if data.shape[1] > 1:
            data = labels.take(data, 1, np.maximum(places, 0))
        if (places < 0).any():
            data = np.where((places >= 0).reshape(1, -1, 1, 1, 1, 1), data, np.nan)
    return data[:, :, :, :, 0].transpose(1, 3, 0, 2, 4)


def row_of(q: FLQuant, name: str) -> FLQuant:
    """One fleet's or stock's row of a quant; a quant with no such axis applies to all."""
    axis, names = next(iter(q._axes.items()))
    if labels.is_default(names) or (axis not in _BY_NAME and name not in names):
        return q
    return q.sel(quant=name)


def labelled(data: Any, like: Axes, units: str = "") -> FLQuant:
    """The quant of an array [year, season, age, unit, iter]; the inverse of `fit`."""
    axes = like | {"iter": labels.default("iter", data.shape[-1])}
    return _ONE._like(data.transpose(2, 0, 3, 1, 4)[:, :, :, :, None], axes, units)


@attrs.define(eq=False)
class Frame:
    """The time axes and the iterations that a block of arrays shares."""

    years: pd.Index
    seasons: pd.Index
    streams: Streams
    _laid: dict[Any, tuple[Any, Array]] = attrs.field(factory=dict, init=False)

    @property
    def width(self) -> int:
        """The number of iterations."""
        return len(self.streams)

    @cached_property
    def annual(self) -> "Frame":
        """The same frame with no seasons."""
        return Frame(self.years, labels.default("season"), self.streams)

    def axes(self, like: Axes | None = None) -> Axes:
        """The axes of a stock, or of a total, over these years and seasons."""
        return (like or _ONE._axes) | {"year": self.years, "season": self.seasons}

    def lay(self, value: Any, like: Axes | None = None, row: str = "", purpose: str = "") -> Array:
        """A number, quant or noise as a read-only array [year, season, age, unit, iter].

        The last axis has length one if all iterations share the values. `row` picks a fleet or
        a stock, and `purpose` names the random stream of noise. Each value is laid out once.
        """
        key = (id(value), id(like), row, purpose)
        if key not in self._laid:
            self._laid[key] = ((value, like), self._lay(value, like, row, purpose))
        return self._laid[key][1]

    def _lay(self, value: Any, like: Axes | None, row: str, purpose: str) -> Array:
        axes = self.axes(like)
        if row:
            value = map_quants(value, lambda q: row_of(q, row))
        if isinstance(value, FLQuant):
            q = value
            if q.iters not in (1, self.width):
                q = q.isel(iter=self.streams.iterations)
            data = np.ascontiguousarray(fit(q, self.years, self.seasons, like), float)
            width = q.iters
        elif isinstance(value, Noise):
            drawn = value.draw(_ONE._like(0.0, axes), self.streams, purpose)
            return self._lay(drawn, like, "", "")
        else:
            data, width = np.asarray(value, float), 1
        ages, years, units, seasons, *_ = map(len, axes.values())
        return np.broadcast_to(data, (years, seasons, ages, units, width))

    def series(self, value: Any, row: str = "", purpose: str = "") -> Array:
        """The same for a value without ages, as [year, season, iter]."""
        return self.lay(value, None, row, purpose)[:, :, 0, 0]

    def widen(self, array: Array, room: Room = fresh, key: str = "") -> Array:
        """A writable copy with a column for each iteration."""
        wide = room(key, (*array.shape[:-1], self.width))
        wide[...] = array
        return wide

    def blank(self, value: float = np.nan) -> Array:
        """A writable array [year, season, iter]."""
        return np.full((len(self.years), len(self.seasons), self.width), value)
