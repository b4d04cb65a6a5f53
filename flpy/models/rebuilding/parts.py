"""The stocks and fisheries of a rebuilding problem, as a user describes them."""

import itertools
from collections.abc import Mapping
from typing import Any, Literal

import attrs
import numpy as np

from flpy.classes.base import Container
from flpy.classes.biol import FLBiol
from flpy.classes.fleet import FLFleetExt
from flpy.classes.noise import Noise
from flpy.classes.quant import FLQuant
from flpy.classes.srsim import FLSRsim
from flpy.classes.stock import FLStock
from flpy.errors import ModelError, raise_all
from flpy.models.analysis.recruitment import as_srsim
from flpy.models.converters import as_number, several


def _named(items: Any) -> dict[str, Any]:
    return {str(name): value for name, value in dict(items).items()}


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Steps(Container):
    """Recruitment that jumps between levels as SSB crosses thresholds.

    Parameters
    ----------
    thresholds
        Rising SSBs, each the lowest at which the next level applies.
    levels
        Recruits below the first threshold, and then from each threshold on.
    timelag, noise
        As in `FLSRsim`.

    Examples
    --------
    >>> float(Steps(thresholds=[5000], levels=[13220, 24444]).to_srsim().predict(6000))
    24444.0
    """

    thresholds: tuple[float, ...] = attrs.field(converter=several)
    levels: tuple[float, ...] = attrs.field(converter=several)
    timelag: int | None = None
    noise: Noise | None = None

    def __attrs_post_init__(self) -> None:
        problems = []
        if len(self.levels) != len(self.thresholds) + 1:
            problems.append("there must be one more level than there are thresholds")
        if not all(a < b for a, b in itertools.pairwise((0, *self.thresholds, np.inf))):
            problems.append("the thresholds must be above zero and rising")
        if not all(0 <= level < np.inf for level in self.levels):
            problems.append("the levels must be zero or more")
        raise_all(ModelError, "Steps", problems)

    def to_srsim(self) -> FLSRsim:
        """The same recruitment as a formula, for an operating model."""
        formula = f"r{len(self.thresholds)} + 0 * ssb"
        for step in reversed(range(len(self.thresholds))):
            formula = f"ifelse(ssb < s{step}, r{step}, {formula})"
        params = {f"r{step}": level for step, level in enumerate(self.levels)}
        params |= {f"s{step}": threshold for step, threshold in enumerate(self.thresholds)}
        return FLSRsim(model=formula, params=params, timelag=self.timelag, noise=self.noise)


