"""The protected Newton step that finds each fleet's F from its catch."""

from typing import Any

import numpy as np

from flpy.numerics.arrays import Array
from flpy.numerics.grym.compiled import Pointer, helper, kernel, pointers, row

MAX_STEPS = 2000
TOLERANCE = 1e-11
_NEWTON_STEPS = 40
_SMALLEST_PIVOT = 1e-9


@helper
def step(
    count: int,
    n: int,
    f: Pointer,
    rate: Pointer,
    slope: Pointer,
    target: Pointer,
    f_max: float,
    scratch: Pointer,
) -> bool:
    """Move `f` towards the `target` catches, or return True if it is there.

    A fleet's catch is f × `rate`, and `slope[k, j]` is the derivative of rate k by f j. A fleet
    whose target is not positive keeps its f. A fleet that would pass `f_max` is pinned there and
    the step is taken again for the others. Should Newton's method cycle, the search restarts
    with f = target / rate, which rises slowly but surely to the smallest solution.
    `scratch` has room for n × (n + 2) numbers, for n fleets.
    """
    pinned, system, width = scratch, row(scratch, 1, n), n + 1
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
        # Each fleet's equation is divided by its rate, so catches of any size weigh the same.
        for k in range(n):
            factor = f[k] / rate[k] if pinned[k] < 0 else 0.0
            for j in range(n):
                system[k * width + j] = factor * slope[k * n + j] + (j == k)
            system[k * width + n] = (target[k] / rate[k] if pinned[k] < 0 else pinned[k]) - f[k]
        rising = True
        for k in range(n):
            pivot = system[k * width + k]
            rising = rising and pivot > _SMALLEST_PIVOT
            for i in range(n):
                factor = system[i * width + k] / pivot
                for j in range(k + 1, width if i != k else 0):
                    system[i * width + j] -= factor * system[k * width + j]
        if not rising:  # More fishing no longer brings more catch.
            break
        worst, highest = -1, f_max
        for k in range(n):
            system[k * width + n] = f[k] + system[k * width + n] / system[k * width + k]
            if pinned[k] < 0 and system[k * width + n] > highest:
                worst, highest = k, system[k * width + n]
        if worst < 0:
            for k in range(n):
                f[k] = max(system[k * width + n], f[k] / 4) if pinned[k] < 0 else pinned[k]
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
def _step_each(count: int, n: int, f_max: float, arrays: tuple[Array, ...], done: Array) -> None:
    f, rate, slope, target, scratch = pointers(arrays)
    for i in range(len(done)):
        own = row(f, i, n), row(rate, i, n), row(slope, i, n * n), row(target, i, n)
        done[i] = done[i] or step(count, n, *own, f_max, scratch)


def solve(rates: Any, target: Array, f_max: float) -> tuple[Array, Array]:
    """Find F [fleet, iter] for the `target` catches, and whether each iteration converged.

    `rates(f)` gives the catch per unit of F [fleet, iter] and its derivatives by each fleet's F
    [fleet, fleet, iter].
    """
    fleets, iters = target.shape
    f, done = np.zeros((iters, fleets)), np.zeros(iters, bool)
    scratch = np.empty(fleets * (fleets + 2))
    wanted = np.array(target.T, float, order="C")
    for count in range(MAX_STEPS):
        rate, slope = (np.array(np.moveaxis(x, -1, 0), order="C") for x in rates(f.T))
        _step_each(count, fleets, float(f_max), (f, rate, slope, wanted, scratch), done)
        if done.all():
            break
    return f.T, done
