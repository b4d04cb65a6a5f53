"""The catch-conditioned model as the assessment of a management procedure."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import attrs
import numpy as np

from flpy.classes.plain.evidence import Estimate, Evidence
from flpy.errors import ModelError, raise_all
from flpy.models.catch_conditioned import checks, estimation
from flpy.models.catch_conditioned.layout import Gear, Population, lay_out
from flpy.models.catch_conditioned.outputs import flags
from flpy.models.catch_conditioned.settings import Selectivity, Settings, out_of_range
from flpy.models.converters import several
from flpy.numerics.arrays import Array, ratio
from flpy.numerics.catch_conditioned import dynamics, gradient, quantities
from flpy.numerics.catch_conditioned.minimise import minimise
from flpy.numerics.catch_conditioned.problem import Problem

if TYPE_CHECKING:
    from flpy.models.mse.scope import Scope

_FITS_AT_ONCE = 128
#: Past this many parameters, last year's curvature takes too much memory to keep.
_MOST_KEPT = 150


class _Fits(NamedTuple):
    """Each iteration's last good parameters (NaN if none), and the inverse Hessian there."""

    x: Array
    inverse: Array | None


@attrs.frozen(kw_only=True)
class CatchConditioned:
    """Fits the observed catches at age and the indices each year. This needs JAX.

    One fishery takes the catch in numbers. A fit starts from last year's, and again from scratch
    if that fails. If it still does not converge, or cannot take the catches, it is flagged
    `assessment_failed` and the last good parameters are run through the new catches; before
    there are any, the point where the search ended is used.

    Parameters
    ----------
    indices
        Their names; by default, all of the stock's.
    selectivity
        How the fishery's is estimated.
    sample_size
        The effective size of each year's age composition.
    settings
        Those of the model. By default the tolerance is 0.001, with at most 200 steps.
    """

    indices: tuple[str, ...] | None = attrs.field(
        default=None, converter=attrs.converters.optional(several)
    )
    selectivity: Selectivity = attrs.field(factory=Selectivity)
    sample_size: float = 100.0
    settings: Settings = attrs.field(factory=lambda: Settings(tolerance=1e-3, max_steps=200))

    _best_width: ClassVar[int] = 320

    def __attrs_post_init__(self) -> None:
        problems = [*out_of_range(self, "sample_size", 0, above=True)]
        for name, kind in (("selectivity", Selectivity), ("settings", Settings)):
            if not isinstance(getattr(self, name), kind):
                problems.append(f"{name} must be a {kind.__name__}.")
        if getattr(self.settings, "initial", None) == "given":
            problems.append("initial='given' needs numbers that managers do not have.")
        raise_all(ModelError, "CatchConditioned", problems)

    def assess(self, evidence: Evidence) -> Estimate:
        """Numbers and fishing mortality at age in each data year."""
        problem, width = self._problem(evidence), evidence.frame.width
        if "fits" not in evidence.memory:
            free = (estimation.phase_of_each(problem.form, self.settings) > 0).sum()
            inverse = np.full((width, free, free), np.nan) if free <= _MOST_KEPT else None
            evidence.memory["fits"] = _Fits(np.full((width, problem.form.size), np.nan), inverse)
        fits, parts = evidence.memory["fits"], []
        for first in range(0, width, _FITS_AT_ONCE):
            some = slice(first, first + _FITS_AT_ONCE)
            own = _Fits(fits.x[some], None if fits.inverse is None else fits.inverse[some])
            with np.errstate(all="ignore"):  # A failed fit is flagged, whatever its values.
                parts.append(self._update(problem.rows(some), own))
        numbers, f, good = map(np.concatenate, zip(*parts, strict=True))
        years = len(evidence.stock.years)
        numbers, f = (np.moveaxis(x[:, :years, 0, 0], 0, -1) for x in (numbers, f))
        return Estimate(stock_n=numbers, harvest=f, failed=~good)

    def _update(self, problem: Problem, fits: _Fits) -> tuple[Array, Array, Array]:
        """Fit some iterations and store the good fits; returns numbers, F and which are good."""
        form, settings = problem.form, self.settings
        evaluate, free = gradient.Gradient(problem), estimation.phase_of_each(form, settings) > 0
        x, good = fits.x.copy(), np.zeros(len(fits.x), bool)
        trusted = np.isfinite(x).all(1)
        for warm in (True, False):
            rows = np.flatnonzero(trusted if warm else ~good)
            if not len(rows):
                continue
            if warm:
                known = None if fits.inverse is None else fits.inverse[rows]
                limits = settings.tolerance, settings.max_steps
                found = minimise(evaluate, x[rows], rows, free, *limits, known)
            else:
                start = estimation.starting_values(problem.rows(rows))
                start = np.broadcast_to(start, (len(rows), form.size))
                found = estimation.search(evaluate, start, rows, form, settings)
            run = dynamics.simulate(form.unpack(found.x), problem.rows(rows))
            fine = found.converged & flags(run, problem.rows(rows))["catches_taken"]
            x[rows], good[rows] = found.x, fine
            fits.x[rows[fine]] = found.x[fine]
            if fits.inverse is not None:
                fits.inverse[rows[fine]] = found.inverse[fine]
        if len(rows := np.flatnonzero(~good & trusted)) or len(run.z) < len(x):
            x[rows] = fits.x[rows]
            run = dynamics.simulate(form.unpack(x), problem)
        return run.numbers, quantities.fishing_mortality(run, problem), good

    def _problem(self, evidence: Evidence) -> Problem:
        """The data so far, padded to the run's last year so that their shape never changes."""
        stock, frame = evidence.stock, evidence.frame
        if stock.catch_n is None or len(stock.ages) == 1:
            raise ModelError("CatchConditioned needs catches at age; use an AgeObservation")
        years = range(stock.years[0], frame.years[-1] + 1)

        def padded(x: Array, fill: float | None) -> Array:
            """[year, age, iter] → [iter, year, 1, age]; None repeats the last year."""
            later = np.broadcast_to(
                x[-1] if fill is None else fill, (len(years) - len(x), *x.shape[1:])
            )
            return np.ascontiguousarray(np.concatenate([x, later]).transpose(2, 0, 1))[:, :, None]

        caught = padded(stock.catch_n, 0.0)
        if evidence.partial:  # The last year's catch is not complete.
            caught[:, len(stock.years) - 1] = np.nan
        catch = caught.sum(-1)
        counts = self.sample_size * ratio(caught, catch[..., None])
        gears = [Gear("", self.selectivity, np.ones(1), catch=catch, age_counts=counts)]
        weight = padded(stock.catch_wt if stock.stock_wt is None else stock.stock_wt, None)
        seasons = len(frame.seasons)
        for name in sorted(self.indices or evidence.indices):
            index = evidence.indices[name]
            by_age = index.ages != ["all"]
            gear = Gear(
                name,
                np.ones(1),
                weight if index.type == "biomass" else np.ones(1),
                observed=padded(index.index, np.nan),
                index_ages=tuple(map(stock.ages.index, index.ages)) if by_age else None,
                timing=min(int((index.startf or 0.0) * seasons + 1e-9), seasons - 1) / seasons,
            )
            gears.append(gear)
        m = padded(stock.m, None)[:, :, :, None]
        population = Population(stock.ages, years, stock.plusgroup, m, np.ones((1, 1, 1)))
        return lay_out(population, gears, self.settings, repeats=True).problem

    def check(self, scope: "Scope") -> Iterator[str]:
        """Whether the data will be there, and JAX is."""
        from flpy.models.mse.observations import BiomassObservation
        from flpy.models.mse.procedure import first_data_year, index_problems

        yield from gradient.jax_problems()
        yield from index_problems(scope, self.indices, years=0)
        ages, observation = (
            scope.biol.n.labels("quant"),
            scope.mse._procedure(scope.name).observation,
        )
        if len(ages) == 1 or observation is None or isinstance(observation, BiomassObservation):
            yield "it needs catches at age: a stock with ages, and an observation of them"
            return
        years = range(scope.first_year, scope.mse._span[-1] + 1)
        yield from checks.selectivity_problems({"the catch": self.selectivity}, ages, years)
        have = first_data_year(scope) - scope.first_year + 1
        if have < self.settings.initial_years:
            yield f"the first fit has {have} years, fewer than its initial_years"
