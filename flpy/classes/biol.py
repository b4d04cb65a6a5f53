"""FLBiol: the true population of an operating model."""

from typing import Any, Self

import attrs

from flpy.classes import units
from flpy.classes.base import Container
from flpy.classes.quant import FLQuant
from flpy.classes.schedule import BiolSchedule
from flpy.classes.slots import check_ages, conform, slot
from flpy.classes.weighing import plus_group, weigh
from flpy.numerics.population import spawning_biomass


@attrs.frozen(kw_only=True, eq=False, repr=False)
class FLBiol(Container):
    """Numbers at the start of each season, with the biology that goes with them.

    `m` is natural mortality per season, and `spwn` the fraction of it that precedes spawning.
    Seasonal cohorts lie along `unit`. A stock without ages has its biomass in `n` and a
    weight of one. `plusgroup` is the last age if that holds all older fish. A `schedule`
    resolves the year into steps, for the Grym.
    """

    name: str = ""
    desc: str = ""
    n: FLQuant = slot()
    m: FLQuant = slot(units="m")
    wt: FLQuant = slot()
    mat: FLQuant = slot()
    fec: FLQuant = slot(1.0)
    spwn: FLQuant = slot(0.0)
    plusgroup: int | None = None
    minfbar: int | None = None
    maxfbar: int | None = None
    schedule: BiolSchedule | None = None

    _outcomes = ("n",)

    def __attrs_post_init__(self) -> None:
        check_ages(self, conform(self), ("plusgroup", "minfbar", "maxfbar"))

    def ssb(self) -> FLQuant:
        """Spawning biomass, times fecundity, after the natural mortality before spawning."""
        stated = units.multiply(self.n.units, self.wt.units)
        at_age = self.n.apply(
            spawning_biomass, self.wt, self.mat * self.fec, self.m * self.spwn, units=stated
        )
        return at_age.sum(["quant", "unit"])

    def tsb(self) -> FLQuant:
        """Total biomass at the start of each season."""
        return weigh(self.n, self.wt).sum("unit")

    def rec(self) -> FLQuant:
        """Numbers at the first age."""
        return self.n.isel(quant=0)

    def set_plusgroup(self, age: int) -> Self:
        """Merge `age` and all older ages: numbers add up, and the rest are means by numbers."""
        slots: dict[str, Any] = {"n": plus_group(self.n, age)}
        for name in ("m", "wt", "mat", "fec", "spwn"):
            slots[name] = plus_group(getattr(self, name), age, self.n)
        for name in ("minfbar", "maxfbar"):
            slots[name] = None if getattr(self, name) is None else min(getattr(self, name), age)
        return self.replace(plusgroup=age, **slots)

    def plot(self, paths: int = 0) -> Any:
        """Draw recruitment, SSB and biomass, with `paths` single iterations, as a figure."""
        from flpy.classes import views

        return views.biol(self, paths)
