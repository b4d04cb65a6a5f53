"""The protected Newton step that finds each fleet's F from its catch."""

from typing import Any

import numba
import numpy as np

from flpy.numerics.arrays import Array

MAX_STEPS = 2000
TOLERANCE = 1e-11
_NEWTON_STEPS = 40
_SMALLEST_PIVOT = 1e-9

# Kernels allocate nothing. Without reference counts they compile and run about twice as fast.
OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "nsz"},
    "no_cfunc_wrapper": True,
    "_nrt": False,
}
kernel = numba.njit(cache=True, **OPTIONS)
helper = numba.njit(no_cpython_wrapper=True, **OPTIONS)
inlined = numba.njit(no_cpython_wrapper=True, forceinline=True, **OPTIONS)


@inlined
def _eliminate(system: Array) -> bool:
    """Solve an augmented system in place; False if more fishing no longer brings more catch."""
    n = system.shape[0]
    for k in range(n):
        pivot = system[k, k]
        if not pivot > _SMALLEST_PIVOT:
            return False
        for j in range(k, n + 1):
            system[k, j] /= pivot
        for i in range(n):
            factor = system[i, k]
            if i != k:
                for j in range(k, n + 1):
                    system[i, j] -= factor * system[k, j]
    return True


@helper
def step(
    count: int,
    f: Array,
    rate: Array,
    slope: Array,
    target: Array,
    f_max: float,
    system: Array,
    pinned: Array,
) -> bool:
    """Move `f` towards the `target` catches, or return True if it is there.

    A fleet's catch is f × `rate`, and `slope[k, j]` is the derivative of rate k by f j. A fleet
    whose target is not positive keeps its f. A fleet that would pass `f_max` is pinned there and
    the step is taken again for the others. Should Newton's method cycle, the search restarts
    with f = target / rate, which rises slowly but surely to the smallest solution.
    """
    n = len(f)
    done = True
    for k in range(n):
        gap = target[k] - f[k] * rate[k]
        if target[k] <= 0 or (f[k] >= f_max and gap >= 0):
            pinned[k] = f[k]
        else:
            pinned[k] = f_max if rate[k] * 1e100 <= target[k] else -1.0
            done = done and abs(gap) <= TOLERANCE * target[k]
    if done:
        return True

    for _ in range(n + 1 if count < _NEWTON_STEPS else 0):
        for k in range(n):
            free = pinned[k] < 0
            for j in range(n):
                system[k, j] = f[k] * slope[k, j] / rate[k] if free else 0.0
            system[k, k] += 1.0
            system[k, n] = (target[k] / rate[k] if free else pinned[k]) - f[k]
        if not _eliminate(system):
            break
        worst, highest = -1, f_max
        for k in range(n):
            if pinned[k] < 0 and f[k] + system[k, n] > highest:
                worst, highest = k, f[k] + system[k, n]
        if worst < 0:
            for k in range(n):
                f[k] = max(f[k] + system[k, n], f[k] / 4) if pinned[k] < 0 else pinned[k]
            return False
        pinned[worst] = f_max

    for k in range(n):
        if count == _NEWTON_STEPS and target[k] > 0:
            f[k] = 0.0
        elif pinned[k] >= 0:
            f[k] = pinned[k]
        else:
            wanted = target[k] / rate[k]
            if count < _NEWTON_STEPS and wanted > f[k] * (1 + TOLERANCE):
                wanted = max(wanted, 1.25 * f[k])
            f[k] = min(wanted, f_max)
    return False


@kernel
def _step_each(
    count: int,
    f: Array,
    rate: Array,
    slope: Array,
    target: Array,
    f_max: float,
    system: Array,
    pinned: Array,
    done: Array,
) -> None:
    for i in range(len(f)):
        if not done[i]:
            done[i] = step(count, f[i], rate[i], slope[i], target[i], f_max, system, pinned)


def solve(rates: Any, target: Array, f_max: float) -> tuple[Array, Array]:
    """Find F [fleet, iter] for the `target` catches, and whether each iteration converged.

    `rates(f)` gives the catch per unit of F [fleet, iter] and its derivatives by each fleet's F
    [fleet, fleet, iter].
    """
    fleets, iters = target.shape
    f, done = np.zeros((iters, fleets)), np.zeros(iters, bool)
    scratch = np.empty((fleets, fleets + 1)), np.empty(fleets)
    wanted = np.array(target.T, float, order="C")
    for count in range(MAX_STEPS):
        rate, slope = (np.array(np.moveaxis(x, -1, 0), order="C") for x in rates(f.T))
        _step_each(count, f, rate, slope, wanted, float(f_max), *scratch, done)
        if done.all():
            break
    return f.T, done
