"""The search for the best plan: several starts, unreachable targets, and what each target costs."""

from collections.abc import Callable

import attrs
import numpy as np

from flpy.numerics.arrays import Array, ratio
from flpy.numerics.rebuilding.climb import MARGIN, Demand, Task, climb
from flpy.numerics.rebuilding.dynamics import System, project
from flpy.numerics.rebuilding.objective import Probe, assured, read
from flpy.numerics.rebuilding.starts import starting_points
from flpy.numerics.rebuilding.treads import climb_treads, has_steps

_CORNER_WIDTHS = (2e-2, 1e-3, 5e-5)  # of the smoothing term, as shares of the landings
_STEP_WIDTHS = (0.2, 0.03)  # of step recruitment over many iterations, as shares of a threshold
_MAX_CORRECTIONS = 8
_CLOSE = 1e-5
_SLACK = 1e-3  # a target exceeded by more than this share is not binding

Exact = Callable[[Array], Array]


@attrs.frozen(eq=False, kw_only=True)
class Found:
    """The best controls, and for each demand what dropping it would add to landings and value."""

    x: Array
    converged: bool
    yield_cost: Array
    value_cost: Array


def _rounded(task: Task, width: float) -> Task:
    recruiters = tuple(recruiter.rounded(width) for recruiter in task.system.recruiters)
    return attrs.evolve(task, system=attrs.evolve(task.system, recruiters=recruiters))


def _climb_corners(task: Task, x: Array, rough: bool) -> tuple[Array, bool]:
    """Climb, sharpening the corners of the smoothing term by stages; if `rough`, only the first."""
    tolerance = 1e-9 if task.system.iterations == 1 else 1e-7
    if not task.goal.smoothing.any():
        return climb(task, x, tolerance)
    for width in _CORNER_WIDTHS[: 1 if rough else None]:
        rounded = attrs.evolve(task, rounding=task.rounding * width)
        x, converged = climb(rounded, x, max(tolerance, width * 1e-4))
    return x, converged


def _exactly(task: Task) -> Task:
    """The task by which candidates are ranked."""
    if has_steps(task.system) and task.system.iterations > 1:
        task = _rounded(task, _STEP_WIDTHS[-1])
    return attrs.evolve(task, rounding=0.0) if task.goal.smoothing.any() else task


def _improve(task: Task, x: Array, cold: bool = False, rough: bool = False) -> tuple[Array, bool]:
    """Climb to a local optimum; a `cold` start first climbs with any steps well rounded off."""
    if not has_steps(task.system):
        return _climb_corners(task, x, rough)
    if cold:
        x, _ = _climb_corners(_rounded(task, _STEP_WIDTHS[0]), x, True)
    if task.system.iterations > 1:
        return _climb_corners(_rounded(task, _STEP_WIDTHS[-1]), x, rough)

    def climber(held: Task, start: Array) -> tuple[Array, bool]:
        return _climb_corners(attrs.evolve(held, rounding=task.rounding), start, rough)

    return climb_treads(_exactly(task), x, climber)


def _best(task: Task, starts: list[Array]) -> tuple[Array, bool]:
    """The best of the optima reached from `starts`; of equals, one whose search converged."""
    judge = _exactly(task)

    def merit(found: tuple[Array, bool]) -> tuple[float, float]:
        missed, value = judge.merit(judge.outcome(found[0]))
        return missed, value + found[1] * 1e-7 * task.scale

    best = max((_improve(task, x, n == 0, rough=True) for n, x in enumerate(starts)), key=merit)
    return _improve(task, best[0]) if task.goal.smoothing.any() else best


def _aimed(task: Task, levels: Array) -> Task:
    demands = (d._replace(level=level) for d, level in zip(task.demands, levels, strict=True))
    return attrs.evolve(task, demands=tuple(demands))


def _safest(task: Task, starts: list[Array], exact: Exact) -> tuple[Array, Array]:
    """Controls that meet the constraints or come nearest to them, and the levels they reach.

    That is not always the least fishing: a prey may need its predator to be fished.
    """
    hard = np.array([np.isinf(d.penalty) for d in task.demands], bool)
    wanted = np.array([d.level for d in task.demands])[hard]

    def short(levels: Array) -> float:
        return np.maximum(1 - levels[hard] / wanted, 0.0).sum()

    x, levels = task.space.least, exact(task.space.least)
    if not short(levels):
        return x, levels
    aims = [
        Demand(d.probe, d.level * (1 + 10 * _SLACK), 1 / d.level)
        for d in task.demands
        if np.isinf(d.penalty)
    ]
    goal, nothing = task.goal, np.zeros_like
    idle = attrs.evolve(goal, counted=nothing(goal.counted), cost=nothing(goal.cost))
    idle = attrs.evolve(idle, smoothing=nothing(goal.smoothing))
    nearest, _ = _best(attrs.evolve(task, goal=idle, demands=tuple(aims), scale=1.0), [x, *starts])
    reached = exact(nearest)
    return (nearest, reached) if short(reached) < short(levels) - MARGIN else (x, levels)


