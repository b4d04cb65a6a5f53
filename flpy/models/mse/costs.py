"""What fleets earn and spend."""

from collections.abc import Iterator
from typing import Any

import attrs

from flpy.classes.quant import FLQuant
from flpy.models.mse.profit import MaxProfit
from flpy.models.mse.scope import Scope
from flpy.models.mse.settings import Setting, setting
from flpy.models.mse.state import FleetArrays
from flpy.numerics.arrays import Array


@attrs.frozen(kw_only=True, eq=False)
class Accounts:
    """A fleet's revenue and costs, each with the seasons and iterations that were asked for."""

    revenue: Array
    running: Array
    crew: Array
    wages: Array
    fixed: Array
    capital: Array


@attrs.frozen(kw_only=True)
class Costs:
    """Costs in proportion to effort, revenue and the number of vessels.

    The fleet's own `vcost`, `crewshare` and `fcost` (per vessel) always count.

    Parameters
    ----------
    vessels
        Their number.
    fuel
        Per unit of effort, on top of each metier's `vcost`.
    wages
        The fleet's fixed wages in a season, on top of the crew's share.
    capital
        Depreciation and interest, per vessel and year.
    """

    vessels: Setting = setting(1.0)
    fuel: Setting = setting(0.0)
    wages: Setting = setting(0.0)
    capital: Setting = setting(0.0)

    def running(self, fleet: FleetArrays, metier: str, effort: Array, when: Any) -> Array:
        """The cost of a metier's effort."""
        return effort * (fleet.metiers[metier].vcost[when] + fleet.value(self.fuel, when))

    def accounts(self, fleet: FleetArrays, when: Any) -> Accounts:
        """Revenue and costs."""
        revenue, vessels = fleet.revenue(when), fleet.vessels[when]
        costs = (self.running(fleet, m, effort, when) for m, effort in fleet.efforts(when).items())
        return Accounts(
            revenue=revenue,
            running=sum(costs, 0 * revenue),
            crew=fleet.crewshare[when] * revenue,
            wages=fleet.value(self.wages, when),
            fixed=fleet.fcost[when] * vessels,
            capital=fleet.value(self.capital, when) * vessels / len(fleet.frame.seasons),
        )


@attrs.frozen(kw_only=True)
class PowerCosts(Costs):
    """`Costs` that are powers of effort, landings and the number of vessels.

    A metier's effort costs (`vcost` + `fuel`) · effort^`effort_power`. The crew also gets
    `landings_cost` · landings^`landings_power` for each metier and stock. Capital costs
    `capital` · vessels^`capital_power`.
    """

    effort_power: Setting = setting(1.0, above=True)
    landings_cost: Setting = setting(0.0)
    landings_power: Setting = setting(1.0, above=True)
    capital_power: Setting = setting(1.0, above=True)

    def running(self, fleet: FleetArrays, metier: str, effort: Array, when: Any) -> Array:
        """The cost of a metier's effort."""
        return super().running(fleet, metier, effort ** fleet.value(self.effort_power, when), when)

    def accounts(self, fleet: FleetArrays, when: Any) -> Accounts:
        """Revenue and costs."""
        linear, power = super().accounts(fleet, when), fleet.value(self.landings_power, when)
        catches = (c for metier in fleet.metiers.values() for c in metier.catches.values())
        landed = sum(catch.landings[when].sum(-2) ** power for catch in catches)
        vessels = fleet.vessels[when] ** fleet.value(self.capital_power, when)
        return attrs.evolve(
            linear,
            crew=linear.crew + fleet.value(self.landings_cost, when) * landed,
            capital=fleet.value(self.capital, when) * vessels / len(fleet.frame.seasons),
        )

    def check(self, scope: Scope) -> Iterator[str]:
        """Whether the effort model can weigh these costs."""
        charged = isinstance(self.landings_cost, FLQuant) or self.landings_cost > 0
        if charged and isinstance(scope.mse._behaviour(scope.name).effort, MaxProfit):
            yield "MaxProfit does not weigh a landings_cost; take it off the prices instead"
