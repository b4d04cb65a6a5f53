"""The six-stock rebuilding plan, beside BFGS with finite differences.

The baseline is the method's original recipe: one start, weighted penalties and a quasi-Newton
search (L-BFGS-B, for the bounds) with finite-difference gradients, on flpy's own projection. Both
solve the same penalised problem, with the limits on directed F. Times are CPU seconds, with SciPy
already imported.
"""

import statistics
import time

import numpy as np
from scipy.optimize import minimize

from flpy.io.scenario.core import read_scenario
from flpy.models.rebuilding import controls, solver
from flpy.models.rebuilding.model import model_of
from flpy.numerics.rebuilding.objective import Outcome, assured

WEIGHTS = np.array([2.5, 2.0, 3.2, 3.7, 10, 2.5])
BUDGET = 20.0  # CPU seconds, after which the baseline is stopped
CASES = [("constant", 1, 1), ("yearly", 1, 10), ("constant", 1000, 60), ("yearly", 1000, 60)]


def timed(problem, iters):
    times = []
    for _ in range(5 if iters == 1 and problem.control == "constant" else 1):
        start = time.process_time()
        plan = problem.solve(iters)
        times.append(time.process_time() - start)
    return statistics.median(times), plan.summary()


def penalised(problem):
    stocks, fisheries = {}, {}
    for (name, stock), weight in zip(problem.stocks.items(), WEIGHTS, strict=True):
        stocks[name] = stock.replace(penalty=weight, max_total_f=None)
        fisheries[name] = problem.fisheries[name].replace(max_f=stock.max_total_f)
    return problem.replace(stocks=stocks, fisheries=fisheries)


def baseline(problem, iters):
    """CPU seconds, the best objective found, and whether the search stopped by itself."""
    start, best = time.process_time(), -np.inf
    model = model_of(problem)
    space, goal = controls.space_of(problem, model), controls.goal_of(problem, model)
    _, system = solver._sample(model, iters, 0)
    probes = [controls.probe_of(model, name, "ssb", problem.years[-1]) for name in problem.stocks]
    targets = np.array([stock.target for stock in problem.stocks.values()])

    def loss(x):
        nonlocal best
        if time.process_time() - start > BUDGET:
            raise TimeoutError
        outcome = Outcome(system, goal, space.design @ x, probes)
        short = np.maximum(targets - assured(outcome.each, goal.probability), 0)
        value = outcome.value - WEIGHTS @ short
        best = max(best, value)
        return -value / 1e6

    try:
        bounds = list(zip(space.lower, space.upper, strict=True))
        minimize(loss, 0.1 * space.upper, method="L-BFGS-B", bounds=bounds)
    except TimeoutError:
        return BUDGET, best, False
    return time.process_time() - start, best, True


def main():
    study = read_scenario("rebuilding").study
    study.solve(1)
    print("control   iters  limit  bundled | penalised: flpy (objective)   baseline (objective)")
    for control, iters, limit in CASES:
        problem = study.replace(control=control)
        seconds, summary = timed(problem, iters)
        assert summary["target_met"].all()
        assert summary["converged"]
        ours, reached = timed(penalised(problem).replace(starts=1), iters)
        theirs, best, finished = baseline(penalised(problem), iters)
        print(
            f"{control:<9}{iters:>6}{limit:>6} s{seconds:>7.2f} s |"
            f"{ours:>13.2f} s ({float(reached['objective']):,.0f})"
            f"{'' if finished else '>':>6}{theirs:.2f} s ({best:,.0f})  ×{theirs / ours:.1f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
