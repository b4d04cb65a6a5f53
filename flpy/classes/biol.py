"""FLBiol: the true population of an operating model."""

from typing import TYPE_CHECKING, Any, Self

import attrs
import numpy as np

from flpy.classes import units
from flpy.classes.base import Container
from flpy.classes.quant import FLQuant
from flpy.classes.schedule import BiolSchedule
from flpy.classes.slots import check_ages, conform, slot
from flpy.classes.weighing import plus_group, weigh
from flpy.numerics.population import spawning_biomass

if TYPE_CHECKING:
    from flpy.classes.index import FLIndex
    from flpy.classes.srsim import FLSRsim
    from flpy.classes.stock import FLStock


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

    @property
    def _mass(self) -> str:
        """The units of the stock's biomass and catch."""
        return units.multiply(self.n.units, self.wt.units)

    def ssb(self) -> FLQuant:
        """Spawning biomass, times fecundity, after the natural mortality before spawning."""
        at_age = self.n.apply(
            spawning_biomass, self.wt, self.mat * self.fec, self.m * self.spwn, units=self._mass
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

    def project(
        self, fleets: Any, year: int, season: int = 1, sr: "FLSRsim | None" = None, seed: int = 0
    ) -> "FLBiol":
        """A copy whose numbers in this year and season (from 1) follow from the season before.

        The survivors are those of the catches that `fleets` hold under the biol's name, taken
        at mid-season. Recruits come from `sr`, or else stay as they are. The year after the
        last is added, with recent mean biology.
        """
        from flpy.classes.plain import methods

        return methods.project(self, fleets, year, season, sr, seed)

    def observe(
        self,
        fleets: Any,
        observation: Any = None,
        tac: Any = np.nan,
        iters: int | None = None,
        seed: int = 0,
    ) -> "FLStock":
        """The stock as it is seen, with the catches of `fleets`.

        `observation` is a model such as `mse.AgeObservation`; by default there is no error.
        `tac`, by year, matters only to a model that hides overshoot.
        """
        from flpy.classes.plain import methods

        return methods.observe(self, fleets, observation, tac, iters, seed)

    def survey(
        self, index: "FLIndex", model: Any = None, iters: int | None = None, seed: int = 0
    ) -> "FLIndex":
        """`index` with values simulated from its `index_q`, in the biol's years.

        `model` is a survey such as `mse.AbundanceSurvey`; by default there is no error.
        """
        from flpy.classes.plain import methods

        return methods.survey(self, index, model, iters, seed)

    def plot(self, paths: int = 0) -> Any:
        """Draw recruitment, SSB and biomass, with `paths` single iterations, as a figure."""
        from flpy.classes import views

        return views.biol(self, paths)
