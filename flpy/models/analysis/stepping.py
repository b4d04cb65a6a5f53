"""A projection on plain arrays: year by year, all iterations of a block at once."""

from collections.abc import Callable, Mapping

import attrs
import numpy as np

from flpy.classes.quant import FLQuant
from flpy.classes.srsim import FLSRsim
from flpy.models.analysis.stocks import as_year, plain
from flpy.models.analysis.targets import Target
from flpy.numerics import baranov, forecast, population
from flpy.numerics.arrays import Array, total
from flpy.numerics.streams import Streams

_MAX_PASSES = 100
_TOLERANCE = 1e-7


@attrs.frozen(kw_only=True, eq=False)
class Inputs:
    """Everything that a projection reads. Series run from `start` to the year after `end`.

    `schedules` are the fields of `Year`, with F at age in place of the selectivity. `history`
    holds each quantity before `start`, and `last` the numbers and Z of the year before it.
    """

    start: int
    end: int
    targets: tuple[Target, ...]
    f_max: float
    fbar_ages: slice
    plusgroup: bool
    schedules: Mapping[str, FLQuant]
    history: Mapping[str, FLQuant]
    last: tuple[FLQuant, FLQuant]
    given: FLQuant
    curve: FLSRsim
    curve_values: Mapping[str, FLQuant]
    multiplier: FLQuant
    shares: FLQuant
    lag: int


def _settle(update: Callable[[Array], Array], x: Array) -> Array:
    """Repeat `x = update(x)` until each iteration stops changing."""
    for _ in range(_MAX_PASSES):
        new = update(x)
        moving = np.abs(new - x) > 1e-12 * np.abs(new)
        if not moving.any():
            break
        x = np.where(moving, new, x)
    return x


