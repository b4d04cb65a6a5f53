"""A management procedure: what is observed of a stock, and how that sets its TAC."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from flpy.errors import ModelError, listing, unknown
from flpy.models.mse.observations import PerfectObservation
from flpy.models.mse.protocols import Assessment, Observation, Rule, Survey
from flpy.models.mse.scope import Scope
from flpy.models.mse.settings import Error, count, setting, some_years
from flpy.models.mse.surveys import AbundanceSurvey


@attrs.frozen(kw_only=True)
class Procedure:
    """Observation, assessment and rule for one stock.

    After the fishing of year y, data up to y − 1 set the TAC of y + 1.

    Parameters
    ----------
    rule
        The harvest control rule. With none, the TACs are those of the inputs.
    observation
        How the stock is observed; None observes only its indices.
    surveys
        How each index is observed, by name; None leaves one as it is. By default, without error.
    assessment
        With none, the rule reads the stock as it was observed.
    season
        Advice after this season (counted from 1) rather than the last. The data then include the
        year's first seasons, and the TAC of year y runs from the next season for a year.
    every
        Advice once in so many years; the TAC stays the same in between.
    years
        Advice only in these years. After others, the next TAC is the input's or, if that is
        missing, stays the same.
    implementation
        A multiplier of the TAC that the fleets fish to: a number, a quant or noise.
    """

    rule: Rule | None = None
    observation: Observation | None = attrs.field(factory=PerfectObservation)
    surveys: Mapping[str, Survey | None] = attrs.field(factory=dict)
    assessment: Assessment | None = None
    season: int | None = count(None)
    every: int = count(1)
    years: tuple[int, ...] | None = attrs.field(default=None, converter=some_years)
    implementation: Error = setting(1.0)

    def __attrs_post_init__(self) -> None:
        if self.every > 1 and self.years is not None:
            raise ModelError("Procedure: give every or years, not both")

    def replace(self, **changes: Any) -> "Procedure":
        """A changed copy."""
        return attrs.evolve(self, **changes)

    def _survey(self, name: str) -> Survey | None:
        return self.surveys.get(name, AbundanceSurvey())

    def _due(self, year: int, first: int) -> bool:
        return year in self.years if self.years is not None else (year - first) % self.every == 0


def first_data_year(scope: Scope) -> int:
    """The last year of data when the stock's first advice is given."""
    procedure, (first, last) = scope.mse._procedure(scope.name), scope.mse.years
    due = next((year for year in range(first, last + 1) if procedure._due(year, first)), last)
    return due - (not scope.mse._mid_year(scope.name))


def stock_problems(scope: Scope, years: int) -> Iterator[str]:
    """Problems for a rule that reads the stock's size in so many complete years."""
    procedure = scope.mse._procedure(scope.name)
    seen = procedure.observation is not None and getattr(procedure.observation, "population", True)
    if not seen and procedure.assessment is None:
        yield "it needs the stock's size: observe the population, or add an assessment"
    last = first_data_year(scope) - (scope.mse._mid_year(scope.name) and years > 1)
    if last - years + 1 < scope.first_year:
        yield (
            f"it reads {years} year(s) of data up to {last}, but the stock starts in "
            f"{scope.first_year}"
        )
    elif last - years + 1 < scope.mse.years[0] and scope.name not in scope.mse.bds:
        needed = (last - years + 1, min(last, scope.mse.years[0] - 1))
        first_season = np.arange(len(scope.mse._seasons)).reshape(-1, 1, 1, 1) == 0
        yield from scope.gaps("the biol's n", scope.biol.n, True, years=needed, where=first_season)
        for slot in ("m", "wt", "mat") if scope.biol.n.shape[0] > 1 else ():
            given = getattr(scope.biol, slot)
            yield from scope.gaps(f"the biol's {slot}", given, True, years=needed)


def index_problems(scope: Scope, names: Iterable[str] | None, years: int) -> Iterator[str]:
    """Problems for a component that reads so many years of these indices; None is all."""
    indices, last = scope.mse.indices.get(scope.name, {}), first_data_year(scope)
    if not indices:
        yield "it needs an index, but the stock has none"
        return
    if last - years + 1 < scope.first_year:
        since = last - years + 1
        yield f"it reads an index from {since}, but the stock starts in {scope.first_year}"
        return
    for name in indices if names is None else names:
        if name not in indices:
            yield unknown("index", name, indices)
            continue
        if years:
            yield from _history_problems(scope, name, last - years + 1)


def _history_problems(scope: Scope, name: str, since: int) -> Iterator[str]:
    """Gaps in an index from `since` until the run takes over, if it does."""
    index, (first, last) = scope.mse.indices[scope.name][name], scope.mse.years
    what, values, until = f"index {name!r}", index.index, first - 2
    if scope.mse._procedure(scope.name)._survey(name) is None:
        until = last - 2
    elif np.isnan(values.data).all():
        what, values = f"index {name!r}: index_q", index.index_q
    if since <= until:
        yield from scope.gaps(what, values, index.index.axes, years=(since, until))


def one_index(scope: Scope, name: str | None, years: int) -> Iterator[str]:
    """Problems for a rule that reads one index; None is the stock's only one."""
    indices = scope.mse.indices.get(scope.name, {})
    if name is None and len(indices) > 1:
        yield f"name the index to read: {listing(indices)}"
    else:
        yield from index_problems(scope, None if name is None else [name], years)
