"""Everything that decides what one fleet does."""

from collections.abc import Mapping
from typing import Any, Literal

import attrs

from flpy.models.mse.costs import Costs
from flpy.models.mse.efforts import MixedFishery
from flpy.models.mse.protocols import CapitalModel, CostModel, EffortModel, PriceModel
from flpy.models.mse.settings import Setting, choice, names, setting, some_years


@attrs.frozen(kw_only=True)
class LandingObligation:
    """The whole catch counts against quota, and fishing stops when the first quota runs out.

    Parameters
    ----------
    years
        When it is in force; by default, always.
    de_minimis
        The fraction of each quota that may be caught on top of it and discarded.
    transfer
        The fraction of each quota that may be borrowed, and is paid back in the next year.
        Both may be quants by stock and year.
    land_unwanted
        Whether fish that `landings_sel` would discard are landed, beyond the de minimis. If
        false they count against the quota, but are recorded as discards.
    """

    years: tuple[int, ...] | None = attrs.field(default=None, converter=some_years)
    de_minimis: Setting = setting(0.0, high=1)
    transfer: Setting = setting(0.0, high=1)
    land_unwanted: bool = True


def _flag_or_names(value: Any) -> bool | tuple[str, ...] | None:
    return value if isinstance(value, bool) else names(value)


@attrs.frozen(kw_only=True)
class Behaviour:
    """A fleet's effort, its use of quota, and its economics.

    Parameters
    ----------
    effort
        `MixedFishery`, `SequentialFishery`, `MaxProfit`, `FixedEffort` or your own.
    restriction
        Whether the "catch" or the "landings" count against quota; or {from year: either}.
    discard_overshoot
        Whether what exceeds a quota is discarded rather than landed; or the stocks for which.
    carry_over
        Whether a season's unused (or overshot) quota passes to the year's later seasons.
    prices
        A price model by stock, or by stock and metier. Other prices are as given.
    capital
        `Investment` or your own; by default, the capacity is as given.
    """

    effort: EffortModel = attrs.field(factory=MixedFishery)
    restriction: Literal["catch", "landings"] | Mapping[int, str] = choice("catch", "landings")
    discard_overshoot: bool | tuple[str, ...] = attrs.field(default=True, converter=_flag_or_names)  # type: ignore[assignment]
    carry_over: bool = True
    obligation: LandingObligation | None = None
    prices: Mapping[str, PriceModel | Mapping[str, PriceModel]] = attrs.field(factory=dict)
    costs: CostModel = attrs.field(factory=Costs)
    capital: CapitalModel | None = None

    def _discards(self, stock: str) -> bool:
        listed = self.discard_overshoot
        return listed if isinstance(listed, bool) else stock in listed

    def _obliged(self, year: int) -> bool:
        duty = self.obligation
        return duty is not None and (duty.years is None or year in duty.years)

    def _price(self, stock: str, metier: str) -> PriceModel | None:
        model = self.prices.get(stock)
        return model.get(metier) if isinstance(model, Mapping) else model
