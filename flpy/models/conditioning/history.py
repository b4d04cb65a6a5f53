"""Stocks as conditioning reads them: one unit, complete years, and every slot filled."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from flpy.classes.quant import FLQuant
from flpy.classes.slots import by_name
from flpy.classes.stock import FLStock
from flpy.classes.weighing import weigh
from flpy.errors import FlpyError, ModelError, listing, raise_all
from flpy.models.analysis import stocks as checks
from flpy.models.series import gaps, known_years, quotient
from flpy.numerics import baranov

Stocks: TypeAlias = FLStock | Mapping[str, FLStock] | Iterable[FLStock]


def has_ages(stock: FLStock) -> bool:
    """Whether the stock is described by age, rather than by its biomass alone."""
    return stock.stock_n.shape[0] > 1


def named(stocks: Stocks) -> dict[str, FLStock]:
    """The stocks by name; a lone one without a name is "stock"."""
    if isinstance(stocks, FLStock):
        return {stocks.name or "stock": stocks}
    found = by_name(stocks) if isinstance(stocks, Iterable) else {}
    if not found or not all(isinstance(stock, FLStock) for stock in found.values()):
        kinds = listing({type(each).__name__ for each in found.values() or [stocks]})
        raise ModelError(f"conditioning needs an FLStock, or several by name; got {kinds}")
    return found


def each_prepared(stocks: Stocks, as_biomass: Iterable[str] = ()) -> dict[str, FLStock]:
    """Every stock prepared and under its name, or one error with the problems of all."""
    ready, problems = {}, []
    for name, stock in named(stocks).items():
        try:
            ready[name] = prepared(stock.replace(name=name), name in as_biomass)
        except FlpyError as error:
            problems.append(str(error).replace("\n", "\n  "))
    ends = {name: stock.stock_n.labels("year")[-1] for name, stock in ready.items()}
    if len(set(ends.values())) > 1:
        problems.append(
            f"the stocks must end in the same year, but end in {ends}. "
            f"Shorten them with stock.window(end={min(ends.values())})"
        )
    raise_all(ModelError, "cannot condition", problems)
    return ready


def on_common_years(stocks: Mapping[str, FLStock]) -> dict[str, FLStock]:
    """The years that all the stocks have."""
    first = max(stock.stock_n.labels("year")[0] for stock in stocks.values())
    return {name: stock.window(first) for name, stock in stocks.items()}


def prepared(stock: FLStock, as_biomass: bool = False) -> FLStock:
    """The stock with its sexes pooled, in the years that have both its size and its catch.

    A stock without ages, or taken `as_biomass`, has its biomass as numbers that each weigh one.
    """
    if isinstance(stock, FLStock) and (as_biomass or not has_ages(stock)):
        ready = _as_biomass(stock.compute())
    else:
        checks.check_assessed(stock, "conditioning", needs=["stock_n"])
        ready = _by_age(stock.compute())
    years = set(known_years(ready.stock_n)) & set(known_years(ready.catch_n))
    heading = f"{stock._title()} is not ready for conditioning"
    if not years:
        raise ModelError(f"{heading}: no year has both the stock's size and its catch or F")
    ready = ready.window(min(years), max(years))
    slots = ("stock_n", "catch_n", "stock_wt", "m", "mat", "m_spwn")
    raise_all(ModelError, heading, gaps({name: getattr(ready, name) for name in slots}))
    return ready


def _as_biomass(stock: FLStock) -> FLStock:
    if max(stock.stock_n.shape[3:5]) > 1:
        raise ModelError(f"{stock._title()}: conditioning needs one season and one area")
    summed = {}
    for name in ("stock", "catch", "landings", "discards"):
        by_age = weigh(getattr(stock, f"{name}_n"), getattr(stock, f"{name}_wt")).sum("unit")
        stated = getattr(stock, name).sum("unit")
        summed[name] = by_age.with_units(stated.units or by_age.units).fillna(stated)
    caught = summed["catch"].fillna(summed["landings"] + summed["discards"].fillna(0.0))
    discarded = summed["discards"].fillna(np.maximum(caught - summed["landings"], 0.0)).fillna(0.0)
    weights: dict[str, Any] = dict.fromkeys(("stock_wt", "landings_wt", "discards_wt", "mat"), 1.0)
    return FLStock(
        name=stock.name,
        stock_n=summed["stock"],
        landings_n=caught - discarded,
        discards_n=discarded,
        m=FLQuant(0.0),
        **weights,
    )


def _by_age(stock: FLStock) -> FLStock:
    parts = checks.completed(checks.schedules(stock))
    n, z = stock.stock_n, stock.harvest + stock.m
    caught = stock.catch_n.fillna(n.apply(baranov.catch, stock.harvest, z)).with_units(n.units)
    landed = caught * (1 - parts["discarded"]) * parts["landings_wt"]
    discarded = caught * parts["discarded"] * parts["discards_wt"]
    # Files write a weight of zero for an age that was not sampled. The catch equations cannot
    # count such fish, so they join the other part of the catch, which keeps its total weight.
    share = parts["discarded"].apply(_weighable_share, landed, discarded)
    usual = _positive(parts["catch_wt"]).fillna(_positive(stock.stock_wt)).fillna(0.0)
    slots: dict[str, Any] = {
        "stock_n": n.sum("unit", skipna=False),
        "stock_wt": _pooled(stock.stock_wt, n),
    }
    for kind, part, weight in (("landings", 1 - share, landed), ("discards", share, discarded)):
        count = caught * part
        each = _positive(quotient(weight, count)).fillna(_positive(parts[f"{kind}_wt"]))
        slots[f"{kind}_n"] = count.sum("unit", skipna=False)
        slots[f"{kind}_wt"] = _pooled(each.fillna(usual), count).with_units(stock.stock_wt.units)
    for name in ("m", "m_spwn", "harvest", "harvest_spwn"):
        slots[name] = _pooled(getattr(stock, name), n)
    slots["mat"] = _pooled(stock.mat, n * stock.stock_wt)
    ages = {name: getattr(stock, name) for name in ("plusgroup", "minfbar", "maxfbar")}
    return FLStock(name=stock.name, desc=stock.desc, **slots, **ages)


def _weighable_share(discarded_share: Any, landed: Any, discarded: Any) -> Any:
    return np.where((landed > 0) == (discarded > 0), discarded_share, discarded > 0)


def _positive(q: FLQuant) -> FLQuant:
    return q.apply(lambda x: np.where(x > 0, x, np.nan))


def _pooled(q: FLQuant, weight: FLQuant) -> FLQuant:
    """The weighted mean over units."""
    if q.shape[2] == 1:
        return q.relabel(unit="unique")
    mean = quotient((q * weight).sum("unit", skipna=False), weight.sum("unit"))
    return mean.fillna(q.mean("unit")).with_units(q.units)


def production(stock: FLStock) -> FLQuant:
    """Each year's growth in biomass, catch included; the last has the rate of the one before."""
    biomass, years = stock.stock_n, stock.stock_n.labels("year")
    following = biomass.window(years[0] + 1, years[-1] + 1).relabel(year=years)
    growth = following - biomass + stock.catch_n
    rate = quotient(growth, biomass, 0.0).window(years[-1] - 1, years[-1] - 1).fillna(0.0)
    return growth.fillna(biomass * rate)
