"""The assessment: a stock, its fisheries and surveys, and the settings."""

import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Self

import attrs
import numpy as np

from flpy.classes.base import Container
from flpy.classes.biol import FLBiol
from flpy.classes.fleet import FLFleetExt
from flpy.classes.index import FLIndex
from flpy.classes.quant import FLQuant
from flpy.classes.slots import by_name, quants_by_name
from flpy.classes.stock import FLStock
from flpy.classes.tree import walk_quants
from flpy.classes.weighing import mean_weight
from flpy.errors import ModelError, listing, raise_all, unknown
from flpy.models.catch_conditioned import checks
from flpy.models.catch_conditioned.gears import Fishery, Survey, as_quant
from flpy.models.catch_conditioned.settings import Selectivity, Settings
from flpy.models.series import dated
from flpy.storage.atomic import PathLike

if TYPE_CHECKING:
    from flpy.models.catch_conditioned.results import Fit, Reconstruction


_DRIFTING = Selectivity(drift=0.3)


def _as_stock(stock: Any) -> Any:
    if not isinstance(stock, FLBiol):
        return stock
    shared = {
        name: getattr(stock, name) for name in ("name", "m", "plusgroup", "minfbar", "maxfbar")
    }
    return FLStock(
        stock_n=stock.n, stock_wt=stock.wt, mat=stock.mat * stock.fec, m_spwn=stock.spwn, **shared
    )


def _as_surveys(surveys: Any) -> dict[str, Any]:
    named = by_name(surveys).items()
    return {n: Survey.from_index(s) if isinstance(s, FLIndex) else s for n, s in named}


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Assessment(Container):
    """An age-structured model whose fishing mortality is solved from its catches.

    Each season brings recruits, then movement, then mortality. Fish age at the end of the year.
    Every iteration of the inputs is a data set of its own.

    Parameters
    ----------
    stock
        An FLStock or FLBiol. Its ages, years, seasons and areas are the model's, and it gives
        natural mortality per season, weights, maturity and the plus group.
    fisheries, surveys
        By name. A survey may be an FLIndex.
    movement
        Area of origin → the shares of its fish that go to each area as a season starts.
    recruit_share
        Recruits by season and area. By default they all come in the first season, and their
        split among areas is estimated.
    mean_length, length_sd
        Of length at age, for length compositions.
    """

    stock: FLStock = attrs.field(converter=_as_stock)
    fisheries: dict[str, Fishery] = attrs.field(converter=by_name)
    surveys: dict[str, Survey] = attrs.field(factory=dict, converter=_as_surveys)
    movement: dict[str, FLQuant] = attrs.field(factory=dict, converter=quants_by_name)
    recruit_share: FLQuant | None = attrs.field(default=None, converter=as_quant)
    mean_length: FLQuant | None = attrs.field(default=None, converter=as_quant)
    length_sd: FLQuant | None = attrs.field(default=None, converter=as_quant)
    settings: Settings = attrs.field(factory=Settings)

    def __attrs_post_init__(self) -> None:
        raise_all(ModelError, "Assessment", checks.of_parts(self))
        # Lazy inputs are checked when they are about to be used.
        if not any(quant.lazy for _, quant in walk_quants(self)):
            raise_all(ModelError, "Assessment", checks.of_data(self, {}))

    @classmethod
    def from_stock(
        cls,
        stock: FLStock,
        indices: Mapping[str, FLIndex | Survey] | Iterable[FLIndex],
        *,
        effort: FLQuant | None = None,
        selectivity: Selectivity | FLQuant | None = None,
        sample_size: float | FLQuant | None = 500.0,
        **settings: Any,
    ) -> Self:
        """One fishery, "catch", that takes the stock's `catch_n`, summed over ages.

        Years that have only a total `catch` go to a second fishery, "catch in weight", of the
        same selectivity. Each area has its own. Ages of an index that the stock lacks, and an
        index outside its years, are left out with a warning. By default the selectivity is
        `Selectivity(drift=0.3)`. `settings` are those of `Settings`.
        """
        if not isinstance(stock, FLStock):
            raise ModelError(f"stock must be an FLStock, not {type(stock).__name__}.")
        fisheries: dict[str, Fishery] = {}
        for area in (areas := stock.m.labels("area")):
            fisheries |= _counted_or_weighed(
                "catch" if len(areas) == 1 else f"catch {area}",
                stock.catch_n.sel(area=area),
                stock.catch.sel(area=area),
                effort if effort is None or effort.shape[4] == 1 else effort.sel(area=area),
                _DRIFTING if selectivity is None else selectivity,
                sample_size=sample_size,
            )
        surveys = _within(indices, stock)
        return cls(stock=stock, fisheries=fisheries, surveys=surveys, settings=_settings(settings))

    @classmethod
    def from_fleets(
        cls,
        biol: FLBiol,
        fleets: Mapping[str, FLFleetExt] | Iterable[FLFleetExt],
        indices: Mapping[str, FLIndex | Survey] | Iterable[FLIndex] = (),
        **settings: Any,
    ) -> Self:
        """A fishery, "fleet/metier", for each metier that catches the stock of `biol`'s name."""
        fisheries: dict[str, Fishery] = {}
        for name, fleet in by_name(fleets).items():
            for label, metier in fleet.metiers.items():
                if (c := metier.catches.get(biol.name)) is None:
                    continue
                own = mean_weight(c.landings_n, c.landings_wt, c.discards_n, c.discards_wt)
                weight = own.fillna(biol.wt).with_units(biol.wt.units)
                effort = fleet.effort * metier.effshare
                fisheries |= _counted_or_weighed(
                    f"{name}/{label}",
                    c.catch_n,
                    c.landings + c.discards.fillna(0.0),
                    effort if (effort.values > 0).any() else None,
                    Selectivity(),
                    weight=weight,
                )
        if not fisheries:
            raise ModelError(f"no fleet catches a stock named {biol.name!r}.")
        stock = _as_stock(biol)
        surveys = _within(indices, stock)
        return cls(stock=stock, fisheries=fisheries, surveys=surveys, settings=_settings(settings))

    def with_settings(self, **changes: Any) -> Self:
        """A copy with some of its settings changed."""
        return self.replace(settings=_settings(attrs.asdict(self.settings) | changes))

    def fit(
        self,
        start: "Fit | None" = None,
        *,
        chunk: int | None = None,
        out: PathLike | None = None,
        keep: Iterable[str] | None = None,
    ) -> "Fit":
        """Estimate the parameters, for each iteration of the data. This needs JAX.

        `start` is an earlier fit to begin from; if it had other `initial_nodes`, its spline is
        resampled. A fit that does not converge is flagged, with a warning. `chunk` and `out`
        are those of every run, and `keep` chooses among "stock" and "predictions".
        """
        from flpy.models.catch_conditioned import runs

        return runs.fit(self, start, chunk=chunk, out=out, keep=keep)

    def project(
        self,
        recruits: FLQuant | float,
        *,
        chunk: int | None = None,
        out: PathLike | None = None,
        keep: Iterable[str] | None = None,
    ) -> "Reconstruction":
        """Take the catches from given yearly `recruits`, with every selectivity fixed.

        Nothing is fitted, so this works without JAX. The initial survival is iterated to the
        realised one, and the regression on effort is solved by least squares.
        """
        from flpy.models.catch_conditioned import runs

        return runs.project(self, as_quant(recruits), chunk=chunk, out=out, keep=keep)


