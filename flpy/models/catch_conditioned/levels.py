"""The catch-conditioned solution of a single period, on plain arrays."""

import numpy as np
from numpy.typing import ArrayLike

from flpy.errors import ModelError, listing, raise_all
from flpy.numerics import baranov
from flpy.numerics.arrays import Array
from flpy.numerics.catch_conditioned import mortality

_NO_LIMIT = 1e6
_AXES = {
    "numbers": ("age",),
    "natural_mortality": ("age",),
    "selectivity": ("fishery", "age"),
    "catch": ("fishery",),
    "weight": ("fishery", "age"),
}


def solve_levels(
    numbers: ArrayLike,
    natural_mortality: ArrayLike,
    selectivity: ArrayLike,
    catch: ArrayLike,
    weight: ArrayLike | None = None,
) -> Array:
    """Fishing levels at which several fisheries take their catches in the same period.

    A fishery's F at age is its level times its selectivity. The catches follow Baranov's
    equation under one total mortality. Any argument may have further leading axes, such as
    iterations. Catches that the stock cannot give raise an error.

    Parameters
    ----------
    numbers
        Fish at the start of the period, [age].
    natural_mortality
        Over the period, [age], or one number.
    selectivity
        [fishery, age].
    catch
        [fishery].
    weight
        What one fish adds to the catch, [fishery, age]: ones for a catch in numbers, which is
        the default.

    Examples
    --------
    >>> solve_levels([1000, 500], [0.2, 0.2], [[0.5, 1], [1, 0]], [200, 100]).round(4)
    array([0.2482, 0.1241])
    """
    given = (numbers, natural_mortality, selectivity, catch, 1.0 if weight is None else weight)
    n, m, selected, caught, w = _checked(dict(zip(_AXES, given, strict=True)))
    n, m, region = n[..., None, :], m[..., None, :], np.ones((caught.shape[-1], 1))
    with np.errstate(all="ignore"):
        try:
            levels = mortality.baranov_levels(n, m, selected, w, caught, region, _NO_LIMIT)
        except np.linalg.LinAlgError:
            levels = np.zeros_like(caught)
        f = levels[..., None] * selected
        taken = (w * baranov.catch(n, f, m + f.sum(-2, keepdims=True))).sum(-1)
    reachable = np.abs(taken - caught) <= 1e-9 * caught
    if not reachable.all():
        places = [p[0] if len(p) == 1 else tuple(p) for p in np.argwhere(~reachable).tolist()]
        raise ModelError(
            f"no levels take the catches: those at position {listing(places)} (from 0) are more "
            "than the selected fish can give."
        )
    return levels


def _checked(given: dict[str, ArrayLike]) -> list[Array]:
    """The arguments as arrays with the same leading axes."""
    arrays, problems = {}, []
    for name, value in given.items():
        try:
            arrays[name] = np.asarray(value, float)
        except (TypeError, ValueError):
            problems.append(f"{name} must be an array of numbers.")
        else:
            if not (np.isfinite(arrays[name]) & (arrays[name] >= 0)).all():
                problems.append(f"{name} has values that are negative, infinite or missing.")
    raise_all(ModelError, "solve_levels", problems)
    if arrays["selectivity"].ndim < 2 or not arrays["selectivity"].size:
        shape = arrays["selectivity"].shape
        raise ModelError(f"solve_levels: selectivity must be [fishery, age], not of shape {shape}.")
    sizes = dict(zip(("fishery", "age"), arrays["selectivity"].shape[-2:], strict=True))
    inner = {name: tuple(sizes[axis] for axis in axes) for name, axes in _AXES.items()}
    for name, x in arrays.items():
        scalar = x.ndim == 0 and name in ("natural_mortality", "weight")
        if not scalar and x.shape[-len(inner[name]) :] != inner[name]:
            axes = ", ".join(_AXES[name])
            problems.append(f"{name} must be [{axes}] = {inner[name]}, not {x.shape}.")
    raise_all(ModelError, "solve_levels", problems)
    leading = [x.shape[: -len(inner[name])] for name, x in arrays.items()]
    try:
        outer = np.broadcast_shapes(*leading)
    except ValueError:
        raise ModelError(f"solve_levels: the leading axes differ: {listing(leading)}.") from None
    return [np.broadcast_to(x, outer + inner[name]) for name, x in arrays.items()]
