"""Likelihoods of survey indices and of age and length compositions."""

from typing import Any, NamedTuple

import numpy as np

from flpy.numerics.arrays import Array


class IndexFit(NamedTuple):
    """The fit of index series: `residuals` is [..., time, series], the rest [..., series]."""

    likelihood: Any
    residuals: Any
    log_q: Any
    sigma: Any


def index_likelihood(
    log_ratio: Any,
    seen: Any,
    variance: Any,
    same_q: Any,
    same_sigma: Any,
    sigma: Any,
    additive: Any,
    least_sigma: Any,
    xp: Any = np,
) -> IndexFit:
    """Lognormal likelihood of indices, with catchability concentrated out.

    `log_ratio` is ln(index / vulnerable stock), `seen` its mask and `variance` the relative
    variance κ, all [..., time, series]. `same_q` and `same_sigma` [series, series] mark series
    that share a catchability or a concentrated σ. `sigma` is zero where σ is concentrated, which
    keeps it above `least_sigma`. The variance is κ·σ², or κ + σ² where `additive`.
    """

    def pooled_mean(x: Any, same: Any) -> Any:
        total, count = (((seen * v).sum(-2)[..., None, :] * same).sum(-1) for v in (x, 1.0))
        return total / xp.maximum(count, 1)

    log_q = pooled_mean(log_ratio, same_q)
    residuals = seen * (log_ratio - log_q[..., None, :])
    concentrated = xp.maximum(pooled_mean(residuals**2 / variance, same_sigma), least_sigma**2)
    square = xp.where(sigma > 0, sigma**2, concentrated)
    v = xp.where(additive, variance + square[..., None, :], variance * square[..., None, :])
    likelihood = (seen * xp.log(v) + residuals**2 / v).sum(-2) / 2
    return IndexFit(likelihood, residuals, log_q, xp.sqrt(square))


def proportions(numbers: Any, seen: Any) -> Any:
    """Shares of the classes that were `seen` (last axis), kept just above zero."""
    kept = seen * numbers
    return kept / (kept.sum(-1, keepdims=True) + 1e-100) + 1e-9


def composition_likelihood(counts: Any, predicted: Any, xp: Any = np) -> Any:
    """Multinomial negative log-likelihood of each sample, zero for a perfect fit."""
    return (counts * xp.log(proportions(counts, 1.0) / predicted)).sum(-1)


def length_key(mean: Array, sd: Array, lower: Array) -> Array:
    """Share of each age in the length classes that start at `lower`: [..., age, class].

    Length at age is normal. The first and last classes take the tails.
    """
    from scipy.special import ndtr

    below = ndtr((lower[1:] - mean[..., None]) / sd[..., None])
    return np.diff(below, axis=-1, prepend=0.0, append=1.0)
