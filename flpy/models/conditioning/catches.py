"""One stock's catch, shared among metiers, and the catchabilities that give it back."""

import warnings
from collections.abc import Mapping
from typing import Any, TypeAlias

import attrs
import numpy as np

from flpy.classes.fleet import FLCatchExt
from flpy.classes.quant import FLQuant
from flpy.classes.stock import FLStock
from flpy.errors import listing
from flpy.models.conditioning.history import has_ages, production
from flpy.models.conditioning.tables import METIER, Tables
from flpy.models.series import carried, quotient, years_where
from flpy.numerics import baranov, population

Key: TypeAlias = tuple[str, str]

#: The share of a year's catch that the tables may miss before a fleet is added to take it.
_NEGLIGIBLE = 0.01
#: The largest fraction of the available fish from which a catchability is worked out.
_MOST = 0.99


@attrs.frozen(eq=False)
class Take:
    """The weight that one metier landed and discarded at each age, and its price."""

    landed: FLQuant
    discarded: FLQuant
    price: FLQuant = attrs.field(factory=FLQuant)

    @property
    def weight(self) -> FLQuant:
        """Landings and discards together."""
        return self.landed + self.discarded


def whole(stock: FLStock) -> Take:
    """All of a stock's catch."""
    return Take(stock.landings_n * stock.landings_wt, stock.discards_n * stock.discards_wt)


def from_tables(stock: FLStock, tables: Tables) -> dict[Key, Take]:
    """Each metier's catch. Totals get the age composition of the stock's landings or discards."""
    everything, takes = whole(stock), {}
    biomass = stock.stock_n * stock.stock_wt
    usual = _composition(everything.weight).fillna(_composition(biomass)).fillna(0.0)
    for key, rows in tables.catches[tables.catches["stock"] == stock.name].groupby(METIER):
        rows = rows.drop(columns="age") if "age" in rows and (rows["age"] < 0).all() else rows
        amounts = []
        for kind, stocks in (("landings", everything.landed), ("discards", everything.discarded)):
            if "landings_n" in rows:
                amount = tables.quant(rows, f"{kind}_n", stocks, 0.0).with_units("")
                amount = amount * getattr(stock, f"{kind}_wt")
            else:
                amount = tables.quant(rows, kind, stocks, 0.0)
            spread = 1.0 if "age" in rows else _composition(stocks).fillna(usual)
            amounts.append((amount * spread).with_units(stocks.units))
        landed, discarded = amounts
        share = quotient(landed.sum("quant"), everything.landed.sum("quant"), 0.0)
        share = quotient(landed, everything.landed).fillna(share)
        price = tables.quant(rows, "price", landed, np.nan)
        takes[key] = Take(landed, discarded.fillna(everything.discarded * share), price)
    return takes


def _composition(weight: FLQuant) -> FLQuant:
    return quotient(weight, weight.sum("quant"))


def remainder(stock: FLStock, takes: Mapping[Key, Take]) -> Take | None:
    """What the metiers leave of the stock's catch, unless that is negligible in every year."""
    everything, left = whole(stock), []
    for part in ("landed", "discarded"):
        gap = getattr(everything, part) - sum(getattr(take, part) for take in takes.values())
        short = np.maximum(gap, 0.0)
        left.append(short * quotient(np.maximum(gap.sum("quant"), 0.0), short.sum("quant"), 0.0))
    rest = Take(*left)
    matters = rest.weight.sum("quant") > _NEGLIGIBLE * everything.weight.sum("quant")
    return rest if not takes or matters.values.any() else None


def effort_of(stock: FLStock, take: Take) -> FLQuant:
    """A stand-in for effort: the share of the stock's Fbar, or harvest rate, that a catch has."""
    if not has_ages(stock):
        return quotient(take.weight, stock.stock_n, 0.0)
    f = stock.stock_n.apply(baranov.solve_f, stock.m, stock.catch_n, population.F_MAX)
    fbar = f.sel(quant=slice(stock.minfbar, stock.maxfbar)).mean("quant")
    fbar = fbar.apply(lambda usual, every: np.where(usual > 0, usual, every), f.mean("quant"))
    return fbar * quotient(take.weight.sum("quant"), whole(stock).weight.sum("quant"), 0.0)


def excess(stock: FLStock, takes: Mapping[Key, Take]) -> list[str]:
    """A problem if more was caught than there could have been, as when units are mistaken."""
    caught: Any = sum(take.weight for take in takes.values())
    most = _available(stock, True) * np.maximum(stock.landings_wt, stock.stock_wt)
    years = years_where(caught.sum("quant") > most.sum("quant"))
    return [
        f"more {stock.name!r} is caught than there is, in {listing(years)}: check the units"
    ] * bool(years)


def _available(stock: FLStock, spread: bool) -> FLQuant:
    """The numbers that the catch equation applies to; `spread` is Baranov's."""
    if not has_ages(stock):
        return np.maximum(stock.stock_n + production(stock), 0.0)  # type: ignore[return-value]
    return stock.stock_n if spread else stock.stock_n.apply(population.mid_season, stock.m)


def as_catches(
    stock: FLStock, takes: Mapping[Key, Take], efforts: Mapping[Key, FLQuant], spread: bool
) -> dict[Key, FLCatchExt]:
    """Each metier's catches, with the retention and catchability that reproduce them.

    The catch equation is Baranov's if `spread` and the stock has ages, and else Cobb-Douglas.
    """
    kept = {key: carried(quotient(t.landed, t.weight), 1.0) for key, t in takes.items()}
    fish = {
        key: quotient(
            take.weight, kept[key] * stock.landings_wt + (1 - kept[key]) * stock.discards_wt, 0.0
        )
        for key, take in takes.items()
    }
    caught: Any = sum(fish.values())
    available = _available(stock, spread).with_units("")
    if years := years_where(caught > _MOST * available):
        warnings.warn(
            f"{stock._title()}: the catch of some ages is more than the fish there were, in "
            f"{listing(years)}. The model will catch fewer",
            stacklevel=2,
        )
    possible = np.minimum(caught, _MOST * available)
    if spread and has_ages(stock):
        rate = available.apply(baranov.solve_f, stock.m, possible, population.F_MAX)
    else:
        rate = quotient(possible, available, 0.0)
    per_fish = quotient(rate, caught, 0.0)
    return {
        key: FLCatchExt(
            name=stock.name,
            landings_n=quotient(take.landed, stock.landings_wt, 0.0).with_units(
                stock.stock_n.units
            ),
            landings_wt=stock.landings_wt,
            discards_n=quotient(take.discarded, stock.discards_wt, 0.0).with_units(
                stock.stock_n.units
            ),
            discards_wt=stock.discards_wt,
            landings_sel=kept[key],
            catch_q=carried(quotient(fish[key] * per_fish, efforts[key]), 0.0),
            price=carried(take.price, np.nan) if take.price.shape[1] > 1 else take.price,
        )
        for key, take in takes.items()
    }
