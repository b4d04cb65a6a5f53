"""Maximum-likelihood fits of stock-recruitment curves, with lognormal and AR(1) errors.

The variance is concentrated out of the likelihood, which leaves a least-squares problem. So is
the scale `a` of a named curve, whose other parameters are screened on a grid and then polished.
"""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from flpy.numerics import least_squares
from flpy.numerics.arrays import Array, power, ratio
from flpy.numerics.curves import Curve
from flpy.numerics.recruitment import CURVES

MAX_RHO = 0.999
_POLISHED = 4  # How many of the best starting points are followed to their optimum.
_BLOCK = 400_000  # Residuals held at once while screening.
_FAR = np.log(1e10)  # How far `b` may stray from the data, as a logarithm.
_SHEPHERD_POWERS = np.log([0.5, 1.0, 2.0, 4.0, 9.0])
_SHEPHERD_LIMITS = np.log([0.1, 20.0])


@attrs.frozen(eq=False)
class Fit:
    """Estimates by iteration; NaN, and not `converged`, where the data are too few.

    `sd` is the marginal standard deviation of the log residuals. `covariance` is
    [parameter, parameter, iteration], in the order of `params`.
    """

    params: dict[str, Array]
    sd: Array
    log_likelihood: Array
    covariance: Array
    converged: Array


@attrs.frozen(eq=False)
class _Data:
    """Usable years moved to the front, each with its distance from the one before."""

    log_rec: Array
    values: dict[str, Array]
    used: Array
    gap: Array

    @classmethod
    def of(cls, rec: Array, values: Mapping[str, Array], years: Array) -> "_Data":
        usable = (rec > 0) & np.isfinite(rec) & (values["ssb"] > 0)
        for value in values.values():
            usable = usable & np.isfinite(value)
        order = np.argsort(~usable, axis=0, kind="stable")
        used = np.take_along_axis(usable, order, 0)
        rows = np.where(used, order, order[0])

        def packed(x: Array) -> Array:
            return np.where(used[0], np.take_along_axis(x, rows, 0), 1.0)

        gap = np.where(used[1:], np.diff(years[order], axis=0), 1)
        return cls(np.log(packed(rec)), {k: packed(v) for k, v in values.items()}, used, gap)

    def take(self, columns: Array) -> "_Data":
        values = {name: value[:, columns] for name, value in self.values.items()}
        return _Data(self.log_rec[:, columns], values, self.used[:, columns], self.gap[:, columns])

    def whiten(self, errors: Array, rho: Array | None) -> Array:
        """Independent residuals, scaled so that least squares is maximum likelihood."""
        if rho is None:
            return errors * self.used
        carried = power(rho, self.gap) * self.used[1:]
        spread = np.sqrt(1 - carried**2)
        fresh = (errors[..., 1:, :] - carried * errors[..., :-1, :]) / spread
        scale = np.exp(ratio(np.log(spread).sum(0), self.used.sum(0)))
        return np.concatenate([errors[..., :1, :], fresh], axis=-2) * (self.used * scale)


@attrs.frozen(eq=False)
class _Problem:
    """A curve's free parameters as rows of numbers of order one, with rho last.

    Those of a named curve are logarithms; those of a formula are multiples of `scales`.
    """

    curve: Curve
    free: tuple[str, ...]
    scales: Mapping[str, float] | None
    profiled: bool
    ar1: bool

    def params(self, x: Array) -> dict[str, Array]:
        if self.scales is None:
            return {name: np.exp(row) for name, row in zip(self.free, x, strict=False)}
        return {name: row * self.scales[name] for name, row in zip(self.free, x, strict=False)}

    def errors(self, x: Array, data: _Data) -> Array:
        values = {"a": 1.0} | data.values | self.params(x)
        return data.log_rec - np.log(self.curve(values))

    def residuals(self, x: Array, data: _Data) -> tuple[Array, Array]:
        """Whitened residuals, and the best log(a) if that is concentrated out."""
        errors = self.errors(x, data)
        rho = x[-1] if self.ar1 else data.values["rho"][0] if "rho" in data.values else None
        if not self.profiled:
            return data.whiten(errors, rho), np.zeros(x.shape[1])
        white, ones = data.whiten(np.stack([errors, np.ones_like(errors)]), rho)
        log_a = ratio((white * ones).sum(0), (ones * ones).sum(0))
        return white - log_a * ones, log_a

    def with_rho(self, x: Array, data: _Data) -> Array:
        """Add the row of rho, guessed from the residuals."""
        if not self.ar1:
            return x
        errors = self.errors(x, data) * data.used
        errors = (errors - self.profiled * ratio(errors.sum(0), data.used.sum(0))) * data.used
        rho = ratio((errors[1:] * errors[:-1]).sum(0), (errors**2).sum(0))
        return np.vstack([x, np.nan_to_num(rho)])

    def screen(self, x: Array, data: _Data) -> Array:
        """Sums of squares [point, iteration] at the points `x` [parameter, point, iteration]."""
        _, points, iterations = x.shape
        tiled = data.take(np.tile(np.arange(iterations), points))
        flat = self.with_rho(x.reshape(len(x), points * iterations), tiled)
        squares = least_squares.sum_of_squares(self.residuals(flat, tiled)[0])
        return squares.reshape(points, iterations)


