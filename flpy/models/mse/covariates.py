"""Covariates that the loop computes, and their effects on the stocks and fleets."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, Literal

import attrs
import numpy as np

from flpy.classes.par import FLPar
from flpy.errors import ModelError, listing, unknown
from flpy.models.mse.scope import Scope
from flpy.models.mse.settings import choice, count
from flpy.models.mse.state import State
from flpy.numerics.arrays import Array
from flpy.numerics.curves import Curve, resolve

_NO_EFFECT = np.ones((1, 1, 1))


@attrs.frozen(kw_only=True)
class SpawningBiomass:
    """A stock's SSB in its latest spawning `season`, counted from 1."""

    stock: str
    season: int = count(1)

    def value(self, state: State, name: str) -> Array:
        """This year's SSB from the spawning season on, and last year's before it."""
        year, season = state.now
        back = season + 1 < self.season and year > 0
        return state.stocks[self.stock].ssb((year - back, self.season - 1))

    def check(self, scope: Scope) -> Iterator[str]:
        """Whether the stock and the season exist."""
        if self.stock not in scope.mse.biols:
            yield unknown("stock", self.stock, scope.mse.biols)
        if self.season > len(scope.mse._seasons):
            yield f"season {self.season} is past the model's {len(scope.mse._seasons)}"


@attrs.frozen(kw_only=True)
class Effect:
    """Covariates acting on a stock's natural mortality, recruitment or catchability.

    Parameters
    ----------
    multiplier
        A formula or function of covariates and `params`, such as ``"exp(b * (sst - 10))"``.
    params
        They may vary by age, except for recruitment.
    fleet
        The fleet whose catchability changes; by default, every fleet's.
    """

    on: Literal["m", "recruitment", "catchability"] = choice("m", "recruitment", "catchability")
    stock: str
    multiplier: str | Callable[..., Any]
    params: FLPar = attrs.field(factory=FLPar, converter=FLPar)
    fleet: str | None = None

    def __attrs_post_init__(self) -> None:
        self._curve()
        if self.fleet is not None and self.on != "catchability":
            raise ModelError(f"Effect: a fleet has no bearing on {self.on!r}")

    def _curve(self) -> Curve:
        text = self.multiplier
        return resolve(f"~ {text}" if isinstance(text, str) and "~" not in text else text, {})

    def check(self, scope: Scope) -> Iterator[str]:
        """Whether everything that it names exists."""
        mse = scope.mse
        known = {*self.params, *mse.covariates, *mse.processes}
        if lacking := self._curve().needs - known:
            yield f"it needs {listing(sorted(lacking))}: no parameter or covariate has that name"
        if self.fleet is not None and self.fleet not in mse.fleets:
            yield unknown("fleet", self.fleet, mse.fleets)
        elif self.fleet is not None and self.stock not in mse.fleets[self.fleet].stocks:
            yield f"fleet {self.fleet!r} does not catch {self.stock!r}"
        if self.on != "catchability" and self.stock not in mse.srs:
            yield f"{self.stock!r} has no FLSRsim, so its {self.on} has no bearing on it"
        for name, q in self.params.items():
            yield from scope.gaps(name, q, by_age=self.on != "recruitment", low=-np.inf)


def multiplier(
    state: State, on: str, stock: str, covariates: Mapping[str, Array], fleet: str | None = None
) -> Array:
    """The product [age, unit, iter] of the effects on something."""
    product = _NO_EFFECT
    for effect in state.mse.effects:
        if (effect.on, effect.stock) == (on, stock) and effect.fleet in (None, fleet):
            params = {name: state.at_age(q, stock) for name, q in effect.params.items()}
            factor = effect._curve()({**covariates, **params})
            if not np.all((factor >= 0) & (factor < np.inf)):
                raise ModelError(f"the multiplier of {on} is negative, infinite or missing")
            product = product * factor
    return product


def update(state: State) -> None:
    """Compute this season's covariates, and let them act on mortality and catchability."""
    for name, process in state.mse.processes.items():
        state.doing = f"the process of covariate {name!r}"
        state.covariates[name][state.now] = process.value(state, name)
    current = {name: series[state.now] for name, series in state.covariates.items()}
    for on, name in sorted({(effect.on, effect.stock) for effect in state.mse.effects}):
        state.doing, stock = f"the effect on the {on} of stock {name!r}", state.stocks[name]
        if on == "m":
            stock.own("m")[state.now] *= multiplier(state, on, name, current)
            state.recruiting[name].refresh(state.now)
        for (fleet, _), catch in stock.catches.items() if on == "catchability" else ():
            catch.own("q")[state.now] *= multiplier(state, on, name, current, fleet)


def prime(state: State) -> None:
    """Compute the covariates of the season before the first, where they are not given."""
    if state.start == 0:
        return
    first, state.now = state.now, state.before
    for name, process in state.mse.processes.items():
        state.doing, given = f"the process of covariate {name!r}", state.covariates[name][state.now]
        if np.isnan(given).any():
            given[:] = np.where(np.isnan(given), process.value(state, name), given)
    state.now = first
