"""Where a block of iterations keeps the arrays that it will hand back."""

from collections.abc import Hashable
from typing import Any, Protocol

import numpy as np

from flpy.numerics.arrays import Array


class Room(Protocol):
    """Gives empty arrays whose last axis is a block's iterations.

    They may be the block's columns of the whole run's arrays, which then need no joining. So
    every block must ask for the same shape under one key, and only for what it hands back.
    """

    def __call__(self, key: Hashable, shape: tuple[int, ...], dtype: Any = float) -> Array: ...


def fresh(key: Hashable, shape: tuple[int, ...], dtype: Any = float) -> Array:
    """The room of a block that stands alone."""
    return np.empty(shape, dtype)


def within(room: Room, owner: Hashable) -> Room:
    """A room whose keys cannot clash with those of another owner."""
    return lambda key, shape, dtype=float: room((owner, key), shape, dtype)
