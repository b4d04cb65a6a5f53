"""A fleet that shares its effort among metiers for the most profit."""

import functools
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

import attrs
import numpy as np

from flpy.classes.plain.evidence import in_force
from flpy.errors import ModelError, unknown
from flpy.models.mse.efforts import price_problems, quota_stocks, unbounded
from flpy.models.mse.opportunity import Opportunity
from flpy.models.mse.scope import Scope
from flpy.models.mse.settings import by_year, names
from flpy.numerics import profit
from flpy.numerics.arrays import Array, ratio


def _stocks(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {year: names(each) for year, each in by_year(value).items()}
    return names(value)


def _ranges(value: Mapping[str, Any]) -> dict[str, tuple[float, float]]:
    ranges = {name: (float(low), float(high)) for name, (low, high) in value.items()}
    for name, (low, high) in ranges.items():
        if not 0 <= low <= high:
            raise ModelError(f"MaxProfit: the range of {name!r} runs from {low:g} to {high:g}")
    return ranges


@attrs.frozen(kw_only=True)
class MaxProfit:
    """The effort of each metier that gives the most profit at last year's prices.

    Parameters
    ----------
    stocks
        The stocks whose quotas it will not exceed; by default, all. Or {from year: stocks}.
        Beyond other quotas it earns nothing more, if it has to discard the overshoot.
    share_range, effort_range
        By metier, the least and the most of its share of the effort, and of its effort.
        Quotas and capacity come first where they conflict.
    all_costs
        False weighs only the metiers' `vcost`, rather than all the running costs.
    """

    stocks: tuple[str, ...] | Mapping[int, tuple[str, ...]] | None = attrs.field(
        default=None, converter=_stocks
    )
    share_range: Mapping[str, tuple[float, float]] = attrs.field(factory=dict, converter=_ranges)
    effort_range: Mapping[str, tuple[float, float]] = attrs.field(factory=dict, converter=_ranges)
    all_costs: bool = True

    #: How closely its answer settles, when fleets are solved together.
    tolerance: ClassVar[float] = 1e-5

    def effort(self, season: Opportunity) -> dict[str, Array]:
        """The best efforts, within capacity and the quotas."""
        named = in_force(self.stocks, season.state.year)
        binding = season.stocks if named is None or season.obliged else list(named)
        choice = _Choice(self, season, binding)
        x, converged = profit.maximise(
            choice.outcomes, len(choice.metiers), season.state.frame.width, len(choice.capped)
        )
        season.unsolved(~converged)
        efforts = x * choice.reach
        whole = efforts.sum(0)
        shares = dict(zip(choice.metiers, ratio(efforts, whole), strict=True))
        whole = np.minimum(whole, season.capacity)
        for stock in binding:  # Smoothing may leave a quota exceeded by a rounding error.
            effort, met = season.effort_for(stock, shares)
            whole = np.where(met & (season.quota(stock) > 0), np.minimum(whole, effort), whole)
        return {metier: whole * share for metier, share in shares.items()}

    def check(self, scope: Scope) -> Iterator[str]:
        """Whether the stocks, metiers and prices that it needs are there."""
        stocks, metiers = quota_stocks(scope), scope.mse.fleets[scope.name].metiers
        lists = list(self.stocks.values()) if isinstance(self.stocks, Mapping) else [self.stocks]
        for stock in sorted({name for each in lists for name in each or ()} - set(stocks)):
            yield unknown("stock with a TAC that it catches:", stock, stocks)
        for metier in sorted({*self.share_range, *self.effort_range} - set(metiers)):
            yield unknown("metier", metier, metiers)
        lows, highs = zip(*(self.share_range.get(name, (0, 1)) for name in metiers), strict=True)
        if sum(lows) > 1 + 1e-9 or sum(highs) < 1 - 1e-9:
            yield "no effort shares within share_range add up to one"
        for name in metiers if unbounded(scope) else ():
            if not metiers[name].catches.keys() & set(stocks):
                yield f"metier {name!r} has no quota and the fleet no capacity to limit its effort"
        yield from price_problems(scope, before=True)


class _Choice:
    """One season's problem, with each metier's effort scaled by the most that it could make."""

    def __init__(self, model: MaxProfit, season: Opportunity, binding: list[str]) -> None:
        self.model, self.season, self.binding = model, season, binding
        fleet, (year, within) = season.fleet, season.state.now
        self.metiers = list(fleet.metiers)
        discarded = [s for s in season.stocks if fleet.behaviour._discards(s)]
        self.capped = [stock for stock in discarded if stock not in binding]
        crew = fleet.crewshare[year, within]
        self.worth = {
            (name, stock): catch.retention[year, within]
            * catch.price[year - 1, within]
            * (1 - crew)
            for name, metier in fleet.metiers.items()
            for stock, catch in metier.catches.items()
        }
        self.reach = np.array([self._reach(metier) for metier in self.metiers])
        self.scale = np.ones(1)
        rows = self.outcomes(np.ones((1, *self.reach.shape)))[0]
        size = np.abs(rows[: 1 + len(self.capped)]).sum(0) + self._cost(self.reach)
        self.scale = ratio(1.0, size, 1.0)

    def _reach(self, metier: str) -> Array:
        season, width = self.season, self.season.state.frame.width
        alone = {s: season.effort_for(s, {metier: np.ones(1)}) for s in season.stocks}
        limits = [np.where(alone[s][1], alone[s][0], np.inf) for s in self.binding]
        highest = np.minimum(season.capacity, self.model.effort_range.get(metier, (0, np.inf))[1])
        reach = functools.reduce(np.minimum, limits, highest + np.zeros(width))
        furthest = functools.reduce(np.maximum, (e for e, _ in alone.values()), np.zeros(width))
        return np.where(np.isfinite(reach), reach, 2 * furthest)

    def _cost(self, efforts: Array) -> Array:
        fleet, now = self.season.fleet, self.season.state.now
        return sum(
            fleet.behaviour.costs.running(fleet, name, effort, now)
            if self.model.all_costs
            else fleet.metiers[name].vcost[now] * effort
            for name, effort in zip(self.metiers, np.moveaxis(efforts, -2, 0), strict=True)
        )  # type: ignore[return-value]

    def outcomes(self, x: Array) -> Array:
        season, efforts = self.season, x * self.reach
        by_metier = dict(zip(self.metiers, np.moveaxis(efforts, -2, 0), strict=True))
        plain, revenues, uses, limits = -self._cost(efforts), [], [], []
        for stock in season.fleet.stocks:
            catch = season.catch(stock, by_metier)
            revenue = sum((c * self.worth[m, stock]).sum((-3, -2)) for m, c in catch.items())
            if stock in self.capped:
                quota = season.quota(stock)
                revenues.append(revenue * (quota > 0) * self.scale)
                uses.append(ratio(season.against_quota(stock, catch), quota))
                continue
            plain = plain + revenue
            if stock in self.binding:
                limits.append(ratio(season.against_quota(stock, catch), season.quota(stock)))
        limits += [ratio(efforts.sum(-2), season.capacity), *self._range_limits(by_metier)]
        return np.stack(np.broadcast_arrays(plain * self.scale, *revenues, *uses, *limits), -2)

    def _range_limits(self, efforts: Mapping[str, Array]) -> Iterator[Array]:
        whole, span = sum(efforts.values()), self.reach.max(0)
        for name, (low, high) in self.model.share_range.items():
            yield 1 + ratio(low * whole - efforts[name], span)
            yield 1 + ratio(efforts[name] - high * whole, span)
        for name, (low, high) in self.model.effort_range.items():
            yield 1 + ratio(low - efforts[name], span)
            yield ratio(efforts[name], np.full(1, high))
