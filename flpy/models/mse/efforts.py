"""Fleets that fish as planned, to their quotas, or one target after another."""

from collections.abc import Callable, Iterator, Mapping
from typing import ClassVar, Literal

import attrs
import numpy as np

from flpy.classes.plain.evidence import in_force
from flpy.errors import listing, unknown
from flpy.models.mse.opportunity import Opportunity
from flpy.models.mse.scope import ROUNDING, Scope
from flpy.models.mse.settings import Setting, by_year, choice, names, setting
from flpy.numerics.arrays import Array, ratio, without_nan

_REDUCTIONS: dict[str, Callable[..., Array]] = {
    "min": np.nanmin,
    "max": np.nanmax,
    "mean": np.nanmean,
}
_RULES = (*_REDUCTIONS, "previous")


def share_problems(scope: Scope) -> Iterator[str]:
    """Effort shares that are missing, or that share out more than the effort."""
    metiers = scope.mse.fleets[scope.name].metiers
    for name, metier in metiers.items():
        yield from scope.gaps(f"metier {name!r}: effshare", metier.effshare, high=1 + 1e-6)
    if np.any(sum(scope.lay(metier.effshare) for metier in metiers.values()) > 1 + ROUNDING):
        yield "its metiers' effshare add up to more than one (each is one unless it is given)"


def quota_stocks(scope: Scope) -> list[str]:
    """The stocks with a TAC that the fleet catches."""
    return [name for name in scope.mse.fleets[scope.name].stocks if name in scope.mse._regulated]


def unbounded(scope: Scope) -> bool:
    """Whether nothing but quotas limits the fleet in some year."""
    limits = scope.mse.advice.tae
    if (
        limits is not None
        and scope.name in limits.axes["fleet"]
        and not any(scope.gaps("", limits))
    ):
        return False
    return any(scope.gaps("", scope.mse.fleets[scope.name].capacity))


@attrs.frozen(kw_only=True)
class FixedEffort:
    """The effort in the fleet's inputs, whatever its quotas and capacity."""

    responsive: ClassVar[bool] = False

    def effort(self, season: Opportunity) -> Array:
        """The planned effort; under a landing obligation, no more than the quotas allow."""
        if season.obliged:
            return np.minimum(season.planned, season.limit(season.stocks))
        return season.planned

    def check(self, scope: Scope) -> Iterator[str]:
        """The years that lack an effort."""
        yield from scope.gaps("effort", scope.mse.fleets[scope.name].effort)
        yield from share_problems(scope)


@attrs.frozen(kw_only=True)
class MixedFishery:
    """Effort set by the quotas of the stocks caught together, within capacity.

    Parameters
    ----------
    rule
        Of the efforts that would use up each quota: the "min", "max" or "mean", the nearest to
        the "previous" year's, or that of a named stock. Or {from year: rule}.
    stocks
        The stocks whose quotas count; by default, all that the fleet catches.
    """

    rule: str | Mapping[int, str] = attrs.field(default="min", converter=by_year)
    stocks: tuple[str, ...] | None = attrs.field(default=None, converter=names)

    def effort(self, season: Opportunity) -> Array:
        """The rule's effort, at most the capacity."""
        rule = "min" if season.obliged else in_force(self.rule, season.state.year)
        counted = [s for s in season.stocks if self.stocks is None or s in self.stocks]
        stocks = counted if rule in _RULES else [rule]
        if not stocks:
            return season.capacity
        solutions = [season.effort_for(stock) for stock in stocks]
        efforts = np.array([np.where(met, effort, np.inf) for effort, met in solutions])
        untouched = np.array([season.untouched(stock) for stock in stocks])
        if untouched.any():  # Such quotas have no say; with no others, the fleet stays in port.
            efforts = np.where(untouched.all(0), 0.0, np.where(untouched, np.nan, efforts))
        if rule == "previous":
            year, within = season.state.now
            nearest = np.nanargmin(np.abs(efforts - season.fleet.effort[year - 1, within]), 0)
            chosen = np.take_along_axis(efforts, nearest[None], 0)[0]
        else:
            chosen = _REDUCTIONS.get(rule, np.nanmin)(efforts, axis=0)
        chosen = np.fmin(chosen, season.capacity)
        endless = np.isinf(chosen)
        if endless.any():
            season.unsolved(endless)
            chosen = np.where(endless, np.max([effort for effort, _ in solutions], 0), chosen)
        return chosen

    def check(self, scope: Scope) -> Iterator[str]:
        """Whether the rule can be followed."""
        yield from share_problems(scope)
        stocks, first = quota_stocks(scope), scope.mse.years[0]
        rules = set(self.rule.values()) if isinstance(self.rule, Mapping) else {self.rule}
        for rule in sorted(rules - {*_RULES, *stocks}):
            yield unknown("rule, or stock with a TAC that it catches,", rule, [*_RULES, *stocks])
        for stock in sorted(set(self.stocks or ()) - set(stocks)):
            yield unknown("stock with a TAC that it catches:", stock, stocks)
        if not stocks and unbounded(scope):
            yield "it catches no stock with a TAC and has no capacity, so nothing sets its effort"
        if in_force(self.rule, first) == "previous":
            effort, what = scope.mse.fleets[scope.name].effort, "effort, for the rule 'previous',"
            if first == scope.mse._span[0]:
                yield f"{what} is missing in {first - 1}"
            else:
                yield from scope.gaps(what, effort, years=(first - 1, first - 1))


