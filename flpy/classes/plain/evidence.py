"""What managers know when they assess a stock and set its TAC."""

from collections.abc import Mapping
from typing import Any, Protocol, runtime_checkable

import attrs
import numpy as np

from flpy.classes.plain.frame import Frame
from flpy.classes.plain.record import IndexRecord, StockRecord
from flpy.classes.quant import FLQuant
from flpy.errors import ModelError
from flpy.numerics.arrays import Array, ratio

#: A TAC up to this counts as a closure.
CLOSED = 1e-6


@attrs.define(kw_only=True, eq=False)
class Evidence:
    """The data on one stock, for a block of iterations, as plain arrays with iteration last.

    Attributes
    ----------
    name
        The stock's name.
    year
        The year whose TAC is being set.
    stock
        The observed stock up to the last data year, with the assessment's estimates if there
        is one; None if the stock is not observed.
    indices
        By name, over the same years.
    partial
        Whether the last data year is `year` itself, observed only in its first seasons.
    assessed
        Whether `stock` holds estimates, which may change for past years too.
    tac
        The TAC of the year before `year`.
    last_open_tac
        The latest TAC above zero, from which a rule can reopen a closed fishery.
    memory
        A place for the component to keep anything until the next time.
    frame
        All the `years` of the run, its `width` in iterations, and its random `streams`.
    """

    name: str
    year: int
    stock: Any
    indices: Mapping[str, IndexRecord]
    partial: bool = False
    assessed: bool = False
    tac: Array
    last_open_tac: Array
    memory: dict[Any, Any] = attrs.field(factory=dict)
    frame: Frame
    unmet: Any = False

    def value(self, setting: Any, year: int | None = None) -> Any:
        """A setting in the TAC's year: a number, this stock's quant, or {from year: value}."""
        year = self.year if year is None else year
        if isinstance(setting, Mapping):
            return self.value(in_force(setting, year), year)
        if not isinstance(setting, FLQuant):
            return setting
        row = min(year, self.frame.years[-1]) - self.frame.years[0]
        return self.frame.annual.series(setting, self.name)[row, 0]

    def flag(self, unmet: Array) -> None:
        """Report the iterations in which a target could not be met."""
        self.unmet = self.unmet | unmet


def in_force(setting: Any, year: int) -> Any:
    """A setting that may be a mapping {year from which it holds: value}."""
    if not isinstance(setting, Mapping):
        return setting
    return setting[max((start for start in setting if start <= year), default=min(setting))]


@attrs.frozen(kw_only=True, eq=False)
class Estimate:
    """An assessment's view of every data year.

    Give `stock_n` and `harvest` [year, age, iter], or else `biomass` [year, iter]. `stock_wt`
    defaults to the observed one, or to the catch weights. `failed` marks iterations whose fit
    fell back on something else.
    """

    stock_n: Array | None = None
    harvest: Array | None = None
    stock_wt: Array | None = None
    biomass: Array | None = None
    failed: Any = False

    def applied_to(self, stock: StockRecord) -> StockRecord:
        """The observed stock with these estimates in it."""
        if self.stock_n is None:
            rate = ratio(stock.catch, self.biomass)
            totals = {name: stock.slots[name] for name in ("catch", "landings", "discards")}
            slots = totals | {"stock": self.biomass, "harvest": rate[:, None]}
            return StockRecord(stock.years, ["all"], slice(None), stock.plusgroup, slots)  # type: ignore[arg-type]
        weights = (self.stock_wt, stock.stock_wt, stock.catch_wt)
        weight = next(each for each in weights if each is not None)
        found: dict[str, Any] = {
            "stock_n": self.stock_n,
            "harvest": self.harvest,
            "stock_wt": weight,
        }
        return attrs.evolve(
            stock, slots=stock.slots | found | {"stock": (self.stock_n * weight).sum(1)}
        )  # type: ignore[arg-type]


@runtime_checkable
class Assessment(Protocol):
    """A way of estimating a stock from its data."""

    def assess(self, evidence: Evidence) -> Estimate:
        """Estimates for every year of `evidence.stock`."""


@runtime_checkable
class Rule(Protocol):
    """A harvest control rule."""

    def advise(self, evidence: Evidence) -> Array:
        """The TAC of `evidence.year`, by iteration."""


def advised(rule: Rule, evidence: Evidence) -> Array:
    """The TAC that a rule sets, with a value for each iteration."""
    answer, width = evidence.value(rule.advise(evidence)), evidence.frame.width
    if answer is None or np.shape(answer) not in ((), (1,), (width,)):
        found = "nothing" if answer is None else f"an array of the shape {np.shape(answer)}"
        raise ModelError(
            f"a rule gives one TAC, or one for each of {width} iterations; got {found}"
        )
    tac = np.broadcast_to(answer, width)
    if (tac < 0).any():
        raise ModelError(f"the rule set a negative TAC, {np.nanmin(tac):g}")
    return tac
