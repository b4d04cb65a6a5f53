"""A stock's recruitment and predators over the years of a projection."""

from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from flpy.classes.noise import Noise
from flpy.classes.quant import FLQuant
from flpy.classes.srsim import FLSRsim
from flpy.classes.tree import map_quants
from flpy.errors import listing
from flpy.models.rebuilding.frame import AGE, AREA, SEASON, UNIT, YEAR, Frame, by_step, cells
from flpy.models.rebuilding.parts import Predator, Steps, Stock
from flpy.models.rebuilding.populations import Biology, gauge_of, numbers_of
from flpy.numerics.arrays import Array, ratio
from flpy.numerics.curves import Curve
from flpy.numerics.rebuilding.recruits import Staircase
from flpy.numerics.recruitment import geomean


@attrs.frozen(eq=False, kw_only=True)
class Recruitment:
    """A stock's recruitment. `due` and `lag` are by step; `past_ssb` ends as the plan starts."""

    curve: Callable[..., Any]
    parameters: Mapping[str, FLQuant]
    multiplier: FLQuant
    noise: Noise | None
    entry: FLQuant
    due: Array
    lag: Array
    spawning_season: int
    past_ssb: FLQuant


@attrs.frozen(eq=False, kw_only=True)
class Predation:
    """One predator's hold on one prey: `gauge` weighs the predator, and `rate` is M per unit."""

    predator: str
    prey: str
    gauge: FLQuant
    past: FLQuant
    m: FLQuant
    rate: FLQuant
    recruitment: float


@attrs.frozen
class _ByKeyword:
    curve: Curve

    def __call__(self, ssb: Array, **parameters: Array) -> Any:
        return self.curve({"ssb": ssb, **parameters})


def _totals(frame: Frame) -> Frame:
    """The frame of quantities that belong to the whole stock."""
    return attrs.evolve(frame, axes={SEASON: frame.axes[SEASON]})