def log_residuals(rec: Array, fitted: Array) -> Array:
    """log(rec/fitted), missing where either is zero."""
    return np.log(np.where(rec > 0, rec, np.nan) / np.where(fitted > 0, fitted, np.nan))


def fit(
    model: Any,
    curve: Curve,
    rec: Array,
    values: Mapping[str, Array],
    years: Array,
    start: Mapping[str, float],
    ar1: bool,
) -> Fit:
    """Fit `curve` to recruits [year, iteration], leaving out years that are missing or zero.

    Parameters
    ----------
    model
        The curve's name, if it is one of the named ones.
    values
        "ssb", and any covariates and fixed parameters ("rho" among them), shaped to broadcast.
    start
        The parameters to estimate, with starting values; a named curve finds its own.
    ar1
        Whether to estimate the autocorrelation "rho" of the residuals.
    """
    order = np.argsort(years)
    rec, *spread = (x[order] for x in np.broadcast_arrays(rec, *values.values()))
    data = _Data.of(rec, dict(zip(values, spread, strict=True)), years[order])
    named = model in CURVES
    profiled = named and "a" in start
    free = tuple(name for name in start if not (profiled and name == "a"))
    scales = None if named else {name: value or 1.0 for name, value in start.items()}
    problem = _Problem(curve, free, scales, profiled, ar1)
    width = max(1, _BLOCK // (len(rec) * (2 * len(rec) if model == "segreg" else 30)))
    blocks = np.array_split(np.arange(rec.shape[1]), -(-rec.shape[1] // width))
    with np.errstate(all="ignore"):  # A wild trial step is rejected by its sum of squares.
        starts = [_starts(model, problem, data.take(block), start) for block in blocks]
        x, converged = _polish(problem, data, *np.concatenate(starts, axis=-1))
        return _describe(problem, data, x, converged, list(start))


def _starts(model: Any, problem: _Problem, data: _Data, start: Mapping[str, float]) -> Array:
    """The best starting points and their bounds, as [3, parameter, point, iteration]."""
    log_ssb = np.log(data.values["ssb"])
    if problem.scales is not None or not problem.free:
        x = np.array([float(start[name] != 0) for name in problem.free]).reshape(-1, 1, 1)
        x = x + np.zeros(log_ssb.shape[1])
        return np.stack([x, x - np.inf, x + np.inf])
    if model == "segreg":
        boxes, squares = _segments(problem, data, log_ssb)
    else:
        boxes = _grid(model, problem.free, log_ssb)
        squares = problem.screen(boxes[0], data)
    several_optima = model in ("segreg", "shepherd")
    best = np.argsort(squares, axis=0, kind="stable")[: _POLISHED if several_optima else 2]
    return np.take_along_axis(boxes, best[None, None], axis=2)


def _grid(model: str, free: tuple[str, ...], log_ssb: Array) -> Array:
    low, high = log_ssb.min(0), log_ssb.max(0)
    if model == "ricker":
        low, high = -high, -high
    axes = {
        "b": (np.linspace(low - 3, high + 3, 13), low - _FAR, high + _FAR),
        "c": (_SHEPHERD_POWERS[:, None], *_SHEPHERD_LIMITS),
    }
    points = np.indices([len(axes[name][0]) for name in free]).reshape(len(free), -1)
    rows = [
        np.broadcast_arrays(axes[name][0][at], *axes[name][1:], low)[:3]
        for name, at in zip(free, points, strict=True)
    ]
    return np.stack(rows, axis=1)


def _segments(problem: _Problem, data: _Data, log_ssb: Array) -> tuple[Array, Array]:
    """The best breakpoint between each two observed SSBs, where the sum is a parabola."""
    knots = np.sort(log_ssb, axis=0)
    if not problem.profiled:
        knots = np.vstack([knots[0] - _FAR, knots])
    low, high = knots[:-1], knots[1:]
    middle = (low + high) / 2
    squares = problem.screen(np.vstack([knots, middle])[None], data)
    left, right, centre = squares[: len(low)], squares[1 : len(knots)], squares[len(knots) :]
    slope, bend = (right - left) / 2, (left + right) / 2 - centre
    offset = np.where(bend > 0, np.clip(-slope / (2 * bend), -1, 1), -np.sign(slope))
    least = np.where(high > low, centre + slope * offset + bend * offset**2, np.inf)
    return np.stack([middle + offset * (high - middle), low, high])[:, None], least


def _polish(
    problem: _Problem, data: _Data, start: Array, lower: Array, upper: Array
) -> tuple[Array, Array]:
    count, points, iterations = start.shape
    columns = np.tile(np.arange(iterations), points)
    start, lower, upper = (x.reshape(count, len(columns)) for x in (start, lower, upper))
    if problem.ar1:
        start = problem.with_rho(start, data.take(columns))
        limit = np.full(len(columns), MAX_RHO)
        lower, upper = np.vstack([lower, -limit]), np.vstack([upper, limit])
    x, squares, converged = least_squares.minimise(
        lambda x, which: problem.residuals(x, data.take(columns[which]))[0], start, lower, upper
    )
    best = squares.reshape(points, iterations).argmin(0) * iterations + np.arange(iterations)
    return x[:, best], converged[best]


def _describe(problem: _Problem, data: _Data, x: Array, converged: Array, names: list[str]) -> Fit:
    white, log_a = problem.residuals(x, data)
    if problem.profiled:
        problem = attrs.evolve(problem, free=("a", *problem.free), profiled=False)
        x = np.vstack([log_a, x])
    n = data.used.sum(0)
    known = np.where((n > len(x)) & np.isfinite(white).all(0), 1.0, np.nan)
    variance = least_squares.sum_of_squares(white) / n * known
    params = problem.params(x)
    units = [params[k] if problem.scales is None else problem.scales[k] for k in problem.free]
    if problem.ar1:
        params["rho"] = x[-1]
        units.append(1.0)
        names = [*names, "rho"]
    rho = params.get("rho", data.values["rho"][0] if "rho" in data.values else None)
    # The first residual is not filtered, so whitening a one there gives the scale applied to all.
    scale = data.whiten(np.ones_like(white), rho)[0]
    covariance = _inverse_information(problem, data, x, white) * variance
    per_unit = np.array([unit * known for unit in units]).reshape(len(x), len(n))
    order = [list(params).index(name) for name in names]
    return Fit(
        params={name: params[name] * known for name in names},
        sd=np.sqrt(variance) / scale,
        log_likelihood=-n / 2 * (np.log(2 * np.pi * variance) + 1),
        covariance=(covariance * per_unit * per_unit[:, None])[order][:, order],
        converged=converged & (known == 1),
    )


def _inverse_information(problem: _Problem, data: _Data, x: Array, white: Array) -> Array:
    """The inverse of JᵀJ; NaN where the data cannot tell the parameters apart."""
    if not len(x):
        return np.empty((0, 0, x.shape[1]))
    slopes = least_squares.jacobian(
        lambda x, _: problem.residuals(x, data)[0], x, x, white, np.full(x.shape, 1e-7)
    )
    values, vectors = np.linalg.eigh(slopes.transpose(0, 2, 1) @ slopes)
    values[values[:, 0] <= 1e-12 * values[:, -1]] = np.nan
    return np.einsum("pik,pk,pjk->ijp", vectors, 1 / values, vectors)
