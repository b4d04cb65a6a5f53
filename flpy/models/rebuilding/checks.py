"""Checks of a problem's settings and names, made before its quants are read."""

import numbers
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from flpy.classes import units
from flpy.classes.biol import FLBiol
from flpy.classes.fleet import FLFleetExt
from flpy.classes.stock import FLStock
from flpy.errors import listing, unknown
from flpy.models.rebuilding.fisheries import metiers_of
from flpy.models.rebuilding.parts import Closure, Environment, Fishery, Predator, Stock
from flpy.models.rebuilding.populations import mass_units, numbers_of

if TYPE_CHECKING:
    from flpy.models.rebuilding.problem import Problem

MAX_YEARS = 500
MAX_STARTS = 1000


def _number(owner: Any, name: str, low: float = 0.0, above: bool = False) -> Iterator[str]:
    value = getattr(owner, name)
    real = isinstance(value, numbers.Real) and np.isfinite(float(value))
    if value is not None and not (real and (value > low if above else value >= low)):
        bound = " above zero" if above else ", zero or more" if low == 0 else ""
        yield f"{name} must be a number{bound}; got {value!r}"


def _choice(owner: Any, name: str, *known: str) -> Iterator[str]:
    if getattr(owner, name) not in known:
        yield unknown(name, getattr(owner, name), known)


def _kinds(what: str, items: Any, *kinds: type) -> Iterator[str]:
    names = " or ".join(kind.__name__ for kind in kinds)
    for item in items:
        if not isinstance(item, kinds):
            yield f"{what} must be {names}, not {type(item).__name__}"


def _whole(value: Any, low: int, high: float) -> bool:
    return isinstance(value, numbers.Integral) and low <= int(value) <= high


def kind_problems(problem: "Problem") -> Iterator[str]:
    """Problems that leave nothing else to check."""
    years = problem.years
    if not (years and _whole(years[0], -9999, 9999) and len(years) <= MAX_YEARS) or (
        years != tuple(range(years[0], years[0] + len(years)))
    ):
        yield f"years must list from 1 to {MAX_YEARS} consecutive years; got {listing(years)}"
    if not problem.stocks:
        yield "there are no stocks"
    yield from _kinds("each closure", problem.closed, Closure)
    for name, stock in problem.stocks.items():
        yield from _kinds(f"stock {name!r}", [stock], Stock)
        if isinstance(stock, Stock):
            owner = f"stock {name!r}:"
            yield from _kinds(f"{owner} population", [stock.population], FLStock, FLBiol)
            yield from _kinds(f"{owner} environment", stock.environment, Environment)
            yield from _kinds(f"{owner} each predator", stock.predators, Predator)
    for name, fishery in problem.fisheries.items():
        yield from _kinds(f"fishery {name!r}", [fishery], Fishery, FLFleetExt)
        if isinstance(fishery, Fishery):
            yield from _kinds(f"fishery {name!r}: each closure", fishery.closed, Closure)
            fleets = [] if fishery.fleet is None else [fishery.fleet]
            yield from _kinds(f"fishery {name!r}: fleet", fleets, FLFleetExt)


def _stock_problems(stock: Stock, problem: "Problem") -> Iterator[str]:
    first, last = problem.years[0], problem.years[-1]
    yield from _choice(stock, "measure", "ssb", "biomass")
    for name in ("target", "base_landings"):
        yield from _number(stock, name, above=True)
    for name in ("penalty", "elasticity", "smoothing", "desired_yield"):
        yield from _number(stock, name)
    for name in ("horizon", "target_year"):
        if (year := getattr(stock, name)) is not None and not _whole(year, first, last):
            yield f"{name} must be a year from {first} to {last}; got {year!r}"
    for name, needs in [
        ("penalty", "target"),
        ("target_year", "target"),
        ("elasticity", "base_landings"),
        ("base_landings", "elasticity"),
        ("desired_yield", "smoothing"),
    ]:
        if getattr(stock, name) and not getattr(stock, needs):
            yield f"{name} has no meaning without {needs}"
    if isinstance(stock.elasticity, numbers.Real) and stock.elasticity >= 1:
        yield "elasticity must be below one, or revenue would be highest with no landings"


def _effect_problems(stock: Stock, problem: "Problem") -> Iterator[str]:
    for effect in stock.environment:
        for name in ("coefficient", "mean"):
            yield from _number(effect, name, -np.inf)
    for predator in stock.predators:
        yield from _choice(predator, "measure", "biomass", "numbers")
        yield from _number(predator, "reference", above=True)
        yield from _number(predator, "recruitment", -np.inf)
        if predator.stock not in problem.stocks:
            yield unknown("predator", predator.stock, problem.stocks)


