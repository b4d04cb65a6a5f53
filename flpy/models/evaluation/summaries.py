"""Reading the labels, years and units of an MSE's summary."""

import xarray as xr

MODEL, PROCEDURE = "operating_model", "procedure"


def labels_of(summary: xr.Dataset, dim: str) -> list[str]:
    """The labels along a dimension, or none if the summary lacks it."""
    return [str(label) for label in summary[dim].values] if dim in summary.dims else []


def projection(summary: xr.Dataset) -> tuple[int, int]:
    """The first and last years that were simulated."""
    years = summary["year"].values
    return int(summary.attrs.get("first_year", years[0])), int(years[-1])


def units_of(summary: xr.Dataset, variable: str, label: str) -> str:
    """The units of one stock's or fleet's values of a variable."""
    return str(summary[variable].attrs.get("units", ""))
