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
from flpy.numerics.grym.compiled import Pointer, helper, pasted, row
from flpy.numerics.grym.newton import MAX_STEPS, TOLERANCE, step

_REMAINDER = 1e-11
_MOST_TERMS = 600
_FIRST_ORDER = 8  # With one fleet, whose terms are few, start at an order that mostly serves.
_WIDEST = 5.0  # Alternating terms lose exp(2 × radius) of the precision.


class Years(NamedTuple):
    """The distinct kinds of year (regimes) of a batch of runs.

    Iterations come first here, so that a run's numbers lie together; a length of one is shared.
    Nodes without effort may be left out, except the last and those next to one with effort.
    """

    harvest: Array  # [iter, regime, age, node]: quadrature weight × weight × natural survival
    measures: Array  # [iter, regime, measure, age, node]: the same for the spawning stock
    pattern: Array  # [iter, regime, fleet, age, node]: effort × selectivity
    survival: Array  # [iter, regime, age]: natural survival through the year
    spawning: int  # where the nodes of the measures begin among the others
    step: float
    f_max: float


class Work(NamedTuple):
    """The sizes, the state of the run in hand, and scratch space. A row is a fleet or measure."""

    regimes: int
    fleets: int
    rows: int
    ages: int
    nodes: int
    spawning: int
    spawning_nodes: int
    highest: int  # order
    step: float
    f_max: float
    strides: tuple[int, ...]  # from one run to the next in the four inputs; zero if shared
    harvest: Pointer
    measures: Pointer
    pattern: Pointer
    survival: Pointer
    reach: Pointer  # [order]: the largest radius that each order serves
    count: Pointer  # [order]: terms up to that order
    terms: Pointer  # [term, 2 + fleet]: parent, fleet added, the term one lower in each fleet
    inverse: Pointer  # [term]: 1 / the power of the fleet added
    summands: Pointer  # [regime, age, row, node]
    phi: Pointer  # [regime, age, fleet, node]
    exposure: Pointer  # [regime, fleet, age]: phi at the year's end
    centre: Pointer  # [regime, fleet]
    built: Pointer  # [regime]: the order up to which moments exist
    moments: Pointer  # [regime, age, term, row]
    powers: Pointer  # [term, node]
    sums: Pointer  # [term, row]: moments summed over the ages in hand
    monomials: Pointer  # [term + 1]; the last stays zero
    value: Pointer  # [row]: catch per unit of F for each fleet, then the measures
    slope: Pointer  # [row, fleet]
    f: Pointer  # [fleet]
    target: Pointer  # [fleet]
    scratch: Pointer  # for a Newton step, or a value at each node or age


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
    terms = np.full((len(found), 2 + fleets), len(found), np.int64)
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
    inputs = [np.require(array, float, ["C", "W"]) for array in years[:4]]
    return Work._make(
        [
            *(regimes, fleets, rows, ages, nodes, years.spawning, years.measures.shape[-1]),
            *(len(reach) - 1, years.step, years.f_max),
            tuple(array[0].size * (len(array) > 1) for array in inputs),
            *inputs,
            *(np.full_like(reach, -1.0) if direct else reach, count, terms, inverse),
            np.zeros(regimes * ages * rows * nodes),
            np.empty(regimes * ages * fleets * nodes),
            np.empty(regimes * fleets * ages),
            np.empty(regimes * fleets),
            np.empty(regimes, np.int64),
            np.empty(regimes * ages * len(terms) * rows),
            np.ones(len(terms) * nodes),
            np.empty(len(terms) * rows),
            np.zeros(len(terms) + 1),
            *(np.empty(size) for size in (rows, rows * fleets, fleets, fleets)),
            np.empty(max(nodes, ages, fleets * (fleets + 2))),
        ]
    )


