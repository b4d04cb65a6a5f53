"""The result of an assessment."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np
import xarray as xr

from flpy.classes.base import Container
from flpy.classes.biol import FLBiol
from flpy.classes.fleet import FLFleetExt
from flpy.classes.par import FLPar
from flpy.classes.provenance import Provenance
from flpy.classes.quant import FLQuant
from flpy.models.grym.rules import Limit, Rules
from flpy.numerics.arrays import ratio

QUANTILES = (10, 25, 50, 75, 90)


@attrs.frozen(kw_only=True, eq=False, repr=False)
class GrymResult(Container):
    """Every run's path at each level of harvest, and the levels that meet the decision rules.

    Paths are quants by `level`, year and iteration. Those that were not kept are None.

    Attributes
    ----------
    constant, levels
        What was held constant ("gamma", "catch" or "f"), and at which values.
    limits
        The solved "depletion" and "escapement" levels, and the lower of them as "both". Each
        has a `level`, and the `low` and `high` ends of its 95% Monte Carlo interval.
    ssb, ssn, rec
        Spawning biomass, spawning numbers and recruits.
    catch, f
        By fleet.
    ssb0, reference
        Each run's virgin spawning biomass, and the biomass that escapement is relative to.
    parameters
        What each run drew or fitted, and its survey's estimate of biomass.
    capped, unsolved, unfitted
        The years in which a fleet fell short at `f_max`, the years in which the search for F
        did not converge, and the runs whose recruitment could not be fitted.
    biols, fleets
        For each level, the stock and its fleets at age. A fleet's effort is its F.
    """

    constant: str
    levels: tuple[float, ...]
    rules: Rules
    limits: Mapping[str, Limit]
    reference: float
    ssb: FLQuant
    ssb0: FLQuant
    ssn: FLQuant | None = None
    rec: FLQuant | None = None
    catch: Mapping[str, FLQuant] | None = None
    f: Mapping[str, FLQuant] | None = None
    parameters: FLPar
    capped: Mapping[str, FLQuant]
    unsolved: FLQuant
    unfitted: FLQuant
    biols: tuple[FLBiol, ...] | None = None
    fleets: tuple[Mapping[str, FLFleetExt], ...] | None = None
    provenance: Provenance

    @property
    def level(self) -> float:
        """The highest level that meets both rules: NaN if none does, or they were not solved."""
        return self.limits["both"].level if self.limits else math.nan

    def status(self) -> FLQuant:
        """Spawning biomass as a share of each run's virgin level."""
        return self.ssb.apply(lambda ssb, ssb0: ssb / np.where(ssb0 > 0, ssb0, np.inf), self.ssb0)

    def summary(self) -> xr.Dataset:
        """By level: both rules' statistics, quantiles of the last year's status, and the flags.

        The flags are shares of the runs. `limit` holds the solved levels, by rule.
        """

        def by_run(quant: FLQuant) -> Any:
            return quant.values.reshape(len(self.levels), -1)

        ssb0, last = self.ssb0.values.ravel(), by_run(self.ssb.isel(year=-1))
        lowest = by_run(self.ssb.sel(year=slice(self.rules.from_year, None)).min("year"))
        spread = np.percentile(ratio(last, ssb0), QUANTILES, axis=1)
        columns = {
            "depletion_probability": (ratio(lowest, ssb0) < self.rules.depletion).mean(1),
            "escapement": ratio(np.median(last, axis=1), self.reference),
            **{f"status_q{q}": row for q, row in zip(QUANTILES, spread, strict=True)},
            "capped": (sum(map(by_run, self.capped.values())) > np.zeros(1)).mean(1),
            "unsolved": (by_run(self.unsolved) > 0).mean(1),
            "unfitted": np.full(len(self.levels), self.unfitted.values.mean()),
        }
        table = xr.Dataset({n: ("level", v) for n, v in columns.items()}, {"level": [*self.levels]})
        if self.limits:
            values = [list(attrs.astuple(limit)) for limit in self.limits.values()]
            labels = {"rule": list(self.limits), "bound": ["estimate", "low", "high"]}
            table["limit"] = xr.DataArray(values, labels, tuple(labels))
        return table

    def plot(self, kind: str = "status") -> Any:
        """Draw the "status" by year at each level, or both "rules" against the level."""
        from flpy.errors import ModelError, unknown
        from flpy.plots import grym

        name = {"gamma": "gamma", "f": "F", "catch": "catch"}[self.constant]
        units = self.ssb.units if self.constant == "catch" else ""
        if kind == "rules":
            return grym.rules(self.summary(), self.rules, name, units)
        if kind != "status":
            raise ModelError(unknown("kind of plot", kind, ("status", "rules")))
        status = self.status().to_xarray(copy=False).assign_coords(level=list(self.levels))
        virgin = self.rules.relative_to == "virgin"
        return grym.status(
            status, name, units, self.rules.depletion, self.rules.escapement * virgin
        )

    def _rows(self) -> Iterator[tuple[str, str]]:
        yield "constant", f"{self.constant}, in {self.ssb.iters:,} run{'s' * (self.ssb.iters > 1)}"
        yield "levels", ", ".join(f"{level:g}" for level in self.levels)
        yield from ((name, str(limit)) for name, limit in self.limits.items())
