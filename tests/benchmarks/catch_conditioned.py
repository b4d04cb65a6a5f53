"""CPU time of the catch-conditioned assessment's fits in the loop, against finite differences.

Run: python -m tests.benchmarks.catch_conditioned

The stock has 10 ages, and the last fit has 40 years of data. The baseline is that same warm fit,
from the same start and by the same search, with each gradient taken by forward differences of
the compiled objective.
"""

import copy
import functools
import time

import attrs
import jax
import numpy as np

from flpy.models import catch_conditioned as cc
from flpy.numerics.catch_conditioned import gradient
from flpy.numerics.catch_conditioned.objective import objective
from flpy.numerics.catch_conditioned.problem import Data, Problem
from tests.catch_conditioned.loop import fishery

ITERS, AGES, HISTORY, ADVISED = 64, 10, 36, 5
BASELINE_ITERS = 8


@functools.cache
def compiled_values(form):
    backend = gradient.jax_backend()
    values = jax.vmap(lambda x, s, d: objective(x, Problem(form, s, d), backend), (0, None, None))
    return jax.jit(values, compiler_options=gradient._compiler_options(1))


class Differences:
    """Stands in for `Gradient`; all the shifted points of a gradient are one compiled batch."""

    def __init__(self, problem):
        self.problem, self.values = problem, compiled_values(problem.form)

    def __call__(self, points, rows):
        size = points.shape[1]
        found = np.empty((len(points), size + 1))
        with gradient._float64():
            for i, (x, row) in enumerate(zip(points, rows, strict=True)):
                data = Data(*(a if a is None else a[0] for a in self.problem.rows([row]).data))
                found[i] = self.values(
                    x + 2e-8 * np.eye(size + 1, size), self.problem.structure, data
                )
        return found[:, -1], (found[:, :-1] - found[:, -1:]) / 2e-8


@attrs.frozen
class Timed:
    inner: cc.CatchConditioned = attrs.field(factory=cc.CatchConditioned)
    log: list = attrs.field(factory=list)

    def assess(self, evidence):
        before, start = copy.deepcopy(evidence.memory.get("fits")), time.process_time()
        estimate = self.inner.assess(evidence)
        seconds = time.process_time() - start
        self.log.append((evidence, seconds, estimate, before, self.inner._problem(evidence)))
        return estimate


def by_differences(component, problem, fits):
    exact, gradient.Gradient = gradient.Gradient, Differences
    try:
        some = slice(BASELINE_ITERS)
        Differences(problem)(fits.x[:1], [0])  # compiles
        start = time.process_time()
        numbers, _, good = component._update(problem.rows(some), fits._make(x[some] for x in fits))
        return (time.process_time() - start) / BASELINE_ITERS, numbers, good
    finally:
        gradient.Gradient = exact


def main():
    timed = Timed()
    fishery(timed, AGES, HISTORY, ADVISED).run(ITERS, chunk=ITERS, keep=())
    print(f"compilation, with a first fit of 2 iterations: {timed.log[0][1]:.1f} s")
    for evidence, seconds, estimate, before, _ in timed.log[-ADVISED:]:
        print(
            f"{len(evidence.stock.years)} years, {'cold' if before is None else 'warm'}: "
            f"{1000 * seconds / ITERS:.1f} ms per iteration, {estimate.failed.sum()} failed"
        )
    slow, numbers, good = by_differences(timed.inner, timed.log[-1][-1], before)
    exact = estimate.stock_n[..., :BASELINE_ITERS]
    apart = np.abs(numbers[:, : len(exact), 0, 0].transpose(1, 2, 0) / exact - 1).max()
    print(
        f"the last fit by finite differences: {1000 * slow:.0f} ms per iteration, "
        f"{slow * ITERS / seconds:.0f} times as long; {(~good).sum()} failed; "
        f"numbers at age differ by at most {apart:.0e}"
    )


if __name__ == "__main__":
    main()
