"""Rules that turn the latest biomass straight into a TAC."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from flpy.classes.plain.evidence import Evidence
from flpy.models.mse.procedure import one_index, stock_problems
from flpy.models.mse.scope import Scope
from flpy.models.mse.settings import Setting, setting
from flpy.models.mse.shapes import Drawable, Shape
from flpy.numerics.arrays import Array, ratio


@attrs.frozen(kw_only=True)
class RampRule(Drawable):
    """Froese's rule: a TAC that rises with the last observed SSB, to `fraction` of `msy`.

    It is zero up to `lower` · `bmsy`, and level from `upper` · `bmsy`.
    """

    bmsy: Setting = setting(above=True)
    msy: Setting = setting()
    lower: Setting = setting(0.5)
    upper: Setting = setting(1.0)
    fraction: Setting = setting(0.91)

    def _shape(self, value: Any) -> Shape:
        lower, upper, bmsy = map(value, (self.lower, self.upper, self.bmsy))

        def tac(ssb: Array) -> Array:
            height = (ssb / bmsy - lower) / (upper - lower)
            return value(self.fraction) * value(self.msy) * np.clip(height, 0.0, 1.0)

        return Shape("SSB", "TAC", tac, {"lower": lower * bmsy, "upper": upper * bmsy})

    def advise(self, evidence: Evidence) -> Array:
        """The TAC."""
        return self._shape(evidence.value).function(evidence.stock.ssb())

    def check(self, scope: Scope) -> Iterator[str]:
        """Whether the ramp rises, and the stock's size is known."""
        if np.any(np.asarray(self.lower >= self.upper)):
            yield "lower must be below upper"
        yield from stock_problems(scope, 1)


@attrs.frozen(kw_only=True)
class HarvestRateRule(Drawable):
    """TAC = `rate` · the last observed SSB, at most `max_tac`.

    It is zero up to an SSB of `limit`, and `low_tac` from there to `trigger`. With `index`, the
    last value of that index stands for the SSB.
    """

    rate: Setting = setting()
    limit: Setting = setting(0.0)
    trigger: Setting = setting(0.0)
    low_tac: Setting = setting(0.0)
    max_tac: Setting = setting(np.inf)
    index: str | None = None

    def _shape(self, value: Any) -> Shape:
        rate, most, limit, trigger = map(value, (self.rate, self.max_tac, self.limit, self.trigger))

        def tac(size: Array) -> Array:
            found = np.where(size < trigger, value(self.low_tac), np.minimum(rate * size, most))
            return np.where(size <= limit, 0.0, found)

        marks = {"limit": limit, "trigger": trigger, "max_tac": ratio(most, rate)}
        return Shape(self.index or "SSB", "TAC", tac, marks)

    def advise(self, evidence: Evidence) -> Array:
        """The TAC."""
        size = evidence.stock.ssb() if self.index is None else evidence.indices[self.index].total()
        return self._shape(evidence.value).function(size)

    def check(self, scope: Scope) -> Iterator[str]:
        """Whether the stock's size is known."""
        return stock_problems(scope, 1) if self.index is None else one_index(scope, self.index, 1)