def _on_target(
    task: Task, starts: list[Array], safe: Array, exact: Exact
) -> tuple[Task, Array, bool]:
    """Search, shifting what is asked of the smooth stand-ins until the exact levels are met."""
    wanted = np.array([d.level for d in task.demands])

    def shifted(smooth: Array, levels: Array) -> Task:
        return _aimed(task, wanted * (1 + margin) * ratio(smooth, levels, 1.0).clip(1e-3, 1e3))

    safest = exact(safe)
    margin = np.clip(ratio(safest, wanted) - 1 - 2 * MARGIN, 0.0, _CLOSE)
    task = shifted(_exactly(task).outcome(safe).levels, safest)
    x, converged = _best(task, starts)
    for _ in range(_MAX_CORRECTIONS):
        smooth, levels = _exactly(task).outcome(x).levels, exact(x)
        asked = np.array([d.level for d in task.demands])
        pressed = np.abs(smooth / asked - 1) < _CLOSE
        short = (levels < wanted) & (smooth > asked * (1 - _CLOSE))
        if not (short | (pressed & (levels > wanted * (1 + 2 * _CLOSE)))).any():
            break
        task = shifted(smooth, levels)
        x, converged = _improve(task, x)
    return task, x, converged


def _repaired(x: Array, safe: Array, floors: Array, exact: Exact) -> tuple[Array, bool]:
    """Move `x` towards `safe` until its levels reach `floors`; say whether it hardly moved."""
    for share in (0.0, *np.logspace(-7, -0.5, 14)):
        moved = x + share * (safe - x)
        if (exact(moved) >= floors).all():
            return moved, share <= _SLACK or np.allclose(x, safe, rtol=0.0, atol=_CLOSE)
    return safe, np.allclose(x, safe, rtol=0.0, atol=_CLOSE)


def _costs(task: Task, x: Array) -> Array:
    """[2, demand]: the landings and the value gained by dropping each demand in turn."""
    judge = _exactly(task)
    kept = judge.outcome(x)
    costs = np.zeros((2, len(task.demands)))
    for at, demand in enumerate(task.demands):
        if kept.levels[at] > demand.level * (1 + _SLACK):
            continue
        freed = attrs.evolve(task, demands=task.demands[:at] + task.demands[at + 1 :])
        free_judge = _exactly(freed)
        dropped = free_judge.outcome(_improve(freed, x)[0])
        if free_judge.merit(dropped) > freed.merits(np.delete(kept.levels, at), kept.value):
            landings = ((dropped.landings - kept.landings) * task.goal.counted).sum((0, 1))
            costs[:, at] = landings.mean(), dropped.value - kept.value
    return costs


def search(task: Task, starts: int, exact: Exact | None = None) -> Found:
    """Find the best controls. A constraint that cannot be met is approached as nearly as can be.

    Parameters
    ----------
    exact
        Gives the level that controls reach for each demand with the goal's probability, over all
        the iterations of a run. The task's system may hold only a sample of them.
    """
    plain = attrs.evolve(task, rounding=0.0)
    reach = exact or (lambda x: assured(plain.outcome(x).each, task.goal.probability))
    beginnings = starting_points(plain, starts)
    typical = plain.outcome(beginnings[0])
    earned = typical.revenue if task.goal.money else typical.landings
    scale = earned.sum((0, 1)).mean() + (task.goal.cost * typical.directed).sum()
    task = attrs.evolve(task, scale=scale or 1.0, rounding=typical.landings.mean((0, 2))[:, None])

    safe, safe_levels = _safest(task, beginnings[1:], reach)
    wanted = np.array([d.level for d in task.demands])
    hard = np.array([np.isinf(d.penalty) for d in task.demands], bool)
    floors = np.where(safe_levels < wanted, safe_levels * (1 - 2 * MARGIN), wanted)
    alive = ~hard | (floors > 0)  # nothing can be asked of a stock that is extinct in any case
    task = _aimed(task, np.where(hard, floors, wanted))
    task = attrs.evolve(task, demands=tuple(d for d in task.demands if d.level > 0))

    if task.system.iterations > 1:
        task, x, converged = _on_target(task, beginnings, safe, lambda x: reach(x)[alive])
    else:
        x, converged = _best(task, beginnings)
    x, intact = _repaired(x, safe, np.where(hard, floors, 0.0), reach)
    costs = np.zeros((2, len(wanted)))
    costs[:, alive] = _costs(task, x)
    return Found(
        x=x, converged=bool(converged and intact), yield_cost=costs[0], value_cost=costs[1]
    )


def unfished_levels(system: System, probes: list[Probe], probability: float) -> Array:
    """[probe]: the level reached with this probability when nobody fishes."""
    idle = np.zeros((system.plan_year[-1] + 1, system.pattern.shape[1]))
    return assured(read(system, project(system, idle), probes), probability)