def _fleet_problems(fishery: Fishery, fleet: FLFleetExt, problem: "Problem") -> Iterator[str]:
    caught = [stock for metier in metiers_of(fishery).values() for stock in metier.catches]
    if fishery.metier is not None and fishery.metier not in fleet.metiers:
        yield unknown("metier", fishery.metier, fleet.metiers)
    elif not {*caught} & {*problem.stocks}:
        yield f"its fleet catches none of the stocks; it catches {listing(dict.fromkeys(caught))}"
    elif fishery.target in problem.stocks and fishery.target not in caught:
        yield f"its fleet does not catch its target {fishery.target!r}"
    if fishery.bycatch or fishery.selectivity or fishery.catchability is not None:
        yield "bycatch, selectivity and catchability come from its fleet, so leave them out"


def _fishery_problems(name: str, fishery: Fishery, problem: "Problem") -> Iterator[str]:
    stocks = problem.stocks
    named = [*filter(None, [fishery.target]), *fishery.bycatch, *fishery.selectivity]
    yield from (unknown("stock", stock, stocks) for stock in named if stock not in stocks)
    if fishery.fleet is not None:
        yield from _fleet_problems(fishery, fishery.fleet, problem)
        return
    if not (fishery.target or fishery.bycatch or name in stocks):
        yield f"it has no target or bycatch, and is named for an {unknown('stock', name, stocks)}"
    if idle := {*fishery.selectivity} & {*stocks} - {fishery.target or name, *fishery.bycatch}:
        yield f"it has a selectivity for {listing(sorted(idle))}, but no bycatch"
    if fishery.metier is not None:
        yield "metier has no meaning without fleet"
    if fishery.catchability is None and fishery.max_effort is not None:
        yield "max_effort has no meaning without catchability"
    if fishery.catchability is None and problem.control == "constant_effort":
        yield "constant effort needs its catchability"


def closure_problems(closures: tuple[Closure, ...], known: Mapping[str, Any]) -> Iterator[str]:
    """Closed years, seasons and areas that are not among the `known` ones."""
    for closure in closures:
        for axis, have in known.items():
            for label in getattr(closure, axis):
                if str(label) not in map(str, have):
                    yield f"a closure has an {unknown(axis[:-1], label, have)}"


def _season_problems(stocks: Mapping[str, Stock]) -> Iterator[str]:
    (first, model), *others = ((name, stock.population) for name, stock in stocks.items())
    for name, population in others:
        ours, theirs = (numbers_of(p).labels("season") for p in (model, population))
        if ours != theirs and len(ours + theirs) > 2:
            yield f"{first!r} has the seasons {listing(ours)}, but {name!r} has {listing(theirs)}"


def _unit_problems(stocks: Mapping[str, Stock]) -> Iterator[str]:
    stated = {name: mass_units(stock.population) for name, stock in stocks.items()}
    if not all(units.alike(a, b) for a in stated.values() for b in stated.values()):
        found = ", ".join(f"{name!r} is in {unit!r}" for name, unit in stated.items())
        yield f"yields are summed, so all stocks need the same units of biomass: {found}"


def setting_problems(problem: "Problem", fisheries: Mapping[str, Fishery]) -> Iterator[str]:
    """Settings that are out of range."""
    yield from _choice(problem, "control", "constant", "constant_effort", "yearly")
    yield from _choice(problem, "objective", "yield", "revenue", "profit")
    if not (isinstance(problem.probability, numbers.Real) and 0 < problem.probability <= 1):
        yield f"probability must be above 0 and at most 1; got {problem.probability!r}"
    if not _whole(problem.starts, 1, MAX_STARTS):
        yield f"starts must be a whole number from 1 to {MAX_STARTS}; got {problem.starts!r}"
    if problem.objective == "profit" and all(
        fishery.cost is None and fishery.fleet is None for fishery in fisheries.values()
    ):
        yield "the objective is profit, but no fishery has a cost"
    yield from _unit_problems(problem.stocks)
    for name, stock in problem.stocks.items():
        yield from (f"stock {name!r}: {found}" for found in _stock_problems(stock, problem))


def link_problems(problem: "Problem", fisheries: Mapping[str, Fishery]) -> Iterator[str]:
    """Parts that do not fit together, so that their quants cannot be read."""
    if not _whole(problem.mean_of, 1, np.inf):
        yield f"mean_of must be a whole number, 1 or more; got {problem.mean_of!r}"
    yield from _season_problems(problem.stocks)
    for name, stock in problem.stocks.items():
        ages = numbers_of(stock.population).labels("quant")
        if not (isinstance(ages[0], int) and max(ages) - min(ages) == len(ages) - 1):
            yield f"stock {name!r}: a plan needs consecutive whole ages; it has {listing(ages)}"
        yield from (f"stock {name!r}: {found}" for found in _effect_problems(stock, problem))
    for name, fishery in fisheries.items():
        yield from (f"fishery {name!r}: {p}" for p in _fishery_problems(name, fishery, problem))
