"""The containers' own steps of the loop: fish, project, observe and advise."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from flpy.classes import labels
from flpy.classes.advice import Advice
from flpy.classes.biol import FLBiol
from flpy.classes.fleet import FLFleetExt
from flpy.classes.index import FLIndex
from flpy.classes.plain import perfect
from flpy.classes.plain.evidence import Evidence, advised
from flpy.classes.plain.frame import Frame, labelled
from flpy.classes.plain.record import IndexRecord, StockRecord, label_stock
from flpy.classes.plain.recruiting import Recruiting, carry, previous
from flpy.classes.plain.stock import StockArrays
from flpy.classes.plain.truth import Truth
from flpy.classes.quant import FLQuant
from flpy.classes.slots import by_name
from flpy.classes.srsim import FLSRsim
from flpy.classes.stock import FLStock
from flpy.classes.tree import walk_quants
from flpy.errors import LabelError, ModelError, listing
from flpy.numerics import population, production
from flpy.numerics.streams import Streams


def _frame(years: pd.Index, seasons: pd.Index, inputs: Any, iters: int | None, seed: int) -> Frame:
    counts = {q.iters for _, q in walk_quants(inputs)} | {iters or 1}
    if len(counts - {1}) > 1:
        raise LabelError(f"the inputs differ in their iterations: {listing(sorted(counts - {1}))}")
    return Frame(years, seasons, Streams(seed, np.arange(max(counts))))


def _arrays(
    biol: FLBiol, fleets: Any, others: Any = (), iters: int | None = None, seed: int = 0
) -> StockArrays:
    """A biol with the catches that go by its name, or the only ones if it has no name."""
    named = {"": fleets} if isinstance(fleets, FLFleetExt) else by_name(fleets)
    caught = {stock for fleet in named.values() for stock in fleet.stocks}
    name = biol.name or (next(iter(caught)) if len(caught) == 1 else "")
    if named and name not in caught:
        raise LabelError(f"no fleet catches {biol._title()}; they catch {listing(sorted(caught))}")
    frame = _frame(biol.n._years(), biol.n.axes["season"], (biol, named, others), iters, seed)
    return StockArrays(frame, name, biol, named)


def fish(fleet: FLFleetExt, biol: FLBiol, threshold: float) -> FLFleetExt:
    """The fleet with the Cobb-Douglas catch of its effort, in the biol's years."""
    stock = _arrays(biol, fleet)
    frame, metiers = stock.frame, dict(fleet.metiers)
    available = stock.n if len(stock.ages) == 1 else population.mid_season(stock.n, stock.m)
    for (_, name), slots in stock.catches.items():
        biomass = available * slots.mean_weight(...)
        curve = production.Production.of(slots.q, biomass, slots.alpha, slots.beta, threshold)
        catch = curve.catch(frame.series(fleet.effort) * frame.series(metiers[name].effshare))
        weights = slots.landings_wt, slots.discards_wt
        numbers = production.split(catch, slots.retention, *weights)
        filled = {}
        for kind, count, weight in zip(("landings", "discards"), numbers, weights, strict=True):
            stated = getattr(slots.source, f"{kind}_wt").units or biol.wt.units
            filled[f"{kind}_n"] = labelled(count, stock.axes, biol.n.units)
            filled[f"{kind}_wt"] = labelled(weight, stock.axes, stated)
        catches = {**metiers[name].catches, stock.name: slots.source.replace(**filled)}
        metiers[name] = metiers[name].replace(catches=catches)
    return fleet.replace(metiers=metiers)


