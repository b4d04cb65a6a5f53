"""Stock-recruitment curves, with FLR's names and parameters."""

from collections.abc import Callable
from typing import Any

import numpy as np


def bevholt(ssb: Any, a: Any, b: Any) -> Any:
    """Beverton and Holt: rises to `a`, and is half-way there at `b`."""
    return a * ssb / (b + ssb + 1e-300)


def ricker(ssb: Any, a: Any, b: Any) -> Any:
    """Ricker: slope `a` at the origin, and a peak at 1/`b`."""
    return a * ssb * np.exp(-b * ssb)


def segreg(ssb: Any, a: Any, b: Any) -> Any:
    """Segmented regression: slope `a` up to `b`, level above it."""
    return a * np.minimum(ssb, b)


def shepherd(ssb: Any, a: Any, b: Any, c: Any) -> Any:
    """Shepherd: Beverton-Holt-like at `c` = 1, domed above it."""
    return a * ssb / (1 + (ssb / b) ** c)


def geomean(ssb: Any, a: Any) -> Any:
    """Constant recruitment, whatever the spawning stock."""
    return a * np.ones_like(ssb)


CURVES: dict[str, Callable[..., Any]] = {
    curve.__name__: curve for curve in (bevholt, ricker, segreg, shepherd, geomean)
}
