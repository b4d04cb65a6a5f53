"""CCAMLR's decision rules, and the levels of harvest that meet them."""

import math
from collections.abc import Callable
from numbers import Real
from typing import Any, Literal

import attrs
import numpy as np

from flpy.classes.base import Container
from flpy.errors import ModelError, raise_all, unknown
from flpy.numerics.arrays import Array

_Z = 1.96
_PILOT = 256

#: Gives each run's critical level and its slope, [2, rule, iter]; see `stages.Task`.
Critical = Callable[[tuple[tuple[bool, float, float, float], ...], bool, int], Array]


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Rules(Container):
    """The depletion and escapement rules. A threshold of zero turns its rule off.

    Parameters
    ----------
    depletion, probability
        At most this `probability` that spawning biomass ever falls below `depletion` × the
        run's virgin level.
    from_year
        The first year that counts towards depletion; by default, the first projected.
    escapement
        The least median spawning biomass in the last year, as a share of the reference.
    relative_to
        The reference: the median "virgin" spawning biomass, or the median in the last year of
        an "unfished" projection.
    """

    depletion: float = 0.2
    probability: float = 0.1
    from_year: int | None = None
    escapement: float = 0.75
    relative_to: Literal["virgin", "unfished"] = "virgin"

    def __attrs_post_init__(self) -> None:
        names = ("depletion", "probability", "escapement")
        problems = [
            f"{name} must be a share from 0 to below 1"
            for name in names
            if not (isinstance(share := getattr(self, name), Real) and 0 <= float(share) < 1)
        ]
        if self.relative_to not in ("virgin", "unfished"):
            problems.append(unknown("relative_to", self.relative_to, ("virgin", "unfished")))
        raise_all(ModelError, "Rules", problems)


@attrs.frozen(eq=False)
class Limit(Container):
    """The highest level that meets a rule, with its 95% Monte Carlo interval.

    The level is NaN if none does, not even zero, and infinite if every level does. One run gives
    no interval.
    """

    level: float
    low: float
    high: float

    def __str__(self) -> str:
        if math.isnan(self.level):
            return "no level meets the rule"
        if math.isinf(self.level):
            return "every level meets the rule"
        if math.isnan(self.low):
            return f"{self.level:.6g}"
        values = attrs.astuple(self)
        level, low, high = (f"{x:,.0f}" if x >= 99.95 else f"{x:#.3g}" for x in values)
        return f"{level} (95% Monte Carlo interval {low} to {high})"


def _ranked(values: Array, share: float, z: float) -> tuple[float, float, float]:
    """The highest value with at most a `share` below it, between those `z` errors either side."""
    count, ordered = len(values), np.concatenate([[-np.inf], np.sort(values), [np.inf]])
    rank = math.floor(share * (count - (share == 0.5)) + 1e-9) + 1
    width = max(math.ceil(z * math.sqrt(count * share * (1 - share))), 1)
    low, level, high = ordered[np.clip([rank - width, rank, rank + width], 0, count + 1)]
    return float(level), float(low), float(high)


def _widening(found: Array, ranked: tuple[float, float, float], reference: Array) -> float:
    """How the interval for escapement changes because its reference is a median of the same runs.

    To first order the level's error is the sum of the two medians' errors, which are correlated.
    """
    (levels, slopes), (level, low, high) = found, ranked
    middle, lower, upper = _ranked(reference, 0.5, _Z)
    near = (levels >= low) & (levels <= high)
    if not (0 < lower < upper < np.inf and 0 <= low < high < np.inf):
        return 1.0
    relative = np.median(np.nan_to_num(slopes[near])) * math.log(upper / lower) / (high - low)
    agreement = 2 * np.mean((levels > level) == (reference > middle)) - 1
    return math.sqrt(max(1 + relative**2 + 2 * agreement * relative, 0.0))


def solve(rules: Rules, critical: Critical, reference: Array, scale: float) -> dict[str, Limit]:
    """Find each rule's level as a quantile of the levels at which single runs just meet it.

    A pilot finds where that quantile lies, so that most runs need only be placed to one side.
    `reference` holds each run's reference for escapement, and `scale` is a level of about the
    right size.
    """
    iters = len(reference)
    wanted = {
        "depletion": (True, rules.depletion, rules.probability),
        "escapement": (False, rules.escapement * float(np.median(reference)), 0.5),
    }
    wanted = {name: rule for name, rule in wanted.items() if getattr(rules, name)}
    if not wanted:
        return {}
    shares = [rule[2] for rule in wanted.values()]
    anywhere = tuple((*rule[:2], 0.0, scale) for rule in wanted.values())
    found: Any = None
    if iters > 4 * _PILOT:
        pilot = critical(anywhere, True, _PILOT)[0]
        margin = 3 + _Z * math.sqrt(_PILOT / iters)
        bounds = [_ranked(x, share, margin)[1:] for x, share in zip(pilot, shares, strict=True)]
        if np.isfinite(bounds)[:, 1].all():
            pairs = zip(anywhere, bounds, strict=True)
            found = critical(tuple((*a[:2], max(b[0], 0.0), b[1]) for a, b in pairs), False, iters)
            placed = [_ranked(x, share, _Z) for x, share in zip(found[0], shares, strict=True)]
            found = found if np.isfinite(placed).all() else None
    if found is None:
        found = critical(anywhere, True, iters)
    limits = {}
    for place, (name, share) in enumerate(zip(wanted, shares, strict=True)):
        level, low, high = ranked = _ranked(found[0, place], share, _Z)
        if name == "escapement" and (factor := _widening(found[:, place], ranked, reference)) != 1:
            low, high = level + (low - level) * factor, level + (high - level) * factor
        interval = (math.nan, math.nan) if iters == 1 or level < 0 else (max(low, 0.0), high)
        limits[name] = Limit(math.nan if level < 0 else level, *interval)
    both = np.min([attrs.astuple(limit) for limit in limits.values()], axis=0)
    return limits | {"both": Limit(*both.tolist())}
