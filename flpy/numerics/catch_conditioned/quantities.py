"""What managers read from a run: yearly totals, and their standard errors."""

from typing import Any, NamedTuple

import numpy as np

from flpy.numerics import population
from flpy.numerics.arrays import Array, weighted_mean
from flpy.numerics.catch_conditioned.dynamics import History, simulate
from flpy.numerics.catch_conditioned.problem import Problem

QUANTITIES = ("ssb", "biomass", "recruitment", "f", "catch")
_STEP = 1e-6
_CELLS_AT_ONCE = 1_000_000


class Biology(NamedTuple):
    """Arrays [iter, year, season, region, age]; `catch_wt` has fisheries in place of regions."""

    stock_wt: Array
    mat: Array
    m_spwn: Array
    harvest_spwn: Array
    catch_wt: Array
    fbar_ages: slice

    def rows(self, which: Array) -> "Biology":
        """The iterations `which`; shared arrays stay shared."""
        arrays: dict[str, Any] = dict(zip(self._fields, self[:-1], strict=False))
        return self._replace(**{name: x[which] for name, x in arrays.items() if len(x) > 1})


def fishing_mortality(run: History, problem: Problem) -> Array:
    """F at age in each region; under Pope's approximation, the F with the same survival."""
    return run.z - problem.data.m if problem.form.method == "pope" else run.fishing


def yearly(run: History, problem: Problem, biology: Biology) -> Array:
    """`QUANTITIES` as [iter, quantity, year].

    Biomasses are those of the first season. F is the sum over seasons of the regions' mean by
    numbers.
    """
    f = fishing_mortality(run, problem)
    before = f * biology.harvest_spwn + problem.data.m * biology.m_spwn
    spawners = population.spawning_biomass(run.numbers, biology.stock_wt, biology.mat, before)
    totals = (
        spawners[:, :, 0].sum((2, 3)),
        (run.numbers * biology.stock_wt)[:, :, 0].sum((2, 3)),
        run.recruits.sum((2, 3)),
        weighted_mean(f, run.numbers, 3)[..., biology.fbar_ages].mean(-1).sum(2),
        (run.catch_n * biology.catch_wt).sum((2, 3, 4)),
    )
    return np.stack(np.broadcast_arrays(*totals), 1)


def standard_errors(x: Array, covariance: Array, problem: Problem, biology: Biology) -> Array:
    """Of `yearly`, by the delta method."""
    iters, size = x.shape
    shifts = _STEP * np.eye(size + 1, size)
    rows, shifted = np.divmod(np.arange(iters * (size + 1)), size + 1)
    width = max(1, _CELLS_AT_ONCE // problem.data.selectivity[0].size)
    found = []
    for first in range(0, len(rows), width):
        some = slice(first, first + width)
        part = problem.rows(rows[some])
        run = simulate(part.form.unpack(x[rows[some]] + shifts[shifted[some]]), part)
        found.append(yearly(run, part, biology.rows(rows[some])))
    values = np.concatenate(found).reshape(iters, size + 1, -1)
    slopes = (values[:, :-1] - values[:, -1:]) / _STEP
    variance = (slopes * (covariance @ slopes)).sum(1)
    return np.sqrt(np.maximum(variance, 0.0)).reshape(iters, len(QUANTITIES), -1)
