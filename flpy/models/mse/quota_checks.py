"""Problems with an MSE's TACs, effort limits and quota shares."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from flpy.classes import units
from flpy.errors import listing, unknown
from flpy.models.mse.scope import ROUNDING, Scope

if TYPE_CHECKING:
    from flpy.models.mse.model import MSE


def _tac_problems(scope: Scope, fleets: list[str]) -> Iterator[str]:
    mse, stock, (first, last) = scope.mse, scope.name, scope.mse.years
    assert mse.advice.tac is not None
    mass = scope.biol._mass
    if not units.alike(mse.advice.tac.units, mass):
        yield f"the TAC is in {mse.advice.tac.units!r}, but {stock!r} is weighed in {mass!r}"
    behaviours = [mse._behaviour(fleet) for fleet in fleets]
    heeded = any(
        getattr(b.effort, "responsive", True) or b._discards(stock) or b.obligation
        for b in behaviours
    )
    ruled, mid_year = mse._procedure(stock).rule is not None, mse._mid_year(stock)
    if mid_year and first == mse._span[0]:
        yield f"mid-year advice on {stock!r} needs the TAC of {first - 1}, before the first year"
    elif heeded or ruled:
        years = (first - mid_year, first - mid_year if ruled else last)
        yield from scope.gaps(f"the TAC of {stock!r}", mse.advice.tac, high=np.inf, years=years)


def _share_problems(scope: Scope, fleets: list[str]) -> Iterator[str]:
    mse, stock = scope.mse, scope.name
    shares = mse.advice.quota_share.get(stock)
    if shares is None and len(fleets) > 1:
        yield f"{listing(fleets)} catch {stock!r}, so it needs a quota_share"
    for kind in ("quota_share", "seasonal_share"):
        given = getattr(mse.advice, kind).get(stock)
        if given is None:
            continue
        what = f"{kind} of {stock!r}"
        for fleet in set(given.labels("fleet")) - set(mse.fleets):
            yield f"{what}: {unknown('fleet', fleet, mse.fleets)}"
        for fleet in fleets:
            if fleet in given.axes["fleet"]:
                yield from Scope(mse, fleet).gaps(f"{what} for {fleet!r}", given, high=1 + ROUNDING)
            elif kind == "quota_share":
                yield f"{what} has none for {fleet!r}, which catches it; give 0 if it has no quota"
        if kind == "quota_share":
            summed = given.sum("fleet")
            if given.shape[3] > 1:
                yield f"{what} has seasons; share a quota among them with seasonal_share"
        else:
            summed = given.relabel(season=mse._seasons).sum("season").max("fleet")
        if (scope.lay(summed.sum("quant")) > 1 + ROUNDING).any():
            over = "seasons"
            if kind == "quota_share":
                over = "fleets; for a TAC that is overshot, use the procedure's implementation"
            yield f"{what} adds up to more than one over the {over}"


def advice_problems(mse: "MSE") -> Iterator[str]:
    """Names that match nothing, and limits or shares that are missing."""
    advice = mse.advice
    for kind in ("quota_share", "seasonal_share"):
        for stock, shares in getattr(advice, kind).items():
            if stock not in mse.biols:
                yield (
                    f"fleet {shares.labels('fleet')[0]!r} has a {kind.replace('_', ' ')} of "
                    f"{stock!r}, but no biol has that name. Stocks: {listing(mse.biols)}."
                )
            elif stock not in mse._regulated:
                yield f"{stock!r} has a {kind}, but no TAC"
    for limit in (advice.tac, advice.tae):
        if limit is not None and limit.shape[2:5] != (1, 1, 1):
            yield "tac and tae are by year: they must have one unit, season and area"
            return
    for stock in mse._regulated:
        if stock not in mse.biols:
            yield f"tac: {unknown('stock', stock, mse.biols)}"
            continue
        fleets = [name for name, fleet in mse.fleets.items() if stock in fleet.stocks]
        yield from _tac_problems(Scope(mse, stock), fleets)
        yield from _share_problems(Scope(mse, stock), fleets)
    for fleet in [] if advice.tae is None else advice.tae.labels("fleet"):
        if fleet not in mse.fleets:
            yield f"tae: {unknown('fleet', fleet, mse.fleets)}"
        else:
            yield from Scope(mse, fleet).gaps(
                "tae", advice.tae, high=np.inf, where=_known(mse, fleet)
            )


def _known(mse: "MSE", fleet: str) -> np.ndarray:
    """Where an effort limit is given; a missing one is no limit."""
    assert mse.advice.tae is not None
    return ~np.isnan(Scope(mse, fleet).lay(mse.advice.tae))
