"""The efforts that maximise a fleet's profit, found for all iterations at once.

Profit has kinks where a quota starts to force discarding, and may have several peaks. Kinks and
constraints are smoothed, Newton's method follows each of several starts as the smoothing shrinks,
and the best end is kept. The number of steps is fixed, so no iteration depends on another.
"""

import itertools
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from flpy.numerics.arrays import Array

#: From scaled efforts [..., metier, iter], each of order one, gives rows [..., row, iter]: the
#: profit that no quota affects; the revenue from each of `capped` stocks; the use of their quotas,
#: above one of which the revenue shrinks in proportion; and uses that must not exceed one.
Outcomes: TypeAlias = Callable[[Array], Array]

_SMOOTHING = np.repeat(10.0 ** -np.arange(2.0, 9.5), [4, 4, 4, 4, 4, 4, 4, 5])
_PENALTY = 200.0
_STEP_LENGTHS = np.array([2.0, 1.0, 0.5, 0.2, 0.05, 0.01, 1e-3, 1e-4, 0.0])
_LEVELS = (0.02, 0.1, 0.25, 0.5, 0.75, 0.98)
_NEGLIGIBLE = 1e-6


def _excess(use: Array, smoothing: float) -> tuple[Array, Array, Array]:
    """A smooth max(0, use − 1), with its first two derivatives."""
    over = use - 1
    root = np.sqrt(over**2 + 4 * smoothing**2)
    value = np.where(over > 0, (over + root) / 2, 2 * smoothing**2 / (root + np.abs(over)))
    return value, value / root, 2 * smoothing**2 / root**3


def _parts(rows: Array, capped: int) -> list[Array]:
    return np.split(rows, [1, 1 + capped, 1 + 2 * capped], axis=-2)


def _merit(rows: Array, x: Array, capped: int, smoothing: float) -> Array:
    plain, revenue, use, limits = _parts(rows, capped)
    kept = revenue / (1 + _excess(use, smoothing)[0])
    penalty = _PENALTY * _excess(limits, smoothing / _PENALTY**0.5)[0].sum(-2)
    return plain[..., 0, :] + kept.sum(-2) - penalty + smoothing * np.log(x).sum(-2) / 10


def _newton_step(outcomes: Outcomes, x: Array, capped: int, smoothing: float) -> Array:
    """An uphill step [start, metier, iter]; each row's Hessian is taken to be diagonal."""
    count = x.shape[1]
    h = 1e-4 * x + 1e-8
    shifts = np.eye(count)[:, None, :, None] * h
    rows = outcomes(np.concatenate([x[None], x + shifts, x + 2 * shifts]))
    centre, near, far = rows[0], rows[1 : 1 + count], rows[1 + count :]
    widths = h.transpose(1, 0, 2)[:, :, None]
    slope = (4 * (near - centre) - (far - centre)) / (2 * widths)  # [metier, start, row, iter]
    bend = (far - 2 * near + centre) / widths**2

    plain, revenue, use, limits = _parts(centre, capped)
    over, over_1, over_2 = _excess(use, smoothing)
    kept = 1 / (1 + over)
    kept_1, kept_2 = -over_1 * kept**2, (2 * over_1**2 * kept - over_2) * kept**2
    _, limit_1, limit_2 = _excess(limits, smoothing / _PENALTY**0.5)
    first = np.concatenate([np.ones_like(plain), kept, revenue * kept_1, -_PENALTY * limit_1], -2)
    second = np.concatenate([0 * plain, 0 * kept, revenue * kept_2, -_PENALTY * limit_2], -2)
    _, by_revenue, by_use, _ = _parts(slope, capped)
    cross = (by_revenue[:, None] * by_use * kept_1).sum(-2)
    hessian = (slope[:, None] * slope * second).sum(-2) + cross + cross.swapaxes(0, 1)
    barrier = smoothing / 10 / x.swapaxes(0, 1)
    hessian[range(count), range(count)] += (bend * first).sum(-2) - barrier / x.swapaxes(0, 1)
    gradient = (slope * first).sum(-2) + barrier

    values, vectors = np.linalg.eigh(hessian.transpose(2, 3, 0, 1))
    along = (vectors * gradient.transpose(1, 2, 0)[..., None]).sum(-2)
    step = (vectors * (along / (np.abs(values) + 1e-12))[..., None, :]).sum(-1).swapaxes(1, 2)
    longest = np.maximum(np.abs(step), -step / x * 1.01).max(1, keepdims=True)
    return step / np.maximum(longest, 1.0)


def _pick(candidates: Array, scores: Array) -> Array:
    """Along the first axis, the candidate [..., metier, iter] with the best score [..., iter]."""
    best = np.where(np.isnan(scores), -np.inf, scores).argmax(0)
    return np.take_along_axis(candidates, best[None, ..., None, :], 0)[0]


def _starts(outcomes: Outcomes, count: int, width: int, capped: int) -> Array:
    """The best level of each metier alone, of each with its best partner, and of all together."""
    alone = np.eye(count)
    groups = [alone[[m]] for m in range(count)] + [np.ones((1, count))] * (count > 1)
    if count > 2:
        groups += [
            np.array([alone[m] + other for other in np.delete(alone, m, 0)]) for m in range(count)
        ]
    starts = []
    for directions in groups:
        points = [level * d + 1e-3 for level, d in itertools.product(_LEVELS, directions)]
        x = np.array(points)[:, :, None] + np.zeros(width)
        starts.append(_pick(x, _merit(outcomes(x), x, capped, _SMOOTHING[0])))
    return np.array(starts)


def maximise(outcomes: Outcomes, count: int, width: int, capped: int) -> tuple[Array, Array]:
    """The scaled efforts [metier, iter] of `count` metiers, and whether they have converged."""
    x = _starts(outcomes, count, width, capped)
    for smoothing in _SMOOTHING:
        step = _newton_step(outcomes, x, capped, smoothing)
        trials = np.maximum(x + _STEP_LENGTHS[:, None, None, None] * step, x / 200)
        merits = _merit(outcomes(trials), trials, capped, smoothing)
        x, gain = _pick(trials, merits), merits.max(0) - merits[-1]
    rows = outcomes(x)
    scores = _merit(rows, x, capped, _SMOOTHING[-1])
    worst = _parts(rows, capped)[3].max(-2, keepdims=True)
    fit = np.concatenate([x, np.maximum(gain[:, None] / 1e-6, (worst - 1) / 1e-6)], 1)
    best = _pick(fit, scores)
    return np.where(best[:-1] > _NEGLIGIBLE, best[:-1], 0.0), best[-1] <= 1
