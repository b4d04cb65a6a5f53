"""Growth curves and ogives. All arguments broadcast against each other."""

from typing import Any

import numpy as np

from flpy.numerics.arrays import Array


def von_bertalanffy(
    age: Any, linf: Any, k: Any, t0: Any = 0.0, start: Any = 0.0, end: Any = 1.0
) -> Array:
    """Length at exact age, L∞ · (1 − exp(−k · (age − t0))).

    With `start` and `end` (fractions of the year) a whole year's growth happens between them.

    >>> von_bertalanffy([1.0, 1.25, 1.9], linf=60, k=0.45, end=0.25).round(1)
    array([21.7, 35.6, 35.6])
    """
    years, part = np.divmod(np.asarray(age, float) - start, 1.0)
    grown = np.maximum(years + np.minimum(part / (end - start), 1.0), 0.0)
    return -linf * np.expm1(-k * (grown - t0))


def von_bertalanffy_age(
    length: Any, linf: Any, k: Any, t0: Any = 0.0, start: Any = 0.0, end: Any = 1.0
) -> Array:
    """The age at which a length is reached: the inverse of `von_bertalanffy`.

    A length of `linf` or more is never reached, and gives infinity.

    >>> von_bertalanffy_age([30.0, 60.0], linf=60, k=0.45).round(3)
    array([1.54,  inf])
    """
    left = 1 - np.asarray(length, float) / linf
    years, part = np.divmod(t0 - np.log(np.where(left <= 0, 1.0, left)) / k, 1.0)
    return np.where(left <= 0, np.inf, years + start + part * (end - start))


def length_to_weight(length: Any, a: Any, b: Any) -> Array:
    """Weight at length, a · length^b.

    >>> length_to_weight([10.0, 20.0], a=0.01, b=3)
    array([10., 80.])
    """
    return a * np.asarray(length, float) ** b


def weight_to_length(weight: Any, a: Any, b: Any) -> Array:
    """Length at weight: the inverse of `length_to_weight`."""
    return (np.asarray(weight, float) / a) ** (1 / b)


def ramp(x: Any, midpoint: Any, width: Any) -> Array:
    """An ogive that rises in a straight line from 0 to 1 over `width`; zero is a knife edge.

    >>> ramp([30, 35, 38, 45], midpoint=35, width=10)
    array([0. , 0.5, 0.8, 1. ])
    """
    sharp = np.equal(width, 0)
    if sharp.any():
        gradual = ramp(x, midpoint, np.where(sharp, 1.0, width))
        return np.where(sharp, np.greater_equal(x, midpoint), gradual)
    rise = np.asarray(np.divide(x, width) - (np.divide(midpoint, width) - 0.5))
    return np.clip(rise, 0.0, 1.0, out=rise)


def logistic(x: Any, midpoint: Any, to95: Any) -> Array:
    """An ogive that is 0.5 at `midpoint` and 0.95 at `midpoint + to95`.

    >>> logistic([35, 40], midpoint=35, to95=5).round(2)
    array([0.5 , 0.95])
    """
    exponent = (midpoint - np.asarray(x, float)) * (np.log(19) / to95)
    return 1 / (1 + np.exp(np.minimum(exponent, 700.0)))


def double_normal(
    x: Any,
    left: Any,
    right: Any,
    left_sd: Any,
    right_sd: Any,
    left_floor: Any = 0.0,
    right_floor: Any = 0.0,
) -> Array:
    """A dome that is 1 from `left` to `right`, and falls to a floor as a normal curve each side.

    >>> double_normal([4, 6, 8, 30], left=5, right=7, left_sd=1, right_sd=2).round(2)
    array([0.61, 1.  , 0.88, 0.  ])
    """
    x = np.asarray(x, float)
    rising = x < left
    distance = np.where(rising, (x - left) / left_sd, np.maximum(x - right, 0.0) / right_sd)
    floor = np.where(rising, left_floor, right_floor)
    return floor + (1 - floor) * np.exp(-(distance**2) / 2)
