"""A quasi-Newton search for many problems at once, each of which goes its own way."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from flpy.numerics.arrays import Array

#: (points [n, parameter], the problem of each [n]) → (values [n], gradients [n, parameter])
Evaluate = Callable[[Array, Array], tuple[Array, Array]]

_LONGEST_STEP = 2.0
_BACKTRACKS = 12
_DIFFERENCE = 1e-6


class Search(NamedTuple):
    """Where each search ended. `inverse` approximates the inverse Hessian there."""

    x: Array
    value: Array
    gradient: Array
    inverse: Array
    converged: Array
    steps: Array


def hessian(
    evaluate: Evaluate, x: Array, rows: Array, free: Array, gradient: Array | None = None
) -> Array:
    """Differences of exact gradients among the `free` parameters: [n, free, free].

    They are forward differences if the `gradient` at `x` is given, and central ones otherwise.
    """
    which = np.flatnonzero(free)

    def shifted(step: float) -> Array:
        points = x[:, None] + step * np.eye(x.shape[1])[which]
        slopes = evaluate(points.reshape(-1, x.shape[1]), rows.repeat(len(which)))[1]
        return slopes.reshape(points.shape)[..., which]

    if gradient is None:
        h = (shifted(10 * _DIFFERENCE) - shifted(-10 * _DIFFERENCE)) / (20 * _DIFFERENCE)
    else:
        h = (shifted(_DIFFERENCE) - gradient[:, None, which]) / _DIFFERENCE
    return (h + h.swapaxes(1, 2)) / 2


def inverse_if_definite(h: Array) -> tuple[Array, Array]:
    """The inverse of each matrix, NaN unless it is positive definite, and which are."""
    values, vectors = _eigen(h)
    definite = (values > 1e-13 * values.max(-1, keepdims=True, initial=0.0)).all(-1)
    values = np.where(definite[:, None], values, np.nan)
    return (vectors / values[:, None]) @ vectors.swapaxes(1, 2), definite


def minimise(
    evaluate: Evaluate,
    start: Array,
    rows: Array,
    free: Array,
    tolerance: float,
    max_steps: int,
    inverse: Array | None = None,
) -> Search:
    """Move the `free` parameters by BFGS until no gradient exceeds `tolerance`.

    A search starts from `inverse` [n, free, free] where that is given and finite. Otherwise,
    and whenever it stalls or has gone on for long, it takes the Hessian anew.
    """
    x, n, size = start.copy(), len(start), int(free.sum())
    value, gradient = evaluate(x, rows)
    inverse = np.full((n, size, size), np.nan) if inverse is None else inverse.copy()
    renew: Any = ~np.isfinite(inverse).all((1, 2))
    steps, age = np.zeros(n, int), np.zeros(n, int)
    alive = np.isfinite(value) & np.isfinite(gradient).all(1)

    def flat() -> Array:
        return alive & (np.abs(gradient[:, free]).max(1, initial=0.0) <= tolerance)

    stuck = ~alive
    for _ in range(max_steps):
        at = np.flatnonzero(~stuck & ~flat())
        if not len(at):
            break
        stale = at[renew[at]]
        if len(stale):
            h = hessian(evaluate, x[stale], rows[stale], free, gradient[stale])
            inverse[stale], age[stale] = _descending_inverse(h, gradient[stale][:, free]), 0
        move = np.zeros((len(at), x.shape[1]))
        move[:, free] = -_times(inverse[at], gradient[at][:, free])
        move *= np.minimum(1, _LONGEST_STEP / (np.abs(move).max(1, keepdims=True) + 1e-300))
        move, value[at], slope = _backtrack(
            evaluate, x[at], move, value[at], gradient[at], rows[at]
        )
        inverse[at] = _updated(inverse[at], move[:, free], (slope - gradient[at])[:, free])
        x[at] += move
        gradient[at] = slope
        stalled = ~move.any(1)
        stuck[at] = stalled & (age[at] == 0)
        steps[at] += 1
        age[at] += 1
        renew[at] = stalled | (age[at] >= 10 + size // 2)
    return Search(x, value, gradient, inverse, flat(), steps)


def _times(matrices: Array, vectors: Array) -> Array:
    return (matrices * vectors[:, None]).sum(-1)


def _eigen(h: Array) -> tuple[Array, Array]:
    return np.linalg.eigh(np.where(np.isfinite(h).all((1, 2), keepdims=True), h, 0.0))


def _descending_inverse(h: Array, gradient: Array) -> Array:
    """The inverse Hessian, changed so that each direction leads downhill and not too far."""
    values, vectors = _eigen(h)
    along = np.abs(_times(vectors.swapaxes(1, 2), gradient))
    values = np.maximum(np.abs(values), along + 1e-6)
    return (vectors / values[:, None]) @ vectors.swapaxes(1, 2)


def _backtrack(
    evaluate: Evaluate, x: Array, move: Array, value: Array, gradient: Array, rows: Array
) -> tuple[Array, Array, Array]:
    """Shorten each move until it goes down enough; one that never does becomes zero."""
    move, value, gradient = move.copy(), value.copy(), gradient.copy()
    left = np.arange(len(x))
    for _ in range(_BACKTRACKS):
        found, slope = evaluate(x[left] + move[left], rows[left])
        finite = np.isfinite(found) & np.isfinite(slope).all(1)
        rise = np.where(finite, found, np.inf) - value[left]
        expected = (move[left] * gradient[left]).sum(1)
        # Near the minimum, the fall is smaller than the rounding of the value.
        good = rise <= 1e-4 * expected + 1e-12 * (1 + np.abs(value[left]))
        value[left[good]], gradient[left[good]] = found[good], slope[good]
        left, rise, expected = left[~good], rise[~good], expected[~good]
        if not len(left):
            break
        move[left] *= np.clip(-expected / (2 * (rise - expected) + 1e-300), 0.1, 0.5)[:, None]
    move[left] = 0.0
    return move, value, gradient


def _updated(inverse: Array, step: Array, change: Array) -> Array:
    """The BFGS update, left out where a step met no upward curvature."""
    curvature = (step * change).sum(1, keepdims=True)
    enough = curvature > 1e-10 * np.sqrt((step**2).sum(1) * (change**2).sum(1))[:, None]
    rho = enough / np.where(enough, curvature, 1.0)
    pushed = _times(inverse, change)
    other = rho * ((1 + rho * (pushed * change).sum(1, keepdims=True)) * step / 2 - pushed)
    half = step[:, :, None] * other[:, None]
    return inverse + half + half.swapaxes(1, 2)
