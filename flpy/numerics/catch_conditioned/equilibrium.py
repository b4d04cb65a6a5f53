"""Splines over age, and the equilibrium of a population with seasons and regions."""

import functools
from typing import Any

import numpy as np

from flpy.numerics import baranov
from flpy.numerics.arrays import Array
from flpy.numerics.catch_conditioned.backend import NUMPY, Backend, mix, solve

#: Added to the initial mortality, so that the plus group stays finite.
EXTRA_MORTALITY = 1e-4


@functools.cache
def spline_basis(nodes: int, points: int) -> Array:
    """Matrix from equally spaced nodes to equally spaced points of their cubic spline.

    Both span the same interval, and the spline has no slope at its ends.
    """
    if nodes == 1:
        return np.ones((points, 1))
    if nodes == points:
        return np.eye(nodes)
    from scipy.interpolate import CubicSpline

    spline = CubicSpline(np.linspace(0, 1, nodes), np.eye(nodes), bc_type="clamped")
    return np.asarray(spline(np.linspace(0, 1, points)))


def equilibrium(
    z: Any, movement: Any, recruits: Any, plusgroup: bool, backend: Backend = NUMPY
) -> Any:
    """Numbers [..., region, age] as a year starts, before its first recruits and movement.

    `z` is [..., season, region, age], `movement` [..., season, age, destination, origin] or None,
    and `recruits` [..., season, region]. A season brings recruits, movement, then mortality.
    """
    xp = backend.xp
    seasons, regions, ages = z.shape[-3:]
    eye = np.eye(regions)
    survival = xp.moveaxis(baranov.survivors(1.0, z + EXTRA_MORTALITY, xp), -1, -2)
    step = survival[..., None] * (eye if movement is None else movement)
    batch = np.broadcast_shapes(step.shape[:-4], recruits.shape[:-2])

    def season(state: tuple[Any, Any], inputs: tuple[Any, Any]) -> tuple[Any, tuple[()]]:
        (year, young), (matrix, new) = state, inputs
        return (mix(matrix, year), mix(matrix[..., 0, :, :], young + new[..., None])), ()

    start = xp.broadcast_to(eye, (*batch, ages, regions, regions)), xp.zeros((*batch, regions, 1))
    inputs = xp.moveaxis(step, -4, 0), xp.moveaxis(recruits, -2, 0)
    if seasons == 1:
        (year, young), _ = season(start, (inputs[0][0], inputs[1][0]))
    else:
        (year, young), _ = backend.scan(season, start, inputs)

    cohort = [xp.zeros_like(young)[None]]
    if ages > 2:
        _, (older,) = backend.scan(
            lambda n, x: (mix(x[0], n), (mix(x[0], n),)), young, (xp.moveaxis(year, -3, 0)[1:-1],)
        )
    cohort += [young[None], older] if ages > 2 else [young[None]]
    numbers = xp.moveaxis(xp.concatenate(cohort)[..., 0], 0, -1)
    last = numbers[..., -1]
    if plusgroup:
        last = solve(eye - year[..., -1, :, :], last, xp)
    # With one age, the survivors of a year stay in that age or leave.
    return xp.concatenate([numbers[..., : ages - 1], last[..., None] * (ages > 1 or plusgroup)], -1)
