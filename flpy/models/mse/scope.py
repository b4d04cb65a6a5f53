"""What a component can ask about the inputs while it is being checked."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from flpy.classes.biol import FLBiol
from flpy.classes.labels import Axes
from flpy.classes.plain.frame import fit, row_of
from flpy.classes.quant import FLQuant
from flpy.errors import FlpyError, listing

if TYPE_CHECKING:
    from flpy.models.mse.model import MSE

FINITE = float(np.finfo(float).max)
#: How far above one shares may add up, by rounding.
ROUNDING = 0.01


def _years_where(marked: Any, first: int, last: int) -> list[int]:
    """The years in which any value of an array [year, ...] is marked."""
    if not marked.any():
        return []
    years = np.arange(first, last + 1)
    return years[np.broadcast_to(np.asarray(marked.any((1, 2, 3, 4))), len(years))].tolist()


@attrs.frozen
class Scope:
    """The `mse`, and the `name` of the stock or fleet that a component serves.

    `stock` names the stock whose ages its settings follow.
    """

    mse: "MSE"
    name: str
    stock: str | None = None

    @property
    def biol(self) -> FLBiol:
        """The stock's biol."""
        return self.mse.biols[self.stock or self.name]

    @property
    def first_year(self) -> int:
        """The stock's first year."""
        return int(self.biol.n.axes["year"][0])

    @property
    def has_previous(self) -> bool:
        """Whether the stock has a year before the simulation, from which it is projected."""
        return self.first_year < self.mse.years[0]

    @property
    def first_projected(self) -> int:
        """The first year whose numbers are not given."""
        return self.mse.years[0] + (not self.has_previous)

    def _fit(self, q: FLQuant, by_age: bool | Axes) -> Any:
        like = self.biol.n.axes if by_age is True else by_age or None
        return fit(row_of(q, self.name), self.mse._span, self.mse._seasons, like)

    def _rows(self, data: Any, first: int, last: int) -> Any:
        origin = self.mse._span[0]
        return data if len(data) == 1 else data[first - origin : last + 1 - origin]

    def lay(self, q: FLQuant, by_age: bool | Axes = False) -> Any:
        """A quant in the simulated years, as [year, season, age, unit, iter] or shorter."""
        return self._rows(self._fit(q, by_age), *self.mse.years)

    def misfit(self, what: str, q: FLQuant, by_age: bool | Axes = False) -> Iterator[str]:
        """The problem, if a quant's labels do not fit the stock's or the model's."""
        try:
            self._fit(q, by_age)
        except FlpyError as error:
            yield f"{what}: {error}"

    def gaps(
        self,
        what: str,
        q: Any,
        by_age: bool | Axes = False,
        low: float = 0.0,
        high: float = FINITE,
        before: bool = False,
        during: bool = True,
        years: tuple[int, int] | None = None,
        where: Any = True,
    ) -> Iterator[str]:
        """Problems with a quant: labels that do not fit, and values missing or out of range.

        It is needed `during` the simulation (or in other `years`), `where` an array like `lay`'s
        is true, and perhaps in the last season `before` it.
        """
        if not isinstance(q, FLQuant):
            return
        try:
            data = self._fit(q, by_age)
        except FlpyError as error:
            yield f"{what}: {error}"
            return
        first, last = years or self.mse.years
        parts = [(first, last, self._rows(data, first, last), where)] if during else []
        origin = self.first_year if self.name in self.mse.biols else self.mse._span[0]
        if before and first > origin:
            season = self._rows(data, first - 1, first - 1)[:, -1:]
            parts.insert(0, (first - 1, first - 1, season, True))
        missing, outside = [], []
        for start, end, values, needed in parts:
            missing += _years_where(np.isnan(values) & needed, start, end)
            outside += _years_where(((values < low) | (values > high)) & needed, start, end)
        if missing:
            yield f"{what} is missing in {listing(missing, 6)}"
        if outside:
            span = f"between {low:g} and {high:g}" if high < FINITE else f"at least {low:g}"
            span = {(False, True): "finite", (True, True): f"finite and {span}"}.get(
                (low > -np.inf, high == FINITE), span
            )
            yield f"{what} must be {span}, but is not in {listing(outside, 6)}"

    def blank_years(self, q: FLQuant, by_age: bool | Axes = False) -> list[int]:
        """The simulated years in which a quant has no value at all."""
        blank = np.isnan(self.lay(q, by_age)).all((1, 2, 3, 4), keepdims=True)
        return _years_where(blank, *self.mse.years)

    def lapsed(self, container: Any, *slots: str, by_age: bool = False) -> Iterator[str]:
        """Slots that may be left out altogether, but are given for some years and not others."""
        for slot in slots:
            q = getattr(container, slot)
            if (years := self.blank_years(q, by_age)) and not np.isnan(q._compact).all():
                yield f"{slot} is given for other years, but is missing in {listing(years, 6)}"

    def impossible(self, container: Any, **highest: float) -> Iterator[str]:
        """Values of these slots, in any year, that are negative or above their highest."""
        for slot, high in highest.items():
            q = getattr(container, slot)
            outside = np.asarray(((q._compact < 0) | (q._compact > high)).any((0, 2, 3, 4, 5)))
            if outside.any():
                limit = f"at most {high:g}" if high < FINITE else "finite"
                years = q.axes["year"][np.broadcast_to(outside, q.shape[1])]
                when = f", but is not in {listing(years, 6)}" * (len(outside) > 1)
                yield f"{slot} must be at least 0" + f" and {limit}" * (high < np.inf) + when

    def unrecorded(self, first: int, last: int) -> list[int]:
        """The years, from `first` to `last`, at whose end no fleet has landings of the stock."""
        landings = [
            self._rows(self._fit(catch.landings_n, True), first, last)[:, -1:]
            for fleet in self.mse.fleets.values()
            for _, stock, catch in fleet._catches()
            if stock == self.name and not any(self.misfit("", catch.landings_n, True))
        ]
        blank = [np.isnan(values).all((1, 2, 3, 4), keepdims=True) for values in landings]
        return _years_where(sum(blank) == len(blank), first, last) if blank else []

    def initial_state(self) -> Iterator[str]:
        """Problems with the numbers and catches that the stock is projected from."""
        first = self.mse.years[0]
        if not self.has_previous:
            first_season = np.arange(len(self.mse._seasons)).reshape(-1, 1, 1, 1) == 0
            yield from self.gaps("n", self.biol.n, True, years=(first, first), where=first_season)
            return
        yield from self.gaps("n", self.biol.n, True, before=True, during=False)
        if self.unrecorded(first - 1, first - 1):
            yield (
                f"no fleet has landings_n for {first - 1}, the year that the stock is projected "
                "from; give zeros if nothing was caught"
            )

    def history_of_ssb(self, sr: Any) -> dict[int, np.ndarray]:
        """By year of the model, whether each season's SSB is given or follows from the biol."""
        parts = (self.biol.n, self.biol.wt, self.biol.mat)
        unknown = sum(np.isnan(self._fit(q, True)).any((2, 3, 4)) for q in parts) > 0
        unknown = unknown & np.isnan(self._fit(sr.ssb, False)).any((2, 3, 4))
        shape = (len(self.mse._span), len(self.mse._seasons))
        return dict(zip(self.mse._span, ~np.broadcast_to(np.asarray(unknown), shape), strict=True))
