"""An observed stock carried forward a year at a time, by age or as a biomass."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from flpy.classes.plain.record import StockRecord
from flpy.numerics import baranov, population
from flpy.numerics.arrays import Array, ratio, total
from flpy.numerics.forecast import YIELDS, Year

#: Gives recruits, and calls its argument for their parents' SSB if it needs that.
Recruits: TypeAlias = Callable[[Callable[[], Array]], Array]

#: A biomass forecast takes this fraction when it is asked for more than there is.
_MOST_TAKEN = 0.9


class Outlook(ABC):
    """A forecast that stands at the start of a year.

    Years are counted from the one before the TAC's: `offset` is 1 in the TAC's year. `last` is
    the offset of the last complete year of `data`.
    """

    def __init__(self, data: StockRecord, last: int, status_quo: Array, f_max: float) -> None:
        self.data, self.last, self.offset = data, last, last + 1
        self.status_quo, self.f_max = status_quo, f_max
        self._fished: dict[int, Callable[[str], Array]] = {}

    def past(self, quantity: str, offset: int) -> Array:
        """A quantity in an earlier year, observed or forecast."""
        if offset > self.last:
            return self._fished[offset](quantity)
        row = offset - self.last - 1
        if quantity in ("f", "ssb"):
            return self.data.fbar(row) if quantity == "f" else self.data.ssb(row)
        return self.data.slots["stock" if quantity == "biomass" else quantity][row]

    def past_outcome(self, quantity: str, offset: int) -> Array:
        """What an earlier year's fishing made of a quantity, as `outcome` counts it."""
        found = self.past(quantity, offset)
        if quantity not in ("ssb", "biomass"):
            return found
        now = offset + 1 == self.offset
        later = self.within(quantity, 0.0) if now else self.past(quantity, offset + 1)
        return np.where(self._early(quantity), found, later)

    def _early(self, quantity: str) -> Array:
        """Whether a year's fishing affects the year's own SSB."""
        return np.zeros(1, bool)

    def within(self, quantity: str, f: Any) -> Array:
        """A quantity in this year, when fishing at `f`."""
        return self._measure()(quantity, f)

    def advance(self, f: Array) -> None:
        """Fish this year at `f`, and go on to the next."""
        measure = self._measure()
        self._fished[self.offset] = lambda quantity: measure(quantity, f)
        self._step(f)
        self.offset += 1

    @abstractmethod
    def _measure(self) -> Callable[[str, Any], Array]:
        """`within` for this year, which stays valid after the forecast moves on."""

    @abstractmethod
    def _step(self, f: Array) -> None:
        """Replace this year's stock by next year's."""

    @abstractmethod
    def outcome(self, quantity: str, f: Any) -> Array:
        """What fishing at `f` makes of a quantity: the first SSB or biomass that it affects."""

    @abstractmethod
    def solve(self, quantity: str, target: Array) -> tuple[Array, Array]:
        """The F whose outcome is the target, and whether it is reached."""