@attrs.frozen(kw_only=True)
class SequentialFishery:
    """Metiers with their own target stocks, which stop when the year's quota runs out.

    Parameters
    ----------
    active
        The fraction of the capacity that the fleet means to use in the season.
    reallocate
        Where a stopped metier's effort goes among those still fishing: in proportion to their
        "effort", "equally", by their "revenue" per unit of effort, or "nowhere".
    """

    active: Setting = setting(1.0, high=1)
    reallocate: Literal["effort", "equally", "revenue", "nowhere"] = choice(
        "effort", "equally", "revenue", "nowhere"
    )

    #: It may take all that is left of the year's quota in any season.
    pools_seasons: ClassVar[bool] = True

    def _pull(self, season: Opportunity, metier: str, planned: Array) -> Array:
        if self.reallocate != "revenue":
            return planned if self.reallocate == "effort" else 1.0 * (planned > 0)
        now, earned = season.state.now, np.zeros(1)
        for stock, slots in season.fleet.metiers[metier].catches.items():
            worth = without_nan(slots.retention[now] * slots.price[now])
            earned = earned + (season.catch(stock, {metier: planned})[metier] * worth).sum((0, 1))
        return ratio(earned, planned)

    def effort(self, season: Opportunity) -> dict[str, Array]:
        """Each metier's planned effort, cut to its quotas, with the rest passed on."""
        fleet, now = season.fleet, season.state.now
        whole = np.minimum(fleet.capacity[now] * fleet.value(self.active, now), season.capacity)
        limits = np.array([season.limit(season.stocks, {m: np.ones(1)}) for m in season.shares])
        efforts = np.array(
            [np.broadcast_to(whole * share, limits.shape[1]) for share in season.shares.values()]
        )
        pulls = np.array(
            [self._pull(season, m, e) for m, e in zip(season.shares, efforts, strict=True)]
        )
        for _ in range(0 if self.reallocate == "nowhere" else len(efforts) - 1):
            spare = np.maximum(efforts - limits, 0.0).sum(0)
            weights = pulls * (efforts < limits)
            efforts = np.minimum(efforts, limits) + spare * ratio(weights, weights.sum(0))
        return dict(zip(season.shares, np.minimum(efforts, limits), strict=True))

    def check(self, scope: Scope) -> Iterator[str]:
        """Whether each quota belongs to one metier, and the capacity is known."""
        fleet = scope.mse.fleets[scope.name]
        yield from share_problems(scope)
        yield from scope.gaps("capacity", fleet.capacity)
        for stock in quota_stocks(scope):
            metiers = [name for name, metier in fleet.metiers.items() if stock in metier.catches]
            if len(metiers) > 1:
                yield f"each quota needs one metier, but {listing(metiers)} all catch {stock!r}"
        if self.reallocate == "revenue":
            yield from price_problems(scope, before=False)


def price_problems(scope: Scope, before: bool) -> Iterator[str]:
    """Prices that are missing in the simulated years, or in the year `before` each."""
    first, last = scope.mse.years
    if before and first == scope.mse._span[0]:
        yield f"it needs the prices of {first - 1}, before the model's first year"
        return
    for metier, stock, catch in scope.mse.fleets[scope.name]._catches():
        modelled = before and scope.mse._behaviour(scope.name)._price(stock, metier) is not None
        years = (first - before, first - 1 if modelled else last - before)
        what = f"metier {metier!r}, stock {stock!r}: price"
        yield from Scope(scope.mse, scope.name, stock).gaps(what, catch.price, True, years=years)
