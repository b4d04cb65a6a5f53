"""Cutting arrays into pieces of bounded size."""

import itertools
import math
import sys
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from flpy.numerics.arrays import Array

SLAB_BYTES = 8 * 2**20
Shape = tuple[int, ...]


def even_width(size: int, most: int) -> int:
    """The width, no more than `most`, that cuts `size` into the fewest and most equal pieces."""
    return max(1, math.ceil(size / max(1, math.ceil(size / max(1, most)))))


def tile(shape: Shape, itemsize: int, order: Sequence[int] | None = None) -> Shape:
    """The shape of a piece of bounded size, made by cutting axes in the given order.

    >>> tile((10, 30, 100_000), 8, order=[1, 0, 2])
    (10, 1, 100000)
    """
    piece = [max(1, size) for size in shape]
    for axis in range(len(shape)) if order is None else order:
        others = itemsize * math.prod(piece) // piece[axis]
        piece[axis] = even_width(piece[axis], SLAB_BYTES // max(1, others))
    return tuple(piece)


def slabs(
    shape: Shape, itemsize: int, order: Sequence[int] | None = None
) -> Iterator[tuple[slice, ...]]:
    """Indexes of the tiles that cover an array."""
    cuts = (
        [slice(i, min(i + step, size)) for i in range(0, size, step)]
        for size, step in zip(shape, tile(shape, itemsize, order), strict=True)
    )
    return itertools.product(*cuts)


def is_lazy(data: object) -> bool:
    """Whether an array is a dask array."""
    return hasattr(data, "__dask_graph__")


def is_remote(data: Any) -> bool:
    """Whether part of a dask array was persisted on a cluster."""
    distributed = sys.modules.get("distributed")
    return distributed is not None and bool(distributed.futures_of(data))


def computed(data: Any) -> Array:
    """The values of an array, read in this thread even while a cluster is active."""
    if is_lazy(data) and not is_remote(data):
        import dask.local

        data = data.compute(scheduler=dask.local.get_sync)
    return np.asarray(data)