def _recruitment(given: Any) -> FLSRsim | Steps:
    return given if isinstance(given, Steps) else as_srsim(given, noisy=True)


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Environment(Container):
    """Multiplies recruitment by exp(`coefficient` · (`series` − `mean`)), read at spawning."""

    series: FLQuant
    coefficient: float
    mean: float = 0.0


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Predator(Container):
    """Another stock of the problem, or the same one, that eats this stock.

    Parameters
    ----------
    stock, ages, measure
        The predator's abundance is the "biomass" or "numbers" of these ages (by default, all).
    m
        The part of the prey's natural mortality, by age, that is due to this predator at the
        abundance `reference`. It changes in proportion to the predator; the rest stays.
    reference
        By default, the predator's latest abundance when the plan starts.
    recruitment
        The prey's recruitment is multiplied by exp(`recruitment` · abundance at spawning).
    """

    stock: str
    ages: tuple[int, ...] = attrs.field(default=(), converter=several)
    measure: Literal["biomass", "numbers"] = "biomass"
    m: float | FLQuant = 0.0
    reference: float | None = None
    recruitment: float = 0.0


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Stock(Container):
    """A stock, its target, and what its landings are worth.

    Parameters
    ----------
    population
        Its numbers must reach the plan's first year, or the year before. They are then carried
        on by an `FLStock`'s F, or for an `FLBiol` by the catches of the fisheries' fleets.
    recruitment
        A curve, `Steps`, a fitted `FLSR` (with noise like its residuals) or a mean.
    target, measure, target_year
        The "ssb" or "biomass" to have when fishing in `target_year` (by default, `horizon`) is
        over. It is read in the year after.
    penalty
        What each unit short of the target takes from the objective. With none, the target is a
        constraint.
    horizon
        The last year whose landings count; by default, the plan's last.
    selectivity
        F at age for an F of one. By default an `FLStock`'s own, with an Fbar of one.
    min_total_f, max_total_f
        Bounds on F from all fisheries together, in each year and area.
    price, elasticity, base_landings
        A unit of landings fetches `price` · (`base_landings` / landings)^`elasticity`.
    smoothing, desired_yield
        What each unit between a year's landings and `desired_yield` (by default, their mean)
        takes from the objective.
    """

    population: FLStock | FLBiol
    recruitment: FLSRsim | Steps = attrs.field(converter=_recruitment)
    target: float | None = attrs.field(default=None, converter=as_number)
    measure: Literal["ssb", "biomass"] = "ssb"
    target_year: int | None = None
    penalty: float | None = None
    horizon: int | None = None
    selectivity: float | FLQuant | None = None
    min_total_f: float | FLQuant = 0.0
    max_total_f: float | FLQuant | None = None
    price: float | FLQuant | None = None
    elasticity: float = 0.0
    base_landings: float | None = attrs.field(default=None, converter=as_number)
    smoothing: float = 0.0
    desired_yield: float | None = attrs.field(default=None, converter=as_number)
    environment: tuple[Environment, ...] = attrs.field(default=(), converter=several)
    predators: tuple[Predator, ...] = attrs.field(default=(), converter=several)


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Closure(Container):
    """No fishing in these years, seasons and areas; one that is left out stands for all."""

    years: tuple[int, ...] = attrs.field(default=(), converter=several)
    seasons: tuple[int | str, ...] = attrs.field(default=(), converter=several)
    areas: tuple[int | str, ...] = attrs.field(default=(), converter=several)


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Fishery(Container):
    """A target fishery, whose directed F the plan chooses in each of its areas.

    Parameters
    ----------
    target
        The stock it aims at: by default the one with its name, or else that it catches most.
    bycatch
        Its row of the bycatch matrix: F on each stock, perhaps by age, for a directed F of one.
        The target's entry is one unless it is given.
    selectivity
        By stock, in place of the stock's own.
    fleet, metier
        Take bycatch, selectivity, retention, prices, catchability, variable costs and capacity
        from a fleet, or from one of its metiers.
    areas
        Where it fishes; by default, where its target lives.
    catchability
        Directed F for a unit of effort.
    cost
        For a unit of effort, or of directed F if there is no catchability.
    min_f, max_f, max_effort
        Bounds, which may vary by year and area.
    season_share
        How a year's fishing is spread over its open seasons; by default, evenly.
    """

    target: str | None = None
    bycatch: Mapping[str, float | FLQuant] = attrs.field(factory=dict, converter=_named)
    selectivity: Mapping[str, float | FLQuant] = attrs.field(factory=dict, converter=_named)
    fleet: FLFleetExt | None = None
    metier: str | None = None
    areas: tuple[int | str, ...] = attrs.field(default=(), converter=several)
    catchability: float | FLQuant | None = None
    cost: float | FLQuant | None = None
    min_f: float | FLQuant = 0.0
    max_f: float | FLQuant = 2.0
    max_effort: float | FLQuant | None = None
    season_share: FLQuant | None = None
    closed: tuple[Closure, ...] = attrs.field(default=(), converter=several)


def catchability(industry: FLQuant, survey: FLQuant) -> FLQuant:
    """Estimate catchability as the industry's catch per unit effort over a survey's.

    The survey's CPUE must be scaled to the stock's abundance. Where it is zero or missing the
    estimate is missing, and a `Fishery` then uses the mean of the years before.

    >>> float(catchability(FLQuant(30.0), FLQuant(6e4)))
    0.0005
    """
    return FLQuant(industry).apply(lambda a, b: a / np.where(b > 0, b, np.nan), FLQuant(survey))
