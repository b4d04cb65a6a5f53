"""Joining blocks in memory, without a copy where they worked in the whole run's arrays."""

import threading
from collections.abc import Hashable
from typing import Any

import numpy as np

from flpy.models.execution.outputs import Arrays, Layout, trimmed
from flpy.numerics.arrays import Array
from flpy.numerics.room import Room, fresh


class InMemory:
    """Whole-run arrays, whose columns the blocks fill."""

    def __init__(self, iters: int) -> None:
        self._iters = iters
        self._layout: Layout | None = None
        self._lock = threading.Lock()
        self._lent: dict[Hashable, Array] = {}
        self.arrays: Arrays = {}

    def room(self, block: range) -> Room:
        """Lend a block its columns."""

        def columns(key: Hashable, shape: tuple[int, ...], dtype: Any = float) -> Array:
            if shape[-1] != len(block) or len(block) == 1:  # Shared, or a lone iteration's twins.
                return fresh(key, shape, dtype)
            whole = (*shape[:-1], self._iters)
            with self._lock:
                if (lent := self._lent.get((key, whole, dtype))) is None:
                    lent = self._lent[key, whole, dtype] = np.empty(whole, dtype)
            return lent[..., block.start : block.stop]

        return columns

    def put(self, block: range, arrays: Arrays) -> None:
        """Take a finished block. The first sets the layout."""
        with self._lock:
            if self._layout is None:
                layout = Layout.of(arrays)
                whole = {name: self._around(arrays[name], block) for name in layout.varying}
                self._layout, self.arrays = layout, layout.with_shared(whole)
        self._layout.check(arrays)
        parts = trimmed(arrays, block)
        for name in self._layout.varying:  # NumPy skips a part that is already in its place.
            self.arrays[name][..., block.start : block.stop] = parts[name]

    def _around(self, part: Array, block: range) -> Array:
        """The whole-run array of which `part` is a block's columns, or else an empty one."""
        shape = (*part.shape[:-1], self._iters)
        lent = any(part.base is whole for whole in self._lent.values())
        if not (lent and part.size and min(part.strides) == part.strides[-1] == part.itemsize):
            return np.empty(shape, part.dtype)
        base: Any = part.base
        offset = part.ctypes.data - base.ctypes.data - block.start * part.itemsize
        return np.ndarray(shape, part.dtype, base, offset, part.strides)
