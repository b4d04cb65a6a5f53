"""A surplus production curve from known biomasses."""

import numpy as np

from flpy.numerics.arrays import Array, ratio
from flpy.numerics.surplus import pella_tomlinson


def fit_production(biomass: Array, growth: Array, p: float) -> tuple[Array, Array, Array]:
    """Regress growth/biomass on biomass^p, both [year, iteration]; gives r, K and the errors' CV.

    They are missing where the growth rate does not start above zero and fall.

    >>> biomass = np.array([[200.0], [500.0], [800.0]])
    >>> growth = np.array([[64.0], [100.0], [64.0]])
    >>> np.ravel(fit_production(biomass, growth, 1.0)).round(6).tolist()
    [0.4, 1000.0, 0.0]
    """
    biomass, growth = np.broadcast_arrays(biomass, growth)
    alive, scale = biomass > 0, biomass.max(0)
    size, rate = ratio(biomass, scale) ** p, ratio(growth, biomass)
    mean_size, mean_rate = (ratio(x.sum(0), alive.sum(0)) for x in (size, rate))
    centred = (size - mean_size) * alive
    slope = ratio((centred * rate).sum(0), (centred**2).sum(0))
    intercept = mean_rate - slope * mean_size
    usable = np.where((slope < 0) & (intercept > 0), 1.0, np.nan)
    r, capacity = p * intercept * usable, scale * ratio(intercept * usable, -slope) ** (1 / p)
    fitted = pella_tomlinson(biomass, r, capacity, p)
    return r, capacity, np.sqrt(ratio(((growth - fitted) ** 2).sum(0), (fitted**2).sum(0)))
