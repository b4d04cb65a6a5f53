"""FLQuant: the six-dimensional labelled array that every container is made of."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from flpy.classes import labels
from flpy.classes import units as unit_rules
from flpy.classes.quant_core import QuantCore
from flpy.errors import FlpyError, LabelError, listing

Over = str | Sequence[str] | None


class FLQuant(QuantCore):
    """Values by age (or another first axis), year, unit, season, area and iteration.

    A quant never changes: every method gives a new one, and stays lazy on dask arrays. In
    arithmetic a length-one axis broadcasts, other labels must match, and units follow.

    Parameters
    ----------
    values
        A number, an array, a DataArray, or a pandas table (long, or ages by years). An array
        lies along the axes that are given labels, taken in the order above, or else along the
        leading axes. Missing axes get length one.
    units
        Such as ``"t"``, ``"kg"``, ``"1000"`` or ``"f"``.
    quant
        The name of the first axis, if it is not "age" and is given no labels.
    copy
        False shares the array's memory; do not change it afterwards.
    **axes
        Labels, by axis.

    Examples
    --------
    >>> n = FLQuant([[10, 20], [5, 8]], "1000", age=[1, 2], year=[2020, 2021])
    >>> (n * FLQuant([0.5, 2.0], "kg", age=[1, 2])).sum("age")
    FLQuant: year 2020, 2021 [t]
    year  2020  2021
    age...
    all     15    26
    """

    def sel(self, **wanted: Any) -> Self:
        """Select by label: one, a list, or a slice with both ends included. All six axes stay."""
        places = {}
        for name, chosen in wanted.items():
            axis = labels.resolve(self._axes, name)
            places[axis] = labels.locate(axis, self._axes[axis], chosen)
        return self.isel(**places)

    def isel(self, **places: Any) -> Self:
        """Select by position, counted from 0."""
        data, axes = self._compact, self.axes
        for name, chosen in places.items():
            axis = labels.resolve(axes, name)
            try:
                found = np.atleast_1d(np.arange(len(axes[axis]))[chosen])
                found[0]
            except IndexError:
                size = len(axes[axis])
                raise LabelError(f"axis {axis!r} of length {size} has no {chosen}") from None
            position = self.dims.index(axis)
            data = labels.take(data, position, found) if data.shape[position] > 1 else data
            axes[axis] = labels.normalise(axis, axes[axis][found])
        return self._like(data, axes)

    def relabel(self, **new: Any) -> Self:
        """The same values under other labels; a length-one axis repeats to fit them."""
        axes = self.axes
        for name, given in new.items():
            axis = labels.resolve(axes, name)
            index = labels.normalise(axis, given)
            if len(axes[axis]) not in (1, len(index)):
                raise LabelError(f"axis {axis!r} has {len(axes[axis])} values, not {len(index)}")
            axes[axis] = index
        return self._like(self._compact, axes)

    def assign(self, value: Any, **where: Any) -> Self:
        """A copy with `value` at these labels: `q.assign(0.2, age=1, year=slice(2020, None))`."""
        value = self._operand(value)
        value = value if isinstance(value, FLQuant) else FLQuant(value)
        target = self.relabel(iter=value.axes["iter"]) if self.iters == 1 < value.iters else self
        region = target.sel(**where)
        merged = labels.common([region._axes, value._axes]).values()
        for (name, index), both in zip(region._axes.items(), merged, strict=True):
            if len(both) != len(index):
                raise LabelError(f"the value has more labels on axis {name!r} than the selection")
        new, inside = value._ordered(region._axes), np.ones((1,) * 6, bool)
        for position, (name, index) in enumerate(target._axes.items()):
            if not index.equals(region._axes[name]):
                places = region._axes[name].astype(str).get_indexer(index.astype(str))
                inside = inside & np.expand_dims(
                    places >= 0, [p for p in range(6) if p != position]
                )
                if new.shape[position] > 1:
                    new = labels.take(new, position, np.maximum(places, 0))
        units = self.units if value.units in ("", "NA") else unit_rules.add(self.units, value.units)
        return target._like(np.where(inside, new, target._compact), units=units)

    def fillna(self, value: Any) -> Self:
        """A copy with `value` in place of missing values."""
        return self.apply(lambda x, new: np.where(np.isnan(x), new, x), value, units=self.units)

    def _years(self) -> pd.Index:
        years = self._axes["year"]
        if years.dtype.kind != "i":
            raise LabelError(f"the years must be whole numbers; they are {listing(years)}")
        return years

    def window(self, start: int | None = None, end: int | None = None) -> Self:
        """The years from `start` to `end`; those that the quant lacks are missing values."""
        years = self._years()
        start, end = years.min() if start is None else start, years.max() if end is None else end
        if start > end:
            raise LabelError(f"the window starts in {start}, after its end in {end}")
        wanted = pd.Index(np.arange(start, end + 1))
        places = years.get_indexer(wanted)
        data = self._compact
        data = labels.take(data, 1, np.maximum(places, 0)) if data.shape[1] > 1 else data
        if (places < 0).any():
            data = np.where((places >= 0).reshape(1, -1, 1, 1, 1, 1), data, np.nan)
        return self._like(data, self._axes | {"year": wanted})

    def extend(self, end: int, mean_of: int = 0) -> Self:
        """Add years up to `end`: missing values, or the mean of the last `mean_of` years."""
        last = int(self._years().max())
        if end < last or mean_of < 0:
            raise LabelError(f"cannot extend from {last} to {end} by the mean of {mean_of} years")
        longer = self.window(end=end)
        if end == last or not mean_of:
            return longer
        recent = self.sel(year=slice(last - mean_of + 1, last)).mean("year")
        return longer.assign(recent, year=slice(last + 1, end))

    def propagate(self, iters: int) -> Self:
        """Repeat a single iteration `iters` times, at no cost in memory."""
        if iters < 1 or self.iters not in (1, iters):
            raise LabelError(f"cannot propagate {self.iters} iteration(s) to {iters}")
        return self.relabel(iter=labels.default("iter", iters))

    def combine(self, *others: "FLQuant") -> Self:
        """The iterations of this quant followed by those of the others, numbered from 1."""
        parts: list[FLQuant] = [self, *others]
        units = self.units
        for other in others:
            units = unit_rules.add(units, other.units)
        axes = labels.common([q._axes | {"iter": labels.default("iter")} for q in parts])
        shape = tuple(len(index) for index in axes.values())[:-1]
        arrays = [
            np.broadcast_to(q._ordered(axes | {"iter": q._axes["iter"]}), (*shape, q.iters))
            for q in parts
        ]
        axes["iter"] = labels.default("iter", sum(q.iters for q in parts))
        return self._like(np.concatenate(arrays, axis=-1), axes, units)

    def cohorts(self) -> xr.DataArray:
        """The values by age and `cohort`, the year in which the fish were aged 0."""
        years, ages = self._years(), self._axes[self.dims[0]]
        if ages.dtype.kind != "i":
            raise LabelError(f"cohorts need whole ages; {self.dims[0]!r} has {listing(ages)}")
        born = np.arange(years.min() - ages.max(), years.max() - ages.min() + 1)
        rows = [self.sel(quant=age).window(born[0] + age, born[-1] + age).data for age in ages]
        stacked = self._like(np.concatenate(rows), self._axes | {"year": pd.Index(born)})
        return stacked.to_xarray().rename(year="cohort")

    def _over(self, over: Over) -> list[str]:
        names = self.dims if over is None else [over] if isinstance(over, str) else over
        return [labels.resolve(self._axes, name) for name in names]

    def _reduce(self, method: str, over: Over, units: str | None = None, **options: Any) -> Self:
        names = self._over(over)
        reduced = getattr(xr.Variable(self.dims, self._data), method)(names, **options)
        data = reduced.data[tuple(None if name in names else slice(None) for name in self.dims)]
        axes = self._axes | {name: labels.default(name) for name in names}
        return self._like(data.astype(float), axes, units)

    def sum(self, over: Over = None, skipna: bool = True) -> Self:
        """Sum over an axis, several or all. A sum of nothing but missing values is missing."""
        names = self._over(over)
        places = tuple(map(self.dims.index, names))
        data = (
            self._compact
            if all(self._compact.shape[p] == self.shape[p] for p in places)
            else self._data
        )
        missing = np.isnan(data) if skipna else np.zeros((1,) * 6, bool)
        summed = np.where(missing, 0.0, data).sum(places, keepdims=True)
        summed = np.where(missing.all(places, keepdims=True), np.nan, summed)
        return self._like(summed, self._axes | {name: labels.default(name) for name in names})

    def mean(self, over: Over = None, skipna: bool = True) -> Self:
        """Mean over an axis, several or all."""
        return self._reduce("mean", over, skipna=skipna)

    def min(self, over: Over = None, skipna: bool = True) -> Self:
        """Least value over an axis, several or all."""
        return self._reduce("min", over, skipna=skipna)

    def max(self, over: Over = None, skipna: bool = True) -> Self:
        """Greatest value over an axis, several or all."""
        return self._reduce("max", over, skipna=skipna)

    def var(self, over: Over = None, skipna: bool = True) -> Self:
        """Sample variance (divided by n − 1) over an axis, several or all."""
        return self._reduce("var", over, unit_rules.power(self.units, 2), skipna=skipna, ddof=1)

    def std(self, over: Over = None, skipna: bool = True) -> Self:
        """Sample standard deviation over an axis, several or all."""
        return self._reduce("std", over, skipna=skipna, ddof=1)

    def median(self, over: Over = None, skipna: bool = True) -> Self:
        """Median over an axis, several or all."""
        middle = self.quantile(0.5, self._over(over), skipna)
        return middle.relabel(**{name: labels.default(name) for name in self._over(over)})

    def quantile(
        self, q: float | Sequence[float], over: Over = "iter", skipna: bool = True
    ) -> Self:
        """Quantiles, labelled "5%", "50%", ... along the (last) axis that they are taken over."""
        from flpy.numerics.quantiles import quantiles

        levels = np.atleast_1d(np.asarray(q, float))
        if not ((levels >= 0) & (levels <= 1)).all():
            raise FlpyError(f"quantiles lie between 0 and 1; got {listing(levels)}")
        names = sorted(self._over(over), key=self.dims.index)
        data = quantiles(self._data, levels, tuple(map(self.dims.index, names)), skipna)
        axes = self._axes | {name: labels.default(name) for name in names}
        axes[names[-1]] = labels.normalise(names[-1], [f"{100 * p:g}%" for p in levels])
        return self._like(data, axes)

    def plot(self, kind: str = "ribbons", **options: Any) -> Any:
        """Draw the median and quantile ribbons by year, a panel for each age, unit and so on.

        Takes `paths` (the number of single iterations to add), `label` and `ax`, and returns
        the matplotlib figure. `kind="bubbles"` draws the median as circles by age and year.
        """
        from flpy.classes import views

        return views.quant(self, kind, **options)
