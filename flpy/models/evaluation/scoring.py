"""Tables of performance statistics, and the verdict of the objectives on them."""

from collections.abc import Collection, Iterable
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from flpy.classes import units as unit_rules
from flpy.classes.quant import FLQuant
from flpy.errors import ModelError, listing, raise_all, unknown
from flpy.models.evaluation.criteria import REFERENCE_POINTS, WHOLE, Criteria, Objective
from flpy.models.evaluation.statistics import Statistic
from flpy.models.evaluation.summaries import (
    MODEL,
    PROCEDURE,
    if_small_loaded,
    labels_of,
    projection,
    units_of,
)
from flpy.numerics.economics import discount_factors

_KEYS = [MODEL, PROCEDURE, "period", "statistic", "stock", "fleet"]


def performance(
    result: Any, criteria: Criteria | None = None, statistics: Iterable[str] | None = None
) -> pd.DataFrame:
    """Performance statistics by period, with their Monte Carlo standard errors.

    Parameters
    ----------
    result
        What `MSE.run` or `compare` returned, or its summary. It may be lazy.
    criteria
        Reference points, periods and statistics of your own; by default, a comparison's.
    statistics
        The names of those wanted; by default, all that the result and reference points allow.

    Returns
    -------
    pandas.DataFrame
        The columns `operating_model`, `procedure`, `period`, `statistic`, `stock`, `fleet`,
        `value`, `error` and `units`. A label that does not apply is empty.
    """
    criteria = criteria or getattr(result, "criteria", None) or Criteria()
    summary = summary_of(result)
    catalogue = criteria._catalogue()
    names = [statistics] if isinstance(statistics, str) else list(statistics or catalogue)
    summary = with_reference_points(summary, criteria)
    problems = [unknown("statistic", name, catalogue) for name in names if name not in catalogue]
    if statistics is not None:
        for name in set(names) & catalogue.keys():
            if missing := [need for need in catalogue[name].needs if need not in summary]:
                problems.append(f"{name!r} needs {listing(missing)}")
    raise_all(ModelError, "performance", problems)

    summary = _without_absent_quotas(if_small_loaded(summary))
    if "catch" in summary:
        summary = summary.assign(previous_catch=summary["catch"].shift(year=1))
    tables = []
    for period, (first, last) in {WHOLE: projection(summary), **criteria.periods}.items():
        part = summary.sel(year=slice(first, last))
        part = part.assign(discount=discount_factors(part["year"], first, criteria.discount_rate))
        bare = part.drop_vars(list(part.coords))
        for name in names:
            if all(need in part for need in catalogue[name].needs):
                table = _estimates(name, catalogue[name], part, bare)
                tables.append(table.assign(period=period))
    columns = [*_KEYS, "value", "error", "units"]
    if not tables:
        return pd.DataFrame(columns=columns)
    return pd.concat(tables, ignore_index=True)[columns]


def _without_absent_quotas(summary: xr.Dataset) -> xr.Dataset:
    """Uptake is unknown, rather than zero, in a year without a quota."""
    if "quota_uptake" not in summary:
        return summary
    limited = (summary["quota"] > 0) & (summary["quota"] < np.inf)
    return summary.assign(quota_uptake=summary["quota_uptake"].where(limited))


def summary_of(result: Any) -> xr.Dataset:
    """The summaries of a comparison, the summary of a single run, or a summary itself."""
    if isinstance(result, xr.Dataset):
        return result
    return result.summaries if hasattr(result, "summaries") else result.summary()


def with_reference_points(summary: xr.Dataset, criteria: Criteria) -> xr.Dataset:
    """The summary with a variable for each reference point that some stock has."""
    stocks, models = labels_of(summary, "stock"), labels_of(summary, MODEL)
    problems = criteria._problems(
        stocks=stocks,
        fleets=labels_of(summary, "fleet"),
        models=models,
        years=projection(summary),
        variables=list(map(str, summary.data_vars)),
    )
    raise_all(ModelError, "Criteria", problems)
    for name in REFERENCE_POINTS:
        found = [[criteria._points(m, stock).get(name) for stock in stocks] for m in models or [""]]
        if any(point is not None for row in found for point in row):
            cells = xr.broadcast(*(_point(name, p, summary) for row in found for p in row))
            values = np.reshape(cells, (len(found), len(stocks), *cells[0].shape))
            array = xr.DataArray(values, dims=(MODEL, "stock", *cells[0].dims))
            summary = summary.assign({name: array if models else array.isel({MODEL: 0})})
    return summary


def _point(name: str, point: FLQuant | None, summary: xr.Dataset) -> xr.DataArray:
    """One stock's reference point, along the summary's years and iterations if it varies."""
    if point is None:
        return xr.DataArray(np.nan)
    years, iters = summary["year"].values, summary.sizes["iter"]
    if point.shape[1] > 1:
        first, last = projection(summary)
        point.sel(year=list(range(first, last + 1)))
        point = point.window(years[0], years[-1]).sel(year=years)
    point = point.isel(iter=slice(iters))
    if point.iters not in (1, iters) or max(point.shape[:1] + point.shape[2:5]) > 1:
        raise ModelError(
            f"the reference point {name!r} may vary by year and over the run's {iters} "
            f"iterations, but has the shape {point.shape}"
        )
    return xr.DataArray(point.values[0, :, 0, 0, 0], dims=("year", "iter")).squeeze()


