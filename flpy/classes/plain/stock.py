"""A true stock and its catches, as arrays [year, season, age, unit, iter]."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from flpy.classes.labels import Axes, default
from flpy.classes.plain.frame import Frame
from flpy.numerics.arrays import Array, weighed, without_nan
from flpy.numerics.population import spawning_biomass
from flpy.numerics.room import Room, fresh

if TYPE_CHECKING:
    from flpy.classes.biol import FLBiol
    from flpy.classes.fleet import FLCatchExt, FLFleetExt

#: A fleet's name and one of its metiers'.
Key: TypeAlias = tuple[str, str]


class Slots:
    """Arrays that all iterations share until the run writes to them."""

    frame: Frame
    written: set[str]
    room: Room = staticmethod(fresh)

    def own(self, name: str) -> Array:
        """The slot as a writable array with a column for each iteration."""
        if name not in self.written:
            setattr(self, name, self.frame.widen(getattr(self, name), self.room, name))
            self.written.add(name)
        return getattr(self, name)


def known_weight(weight: Any, fallback: Any) -> Any:
    """`weight`, or `fallback` where it is missing or zero, as at ages that were not caught."""
    known = weight > 0
    if isinstance(weight, np.ndarray) and weight.shape[-1] == 1 and known.all():
        return weight
    return np.where(known, weight, fallback)


class CatchArrays(Slots):
    """One metier's catch of one stock. Missing numbers count as none."""

    def __init__(self, frame: Frame, source: "FLCatchExt", stock: "StockArrays") -> None:
        self.frame, self.source, self.written = frame, source, set()
        axes = stock.axes
        self.q = frame.lay(source.catch_q, axes)
        self.alpha = frame.lay(source.alpha, axes)
        self.beta = frame.lay(source.beta, axes)
        self.retention = frame.lay(source.landings_sel, axes)
        self.price = frame.lay(source.price, axes)
        self.landings_wt = known_weight(frame.lay(source.landings_wt, axes), stock.wt)
        self.discards_wt = known_weight(frame.lay(source.discards_wt, axes), self.landings_wt)
        landed = frame.lay(source.landings_n, axes)
        #: Whether the inputs have any landings, as [year, iter].
        self.recorded = np.asarray(~np.isnan(landed).all((1, 2, 3)))
        self.landings_n = without_nan(landed)
        self.discards_n = without_nan(frame.lay(source.discards_n, axes))
        #: Total weights, as [year, season, unit, iter].
        self.landings = without_nan(weighed(self.landings_n, self.landings_wt)).sum(2)
        self.discards = without_nan(weighed(self.discards_n, self.discards_wt)).sum(2)

    def mean_weight(self, now: Any) -> Array:
        """The weight of a fish caught: those of landings and discards, mixed by the retention."""
        kept = self.retention[now]
        return kept * self.landings_wt[now] + (1 - kept) * self.discards_wt[now]


class StockArrays(Slots):
    """An FLBiol and every metier's catch of it."""

    def __init__(
        self, frame: Frame, name: str, biol: "FLBiol", fleets: Mapping[str, "FLFleetExt"]
    ) -> None:
        self.frame, self.name, self.source, self.written = frame, name, biol, set()
        self.axes: Axes = frame.axes(biol.n.axes)
        self.age_axes: Axes = frame.annual.axes(self.axes) | {"unit": default("unit")}
        self.ages: list[Any] = biol.n.labels("quant")
        self.n = frame.lay(biol.n, self.axes)
        self.m = frame.lay(biol.m, self.axes)
        self.wt = frame.lay(biol.wt, self.axes)
        self.mat = frame.lay(biol.mat, self.axes)
        self.fec = frame.lay(biol.fec, self.axes)
        self.spwn = frame.lay(biol.spwn, self.axes)
        if len(self.ages) == 1:  # A stock described by its biomass needs no biology.
            self.m = without_nan(self.m)
            self.wt, self.mat = (np.where(np.isnan(x), 1.0, x) for x in (self.wt, self.mat))
        self.first_year = int(frame.years.get_loc(biol.n.labels("year")[0]))
        if self.first_year and biol.n.shape[1] == 1:  # Its one year does not stand for the past.
            self.n = np.array(self.n)
            self.n[: self.first_year] = np.nan
        self.fbar_ages = age_rows(self.ages, biol.minfbar, biol.maxfbar)
        self.cohorts = seasonal_cohorts(biol)
        #: By (fleet, metier), in the order of the names so that sums never depend on the input's.
        self.catches: dict[Key, CatchArrays] = {
            (fleet, metier): CatchArrays(frame, catch, self)
            for fleet in sorted(fleets)
            for metier in sorted(fleets[fleet].metiers)
            if (catch := fleets[fleet].metiers[metier].catches.get(name)) is not None
        }
        #: Recruits [year, season, iter], if they join the same units in several seasons.
        self.recruits: Array | None = None
        #: F, and by index the abundance [year, age, iter], from a model that resolves the season.
        self.f: Array | None = None
        self.surveyed: dict[str, Array] = {}
        parts = [self.n, self.m]
        parts += [x for c in self.catches.values() for x in (c.landings, c.discards)]
        #: Whether the iterations start from one history, which need be worked on only once.
        self.one_history = all(part.shape[-1] == 1 for part in parts)

    def summed(self, slots: Iterable[str], when: Any) -> Array:
        """Some slots of the catches, added over the metiers, at an index of the arrays."""
        parts = [getattr(catch, slot)[when] for catch in self.catches.values() for slot in slots]
        return sum(parts[1:], parts[0]) if parts else np.zeros_like(self.m[when])

    def caught(self, when: Any) -> Array:
        """Numbers landed and discarded by all fleets."""
        return self.summed(("landings_n", "discards_n"), when)

    def ssb(self, when: Any, numbers: Array | None = None) -> Array:
        """Spawning biomass, times fecundity, after the natural mortality before spawning."""
        maturity, before = self.mat[when] * self.fec[when], self.m[when] * self.spwn[when]
        numbers = self.n[when] if numbers is None else numbers
        return spawning_biomass(numbers, self.wt[when], maturity, before).sum((-3, -2))


def age_rows(ages: list[Any], low: int | None, high: int | None) -> slice:
    """The positions of the ages from `low` to `high`; None is the first or the last."""
    if len(ages) == 1:
        return slice(None)
    return slice(
        None if low is None else ages.index(low), None if high is None else ages.index(high) + 1
    )


def seasonal_cohorts(biol: "FLBiol") -> bool:
    """Whether each unit is the fish that recruit in one season: numbered, one for each."""
    units = biol.n.axes["unit"]
    return 1 < len(units) == biol.n.shape[3] and units.dtype.kind == "i"
