"""The plain arrays that a run hands back, each with iterations first."""

from typing import Any

import numpy as np

from flpy.models.catch_conditioned.layout import Layout
from flpy.numerics.arrays import Array, ratio
from flpy.numerics.catch_conditioned import mortality, objective, quantities, regression
from flpy.numerics.catch_conditioned.dynamics import History
from flpy.numerics.catch_conditioned.problem import Problem

KEEP = ("stock", "predictions")
TERMS = (
    "indices",
    "age compositions",
    "length compositions",
    "effort regression",
    "catches",
    "effort deviations",
    "recruitment",
    "high mortality",
    "initial survival",
    "initial nodes",
    "selectivity",
    "coefficients",
    "vague priors",
)


def outputs(
    blocks: dict[str, Any],
    run: History,
    layout: Layout,
    biology: quantities.Biology,
    keep: frozenset[str],
) -> dict[str, Array]:
    """Yearly totals, diagnostics and whatever `keep` asks for."""
    problem = layout.problem
    seen = objective.compare(blocks, run, problem)
    terms = np.broadcast_arrays(np.zeros(1), *(seen.terms.get(name, 0.0) for name in TERMS))[1:]
    arrays = {"yearly": quantities.yearly(run, problem, biology), "terms": np.stack(terms, 1)}
    arrays |= flags(run, problem) | {"objective": np.asarray(sum(terms))}
    if seen.surveyed is not None:
        arrays |= {"catchability": np.exp(seen.surveyed.log_q), "index_sigma": seen.surveyed.sigma}
    if seen.level_sigma is not None:
        arrays["regression_sigma"] = seen.level_sigma
    if "stock" in keep:
        region = problem.structure.region[: run.levels.shape[-1]].T
        caught = region @ run.catch_n
        arrays |= {
            "stock_n": run.numbers,
            "harvest": quantities.fishing_mortality(run, problem),
            "catch_n": caught,
            "catch_wt": ratio(region @ (run.catch_n * biology.catch_wt), caught, np.nan),
        }
    if "predictions" in keep:
        arrays |= _predictions(run, seen, problem)
    return arrays


def flags(run: History, problem: Problem) -> dict[str, Array]:
    """What a run could not reach, by iteration."""
    form, structure, data = problem
    if form.method == "pope":
        high, past = run.fishing > mortality.HARVEST_PENALISED, run.fishing > mortality.HARVEST_CAP
    else:
        high, past = (data.m + run.fishing > z for z in (structure.z_threshold, structure.z_max))
    off = data.known * ratio(np.abs(run.catch - data.catch), data.catch)
    error = off.max((1, 2, 3))
    capped = np.zeros((1, 1, 1, 1), bool)
    if data.predicted is not None and form.method != "catch-errors":
        capped = (data.predicted > 0) & (run.levels > np.exp(regression.LOG_LEVEL_CAP - 0.01))
    exact = (error < 1e-6) | (form.method == "catch-errors")
    return {
        "catch_error": error,
        "catches_taken": exact & ~past.any((1, 2, 3, 4)),
        "high_mortality": high.any((1, 2, 3, 4)),
        "prediction_capped": capped.any((1, 2, 3)),
    }


def _predictions(run: History, seen: objective.Comparison, problem: Problem) -> dict[str, Array]:
    data = problem.data
    arrays = {
        "selectivity": run.selectivity,
        "level": run.levels,
        "catch": run.catch,
        "fishery_n": run.catch_n,
    }
    if seen.surveyed is not None:
        predicted = seen.vulnerable * np.exp(seen.surveyed.log_q)[:, None, None]
        residuals = seen.surveyed.residuals.reshape(predicted.shape)
        arrays["index"] = predicted
        arrays["index_residuals"] = np.where(data.index_seen > 0, residuals, np.nan)
    if seen.level_residuals is not None:
        residuals = seen.level_residuals.reshape(run.levels.shape)
        arrays["effort_residuals"] = np.where(data.regressed > 0, residuals, np.nan)
    for name, counts, mask, shares in (
        ("age_residuals", data.age_counts, data.age_seen, seen.ages),
        ("length_residuals", data.length_counts, data.length_seen, seen.lengths),
    ):
        if counts is not None:
            expected = shares * counts.sum(-1, keepdims=True)
            pearson = ratio(counts - expected, np.sqrt(expected * np.abs(1 - shares)))
            arrays[name] = np.where(mask > 0, pearson, np.nan)
    return arrays
