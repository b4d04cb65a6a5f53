"""The book that each fleet keeps of each quota."""

import numpy as np

from flpy.classes.plain.evidence import in_force
from flpy.models.mse.state import State
from flpy.numerics.arrays import Array, ratio, without_nan

#: Stands for no TAC, since a share of zero must leave zero.
_UNLIMITED = 1e200
#: A catch this close to a quota has used it up, whatever the rounding.
_MET = 1e-6


class Quota:
    """One fleet's quota of one stock.

    After `open`, `allowed` is what the fleet may take in the season, and `landable` the part of
    that which it may land. `sought` is `allowed`, cut to what the stock can give.
    """

    def __init__(self, state: State, fleet: str, stock: str) -> None:
        self.state, self.stock, frame, mse = state, stock, state.frame, state.mse
        self.behaviour = state.fleets[fleet].behaviour
        seasons, procedure = len(frame.seasons), mse._procedure(stock)
        self.share = without_nan(frame.annual.series(mse._share(stock, fleet), fleet))[:, 0]
        by_season = mse._share(stock, fleet, seasonal=True)
        self.seasonal = without_nan(frame.series(by_season, fleet))
        purpose = f"implementation/{stock}"
        self.error = frame.annual.series(procedure.implementation, stock, purpose)[:, 0]
        #: The season in which a new TAC comes into force.
        self.opening = (procedure.season or seasons) % seasons
        self.pooled = getattr(self.behaviour.effort, "pools_seasons", False)
        self.balance = self.debt = self.used = np.zeros(frame.width)
        self.granted, self.taken, self.choked = (
            np.zeros((len(frame.years), frame.width)) for _ in range(3)
        )

    def open(self) -> None:
        """Work out this season's quota."""
        state, (year, season) = self.state, self.state.now
        tac_year = max(year - (season < self.opening), 0)
        tac = np.fmin(state.tac[self.stock][tac_year], _UNLIMITED)
        self.annual = tac * self.share[year] * self.error[max(tac_year, state.start)]
        self.obliged = self.behaviour._obliged(state.year)
        restriction = in_force(self.behaviour.restriction, state.year)
        self.landed = restriction == "landings" and not self.obliged
        self.exempt, self.borrowable = np.zeros(1), np.zeros(1)
        if self.obliged:
            obligation = self.behaviour.obligation
            assert obligation is not None
            self.exempt = self.annual * state.value(obligation.de_minimis, self.stock)
            self.borrowable = self.annual * state.value(obligation.transfer, self.stock)
        whole = np.maximum(self.annual + self.borrowable - self.debt, 0.0) + self.exempt
        portion = self.seasonal[year, season]
        self.base = whole * portion
        self.granted[year] += self.annual * portion
        left = sum((self.seasonal[when] for when in self._later()), portion)
        if self.pooled:
            self.allowed = np.maximum(whole * left + self.balance, 0.0)
        elif self.behaviour.carry_over:
            self.allowed = np.maximum(self.base + self.balance * ratio(portion, left), 0.0)
        else:
            self.allowed = self.base
        self.landable = (
            self.allowed * (1 - ratio(self.exempt, whole)) if self.obliged else self.allowed
        )
        self.sought = self.allowed

    def _later(self) -> list[tuple[int, int]]:
        """The seasons that remain under the present TAC."""
        year, season = self.state.now
        years, seasons = self.seasonal.shape[:2]
        steps = range(season + 1, season + 1 + (self.opening - season - 1) % seasons)
        return [(min(year + step // seasons, years - 1), step % seasons) for step in steps]

    def note_choke(self, wanted: Array, untouched: Array) -> None:
        """Record whether the season's effort used up the quota, or all that the stock can give."""
        met = (np.abs(wanted - self.sought) <= _MET * self.sought) & ~untouched
        self.choked[self.state.now[0]] += met / self.seasonal.shape[1]
        self.state.flag("catch_capped", self.stock, met & (self.sought < self.allowed))

    def figures(self) -> dict[str, Array]:
        """The summary's figures, as [year, iter]."""
        granted = np.where(self.granted > _UNLIMITED**0.5, np.inf, self.granted)
        return {"quota": granted, "quota_uptake": ratio(self.taken, granted), "choke": self.choked}

    def close(self, used: Array) -> None:
        """Enter the season's use; at the end of the quota's year, settle what was borrowed."""
        self.taken[self.state.now[0]] += used
        self.balance, self.used = self.balance + self.base - used, self.used + used
        if not self._later():
            beyond = self.used - np.maximum(self.annual - self.debt, 0.0) - self.exempt
            self.debt = np.clip(beyond, 0.0, self.borrowable)
            self.balance = self.used = np.zeros_like(self.used)


def open_all(state: State, stock: str, quotas: list[Quota]) -> None:
    """Open every fleet's quota of a stock, and cut them alike to the catch threshold."""
    for quota in quotas:
        quota.open()
    if state.stocks[stock].f is not None:  # These fish grow, so their first biomass is no bound.
        return
    biomass = (state.available(stock) * state.stocks[stock].wt[state.now]).sum((0, 1))
    most, wanted = biomass * state.threshold(stock), sum(quota.allowed for quota in quotas)
    for quota in quotas:
        quota.sought = np.where(wanted > most, most * ratio(quota.allowed, wanted), quota.allowed)