@helper
def load(w: Work, i: int) -> None:
    """Make run `i` the run in hand, unless all runs share their years and one already is."""
    fleets, ages, nodes, measures = w.fleets, w.ages, w.nodes, w.rows - w.fleets
    for p in range(w.regimes if i == 0 or w.strides[0] + w.strides[1] + w.strides[2] else 0):
        w.built[p] = -1
        for a in range(ages):
            harvest = row(row(w.harvest, i, w.strides[0]), p * ages + a, nodes)
            summands = row(w.summands, p * ages + a, w.rows * nodes)
            for k in range(fleets):
                pattern = row(row(w.pattern, i, w.strides[2]), (p * fleets + k) * ages + a, nodes)
                phi, total = row(w.phi, (p * ages + a) * fleets + k, nodes), -pattern[0] / 2
                for t in range(nodes):
                    phi[t] = (total + pattern[t] / 2) * w.step
                    total += pattern[t]
                    summands[k * nodes + t] = pattern[t] * harvest[t]
                at = p * fleets + k
                w.exposure[at * ages + a] = phi[nodes - 1]
                w.centre[at] = max(w.centre[at] if a else 0.0, phi[nodes - 1] / 2)
            for r in range(measures):
                given = row(w.measures, i, w.strides[1])
                given = row(given, (p * measures + r) * ages + a, w.spawning_nodes)
                for t in range(w.spawning_nodes):
                    summands[(fleets + r) * nodes + w.spawning + t] = given[t]


@helper
def _build(w: Work, p: int, order: int) -> None:
    """Extend regime `p`'s moments to `order`."""
    nodes, known = w.nodes, w.count[w.built[p]] if w.built[p] >= 0 else 0
    for a in range(p * w.ages, (p + 1) * w.ages):
        moments = row(w.moments, a, w.count[w.highest] * w.rows)
        for m in range(w.count[order]):
            power, term = row(w.powers, m, nodes), row(w.terms, m, 2 + w.fleets)
            if m > 0:
                parent, phi = (
                    row(w.powers, term[0], nodes),
                    row(w.phi, a * w.fleets + term[1], nodes),
                )
                centre = w.centre[p * w.fleets + term[1]]
                for t in range(nodes):
                    power[t] = parent[t] * (phi[t] - centre)
            for r in range(w.rows if m >= known else 0):
                first = 0 if r < w.fleets else w.spawning
                summands, total = row(w.summands, a * w.rows + r, nodes), 0.0
                for t in range(first, nodes if r < w.fleets else first + w.spawning_nodes):
                    total += summands[t] * power[t]
                moments[m * w.rows + r] = total
    w.built[p] = order


@helper
def _over_ages(w: Work, p: int, numbers: Pointer, order: int) -> None:
    """Sum the moments up to `order` by the numbers at age, four ages at a time."""
    last, width = w.ages - 1, w.count[w.highest] * w.rows
    moments, sums = row(w.moments, p, w.ages * width), w.sums
    for a in range(0, w.ages, 4):
        b, c, d = min(a + 1, last), min(a + 2, last), min(a + 3, last)
        na, nb = numbers[a], numbers[b] * (b > a)
        nc, nd = numbers[c] * (c > b), numbers[d] * (d > c)
        for m in range(w.count[order] * w.rows):
            total = na * moments[a * width + m] + nb * moments[b * width + m]
            total += nc * moments[c * width + m] + nd * moments[d * width + m]
            sums[m] = total + sums[m] if a else total


@helper
def _one_fleet(w: Work, centre: float, order: int) -> None:
    """Set a lone fleet's values, after Newton steps towards its target while they are safe."""
    f, target, sums, rows = w.f[0], w.target[0], w.sums, w.rows
    limit, moving = min(w.f_max, w.reach[w.highest] / centre), target > 0
    if moving and f == 0:
        plain = target / sums[0]
        f = plain / max(1 - (centre + sums[rows] / sums[0]) * plain, 0.5)
        f = f if f < limit else limit
    for count in range(7):
        scale = math.exp(-f * centre)
        for r in range(1 if moving else rows):
            total, slope = sums[order * rows + r], 0.0
            for m in range(order, 0, -1):
                slope = -w.inverse[m] * (slope * f + total)
                total = sums[(m - 1) * rows + r] - total * (f * w.inverse[m])
            w.value[r], w.slope[r] = total * scale, (slope - centre * total) * scale
        if not moving:
            break
        rise = w.value[0] + f * w.slope[0]
        moved = f + (target - f * w.value[0]) / rise
        safe = rise > 0 and 0 < moved < limit
        moving = safe and count < 5 and abs(moved - f) > 2e-6 * f
        f = moved if safe else f
    w.f[0] = f


