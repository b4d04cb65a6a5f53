"""Errors in reading the ages of fish."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from flpy.classes import labels
from flpy.classes.plain.truth import Truth
from flpy.errors import FlpyError, ModelError
from flpy.models.mse.scope import Scope
from flpy.numerics.arrays import Array

_DIMS = ("age", "observed_age", "year", "iter")


def as_matrix(value: Any) -> xr.DataArray | None:
    """The chance that a fish of each `age` is read as each `observed_age`.

    It may also vary by `year` and `iter`. A plain matrix has the true ages as its rows.
    """
    if value is None:
        return None
    if not isinstance(value, xr.DataArray):
        values = np.asarray(value, float)
        value = xr.DataArray(values, dims=_DIMS[:2] if values.ndim == 2 else None)
    if not set(_DIMS[:2]) <= set(value.dims) <= set(_DIMS):
        raise ModelError(
            "an ageing error is a matrix, or a DataArray over age and observed_age and perhaps "
            f"year and iter; got dimensions {value.dims}"
        )
    value = value.expand_dims([dim for dim in _DIMS if dim not in value.dims]).transpose(*_DIMS)
    if not bool(((abs(value.sum("observed_age") - 1) < 0.005) & (value >= 0)).all()):
        raise ModelError(
            "each true age's row of an ageing error must be chances that add up to one"
        )
    named = {d: labels.normalise(d, value[d].values).values for d in _DIMS[:3] if d in value.coords}
    return value.assign_coords(named)


def _places(matrix: xr.DataArray, dim: str, wanted: list[Any], every: list[Any]) -> Any:
    if dim in matrix.indexes:
        return labels.locate(dim, matrix.indexes[dim], wanted)
    if matrix.sizes[dim] != len(every):
        raise ModelError(f"it has {matrix.sizes[dim]} {dim}s, not {len(every)}")
    return [every.index(label) for label in wanted]


def _block(matrix: xr.DataArray, ages: list[Any], all_ages: list[Any], years: Any) -> Array:
    """The matrix as [year, age, observed age, iter]."""
    rows, columns = (_places(matrix, dim, ages, all_ages) for dim in _DIMS[:2])
    dated = [0] if matrix.sizes["year"] == 1 else _places(matrix, "year", list(years), [])
    return np.ascontiguousarray(matrix.values[np.ix_(rows, columns, dated)].transpose(2, 0, 1, 3))


def misread(numbers: Array, matrix: xr.DataArray | None, truth: Truth, ages: list[Any]) -> Array:
    """Numbers [year, age, iter] of these ages, by the ages that they are read as."""
    if matrix is None:
        return numbers
    chances = _block(matrix, ages, truth.stock.ages, truth.stock.frame.years[truth.rows])
    return (numbers[:, :, None] * chances).sum(1)


def problems(matrix: xr.DataArray | None, scope: Scope) -> Iterator[str]:
    """Whether the matrix covers the stock's ages and years."""
    if matrix is not None:
        ages, years = scope.biol.n.labels("quant"), range(scope.first_year, scope.mse.years[1])
        try:
            _block(matrix.isel(iter=[0]), ages, ages, years)
        except FlpyError as error:
            yield f"ageing_error: {error}"
