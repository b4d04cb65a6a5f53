"""Procedures compared in operating models, as one labelled result."""

import functools
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import attrs
import pandas as pd
import xarray as xr

from flpy.classes.provenance import Provenance
from flpy.classes.slots import fill
from flpy.models.evaluation import scoring
from flpy.models.evaluation.criteria import Criteria, Objective
from flpy.models.evaluation.grid import Change, Grid, simulate
from flpy.models.evaluation.summaries import MODEL, PROCEDURE
from flpy.models.evaluation.tuning import Tuning
from flpy.models.execution import count_iterations, run_blocks
from flpy.models.mse.model import MSE
from flpy.models.mse.outputs import OUTPUTS, Labeller
from flpy.models.mse.result import MSEResult


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Comparison(MSEResult):
    """The summary of every procedure in every operating model, and all of the base case.

    The base case is the first procedure in the first operating model: `biols`, `fleets`,
    `advice`, `stocks`, `indices` and `summary()` are its own, as in an `MSEResult`.

    Attributes
    ----------
    summaries
        The variables of `summary()`, with `operating_model` and `procedure` in front.
    criteria
        What the procedures are judged by, unless a method is given others.
    tuning
        The search that found a scenario's tuned procedure, if it had one.
    """

    indicators: xr.Dataset = attrs.field(init=False)
    summaries: xr.Dataset
    criteria: Criteria = attrs.field(factory=Criteria)
    tuning: Tuning | None = None

    def __attrs_post_init__(self) -> None:
        fill(self, indicators=self.summaries.isel({MODEL: 0, PROCEDURE: 0}, drop=True))

    def performance(
        self, criteria: Criteria | None = None, statistics: Iterable[str] | None = None
    ) -> pd.DataFrame:
        """Performance statistics by period, with their Monte Carlo errors, as a long table."""
        return scoring.performance(self, criteria, statistics)

    def verdict(self, criteria: Criteria | None = None) -> pd.DataFrame:
        """By procedure: whether it `meets` the objectives, its `score`, and which is `best`."""
        criteria = criteria or self.criteria
        table = self.performance(criteria, scoring.wanted_by(criteria))
        return scoring.verdict(table, criteria)

    def frontier(
        self, x: str | Objective, y: str | Objective, criteria: Criteria | None = None
    ) -> pd.DataFrame:
        """By procedure: two statistics, and whether it is `efficient`, or unbeaten on both.

        Amounts are summed over stocks or fleets and averaged over operating models; of a risk,
        the worst is taken. An `Objective` picks a stock, a fleet or a period.
        """
        criteria = criteria or self.criteria
        table = self.performance(criteria, {getattr(a, "statistic", a) for a in (x, y)})  # type: ignore[misc]
        return scoring.frontier(table, criteria, x, y)


def compare(
    models: MSE | Mapping[str, MSE],
    procedures: Mapping[str, Change],
    criteria: Criteria | None = None,
    *,
    iters: int | None = None,
    seed: int = 0,
    chunk: int | None = None,
    out: str | Path | None = None,
    keep: str | Iterable[str] | None = None,
) -> Comparison:
    """Run every procedure in every operating model, on common random numbers.

    Parameters
    ----------
    models
        An MSE, or several by name. They must share their stocks, fleets and simulated years.
    procedures
        By name, a `Procedure` or a rule for each stock that is to be managed otherwise than in
        the MSE; a bare rule keeps the stock's observation and assessment. Or a function that
        takes an MSE and returns a changed one.
    criteria
        Reference points, periods and objectives. They are checked before the run.
    iters, seed, chunk, out, keep
        As for `MSE.run`. `keep` applies to the base case; every summary is always kept.
    """
    criteria = criteria or Criteria()
    grid = Grid.of(models, procedures, criteria)
    return run_grid(grid, criteria, iters=iters, seed=seed, chunk=chunk, out=out, keep=keep)


def run_grid(
    grid: Grid,
    criteria: Criteria,
    *,
    iters: int | None,
    seed: int,
    keep: str | Iterable[str] | None,
    tuning: Tuning | None = None,
    **options: Any,
) -> Comparison:
    """Run a checked grid."""
    grid = grid.keeping(keep)
    count = count_iterations(grid, iters)
    criteria._check_iterations(count)
    cases = {m: {p: mse._settings() for p, mse in row.items()} for m, row in grid.cases.items()}
    provenance = Provenance(seed=seed, settings={"iters": count, "cases": cases})
    label = functools.partial(
        _label, grid, count, {"provenance": provenance, "criteria": criteria, "tuning": tuning}
    )
    return run_blocks(
        simulate,
        grid,
        label,
        iters=count,
        seed=seed,
        workspace=grid.workspace(),
        width=grid.width(options.get("out")),
        in_place=True,
        **options,
    )


def _label(grid: Grid, iters: int, fields: dict[str, Any], arrays: Mapping[str, Any]) -> Comparison:
    labeller = Labeller(grid.base, arrays, iters)
    kept = {name: getattr(labeller, name)() for name in OUTPUTS if name in grid.keep}
    return Comparison(summaries=grid.summaries(arrays), **kept, **fields)
