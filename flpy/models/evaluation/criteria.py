"""What procedures are judged by: reference points, periods and objectives."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import attrs
import numpy as np
import pandas as pd

from flpy.classes.base import Container
from flpy.classes.par import FLPar
from flpy.errors import FormulaError, ModelError, listing, raise_all, unknown
from flpy.models.evaluation.statistics import (
    STATISTICS,
    Measure,
    Statistic,
    from_formula,
    from_function,
)
from flpy.storage.slabs import computed

WHOLE = "all"
REFERENCE_POINTS = ("blim", "bmsy", "fmsy", "ssb0")


@attrs.frozen
class Objective:
    """A bound on a statistic. It must hold for every stock, fleet and operating model.

    Parameters
    ----------
    statistic
        The name of a built-in statistic, or of one of your own.
    at_most, at_least
        The bounds, which are inclusive. Probabilities are fractions.
    stock, fleet
        Confine the objective to one.
    period
        One of the criteria's periods; by default, the whole projection.

    Examples
    --------
    >>> Objective("risk3", at_most=0.05).allows(0.04)
    True
    """

    statistic: str
    at_most: float | None = attrs.field(default=None, kw_only=True)
    at_least: float | None = attrs.field(default=None, kw_only=True)
    stock: str | None = attrs.field(default=None, kw_only=True)
    fleet: str | None = attrs.field(default=None, kw_only=True)
    period: str = attrs.field(default=WHOLE, kw_only=True)

    def allows(self, value: Any) -> Any:
        """Whether a value, or each of an array's, is within the bounds, but for rounding."""
        low = -np.inf if self.at_least is None else self.at_least
        high = np.inf if self.at_most is None else self.at_most
        return (value >= low - 1e-12 * abs(low)) & (value <= high + 1e-12 * abs(high))

    def rows(self, table: pd.DataFrame) -> pd.DataFrame:
        """The rows of a performance table that the objective is about."""
        wanted = {k: getattr(self, k) for k in ("statistic", "period", "stock", "fleet")}
        for column, label in wanted.items():
            table = table if label is None else table[table[column] == label]
        return table


def _by_stock(points: Mapping[str, Any]) -> dict[str, FLPar]:
    return {str(stock): FLPar(values) for stock, values in points.items()}


def _by_model(points: Mapping[str, Any]) -> dict[str, dict[str, FLPar]]:
    return {str(model): _by_stock(values) for model, values in points.items()}


def _objectives(given: Any) -> tuple[Objective, ...]:
    return (given,) if isinstance(given, Objective) else tuple(given)


