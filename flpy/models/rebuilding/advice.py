"""A plan as the management of a closed-loop simulation."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from flpy.classes.quant import FLQuant
from flpy.errors import ModelError, raise_all, unknown
from flpy.models.mse import MSE, Aim, Forecast, Procedure, TargetRule

if TYPE_CHECKING:
    from flpy.models.rebuilding.plan import Plan

_FOLLOWED = ("f", "catch")


def _problems(plan: "Plan", mse: MSE, follow: str) -> Iterator[str]:
    years = plan.f.labels("year")
    if follow not in _FOLLOWED:
        yield unknown("thing to follow", follow, _FOLLOWED)
    if plan.catch is None or (follow == "f" and plan.stocks is None):
        yield "it was solved without the outputs 'catch' and 'stocks' in keep"
    if mse.years[0] not in years:
        yield f"the MSE starts in {mse.years[0]}, but the plan is for {years[0]} to {years[-1]}"
    for stock in plan.total_f.labels("stock"):
        if stock not in mse.biols:
            yield f"the MSE has an {unknown('stock', stock, mse.biols)}"


def _held(series: FLQuant, years: range) -> FLQuant:
    """A stock's series by year, at its nearest value in years outside the plan."""
    own, values = series.labels("year"), series.values.ravel()
    return FLQuant(np.interp(years, own, values), series.units, year=years)


def _following_f(plan: "Plan", mse: MSE, stock: str, years: range) -> TargetRule:
    assert plan.stocks is not None
    biol, procedure = mse.biols[stock], mse.management.get(stock, Procedure())
    harvest = plan.stocks[stock].harvest.sel(age=slice(biol.minfbar, biol.maxfbar))
    fbar = _held(harvest.sum("season").mean(["age", "unit", "area", "iter"]), years)
    aims = [Aim("f", fbar, year=year) for year in ((1,) if mse._mid_year(stock) else (0, 1))]
    return TargetRule(aims=aims, forecast=getattr(procedure.rule, "forecast", Forecast()))


def manage(plan: "Plan", mse: MSE, follow: str) -> MSE:
    """The MSE with the plan as its advice; see `Plan.manage`."""
    raise_all(ModelError, "the plan cannot be used as advice", _problems(plan, mse, follow))
    assert plan.catch is not None
    span, (first, last) = range(mse._span[0], mse._span[-1] + 1), mse.years
    given, tacs = mse.advice.tac, {}
    if given is not None:
        given = given.window(span[0], span[-1]) if given.shape[1] > 1 else given.relabel(year=span)
        tacs = {stock: given.sel(stock=stock) for stock in given.labels("stock")}
    management = dict(mse.management)
    for stock in plan.catch.labels("stock"):
        catch = _held(plan.catch.sel(stock=stock).median("iter"), range(first, last + 1))
        tacs[stock] = tacs.get(stock, FLQuant(year=span)).assign(catch, year=slice(first, last))
        if follow == "f":
            rule = _following_f(plan, mse, stock, span)
            management[stock] = management.get(stock, Procedure()).replace(rule=rule)
        elif stock in management:
            management[stock] = management[stock].replace(rule=None)
    return mse.replace(advice=mse.advice.replace(tac=tacs), management=management)
