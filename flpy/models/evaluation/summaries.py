"""Reading the labels, years and units of an MSE's summary."""

import xarray as xr

from flpy.models.mse.indicators import INDICATORS
from flpy.storage.slabs import computed

MODEL, PROCEDURE = "operating_model", "procedure"
_SMALL_BYTES = 64 * 2**20


def loaded(array: xr.DataArray) -> xr.DataArray:
    """An array in memory. A lazy one is computed a chunk at a time."""
    return array.copy(data=computed(array.data))


def if_small_loaded(summary: xr.Dataset) -> xr.Dataset:
    """A small summary in memory, which is quicker than reading it anew for each use."""
    if summary.nbytes > _SMALL_BYTES or not summary.chunks:
        return summary
    return summary.assign({name: loaded(array) for name, array in summary.items()})


def labels_of(summary: xr.Dataset, dim: str) -> list[str]:
    """The labels along a dimension, or none if the summary lacks it."""
    return [str(label) for label in summary[dim].values] if dim in summary.dims else []


def projection(summary: xr.Dataset) -> tuple[int, int]:
    """The first and last years that were simulated."""
    years = summary["year"].values
    return int(max(summary.attrs.get("first_simulated_year", years[0]), years[0])), int(years[-1])


def units_of(summary: xr.Dataset, variable: str, label: str) -> str:
    """The units of one stock's or fleet's values of a variable; a rate has none."""
    stated = f"{INDICATORS[variable][1]}_units"
    if stated not in summary.coords:
        return ""
    each = summary.coords[stated]
    return str(each.values[labels_of(summary, str(each.dims[0])).index(label)])
