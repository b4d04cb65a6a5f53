"""What a fleet knows when it chooses its effort."""

from collections.abc import Iterable, Mapping

import numpy as np

from flpy.classes.plain.stock import Key
from flpy.models.mse.protocols import Fishing
from flpy.models.mse.quotas import Quota
from flpy.models.mse.state import FleetArrays, State
from flpy.numerics.arrays import Array, total


class Opportunity:
    """One fleet's season. Every value is an array by iteration.

    Attributes
    ----------
    state, fleet
        The whole operating model, and this fleet's part of it.
    stocks
        The stocks that it catches and that have a TAC.
    capacity
        The most effort that it can make, given its effort limit too.
    planned, shares
        The effort in its inputs, and each metier's share.
    obliged
        Whether a landing obligation is in force.
    """

    def __init__(
        self,
        state: State,
        fleet: FleetArrays,
        grounds: Mapping[str, Fishing],
        quotas: Mapping[str, Quota],
        efforts: Mapping[Key, Array],
    ) -> None:
        self.state, self.fleet = state, fleet
        self._grounds, self._quotas, self._efforts = grounds, quotas, efforts
        self.stocks = [stock for stock in fleet.stocks if stock in quotas]
        self.obliged = fleet.behaviour._obliged(state.year)
        self.planned = fleet.planned[state.now]
        self.shares = {name: m.planned[state.now] for name, m in fleet.metiers.items()}
        self._spared: dict[str, Array] = {}
        self.effort_limit = self._effort_left()
        self.capacity = np.minimum(fleet.capacity[state.now], self.effort_limit)

    def _effort_left(self) -> Array:
        limits, name = self.state.mse.advice.tae, self.fleet.name
        if limits is None or name not in limits.axes["fleet"]:
            return np.full(1, np.inf)
        year, season = self.state.now
        limit = np.fmin(self.state.frame.annual.series(limits, name)[year, 0], np.inf)
        return np.maximum(limit - self.fleet.effort[year, :season].sum(0), 0.0)

    def _own(self, stock: str, by_metier: Mapping[str, Array]) -> dict[Key, Array]:
        metiers = self.fleet.metiers
        return {
            (self.fleet.name, m): x for m, x in by_metier.items() if stock in metiers[m].catches
        }

    def _others(self, stock: str) -> dict[Key, Array]:
        keys = self.state.stocks[stock].catches if self._grounds[stock].coupled else ()
        return {key: self._efforts[key] for key in keys if key[0] != self.fleet.name}

    def quota(self, stock: str) -> Array:
        """The catch or landings that it may take."""
        return self._quotas[stock].sought

    def effort_for(
        self, stock: str, shares: Mapping[str, Array] | None = None
    ) -> tuple[Array, Array]:
        """The effort that uses up a quota, at these metier shares; and whether any effort does."""
        quota, shares = self._quotas[stock], self.shares if shares is None else shares
        own = self._own(stock, shares)
        if not own:
            return np.zeros(1), np.zeros(1, bool)
        others = self._others(stock)
        effort, met = self._grounds[stock].effort_for(own, others, quota.sought, quota.landed)
        return effort, met & ~self.untouched(stock, shares)

    def limit(self, stocks: Iterable[str], shares: Mapping[str, Array] | None = None) -> Array:
        """The effort at which the first of these quotas runs out; infinite if none does."""
        limit = np.full(self.state.frame.width, np.inf)
        for stock in stocks:
            effort, met = self.effort_for(stock, shares)
            limit = np.minimum(limit, np.where(met, effort, np.inf))
        return limit

    def untouched(self, stock: str, shares: Mapping[str, Array] | None = None) -> Array:
        """Where a quota is zero, but no effort at these shares would catch any of the fish."""
        if shares is not None and shares is not self.shares:
            return self._untouched(stock, shares)
        if stock not in self._spared:
            self._spared[stock] = self._untouched(stock, self.shares)
        return self._spared[stock]

    def _untouched(self, stock: str, shares: Mapping[str, Array]) -> Array:
        closed = self.quota(stock) == 0
        if not closed.any():
            return closed
        caught = self.catch(stock, {name: np.nan_to_num(each) for name, each in shares.items()})
        missed = sum(map(total, caught.values())) == 0
        return closed & missed & (total(self.state.available(stock)) > 0)

    def catch(self, stock: str, efforts: Mapping[str, Array]) -> dict[str, Array]:
        """Each metier's catch weight [..., age, unit, iter] at these efforts [..., iter]."""
        own = self._own(stock, efforts)
        found = self._grounds[stock].catch(self._others(stock) | own)
        return {key[1]: found[key] for key in own}

    def against_quota(self, stock: str, catch: Mapping[str, Array]) -> Array:
        """How much of the metiers' catches counts against the quota."""
        parts = []
        for metier, weight in catch.items():
            kept = self.fleet.metiers[metier].catches[stock].retention[self.state.now]
            parts.append((weight * kept if self._quotas[stock].landed else weight).sum((-3, -2)))
        return sum(parts[1:], parts[0])

    def unsolved(self, where: Array) -> None:
        """Flag the iterations in which the effort is not the one that was sought."""
        self.state.flag("effort_unsolved", self.fleet.name, where)
