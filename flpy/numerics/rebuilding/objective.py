"""What a plan earns, and the levels that its stocks reach, with their gradients."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np

from flpy.numerics.arrays import Array, ratio
from flpy.numerics.economics import elastic_price
from flpy.numerics.rebuilding.adjoint import gradients
from flpy.numerics.rebuilding.dynamics import Path, System, project

_LEAST_LANDINGS = 1e-9  # of the base landings: keeps an elastic price finite at no landings


class Probe(NamedTuple):
    """Where a level is read: a stock's SSB, or else its biomass, at one step."""

    stock: int
    step: int
    ssb: bool = True


@attrs.frozen(eq=False, kw_only=True)
class Goal:
    """The objective, before penalties for missed targets.

    Attributes
    ----------
    money
        Whether revenue counts, and not landings.
    counted
        [year, stock, 1]: one within the stock's horizon, zero after it.
    elasticity, base_landings, smoothing, desired
        [stock, 1]. `desired` is NaN where landings are smoothed around their own mean.
    cost
        [year, line]: what a unit of directed F takes from the objective.
    probability
        The share of iterations that must be at or above a level.
    """

    money: bool
    counted: Array
    elasticity: Array
    base_landings: Array
    smoothing: Array
    desired: Array
    cost: Array
    probability: float

    def unevenness(self, landings: Array, rounding: Array | float) -> tuple[Array, Array]:
        """The smoothing term [year, stock, iter], and the gradient of its sum.

        The corner of the absolute value is rounded off over a width of `rounding`.
        """
        around_mean = np.isnan(self.desired)
        share = self.counted / self.counted.sum(0)
        gap = landings - np.where(around_mean, (share * landings).sum(0), self.desired)
        size = np.hypot(gap, rounding)
        weight = self.smoothing * self.counted
        slope = weight * ratio(gap, size)
        return weight * size, slope - around_mean * share * slope.sum(0)

    def earned(self, landings: Array, revenue: Array, rounding: Array | float = 0.0) -> Array:
        """[iter]: the objective before costs."""
        gained = self.counted * (revenue if self.money else landings)
        if self.smoothing.any():
            gained = gained - self.unevenness(landings, rounding)[0]
        return gained.sum((0, 1))


def rank(probability: float, count: int) -> int:
    """The position, among `count` sorted values, of the highest that this share reaches.

    >>> rank(0.9, 100), rank(0.5, 1)
    (10, 0)
    """
    return count - max(math.ceil(probability * count - 1e-9), 1)


def assured(levels: Array, probability: float) -> Array:
    """The highest level that this share of the iterations (the last axis) reaches."""
    return np.sort(levels, axis=-1)[..., rank(probability, levels.shape[-1])]


def _quantile_weights(levels: Array, probability: float) -> Array:
    """Weights of a mean over the iterations near `assured`, which is smoother than it."""
    count = levels.shape[-1]
    distance = (np.arange(count) - rank(probability, count)) / (math.sqrt(count) / 2)
    kernel = np.exp(-(np.minimum(np.abs(distance), 20.0) ** 2) / 2)
    return (kernel / kernel.sum())[np.argsort(np.argsort(levels, kind="stable"))]


def read(system: System, path: Path, probes: Sequence[Probe]) -> Array:
    """[probe, iter]: the level at each probe."""
    levels = np.empty((len(probes), system.iterations))
    for row, (stock, step, ssb) in zip(levels, probes, strict=True):
        if ssb:
            row[:] = path.ssb[step, stock]
        else:
            mass = path.numbers[step] * system.weight[step]
            row[:] = mass[:, system.stock == stock].sum((0, 1))
    return levels


class Outcome:
    """One plan, projected and scored.

    Attributes
    ----------
    landings, revenue
        [year, stock, iter].
    values, value
        The objective in each iteration, and its mean.
    each
        [probe, iter]: the levels reached.
    levels
        [probe]: a smooth stand-in for the level reached with the goal's probability.
    """

    def __init__(
        self,
        system: System,
        goal: Goal,
        directed: Array,
        probes: Sequence[Probe],
        rounding: Array | float = 0.0,
    ) -> None:
        self.system, self.goal, self.directed = system, goal, directed
        self.probes, self.rounding = probes, rounding
        self.path = project(system, directed)
        self.landings = self.yearly(system.landed)
        self.each = read(system, self.path, probes)
        earned = goal.earned(self.landings, self.revenue if goal.money else self.landings, rounding)
        self.values = earned - (goal.cost[..., None] * np.atleast_3d(directed)).sum((0, 1))
        self.value = float(self.values.mean())
        self._weights = _quantile_weights(self.each, goal.probability)
        self.levels = (self.each * self._weights).sum(-1)

    def yearly(self, rates: Array) -> Array:
        """[year, stock, iter]: the catch, counted by `rates` [step, line, age, patch, iter]."""
        taken = self.system.over_lines(self.directed, rates)
        return self.system.by_year(self.system.by_stock(taken, self.path.exposed))

    def _elastic(self, base: Array) -> Array:
        goal = self.goal
        floor = _LEAST_LANDINGS * goal.base_landings
        return elastic_price(
            base, goal.base_landings, np.maximum(self.landings, floor), goal.elasticity
        )

    @functools.cached_property
    def revenue(self) -> Array:
        return self._elastic(self.yearly(self.system.valued))

    def _catch_prices(self) -> list[tuple[Array, Array]]:
        """What one more unit of landings, and of base revenue, adds to the objective."""
        goal, system = self.goal, self.system
        prices, landed = [], goal.counted
        if goal.money:
            prices.append((system.valued, self._elastic(goal.counted)))
            landed = -goal.counted * goal.elasticity * ratio(self.revenue, self.landings)
        if goal.smoothing.any():
            landed = landed - goal.unevenness(self.landings, self.rounding)[1]
        prices.append((system.landed, landed))
        padding = [(0, system.seasons), (0, 0), (0, 0)]
        return [
            (rates, np.pad(price.repeat(system.seasons, 0), padding) / system.iterations)
            for rates, price in prices
        ]

    @functools.cached_property
    def slopes(self) -> Array:
        """[1 + probe, year, line]: the gradient of `value`, then those of `levels`."""
        steps, stocks, width = self.path.recruits.shape
        # Unless they eat each other, stocks can share a row: each feels only its own fishing.
        apart = not self.system.gauge.shape[1]
        groups = [probe.stock * apart for probe in self.probes]
        rows = [1 + groups[:place].count(group) for place, group in enumerate(groups)]
        ssb, biomass = np.zeros((2, steps, 1 + max(rows, default=0), stocks, width))
        for row, probe, weights in zip(rows, self.probes, self._weights, strict=True):
            (ssb if probe.ssb else biomass)[probe.step, row, probe.stock] = weights
        found = gradients(self.system, self.path, self.directed, self._catch_prices(), ssb, biomass)
        felt = (self.system.stock * apart == group for group in groups)
        levels = (found[row] @ patches for row, patches in zip(rows, felt, strict=True))
        return np.array([found[0].sum(-1) - self.goal.cost, *levels])
