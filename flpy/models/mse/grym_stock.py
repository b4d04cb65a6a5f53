"""A stock with a schedule in the loop: its slots, its unfished start, and its yearly measures.

The rest of the loop reads slots. `wt` is therefore the weight at the start of each season, `mat`
the maturity at spawning, and `fec` whatever else turns them into the spawning biomass that the
schedule gives: growth and survival up to spawning.
"""

import itertools
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from flpy.classes.biol import FLBiol
from flpy.classes.par import FLPar
from flpy.classes.plain.frame import labelled
from flpy.classes.quant import FLQuant
from flpy.classes.srsim import FLSRsim
from flpy.models.grym.block import Block
from flpy.models.grym.layout import Gear, StockYear, needed_nodes, schedule_of
from flpy.models.grym.setup import Fleet, Setup, Survey
from flpy.models.mse.state import State
from flpy.numerics.arrays import Array, ratio
from flpy.numerics.grym.runs import run

if TYPE_CHECKING:
    from flpy.models.mse.grym import Grym

#: The measure that is spawning biomass; the others go by the names of the indices.
SPAWNING = None


class GrymStock:
    """What the Grym keeps of one stock for a block of iterations."""

    def __init__(self, model: "Grym", state: State, name: str, unfished: bool) -> None:
        self.state, self.name, self.arrays = state, name, state.stocks[name]
        arrays, frame = self.arrays, state.frame
        self.schedule = schedule = schedule_of(arrays.source)
        seasons = len(frame.seasons)
        #: The nodes at which the seasons begin, and the year's last.
        self.edges = (np.arange(seasons + 1) * schedule.steps / seasons + 0.5).astype(int)
        self.gears = {k: Gear.of(k[0], state.mse.fleets[k[0]], k[1], name) for k in arrays.catches}
        #: The first and last node of each measure.
        self.periods: dict[Any, Any] = {SPAWNING: schedule.spawning} if schedule.spawning else {}
        self.indices = state.mse.indices.get(name, {})
        for label, index in sorted(self.indices.items()):
            times = index.startf or 0.0, max(index.startf or 0.0, index.endf or 0.0)
            self.periods[label] = tuple(int(time * schedule.steps + 0.5) for time in times)
        #: Numbers [age, unit, iter] at the end of the last season that was fished.
        self.survivors: Array | None = None
        #: The numbers that were then to be caught, before the loop's catch threshold.
        self.planned: Array = np.zeros(1)
        self.tables: dict[int, Any] = {}
        self._so_far: dict[Any, Array] = {}
        self.block = self._block(model)
        self.ssb0 = np.zeros(1)
        if unfished or model.recruitment_depletion:
            self.block = attrs.evolve(self.block, virgin=self.block.unfished())
            self.ssb0 = self.block.virgin["ssb0"]
        per_fish = self._fill_slots()
        if unfished:
            self._spin_up()
        recruiting, sr = state.recruiting[name], state.mse.srs[name]
        given = frame.series(sr.ssb)
        recruiting.ssb[:] = np.where(np.isnan(given), arrays.ssb(...), given)
        if sr.timelag is None:
            recruiting.lags = [(self.block.setup.lag, 0)] * seasons
        arrays.one_history = arrays.one_history and arrays.n.shape[-1] == arrays.m.shape[-1] == 1
        arrays.f = self.f = np.full((*arrays.n.shape[:-1], frame.width), np.nan)
        for label in self.indices:
            arrays.surveyed[label] = frame.widen(arrays.n[:, 0, :, 0] * per_fish[label])
            arrays.surveyed[label][state.start :] = np.nan
        for catch in arrays.catches.values():
            catch.q = np.where(np.isnan(catch.q), 1.0, catch.q)
            for slot in ("landings_wt", "discards_wt"):
                np.copyto(catch.own(slot), arrays.wt, where=np.isnan(getattr(catch, slot)))

    def _block(self, model: "Grym") -> Block:
        """The stock by year and without fishing, as an assessment would see it."""
        state, arrays, frame = self.state, self.arrays, self.state.frame
        first, sr = arrays.first_year, state.mse.srs[self.name]
        axes = frame.annual.axes(arrays.axes) | {"year": frame.years[first:]}
        spawns = self.schedule._nodes(self.schedule.spawning or (0, 0))[0]
        season = min(np.searchsorted(self.edges, spawns, "right"), len(frame.seasons)) - 1
        slots = {s: getattr(arrays, s)[first:, [season]] for s in ("wt", "mat", "fec", "spwn")}
        slots["m"] = arrays.m[first:].sum(1, keepdims=True)
        slots["spwn"] = slots["spwn"] / len(frame.seasons)
        quants: dict[str, Any] = {slot: labelled(values, axes) for slot, values in slots.items()}
        source = arrays.source
        biol = FLBiol(
            name=self.name, plusgroup=source.plusgroup, schedule=source.schedule, **quants
        )
        given = {
            **state.covariates,
            **{n: frame.series(q) for n, q in {**sr.params, **sr.covar}.items()},
        }
        params = FLPar(
            {name: np.nan_to_num(series[state.start, 0]) for name, series in given.items()}
        )
        setup = Setup(
            biol=biol,
            fleets={
                "": Fleet((Gear((0, 0), None, "", ""),), (FLQuant(1.0),), FLQuant(0.0), 1.0, None)
            },
            sr=FLSRsim(model=sr.model, params=params, noise=sr.noise, timelag=sr.timelag),
            survey=Survey(),
            constant="catch",
            start=1,
            watch=0,
            numbers_given=False,
            **attrs.asdict(model),
        )
        return Block(setup, frame.streams, {})

    def year(self, row: int, nodes: Array) -> StockYear:
        """The biology at some nodes of the year at this position of the arrays."""
        return self.block.stock(nodes, row - self.arrays.first_year)

    def weights(self, label: Any, stock: StockYear, weight: Array) -> Array:
        """Each node's part in a measure, for each fish then alive."""
        timing = stock.during(self.periods[label])
        if label is SPAWNING:
            fecundity = stock.runs.slot(stock.biol.fec, stock.year)
            return stock.maturity * (stock.weight * fecundity * timing)
        return timing * (weight if self.indices[label].type == "biomass" else np.ones((1, 1, 1)))

    def _fill_slots(self) -> dict[Any, Array]:
        """Put the schedule's values in the slots; give each measure per fish [year, age, iter]."""
        arrays, schedule, (firsts, kinds) = self.arrays, self.schedule, self.block.regimes
        shape = (len(arrays.n), len(arrays.ages), self.state.frame.width)
        per_fish = {label: np.full(shape, np.nan) for label in self.periods}
        for kind, first in enumerate(firsts):
            rows, row = arrays.first_year + np.flatnonzero(kinds == kind), arrays.first_year + first

            def put(slot: str, values: Array, rows: Array = rows) -> None:
                arrays.own(slot)[rows] = values.T[:, :, None]

            edges = self.year(row, self.edges)
            if schedule.m is not None or self.block.fitted_m is not None:
                put("m", edges.annual_m * np.diff(edges.elapsed))
            if schedule.weight is not None:
                weight = edges.at_age(edges.weight)
                put("wt", np.where(weight[..., :-1] > 0, weight[..., :-1], weight[..., 1:] * 1e-12))
            if schedule.maturity is not None:
                put("mat", edges.at_age(edges.maturity)[..., :-1])
            for label, period in self.periods.items():
                stock = self.year(row, schedule._nodes(period))
                parts = stock.at_age(self.weights(label, stock, stock.weight) * stock.survival)
                per_fish[label][rows] = np.ascontiguousarray(parts).sum(-1).T
                if label is SPAWNING:
                    mature = stock.at_age(stock.maturity * stock.during(period))
                    put("mat", np.ascontiguousarray(mature).sum(-1, keepdims=True))
        if SPAWNING in per_fish:
            arrays.own("spwn")[:] = 0.0
            alive = np.exp(arrays.m - arrays.m.cumsum(1))
            mature = alive * arrays.wt * arrays.mat
            arrays.own("fec")[:] = ratio(per_fish[SPAWNING][:, None, :, None], mature, 1.0)
        return per_fish

    def _spin_up(self) -> None:
        """Fill in the years before the simulation, or else its first numbers, without fishing."""
        arrays = self.arrays
        rows = slice(arrays.first_year, max(self.state.start, arrays.first_year + 1))
        count = rows.stop - rows.start
        paths = [
            run(years, plan, np.zeros(1), at_age=True)[0].numbers[:, 0, :count]
            for _, years, plan in self.block.batches(False)
        ]
        first = np.concatenate(paths).transpose(1, 2, 0)[:, None, :, None]
        for catch in arrays.catches.values():
            catch.recorded = np.ones_like(catch.recorded)
        arrays.own("n")[rows] = first * np.exp(arrays.m[rows] - arrays.m[rows].cumsum(1))

    def seasons(self) -> list[Array]:
        """The nodes of each season that matter, with its first and last."""
        nodes = needed_nodes(self.block.setup.biol, list(self.gears.values()))
        nodes = np.unique(
            np.concatenate([nodes, self.edges, *map(self.schedule._nodes, self.periods.values())])
        )
        return [nodes[(nodes >= a) & (nodes <= b)] for a, b in itertools.pairwise(self.edges)]

    def record(self, parts: dict[Any, Array]) -> None:
        """Add a season's part [age, iter] in each measure, and publish those that are complete."""
        arrays, (year, season) = self.arrays, self.state.now
        for label, part in parts.items():
            self._so_far[label] = total = part + (self._so_far[label] if season else 0.0)
            if self.schedule._nodes(self.periods[label])[-1] > self.edges[season + 1]:
                continue
            if label is not SPAWNING:
                arrays.surveyed[label][year] = total
                continue
            past = (year, slice(season + 1))
            mature = arrays.n[past] * arrays.wt[past] * arrays.mat[past]
            arrays.fec[past] = ratio(total[:, None], mature, arrays.fec[past])
            self.state.recruiting[self.name].ssb[year] = total.sum(0)
