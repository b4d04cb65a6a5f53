"""Putting labels on a plan's arrays."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from flpy.classes import labels
from flpy.classes.provenance import Provenance
from flpy.classes.quant import FLQuant
from flpy.classes.stock import FLStock
from flpy.models.rebuilding.controls import target_year
from flpy.models.rebuilding.frame import AGE, AREA, SEASON, UNIT
from flpy.models.rebuilding.model import Model, mass_units, money_units
from flpy.models.rebuilding.plan import Plan
from flpy.models.rebuilding.populations import numbers_of, weight_of
from flpy.models.rebuilding.projection import SERIES, Run
from flpy.numerics.arrays import Array, ratio
from flpy.numerics.rebuilding.objective import assured
from flpy.numerics.rebuilding.search import Found

if TYPE_CHECKING:
    from flpy.models.rebuilding.problem import Problem

#: A penalised optimum rests on its target, give or take the solver's error.
_PENALTY_TOLERANCE = 1e-6


def _by_area(
    first: str, tables: Mapping[str, tuple[Any, Array]], years: Any, units: str
) -> FLQuant:
    """A quant from each name's areas and [year, area] table; missing in the other areas."""
    areas = list(dict.fromkeys(str(area) for own, _ in tables.values() for area in own))
    values = np.full((len(tables), len(years), 1, 1, len(areas), 1), np.nan)
    for row, (own, table) in zip(values, tables.values(), strict=True):
        row[:, 0, 0, [areas.index(str(area)) for area in own], 0] = table
    axes: dict[str, Any] = {first: list(tables), "year": years, "area": areas}
    return FLQuant(values, units, **axes)


def _by_fishery(model: Model, values: Array, units: str) -> FLQuant:
    """A quant from [year, line] values."""
    owners = np.array([name for name, _ in model.lines], object)
    tables = {name: (f.areas, values[:, owners == name]) for name, f in model.fisheries.items()}
    return _by_area("fishery", tables, model.years[:-1], units)


def _by_stock(model: Model, values: Mapping[str, Array]) -> FLQuant:
    tables = {name: (member.axes[AREA], values[name]) for name, member in model.stocks.items()}
    return _by_area("stock", tables, model.years[:-1], "f")


def _total_f(run: Run) -> dict[str, Array]:
    model = run.model
    return {
        name: np.einsum("yl,yla->ya", run.directed, model.total_f(name)) for name in model.stocks
    }


def _directed_f(run: Run, stock: str) -> Array:
    """[year]: the directed F of the fisheries that target a stock, as a mean over its areas."""
    model = run.model
    spread = [
        fishing.takes[stock].reach.mean(1)
        if fishing.target == stock
        else np.zeros(len(fishing.areas))
        for fishing in model.fisheries.values()
    ]
    return run.directed @ np.concatenate(spread)


def _unpriced(model: Model) -> Array:
    """[stock]: NaN for a stock with landings that have no price, and otherwise one."""
    missing = model.unpriced()
    return np.array([np.nan if name in missing else 1.0 for name in model.stocks])


