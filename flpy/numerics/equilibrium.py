"""A stock under a constant Fbar: per-recruit quantities, equilibria and reference points."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

from flpy.numerics import baranov
from flpy.numerics.arrays import Array, ratio
from flpy.numerics.forecast import Year

Function: TypeAlias = Callable[[Any], Array]

_GRID_POINTS = 48
_HALVINGS = 40
_GOLDEN_STEPS = 36
_GOLDEN = (3 - np.sqrt(5)) / 2
_STEP = 1e-6

# The SSB at which each named curve just replaces its spawners, given the SSB per recruit.
_REPLACEMENT: dict[str, Callable[..., Any]] = {
    "bevholt": lambda spr, a, b: a * spr - b,
    "ricker": lambda spr, a, b: ratio(np.log(np.maximum(a * spr, 1.0)), b, np.inf),
    "segreg": lambda spr, a, b: np.where(a * spr >= 1, a * b * spr, 0.0),
    "shepherd": lambda spr, a, b, c: b * np.maximum(a * spr - 1, 0.0) ** (1 / c),
}


def survivorship(z: Array, plusgroup: bool) -> Array:
    """Numbers at age for each recruit, under the total mortality `z`.

    >>> survivorship(np.log([2.0, 2.0, 2.0]), plusgroup=True)
    array([1. , 0.5, 0.5])
    """
    numbers = baranov.survivors(1.0, np.cumsum(z, axis=0) - z)
    if plusgroup:
        numbers[-1] /= -np.expm1(-z[-1])
    return numbers


def per_recruit(year: Year, fbar: Any, shares: Any = 1.0) -> Array:
    """Numbers at age for each recruit, of which each unit gets its share."""
    return shares * survivorship(year.m + year.selectivity * fbar, year.plusgroup)


def recruitment(spr: Array, model: Any, curve: Function, params: Mapping[str, Any]) -> Array:
    """Equilibrium recruitment for an SSB per recruit `spr`; zero where the stock dies out.

    `curve` gives recruits from SSB. Named models have a closed form in `params`; for any other,
    this is the largest equilibrium between an SSB of 1e-9 and 1e18.
    """
    if model == "geomean":
        return curve(spr)
    if model in _REPLACEMENT:
        return ratio(np.maximum(_REPLACEMENT[model](spr, **params), 0.0), spr)

    def shortfall(log_ssb: Any) -> Array:
        ssb = np.exp(log_ssb)
        return ssb - curve(ssb) * spr

    log_ssb = first_root(shortfall, np.log(10) * np.arange(18, -9.5, -0.5))
    return ratio(np.nan_to_num(np.exp(log_ssb)), spr)


def f_grid(f_max: float) -> Array:
    """Values of Fbar from zero to `f_max`, closest together where reference points lie."""
    return f_max * np.linspace(0, 1, _GRID_POINTS) ** 2


def _tabulate(function: Function, grid: Array) -> Array:
    return np.stack([function(x) for x in grid])


def first_root(function: Function, grid: Array) -> Array:
    """Where along `grid` a function first stops being positive; NaN if it never does."""
    positive = _tabulate(function, grid) > 0
    after = np.argmin(positive, axis=0)
    inside, outside = grid[np.maximum(after - 1, 0)], grid[after]
    for _ in range(_HALVINGS):
        middle = (inside + outside) / 2
        stays = function(middle) > 0
        inside, outside = np.where(stays, middle, inside), np.where(stays, outside, middle)
    return np.where(positive.all(axis=0), np.nan, outside)


def peak(function: Function, grid: Array) -> Array:
    """Where a function is highest; NaN if it is still rising at the end of `grid`."""
    best = np.argmax(_tabulate(function, grid), axis=0)
    low, high = grid[np.maximum(best - 1, 0)], grid[np.minimum(best + 1, len(grid) - 1)]
    kept = grid[best]
    top = function(kept)
    for _ in range(_GOLDEN_STEPS):  # Golden-section search, which never gives up its best point.
        trial = kept + _GOLDEN * (np.where(high - kept > kept - low, high, low) - kept)
        value = function(trial)
        better = value > top
        kept, beaten = np.where(better, trial, kept), np.where(better, kept, trial)
        top = np.where(better, value, top)
        low, high = np.where(beaten < kept, beaten, low), np.where(beaten > kept, beaten, high)
    return np.where(kept > grid[-1] * (1 - 1e-4), np.nan, kept)


def f_of_slope(yield_per_recruit: Function, fraction: float, grid: Array) -> Array:
    """The Fbar where yield per recruit rises at `fraction` of its rate at the origin."""

    def slope(fbar: Any) -> Array:
        return yield_per_recruit(fbar + _STEP) - yield_per_recruit(fbar - _STEP)

    wanted = fraction * slope(0.0)
    return first_root(lambda fbar: slope(fbar) - wanted, grid)


def from_steepness(model: str, steepness: Any, virgin_ssb: Any, spr0: Any) -> dict[str, Any]:
    """Parameters of the curve that gives, at 20% of virgin SSB, this share of virgin recruits.

    >>> from_steepness("bevholt", 0.6, 1000.0, 2.0)
    {'a': 600.0, 'b': 200.0}
    """
    if model == "bevholt":
        b = virgin_ssb * (1 - steepness) / (5 * steepness - 1)
        return {"a": (virgin_ssb + b) / spr0, "b": b}
    if model == "ricker":
        rate = np.log(5 * steepness) / 0.8
        return {"a": np.exp(rate) / spr0, "b": rate / virgin_ssb}
    return {"a": 5 * steepness / spr0, "b": virgin_ssb / (5 * steepness)}
