"""Many small, bounded least-squares problems, solved side by side."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from flpy.numerics.arrays import Array

#: Gives residuals [observation, problem] from parameters [parameter, problem] and the problems'
#: numbers.
Residuals: TypeAlias = Callable[[Array, Array], Array]

MAX_STEPS = 300
_DIFFERENCE = 1e-7


def sum_of_squares(residuals: Array) -> Array:
    """Sum of squares of each problem; infinite where a residual is not a number."""
    squares = (np.ascontiguousarray(residuals.T) ** 2).sum(1)  # in one order for any batch
    return np.where(np.isnan(squares), np.inf, squares)


def jacobian(residuals: Residuals, x: Array, which: Array, at_x: Array, steps: Array) -> Array:
    """Forward differences, as [problem, observation, parameter]."""
    axes = np.eye(len(x))[:, :, None]
    slopes = [(residuals(x + axes[i] * steps, which) - at_x) / steps[i] for i in range(len(x))]
    return np.nan_to_num(np.ascontiguousarray(np.stack(slopes).T), posinf=0.0, neginf=0.0)


def minimise(
    residuals: Residuals, start: Array, lower: Array, upper: Array
) -> tuple[Array, Array, Array]:
    """Levenberg and Marquardt's method, for parameters scaled to change by about one.

    `start`, `lower` and `upper` are [parameter, problem]. A problem stops as soon as it has
    converged, so its result does not depend on the others.

    Returns
    -------
    x, squares, converged
    """
    x = np.clip(start, lower, upper)
    which = np.arange(x.shape[1])
    errors = residuals(x, which)
    squares = sum_of_squares(errors)
    damping = np.full(len(which), 1e-4)
    which = which[np.isfinite(squares) & (len(x) > 0)]
    for _ in range(MAX_STEPS):
        if not len(which):
            break
        here, low, high = x[:, which], lower[:, which], upper[:, which]
        inwards = np.where(high - here < here - low, -_DIFFERENCE, _DIFFERENCE)
        size = np.maximum(np.abs(here), 1.0)
        slopes = jacobian(residuals, here, which, errors[:, which], inwards * size)
        step = _step(slopes, errors[:, which], damping[which], here <= low, here >= high)
        step /= np.maximum(np.abs(step / size).max(0), 1.0)
        trial = np.clip(here + step, low, high)
        trial_errors = residuals(trial, which)
        trial_squares = sum_of_squares(trial_errors)
        gain = squares[which] - trial_squares
        better = gain > 0
        moved = which[better]
        x[:, moved], errors[:, moved] = trial[:, better], trial_errors[:, better]
        squares[moved] = trial_squares[better]
        damping[which] = np.maximum(damping[which] * np.where(better, 0.3, 8.0), 1e-10)
        which = which[(np.abs(gain) > 1e-14 * squares[which]) & (damping[which] < 1e10)]
    converged = np.isfinite(squares)
    converged[which] = False
    return x, squares, converged


def _step(slopes: Array, errors: Array, damping: Array, at_low: Array, at_high: Array) -> Array:
    gradient = (np.ascontiguousarray(errors.T)[:, None] @ slopes)[:, 0].T
    free = ~((at_low & (gradient > 0)) | (at_high & (gradient < 0))).T
    normal = (slopes.transpose(0, 2, 1) @ slopes) * free[:, :, None] * free[:, None, :]
    diagonal = np.einsum("pkk->pk", normal)
    diagonal += damping[:, None] * diagonal + 1e-30
    return -np.linalg.solve(normal, (gradient.T * free)[:, :, None])[:, :, 0].T
