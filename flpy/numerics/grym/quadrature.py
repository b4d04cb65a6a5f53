"""Integrals and means over the nodes of a year (the first axis), by the trapezoidal rule."""

from typing import Any

import numpy as np

from flpy.errors import ModelError
from flpy.numerics.arrays import Array


def mean_weights(count: int) -> Array:
    """Weights that give the trapezoidal mean over `count` consecutive nodes."""
    weights = np.ones(count)
    weights[[0, -1]] = 0.5
    return weights / weights.sum()


def weighted_sum(weights: Array, values: Array) -> Array:
    """Sum `values` by `weights` along the first axis."""
    return (weights.reshape(-1, *[1] * (values.ndim - 1)) * values).sum(0)


def integrate(values: Any, step: float | None = None, cumulative: bool = False) -> Array:
    """Integrate along the first axis, whose nodes are `step` apart (by default they span a year).

    With `cumulative`, give the integral up to every node.

    >>> integrate([0.0, 1.0, 2.0], cumulative=True)
    array([0.  , 0.25, 1.  ])
    """
    values = np.asarray(values, float)
    if values.ndim == 0 or len(values) < 2:
        raise ModelError("an integral needs values at two nodes or more, on the first axis")
    step = 1 / (len(values) - 1) if step is None else step
    panels = (values[1:] + values[:-1]) * (step / 2)
    if not cumulative:
        return panels.sum(0)
    return np.concatenate([np.zeros_like(panels[:1]), panels.cumsum(0)])


def checked_nodes(nodes: Any, count: int, name: str = "nodes") -> Array:
    """Return `nodes` as an array, if they are among the `count` nodes of the year."""
    found = np.atleast_1d(nodes)
    if found.ndim != 1 or not len(found) or found.dtype.kind not in "iu":
        raise ModelError(f"{name} must be one or more whole numbers; got {nodes!r}")
    if found.min() < 0 or found.max() >= count:
        raise ModelError(
            f"{name} must lie from 0 to {count - 1}; they run from {found.min()} to {found.max()}"
        )
    return found


def interval_mean(values: Any, nodes: Any) -> Array:
    """The mean over time of `values` during the consecutive `nodes`, counted from 0.

    >>> interval_mean([[1.0, 10.0], [2.0, 10.0], [5.0, 10.0]], [0, 1, 2])
    array([ 2.5, 10. ])
    """
    values = np.asarray(values, float)
    during = values[checked_nodes(nodes, len(values))]
    return weighted_sum(mean_weights(len(during)), during)
