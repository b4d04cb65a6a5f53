"""What the `plot` methods of results, tunings and rules show."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from flpy.classes.quant import FLQuant
from flpy.errors import ModelError, unknown
from flpy.models.evaluation import scoring
from flpy.models.evaluation.criteria import Criteria, Objective
from flpy.models.evaluation.summaries import (
    MODEL,
    PROCEDURE,
    if_small_loaded,
    labels_of,
    loaded,
    projection,
    units_of,
)
from flpy.plots import outcomes
from flpy.plots.series import Panel, legend, time_panels
from flpy.plots.style import axis_label, colour, grid, plain

KINDS = ("stocks", "fleets", "kobe", "choke", "trade-off")
PANEL = (3.5, 2.0)

_QUANTITIES = {
    "stock": {"ssb": "SSB", "f": "F", "catch": "catch"},
    "fleet": {"effort": "effort", "revenue": "revenue", "profit": "profit"},
}
_LEVELS = {"ssb": {"blim": "Blim", "bmsy": "Bmsy"}, "f": {"fmsy": "Fmsy"}}


def result(
    it: Any,
    kind: str,
    criteria: Criteria | None,
    operating_model: str | None,
    paths: int,
    axes: Sequence[str | Objective | None],
) -> Any:
    """One of the `KINDS` of figure of an MSE's result or of a comparison."""
    criteria = criteria or getattr(it, "criteria", None) or Criteria()
    if kind not in KINDS:
        raise ModelError(unknown("kind of plot", kind, KINDS))
    if kind == "trade-off":
        x, y = axes[0] or main_concern(criteria), axes[1] or criteria.maximise
        x, y = (Objective(a) if isinstance(a, str) else a for a in (x, y))
        table = scoring.performance(it, criteria, {x.statistic, y.statistic})
        return trade_off(table, criteria, x, y)
    view = View.of(scoring.summary_of(it), criteria, operating_model)
    if kind == "kobe":
        return view.kobe(view.kobe_stocks())
    if kind == "choke":
        return view.choke(view.procedures)
    return view.series(kind[:-1], labels_of(view.summary, kind[:-1]), paths)


@attrs.frozen(eq=False)
class View:
    """One operating model's summary, with its reference points, read a series at a time."""

    summary: xr.Dataset

    @classmethod
    def of(cls, summary: xr.Dataset, criteria: Criteria, model: str | None = None) -> "View":
        """The view of a named operating model, or of the first."""
        summary, models = (
            scoring.with_reference_points(summary, criteria),
            labels_of(summary, MODEL),
        )
        if model is not None and model not in models:
            raise ModelError(unknown("operating model", model, models))
        if models:
            summary = summary.sel({MODEL: model or models[0]})
        if PROCEDURE not in summary.dims:
            summary = summary.assign_coords({PROCEDURE: [""]})
        return cls(if_small_loaded(summary))

    @property
    def procedures(self) -> list[str]:
        """Their names; a single run's is empty."""
        return labels_of(self.summary, PROCEDURE)

    def _get(self, variable: str, **where: Any) -> xr.DataArray:
        array = self.summary[variable]
        return array.sel({dim: label for dim, label in where.items() if dim in array.dims})

    def _panel(self, variable: str, quantity: str, dim: str, name: str) -> Panel:
        stated = units_of(self.summary, variable, name)
        series = {
            p: self._get(variable, **{dim: name, PROCEDURE: p}).assign_attrs(units=stated)
            for p in self.procedures
        }
        levels: dict[str, float] = {}
        for point, label in _LEVELS.get(variable, {}).items():
            if point in self.summary:
                values = self._get(point, stock=name)
                values = values.isel(year=-1) if "year" in values.dims else values
                levels |= {label: float(values.median())} if values.notnull().any() else {}
        return Panel(quantity, series if len(series) > 1 else series.popitem()[1], name, levels)

    def series(self, dim: str, names: Sequence[str], paths: int = 0) -> Any:
        """Ribbons for stocks or fleets: a row for each, or a column if there is only one."""
        if not names:
            raise ModelError(f"the result has no {dim}s to plot")
        panels = [
            self._panel(variable, quantity, dim, name)
            for name in names
            for variable, quantity in _QUANTITIES[dim].items()
        ]
        if len(names) > 1:
            return time_panels(panels, paths, len(_QUANTITIES[dim]), (PANEL[0], 2.3))
        untitled = [attrs.evolve(panel, title="") for panel in panels[1:]]
        return time_panels([panels[0], *untitled], paths, 1, PANEL)

    def kobe_stocks(self) -> list[str]:
        """The stocks that have Bmsy and Fmsy."""
        if "bmsy" not in self.summary or "fmsy" not in self.summary:
            return []
        known = (self.summary["bmsy"] > 0) & (self.summary["fmsy"] > 0)
        stocks = labels_of(self.summary, "stock")
        return [name for name in stocks if known.sel(stock=name).any()]

    def kobe(self, stocks: Sequence[str]) -> Any:
        """Each procedure's track through the Kobe quadrants, a panel for each stock."""
        if not stocks:
            raise ModelError("a Kobe plot needs criteria with the reference points bmsy and fmsy")
        figure, axes = grid(len(stocks), 3, (PANEL[0], 3.4), years=False)
        years = slice(*projection(self.summary))
        for stock, ax in zip(stocks, axes, strict=True):
            for number, procedure in enumerate(self.procedures):
                where = {"stock": stock, PROCEDURE: procedure, "year": years}
                status, pressure = (
                    loaded(self._get(variable, **where)) / self._get(point, **where)
                    for variable, point in (("ssb", "bmsy"), ("f", "fmsy"))
                )
                outcomes.kobe(ax, status, pressure, number)
            outcomes.kobe_frame(ax, stock)
        if len(self.procedures) > 1:
            legend(figure, {name: colour(n) for n, name in enumerate(self.procedures)})
        return figure

    def choke(self, procedures: Sequence[str]) -> Any:
        """Which stock's quota stopped each fleet, a row for each fleet."""
        fleets, years = labels_of(self.summary, "fleet"), slice(*projection(self.summary))
        if not fleets:
            raise ModelError("the result has no fleets to plot")
        shares = {
            p: loaded(self._get("choke", procedure=p, year=years).mean("iter", skipna=False))
            for p in procedures
        }
        named = len(self.procedures) > 1
        panels = {
            f"{fleet}: {p}" if named else fleet: shares[p].sel(fleet=fleet)
            for fleet in fleets
            for p in procedures
        }
        return outcomes.choke(panels, len(procedures), PANEL)


