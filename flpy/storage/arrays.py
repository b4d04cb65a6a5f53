"""The arrays of an flpy file with their labels: in memory, or on dask."""

import math
import re
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
import xarray as xr

from flpy.classes.labels import OTHER_AXES, normalise
from flpy.classes.quant import FLQuant
from flpy.errors import FileError, raise_all, unknown
from flpy.numerics.arrays import Array
from flpy.storage.layout import Axis
from flpy.storage.library import netcdf_call, unpack_text
from flpy.storage.memory import in_words, usable_memory
from flpy.storage.slabs import Shape, slabs, tile
from flpy.storage.source import Source, StoredArray

Chunks = Literal["auto"] | int | Mapping[str, int] | None

LONGEST_AXIS = 20_000_000
_LONGEST_TEXT = 10 * LONGEST_AXIS
_TEXT = ("str", "object", "json")


def check_chunks(chunks: Any, dims: set[str]) -> dict[str, int] | None:
    """Turn `chunks` into sizes by dimension. No sizes at all leave the choice to flpy."""
    if chunks is None:
        return None
    if chunks == "auto":
        return {}
    sizes = dict(chunks) if isinstance(chunks, Mapping) else {"iter": chunks}
    problems = [unknown("dimension", d, sorted(dims)) for d in sizes if d not in dims | {"iter"}]
    sizes = {dim: -1 if size is None else size for dim, size in sizes.items() if size != "auto"}
    for size in sizes.values():
        whole = isinstance(size, int | np.integer) and not isinstance(size, bool)
        if not whole or (size < 1 and size != -1):
            problems.append(f"give 'auto', a number of iterations or sizes by axis, not {size!r}")
    raise_all(FileError, "chunks", problems)
    return sizes


def chunk_shape(dims: tuple[str, ...], shape: Shape, itemsize: int, sizes: dict[str, int]) -> Shape:
    """The chunks that were asked for, or else ones of bounded size.

    Those cut years first and iterations last, so that a quantile needs one chunk at a time.
    """
    if sizes:
        return tuple(sizes.get(dim, -1) for dim in dims)
    order = sorted(range(len(dims)), key=lambda i: (dims[i] == "iter", dims[i] != "year"))
    return tile(shape, itemsize, order)


def check_axis(name: object, dimension: Any) -> None:
    """Refuse a NetCDF dimension so long that even its labels would strain memory."""
    if dimension.size > LONGEST_AXIS:
        raise FileError(
            f"{name}: the dimension {dimension.name!r} is {dimension.size:,} long; the limit is "
            f"{LONGEST_AXIS:,}"
        )


def check_fits(name: object, size: int) -> None:
    """Refuse to load more than the memory budget."""
    if size > (budget := usable_memory()):
        raise FileError(
            f"{name} holds {in_words(size)}, but {in_words(budget)} of memory may be used. "
            "Open it lazily with chunks='auto'."
        )


