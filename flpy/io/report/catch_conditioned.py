"""The report of a catch-conditioned assessment."""

import warnings
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from flpy.errors import listing
from flpy.io.report.blocks import Picture, Report, Section, Table, number, percentage
from flpy.models.catch_conditioned import Fit

if TYPE_CHECKING:
    from flpy.io.scenario.catch_conditioned import Study

_HEADINGS = {"ssb": "SSB", "recruitment": "Recruitment", "f": "Mean F", "catch": "Catch"}
_RECENT_YEARS = 5
_LISTED = 50
_FLAGS = (
    ("converged", False, "The fit did not converge{}: do not use its estimates."),
    ("catches_taken", False, "The stock could not give the catches{}."),
    ("high_mortality", True, "The penalty on high mortality shaped the fit{}; see z_max."),
    ("prediction_capped", True, "The level predicted for a missing catch reached its cap{}."),
)


def _median(data: xr.Dataset) -> pd.DataFrame:
    """The median over iterations, skipping those that failed."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        return data.compute().median("iter").to_dataframe().reset_index()


def _units(fit: Fit, name: str) -> str:
    stated = fit.totals[name].attrs.get("units", "")
    return "" if stated in ("f", "NA") else stated


def _flagged(fit: Fit, flag: str, bad: bool) -> list[str]:
    hit = int((fit.diagnostics[flag].values == bad).sum())
    return [f" in {hit} of {fit.iters} data sets" * (fit.iters > 1)] * bool(hit)


def _answer(fit: Fit, yearly: pd.DataFrame, missing: pd.DataFrame) -> list[str]:
    last, peak = yearly.iloc[-1], yearly.ssb.max()
    ssb = f"{number(last.ssb)} {_units(fit, 'ssb')}".strip()
    error = f" (standard error {number(last.ssb_se)})" if np.isfinite(last.ssb_se) else ""
    sentences = [
        f"SSB in {int(last.year)} was {ssb}{error}, {percentage(last.ssb / peak)} of its highest "
        f"since {int(yearly.year.iloc[0])}. Mean F was {number(last.f)}."
    ]
    if len(missing) and (missing["year"] == last.year).any():
        sentences.append("A catch of that year is missing, so its F and catch are predictions.")
    if fit.iters > 1:
        sentences.append(f"These are medians over {fit.iters:,} data sets.")
    return sentences


def _diagnostics(fit: Fit) -> Section:
    found = fit.diagnostics
    terms = _median(found[["contribution"]]).query("contribution != 0")
    tables = [Table(terms.rename(columns=str.capitalize), "Terms of the objective.")]
    if "series" in found.dims:
        series = _median(found[["catchability", "index_sigma"]])
        tables.append(Table(series.set_axis(["Index", "Catchability", "σ"], axis=1), "Indices."))
    count = int(found.converged.values.sum())
    outcome = "The fit converged" if count else "The fit did not converge"
    outcome = f"{count} of {fit.iters} fits converged" if fit.iters > 1 else outcome
    text = (
        f"{outcome}, with {fit.parameters.sizes['parameter']} parameters and a largest gradient of "
        f"{number(float(found.max_gradient.max()))}."
    )
    return Section("The fit", [text, Picture(fit.plot_residuals(), "Residuals."), *tables])


def _impact(fit: Fit, without: tuple[str, ...]) -> Section:
    unfished = fit.impact(without, keep=())
    ratio = _median((fit.totals.ssb / unfished.totals.ssb).to_dataset()).iloc[-1]
    text = (
        f"SSB in {int(ratio.year)} is {percentage(ratio.ssb)} of what it would have been without "
        f"the {'fishery' if len(without) == 1 else 'fisheries'} {listing(without)}."
    )
    if not unfished.diagnostics.settled.values.all():
        text += " The initial survival did not settle, so the early years are uncertain."
    return Section("Fishing impact", [text, Picture(unfished.plot(), "Without that fishing.")])


def report(result: Fit, study: "Study") -> Report:
    """The stock's history, how well it fits, and the analyses that the scenario asks for."""
    yearly = _median(result.totals)
    headings = {"year": "Year"}
    for name, heading in _HEADINGS.items():
        headings[name] = f"{heading} ({_units(result, name)})".removesuffix(" ()")
    recent = yearly.tail(_RECENT_YEARS)[list(headings)].rename(columns=headings)
    sections = [Section("History", [Picture(result.plot(), "Estimates with 90% ranges.")])]
    sections.append(_diagnostics(result))
    missing = result.missing_catches()
    if len(missing):
        caption = f"The first {_LISTED}; missing-catches.csv has all." * (len(missing) > _LISTED)
        shown = missing.head(_LISTED).rename(columns=str.capitalize)
        sections.append(Section("Missing catches", [Table(shown, caption)]))
    if study.peels:
        peeled = result.retrospective(study.peels)
        caption = "Each line leaves out one more year of data."
        caption += "" if peeled.totals.converged.all() else " Some of these fits did not converge."
        sections.append(Section("Retrospective", [Picture(peeled.plot(), caption)]))
    if study.impact:
        sections.append(_impact(result, study.impact))
    return Report(
        answer=_answer(result, yearly, missing),
        summary=yearly,
        headline=Table(recent, "The last years."),
        sections=sections,
        warnings=[
            text.format(n) for flag, bad, text in _FLAGS for n in _flagged(result, flag, bad)
        ],
        tables={"missing-catches.csv": missing} if len(missing) else {},
    )
