"""Whole runs of an assessment: a history, then a projection at each level of harvest."""

from typing import NamedTuple

import numpy as np

from flpy.numerics.arrays import Array
from flpy.numerics.grym.compiled import Pointer, helper, kernel, pasted, pointers, row
from flpy.numerics.grym.series import Work, Years, fish, load, workspace

MET, CAPPED, UNSOLVED = 0, 1, 2
_MOST_TRIALS = 120


class Plan(NamedTuple):
    """What happens in each year of a batch of runs. Iterations come first; one is shared."""

    numbers: Array  # [iter, age]: at the start of year 0
    recruits: Array  # [iter, year]: before any effect of the spawning stock
    known: Array  # [iter, year]: recruitment that is data, and feels no such effect
    response: Array  # [iter, point]: recruitment factor at equal steps of status / (1 + status)
    ssb0: Array  # [iter], never shared
    fixed: Array  # [iter, year, fleet]: catch or F that does not depend on the level
    unit: Array  # [iter, fleet]: catch or F for each unit of the level, from year `start`
    by_f: Array  # [year, fleet]: whether the two above are F
    regime: Array  # [year]
    start: int  # first year at the level
    watch: int  # first year that counts towards depletion
    lag: int
    plusgroup: bool
    depletion: float  # status below which recruitment falls in proportion; zero for none


class Path(NamedTuple):
    """Trajectories. Each array has the leading axes [iter, level, year]."""

    measures: Array  # [measure]
    f: Array  # [fleet]
    catch: Array  # [fleet]
    outcome: Array  # [fleet]
    numbers: Array  # [age] at the start of the year, or the recruits alone


class Search(NamedTuple):
    """Thresholds of spawning biomass, for which each run's critical level is wanted."""

    threshold: Array  # [iter, rule]
    lowest: Array  # [rule]: of the lowest spawning biomass, rather than the last
    bounds: Array  # [rule, 2]: levels between which to look
    widen: bool  # look above the upper bound too


class _Sizes(NamedTuple):
    iters: int
    years: int
    levels: int
    rules: int
    points: int  # of the response
    record: int  # a year's values, in the order of `Path`, and then its oldest survivors
    kept: int  # how many of them are results


@helper
def _response(table: Pointer, points: int, depletion: float, ssb: float, ssb0: float) -> float:
    """The factor by which the spawning stock changes recruitment."""
    factor = ssb / (depletion * ssb0) if ssb < depletion * ssb0 else 1.0
    if points > 1:
        at = ssb / (ssb + ssb0 + 1e-300) * (points - 1)
        below = min(int(at), points - 2) if at > 0 else 0
        factor *= table[below] + (at - below) * (table[below + 1] - table[below])
    return factor


@pasted
def _year(w: Work, plan: Plan, n: _Sizes, i: int, y: int, level: float, path: Pointer) -> bool:
    """Fill in year `y` of the path; True if the level was out of every fleet's reach."""
    fleets, ages, measures, spent = w.fleets, w.ages, w.rows - w.fleets, True
    record, at = row(path, y, n.record), i * n.years + y
    numbers = row(record, 1, measures + 3 * fleets)
    if y > 0:
        ssb, recruits = path[max(y - plan.lag, 0) * n.record], plan.recruits[at]
        if not plan.known[at]:
            table = row(plan.response, i, n.points)
            recruits *= _response(table, n.points, plan.depletion, ssb, plan.ssb0[i])
        numbers[0] = recruits + (numbers[1] if plan.plusgroup and ages == 1 else 0.0)
    for k in range(fleets):
        wanted = plan.fixed[at * fleets + k] + level * plan.unit[i * fleets + k]
        w.f[k] = min(wanted, w.f_max) if plan.by_f[y * fleets + k] else 0.0
        w.target[k] = 0.0 if plan.by_f[y * fleets + k] else wanted
        record[measures + k] = wanted
    older = row(numbers, 1, n.record)
    solved = fish(w, i, plan.regime[y], numbers, row(older, 1, 1))
    if plan.plusgroup and ages > 1:
        older[ages - 1] += older[ages]
    for r in range(measures):
        record[r] = w.value[fleets + r]
    for k in range(fleets):
        f, catch, place = w.f[k], w.f[k] * w.value[k], measures + k
        short = (f if plan.by_f[y * fleets + k] else catch) < record[place] * (1 - 1e-9)
        record[place], record[place + fleets] = f, catch
        record[place + 2 * fleets] = UNSOLVED if not solved else CAPPED if short else MET
        spent = spent and (short or plan.unit[i * fleets + k] == 0)
    return spent