def _past_years(frame: Frame, lag: Array) -> range:
    """The years before the plan that recruitment may look back to: at least one."""
    return range(frame.years[0] - max(-(-int(lag.max()) // frame.size(SEASON)), 1), frame.years[0])


def _require_past(frame: Frame, past: Any, due: Array, lag: Array, what: str) -> None:
    seasons = frame.size(SEASON)
    born = (np.arange(len(due)) - lag)[due]
    known = np.asarray(np.isfinite(by_step(past, past.shape[YEAR], seasons)).all(-1))
    if years := sorted(
        {frame.years[0] + int(t) // seasons for t in born if t < 0 and not known[t]}
    ):
        frame.report(f"its first recruits need {what} in {listing(years)}, which is missing")


def _at_spawning(frame: Frame, series: Any, what: str, due: Array, lag: Array) -> Any:
    """A series of the whole stock, moved from the time of spawning to that of recruitment."""
    seasons, before = frame.size(SEASON), _past_years(frame, lag)
    years = range(before[0], frame.years[-1] + 1)
    steps = by_step(_totals(frame).ahead(series, what, years), len(years), seasons)
    moved = steps[np.arange(len(due)) - lag + len(before) * seasons]
    gaps = np.flatnonzero(due & ~np.asarray(np.isfinite(moved).all(-1)))
    if len(gaps):
        missing = sorted({frame.years[0] + int(t - lag[t]) // seasons for t in gaps})
        frame.report(f"{what} is needed at spawning in {listing(missing)}, but is missing")
    return np.nan_to_num(moved).reshape(1, -1, 1, seasons, 1, moved.shape[-1])


def _entry(stock: Stock, model: FLSRsim, frame: Frame) -> Any:
    """The share of recruits that enters each unit, season and area."""
    seasons, given = frame.size(SEASON), model.proportion.shape
    share = frame.fit(model.proportion, "the recruitment's proportion")
    if given[SEASON] == 1:
        share = share * (np.arange(seasons) == 0).reshape(-1, 1, 1)
    unsplit = [axis for axis in (UNIT, AREA) if given[axis] == 1 < frame.size(axis)]
    if UNIT in unsplit and frame.size(UNIT) == seasons:  # seasonal cohorts
        share = share * np.eye(seasons)[:, :, None, None]
        unsplit.remove(UNIT)
    if unsplit:
        young = numbers_of(stock.population).sel(quant=frame.axes[AGE][0]).sum("season")
        recent = np.nan_to_num(frame.ahead(young, "numbers", frame.years[:1]))
        shape = [frame.size(axis) if axis in (UNIT, AREA) else 1 for axis in range(5)]
        recent = (recent * np.ones((*shape, 1))).sum(
            tuple({UNIT, AREA} - set(unsplit)), keepdims=True
        )
        even = 1 / np.prod([frame.size(axis) for axis in unsplit])
        share = share * ratio(recent, recent.sum(tuple(unsplit), keepdims=True), even)
    return share * (np.arange(frame.size(AGE)) == 0).reshape(-1, 1, 1, 1, 1, 1)


def _timing(model: FLSRsim, entry: Any, biology: Biology, frame: Frame) -> tuple[Array, Array, int]:
    """For each step, whether recruits arrive and their lag; and the season of spawning."""
    seasons, years = frame.size(SEASON), frame.size(YEAR)
    arrives = np.asarray((entry > 0).any(axis=(0, 2, 4, 5)))
    due = np.broadcast_to(arrives, (years, seasons)).flatten()
    lags = [(1, 0)] * seasons
    if len(model.timelag or "1") in (1, seasons):
        lags = [model._lag(season, int(frame.axes[AGE][0])) for season in range(seasons)]
    else:
        frame.report(f"timelag needs one entry, or one for each of the {seasons} seasons")
    lag = np.tile([back * seasons + now - then for now, (back, then) in enumerate(lags)], years)
    if (lag[due] < 0).any() or max(then for _, then in lags) >= seasons:
        frame.report("timelag puts spawning after recruitment, or in a season that does not exist")
    spawning = min(lags[int(due.argmax()) % seasons][1], seasons - 1)
    due[0] &= biology.open
    return due, np.maximum(lag, 0), spawning


def recruitment_of(stock: Stock, biology: Biology, frame: Frame) -> Recruitment:
    """Fit a stock's recruitment to its frame."""
    given, whole = stock.recruitment, _totals(frame)
    model = given.to_srsim() if isinstance(given, Steps) else given
    entry = _entry(stock, model, frame)
    due, lag, spawning = _timing(model, entry, biology, frame)
    curve: Callable[..., Any] = _ByKeyword(model._curve)
    needed = due.reshape(1, -1, 1, frame.size(SEASON), 1, 1)

    def when_due(value: FLQuant, what: str, low: float) -> Any:
        return whole.checked(np.where(needed, whole.ahead(value, what), 1.0), what, low)

    parameters = {
        name: when_due(value, f"the recruitment parameter {name!r}", -np.inf)
        for name, value in model.params.items()
    }
    for name, series in model.covar.items():
        parameters[name] = _at_spawning(frame, series, f"the covariate {name!r}", due, lag)
    if missing := model._curve.needs - {"ssb", *parameters}:
        frame.report(f"the recruitment model needs {listing(sorted(missing))}")
    if model.model == "geomean":
        curve, parameters = geomean, {"a": parameters["a"]}
    if isinstance(given, Steps):
        curve, parameters = Staircase(np.array(given.thresholds), np.array(given.levels, float)), {}

    uncertainty = (
        model.uncertainty.mean(["unit", "area"])
        if frame.size(UNIT) * frame.size(AREA) > 1
        else model.uncertainty
    )
    multiplier = when_due(uncertainty, "the recruitment's uncertainty", 0.0)
    for effect in stock.environment:
        series = _at_spawning(frame, effect.series, "the environment's series", due, lag)
        departure = (series - effect.mean) * needed
        multiplier = multiplier * np.exp(effect.coefficient * departure)

    before = _past_years(frame, lag)
    past = np.zeros((1, len(before), 1, 1, 1, 1))
    if model.model != "geomean" and (np.arange(len(due)) < lag)[due].any():
        sources = (stock.population.ssb(), model.ssb)
        own, stated = (whole.history(q.sum(["unit", "area"]), "ssb", before) for q in sources)
        past = np.where(np.isnan(own), stated, own)
        _require_past(frame, past, due, lag, "the SSB")

    def covering(q: FLQuant) -> FLQuant:
        dated = q.shape[YEAR] > 1 and q.labels("year")[-1] < frame.years[-1]
        return q.extend(frame.years[-1], frame.mean_of) if dated else q

    return Recruitment(
        curve=curve,
        parameters={name: cells(values) for name, values in parameters.items()},
        multiplier=cells(multiplier),
        noise=map_quants(model.noise, covering),
        entry=cells(entry),
        due=due,
        lag=lag,
        spawning_season=spawning,
        past_ssb=cells(np.nan_to_num(past)),
    )


def predation_of(
    prey: str,
    predator: Predator,
    hunter: Stock,
    frames: Mapping[str, Frame],
    recruitment: Recruitment,
) -> Predation:
    """Fit one predator of a stock to both their frames."""
    frame, what = frames[prey], f"the predator {predator.stock!r}"
    gauge, history = gauge_of(predator, hunter, frames[predator.stock])
    past = _totals(frame).history(history, what, _past_years(frame, recruitment.lag))
    if predator.recruitment:
        _require_past(frame, past, recruitment.due, recruitment.lag, what)
    m = frame.fit(predator.m, f"m of {what}")
    reference = predator.reference
    if reference is None:
        latest = _totals(frame).history(history, what, frame.years[:1])[:, :, :, :1]
        reference = np.where(np.isnan(latest), past[:, -1:, :, :1], latest)
    if m.any() and not np.all(reference > 0):
        frame.report(f"{what} has no abundance when the plan starts, so it needs a reference")
    return Predation(
        predator=predator.stock,
        prey=prey,
        gauge=cells(gauge),
        past=cells(np.nan_to_num(past)),
        m=cells(m),
        rate=cells(ratio(m, np.nan_to_num(reference))),
        recruitment=predator.recruitment,
    )
