"""Recruitment in a rebuilding projection: any curve, or steps, times outside effects."""

from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from flpy.numerics.arrays import Array, ratio
from flpy.numerics.recruitment import geomean

_NUDGE = 1e-5


@attrs.frozen(eq=False)
class Staircase:
    """Recruitment of `levels[k]` from `thresholds[k - 1]` up to, but not at, `thresholds[k]`.

    A positive `width` rounds each step off over about that share of its threshold.

    >>> Staircase(np.array([50.0]), np.array([1.0, 3.0]))(np.array([49.0, 50.0]))
    array([1., 3.])
    """

    thresholds: Array
    levels: Array
    width: float = 0.0

    def tread(self, ssb: Array) -> Array:
        """The position in `levels` that each spawning biomass gets."""
        return np.searchsorted(self.thresholds, ssb, side="right")

    def __call__(self, ssb: Array) -> Array:
        if not self.width:
            return self.levels[self.tread(ssb)]
        climbed = (1 + np.tanh((ssb[..., None] / self.thresholds - 1) / self.width)) / 2
        return self.levels[0] + climbed @ np.diff(self.levels)


@attrs.frozen(eq=False, kw_only=True)
class Recruiter:
    """How one stock recruits.

    Attributes
    ----------
    curve, parameters
        Recruits are `curve(ssb, **parameters)`, each parameter being [step, iter].
    multiplier
        [step, iter]: the environment's effect and the random deviation.
    predators
        [gauge]: the change in log recruitment for a unit of each gauge, at spawning.
    due
        [step]: whether recruits arrive.
    lag
        [step]: how many steps earlier they were spawned.
    """

    curve: Callable[..., Any]
    parameters: Mapping[str, Array]
    multiplier: Array
    predators: Array
    due: Array
    lag: Array

    @property
    def responsive(self) -> bool:
        """Whether fishing can change the recruits."""
        return self.curve is not geomean or len(self.predators) > 0

    def recruits(self, step: Any, ssb: Array, gauges: Array) -> Array:
        """Recruits at one step or several, from the SSB and the gauges at their spawning."""
        found = self.curve(ssb, **{name: p[step] for name, p in self.parameters.items()})
        if len(self.predators):
            found = found * np.exp((self.predators[:, None] * gauges).sum(-2))
        return found * self.multiplier[step]

    def slope(self, steps: Array, ssb: Array, gauges: Array) -> Array:
        """The change in recruits with SSB: a central difference, so that any curve will do."""
        above, below = (self.recruits(steps, ssb * (1 + h), gauges) for h in (_NUDGE, -_NUDGE))
        return ratio(above - below, 2 * _NUDGE * ssb)

    def rounded(self, width: float) -> "Recruiter":
        """The same, with any steps rounded off."""
        if not isinstance(self.curve, Staircase):
            return self
        return attrs.evolve(self, curve=attrs.evolve(self.curve, width=width))

    def held(self, levels: Array) -> "Recruiter":
        """The same, with its curve fixed at one level for each step."""
        return attrs.evolve(self, curve=geomean, parameters={"a": levels[:, None]})
