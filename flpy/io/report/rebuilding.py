"""The report of a rebuilding plan."""

import numpy as np
import pandas as pd

from flpy.io.report.blocks import Picture, Report, Section, Table, number, percentage
from flpy.models.rebuilding import Plan, Problem

_CONTROLS = {"constant": "constant F", "constant_effort": "constant effort", "yearly": "yearly F"}


def _summary(plan: Plan) -> pd.DataFrame:
    """A row for each stock, with its target in the column of its measure."""
    table = plan.summary().drop_vars(["objective"]).to_dataframe().reset_index()
    for measure in ("ssb", "biomass"):
        table[f"target_{measure}"] = table["target"].where(table["measure"] == measure)
    table["earliest_year"] = table["earliest_year"].astype("Int64")
    first = ["stock", "f", "total_f", "total_catch", "final_ssb", "target_ssb", "target_met"]
    rest = ["final_biomass", "target_biomass", "target_year", "probability", "unfished"]
    rest += ["earliest_year", "yield_cost", "total_landings", "total_revenue", "converged"]
    return table[first + rest]


def _in(heading: str, units: str) -> str:
    return f"{heading} ({units})" if units else heading


def _answer(plan: Plan, problem: Problem, mass: str) -> list[str]:
    summary, iters = plan.summary(), plan.provenance.settings["iters"]
    aimed = summary["target"].notnull()
    met, count = int((summary["target_met"] & aimed).sum()), int(aimed.sum())
    years = f"from {problem.years[0]} to {problem.years[-1]}"
    landed = f"{number(float(summary['total_landings'].sum()))} {mass}".strip()
    targets = "every target" if met == count else f"{met} of the {count} targets"
    sentences = [
        f"The plan of {_CONTROLS[problem.control]} with the highest {problem.objective} lands "
        f"{landed} {years}" + f", and meets {targets}" * bool(count) + "."
    ]
    if problem.objective != "yield":
        gained = float(summary["total_revenue"].sum())
        gained -= float(np.nansum(plan.costs.values)) * (problem.objective == "profit")
        amount = f"{number(gained)} {summary['total_revenue'].attrs.get('units', '')}"
        sentences.append(f"Its {problem.objective} is {amount.strip()}.")
    if iters > 1:
        sentences.append(
            f"Totals are means over {iters:,} iterations, and each stock's level is the one that "
            f"it reaches in {percentage(problem.probability)} of them."
        )
    elif any(stock.recruitment.noise for stock in problem.stocks.values()):
        sentences.append("It is deterministic; run more iterations to allow for recruitment noise.")
    return sentences + (plan.warnings() if met < count else [])


def _targets(plan: Plan, mass: str) -> Section:
    summary = plan.summary().to_dataframe().reset_index()
    summary = summary[summary["target"].notna()]
    columns = {
        "Stock": summary["stock"],
        "Measure": summary["measure"].replace({"ssb": "SSB"}),
        "By end of": summary["target_year"],
        _in("Target", mass): summary["target"],
        _in("With no fishing", mass): summary["unfished"],
        "Earliest year": summary["earliest_year"].astype("Int64"),
        _in("Yield it costs", mass): summary["yield_cost"],
    }
    caption = (
        "The earliest year is when the target could be met with no fishing. Its cost is how much "
        "more all stocks together would yield if that target alone were dropped."
    )
    return Section("What the targets cost", [Table(pd.DataFrame(columns), caption)])


def _fishing(plan: Plan, problem: Problem) -> Section:
    blocks = []
    for quant, caption in [(plan.f, "Directed F"), (plan.effort, "Effort")]:
        rows = quant.to_pandas().dropna()
        keys = ["fishery", *["area"] * (quant.shape[4] > 1)]
        if len(rows):
            wide = rows.pivot_table("data", "year", keys, sort=False)
            wide.columns = [", ".join(map(str, np.atleast_1d(name))) for name in wide.columns]
            table = wide.rename_axis("Year").reset_index(allow_duplicates=True)
            if len(wide) > 1 and len(wide.round(12).drop_duplicates()) == 1:
                table = table.head(1).copy()
                table.isetitem(0, [f"{wide.index[0]} to {wide.index[-1]}"])
            blocks.append(Table(table, f"{caption} of each fishery."))
    matrix = problem.bycatch().rename_axis("Fishery").reset_index(allow_duplicates=True)
    blocks.append(Table(matrix, "Bycatch: each stock's total F for a directed F of one."))
    return Section("The plan", blocks)


def report(result: Plan, study: Problem) -> Report:
    """The answer, the targets' costs, each stock's course and the plan itself."""
    summary, by_stock = _summary(result), result.summary()
    mass, random = (
        by_stock["target"].attrs.get("units", ""),
        result.provenance.settings["iters"] > 1,
    )
    headline = {
        "Stock": summary["stock"],
        "Directed F": summary["f"],
        "Total F": summary["total_f"],
        _in("Catch", mass): summary["total_catch"],
        _in("Reached", mass): by_stock["reached"].values,
        _in("Target", mass): by_stock["target"].values,
        "Met": summary["target_met"],
        **({"Chance": summary["probability"]} if random else {}),
    }
    guide = "Dashed lines are targets and limits, and a ring marks where the target is read."
    guide += " Lines are medians, in ribbons that hold 50% and 90% of iterations." * random
    pictures = [
        Picture(result.plot(name), f"{name}: biomass, catch and F.") for name in study.stocks
    ]
    sections = [Section("Biomass, catch and F", [guide, *pictures]), _fishing(result, study)]
    if by_stock["target"].notnull().any():
        sections.insert(0, _targets(result, mass))
    caption = (
        "Directed F is the mean fishing mortality aimed at a stock, and total F adds bycatch. The "
        "catch is over all years. “Reached” is the SSB or biomass when the target is read."
    )
    return Report(
        answer=_answer(result, study, mass),
        summary=summary,
        headline=Table(pd.DataFrame(headline), caption, percent=["Chance"]),
        sections=sections,
        warnings=result.warnings(),
    )
