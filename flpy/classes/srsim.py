"""FLSRsim: the recruitment of an operating model."""

from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from flpy.classes.base import Container
from flpy.classes.curves import check_curve, evaluate
from flpy.classes.noise import Noise, with_noise
from flpy.classes.par import FLPar
from flpy.classes.quant import FLQuant
from flpy.classes.slots import conform, quants_by_name, slot
from flpy.errors import ModelError
from flpy.numerics.curves import Curve, resolve
from flpy.numerics.recruitment import CURVES


def _lags(value: Any) -> tuple[tuple[int, int], ...] | None:
    if value is None:
        return None
    pairs = np.array([value, 1] if np.ndim(value) == 0 else value, float)
    if pairs.shape[-1:] != (2,) or not ((pairs % 1 == 0) & (pairs >= (0, 1))).all():
        raise ModelError(
            "timelag is a number of years, or a pair (years back, spawning season from 1) "
            f"for each season; got {value!r}"
        )
    return tuple((int(years), int(season)) for years, season in pairs.reshape(-1, 2))


@attrs.frozen(kw_only=True, eq=False, repr=False)
class FLSRsim(Container):
    """Recruits = `model`(SSB, `params`, `covar`) · `proportion` · `uncertainty` · `noise`.

    Parameters
    ----------
    model
        "bevholt", "ricker", "segreg", "shepherd" or "geomean"; a formula such as
        ``"rec ~ a * ssb * exp(-b * ssb + c * sst)"``; or a function of arrays with those names.
    params
        Those of the recruitment's year and season.
    covar
        Covariates, read at the time of spawning.
    timelag
        Years from spawning to recruitment, or (years back, spawning season from 1) for each
        season. By default, the stock's first age and the first season.
    uncertainty, noise
        Multipliers that are given, and ones that are drawn from the run's seed.
    """

    name: str = ""
    desc: str = ""
    model: str | Callable[..., Any] = "geomean"
    params: FLPar = attrs.field(factory=FLPar, converter=FLPar)
    covar: Mapping[str, FLQuant] = attrs.field(factory=dict, converter=quants_by_name)
    timelag: tuple[tuple[int, int], ...] | None = attrs.field(default=None, converter=_lags)
    rec: FLQuant = slot(total=True)
    ssb: FLQuant = slot(total=True)
    proportion: FLQuant = slot(1.0, total=True)
    uncertainty: FLQuant = slot(1.0, total=True)
    noise: Noise | None = None

    _outcomes = ("rec", "ssb")

    def __attrs_post_init__(self) -> None:
        conform(self)
        check_curve(self, "ssb")

    @property
    def _curve(self) -> Curve:
        return resolve(self.model, CURVES)

    def _lag(self, season: int, first_age: int = 0) -> tuple[int, int]:
        """Years back, and the spawning season counted from 0, for a season counted from 0."""
        lags = self.timelag or ((first_age, 1),)
        years, spawning = lags[season if len(lags) > 1 else 0]
        return years, spawning - 1

    def predict(self, ssb: Any) -> FLQuant:
        """The curve at these spawning biomasses, with no lag, proportion or error."""
        ssb = ssb if isinstance(ssb, FLQuant) else FLQuant(ssb)
        return evaluate(self, {"ssb": ssb, **self.params, **self.covar}, self.rec.units)

    def simulate(
        self, ssb: FLQuant | None = None, iters: int | None = None, seed: int = 0
    ) -> FLQuant:
        """Recruits in each year and season of `ssb` (by default, of the slot).

        They are missing where `timelag` reaches before the first year. No `timelag` is no lag.
        A `proportion` without seasons applies to each season, as it does to seasonal cohorts.
        """
        ssb = self.ssb if ssb is None else ssb
        years = ssb._years()

        def at_spawning(series: FLQuant) -> FLQuant:
            lagged = FLQuant(np.nan, year=years, season=ssb.axes["season"])
            for place, season in enumerate(ssb.labels("season")):
                back, spawning = self._lag(place)
                part = series.isel(season=spawning if series.shape[3] > 1 else 0)
                if part.shape[1] > 1 or series is ssb:
                    part = part.window(years[0] - back, years[-1] - back).relabel(year=years)
                lagged = lagged.assign(part, season=season)
            return lagged

        drivers = {name: at_spawning(q) for name, q in {"ssb": ssb, **self.covar}.items()}
        mean = evaluate(self, drivers | dict(self.params), self.rec.units)
        for factor in (self.proportion, self.uncertainty):
            mean = mean * (factor.sel(year=years) if factor.shape[1] > 1 else factor).with_units("")
        return with_noise(mean, self.noise, iters, seed, f"recruitment/{self.name}")

    def plot(self) -> Any:
        """Draw the curve, with the recruitments that are known, as a figure."""
        from flpy.classes import views

        return views.recruitment(self)
