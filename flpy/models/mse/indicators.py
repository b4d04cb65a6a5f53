"""The yearly figures of each stock and fleet, as arrays and as a Dataset."""

import functools
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from flpy.classes import units
from flpy.classes.plain.stock import CatchArrays, StockArrays
from flpy.classes.plain.truth import Truth
from flpy.models.mse.fishing import Fishery
from flpy.models.mse.state import FLAGS, FleetArrays, State
from flpy.numerics.arrays import Array, ratio, without_nan
from flpy.numerics.population import pulse_mortality
from flpy.numerics.room import Room

if TYPE_CHECKING:
    from flpy.models.mse.model import MSE

PREFIX = "summary/"
#: By name: the dimensions before year and iter, the kind of unit, and what it is.
INDICATORS = {
    "ssb": ("stock", "mass", "spawning biomass"),
    "biomass": ("stock", "mass", "biomass at the start of the year"),
    "f": ("stock", "f", "mean F over the Fbar ages, or catch over biomass"),
    "recruitment": ("stock", "number", "recruits"),
    "catch": ("stock", "mass", "catch"),
    "landings": ("stock", "mass", "landings"),
    "discards": ("stock", "mass", "discards"),
    "tac": ("stock", "mass", "total allowable catch"),
    "effort": ("fleet", "effort", "effort"),
    "vessels": ("fleet", "", "vessels"),
    "revenue": ("fleet", "money", "revenue"),
    "costs": ("fleet", "money", "running, crew and fixed costs"),
    "fixed_costs": ("fleet", "money", "the part of the costs that does not vary with fishing"),
    "capital_costs": ("fleet", "money", "depreciation and interest, which costs leave out"),
    "profit": ("fleet", "money", "revenue less costs"),
    "gva": ("fleet", "money", "gross value added: profit and the crew's pay"),
    "quota": ("fleet stock", "mass", "quota; zero where the fleet does not catch the stock"),
    "quota_uptake": ("fleet stock", "", "use of the quota; zero where there is none"),
    "choke": ("fleet stock", "", "fraction of the seasons in which this quota stopped the fleet"),
    **{flag: (owner, "", flag.replace("_", " ")) for flag, owner in FLAGS.items()},
}
_CELLS = 250_000
_MISSING = np.full((1, 1), np.nan)
_FROM_CATCH = ("catch", "landings", "discards", "f")
_FROM_REVENUE = ("revenue", "costs", "profit", "gva")


def _stock_years(state: State, stock: StockArrays, rows: slice, shared: bool) -> dict[str, Array]:
    truth = Truth(stock, rows, np.empty((len(state.frame.years), 1)), shared=shared)
    columns = slice(1 if shared else None)
    found = {kind: truth.weight(kind) for kind in ("landings", "discards")}
    found["catch"] = found["landings"] + found["discards"]
    found["biomass"] = biomass = truth.at_season(0)[1].sum(1)
    if len(stock.ages) == 1:
        return found | {
            "ssb": biomass,
            "f": ratio(found["catch"], biomass),
            "recruitment": biomass * np.nan,
        }
    mortality: Callable[..., Array] = getattr(
        state.mse._population(stock.name), "fishing_mortality", pulse_mortality
    )
    fished = (rows, slice(None), stock.fbar_ages, ..., columns)
    n, m = stock.n[fished], stock.m[fished]
    caught = stock.caught(fished)
    if n.shape[3] > 1:
        m, n, caught = ratio((m * n).sum(3), n.sum(3)), n.sum(3), caught.sum(3)
    f = mortality(n, m, caught)
    if stock.f is not None:
        f = np.where(np.isnan(stock.f[fished]), f, stock.f[fished])
    f = f.reshape(*n.shape[:3], -1).sum(1).mean(1)
    recruiting = state.recruiting.get(stock.name)
    season = 0 if recruiting is None else recruiting.spawning_season
    ssb = stock.ssb((rows, season), stock.n[rows, season, ..., columns])
    return found | {"ssb": ssb, "f": f, "recruitment": truth.n[:, 0]}


def _blank_unrecorded(state: State, catches: list[CatchArrays], *figures: Array) -> None:
    """Mark as missing, rather than zero, the past years for which none of the catches is given."""
    past = slice(state.start)
    if catches and not catches[0].recorded[past].all():
        recorded = functools.reduce(np.logical_or, (catch.recorded[past] for catch in catches))
        for values in figures:
            np.copyto(values[past], np.nan, where=~recorded)


