"""Solving a problem: search on a sample of iterations, then project all of them."""

import functools
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
import xarray as xr

from flpy.classes.provenance import Provenance
from flpy.classes.quant import FLQuant
from flpy.classes.tree import map_quants, walk_quants
from flpy.errors import ModelError, listing, raise_all
from flpy.models.execution import (
    check_fit,
    choose_outputs,
    count_iterations,
    report_progress,
    run_blocks,
    run_pass,
)
from flpy.models.execution.inputs import count_problem, cut_inputs
from flpy.models.rebuilding import controls, labelling
from flpy.models.rebuilding.layout import Grid, lay_out
from flpy.models.rebuilding.model import HEADING, Model, model_of, unfished_model
from flpy.models.rebuilding.plan import YEARS_BEYOND, Plan
from flpy.models.rebuilding.projection import OUTPUTS, Run, summed, totals, trajectories
from flpy.numerics.arrays import Array
from flpy.numerics.rebuilding.climb import Demand, Space, Task
from flpy.numerics.rebuilding.dynamics import System, project
from flpy.numerics.rebuilding.objective import Outcome, assured
from flpy.numerics.rebuilding.search import Found, search, unfished_levels
from flpy.numerics.streams import Streams
from flpy.storage.atomic import writable_path

if TYPE_CHECKING:
    from flpy.models.rebuilding.problem import Problem

SAMPLE = 1000  # the most iterations that the search holds in memory
DEFAULT_ITERS = 1000
_ARRAYS_PER_BLOCK = 30


def _first_iteration(quant: FLQuant) -> FLQuant:
    return (quant.isel(iter=0) if quant.iters > 1 else quant).compute()


def _sample(model: Model, count: int, seed: int) -> tuple[Grid, System]:
    """The first iterations, laid out."""
    iterations = np.arange(min(count, SAMPLE))
    grid = Grid(cut_inputs(model, iterations) if count > 1 else map_quants(model, _first_iteration))
    return grid, lay_out(grid, Streams(seed, iterations) if count > 1 else None)


@attrs.frozen(eq=False, kw_only=True)
class _Solver:
    """A problem over `count` iterations, of which `grid` and `system` hold a sample."""

    problem: "Problem"
    run: Run
    space: Space
    grid: Grid
    system: System
    count: int
    seed: int
    chunk: int | None
    out: Path | None

    @property
    def options(self) -> dict[str, Any]:
        """The executor's arguments, but for the chunk."""
        model = self.run.model
        varying = any(q.iters > 1 for _, q in walk_quants(model.fisheries))
        arrays = _ARRAYS_PER_BLOCK + 6 * len(model.lines) * varying
        workspace = int(8 * arrays * np.prod(self.grid.shape))
        return {"iters": self.count, "seed": self.seed, "out": self.out, "workspace": workspace}

    def totals(self, directed: Array) -> dict[str, Array]:
        """Each iteration's levels and sums under this directed F."""
        if self.count <= SAMPLE:
            return summed(self.grid, Outcome(self.system, self.run.goal, directed, self.run.probes))
        run = attrs.evolve(self.run, directed=directed)
        with report_progress(None):  # only the final projection counts as progress
            return run_pass(totals, run, chunk=self.chunk, **self.options)

    def search(self) -> Found:
        stocks = list(self.problem.stocks.values())
        aimed = [place for place, stock in enumerate(stocks) if stock.target is not None]
        demands = tuple(
            Demand(probe, stock.target, np.inf if stock.penalty is None else stock.penalty)
            for probe, stock in zip(self.run.probes, stocks, strict=False)
            if stock.target is not None
        )

        @functools.cache
        def reached(controls: bytes) -> Array:
            levels = self.totals(self.space.design @ np.frombuffer(controls))["levels"]
            return assured(levels[aimed], self.problem.probability)

        def exact(x: Array) -> Array:
            return reached(x.tobytes())

        task = Task(system=self.system, goal=self.run.goal, space=self.space, demands=demands)
        found = search(task, self.problem.starts, exact if self.count > SAMPLE else None)
        costs = np.full((2, len(stocks)), np.nan)
        costs[:, aimed] = found.yield_cost, found.value_cost
        return attrs.evolve(found, yield_cost=costs[0], value_cost=costs[1])

    def earliest_years(self, late: bool) -> Array:
        """[stock]: the first year by whose end the target is reached with no fishing, or NaN."""
        problem, model, system = self.problem, self.run.model, self.system
        years = range(problem.years[0], problem.years[-1] + 1 + YEARS_BEYOND * late)
        if late:
            _, system = _sample(unfished_model(problem, years[-1]), self.count, self.seed)
        probes = [
            controls.probe_of(model, name, stock.measure, year)
            for name, stock in problem.stocks.items()
            for year in years
        ]
        levels = unfished_levels(system, probes, problem.probability).reshape(-1, len(years))
        reached = levels >= np.array([[s.target] for s in problem.stocks.values()], float)
        return np.where(reached.any(1), years[0] + reached.argmax(1), np.nan)

    def verdicts(self, found: Found) -> xr.Dataset:
        problem, directed = self.problem, self.space.design @ found.x
        count = len(problem.stocks)
        unfished = assured(self.totals(0 * directed)["levels"][:count], problem.probability)
        late = (unfished < np.array([s.target for s in problem.stocks.values()], float)).any()
        earliest = self.earliest_years(bool(late))
        run = attrs.evolve(self.run, directed=directed)
        return labelling.verdicts(problem, run, self.totals(directed), found, unfished, earliest)


