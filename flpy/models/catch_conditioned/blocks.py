"""What one block of iterations computes: a fit, a projection, draws or a fishing impact."""

from typing import TYPE_CHECKING, Any, NamedTuple

import attrs
import numpy as np
import xarray as xr

from flpy.classes.quant import FLQuant
from flpy.models.catch_conditioned import estimation, plain
from flpy.models.catch_conditioned.frame import Frame
from flpy.models.catch_conditioned.layout import Layout, lay_out
from flpy.models.catch_conditioned.outputs import outputs
from flpy.models.catch_conditioned.parameters import parameter_names, resumed
from flpy.numerics.arrays import Array
from flpy.numerics.catch_conditioned import dynamics, gradient, quantities
from flpy.numerics.catch_conditioned.problem import Problem
from flpy.numerics.streams import Streams

if TYPE_CHECKING:
    from flpy.models.catch_conditioned.assessment import Assessment

_REGRESSION_PASSES = 100


@attrs.frozen(kw_only=True, eq=False)
class Task:
    """The executor's inputs. `years` keeps only the data of so many first years."""

    model: "Assessment"
    keep: frozenset[str]
    repeats: bool
    lanes: int
    parameters: xr.Dataset | None = None
    recruits: FLQuant | None = None
    without: tuple[str, ...] = ()
    years: int | None = None


class Prepared(NamedTuple):
    """A task's inputs on plain arrays."""

    found: plain.Plain
    layout: Layout
    names: list[str]


def prepare(task: Task) -> Prepared:
    """Read and lay out a task whose inputs are in memory."""
    found = plain.read(task.model)
    gears = [gear if task.years is None else gear.until(task.years) for gear in found.gears]
    layout = lay_out(found.population, gears, task.model.settings, task.repeats)
    axes = Frame(task.model.stock.m).axes
    return Prepared(found, layout, parameter_names(layout, axes))


def fit(task: Task, streams: Streams) -> dict[str, Array]:
    """Estimates, their covariance and the run that they give."""
    found, layout, names = prepare(task)
    problem, settings = layout.problem, task.model.settings
    x = estimation.starting_values(problem)
    if task.parameters is not None:
        x = resumed(x, names, task.parameters.estimate, problem.form)
    if task.model.iters > 1:
        x = np.broadcast_to(x, (len(streams), x.shape[1]))
    evaluate = gradient.Gradient(problem, task.lanes)
    search = estimation.search(evaluate, x, np.arange(len(x)), problem.form, settings)
    free = estimation.phase_of_each(problem.form, settings) > 0
    with np.errstate(all="ignore"):  # A failed fit is flagged, whatever its values.
        blocks = problem.form.unpack(search.x)
        arrays = outputs(
            blocks, dynamics.simulate(blocks, problem), layout, found.biology, task.keep
        )
        covariance, definite = estimation.covariance(evaluate, search.x, free)
        errors = quantities.standard_errors(search.x, covariance, problem, found.biology)
    arrays |= {
        "estimate": search.x,
        "gradient": search.gradient * free,
        "covariance": covariance,
        "standard_errors": errors,
        "converged": search.converged & definite,
        "positive_definite": definite,
        "max_gradient": np.abs(search.gradient * free).max(1),
        "steps": search.steps,
    }
    return _iteration_last(arrays, len(x))


def draws(task: Task, streams: Streams) -> dict[str, Array]:
    """Runs whose parameters are drawn from the normal approximation of a fit."""
    found, layout, _ = prepare(task)
    x, covariance = _fitted(task, "estimate"), _fitted(task, "covariance")
    fixed = np.diagonal(covariance, axis1=1, axis2=2) == 0
    root = np.linalg.cholesky(covariance + fixed[:, None] * np.eye(x.shape[1])) * ~fixed[:, None]
    z = np.ascontiguousarray(streams.normal("catch-conditioned parameters", x.shape[1:]).T)
    blocks = layout.problem.form.unpack(x + (root * z[:, None]).sum(-1))
    run = dynamics.simulate(blocks, layout.problem)
    return _iteration_last(outputs(blocks, run, layout, found.biology, task.keep), len(streams))