def project(
    biol: FLBiol, fleets: Any, year: int, season: int, sr: FLSRsim | None, seed: int
) -> FLBiol:
    """The biol with the numbers of one season, from the season before."""
    if year == biol.n._years()[-1] + 1:
        biol = biol.extend(year)
    stock = _arrays(biol, fleets, sr, seed=seed)
    frame = stock.frame
    now = int(labels.locate("year", frame.years, year)[0]), season - 1
    if not 0 <= now[1] < len(frame.seasons) or now == (0, 0):
        raise LabelError(f"{biol._title()} has no season before season {season} of {year}")
    then = previous(now, len(frame.seasons))
    alive = population.pulse_survivors(stock.n[then], stock.m[then], stock.caught(then))
    numbers = frame.widen(carry(alive, now[1], biol.plusgroup is not None))
    if sr is not None:
        recruiting = Recruiting(sr, stock)
        if recruiting.lags[now[1]][0] > now[0]:
            raise LabelError(f"the recruits of {year} were spawned before {frame.years[0]}")
        numbers = recruiting.add(numbers, now, {})
    elif season == 1:
        numbers[0] = stock.n[now][0]
    stock.own("n")[now] = numbers
    return biol.replace(n=labelled(stock.n, stock.axes, biol.n.units))


def _truths(stock: StockArrays, tac: Any) -> list[Truth]:
    years, limits = len(stock.frame.years), stock.frame.annual.series(tac)[:, 0]
    last = Truth(stock, slice(years - 1, years), limits, next_known=False)
    return [Truth(stock, slice(0, years - 1), limits)] * (years > 1) + [last]


def observe(
    biol: FLBiol, fleets: Any, observation: Any, tac: Any, iters: int | None, seed: int
) -> FLStock:
    """The biol and its catches as an observed stock."""
    stock = _arrays(biol, fleets, (observation, tac), iters, seed)
    record = StockRecord(stock.frame.years, stock.ages, stock.fbar_ages, True)
    for truth in _truths(stock, tac):
        record.write(truth.rows, (observation or perfect).observe(truth))
    return label_stock(record.slots, record.years, biol)


def survey(biol: FLBiol, index: FLIndex, model: Any, iters: int | None, seed: int) -> FLIndex:
    """The index, simulated in the biol's years."""
    stock = _arrays(biol, {}, (index, model), iters, seed)
    record, years = IndexRecord(index.name, index, stock.frame), stock.frame.years
    truth = Truth(stock, slice(0, len(years)), np.full((len(years), 1), np.nan), next_known=False)
    values = record.abundance(truth) * record.q if model is None else model.measure(truth, record)
    simulated = labelled(values[:, None, :, None], record.axes, index.index.units)
    return index.window(years[0], years[-1]).replace(index=simulated)


def advise(stock: FLStock, rule: Any, tac: Any, indices: Mapping[str, FLIndex]) -> Advice:
    """A rule's TAC for two years after the stock's last."""
    years = stock.stock_n._years()
    if stock.stock_n.shape[2:5] != (1, 1, 1):
        raise LabelError(f"{stock._title()} must have one unit, season and area to give advice")
    span = pd.Index(np.arange(years[0], years[-1] + 3))
    frame = _frame(span, labels.default("season"), (stock, rule, tac, indices), None, 0)
    landings_wt = stock.landings_wt.fillna(stock.catch_wt)
    complete = stock.replace(
        landings_wt=landings_wt,
        discards_wt=stock.discards_wt.fillna(landings_wt),
        discards_n=stock.discards_n.fillna(0.0),
        catch_n=stock.catch_n,
        catch_wt=stock.catch_wt,
        catch=stock.catch,
        landings=stock.landings.fillna(stock.catch),
        discards=stock.discards.fillna(0.0),
    )
    last_catch = stock.catch.isel(year=-1)
    current = frame.series(last_catch if tac is None else tac)[-2, 0] + np.zeros(frame.width)
    evidence = Evidence(
        name=stock.name,
        year=int(span[-1]),
        stock=StockRecord.of(complete, frame).between(0, len(years)),
        indices={n: IndexRecord(n, x, frame).between(0, len(years)) for n, x in indices.items()},
        tac=current,
        last_open_tac=current,
        frame=frame,
    )
    limit = advised(rule, evidence)
    if np.isnan(limit).any():
        raise ModelError(f"{stock._title()} lacks data that {type(rule).__name__} needs")
    if np.any(evidence.unmet):
        warnings.warn(f"{stock._title()}: a target of the rule could not be met", stacklevel=3)
    axes = {"stock": stock.name or "stock", "year": span[-1], "iter": range(1, frame.width + 1)}
    return Advice(tac=FLQuant(limit, stock.catch.units, **axes))
