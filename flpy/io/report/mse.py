"""The report of a closed-loop scenario."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from flpy.classes.provenance import describe
from flpy.errors import ModelError
from flpy.io.report.blocks import Picture, Report, Section, Table, percentage
from flpy.io.report.verdicts import Findings
from flpy.io.scenario.mse import Study
from flpy.models.evaluation import views
from flpy.models.evaluation.comparison import Comparison
from flpy.models.evaluation.criteria import Objective
from flpy.models.evaluation.summaries import (
    MODEL,
    PROCEDURE,
    if_small_loaded,
    labels_of,
    loaded,
    projection,
    units_of,
)
from flpy.models.mse.indicators import INDICATORS
from flpy.models.mse.model import MSE
from flpy.models.mse.state import FLAGS
from flpy.numerics.quantiles import quantiles
from flpy.plots.series import set_margins
from flpy.storage.slabs import computed, is_lazy

_YEARLY = (
    *("ssb", "f", "recruitment", "catch", "landings", "discards", "tac"),
    *("effort", "revenue", "costs", "profit"),
)
_LEVELS = {"q05": 0.05, "median": 0.5, "q95": 0.95}
_FLAGGED = {
    "catch_capped": "the catch was cut to the fish available",
    "assessment_failed": "the assessment failed and its fallback was used",
    "advice_unmet": "the rule's forecast could not reach its target",
    "advice_failed": "the rule gave no usable TAC",
    "effort_unsolved": "the effort model found no solution",
}
_BY_STOCK = ("ssb", "f", "catch", "discards", "catch_variation", "closure")
_BY_FLEET = ("effort", "revenue", "profit", "loss", "npv")
_PATHS = 3
_HALF_PAGE = 5.0  # inches
_TERMS = (
    "An iteration is one possible future; a risk is the share of them in which something happens. "
    "The Monte Carlo error is the uncertainty from running only so many. A procedure sets the "
    "total allowable catch (TAC), and an operating model is one view of how the fishery works.",
    "SSB is spawning stock biomass, and F is fishing mortality. Below Blim, a stock risks poor "
    "recruitment. Bmsy and Fmsy are the SSB and F of the maximum sustainable yield, and “Kobe "
    "green” is SSB of at least Bmsy with F of at most Fmsy.",
)


def report(result: Comparison, study: Study) -> Report:
    """The answer, trade-offs, trajectories and warnings of a comparison."""
    summaries, criteria = if_small_loaded(result.summaries), result.criteria
    findings = Findings.of(summaries, criteria)
    view = views.View.of(summaries, criteria)
    models = labels_of(summaries, MODEL)
    shown = f" The plots show the operating model “{models[0]}”." * (len(models) > 1)
    paths = _PATHS * (len(view.procedures) == 1)
    ribbons = "thin lines are single runs; bands hold 50% and 90%" if paths else "bands hold 90%"
    limited = any("blim" in points for points in criteria.reference_points.values())
    status = ["risk3", "kobe_green"] if limited else ["depletion", "escapement", "kobe_green"]
    sections = [
        Section("Objectives", findings.objectives()),
        Section("Trade-offs", list(_trade_offs(findings))),
        Section("Tuning", _tuning(result)),
        Section(
            "Stocks",
            [
                *findings.by("stock", [*_BY_STOCK, *status, *criteria.statistics]),
                f"Lines are medians; {ribbons} of the iterations.{shown}",
                *_columns(view, "stock", paths),
                *_kobe(view),
            ],
        ),
        Section(
            "Fleets",
            [
                *findings.by("fleet", [*_BY_FLEET, *criteria.statistics]),
                *_columns(view, "fleet", paths),
            ],
        ),
        Section("Choke stocks", _chokes(findings, view)),
        Section(
            "Procedures", _procedures(study.with_tuned(result.tuning).cases[models[0]], summaries)
        ),
        Section("Terms", _TERMS),
    ]
    tuned = [] if result.tuning is None else [result.tuning.message]
    return Report(
        answer=[*findings.answer(), *tuned],
        summary=yearly(summaries),
        headline=findings.headline(),
        sections=[section for section in sections if section.blocks],
        warnings=list(_warnings(summaries)),
        tables={"performance.csv": findings.table},
    )


def yearly(summaries: xr.Dataset) -> pd.DataFrame:
    """The mean and quantiles over iterations of each quantity, by year, as a long table."""
    tables = []
    for name in (*_YEARLY, *FLAGS):
        array, owner = summaries[name], INDICATORS[name][0]
        if not array.size:
            continue
        cases = array.isel(iter=0, drop=True)
        index = pd.MultiIndex.from_product(
            [cases[dim].values for dim in cases.dims], names=cases.dims
        )
        table = index.to_frame(index=False).assign(quantity=name)
        stated = {label: units_of(summaries, name, label) for label in labels_of(summaries, owner)}
        table["units"] = table[owner].map(stated)
        table[["mean", *_LEVELS]] = _spread(array.data).reshape(len(table), -1)
        tables.append(table.dropna(subset="median"))
    columns = [MODEL, PROCEDURE, "quantity", "stock", "fleet", "year", "mean", *_LEVELS, "units"]
    return pd.concat(tables, ignore_index=True).reindex(columns=columns)


def _spread(data: Any) -> np.ndarray:
    """The mean and the quantiles along the last axis; of a lazy array, a chunk at a time."""
    if is_lazy(data):
        whole = data.rechunk({data.ndim - 1: -1})
        chunks = (*whole.chunks[:-1], (1 + len(_LEVELS),))
        return computed(whole.map_blocks(_spread, chunks=chunks, meta=np.empty((0,) * data.ndim)))
    levels = quantiles(data, np.array(list(_LEVELS.values())), (data.ndim - 1,))
    return np.concatenate([data.mean(axis=-1, keepdims=True), levels], axis=-1)


def _picture(figure: Any, caption: str = "") -> Picture:
    return Picture(set_margins(figure), caption)


def _columns(view: views.View, owner: str, paths: int) -> Iterator[Picture]:
    """A column of trajectories for each stock or fleet, wider if there are only one or two."""
    names = labels_of(view.summary, owner)
    for name in names:
        figure = view.series(owner, [name], paths)
        if len(names) <= 2:
            figure.set_figwidth(_HALF_PAGE)
        yield _picture(figure)


def _trade_offs(findings: Findings) -> Iterator[str | Picture]:
    criteria = findings.criteria
    if len(findings.procedures) == 1:
        return
    yield (
        "Amounts are totals over stocks or fleets; of a risk, the worst is shown. The line joins "
        "the procedures that no other beats on both counts; the others are hollow. A dashed line "
        "is an objective."
    )
    concern = views.main_concern(criteria)
    aim = criteria.maximise
    change = Objective("catch_variation", period=aim.period)
    second = Objective("catch" if aim.statistic == "profit" else "profit", period=aim.period)
    for x, y in ((concern, aim), (change, second)):
        try:
            yield _picture(views.trade_off(findings.table, criteria, x, y))
        except ModelError as error:
            yield f"Not drawn: {error}."


def _tuning(result: Comparison) -> list[str | Picture]:
    if result.tuning is None:
        return []
    caption = "Hollow points miss an objective; a vertical line marks the value chosen."
    return [result.tuning.message, _picture(result.tuning.plot(), caption)]


def _kobe(view: views.View) -> list[str | Picture]:
    pictures = [_picture(view.kobe([name])) for name in view.kobe_stocks()]
    text = (
        "Kobe plots: median tracks from the first simulated year (hollow) to the last (filled), "
        "with a sample of the last year's iterations. The lower right quadrant is the green one."
    )
    return [text, *pictures] if pictures else []


def _chokes(findings: Findings, view: views.View) -> list[str | Table | Picture]:
    table = findings.table
    choked = (table[table["statistic"] == "choke"]["value"] > 0).any()
    if not choked or view.summary.sizes["stock"] == 1:
        return []
    return [
        "A stock chokes a fleet when its quota runs out first and stops the fishing, which leaves "
        "the fleet's other quotas partly unused. White is where no quota stopped the fleet.",
        *(_picture(view.choke([name])) for name in view.procedures),
        *findings.by("quota", ["quota_uptake", "choke", *findings.criteria.statistics]),
    ]


def _procedures(cases: Mapping[str, MSE], summaries: xr.Dataset) -> list[Table | Picture]:
    """Each procedure's settings, and a picture for each stock and kind of rule with a shape."""
    rows, pictures = [], []
    for stock in labels_of(summaries, "stock"):
        kinds: dict[type, dict[str, Any]] = {}
        for place, (name, mse) in enumerate(cases.items()):
            procedure = mse._procedure(stock)
            rule = _in_words(procedure.rule) if procedure.rule else "TACs as given"
            rest = _settings(procedure.replace(rule=None))
            rows.append((stock * (not place), name, rule, rest or "perfect observation"))
            if hasattr(procedure.rule, "_shape"):
                kinds.setdefault(type(procedure.rule), {})[name] = procedure.rule
        stated = units_of(summaries, "ssb", stock)
        pictures += [_picture(views.rules(r, stated, stock, list(cases))) for r in kinds.values()]
    frame = pd.DataFrame(rows, columns=["stock", "procedure", "rule", "data and timing"])
    return [*pictures, Table(frame, "Settings that are not shown have their defaults.")]


