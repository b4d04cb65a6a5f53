"""What happens within the year: optional schedules for a stock and for the fleets that fish it."""

import datetime
from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

import attrs
import numpy as np

from flpy.classes.base import Container
from flpy.classes.draws import as_setting, extremes
from flpy.classes.shapes import LengthWeight, Ogive, Setting, Shape, Table, VonBertalanffy
from flpy.errors import FlpyError, ModelError, raise_all
from flpy.numerics.arrays import Array
from flpy.numerics.grym import dates

MAX_STEPS = 10_000

#: The first and last day ("1 Mar") or node (from 0) of a period, or its only one.
Period: TypeAlias = tuple[int | str | datetime.date, ...] | int | str | datetime.date


def as_period(value: Any) -> Any:
    """A period as a pair of nodes or dates in plain values. Curves and None pass unchanged."""
    if value is None or isinstance(value, Shape):
        return value
    ends = list(value) if isinstance(value, tuple | list) else [value]
    if len(ends) not in (1, 2):
        raise ModelError(f"a period is its first and last day or node; got {len(ends)} values")
    dates.nodes(*ends, steps=MAX_STEPS)
    plain = [int(end) if isinstance(end, int | np.integer) else as_day(end) for end in ends]
    return plain[0], plain[-1]


def as_day(value: Any) -> str:
    """A date as text, once it is known to be one."""
    dates.year_fraction(value, "1 Jan")
    return f"{value:%Y-%m-%d}" if isinstance(value, datetime.date) else value


def _by_year(value: Any) -> Any:
    return (
        {int(y): value[y] for y in sorted(value, key=int)} if isinstance(value, Mapping) else value
    )


def _wrong(name: str, curve: Any, variables: tuple[str, ...]) -> Iterator[str]:
    if curve is not None and getattr(curve, "of", None) not in variables:
        yield f"{name} must be a curve of {' or '.join(variables)}"


@attrs.frozen(kw_only=True, eq=False, repr=False)
class BiolSchedule(Container):
    """A stock's growth, maturity and natural mortality through a year of `steps` equal steps.

    Whatever is left out comes from the FLBiol's slots, and is constant within the year.

    Parameters
    ----------
    year_start
        The day on which the fishing year begins, and on which fish age and recruit.
    length, weight, maturity
        Curves. Those of length need `length`.
    spawning
        The period over which spawning biomass is averaged. By default the FLBiol's `spwn`.
    m
        Natural mortality of all ages for the year, in place of the FLBiol's: usually a `Uniform`.
    mortality
        How natural mortality is spread over the year: a curve of time, scaled to a mean of one.
    """

    steps: int = 365
    year_start: str | datetime.date = attrs.field(default="1 Jan", converter=as_day)
    length: VonBertalanffy | Table | None = None
    weight: LengthWeight | Table | None = None
    maturity: Ogive | None = None
    spawning: Period | None = attrs.field(default=None, converter=as_period)
    m: Setting | None = attrs.field(default=None, converter=attrs.converters.optional(as_setting))
    mortality: Ogive | None = None

    def __attrs_post_init__(self) -> None:
        raise_all(ModelError, "BiolSchedule", self._problems())

    def _problems(self) -> Iterator[str]:
        if not isinstance(self.steps, int | np.integer) or not 1 <= self.steps <= MAX_STEPS:
            yield f"steps must be a whole number from 1 to {MAX_STEPS:,}; got {self.steps!r}"
        else:
            yield from self._period_problems("spawning", self.spawning)
        yield from _wrong("length", self.length, ("age",))
        yield from _wrong("mortality", self.mortality, ("time",))
        for name, curve in {"weight": self.weight, "maturity": self.maturity}.items():
            yield from _wrong(name, curve, ("length", "age"))
            if getattr(curve, "of", None) == "length" and self.length is None:
                yield f"{name} is a curve of length, but no length is given"
        if isinstance(self.maturity, Table) and max(self.maturity.y) > 1:
            yield "maturity must not be above 1"
        if self.m is not None and not 0 <= extremes(self.m)[0] <= extremes(self.m)[1] < np.inf:
            yield "m must be zero or more"

    def _nodes(self, period: Any) -> Array:
        return dates.nodes(*period, year_start=self.year_start, steps=self.steps)

    def _period_problems(self, name: str, period: Any, may_wrap: bool = False) -> Iterator[str]:
        try:
            if isinstance(period, tuple):
                backwards = (np.diff(self._nodes(period)) < 0).any()
                if backwards and not may_wrap:
                    yield f"{name} runs past the end of the year that starts on {self.year_start}"
        except FlpyError as error:
            yield f"{name}: {error}"


@attrs.frozen(kw_only=True, eq=False, repr=False)
class FleetSchedule(Container):
    """When a fleet fishes and what it selects. On a catch, it overrides the fleet's own.

    Parameters
    ----------
    season
        A period, or a curve of time, in the stock's fishing year. Effort is scaled to a mean of
        one over the year, so F is the year's mortality of a fully selected fish.
    selectivity
        A curve of length or age; or several, each under the first year in which it holds.
    """

    season: Period | Ogive | None = attrs.field(default=None, converter=as_period)
    selectivity: Ogive | Mapping[int, Ogive] | None = attrs.field(default=None, converter=_by_year)

    def __attrs_post_init__(self) -> None:
        problems = [p for c in self._curves() for p in _wrong("selectivity", c, ("length", "age"))]
        if not isinstance(self.season, tuple):
            problems += _wrong("season", self.season, ("time",))
        if isinstance(self.selectivity, Mapping) and not self.selectivity:
            problems.append("selectivity holds no curve")
        raise_all(ModelError, "FleetSchedule", problems)

    def _curves(self) -> list[Any]:
        if isinstance(self.selectivity, Mapping):
            return list(self.selectivity.values())
        return [] if self.selectivity is None else [self.selectivity]
