"""Controls that lie between bounds and meet linear limits, `rows @ x <= limits`."""

from typing import Any

import numpy as np

from flpy.numerics.arrays import Array

TOLERANCE = 1e-10  # the F by which a limit may be passed


def _cheapest(costs: Array, rows: Array, limits: Array, lower: Array, upper: Array) -> Any:
    from scipy.optimize import linprog

    bounds, options = np.column_stack([lower, upper]), {"primal_feasibility_tolerance": TOLERANCE}
    return linprog(costs, rows, limits, bounds=bounds, options=options)


def nearest(x: Array, rows: Array, limits: Array, lower: Array, upper: Array) -> Array | None:
    """The allowed controls with the least sum of changes from `x`, or None if there are none.

    >>> nearest(np.zeros(2), np.array([[-1.0, -2.0]]), -np.ones(1), np.zeros(2), np.ones(2))
    array([0. , 0.5])
    """
    if (rows @ x <= limits + TOLERANCE).all():
        return x
    room = np.append(upper - x, x - lower)
    found = _cheapest(
        np.ones_like(room), np.hstack([rows, -rows]), limits - rows @ x, np.zeros_like(room), room
    )
    if not found.success:
        return None
    rise, fall = found.x.reshape(2, -1)
    return np.clip(x + rise - fall, lower, upper)


def conflict(rows: Array, limits: Array, lower: Array, upper: Array) -> Array:
    """[row]: limits that cannot all be met, as those that set the least possible excess."""
    found = _cheapest(
        np.append(np.zeros_like(lower), 1.0),
        np.column_stack([rows, -np.ones(len(rows))]),
        limits,
        np.append(lower, -np.inf),
        np.append(upper, np.inf),
    )
    return found.ineqlin.marginals < -TOLERANCE
