"""The operating model of one block of iterations, as plain arrays."""

from typing import TYPE_CHECKING, Any

import numpy as np

from flpy.classes.plain.frame import Frame
from flpy.classes.plain.recruiting import Recruiting, previous
from flpy.classes.plain.stock import CatchArrays, Slots, StockArrays
from flpy.classes.quant import FLQuant
from flpy.numerics.arrays import Array, without_nan
from flpy.numerics.streams import Streams

if TYPE_CHECKING:
    from flpy.models.mse.model import MSE

#: What a solver could not reach, and whether that belongs to a stock or a fleet.
FLAGS = {
    "catch_capped": "stock",
    "assessment_failed": "stock",
    "advice_unmet": "stock",
    "advice_failed": "stock",
    "effort_unsolved": "fleet",
}


class MetierArrays(Slots):
    """A metier's `effshare` and `vcost` [year, season, iter], and its `catches` by stock."""

    def __init__(self, frame: Frame, source: Any, catches: dict[str, CatchArrays]) -> None:
        self.frame, self.written, self.catches = frame, set(), catches
        self.planned = self.effshare = frame.series(source.effshare)
        self.vcost = without_nan(frame.series(source.vcost))


class FleetArrays(Slots):
    """A fleet's slots and `vessels` as [year, season, iter], and its `metiers`."""

    def __init__(self, state: "State", name: str) -> None:
        frame, source = state.frame, state.mse.fleets[name]
        self.frame, self.name, self.written = frame, name, set()
        self.behaviour = state.mse._behaviour(name)
        self.planned = self.effort = frame.series(source.effort)
        capacity = frame.series(source.capacity)
        self.capacity = np.where(np.isnan(capacity), np.inf, capacity)
        self.fcost = without_nan(frame.series(source.fcost))
        self.crewshare = without_nan(frame.series(source.crewshare))
        self.vessels = self.value(self.behaviour.costs.vessels, ...)
        self.metiers = {
            metier: MetierArrays(
                frame, own, {s: state.stocks[s].catches[name, metier] for s in sorted(own.catches)}
            )
            for metier, own in sorted(source.metiers.items())
        }
        self.stocks = sorted(source.stocks)

    def value(self, setting: Any, when: Any) -> Array:
        """A number or quant (of which this fleet's row) at an index of the arrays."""
        return self.frame.series(setting, self.name)[when]

    def efforts(self, when: Any) -> dict[str, Array]:
        """Each metier's effort."""
        return {name: self.effort[when] * m.effshare[when] for name, m in self.metiers.items()}

    def revenue(self, when: Any) -> Array:
        """The value of the landings; those with no price fetch nothing."""
        return sum(
            (
                (c.landings_n[when] * without_nan(c.landings_wt[when] * c.price[when])).sum(
                    (-3, -2)
                )
                for metier in self.metiers.values()
                for c in metier.catches.values()
            ),
            np.zeros_like(self.fcost[when]),
        )


class State:
    """Everything true about the fishery, up to the season being simulated.

    Attributes
    ----------
    now, before
        The (year, season) positions of this season and the last: indices of any array.
    year
        This year's label.
    stocks
        By name: `n`, `m`, `wt`, `mat`, `fec` and `spwn` as [year, season, age, unit, iter], and
        `catches` by (fleet, metier), each with `landings_n`, `discards_n`, `q` and `price`.
    fleets
        By name: `effort`, `capacity` and `vessels` as [year, season, iter], and `metiers`.
    covariates
        By name, as [year, season, iter].
    tac
        By stock, as [year, iter].
    memory
        A place for components to keep anything between seasons.
    frame
        The `years`, the `seasons`, the `width` in iterations and the random `streams`.
    """

    def __init__(self, mse: "MSE", streams: Streams) -> None:
        self.mse = mse
        self.frame = frame = Frame(mse._span, mse._seasons, streams)
        self.start, self.end = (int(frame.years.get_loc(year)) for year in mse.years)
        self.now = (self.start, 0)
        self.memory: dict[Any, Any] = {}
        #: What is being done, to name in an error.
        self.doing = "laying out the inputs"
        self.stocks = {
            n: StockArrays(frame, n, b, mse.fleets) for n, b in sorted(mse.biols.items())
        }
        self.recruiting = {n: Recruiting(sr, self.stocks[n]) for n, sr in mse.srs.items()}
        self.fleets = {name: FleetArrays(self, name) for name in sorted(mse.fleets)}
        self.covariates = {name: frame.series(q) for name, q in mse.covariates.items()}
        for name in mse.processes:
            self.covariates[name] = frame.widen(self.covariates.get(name, frame.blank()))
        self.given_tac = {
            name: frame.annual.series(mse.advice.tac, name)[:, 0] for name in mse._regulated
        }
        self.tac = {name: frame.widen(given) for name, given in self.given_tac.items()}
        shape = (len(frame.years), frame.width)
        self.flags = {
            flag: {name: np.zeros(shape, bool) for name in getattr(self, f"{owner}s")}
            for flag, owner in FLAGS.items()
        }
        for name in self.stocks:
            if hasattr(population := mse._population(name), "start"):
                population.start(self, name)

    @property
    def year(self) -> int:
        return int(self.frame.years[self.now[0]])

    @property
    def before(self) -> tuple[int, int]:
        return previous(self.now, len(self.frame.seasons))

    def value(self, setting: Any, row: str = "", purpose: str = "") -> Array:
        """A number, quant or noise in this season, by iteration; `row` picks a stock or fleet."""
        return self.frame.series(setting, row, purpose)[self.now]

    def at_age(self, setting: float | FLQuant, stock: str, row: str = "") -> Array:
        """The same for a number or quant, as the stock's [age, unit, iter]."""
        return self.frame.lay(setting, self.stocks[stock].axes, row or stock)[self.now]

    def available(self, stock: str) -> Array:
        """Numbers [age, unit, iter] that the fleets can fish in this season."""
        if self.memory.get(("available", stock), [None])[0] != self.now:
            numbers = self.mse._population(stock).available(self, stock)
            self.memory["available", stock] = self.now, numbers
        return self.memory["available", stock][1]

    def threshold(self, stock: str) -> Array:
        """The largest fraction of the available fish that can be caught in this season."""
        return self.value(self.mse.catch_threshold, stock)

    def known_covariates(self) -> dict[str, Array]:
        """Each covariate as the stocks meet it: this season's if given, else the last computed."""
        return {
            name: series[self.before if name in self.mse.processes else self.now]
            for name, series in self.covariates.items()
        }

    def flag(self, flag: str, name: str, where: Any) -> None:
        """Mark the iterations in which something was not reached this year."""
        self.flags[flag][name][self.now[0]] |= where
