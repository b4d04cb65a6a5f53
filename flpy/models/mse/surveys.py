"""Observing indices of abundance."""

from collections.abc import Iterator

import attrs
import xarray as xr

from flpy.classes.plain.record import IndexRecord
from flpy.classes.plain.truth import Truth
from flpy.models.mse import ageing
from flpy.models.mse.scope import Scope
from flpy.models.mse.settings import Error
from flpy.models.mse.settings import error as error_field
from flpy.numerics.arrays import Array


@attrs.frozen(kw_only=True)
class AbundanceSurvey:
    """Index = `index_q` · abundance · `error`, at the start of the season that holds `startf`.

    Abundance is numbers or biomass, as the index's `type` says, at the index's ages; an index
    without ages is their total. `ageing_error` is cut to those ages.
    """

    error: Error = error_field(by_age=True)
    ageing_error: xr.DataArray | None = attrs.field(default=None, converter=ageing.as_matrix)

    def measure(self, truth: Truth, index: IndexRecord) -> Array:
        """The index [year, age, iter]; missing if its season has not come."""
        seen = index.abundance(truth)
        if index.ages != ["all"]:
            seen = ageing.misread(seen, self.ageing_error, truth, index.ages)
        return (
            seen * index.q[truth.rows] * truth.error(self.error, f"index/{index.name}", index.axes)
        )

    def check(self, scope: Scope) -> Iterator[str]:
        """Whether the ageing error fits."""
        return ageing.problems(self.ageing_error, scope)
