"""Survival, ageing and spawning of an age-structured population."""

from typing import Any

import numpy as np

from flpy.numerics.arrays import ratio
from flpy.numerics.baranov import survivors

#: The F that stands for a catch of every fish.
F_MAX = 10.0
_ROUNDING = 1e-14


def advance(numbers: Any, recruits: Any = 0.0, plusgroup: bool = True, xp: Any = np) -> Any:
    """Make survivors one year older (ages on the first axis) and add the recruits.

    >>> advance(np.array([4.0, 2.0, 1.0]), 10.0)
    array([10.,  4.,  3.])
    """
    shape = xp.broadcast_shapes(numbers.shape[1:], xp.shape(recruits))
    numbers = xp.broadcast_to(numbers, (len(numbers), *shape))
    older = [xp.broadcast_to(recruits, (1, *shape)), numbers[:-1]]
    if not plusgroup:
        return xp.concatenate(older)
    if len(numbers) == 1:
        return older[0] + numbers
    return xp.concatenate([older[0], numbers[:-2], numbers[-2:-1] + numbers[-1:]])


def spawning_biomass(numbers: Any, weight: Any, maturity: Any, z_before: Any, xp: Any = np) -> Any:
    """Mature biomass at each age, after the mortality `z_before` that precedes spawning."""
    return survivors(weight * maturity, z_before, xp) * numbers


def mid_season(numbers: Any, m: Any) -> Any:
    """Numbers after half of the season's natural mortality, when a pulse fishery takes place."""
    return survivors(numbers, m / 2)


def pulse_survivors(numbers: Any, m: Any, caught: Any) -> Any:
    """Numbers at the end of a season whose catch was taken at its middle (Pope's equation)."""
    return mid_season(np.maximum(mid_season(numbers, m) - caught, 0.0), m)


def pulse_mortality(numbers: Any, m: Any, caught: Any) -> Any:
    """The F that leaves the same survivors as a catch at mid-season, at most `F_MAX`."""
    taken = np.minimum(ratio(caught, mid_season(numbers, m)), -np.expm1(-F_MAX))
    return -np.log1p(-taken)


def cohort_mortality(numbers: Any, next_numbers: Any, m: Any) -> Any:
    """F from the decline of cohorts over a year, between zero and `F_MAX`."""
    with np.errstate(divide="ignore"):
        f = -np.log(ratio(next_numbers, numbers, 1.0)) - m
    return np.where(f < _ROUNDING, 0.0, np.minimum(f, F_MAX))
