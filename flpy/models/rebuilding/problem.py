"""A rebuilding problem: stocks, fisheries, years and what to maximise."""

import os
from collections.abc import Iterable, Mapping
from typing import Literal

import attrs
import numpy as np
import pandas as pd

from flpy.classes.base import Container
from flpy.classes.fleet import FLFleetExt
from flpy.classes.slots import by_name
from flpy.models.converters import several
from flpy.models.rebuilding.controls import space_of
from flpy.models.rebuilding.model import model_of
from flpy.models.rebuilding.parts import Closure, Fishery, Stock
from flpy.models.rebuilding.plan import Plan
from flpy.models.rebuilding.solver import solve


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Problem(Container):
    """Find the fishing that gains most while every stock reaches its target.

    Parameters
    ----------
    stocks
        By name.
    fisheries
        By name; a fleet stands for ``Fishery(fleet=fleet)``. By default each stock has a fishery
        of its own, with no bycatch.
    years
        The consecutive years to plan.
    control
        One F for each fishery and area ("constant"), one effort ("constant_effort"), or one F
        for each year as well ("yearly").
    objective
        The weight landed ("yield"), its value ("revenue"), or that less the costs ("profit"),
        summed over stocks and years and averaged over iterations.
    probability
        The share of iterations in which each stock must reach its target.
    closed
        Closures for every fishery.
    starts
        How many plans the search starts from.
    mean_of
        A year without data takes the mean of this many of the latest years that have them.
    """

    stocks: Mapping[str, Stock] = attrs.field(converter=by_name)
    fisheries: Mapping[str, Fishery | FLFleetExt] = attrs.field(factory=dict, converter=by_name)
    years: tuple[int, ...] = attrs.field(converter=several)
    control: Literal["constant", "constant_effort", "yearly"] = "constant"
    objective: Literal["yield", "revenue", "profit"] = "yield"
    probability: float = 0.5
    closed: tuple[Closure, ...] = attrs.field(default=(), converter=several)
    starts: int = 4
    mean_of: int = 3

    def check(self) -> None:
        """Raise one error that lists what is wrong with the problem, without solving it."""
        space_of(self, model_of(self))

    def bycatch(self) -> pd.DataFrame:
        """The bycatch matrix: each stock's total F for a directed F of one in each fishery.

        Entries are means over the areas and the years in which the fishery is open.
        """
        model = model_of(self)
        matrix = pd.DataFrame(
            0.0, pd.Index(list(model.fisheries), name="fishery"), list(self.stocks)
        )
        for name, fishing in model.fisheries.items():
            years = max(np.count_nonzero(fishing.share.any((1, 2))), 1)
            for stock in fishing.takes:
                matrix.loc[name, stock] = fishing.total_f(stock).mean(2).sum() / years
        return matrix.rename_axis(columns="stock")

    def solve(
        self,
        iters: int | None = None,
        seed: int = 0,
        *,
        chunk: int | None = None,
        out: str | os.PathLike[str] | None = None,
        keep: str | Iterable[str] | None = None,
    ) -> Plan:
        """Find the best plan. If a target cannot be met, the plan comes as near as it can.

        Parameters
        ----------
        iters
            By default as many as the inputs have, or 1,000 if they have one and recruitment has
            noise. A single iteration is deterministic: it leaves the noise out.
        seed
            Selects the recruitment noise.
        chunk
            Iterations to project at a time. It changes no result.
        out
            A NetCDF file to stream the plan's projections to; the plan is then lazy.
        keep
            Any of "ssb", "biomass", "recruitment", "catch", "landings", "revenue" and "stocks".
        """
        return solve(self, iters, seed, chunk, out, keep)
