"""From an assessed stock to a true population, with its recruitment or growth."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from flpy.classes.bdsim import FLBDsim
from flpy.classes.biol import FLBiol
from flpy.classes.noise import Lognormal
from flpy.classes.quant import FLQuant
from flpy.classes.srsim import FLSRsim
from flpy.classes.stock import FLStock
from flpy.errors import ModelError, listing
from flpy.models.analysis.recruitment import fit_recruitment
from flpy.models.conditioning.history import prepared, production
from flpy.numerics.surplus_regression import fit_production


def to_biol(stock: FLStock, *, biomass: bool = False) -> FLBiol:
    """The stock's numbers and biology, with any sexes pooled; or, if `biomass`, only its biomass.

    An FLBiol's SSB leaves out fishing before spawning, so this warns if the stock has any.
    """
    ready = prepared(stock, biomass)
    warn_of_spawning_time(ready)
    return as_biol(ready)


def as_biol(ready: FLStock) -> FLBiol:
    """The FLBiol of a prepared stock."""
    same = ("name", "desc", "m", "mat", "plusgroup", "minfbar", "maxfbar")
    slots = {name: getattr(ready, name) for name in same}
    return FLBiol(n=ready.stock_n, wt=ready.stock_wt, spwn=ready.m_spwn, **slots)


def warn_of_spawning_time(ready: FLStock) -> None:
    """Warn if the operating model's SSB will differ from the stock's."""
    if (ready.harvest_spwn.values > 0).any():
        warnings.warn(
            f"{ready._title()} is fished before it spawns, which an operating model's SSB leaves "
            "out. Base recruitment curves and SSB limits on stock.replace(harvest_spwn=0)",
            stacklevel=3,
        )


def to_srsim(stock: FLStock, model: str | Callable[..., Any] = "bevholt", **fit: Any) -> FLSRsim:
    """A curve fitted to the stock, with noise like its residuals; see `fit_recruitment` for `fit`.

    It is fitted to the SSB of an FLBiol, which leaves out any fishing before spawning.
    """
    found = fit_recruitment(prepared(stock).replace(harvest_spwn=0.0), model, **fit)
    assert found.converged is not None
    if failed := found.converged.axes["iter"][~found.converged.values.ravel()].tolist():
        warnings.warn(
            f"{stock._title()}: the recruitment fit did not converge in iteration(s) "
            f"{listing(failed)}",
            stacklevel=2,
        )
    return found.to_srsim()


def to_bdsim(stock: FLStock, p: float = 1.0) -> FLBDsim:
    """Pella and Tomlinson's curve, fitted to each iteration of the stock's biomass and catches.

    `p` is its shape: 1 is Schaefer's model. `r` and `K` come from a regression of the yearly
    growth rate on biomass, and the noise has the spread of its residuals.
    """
    ready = prepared(stock, as_biomass=True)
    biomass, growth = (
        q.isel(year=slice(-1)) if q.shape[1] > 1 else q for q in (ready.stock_n, production(ready))
    )
    if not 0 < p < np.inf or biomass.shape[1] < 3:
        raise ModelError(f"{stock._title()}: a production curve needs p above zero, and four years")
    r, capacity, cv = fit_production(biomass.values[0, :, 0, 0, 0], growth.values[0, :, 0, 0, 0], p)
    iterations = growth.axes["iter"]
    if np.isnan(r).any():
        raise ModelError(
            f"{stock._title()}: its growth rate does not fall as its biomass rises, in "
            f"iteration(s) {listing(iterations[np.isnan(r)])}, so r and K cannot be estimated. "
            "Give them in an FLBDsim(params={'r': ..., 'K': ..., 'p': 1})"
        )
    return FLBDsim(
        name=stock.name,
        params={"r": FLQuant(r, iter=iterations), "K": FLQuant(capacity, iter=iterations), "p": p},
        biomass=ready.stock_n,
        catch=ready.catch_n,
        noise=Lognormal(cv=FLQuant(cv, iter=iterations)),
    )
