"""The toolbox's steps between years: recruits, ageing, age structures and surveys of cohorts."""

from typing import Any

import numpy as np
import pandas as pd

from flpy.classes.noise import Noise
from flpy.classes.quant import FLQuant
from flpy.errors import ModelError, raise_all
from flpy.models.execution.inputs import count_problem
from flpy.models.grym.arguments import Arguments
from flpy.numerics import population
from flpy.numerics.arrays import Array
from flpy.numerics.grym.quadrature import integrate, interval_mean
from flpy.numerics.grym.structure import cohort_survival, into_ages, weighted_recruitment
from flpy.numerics.streams import Streams


def draw_recruits(noise: Noise, years: int, iters: int = 1, seed: int = 0) -> Array:
    """Random recruitments [year, iter] from a `Lognormal`, `Bootstrap` or `Proportional`."""
    problems = count_problem("years", years) + count_problem("iters", iters)
    if not isinstance(noise, Noise):
        problems.append("noise must be a Lognormal, a Bootstrap or a Proportional")
    raise_all(ModelError, "draw_recruits", problems)
    like = FLQuant(1.0, year=range(years))
    drawn = noise.draw(like, Streams(seed, np.arange(max(iters, 2))), "recruitment/")
    return np.array(drawn.values[0, :, 0, 0, 0, :iters])


def advance(numbers: Any, recruits: Any = 0.0, plusgroup: bool = False) -> Array:
    """Next year's first numbers, from this year's last `numbers` [age] and the `recruits`.

    >>> advance([4.0, 2.0, 1.0], 10.0, plusgroup=True)
    array([10.,  4.,  3.])
    """
    given = Arguments("advance")
    numbers, recruits = given.take("numbers", numbers, "age"), given.take("recruits", recruits)
    given.check()
    return given.give(population.advance(numbers, recruits, plusgroup))


def _structure(mortality: Array, recruits: Array, plus_years: int) -> Array:
    """Numbers at age from `mortality` [year, age, iter] and `recruits` [year, iter]."""
    ages = mortality.shape[1]
    if len(mortality) > 1:
        numbers = population.advance(np.zeros_like(mortality[0]), recruits[0])
        for lost, born in zip(mortality[:-1], recruits[1:], strict=True):
            numbers = population.advance(numbers * np.exp(-lost), born, plus_years > 0)
        return numbers
    cohorts = len(recruits) if len(recruits) > 1 else ages + plus_years
    return into_ages(recruits[::-1] * cohort_survival(mortality[0], cohorts), ages, plus_years > 0)


def _count(given: Arguments, name: str, value: Any) -> None:
    if not isinstance(value, int | np.integer) or not 0 <= value <= 10_000:
        given.problems.append(f"{name} must be a whole number from 0 to 10,000; got {value!r}")


def age_structure(
    mortality: Any, recruits: Any = 1.0, plus_years: int = 0, *, by_year: Any = 1.0
) -> Array:
    """Numbers at age at the start of a year, left by past recruitments.

    Parameters
    ----------
    mortality : [age]
        A whole year's total mortality.
    recruits
        One number, for the deterministic structure. Or a series [year], the oldest first, for a
        stochastic one; it should cover the ages and the `plus_years`.
    plus_years
        How many more years fish live on in the last age class. With a series, any number above
        zero keeps all its older cohorts there.
    by_year : [year]
        A factor on the mortality of each year of the series.

    Examples
    --------
    >>> age_structure(np.log([2, 2, 2]), 8.0, plus_years=1)
    array([8., 4., 3.])
    """
    given = Arguments("age_structure")
    mortality = given.take("mortality", mortality, "age")
    recruits, factor = (
        given.take("recruits", recruits, "year"),
        given.take("by_year", by_year, "year"),
    )
    _count(given, "plus_years", plus_years)
    given.check()
    mortality = factor[:, None] * mortality
    return given.give(_structure(mortality, given.full(recruits, "year"), plus_years))


