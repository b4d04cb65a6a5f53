"""The assumptions of a short-term forecast."""

from collections.abc import Iterator
from typing import Literal

import attrs
import numpy as np

from flpy.classes.par import FLPar
from flpy.classes.plain.evidence import Evidence
from flpy.classes.plain.record import StockRecord
from flpy.classes.plain.recruiting import first_age
from flpy.errors import ModelError, listing
from flpy.models.mse.outlook import AgeOutlook, BiomassOutlook, Outlook, Recruits
from flpy.models.mse.procedure import stock_problems
from flpy.models.mse.scope import Scope
from flpy.models.mse.settings import choice, count, setting
from flpy.numerics import recruitment_fit
from flpy.numerics.arrays import Array, ratio, without_nan
from flpy.numerics.curves import resolve
from flpy.numerics.forecast import F_MAX, Year, selection_pattern
from flpy.numerics.recruitment import CURVES

_AVERAGED = (
    "m",
    "mat",
    "stock_wt",
    "catch_wt",
    "landings_wt",
    "discards_wt",
    "m_spwn",
    "harvest_spwn",
)
#: A year with less catch than this says nothing about selection; then so many earlier ones do.
_NO_CATCH, _OPEN_YEARS = 0.01, 3
_FEWEST_RECRUITS = 1e-6
_LEAST_F = 1e-12
_GROWTH_YEARS = 11