def _settings(component: Any) -> str:
    """The settings of a component that differ from their defaults."""
    shown = []
    for field in attrs.fields(type(component)):
        value, default = getattr(component, field.name), field.default
        if describe(value) != describe(
            default.factory() if hasattr(default, "factory") else default
        ):
            shown.append(f"{field.name} = {_in_words(value)}")
    return ", ".join(shown)


def _in_words(value: Any) -> str:
    if attrs.has(type(value)):
        return f"{type(value).__name__}({_settings(value)})"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_in_words(part)}" for key, part in value.items()) + "}"
    if isinstance(value, tuple):
        return "[" + ", ".join(map(_in_words, value)) + "]"
    plain = describe(value)
    return f"{plain:.6g}" if isinstance(plain, float) else str(plain)


def _warnings(summaries: xr.Dataset) -> Iterator[str]:
    simulated = summaries.sel(year=slice(*projection(summaries)))
    for flag, owner in FLAGS.items():
        if not simulated[flag].size:
            continue
        shares = loaded(simulated[flag].any("year").mean("iter"))
        for name in labels_of(summaries, owner):
            own = shares.sel({owner: name})
            if worst := float(own.max()):
                case = own.isel(own.argmax(...))
                where = [f"“{case[dim].item()}”" for dim in own.dims if own.sizes[dim] > 1]
                yield (
                    f"{name}: {_FLAGGED.get(flag, INDICATORS[flag][2])} in at least one year of "
                    f"{percentage(worst)} of the iterations"
                    + (f", at worst (under {' and '.join(where)})." if where else ".")
                )
