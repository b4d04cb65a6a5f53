"""Checking the toolbox's plain arrays, each of which may end in an axis of iterations."""

from typing import Any

import numpy as np

from flpy.errors import FlpyError, ModelError, raise_all
from flpy.numerics.arrays import Array
from flpy.numerics.grym.quadrature import checked_nodes


class Arguments:
    """Takes the arguments of one call, and gathers what is wrong with them."""

    def __init__(self, function: str) -> None:
        self.function = function
        self.problems: list[str] = []
        self.sizes: dict[str, int] = {}
        self.batched = False
        self._source: dict[str, str] = {}

    def take(self, name: str, value: Any, *axes: str) -> Array:
        """A value as [*axes, iter], where a length of one, or a lone number, is shared."""
        try:
            array = np.asarray(value, float)
        except (TypeError, ValueError):
            self.problems.append(f"{name} must be a rectangular array of numbers")
            return np.ones((1,) * (len(axes) + 1))
        if array.ndim not in (0, len(axes), len(axes) + 1) or not array.size:
            self.problems.append(
                f"{name} must be [{', '.join(axes)}], with or without a last axis of iterations; "
                f"its shape is {array.shape}"
            )
            return np.ones((1,) * (len(axes) + 1))
        if not ((array >= 0) & (array < np.inf)).all():
            self.problems.append(f"{name} must be finite, and zero or more")
        self.batched |= array.ndim > len(axes)
        given = array.ndim
        array = array.reshape(array.shape + (1,) * (len(axes) + 1 - given))
        for place, axis in enumerate((*axes, "iter")):
            size = int(np.shape(array)[place])
            if size == 1 and not (axis == "fleet" and place < given):
                continue
            if self.sizes.setdefault(axis, size) != size:
                self.problems.append(
                    f"{name} has {size} along {axis}, but {self._source[axis]} has "
                    f"{self.sizes[axis]}"
                )
            self._source.setdefault(axis, name)
        return array

    def nodes(self, name: str, value: Any) -> Array:
        """Nodes of the year that the arrays taken so far span."""
        try:
            return checked_nodes(value, self.sizes.get("node", 1), name)
        except FlpyError as error:
            self.problems.append(str(error))
            return np.zeros(1, int)

    def check(self) -> None:
        """Raise one error that lists every problem."""
        raise_all(ModelError, self.function, self.problems)

    def full(self, array: Array, *axes: str) -> Array:
        """Repeat a taken array along its shared axes, other than the iterations."""
        return np.broadcast_to(array, (*(self.sizes.get(a, 1) for a in axes), array.shape[-1]))

    def give(self, array: Array) -> Array:
        """A result, with an axis of iterations only if an argument had one."""
        if not self.batched:
            return array[..., 0][()]
        return np.array(np.broadcast_to(array, (*array.shape[:-1], self.sizes.get("iter", 1))))