@attrs.frozen(kw_only=True)
class Forecast:
    """How a rule carries the observed stock forward to the TAC's year.

    Parameters
    ----------
    weight_years, f_years
        The last data years over which the biology and discarding, and F at age, are averaged.
        After a closure, F at age is the mean of the last three years that had a catch.
    status_quo
        The F of a year with no target: the "last" Fbar, or the "mean" over `f_years`.
    recruitment, params
        A curve or formula. Without `params`, a named curve is fitted each year.
    years, skip
        The data for that fit, or for the mean growth of a stock without ages: so many years,
        ending `skip` before the last. By default all years, or the last 11 for growth.
    f_max
        The highest Fbar.
    """

    weight_years: int = count(3)
    f_years: int = count(3)
    status_quo: Literal["last", "mean"] = choice("last", "mean")
    recruitment: str = "geomean"
    params: FLPar = attrs.field(factory=FLPar, converter=FLPar)
    years: int | None = count(None, 2)
    skip: int = count(0, 0)
    f_max: float = setting(F_MAX, above=True)

    def __attrs_post_init__(self) -> None:
        lacking = resolve(self.recruitment, CURVES).needs - {"ssb", *self.params}
        if lacking and (self.params or self.recruitment not in CURVES):
            raise ModelError(
                f"Forecast: {self.recruitment!r} needs params {listing(sorted(lacking))}"
            )

    def start(self, evidence: Evidence) -> Outlook:
        """The forecast at the start of the first year that has no complete data."""
        seen, partial = evidence.stock, evidence.partial
        data = seen.between(0, len(seen.years) - 1) if partial else seen
        last = int(data.years[-1]) - evidence.year + 1
        recent = data.fbar(slice(-1 if self.status_quo == "last" else -self.f_years, None)).mean(0)
        stop = len(data.years) - self.skip
        if len(data.ages) == 1:
            rows = slice(max(stop - (self.years or _GROWTH_YEARS), 0), stop)
            gains = np.diff(data.stock[rows], axis=0) + data.catch[rows][:-1]
            growth = ratio(without_nan(gains).sum(0), (~np.isnan(gains)).sum(0), np.nan)
            pooled = BiomassOutlook(data, last, recent, self.f_max)
            pooled.begin(growth, seen.stock[-1] if partial else None)
            return pooled
        means = {name: data.slots[name][-self.weight_years :].mean(0) for name in _AVERAGED}
        discarding = slice(-self.weight_years, None)
        year = Year(
            selectivity=selection_pattern(self._usual_f(data), data.fbar_ages),
            discarded=ratio(data.discards_n[discarding], data.catch_n[discarding]).mean(0),
            plusgroup=data.plusgroup,
            **means,
        )
        lag = first_age(data.ages)
        rows = slice((0 if self.years is None else stop - self.years) + lag, stop)
        outlook = AgeOutlook(data, last, recent, self.f_max)
        recruits = self._recruits(evidence, data, rows, lag)
        outlook.begin(year, recruits, lag, seen.stock_n[-1] if partial else None)
        return outlook

    def _usual_f(self, data: StockRecord) -> Array:
        usual = np.maximum(data.harvest[-self.f_years :], _LEAST_F).mean(0)
        closed = (data.catch[-self.f_years :] < _NO_CATCH).any(0)
        if not closed.any():
            return usual
        usual = usual + np.zeros(closed.shape)
        closed = np.flatnonzero(np.broadcast_to(closed, usual.shape[-1]))
        harvest, catch = (
            np.broadcast_to(x, (*x.shape[:-1], usual.shape[-1]))[::-1]
            for x in (data.harvest, data.catch)
        )
        was_open = catch[:, closed] > _NO_CATCH
        rank = was_open.cumsum(0) * was_open
        summed, found = np.zeros((len(usual), len(closed))), np.minimum(rank.max(0), _OPEN_YEARS)
        for nth in range(1, _OPEN_YEARS + 1):
            f = np.maximum(harvest[(rank == nth).argmax(0), :, closed].T, _LEAST_F)
            summed += np.where(found >= nth, f, 0.0)
        usual[:, closed] = np.where(found > 0, ratio(summed, found), usual[:, closed])
        return usual

    def _recruits(self, evidence: Evidence, data: StockRecord, rows: slice, lag: int) -> Recruits:
        curve = resolve(self.recruitment, CURVES)
        if self.params:
            given = {name: evidence.value(q) for name, q in self.params.items()}
            return lambda parents: curve(given | {"ssb": parents()})
        mean = self._geometric_mean(evidence, data, rows)
        if self.recruitment == "geomean":
            return lambda _: mean
        fit = recruitment_fit.fit(
            self.recruitment,
            curve,
            data.stock_n[rows, 0],
            {"ssb": data.ssb(slice(rows.start - lag, rows.stop - lag))},
            np.asarray(data.years[rows]),
            dict.fromkeys(sorted(curve.needs - {"ssb"}), 1.0),
            ar1=False,
        )
        fitted = np.isfinite(fit.sd)
        evidence.flag(~fitted)
        return lambda parents: np.where(fitted, curve(fit.params | {"ssb": parents()}), mean)

    def _geometric_mean(self, evidence: Evidence, data: StockRecord, rows: slice) -> Array:
        """Of the recruits in these rows; a mean of all years adds only the new ones to its sums."""
        running = self.years is None and not evidence.assessed
        done, logs, years = evidence.memory.get(self.recruitment, (rows.start, 0.0, 0))
        recruits = data.stock_n[done : rows.stop, 0]
        known = ~np.isnan(recruits)
        logs = logs + np.log(np.where(known, np.maximum(recruits, _FEWEST_RECRUITS), 1.0)).sum(0)
        years = years + known.sum(0)
        if running:
            evidence.memory[self.recruitment] = max(done, rows.stop), logs, years
        return np.exp(ratio(logs, years, np.nan))

    def check(self, scope: Scope) -> Iterator[str]:
        """Whether there are data enough."""
        ages = scope.biol.n.labels("quant")
        lag = first_age(ages) if len(ages) > 1 else 1
        if self.years is not None and self.years <= lag and not self.params:
            yield f"its {self.years} years hold no recruits that were spawned {lag} before"
        window = 0 if self.params else self.skip + (self.years or lag + 1)
        yield from stock_problems(scope, max(self.weight_years, self.f_years, lag, window))
        for name, q in self.params.items():
            yield from scope.gaps(f"params {name}", q, low=-np.inf)
