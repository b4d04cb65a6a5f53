"""The result of a closed-loop run."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
import xarray as xr

from flpy.classes.advice import Advice
from flpy.classes.base import Container
from flpy.classes.biol import FLBiol
from flpy.classes.fleet import FLFleetExt
from flpy.classes.index import FLIndex
from flpy.classes.provenance import Provenance
from flpy.classes.quant import FLQuant
from flpy.classes.stock import FLStock
from flpy.errors import ModelError
from flpy.models.mse.indicators import label_summary
from flpy.models.mse.outputs import OUTPUTS, Labeller
from flpy.numerics import economics

if TYPE_CHECKING:
    from flpy.models.mse.loop import Inputs


@attrs.frozen(kw_only=True, eq=False, repr=False)
class MSEResult(Container):
    """The model's containers with the simulated years filled in, and a yearly summary.

    `biols` and `fleets` are the truth. `stocks` and `indices` are as last observed. An output
    that was not kept is None.
    """

    biols: Mapping[str, FLBiol] | None = None
    fleets: Mapping[str, FLFleetExt] | None = None
    advice: Advice | None = None
    stocks: Mapping[str, FLStock] | None = None
    indices: Mapping[str, Mapping[str, FLIndex]] | None = None
    covariates: Mapping[str, FLQuant] | None = None
    indicators: xr.Dataset
    provenance: Provenance

    def summary(self) -> xr.Dataset:
        """SSB, F, catches, TAC, effort, money, choke stocks and flags, by year and iteration."""
        return self.indicators.copy()

    def plot(
        self,
        kind: str = "stocks",
        criteria: Any = None,
        *,
        operating_model: str | None = None,
        paths: int = 0,
        x: Any = None,
        y: Any = None,
    ) -> Any:
        """Draw the result, and return the matplotlib figure.

        Parameters
        ----------
        kind
            "stocks", "fleets", "kobe", "choke" or "trade-off".
        criteria
            `Criteria` with the reference points; by default, a comparison's.
        operating_model
            Which of a comparison's to show; by default, the first.
        paths
            How many single iterations to add to the ribbons.
        x, y
            The statistics of a trade-off; by default, the first objective and the score.
        """
        from flpy.models.evaluation import views

        return views.result(self, kind, criteria, operating_model, paths, (x, y))

    def break_even_revenue(self) -> xr.DataArray:
        """The revenue that would pay each fleet's fixed and capital costs at its margin.

        It is infinite where the revenue does not cover the costs that vary with it.
        """
        books = self.indicators
        variable, fixed = books.costs - books.fixed_costs, books.fixed_costs + books.capital_costs
        found = xr.apply_ufunc(
            economics.break_even_revenue, books.revenue, variable, fixed, dask="parallelized"
        )
        return found.assign_attrs(units=books.revenue.attrs["units"])

    def net_present_value(self, rate: float) -> xr.DataArray:
        """Each fleet's profit over the simulated years, discounted to the first of them."""
        if not -1 < rate < np.inf:
            raise ModelError(f"a discount rate is a fraction per year, above -1; got {rate}")
        first = self.indicators.attrs["first_simulated_year"]
        profit = self.indicators.profit.sel(year=slice(first, None))
        worth = profit * economics.discount_factors(profit.year, first, rate)
        return worth.sum("year", skipna=False).assign_attrs(units=profit.attrs["units"])


def label(inputs: "Inputs", provenance: Provenance, arrays: Mapping[str, Any]) -> MSEResult:
    """The result of a run's arrays."""
    summary = label_summary(inputs.mse, arrays)
    labeller = Labeller(inputs.mse, arrays, summary.sizes["iter"])
    kept = {name: getattr(labeller, name)() for name in OUTPUTS if name in inputs.keep}
    return MSEResult(indicators=summary, provenance=provenance, **kept)
