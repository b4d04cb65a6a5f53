"""One year's catches and spawning stock as short power series in the fleets' F.

Each such quantity is a sum over ages and nodes, Σ N(a) · row(a, t) · exp(−Σ F(k) Φ(k, a, t)),
where Φ is fleet k's cumulative fishing pattern. Expanding the exponential about the middle of
Φ's range leaves sums over nodes (moments) that depend on neither N nor F, so they serve every
year and level of a run. The order is chosen from a bound on the remainder at the F in hand, and
where no order is enough, the sum is taken directly.
"""

import functools
import itertools
import math
from typing import NamedTuple

import numpy as np

from flpy.numerics.arrays import Array
from flpy.numerics.grym.newton import MAX_STEPS, helper, inlined, step

MET, CAPPED, UNSOLVED = 0, 1, 2
_REMAINDER = 1e-11
_MOST_TERMS = 600
_WIDEST = 5.0  # Alternating terms lose exp(2 × radius) of the precision.


class Years(NamedTuple):
    """The distinct kinds of year (regimes) of a batch of runs.

    Iterations come first here, so that a run's numbers lie together; a length of one is shared.
    Nodes without effort may be left out, except the last and those next to one with effort.
    """

    harvest: Array  # [iter, regime, age, node]: quadrature weight × weight × natural survival
    measures: Array  # [iter, regime, measure, age, node]: the same for spawning stock and the like
    pattern: Array  # [iter, regime, fleet, age, node]: effort × selectivity
    survival: Array  # [iter, regime, age]: natural survival through the year
    step: float
    f_max: float


class Work(NamedTuple):
    """The state of the run in hand, and scratch space."""

    reach: Array  # [order]: the largest radius that each order serves
    count: Array  # [order]: terms up to that order
    terms: Array  # [term, 2 + fleet]: parent term, fleet added, the term one lower in each fleet
    inverse: Array  # [term]: 1 / the power of the fleet added
    rows: Array  # [regime, fleet + measure, age, node]
    phi: Array  # [regime, fleet, age, node]
    exposure: Array  # [regime, fleet, age]: phi at the year's end
    survival: Array  # [regime, age]
    centre: Array  # [regime, fleet]
    built: Array  # [regime]: the order up to which moments exist
    moments: Array  # [regime, age, term × row]
    powers: Array  # [term, node]
    sums: Array  # [term × row]: moments summed over the ages in hand
    monomials: Array  # [term + 1]; the last stays zero
    value: Array  # [row]: catch per unit of F for each fleet, then the measures
    slope: Array  # [row, fleet]
    f: Array  # [fleet]
    target: Array  # [fleet]
    system: Array  # [fleet, fleet + 1]
    pinned: Array  # [fleet]
    line: Array  # [node or age]


@functools.cache
def _expansion(fleets: int) -> tuple[Array, Array, Array, Array]:
    """List the monomials in `fleets` variables by rising order, with each order's reach."""
    found: list[tuple[int, ...]] = []
    reach: list[float] = []
    count = []
    radii = np.geomspace(1e-12, _WIDEST, 4000)
    for order in range(_MOST_TERMS):
        if math.comb(order + fleets, order) > _MOST_TERMS or _WIDEST in reach:
            break
        found += itertools.combinations_with_replacement(range(fleets), order)
        bound = radii ** (order + 1) * np.exp(radii) / float(math.factorial(order + 1))
        reach.append(radii[bound <= _REMAINDER].max())
        count.append(len(found))
    place = {term: m for m, term in enumerate(found)}
    terms = np.full((len(found), 2 + fleets), len(found), np.uint64)
    inverse = np.ones(len(found))
    for m, term in enumerate(found[1:], 1):
        terms[m, :2] = place[term[:-1]], term[-1]
        inverse[m] = 1 / term.count(term[-1])
        for at, fleet in enumerate(term):
            terms[m, 2 + fleet] = place[term[:at] + term[at + 1 :]]
    return np.array(reach), np.array(count), terms, inverse


def workspace(years: Years, direct: bool = False) -> Work:
    """Allocate what the kernels need. With `direct`, every sum is taken node by node."""
    regimes, fleets, ages, nodes = years.pattern.shape[1:]
    rows = fleets + years.measures.shape[2]
    reach, count, terms, inverse = _expansion(fleets)
    return Work(
        reach=np.full_like(reach, -1.0) if direct else reach,
        count=count,
        terms=terms,
        inverse=inverse,
        rows=np.empty((regimes, rows, ages, nodes)),
        phi=np.empty((regimes, fleets, ages, nodes)),
        exposure=np.empty((regimes, fleets, ages)),
        survival=np.empty((regimes, ages)),
        centre=np.empty((regimes, fleets)),
        built=np.empty(regimes, np.int64),
        moments=np.empty((regimes, ages, len(terms) * rows)),
        powers=np.ones((len(terms), nodes)),
        sums=np.empty(len(terms) * rows),
        monomials=np.zeros(len(terms) + 1),
        value=np.empty(rows),
        slope=np.empty((rows, fleets)),
        f=np.empty(fleets),
        target=np.empty(fleets),
        system=np.empty((fleets, fleets + 1)),
        pinned=np.empty(fleets),
        line=np.empty(max(nodes, ages)),
    )