class AgeOutlook(Outlook):
    """Baranov's equations, with one year's mean biology and selection."""

    def begin(self, year: Year, recruits: Recruits, lag: int, n: Array | None) -> None:
        """Start from the numbers `n`, or else from the survivors of the last data year."""
        self.year, self.recruits, self.lag = year, recruits, lag
        if n is None:
            data = self.data
            alive = baranov.survivors(data.stock_n[-1], data.m[-1] + data.harvest[-1])
            n = self._recruited(population.advance(alive, 0.0, year.plusgroup), self.offset, None)
        self.n = n

    def _recruited(self, older: Array, offset: int, f: Any) -> Array:
        """Add the recruits of a year; `f` is the fishing of the year before, if it is this one."""

        def parents() -> Array:
            if self.lag == 0:
                return self.year.ssb(older, self.status_quo)
            if offset - self.lag == self.offset:
                return self.within("ssb", f)
            return self.past("ssb", offset - self.lag)

        recruits = self.recruits(parents)
        numbers = older + np.zeros(np.shape(recruits))
        numbers[0] += recruits
        return numbers

    def _next(self, f: Any) -> Array:
        return self._recruited(self.year.next_numbers(self.n, f), self.offset + 1, f)

    def _measure(self) -> Callable[[str, Any], Array]:
        year, n = self.year, self.n

        def measure(quantity: str, f: Any) -> Array:
            if quantity in YIELDS:
                return year.taken(quantity, n, f)
            if quantity == "ssb":
                return year.ssb(n, f)
            return f if quantity == "f" else year.biomass(n)

        return measure

    def _step(self, f: Array) -> None:
        self.n = self._next(f)

    def _worth(self, quantity: str) -> Array:
        return self.year.stock_wt if quantity == "biomass" else self.year.spawners(np.ones(1), 0.0)

    def _early(self, quantity: str) -> Array:
        return (total(self.year.harvest_spwn * self.year.mat) > 0) & (quantity == "ssb")

    def outcome(self, quantity: str, f: Any) -> Array:
        if quantity not in ("ssb", "biomass"):
            return self.within(quantity, f)
        later = total(self._next(f) * self._worth(quantity))
        return np.where(self._early(quantity), self.within(quantity, f), later)

    def solve(self, quantity: str, target: Array) -> tuple[Array, Array]:
        if quantity == "f":
            return np.minimum(target, self.f_max), np.asarray(target <= self.f_max)
        if quantity in YIELDS:
            return self.year.solve(quantity, self.n, target, self.f_max)
        worth = self._worth(quantity)
        from_recruits = self._next(self.status_quo)[0] * worth[0]
        later = self.year.solve_survivors(self.n, worth, target - from_recruits, self.f_max)
        now, early = self.year.solve("ssb", self.n, target, self.f_max), self._early(quantity)
        return np.where(early, now[0], later[0]), np.where(early, now[1], later[1])


class BiomassOutlook(Outlook):
    """Next biomass = biomass + mean growth − catch, where F is catch over biomass."""

    def begin(self, growth: Array, biomass: Array | None) -> None:
        """Start from `biomass`, or else from what the last data year left."""
        data, self.growth = self.data, growth
        left = np.maximum(data.stock[-1] + growth - data.catch[-1], 0.0)
        self.biomass = left if biomass is None else biomass
        self.discarding = list(ratio(data.discards[-3:], data.catch[-3:]))

    def _fraction(self, quantity: str) -> Any:
        discarded = sum(self.discarding[-3:]) / len(self.discarding[-3:])
        return {"catch": 1.0, "landings": 1 - discarded, "discards": discarded}[quantity]

    def _measure(self) -> Callable[[str, Any], Array]:
        biomass, fractions = self.biomass, {name: self._fraction(name) for name in YIELDS}

        def measure(quantity: str, f: Any) -> Array:
            if quantity in YIELDS:
                return f * biomass * fractions[quantity]
            return f if quantity == "f" else biomass

        return measure

    def _step(self, f: Array) -> None:
        self.discarding.append(self._fraction("discards"))
        self.biomass = self.outcome("biomass", f)

    def outcome(self, quantity: str, f: Any) -> Array:
        if quantity in ("ssb", "biomass"):
            return np.maximum(self.biomass * (1 - f) + self.growth, 0.0)
        return self.within(quantity, f)

    def solve(self, quantity: str, target: Array) -> tuple[Array, Array]:
        if quantity in YIELDS:
            f = ratio(
                target, self.biomass * self._fraction(quantity), np.where(target > 0, np.inf, 0)
            )
        else:
            f = (
                target
                if quantity == "f"
                else ratio(self.biomass + self.growth - target, self.biomass)
            )
        return np.where(f > 1, _MOST_TAKEN, np.maximum(f, 0.0)), np.asarray((f >= 0) & (f <= 1))