def _aim(given: str | Objective) -> Objective:
    return Objective(given) if isinstance(given, str) else given


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Criteria(Container):
    """What procedures are judged by.

    Parameters
    ----------
    reference_points
        By stock: any of `blim`, `bmsy` (as SSB), `fmsy` and `ssb0`. Each may vary by year and
        iteration. A statistic is left out for a stock that lacks the points it needs.
    model_reference_points
        By operating model and stock, those that differ from `reference_points`.
    periods
        First and last years by name. The period "all" is the whole projection.
    objectives
        What an acceptable procedure must meet.
    maximise
        The statistic that ranks acceptable procedures, summed over stocks or fleets and averaged
        over operating models; of one without units, such as your own, the worst is taken. An
        `Objective` without bounds picks a stock, fleet or period.
    discount_rate
        Per year, for the net present value at the start of each period.
    statistics
        Your own, by name: a formula of the summary's variables and the reference points, or a
        function of that Dataset which keeps `iter`. The mean over years and iterations is taken.
    """

    reference_points: Mapping[str, FLPar] = attrs.field(factory=dict, converter=_by_stock)
    model_reference_points: Mapping[str, Mapping[str, FLPar]] = attrs.field(
        factory=dict, converter=_by_model
    )
    periods: Mapping[str, tuple[int, int]] = attrs.field(factory=dict)
    objectives: tuple[Objective, ...] = attrs.field(default=(), converter=_objectives)
    maximise: Objective = attrs.field(
        default=Objective("catch"), converter=_aim, metadata={"given_as": str | Objective}
    )
    discount_rate: float = 0.0
    statistics: Mapping[str, str | Measure] = attrs.field(factory=dict)

    def __attrs_post_init__(self) -> None:
        raise_all(ModelError, "Criteria", self._own_problems())

    def _catalogue(self) -> dict[str, Statistic]:
        """The built-in statistics and the user's."""
        own = {
            name: from_formula(how) if isinstance(how, str) else from_function(name, how)
            for name, how in self.statistics.items()
        }
        return STATISTICS | {name: attrs.evolve(s, label=name, better=1) for name, s in own.items()}

    def _points(self, model: str | None, stock: str) -> dict[str, Any]:
        special = self.model_reference_points.get(model or "", {})
        return {**self.reference_points.get(stock, {}), **special.get(stock, {})}

    def _check_iterations(self, iters: int) -> None:
        if 1 < self.iters < iters:
            raise ModelError(
                f"the reference points have {self.iters} iterations, but the run has {iters}"
            )

    def _own_problems(self) -> Iterator[str]:
        for points in (self.reference_points, *self.model_reference_points.values()):
            for stock, values in points.items():
                for name in values.keys() - set(REFERENCE_POINTS):
                    yield f"stock {stock!r}: {unknown('reference point', name, REFERENCE_POINTS)}"
                for name, point in values.items():
                    every = computed(point.data)
                    known = every[~np.isnan(every)]
                    if not known.size or not ((known >= 0) & (known < np.inf)).all():
                        yield f"stock {stock!r}: {name} must be finite, and zero or more"
        for name, span in self.periods.items():
            if name == WHOLE:
                yield f"the period {WHOLE!r} is always the whole projection: choose another name"
            if len(span) != 2 or span[0] > span[1]:
                yield f"period {name!r} must be a first year and a last year, not {span!r}"
        if not -1 < self.discount_rate < np.inf:
            yield f"discount_rate is a fraction per year above -1, not {self.discount_rate}"
        for name, how in self.statistics.items():
            if name in STATISTICS:
                yield f"the statistic {name!r} is built in: give yours another name"
            try:
                if isinstance(how, str) and not from_formula(how).needs:
                    yield f"statistic {name!r}: its formula uses no variable"
            except FormulaError as error:
                yield f"statistic {name!r}: {error}"
        for objective in (*self.objectives, self.maximise):
            yield from self._objective_problems(objective)
        if self.maximise.at_most is not None or self.maximise.at_least is not None:
            yield "maximise takes no bounds: put those among the objectives"

    def _objective_problems(self, objective: Objective) -> Iterator[str]:
        name, known = objective.statistic, [*STATISTICS, *self.statistics]
        bounds = [b for b in (objective.at_least, objective.at_most) if b is not None]
        if name not in known:
            yield unknown("statistic", name, known)
        if objective.period not in (WHOLE, *self.periods):
            yield unknown("period", objective.period, [WHOLE, *self.periods])
        if not bounds and objective is not self.maximise:
            yield f"the objective on {name!r} needs at_most or at_least"
        if np.isnan(bounds).any():
            yield f"the objective on {name!r} has a bound that is not a number"
        if bounds != sorted(bounds):
            yield f"the objective on {name!r} has at_least above at_most"
        if name in STATISTICS and STATISTICS[name].fraction and max(bounds, default=0) > 2:
            yield f"{name!r} is a fraction: write 5% as 0.05, not {max(bounds):g}"

    def _problems(
        self,
        *,
        stocks: Collection[str],
        fleets: Collection[str],
        models: Collection[str],
        years: tuple[int, int],
        variables: Collection[str],
    ) -> Iterator[str]:
        """What does not fit the run that is to be judged."""
        for model in self.model_reference_points.keys() - set(models):
            yield f"reference points: {unknown('operating model', model, models)}"
        for points in (self.reference_points, *self.model_reference_points.values()):
            for stock in points.keys() - set(stocks):
                yield f"reference points: {unknown('stock', stock, stocks)}"
        for name, (first, last) in self.periods.items():
            if first < years[0] or last > years[1]:
                yield f"period {name!r} is not within the projection, {years[0]} to {years[1]}"
        catalogue, known = self._catalogue(), [*variables, *REFERENCE_POINTS]
        for name in self.statistics:
            for variable in set(catalogue[name].needs) - set(known):
                yield f"statistic {name!r}: {unknown('variable', variable, known)}"
        for objective in (*self.objectives, self.maximise):
            where = f"the objective on {objective.statistic!r}"
            for what, label, labels in [
                ("stock", objective.stock, stocks),
                ("fleet", objective.fleet, fleets),
            ]:
                if label is not None and label not in labels:
                    yield f"{where}: {unknown(what, label, labels)}"
            needed = set(catalogue[objective.statistic].needs) & set(REFERENCE_POINTS)
            about = stocks if objective.stock is None else [objective.stock]
            for model in models or [""]:
                if not any(needed <= self._points(model, stock).keys() for stock in about):
                    yield f"{where} needs the reference points {listing(sorted(needed))}"
