"""Checking a request, running it in blocks and labelling what comes back."""

import warnings
from collections.abc import Callable, Iterable
from typing import Any

import attrs
import numpy as np
import xarray as xr

from flpy.classes.provenance import Provenance
from flpy.classes.quant import FLQuant
from flpy.errors import ModelError, listing, raise_all, unknown
from flpy.models.catch_conditioned import blocks, checks
from flpy.models.catch_conditioned.assessment import Assessment
from flpy.models.catch_conditioned.frame import Frame
from flpy.models.catch_conditioned.labelling import Labeller
from flpy.models.catch_conditioned.outputs import KEEP
from flpy.models.catch_conditioned.results import Fit, Reconstruction, Retrospective
from flpy.models.catch_conditioned.settings import Selectivity
from flpy.models.execution import choose_outputs, run_blocks
from flpy.models.execution.inputs import count_problem, cut_inputs
from flpy.numerics.catch_conditioned import gradient

_FIRST = np.zeros(2, int)
_ARRAYS_IN_A_RUN = 30
_FITS_PER_BLOCK = 128


def fit(model: Assessment, start: Fit | None, keep: Any, **options: Any) -> Fit:
    """See `Assessment.fit`."""
    if start is not None and not isinstance(start, Fit):
        raise ModelError(f"start must be a Fit, not {type(start).__name__}.")
    if start is not None and start.parameters.sizes["iter"] not in (1, model.iters):
        raise ModelError(f"start has {start.iters} iterations, but the data have {model.iters}.")
    task = _task(model, keep, warn=True, parameters=start and start.parameters[["estimate"]])
    raise_all(ModelError, "cannot fit", fitting_problems(model))
    found = _fit(task, **options)
    _warn_of_failures(found.diagnostics.converged.values, model)
    return found


def project(model: Assessment, recruits: FLQuant, keep: Any, **options: Any) -> Reconstruction:
    """See `Assessment.project`."""
    task, frame = _task(model, keep, warn=True, recruits=recruits), Frame(model.stock.m)
    blocks.yearly_recruits(recruits, frame)
    for name, source in sorted((model.fisheries | model.surveys).items()):
        if isinstance(source._rule(), Selectivity):
            frame.problems.append(f"the selectivity of {name!r} must be given as a quant.")
    raise_all(ModelError, "cannot project", frame.problems)
    return _run(blocks.project, task, **options)


def draws(found: Fit, keep: Any, **options: Any) -> Reconstruction:
    """See `Fit.draws`."""
    _refuse_failures(found, "draw from")
    parameters = found.parameters[["estimate", "covariance"]]
    return _run(blocks.draws, _task(found.assessment, keep, parameters=parameters), **options)


def impact(found: Fit, without: str | Iterable[str] | None, keep: Any, **options: Any) -> Any:
    """See `Fit.impact`."""
    model = found.assessment
    known = extracting(model)
    names = known if without is None else [without] if isinstance(without, str) else list(without)
    raise_all(ModelError, "impact", (unknown("fishery", n, known) for n in names if n not in known))
    task = _task(model, keep, parameters=found.parameters[["estimate"]], without=tuple(names))
    return _run(blocks.impact, task, **options)


def retrospective(found: Fit, peels: int) -> Retrospective:
    """See `Fit.retrospective`."""
    model, years = found.assessment, found.totals.sizes["year"]
    raise_all(ModelError, "retrospective", peel_problems(model, peels))
    gradient.require_jax()
    task, fits = _task(model, (), parameters=found.parameters[["estimate"]]), [found]
    fits += [_fit(attrs.evolve(task, years=years - peel)) for peel in range(1, peels + 1)]
    peel = xr.DataArray(np.arange(peels + 1), dims="peel", name="peel")
    totals = xr.concat([each.totals for each in fits], peel)
    totals = totals.where(totals.year <= totals.year[-1].item() - totals.peel)
    converged = xr.concat([each.diagnostics.converged for each in fits], peel)
    _warn_of_failures(converged.values.all(0), model)
    return Retrospective(totals=totals.assign(converged=converged), provenance=found.provenance)


