"""The array type of the numerics, and arithmetic that is safe at zero."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


def ratio(top: Any, bottom: Any, empty: Any = 0.0) -> Array:
    """Divide, giving `empty` where the divisor is zero.

    >>> ratio(np.array([1.0, 0.0]), np.array([2.0, 0.0]))
    array([0.5, 0. ])
    """
    if isinstance(bottom, np.ndarray) and isinstance(empty, float) and bottom.all():
        return top / bottom
    zero = bottom == 0
    return np.where(zero, empty, top / np.where(zero, 1.0, bottom))


def total(x: Array) -> Array:
    """Sum over every axis but the last, the iterations."""
    return x.sum(axis=tuple(range(x.ndim - 1)))


def weighted_mean(x: Array, weight: Array, axis: int | tuple[int, ...]) -> Array:
    """Mean of `x` by `weight`; the plain mean where the weights are all zero."""
    return ratio((x * weight).sum(axis), weight.sum(axis), x.mean(axis))


def power(base: Array, exponent: Any) -> Array:
    """Raise to a power, skipping the work for the usual exponent of one."""
    return base if np.asarray(exponent == 1).all() else base**exponent


def weighed(numbers: Any, weight: Any) -> Array:
    """Numbers times weight, where no fish weigh nothing even if their weight is missing."""
    product = numbers * weight
    if isinstance(weight, np.ndarray) and not np.isnan(weight).any():
        return product
    return np.where(numbers == 0, 0.0, product)


def pooled_weight(landed: Any, landed_wt: Any, discarded: Any, discarded_wt: Any) -> Array:
    """Mean weight of landings and discards together; the landings' where there are neither."""
    if isinstance(discarded, np.ndarray) and not discarded.any():
        parts = (landed, landed_wt, discarded, discarded_wt)
        return np.broadcast_to(landed_wt, np.broadcast_shapes(*map(np.shape, parts)))
    both = weighed(landed, landed_wt) + weighed(discarded, discarded_wt)
    return np.where(discarded == 0, landed_wt, ratio(both, landed + discarded))


def without_nan(x: Array) -> Array:
    """Zero in place of missing values."""
    missing = np.isnan(x)
    return np.where(missing, 0.0, x) if missing.any() else x
