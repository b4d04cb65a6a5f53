"""Fitting a surplus-production model to catches and indices, for many iterations at once."""

import itertools

import attrs
import numpy as np

from flpy.numerics import least_squares, surplus
from flpy.numerics.arrays import Array, ratio

_LOG_R = np.log([0.01, 2.0])
_LOG_K = np.log([1.5, 1000.0])  # as multiples of the largest catch
_LOG_DEPLETION = np.log([0.02, 1.5])
_GRID = (5, 9, 3)
#: The model's biomass stays above this fraction of K, at a cost.
_FLOOR = 1e-3


@attrs.frozen(eq=False)
class SurplusProblem:
    """Catches [year, iter] and indices [index, year, iter], missing where not observed.

    The unknowns are log r, log(K / the largest catch) and, unless it is given, the log of the
    first biomass over K. Errors are lognormal, with one variance; each catchability is exact.
    `prior` is a median of r and the standard deviation of its logarithm, relative to the errors'.
    """

    catch: Array
    indices: Array
    shape: float
    depletion: float | None
    prior: tuple[float, float] | None

    def biomass(self, x: Array, which: Array | slice = slice(None)) -> tuple[Array, Array]:
        """Biomass [year, iter], and how far the catches would have taken it below its floor."""
        catch = self.catch[:, which]
        r, capacity = np.exp(x[0]), np.exp(x[1]) * np.maximum(catch.max(0), 1e-100)
        path = [capacity * (np.exp(x[2]) if self.depletion is None else self.depletion)]
        shortfall = np.zeros_like(r)
        for taken in catch[:-1]:
            left = path[-1] + surplus.pella_tomlinson(path[-1], r, capacity, self.shape) - taken
            shortfall += np.maximum(_FLOOR - left / capacity, 0.0)
            path.append(np.maximum(left, _FLOOR * capacity))
        return np.array(path), shortfall

    def residuals(self, x: Array, which: Array) -> Array:
        """Log residuals [observation, iter], with the penalties."""
        path, shortfall = self.biomass(x, which)
        indices = self.indices[..., which]
        seen = indices > 0
        errors = np.log(np.where(seen, indices / path, 1.0))
        summed = np.cumsum(errors, axis=1)[:, -1]  # Adds in one order, however many are left.
        errors = seen * (errors - ratio(summed, seen.sum(1))[:, None])
        penalties = [100 * shortfall]
        if self.prior is not None:
            penalties.append((x[0] - np.log(self.prior[0])) / self.prior[1])
        return np.concatenate([errors.reshape(-1, x.shape[1]), penalties])

    def fit(self, previous: Array | None) -> tuple[Array, Array]:
        """The estimates [unknown, iter], and whether they converged inside their bounds.

        The search starts from the best of a grid and the `previous` estimates.
        """
        bounds = [_LOG_R, _LOG_K] + [_LOG_DEPLETION] * (self.depletion is None)
        which = np.arange(self.catch.shape[1])
        lower, upper = np.array(bounds).T[:, :, None] + np.zeros(len(which))
        spans = zip(bounds, _GRID, strict=False)
        levels = [np.linspace(low, high, n + 2)[1:-1] for (low, high), n in spans]
        starts = [np.array(point)[:, None] + 0 * lower for point in itertools.product(*levels)]
        starts += [] if previous is None else [previous]
        squares = [least_squares.sum_of_squares(self.residuals(x, which)) for x in starts]
        start = np.take_along_axis(np.array(starts), np.argmin(squares, 0)[None, None], 0)[0]
        x, _, converged = least_squares.minimise(self.residuals, start, lower, upper)
        enough = (self.indices > 0).sum((0, 1)) > len(x) + len(self.indices)
        return x, converged & enough & ((x > lower) & (x < upper)).all(0)
