"""From a problem to its estimates, on plain arrays: starting values, phases and covariance."""

import numpy as np

from flpy.models.catch_conditioned.settings import PHASES, Settings
from flpy.numerics.arrays import Array, ratio
from flpy.numerics.catch_conditioned import dynamics, regression
from flpy.numerics.catch_conditioned.backend import mix
from flpy.numerics.catch_conditioned.minimise import (
    Evaluate,
    Search,
    hessian,
    inverse_if_definite,
    minimise,
)
from flpy.numerics.catch_conditioned.problem import Form, Problem

_ROUGH_TOLERANCE = 0.1


def starting_values(problem: Problem) -> Array:
    """Parameters [iter, parameter] of a lightly fished stock that can bear the catches."""
    form, _, data = problem
    x = np.zeros((problem.iterations, form.size))
    where = form.slices()
    conditioned = Problem(
        form._replace(initial="unfished", method="baranov"),
        problem.structure,
        data._replace(design=None, numbers=None),
    )
    idle = conditioned._replace(data=conditioned.data._replace(catch=0 * data.catch))
    run = dynamics.simulate(form.unpack(x), idle)
    fisheries = data.catch.shape[-1]
    selected = (data.weight * run.selectivity)[..., :fisheries, :]
    per_recruit = (selected * mix(problem.structure.region[:fisheries], run.numbers)).sum(-1)
    # The recruitment whose unfished stock would lose a tenth to the largest yearly catch.
    needed = 10 * ratio(data.catch, per_recruit).sum((2, 3)).max(1)
    x[:, 0] = np.log(np.where(needed > 0, needed, 1.0))
    run = dynamics.simulate(form.unpack(x), conditioned)
    z = dynamics.early_mean(run.z, problem)
    x[:, where["initial"]] = initial_nodes(z, problem).reshape(len(x), -1)
    x[:, where["catchability"]] = coefficients(run.levels, problem).reshape(len(x), -1)
    if form.method == "catch-errors":
        log_q = dynamics.simulate(form.unpack(x), problem).log_q
        missed = np.log(run.levels + regression.LEVEL_OFFSET) - data.log_effort - log_q
        x[:, where["effort_deviations"]] = (data.regressed * missed).reshape(len(x), -1)
    return x


def initial_nodes(z: Array, problem: Problem) -> Array:
    """Nodes whose spline comes closest to the mortality `z` [..., age]."""
    if problem.structure.initial_basis is None:
        return z[..., :0]
    inverse = np.linalg.pinv(problem.structure.initial_basis)
    return (inverse * np.log(np.maximum(z, 1e-3))[..., None, :]).sum(-1)


def coefficients(levels: Array, problem: Problem) -> Array:
    """Least-squares coefficients [iter, group, column] of the regression of `levels` on effort."""
    _, structure, data = problem
    if data.design is None:
        return np.zeros((len(levels), 0, 0))
    y = data.regressed * (np.log(levels + regression.LEVEL_OFFSET) - data.log_effort)
    return mix(structure.group.T, (y[..., None] * data.design).sum((1, 2)))


def phase_of_each(form: Form, settings: Settings) -> Array:
    """The phase from which each parameter is estimated; zero if it never is."""
    phases = np.zeros(form.size, int)
    for block, where in form.slices().items():
        phases[where] = settings.phases.get(block, PHASES[block])
    return phases


def search(evaluate: Evaluate, start: Array, rows: Array, form: Form, settings: Settings) -> Search:
    """Minimise phase by phase; only the last phase runs to the full tolerance."""
    phases = phase_of_each(form, settings)
    x, steps = start, np.zeros(len(start), int)
    for phase in np.unique(phases[phases > 0])[:-1]:
        free = (phases > 0) & (phases <= phase)
        found = minimise(evaluate, x, rows, free, _ROUGH_TOLERANCE, settings.max_steps)
        x, steps = found.x, steps + found.steps
    found = minimise(evaluate, x, rows, phases > 0, settings.tolerance, settings.max_steps)
    return found._replace(steps=found.steps + steps)


def covariance(evaluate: Evaluate, x: Array, free: Array) -> tuple[Array, Array]:
    """The inverse Hessian [iter, parameter, parameter], and where it is positive definite."""
    inverse, definite = inverse_if_definite(hessian(evaluate, x, np.arange(len(x)), free))
    full = np.zeros((len(x), len(free), len(free)))
    full[np.ix_(np.arange(len(x)), free, free)] = inverse
    return full, definite
