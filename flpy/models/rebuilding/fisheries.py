"""What each fishery takes from each stock, and where and when it may fish."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import pandas as pd

from flpy.classes import labels
from flpy.classes.fleet import FLFleetExt, FLMetierExt
from flpy.classes.quant import FLQuant
from flpy.errors import FlpyError, listing
from flpy.models.rebuilding.frame import AGE, AREA, ITER, SEASON, UNIT, YEAR, Frame, cells
from flpy.models.rebuilding.parts import Closure, Fishery
from flpy.models.rebuilding.populations import Handling, filled, mean_f
from flpy.numerics import retention
from flpy.numerics.arrays import Array, ratio


@attrs.frozen(eq=False, kw_only=True)
class Quarry:
    """A stock as fisheries meet it."""

    frame: Frame
    fbar: slice
    selectivity: Any
    handling: Handling


@attrs.frozen(eq=False, kw_only=True)
class Take:
    """One fishery's fishing of one stock.

    `pattern` is F at age, `kept` the part of it that is landed, and `landed`, `discarded` and
    `valued` are F times a weight or a price. `total` [year, season, area] is the pattern's F as
    one number, and `reach` [fishery's area, stock's area] says where it applies.
    """

    pattern: FLQuant
    kept: FLQuant
    landed: FLQuant
    discarded: FLQuant
    valued: FLQuant
    total: Array
    reach: Array


@attrs.frozen(eq=False, kw_only=True)
class Fishing:
    """A fishery over the plan's years.

    `share` [year, season, area] turns a year's directed F into multiples of the takes' patterns.
    The other arrays are [year, area]; `catchability` is NaN if the fishery has no effort.
    """

    target: str
    areas: pd.Index
    takes: Mapping[str, Take]
    share: Array
    catchability: Array
    cost: Array
    lower: Array
    upper: Array

    def total_f(self, stock: str) -> Array:
        """[year, fishery's area, stock's area]: total F for a directed F of one."""
        take = self.takes[stock]
        return np.einsum("ysr,ysa,ra->yra", self.share, take.total, take.reach)


def metiers_of(fishery: Fishery) -> dict[str, FLMetierExt]:
    """The metiers that a fishery consists of."""
    metiers = fishery.fleet.metiers if fishery.fleet else {}
    return {name: m for name, m in metiers.items() if fishery.metier in (None, name)}


def _effort_share(fishery: Fishery, metier: FLMetierExt, frame: Frame, name: str) -> Any:
    return 1.0 if fishery.metier else frame.fit(metier.effshare, f"effshare of {name!r}", high=1)


def _rates(pattern: Any, handling: Handling) -> list[Any]:
    kept = pattern * handling.retention
    landed = kept * handling.landings_wt
    discarded = (pattern - kept) * handling.discards_wt
    return [pattern, kept, landed, discarded, np.where(landed == 0, 0.0, landed * handling.price)]


def _fleet_rates(fishery: Fishery, stock: str, quarry: Quarry, frame: Frame) -> list[Any]:
    """The rates for a unit of effort, summed over the metiers."""
    rates, own = [], quarry.handling
    for name, metier in metiers_of(fishery).items():
        if (catch := metier.catches.get(stock)) is None:
            continue
        if any((np.nan_to_num(q._compact, nan=1.0) != 1).any() for q in (catch.alpha, catch.beta)):
            frame.report(f"metier {name!r} needs alpha and beta of one, so that F is q × effort")
        kept = frame.fit(catch.landings_sel, f"landings_sel of {name!r}", high=1)
        landed = filled(frame, catch.landings_wt, "landings_wt", own.landings_wt)
        discarded = filled(frame, catch.discards_wt, "discards_wt", own.discards_wt)
        handling = Handling(
            retention=retention.landed_share(kept, landed, discarded),
            landings_wt=landed,
            discards_wt=discarded,
            price=filled(frame, catch.price, f"price of {name!r}", own.price),
        )
        q = frame.fit(catch.catch_q, f"catch_q of {name!r}")
        q = q * retention.catchability_factor(kept, landed, discarded)
        rates.append(_rates(q * _effort_share(fishery, metier, frame, name), handling))
    return [sum(parts) for parts in zip(*rates, strict=True)]


def _take(fishery: Fishery, stock: str, quarry: Quarry, owner: str) -> Take:
    frame = attrs.evolve(quarry.frame, owner=f"{owner}, stock {stock!r}")
    if fishery.fleet is not None:
        rates, level = _fleet_rates(fishery, stock, quarry, frame), 1.0
    else:
        selectivity = quarry.selectivity
        if stock in fishery.selectivity:
            selectivity = frame.fit(fishery.selectivity[stock], "selectivity")
        if selectivity is None:
            quarry.frame.report("an FLBiol has no fishing pattern, so it needs a selectivity")
            selectivity = np.ones((1,) * 6)
        bycatch = frame.fit(fishery.bycatch.get(stock, 1.0), "bycatch")
        rates, level = (
            _rates(bycatch * selectivity, quarry.handling),
            mean_f(selectivity, quarry.fbar),
        )
    ages = rates[0][quarry.fbar] if rates[0].shape[AGE] > 1 else rates[0]
    total = np.asarray(ratio(ages, level).mean((AGE, UNIT, ITER)))
    shape = [frame.size(axis) for axis in (YEAR, SEASON, AREA)]
    names = ("pattern", "kept", "landed", "discarded", "valued")
    return Take(
        **{name: cells(rate) for name, rate in zip(names, rates, strict=True)},
        total=np.broadcast_to(total, shape)[:-1],
        reach=np.ones((1, frame.size(AREA))),
    )


def _reach(ours: pd.Index, theirs: pd.Index) -> Array:
    """Areas meet if they have the same label, or if either stands for everywhere."""
    everywhere = labels.is_default(ours) or labels.is_default(theirs)
    return (np.array(ours.astype(str))[:, None] == np.array(theirs.astype(str))) | everywhere


def _open(closures: tuple[Closure, ...], frame: Frame) -> Array:
    """[year, season, area]: whether fishing is allowed."""
    axes = (frame.years[:-1], frame.axes[SEASON], frame.axes[AREA])
    allowed = np.ones([len(axis) for axis in axes], bool)
    for closure in closures:
        chosen = (closure.years, closure.seasons, closure.areas)
        hit = [
            np.isin(list(map(str, axis)), list(map(str, wanted or axis)))
            for axis, wanted in zip(axes, chosen, strict=True)
        ]
        allowed[np.ix_(*hit)] = False
    return allowed


def _by_season(value: Any, what: str, frame: Frame) -> Array:
    """[year, season, area]: a fishery's own series, at its mean over iterations."""
    data = frame.checked(np.minimum(frame.ahead(value, what), np.finfo(float).max / 1e9), what)
    shape = [frame.size(axis) for axis in (YEAR, SEASON, AREA)]
    return np.broadcast_to(np.asarray(data.mean((AGE, UNIT, ITER))), shape)[:-1]


