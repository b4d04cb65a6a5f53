"""The results of the catch-conditioned model."""

from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import pandas as pd
import xarray as xr

from flpy.classes.base import Container
from flpy.classes.provenance import Provenance
from flpy.classes.stock import FLStock
from flpy.errors import ModelError
from flpy.models.catch_conditioned.assessment import Assessment
from flpy.models.catch_conditioned.predictions import Predictions
from flpy.storage.atomic import PathLike

_JUDGED = ["ssb", "recruitment", "f"]


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Reconstruction(Container):
    """A history of the stock.

    Attributes
    ----------
    stock
        The assessment's stock with the model's `stock_n`, `harvest` and catches.
    predictions
        By fishery and survey.
    totals
        `ssb`, `biomass`, `recruitment`, `f` and `catch` by year and iteration.
    diagnostics
        Flags, the objective and its terms, and each index's catchability and σ.
    """

    stock: FLStock | None
    predictions: Mapping[str, Predictions]
    totals: xr.Dataset
    diagnostics: xr.Dataset
    provenance: Provenance

    @property
    def iters(self) -> int:
        """The number of iterations."""
        return self.totals.sizes["iter"]

    def summary(self) -> xr.Dataset:
        """The yearly totals, with the flags and other diagnostics of each iteration."""
        each = [name for name, x in self.diagnostics.items() if x.dims == ("iter",)]
        return self.totals.merge(self.diagnostics[each])

    def plot(self) -> Any:
        """Draw SSB, recruitment, F and catch, with 90% ranges, as a figure."""
        from flpy.plots import assessment

        return assessment.history(self.totals)


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Fit(Reconstruction):
    """A fitted assessment: a `Reconstruction` whose totals have standard errors (`ssb_se`, ...).

    Attributes
    ----------
    parameters
        `estimate`, `standard_error`, `gradient` and `covariance`, by the parameters' names.
    """

    assessment: Assessment
    parameters: xr.Dataset

    def draws(
        self,
        iters: int | None = None,
        seed: int = 0,
        *,
        chunk: int | None = None,
        out: PathLike | None = None,
        keep: Iterable[str] | None = None,
    ) -> Reconstruction:
        """Draw parameters from their normal approximation; each draw's history is an iteration.

        Every draw takes the observed catches. A fit to several data sets gives one draw of each.
        """
        from flpy.models.catch_conditioned import runs

        return runs.draws(self, keep, iters=iters, seed=seed, chunk=chunk, out=out)

    def impact(
        self,
        without: str | Iterable[str] | None = None,
        *,
        chunk: int | None = None,
        out: PathLike | None = None,
        keep: Iterable[str] | None = None,
    ) -> Reconstruction:
        """The stock as it would have been without some fisheries, by default all.

        Recruitment stays as estimated, and the other fisheries take the same catches. The
        initial survival is iterated until it is the realised one (the flag `settled`).
        """
        from flpy.models.catch_conditioned import runs

        return runs.impact(self, without, keep, chunk=chunk, out=out)

    def retrospective(self, peels: int = 5) -> "Retrospective":
        """Fit again without the last year of data, then the last two, and so on."""
        from flpy.models.catch_conditioned import runs

        return runs.retrospective(self, peels)

    def missing_catches(self) -> pd.DataFrame:
        """A row for each missing catch and iteration: its effort, level and predicted catch."""
        from flpy.models.catch_conditioned.missing import missing_catches

        return missing_catches(self.assessment, self._predictions())

    def plot_residuals(self) -> Any:
        """Draw every kind of residual of every fishery and survey, as a figure."""
        from flpy.plots import assessment

        found = {
            f"{name}: {kind}": quant.to_xarray(copy=False)
            for name, predictions in self._predictions().items()
            for kind in ("index", "age", "length", "effort")
            if (quant := getattr(predictions, f"{kind}_residuals")) is not None
        }
        return assessment.residuals(found)

    def _predictions(self) -> Mapping[str, Predictions]:
        if not self.predictions:
            raise ModelError("this fit was made without 'predictions' in keep.")
        return self.predictions


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Retrospective(Container):
    """Fits to ever fewer years. `totals` has a `peel` axis, 0 being the full fit."""

    totals: xr.Dataset
    provenance: Provenance

    def summary(self) -> xr.Dataset:
        """Mohn's ρ: the mean relative difference of each peel's last year from the full fit."""
        totals = self.totals[_JUDGED]
        last = totals.year == totals.year[-1].item() - totals.peel
        change = (totals / totals.sel(peel=0, drop=True) - 1).where(last & (totals.peel > 0))
        rho = change.mean(["peel", "year"]).drop_attrs()
        return rho.assign(converged=self.totals.converged.all("peel"))

    def plot(self) -> Any:
        """Draw each peel's SSB, recruitment and F, as a figure."""
        from flpy.plots import assessment

        return assessment.peels(self.totals[_JUDGED], self.summary())
