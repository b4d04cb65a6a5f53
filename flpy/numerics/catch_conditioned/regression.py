"""The regression of fishing levels on effort: its design, likelihoods and predictions."""

from typing import Any

import numpy as np

from flpy.numerics.arrays import Array
from flpy.numerics.catch_conditioned.backend import NUMPY, Backend

LEVEL_OFFSET = 1e-5
LOG_LEVEL_CAP = 0.2
LOG_SCALE_BOUNDS = (-2.0, 2.0)
LOG_DF_BOUNDS = (0.8, 5.0)
_ROOT_2PI = float(np.sqrt(2 * np.pi))


def terms(time: Array, incidents: Array, degree: int, seasonal: bool) -> Array:
    """Columns 1, [sin 2πt, cos 2πt], u, …, u^degree at each `time` (in years).

    u runs from 0 to 1 over the fishery's own `incidents` (a mask, [..., time]).
    """
    first = np.where(incidents, time, time[-1]).min(-1, keepdims=True)
    span = np.where(incidents, time, time[0]).max(-1, keepdims=True) - first
    u = (time - first) / np.where(span > 0, span, 1.0)
    angle = 2 * np.pi * (time % 1)
    harmonics = [np.sin(angle), np.cos(angle)] if seasonal else []
    columns = [np.ones_like(u), *harmonics, *(u**power for power in range(1, degree + 1))]
    return np.stack(np.broadcast_arrays(*columns), -1)


def orthonormal(x: Array, rows: Array) -> Array:
    """X·R⁻¹, where Q·R is the Gram–Schmidt factorisation of the `rows` of X (a mask).

    It equals Q on those rows and extends it to the others. Columns that the earlier ones
    explain become zero. Shapes: [..., row, column] and [..., row].
    """
    used = rows[..., None]
    q = np.zeros(np.broadcast_shapes(x.shape, used.shape))
    for j in range(x.shape[-1]):
        column = x[..., j : j + 1]
        for _ in range(2):  # a second pass restores orthogonality lost to rounding
            column = column - (q * (q * used * column).sum(-2, keepdims=True)).sum(-1)[..., None]
        norm = np.sqrt((used * column**2).sum(-2, keepdims=True))
        q[..., j : j + 1] = column / np.where(norm < 1e-8, np.inf, norm)
    return q


def capped_level(log_level: Any, xp: Any = np) -> Any:
    """The level predicted for a missing catch, bent smoothly to stay below exp(0.2)."""
    room = LOG_LEVEL_CAP - log_level
    bent = 0.01 / (2 - 100 * xp.minimum(room, 0.01))
    return xp.exp(LOG_LEVEL_CAP - xp.where(room >= 0.01, room, bent))


def bounded(raw: Any, bounds: tuple[float, float], xp: Any = np) -> Any:
    """A positive parameter whose logarithm keeps within `bounds`, from an unbounded one."""
    low, high = bounds
    return xp.exp(low + (high - low) * (1 + xp.tanh(raw)) / 2)


def regression_likelihood(
    kind: str,
    residuals: Any,
    rows: Any,
    group: Any,
    shape: Any,
    spread: Any,
    backend: Backend = NUMPY,
) -> tuple[Any, Any]:
    """Negative log-likelihood and σ of each group of fisheries.

    `residuals` and their mask `rows` are [..., time, fishery] and `group` is [fishery, group].
    `shape` [..., group] is the scale α, or Student's degrees of freedom. `spread`, unless None,
    stands in for the residuals' own standard deviation.
    """
    xp = backend.xp

    def summed(x: Any) -> Any:
        return ((rows * x).sum(-2)[..., None] * group).sum(-2)

    def each(x: Any) -> Any:
        return (x[..., None, :] * group).sum(-1)[..., None, :] + (1 - group.sum(-1))

    n = summed(1.0)
    residuals = residuals * rows
    if spread is None and kind == "normal-cauchy":
        spread = np.sqrt(np.pi / 2) * summed(xp.abs(residuals)) / xp.maximum(n, 1) + 1e-12
    elif spread is None:
        spread = xp.sqrt(summed(residuals**2) / xp.maximum(n, 1) + 1e-24)
    sigma = xp.sqrt(1 - 2 / shape) * (0.025 + spread) if kind == "student" else shape * spread
    z2 = (residuals / each(sigma)) ** 2
    if kind == "student":
        log_beta = np.log(np.pi) / 2 + backend.gammaln(shape / 2) - backend.gammaln((shape + 1) / 2)
        tails = (shape + 1) / 2 * summed(xp.log1p(z2 / each(shape)))
        return n * (xp.log(sigma) + xp.log(shape) / 2 + log_beta) + tails, sigma
    core = 0.95 * xp.exp(-z2 / 2) / _ROOT_2PI
    if kind == "normal-cauchy":
        density = core + 0.05 / (3 * np.pi * (1 + z2 / 9))
        return n * xp.log(0.5 + sigma) - summed(xp.log(density)), sigma
    density = 1e-10 + core + 0.05 / 3 * xp.exp(-z2 / 18) / _ROOT_2PI
    return n * xp.log(sigma) - summed(xp.log(density)), sigma


def deviation_penalty(deviations: Any, weight: Any, xp: Any = np) -> Any:
    """The heavy-tailed penalty on each effort deviation of the catch-errors method."""
    x = weight * deviations**2
    return -xp.logaddexp(-x, np.log(0.05) - x / 5)
