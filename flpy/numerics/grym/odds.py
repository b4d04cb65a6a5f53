"""The distributions of recruitment in the proportional model, as functions of a normal score."""

from typing import Any

import attrs
import numpy as np
from numpy.polynomial import chebyshev

from flpy.numerics.arrays import Array
from flpy.numerics.noise import log_sd

FAMILIES = ("inverse_beta", "gamma", "lognormal", "gym")
_WIDEST = 5.0
_POINTS = chebyshev.chebpts1(12)
_TO_POWERS = np.linalg.inv(np.vander(_POINTS, increasing=True))


@attrs.frozen(eq=False)
class Odds:
    """Recruits relative to older fish, which `scale` turns into recruitment with a mean of one.

    They are zero with chance `p_zero`. Otherwise they follow the `family`, whose parameters are
    `a` and `b` (numbers or [iter]), less a `shift` that only the GYM's form has.
    """

    family: str
    a: Any
    b: Any
    p_zero: float
    scale: Any
    shift: Any = 0.0

    @classmethod
    def of(cls, family: str, mean: Any, cv: Any, p_zero: float, scale: Any) -> "Odds":
        """The member of a family whose positive part has this mean and CV."""
        if family == "lognormal":
            return cls(family, np.log(mean) - log_sd(cv) ** 2 / 2, log_sd(cv), p_zero, scale)
        if family == "gamma":
            return cls(family, cv**-2.0, mean * cv**2, p_zero, scale)
        excess = (1 + mean) / cv**2
        return cls(family, excess + mean, excess / mean + 2, p_zero, scale)

    def _log_positive(self, q: Array) -> Array:
        from scipy import special

        if self.family == "lognormal":
            return self.a + self.b * special.ndtri(q)
        if self.family == "gamma":
            return np.log(np.maximum(special.gammaincinv(self.a, q) * self.b, 1e-300))
        return special.logit(np.clip(special.betaincinv(self.a, self.b, q), 1e-300, 1 - 1e-16))

    def powers(self) -> Array:
        """The log of the positive part as a polynomial in its normal score: [power, iter]."""
        from scipy.special import ndtr

        logs = self._log_positive(ndtr(_WIDEST * _POINTS)[:, None])
        return (_TO_POWERS[:, :, None] * logs).sum(1)

    def positive_part(self, q: Array, truncate: bool = True) -> Array:
        """The probability within the positive part that `q` stands for."""
        if self.family == "gym" and truncate:
            from scipy.special import betainc

            negative = betainc(self.a, self.b, self.shift / (1 + self.shift))
            return negative + q * (1 - negative)
        return np.maximum(q - self.p_zero, 0.0) / (1 - self.p_zero)

    def quantile(self, q: Array, truncate: bool = True, quick: bool = False) -> Array:
        """Recruitment relative to its mean at probabilities `q`.

        With `truncate` the GYM's form never goes below zero. `quick` interpolates between
        twelve exact quantiles, for `q` of [many, iter].
        """
        inner = self.positive_part(q, truncate)
        logs = polynomial(self.powers(), scores(inner)) if quick else self._log_positive(inner)
        value = self.scale * (np.exp(logs) - self.shift)
        return np.where(q <= self.p_zero, 0.0, np.maximum(value, 0.0) if truncate else value)


def scores(q: Array) -> Array:
    """Normal scores of probabilities, on the scale of `Odds.powers`."""
    from scipy.special import ndtri

    return np.clip(ndtri(q) / _WIDEST, -1.0, 1.0)


def polynomial(powers: Array, x: Array) -> Array:
    """Evaluate one polynomial for each iteration at `x` [..., iter]."""
    value = powers[-1] * x
    for coefficient in powers[-2:0:-1]:
        value += coefficient
        value *= x
    return value + powers[0]
