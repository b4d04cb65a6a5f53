"""Scenario files with `model = "catch_conditioned"`: one assessment, fitted."""

from collections.abc import Mapping
from typing import Any

import attrs

from flpy.classes.index import FLIndex
from flpy.classes.quant import FLQuant
from flpy.classes.stock import FLStock
from flpy.classes.tree import map_quants
from flpy.errors import ModelError, raise_all, unknown
from flpy.io.scenario.options import RunOptions
from flpy.models.catch_conditioned import (
    Assessment,
    Fishery,
    Fit,
    Selectivity,
    Settings,
    Survey,
    runs,
)
from flpy.models.execution import count_iterations


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Study:
    """The arguments of an `Assessment`; without `fisheries`, those of its `from_stock`.

    `peels` adds a retrospective to the report, and `impact` the stock without those fisheries.
    """

    stock: FLStock
    indices: Mapping[str, FLIndex] = attrs.field(factory=dict)
    surveys: Mapping[str, Survey] = attrs.field(factory=dict)
    fisheries: Mapping[str, Fishery] = attrs.field(factory=dict)
    effort: FLQuant | None = None
    selectivity: Selectivity | FLQuant | None = None
    sample_size: FLQuant | None = None
    movement: Mapping[str, FLQuant] = attrs.field(factory=dict)
    recruit_share: FLQuant | None = None
    mean_length: FLQuant | None = None
    length_sd: FLQuant | None = None
    settings: Settings = attrs.field(factory=Settings)
    peels: int = 0
    impact: tuple[str, ...] = ()

    def assessment(self) -> Assessment:
        """The model that the keys describe."""
        own = self._given("effort", "selectivity", "sample_size")
        rest = self._given("movement", "recruit_share", "mean_length", "length_sd")
        twice = self.indices.keys() & self.surveys.keys()
        problems = [f"{name!r} is both in indices and in surveys." for name in sorted(twice)]
        problems += [f"with fisheries, {key} belongs to each." for key in own if self.fisheries]
        raise_all(ModelError, "Assessment", problems)
        surveys: dict[str, Any] = {**self.indices, **self.surveys}
        if self.fisheries:
            return Assessment(
                surveys=surveys, **self._given("stock", "fisheries", "settings"), **rest
            )
        settings = attrs.asdict(self.settings)
        return Assessment.from_stock(self.stock, surveys, **own, **settings).replace(**rest)

    def check(self) -> None:
        """Raise one error that lists every problem."""
        model = self.assessment()
        known = runs.extracting(model)
        problems = [
            f"impact: {unknown('fishery', n, known)}" for n in self.impact if n not in known
        ]
        problems += runs.peel_problems(model, self.peels) if self.peels else []
        raise_all(ModelError, "cannot fit", [*problems, *runs.fitting_problems(model)])

    def run(self, options: RunOptions) -> Fit:
        """Fit. With one data set, `iters` above one gives the stock so many parameter draws."""
        model, iters = self.assessment(), options.iters
        if model.iters > 1:
            first = slice(count_iterations(model, iters))
            model = map_quants(model, lambda q: q.isel(iter=first))
            return model.fit(chunk=options.chunk, out=options.out)
        found = model.fit()
        if iters is not None and iters > 1:
            drawn = found.draws(iters, options.seed, chunk=options.chunk, keep=["stock"])
            found = found.replace(stock=drawn.stock, provenance=drawn.provenance)
        return options.saved(found)

    def _given(self, *keys: str) -> dict[str, Any]:
        return {key: getattr(self, key) for key in keys if getattr(self, key) is not None}
