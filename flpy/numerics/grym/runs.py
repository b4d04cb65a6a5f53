"""Whole runs of an assessment: a history, then a projection at each level of harvest."""

from typing import NamedTuple

import numpy as np

from flpy.numerics.arrays import Array
from flpy.numerics.grym.newton import helper, inlined, kernel
from flpy.numerics.grym.series import CAPPED, Work, Years, fish, load, outcome, workspace

_DOUBLINGS = 60
_REFINEMENTS = 60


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
    """Trajectories, with leading axes [iter, level] where they are results."""

    numbers: Array  # [year, age] at the start of the year; results may keep only the recruits
    measures: Array  # [year, measure]
    f: Array  # [year, fleet]
    catch: Array  # [year, fleet]
    outcome: Array  # [year, fleet]


class Search(NamedTuple):
    """Thresholds of spawning biomass, for which each run's critical level is wanted."""

    threshold: Array  # [iter, rule]
    lowest: Array  # [rule]: of the lowest spawning biomass, rather than the last
    bounds: Array  # [rule, 2]: levels between which to look
    widen: bool  # look above the upper bound too


@inlined
def _recruits(plan: Plan, i: int, y: int, ssb: float) -> float:
    recruits = plan.recruits[min(i, len(plan.recruits) - 1), y]
    if plan.known[min(i, len(plan.known) - 1), y]:
        return recruits
    ssb0, points = plan.ssb0[i], plan.response.shape[1]
    if ssb < plan.depletion * ssb0:
        recruits *= ssb / (plan.depletion * ssb0)
    if points > 1:
        table = plan.response[min(i, len(plan.response) - 1)]
        at = ssb / (ssb + ssb0 + 1e-300) * (points - 1)
        below = min(int(at), points - 2)
        recruits *= table[below] + (at - below) * (table[below + 1] - table[below])
    return recruits


@helper
def _project(
    w: Work, plan: Plan, i: int, level: float, span: tuple[int, int], f_max: float, path: Path
) -> None:
    """Fill in the years of `span`; the row of numbers after the last holds its survivors."""
    fleets, last = len(w.f), path.numbers.shape[1] - 2
    fixed, unit = plan.fixed[min(i, len(plan.fixed) - 1)], plan.unit[min(i, len(plan.unit) - 1)]
    for y in range(span[0], span[1]):
        numbers, older = path.numbers[y, :-1], path.numbers[y + 1]
        if y > 0:
            numbers[0] = _recruits(plan, i, y, path.measures[max(y - plan.lag, 0), 0])
            if plan.plusgroup and last == 0:
                numbers[0] += path.numbers[y, 1]
        for k in range(fleets):
            wanted = fixed[y, k] + level * unit[k]
            w.f[k] = min(wanted, f_max) if plan.by_f[y, k] else 0.0
            w.target[k] = 0.0 if plan.by_f[y, k] else wanted
        solved = fish(w, plan.regime[y], numbers, f_max, older[1:])
        if plan.plusgroup and last > 0:
            older[last] += older[last + 1]
        for k in range(fleets):
            over = plan.by_f[y, k] and fixed[y, k] + level * unit[k] > f_max
            path.f[y, k] = w.f[k]
            path.catch[y, k] = w.f[k] * w.value[k]
            path.outcome[y, k] = CAPPED if over else outcome(w, k, solved)
        for r in range(path.measures.shape[1]):
            path.measures[y, r] = w.value[fleets + r]


