"""Prices, break-even revenue, investment and discounting."""

from typing import Any

import numpy as np

from flpy.numerics.arrays import Array, ratio


def elastic_price(base_price: Any, base_landings: Any, landings: Any, elasticity: Any) -> Array:
    """A price that rises as landings fall below their base level; the base price if none."""
    return base_price * ratio(base_landings, landings, 1.0) ** elasticity


def break_even_revenue(revenue: Any, variable: Any, fixed: Any) -> Any:
    """The revenue whose margin pays the fixed costs; infinite if there is no margin.

    >>> float(break_even_revenue(100.0, 60.0, 20.0))
    50.0
    """
    margin = np.maximum(revenue - variable, 0.0)
    return ratio(fixed * revenue, margin, np.inf)


def investment(revenue: Array, break_even: Array, share: Any, down: Any, up: Any) -> Array:
    """The relative change in capacity: a share of the revenue beyond break-even, within limits."""
    viable = np.isfinite(break_even)
    surplus = 1 - ratio(np.where(viable, break_even, 0.0), revenue)
    return np.clip(np.where(viable, share * surplus, -down), -down, up)


def discount_factors(years: Any, base: int, rate: float) -> Any:
    """What one unit of money in each year is worth in the base year."""
    return (1 + rate) ** -(years - base + 0.0)
