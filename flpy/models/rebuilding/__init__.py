"""Optimal rebuilding plans for several stocks that are caught together.

Describe each `Stock` and `Fishery`, put them in a `Problem`, and solve it for a `Plan`.
"""

from flpy.models.rebuilding.parts import (
    Closure,
    Environment,
    Fishery,
    Predator,
    Steps,
    Stock,
    catchability,
)
from flpy.models.rebuilding.plan import Plan
from flpy.models.rebuilding.problem import Problem

__all__ = [
    "Closure",
    "Environment",
    "Fishery",
    "Plan",
    "Predator",
    "Problem",
    "Steps",
    "Stock",
    "catchability",
]
