"""Proportional recruitment: M and recruitment variability from the share of recruits in surveys.

The share is R = (numbers in a reference age class) / (numbers in that class and all older ones).
The methods are those of de la Mare (1994) and of Pavez et al. (2023). Iterations come last.
"""

from typing import Any

import attrs
import numpy as np

from flpy.numerics.arrays import Array, ratio
from flpy.numerics.grym.odds import Odds, polynomial, scores
from flpy.numerics.grym.structure import cohort_survival

HIGHEST_M = 5.0
_FIT_STEPS = 30
_FIT_TOLERANCE = 1e-6


@attrs.frozen(eq=False)
class Model:
    """A form of recruitment, and the age structure in which the share is observed."""

    family: str
    p_zero: float
    unit_mortality: Array  # [age, iter]: a year's natural mortality for M = 1
    reference: int  # the age class, counted from 0
    plus_years: int

    @property
    def cohorts(self) -> int:
        """The number of cohorts in the share's denominator."""
        return len(self.unit_mortality) + self.plus_years - self.reference

    def survival(self, m: Array) -> Array:
        """Survival from the reference class to it and each older cohort: [cohort, iter]."""
        return cohort_survival(m * self.unit_mortality[self.reference :], self.cohorts)

    def older(self, m: Array) -> Array:
        """Fish above the first age class for each recruit, at constant recruitment."""
        return cohort_survival(m * self.unit_mortality, self.cohorts + self.reference)[1:].sum(0)

    def odds(self, m: Array, cv: Array) -> Odds:
        """The distribution for this M, given the CV of the recruitments that are not zero."""
        older = self.older(m)
        return Odds.of(self.family, 1 / (older * (1 - self.p_zero)), cv, self.p_zero, older)

    def _sums(self, m: Array) -> tuple[Array, Array]:
        survival = self.survival(m)[1:]
        return survival.sum(0), (survival**2).sum(0)

    def _excess(self, m: Array, mean: Array, variance: Array) -> Array:
        """The mean share that M implies, to second order, less the one observed."""
        first, second = self._sums(m)
        bend = (
            -1.0 if self.family == "gym" else (second - first) * (1 + first) / (first**2 + second)
        )
        return 1 / (1 + first) + bend * variance - mean

    def by_moments(self, mean: Array, variance: Array) -> tuple[Array, Array, Array]:
        """M and CV that give a share this mean and variance [iter], and whether any do.

        For the GYM's form, "CV" is the variance of its beta variable: see `distribution`.
        """
        mean, variance, _ = np.broadcast_arrays(mean, variance, self.unit_mortality[0])
        low, high = np.zeros(mean.shape), np.full(mean.shape, np.nan)
        with np.errstate(all="ignore"):
            possible = self._excess(low, mean, variance) <= 0
            for m in np.linspace(0, HIGHEST_M, 51)[1:]:
                passed = self._excess(np.full(mean.shape, m), mean, variance) > 0
                high = np.where(np.isnan(high) & passed, m, high)
                low = np.where(np.isnan(high), m, low)
                if not np.isnan(high).any():
                    break
            for _ in range(40):
                middle = (low + high) / 2
                passed = self._excess(middle, mean, variance) > 0
                low, high = np.where(passed, low, middle), np.where(passed, middle, high)
            first, second = self._sums(high)
            if self.family == "gym":
                spread = variance * first**2 / (first**2 + second)
                possible &= spread < mean * (1 - mean)
            else:
                whole = variance * (1 + first) ** 4 / (first**2 + second)
                spread = np.sqrt(whole * (1 - self.p_zero) - self.p_zero)
        return high, spread, possible & (spread > 0)

    def distribution(self, m: Array, spread: Array, mean: Array) -> Odds:
        """The distribution for what `by_moments` or `fit` found from a share of this `mean`."""
        if self.family != "gym":
            return self.odds(m, spread)
        size = mean * (1 - mean) / spread - 1
        shift = mean * spread / (1 - mean) ** 3
        return Odds("gym", mean * size, (1 - mean) * size, 0.0, self.older(m), shift)

    def shares(self, m: Array, recruits: Array) -> tuple[Array, Array]:
        """Mean and variance of the share over surveys of `recruits` [survey, cohort, iter]."""
        share = ratio(recruits[:, 0], (recruits * self.survival(m)).sum(1))
        return share.mean(0), share.var(0, ddof=1)

    def fit(
        self, uniform: Array, mean: float, variance: float, start: tuple[Any, Any]
    ) -> tuple[Array, Array, Array]:
        """M and CV at which simulated surveys have exactly the observed mean and variance.

        `uniform` [survey, cohort, iter] is turned into recruits through the quantile function.
        The search is Broyden's, on the logarithms, from a Jacobian that only stretches the
        distribution. It ends for each iteration on its own. Also returns which ones converged.
        """
        iters = uniform.shape[-1]
        x = np.log(np.stack([np.broadcast_to(value, iters) for value in start]))
        z = scores(np.maximum(uniform - self.p_zero, 0.0) / (1 - self.p_zero))
        alive = uniform > self.p_zero
        solved, left = np.zeros(iters, bool), np.arange(iters)
        jacobian, before, move = np.empty((2, 2, iters)), np.empty((2, iters)), np.empty((2, iters))

        def miss(model: Model, m: Array, logs: Array, at: Array) -> Array:
            found = model.shares(m, np.exp(logs) * np.take(alive, at, -1))
            return np.log(np.stack([found[0] / mean, np.sqrt(found[1] / variance)]))

        for count in range(_FIT_STEPS):
            unit = np.broadcast_to(self.unit_mortality, (len(self.unit_mortality), iters))
            model = attrs.evolve(self, unit_mortality=np.take(unit, left, -1))
            m, cv = np.exp(np.take(x, left, -1))
            with np.errstate(all="ignore"):
                logs = polynomial(model.odds(m, cv).powers(), np.take(z, left, -1))
                error = miss(model, m, logs, left)
                if count == 0:
                    stretch = 1 + 1e-4 / (1 + cv**2 / 2)
                    jacobian[:, 0] = (miss(model, m * 1.0001, logs, left) - error) * 1e4
                    jacobian[:, 1] = (miss(model, m, logs * stretch, left) - error) * 1e4
                else:
                    last = move[:, left]
                    surprise = error - before[:, left] - (jacobian[..., left] * last).sum(1)
                    jacobian[..., left] += surprise[:, None] * last / (last**2).sum(0)
                (a, b), (c, d) = jacobian[..., left]
                step = np.stack([b * error[1] - d * error[0], c * error[0] - a * error[1]])
                step /= a * d - b * c
                step /= np.maximum(np.abs(step).max(0) / 0.7, 1.0)
            solved[left] = np.abs(error).max(0) < _FIT_TOLERANCE
            going = ~solved[left] & np.isfinite(step).all(0)
            going &= (m > 1e-4) & (m < HIGHEST_M) & (cv < 30)
            before[:, left], move[:, left] = error, step
            x[:, left[going]] += step[:, going]
            if not going.any():
                break
            # A lone column would be summed in another order, and round differently.
            left = np.repeat(left[going], 2) if going.sum() == 1 else left[going]
        return np.exp(x[0]), np.exp(x[1]), solved
