"""MSE: a fishery, its management, and the years to simulate."""

import functools
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Self

import attrs
import numpy as np
import pandas as pd

from flpy.classes import labels
from flpy.classes.advice import Advice
from flpy.classes.bdsim import FLBDsim
from flpy.classes.biol import FLBiol
from flpy.classes.fleet import FLFleetExt
from flpy.classes.index import FLIndex
from flpy.classes.provenance import Provenance, describe
from flpy.classes.quant import FLQuant
from flpy.classes.slots import by_name, quants_by_name
from flpy.classes.srsim import FLSRsim
from flpy.classes.tree import children
from flpy.errors import ModelError, listing, raise_all, unknown
from flpy.models.execution import choose_outputs, count_iterations, run_blocks
from flpy.models.mse import checks
from flpy.models.mse.behaviour import Behaviour
from flpy.models.mse.catches import Baranov, CobbDouglas
from flpy.models.mse.covariates import Effect
from flpy.models.mse.efforts import FixedEffort
from flpy.models.mse.grym import Grym
from flpy.models.mse.loop import Inputs, simulate
from flpy.models.mse.outputs import OUTPUTS
from flpy.models.mse.populations import AgeStructured, BiomassDynamic, FixedPopulation
from flpy.models.mse.procedure import Procedure
from flpy.models.mse.protocols import CatchModel, Population, Process
from flpy.models.mse.result import MSEResult, label
from flpy.models.mse.settings import Setting, setting

_UNMANAGED = Procedure(observation=None)
# In wide blocks, threads seldom wait for each other. A run that streams to a file takes narrower
# ones, to hold less memory and lose less when it is interrupted.
_WIDTH_IN_MEMORY, _WIDTH_TO_FILE = 10_000, 5000


def _years(value: Any) -> tuple[int, int]:
    listed = list(value) if isinstance(value, Iterable) else [value]
    years = labels.normalise("year", list(dict.fromkeys(listed)))
    if years.dtype.kind != "i" or not years.is_monotonic_increasing:
        raise ModelError(f"years are the first and the last to simulate; got {listing(listed)}")
    return int(years[0]), int(years[-1])


def _indices(value: Any) -> dict[str, dict[str, FLIndex]]:
    return {stock: by_name(each) for stock, each in by_name(value).items()}


def _procedures(value: Any) -> dict[str, Procedure]:
    given = by_name(value).items()
    return {n: Procedure(rule=p) if hasattr(p, "advise") else p for n, p in given}


def _behaviours(value: Any) -> dict[str, Behaviour]:
    given = by_name(value).items()
    return {n: Behaviour(effort=b) if callable(getattr(b, "effort", None)) else b for n, b in given}


def _mapping(converter: Any = by_name) -> Any:
    return attrs.field(factory=dict, converter=converter)