@helper
def _refine(
    state: Pointer, level: float, gap: float, spent: bool, widen: bool
) -> tuple[float, bool]:
    """The next level to try, given the relative `gap` at the last, and whether it is the answer.

    This is the secant method within a bracket (regula falsi, as in the Illinois variant, where
    it would leave it). `state` holds the bracket, the gaps at its ends, the last level and gap,
    and the slope. The answer is −inf or inf if it lies below or above the levels searched.
    """
    low, high, above, below, before = state[0], state[1], state[2], state[3], state[5]
    slope = (gap - before) / (level - state[4])
    if gap >= 0:
        below *= 0.5 if before >= 0 and gap > 0.2 * above else 1.0
        low, above = level, gap
    else:
        above *= 0.5 if before < 0 and gap < 0.2 * below else 1.0
        high, below = level, gap
    state[0], state[1], state[2], state[3] = low, high, above, below
    state[4], state[5], state[6] = level, gap, slope
    if below != below:
        return (np.inf, True) if spent or not widen else (2 * level, False)
    if above != above:
        return (-np.inf, True) if level == low else (low, False)
    level -= gap / slope
    if not low <= level <= high:
        level = low + (high - low) * above / (above - below)
    return level, abs(gap) <= 1e-5 or high - low <= 1e-9 * high


@kernel
def _run(work: Work, given: Plan, asked: Search, n: _Sizes, arrays: tuple[Array, ...]) -> None:
    w, plan, search = pointers(work), pointers(given), pointers(asked)
    levels, path, out, found, state = pointers(arrays)
    for i in range(n.iters):
        load(w, i)
        for a in range(w.ages):
            path[w.rows + 2 * w.fleets + a] = plan.numbers[i * w.ages + a]
        # The history, each level, then each rule's search: one loop, to compile one projection.
        for job in range(-1, n.levels + n.rules):
            rule, first, stop, level = job - n.levels, plan.start, n.years, 0.0
            if job < 0:
                first, stop = 0, plan.start
            elif rule < 0:
                level = levels[job]
            else:
                state[0], level = search.bounds[2 * rule], search.bounds[2 * rule + 1]
                state[2] = state[3] = state[4] = state[5] = np.nan
            for _ in range(_MOST_TRIALS):
                spent = 0
                for y in range(first, stop):
                    spent += _year(w, plan, n, i, y, level, path)
                if rule < 0:
                    break
                at, ssb = i * n.rules + rule, np.inf
                for y in range(plan.watch if search.lowest[rule] else n.years - 1, n.years):
                    ssb = min(ssb, path[y * n.record])
                gap = min(ssb / search.threshold[at], 1e9) - 1 if ssb > 0 else -1.0
                level, done = _refine(state, level, gap, spent == stop - first, search.widen)
                found[2 * at], found[2 * at + 1] = level, 1 / state[6]
                if done:
                    break
            for y in range(n.years if job >= 0 > rule else 0):
                kept = row(out, (i * n.levels + job) * n.years + y, n.kept)
                for place in range(n.kept):
                    kept[place] = path[y * n.record + place]


def run(
    years: Years,
    plan: Plan,
    levels: Array,
    search: Search | None = None,
    at_age: bool = False,
    direct: bool = False,
) -> tuple[Path, Array]:
    """Project every run at each of the `levels`, and search for its critical levels.

    Returns the paths, and [iter, rule, 2]: each critical level, with its derivative by the
    logarithm of the threshold.
    """
    work, iters, n_years = workspace(years, direct), len(plan.ssb0), len(plan.regime)
    if search is None:
        search = Search(np.empty((iters, 0)), np.empty(0, bool), np.empty((0, 2)), False)
    ages, fleets, points = work.ages, work.fleets, plan.response.shape[1]
    shapes = (ages,), (n_years,), (n_years,), (points,), (), (n_years, fleets), (fleets,)
    by_run = [np.broadcast_to(x, (iters, *s)).copy() for x, s in zip(plan[:7], shapes, strict=True)]
    splits = np.cumsum([work.rows - fleets, fleets, fleets, fleets]).tolist()
    record, kept = splits[-1] + ages + 1, splits[-1] + (ages if at_age else 1)
    sizes = _Sizes(iters, n_years, len(levels), len(search.lowest), points, record, kept)
    out, found = np.empty((iters, len(levels), n_years, kept)), np.empty((iters, sizes.rules, 2))
    arrays = np.array(levels, float), np.empty((n_years + 1, record)), out, found, np.empty(7)
    _run(work, Plan._make([*by_run, *plan[len(by_run) :]]), search, sizes, arrays)
    return Path._make(np.split(out, splits, axis=-1)), found
