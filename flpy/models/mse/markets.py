"""Prices that answer to landings, and capacity that answers to profit."""

from collections.abc import Iterator
from typing import Literal

import attrs
import numpy as np

from flpy.classes.plain.stock import Key
from flpy.models.mse.scope import Scope
from flpy.models.mse.settings import Setting, choice, setting
from flpy.models.mse.state import State
from flpy.numerics import economics
from flpy.numerics.arrays import Array

#: A fleet that uses less of its capacity than this does not grow.
_FULL_USE = 0.99


@attrs.frozen(kw_only=True)
class ElasticPrice:
    """Price at age = `base_price` · (`base_landings` / landings)^`elasticity`.

    The landings are the season's weight at that age, of "all" fleets, of the "fleet" or of the
    "metier". Where there are none, the price is the base price.
    """

    base_price: Setting = setting(by_age=True)
    base_landings: Setting = setting(by_age=True)
    elasticity: Setting = setting(by_age=True)
    landings: Literal["all", "fleet", "metier"] = choice("all", "fleet", "metier")

    def price(self, state: State, key: Key, stock: str) -> Array:
        """This season's price."""
        depth = ("all", "fleet", "metier").index(self.landings)
        landed = sum(
            (catch.landings_n[state.now] * catch.landings_wt[state.now]).sum(1, keepdims=True)
            for other, catch in state.stocks[stock].catches.items()
            if other[:depth] == key[:depth]
        )
        settings = (self.base_price, self.base_landings, self.elasticity)
        price, base, elasticity = (state.at_age(each, stock, key[0]) for each in settings)
        return economics.elastic_price(price, base, landed, elasticity)


@attrs.frozen(kw_only=True)
class Investment:
    """Capacity that grows with revenue beyond break-even, and shrinks short of it.

    Parameters
    ----------
    share
        The relative change is `share` · (revenue − break-even revenue) / revenue. A fleet with
        idle capacity does not grow, and one that does not cover its variable costs shrinks by
        `max_decrease`.
    max_decrease, max_increase
        Limits on that change. A closure costs the fleet `max_decrease` of its capacity each year,
        so at one it never fishes again.
    max_days
        One vessel's effort in a season, which turns capacity into vessels. By default, the
        vessels change in proportion to the capacity.
    """

    share: Setting = setting(high=1)
    max_decrease: Setting = setting(high=1)
    max_increase: Setting = setting(np.inf)
    max_days: Setting | None = setting(None, above=True)

    def invest(self, state: State, fleet: str) -> dict[str, Array]:
        """Next year's capacity and vessels."""
        arrays, year = state.fleets[fleet], state.now[0]
        books = arrays.behaviour.costs.accounts(arrays, year)
        revenue = books.revenue.sum(0)
        break_even = economics.break_even_revenue(
            revenue, (books.running + books.crew).sum(0), (books.fixed + books.capital).sum(0)
        )
        limits = (state.value(x, fleet) for x in (self.share, self.max_decrease, self.max_increase))
        change = economics.investment(revenue, break_even, *limits)
        idle = arrays.effort[year].sum(0) < _FULL_USE * arrays.capacity[year].sum(0)
        factor = 1 + np.where(idle, np.minimum(change, 0.0), change)
        capacity = arrays.capacity[year] * factor
        if self.max_days is None:
            return {"capacity": capacity, "vessels": arrays.vessels[year] * factor}
        return {"capacity": capacity, "vessels": capacity / arrays.value(self.max_days, year + 1)}

    def check(self, scope: Scope) -> Iterator[str]:
        """Whether there is a capacity to start from."""
        first = scope.mse.years[0]
        return scope.gaps("capacity", scope.mse.fleets[scope.name].capacity, years=(first, first))