def _counted_or_weighed(
    name: str, ages: FLQuant, total: FLQuant, effort: FLQuant | None, selectivity: Any, **rest: Any
) -> dict[str, Fishery]:
    """A fishery in numbers, which conditions best, and one in weight for the years without."""
    numbers = ages.sum("quant", skipna=False)
    weighed = numbers.apply(lambda n, weight: np.isnan(n) & ~np.isnan(weight), total)
    if not weighed.values.any():
        parts = {"effort": effort, "selectivity": selectivity, "ages": ages}
        return {name: Fishery(catch=numbers, basis="numbers", **parts, **rest)}
    if isinstance(selectivity, Selectivity):
        selectivity = attrs.evolve(selectivity, group=selectivity.group or name)

    def part(quant: Any, in_weight: bool, otherwise: float) -> Any:
        if quant is None:
            return None
        return quant.apply(
            lambda x, w: np.where(w == in_weight, x, otherwise), weighed, units=quant.units
        )

    rest |= {"selectivity": selectivity, "group": None if effort is None else name}
    counted = part(numbers, False, 0.0), part(effort, False, np.nan)
    return {
        name: Fishery(catch=counted[0], basis="numbers", effort=counted[1], ages=ages, **rest),
        f"{name} in weight": Fishery(
            catch=part(total, True, 0.0), effort=part(effort, True, np.nan), **rest
        ),
    }


def _settings(given: Mapping[str, Any]) -> Settings:
    known = attrs.fields_dict(Settings)
    raise_all(
        ModelError, "Settings", (unknown("setting", n, known) for n in given if n not in known)
    )
    return Settings(**given)


def _within(indices: Any, stock: FLStock) -> dict[str, Any]:
    """The surveys of the stock's years, cut to its ages."""
    surveys, ages = _as_surveys(indices), stock.m.labels("quant")
    for name, survey in [item for item in surveys.items() if isinstance(item[1], Survey)]:
        if dated(survey.index) and not stock.m.axes["year"].isin(survey.index.axes["year"]).any():
            warnings.warn(f"index {name!r} has none of the stock's years; left out", stacklevel=3)
            del surveys[name]
            continue
        own = survey.index.labels("quant")
        kept = [age for age in own if age in ages]
        if kept and kept != own:
            dropped = listing(age for age in own if age not in ages)
            warnings.warn(f"index {name!r}: the stock has no age {dropped}; left out", stacklevel=3)
            variance = survey.variance
            if variance is not None and variance.shape[0] > 1:
                variance = variance.sel(quant=kept)
            surveys[name] = survey.replace(index=survey.index.sel(quant=kept), variance=variance)
    return surveys
