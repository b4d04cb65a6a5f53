"""One year of a Baranov projection, at a given Fbar or at the Fbar that meets a target.

Arrays have age first and iteration last. Any axes between them (the sexes, say) are fished at
the same Fbar and summed over.
"""

from typing import Any

import attrs
import numpy as np

from flpy.numerics import baranov, population
from flpy.numerics.arrays import Array, ratio, total
from flpy.numerics.roots import solve_increasing

F_MAX = 5.0
YIELDS = ("catch", "landings", "discards")


def mean_f(f: Array, fbar_ages: slice) -> Array:
    """Fbar: the mean of F over the rows `fbar_ages` and any middle axes."""
    chosen = f[fbar_ages]
    return chosen.mean(axis=tuple(range(chosen.ndim - 1)))


def selection_pattern(f: Array, fbar_ages: slice) -> Array:
    """Scale F at age to a mean of one over the rows `fbar_ages`; zero where it has no such mean.

    >>> selection_pattern(np.array([[0.1], [0.2], [0.6]]), slice(1, 3)).ravel()
    array([0.25, 0.5 , 1.5 ])
    """
    return ratio(f, mean_f(f, fbar_ages))


@attrs.frozen(kw_only=True, eq=False)
class Year:
    """The biology and the fishery of one year.

    `selectivity` is F at age for an Fbar of one, and `discarded` is the fraction of the numbers
    caught that is not landed. The methods take the numbers `n` at the start of the year, and
    `fbar` by iteration.

    >>> one = np.ones((2, 1))
    >>> year = Year(m=0.2 * one, mat=one, stock_wt=one, catch_wt=one, landings_wt=one,
    ...             discards_wt=one, selectivity=one)
    >>> fbar, reached = year.solve("catch", 500 * one, np.array([236.082]))
    >>> fbar.round(4), reached
    (array([0.3]), array([ True]))
    """

    m: Array
    mat: Array
    stock_wt: Array
    catch_wt: Array
    landings_wt: Array
    discards_wt: Array
    selectivity: Array
    discarded: Any = 0.0
    m_spwn: Any = 0.0
    harvest_spwn: Any = 0.0
    plusgroup: bool = True

    def catch_n(self, n: Array, fbar: Any) -> Array:
        """Numbers caught at each age."""
        f = self.selectivity * fbar
        return baranov.catch(n, f, f + self.m)

    def weight(self, quantity: str) -> Array:
        """What one fish caught adds to the "catch", "landings" or "discards"."""
        if quantity == "landings":
            return self.landings_wt * (1 - self.discarded)
        return self.discards_wt * self.discarded if quantity == "discards" else self.catch_wt

    def taken(self, quantity: str, n: Array, fbar: Any) -> Array:
        """Weight of the "catch", "landings" or "discards"."""
        return total(self.catch_n(n, fbar) * self.weight(quantity))

    def spawners(self, n: Array, fbar: Any) -> Array:
        """Mature biomass at each age, at spawning time."""
        before = self.m * self.m_spwn + self.selectivity * self.harvest_spwn * fbar
        return population.spawning_biomass(n, self.stock_wt, self.mat, before)

    def ssb(self, n: Array, fbar: Any) -> Array:
        """Spawning stock biomass at spawning time."""
        return total(self.spawners(n, fbar))

    def biomass(self, n: Array) -> Array:
        """Total biomass at the start of the year."""
        return total(n * self.stock_wt)

    def next_numbers(self, n: Array, fbar: Any, recruits: Any = 0.0) -> Array:
        """Numbers at the start of the next year."""
        alive = baranov.survivors(n, self.m + self.selectivity * fbar)
        return population.advance(alive, recruits, self.plusgroup)

    def solve(
        self, quantity: str, n: Array, target: Any, f_max: float = F_MAX
    ) -> tuple[Array, Array]:
        """Find the Fbar, at most `f_max`, that meets a target; and whether it does.

        `quantity` is "catch", "landings", "discards" or "ssb". This year's SSB answers only to
        the fishing that precedes spawning: for next year's, see `solve_survivors`.
        """
        if quantity == "ssb":
            exposure = self.selectivity * self.harvest_spwn
            return _deplete(self.spawners(n, 0.0), exposure, target, f_max)
        weight = self.weight(quantity)
        return baranov.solve_multiplier(
            n, self.m, self.selectivity, weight, np.asarray(target), f_max
        )

    def solve_survivors(
        self, n: Array, worth: Array, target: Any, f_max: float = F_MAX
    ) -> tuple[Array, Array]:
        """Find the Fbar that leaves survivors worth `target` next year; and whether it does.

        `worth` is what one fish of each age counts for next year, such as its mature weight.
        Next year's recruits are not counted.
        """
        oldest = worth[-1:] * self.plusgroup
        unfished = baranov.survivors(n, self.m) * np.concatenate([worth[1:], oldest])
        return _deplete(unfished, self.selectivity, target, f_max)


def _deplete(amounts: Array, exposure: Array, target: Any, f_max: float) -> tuple[Array, Array]:
    """Solve Σ amounts·exp(−exposure·Fbar) = target. Fbar is zero where the sum falls short."""

    def lost(fbar: Array) -> tuple[Array, Array]:
        loss = -amounts * np.expm1(-exposure * fbar)
        return total(loss), total((amounts - loss) * exposure)

    unfished = total(amounts)
    spare = unfished - target
    start = ratio(spare, total(amounts * exposure), f_max)
    fbar, reached = solve_increasing(lost, np.maximum(spare, 0.0), start, f_max)
    return fbar, reached & (spare >= -1e-8 * unfished)