@inlined
def _decay(z: float) -> float:
    """exp(−z) for z ≥ 0, to 1e-13, in a form that the compiler can vectorise."""
    x = min(z, 200.0) * (-1 / 256)
    high = 1 / 720 + x * (1 / 5040 + x * (1 / 40320 + x * (1 / 362880 + x * (1 / 3628800))))
    y = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * high)))))
    for _ in range(8):
        y *= y
    return y


@helper
def load(years: Years, i: int, w: Work) -> None:
    """Make run `i` the run in hand. Moments are kept if all runs share their years."""
    own = len(years.harvest), len(years.measures), len(years.pattern), len(years.survival)
    if i > 0 and own[0] + own[1] + own[2] + own[3] == 4:
        return
    harvest, measures = years.harvest[i % own[0]], years.measures[i % own[1]]
    pattern, survival = years.pattern[i % own[2]], years.survival[i % own[3]]
    regimes, fleets, ages, nodes = pattern.shape
    rows, phi, half = w.rows, w.phi, years.step / 2
    for p in range(regimes):
        w.built[p] = -1
        for k in range(fleets):
            w.centre[p, k] = 0.0
            for a in range(ages):
                total, before = 0.0, -pattern[p, k, a, 0]
                for t in range(nodes):
                    total += half * (before + pattern[p, k, a, t])
                    before = pattern[p, k, a, t]
                    phi[p, k, a, t] = total
                    rows[p, k, a, t] = before * harvest[p, a, t]
                w.exposure[p, k, a] = total
                w.centre[p, k] = max(w.centre[p, k], total / 2)
        for a in range(ages):
            w.survival[p, a] = survival[p, a]
            for r in range(measures.shape[1]):
                source, copy = measures[p, r, a], rows[p, fleets + r, a]
                for t in range(nodes):
                    copy[t] = source[t]


@helper
def _build(w: Work, p: int, order: int) -> None:
    """Extend regime `p`'s moments to `order`."""
    n_rows, ages, nodes = w.rows.shape[1:]
    known = w.count[w.built[p]] if w.built[p] >= 0 else 0
    for a in range(ages):
        for m in range(w.count[order]):
            power = w.powers[m]
            if m > 0:
                parent, k = w.powers[w.terms[m, 0]], w.terms[m, 1]
                phi, centre = w.phi[p, k, a], w.centre[p, k]
                for t in range(nodes):
                    power[t] = parent[t] * (phi[t] - centre)
            for r in range(n_rows if m >= known else 0):
                row, total = w.rows[p, r, a], 0.0
                for t in range(nodes):
                    total += row[t] * power[t]
                w.moments[p, a, m * n_rows + r] = total
    w.built[p] = order


@inlined
def _cover(w: Work, p: int, numbers: Array, radius: float, order: int) -> int:
    """Sum the moments over ages to an order that serves `radius`, given those up to `order`."""
    if order >= 0 and radius <= w.reach[order]:
        return order
    last, needed = len(w.reach) - 1, 0
    while needed < last and w.reach[needed] < 1.25 * radius:
        needed += 1
    if needed > w.built[p]:
        _build(w, p, min(last, max(needed + 2, 12 if len(w.f) == 1 else 0)))
    sums, size = w.sums, w.count[needed] * len(w.value)
    for m in range(size):
        sums[m] = 0.0
    for a in range(len(numbers)):
        moments, n = w.moments[p, a], numbers[a]
        for m in range(size):
            sums[m] += n * moments[m]
    return needed


