"""Settings that are drawn once for each run."""

import math
from typing import Any

import attrs
import numpy as np

from flpy.classes.base import Container
from flpy.classes.quant import FLQuant
from flpy.errors import ModelError
from flpy.numerics.arrays import Array
from flpy.numerics.streams import Streams


@attrs.frozen(eq=False)
class Uniform(Container):
    """A value drawn once for each run, evenly between `low` and `high`."""

    low: float
    high: float

    def __attrs_post_init__(self) -> None:
        if not (math.isfinite(self.high - self.low) and self.low <= self.high):
            raise ModelError(f"Uniform: low ({self.low}) must not be above high ({self.high})")


def as_setting(value: Any) -> Any:
    """A number, a `Uniform`, or a quant with one value for each iteration."""
    if isinstance(value, np.ndarray) and value.ndim == 1:
        return FLQuant(value, iter=range(1, len(value) + 1))
    by_iteration = isinstance(value, FLQuant) and math.prod(value.shape[:-1]) == 1
    if by_iteration or isinstance(value, Uniform):
        return value
    if isinstance(value, int | float | np.number):
        return float(value)
    raise ModelError(
        "expected a number, a range to draw from (low and high, as a Uniform), or an array or "
        f"quant with one value for each iteration; got {' '.join(repr(value).split())[:60]}"
    )


def floats(values: Any) -> tuple[float, ...]:
    """Numbers as a plain tuple."""
    return tuple(np.ravel(np.asarray(values, float)).tolist())


def extremes(setting: Any) -> Array:
    """The lowest and highest values that a setting can take."""
    if isinstance(setting, Uniform):
        return np.array([setting.low, setting.high])
    values = setting._compact if isinstance(setting, FLQuant) else np.asarray(setting, float)
    return np.array([float(values.min()), float(values.max())])


def for_runs(setting: Any, streams: Streams, purpose: str) -> Array:
    """A setting's value in each iteration of `streams`, or the one value that they share."""
    if isinstance(setting, Uniform):
        return setting.low + (setting.high - setting.low) * streams.uniform(purpose)
    values = np.ravel(setting.values if isinstance(setting, FLQuant) else float(setting))
    return values if len(values) in (1, len(streams)) else values[streams.iterations]
