"""Schedules laid out as arrays [iter, age, node], for assessments and for the closed loop."""

import functools
from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from flpy.classes.biol import FLBiol
from flpy.classes.draws import Uniform, for_runs
from flpy.classes.fleet import FLFleetExt
from flpy.classes.quant import FLQuant
from flpy.classes.schedule import BiolSchedule, FleetSchedule
from flpy.numerics.arrays import Array, ratio
from flpy.numerics.grym.quadrature import integrate, mean_weights
from flpy.numerics.streams import Streams


@attrs.frozen(eq=False)
class Runs:
    """Some rows of a block of iterations, and the values that settings take in them."""

    streams: Streams
    rows: slice = slice(None)
    drawn: dict[str, Array] = attrs.field(factory=dict)

    def cut(self, values: Array) -> Array:
        """These rows of an array [iter, ...] of the whole block, unless it is shared."""
        return values if len(values) == 1 else values[self.rows]

    def value(self, setting: Any, purpose: str) -> Array:
        """A setting's value [iter]."""
        if not isinstance(setting, Uniform):
            return self.cut(for_runs(setting, self.streams, purpose))
        if purpose not in self.drawn:
            self.drawn[purpose] = for_runs(setting, self.streams, purpose)
        return self.cut(self.drawn[purpose])

    def slot(self, quant: FLQuant, year: int) -> Array:
        """A slot's values [iter, age, 1] in a year counted from 0."""
        values = quant._compact
        return self.cut(values[:, min(year, values.shape[1] - 1), 0, 0, 0].T)[..., None]


@attrs.frozen(eq=False)
class Gear:
    """One metier's way of fishing a stock, with the names that its random draws go by."""

    season: Any
    selectivity: Any
    season_name: str
    selectivity_name: str

    @classmethod
    def of(cls, name: str, fleet: FLFleetExt, metier: str | None, stock: str) -> "Gear":
        """Merge a catch's schedule with its fleet's."""
        own = None if metier is None else fleet.metiers[metier].catches[stock].schedule
        found: dict[str, Any] = {}
        for part in ("season", "selectivity"):
            setting = getattr(own, part, None)
            owner = name if setting is None else f"{name}/{metier}/{stock}"
            found[part] = (
                getattr(fleet.schedule or FleetSchedule(), part) if setting is None else setting
            )
            found[f"{part}_name"] = f"{owner}/{part}"
        return cls(**found)

    def curve_in(self, year: int) -> tuple[Any, str]:
        """The selectivity of a calendar year, and its name."""
        if not isinstance(self.selectivity, Mapping):
            return self.selectivity, self.selectivity_name
        first = max((y for y in self.selectivity if y <= year), default=min(self.selectivity))
        return self.selectivity[first], f"{self.selectivity_name}/{first}"

    def problems(self, schedule: BiolSchedule) -> Iterator[str]:
        """What keeps this gear from fishing a stock with that schedule."""
        yield from schedule._period_problems("season", self.season, may_wrap=True)
        curves = FleetSchedule(selectivity=self.selectivity)._curves()
        if schedule.length is None and any(curve.of == "length" for curve in curves):
            yield "selectivity is a curve of length, but the stock's schedule gives no length"


def schedule_of(biol: FLBiol) -> BiolSchedule:
    """A stock's schedule; with none, daily steps at constant rates."""
    return biol.schedule or BiolSchedule()


def needed_nodes(biol: FLBiol, gears: list[Gear]) -> Array:
    """The nodes that matter: those of spawning, those with effort, and the ones next to these."""
    schedule = schedule_of(biol)
    used = np.zeros(schedule.steps + 1, bool)
    for gear in gears:
        used[schedule._nodes(gear.season) if isinstance(gear.season, tuple) else slice(None)] = True
    used[:-1] |= used[1:]
    used[1:] |= used[:-1]
    used[slice(None) if schedule.spawning is None else schedule._nodes(schedule.spawning)] = True
    return np.flatnonzero(used)


