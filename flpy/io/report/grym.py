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
        "escapement": f"median spawning biomass in the last year at least {rules.escapement:.0%} "
        f"of {reference}",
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
    return [opening, *(f"{r.capitalize()} ({meaning[r]}): {result.limits[r]}." for r in solved)]


def _warnings(summary: pd.DataFrame, name: str) -> list[str]:
    said = {
        "capped": "a fleet reached f_max short of its target in some year",
        "unsolved": "the search for F did not converge in some year",
    }
    found = []
    for flag, what in said.items():
        if summary[flag].any():
            worst = summary.loc[summary[flag].idxmax()]
            share, level = percentage(worst[flag]), f"{worst['level']:,.6g}"
            found.append(f"In up to {share} of the runs (at {name} {level}), {what}.")
    if summary["unfitted"].any():
        found.append(
            f"In {percentage(summary['unfitted'].max())} of the runs recruitment could not be "
            "fitted, and the moment estimates were used."
        )
    return found


def _parameters(result: GrymResult) -> Table:
    rows = {
        name.replace("/", " "): np.percentile(quant.values, (5, 50, 95))
        for name, quant in {"virgin spawning biomass": result.ssb0, **result.parameters}.items()
    }
    frame = pd.DataFrame(rows.values(), columns=["5%", "median", "95%"])
    frame.insert(0, "quantity", [{"survey": "surveyed biomass"}.get(name, name) for name in rows])
    return Table(frame, "Values that each run drew, fitted or estimated.")


def report(result: GrymResult, study: Any) -> Report:
    """Say which level meets the rules, and show how the stock fares at each level."""
    name = _NAMES[result.constant]
    summary = result.summary().drop_dims(["rule", "bound"], errors="ignore").to_dataframe()
    summary = summary.reset_index()
    warnings = _warnings(summary, name)
    stochastic = result.constant != "f" or np.ptp(result.ssb.isel(year=-1).values, axis=-1).any()
    heading = f"{name} ({result.ssb.units})" if name == "catch" and result.ssb.units else name
    if stochastic:
        summary = summary.drop(columns=list(_FLAGS))
        names = {"level": heading, "depletion_probability": "depletion"}
        names |= {f"status_q{q}": f"status {q}%" for q in QUANTILES}
        shown = summary.drop(columns=["status_q25", "status_q75"]).rename(columns=names)
        caption = (
            f"Both rules' statistics, and the last year's status, in {result.ssb.iters:,} runs."
        )
        headline = Table(shown, caption, percent=["depletion"])
    else:
        summary = _by_year(result)
        shown = summary.rename(columns=lambda c: heading if c == "level" else c.replace("_", " "))
        headline = Table(
            shown, "Escapement here is spawning biomass over its virgin or first value."
        )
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
