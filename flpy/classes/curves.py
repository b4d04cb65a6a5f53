"""A container's `model`, checked and evaluated on quants."""

from collections.abc import Mapping
from typing import Any

from flpy.classes.quant import FLQuant
from flpy.errors import FormulaError, ModelError, listing


def check_curve(container: Any, driver: str) -> None:
    """Check that the model is known, and that a named one has all its parameters.

    A formula or function may also use covariates that only the MSE supplies.
    """
    try:
        curve = container._curve
    except FormulaError as error:
        raise FormulaError(f"{container._title()}: {error}") from None
    missing = curve.needs - {driver, *container.params, *container.covar}
    if missing and isinstance(container.model, str) and container.model.isidentifier():
        raise ModelError(
            f"{container._title()}: model {container.model!r} needs the parameters "
            f"{listing(sorted(missing))}; params has {listing(container.params)}"
        )


def evaluate(container: Any, values: Mapping[str, FLQuant], units: str) -> FLQuant:
    """The model at these values, in the years of the first of them."""
    curve = container._curve
    if missing := curve.needs - values.keys():
        raise ModelError(f"{container._title()}: the model needs {listing(sorted(missing))}")
    first, *rest = values.values()
    years = first.axes["year"]
    if years.dtype.kind == "i":
        rest = [q.sel(year=years) if q.shape[1] > 1 else q for q in rest]
    return first.apply(lambda *xs: curve(dict(zip(values, xs, strict=True))), *rest, units=units)
