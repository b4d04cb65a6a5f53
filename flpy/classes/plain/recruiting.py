"""An FLSRsim at work on a stock's arrays."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from flpy.classes.plain.stock import StockArrays
from flpy.numerics.arrays import Array, without_nan
from flpy.numerics.population import advance, pulse_survivors

if TYPE_CHECKING:
    from flpy.classes.srsim import FLSRsim

#: Names that a formula may use besides its parameters and covariates.
BUILT_IN = ("ssb", "rec.prevS", "rec.prevY")


def previous(now: tuple[int, int], seasons: int) -> tuple[int, int]:
    """The positions of the year and the season before these."""
    return divmod(now[0] * seasons + now[1] - 1, seasons)


def carry(survivors: Array, season: int, plusgroup: bool) -> Array:
    """Last season's survivors at the start of this one: a year older in the first season."""
    return advance(survivors, 0.0, plusgroup) if season == 0 else survivors


def first_age(ages: list[object]) -> int:
    """The age of recruits, in years; one if the stock has no ages."""
    return ages[0] if isinstance(ages[0], int) else 1


class Recruiting:
    """Recruitment by season, from the spawning biomass that it remembers."""

    def __init__(self, sr: "FLSRsim", stock: StockArrays) -> None:
        frame = stock.frame
        self.stock, self.curve = stock, sr._curve
        seasons = len(frame.seasons)
        self.lags = [sr._lag(season, first_age(stock.ages)) for season in range(seasons)]
        self.params = {name: frame.series(q, stock.name) for name, q in sr.params.items()}
        self.covar = {name: frame.series(q, stock.name) for name, q in sr.covar.items()}
        self.proportion = frame.series(sr.proportion)
        if sr.proportion.shape[3] < seasons and not stock.cohorts:
            self.proportion = self.proportion * (np.arange(seasons) == 0)[:, None]
        self.error = frame.series(sr.uncertainty)
        if sr.noise is not None:
            self.error = self.error * frame.series(
                sr.noise, stock.name, f"recruitment/{stock.name}"
            )
        given, history = frame.series(sr.ssb), stock.ssb(...)
        self.ssb = frame.widen(np.where(np.isnan(given), history, given))
        given = frame.series(sr.rec)
        self.rec = frame.widen(np.where(np.isnan(given), self._arrivals(), given))
        if not stock.cohorts and (self.proportion > 0).any((0, 2)).sum() > 1:
            stock.recruits = self.rec
            stock.one_history &= given.shape[-1] == self.proportion.shape[-1] == 1
        self._spawners: Array | None = None

    def _arrivals(self) -> Array:
        """The recruits that the given numbers imply: the youngest fish that are not survivors."""
        stock, earlier = self.stock, (slice(None), slice(-1), 0)
        youngest = without_nan(stock.n[:, :, 0])
        survivors = pulse_survivors(youngest[:, :-1], stock.m[earlier], stock.caught(earlier))
        new = youngest - np.pad(without_nan(survivors), [(0, 0), (1, 0), (0, 0), (0, 0)])
        return np.maximum(new, 0.0).sum(2) * (self.proportion > 0)

    @property
    def spawning_season(self) -> int:
        """The season, counted from 0, that spawns the first recruits of a year."""
        return self.lags[int(np.nan_to_num(self.proportion).any((0, 2)).argmax())][1]

    def add(
        self,
        numbers: Array,
        now: tuple[int, int],
        covariates: Mapping[str, Array],
        effect: Any = 1.0,
        recruits_spawn: bool = True,
    ) -> Array:
        """The survivors `numbers` with this season's recruits, which `effect` multiplies.

        The season's SSB counts those recruits if they spawn and were not spawned by it.
        """
        (year, season), stock = now, self.stock
        back, spawning = self.lags[season]
        counted = recruits_spawn and (back, spawning) != (0, season)
        self._spawners = numbers
        if not counted:
            self.refresh(now)
        self.rec[now] = 0.0
        if self.proportion[now].any():
            values = {**covariates, **{name: x[now] for name, x in self.params.items()}}
            values |= {name: x[max(year - back, 0), spawning] for name, x in self.covar.items()}
            values["ssb"] = self.ssb[max(year - back, 0), spawning]
            values["rec.prevS"] = self.rec[previous(now, len(self.lags))]
            values["rec.prevY"] = self.rec[year - 1, season]
            expected = np.maximum(self.curve(values), 0.0) * self.proportion[now]
            self.rec[now] = expected * self.error[now] * effect
        numbers = stock.frame.widen(numbers)
        if stock.cohorts:
            numbers[0, season], numbers[0, season + 1 :] = self.rec[now], 0.0
        else:
            numbers[0] += self.rec[now] / numbers.shape[1]
        if counted:
            self._spawners = numbers
            self.refresh(now)
        return numbers

    def refresh(self, now: tuple[int, int]) -> None:
        """Take this season's SSB, also after a change in the stock's natural mortality."""
        self.ssb[now] = self.stock.ssb(now, self._spawners)
