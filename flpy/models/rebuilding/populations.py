"""A stock's numbers, biology and default fishing pattern over the years of a projection."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from flpy.classes import labels, units
from flpy.classes.biol import FLBiol
from flpy.classes.fleet import FLCatchExt
from flpy.classes.quant import FLQuant
from flpy.classes.stock import FLStock
from flpy.errors import listing
from flpy.models.rebuilding.frame import AGE, AREA, SEASON, UNIT, Frame, cells
from flpy.models.rebuilding.parts import Predator, Stock
from flpy.numerics.arrays import ratio
from flpy.numerics.baranov import solve_f, survivors
from flpy.numerics.population import F_MAX, advance


@attrs.frozen(eq=False, kw_only=True)
class Biology:
    """What a projection needs of a population; `numbers` lacks the first recruits if `open`."""

    numbers: FLQuant
    open: bool
    m: FLQuant
    weight: FLQuant
    maturity: FLQuant
    m_spwn: FLQuant
    f_spwn: FLQuant
    plusgroup: bool


@attrs.frozen(eq=False, kw_only=True)
class Handling:
    """What becomes of the fish that a fishery catches, as arrays fitted to the stock's frame."""

    retention: Any
    landings_wt: Any
    discards_wt: Any
    price: Any


def numbers_of(population: FLStock | FLBiol) -> FLQuant:
    """Numbers at age."""
    return population.n if isinstance(population, FLBiol) else population.stock_n


def weight_of(population: FLStock | FLBiol) -> FLQuant:
    """Weight at age in the sea."""
    return population.wt if isinstance(population, FLBiol) else population.stock_wt


def mass_units(population: FLStock | FLBiol) -> str:
    """The units of the population's biomass."""
    return units.multiply(numbers_of(population).units, weight_of(population).units)


def frame_of(name: str, stock: Stock, years: range, mean_of: int, problems: list[str]) -> Frame:
    """The frame of a stock's own labels, with its ages in order."""
    axes = dict(enumerate(numbers_of(stock.population).axes.values()))
    axes = {AGE: axes[AGE].sort_values(), **{axis: axes[axis] for axis in (UNIT, SEASON, AREA)}}
    owner = f"stock {name!r}"
    return Frame(owner=owner, axes=axes, years=years, mean_of=mean_of, problems=problems)


def fbar_ages(population: FLStock | FLBiol, frame: Frame) -> slice:
    """The positions of the ages that total F is averaged over."""
    return frame.axes[AGE].slice_indexer(population.minfbar, population.maxfbar)


def mean_f(values: Any, ages: slice) -> Any:
    """The mean over the Fbar ages, units and seasons."""
    chosen = values[ages] if values.shape[AGE] > 1 else values
    return chosen.mean((AGE, UNIT, SEASON), keepdims=True)


def _all_ages(values: Any, frame: Frame) -> Any:
    return np.broadcast_to(values, (frame.size(AGE), *values.shape[1:]))


def _last_season(quant: FLQuant, what: str, frame: Frame) -> Any:
    """A quant in the season before the plan."""
    return frame.history(quant, what, [frame.years[0] - 1])[:, :, :, -1:]


def _last_f(n: Any, m: Any, catches: Sequence[FLCatchExt], frame: Frame) -> Any:
    """The F that took the fleets' catches in the season before the plan; missing ones are none."""
    year = frame.years[0] - 1
    parts = [
        _last_season(getattr(catch, slot), f"a fleet's {slot}", frame)
        for catch in catches
        for slot in ("landings_n", "discards_n")
    ]
    if all(np.isnan(part).all() for part in parts):
        frame.report(
            f"its numbers end in {year}, and no fishery has a fleet with that year's catch in "
            "numbers to carry them on by. Give its fleets as the fisheries, or the assessed FLStock"
        )
    caught = sum((np.where(np.isnan(part), 0.0, part) for part in parts), np.zeros((1,) * 6))
    caught = frame.checked(caught, f"the fleets' catch in {year}")
    n, m, caught = np.broadcast_arrays(*map(np.asarray, (n, m, caught)))
    return solve_f(n, m, caught, F_MAX)


