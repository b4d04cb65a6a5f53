"""Totals and means of quants that go with numbers of fish."""

from typing import Any

import numpy as np

from flpy.classes import units
from flpy.classes.quant import FLQuant
from flpy.numerics import arrays


def weigh(numbers: FLQuant, weight: FLQuant) -> FLQuant:
    """Total weight over ages; no fish weigh nothing, even if their weight is missing."""
    stated = units.multiply(numbers.units, weight.units)
    return numbers.apply(arrays.weighed, weight, units=stated).sum("quant")


def mean_weight(landed: FLQuant, landed_wt: FLQuant, other: FLQuant, other_wt: FLQuant) -> FLQuant:
    """Mean weight of landings and discards together; the landings' where there are neither."""
    stated = units.add(landed_wt.units, other_wt.units)
    return landed.apply(arrays.pooled_weight, landed_wt, other.fillna(0.0), other_wt, units=stated)


def plus_group(values: FLQuant, age: int, numbers: FLQuant | None = None) -> FLQuant:
    """Merge `age` and older: their sum, or their mean by `numbers` (plain, if there are none)."""
    values.sel(quant=age)
    old = values.sel(quant=slice(age, None))
    if numbers is None:
        merged = old.sum("quant")
    else:
        counts = numbers.sel(quant=slice(age, None))

        def mean(weight: Any, count: Any, plain: Any) -> Any:
            found = arrays.ratio(weight, count, plain)
            return np.where(np.isnan(found), plain, found)

        merged = weigh(counts, old).apply(mean, counts.sum("quant"), old.mean("quant"))
    return values.sel(quant=slice(None, age)).assign(merged, quant=age)