@inlined
def _by_series(w: Work, order: int, radius: float) -> None:
    """Set the values and their slopes from the summed moments, less the centres' share."""
    n_rows, fleets = w.slope.shape
    size, monomials, scale = w.count[order], w.monomials, _decay(radius)
    monomials[0] = scale
    for m in range(1, size):
        monomials[m] = -monomials[w.terms[m, 0]] * (w.f[w.terms[m, 1]] * w.inverse[m])
    for r in range(n_rows):
        sums, total = w.sums[r:], 0.0
        for m in range(size):
            total += sums[np.uint64(m * n_rows)] * monomials[m]
        w.value[r] = total
        # Slopes only steer the search, so fewer terms will do.
        for j in range(fleets if r < fleets else 0):
            total = 0.0
            for m in range(w.count[min(order, order * 2 // 3 + 1)]):
                total -= sums[np.uint64(m * n_rows)] * monomials[w.terms[m, 2 + j]]
            w.slope[r, j] = total


@helper
def _by_nodes(w: Work, p: int, numbers: Array) -> None:
    """Set the values and their slopes by the sum over every age and node."""
    n_rows, fleets = w.slope.shape
    nodes, line = w.rows.shape[3], w.line
    for r in range(n_rows):
        w.value[r] = 0.0
        for j in range(fleets):
            w.slope[r, j] = 0.0
    for a in range(len(numbers)):
        for t in range(nodes):
            line[t] = 0.0
        for j in range(fleets):
            phi, f = w.phi[p, j, a], w.f[j]
            for t in range(nodes):
                line[t] += f * phi[t]
        for t in range(nodes):
            line[t] = _decay(line[t])
        for r in range(n_rows):
            for j in range(fleets if r < fleets else 1):
                row, phi, total, moment = w.rows[p, r, a], w.phi[p, j, a], 0.0, 0.0
                for t in range(nodes):
                    total += row[t] * line[t]
                    moment += row[t] * line[t] * phi[t]
                w.value[r] += numbers[a] * total if j == 0 else 0.0
                w.slope[r, j] -= numbers[a] * moment


@inlined
def _one_fleet(w: Work, p: int, numbers: Array, f_max: float) -> bool:
    """Solve a single fleet's year in registers; False leaves it to the general method."""
    n_rows, centre, target = len(w.value), w.centre[p, 0], w.target[0]
    f, sums, order, done = w.f[0], w.sums, -1, target <= 0
    if not done:
        unfished = 0.0
        for a in range(len(numbers)):
            unfished += numbers[a] * w.moments[p, a, 0]
        if w.built[p] < 0 or not unfished > 0:
            return False
        f = min(target / unfished, f_max)
    for _ in range(12):
        if f * centre > w.reach[-1]:
            return False
        order = _cover(w, p, numbers, f * centre, order)
        scale = _decay(f * centre)
        for r in range(n_rows if done else 1):
            term, total, slope = scale, sums[r] * scale, 0.0
            for m in range(1, order + 1):
                moment = sums[np.uint64(m * n_rows + r)]
                slope -= moment * term
                term *= -f * w.inverse[m]
                total += moment * term
            w.value[r] = total
        if done:
            w.f[0] = f
            return True
        gap, rise = target - f * total, total + f * (slope - centre * total)
        moved = min(f + gap / rise, f_max) if rise > 0 else f_max
        if gap < 0 and not (rise > 0 and moved > 0):
            return False
        done = abs(moved - f) <= 1e-6 * f
        f = moved
    return False


@helper
def _any_fleets(w: Work, p: int, numbers: Array, f_max: float) -> bool:
    """Solve a year by the protected Newton method; False if it did not converge."""
    fleets, order = len(w.f), -1
    for count in range(MAX_STEPS):
        radius = 0.0
        for k in range(fleets):
            radius += w.f[k] * w.centre[p, k]
        if radius > w.reach[-1]:
            _by_nodes(w, p, numbers)
        else:
            order = _cover(w, p, numbers, radius, order)
            _by_series(w, order, radius)
            for k in range(fleets):
                for j in range(fleets):
                    w.slope[k, j] -= w.centre[p, j] * w.value[k]
        if count == MAX_STEPS - 1:
            break
        if step(count, w.f, w.value, w.slope, w.target, f_max, w.system, w.pinned):
            return True
    return False


@inlined
def fish(w: Work, p: int, numbers: Array, f_max: float, survivors: Array) -> bool:
    """Project one year of regime `p`, setting `w.f`, `w.value` and the `survivors`.

    A fleet with a positive `w.target` starts from zero and is solved for that catch; any other
    keeps its `w.f`. Returns False if the search did not converge.
    """
    fleets, ages, line = len(w.f), len(numbers), w.line
    if w.built[p] < 0 and fleets == 1 and w.reach[-1] > 0:
        _build(w, p, 12)
    solved = (fleets == 1 and _one_fleet(w, p, numbers, f_max)) or _any_fleets(w, p, numbers, f_max)
    for a in range(ages):
        line[a] = 0.0
    for k in range(fleets):
        exposure, f = w.exposure[p, k], w.f[k]
        for a in range(ages):
            line[a] += f * exposure[a]
    natural = w.survival[p]
    for a in range(ages):
        survivors[a] = numbers[a] * natural[a] * _decay(line[a])
    return solved


@inlined
def outcome(w: Work, k: int, solved: bool) -> int:
    """Say whether fleet `k` met its target in the year just fished."""
    if not solved:
        return UNSOLVED
    return CAPPED if w.f[k] * w.value[k] < w.target[k] * (1 - 1e-9) else MET