def _starting_numbers(
    population: FLStock | FLBiol, catches: Sequence[FLCatchExt], frame: Frame
) -> tuple[Any, bool]:
    """Numbers at the start of the plan, and whether its first recruits are still to come."""
    first, numbers = frame.years[0], numbers_of(population)
    now = _all_ages(frame.history(numbers, "numbers", [first])[:, :, :, :1], frame)
    unknown = np.isnan(now[..., 0])
    if not unknown.all():
        young = np.nan_to_num(now[:1]) if unknown[0].all() or frame.size(SEASON) > 1 else now[:1]
        now = frame.checked(np.concatenate([young, now[1:]]), f"the number of fish in {first}")
        return now, bool(unknown[0].all())
    if np.isnan(_last_season(numbers, "numbers", frame)[..., 0]).all():
        years = numbers.axes["year"][~np.isnan(numbers.isel(iter=0).values).all((0, 2, 3, 4, 5))]
        frame.report(
            f"the plan starts in {first}, but the population has no numbers then; "
            f"years with numbers: {listing(years)}. They must reach the end of {first - 1}"
        )
        return np.ones_like(now), False

    def last(slot: str) -> Any:
        values = _last_season(getattr(population, slot), slot, frame)
        return frame.checked(values, f"{slot} in {first - 1}")

    if isinstance(population, FLStock):
        n, m, f = last("stock_n"), last("m"), last("harvest")
    else:
        n, m = last("n"), last("m")
        f = _last_f(n, m, catches, frame)
    left = _all_ages(survivors(n, m + f), frame)
    return advance(left, plusgroup=population.plusgroup is not None), True


def biology_of(
    population: FLStock | FLBiol, catches: Sequence[FLCatchExt], frame: Frame
) -> Biology:
    """Fit a population, and the fleets' `catches` of it, to its frame."""
    if isinstance(population, FLBiol):
        maturity = frame.fit(population.mat, "mat", high=1) * frame.fit(population.fec, "fec")
        m_spwn, f_spwn = frame.fit(population.spwn, "spwn", high=1), np.zeros((1,) * 6)
    else:
        maturity = frame.fit(population.mat, "mat", high=1)
        m_spwn = frame.fit(population.m_spwn, "m_spwn", high=1)
        f_spwn = frame.fit(population.harvest_spwn, "harvest_spwn", high=1)
        if population.harvest.units == "hr":
            frame.report("harvest is a harvest rate, but a plan needs an instantaneous F")
    numbers, is_open = _starting_numbers(population, catches, frame)
    return Biology(
        numbers=cells(numbers),
        open=is_open,
        m=cells(frame.fit(population.m, "m")),
        weight=cells(frame.fit(weight_of(population), "the weight at age")),
        maturity=cells(maturity),
        m_spwn=cells(m_spwn),
        f_spwn=cells(f_spwn),
        plusgroup=population.plusgroup is not None,
    )


def selectivity_of(stock: Stock, frame: Frame) -> Any:
    """The stock's own selectivity, or None if it has none."""
    population = stock.population
    if stock.selectivity is not None:
        return frame.fit(stock.selectivity, "selectivity")
    if isinstance(population, FLBiol):
        return None
    harvest = frame.fit(population.harvest, "harvest, which gives the selectivity,")
    level = mean_f(harvest, fbar_ages(population, frame))
    if not level.all():
        frame.report("harvest is zero over the Fbar ages, so it needs a selectivity")
    return ratio(harvest, level)


def filled(frame: Frame, value: FLQuant, what: str, fallback: Any) -> Any:
    """A value fitted to the frame, with `fallback` wherever it is missing."""
    data = frame.ahead(value, what)
    return np.where(np.isnan(data), fallback, data)


def handling_of(stock: Stock, frame: Frame, weight: Any) -> Handling:
    """Retention, weights and price as the stock itself has them; a missing price is NaN."""
    population = stock.population
    price = np.full((1,) * 6, np.nan) if stock.price is None else frame.fit(stock.price, "price")
    if isinstance(population, FLBiol):
        return Handling(
            retention=np.ones((1,) * 6), landings_wt=weight, discards_wt=weight, price=price
        )

    def landed_share(landed: Any, discarded: Any) -> Any:
        return ratio(landed, landed + np.nan_to_num(discarded), 1.0)

    share = population.landings_n.apply(landed_share, population.discards_n)
    caught = filled(frame, population.catch_wt, "catch_wt", weight)
    weights = {
        name: frame.checked(filled(frame, getattr(population, name), name, caught), name)
        for name in ("landings_wt", "discards_wt")
    }
    retention = frame.checked(filled(frame, share, "landings_n", 1.0), "the share landed", high=1)
    return Handling(retention=retention, price=price, **weights)


def gauge_of(predator: Predator, hunter: Stock, frame: Frame) -> tuple[Any, FLQuant]:
    """The weights that sum a predator's numbers into its abundance, and its past abundance."""
    ages, population = frame.axes[AGE], hunter.population
    if strays := [age for age in predator.ages if age not in ages]:
        frame.report(f"as a predator it has no age {listing(strays)}; it has {listing(ages)}")
    counted = FLQuant(ages.isin(predator.ages or ages).astype(float), age=ages)
    if predator.measure == "biomass":
        counted = counted * weight_of(population)
    past = numbers_of(population).apply(lambda n, w: np.where(w == 0, 0.0, n * w), counted)
    past = past.sum(["quant", "unit", "area"], skipna=False)
    if labels.is_default(past.axes["year"]):
        past = past.relabel(year=[frame.years[0]])
    return frame.fit(counted, "the weight at age"), past