@helper
def _by_series(w: Work, centre: Pointer, order: int, radius: float) -> None:
    """Set the values and their slopes from the summed moments."""
    fleets, monomials, width = w.fleets, w.monomials, 2 + w.fleets
    monomials[0] = math.exp(-radius)
    for m in range(1, w.count[order]):
        monomials[m] = -monomials[w.terms[m * width]] * (w.f[w.terms[m * width + 1]] * w.inverse[m])
    for r in range(w.rows):
        total = 0.0
        for m in range(w.count[order]):
            total += w.sums[m * w.rows + r] * monomials[m]
        w.value[r] = total
        # Slopes only steer the search, so fewer terms will do.
        for j in range(fleets if r < fleets else 0):
            slope = -centre[j] * total
            for m in range(w.count[min(order, order * 2 // 3 + 1)]):
                slope -= w.sums[m * w.rows + r] * monomials[w.terms[m * width + 2 + j]]
            w.slope[r * fleets + j] = slope


@helper
def escaping(
    exposure: Pointer, stride: int, f: Pointer, fleets: int, size: int, out: Pointer
) -> None:
    """Set `out` to exp(−Σ f × exposure [fleet, place]), to 1e-13, in a form that vectorises."""
    for k in range(fleets):
        scale = f[k] / 256
        for t in range(size):
            out[t] = (out[t] if k else 0.0) - scale * exposure[k * stride + t]
    for t in range(size):
        x = max(out[t], -0.8)
        y = 1 / 720 + x * (1 / 5040 + x * (1 / 40320 + x * (1 / 362880 + x * (1 / 3628800))))
        y = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * y)))))
        out[t] = ((y**4) ** 8) ** 8


@helper
def _by_nodes(w: Work, p: int, numbers: Pointer) -> None:
    """Set the values and their slopes by the sum over every age and node."""
    fleets, nodes, escaped = w.fleets, w.nodes, w.scratch
    for a in range(w.ages):
        phi = row(w.phi, p * w.ages + a, fleets * nodes)
        escaping(phi, nodes, w.f, fleets, nodes, escaped)
        for r in range(w.rows):
            summands = row(w.summands, (p * w.ages + a) * w.rows + r, nodes)
            for j in range(fleets if r < fleets else 1):
                total, moment, at = 0.0, 0.0, r * fleets + j
                for t in range(nodes):
                    total += summands[t] * escaped[t]
                    moment += summands[t] * escaped[t] * phi[j * nodes + t]
                w.slope[at] = (w.slope[at] if a else 0.0) - numbers[a] * moment
                if j == 0:
                    w.value[r] = (w.value[r] if a else 0.0) + numbers[a] * total


@pasted
def fish(w: Work, i: int, p: int, numbers: Pointer, survivors: Pointer) -> bool:
    """Project run `i` through a year of regime `p`, setting `w.f`, `w.value` and the `survivors`.

    A fleet with a positive `w.target` starts from zero and is solved for that catch; any other
    keeps its `w.f`. Returns False if the search did not converge.
    """
    fleets, centre = w.fleets, row(w.centre, p, w.fleets)
    order, solved = -1, False
    for count in range(MAX_STEPS):
        radius = 0.0
        for k in range(fleets):
            radius += w.f[k] * centre[k]
        if radius > w.reach[w.highest]:
            _by_nodes(w, p, numbers)
        else:
            if order < 0 or radius > w.reach[order]:
                order = max(order, _FIRST_ORDER if fleets == 1 else 0)
                while order < w.highest and w.reach[order] < 1.25 * radius:
                    order += 1
                if order > w.built[p]:
                    _build(w, p, min(w.highest, order + 4))
                _over_ages(w, p, numbers, order)
            if fleets > 1 or count > 3:
                _by_series(w, centre, order, radius)
            else:
                _one_fleet(w, centre[0], order)
                if w.f[0] * centre[0] > w.reach[order]:
                    continue
                gap = w.target[0] - w.f[0] * w.value[0]
                solved = w.target[0] <= 0 or abs(gap) <= TOLERANCE * w.target[0]
        if solved or step(count, fleets, w.f, w.value, w.slope, w.target, w.f_max, w.scratch):
            solved = True
            break
    escaping(row(w.exposure, p, fleets * w.ages), w.ages, w.f, fleets, w.ages, w.scratch)
    natural = row(row(w.survival, i, w.strides[3]), p, w.ages)
    for a in range(w.ages):
        survivors[a] = numbers[a] * natural[a] * w.scratch[a]
    return solved
