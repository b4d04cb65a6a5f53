"""The objective and its exact gradient, compiled by JAX once for each form and shape."""

import contextlib
import functools
import threading
from typing import Any

import numpy as np

from flpy.errors import ModelError
from flpy.numerics.arrays import Array
from flpy.numerics.catch_conditioned.backend import Backend
from flpy.numerics.catch_conditioned.objective import objective
from flpy.numerics.catch_conditioned.problem import Data, Form, Problem, Structure

#: Points that are evaluated side by side. The number never varies, so one compilation serves
#: any number of iterations, and a result is the same in any batch.
LANES = 16
#: Up to so many (period, gear, age) cells × parameters, optimising one fit's code does not pay.
_SMALL = 500_000
_COMPILING = threading.Lock()


def require_jax() -> Any:
    """Import JAX, or say how to install it."""
    try:
        import jax
    except ImportError as error:
        raise ModelError(
            "fitting the catch-conditioned model needs JAX. "
            'Install it with: pip install "flpy-mse[fit]"'
        ) from error
    return jax


def jax_problems() -> list[str]:
    """The message of `require_jax`, if JAX is absent."""
    try:
        require_jax()
    except ModelError as error:
        return [str(error)]
    return []


def jax_backend() -> Backend:
    """JAX's arrays and loops."""
    require_jax()
    from jax import lax, numpy
    from jax.scipy.special import gammaln

    return Backend(numpy, lax.scan, lax.while_loop, lax.stop_gradient, gammaln)


def _float64() -> Any:
    """A context, local to the thread, in which JAX keeps double precision."""
    jax = require_jax()
    if hasattr(jax, "enable_x64"):
        return jax.enable_x64(True)
    from jax.experimental import enable_x64

    return enable_x64()


@functools.cache
def _compiler_options(level: int) -> dict[str, Any]:
    """Those of the options that halve XLA's time to compile which this version accepts."""
    jax = require_jax()
    wanted = {"xla_backend_optimization_level": level, "xla_cpu_use_fusion_emitters": False}
    accepted = {}
    for name, value in wanted.items():
        with contextlib.suppress(RuntimeError):
            jax.jit(abs, compiler_options={name: value}).lower(1.0).compile()
            accepted[name] = value
    return accepted


@functools.cache
def compiled(form: Form, lanes: int, level: int) -> Any:
    """The function of (structure, data, points) → [lane, value and gradient]."""
    jax, backend = require_jax(), jax_backend()

    def one(structure: Structure, data: Data, point: Any) -> Any:
        value, slope = jax.value_and_grad(objective)(point, Problem(form, structure, data), backend)
        return jax.numpy.concatenate([value[None], slope])

    def alone(structure: Structure, data: Data, points: Any) -> Any:
        return one(structure, *jax.tree.map(lambda x: x[0], (data, points)))[None]

    evaluate = alone if lanes == 1 else jax.vmap(one, (None, 0, 0))
    return jax.jit(evaluate, compiler_options=_compiler_options(level))


class Gradient:
    """Evaluates a problem's objective and gradient at many points, `lanes` at a time."""

    def __init__(self, problem: Problem, lanes: int = LANES) -> None:
        small = lanes == 1 and problem.data.selectivity[0].size * problem.form.size <= _SMALL
        self._lanes = lanes
        self._data = problem.data
        with _COMPILING, _float64():
            self._function = compiled(problem.form, lanes, 0 if small else 1)
            self._structure = require_jax().device_put(problem.structure)

    def __call__(self, points: Array, rows: Array) -> tuple[Array, Array]:
        """Values [point] and gradients [point, parameter], each for its iteration in `rows`."""
        out = np.empty((len(points), 1 + points.shape[1]))
        with _float64():
            for first in range(0, len(points), self._lanes):
                some = np.arange(first, min(first + self._lanes, len(points)))
                full = np.resize(some, self._lanes)
                data = (x if x is None else x.take(rows[full], 0, mode="clip") for x in self._data)
                found = self._function(self._structure, Data(*data), points[full])
                out[some] = np.asarray(found)[: len(some)]
        return out[:, 0], out[:, 1:]
