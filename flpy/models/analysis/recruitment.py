"""A stock's recruitment: fitting a curve to it, and the forms in which analyses accept one."""

from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from flpy.classes.quant import FLQuant
from flpy.classes.sr import FLSR
from flpy.classes.srsim import FLSRsim
from flpy.classes.stock import FLStock
from flpy.errors import ModelError, listing
from flpy.models.analysis.stocks import check_assessed

Recruitment: TypeAlias = FLSR | FLSRsim | FLQuant | float


def fit_recruitment(
    stock: FLStock,
    model: str | Callable[..., Any] = "bevholt",
    *,
    years: Iterable[int] | None = None,
    covar: Mapping[str, FLQuant] | None = None,
    ar1: bool = False,
    fixed: Mapping[str, Any] | None = None,
    start: Mapping[str, float] | None = None,
) -> FLSR:
    """Fit a stock-recruitment curve to each iteration of a stock, by maximum likelihood.

    Recruits are the numbers at the first age, paired with the SSB of that many years before.
    Both are summed over units.

    Parameters
    ----------
    model
        "bevholt", "ricker", "segreg", "shepherd", "geomean", or a formula or function.
    years
        The years of recruitment to use; by default, all.
    covar
        Covariates of a formula or function, read in the year of spawning.
    ar1, fixed, start
        As for `FLSR.fit`.
    """
    check_assessed(stock, "a recruitment fit", needs=["stock_n"])
    lag, span = stock.stock_n.labels("quant")[0], stock.stock_n.labels("year")
    if len(span) <= lag:
        raise ModelError(f"{stock._title()} has no recruits whose parents lie in {listing(span)}")
    rec = stock.rec().sum("unit").window(start=span[0] + lag)
    if years is not None:
        wanted = stock.rec().sel(year=years).labels("year")
        rec = rec.sel(year=sorted(set(wanted) & set(span[lag:])) or wanted).window()
    paired = rec.axes["year"] - lag
    ssb = stock.ssb().sum("unit").window(paired[0], paired[-1])
    data = FLSR(name=stock.name, rec=rec, ssb=ssb, timelag=lag, covar=covar or {})
    return data.fit(model, ar1=ar1, fixed=fixed, start=start)


def as_srsim(recruitment: Any, noisy: bool) -> FLSRsim:
    """Recruitment in any accepted form, as an FLSRsim; a fit keeps its errors if `noisy`."""
    if isinstance(recruitment, FLSR):
        curve = recruitment.to_srsim()
        recruitment = curve if noisy else curve.replace(noise=None)
    elif isinstance(recruitment, Real | FLQuant):
        recruitment = FLSRsim(model="geomean", params={"a": recruitment})
    if not isinstance(recruitment, FLSRsim):
        raise ModelError(
            "recruitment is a fitted FLSR, an FLSRsim, or a number or quant of recruits; "
            f"got {recruitment!r:.60}. fit_recruitment(stock, model) makes the first"
        )
    return recruitment


def curve_values(curve: FLSRsim) -> dict[str, FLQuant]:
    """The parameters and covariates that the curve reads, checked to vary by year and iter only."""
    values = {**curve.params, **curve.covar}
    values = {name: q for name, q in values.items() if name in curve._curve.takes}
    if missing := curve._curve.needs - {"ssb", *values}:
        raise ModelError(f"{curve._title()}: the model needs {listing(sorted(missing))}")
    for name, q in (values | {"proportion": curve.proportion}).items():
        if np.prod(q.shape) != q.shape[1] * q.iters:
            raise ModelError(f"{curve._title()}: here {name} may vary by year and iteration only")
    return values
