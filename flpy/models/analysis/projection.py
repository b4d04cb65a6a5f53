"""Projecting a stock to targets and bounds."""

import functools
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import xarray as xr

from flpy.classes import labels, units
from flpy.classes.base import Container
from flpy.classes.provenance import Provenance
from flpy.classes.quant import FLQuant
from flpy.classes.srsim import FLSRsim
from flpy.classes.stock import FLStock
from flpy.classes.tree import map_quants
from flpy.classes.weighing import weigh
from flpy.errors import ModelError, listing, raise_all
from flpy.models.analysis import stocks
from flpy.models.analysis.recruitment import Recruitment, as_srsim, curve_values
from flpy.models.analysis.stepping import Inputs, simulate
from flpy.models.analysis.targets import Target
from flpy.models.execution import run_blocks
from flpy.models.series import gaps, recent
from flpy.numerics.forecast import F_MAX, YIELDS

#: By the end of a slot's name, the slot whose units it gets if it has none.
_MEASURED_AS = {"n": "stock_n", "wt": "stock_wt"} | dict.fromkeys(YIELDS, "stock")


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Projection(Container):
    """A stock with its projected years, and two flags for each of them by iteration.

    `unmet` marks a target that no Fbar from zero to `f_max` reaches, or a bound that is broken.
    `bounded` marks where a bound overrode the target.
    """

    stock: FLStock
    unmet: FLQuant
    bounded: FLQuant
    provenance: Provenance

    def summary(self) -> xr.Dataset:
        """The stock's totals and the flags in the projected years, by year and iteration."""
        years = self.unmet.labels("year")
        found = _totals(self.stock.sel(year=years)) | {"unmet": self.unmet, "bounded": self.bounded}
        return xr.Dataset({name: _by_year(q, self.iters) for name, q in found.items()})

    def plot(self) -> Any:
        """Draw SSB, recruits, catch and Fbar over the history and projection; gives the figure."""
        from flpy.plots.analysis import trajectories

        totals = _totals(self.stock)
        series = {name: _by_year(q, self.iters) for name, q in totals.items()}
        return trajectories(series, self.unmet.labels("year")[0])


def _by_year(q: FLQuant, iters: int) -> xr.DataArray:
    array = (q if q.iters == iters else q.propagate(iters)).to_xarray(copy=False)
    return array.squeeze([q.dims[0], "unit", "season", "area"], drop=True)


def _totals(stock: FLStock) -> dict[str, FLQuant]:
    found = {"ssb": stock.ssb(), "biomass": stock.tsb(), "recruitment": stock.rec()}
    for name in YIELDS:
        summed = weigh(getattr(stock, f"{name}_n"), getattr(stock, f"{name}_wt"))
        stated = getattr(stock, name).sum("unit").with_units(summed.units)
        found[name] = summed.sum("unit").fillna(stated)
    return {name: q.sum("unit") for name, q in found.items()} | {"f": stocks.mean_f(stock)}


