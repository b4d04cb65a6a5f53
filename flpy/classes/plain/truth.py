"""What there is to observe of a stock in some years."""

from functools import cached_property
from typing import Any

import numpy as np

from flpy.classes.labels import Axes
from flpy.classes.plain.stock import StockArrays
from flpy.numerics.arrays import Array, ratio, weighed, without_nan


class Truth:
    """A stock's true values in the years to be observed, by year rather than by season.

    Arrays are [year, age, iter] and totals [year, iter]; the last axis may have length one.

    Attributes
    ----------
    stock
        The seasonal arrays behind these.
    rows
        The positions of the years.
    seasons
        How many seasons of each have passed.
    tac
        The TAC of each year; missing or infinite where there was none.
    """

    def __init__(
        self,
        stock: StockArrays,
        rows: slice,
        tac: Array,
        seasons: int | None = None,
        next_known: bool = True,
        shared: bool = False,
    ) -> None:
        self.stock, self.rows, self.tac = stock, rows, tac[rows]
        self.seasons = seasons or len(stock.frame.seasons)
        self._next_known, self._all_tac = next_known, tac
        self._columns = slice(1) if shared else slice(None)
        self._when = (rows, slice(self.seasons), ..., self._columns)

    def _passed(self, array: Array) -> Array:
        return array[self.rows, : self.seasons]

    def error(self, setting: Any, purpose: str, by_age: bool | Axes = False) -> Array:
        """A number, quant or noise in these years, as a total or by (the stock's or other) ages.

        Give each source of error its own `purpose`, which selects its random numbers.
        """
        name = self.stock.name
        ages = self.stock.age_axes if by_age is True else by_age or None
        laid = self.stock.frame.annual.lay(setting, ages, name, f"{purpose}/{name}")[
            self.rows, 0, :, 0
        ]
        return laid if ages else laid[:, 0]

    def at_season(self, season: int) -> tuple[Array, Array]:
        """Numbers and biomass by age at the start of a season, counted from 0."""
        n = self.stock.n[self.rows, season, ..., self._columns]
        return over_units(n), over_units(weighed(n, self.stock.wt[self.rows, season]))

    @cached_property
    def n(self) -> Array:
        """Numbers at the start of the year; at the first age, all of the year's recruits."""
        n = self.stock.n[self._when]
        if self.seasons == 1 or len(self.stock.ages) == 1:
            return over_units(n[:, 0])
        numbers = n[:, 0].sum(2)
        if self.stock.recruits is not None:
            recruits = self.stock.recruits[self._when].sum(1)
            numbers = numbers + np.zeros(recruits.shape[-1])
            numbers[:, 0] = recruits
            return numbers
        youngest = without_nan(n[:, :, 0])
        on_entry = np.take_along_axis(youngest, (youngest > 0).argmax(1, keepdims=True), 1)
        numbers[:, 0] = on_entry[:, 0].sum(1)
        return numbers

    def following(self) -> "Truth | None":
        """The truth of one year later, if that has passed."""
        if not self._next_known:
            return None
        after = slice(self.rows.start + 1, self.rows.stop + 1)
        return Truth(self.stock, after, self._all_tac, None, False, self._columns.stop == 1)

    def biology(self, slot: str, first: bool = False) -> Array:
        """A slot of the biol: the mean over units, and the mean over seasons (the sum, for `m`).

        With `first`, it is the first unit's and, but for `m` and `spwn`, the first season's.
        """
        values = self._passed(getattr(self.stock, slot))
        if first:
            values = values[:, : None if slot in ("m", "spwn") else 1, :, :1]
        if values.shape[1] == values.shape[3] == 1:
            return values[:, 0, :, 0]
        return values.mean(3).sum(1) if slot == "m" else values.mean((1, 3))

    def numbers(self, kind: str, first: bool = False) -> Array:
        """Numbers of "landings" or "discards" in the year, or in its `first` season and unit."""
        numbers = self.stock.summed([f"{kind}_n"], self._when)
        return numbers[:, 0, :, 0] if first else over_units(over_seasons(numbers))

    def weight(self, kind: str) -> Array:
        """Total weight of "landings" or "discards" in the year."""
        if not self.stock.catches:
            return np.zeros_like(self.tac[:, :1])
        return self.stock.summed([kind], self._when).sum((1, 2))

    def mean_weight(self, kind: str, pooling: str = "numbers") -> Array:
        """Weight of one fish of the "landings" or "discards", the mean over metiers by numbers.

        Seasons and units are pooled by "numbers" too, or "evenly", or the "first" stand for all.
        """
        catches = self.stock.catches.values()
        weights = [self._passed(getattr(c, f"{kind}_wt")) for c in catches]
        numbers = [getattr(c, f"{kind}_n")[self._when] for c in catches]
        if pooling == "first":
            weights, numbers = ([x[:, :1, :, :1] for x in xs] for xs in (weights, numbers))
        if not weights:
            return self.biology("wt")
        if len(weights) == weights[0].shape[1] == weights[0].shape[3] == 1:
            return weights[0][:, 0, :, 0]
        mass = sum(weighed(n, w) for n, w in zip(numbers, weights, strict=True))
        count, plain = sum(numbers), sum(weights) / len(weights)
        if pooling == "evenly":
            return ratio(mass, count, plain).mean((1, 3))
        return ratio(np.sum(mass, (1, 3)), np.sum(count, (1, 3)), np.mean(plain, (1, 3)))

    @property
    def fished_before_spawning(self) -> Array:
        """The fraction of each age's catch that precedes spawning, by each season's `spwn`."""
        if not self.stock.spwn[..., 0].any() and self.stock.spwn.shape[-1] == 1:
            return self.biology("spwn")
        caught = self.stock.caught(self._when).sum(3)
        return ratio((caught * self._passed(self.stock.spwn).mean(3)).sum(1), caught.sum(1))


def over_units(array: Array) -> Array:
    """Sum over the last axis but one, with no copy if it has length one."""
    return array[..., 0, :] if array.shape[-2] == 1 else array.sum(-2)


def over_seasons(array: Array) -> Array:
    """Sum over the second axis, with no copy if it has length one."""
    return array[:, 0] if array.shape[1] == 1 else array.sum(1)
