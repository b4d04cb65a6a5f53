"""One local search for the best plan, by sequential quadratic programming."""

from typing import Any, NamedTuple

import attrs
import numpy as np

from flpy.numerics.arrays import Array
from flpy.numerics.rebuilding.dynamics import System
from flpy.numerics.rebuilding.linear import nearest
from flpy.numerics.rebuilding.objective import Goal, Outcome, Probe

MARGIN = 1e-8  # a level is aimed at from this share above it, so that rounding does not miss it
MAX_STEPS = 500
_TINY = 1e-30
_TYPICAL_F = 0.2
_NO_FISHING = 1e-7
_WELL_SHORT = 1e-4
_PATIENCE = 5  # steps that come no nearer to demands that are missed by more than _WELL_SHORT


@attrs.frozen(eq=False, kw_only=True)
class Space:
    """The plans to choose from.

    Controls `x` between `lower` and `upper`, with `rows @ x <= limits`, give the directed F
    `design @ x`; `design` is [year, line, control], and `line` names each control's line.
    A row is all zero or more (a ceiling) or all zero or less (a floor). `least` is the least
    fishing that is allowed: `lower`, unless there are floors.
    """

    design: Array
    line: Array
    lower: Array
    upper: Array
    rows: Array
    limits: Array
    least: Array

    def inside(self, x: Array) -> Array:
        """Move `x` just far enough to meet every limit: towards `least`, if it is above that."""
        x = np.clip(x, self.lower, self.upper)
        if (x < self.least).any():
            x = np.where(x - self.lower < _NO_FISHING, self.lower, x)
            found = nearest(x, self.rows, self.limits, self.lower, self.upper)
            return self.least if found is None else found
        rise = x - self.least
        rise[rise < _NO_FISHING] = 0.0
        used, room = self.rows @ rise, np.maximum(self.limits - self.rows @ self.least, 0.0)
        over = used > room
        shrink = np.where(self.rows[over] > 0, (room[over] / used[over])[:, None], 1.0)
        return self.least + rise * shrink.min(0, initial=1.0)


class Demand(NamedTuple):
    """A level to reach (`side` 1) or to stay under (−1).

    `penalty` is the price of each unit short of the level; an infinite one makes it a constraint.
    """

    probe: Probe
    level: float
    penalty: float = np.inf
    side: int = 1


@attrs.frozen(eq=False, kw_only=True)
class Task:
    """What to maximise, where, and under which demands; `scale` is the objective's size."""

    system: System
    goal: Goal
    space: Space
    demands: tuple[Demand, ...]
    scale: float = 1.0
    rounding: Array | float = 0.0
    _latest: dict[bytes, Outcome] = attrs.field(init=False, factory=dict)

    def outcome(self, x: Array) -> Outcome:
        """Project and score the controls `x`."""
        if x.tobytes() not in self._latest:
            probes = [demand.probe for demand in self.demands]
            found = Outcome(self.system, self.goal, self.space.design @ x, probes, self.rounding)
            self._latest.clear()
            self._latest[x.tobytes()] = found
        return self._latest[x.tobytes()]

    def merits(self, levels: Array, value: Any) -> tuple[Any, Any]:
        """Ways to rank plans: first by how near they come to the constraints, then by value.

        `levels` has the demands on its first axis; the value is returned with its penalties.
        """
        missed = 0.0 * value
        for demand, level in zip(self.demands, levels, strict=True):
            short = np.maximum(demand.side * (demand.level - level), 0.0)
            if np.isinf(demand.penalty):
                missed = missed + short / demand.level
            else:
                value = value - demand.penalty * short
        return -missed * (missed > 100 * MARGIN), value

    def merit(self, outcome: Outcome) -> tuple[float, float]:
        """`merits` of one plan."""
        return self.merits(outcome.levels, outcome.value)


class _Programme:
    """A task in the optimiser's terms: scaled controls, then a slack for each priced demand.

    The slack is the share of the level that is missed, so a penalty needs no rounding off.
    """

    def __init__(self, task: Task) -> None:
        self.task, self.count = task, len(task.space.lower)
        terms = np.array([demand[1:] for demand in task.demands]).reshape(-1, 3)
        self.level, penalty, self.side = terms.T
        priced = np.isfinite(penalty)
        self.slack = np.eye(len(priced))[:, priced]
        # The optimiser starts from unit curvature in every control.
        self.scale = task.scale / self.count
        self.prices = (penalty * self.level)[priced] / self.scale
        self.design = task.space.design.reshape(-1, self.count) * _TYPICAL_F

    def controls(self, v: Array) -> Array:
        return v[: self.count] * _TYPICAL_F

    def outcome(self, v: Array) -> Outcome:
        return self.task.outcome(np.maximum(self.controls(v), 0.0))

    def start(self, x: Array) -> Array:
        v = x / _TYPICAL_F
        return np.append(v, np.maximum(1 - self.outcome(v).levels / self.level, 0.0) @ self.slack)

    def slopes(self, v: Array) -> Array:
        found = self.outcome(v).slopes
        return found.reshape(len(found), -1) @ self.design

    def loss(self, v: Array) -> float:
        return self.prices @ v[self.count :] - self.outcome(v).value / self.scale

    def loss_slope(self, v: Array) -> Array:
        return np.append(-self.slopes(v)[0] / self.scale, self.prices)

    def _share(self, v: Array) -> Array:
        slack = self.slack @ np.maximum(v[self.count :], 0.0)
        return self.outcome(v).levels / self.level + slack + _TINY

    def room(self, v: Array) -> Array:
        """What is left of each demand (on a log scale, where it is nearly linear) and limit."""
        space = self.task.space
        demands = self.side * np.log(self._share(v)) - MARGIN
        return np.append(demands, space.limits - space.rows @ self.controls(v))

    def room_slope(self, v: Array) -> Array:
        rows = self.task.space.rows * -_TYPICAL_F
        share = np.hstack([self.slopes(v)[1:] / self.level[:, None], self.slack])
        limits = np.hstack([rows, np.zeros((len(rows), len(self.prices)))])
        return np.vstack([share * (self.side / self._share(v))[:, None], limits])


def climb(task: Task, x: Array, tolerance: float = 1e-9) -> tuple[Array, bool]:
    """Climb from the controls `x` to a local optimum; also say whether the search converged."""
    from scipy.optimize import minimize

    space = task.space
    if not len(x):
        return x, True
    programme = _Programme(task)
    bounds = list(zip(space.lower / _TYPICAL_F, space.upper / _TYPICAL_F, strict=True))
    constraints = {"type": "ineq", "fun": programme.room, "jac": programme.room_slope}
    best, stalled = np.inf, 0

    def give_up_if_infeasible(v: Array) -> None:
        nonlocal best, stalled
        missed = -programme.room(v).min(initial=0.0)
        stalled = stalled + 1 if missed > max(_WELL_SHORT, 0.99 * best) else 0
        best = min(best, missed) if missed > _WELL_SHORT else np.inf
        if stalled >= _PATIENCE:
            raise StopIteration

    for _ in range(2):  # a failed line search usually recovers once its curvature is forgotten
        found = minimize(
            programme.loss,
            programme.start(x),
            jac=programme.loss_slope,
            method="SLSQP",
            bounds=bounds + [(0.0, 2.0)] * len(programme.prices),
            constraints=constraints if task.demands or len(space.rows) else (),
            callback=give_up_if_infeasible,
            options={"maxiter": MAX_STEPS, "ftol": tolerance},
        )
        x = space.inside(np.nan_to_num(programme.controls(found.x)))
        if found.success or stalled >= _PATIENCE:
            break
    return x, bool(found.success)
