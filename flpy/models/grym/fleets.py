"""Fleets as an assessment sees them: their gears, past catches and the weights of their fish."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from flpy.classes import units
from flpy.classes.biol import FLBiol
from flpy.classes.fleet import FLCatchExt, FLFleetExt
from flpy.classes.quant import FLQuant
from flpy.errors import FlpyError, ModelError, listing, unknown
from flpy.models.grym.layout import Gear, schedule_of
from flpy.models.grym.setup import Fleet, are_amounts, on_frame
from flpy.models.series import carried, dated, known_years
from flpy.numerics import retention

#: The relative difference between metiers' mean weights that passes without a warning.
_ALIKE = 0.05


def _held(quant: FLQuant, biol: FLBiol) -> FLQuant:
    """A parameter on the stock's labels; in years without values, the latest ones hold."""
    years = biol.n.axes["year"]
    known = known_years(quant) if dated(quant) else []
    if known and not {*years} <= {*known}:
        span = [*known, *years]
        quant = carried(quant.window(min(span), max(span)), np.nan)
    return on_frame(quant, biol, pad=True)


def _where_given(q: Any) -> Any:
    missing = np.isnan(q)
    return np.where(missing, missing.all(0, keepdims=True) * 1.0, q)


def _check_units(what: str, quant: FLQuant, wanted: str) -> None:
    if not units.alike(quant.units, wanted):
        raise ModelError(f"its {what} is in {quant.units!r}, but the stock's is in {wanted!r}")


def _handling(part: FLCatchExt, biol: FLBiol) -> tuple[FLQuant, FLQuant, FLQuant] | None:
    """A metier's retention and its two weights, if it states any and no growth curve decides."""
    if schedule_of(biol).weight is not None or not known_years(part.landings_wt):
        return None
    _check_units("weight at age", part.landings_wt, biol.wt.units)
    landed = _held(part.landings_wt, biol).fillna(biol.wt)
    discarded = _held(part.discards_wt, biol).fillna(landed)
    kept = _held(part.landings_sel, biol).fillna(1.0)
    if any(bool((q._compact < 0).any()) for q in (landed, discarded, kept, 1 - kept)):
        raise ModelError("its weights must not be negative, and landings_sel must be from 0 to 1")
    return kept, landed, discarded


def _fleet(name: str, fleet: FLFleetExt, stock: str, biol: FLBiol, **role: Any) -> Fleet:
    metiers = sorted(m for m, s, _ in fleet._catches() if s == stock)
    gears = tuple(Gear.of(name, fleet, metier, stock) for metier in [*metiers] or (None,))
    weights, fish, catch = [], [], FLQuant(np.nan, year=biol.n.axes["year"])
    for metier in (fleet.metiers[m] for m in metiers):
        part = metier.catches[stock]
        q = _held(part.catch_q, biol).apply(_where_given)
        if handling := _handling(part, biol):
            kept, *both = handling
            q = q.apply(np.multiply, kept.apply(retention.catchability_factor, *both))
            fish.append(kept.apply(retention.catch_weight, *both))
        weights.append(q.apply(np.multiply, _held(metier.effshare, biol).fillna(1.0)))
        for taken in (part.landings, part.discards):
            _check_units("catch", taken, units.multiply(biol.n.units, biol.wt.units))
            catch = catch.apply(
                lambda a, b: np.where(np.isnan(a), b, a + np.nan_to_num(b)),
                on_frame(taken, biol, pad=True),
            )
    if weights:
        top = sum(weights[1:], weights[0]).max("quant")
        weights = [w.apply(lambda x, y: x / np.where(y > 0, y, 1.0), top) for w in weights]
    return Fleet(gears, tuple(weights or [FLQuant(1.0)]), catch, fish=tuple(fish), **role)


def fleets_of(
    biol: FLBiol,
    fleets: Mapping[str, FLFleetExt],
    shares: Mapping[str, float] | None,
    predators: Mapping[str, Any],
    problems: list[str],
) -> dict[str, Fleet]:
    """The fleets that catch the stock, in order of name."""
    caught = {stock for fleet in fleets.values() for stock in fleet.stocks}
    stock = caught.pop() if len(caught) == 1 and not biol.name else biol.name
    names = sorted(n for n, fleet in fleets.items() if stock in fleet.stocks or not fleet.stocks)
    fishers = [name for name in names if name not in predators]
    problems += [unknown("predator", name, names) for name in predators if name not in names]
    if not fishers:
        problems.append(f"no fleet fishes stock {stock!r}; the fleets catch {listing(caught)}")
    shares = {name: 1 / len(fishers) for name in fishers} if shares is None else shares
    problems += [f"shares: {unknown('fleet', n, fishers)}" for n in shares if n not in fishers]
    problems += [f"shares: fleet {name!r} has none" for name in fishers if name not in shares]
    if shares and (
        abs(sum(shares.values()) - 1) > 1e-6 or not are_amounts(np.array([*shares.values()]))
    ):
        problems.append(
            f"shares must be zero or more and add up to 1; got {listing(shares.values())}"
        )
    found = {}
    for name in names:
        try:
            eaten = on_frame(FLQuant(predators[name]), biol) if name in predators else None
            if eaten is not None and (eaten.shape[0] > 1 or not are_amounts(eaten._compact)):
                raise ModelError("consumption must be a total of zero or more in every year")
            share = shares.get(name, 0.0)
            found[name] = _fleet(name, fleets[name], stock, biol, share=share, consumption=eaten)
        except FlpyError as error:
            problems.append(f"fleet {name!r}: {error}")
            continue
        for gear in found[name].gears:
            problems += [f"fleet {name!r}: {p}" for p in gear.problems(schedule_of(biol))]
    return found


def first_projected(fleets: Mapping[str, Fleet]) -> int:
    """The year after the last with a fishing fleet's catch, counted from 0; at least 1."""
    known = [
        ~np.isnan(f.catch.data).all(-1).ravel() for f in fleets.values() if f.consumption is None
    ]
    return 1 + max((int(np.flatnonzero(np.asarray(k)).max(initial=0)) for k in known), default=0)


def catch_weight(fleets: Mapping[str, Fleet]) -> FLQuant | None:
    """The weight at age that all fleets' catches are counted in, if their metiers state any."""
    stated = [weight for fleet in fleets.values() for weight in fleet.fish]
    if len(stated) < 2:
        return next(iter(stated), None)
    mean = sum(stated[1:], stated[0]) / len(stated)
    if any(bool((abs(weight - mean) > _ALIKE * mean)._compact.any()) for weight in stated):
        warnings.warn(
            "the metiers' weights at age differ, but a Grym assessment counts all catches in one: "
            "it uses their mean",
            stacklevel=4,
        )
    return mean
