"""The few operations that NumPy and JAX spell differently."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np


class Backend(NamedTuple):
    """An array namespace with its loops.

    `scan` and `while_loop` follow `jax.lax`; `constant` hides its argument from differentiation.
    """

    xp: Any
    scan: Callable[..., Any]
    while_loop: Callable[..., Any]
    constant: Callable[[Any], Any]
    gammaln: Callable[[Any], Any]


def _scan(step: Callable[..., Any], state: Any, inputs: tuple[Any, ...]) -> Any:
    outputs = []
    for i in range(len(inputs[0])):
        state, output = step(state, tuple(None if x is None else x[i] for x in inputs))
        outputs.append(output)
    return state, tuple(np.stack(np.broadcast_arrays(*x)) for x in zip(*outputs, strict=True))


def _while_loop(goes_on: Callable[[Any], Any], step: Callable[[Any], Any], state: Any) -> Any:
    while goes_on(state):
        state = step(state)
    return state


def _gammaln(x: Any) -> Any:
    from scipy.special import gammaln

    return gammaln(x)


NUMPY = Backend(np, _scan, _while_loop, lambda x: x, _gammaln)


def solve(matrix: Any, vector: Any, xp: Any) -> Any:
    """Solve a stack of linear systems, each with one right-hand side."""
    if matrix.shape[-1] == 1:
        return vector / matrix[..., 0]
    return xp.linalg.solve(matrix, vector[..., None])[..., 0]


def mix(matrix: Any, rows: Any) -> Any:
    """`matrix @ rows` for small matrices, in a form that JAX fuses with its neighbours."""
    return (matrix[..., None] * rows[..., None, :, :]).sum(-2)
