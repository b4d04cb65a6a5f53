"""A block of an assessment's runs, laid out as the kernels take it."""

import functools
from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from flpy.classes.quant import FLQuant
from flpy.classes.recruit_noise import Estimate, Proportional
from flpy.models.grym import recruits
from flpy.models.grym.layout import Runs, StockYear, needed_nodes, schedule_of, stacked
from flpy.models.grym.setup import Setup, on_frame
from flpy.numerics import equilibrium
from flpy.numerics.arrays import Array, ratio
from flpy.numerics.grym.runs import Plan
from flpy.numerics.grym.series import Years
from flpy.numerics.grym.structure import cohort_survival, into_ages
from flpy.numerics.noise import log_sd, lognormal
from flpy.numerics.streams import Streams

_CELLS = 200_000  # Arrays by iteration, age and node are built in slices that fit the cache.


def _by_year(quant: FLQuant, years: int) -> Array:
    """A total's values [iter, year]."""
    values = quant._compact[0, :, 0, 0, 0].T
    return np.broadcast_to(values, (len(values), years))


@attrs.frozen(eq=False, slots=False)
class Block:
    """Some iterations of a setup. `virgin` holds what `unfished` found for them, once it has."""

    setup: Setup
    streams: Streams
    virgin: Mapping[str, Array]

    @functools.cached_property
    def runs(self) -> Runs:
        return Runs(self.streams)

    @functools.cached_property
    def estimate(self) -> Estimate | None:
        """Each run's parameters of proportional recruitment."""
        sr = self.setup.sr
        if sr is None or not isinstance(sr.noise, Proportional):
            return None
        if self.virgin:
            return Estimate(*(self.virgin[name] for name in Estimate._fields))
        return sr.noise._estimate(self.streams, f"recruitment/{self.setup.biol.name}")

    @functools.cached_property
    def recruits(self) -> recruits.Recruits | None:
        sr, purpose = self.setup.sr, f"recruitment/{self.setup.biol.name}"
        return None if sr is None else recruits.Recruits(sr, self.streams, purpose, self.estimate)

    @functools.cached_property
    def fitted_m(self) -> Array | None:
        noise: Any = getattr(self.setup.sr, "noise", None)
        if self.estimate is None:
            return None
        return self.estimate.m[:, None] * np.array(noise.relative_m or [1.0])

    @property
    def cohorts(self) -> int:
        """How many recruitments make up the unfished stock."""
        biol = self.setup.biol
        return biol.n.shape[0] + (0 if biol.plusgroup is None else self.setup.plus_years)

    def stock(self, nodes: Any, year: int = 0, rows: slice = slice(None)) -> StockYear:
        """The biology of some rows at some nodes."""
        runs = attrs.evolve(self.runs, rows=rows)
        return StockYear(self.setup.biol, runs, year, np.asarray(nodes), self.fitted_m)

    def slices(self, cells: int) -> Iterator[slice]:
        """Cut the block into parts, for arrays of so many cells in each iteration."""
        size = max(_CELLS // cells, 2)
        return (slice(first, first + size) for first in range(0, len(self.streams), size))

    def _summed(self, nodes: Array, part: Any) -> Array:
        """A part of the first year's biology, summed over nodes: [age, iter]."""
        sums = []
        for rows in self.slices(len(nodes) * self.setup.biol.n.shape[0]):
            stock = self.stock(nodes, 0, rows)
            sums.append(np.ascontiguousarray(stock.at_age(part(stock))).sum(-1))
            if len(sums[0]) == 1:
                break
        return np.ascontiguousarray(np.concatenate(sums).T)

    def _total(self, values: Array) -> Array:
        """Sum over ages in the same order whether or not the iterations share the values."""
        return np.ascontiguousarray(values.T).sum(-1)

    @functools.cached_property
    def survivorship(self) -> Array:
        """Of each cohort in the unfished stock, the newest first: [cohort, iter]."""
        stock = self.stock([0])
        return cohort_survival(stock.at_age(stock.annual_m)[..., 0].T, self.cohorts)

    def _parameters(self, year: Any = 0) -> dict[str, Array]:
        sr: Any = self.setup.sr
        biol = self.setup.biol
        return {
            name: _by_year(on_frame(q, biol), biol.n.shape[1]).T[year]
            for name, q in sr.params.items()
            if name in sr._curve.takes
        }

    def _curve(self, year: Any = 0) -> Any:
        sr: Any = self.setup.sr
        values = self._parameters(year)
        return lambda ssb: sr._curve(values | {"ssb": ssb}) * np.ones_like(ssb)

    @functools.cached_property
    def multipliers(self) -> Array:
        """Of the cohorts before the first year and of every year: [cohort + year, iter]."""
        years = self.setup.biol.n.shape[1]
        if self.recruits is None:
            return np.zeros((self.cohorts - 1 + years, 1))
        return self.recruits.series(self.cohorts - 1, years)

    def first_year(self, mean: Array) -> tuple[Array, Array, Array]:
        """The first numbers [age, iter], the factor that scaled them, and the survey's estimate."""
        biol, survey = self.setup.biol, self.setup.survey
        nodes = schedule_of(biol)._nodes(survey.period)
        numbers = biol.n.values[:, 0, 0, 0, 0]
        if survey.numbers is not None:
            alive = self._summed(nodes, lambda stock: stock.survival) / len(nodes)
            numbers = ratio(np.array(survey.numbers)[:, None], alive)
        elif not self.setup.numbers_given:
            born = mean * self.multipliers[self.cohorts - 1 :: -1] * self.survivorship
            numbers = np.where(np.isnan(numbers), into_ages(born, len(numbers), True), numbers)
        per_fish = self._summed(nodes, lambda s: s.weight * (s.survival * s.during(survey.period)))
        biomass, error = self._total(numbers * per_fish), np.ones(1)
        if survey.cv:
            error = lognormal(self.streams.normal(f"{biol.name}/survey"), log_sd(survey.cv))
        if survey.biomass is None and survey.numbers is None:
            return numbers, np.ones(1), biomass * error
        found = biomass if survey.biomass is None else np.array([survey.biomass])
        factor = ratio(found * error, biomass)
        return numbers * factor, factor, found

    def unfished(self) -> dict[str, Array]:
        """Each run's mean recruitment, virgin spawning biomass and fitted parameters."""
        setup, ages = self.setup, self.setup.biol.n.shape[0]
        per_fish = self._summed(needed_nodes(setup.biol, []), lambda stock: stock.spawning_mass)
        if self.recruits is None:
            mean = np.zeros(1)
            ssb0 = self._total(self.first_year(mean)[0] * per_fish)
        else:
            weights = self.survivorship * per_fish[np.minimum(np.arange(self.cohorts), ages - 1)]
            if setup.responds:
                spr, model = self._total(weights), self.recruits.sr.model
                mean = equilibrium.recruitment(spr, model, self._curve(), self._parameters())
            else:
                mean = self._curve()(np.ones(1))
            if setup.survey.biomass is not None and not setup.numbers_given:
                mean = mean * self.first_year(mean)[1]
            ssb0 = mean * self.recruits.median(weights, setup.samples)
        return {"mean_recruits": mean, "ssb0": ssb0} | (
            self.estimate._asdict() if self.estimate else {}
        )

    @functools.cached_property
    def regimes(self) -> tuple[list[int], Array]:
        """A year of each distinct kind, and each year's kind."""
        biol, fleets = self.setup.biol, self.setup.fleets.values()
        quants = [biol.m, biol.wt, biol.mat, biol.fec, biol.spwn]
        quants += [weight for fleet in fleets for weight in fleet.weights]
        quants += [] if self.setup.catch_weight is None else [self.setup.catch_weight]
        varying = [q._compact for q in quants if q._compact.shape[1] > 1]
        kinds: dict[Any, int] = {}
        firsts = []
        for year, label in enumerate(biol.n.axes["year"]):
            curves = tuple(gear.curve_in(label)[1] for fleet in fleets for gear in fleet.gears)
            key = curves, year == 0 and self.fishes_first, *(v[:, year].tobytes() for v in varying)
            firsts.append(kinds.setdefault(key, year))
        return list(kinds.values()), np.searchsorted(list(kinds.values()), firsts)

    @functools.cached_property
    def fishes_first(self) -> bool:
        """Whether there is a catch in the first year, to be taken after the survey."""
        return any((fleet.catch.values[0, 0] > 0).any() for fleet in self.setup.fleets.values())

    @functools.cached_property
    def nodes(self) -> Array:
        gears = [gear for fleet in self.setup.fleets.values() for gear in fleet.gears]
        return needed_nodes(self.setup.biol, gears)

    def patterns(self, stock: StockYear) -> Array:
        """Each fleet's effort × selectivity [iter, fleet, age, node]."""
        found = []
        for fleet in self.setup.fleets.values():
            parts = [stock.selectivity(gear) * stock.effort(gear) for gear in fleet.gears]
            for place, weight in enumerate(fleet.weights):
                if (weight._compact != 1).any():
                    parts[place] = parts[place] * stock.runs.slot(weight, stock.year)
            pattern = sum(parts[1:], parts[0])
            if stock.year == 0 and self.fishes_first:
                last = stock.schedule._nodes(self.setup.survey.period)[-1]
                after = (self.nodes > last) | (last == 0)
                pattern = pattern * ratio(after, (after * stock.quadrature).sum())
            found.append(stock.at_age(pattern))
        return stacked(found)

    def catch_weight(self, stock: StockYear) -> Array:
        """The weight of a fish that is caught [iter, age, node]."""
        own = self.setup.catch_weight
        return stock.weight if own is None else stock.runs.slot(own, stock.year)

    def years(self, rows: slice, numbers_too: bool = False) -> Years:
        """The arrays of each kind of year, for some rows."""
        parts, spawning = [], needed_nodes(self.setup.biol, [])
        for year in self.regimes[0]:
            stock = self.stock(self.nodes, year, rows)
            mature = self.stock(spawning, year, rows)
            measures = [mature.spawning_mass, *([mature.spawners] if numbers_too else [])]
            parts.append(
                (
                    stock.at_age(self.catch_weight(stock) * (stock.survival * stock.quadrature)),
                    stacked([mature.at_age(measure) for measure in measures]),
                    self.patterns(stock),
                    stock.at_age(np.exp(-stock.annual_m))[..., 0],
                )
            )
        arrays = [stacked(list(each)) for each in zip(*parts, strict=True)]
        place = int(np.searchsorted(self.nodes, spawning[0]))
        return Years._make([*arrays, place, 1 / stock.schedule.steps, float(self.setup.f_max)])

    @functools.cached_property
    def start(self) -> tuple[Array, Array, Array]:
        return self.first_year(self.virgin["mean_recruits"])

    def _recruitment(self) -> tuple[Array, Array, Array]:
        """Recruits [iter, year], which of them are known, and their response to the stock."""
        setup, sr, mean = self.setup, self.setup.sr, self.virgin["mean_recruits"]
        years, response = setup.biol.n.shape[1], np.ones((1, 1))
        series = self.multipliers[-years:].T
        if sr is not None:
            for factor in (sr.proportion, sr.uncertainty):
                series = series * _by_year(on_frame(factor, setup.biol), years)
            if setup.responds:
                response = recruits.response(self._curve(), self.virgin["ssb0"], mean).T
                series = series * mean[:, None]
            else:
                yearly = self._curve(slice(None))(np.ones((years, 1)))
                series = series * (yearly * ratio(mean, yearly[0], 1.0)).T
        known = setup.biol.n.values[0, :, 0, 0, 0].T
        return np.where(np.isnan(known), series, known), ~np.isnan(known), response

    @functools.cached_property
    def plan(self) -> Plan:
        """The plan of the whole block."""
        setup, years = self.setup, self.setup.biol.n.shape[1]
        numbers, _, surveyed = self.start
        past = np.arange(years) < setup.start
        fixed, by_f = [], []
        for fleet in setup.fleets.values():
            catch = np.where(past, _by_year(fleet.catch, years), np.nan)
            eaten: Any = 0.0
            if fleet.consumption is not None:
                eaten = _by_year(fleet.consumption, years) * (np.arange(years) > 0)
            fixed.append(np.where(np.isnan(catch), eaten, catch))
            by_f.append(~past & (setup.constant == "f" and fleet.consumption is None))
        unit = np.array([[fleet.share for fleet in setup.fleets.values()]])
        arrays = (
            numbers.T,
            *self._recruitment(),
            np.broadcast_to(self.virgin["ssb0"], len(self.streams)).astype(float),
            stacked(fixed).swapaxes(1, 2),
            unit * surveyed[:, None] if setup.constant == "gamma" else unit,
            np.array(by_f).T,
            self.regimes[1],
        )
        plain = (np.array(array, order="C") for array in arrays)
        plusgroup, depletion = setup.biol.plusgroup is not None, float(setup.recruitment_depletion)
        return Plan._make(
            [*plain, setup.start, setup.watch, max(setup.lag, 1), plusgroup, depletion]
        )

    def batches(
        self, numbers_too: bool, small: bool = False
    ) -> Iterator[tuple[slice, Years, Plan]]:
        """The block in parts, or whole if all its runs share their years."""
        cells = len(self.nodes) * self.setup.biol.n.shape[0] * len(self.setup.fleets)
        cells *= 1 if small else len(self.regimes[0])
        for rows in self.slices(cells):
            years = self.years(rows, numbers_too)
            if rows.start == 0 and not small and all(len(array) == 1 for array in years[:4]):
                yield slice(None), years, self.plan
                return
            runs = attrs.evolve(self.runs, rows=rows)
            yield rows, years, Plan._make([*map(runs.cut, self.plan[:7]), *self.plan[7:]])