def verdicts(
    problem: "Problem",
    run: Run,
    totals: Mapping[str, Array],
    found: Found,
    unfished: Array,
    earliest: Array,
) -> xr.Dataset:
    """The plan's summary, from each iteration's `totals`."""
    stocks, mass, money = problem.stocks.values(), mass_units(problem), money_units(problem)
    worth = money if run.goal.money else mass
    each = totals["levels"].reshape(3, len(stocks), -1)
    reached, ssb, biomass = assured(each, problem.probability)
    target, penalty = np.array([[s.target, s.penalty] for s in stocks], float).T
    enough = np.nan_to_num(target) * np.where(np.isnan(penalty), 1.0, 1 - _PENALTY_TOLERANCE)
    weights = run.goal.counted[..., 0].T
    directed = np.array([_directed_f(run, name) for name in problem.stocks])
    total = np.array([by_area.mean(1) for by_area in _total_f(run).values()])
    objective = totals["objective"].mean()
    objective -= np.nansum(penalty * np.maximum(target - reached, 0.0))
    columns = {
        "f": (np.average(directed, 1, weights), ""),
        "total_f": (np.average(total, 1, weights), ""),
        "total_catch": (totals["catch"].mean(-1), mass),
        "total_landings": (totals["landings"].mean(-1), mass),
        "total_revenue": (totals["revenue"].mean(-1) * _unpriced(run.model), money),
        "final_ssb": (ssb, mass),
        "final_biomass": (biomass, mass),
        "measure": ([stock.measure for stock in stocks], ""),
        "target": (target, mass),
        "target_year": ([target_year(stock, problem) for stock in stocks], ""),
        "reached": (reached, mass),
        "target_met": (reached >= enough, ""),
        "probability": ((each[0] >= enough[:, None]).mean(-1), ""),
        "penalty": (penalty, ""),
        "unfished": (unfished, mass),
        "earliest_year": (earliest, ""),
        "yield_cost": (found.yield_cost, mass),
        "objective_cost": (found.value_cost, worth),
    }
    variables: dict[str, Any] = {
        name: ("stock", np.asarray(values), {"units": units} if units else {})
        for name, (values, units) in columns.items()
    }
    variables |= {
        "objective": ((), objective, {"units": worth}),
        "converged": ((), found.converged),
    }
    return xr.Dataset(variables, {"stock": list(problem.stocks)})


def _stock(problem: "Problem", model: Model, name: str, arrays: Mapping[str, Any]) -> FLStock:
    population, own = problem.stocks[name].population, model.stocks[name].axes
    axes = {"age": own[AGE], "year": model.years, "unit": own[UNIT], "season": own[SEASON]}
    template = FLQuant(0.0, **axes, area=own[AREA])
    units = {"n": numbers_of(population).units, "wt": weight_of(population).units}
    slots: dict[str, Any] = {}
    for key, values in arrays.items():
        slot, _, place = key.partition(" ")
        if place == str(list(model.stocks).index(name)):
            iterations = {"iter": labels.default("iter", values.shape[-1])}
            stated = units.get(slot.partition("_")[2], "")
            slots[slot] = template._like(values, template.axes | iterations, stated)
    ranges = {key: getattr(population, key) for key in ("plusgroup", "minfbar", "maxfbar")}
    return FLStock(name=name, **slots, **ranges)


def plan(
    problem: "Problem",
    run: Run,
    summary: xr.Dataset,
    provenance: Provenance,
    arrays: Mapping[str, Any],
) -> Plan:
    """The plan, from the arrays of its projection, which may be lazy."""
    model, mass, money = run.model, mass_units(problem), money_units(problem)
    counted = {numbers_of(stock.population).units for stock in problem.stocks.values()}
    units = {"recruitment": counted.pop() if len(counted) == 1 else "NA", "revenue": money}
    series: dict[str, Any] = {}
    for name in {*SERIES} & {*arrays}:
        values = (
            arrays[name] * _unpriced(model)[:, None, None] if name == "revenue" else arrays[name]
        )
        series[name] = FLQuant(
            values[:, :, None, None, None],
            units.get(name, mass),
            copy=False,
            stock=list(model.stocks),
            year=model.years[: values.shape[1]],
        ).propagate(provenance.settings["iters"])
    if "stocks" in run.keep:
        series["stocks"] = {name: _stock(problem, model, name, arrays) for name in model.stocks}
    return Plan(
        f=_by_fishery(model, run.directed, "f"),
        max_f=_by_fishery(model, model.by_line("upper"), "f"),
        effort=_by_fishery(model, ratio(run.directed, model.by_line("catchability")), ""),
        costs=_by_fishery(model, run.directed * model.by_line("cost"), money),
        total_f=_by_stock(model, _total_f(run)),
        max_total_f=_by_stock(model, {name: each.limit for name, each in model.stocks.items()}),
        targeting={name: fishing.target for name, fishing in model.fisheries.items()},
        outcome=summary,
        provenance=provenance,
        **series,
    )
