"""Recruitment variability from data: a resampled series, or the share of recruits in surveys."""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

import attrs
import numpy as np

from flpy.classes import labels
from flpy.classes.base import Container
from flpy.classes.draws import floats
from flpy.classes.noise import iteration_labels
from flpy.classes.quant import FLQuant
from flpy.errors import ModelError, raise_all, unknown
from flpy.numerics.arrays import Array
from flpy.numerics.grym.odds import FAMILIES, Odds
from flpy.numerics.grym.proportional import Model
from flpy.numerics.streams import Streams

RETRIES = 20
_METHODS = ("moments", "fit", "bootstrap", "resample")
_LARGEST = 1000


def _yearly(like: FLQuant, streams: Streams, values: Array) -> FLQuant:
    """Values [year, iter] with the labels of `like`."""
    axes = like.axes | {"iter": labels.normalise("iter", iteration_labels(streams))}
    return like._like(values[None, :, None, None, None], axes, "")


@attrs.frozen(eq=False, repr=False)
class Bootstrap(Container):
    """Multipliers picked at random, one a year, from a series. Missing `values` are skipped.

    With a mean recruitment of one, the series is simply past recruitments.
    """

    values: tuple[float, ...] = attrs.field(converter=floats)

    def __attrs_post_init__(self) -> None:
        pool = self._pool()
        if not 0 < len(pool) <= 10 * _LARGEST or not ((pool >= 0) & (pool < np.inf)).all():
            raise ModelError("Bootstrap: give from 1 to 10,000 values, each zero or more")

    def _pool(self) -> Array:
        return np.array([value for value in self.values if not np.isnan(value)])

    def _at(self, uniform: Array) -> Array:
        pool = self._pool()
        return pool[(uniform * len(pool)).astype(int)]

    def draw(self, like: FLQuant, streams: Streams, purpose: str) -> FLQuant:
        """Multipliers with the labels of `like`, for the iterations of `streams`."""
        return _yearly(like, streams, self._at(streams.uniform(purpose, like.shape[1:2])))