def _check_recruits(problem: "Problem", system: System) -> None:
    """Refuse a recruitment model that gives no usable numbers even with no fishing."""
    with np.errstate(all="ignore"):
        recruits = project(system, np.zeros((len(problem.years), system.pattern.shape[1]))).recruits
    usable = [(np.isfinite(own) & (own >= 0)).all() for own in recruits.swapaxes(0, 1)]
    if names := [name for name, fine in zip(problem.stocks, usable, strict=True) if not fine]:
        raise ModelError(
            f"{HEADING}: the recruitment of {listing(names)} is negative, missing or infinite in "
            "some year; check its model, parameters and effects"
        )


def solve(
    problem: "Problem",
    iters: int | None,
    seed: int,
    chunk: int | None,
    out: Any,
    keep: str | Iterable[str] | None,
) -> Plan:
    """Find the best plan for a problem; see `Problem.solve`."""
    wanted = choose_outputs(keep, OUTPUTS)
    raise_all(ModelError, HEADING, count_problem("chunk", chunk))
    Streams(seed, np.arange(1))  # A bad seed or path is refused before the search.
    out = None if out is None else writable_path(out)
    count = count_iterations(problem, iters)
    model = model_of(problem)
    space = controls.space_of(problem, model)
    noisy = any(member.recruitment.noise for member in model.stocks.values())
    count = DEFAULT_ITERS if iters is None and count == 1 and noisy else count
    probes = tuple(
        controls.probe_of(
            model, name, measure or stock.measure, controls.target_year(stock, problem)
        )
        for measure in (None, "ssb", "biomass")
        for name, stock in problem.stocks.items()
    )
    goal = controls.goal_of(problem, model)
    run = Run(model=model, goal=goal, directed=0 * goal.cost, probes=probes, random=count > 1)
    grid, system = _sample(model, count, seed)
    _check_recruits(problem, system)
    solver = _Solver(
        problem=problem,
        run=run,
        space=space,
        grid=grid,
        system=system,
        count=count,
        seed=seed,
        chunk=chunk,
        out=out,
    )
    run = attrs.evolve(run, keep=tuple(sorted(wanted)))
    check_fit(trajectories, run, **solver.options)
    found = solver.search()
    verdicts = solver.verdicts(found)
    settings = {name: getattr(problem, name) for name in ("control", "objective", "probability")}
    settings |= {"starts": problem.starts, "mean_of": problem.mean_of, "iters": count}
    run = attrs.evolve(run, directed=space.design @ found.x)
    provenance = Provenance(seed=int(seed), settings=settings)
    label = functools.partial(labelling.plan, problem, run, verdicts, provenance)
    return run_blocks(trajectories, run, label, chunk=chunk, **solver.options)
