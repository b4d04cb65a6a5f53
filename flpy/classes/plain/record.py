"""A stock and its indices as they have been observed."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Protocol, Self, runtime_checkable

import attrs
import numpy as np
import pandas as pd

from flpy.classes import labels
from flpy.classes.labels import Axes
from flpy.classes.plain.frame import Frame, labelled
from flpy.classes.plain.stock import age_rows
from flpy.classes.plain.truth import Truth
from flpy.classes.quant import FLQuant
from flpy.errors import ModelError, unknown
from flpy.numerics.arrays import Array
from flpy.numerics.population import spawning_biomass
from flpy.numerics.room import Room, fresh

if TYPE_CHECKING:
    from flpy.classes.biol import FLBiol
    from flpy.classes.index import FLIndex
    from flpy.classes.stock import FLStock

TOTALS = ("stock", "catch", "landings", "discards")
AT_AGE = (
    *(f"{total}_{part}" for total in TOTALS for part in ("n", "wt")),
    *("m", "mat", "harvest", "harvest_spwn", "m_spwn"),
)


def _frozen(view: Array) -> Array:
    """A view that a component cannot change for the years to come."""
    view.flags.writeable = False
    return view


@runtime_checkable
class Observation(Protocol):
    """A way of observing a stock."""

    def observe(self, truth: Truth) -> Mapping[str, Array]:
        """The observed slots of an FLStock in the years of `truth`; the same slots each time."""


@runtime_checkable
class Survey(Protocol):
    """A way of observing an index."""

    def measure(self, truth: Truth, index: "IndexRecord") -> Array:
        """The index [year, age, iter] in the years of `truth`; missing where there is none."""


@attrs.frozen(eq=False)
class StockRecord:
    """An observed stock, whose attributes are FLStock's slots as arrays.

    They are [year, age, iter], totals [year, iter], and the last axis may have length one. A slot
    that was not observed is None. With one age, `harvest` is a rate: catch over biomass.
    """

    years: pd.Index
    ages: list[Any]
    fbar_ages: slice
    plusgroup: bool
    slots: dict[str, Array] = attrs.field(factory=dict)

    def __getattr__(self, name: str) -> Any:
        if name not in (*AT_AGE, *TOTALS):
            raise AttributeError(unknown("slot", name, (*AT_AGE, *TOTALS)))
        return self.slots.get(name)

    def write(self, rows: slice, observed: Mapping[str, Array], room: Room = fresh) -> None:
        """Store some years of observations."""
        for name, values in observed.items():
            if name not in (*AT_AGE, *TOTALS):
                raise ModelError(unknown("slot", name, (*AT_AGE, *TOTALS)))
            stored = self.slots.get(name)
            if stored is None or stored.shape[-1] < values.shape[-1]:
                self.slots[name] = room(name, (len(self.years), *values.shape[1:]))
                self.slots[name][: rows.start] = np.nan if stored is None else stored[: rows.start]
            self.slots[name][rows] = values

    def between(self, start: int, stop: int) -> Self:
        """A read-only view of the years at these positions."""
        slots = {name: _frozen(values[start:stop]) for name, values in self.slots.items()}
        by_age = [values for name, values in slots.items() if name in AT_AGE]
        ages = self.ages if by_age and by_age[0].shape[1] == len(self.ages) else ["all"]
        fbar_ages = self.fbar_ages if len(ages) > 1 else slice(None)
        return type(self)(self.years[start:stop], ages, fbar_ages, self.plusgroup, slots)

    def fbar(self, rows: Any = -1) -> Array:
        """Mean `harvest` over the Fbar ages; by default, in the last year."""
        return self.harvest[rows][..., self.fbar_ages, :].mean(-2)

    def ssb(self, rows: Any = -1) -> Array:
        """Spawning biomass, or the biomass of a stock without ages; by default, the last."""
        if len(self.ages) == 1:
            return self.stock[rows]
        before = self.m[rows] * self.m_spwn[rows] + self.harvest[rows] * self.harvest_spwn[rows]
        mature = spawning_biomass(self.stock_n[rows], self.stock_wt[rows], self.mat[rows], before)
        return mature.sum(-2)

    @classmethod
    def of(cls, stock: "FLStock", frame: Frame) -> Self:
        """The arrays of an FLStock."""
        axes = stock.stock_n.axes
        slots = {name: frame.lay(getattr(stock, name), axes)[:, 0, :, 0] for name in AT_AGE}
        slots |= {name: frame.series(getattr(stock, name))[:, 0] for name in TOTALS}
        ages = stock.stock_n.labels("quant")
        fbar_ages = age_rows(ages, stock.minfbar, stock.maxfbar)
        return cls(frame.years, ages, fbar_ages, stock.plusgroup is not None, slots)


def label_stock(slots: Mapping[str, Any], years: pd.Index, biol: "FLBiol") -> "FLStock":
    """The FLStock of observed arrays."""
    from flpy.classes.stock import FLStock

    ages = max((values.shape[1] for name, values in slots.items() if name in AT_AGE), default=0)
    total = FLQuant(year=years).axes
    name, index = next(iter(biol.n.axes.items()))
    by_age = FLQuant(**{name: index}, year=years).axes if ages == len(index) else total
    stated = {"n": biol.n.units, "wt": biol.wt.units, "harvest": "f" if ages > 1 else "hr"}
    quants: dict[str, Any] = {
        slot: labelled(values[:, None, None, None], total, biol._mass)
        if slot in TOTALS
        else labelled(values[:, None, :, None], by_age, stated.get(slot.split("_")[-1], ""))
        for slot, values in slots.items()
    }
    settings = {n: getattr(biol, n) for n in ("plusgroup", "minfbar", "maxfbar") if ages > 1}
    return FLStock(name=biol.name, **quants, **settings)


class IndexRecord:
    """An index as arrays [year, age, iter]: `index`, its catchability `q`, and `catch_wt`.

    `ages`, `type`, `startf` and `endf` are the FLIndex's.
    """

    def __init__(self, name: str, source: "FLIndex", frame: Frame) -> None:
        self.name, self.source, self.years = name, source, frame.years
        self.axes: Axes = frame.annual.axes(source.index.axes) | {"unit": labels.default("unit")}
        self.ages: list[Any] = source.index.labels("quant")
        self.type, self.startf, self.endf = source.type, source.startf, source.endf
        self.index, self.q, self.catch_wt = (
            frame.annual.lay(slot, self.axes)[:, 0, :, 0]
            for slot in (source.index, source.index_q, source.catch_wt)
        )

    def between(self, start: int, stop: int) -> Self:
        """A read-only view of the years at these positions."""
        view = object.__new__(type(self))
        view.__dict__.update(self.__dict__)
        view.years = self.years[start:stop]
        for name in ("index", "q", "catch_wt"):
            setattr(view, name, _frozen(getattr(self, name)[start:stop]))
        return view

    def abundance(self, truth: Truth) -> Array:
        """The true numbers or biomass [year, age, iter] that the index follows.

        They are those at the start of the season that holds `startf`; missing if it is to come.
        For a stock with a schedule, they are the means from `startf` to `endf`.
        """
        stock, seasons = truth.stock, len(truth.stock.frame.seasons)
        season = min(int((self.startf or 0.0) * seasons + 1e-9), seasons - 1)
        seen = truth.at_season(season)[self.type == "biomass"]
        if season >= truth.seasons:
            seen = seen * np.nan
        if self.name in stock.surveyed:
            seen = stock.surveyed[self.name][truth.rows]
        if self.ages == ["all"] or len(stock.ages) == 1:
            return seen.sum(1, keepdims=True)
        return seen[:, [stock.ages.index(age) for age in self.ages]]

    def weighed(self, rows: Any = -1) -> Array:
        """The index summed over its ages, times `catch_wt` where it has that."""
        weight = self.catch_wt[rows]
        return (self.index[rows] * np.where(np.isnan(weight), 1.0, weight)).sum(-2)

    def total(self, rows: Any = -1) -> Array:
        """One value for each year: the index itself, or `weighed` if it is in numbers at age."""
        by_age = len(self.ages) > 1 and self.type == "number"
        return self.weighed(rows) if by_age else self.index[rows].sum(-2)
