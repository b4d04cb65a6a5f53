"""How effort and abundance make a catch."""

from collections.abc import Iterator, Mapping
from typing import Literal

import attrs
import numpy as np

from flpy.classes.plain.stock import Key
from flpy.models.mse.scope import Scope
from flpy.models.mse.settings import choice
from flpy.models.mse.state import State
from flpy.numerics import baranov, production
from flpy.numerics.arrays import Array, ratio
from flpy.numerics.population import F_MAX


def _catch_problems(scope: Scope, slots: tuple[str, ...]) -> Iterator[str]:
    for fleet_name, fleet in scope.mse.fleets.items():
        for metier, stock, catch in fleet._catches():
            for slot in slots * (stock == scope.name):
                what = f"fleet {fleet_name!r}, metier {metier!r}: {slot}"
                yield from scope.gaps(what, getattr(catch, slot), by_age=True)


class _CobbDouglasFishing:
    coupled = False

    def __init__(self, state: State, stock: str, by: str) -> None:
        now, available, threshold = state.now, state.available(stock), state.threshold(stock)
        self.metiers, self.retention = {}, {}
        for key, catch in state.stocks[stock].catches.items():
            self.metiers[key] = production.Production.of(
                catch.q[now],
                available * catch.mean_weight(now),
                catch.alpha[now],
                catch.beta[now],
                threshold,
                pooled=by == "biomass",
            )
            self.retention[key] = catch.retention[now]

    def catch(self, efforts: Mapping[Key, Array]) -> dict[Key, Array]:
        return {key: self.metiers[key].catch(effort) for key, effort in efforts.items()}

    def effort_for(
        self, shares: Mapping[Key, Array], others: Mapping[Key, Array], quota: Array, landed: bool
    ) -> tuple[Array, Array]:
        counted = [
            (self.metiers[k], s, self.retention[k] if landed else None) for k, s in shares.items()
        ]
        return production.effort_for(counted, quota)


@attrs.frozen(kw_only=True)
class CobbDouglas:
    """Catch weight = q · effort^alpha · biomass^beta, for each metier.

    It holds at each "age", or for the whole "biomass". In that case q is the largest over the
    ages, and the catch is shared among them by q · biomass.
    """

    by: Literal["age", "biomass"] = choice("age", "biomass")

    def open(self, state: State, stock: str) -> _CobbDouglasFishing:
        """The fishing of a stock in this season."""
        return _CobbDouglasFishing(state, stock, self.by)

    def check(self, scope: Scope) -> Iterator[str]:
        """The parameters that are missing."""
        return _catch_problems(scope, ("catch_q", "alpha", "beta"))


class _BaranovFishing:
    coupled = True

    def __init__(self, state: State, stock: str) -> None:
        self.now, arrays = state.now, state.stocks[stock]
        self.n, self.m, self.catches = arrays.n[self.now], arrays.m[self.now], arrays.catches

    def _mortality(self, efforts: Mapping[Key, Array]) -> dict[Key, Array]:
        return {
            k: self.catches[k].q[self.now] * efforts[k][..., None, None, :] for k in sorted(efforts)
        }

    def catch(self, efforts: Mapping[Key, Array]) -> dict[Key, Array]:
        f = self._mortality(efforts)
        per_f = baranov.catch(self.n, 1.0, sum(f.values(), self.m))
        return {key: per_f * f[key] * self.catches[key].mean_weight(self.now) for key in f}

    def effort_for(
        self, shares: Mapping[Key, Array], others: Mapping[Key, Array], quota: Array, landed: bool
    ) -> tuple[Array, Array]:
        own = self._mortality(shares)
        selectivity = sum(own.values(), np.zeros_like(self.m))
        counted = sum(
            f
            * self.catches[key].mean_weight(self.now)
            * (self.catches[key].retention[self.now] if landed else 1.0)
            for key, f in own.items()
        )
        background = sum(self._mortality(others).values(), self.m)
        most = ratio(F_MAX, selectivity.max((0, 1)))
        weight = ratio(counted, selectivity)
        return baranov.solve_multiplier(self.n, background, selectivity, weight, quota, most)


@attrs.frozen(kw_only=True)
class Baranov:
    """F = q · effort for each metier, and all of them share one total mortality."""

    def open(self, state: State, stock: str) -> _BaranovFishing:
        """The fishing of a stock in this season."""
        return _BaranovFishing(state, stock)

    def check(self, scope: Scope) -> Iterator[str]:
        """The catchabilities that are missing."""
        return _catch_problems(scope, ("catch_q",))
