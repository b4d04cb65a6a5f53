"""Whatever a user passes for a quant, as six-dimensional data with labelled axes."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from flpy.classes import labels
from flpy.classes.labels import OTHER_AXES, Axes
from flpy.errors import FlpyError, LabelError, listing


def _first_axis(names: list[str], quant: str | None) -> str:
    extra = [name for name in dict.fromkeys(names) if name not in OTHER_AXES]
    if len(extra) > 1:
        raise LabelError(
            f"a quant has one axis besides {listing(OTHER_AXES)}, but got {listing(extra)}"
        )
    if quant in OTHER_AXES:
        raise LabelError(f"the first axis cannot be called {quant!r}")
    return extra[0] if extra else quant or "age"


def _numbers(values: Any, copy: bool) -> Any:
    lazy = hasattr(values, "dask")
    try:
        if np.ma.isMaskedArray(values):
            values = np.ma.filled(values.astype(float), np.nan)
        data = values if lazy else np.asarray(values)
        if data.dtype.kind in "cmM":
            raise TypeError(f"got {data.dtype}")
        if data.dtype.kind == "b":
            return data.copy() if copy else data
        return data.astype(float) if lazy else data.astype(float, copy=copy)
    except (TypeError, ValueError) as error:
        raise FlpyError(f"a quant holds real numbers: {error}") from None


def from_values(
    values: Any, quant: str | None, given: dict[str, Any], copy: bool
) -> tuple[Any, Axes]:
    """Lay out plain values along the labelled axes, or else along the leading ones."""
    data = _numbers(values, copy)
    names = [_first_axis(list(given), quant), *OTHER_AXES]
    if data.ndim > len(names):
        raise LabelError(f"a quant has six axes, but the values have {data.ndim}")
    indexes = {name: labels.normalise(name, given[name]) for name in names if name in given}
    long = [name for name, index in indexes.items() if len(index) > 1]
    along = next(each for each in (long, list(indexes), names) if len(each) >= data.ndim)
    sizes = dict(zip(along, data.shape, strict=False))
    axes = {name: labels.default(name, sizes.get(name, 1)) for name in names} | indexes
    for name, size in sizes.items():
        if size == 0 or size not in (1, len(axes[name])):
            raise LabelError(
                f"axis {name!r} has {size} values for its {len(axes[name])} labels "
                f"({listing(axes[name])})"
            )
    return data[tuple(slice(None) if name in sizes else None for name in names)], axes


def from_xarray(
    array: xr.DataArray, quant: str | None, given: dict[str, Any], copy: bool
) -> tuple[Any, Axes]:
    """Lay out a DataArray whose dimensions are any of the six, in any order."""
    dims = [str(dim) for dim in array.dims]
    scalars = [str(n) for n, c in array.coords.items() if c.ndim == 0 and n in OTHER_AXES]
    if "age" in array.coords and array["age"].ndim == 0 and set(dims) <= set(OTHER_AXES):
        scalars.append("age")
    found = {name: array.coords[name].values for name in dims + scalars if name in array.coords}
    first = _first_axis([*dims, *found, *given], quant)
    names = [first, *OTHER_AXES]
    ordered = array.variable.transpose(*(name for name in names if name in dims)).data
    six = ordered[tuple(slice(None) if name in dims else None for name in names)]
    return from_values(six, first, found | given, copy)


def from_pandas(table: pd.DataFrame | pd.Series) -> xr.DataArray:
    """A long table (a column or index level per axis), or a wide one of ages by years."""
    if isinstance(table, pd.DataFrame):
        column = next((name for name in ("data", "value") if name in table.columns), None)
        if column is None:
            dims = (table.index.name or "age", table.columns.name or "year")
            return xr.DataArray(
                table.to_numpy(), list(zip(dims, map(list, table.axes), strict=True))
            )
        keys = [name for name in table.columns if name != column]
        named = any(name is not None for name in table.index.names)
        table = table.set_index(keys, append=named)[column] if keys else table[column]
    if table.index.has_duplicates:
        repeated = table.index[table.index.duplicated()]
        raise LabelError(f"the table has more than one row for {listing(repeated.unique())}")
    names = [name or "year" for name in table.index.names]
    places, coords = [], []
    for level, name in enumerate(names):
        codes, found = pd.factorize(table.index.get_level_values(level))
        if (codes < 0).any():
            raise LabelError(f"the table has a row with no {name}")
        index = labels.normalise(name, found)
        ordered = index.sort_values() if index.dtype.kind == "i" else index
        places.append(ordered.get_indexer(index)[codes])
        coords.append((name, np.asarray(ordered)))
    data = np.full([len(found) for _, found in coords], np.nan)
    data[tuple(places)] = _numbers(table.to_numpy(), copy=False)
    return xr.DataArray(data, coords)
