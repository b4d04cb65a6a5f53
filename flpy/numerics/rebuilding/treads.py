"""Local search across the steps of step recruitment.

While each year's SSB stays on one tread of the staircase, recruitment is constant and the problem
is smooth. So hold the treads, climb, and then try moving one year to the tread next to it.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import attrs
import numpy as np

from flpy.numerics.arrays import Array
from flpy.numerics.rebuilding.climb import MARGIN, Demand, Task
from flpy.numerics.rebuilding.dynamics import System
from flpy.numerics.rebuilding.objective import Probe
from flpy.numerics.rebuilding.recruits import Staircase

_MAX_MOVES = 40
_AT_EDGE = 1e-5
_RISES = 2

Climber = Callable[[Task, Array], tuple[Array, bool]]


class _Cohort(NamedTuple):
    """Recruits that arrive at `step` from the spawning that `probe` reads."""

    probe: Probe
    step: int
    stairs: Staircase


def has_steps(system: System) -> bool:
    """Whether any stock recruits by steps."""
    return any(isinstance(recruiter.curve, Staircase) for recruiter in system.recruiters)


def _cohorts(system: System) -> list[_Cohort]:
    return [
        _Cohort(Probe(stock, int(step - recruiter.lag[step])), int(step), recruiter.curve)
        for stock, recruiter in enumerate(system.recruiters)
        if isinstance(recruiter.curve, Staircase)
        for step in np.flatnonzero(recruiter.due)
    ]


def _movable(system: System, cohort: _Cohort) -> bool:
    """Whether any fishing comes before the cohort's spawning."""
    stock, step, _ = cohort.probe
    return step > 0 or (step == 0 and system.f_spwn[0][:, system.stock == stock].any())


def _neighbours(cohort: _Cohort, tread: int) -> Iterator[tuple[int, int, float]]:
    """Each tread next to this one, the side of their threshold that this one is on, and it."""
    thresholds = cohort.stairs.thresholds
    if tread > 0:
        yield tread - 1, 1, thresholds[tread - 1]
    if tread < len(thresholds):
        yield tread + 1, -1, thresholds[tread]


def _held(task: Task, cohorts: list[_Cohort], treads: tuple[int, ...]) -> Task:
    """The smooth task of plans that keep each cohort from falling off its tread."""
    system = task.system
    levels = {cohort.probe.stock: np.zeros(len(system.m)) for cohort in cohorts}
    edges = []
    for cohort, tread in zip(cohorts, treads, strict=True):
        levels[cohort.probe.stock][cohort.step] = cohort.stairs.levels[tread]
        for other, side, threshold in (
            _neighbours(cohort, tread) if _movable(system, cohort) else ()
        ):
            if cohort.stairs.levels[other] < cohort.stairs.levels[tread]:
                edges.append(Demand(cohort.probe, threshold * (1 + 10 * MARGIN * side), side=side))
    recruiters = tuple(
        recruiter.held(levels[stock]) if stock in levels else recruiter
        for stock, recruiter in enumerate(system.recruiters)
    )
    system = attrs.evolve(system, recruiters=recruiters)
    return attrs.evolve(task, system=system, demands=(*task.demands, *edges))


def _moves(task: Task, cohorts: list[_Cohort], ssb: list[float]) -> Iterator[tuple[int, int]]:
    """Cohorts pressed against a fall, and each stock's nearest to a better tread."""
    rises: dict[int, list[tuple[float, int, int]]] = {}
    for position, (cohort, spawners) in enumerate(zip(cohorts, ssb, strict=True)):
        levels, tread = cohort.stairs.levels, int(cohort.stairs.tread(np.array(spawners)))
        for other, _, threshold in _neighbours(cohort, tread):
            gap = abs(spawners / threshold - 1) if _movable(task.system, cohort) else np.inf
            if levels[other] > levels[tread] and gap < 1:
                rises.setdefault(cohort.probe.stock, []).append((gap, position, other))
            elif gap < _AT_EDGE:
                yield position, other
    for found in rises.values():
        yield from (move[1:] for move in sorted(found)[:_RISES])


def climb_treads(task: Task, x: Array, climber: Climber) -> tuple[Array, bool]:
    """Improve the controls `x` of a task of one iteration until no move of one tread helps."""
    cohorts, outcome = _cohorts(task.system), task.outcome(x)
    solved: set[tuple[int, ...]] = set()
    tried: set[tuple[int, ...]] = set()
    for _ in range(_MAX_MOVES):
        ssb = [float(outcome.path.ssb[c.probe.step, c.probe.stock, 0]) for c in cohorts]
        here = tuple(int(c.stairs.tread(np.array(s))) for c, s in zip(cohorts, ssb, strict=True))
        moved = [(*here[:at], to, *here[at + 1 :]) for at, to in _moves(task, cohorts, ssb)]
        for treads in [here] * (here not in solved) + [t for t in moved if t not in tried]:
            tried.add(treads)
            candidate, success = climber(_held(task, cohorts, treads), x)
            solved |= {treads} if success else set()
            reached = task.outcome(candidate)
            if task.merit(reached) > task.merit(outcome):
                x, outcome = candidate, reached
                break
        else:
            return x, here in solved
    return x, False
