"""The Cobb-Douglas catch function, and the effort that gives a catch."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from flpy.numerics.arrays import Array, power, ratio, total
from flpy.numerics.roots import solve_increasing

_ANY_EFFORT = 1e100


def _raised(base: Any, exponent: Any) -> Any:
    """A power that is zero at zero, so that no effort or no fish gives no catch."""
    raised = power(base, exponent)
    return raised if raised is base or np.all(exponent > 0) else np.where(base > 0, raised, 0.0)


@attrs.frozen(eq=False)
class Production:
    """One metier's catch weight [age, unit, iter]: `rate` · effort^`alpha`, at most `limit`."""

    rate: Array
    alpha: Array
    limit: Array

    @classmethod
    def of(
        cls,
        q: Array,
        biomass: Array,
        alpha: Array,
        beta: Array,
        threshold: Any,
        pooled: bool = False,
    ) -> "Production":
        """The function at this biomass, at each age or `pooled` over them."""
        if pooled and biomass[..., 0].size > 1:
            q, alpha, beta, selected = (
                q.max((0, 1)),
                alpha.mean((0, 1)),
                beta.mean((0, 1)),
                q * biomass,
            )
            rate = q * _raised(total(biomass), beta) * ratio(selected, total(selected))
        else:
            rate = q * _raised(biomass, beta)
        return cls(rate, alpha, biomass * threshold)

    def catch(self, effort: Array) -> Array:
        """The catch of an effort [..., iter]."""
        return np.minimum(self.rate * _raised(effort[..., None, None, :], self.alpha), self.limit)


def effort_for(
    metiers: Sequence[tuple[Production, Array, Any]], quota: Array
) -> tuple[Array, Array]:
    """The fleet's effort that takes a quota, and whether any does.

    Each metier comes with its share of the effort and the fraction of its catch that counts
    (None for all). If the quota is out of reach, the effort is the least that takes all
    there is to take.
    """
    rates = [p.rate * _raised(share, p.alpha) for p, share, _ in metiers]
    cells = [
        (rate, p.alpha, p.limit)
        if counted is None
        else (rate * counted, p.alpha, p.limit * counted)
        for rate, (p, _, counted) in zip(rates, metiers, strict=True)
    ]

    def taken(effort: Array) -> tuple[Array, Array]:
        value = slope = np.zeros(1)
        for rate, alpha, limit in cells:
            free = rate * _raised(effort, alpha)
            value = value + total(np.minimum(free, limit))
            slope = slope + total(free * (free < limit) * alpha)
        return value, slope / effort

    at_one = sum(total(rate) for rate, _, _ in cells)
    most = sum(total(limit * (rate > 0)) for rate, _, limit in cells)
    reachable = (quota < most * (1 - 1e-12)) | (quota == 0)
    target = np.where(reachable, quota, 0.0)
    start = ratio(target, at_one)
    if any(np.any(alpha != 1) for _, alpha, _ in cells):
        mean_alpha = ratio(sum(total(rate * alpha) for rate, alpha, _ in cells), at_one, 1.0)
        start = start ** (1 / np.maximum(mean_alpha, 0.05))
    effort, reached = solve_increasing(taken, target, start, _ANY_EFFORT)
    if not reachable.all():
        with np.errstate(over="ignore"):
            filling = [ratio(limit, rate) ** ratio(1.0, alpha) for rate, alpha, limit in cells]
        enough = np.max(np.broadcast_arrays(*(x.max((0, 1)) for x in filling)), axis=0)
        effort = np.where(reachable, effort, np.minimum(enough, _ANY_EFFORT))
    return effort, reached & reachable


def split(catch: Array, landed: Any, landings_wt: Array, discards_wt: Array) -> tuple[Array, Array]:
    """Numbers landed and discarded, when the fraction `landed` of a catch's weight is kept."""
    return catch * ratio(landed, landings_wt), catch * ratio(1 - landed, discards_wt)
