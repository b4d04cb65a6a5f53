"""One season of fishing: efforts, then catches, then prices."""

from collections.abc import Mapping

import numpy as np

from flpy.classes.plain.stock import Key
from flpy.errors import ModelError, listing
from flpy.models.mse.opportunity import Opportunity
from flpy.models.mse.protocols import Fishing
from flpy.models.mse.quotas import Quota, open_all
from flpy.models.mse.state import State
from flpy.numerics.arrays import Array, ratio
from flpy.numerics.production import split

_MAX_ROUNDS = 200
#: A quota exceeded by less than this fraction is met, and forces no discards.
_ROUNDING = 1e-10


class Fishery:
    """All the fleets, with the quotas that they carry from season to season."""

    def __init__(self, state: State) -> None:
        self.state = state
        #: By fleet and stock.
        self.quotas = {
            fleet: {stock: Quota(state, fleet, stock) for stock in state.tac}
            for fleet in state.fleets
        }

    def fish(self) -> None:
        """Fill in this season's efforts, landings, discards and prices."""
        state = self.state
        grounds = {}
        for name in state.stocks:
            state.doing = f"the catch model of stock {name!r}"
            grounds[name] = state.mse._catch_model(name).open(state, name)
            if name in state.tac:
                open_all(state, name, [quotas[name] for quotas in self.quotas.values()])
        efforts = {(n, m): np.zeros(1) for n, fleet in state.fleets.items() for m in fleet.metiers}
        seasons = {
            name: Opportunity(state, fleet, grounds, self.quotas[name], efforts)
            for name, fleet in state.fleets.items()
        }
        self._choose(seasons, efforts, grounds)
        for name, ground in grounds.items():
            state.doing = f"the catch model of stock {name!r}"
            settle = getattr(ground, "settle", ground.catch)
            caught = settle({key: efforts[key] for key in state.stocks[name].catches})
            self._land(name, caught, seasons)
        self._set_prices()

    def _choose(
        self,
        seasons: Mapping[str, Opportunity],
        efforts: dict[Key, Array],
        grounds: Mapping[str, Fishing],
    ) -> None:
        """Let fleets whose catches depend on each other answer in turn until none changes."""
        responsive = [
            season
            for season in seasons.values()
            if season.obliged or getattr(season.fleet.behaviour.effort, "responsive", True)
        ]
        active = np.ones(self.state.frame.width, bool)
        for season in sorted(seasons.values(), key=lambda each: each in responsive):
            self._answer(season, efforts, active)
        rivals = [s for s in responsive if any(grounds[name].coupled for name in s.fleet.stocks)]
        if len(rivals) < 2:
            return
        rtol = max(getattr(s.fleet.behaviour.effort, "tolerance", 1e-11) for s in rivals)
        for _ in range(_MAX_ROUNDS):
            before = dict(efforts)
            for season in rivals:
                self._answer(season, efforts, active)
            moved = [np.abs(efforts[key] - old) > rtol * old for key, old in before.items()]
            active = active & np.any(moved, axis=0)
            if not active.any():
                return
        for season in rivals:
            season.unsolved(active)

    def _answer(self, season: Opportunity, efforts: dict[Key, Array], active: Array) -> None:
        state, fleet = self.state, season.fleet
        state.doing = f"the effort model of fleet {fleet.name!r}"
        flags = state.flags["effort_unsolved"][fleet.name][state.now[0]]
        flagged = flags.copy()
        answer = fleet.behaviour.effort.effort(season)
        np.copyto(flags, flagged, where=~active)
        parts = list(answer.values()) if isinstance(answer, Mapping) else [answer]
        if not all(np.all((part >= 0) & (part < np.inf)) for part in parts):
            raise ModelError("the effort is negative, infinite or missing")
        whole = sum(parts)
        if isinstance(answer, Mapping):
            if answer.keys() != fleet.metiers.keys():
                raise ModelError(
                    f"it gave efforts for {listing(answer)}, not {listing(fleet.metiers)}"
                )
            for name, metier in fleet.metiers.items():
                share = ratio(answer[name], whole, np.nan_to_num(season.shares[name]))
                np.copyto(metier.own("effshare")[state.now], share, where=active)
        np.copyto(
            fleet.own("effort")[state.now], np.minimum(whole, season.effort_limit), where=active
        )
        efforts.update({(fleet.name, name): e for name, e in fleet.efforts(state.now).items()})

    def _landed_fractions(
        self, stock: str, catch: Mapping[str, Array], season: Opportunity
    ) -> dict[str, Array]:
        """The part of each metier's catch that is kept, given the fleet's quota."""
        fleet, now = season.fleet, self.state.now
        kept = {m: fleet.metiers[m].catches[stock].retention[now] for m in catch}
        if stock not in season.stocks:
            return kept
        quota, wanted = self.quotas[fleet.name][stock], season.against_quota(stock, catch)
        quota.note_choke(wanted, season.untouched(stock))
        if fleet.behaviour._discards(stock):
            within = ratio(quota.landable, wanted, 1.0)
            within = np.where(within > 1 - _ROUNDING, 1.0, within)
            kept = {metier: fraction * within for metier, fraction in kept.items()}
        obligation = fleet.behaviour.obligation
        if obligation is not None and quota.obliged and obligation.land_unwanted:
            unwanted = sum((catch[m] * (1 - kept[m])).sum((0, 1)) for m in catch)
            exempt = np.minimum(ratio(quota.allowed - quota.landable, unwanted), 1.0)
            kept = {metier: 1 - (1 - fraction) * exempt for metier, fraction in kept.items()}
        return kept

    def _land(
        self, name: str, caught: Mapping[Key, Array], seasons: Mapping[str, Opportunity]
    ) -> None:
        state, now, stock = self.state, self.state.now, self.state.stocks[name]
        numbers: dict[Key, tuple[Array, Array]] = {}
        fleets = dict.fromkeys(fleet for fleet, _ in stock.catches)
        for fleet in fleets:
            own = {metier: caught[f, metier] for f, metier in stock.catches if f == fleet}
            for metier, kept in self._landed_fractions(name, own, seasons[fleet]).items():
                slots = stock.catches[fleet, metier]
                weights = slots.landings_wt[now], slots.discards_wt[now]
                numbers[fleet, metier] = split(own[metier], kept, *weights)
        self._cap(name, numbers)
        for key, slots in stock.catches.items():
            for kind, count in zip(("landings", "discards"), numbers[key], strict=True):
                slots.own(f"{kind}_n")[now] = count
                slots.own(kind)[now] = (count * getattr(slots, f"{kind}_wt")[now]).sum(0)
        for fleet in fleets if name in state.tac else ():
            quota = self.quotas[fleet][name]
            kinds = ("landings",) if quota.landed else ("landings", "discards")
            own_slots = [slots for (f, _), slots in stock.catches.items() if f == fleet]
            used = (getattr(s, kind)[now].sum(0) for s in own_slots for kind in kinds)
            quota.close(sum(used, np.zeros(1)))

    def _cap(self, name: str, numbers: dict[Key, tuple[Array, Array]]) -> None:
        """Shrink all fleets' catches at the ages where together they pass the threshold."""
        state, now, stock = self.state, self.state.now, self.state.stocks[name]
        most, taken = state.available(name) * state.threshold(name), np.zeros(1)
        for key, (landed, discarded) in numbers.items():
            if len(stock.ages) == 1:  # A biomass loses the weight caught, whatever the fish weigh.
                slots = stock.catches[key]
                landed = ratio(landed * slots.landings_wt[now], stock.wt[now])
                discarded = ratio(discarded * slots.discards_wt[now], stock.wt[now])
            taken = taken + landed + discarded
        if (taken > most).any():
            scale = np.minimum(ratio(most, taken, 1.0), 1.0)
            state.flag("catch_capped", name, (scale < 1 - 1e-9).any((0, 1)))
            numbers.update({key: (a * scale, b * scale) for key, (a, b) in numbers.items()})

    def _set_prices(self) -> None:
        state = self.state
        for name, stock in state.stocks.items():
            for (fleet, metier), slots in stock.catches.items():
                if (model := state.fleets[fleet].behaviour._price(name, metier)) is not None:
                    state.doing = f"the price model of fleet {fleet!r} for stock {name!r}"
                    slots.own("price")[state.now] = model.price(state, (fleet, metier), name)
