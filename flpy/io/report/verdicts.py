"""The performance of procedures, as the sentences and tables of a report."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import attrs
import pandas as pd
import xarray as xr

from flpy.errors import ModelError
from flpy.io.report.blocks import Table, number, percentage
from flpy.models.evaluation import scoring
from flpy.models.evaluation.criteria import WHOLE, Criteria, Objective
from flpy.models.evaluation.summaries import MODEL, PROCEDURE, labels_of, projection
from flpy.models.evaluation.views import described, main_concern

#: A figure within so many standard errors of its bound could have fallen on the other side.
_CLOSE = 2.0
_RISKS = ("risk1", "risk2", "risk3", "depletion")
_OWNERS = {"stock": ["stock"], "fleet": ["fleet"], "quota": ["fleet", "stock"]}


@attrs.frozen(eq=False)
class Findings:
    """A table of performance statistics, and what the criteria make of it."""

    table: pd.DataFrame
    criteria: Criteria
    summaries: xr.Dataset

    @classmethod
    def of(cls, summaries: xr.Dataset, criteria: Criteria) -> "Findings":
        """Work out every statistic."""
        return cls(scoring.performance(summaries, criteria), criteria, summaries)

    @property
    def procedures(self) -> list[str]:
        """Their names."""
        return labels_of(self.summaries, PROCEDURE)

    def answer(self) -> Iterator[str]:
        """Which procedures meet the objectives and what they yield, then why the others fail."""
        criteria, count = self.criteria, len(self.procedures)
        meets = scoring.meeting(self.table, criteria, self.procedures)
        passing = [name for name in self.procedures if meets[name]]
        if criteria.objectives and count == 1:
            yield f"The procedure {'meets' if passing else 'does not meet'} the objectives."
        elif criteria.objectives and not passing:
            none = "Neither procedure" if count == 2 else f"None of the {count} procedures"
            yield f"{none} meets every objective."
        elif criteria.objectives and len(passing) == count:
            yield f"{'Both' if count == 2 else f'All {count}'} procedures meet every objective."
        elif criteria.objectives:
            verb, names = "meets" if len(passing) == 1 else "meet", _joined(passing)
            yield f"{len(passing)} of {count} procedures {verb} every objective: {names}."
        if passing:
            yield self._yield(passing)
        if not criteria.objectives:
            yield "The scenario sets no objectives, so no procedure is judged acceptable or not."
        for name in self.procedures:
            for objective in criteria.objectives:
                yield from self._remark(name, objective)
        yield from self._unjudged()
        first, last = projection(self.summaries)
        iters, models = self.summaries.sizes["iter"], self.summaries.sizes[MODEL]
        yield (
            f"From {iters:,} iteration{'s' * (iters > 1)} of {first} to {last}"
            + (f", in each of {models} operating models." if models > 1 else ".")
            + self._too_few(iters) * bool(passing)
        )

    def _too_few(self, iters: int) -> str:
        """A risk never seen in n iterations may still be 3/n, at 95% confidence."""
        bounds = [o.at_most for o in self.criteria.objectives if o.statistic in _RISKS]
        bound = min(filter(None, bounds), default=None)
        if bound is None or iters >= (needed := math.ceil(round(3 / bound, 6))):
            return ""
        return f" That is too few to show a risk below {100 * bound:g}%: run at least {needed:,}."

    def _unjudged(self) -> Iterator[str]:
        """The stocks that an objective on all stocks says nothing about."""
        for objective in self.criteria.objectives:
            judged = set(objective.rows(self.table)["stock"]) - {""}
            left = [name for name in labels_of(self.summaries, "stock") if name not in judged]
            if judged and left and objective.stock is None:
                yield (
                    f"The {described(objective, self.criteria)} is unknown, and so not judged, for "
                    f"{_joined(left)}."
                )

    def _yield(self, passing: list[str]) -> str:
        aim = self.criteria.maximise
        try:
            scores = self._overall(aim)[passing].sort_values(ascending=False, kind="stable")
        except ModelError as error:
            return f"The procedures are not ranked: {error}."
        stated, name = aim.rows(self.table)["units"].iloc[0], described(aim, self.criteria)
        figures = [f"{self._figure(aim, score)} {stated}".strip() for score in scores]
        if len(self.procedures) == 1:
            return f"The {name} is {figures[0]}."
        if len(passing) == 1:
            return f"Its {name} is {figures[0]}."
        others = (f"{f} under “{p}”" for p, f in zip(scores.index[1:4], figures[1:], strict=False))
        best = f"“{scores.index[0]}” gives the highest {name}: {figures[0]}"
        return (
            f"{'Of these, ' * bool(self.criteria.objectives)}{best}, against {', '.join(others)}."
        )

    def _remark(self, procedure: str, objective: Objective) -> Iterator[str]:
        """That an objective is missed, or met by less than the Monte Carlo error."""
        worst = scoring.worst(self.table, objective)
        if procedure not in worst.index:
            return
        row = worst.loc[procedure]
        spread = _CLOSE * row["error"] if row["error"] > 0 else 0.0
        met = objective.allows(row["value"])
        close = any(objective.allows(row["value"] + s) != met for s in (-spread, spread))
        if met and not close:
            return
        where = [row[key] for key in ("stock", "fleet") if row[key]]
        model = f" in the operating model “{row[MODEL]}”" * (self.summaries.sizes[MODEL] > 1)
        name = described(attrs.evolve(objective, stock=None, fleet=None), self.criteria)
        yield (
            f"“{procedure}” {'only just meets' if met else 'misses'} an objective: the {name} is "
            f"{self._figure(objective, row['value'])}{' for ' * bool(where)}{' and '.join(where)}"
            f"{model}, and must be {self._bounds(objective)}."
            + " The difference is within Monte Carlo error."
            * close
        )

    def headline(self) -> Table:
        """A row for each procedure; or, for a lone one without objectives, for each stock."""
        criteria = self.criteria
        if len(self.procedures) == 1 and not criteria.objectives:
            return self.by("stock", ["ssb", "f", "catch", "catch_variation", "risk3"])[0]
        columns: dict[str, Any] = {}
        if criteria.objectives:
            columns["meets objectives"] = scoring.meeting(self.table, criteria, self.procedures)
        period = criteria.maximise.period
        others = [Objective(name, period=period) for name in ("profit", "catch_variation")]
        percent = []
        for objective in (
            criteria.maximise,
            *(criteria.objectives or [main_concern(criteria)]),
            *others,
        ):
            try:
                bounded = objective in criteria.objectives
                figures = (
                    scoring.worst(self.table, objective)["value"]
                    if bounded
                    else self._overall(objective)
                )
            except ModelError:
                continue
            stated = objective.rows(self.table)["units"].iloc[0]
            heading = described(objective, criteria) + f" ({stated})" * bool(stated)
            columns.setdefault(heading, figures)
            percent += [heading] * self._is_fraction(objective.statistic)
        frame = pd.DataFrame(columns).reindex(self.procedures).rename_axis("procedure")
        caption = (
            "Amounts are yearly totals over stocks or fleets. Objectives, risks and changes are "
            "those of the worst stock or fleet."
        )
        return Table(frame.reset_index(), caption, percent)

    def objectives(self) -> list[str | Table]:
        """Each objective's figures with their errors, a column for each procedure."""
        rows: dict[tuple[Any, ...], dict[str, str]] = {}
        for objective in self.criteria.objectives:
            wording = f"{described(objective, self.criteria)}: {self._bounds(objective)}"
            for row in objective.rows(self.table).itertuples():
                error = f" ± {self._figure(objective, row.error)}" * (row.error > 0)
                missed = " ✗" * (not objective.allows(row.value))
                about = ", ".join(filter(None, [row.stock, row.fleet]))
                cells = rows.setdefault((wording, about, row.operating_model), {})
                cells[row.procedure] = f"{self._figure(objective, row.value)}{error}{missed}"
        if not rows:
            return []
        keys = pd.DataFrame(rows.keys(), columns=["objective", "for", "operating model"])
        keys["objective"] = keys["objective"].mask(keys["objective"].duplicated(), "")
        keys = keys.iloc[:, : 2 + (self.summaries.sizes[MODEL] > 1)]
        frame = pd.concat([keys, pd.DataFrame(rows.values(), columns=self.procedures)], axis=1)
        return [Table(frame, "With Monte Carlo standard errors; ✗ marks an objective missed.")]

    def by(self, owner: str, statistics: Iterable[str]) -> list[Table]:
        """The statistics of each stock, fleet or quota over the whole projection, if it has any."""
        table, keys = self.table, _OWNERS[owner]
        wanted = (table["period"] == WHOLE) & table["statistic"].isin(names := list(statistics))
        for key in ("stock", "fleet"):
            wanted &= (table[key] != "") == (key in keys)
        table, catalogue = table[wanted], self.criteria._catalogue()
        if table.empty:
            return []
        keys = [*keys, *(dim for dim in (MODEL, PROCEDURE) if self.summaries.sizes[dim] > 1)]
        order = pd.MultiIndex.from_product([labels_of(self.summaries, k) for k in keys], names=keys)
        frame, percent = order.to_frame(index=False), []
        for name in names:
            rows = table[table["statistic"] == name]
            stated = rows["units"].unique()
            for unit in stated:
                heading = catalogue[name].label + f" ({unit})" * bool(unit)
                values = rows[rows["units"] == unit][[*keys, "value"]]
                frame[heading] = frame[keys].merge(values, "left")["value"].round(9).to_numpy()
                percent += [heading] * self._is_fraction(name)
        frame = frame.dropna(subset=frame.columns[len(keys)])
        for place in range(len(keys) - 1, 0, -1):
            frame[keys[place - 1]] = frame[keys[place - 1]].mask(frame.duplicated(keys[:place]), "")
        first, last = projection(self.summaries)
        caption = f"Over {first} to {last}. performance.csv has every statistic, with its error."
        return [Table(frame.rename(columns={MODEL: "operating model"}), caption, percent)]

    def _overall(self, objective: Objective) -> pd.Series:
        return scoring.overall(
            self.table, objective, self.criteria._catalogue()[objective.statistic]
        )

    def _is_fraction(self, statistic: str) -> bool:
        return self.criteria._catalogue()[statistic].fraction

    def _figure(self, objective: Objective, value: float) -> str:
        return percentage(value) if self._is_fraction(objective.statistic) else number(value)

    def _bounds(self, objective: Objective) -> str:
        scale, sign = (100, "%") if self._is_fraction(objective.statistic) else (1, "")
        bounds = {"at least": objective.at_least, "at most": objective.at_most}
        return " and ".join(
            f"{k} {v * scale:,.10g}{sign}" for k, v in bounds.items() if v is not None
        )


def _joined(names: list[str]) -> str:
    *most, last = (f"“{name}”" for name in names)
    return f"{', '.join(most)} and {last}" if most else last