def virgin_ssb(
    weight: Any,
    natural_mortality: Any,
    maturity: Any,
    spawning_nodes: Any,
    recruits: Any = 1.0,
    plus_years: int = 0,
    *,
    by_year: Any = 1.0,
) -> Array:
    """Spawning biomass without fishing, on average over the `spawning_nodes`.

    `weight`, `natural_mortality` and `maturity` are [node, age], and the rest is as for
    `age_structure`. Random `recruits` [year, iter] give one value for each iteration, whose
    median is the usual estimate.
    """
    given = Arguments("virgin_ssb")
    mature = (
        given.take("weight", weight, "node", "age"),
        given.take("maturity", maturity, "node", "age"),
    )
    natural = given.take("natural_mortality", natural_mortality, "node", "age")
    recruits, factor = (
        given.take("recruits", recruits, "year"),
        given.take("by_year", by_year, "year"),
    )
    nodes = given.nodes("spawning_nodes", spawning_nodes)
    _count(given, "plus_years", plus_years)
    given.check()
    natural = integrate(given.full(natural, "node", "age"), cumulative=True)
    numbers = _structure(factor[:, None] * natural[-1], given.full(recruits, "year"), plus_years)
    per_fish = interval_mean(mature[0] * mature[1] * np.exp(-factor[-1] * natural), nodes)
    return given.give((numbers * per_fish).sum(0))


def survey_survival(
    mortality: Any, age_class: Any, first_node: Any, last_node: Any = None, *, to_class: int = 0
) -> Array:
    """The share of a cohort that lives from the start of `to_class` to each survey.

    Parameters
    ----------
    mortality : [node, age] or [observation, node, age]
        Total mortality, as a rate per year. Where it differs between years, give for each
        observation the rates that its cohort met at each age.
    age_class, first_node, last_node : [observation]
        What was surveyed and when, counted from 0. A class below `to_class` gives more than 1.
    """
    given = Arguments("survey_survival")
    rates = np.asarray(mortality, float)
    rates = np.moveaxis(rates, 0, -1) if rates.ndim == 3 else rates
    rates = given.take("mortality", rates, "node", "age")
    first = given.nodes("first_node", first_node)
    last = first if last_node is None else given.nodes("last_node", last_node)
    classes = np.atleast_1d(age_class)
    every = np.append(classes, to_class)
    if every.dtype.kind not in "iu" or every.min() < 0 or every.max() >= rates.shape[1]:
        given.problems.append(f"age classes must be whole numbers from 0 to {rates.shape[1] - 1}")
    if len({len(first), len(last), len(classes), rates.shape[-1]} - {1}) > 1:
        given.problems.append("the arguments differ in their number of observations")
    elif (last < first).any():
        given.problems.append("last_node must not come before first_node")
    given.check()
    first, last, classes, own = np.broadcast_arrays(
        first, last, classes, np.arange(rates.shape[-1])
    )
    lost = integrate(rates, cumulative=True)
    alive = cohort_survival(lost[-1], rates.shape[1])
    node = np.arange(len(lost))[:, None]
    during = (node >= first) & (node <= last)
    within = (np.exp(-lost[:, classes, own]) * during).sum(0) / during.sum(0)
    return alive[classes, own] / alive[to_class, own] * within


def survey_recruitment(cohort: Any, numbers: Any, se: Any, survival: Any) -> pd.Series:
    """Recruitment by year, from surveys of each cohort at several ages.

    Each observation's `numbers` are divided by its `survival` (see `survey_survival`). Those of
    a `cohort`, its year of recruitment, are joined in a geometric mean weighted by 1 / CV².
    Observations of zero carry no weight, and a year without any other is missing.

    >>> survey_recruitment([2001, 2001], [50, 20], [5, 2], [0.5, 0.2]).round(6).to_dict()
    {2001: 100.0}
    """
    given = Arguments("survey_recruitment")
    named = {"cohort": cohort, "numbers": numbers, "se": se, "survival": survival}
    taken = [given.take(name, value, "observation") for name, value in named.items()]
    if given.batched or (taken[0] % 1).any() or np.ptp(taken[0]) > 10_000:
        given.problems.append("each argument is a list of observations, and cohort is a year")
    given.check()
    cohort, numbers, se, survival = (given.full(x, "observation")[:, 0] for x in taken)
    seen = numbers > 0
    if not (se[seen].all() and survival.all()):
        given.problems.append("se and survival must be above zero")
    given.check()
    weights = (numbers / np.where(seen, se, 1.0)) ** 2
    years, means = weighted_recruitment(cohort.astype(int), numbers / survival, weights)
    return pd.Series(means, pd.Index(years, name="year"), name="recruitment")
