"""Lognormal, autocorrelated multiplicative errors."""

from typing import Any

import numpy as np

from flpy.numerics.arrays import Array


def log_sd(cv: Any) -> Any:
    """Standard deviation of the logarithm of a lognormal variable with this CV."""
    return np.sqrt(np.log1p(cv**2))


def autocorrelate(deviates: Array, rho: Any) -> Array:
    """Turn independent standard normals into a stationary AR(1) series along the first axis."""
    if not np.any(rho):
        return deviates
    series = deviates * np.sqrt(1 - rho**2)
    series[0] = deviates[0]
    rho = np.broadcast_to(rho, series.shape)
    for step in range(1, len(series)):
        series[step] += rho[step] * series[step - 1]
    return series


def lognormal(deviates: Array, sd: Any, mean_one: bool = True) -> Array:
    """Multipliers whose logarithm has this `sd`, with a mean (or else a median) of one."""
    return np.exp(sd * deviates - (sd**2 / 2 if mean_one else 0.0))