class Estimate(NamedTuple):
    """The parameters of each run [iter], or shared ones [1]."""

    m: Array
    spread: Array
    mean: Array
    failed: Array


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Proportional(Container):
    """Recruitment with a mean of one, and natural mortality, from surveys' share of recruits.

    The share is the numbers in `reference_class` (from 1) over those in it and all older
    classes. The natural mortality that it implies replaces the stock's in the Grym; other models
    use only the recruitment.

    Parameters
    ----------
    mean, sd, surveys
        The share's mean and standard deviation, and how many surveys they come from.
    age_classes, plus_years
        The stock's number of age classes, and of further years that a plus group holds.
    distribution, p_zero
        The form of recruitment, and the chance of a year with none (not for "gym").
    method
        "moments": all runs share the parameters that match the mean and sd. For uncertainty in
        them, each run may "fit" simulated surveys to the observed mean and sd, "bootstrap" a
        new mean and sd from simulated surveys, or "resample" them as the GYM did. A run with no
        solution draws again; after 20 tries it takes the shared parameters, and is flagged.
    relative_m
        Natural mortality of each age class, as a multiple of M.

    Examples
    --------
    >>> krill = Proportional(mean=0.557, sd=0.126, age_classes=7, reference_class=2)
    >>> round(krill.m, 3), krill.quantile([0.25, 0.9]).round(3)
    (0.848, array([0.697, 1.553]))
    """

    mean: float
    sd: float
    age_classes: int
    reference_class: int = 1
    plus_years: int = 0
    distribution: Literal["inverse_beta", "gamma", "lognormal", "gym"] = "inverse_beta"
    p_zero: float = 0.0
    method: Literal["moments", "fit", "bootstrap", "resample"] = "moments"
    surveys: int | None = None
    relative_m: tuple[float, ...] | None = attrs.field(
        default=None, converter=attrs.converters.optional(floats)
    )

    def __attrs_post_init__(self) -> None:
        raise_all(ModelError, "Proportional", self._problems())
        if self._shared().failed.any():
            raise ModelError(
                f"Proportional: no natural mortality gives a share of mean {self.mean} and sd "
                f"{self.sd} with {self.age_classes} age classes and p_zero = {self.p_zero}"
            )

    def _problems(self) -> Iterator[str]:
        if not (0 < self.mean < 1 and self.sd > 0 and self.sd**2 < self.mean * (1 - self.mean)):
            yield "mean must lie between 0 and 1, and sd between 0 and √(mean × (1 − mean))"
        if not 1 <= self.reference_class < self.age_classes <= _LARGEST:
            yield f"reference_class must be from 1 to one below age_classes (at most {_LARGEST})"
        if not 0 <= self.plus_years <= _LARGEST:
            yield f"plus_years must be from 0 to {_LARGEST}"
        if not 0 <= self.p_zero < 1:
            yield "p_zero must be zero or more, and below 1"
        if self.distribution not in FAMILIES:
            yield unknown("distribution", self.distribution, FAMILIES)
        if self.distribution == "gym" and (self.p_zero or self.method == "fit"):
            yield "the distribution 'gym' has neither p_zero nor the method 'fit'"
        if self.method not in _METHODS:
            yield unknown("method", self.method, _METHODS)
        elif self.method != "moments" and not 2 <= (self.surveys or 0) <= _LARGEST:
            yield f"the method {self.method!r} needs the number of surveys, from 2 to {_LARGEST}"
        if self.relative_m is not None and (
            len(self.relative_m) != self.age_classes or not min(self.relative_m) > 0
        ):
            yield f"relative_m needs {self.age_classes} values above zero"

    @property
    def _model(self) -> Model:
        unit = np.array(self.relative_m or [1.0] * self.age_classes)[:, None]
        return Model(
            self.distribution, self.p_zero, unit, self.reference_class - 1, self.plus_years
        )

    def _shared(self) -> Estimate:
        mean = np.array([self.mean])
        m, spread, found = self._model.by_moments(mean, np.array([self.sd**2]))
        return Estimate(m, spread, mean, ~found)

    def _odds(self, estimate: Estimate) -> Odds:
        return self._model.distribution(estimate.m, estimate.spread, estimate.mean)

    def _attempt(self, shared: Estimate, streams: Streams, purpose: str) -> Estimate:
        model, surveys = self._model, self.surveys or 0
        if self.method == "resample":
            from scipy.special import gammaincinv

            half = (surveys - 1) / 2
            variance = self.sd**2 * gammaincinv(half, streams.uniform(f"{purpose}/sd")) / half
            mean = self.mean + np.sqrt(variance) / surveys * streams.normal(f"{purpose}/mean")
        else:
            uniform = streams.uniform(purpose, (surveys, model.cohorts))
            if self.method == "fit":
                m, cv, found = model.fit(uniform, self.mean, self.sd**2, shared[:2])
                return Estimate(m, cv, np.full_like(m, self.mean), ~found)
            recruits = self._odds(shared).quantile(uniform, quick=True)
            mean, variance = model.shares(shared.m, recruits)
        m, spread, found = model.by_moments(mean, variance)
        return Estimate(m, spread, mean, ~found)

    def _estimate(self, streams: Streams, purpose: str) -> Estimate:
        """The parameters of each run."""
        shared = self._shared()
        if self.method == "moments":
            return shared
        runs = Estimate._make(np.repeat(x, len(streams)) for x in shared)
        runs.failed[:] = True
        for attempt in range(RETRIES):
            left = np.flatnonzero(runs.failed)
            if not len(left):
                break
            left = np.repeat(left, 2) if len(left) == 1 else left
            some = Streams(streams.seed, streams.iterations[left])
            tried = self._attempt(shared, some, f"{purpose}/surveys/{attempt}")
            for whole, part in zip(runs, tried, strict=True):
                whole[left[~tried.failed]] = part[~tried.failed]
        return runs

    @property
    def m(self) -> float:
        """The natural mortality that matches the observed mean and sd."""
        return float(self._shared().m[0])

    def quantile(self, q: Any) -> Array:
        """Quantiles of recruitment, at the parameters that match the observed mean and sd."""
        q = np.asarray(q, float)
        return self._odds(self._shared()).quantile(q[..., None], truncate=False)[..., 0]

    def draw(self, like: FLQuant, streams: Streams, purpose: str) -> FLQuant:
        """Multipliers with the labels of `like`, for the iterations of `streams`."""
        odds = self._odds(self._estimate(streams, purpose))
        return _yearly(like, streams, odds.quantile(streams.uniform(purpose, like.shape[1:2])))
