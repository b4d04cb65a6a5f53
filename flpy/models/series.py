"""Quants through the years, as several models need them: gaps, recent means and ratios."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from flpy.classes.quant import FLQuant
from flpy.errors import listing
from flpy.numerics.arrays import ratio


def dated(q: FLQuant) -> bool:
    """Whether a quant's years are numbers."""
    return q.axes["year"].dtype.kind == "i"


def years_where(found: FLQuant) -> list[Any]:
    """The years in which a quant is anywhere true."""
    by_year = np.asarray(found._compact.any(axis=(0, 2, 3, 4, 5)))
    return found.axes["year"][np.broadcast_to(by_year, found.shape[1])].tolist()


def known_years(q: FLQuant) -> list[Any]:
    """The years in which a quant has any value."""
    return years_where(q.apply(lambda x: ~np.isnan(x)))


def gaps(quants: Mapping[str, FLQuant]) -> list[str]:
    """Problems with quants that must be complete and not negative."""
    problems = []
    for name, q in quants.items():
        if years := years_where(q.apply(lambda x: ~(x >= 0))):
            problems.append(f"{name} is missing or negative in {listing(years)}")
    return problems


def quotient(top: FLQuant, bottom: Any, empty: float = np.nan) -> FLQuant:
    """A ratio with no units, which is `empty` where the divisor is zero."""
    return top.apply(lambda a, b: ratio(a, b, empty), bottom)


def recent(q: FLQuant, last: int, count: int) -> FLQuant:
    """The mean over the `count` years up to `last`, ignoring missing values."""
    return q.window(last - count + 1, last).mean("year")


def carried(q: FLQuant, default: float) -> FLQuant:
    """Fill missing years with the last value before them, the first after them, or `default`."""
    values = q.values
    known = ~np.isnan(values)
    places = np.arange(q.shape[1]).reshape(1, -1, 1, 1, 1, 1)
    latest = np.maximum.accumulate(np.where(known, places, -1), axis=1)
    source = np.where(latest < 0, known.argmax(1, keepdims=True), latest)
    return FLQuant(np.take_along_axis(values, source, 1), q.units, **q.axes).fillna(default)
