"""From assessed stocks to an MSE, in one call."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any, Literal

import pandas as pd

from flpy.classes.advice import Advice
from flpy.classes.bdsim import FLBDsim
from flpy.classes.srsim import FLSRsim
from flpy.classes.stock import FLStock
from flpy.errors import FlpyError, ModelError, raise_all, unknown
from flpy.models.analysis.recruitment import as_srsim
from flpy.models.analysis.stocks import count_problems
from flpy.models.conditioning import fleets as fleet_building
from flpy.models.conditioning import history, populations, tables
from flpy.models.conditioning.future import extend
from flpy.models.converters import as_number
from flpy.models.mse.behaviour import Behaviour
from flpy.models.mse.catches import CobbDouglas
from flpy.models.mse.efforts import FixedEffort
from flpy.models.mse.model import MSE
from flpy.models.mse.populations import AgeStructured

_PRODUCTION = "PellaTom"


def condition(
    stocks: history.Stocks,
    catches: pd.DataFrame | None = None,
    effort: pd.DataFrame | None = None,
    *,
    end: int | None = None,
    recruitment: Any = None,
    management: Any = None,
    tac: float | Mapping[str, float] | None = None,
    equation: Literal["baranov", "cobb-douglas"] = "baranov",
    mean_of: int = 3,
    resample: int | None = None,
    iters: int | None = None,
    seed: int = 0,
) -> MSE:
    """An MSE that carries assessed stocks and their fleets on from their last year to `end`.

    Each fleet keeps its recent share of every TAC, and stops when its first quota runs out.
    `recruitment`, `management` and `tac` are each one value for all stocks, or a mapping by stock.

    Parameters
    ----------
    stocks
        An FLStock with numbers and catches (or F), or several by name.
    catches, effort, equation
        The fleets' tables and catch equation, as for `to_fleets`. With no tables, each stock has
        one fleet.
    end
        The last year to simulate. With none, the MSE replays the history instead, with its own
        effort and recruitment: a check of the conditioning.
    recruitment
        The name of a curve to fit (by default "bevholt"), a fitted FLSR, an FLSRsim or a number.
        "PellaTom" or an FLBDsim models the biomass alone, as for any stock without ages.
    management
        A rule or a `Procedure`. A stock without one keeps its first TAC.
    tac
        The TAC of the first simulated year; by default, the recent mean catch.
    mean_of, resample, iters, seed
        How biology, catchability and shares are carried on: see `extend`. No more years are used
        than the tables cover.
    """
    given = history.named(stocks)
    problems = count_problems(end=end, mean_of=mean_of, resample=resample)
    settings = {"recruitment": recruitment, "management": management, "tac": tac}
    models, rules, tacs = (
        _by_stock(name, value, given, problems) for name, value in settings.items()
    )
    tacs = {name: as_number(value) for name, value in tacs.items()}
    problems += [
        f"the tac of {name!r} must be a number, zero or more"
        for name, value in tacs.items()
        if not (isinstance(value, Real) and float(value) >= 0)
    ]
    curves = [model for model in models.values() if not _is(model, _PRODUCTION)]
    if end is None and (curves or rules or tacs or resample or iters):
        problems.append(
            "recruitment, management, tac, resample and iters need the last year to simulate, end"
        )
    raise_all(ModelError, "cannot condition", problems)
    pooled = [name for name, m in models.items() if isinstance(m, FLBDsim) or _is(m, _PRODUCTION)]
    full = history.each_prepared(given, pooled)
    ready = history.on_common_years(full)
    years = next(iter(ready.values())).stock_n.labels("year")
    if end is not None and end <= years[-1]:
        raise ModelError(f"cannot condition: end is {end}, but the history runs to {years[-1]}")
    data = tables.read(catches, effort, ready)
    fleets, advice = fleet_building.build(ready, data, equation)
    for stock in ready.values():
        populations.warn_of_spawning_time(stock)
    parts: dict[str, Any] = {
        "biols": {name: populations.as_biol(stock) for name, stock in ready.items()},
        "fleets": fleets,
        "advice": advice,
    }
    if end is None:
        parts |= _replay(ready, fleets)
    else:
        srs, bds = _dynamics(full, models)
        covered = len(years if data is None else data.years)
        recent = {"mean_of": min(mean_of, covered), "resample": resample and min(resample, covered)}
        parts = extend(parts, end, iters=iters, seed=seed, **recent)  # type: ignore[arg-type]
        parts["advice"] = _first_tacs(parts["advice"], advice, tacs, min(mean_of, covered))
        parts |= {"years": (years[-1] + 1, end), "srs": srs, "bds": bds, "management": rules}
    model = MSE(
        populations=dict.fromkeys(parts["srs"], AgeStructured(survival="baranov")),
        catch_models=dict.fromkeys(
            parts["srs"] if equation == "cobb-douglas" else (), CobbDouglas()
        ),
        **parts,
    )
    model.check()
    return model


def _is(model: Any, name: str) -> bool:
    return isinstance(model, str) and model == name


def _by_stock(
    what: str, value: Any, stocks: Mapping[str, Any], problems: list[str]
) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        return {} if value is None else dict.fromkeys(stocks, value)
    problems += [
        f"{what}: {unknown('stock', name, stocks)}" for name in value if name not in stocks
    ]
    return dict(value)


def _dynamics(
    stocks: Mapping[str, FLStock], models: Mapping[str, Any]
) -> tuple[dict[str, FLSRsim], dict[str, FLBDsim]]:
    srs, bds, problems = {}, {}, []
    for name, stock in stocks.items():
        model = models.get(name, "bevholt" if history.has_ages(stock) else _PRODUCTION)
        try:
            if isinstance(model, FLBDsim):
                bds[name] = model
            elif _is(model, _PRODUCTION):
                fitted = populations.to_bdsim(stock)
                bds[name] = FLBDsim(name=name, params=fitted.params, noise=fitted.noise)
            elif not history.has_ages(stock):
                raise ModelError(f"it has no ages, so it takes {_PRODUCTION!r} or an FLBDsim")
            elif isinstance(model, str) or callable(model):
                srs[name] = populations.to_srsim(stock, model)
            else:
                srs[name] = as_srsim(model, noisy=True).replace(name=name)
        except FlpyError as error:
            problems.append(f"stock {name!r}: {error}")
    raise_all(ModelError, "cannot condition", problems)
    return srs, bds


def _first_tacs(longer: Advice, past: Advice, tacs: Mapping[str, float], mean_of: int) -> Advice:
    """The future's TACs: the given ones or else the mean catches, never resampled."""
    assert past.tac is not None
    assert longer.tac is not None
    future = slice(past.tac.labels("year")[-1] + 1, None)
    tac = past.tac.extend(longer.tac.labels("year")[-1], mean_of)
    for name, value in tacs.items():
        tac = tac.assign(value, stock=name, year=future)
    return longer.replace(tac=tac)


def _replay(stocks: Mapping[str, FLStock], fleets: Iterable[str]) -> dict[str, Any]:
    """The arguments of a run that is given the history's effort, recruits and growth."""
    years = next(iter(stocks.values())).stock_n.labels("year")
    if len(years) < 2:
        raise ModelError(f"cannot replay a history of one year, {years[0]}")
    srs, bds = {}, {}
    for name, stock in stocks.items():
        if history.has_ages(stock):
            srs[name] = FLSRsim(model="geomean", params={"a": stock.rec().sum("quant")})
        else:
            bds[name] = FLBDsim(
                model="biomass ~ growth", params={"growth": history.production(stock)}
            )
    as_it_was = Behaviour(effort=FixedEffort(), discard_overshoot=False)
    return {
        "years": (years[1], years[-1]),
        "srs": srs,
        "bds": bds,
        "behaviour": dict.fromkeys(fleets, as_it_was),
        "catch_threshold": 1.0,
    }