class Arrays:
    """Reads the arrays that a file's structure lists."""

    def __init__(self, source: Source, entries: list[dict[str, Any]], chunks: Chunks) -> None:
        self._source, self._entries = source, entries
        self._axes: dict[tuple[str, str], Axis] = {}
        self._indexes: dict[Axis, Any] = {}
        self._blank = FLQuant()
        self._stored: list[StoredArray] = []
        self._dims: list[list[Axis]] = []
        self._kinds: list[str] = []
        with netcdf_call(source.failure):
            for entry in entries:
                variable = source.variable(entry["path"])
                kind = _kind(variable)
                dtype = np.dtype(variable.dtype if kind in _TEXT else kind)
                self._stored.append(StoredArray(source, entry["path"], variable.shape, dtype))
                axes = [self._axis(dim) for dim in _dimensions(variable)]
                for place, name in entry.get("unlabelled", []):
                    axes[place] = Axis(name, axes[place].size, None)
                self._dims.append(axes)
                self._kinds.append(kind)
        self._sizes = check_chunks(chunks, {axis.name for axes in self._dims for axis in axes})
        check_fits(source.path, sum(map(self._memory, range(len(entries)))))

    def quant(self, number: int, units: str) -> FLQuant:
        """An array as a quant: on dask, if chunks were asked for."""
        axes, data = self._dims[number], self._data(number)
        names = tuple(axis.name for axis in axes)
        if names[1:] != OTHER_AXES or data.dtype.name not in ("float64", "bool"):
            return FLQuant(self.labelled(number), units, copy=False)  # Another tool rewrote it.
        for axis in axes:
            if axis not in self._indexes:
                given = np.arange(1, axis.size + 1) if axis.labels is None else axis.labels
                self._indexes[axis] = normalise(axis.name, given)
        return self._blank._like(data, {axis.name: self._indexes[axis] for axis in axes}, units)

    def labelled(self, number: int) -> xr.DataArray:
        """An array with its labels: on dask, if chunks were asked for."""
        axes = self._dims[number]
        coords = {axis.name: axis.labels for axis in axes if axis.labels is not None}
        return xr.DataArray(self._data(number), coords, [axis.name for axis in axes])

    def _data(self, number: int) -> Any:
        if self._sizes is None or self._kinds[number] in _TEXT:
            return self.values(number)
        import dask.array

        stored, dims = self._stored[number], tuple(axis.name for axis in self._dims[number])
        chunks = chunk_shape(dims, stored.shape, stored.dtype.itemsize, self._sizes)
        meta = np.empty((0,) * stored.ndim, stored.dtype)
        return dask.array.from_array(stored, chunks, name=False, fancy=False, meta=meta)

    def values(self, number: int) -> Array:
        """An array in memory. One that was a broadcast view is so again, unless it was edited."""
        stored, kind = self._stored[number], self._kinds[number]
        repeats = self._entries[number].get("repeats", [])
        if kind in _TEXT:
            with netcdf_call(self._source.failure):
                return _all_values(self._source.variable(stored.path))
        if repeats and math.prod(stored.shape):
            pieces = slabs(stored.shape, stored.dtype.itemsize)
            whole = (
                stored[...] if tile(stored.shape, stored.dtype.itemsize) == stored.shape else stored
            )
            first = whole[tuple(slice(1 if i in repeats else None) for i in range(stored.ndim))]
            view = np.broadcast_to(first.copy(), stored.shape)
            if all(whole[piece].tobytes() == view[piece].tobytes() for piece in pieces):
                return view
        if repeats or self._sizes is not None:  # Its whole size was not counted at the start.
            check_fits(self._source.path, math.prod(stored.shape) * stored.dtype.itemsize)
        return stored[...]

    def _memory(self, number: int) -> int:
        if self._sizes is not None and self._kinds[number] not in _TEXT:
            return 0
        stored, repeats = self._stored[number], self._entries[number].get("repeats", [])
        count = math.prod(size for i, size in enumerate(stored.shape) if i not in repeats)
        return count * max(stored.dtype.itemsize, 1)

    def _axis(self, dimension: Any) -> Axis:
        """The name and labels of a dimension. The caller holds the lock."""
        group = dimension.group()
        key = group.path, dimension.name
        if key not in self._axes:
            check_axis(self._source.path, dimension)
            name, labels = dimension.name, None
            if dimension.name in group.variables:
                coordinate = self._source.variable(f"{group.path.rstrip('/')}/{dimension.name}")
                if math.prod(coordinate.shape) > _LONGEST_TEXT:
                    raise FileError(f"{self._source.path}: the labels of {name!r} are too long")
                name = getattr(coordinate, "flpy_axis", name)
                labels = _all_values(coordinate)
            self._axes[key] = Axis(name, dimension.size, labels)
        return self._axes[key]


def _kind(variable: Any) -> str:
    """The type that a variable's values had before they were stored."""
    kind = getattr(variable, "flpy_dtype", None) or np.dtype(variable.dtype).name
    if kind not in _TEXT and not re.fullmatch(r"bool|u?int\d+|float\d+|\w+64\[\w+\]", kind):
        raise ValueError(f"the variable {variable.name!r} is of the type {kind!r}")
    return kind


def _dimensions(variable: Any) -> tuple[Any, ...]:
    """A variable's dimensions, without the one that counts the characters of a text."""
    return variable.get_dims()[: -1 if variable.dtype == "S1" else None]


def _all_values(variable: Any) -> Array:
    kind, stored = _kind(variable), np.asarray(variable[...])
    return unpack_text(stored, kind) if kind in _TEXT else stored.astype(kind, copy=False)