@attrs.frozen(kw_only=True, eq=False, repr=False, slots=False)
class MSE:
    """A closed-loop simulation of stocks, fleets and their management.

    Every mapping is by the name of a stock, a fleet or a covariate.

    Parameters
    ----------
    years
        The first and the last year to simulate. Each stock is projected from the season before,
        or starts from its given numbers if the biol has no earlier year.
    biols, srs, bds, fleets
        The stocks, their recruitment or biomass growth, and the fleets.
    advice
        TACs, effort limits and quota shares. A stock without a TAC is not limited.
    indices
        Each stock's indices, by name.
    covariates, processes, effects
        Given series, the dynamics of computed ones, and what they act on.
    populations
        By default `Grym` for a stock with a schedule, `AgeStructured` for one with an FLSRsim,
        `BiomassDynamic` for one with an FLBDsim, and otherwise `FixedPopulation`.
    catch_models
        By default `CobbDouglas`, `Baranov` for a stock with Baranov survival, or its `Grym`.
    behaviour
        A `Behaviour`, or only its effort model. By default a fleet stops at its first quota, or
        fishes its given effort if it has no quota.
    management
        A `Procedure`, or only its rule. A stock without one keeps the TACs of `advice`.
    catch_threshold
        The largest fraction of the available fish that a season can take; it may be a quant by
        stock.
    """

    years: tuple[int, int] = attrs.field(converter=_years)
    biols: Mapping[str, FLBiol] = attrs.field(converter=by_name)
    srs: Mapping[str, FLSRsim] = _mapping()
    bds: Mapping[str, FLBDsim] = _mapping()
    fleets: Mapping[str, FLFleetExt] = _mapping()
    advice: Advice = attrs.field(factory=Advice)
    indices: Mapping[str, Mapping[str, FLIndex]] = _mapping(_indices)
    covariates: Mapping[str, FLQuant] = _mapping(quants_by_name)
    processes: Mapping[str, Process] = _mapping()
    effects: tuple[Effect, ...] = attrs.field(default=(), converter=tuple)
    populations: Mapping[str, Population] = _mapping()
    catch_models: Mapping[str, CatchModel] = _mapping()
    behaviour: Mapping[str, Behaviour] = _mapping(_behaviours)
    management: Mapping[str, Procedure] = _mapping(_procedures)
    catch_threshold: Setting = setting(0.9, high=1)

    @classmethod
    def from_flbeia(cls, arguments: Mapping[str, Any]) -> "MSE":
        """The model of FLBEIA's arguments, keyed by their names: "biols", "main.ctrl" and so on.

        Every setting that flpy cannot honour is refused by name.
        """
        from flpy.models.mse.flbeia.arguments import convert

        return cls(**convert(arguments))

    def replace(self, **changes: Any) -> Self:
        """A changed copy."""
        for name in changes.keys() - children(self).keys():
            raise ModelError(f"MSE: {unknown('argument', name, children(self))}")
        return attrs.evolve(self, **changes)

    def check(self) -> None:
        """Raise one error that lists every problem with the inputs, if there is any."""
        raise_all(ModelError, "the MSE cannot run", checks.problems(self))

    def run(
        self,
        iters: int | None = None,
        seed: int = 0,
        chunk: int | None = None,
        out: str | Path | None = None,
        keep: str | Iterable[str] | None = None,
    ) -> MSEResult:
        """Check the inputs, and simulate.

        Parameters
        ----------
        iters
            By default, as many as the inputs have.
        seed
            Selects the random numbers. Each iteration's depend on nothing else.
        chunk
            Iterations to run at once; by default, chosen from the memory budget.
        out
            A NetCDF file to stream the result to, which is then opened lazily. A run that was
            interrupted resumes.
        keep
            The outputs to keep besides the "summary": any of "biols", "fleets", "advice",
            "stocks", "indices" and "covariates". By default, all.
        """
        inputs = Inputs(self, choose_outputs(keep, ("summary", *OUTPUTS)))
        self.check()
        count = count_iterations(self, iters)
        provenance = Provenance(seed=seed, settings={"iters": count, **self._settings()})
        return run_blocks(
            simulate,
            inputs,
            functools.partial(label, inputs, provenance),
            iters=count,
            seed=seed,
            chunk=chunk,
            out=out,
            workspace=self._workspace(),
            width=self._width(out),
            in_place=True,
        )

    def __repr__(self) -> str:
        first, last = self.years
        return f"MSE {first}–{last}: stocks {listing(self.biols)}; fleets {listing(self.fleets)}"

    @functools.cached_property
    def _span(self) -> pd.Index:
        """Every year of the model: the stocks' and the simulated ones."""
        years = [y for biol in self.biols.values() for y in biol.n.axes["year"][[0, -1]]]
        return pd.Index(np.arange(min(*years, self.years[0]), max(*years, self.years[1]) + 1))

    @functools.cached_property
    def _seasons(self) -> pd.Index:
        return max((biol.n.axes["season"] for biol in self.biols.values()), key=len)

    @functools.cached_property
    def _regulated(self) -> list[str]:
        """The stocks that have a TAC."""
        return [] if self.advice.tac is None else self.advice.tac.labels("stock")

    def _population(self, stock: str) -> Population:
        if stock in self.populations:
            return self.populations[stock]
        if self.biols[stock].schedule is not None:
            return Grym()
        if stock in self.srs:
            return AgeStructured()
        return BiomassDynamic() if stock in self.bds else FixedPopulation()

    def _catch_model(self, stock: str) -> CatchModel:
        if stock in self.catch_models:
            return self.catch_models[stock]
        if isinstance(population := self._population(stock), Grym):
            return population
        spread = getattr(self._population(stock), "survival", "") == "baranov"
        return Baranov() if spread else CobbDouglas()

    def _behaviour(self, fleet: str) -> Behaviour:
        if fleet in self.behaviour:
            return self.behaviour[fleet]
        limited = set(self.fleets[fleet].stocks) & set(self._regulated)
        return Behaviour() if limited else Behaviour(effort=FixedEffort())

    def _procedure(self, stock: str) -> Procedure:
        return self.management.get(stock, _UNMANAGED)

    def _mid_year(self, stock: str) -> bool:
        return (self._procedure(stock).season or len(self._seasons)) < len(self._seasons)

    def _share(self, stock: str, fleet: str, seasonal: bool = False) -> Any:
        """A fleet's share of a TAC or of its quota by season: a number, or a quant by fleet."""
        shares = (self.advice.seasonal_share if seasonal else self.advice.quota_share).get(stock)
        if shares is not None and fleet in shares.axes["fleet"]:
            return shares
        if seasonal:
            return 1 / len(self._seasons)
        return float(shares is None and stock in self.fleets[fleet].stocks)

    def _width(self, out: object) -> int:
        """The iterations per block that run best; fewer if a component works hard on each."""
        parts: list[Any] = [self._population(name) for name in self.biols]
        parts += [procedure.assessment for procedure in self.management.values()]
        usual = _WIDTH_IN_MEMORY if out is None else _WIDTH_TO_FILE
        return min(getattr(part, "_best_width", usual) for part in parts)

    def _workspace(self) -> int:
        """Roughly the most bytes that one iteration holds while it runs."""
        priced = any(behaviour.prices for behaviour in self.behaviour.values())
        arrays = 0
        for name, biol in self.biols.items():
            metiers = sum(
                stock == name for f in self.fleets.values() for _, stock, _ in f._catches()
            )
            per_metier = 2 + bool(priced or self.effects or biol.schedule)
            seasonal = len(self._seasons) * biol.n.shape[2] * (4 + per_metier * metiers)
            arrays += biol.n.shape[0] * (seasonal + 16 * (name in self.management))
        totals = 30 * (len(self.biols) + len(self.fleets)) + 6 * len(self.biols) * len(self.fleets)
        models = {name: self._population(name) for name in self.biols}
        by_node = sum(m.workspace(self, name) for name, m in models.items() if isinstance(m, Grym))
        return 8 * len(self._span) * (arrays + totals) + by_node

    def _settings(self) -> dict[str, Any]:
        """The years and every component with its settings, as plain values."""
        chosen = {
            "years": self.years,
            "populations": {name: self._population(name) for name in self.biols},
            "catch_models": {name: self._catch_model(name) for name in self.biols},
            "behaviour": {name: self._behaviour(name) for name in self.fleets},
        }
        others = ("management", "processes", "effects", "catch_threshold")
        return describe(chosen | {name: getattr(self, name) for name in others})
