"""A bounded root search, run for many iterations at once."""

from collections.abc import Callable
from typing import Any

import numpy as np

from flpy.numerics.arrays import Array

MAX_STEPS = 200


def solve_increasing(
    function: Callable[[Array], tuple[Array, Array]],
    target: Array,
    start: Array,
    upper: Any,
    rtol: float = 1e-13,
) -> tuple[Array, Array]:
    """Find x in [0, upper] where an increasing function, zero at zero, meets the target.

    Newton steps are kept inside a bracket by bisection. An element stops as soon as it has
    converged, so its result does not depend on the others.

    Parameters
    ----------
    function
        Gives the value and the slope at x.
    start
        A first guess, in the shape of the result.

    Returns
    -------
    x, reached
        Where the target is out of reach, x is `upper` and `reached` is false.
    """
    x = np.where(target > 0, np.minimum(start, upper), 0.0)
    low, high = np.zeros_like(x), np.full_like(x, np.inf)
    tolerance = rtol * target
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        for _ in range(MAX_STEPS):
            value, slope = function(x)
            gap = target - value
            missed = np.abs(gap) > tolerance
            if not missed.any():
                break
            short = gap > 0
            low, high = np.where(short, x, low), np.where(short, high, x)
            active = missed & (low < upper) & (high - low > 1e-15 * low)
            if not active.any():
                break
            step = np.minimum(x + gap / slope, upper)
            inside = (step > low) & (step < high)
            if not inside.all():
                step = np.where(inside, step, np.minimum((low + high) / 2, upper))
            x = np.where(active, step, x)
    return x, (np.abs(gap) <= 1e-8 * target) | (target <= 0)
