"""Fishing mortality of the fisheries of one period, from their catches.

Shapes: `numbers` and `m` are [..., region, age], `selectivity` and `weight` [..., fishery, age],
catches and levels [..., fishery]; `region` [fishery, region] marks where each fishery works.
"""

from typing import Any

import numpy as np

from flpy.numerics import baranov
from flpy.numerics.catch_conditioned.backend import NUMPY, Backend, mix, solve

NEWTON_STEPS = 40
LAST_STEP = 1e-5
HARVEST_PENALISED = 0.8
HARVEST_CAP = 0.9
_FEW = 1e-100


def caught_fraction(z: Any, z_max: Any, xp: Any = np) -> Any:
    """Catch per fish and unit of F, (1 − S)/Z, where survival S falls linearly past `z_max`."""
    limited = xp.minimum(z, z_max)
    past = (z - limited) / xp.maximum(z, z_max)
    return (1 - past) * baranov.mean_survival(limited, xp) + past * xp.exp(-z_max)


def limited_mortality(z: Any, z_max: Any, xp: Any = np) -> Any:
    """The mortality that the population suffers: `z` up to `z_max`, never 4/3 of `z_max`."""
    excess = xp.maximum(z - z_max, 0.0)
    return z - excess + excess / (1 + 3 * excess / z_max)


def excess_squared(x: Any, threshold: Any, xp: Any = np) -> Any:
    """The square of what `x` has above `threshold`: the shape of the mortality penalties."""
    return xp.maximum(x - threshold, 0.0) ** 2


def by_region(levels: Any, selectivity: Any, region: Any) -> Any:
    """Level × selectivity, summed over the fisheries of each region."""
    return mix(region.T, levels[..., None] * selectivity)


def catch_and_jacobian(
    levels: Any, exposed: Any, m: Any, selectivity: Any, region: Any, z_max: Any, xp: Any = np
) -> tuple[Any, Any]:
    """Baranov's catch of each fishery and its derivative by each level.

    `exposed` is weight × selectivity × numbers, [..., fishery, age].
    """
    z = m + by_region(levels, selectivity, region)
    h = caught_fraction(z, z_max, xp)
    slope = (xp.exp(-xp.minimum(z, z_max)) - h) / (z + _FEW)
    per_level = (exposed * mix(region, h)).sum(-1)
    rivalry = ((exposed * mix(region, slope))[..., None, :] * selectivity[..., None, :, :]).sum(-1)
    own = np.eye(len(region)) * (per_level + _FEW)[..., None]
    return levels * per_level, own + levels[..., None] * rivalry * (region @ region.T)


def baranov_levels(
    numbers: Any,
    m: Any,
    selectivity: Any,
    weight: Any,
    catch: Any,
    region: Any,
    z_max: Any,
    backend: Backend = NUMPY,
) -> Any:
    """Levels that take `catch`, by at most `NEWTON_STEPS` Newton steps over all the fisheries.

    The search is hidden from differentiation. One more step follows it, whose derivative is
    the implicit function theorem's. Each problem of a stack stops by itself.
    """
    xp = backend.xp
    exposed = weight * selectivity * mix(region, numbers)
    # A catch where no fish is exposed stays untaken, which the caller sees.
    catch = xp.where(exposed.sum(-1) > _FEW, catch, 0.0)
    fixed: tuple[Any, Any, Any, Any, Any] = backend.constant(
        (exposed, m, selectivity, region, z_max)
    )

    def search(state: tuple[Any, Any, Any]) -> tuple[Any, Any, Any]:
        levels, going, count = state
        taken, jacobian = catch_and_jacobian(levels, *fixed, xp)
        step = solve(jacobian, taken - catch, xp)
        # Shorten a step that would take any level more than halfway to zero.
        fall = 2 * xp.where(catch > 0, step / (levels + _FEW), 0.0).max(-1, keepdims=True)
        moved = xp.where(catch > 0, levels - step / xp.maximum(fall, 1.0), 0.0)
        # The relative error after a step is about the square of the step.
        unsettled = (xp.abs(moved - levels) > LAST_STEP * levels).any(-1)
        return xp.where(going[..., None], moved, levels), going & unsettled, count + 1

    alive = mix(region, caught_fraction(fixed[1], fixed[4], xp))
    start = catch / ((fixed[0] * alive).sum(-1) + _FEW)
    levels, _, _ = backend.while_loop(
        lambda state: state[1].any() & (state[2] < NEWTON_STEPS),
        search,
        (start, xp.ones(start.shape[:-1], bool), 0),
    )
    taken, jacobian = catch_and_jacobian(levels, exposed, m, selectivity, region, z_max, xp)
    levels = levels - solve(backend.constant(jacobian), taken - catch, xp)
    return xp.where(catch > 0, xp.maximum(levels, 0.0), 0.0)


def pope_levels(
    numbers: Any, m: Any, selectivity: Any, weight: Any, catch: Any, region: Any, xp: Any = np
) -> Any:
    """Harvest rates that take `catch` at once in the middle of the period."""
    exposed = (weight * selectivity * mix(region, baranov.survivors(numbers, m / 2, xp))).sum(-1)
    return xp.where(exposed > _FEW, catch, 0.0) / xp.maximum(exposed, _FEW)


def pope_mortality(harvest: Any, m: Any, xp: Any = np) -> Any:
    """Total mortality of a period whose summed harvest rate is `harvest`, once capped."""
    return m - xp.log1p(-xp.minimum(harvest, HARVEST_CAP))


def pope_fraction(harvest: Any, m: Any, xp: Any = np) -> Any:
    """Catch per fish and unit of harvest rate; past the cap all fisheries lose alike."""
    return baranov.survivors(HARVEST_CAP / xp.maximum(harvest, HARVEST_CAP), m / 2, xp)