@helper
def _critical(
    w: Work, plan: Plan, i: int, search: Search, rule: int, f_max: float, path: Path
) -> tuple[float, float]:
    """The level at which run `i` meets a threshold, and its derivative by the threshold's log.

    The level is −inf or inf if it lies below or above the levels searched.
    """
    years, unit = len(plan.regime), plan.unit[min(i, len(plan.unit) - 1)]
    threshold = search.threshold[i, rule]
    low, high = search.bounds[rule, 0], search.bounds[rule, 1]
    above, below, side = np.nan, np.nan, 0
    level, before, gap_before = high, np.nan, np.nan
    for _ in range(_DOUBLINGS + _REFINEMENTS):
        _project(w, plan, i, level, (plan.start, years), f_max, path)
        ssb, spent = path.measures[years - 1, 0], True
        for y in range(plan.watch if search.lowest[rule] else years, years):
            ssb = min(ssb, path.measures[y, 0])
        gap = ssb - threshold
        slope = (gap - gap_before) / (level - before)
        before, gap_before = level, gap
        if gap >= 0:
            below *= 0.5 if side > 0 and gap > 0.2 * above else 1.0
            low, above, side = level, gap, 1
        else:
            above *= 0.5 if side < 0 and gap < 0.2 * below else 1.0
            high, below, side = level, gap, -1
        if below != below:
            for y in range(plan.start, years):
                for k in range(len(unit)):
                    spent = spent and (unit[k] == 0 or path.outcome[y, k] == CAPPED)
            if spent or not search.widen:
                return np.inf, 0.0
            level *= 2
        elif above != above:
            if level == low:
                return -np.inf, 0.0
            level = low
        else:
            level = level - gap / slope
            if not low <= level <= high:
                level = low + (high - low) * above / (above - below)
            if abs(gap) <= 1e-5 * threshold or high - low <= 1e-9 * high:
                return level, threshold / slope
    return (np.inf if below != below else level), 0.0


@kernel
def _run(
    years: Years,
    plan: Plan,
    levels: Array,
    search: Search,
    w: Work,
    path: Path,
    out: Path,
    found: Array,
) -> None:
    n_years = len(plan.regime)
    for i in range(len(plan.ssb0)):
        load(years, i, w)
        first = plan.numbers[min(i, len(plan.numbers) - 1)]
        for a in range(len(first)):
            path.numbers[0, a] = first[a]
        _project(w, plan, i, 0.0, (plan.start - plan.start, plan.start), years.f_max, path)
        for at in range(len(levels)):
            _project(w, plan, i, levels[at], (plan.start, n_years), years.f_max, path)
            for y in range(n_years):
                for a in range(out.numbers.shape[3]):
                    out.numbers[i, at, y, a] = path.numbers[y, a]
                for r in range(path.measures.shape[1]):
                    out.measures[i, at, y, r] = path.measures[y, r]
                for k in range(len(w.f)):
                    out.f[i, at, y, k] = path.f[y, k]
                    out.catch[i, at, y, k] = path.catch[y, k]
                    out.outcome[i, at, y, k] = path.outcome[y, k]
        for rule in range(len(search.lowest)):
            level, slope = _critical(w, plan, i, search, rule, years.f_max, path)
            found[i, rule, 0] = level
            found[i, rule, 1] = slope


def _paths(lead: tuple[int, ...], ages: int, measures: int, fleets: int) -> Path:
    floats = (np.empty((*lead, size)) for size in (ages, measures, fleets, fleets))
    return Path._make([*floats, np.empty((*lead, fleets), np.int8)])


def run(
    years: Years,
    plan: Plan,
    levels: Array,
    search: Search | None = None,
    at_age: bool = False,
    direct: bool = False,
) -> tuple[Path, Array]:
    """Project every run at each of the `levels`, and search for its critical levels.

    Returns the paths [iter, level, year, ...], and [iter, rule, (level, derivative)].
    """
    iters, n_years = len(plan.ssb0), len(plan.regime)
    fleets, ages = years.pattern.shape[2:4]
    measures = years.measures.shape[2]
    if search is None:
        search = Search(np.empty((iters, 0)), np.empty(0, bool), np.empty((0, 2)), False)
    path = _paths((n_years + 1,), ages + 1, measures, fleets)
    out = _paths((iters, len(levels), n_years), ages if at_age else 1, measures, fleets)
    found = np.empty((iters, len(search.lowest), 2))
    _run(years, plan, np.array(levels, float), search, workspace(years, direct), path, out, found)
    return out, found
