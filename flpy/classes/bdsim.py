"""FLBDsim: the growth of a stock described by its biomass alone."""

import itertools
from collections.abc import Callable, Mapping
from typing import Any, Self

import attrs
import numpy as np

from flpy.classes.base import Container
from flpy.classes.curves import check_curve, evaluate
from flpy.classes.noise import Noise, with_noise
from flpy.classes.par import FLPar
from flpy.classes.quant import FLQuant
from flpy.classes.slots import conform, quants_by_name, slot
from flpy.numerics.curves import Curve, resolve
from flpy.numerics.surplus import CURVES, next_biomass


@attrs.frozen(kw_only=True, eq=False, repr=False)
class FLBDsim(Container):
    """Next biomass = min(B + `model`(B) · `uncertainty` · `noise`, `alpha` · K) − catch.

    `model` is "PellaTom" (parameters r, K and p), or a formula or function of `biomass`, the
    parameters and the covariates. Everything is taken from the season being left.
    """

    name: str = ""
    desc: str = ""
    model: str | Callable[..., Any] = "PellaTom"
    params: FLPar = attrs.field(factory=FLPar, converter=FLPar)
    covar: Mapping[str, FLQuant] = attrs.field(factory=dict, converter=quants_by_name)
    biomass: FLQuant = slot(total=True)
    catch: FLQuant = slot(total=True)
    uncertainty: FLQuant = slot(1.0, total=True)
    alpha: FLQuant = slot(np.inf, total=True)
    noise: Noise | None = None

    _outcomes = ("biomass", "catch")

    def __attrs_post_init__(self) -> None:
        conform(self)
        check_curve(self, "biomass")

    @property
    def _curve(self) -> Curve:
        return resolve(self.model, CURVES)

    @property
    def _ceiling(self) -> FLQuant:
        if "K" not in self.params:
            return FLQuant(np.inf)
        capacity = self.params["K"]
        if min(capacity.shape[1], self.alpha.shape[1]) > 1:
            capacity = capacity.window(*self.alpha.axes["year"][[0, -1]])
        return self.alpha.with_units("") * capacity

    def growth(self, biomass: FLQuant) -> FLQuant:
        """Surplus production at this biomass, without error."""
        return evaluate(self, {"biomass": biomass, **self.params, **self.covar}, biomass.units)

    def simulate(self, iters: int | None = None, seed: int = 0) -> Self:
        """A copy whose missing biomasses each follow from the season before and its `catch`."""
        purpose = f"growth/{self.name}"
        error = with_noise(self.uncertainty, self.noise, iters or self.iters, seed, purpose)
        biomass, ceiling = self.biomass, self._ceiling
        steps = [(y, s) for y in biomass.labels("year") for s in biomass.labels("season")]
        for (year, season), (next_year, next_season) in itertools.pairwise(steps):
            now = {"year": year, "season": season}

            def at(q: FLQuant, now: dict[str, Any] = now) -> FLQuant:
                return q.sel(**{axis: v for axis, v in now.items() if len(q.axes[axis]) > 1})

            values = {"biomass": biomass, **self.params, **self.covar}
            grown = evaluate(self, {n: at(q) for n, q in values.items()}, "") * at(error)
            after = at(biomass).apply(next_biomass, grown, at(self.catch), at(ceiling))
            then = {"year": next_year, "season": next_season}
            biomass = biomass.assign(biomass.sel(**then).fillna(after), **then)
        return self.replace(biomass=biomass)

    def plot(self, paths: int = 0) -> Any:
        """Draw biomass and catch by year or, with no years, the growth curve, as a figure."""
        from flpy.classes import views

        return views.growth(self, paths)
