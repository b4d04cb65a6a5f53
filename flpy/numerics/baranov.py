"""Baranov's catch equation and its inverses."""

from functools import partial
from typing import Any

import numpy as np

from flpy.numerics.arrays import Array, ratio, total
from flpy.numerics.roots import solve_increasing

_TINY = 1e-100
#: A step of Newton's this small, relative to F, leaves an error of about its square.
_LAST_STEP = 1e-7


def survivors(numbers: Any, z: Any, xp: Any = np) -> Any:
    """Numbers left after a total mortality `z`; `xp` is the array namespace."""
    return numbers * xp.exp(-z)


def mean_survival(z: Any, xp: Any = np) -> Any:
    """Mean fraction alive over a period with total mortality `z`: (1 − exp(−z))/z."""
    minus_z = -_TINY - z
    return xp.expm1(minus_z) / minus_z


def catch(numbers: Any, f: Any, z: Any, xp: Any = np) -> Any:
    """Numbers caught by the part `f` of the total mortality `z`.

    >>> round(float(catch(1000.0, 0.3, 0.5)), 3)
    236.082
    """
    return numbers * f * mean_survival(z, xp)


def _survival_and_slope(f: Array, z: Array) -> tuple[Array, Array]:
    """The mean survival, and the derivative by `f` of the fraction that `f` catches."""
    alive = mean_survival(z)
    return alive, alive + f / z * (1 - alive * z - alive)


def _fraction_and_slope(m: Array, f: Array) -> tuple[Array, Array]:
    """The fraction that `f` catches, and its derivative."""
    alive, slope = _survival_and_slope(f, f + m)
    return f * alive, slope


def solve_multiplier(
    numbers: Array, m: Array, selectivity: Array, weight: Any, target: Array, f_max: Any = 100.0
) -> tuple[Array, Array]:
    """Find the multiplier of `selectivity` whose catch, counted by `weight`, is `target`.

    `m` is all other mortality, other fleets' included. The catch is summed over every axis but
    the last. Returns the multiplier, at most `f_max`, and whether it takes the target.
    """
    exposed, background = numbers * weight * selectivity, m + _TINY

    def caught(level: Array) -> tuple[Array, Array]:
        f = selectivity * level
        alive, slope = _survival_and_slope(f, f + background)
        return level * total(exposed * alive), total(exposed * slope)

    start = ratio(target, total(exposed * mean_survival(m)), f_max)
    return solve_increasing(caught, target, start, f_max)


def solve_f(numbers: Array, m: Array, caught: Array, f_max: float = 100.0) -> Array:
    """Fishing mortality, element by element, that takes `caught` from `numbers`.

    It is zero where there are no fish, and `f_max` where the catch is out of reach.
    """
    share, m = ratio(caught, numbers), m + _TINY
    # Pope's equation is so close that three of Newton's steps usually reach rounding error.
    f = start = -np.log1p(-np.minimum(share * np.exp(m / 2), 0.99))
    with np.errstate(all="ignore"):
        for _ in range(3):
            taken, slope = _fraction_and_slope(m, f)
            step = (share - taken) / slope
            f = f + step
    solved = (np.abs(step) <= _LAST_STEP * f) & (f <= f_max)
    if not solved.all():
        f, rest = np.asarray(f), ~solved
        share, m, start = (np.broadcast_to(x, f.shape)[rest] for x in (share, m, start))
        f[rest] = solve_increasing(partial(_fraction_and_slope, m), share, start, f_max)[0]
    return f
