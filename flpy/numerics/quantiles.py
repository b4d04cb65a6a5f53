"""Quantiles of NumPy and dask arrays."""

from typing import Any

import numpy as np

from flpy.numerics.arrays import Array


def _in_memory(data: Array, levels: Array, axes: tuple[int, ...], skipna: bool) -> Array:
    last = range(-len(axes), 0)
    kept = [size for axis, size in enumerate(data.shape) if axis not in axes]
    rows = np.moveaxis(data, axes, last).reshape(*kept, -1)
    rows = np.sort(rows.astype(float, copy=False), axis=-1)  # missing values sort last
    count = (~np.isnan(rows)).sum(-1, keepdims=True)
    place = np.maximum(count - 1, 0) * levels
    below, above = (
        np.take_along_axis(rows, edge(place).astype(int), -1) for edge in (np.floor, np.ceil)
    )
    with np.errstate(invalid="ignore"):
        found = np.where(below == above, below, below + (above - below) * (place % 1))
    if not skipna:
        found = np.where(count < rows.shape[-1], np.nan, found)
    return np.moveaxis(found.reshape(*kept, *[1] * (len(axes) - 1), -1), last, axes)


def quantiles(data: Any, levels: Array, axes: tuple[int, ...], skipna: bool = True) -> Any:
    """Linearly interpolated quantiles over `axes` (ascending), laid along the last of them.

    Unlike NumPy's `nanquantile`, this does not loop over the other axes in Python.
    """
    if isinstance(data, np.ndarray):
        return _in_memory(data, levels, axes, skipna)
    whole = data.rechunk({axis: -1 if axis in axes else "auto" for axis in range(data.ndim)})
    chunks = [(1,) if axis in axes else sizes for axis, sizes in enumerate(whole.chunks)]
    chunks[axes[-1]] = (len(levels),)
    meta = np.empty((0,) * data.ndim)
    return whole.map_blocks(_in_memory, levels, axes, skipna, chunks=tuple(chunks), meta=meta)
