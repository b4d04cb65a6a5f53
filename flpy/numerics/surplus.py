"""Surplus production of a stock described by its biomass alone."""

from typing import Any

import numpy as np


def pella_tomlinson(biomass: Any, r: Any, K: Any, p: Any = 1.0) -> Any:
    """Growth in one step; `p` = 1 is Schaefer's model.

    >>> pella_tomlinson(500.0, r=0.4, K=1000.0)
    100.0
    """
    return biomass * (r / p) * (1 - (biomass / K) ** p)


def next_biomass(biomass: Any, growth: Any, catch: Any, ceiling: Any = np.inf) -> Any:
    """Biomass after growing, at most to the ceiling, and losing the catch."""
    return np.maximum(np.minimum(biomass + growth, ceiling) - catch, 0.0)


CURVES = {"PellaTom": pella_tomlinson}