def _stock_figures(state: State, stock: StockArrays) -> Iterator[tuple[slice, Mapping[str, Array]]]:
    """Years and their figures: a shared history once, and the rest in parts that fit the cache."""
    split, stop = state.start * stock.one_history, state.end + 1
    if split:
        yield slice(split), _stock_years(state, stock, slice(0, split), True)
    step = max(_CELLS // stock.n[0].size, 1)
    for first in range(split, stop, step):
        rows = slice(first, min(first + step, stop))
        yield rows, _stock_years(state, stock, rows, False)


def _fleet_figures(state: State, fleet: FleetArrays) -> dict[str, Array]:
    rows = slice(state.end + 1)
    books = fleet.behaviour.costs.accounts(fleet, rows)
    revenue, fixed = books.revenue.sum(1), (books.fixed + books.wages).sum(1)
    costs = (books.running + books.crew).sum(1) + fixed
    return {
        "effort": fleet.effort[rows].sum(1),
        "vessels": fleet.vessels[rows].mean(1),
        "revenue": revenue,
        "costs": costs,
        "fixed_costs": fixed,
        "capital_costs": without_nan(books.capital).sum(1),
        "profit": revenue - costs,
        "gva": revenue - costs + (books.crew + books.wages).sum(1),
    }


def indicators(state: State, fishery: Fishery, room: Room) -> dict[str, Array]:
    """Every indicator, as [stock or fleet or both, year, iter] in the model's order of names."""
    names = {"stock": list(state.mse.biols), "fleet": list(state.mse.fleets)}
    years, width = state.end + 1, state.frame.width
    arrays = {}
    for name, (dims, _, _) in INDICATORS.items():
        shape = (*(len(names[dim]) for dim in dims.split()), years, width)
        arrays[name] = room(PREFIX + name, shape, bool if name in FLAGS else float)
        if " " in dims:  # A fleet need not have a quota of every stock.
            arrays[name][...] = 0

    def put(place: Any, figures: Mapping[str, Array]) -> None:
        for name, values in figures.items():
            arrays[name][place] = values[:years]

    for flag, owner in FLAGS.items():
        for place, name in enumerate(names[owner]):
            put(place, {flag: state.flags[flag][name]})
    for place, name in enumerate(names["stock"]):
        stock = state.stocks[name]
        for rows, figures in _stock_figures(state, stock):
            put((place, rows), figures)
        put((place, slice(stock.first_year)), dict.fromkeys(figures, _MISSING))
        put(place, {"tac": state.tac.get(name, _MISSING)})
        catches = list(stock.catches.values())
        _blank_unrecorded(state, catches, *(arrays[each][place] for each in _FROM_CATCH))
    for row, name in enumerate(names["fleet"]):
        put(row, _fleet_figures(state, state.fleets[name]))
        catches = [c for m in state.fleets[name].metiers.values() for c in m.catches.values()]
        _blank_unrecorded(state, catches, *(arrays[each][row] for each in _FROM_REVENUE))
        for caught in state.fleets[name].stocks:
            if (quota := fishery.quotas[name].get(caught)) is not None:
                put((row, names["stock"].index(caught)), quota.figures())
    return {PREFIX + name: values for name, values in arrays.items()}


def _units(mse: "MSE") -> dict[str, list[str]]:
    """By kind, the units of each stock or fleet."""
    masses = {name: b._mass for name, b in mse.biols.items()}

    def money(fleet: Any) -> str:
        priced = ((c.price.units, masses[stock]) for _, stock, c in fleet._catches())
        return next((units.multiply(p, mass) if "/" in p else p for p, mass in priced if p), "")

    return {
        "mass": list(masses.values()),
        "number": [biol.n.units for biol in mse.biols.values()],
        "effort": [fleet.effort.units for fleet in mse.fleets.values()],
        "money": [money(fleet) for fleet in mse.fleets.values()],
    }


def label_summary(mse: "MSE", arrays: Mapping[str, Any]) -> xr.Dataset:
    """The indicators as a Dataset. Each has `units` if all its stocks or fleets share them."""
    stated = _units(mse)
    variables = {}
    for name, (dims, kind, meaning) in INDICATORS.items():
        if PREFIX + name not in arrays:
            continue
        found = set(stated.get(kind, [kind])) - {units.UNKNOWN}
        attributes = {"long_name": meaning, "units": found.pop() if len(found) == 1 else ""}
        variables[name] = ((*dims.split(), "year", "iter"), arrays[PREFIX + name], attributes)
    coords: dict[str, Any] = {
        "stock": np.array(list(mse.biols), str),
        "fleet": np.array(list(mse.fleets), str),
        "year": np.arange(mse._span[0], mse.years[1] + 1),
        "iter": np.arange(1, arrays[PREFIX + "ssb"].shape[-1] + 1),
    }
    for kind, each in stated.items():
        owner = "stock" if kind in ("mass", "number") else "fleet"
        coords[f"{kind}_units"] = (owner, np.array([u * (u != units.UNKNOWN) for u in each], str))
    return xr.Dataset(variables, coords, {"first_simulated_year": mse.years[0]})
