"""A block of a model's iterations, laid out as the plain arrays of the numerics."""

import itertools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from flpy.classes.quant import FLQuant
from flpy.models.rebuilding.frame import AGE, AREA, SEASON, UNIT, by_step
from flpy.models.rebuilding.model import Member, Model
from flpy.numerics.arrays import Array
from flpy.numerics.rebuilding.dynamics import System
from flpy.numerics.rebuilding.recruits import Recruiter
from flpy.numerics.streams import Streams


def _side_by_side(arrays: list[Array], shape: tuple[int, ...]) -> Array:
    """Stack [step, ..., iter] arrays along a new second axis, even if there are none."""
    if not arrays:
        return np.zeros((shape[0], 0, *shape[1:], 1))
    return np.stack(np.broadcast_arrays(*arrays), axis=1)


class Grid:
    """Where each stock lies on the shared axes of age and patch.

    Plus groups are at the last age. A stock without one ends an age earlier, so that its oldest
    fish pass into an age where they weigh nothing and are never caught.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.years, self.seasons = len(model.years), model.seasons
        self.shapes = {
            name: tuple(len(member.axes[axis]) for axis in (AGE, UNIT, AREA))
            for name, member in model.stocks.items()
        }
        spare = {name: not member.biology.plusgroup for name, member in model.stocks.items()}
        self.ages = max(shape[0] + spare[name] for name, shape in self.shapes.items())
        self.counts = [units * areas for _, units, areas in self.shapes.values()]
        edges = itertools.pairwise([0, *itertools.accumulate(self.counts)])
        self.places = {
            name: (slice(self.ages - spare[name] - shape[0], self.ages - spare[name]), slice(*edge))
            for (name, shape), edge in zip(self.shapes.items(), edges, strict=True)
        }
        self.shape = (self.years * self.seasons, self.ages, sum(self.counts))

    def pack(self, values: Mapping[str, Array]) -> Array:
        """[step, age, patch, iter], from each stock's six-dimensional values; zero elsewhere."""
        packed = np.zeros((*self.shape, max((v.shape[-1] for v in values.values()), default=1)))
        for name, value in values.items():
            ages, units, areas = self.shapes[name]
            full = (self.years, self.seasons, ages, units, areas, value.shape[-1])
            ordered = np.broadcast_to(value.transpose(1, 3, 0, 2, 4, 5), full)
            packed[:, *self.places[name]] = ordered.reshape(self.shape[0], ages, units * areas, -1)
        return packed

    def unpack(self, packed: Array, name: str) -> Array:
        """One stock's six-dimensional values."""
        own = packed[:, *self.places[name]]
        return own.reshape(self.years, self.seasons, *self.shapes[name], -1).transpose(
            2, 0, 3, 1, 4, 5
        )

    def first_ages(self) -> Array:
        """[1, age, patch, 1]: one at each stock's first age."""
        first = np.zeros((1, *self.shape[1:], 1))
        for ages, patches in self.places.values():
            first[0, ages.start, patches] = 1.0
        return first

    def each(self, get: Callable[[Member], FLQuant]) -> Array:
        """Pack one quant of every stock."""
        return self.pack({name: get(member).values for name, member in self.model.stocks.items()})

    def lines(self, rate: str) -> Array:
        """[step, line, age, patch, iter]: one of the takes' rates, for a directed F of one."""
        lines = []
        for name, area in self.model.lines:
            fishing = self.model.fisheries[name]
            share = fishing.share[[*range(self.years - 1), -1], None, :, area, None, None]
            rates = {
                stock: np.nan_to_num(getattr(take, rate).values) * share * take.reach[area, :, None]
                for stock, take in fishing.takes.items()
            }
            lines.append(self.pack(rates))
        return _side_by_side(lines, self.shape)

    def by_step(self, quant: FLQuant, years: int | None = None) -> Array:
        """[step, iter], from a quantity of a whole stock."""
        return by_step(quant.values, years or self.years, self.seasons)

    def past(self, series: list[FLQuant]) -> Array:
        """[step, series, iter], from series that all end as the plan starts."""
        depth = max((q.shape[1] for q in series), default=1) * self.seasons
        steps = [self.by_step(q, q.shape[1]) for q in series]
        return _side_by_side([np.pad(s, [(depth - len(s), 0), (0, 0)]) for s in steps], (depth,))


def _recruiter(name: str, grid: Grid, streams: Streams | None) -> Recruiter:
    model = grid.model
    recruitment = model.stocks[name].recruitment
    multiplier = grid.by_step(recruitment.multiplier)
    if streams is not None and recruitment.noise is not None:
        like = FLQuant(1.0, year=model.years, season=model.stocks[name].axes[SEASON])
        drawn = recruitment.noise.draw(like, streams, f"recruitment/{name}")
        multiplier = multiplier * grid.by_step(drawn)
    effects = np.array([each.recruitment * (each.prey == name) for each in model.predation])
    return Recruiter(
        curve=recruitment.curve,
        parameters={key: grid.by_step(q) for key, q in recruitment.parameters.items()},
        multiplier=multiplier,
        predators=effects if effects.any() else effects[:0],
        due=recruitment.due,
        lag=recruitment.lag,
    )


def lay_out(grid: Grid, streams: Streams | None) -> System:
    """The system of one block; without `streams`, recruitment has no random deviations."""
    model, members = grid.model, grid.model.stocks.values()
    gauges = [grid.pack({each.predator: each.gauge.values}) for each in model.predation]
    rates = [grid.pack({each.prey: each.rate.values}) for each in model.predation]
    arrays: dict[str, Any] = {
        name: grid.each(lambda member, name=name: getattr(member.biology, name))  # type: ignore[misc]
        for name in ("numbers", "m", "weight", "maturity", "m_spwn", "f_spwn")
    }
    arrays |= {rate: grid.lines(rate) for rate in ("pattern", "landed", "valued")}
    arrays |= {
        "numbers": arrays["numbers"][0].copy(),
        "entry": grid.each(lambda member: member.recruitment.entry),
        "gauge": _side_by_side(gauges, grid.shape),
        "predation": _side_by_side(rates, grid.shape),
        "past_ssb": grid.past([member.recruitment.past_ssb for member in members]),
        "past_gauges": grid.past([each.past for each in model.predation]),
    }
    recruiters = tuple(_recruiter(name, grid, streams) for name in model.stocks)
    series = [a for each in recruiters for a in (each.multiplier, *each.parameters.values())]
    return System(
        seasons=grid.seasons,
        iterations=max(array.shape[-1] for array in (*arrays.values(), *series)),
        stock=np.repeat(np.arange(len(members)), grid.counts),
        recruiters=recruiters,
        **arrays,
    )
