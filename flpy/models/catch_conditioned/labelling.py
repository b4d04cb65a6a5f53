"""Putting the stock's labels on the arrays of a run."""

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from flpy.classes import labels, units
from flpy.classes.quant import FLQuant
from flpy.classes.stock import FLStock
from flpy.classes.tree import map_quants
from flpy.models.catch_conditioned import plain
from flpy.models.catch_conditioned.blocks import Prepared
from flpy.models.catch_conditioned.outputs import TERMS
from flpy.models.catch_conditioned.predictions import Predictions
from flpy.numerics.catch_conditioned.quantities import QUANTITIES

if TYPE_CHECKING:
    from flpy.models.catch_conditioned.assessment import Assessment

_PER_ITERATION = (
    *("converged", "positive_definite", "max_gradient", "steps", "objective", "settled"),
    *("catches_taken", "catch_error", "high_mortality", "prediction_capped"),
)


class Labeller:
    """Labels arrays whose last axis is the iteration; they may be lazy."""

    def __init__(self, model: "Assessment", prepared: Prepared, arrays: dict[str, Any]) -> None:
        self.model, self.prepared, self.arrays = model, prepared, arrays
        self.layout = prepared.layout
        self.ages, self.years, _, self.seasons, self.areas, _ = model.stock.m.axes.values()
        self.iters = np.arange(1, arrays["yearly"].shape[-1] + 1)
        self.numbers = plain.number_units(model)

    def common(self) -> dict[str, Any]:
        """The fields that every result has."""
        return {
            "stock": self._stock() if "stock_n" in self.arrays else None,
            "predictions": self._predictions() if "level" in self.arrays else {},
            "totals": self._totals(),
            "diagnostics": self._diagnostics(),
        }

    def parameters(self) -> xr.Dataset:
        """Estimates with their gradients, standard errors and covariance."""
        names, covariance = self.prepared.names, self.arrays["covariance"]
        variance = (covariance * np.eye(len(names))[..., None]).sum(1)
        by_name = ("parameter", "iter")
        return xr.Dataset(
            {
                "estimate": (by_name, self.arrays["estimate"]),
                "standard_error": (by_name, np.sqrt(variance)),
                "gradient": (by_name, self.arrays["gradient"]),
                "covariance": (("parameter", "other_parameter", "iter"), covariance),
            },
            {"parameter": names, "other_parameter": names, "iter": self.iters},
        )

    def _totals(self) -> xr.Dataset:
        mass = units.multiply(self.numbers, self.model.stock.stock_wt.units)
        stated = {"recruitment": self.numbers, "f": "f"}
        variables = {}
        for array, suffix in (("yearly", ""), ("standard_errors", "_se")):
            for i, name in enumerate(QUANTITIES if array in self.arrays else ()):
                attributes = {"units": stated.get(name, mass)}
                variables[name + suffix] = ("year", "iter"), self.arrays[array][i], attributes
        return xr.Dataset(variables, {"year": np.asarray(self.years), "iter": self.iters})

    def _diagnostics(self) -> xr.Dataset:
        arrays = self.arrays
        variables: dict[str, Any] = {n: ("iter", arrays[n]) for n in _PER_ITERATION if n in arrays}
        variables["contribution"] = ("term", "iter"), arrays["terms"]
        coords: dict[str, Any] = {"iter": self.iters, "term": list(TERMS)}
        if "catchability" in arrays:
            coords["series"] = [
                name if age is None else f"{name} age {self.ages[age]}"
                for name, age in self.layout.series
            ]
            variables |= {
                n: (("series", "iter"), arrays[n]) for n in ("catchability", "index_sigma")
            }
        if "regression_sigma" in arrays:
            coords["group"] = self.layout.groups
            variables["regression_sigma"] = ("group", "iter"), arrays["regression_sigma"]
        return xr.Dataset(variables, coords)

    def _quant(self, x: Any, stated: str = "", **axes: Any) -> FLQuant:
        """From [year, season, area, age, iter]."""
        first = {} if "length" in axes else {"age": self.ages}
        axes = first | {"year": self.years, "season": self.seasons, "area": self.areas} | axes
        return FLQuant(x.transpose(3, 0, 1, 2, 4)[:, :, None], stated, copy=False, **axes)

    def _stock(self) -> FLStock:
        count = len(self.iters)
        given = map_quants(
            self.model.stock, lambda q: q.isel(iter=slice(count)) if q.iters > 1 else q
        )
        given = map_quants(given, lambda q: q.relabel(iter=self.iters[: q.iters]))
        caught = self._quant(self.arrays["catch_n"], self.numbers)
        weight = self._quant(self.arrays["catch_wt"], given.stock_wt.units)
        parts = {
            name: caught.apply(_share, getattr(given, name), given.catch_n, units=self.numbers)
            for name in ("landings_n", "discards_n")
        }
        return given.replace(
            stock_n=self._quant(self.arrays["stock_n"], self.numbers),
            harvest=self._quant(self.arrays["harvest"], "f"),
            catch_n=caught,
            catch_wt=weight.fillna(given.catch_wt.fillna(given.stock_wt)),
            **parts,
        )

    def _predictions(self) -> dict[str, Predictions]:
        gears = {gear.name: gear for gear in self.prepared.found.gears}
        sources = self.model.fisheries | self.model.surveys
        return {name: self._of_gear(name, gears[name], sources[name]) for name in sources}

    def _of_gear(self, name: str, gear: Any, source: Any) -> Predictions:
        i, arrays = self.layout.gears.index(name), self.arrays
        area = self.areas[[gear.region]]

        def at_age(array: str, stated: str = "", **axes: Any) -> FLQuant:
            return self._quant(arrays[array][:, :, i : i + 1], stated, area=area, **axes)

        def whole(array: str, stated: str = "", columns: Any = None, ages: Any = None) -> FLQuant:
            x = arrays[array][:, :, None, columns or slice(i, i + 1)]
            return self._quant(x, stated, area=area, age=ages or labels.default("age"))

        found = {"selectivity": at_age("selectivity")}
        if gear.catch is not None:
            found["level"] = whole("level")
            found["catch"] = whole("catch", source.catch.units)
            found["catch_n"] = at_age("fishery_n", self.numbers)
        if gear.effort is not None and "effort_residuals" in arrays:
            found["effort_residuals"] = whole("effort_residuals")
        if gear.age_counts is not None:
            found["age_residuals"] = at_age("age_residuals")
        if gear.length_counts is not None:
            classes = plain.length_classes(self.model)
            found["length_residuals"] = at_age("length_residuals", length=classes)
        if gear.observed is not None:
            own = [j for j, (survey, _) in enumerate(self.layout.series) if survey == name]
            columns = slice(own[0], own[-1] + 1)
            ages = gear.index_ages and [self.ages[age] for age in gear.index_ages]
            found["index"] = whole("index", source.index.units, columns, ages)
            found["index_residuals"] = whole("index_residuals", "", columns, ages)
        return Predictions(**found)


def _share(caught: Any, part: Any, whole: Any) -> Any:
    """The fitted catch split as the observed one was; what was not observed is missing."""
    return caught * np.where(whole == 0, 0 * part, part / np.where(whole == 0, 1.0, whole))
