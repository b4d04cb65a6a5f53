"""An assessment's inputs, checked and put in one order."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from flpy.classes.base import Container
from flpy.classes.biol import FLBiol
from flpy.classes.draws import floats
from flpy.classes.noise import Lognormal
from flpy.classes.quant import FLQuant
from flpy.classes.recruit_noise import Bootstrap, Proportional
from flpy.classes.schedule import Period, as_period
from flpy.classes.srsim import FLSRsim
from flpy.errors import FlpyError, ModelError, listing, raise_all, unknown
from flpy.models.grym.layout import Gear, schedule_of

CONSTANTS = ("gamma", "catch", "f")


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Survey(Container):
    """A survey in the first year, before any fishing.

    Parameters
    ----------
    period
        Its dates or nodes.
    cv
        Of its lognormal error. Gamma is a share of the biomass that it estimates.
    numbers, biomass
        What it found, if the stock is to start from that. With both, the numbers at age are only
        relative. With `biomass` alone and no numbers in the FLBiol, the whole unfished stock is
        scaled to it, recruitment included.
    """

    period: Period = attrs.field(default=0, converter=as_period)
    cv: float = 0.0
    numbers: tuple[float, ...] | None = attrs.field(
        default=None, converter=attrs.converters.optional(floats)
    )
    biomass: float | None = None

    def __attrs_post_init__(self) -> None:
        values = {"cv": self.cv, "numbers": self.numbers, "biomass": self.biomass}
        arrays = {name: np.asarray(value) for name, value in values.items() if value is not None}
        wrong = [n for n, x in arrays.items() if x.dtype.kind not in "iuf" or not are_amounts(x)]
        problems = [f"{name} must be finite, and zero or more" for name in wrong]
        if self.biomass and self.numbers is not None and not any(self.numbers):
            problems.append("numbers of zero cannot be scaled to a biomass")
        raise_all(ModelError, "Survey", problems)


@attrs.frozen(eq=False)
class Fleet:
    """A fleet as an assessment sees it, on the stock's ages and years."""

    gears: tuple[Gear, ...]
    weights: tuple[FLQuant, ...]  # each gear's share of F at age
    catch: FLQuant  # past catches, missing where there are none
    share: float  # of the level
    consumption: FLQuant | None  # a predator's
    fish: tuple[FLQuant, ...] = ()  # the mean weights that its metiers state


@attrs.frozen(kw_only=True, eq=False)
class Setup:
    """Everything that decides an assessment's runs."""

    biol: FLBiol
    fleets: Mapping[str, Fleet]
    sr: FLSRsim | None
    survey: Survey
    constant: str
    start: int  # years are counted from 0 here
    watch: int
    f_max: float
    recruitment_depletion: float
    plus_years: int
    samples: int
    numbers_given: bool
    catch_weight: FLQuant | None = None  # if it is not the stock's

    @property
    def responds(self) -> bool:
        """Whether the recruitment curve depends on the spawning stock."""
        return self.sr is not None and self.sr.model != "geomean" and "ssb" in self.sr._curve.takes

    @property
    def lag(self) -> int:
        """Years from spawning to recruitment."""
        default = max(int(self.biol.n.axes["age"][0]), 1)
        return default if self.sr is None else self.sr._lag(0, default)[0]


def are_amounts(values: Any) -> bool:
    """Whether all values are finite, and zero or more."""
    return bool(((values >= 0) & (values < np.inf)).all())


def _consecutive(index: Any) -> bool:
    return index.dtype.kind == "i" and bool((np.diff(index) == 1).all())


def frame_problems(biol: FLBiol) -> Iterator[str]:
    """What keeps a stock's labels from being the frame of a Grym."""
    axes = biol.n.axes
    if "age" not in axes or not _consecutive(axes["age"]):
        yield f"the stock needs consecutive ages; it has {listing(biol.n.labels('quant'))}"
    if not _consecutive(axes["year"]) or len(axes["year"]) < 2:
        yield f"the stock needs two or more consecutive years; it has {listing(axes['year'])}"
    for axis in ("unit", "season", "area"):
        if len(axes[axis]) > 1:
            yield f"the stock must have one {axis}; a schedule describes what happens in the year"


def slot_problems(biol: FLBiol, sr: FLSRsim | None) -> Iterator[str]:
    """Slots that the schedule does not replace, and that lack values."""
    schedule, noise = schedule_of(biol), getattr(sr, "noise", None)
    fitted = isinstance(noise, Proportional)
    replaced = {
        "wt": schedule.weight,
        "mat": schedule.maturity,
        "m": noise if fitted else schedule.m,
        "spwn": schedule.spawning,
        "fec": None,
    }
    for name, other in replaced.items():
        slot = getattr(biol, name)
        if other is None and not are_amounts(slot._compact):
            yield f"stock slot {name!r} has missing or negative values, and no schedule replaces it"
    if schedule.spawning is None and bool((biol.spwn._compact > 1).any()):
        yield "stock slot 'spwn' must not be above 1"
    yield from noise_problems(biol, noise)


def noise_problems(biol: FLBiol, noise: Any) -> Iterator[str]:
    """What keeps a stock from using this recruitment noise."""
    if isinstance(noise, Lognormal):
        for name in ("cv", "sd", "rho", "bias"):
            if max(getattr(getattr(noise, name), "shape", (1, 1))[:-1]) > 1:
                yield f"the recruitment noise's {name} may vary by iteration only"
    elif noise is not None and not isinstance(noise, Bootstrap | Proportional):
        yield "recruitment noise must be a Lognormal, a Bootstrap or a Proportional"
    if isinstance(noise, Proportional) and schedule_of(biol).m is not None:
        yield "proportional recruitment sets natural mortality, so the schedule cannot give m"
    if isinstance(noise, Proportional) and noise.age_classes != biol.n.shape[0]:
        yield f"recruitment has {noise.age_classes} age classes, and the stock {biol.n.shape[0]}"


