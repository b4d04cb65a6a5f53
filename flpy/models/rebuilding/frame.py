"""Fitting a user's quants to the labels and years of a projection."""

import functools
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd

from flpy.classes import labels
from flpy.classes.quant import FLQuant
from flpy.errors import FlpyError, listing

AGE, YEAR, UNIT, SEASON, AREA, ITER = range(6)
_AXES = {AGE: "age", UNIT: "unit", SEASON: "season", AREA: "area"}
_BLANK = FLQuant()


@functools.lru_cache(maxsize=256)
def _unlabelled(shape: tuple[int, ...]) -> labels.Axes:
    return {name: labels.default(name, n) for name, n in zip(_BLANK.dims, shape, strict=True)}


def cells(values: Any) -> FLQuant:
    """Six-dimensional values as an unlabelled quant, which the executor can cut into blocks."""
    return _BLANK._like(values, _unlabelled(values.shape))


def by_step(values: Any, years: int, seasons: int) -> Any:
    """[step, iter], from six-dimensional values of the whole stock."""
    width = values.shape[-1]
    return np.broadcast_to(values[0, :, 0, :, 0], (years, seasons, width)).reshape(-1, width)


def _fill_years(data: Any, have: pd.Index, wanted: Sequence[int], mean_of: int) -> Any:
    """The wanted years. One with no data has the mean of the last `mean_of` that precede it."""
    known = np.asarray(~np.isnan(data[..., 0]).all(axis=(0, 2, 3, 4)))
    order = np.argsort(have)
    places = order[np.broadcast_to(known, len(have))[order]]
    years = np.asarray(have)[places]
    found: dict[tuple[int, ...], Any] = {}
    columns = []
    for year in wanted:
        end = int(np.searchsorted(years, year, side="right"))
        count = 1 if end and years[end - 1] == year else mean_of
        used = tuple(places[max(end - count, 0) : end] % data.shape[YEAR])
        if used not in found:
            some = data[:, list(used)] if used else data[:, :1] * np.nan
            found[used] = some.mean(YEAR, keepdims=True)
        columns.append(found[used])
    return columns[0] if len(found) == 1 else np.concatenate(columns, YEAR)


@attrs.frozen(eq=False, kw_only=True)
class Frame:
    """The labels of one stock or fishery, and the list in which its problems are gathered.

    Values fitted to it are six-dimensional arrays, NumPy or dask, that keep length one along any
    axis where they do not vary.
    """

    owner: str
    axes: dict[int, pd.Index]
    years: range
    mean_of: int
    problems: list[str]

    def size(self, axis: int) -> int:
        """The length of an axis."""
        return len(self.years) if axis == YEAR else len(self.axes[axis])

    def report(self, problem: str) -> None:
        """Note a problem under the owner's name."""
        self.problems.append(f"{self.owner}: {problem}")

    def align(self, value: Any, what: str) -> tuple[Any, pd.Index]:
        """A value in the order of the frame's labels, with its own years."""
        if type(value) in (int, float):
            return np.full((1,) * 6, value, float), labels.default("year")
        try:
            quant = value if isinstance(value, FLQuant) else FLQuant(value)
            data, axes = quant._compact, list(quant.axes.values())
            for axis, name in _AXES.items():
                ours = self.axes.get(axis, labels.default(name))
                if len(axes[axis]) > 1 and labels.is_default(ours):
                    raise FlpyError(f"it cannot vary by {name}, but has {listing(axes[axis])}")
                if len(axes[axis]) > 1:
                    places = labels.locate(name, axes[axis], ours)
                    data = labels.take(data, axis, places) if data.shape[axis] > 1 else data
            if len(axes[YEAR]) > 1:
                quant._years()
        except FlpyError as error:
            self.report(f"{what}: {error}")
            return np.ones((1,) * 6), labels.default("year")
        return data, axes[YEAR]

    def ahead(self, value: Any, what: str, years: Sequence[int] | None = None) -> Any:
        """A value in the projection's years, which may have gaps."""
        data, have = self.align(value, what)
        wanted = self.years if years is None else years
        return data if len(have) == 1 else _fill_years(data, have, wanted, self.mean_of)

    def fit(self, value: Any, what: str, low: float = 0.0, high: float = np.inf) -> Any:
        """A value in the projection's years, checked."""
        return self.checked(self.ahead(value, what), what, low, high)

    def checked(self, data: Any, what: str, low: float = 0.0, high: float = np.inf) -> Any:
        """Report values that are missing, infinite or out of range; give back harmless ones."""
        bad = ~(np.isfinite(data) & (data >= low) & (data <= high))
        if not bad.any():
            return data
        place = np.argwhere(np.asarray(bad.any(ITER)))[0]
        found = np.asarray(data[tuple(place)])[np.asarray(bad[tuple(place)])][0]
        where = [
            f"{name} {self.axes[axis][place[axis]]}"
            for axis, name in _AXES.items()
            if data.shape[axis] > 1 and axis in self.axes
        ] + [f"year {self.years[place[YEAR]]}"] * (data.shape[YEAR] == len(self.years) > 1)
        span = f"from {low:g} to {high:g}" if high < np.inf else f"{low:g} or more"
        cause = f"must be {span}, but is {found:g}" if low > -np.inf else "must be finite"
        cause = "is missing" if np.isnan(found) else cause
        self.report(f"{what} {cause}" + (f" at {', '.join(where)}" if where else ""))
        return np.ones_like(data)

    def history(self, value: Any, what: str, years: Sequence[int]) -> Any:
        """A value in exactly these years, missing where it has none."""
        data, have = self.align(value, what)
        if labels.is_default(have):
            return data * np.where(np.array(years) == self.years[0], 1, np.nan).reshape(
                -1, 1, 1, 1, 1
            )
        places = have.get_indexer(years)
        taken = data[:, np.maximum(places, 0) % data.shape[YEAR]]
        return taken * np.where(places >= 0, 1, np.nan).reshape(-1, 1, 1, 1, 1)

    def table(self, value: Any, what: str, fill: bool = False) -> np.ndarray:
        """[year, area] for the plan's years: a setting that is the same in every iteration.

        It must have every year unless gaps are to be `fill`ed, and may be infinite.
        """
        years = self.years[:-1]
        frame = attrs.evolve(self, axes={AREA: self.axes[AREA]}, years=years)
        dated = isinstance(value, FLQuant) and value.shape[YEAR] > 1 and not fill
        data = np.asarray(frame.history(value, what, years) if dated else frame.ahead(value, what))
        if data.shape[ITER] > 1:
            self.report(f"{what} cannot vary by iteration")
        frame.checked(np.minimum(data, np.finfo(float).max), what)
        return np.broadcast_to(
            np.nan_to_num(data[0, :, 0, 0, :, 0], posinf=np.inf), (len(years), self.size(AREA))
        )