def _fleet_costs(fishery: Fishery, frame: Frame) -> Any:
    """[year, season, area]: the variable cost of a unit of effort."""
    return sum(
        _by_season(metier.vcost.fillna(0.0), f"vcost of {name!r}", frame)
        * (1.0 if fishery.metier else _by_season(metier.effshare, f"effshare of {name!r}", frame))
        for name, metier in metiers_of(fishery).items()
    )


def _capacity(fleet: FLFleetExt, share: Array, frame: Frame) -> Array:
    """[year, area]: the yearly effort at which the fleet fills its busiest season."""
    capacity = _by_season(fleet.capacity.fillna(np.inf), "capacity", frame)
    return np.where(capacity > 1e290, np.inf, ratio(capacity, share, np.inf)).min(1)


def _areas(fishery: Fishery, home: pd.Index, frame: Frame) -> pd.Index:
    try:
        return labels.normalise("area", fishery.areas) if fishery.areas else home
    except FlpyError as error:
        frame.report(str(error))
        return home


def fishing_of(
    name: str, fishery: Fishery, quarries: Mapping[str, Quarry], closed: tuple[Closure, ...]
) -> Fishing:
    """Fit a fishery to the stocks that it catches."""
    owner, fleet = f"fishery {name!r}", fishery.fleet
    caught = {s for metier in metiers_of(fishery).values() for s in metier.catches} & {*quarries}
    target = fishery.target or (name if name in (caught if fleet else quarries) else None)
    if fleet is None:
        caught = {*fishery.bycatch, *filter(None, [target])}
    takes = {stock: _take(fishery, stock, quarries[stock], owner) for stock in sorted(caught)}
    target = target or max(takes, key=lambda stock: takes[stock].total.mean())

    home = quarries[target].frame
    frame = attrs.evolve(home, owner=owner)
    areas = _areas(fishery, home.axes[AREA], frame)
    frame = attrs.evolve(frame, axes={SEASON: home.axes[SEASON], AREA: areas})
    for stock, take in takes.items():
        theirs = quarries[stock].frame.axes[AREA]
        takes[stock] = attrs.evolve(take, reach=_reach(areas, theirs))
        if take.total.any() and not takes[stock].reach.any():
            frame.report(f"it fishes in {listing(areas)}, but {stock!r} is in {listing(theirs)}")

    given = 1.0 if fishery.season_share is None else fishery.season_share
    share = _by_season(given, "season_share", frame) * _open((*closed, *fishery.closed), frame)
    share = ratio(share, share.sum(1, keepdims=True))
    cost = frame.table(0.0 if fishery.cost is None else fishery.cost, "cost", fill=True)
    most = frame.table(np.inf if fishery.max_effort is None else fishery.max_effort, "max_effort")
    q = np.full(cost.shape, np.nan)
    if fishery.catchability is not None:
        q = frame.table(fishery.catchability, "catchability", fill=True)
    if fleet is not None:
        spread = ratio(takes[target].reach, takes[target].reach.sum(1, keepdims=True))
        q = np.einsum("ysr,ysa,ra->yr", share, takes[target].total, spread)
        cost = (_fleet_costs(fishery, frame) * share).sum(1) if fishery.cost is None else cost
        most = _capacity(fleet, share, frame) if fishery.max_effort is None else most
        share = ratio(share, q[:, None])
    per_effort = np.where(np.isnan(q), 1.0, q)
    upper = np.minimum(
        frame.table(fishery.max_f, "max_f"), np.where(per_effort > 0, most, 0) * per_effort
    )
    fished = share.any(1)
    return Fishing(
        target=target,
        areas=areas,
        takes=takes,
        share=share,
        catchability=q,
        cost=ratio(cost, per_effort),
        lower=frame.table(fishery.min_f, "min_f") * fished,
        upper=np.where(fished, upper, 0.0),
    )