def project(
    stock: FLStock,
    recruitment: Recruitment,
    targets: Target | Iterable[Target] = (),
    *,
    end: int | None = None,
    mean_of: int = 3,
    selection_of: int | None = None,
    f_max: float = F_MAX,
    iters: int | None = None,
    seed: int = 0,
    chunk: int | None = None,
    out: str | Path | None = None,
) -> Projection:
    """Project a stock, choosing each year's F to meet targets and bounds.

    The projection starts after the last year that has an F, or in the first year that a target
    names if that is earlier. Values that the stock already holds for those years (weights,
    maturity, M, the pattern of `harvest`, the first year's numbers) are used, and the rest are
    recent means. In each year the last value among the targets sets F (with none, F stays at its
    mean), and then the bounds adjust it in order.

    Parameters
    ----------
    recruitment
        A number or quant of recruits, an `FLSRsim`, or a fitted `FLSR`. A fit gives its curve
        alone, unless `iters` is given: then it adds errors like its residuals.
    end
        The last year; by default, the last that a target names.
    mean_of, selection_of
        How many years to average for the biology and discarding, and for F at age if different.
    f_max
        The highest Fbar allowed.
    iters, seed, chunk, out
        The number of iterations, the seed of their random numbers, how many to run at once, and
        a NetCDF file to stream the result to.
    """
    stocks.check_assessed(stock, "a projection")
    aims = tuple(targets) if isinstance(targets, Iterable) else (targets,)
    if not all(isinstance(target, Target) for target in aims):
        raise ModelError(f"targets are like Target('f', 0.3); got {targets!r:.60}")
    named = [year for target in aims for year in target._stated_years()]
    start = min([stocks.last_assessed(stock) + 1, *named])
    end = max(named, default=None) if end is None else end
    problems = stocks.count_problems(mean_of=mean_of, selection_of=selection_of, end=end)
    problems += ["give the last year as end=, or give a target years"] * (end is None)
    problems += [f"f_max must be above zero and finite; got {f_max}"] * (not 0 < f_max < np.inf)
    if not problems and max([start, *named]) > (end or 0):
        problems.append(f"it would end in {end}, before {max([start, *named])}")
    if start < stock.stock_n.labels("year")[0]:
        problems.append(f"a target names {start}, before the stock's first year")
    raise_all(ModelError, f"cannot project {stock._title()}", problems)
    assert end is not None
    curve = as_srsim(recruitment, noisy=iters is not None)
    windows = (mean_of, selection_of or mean_of)
    inputs = _prepare(stock, curve, aims, range(start, end + 1), windows, float(f_max))
    raise_all(ModelError, f"cannot project {stock._title()}", _problems(inputs))
    settings = {"start": start, "end": int(end), "f_max": float(f_max), "mean_of": int(mean_of)}
    settings |= {"selection_of": int(windows[1])}
    provenance = Provenance(seed=seed, settings=settings)
    label = functools.partial(_label, stock.window(end=end), inputs, provenance)
    iters = stock.iters if iters is None and stock.iters > 1 else iters
    return run_blocks(simulate, inputs, label, iters=iters, seed=seed, chunk=chunk, out=out)


def _prepare(
    stock: FLStock,
    curve: FLSRsim,
    targets: tuple[Target, ...],
    years: range,
    windows: tuple[int, int],
    f_max: float,
) -> Inputs:
    start, end = years[0], years[-1]
    ages = stock.stock_n.labels("quant")
    lag = curve._lag(0, ages[0])[0]

    def ahead(q: FLQuant, count: int) -> FLQuant:
        return q.window(start, end + 1).fillna(recent(q, start - 1, count))

    def covering(q: FLQuant, back: int = 0) -> FLQuant:
        """The projected years of a series; the year after them repeats the last if need be."""
        if q.shape[1] == 1:
            return q.relabel(year=range(start, end + 2))
        shifted = q.window(start - back, end + 1 - back).relabel(year=range(start, end + 2))
        return shifted.assign(shifted.sel(year=end + 1).fillna(shifted.sel(year=end)), year=end + 1)

    def pattern(f: FLQuant) -> FLQuant:
        """F at age, missing where a closure leaves no pattern to scale."""
        level = f.sel(quant=slice(stock.minfbar, stock.maxfbar)).mean(["quant", "unit"])
        return f.apply(lambda f, level: np.where(level > 0, f, np.nan), level)

    usual = pattern(recent(stock.harvest, start - 1, windows[1]))
    parts = {name: ahead(q, windows[0]) for name, q in stocks.schedules(stock).items()}
    parts["selectivity"] = pattern(stock.harvest.window(start, end + 1)).fillna(usual)
    relative = {target.quantity for target in targets if target.relative_to is not None}
    first = min([start - 1 - lag, *(t._base_year(start) or start for t in targets)])
    totals = _totals(stock.window(first, start - 1))
    before = stock.window(start - 1, start - 1)
    return Inputs(
        start=start,
        end=end,
        targets=targets,
        f_max=f_max,
        fbar_ages=slice(
            None if stock.minfbar is None else ages.index(stock.minfbar),
            None if stock.maxfbar is None else ages.index(stock.maxfbar) + 1,
        ),
        plusgroup=stock.plusgroup is not None,
        schedules=stocks.completed(parts),
        history={name: totals[name] for name in sorted({"ssb", *relative})},
        last=(before.stock_n, before.m + before.harvest),
        given=stock.stock_n.window(start, start),
        curve=FLSRsim(name=curve.name, model=curve.model, params=curve.params, noise=curve.noise),
        curve_values={
            name: covering(q, lag * (name in curve.covar))
            for name, q in curve_values(curve).items()
        },
        multiplier=covering(curve.proportion * curve.uncertainty),
        shares=stocks.recruit_shares(stock, start - 1, windows[0]),
        lag=lag,
    )


