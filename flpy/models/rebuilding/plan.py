"""The result of a rebuilding problem."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, Literal

import attrs
import numpy as np
import xarray as xr

from flpy.classes.base import Container
from flpy.classes.provenance import Provenance
from flpy.classes.quant import FLQuant
from flpy.classes.stock import FLStock

if TYPE_CHECKING:
    from flpy.models.mse import MSE

YEARS_BEYOND = 50  # how far past the plan an unreachable target is followed


def _amount(value: float, units: str) -> str:
    return f"{value:,.0f} {units}".strip() if value >= 100 else f"{value:.3g} {units}".strip()


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Plan(Container):
    """The best fishing plan, and the stocks' course under it.

    Attributes
    ----------
    f, max_f, effort, costs
        By fishery, year and area: directed F and its upper bound, effort (missing without a
        catchability) and its cost.
    total_f, max_total_f
        By stock, year and area: F from all fisheries, and its limit.
    targeting
        Each fishery's target stock.
    catch, landings, revenue
        By stock, year and iteration.
    ssb, biomass, recruitment
        The same, with the year after the plan, in which the last targets are read.
    stocks
        Everything at age, up to the year after the plan, which is fished like the plan's last.
    outcome
        What `summary` returns.

    Outputs that `keep` left out are None.
    """

    f: FLQuant
    max_f: FLQuant
    effort: FLQuant
    costs: FLQuant
    total_f: FLQuant
    max_total_f: FLQuant
    targeting: Mapping[str, str]
    catch: FLQuant | None = None
    landings: FLQuant | None = None
    revenue: FLQuant | None = None
    ssb: FLQuant | None = None
    biomass: FLQuant | None = None
    recruitment: FLQuant | None = None
    stocks: Mapping[str, FLStock] | None = None
    outcome: xr.Dataset
    provenance: Provenance

    def summary(self) -> xr.Dataset:
        """By stock: F, totals, the level reached, whether the target is met, and what it costs.

        Totals are means over iterations; levels are those reached with the problem's probability.
        `objective` and `converged` belong to the whole plan.
        """
        return self.outcome.compute().copy(deep=True)

    def warnings(self) -> list[str]:
        """A sentence for each target that is missed, and one if the search did not converge."""
        summary = self.summary()
        missed = summary["stock"].values[~summary["target_met"].values]
        found = [self._missed(summary.sel(stock=name)) for name in missed]
        if not summary["converged"]:
            found.append("The search stopped before it converged, so a better plan may exist.")
        return found

    def _missed(self, row: xr.Dataset) -> str:
        units, settings = row["target"].attrs.get("units", ""), self.provenance.settings
        target, reached, unfished = (
            _amount(float(row[name]), units) for name in ("target", "reached", "unfished")
        )
        measure = "SSB" if row["measure"] == "ssb" else "biomass"
        odds = f" with probability {settings['probability']:g}" * (settings["iters"] > 1)
        aim = (
            f"the {measure} target of {row['stock'].item()!r}, {target} by the end of "
            f"{int(row['target_year'])}{odds}"
        )
        if row["unfished"] < row["target"]:
            year = float(row["earliest_year"])
            when = (
                f"is still short {YEARS_BEYOND} years after the plan"
                if np.isnan(year)
                else f"meets the target by the end of {year:.0f} at the earliest"
            )
            return (
                f"No plan meets {aim}. With no fishing it reaches {unfished}, and {when}. "
                f"This plan reaches {reached}."
            )
        if np.isnan(row["penalty"]):
            return (
                f"No plan within the bounds on F meets {aim}, together with the other targets. "
                f"With no fishing it reaches {unfished}, and meets the target by the end of "
                f"{float(row['earliest_year']):.0f}. This plan reaches {reached}."
            )
        return (
            f"This plan misses {aim}: it reaches {reached} and pays the penalty. "
            f"With no fishing it reaches {unfished}."
        )

    def manage(self, mse: "MSE", follow: Literal["f", "catch"] = "f") -> "MSE":
        """A copy of an MSE in which this plan is the advice for each of its stocks.

        Each stock's observation, assessment and implementation error stay as they are. After the
        plan's last year, that year's advice is kept.

        Parameters
        ----------
        follow
            With "f", each TAC is the catch forecast from the stock as observed, at the plan's F;
            the first TAC is the plan's catch. With "catch", every TAC is the plan's median catch.
        """
        from flpy.models.rebuilding.advice import manage

        return manage(self, mse, follow)

    def plot(self, stock: str | None = None) -> Any:
        """Draw biomass, catch and F against targets and limits, for one stock or a row for each.

        Returns the matplotlib figure.
        """
        from flpy.plots.rebuilding import courses

        summary = self.summary()
        names = [stock] if stock is not None else summary["stock"].values.tolist()
        return courses({name: self._course(name) for name in names}, summary)

    def _course(self, stock: str) -> dict[str, xr.DataArray]:
        """One stock's series by year, with F as a mean over areas."""
        fisheries = [name for name, target in self.targeting.items() if target == stock]
        series = {
            name: quant.sel(stock=stock).mean("area")
            for name in ("ssb", "biomass", "catch", "total_f", "max_total_f")
            if (quant := getattr(self, name)) is not None
        }
        if fisheries:
            for name in ("f", "max_f"):
                series[name] = getattr(self, name).sel(fishery=fisheries).mean("area").sum("quant")
        return {name: quant.to_xarray(copy=False) for name, quant in series.items()}

    def _rows(self) -> Iterator[tuple[str, str]]:
        yield from (row for row in super()._rows() if row[0] not in ("outcome", "targeting"))
        yield from (("warning", sentence) for sentence in self.warnings())
