"""The report of a Grym assessment."""

import math
from typing import Any

import numpy as np
import pandas as pd

from flpy.classes.quant import FLQuant
from flpy.io.report.blocks import Picture, Report, Section, Table, number, percentage
from flpy.models.grym.result import QUANTILES, GrymResult
from flpy.plots.ribbons import MAX_PANELS

_NAMES = {"gamma": "gamma", "f": "F", "catch": "catch"}
_FLAGS = ("capped", "unsolved", "unfitted")


def _median(quant: FLQuant) -> Any:
    return quant.median("iter").values.ravel()


def _by_year(result: GrymResult) -> pd.DataFrame:
    """Medians by level and year."""
    index = pd.MultiIndex.from_product([result.levels, result.ssb.labels("year")])
    table = index.to_frame(index=False, name=["level", "year"])
    if result.ssn is not None:
        table["spawning_numbers"] = _median(result.ssn)
    table["spawning_biomass"] = _median(result.ssb)
    if result.catch is not None:
        first, *others = result.catch.values()
        table["catch"] = _median(sum(others, first))
    table["escapement"] = _median(result.status())
    return table


def _answer(result: GrymResult) -> list[str]:
    name, rules = _NAMES[result.constant], result.rules
    units = f" {result.ssb.units}".rstrip() if result.constant == "catch" else ""
    reference = "its virgin level" if rules.relative_to == "virgin" else "that with no fishing"
    meaning = {
        "depletion": f"at most a {rules.probability:.0%} chance that spawning biomass falls below "
        f"{rules.depletion:.0%} of its virgin level",
        "escapement": "a median spawning biomass in the last year of at least "
        f"{rules.escapement:.0%} of {reference}",
    }
    solved = [rule for rule in meaning if rule in result.limits]
    if not solved:
        return ["The decision rules were not solved; the table gives their statistics by level."]
    level, which = result.level, "both rules" if len(solved) == 2 else f"the {solved[0]} rule"
    if math.isnan(level):
        opening = f"No level meets {which}: the stock fails even without fishing."
    elif math.isinf(level):
        opening = f"Every level meets {which}, because F may not exceed f_max."
    else:
        shown = f"{level:.6g}" if result.ssb.iters == 1 else number(level)
        opening = f"The highest {name} that meets {which} is {shown}{units}."
    sentences = [opening]
    for rule in solved:
        limit = result.limits[rule]
        said = f"The {rule} rule asks for {meaning[rule]}"
        if not math.isfinite(limit.level):
            said += f": {limit}"
        elif len(solved) > 1 or limit.low < limit.high:
            said += f". The highest {_heading(result)} that meets it is {limit}"
        sentences.append(f"{said}.")
    return sentences


def _heading(result: GrymResult) -> str:
    """What is held constant, with its units if it is a catch."""
    name = _NAMES[result.constant]
    return f"{name} ({result.ssb.units})" if name == "catch" and result.ssb.units else name


def _warnings(summary: pd.DataFrame, name: str) -> list[str]:
    said = {
        "capped": "a fleet reached the limit on F (f_max) and fell short of a year's catch",
        "unsolved": "the search for F did not converge in some year",
    }
    found = []
    for flag, what in said.items():
        if summary[flag].any():
            shares = ", ".join(
                f"{percentage(share)} at {name} {level:,.6g}"
                for level, share in summary.loc[summary[flag] > 0, ["level", flag]].to_numpy()
            )
            found.append(f"In some runs, {what}: {shares}.")
    if summary["unfitted"].any():
        found.append(
            f"In {percentage(summary['unfitted'].max())} of the runs recruitment could not be "
            "fitted, and the moment estimates were used."
        )
    return found


def _parameters(result: GrymResult) -> Table:
    units = f" ({result.ssb.units})" * bool(result.ssb.units)
    quants = {f"virgin spawning biomass{units}": result.ssb0, **result.parameters}
    surveyed = quants.pop("survey", None)
    if surveyed is not None and result.constant == "gamma":
        quants[f"surveyed biomass{units}"] = surveyed
    rows = [np.percentile(quant.values, (5, 50, 95)) for quant in quants.values()]
    frame = pd.DataFrame(rows, columns=["5%", "median", "95%"])
    frame.insert(0, "quantity", [name.replace("/", " ") for name in quants])
    return Table(frame, "Values that each run drew, fitted or estimated.")


def report(result: GrymResult, study: Any) -> Report:
    """Say which level meets the rules, and show how the stock fares at each level."""
    name = _NAMES[result.constant]
    summary = result.summary().drop_dims(["rule", "bound"], errors="ignore").to_dataframe()
    summary = summary.reset_index()
    warnings = _warnings(summary, name)
    stochastic = result.constant != "f" or np.ptp(result.ssb.isel(year=-1).values, axis=-1).any()
    heading = _heading(result)
    if stochastic:
        summary = summary.drop(columns=list(_FLAGS))
        names = {"level": heading, "depletion_probability": "risk of depletion"}
        names |= {f"status_q{q}": f"status, {q}th percentile" for q in QUANTILES}
        names["status_q50"] = "median status"
        shown = summary.drop(columns=["status_q25", "status_q75"]).rename(columns=names)
        caption = (
            f"Both rules' statistics in {result.ssb.iters:,} runs. Status is a run's spawning "
            "biomass in the last year over its own virgin level."
        )
        if result.constant == "gamma":
            caption += " Gamma is the yearly catch as a share of the first year's surveyed biomass."
        headline = Table(shown, caption, percent=list(shown.columns[1:]))
    else:
        summary = _by_year(result)
        units = f" ({result.ssb.units})" * bool(result.ssb.units)
        names = {"level": heading, "spawning_numbers": "spawning numbers", "escapement": "status"}
        names |= {"spawning_biomass": f"spawning biomass{units}", "catch": f"catch{units}"}
        caption = "Status is spawning biomass over its virgin level, or without one its first."
        headline = Table(summary.rename(columns=names), caption, percent=["status"])
    rules = "Dashes mark the thresholds; upright lines, the solved levels with 95% intervals."
    ribbons = "The median, with 50% and 90% of the runs. Dashes mark the rules' thresholds."
    if result.ssb.iters == 1:
        rules, ribbons = "Dashes mark the threshold, and the upright line the solved level.", ""
    sections = [Section("Decision rules", [Picture(result.plot("rules"), rules)])]
    if len(result.levels) <= MAX_PANELS:
        sections.append(Section("Spawning stock status", [Picture(result.plot(), ribbons)]))
    if result.ssb.iters > 1:
        sections.append(Section("Uncertainty", [_parameters(result)]))
    return Report(
        answer=_answer(result),
        summary=summary,
        headline=headline,
        sections=sections,
        warnings=warnings,
    )