def impact(task: Task, streams: Streams) -> dict[str, Array]:
    """The run of a fit's parameters without some fisheries."""
    found, layout, _ = prepare(task)
    problem = layout.problem
    blocks = problem.form.unpack(_fitted(task, "estimate"))
    realised = dynamics.early_mean(dynamics.simulate(blocks, problem).z, problem)
    stays = ~np.isin(layout.gears[: problem.data.catch.shape[-1]], task.without)
    fishing = {name: getattr(problem.data, name) for name in ("catch", "predicted", "repeated")}
    changes = {name: x * stays for name, x in fishing.items() if x is not None}
    problem = problem._replace(data=problem.data._replace(**changes))
    run, settled = dynamics.settle(blocks, problem, realised)
    arrays = outputs(blocks, run, layout._replace(problem=problem), found.biology, task.keep)
    return _iteration_last(arrays | {"settled": settled}, len(settled))


def project(task: Task, streams: Streams) -> dict[str, Array]:
    """The run of given recruits."""
    found, layout, _ = prepare(task)
    problem = layout.problem
    assert task.recruits is not None
    recruits = yearly_recruits(task.recruits, Frame(task.model.stock.m))
    count = max(len(recruits), task.model.iters)
    blocks = problem.form.unpack(np.zeros((count, problem.form.size)))
    logs = np.log(np.maximum(recruits, 1e-300))
    blocks["mean_recruitment"] += logs.mean(1, keepdims=True)
    blocks["recruitment"] += logs - logs.mean(1, keepdims=True)
    run, settled = _with_regression(blocks, problem)
    arrays = outputs(blocks, run, layout, found.biology, task.keep)
    return _iteration_last(arrays | {"settled": settled}, count)


def yearly_recruits(recruits: FLQuant, frame: Frame) -> Array:
    """Recruits [iter, year]."""
    return frame.amounts("recruits", recruits, age=None, season=None, area=None)[:, :, 0, 0, 0]


def _with_regression(blocks: dict[str, Any], problem: Problem) -> tuple[dynamics.History, Array]:
    """Settle the initial survival and the least-squares coefficients of the regression."""
    form, _, data = problem
    z = dynamics.early_mean(data.m, problem)
    if data.design is None:
        return dynamics.settle(blocks, problem, z)
    conditioned = problem._replace(
        form=form._replace(method="pope" if form.method == "pope" else "baranov")
    )
    missing = data.predicted * (1 - data.known)
    going = np.ones(len(blocks["recruitment"]), bool)
    for count in range(_REGRESSION_PASSES):
        # The first pass leaves the missing catches out, having no coefficients yet.
        passing = conditioned._replace(data=data._replace(predicted=missing * (count > 0)))
        run, _ = dynamics.settle(blocks, passing, z)
        z = np.where(going[:, None, None, None], run.initial_z, z)
        new = estimation.coefficients(run.levels, problem)
        going &= np.abs(new - blocks["catchability"]).max((1, 2)) > 1e-8
        if not going.any():
            break
        blocks["catchability"] = np.where(going[:, None, None], new, blocks["catchability"])
    run, settled = dynamics.settle(blocks, problem, z)
    return run, settled & ~going


def _fitted(task: Task, name: str) -> Array:
    assert task.parameters is not None
    return np.ascontiguousarray(task.parameters[name].transpose("iter", ...).values)


def _iteration_last(arrays: dict[str, Array], count: int) -> dict[str, Array]:
    whole = {name: np.broadcast_to(x, (count, *x.shape[1:])) for name, x in arrays.items()}
    return {name: np.moveaxis(x, 0, -1) for name, x in whole.items()}