def extracting(model: Assessment) -> list[str]:
    """The fisheries and surveys that take a catch."""
    return [name for name, s in (model.fisheries | model.surveys).items() if s.catch is not None]


def fitting_problems(model: Assessment) -> list[str]:
    """What keeps a valid model from being fitted."""
    return [*checks.for_fitting(next(checks.blocks(model)).gears), *gradient.jax_problems()]


def peel_problems(model: Assessment, peels: int) -> list[str]:
    """What is wrong with a number of peels."""
    years = model.stock.m.shape[1]
    most = max(years - max(model.settings.initial_years, 2), 0)
    return count_problem("peels", peels or 0) or (
        [f"{years} years allow at most {most} peels."] if peels > most else []
    )


def _task(model: Assessment, keep: Any, warn: bool = False, **parts: Any) -> blocks.Task:
    wanted = choose_outputs(keep, KEEP)
    guessed: dict[str, set[int]] = {}
    raise_all(ModelError, "Assessment", checks.of_data(model, guessed))
    if warn:
        _warn_of_guesses(guessed, model.stock.m.labels("year")[-1])
    lanes = 1 if model.iters == 1 else gradient.LANES
    return blocks.Task(model=model, keep=wanted, repeats=bool(guessed), lanes=lanes, **parts)


def _first(task: blocks.Task) -> blocks.Prepared:
    return blocks.prepare(cut_inputs(task, _FIRST))


def _fit(task: blocks.Task, **options: Any) -> Fit:
    def build(labeller: Labeller, **fields: Any) -> Fit:
        return Fit(assessment=task.model, parameters=labeller.parameters(), **fields)

    return _run(blocks.fit, task, build, width=_FITS_PER_BLOCK, **options)


def _run(
    simulate: Any, task: blocks.Task, build: Callable[..., Any] | None = None, **options: Any
) -> Any:
    prepared = _first(task)
    settings = attrs.asdict(task.model.settings) | {"run": simulate.__name__}
    settings |= {"without": list(task.without)} if simulate is blocks.impact else {}
    provenance = Provenance(seed=options.get("seed"), settings=settings)

    def label(arrays: dict[str, Any]) -> Any:
        labeller = Labeller(task.model, prepared, arrays)
        fields: dict[str, Any] = labeller.common() | {"provenance": provenance}
        return Reconstruction(**fields) if build is None else build(labeller, **fields)

    data = prepared.layout.problem.data
    cells = max(x[0].size for x in data if x is not None) + len(prepared.names) ** 2 // 3
    return run_blocks(simulate, task, label, workspace=8 * _ARRAYS_IN_A_RUN * cells, **options)


def _warn_of_guesses(guessed: dict[str, set[int]], last: int) -> None:
    for name, years in guessed.items():
        if years != {last}:  # A last year with surveys only is usual.
            message = f"{name!r} has neither catch nor effort in {listing(sorted(years))}"
            warnings.warn(f"{message}; it keeps the previous year's level", stacklevel=5)


def _failures(converged: np.ndarray) -> str:
    failed = np.flatnonzero(~converged) + 1
    return "" if len(converged) == 1 else f" in iteration {listing(failed.tolist())}"


def _warn_of_failures(converged: np.ndarray, model: Assessment) -> None:
    if not converged.all():
        message = f"the fit did not converge{_failures(converged)}; see its diagnostics"
        weighed = any(fishery.basis == "weight" for fishery in model.fisheries.values())
        if weighed and model.settings.method != "catch-errors":
            message += ". If the stock was fished hard, try catches in numbers, or 'catch-errors'"
        warnings.warn(message, stacklevel=4)


def _refuse_failures(found: Fit, verb: str) -> None:
    converged = found.diagnostics.converged.values
    if not converged.all():
        raise ModelError(f"cannot {verb} a fit that did not converge{_failures(converged)}.")
