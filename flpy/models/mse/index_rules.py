"""Rules that need only indices of abundance.

Those that scale the TAC start from the last one above zero, so a closed fishery can reopen.
"""

from collections.abc import Iterator

import attrs
import numpy as np

from flpy.classes.plain.evidence import Evidence
from flpy.models.mse.procedure import index_problems, one_index
from flpy.models.mse.scope import Scope
from flpy.models.mse.settings import Setting, count, names, setting
from flpy.numerics.arrays import Array, ratio

#: The ratio of two index means stays within this factor of one, also when one of them is zero.
_EXTREME = 1e12


def _recent(evidence: Evidence, name: str | None, years: int) -> Array:
    """The last years [year, iter] of an index, by default the stock's only one."""
    return evidence.indices[name or next(iter(evidence.indices))].total(slice(-years, None))


def _two_over_three(series: Array) -> Array:
    """The mean of the last two years over that of the three before; one if both are zero."""
    now, before = series[-2:].mean(0), series[-5:-2].mean(0)
    return np.clip(ratio(now, before, np.where(now > 0, _EXTREME, 1.0)), 1 / _EXTREME, _EXTREME)


def _scaled(evidence: Evidence, factor: Array, limit: Setting) -> Array:
    most = evidence.value(limit)
    return evidence.last_open_tac * np.clip(factor, np.maximum(1 - most, 0.0), 1 + most)


@attrs.frozen(kw_only=True)
class IndexRatioRule:
    """The TAC changes by `change` when the index has moved by more than `threshold`.

    The move is the mean of the last two years over that of the three before. A smaller move
    leaves the TAC alone or, if `gradual`, changes it in proportion.
    """

    threshold: Setting = setting(0.2, above=True)
    change: Setting = setting(0.15, high=1)
    gradual: bool = False
    index: str | None = None

    def advise(self, evidence: Evidence) -> Array:
        """The TAC."""
        moved = _two_over_three(_recent(evidence, self.index, 5))
        threshold = evidence.value(self.threshold)
        steps = (moved - 1) / threshold
        if not self.gradual:
            steps = np.sign(steps) * ((moved > 1 + threshold) | (moved < 1 - threshold))
        return _scaled(evidence, 1 + evidence.value(self.change) * steps, self.change)

    def check(self, scope: Scope) -> Iterator[str]:
        """Whether the index has five years."""
        return one_index(scope, self.index, 5)


@attrs.frozen(kw_only=True)
class PidRule:
    """The TAC is multiplied by exp(`kp` · e(0) + `ki` · Σe + `kd` · (e(0) − e(1))).

    e(j) is the logarithm of the two-over-three ratio of the index j years ago, for j from 0 to
    `memory`. `max_change` limits the relative change.
    """

    kp: Setting = setting(low=-np.inf)
    ki: Setting = setting(0.0, low=-np.inf)
    kd: Setting = setting(0.0, low=-np.inf)
    memory: int = count(1, 0)
    max_change: Setting = setting(np.inf)
    index: str | None = None

    def advise(self, evidence: Evidence) -> Array:
        """The TAC."""
        lags, value = max(self.memory, 1), evidence.value
        series = _recent(evidence, self.index, 5 + lags)
        errors = np.log([_two_over_three(series[: len(series) - j]) for j in range(lags + 1)])
        signal = value(self.kp) * errors[0] + value(self.kd) * (errors[0] - errors[1])
        signal = signal + value(self.ki) * errors[: self.memory + 1].sum(0)
        return _scaled(evidence, np.exp(np.minimum(signal, np.log(_EXTREME))), self.max_change)

    def check(self, scope: Scope) -> Iterator[str]:
        """Whether the index is long enough."""
        return one_index(scope, self.index, 5 + max(self.memory, 1))


@attrs.frozen(kw_only=True)
class IndexSlopeRule:
    """The TAC is multiplied by 1 + gain · slope, within `max_change`.

    The slope is the mean over the `indices` (by default, all) of their regression on the last
    `years`, each index weighed by its `catch_wt`. The gain is `gain_down` if that is negative,
    and otherwise `gain_up`.
    """

    gain_down: Setting = setting(2.0)
    gain_up: Setting = setting(1.0)
    max_change: Setting = setting(0.05)
    years: int = count(5, 2)
    indices: tuple[str, ...] | None = attrs.field(default=None, converter=names)

    def advise(self, evidence: Evidence) -> Array:
        """The TAC."""
        time = (np.arange(self.years) - (self.years - 1) / 2)[:, None]
        chosen = sorted(self.indices or evidence.indices)
        series = (evidence.indices[name].weighed(slice(-self.years, None)) for name in chosen)
        slope = sum((time * each).sum(0) for each in series) / (time**2).sum() / len(chosen)
        gain = np.where(slope < 0, evidence.value(self.gain_down), evidence.value(self.gain_up))
        return _scaled(evidence, 1 + gain * slope, self.max_change)

    def check(self, scope: Scope) -> Iterator[str]:
        """Whether the indices are long enough."""
        return index_problems(scope, self.indices, self.years)


@attrs.frozen(kw_only=True)
class IndexTargetRule:
    """Little's rule: the TAC is zero at `index_limit`, and `catch_target` at `index_target`.

    It follows a straight line in the mean index of the last two years, up to `max_tac`.
    """

    catch_target: Setting = setting()
    index_limit: Setting = setting()
    index_target: Setting = setting()
    max_tac: Setting = setting(np.inf)
    index: str | None = None

    def advise(self, evidence: Evidence) -> Array:
        """The TAC."""
        value, limit = evidence.value, evidence.value(self.index_limit)
        height = (_recent(evidence, self.index, 2).mean(0) - limit) / (
            value(self.index_target) - limit
        )
        return np.minimum(value(self.catch_target) * np.maximum(height, 0.0), value(self.max_tac))

    def check(self, scope: Scope) -> Iterator[str]:
        """Whether the line rises, and the index has two years."""
        if np.any(np.asarray(self.index_limit >= self.index_target)):
            yield "index_limit must be below index_target"
        yield from one_index(scope, self.index, 2)
