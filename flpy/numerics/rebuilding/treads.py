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


def _held(task: Task, cohorts: list[_Cohort], treads: list[int]) -> Task:
    """The smooth task of plans that put each cohort on its tread."""
    system = task.system
    levels = {cohort.probe.stock: np.zeros(len(system.m)) for cohort in cohorts}
    edges = []
    for cohort, tread in zip(cohorts, treads, strict=True):
        levels[cohort.probe.stock][cohort.step] = cohort.stairs.levels[tread]
        if _movable(system, cohort):
            thresholds = cohort.stairs.thresholds
            edges += [Demand(cohort.probe, e * (1 + 10 * MARGIN)) for e in thresholds[:tread][-1:]]
            edges += [
                Demand(cohort.probe, e * (1 - 10 * MARGIN), side=-1) for e in thresholds[tread:][:1]
            ]
    recruiters = tuple(
        recruiter.held(levels[stock]) if stock in levels else recruiter
        for stock, recruiter in enumerate(system.recruiters)
    )
    system = attrs.evolve(system, recruiters=recruiters)
    return attrs.evolve(task, system=system, demands=(*task.demands, *edges))


def _moves(task: Task, cohorts: list[_Cohort], ssb: list[float]) -> Iterator[tuple[int, int]]:
    """Cohorts pressed against an edge, and each stock's nearest to a better tread."""
    nearest: dict[int, tuple[float, int, int]] = {}
    for position, (cohort, spawners) in enumerate(zip(cohorts, ssb, strict=True)):
        stairs, stock = cohort.stairs, cohort.probe.stock
        tread = int(stairs.tread(np.array(spawners)))
        for other in (tread - 1, tread + 1):
            if not (0 <= other < len(stairs.levels) and _movable(task.system, cohort)):
                continue
            gap = abs(spawners / stairs.thresholds[min(tread, other)] - 1)
            if gap < _AT_EDGE:
                yield position, other
            elif stairs.levels[other] > stairs.levels[tread]:
                nearest[stock] = min(nearest.get(stock, (np.inf, 0, 0)), (gap, position, other))
    yield from (move[1:] for move in nearest.values())


def climb_treads(task: Task, x: Array, climber: Climber) -> tuple[Array, bool]:
    """Improve the controls `x` of a task of one iteration until no move of one tread helps."""
    cohorts, converged = _cohorts(task.system), False
    outcome = task.outcome(x)
    tried: set[tuple[int, ...]] = set()
    for _ in range(_MAX_MOVES):
        ssb = [float(outcome.path.ssb[c.probe.step, c.probe.stock, 0]) for c in cohorts]
        here = [int(c.stairs.tread(np.array(s))) for c, s in zip(cohorts, ssb, strict=True)]
        moved = ([*here[:at], to, *here[at + 1 :]] for at, to in _moves(task, cohorts, ssb))
        for treads in (here, *moved):
            if tuple(treads) in tried:
                continue
            tried.add(tuple(treads))
            candidate, success = climber(_held(task, cohorts, treads), x)
            reached = outcome if np.array_equal(candidate, x) else task.outcome(candidate)
            converged = converged or (success and treads is here)
            if task.merit(reached) > task.merit(outcome):
                x, outcome, converged = candidate, reached, success
                break
        else:
            return x, converged
    return x, False
