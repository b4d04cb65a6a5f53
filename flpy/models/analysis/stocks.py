"""What the analyses need from an FLStock: checks, gaps filled, and plain arrays."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from flpy.classes.quant import FLQuant
from flpy.classes.stock import FLStock
from flpy.errors import ModelError, listing, raise_all
from flpy.models.execution.inputs import count_problem
from flpy.models.series import known_years, quotient, recent
from flpy.numerics.arrays import Array
from flpy.numerics.forecast import Year


def check_assessed(stock: Any, purpose: str, needs: Iterable[str] = ("stock_n", "harvest")) -> None:
    """Refuse a stock that is not by consecutive ages and years, or has nothing in `needs`."""
    if not isinstance(stock, FLStock):
        raise ModelError(f"{purpose} needs an FLStock, not a {type(stock).__name__}")
    axes, problems = list(stock.stock_n.axes.values()), []
    for name, index in zip(("ages", "years"), axes, strict=False):
        if index.dtype.kind != "i" or (np.diff(index) != 1).any():
            problems.append(f"its {name} must be consecutive numbers; they are {listing(index)}")
    for name, index in zip(("season", "area"), axes[3:], strict=False):
        problems += [f"it must have one {name}, but has {listing(index)}"] * (len(index) > 1)
    if stock.harvest.units == "hr":
        problems.append("its harvest must be an instantaneous F, not a harvest rate")
    if empty := [name for name in needs if not known_years(getattr(stock, name))]:
        problems.append(
            f"it has no values in {listing(empty)}: add an assessment's estimates with "
            "stock.replace(stock_n=..., harvest=...)"
        )
    raise_all(ModelError, f"{stock._title()} is not ready for {purpose}", problems)


def count_problems(**settings: Any) -> list[str]:
    """Problems with settings that must be whole numbers from one up, or None."""
    return [problem for name, value in settings.items() for problem in count_problem(name, value)]


def last_assessed(stock: FLStock) -> int:
    """The last year with both numbers and F, or the year before the first if there is none."""
    both = set(known_years(stock.stock_n)) & set(known_years(stock.harvest))
    return max(both, default=stock.stock_n.labels("year")[0] - 1)


def mean_f(stock: FLStock) -> FLQuant:
    """Fbar, averaged over the units."""
    return stock.fbar().mean("unit")


def schedules(stock: FLStock) -> dict[str, FLQuant]:
    """The fields of `Year`, but for the selectivity, in every year of the stock.

    A stock with no record of discards lands its catch, and a missing weight is the catch's.
    """
    catch_wt = stock.catch_wt.fillna(stock.landings_wt)
    unsplit = stock.catch_n - stock.landings_n.fillna(stock.catch_n)
    same = ("m", "mat", "stock_wt", "m_spwn", "harvest_spwn")
    return {
        **{name: getattr(stock, name) for name in same},
        "catch_wt": catch_wt,
        "landings_wt": stock.landings_wt,
        "discards_wt": stock.discards_wt,
        "discarded": quotient(stock.discards_n.fillna(unsplit), stock.catch_n),
    }


def completed(parts: Mapping[str, FLQuant]) -> dict[str, FLQuant]:
    """Schedules with stand-ins for the catch's weights and discards, where they are missing."""
    catch_wt = parts["catch_wt"].fillna(parts["stock_wt"])
    return {
        **parts,
        "catch_wt": catch_wt,
        "landings_wt": parts["landings_wt"].fillna(catch_wt),
        "discards_wt": parts["discards_wt"].fillna(catch_wt),
        "discarded": parts["discarded"].fillna(0.0),
    }


def recruit_shares(stock: FLStock, last: int, count: int) -> FLQuant:
    """Each unit's recent share of the recruits."""
    shares = recent(quotient(stock.rec(), stock.rec().sum("unit")), last, count)
    return shares.fillna(1 / stock.stock_n.shape[2])


def plain(q: FLQuant, year: int = 0) -> Array:
    """One year of a quant, by position, as an array [age, unit, iter]."""
    return q.values[:, year, :, 0, 0]


def as_year(parts: Mapping[str, FLQuant], plusgroup: bool, year: int = 0) -> Year:
    """One year of the schedules, by position."""
    return Year(plusgroup=plusgroup, **{name: plain(q, year) for name, q in parts.items()})
