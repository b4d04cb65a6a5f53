"""Age structures that past recruitments leave behind, and recruitments that surveys imply."""

import numpy as np

from flpy.numerics.arrays import Array
from flpy.numerics.equilibrium import survivorship


def cohort_survival(mortality: Array, cohorts: int) -> Array:
    """The share of each of the last `cohorts` recruitments that is alive, the newest first.

    `mortality` is [age, ...], a year's total; cohorts past the last age keep that age's rate.
    """
    return survivorship(mortality[np.minimum(np.arange(cohorts), len(mortality) - 1)], False)


def into_ages(cohorts: Array, ages: int, plusgroup: bool) -> Array:
    """Lay cohorts, the newest first, into age classes; older ones join the last or are gone."""
    numbers = np.zeros((ages, *cohorts.shape[1:]))
    numbers[: len(cohorts)] = cohorts[:ages]
    if plusgroup:
        numbers[-1] += cohorts[ages:].sum(0)
    return numbers


def weighted_recruitment(years: Array, estimates: Array, weights: Array) -> tuple[Array, Array]:
    """Every year from the first to the last, and its weighted geometric mean (NaN if none)."""
    span = np.arange(years.min(), years.max() + 1)
    used = (estimates > 0) & (weights > 0)
    place, weights = years[used] - span[0], weights[used]
    total = np.bincount(place, weights, len(span))
    logs = np.bincount(place, weights * np.log(estimates[used]), len(span))
    return span, np.exp(logs / np.where(total > 0, total, np.nan))
