"""What the `plot` method of each container shows."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from flpy.classes import units
from flpy.classes.quant import FLQuant
from flpy.errors import FlpyError, unknown
from flpy.plots import ribbons, shapes
from flpy.plots.series import Panel, time_panels

_CURVE_POINTS = 101


def quant(q: FLQuant, kind: str = "ribbons", **options: Any) -> Any:
    """Ribbons by year, or the median as bubbles by age and year."""
    if kind == "ribbons":
        return ribbons.panels(q.to_xarray(copy=False), **options)
    if kind == "bubbles":
        return shapes.bubbles(q.median("iter").to_xarray(copy=False), **options)
    raise FlpyError(unknown("kind of plot", kind, ["ribbons", "bubbles"]))


def stock(it: Any, paths: int) -> Any:
    """Recruitment, SSB, catch and fishing mortality."""
    harvest = "harvest rate" if it.harvest.units == "hr" else "mean F"
    fbar = it.fbar().mean(["unit", "area"]).with_units("")
    shown = {"recruitment": it.rec(), "SSB": it.ssb(), "catch": it.catch, harvest: fbar}
    return _draw(it, shown, paths)


def biol(it: Any, paths: int) -> Any:
    """Recruitment, SSB and biomass."""
    aged = {"recruitment": it.rec(), "SSB": it.ssb()} if it.n.shape[0] > 1 else {}
    return _draw(it, aged | {"biomass": it.tsb()}, paths)


def catch(it: Any, paths: int) -> Any:
    """Landings, discards and the mean price over ages."""
    shown = {"landings": it.landings, "discards": it.discards}
    return _draw(it, shown | {"price": it.price.mean(["quant", "unit", "area"])}, paths)


def metier(it: Any, paths: int) -> Any:
    """The share of effort, and landings and discards by stock."""
    return _draw(it, {"effort share": it.effshare, **_by_stock([it])}, paths)


def fleet(it: Any, paths: int) -> Any:
    """Effort, and landings and discards by stock."""
    return _draw(it, {"effort": it.effort, **_by_stock(it.metiers.values())}, paths)


def advice(it: Any, paths: int) -> Any:
    """Each stock's TAC and each fleet's limit on effort."""
    limits = {"TAC": it.tac, "effort limit": it.tae}
    shown = {
        f"{what} of {name}": q.sel(quant=name)
        for what, q in limits.items()
        if q is not None
        for name in q.labels("quant")
    }
    return _draw(it, shown, paths)


def index(it: Any, paths: int) -> Any:
    """The index, a panel for each age."""
    return quant(it.index, paths=paths, label=it.name or "index")


def par(it: Mapping[str, FLQuant]) -> Any:
    """The spread of each parameter."""
    return shapes.spreads({name: q.to_xarray(copy=False) for name, q in it.items()})


def recruitment(it: Any) -> Any:
    """The curve under the last year's parameters, with the recruitments that are known."""
    back, season = it._lag(0)
    years = it.ssb.axes["year"]
    points = None
    if years.dtype.kind == "i":
        spawners = it.ssb.isel(season=season).window(years[0] - back, years[-1] - back)
        points = (_total(spawners), _total(it.rec.sum("season")))
    ssb = _grid(it.ssb, _spawning_scale(it))
    return shapes.curve(_array(ssb), _array(_latest(it).predict(ssb)), ("SSB", "recruits"), points)


def growth(it: Any, paths: int) -> Any:
    """Biomass and catch if they are known, or else surplus production against biomass."""
    if it.biomass.shape[1] > 1:
        return _draw(it, {"biomass": it.biomass, "catch": it.catch}, paths)
    biomass = _grid(it.params.get("K", it.biomass), 1.0, beyond=1.0)
    surplus = _latest(it).growth(biomass)
    return shapes.curve(_array(biomass), _array(surplus), ("biomass", "surplus production"))


def _array(q: FLQuant) -> xr.DataArray:
    return q.to_xarray(copy=False)


def _total(q: FLQuant) -> xr.DataArray:
    spread = [axis for axis in ("unit", "area") if len(q.axes[axis]) > 1]
    return _array(q.sum(spread) if spread else q)


def _draw(container: Any, shown: Mapping[str, Any], paths: int) -> Any:
    if not shown:
        raise FlpyError(f"{container._title()} holds nothing to plot")
    panels = [
        Panel(name, _total(q) if isinstance(q, FLQuant) else {s: _total(q[s]) for s in q})
        for name, q in shown.items()
    ]
    return time_panels(panels, paths, 2 if len(panels) in (2, 4) else 3)


def _by_stock(metiers: Iterable[Any]) -> dict[str, dict[str, FLQuant]]:
    totals: dict[str, dict[str, FLQuant]] = {}
    for each in metiers:
        for name, caught in each.catches.items():
            for what in ("landings", "discards"):
                by_stock = totals.setdefault(what, {})
                weight = getattr(caught, what).sum("unit")
                by_stock[name] = _added(by_stock[name], weight) if name in by_stock else weight
    return totals


def _added(left: FLQuant, right: FLQuant) -> FLQuant:
    """A sum that is missing only where both terms are."""
    return (left + right).fillna(left).fillna(right).with_units(units.add(left.units, right.units))


def _grid(known: FLQuant, default: float, beyond: float = 1.2) -> FLQuant:
    """Evenly spaced values along the first axis, from zero to `beyond` the largest known."""
    top = float(known.max())
    values = np.linspace(0, beyond * top if top > 0 else default, _CURVE_POINTS)
    return FLQuant(values, known.units, age=range(_CURVE_POINTS))


def _spawning_scale(sr: Any) -> float:
    """An SSB that shows the curve's bend when none is known."""
    if "b" not in sr.params:
        return 1.0
    b = float(sr.params["b"].mean())
    return 4 / b if sr.model == "ricker" and b > 0 else 5 * b if b > 0 else 1.0


def _latest(model: Any) -> Any:
    """A model with its last year's parameters, and with its covariates at their means."""

    def last(q: FLQuant) -> FLQuant:
        return q.isel(year=-1).mean(["year", "season"])

    covar = {name: q.mean(["year", "season"]) for name, q in model.covar.items()}
    return model.replace(params={name: last(q) for name, q in model.params.items()}, covar=covar)
