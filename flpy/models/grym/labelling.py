"""Turning an assessment's arrays, in memory or lazy, into its result."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from flpy.classes import units as unit_rules
from flpy.classes.biol import FLBiol
from flpy.classes.fleet import FLCatchExt, FLFleetExt, FLMetierExt
from flpy.classes.par import FLPar
from flpy.classes.quant import FLQuant
from flpy.models.grym.result import GrymResult
from flpy.models.grym.stages import Task


def label(task: Task, known: Mapping[str, Any], arrays: Mapping[str, Any]) -> GrymResult:
    """Label the arrays of `stages.project`; `known` holds the result's other fields."""
    biol, fleets = task.setup.biol, list(task.setup.fleets)
    years, ages = biol.n.axes["year"], biol.n.axes["age"]
    mass = unit_rules.multiply(biol.n.units, biol.wt.units)

    def quant(values: Any, units: str = "", **first: Any) -> FLQuant:
        """Label values [first axis, year, iter]."""
        dated = {"year": years} if values.shape[1] > 1 else {}
        return FLQuant(values[:, :, None, None, None], units, copy=False, **first, **dated)

    def path(values: Any, units: str = "") -> FLQuant:
        return quant(values, units, level=task.levels)

    def kept(name: str, units: str) -> Any:
        return path(arrays[name], units) if name in task.keep else None

    def by_fleet(name: str, units: str = "") -> dict[str, FLQuant]:
        return {fleet: path(arrays[name][k], units) for k, fleet in enumerate(fleets)}

    def stock_at(level: int) -> FLBiol:
        schedule = biol.schedule and biol.schedule.replace(m=None)
        return biol.replace(
            n=quant(arrays["biols"][:, level], biol.n.units, age=ages),
            m=quant(arrays["annual_m"], "m", age=ages),
            wt=quant(arrays["weight"], biol.wt.units, age=ages),
            mat=quant(arrays["maturity"], age=ages),
            schedule=schedule,
        )

    def fleet_at(level: int, k: int) -> FLFleetExt:
        numbers, weight = arrays["catch_n"][k, :, level], arrays["catch_mass"][k, :, level]
        mean = quant(weight / np.where(numbers > 0, numbers, 1.0), biol.wt.units, age=ages)
        catch = FLCatchExt(
            name=biol.name,
            landings_n=quant(numbers, biol.n.units, age=ages),
            landings_wt=mean,
            discards_n=FLQuant(0.0, biol.n.units),
            discards_wt=mean,
        )
        metier = FLMetierExt(name="all", catches={biol.name: catch})
        effort = quant(arrays["f"][k, level][None], "f")
        return FLFleetExt(name=fleets[k], effort=effort, metiers={"all": metier})

    def per_run(name: str, values: Any) -> FLQuant:
        return quant(values[None, None], mass if name in ("survey", "ssb0") else "")

    runs = {n[4:]: per_run(n[4:], v) for n, v in sorted(arrays.items()) if n.startswith("run:")}
    each = range(len(task.levels))
    details: dict[str, Any] = {}
    if "biols" in task.keep:
        details["biols"] = tuple(map(stock_at, each))
    if "fleets" in task.keep:
        details["fleets"] = tuple({n: fleet_at(at, k) for k, n in enumerate(fleets)} for at in each)
    return GrymResult(
        constant=task.setup.constant,
        levels=task.levels,
        ssb=path(arrays["ssb"], mass),
        ssb0=runs.pop("ssb0"),
        ssn=kept("ssn", biol.n.units),
        rec=kept("rec", biol.n.units),
        catch=by_fleet("catch", mass) if "catch" in task.keep else None,
        f=by_fleet("f", "f") if "f" in task.keep else None,
        capped=by_fleet("capped"),
        unsolved=path(arrays["unsolved"]),
        unfitted=runs.pop("unfitted", FLQuant(0.0)),
        parameters=FLPar(runs),
        **details,
        **known,
    )