@attrs.frozen(eq=False, slots=False)
class StockYear:
    """A stock's biology at some nodes of one year (counted from 0). Shared axes have length one.

    `m` [iter, age] is natural mortality that comes from elsewhere than the stock.
    """

    biol: FLBiol
    runs: Runs
    year: int
    nodes: Array
    m: Array | None = None

    @functools.cached_property
    def schedule(self) -> BiolSchedule:
        return schedule_of(self.biol)

    def _curve(self, shape: Any, name: str, nodes: Array | None = None) -> Array:
        time = (self.nodes if nodes is None else nodes) / self.schedule.steps
        if shape.of == "length":
            x = self.length
        elif shape.of == "age":
            x = (self.biol.n.axes["age"].to_numpy()[:, None] + time)[None]
        else:
            x = time[None, None]
        settings = {
            key: self.runs.value(setting, f"{name}/{key}")[:, None, None]
            for key, setting in shape._settings().items()
        }
        return type(shape)._function(x, **settings, **shape._constants(self.schedule.year_start))

    def _own(self, part: str, slot: FLQuant) -> Array:
        shape = getattr(self.schedule, part)
        if shape is None:
            return self.runs.slot(slot, self.year)
        return self._curve(shape, f"{self.biol.name}/{part}")

    def _through_year(self, shape: Any, name: str) -> Array:
        """A pattern in time at every node, scaled to a mean of one."""
        every = np.arange(self.schedule.steps + 1)
        if shape is None or isinstance(shape, tuple):
            pattern = np.zeros((1, 1, len(every)))
            pattern[..., every if shape is None else self.schedule._nodes(shape)] = 1.0
        else:
            pattern = self._curve(shape, name, every)
        return ratio(pattern, (pattern * mean_weights(len(every))).sum(-1, keepdims=True))

    @functools.cached_property
    def length(self) -> Array:
        return np.maximum(self._curve(self.schedule.length, f"{self.biol.name}/length"), 0.0)

    @functools.cached_property
    def weight(self) -> Array:
        return self._own("weight", self.biol.wt)

    @functools.cached_property
    def maturity(self) -> Array:
        return self._own("maturity", self.biol.mat)

    @functools.cached_property
    def annual_m(self) -> Array:
        """Natural mortality over the whole year [iter, age, 1]."""
        if self.m is not None:
            return self.runs.cut(self.m)[..., None]
        if self.schedule.m is None:
            return self.runs.slot(self.biol.m, self.year)
        return self.runs.value(self.schedule.m, f"{self.biol.name}/m")[:, None, None]

    @functools.cached_property
    def elapsed(self) -> Array:
        """The part of the year's natural mortality that has passed."""
        if self.schedule.mortality is None:
            return self.nodes[None, None] / self.schedule.steps
        pattern = self._through_year(self.schedule.mortality, f"{self.biol.name}/mortality")
        return np.ascontiguousarray(integrate(pattern.T, cumulative=True)[self.nodes].T)

    @functools.cached_property
    def survival(self) -> Array:
        """Natural survival from the start of the year."""
        return np.exp(-self.annual_m * self.elapsed)

    @functools.cached_property
    def quadrature(self) -> Array:
        return mean_weights(self.schedule.steps + 1)[self.nodes]

    def during(self, period: Any) -> Array:
        """Weights [node] that average over a period."""
        weights, within = np.zeros(self.schedule.steps + 1), self.schedule._nodes(period)
        weights[within] = mean_weights(len(within))
        return weights[self.nodes]

    @functools.cached_property
    def spawners(self) -> Array:
        """Each node's part in the spawning numbers, per fish at the start of an unfished year."""
        if self.schedule.spawning is None:
            at = self.runs.slot(self.biol.spwn, self.year) * self.schedule.steps
            timing = np.maximum(1 - np.abs(self.nodes - at), 0.0)
        else:
            timing = self.during(self.schedule.spawning)
        return self.maturity * (self.survival * timing)

    @functools.cached_property
    def spawning_mass(self) -> Array:
        """The same for spawning biomass."""
        return self.spawners * (self.weight * self.runs.slot(self.biol.fec, self.year))

    def effort(self, gear: Gear) -> Array:
        """A gear's effort, with a mean of one over the year."""
        return self._through_year(gear.season, gear.season_name)[..., self.nodes]

    def selectivity(self, gear: Gear) -> Array:
        """A gear's selectivity."""
        curve, name = gear.curve_in(self.biol.n.axes["year"][self.year])
        return np.ones((1, 1, 1)) if curve is None else self._curve(curve, name)

    def at_age(self, values: Array) -> Array:
        """Repeat values along the ages and nodes that they share."""
        shape = len(values), self.biol.n.shape[0], len(self.nodes)
        return values if values.shape == shape else np.broadcast_to(values, shape)


def stacked(arrays: list[Array]) -> Array:
    """Join arrays [iter, ...] along a new second axis, as the kernels take them."""
    if len(arrays) == 1:
        return np.require(arrays[0][:, None], float, ["C", "W"])
    return np.ascontiguousarray(np.stack(np.broadcast_arrays(*arrays), 1), float)