class _Run:
    """The state of a projection; `now` counts years from its start.

    `foreseen` is each year's Fbar as the year before expects it; by default, the status quo.
    """

    def __init__(self, inputs: Inputs, streams: Streams, foreseen: Array | None = None) -> None:
        self.inputs, self.now = inputs, 0
        self.zero = np.zeros(len(streams))
        self.years, self.status_quo = [], []
        for step in range(inputs.end - inputs.start + 2):
            year = as_year(inputs.schedules, inputs.plusgroup, step)
            pattern = forecast.selection_pattern(year.selectivity, inputs.fbar_ages)
            self.status_quo.append(forecast.mean_f(year.selectivity, inputs.fbar_ages) + self.zero)
            self.years.append(attrs.evolve(year, selectivity=pattern))
        self.foreseen = np.array(self.status_quo) if foreseen is None else foreseen
        self.errors = inputs.multiplier.values[0, :, 0, 0, 0]
        if inputs.curve.noise is not None:
            purpose = f"recruitment/{inputs.curve.name}"
            drawn = inputs.curve.noise.draw(inputs.multiplier.isel(iter=0), streams, purpose)
            self.errors = self.errors * drawn.values[0, :, 0, 0, 0]
        self.curve = inputs.curve._curve
        self.records = {
            name: dict(zip(q.labels("year"), q.values[0, :, 0, 0, 0], strict=True))
            for name, q in inputs.history.items()
        }
        alive = baranov.survivors(plain(inputs.last[0]), plain(inputs.last[1]))
        given = plain(inputs.given)
        # `older` is the numbers without the recruits that the curve has yet to add.
        self.older = np.where(
            np.isnan(given), population.advance(alive, 0.0, inputs.plusgroup), given
        )
        self.shares = plain(inputs.shares)[0]
        self.open = np.isnan(given[0])
        self.n = self.older

    @property
    def year(self) -> int:
        return self.inputs.start + self.now

    def recruited(self, older: Array, step: int, ssb: Array) -> Array:
        """Add the recruits of a year, given the SSB that produced them."""
        values = {name: plain(q, step)[0, 0] for name, q in self.inputs.curve_values.items()}
        recruits = self.curve({**values, "ssb": ssb}) * self.errors[step] * self.shares
        numbers = older + self.zero
        numbers[0] += np.where(self.open, recruits, 0.0) if step == 0 else recruits
        return numbers

    def following(self, fbar: Array) -> tuple[Array, Array]:
        """Next year's numbers after fishing at `fbar`, without its recruits and with them."""
        this, coming, lag = self.years[self.now], self.years[self.now + 1], self.inputs.lag
        older = this.next_numbers(self.n, fbar)
        if lag == 0:
            ssb = coming.ssb(older, self.foreseen[self.now + 1])
        else:
            ssb = this.ssb(self.n, fbar) if lag == 1 else self.records["ssb"][self.year + 1 - lag]
        return older, self.recruited(older, self.now + 1, ssb)

    def worth(self, quantity: str) -> Array:
        """What one fish at the start of next year adds to its "ssb" or "biomass"."""
        coming = self.years[self.now + 1]
        return coming.stock_wt if quantity == "biomass" else coming.spawners(np.ones(1), 0.0)

    def is_this_years(self, quantity: str) -> Array:
        """By iteration, whether fishing affects the quantity within the year."""
        if quantity == "ssb":
            this = self.years[self.now]
            return total(this.harvest_spwn * this.mat) > 0
        return np.array([quantity != "biomass"])

    def within_year(self, quantity: str, fbar: Array) -> Array:
        """The quantity in this calendar year."""
        this = self.years[self.now]
        if quantity in forecast.YIELDS:
            return this.taken(quantity, self.n, fbar)
        if quantity == "ssb":
            return this.ssb(self.n, fbar)
        return fbar if quantity == "f" else this.biomass(self.n)

    def outcome(self, quantity: str, fbar: Array) -> Array:
        """What fishing at `fbar` makes of a target's quantity."""
        early, found = self.is_this_years(quantity), self.within_year(quantity, fbar)
        if early.all():
            return found
        return np.where(early, found, total(self.following(fbar)[1] * self.worth(quantity)))

    def base(self, target: Target) -> Array:
        """What a target's numbers multiply."""
        year, quantity = target._base_year(self.year), target.quantity
        if year is None:
            return np.ones(1)
        record = {**self.records[quantity], self.year: self.within_year(quantity, self.zero)}
        return np.where(self.is_this_years(quantity), record[year], record[year + 1])

    def solve(self, quantity: str, wanted: Array) -> Array:
        """The Fbar that comes closest to a value of the quantity."""
        this, early, f_max = self.years[self.now], self.is_this_years(quantity), self.inputs.f_max
        if quantity == "f":
            return np.minimum(wanted, f_max)
        fbar = this.solve(quantity, self.n, wanted, f_max)[0] if early.any() else self.zero
        if early.all():
            return fbar
        worth = self.worth(quantity)

        def leaving_enough(guess: Array) -> Array:
            older, everyone = self.following(guess)
            from_recruits = total((everyone - older) * worth)
            return this.solve_survivors(self.n, worth, wanted - from_recruits, f_max)[0]

        return np.where(early, fbar, _settle(leaving_enough, self.zero))

    def decide(self) -> tuple[Array, Array, Array]:
        """This year's Fbar; whether a target or bound is unmet; and whether a bound set it."""
        targets = [target for target in self.inputs.targets if target._applies(self.year)]
        fbar, missed = np.minimum(self.status_quo[self.now], self.inputs.f_max), self.zero > 0
        for target in [target for target in targets if target.value is not None][-1:]:
            wanted = target._at("value", self.year) * self.base(target) + self.zero
            fbar = self.solve(target.quantity, wanted)
            missed = self.outside(target.quantity, fbar, wanted, wanted)
        bounds = [self.limits(t) for t in targets if t.min is not None or t.max is not None]
        bounded = self.zero > 0
        for quantity, low, high in bounds:
            binds = self.outside(quantity, fbar, low, high)
            if binds.any():
                wanted = np.clip(self.outcome(quantity, fbar), low, high)
                fbar = np.where(binds, self.solve(quantity, wanted), fbar)
                bounded = bounded | binds
        unmet = missed & ~bounded
        for quantity, low, high in bounds:
            unmet = unmet | self.outside(quantity, fbar, low, high)
        return fbar, unmet, bounded

    def limits(self, target: Target) -> tuple[str, Array, Array]:
        base, low, high = (
            self.base(target),
            target._at("min", self.year),
            target._at("max", self.year),
        )
        high = (np.inf if high is None else high) * np.where(base == 0, 1.0, base)
        return (
            target.quantity,
            base * (0.0 if low is None else low),
            np.where(base == 0, np.inf, high),
        )

    def outside(self, quantity: str, fbar: Array, low: Array, high: Array) -> Array:
        found = self.outcome(quantity, fbar)
        return ~((found >= low * (1 - _TOLERANCE)) & (found <= high * (1 + _TOLERANCE)))

    def step(self) -> dict[str, Array]:
        """Recruit, fish and age the stock for one year."""
        this, lag = self.years[self.now], self.inputs.lag

        def parents(ssb: Array) -> Array:
            self.n = self.recruited(self.older, self.now, ssb)
            return this.ssb(self.older, self.decide()[0])

        # Recruits of age 0 and this year's F can each depend on the other.
        spawned = self.records["ssb"][self.year - lag] if lag else this.ssb(self.older, 0.0)
        if lag == 0 and self.is_this_years("ssb").any():
            spawned = _settle(parents, spawned + self.zero)
        self.n = self.recruited(self.older, self.now, spawned)
        fbar, unmet, bounded = self.decide()
        for quantity, record in self.records.items():
            record[self.year] = self.within_year(quantity, fbar)
        found = {
            "stock_n": self.n,
            "harvest": this.selectivity * fbar,
            "catch_n": this.catch_n(self.n, fbar),
            "unmet": unmet[None, None],
            "bounded": bounded[None, None],
        }
        self.older, self.now = this.next_numbers(self.n, fbar), self.now + 1
        return found


def simulate(inputs: Inputs, streams: Streams) -> dict[str, Array]:
    """Project a block of iterations; each array is [age, year, unit, iter]."""
    steps = range(inputs.start, inputs.end + 1)

    def realised(foreseen: Array) -> Array:
        trial = _Run(inputs, streams, foreseen)
        fbars = [forecast.mean_f(trial.step()["harvest"], inputs.fbar_ages) for _ in steps]
        return np.array([*fbars, foreseen[-1]])

    run = _Run(inputs, streams)
    # Next year's biomass includes its recruits of age 0, which can depend on next year's F.
    if inputs.lag == 0 and any(target.quantity == "biomass" for target in inputs.targets):
        run.foreseen = _settle(realised, run.foreseen)
    years = [run.step() for _ in steps]
    return {name: np.stack([year[name] for year in years], axis=1) for name in years[0]}