def _estimates(
    name: str, statistic: Statistic, summary: xr.Dataset, bare: xr.Dataset
) -> pd.DataFrame:
    value, error = statistic.estimate(bare if statistic.needs else summary)
    if strays := set(value.dims) - set(_KEYS):
        raise ModelError(f"the statistic {name!r} must reduce the dimensions {listing(strays)}")
    dims = [dim for dim in _KEYS if dim in value.dims]
    places = np.indices([value.sizes[dim] for dim in dims]).reshape(len(dims), value.size)
    columns: dict[str, Any] = dict.fromkeys([*_KEYS, "units"], "")
    columns |= {dim: summary[dim].values[place] for dim, place in zip(dims, places, strict=True)}
    if statistic.units_of:
        columns["units"] = [
            units_of(summary, statistic.units_of, label) for label in columns[dims[-1]]
        ]
    columns["value"] = value.transpose(*dims).values.ravel()
    columns["error"] = error.transpose(*dims).values.ravel()
    return pd.DataFrame(columns | {"statistic": name}).dropna(subset="value")


def wanted_by(criteria: Criteria) -> list[str]:
    """The statistics that the verdict rests on."""
    return list(dict.fromkeys(o.statistic for o in (*criteria.objectives, criteria.maximise)))


def objective_rows(table: pd.DataFrame, objective: Objective) -> pd.DataFrame:
    """An objective's rows of a performance table; there must be some."""
    rows = objective.rows(table)
    if rows.empty:
        about = "".join(f" for {x!r}" for x in (objective.stock, objective.fleet) if x is not None)
        raise ModelError(f"the result has no value of {objective.statistic!r}{about} to judge by")
    return rows


def worst(table: pd.DataFrame, objective: Objective) -> pd.DataFrame:
    """By procedure, the row that is nearest to the objective's bounds, or furthest past them."""
    rows = objective_rows(table, objective)
    margins = [rows["value"] - objective.at_least] if objective.at_least is not None else []
    margins += [objective.at_most - rows["value"]] if objective.at_most is not None else []
    places = pd.concat(margins, axis=1).min(axis=1).groupby(rows[PROCEDURE], sort=False).idxmin()
    return rows.loc[places].set_index(PROCEDURE)


def overall(table: pd.DataFrame, objective: Objective, statistic: Statistic) -> pd.Series:
    """One figure for each procedure.

    An amount is summed over stocks or fleets and averaged over operating models. Of anything
    else, such as a risk, the worst is taken.
    """
    rows = objective_rows(table, objective)
    if statistic.units_of is None:
        by_procedure = rows.groupby(PROCEDURE, sort=False)["value"]
        return by_procedure.min() if statistic.better > 0 else by_procedure.max()
    stated: Collection[str] = rows["units"].unique()
    if not all(unit_rules.alike(a, b) for a in stated for b in stated):
        raise ModelError(
            f"{objective.statistic!r} cannot be added up, being in {listing(stated)}: name one "
            "stock or fleet"
        )
    totals = rows.groupby([PROCEDURE, MODEL], sort=False)["value"].sum()
    return totals.groupby(PROCEDURE, sort=False).mean()


def meeting(table: pd.DataFrame, criteria: Criteria, procedures: Iterable[str]) -> pd.Series:
    """Whether each procedure meets every objective."""
    meets = pd.Series(True, procedures)
    for objective in criteria.objectives:
        meets &= objective.allows(worst(table, objective)["value"].reindex(meets.index))
    return meets


def verdict(table: pd.DataFrame, criteria: Criteria) -> pd.DataFrame:
    """By procedure: whether it `meets` every objective, its `score`, and whether it is `best`."""
    score = overall(table, criteria.maximise, criteria._catalogue()[criteria.maximise.statistic])
    meets = meeting(table, criteria, score.index)
    best = score.index == (score[meets].idxmax() if meets.any() else None)
    return pd.DataFrame({"meets": meets, "score": score, "best": best})


def frontier(
    table: pd.DataFrame, criteria: Criteria, x: str | Objective, y: str | Objective
) -> pd.DataFrame:
    """By procedure: two overall figures `x` and `y`, and whether no other beats it on both."""
    catalogue, columns, gains = criteria._catalogue(), {}, []
    for axis, given in {"x": x, "y": y}.items():
        objective = Objective(given) if isinstance(given, str) else given
        if objective.statistic not in catalogue:
            raise ModelError(unknown("statistic", objective.statistic, catalogue))
        statistic = catalogue[objective.statistic]
        if (objective.at_most is None) != (objective.at_least is None):
            statistic = attrs.evolve(statistic, better=1 if objective.at_most is None else -1)
        columns[axis] = overall(table, objective, statistic)
        gains.append(statistic.better or 1)
    points = pd.DataFrame(columns).dropna()
    gain = points.to_numpy() * gains
    beats = (gain[:, None] >= gain).all(axis=-1) & (gain[:, None] > gain).any(axis=-1)
    return points.assign(efficient=~beats.any(axis=0))
