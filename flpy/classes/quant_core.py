"""What a quant holds, and its arithmetic."""

from collections.abc import Callable
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr
from numpy.lib.mixins import NDArrayOperatorsMixin

from flpy.classes import display, labels, shaping
from flpy.classes import units as unit_rules
from flpy.classes.labels import Axes
from flpy.errors import LabelError


class QuantCore(NDArrayOperatorsMixin):
    """Six labelled axes with units; `FLQuant` adds the ways to select and summarise them."""

    __array_priority__ = 100

    def __init__(
        self,
        values: Any = np.nan,
        units: str | None = None,
        *,
        quant: str | None = None,
        copy: bool = True,
        **axes: Any,
    ) -> None:
        if isinstance(values, QuantCore):
            values, copy = values.to_xarray(copy=False), False
        elif isinstance(values, pd.DataFrame | pd.Series):
            units = values.attrs.get("units") if units is None else units
            values = shaping.from_pandas(values)
        if isinstance(values, xr.DataArray):
            units = values.attrs.get("units") if units is None else units
            self._hold(*shaping.from_xarray(values, quant, axes, copy), units)
        else:
            self._hold(*shaping.from_values(values, quant, axes, copy), units)

    def _hold(self, data: Any, axes: Axes, units: str | None) -> None:
        shape = tuple(len(index) for index in axes.values())
        if isinstance(data, np.ndarray) and data.shape == shape:
            self._data: Any = data.view()
            self._data.flags.writeable = False
        else:
            self._data = np.broadcast_to(data, shape)  # NumPy's is read-only too.
        self._axes = axes
        self._units = "" if units is None else str(units)
        self._array: xr.DataArray | None = None

    def _like(self, data: Any, axes: Axes | None = None, units: str | None = None) -> Self:
        new = object.__new__(type(self))
        new._hold(data, axes or self._axes, self._units if units is None else units)
        return new

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (type(self), self._compact, self._axes, self._units)

    @property
    def _compact(self) -> Any:
        """The data with length one along each axis where it is merely repeated."""
        if self.lazy:
            return self._data
        return self._data[tuple(slice(None if step else 1) for step in self._data.strides)]

    @property
    def data(self) -> Any:
        """The NumPy or dask array, without loading it."""
        return self._data

    @property
    def values(self) -> np.ndarray:
        """The values as a read-only NumPy array of six dimensions."""
        return np.asarray(self._data)

    @property
    def units(self) -> str:
        """The units of measurement."""
        return self._units

    @property
    def axes(self) -> Axes:
        """The labels of each axis, in order."""
        return dict(self._axes)

    @property
    def dims(self) -> tuple[str, ...]:
        """The names of the six axes."""
        return tuple(self._axes)

    @property
    def shape(self) -> tuple[int, ...]:
        """The lengths of the six axes."""
        return self._data.shape

    @property
    def iters(self) -> int:
        """The number of iterations."""
        return self._data.shape[-1]

    @property
    def lazy(self) -> bool:
        """Whether the values are a dask array."""
        return not isinstance(self._data, np.ndarray)

    def labels(self, axis: str) -> list[Any]:
        """The labels of one axis."""
        return self._axes[labels.resolve(self._axes, axis)].tolist()

    def to_xarray(self, copy: bool = True) -> xr.DataArray:
        """The quant as a DataArray; with `copy=False`, a read-only one on the same memory."""
        if self._array is None:
            coords = {name: np.asarray(index) for name, index in self._axes.items()}
            self._array = xr.DataArray(self._data, coords, self.dims, attrs={"units": self._units})
        return self._array.copy(deep=False, data=self._data.copy() if copy else self._data)

    def to_pandas(self) -> pd.DataFrame:
        """A long table: a column for each axis, and the values in `data`."""
        index = pd.MultiIndex.from_product(list(self._axes.values()), names=self.dims)
        table = pd.DataFrame({"data": self.values.ravel()}, index).reset_index()
        table.attrs["units"] = self._units
        return table

    def chunk(self, **sizes: int | str) -> Self:
        """The same values as a dask array, in chunks of these sizes: `q.chunk(iter=500)`."""
        by_axis = {labels.resolve(self._axes, name): size for name, size in sizes.items()}
        return self._like(self.to_xarray(copy=False).chunk(by_axis).data)

    def compute(self) -> Self:
        """The same values in memory."""
        return self._like(self.values) if self.lazy else self

    def with_units(self, units: str) -> Self:
        """The same values, called by other units."""
        return self._like(self._data, units=units)

    def equals(self, other: object) -> bool:
        """Whether labels, units and values are the same, missing values included."""
        return (
            isinstance(other, QuantCore)
            and (self.dims, self._units) == (other.dims, other._units)
            and all(index.equals(other._axes[name]) for name, index in self._axes.items())
            and np.array_equal(self.values, other.values, equal_nan=True)
        )

    def _operand(self, other: Any) -> Any:
        if isinstance(other, xr.DataArray):
            return type(self)(other, copy=False)
        if isinstance(other, QuantCore) or np.ndim(other) == 0:
            return other
        shape = np.shape(other)
        if len(shape) == 6 and all(n in (1, m) for n, m in zip(shape, self.shape, strict=True)):
            return self._like(np.asarray(other), units="")
        raise LabelError(
            f"an unlabelled array of shape {shape} could lie along several axes of a quant of "
            f"shape {self.shape}; make it an FLQuant first"
        )

    def apply(self, function: Callable[..., Any], *others: Any, units: str = "") -> Self:
        """Call an element-wise function on the values of this quant and others, matched by label.

        The arrays that it gets may have length one along axes where they do not vary.
        """
        operands = [self, *map(self._operand, others)]
        axes = labels.common([x._axes for x in operands if isinstance(x, QuantCore)])
        arrays = [x._ordered(axes) if isinstance(x, QuantCore) else x for x in operands]
        return self._like(function(*arrays), axes, units)

    def _ordered(self, axes: Axes) -> Any:
        return labels.reorder(self._compact, self._axes, axes)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        out = options.pop("out", None)  # `q += 1` rebinds q to a new quant
        in_place = out is None or out[0] is inputs[0] is self
        if method != "__call__" or ufunc.nout != 1 or ufunc.signature or not in_place:
            return NotImplemented
        operands = [self._operand(x) for x in inputs]
        last = operands[-1]
        exponent = float(last) if isinstance(last, int | float | np.number) else None
        stated = [getattr(x, "units", "") for x in operands]
        units = unit_rules.of_ufunc(ufunc.__name__, stated, exponent)
        lead = next(x for x in operands if isinstance(x, QuantCore))
        return lead.apply(lambda _, *arrays: ufunc(*arrays, **options), *operands, units=units)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.values, dtype=dtype, copy=copy)

    def __float__(self) -> float:
        if self._data.size != 1:
            raise LabelError(f"only a quant of one value is a number; this has shape {self.shape}")
        return float(self.values.item())

    def __bool__(self) -> bool:
        return bool(float(self))

    def __repr__(self) -> str:
        return display.as_text(self._data, self._axes, self._units)

    def _repr_html_(self) -> str:
        return display.as_html(self._data, self._axes, self._units)


def _restore(kind: type[QuantCore], data: Any, axes: Axes, units: str) -> QuantCore:
    quant = object.__new__(kind)
    quant._hold(data, axes, units)
    return quant