def on_frame(quant: FLQuant, biol: FLBiol, pad: bool = False) -> FLQuant:
    """A quant on the stock's ages and years. With `pad`, years that it lacks are missing."""
    years = biol.n.axes["year"]
    if max(quant.shape[2:5]) > 1:
        raise ModelError("it must have one unit, season and area")
    if quant.shape[0] > 1:
        quant = quant.sel(quant=biol.n.axes["age"])
    if pad and quant.axes["year"].dtype.kind == "i":
        return quant.window(years[0], years[-1])
    return quant.sel(year=years) if quant.shape[1] > 1 else quant


def _history_problems(setup: Setup) -> Iterator[str]:
    years = setup.biol.n.axes["year"]
    for name, fleet in setup.fleets.items():
        past = fleet.catch.data[0, : setup.start, 0, 0, 0]
        missing = np.asarray(np.isnan(past).any(-1))
        gaps = years[1 : setup.start][missing[1:]]
        if len(gaps) and not missing.all() and fleet.consumption is None:
            yield f"fleet {name!r} has no catch for {listing(gaps)}; give zero where it took none"
        if bool(((past < 0) | np.isinf(past)).any()):
            yield f"fleet {name!r} has a negative or infinite catch"


def _recruitment_problems(setup: Setup, sr: FLSRsim) -> Iterator[str]:
    if sr._curve.needs - {"ssb", *sr.params}:
        extra = listing(sorted(sr._curve.needs - {"ssb", *sr.params}))
        yield f"recruitment needs {extra}, which is not among its params; covariates are not read"
    for name, quant in {
        **sr.params,
        "proportion": sr.proportion,
        "uncertainty": sr.uncertainty,
    }.items():
        try:
            values = on_frame(quant, setup.biol)._compact
            if not bool(np.isfinite(values).all()):
                yield f"recruitment {name!r} has missing values"
            elif setup.responds and name in sr.params and bool((values != values[:, :1]).any()):
                yield f"recruitment parameter {name!r} varies by year; use the slot 'uncertainty'"
            elif (sr.model == "geomean" or name not in sr.params) and not are_amounts(values):
                yield f"recruitment {name!r} must be zero or more"
        except FlpyError as error:
            yield f"recruitment {name!r}: {error}"
    if setup.responds or setup.recruitment_depletion:
        if setup.lag < 1:
            yield "recruitment that depends on the spawning stock needs a timelag of 1 or more"
        elif setup.lag > 1 and setup.numbers_given:
            early = setup.biol.n.data[0, 1 : setup.lag]
            if bool(np.isnan(early).any()):
                yield (
                    f"a timelag of {setup.lag} years reaches before the first year: give the "
                    f"recruits of the next {setup.lag - 1} in the stock's n"
                )


def setup_problems(setup: Setup) -> Iterator[str]:
    """Whatever else would stop or spoil the runs."""
    biol, survey, sr = setup.biol, setup.survey, setup.sr
    years = biol.n.axes["year"]
    yield from slot_problems(biol, sr)
    yield from schedule_of(biol)._period_problems("the survey", survey.period)
    if setup.constant not in CONSTANTS:
        yield unknown("constant", setup.constant, CONSTANTS)
    if not 1 <= setup.start < len(years):
        yield (
            f"the projection would start in {years[0] + setup.start}, but must start from "
            f"{years[1]} to {years[-1]}: give start, or extend the stock's years"
        )
    else:
        yield from _history_problems(setup)
    if not 0 <= setup.watch < len(years):
        yield f"the rules' from_year must be among the years, {years[0]} to {years[-1]}"
    if not 0 < setup.f_max < np.inf:
        yield f"f_max must be a finite number above zero; got {setup.f_max}"
    if not 0 <= setup.recruitment_depletion <= 1:
        yield "recruitment_depletion must be from 0 to 1"
    for name, low, high in (("plus_years", 0, 1000), ("samples", 1, 100_000)):
        value = getattr(setup, name)
        if not isinstance(value, int | np.integer) or not low <= value <= high:
            yield f"{name} must be a whole number from {low} to {high:,}"
    if survey.numbers is not None and len(survey.numbers) != biol.n.shape[0]:
        yield f"the survey has numbers for {len(survey.numbers)} ages, not {biol.n.shape[0]}"
    numbers = biol.n._compact
    if bool(((numbers < 0) | np.isinf(numbers)).any()):
        yield "stock slot 'n' has negative or infinite values"
    if not setup.numbers_given:
        if not bool(np.isnan(biol.n.data[1:, 0]).all()):
            yield f"stock slot 'n' has numbers for only some ages or iterations in {years[0]}"
        if sr is None:
            yield "with no recruitment, the first year's numbers must come from the stock or survey"
        elif survey.biomass is not None and (setup.responds or not bool(np.isnan(numbers).all())):
            yield "a survey's biomass can scale an unfished stock only if recruitment is relative"
    if sr is not None:
        yield from _recruitment_problems(setup, sr)
    elif setup.recruitment_depletion:
        yield "recruitment_depletion has no effect without recruitment"