def _problems(inputs: Inputs) -> list[str]:
    start, end = inputs.start, inputs.end
    needed = {name: q.window(end=end) for name, q in inputs.schedules.items()}
    needed["F above zero, to take the selection pattern from,"] = needed.pop("selectivity")
    for name in ("catch_wt", "landings_wt", "discards_wt"):
        needed[name] = needed[name].fillna(0.0)  # If missing, so is stock_wt.
    needed["the recruitment's uncertainty or proportion"] = inputs.multiplier
    for name, q in inputs.curve_values.items():
        needed[f"the recruitment's {name!r}"] = q if inputs.curve.model == "geomean" else abs(q)
    if np.isnan(inputs.given.values[1:]).any():
        needed |= {"stock_n": inputs.last[0], "harvest or m": inputs.last[1]}
    first_spawned = start - inputs.lag + int(not np.isnan(inputs.given.values[0]).any())
    if first_spawned < start and inputs.curve.model != "geomean":
        needed["the SSB of the recruits' parents"] = inputs.history["ssb"].window(first_spawned)
    problems = []
    for target in inputs.targets:
        first = (target._stated_years() or [start])[0]
        base = target._base_year(first)
        if base is not None and base >= first:
            problems.append(f"a target for {first} cannot be relative to {base}")
        elif base is not None and base < start:
            needed[f"{target.quantity}, which a target is relative to,"] = inputs.history[
                target.quantity
            ].sel(year=base)
        stated = units.multiply(inputs.given.units, inputs.schedules["stock_wt"].units)
        for q in target._amounts().values():
            if base is None and target.quantity != "f" and not units.alike(q.units, stated):
                problems.append(
                    f"a {target.quantity} target is in {listing([q.units])}, not {stated!r}"
                )
    return gaps(needed) + problems


def _label(
    stock: FLStock, inputs: Inputs, provenance: Provenance, arrays: Mapping[str, Any]
) -> Projection:
    years = list(range(inputs.start, inputs.end + 1))
    count = max(array.shape[-1] for array in arrays.values())
    iterations = labels.default("iter", count)
    stock = stock if stock.iters == 1 else _renumbered(stock, iterations)
    axes = stock.stock_n.axes | {"year": years, "iter": iterations}

    def quant(name: str, **on: Any) -> FLQuant:
        return FLQuant(arrays[name][:, :, :, None, None], copy=False, **on)

    new = {name: quant(name, **axes) for name in ("stock_n", "harvest", "catch_n")}
    new |= {n: _renumbered(q, iterations).sel(year=years) for n, q in inputs.schedules.items()}
    del new["selectivity"]
    new["discards_n"] = new["catch_n"] * new.pop("discarded")
    new["landings_n"] = new["catch_n"] - new["discards_n"]
    slots = {}
    for name in ("stock", *YIELDS):
        summed = weigh(new[f"{name}_n"], new[f"{name}_wt"])
        new[name] = summed.sum("unit") if getattr(stock, name).shape[2] == 1 else summed
    for name, q in new.items():
        like = getattr(stock, _MEASURED_AS.get(name.rpartition("_")[2], name))
        before = getattr(stock, name)
        slots[name] = before.with_units(before.units or like.units).assign(
            q.with_units(""), year=years
        )
    flags = {name: quant(name, year=years, iter=iterations) for name in ("unmet", "bounded")}
    return Projection(stock=stock.replace(**slots), provenance=provenance, **flags)


def _renumbered(node: Any, iterations: Any) -> Any:
    return map_quants(node, lambda q: q if q.iters == 1 else q.relabel(iter=iterations))
