"""The random recruitment of a block of runs, and the curve that it varies about."""

from typing import Any

import attrs
import numpy as np

from flpy.classes.draws import for_runs
from flpy.classes.noise import Lognormal
from flpy.classes.recruit_noise import Bootstrap, Estimate, Proportional
from flpy.classes.srsim import FLSRsim
from flpy.numerics import noise as errors
from flpy.numerics.arrays import Array, ratio
from flpy.numerics.streams import Streams

_RESPONSE_POINTS = 4097


@attrs.frozen(eq=False)
class Recruits:
    """Multipliers of mean recruitment. Iterations come last."""

    sr: FLSRsim
    streams: Streams
    purpose: str  # the name that the draws go by, as in the closed loop
    estimate: Estimate | None  # of proportional recruitment

    def lognormal(self) -> tuple[Array, Array, Array]:
        """The autocorrelation, standard deviation and mean of log recruitment."""
        noise: Any = self.sr.noise
        settings = noise.sd if noise.cv is None else noise.cv, noise.rho, noise.bias
        spread, rho, bias = (for_runs(s, self.streams, f"{self.purpose}/spread") for s in settings)
        sd = spread if noise.cv is None else errors.log_sd(spread)
        return rho, sd, np.log(bias * errors.lognormal(np.zeros(1), sd, noise.mean_one))

    def series(self, before: int, years: int) -> Array:
        """Multipliers for the years `before` the first, the oldest first, and then the `years`."""
        noise = self.sr.noise
        if noise is None:
            return np.ones((before + years, 1))
        earlier = self.streams.uniform(f"{self.purpose}/before", (before,))[::-1]
        uniform = np.concatenate([earlier, self.streams.uniform(self.purpose, (years,))])
        if isinstance(noise, Bootstrap):
            return noise._at(uniform)
        if isinstance(noise, Proportional) and self.estimate:
            return noise._odds(self.estimate).quantile(uniform)
        from scipy.special import ndtri

        rho, sd, mean = self.lognormal()
        return np.exp(mean + sd * errors.autocorrelate(ndtri(uniform), rho))

    def median(self, weights: Array, samples: int) -> Array:
        """The median of Σ `weights` [cohort, iter] × multipliers, from each run's own samples."""
        from scipy.special import ndtri

        from flpy.numerics.grym.virgin import median_total, strata

        noise, chain, q = self.sr.noise, None, strata()[:, None]
        if isinstance(noise, Bootstrap):
            pool = noise._pool()[:, None]
        elif isinstance(noise, Proportional) and self.estimate:
            pool = noise._odds(self.estimate).quantile(q, quick=noise.method != "moments")
        elif isinstance(noise, Lognormal):
            rho, sd, mean = self.lognormal()
            if isinstance(noise.rho, int | float) and noise.rho == 0:
                pool = np.exp(mean[:, None] + sd[:, None] * ndtri(q.T)).T
            else:
                pool, chain = ndtri(q), np.stack(np.broadcast_arrays(rho, sd, mean))
        else:
            return weights.sum(0)
        seeds = self.streams.uniform(f"{self.purpose}/virgin")
        return median_total(weights, pool, seeds, samples, chain)


def response(curve: Any, ssb0: Array, mean: Array) -> Array:
    """Recruitment relative to `mean`, at equal steps of status / (1 + status): [point, iter]."""
    place = np.linspace(0, 1 - 1e-12, _RESPONSE_POINTS)[:, None]
    with np.errstate(all="ignore"):
        table = ratio(curve(ssb0 * (place / (1 - place))), mean)
    return np.maximum(np.nan_to_num(table, posinf=0.0), 0.0)
