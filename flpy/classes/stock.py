"""FLStock: a stock as an assessment sees it."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Self

import attrs
import numpy as np

from flpy.classes import units
from flpy.classes.base import Container
from flpy.classes.quant import FLQuant
from flpy.classes.slots import check_ages, conform, fill, slot
from flpy.classes.weighing import mean_weight, plus_group, weigh
from flpy.numerics.population import spawning_biomass

if TYPE_CHECKING:
    from flpy.classes.advice import Advice
    from flpy.classes.index import FLIndex

_TOTALS = ("catch", "landings", "discards", "stock")


@attrs.frozen(kw_only=True, eq=False, repr=False)
class FLStock(Container):
    """Catches, numbers, weights and mortality by age and year, under FLR's slot names.

    Slots that are not given are missing values, but for those that follow from others: the
    totals in weight, and `catch_n` and `catch_wt` from landings and discards. `harvest` is an
    instantaneous F, or a harvest rate if its units are "hr". `plusgroup` is the last age if
    that holds all older fish. `minfbar` and `maxfbar` default to all ages.
    """

    name: str = ""
    desc: str = ""
    stock_n: FLQuant = slot()
    stock_wt: FLQuant = slot()
    stock: FLQuant = slot(None, total=True)
    catch_n: FLQuant = slot(None)
    catch_wt: FLQuant = slot(None)
    catch: FLQuant = slot(None, total=True)
    landings_n: FLQuant = slot()
    landings_wt: FLQuant = slot()
    landings: FLQuant = slot(None, total=True)
    discards_n: FLQuant = slot()
    discards_wt: FLQuant = slot()
    discards: FLQuant = slot(None, total=True)
    m: FLQuant = slot(units="m")
    mat: FLQuant = slot()
    harvest: FLQuant = slot(units="f")
    harvest_spwn: FLQuant = slot(0.0)
    m_spwn: FLQuant = slot(0.0)
    plusgroup: int | None = None
    minfbar: int | None = None
    maxfbar: int | None = None

    _derived = {  # noqa: RUF012
        "catch_n": ("landings_n", "discards_n"),
        "catch_wt": ("landings_n", "discards_n", "landings_wt", "discards_wt"),
        **{total: (f"{total}_n", f"{total}_wt") for total in _TOTALS},
    }
    _outcomes = (*_TOTALS, *(f"{total}_n" for total in _TOTALS), "harvest")

    def __attrs_post_init__(self) -> None:
        check_ages(self, conform(self), ("plusgroup", "minfbar", "maxfbar"))
        if self.catch_n is None:
            fill(self, catch_n=self.landings_n + self.discards_n.fillna(0.0))
        if self.catch_wt is None:
            parts = (self.landings_n, self.landings_wt, self.discards_n, self.discards_wt)
            fill(self, catch_wt=mean_weight(*parts))
        for total in _TOTALS:
            if getattr(self, total) is None:
                parts = getattr(self, f"{total}_n"), getattr(self, f"{total}_wt")  # type: ignore[assignment]
                fill(self, **{total: weigh(*parts)})
        conform(self)

    def totals(self) -> Self:
        """A copy with `catch`, `landings`, `discards` and `stock` summed from their ages."""
        return self.replace(**dict.fromkeys(_TOTALS))

    def ssb(self) -> FLQuant:
        """Spawning biomass at the time of spawning; for a stock without ages, its biomass."""
        if self.stock_n.labels("quant") == ["all"]:
            return self.stock
        rate = self.harvest.units == "hr"

        def at_age(n: Any, wt: Any, mat: Any, f: Any, f_spwn: Any, m: Any, m_spwn: Any) -> Any:
            fished, died = np.where(f_spwn == 0, 0.0, f * f_spwn), np.where(m_spwn == 0, 0.0, m)
            if rate:
                return spawning_biomass(n * (1 - fished), wt, mat, died * m_spwn)
            return spawning_biomass(n, wt, mat, fished + died * m_spwn)

        parts = (self.stock_wt, self.mat, self.harvest, self.harvest_spwn, self.m, self.m_spwn)
        weight = units.multiply(self.stock_n.units, self.stock_wt.units)
        return self.stock_n.apply(at_age, *parts, units=weight).sum("quant")

    def tsb(self) -> FLQuant:
        """Total biomass at the start of the year."""
        return weigh(self.stock_n, self.stock_wt).fillna(self.stock)

    def fbar(self) -> FLQuant:
        """Mean `harvest` over the ages from `minfbar` to `maxfbar`."""
        ages = slice(self.minfbar, self.maxfbar) if self.harvest.shape[0] > 1 else slice(None)
        return self.harvest.sel(quant=ages).mean("quant")

    def rec(self) -> FLQuant:
        """Recruitment: the numbers at the first age."""
        return self.stock_n.isel(quant=0)

    def set_plusgroup(self, age: int) -> Self:
        """Merge `age` and all older ages.

        Numbers add up. Weights are means by their own numbers, and the other slots means by
        the stock's numbers, so catch and biomass stay the same.
        """
        slots: dict[str, Any] = {}
        for total in _TOTALS:
            numbers = getattr(self, f"{total}_n")
            slots[f"{total}_n"] = plus_group(numbers, age)
            slots[f"{total}_wt"] = plus_group(getattr(self, f"{total}_wt"), age, numbers)
            slots[total] = getattr(self, total)
        for name in ("m", "mat", "harvest", "harvest_spwn", "m_spwn"):
            slots[name] = plus_group(getattr(self, name), age, self.stock_n)
        for name in ("minfbar", "maxfbar"):
            slots[name] = None if getattr(self, name) is None else min(getattr(self, name), age)
        return self.replace(plusgroup=age, **slots)

    def advise(
        self, rule: Any, tac: Any = None, indices: "Mapping[str, FLIndex] | None" = None
    ) -> "Advice":
        """The TAC that a rule, such as `mse.IcesRule`, sets for two years after the last.

        `tac` is that of the year between; by default, the last year's catch.
        """
        from flpy.classes.plain import methods

        return methods.advise(self, rule, tac, indices or {})

    def plot(self, paths: int = 0) -> Any:
        """Draw recruitment, SSB, catch and F, with `paths` single iterations, as a figure."""
        from flpy.classes import views

        return views.stock(self, paths)