def main_concern(criteria: Criteria) -> Objective:
    """What the score is first traded against: the first objective, or else risk or SSB."""
    if criteria.objectives:
        return criteria.objectives[0]
    has_limit = any("blim" in points for points in criteria.reference_points.values())
    return Objective("risk3" if has_limit else "ssb")


def described(objective: Objective, criteria: Criteria) -> str:
    """An objective's statistic in words, with the stock, fleet and period if it names them."""
    period = criteria.periods.get(objective.period)
    label = criteria._catalogue()[objective.statistic].label
    about = " and ".join(filter(None, [objective.stock, objective.fleet]))
    return (
        label + f" for {about}" * bool(about) + (f" in {period[0]}–{period[1]}" if period else "")
    )


def trade_off(table: pd.DataFrame, criteria: Criteria, x: Objective, y: Objective) -> Any:
    """The procedures on two statistics of a performance table, with the frontier."""
    points, catalogue = scoring.frontier(table, criteria, x, y), criteria._catalogue()
    names = [axis_label(described(a, criteria), a.rows(table)["units"].iloc[0]) for a in (x, y)]
    summed = catalogue[x.statistic].units_of and len(x.rows(table)) > len(points)
    bounds = [bound for bound in (x.at_least, x.at_most) if bound is not None and not summed]
    return outcomes.trade_off(
        points, names, [catalogue[a.statistic].fraction for a in (x, y)], bounds
    )


def tuning(it: Any) -> Any:
    """The score and each objective against the tuned value."""
    criteria, trials, catalogue = it.criteria, it.trials, it.criteria._catalogue()
    score = axis_label(described(criteria.maximise, criteria), trials["score"].attrs["units"])
    curves = [
        outcomes.Trace(
            score, trials["score"].values, (), catalogue[criteria.maximise.statistic].fraction
        )
    ]
    for objective, worst in zip(criteria.objectives, trials["worst"].values.T, strict=True):
        bounds = [bound for bound in (objective.at_least, objective.at_most) if bound is not None]
        fraction = catalogue[objective.statistic].fraction
        curves.append(
            outcomes.Trace(plain(described(objective, criteria)), worst, bounds, fraction)
        )
    name = f"multiplier of {it.parameter}" if it.relative else it.parameter or "value"
    return outcomes.search(trials["value"].values, trials["meets"].values, curves, name, it.value)


def rules(
    by_name: Mapping[str, Any], units: str = "", title: str = "", order: Sequence[str] = ("",)
) -> Any:
    """The shapes of rules of one kind, each in the colour of its name's place in `order`."""

    def value(setting: Any) -> Any:
        if isinstance(setting, FLQuant):
            return float(setting.isel(year=-1).median())
        return setting

    shapes = {name: rule._shape(value) for name, rule in by_name.items()}
    bends = [float(level) for shape in shapes.values() for level in shape.marks.values()]
    x = np.linspace(0, 1.6 * max([b for b in bends if b < np.inf], default=0.0) or 1.0, 801)
    first = next(iter(shapes.values()))
    names = axis_label(first.reads, units), axis_label(first.sets, units * (first.sets == "TAC"))
    agreed = all(shape.marks == first.marks for shape in shapes.values())
    marks = {name: float(at) for name, at in first.marks.items() if agreed and 0 < at < np.inf}
    curves = {name: (x, shape.function(x)) for name, shape in shapes.items()}
    return outcomes.rule_shape(curves, names, marks, title, order)
