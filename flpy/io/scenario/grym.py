"""The scenario file of a Grym assessment."""

import datetime
import math
from collections.abc import Mapping
from typing import Any, Literal

import attrs
import numpy as np

from flpy.classes.biol import FLBiol
from flpy.classes.draws import Uniform
from flpy.classes.fleet import FLCatchExt, FLFleetExt, FLMetierExt
from flpy.classes.noise import Noise
from flpy.classes.par import FLPar
from flpy.classes.quant import FLQuant
from flpy.classes.recruit_noise import Proportional
from flpy.classes.schedule import BiolSchedule, FleetSchedule, Period
from flpy.classes.shapes import LengthWeight, Ogive, Table, VonBertalanffy
from flpy.classes.srsim import FLSRsim
from flpy.errors import ModelError, listing, raise_all
from flpy.io.scenario.options import RunOptions
from flpy.models import grym
from flpy.models.grym.assessment import prepare
from flpy.models.grym.setup import on_frame


@attrs.frozen(kw_only=True, eq=False)
class Stock:
    """The stock. `m`, `weight` and `maturity` are curves or draws, or else values at age."""

    name: str = "stock"
    ages: tuple[int, int]
    years: tuple[int, int]
    plus_years: int = 0
    units: str = ""
    steps: int = 365
    year_start: str | datetime.date = "1 Jan"
    m: Uniform | FLQuant | None = None
    mortality: Ogive | None = None
    length: VonBertalanffy | Table | None = None
    weight: LengthWeight | Table | FLQuant
    maturity: Ogive | FLQuant
    spawning: Period
    numbers: FLQuant | None = None

    def __attrs_post_init__(self) -> None:
        spans = {"ages": self.ages, "years": self.years}
        wrong = [name for name, (first, last) in spans.items() if not 0 <= last - first < 500]
        raise_all(ModelError, "stock", (f"{n} must rise, and span at most 500" for n in wrong))
        self.biol()

    def biol(self) -> FLBiol:
        ages, years = (range(first, last + 1) for first, last in (self.ages, self.years))
        numbers = FLQuant(np.nan, age=ages, year=years)
        if self.numbers is not None:
            numbers = numbers.assign(self.numbers, year=years[0])
        given = {"m": self.m, "weight": self.weight, "maturity": self.maturity}
        slots = {n: v if isinstance(v, FLQuant) else FLQuant(np.nan) for n, v in given.items()}
        drawn: dict[str, Any] = {n: v for n, v in given.items() if not isinstance(v, FLQuant)}
        return FLBiol(
            name=self.name,
            n=numbers,
            m=slots["m"],
            wt=slots["weight"].with_units(self.units or slots["weight"].units),
            mat=slots["maturity"],
            plusgroup=ages[-1] if self.plus_years else None,
            schedule=BiolSchedule(
                steps=self.steps,
                year_start=self.year_start,
                length=self.length,
                spawning=self.spawning,
                mortality=self.mortality,
                **drawn,
            ),
        )


@attrs.frozen(kw_only=True, eq=False)
class CohortSurvey:
    """Densities at age, which `area` × `observed` / `expected` turns into numbers."""

    year: int
    time: float
    ages: tuple[int, ...]
    density: tuple[float, ...]
    se: tuple[float, ...]
    area: float = 1.0
    observed: float = 1.0
    expected: float = 1.0

    def __attrs_post_init__(self) -> None:
        problems = []
        if not 0 < len(self.ages) == len(self.density) == len(self.se):
            problems.append("ages, density and se must have as many values as each other")
        if not all(0 <= age < 500 for age in self.ages):
            problems.append("ages must be from 0 to 499")
        if not 0 <= self.time <= 1:
            problems.append("time must be a fraction of the year, from 0 to 1")
        if not min(self.area, self.observed, self.expected) > 0:
            problems.append("area, observed and expected must be above zero")
        raise_all(ModelError, f"the survey of {self.year}", problems)


@attrs.frozen(kw_only=True, eq=False)
class Recruitment:
    """A `mean`, or a curve's `model` and `params`; its noise; and recruitments that are known."""

    mean: FLQuant | None = None
    model: str | None = None
    params: FLPar | None = None
    noise: Noise | None = None
    depletion: float = 0.0
    lag: int | None = None
    known: FLQuant | None = None
    surveys: tuple[CohortSurvey, ...] = ()

    def __attrs_post_init__(self) -> None:
        if (self.mean is None) == (self.model is None) or (self.params and self.model is None):
            raise ModelError("give either mean, or model and params")
        self.sr("")

    def sr(self, name: str) -> FLSRsim:
        params = FLPar(a=self.mean) if self.model is None else self.params
        model = self.model or "geomean"
        return FLSRsim(name=name, model=model, params=params, noise=self.noise, timelag=self.lag)

    def _surveyed(self, biol: FLBiol) -> FLQuant:
        """The recruitments that the surveys imply, under natural mortality alone."""
        schedule, m = biol.schedule or BiolSchedule(), biol.m._compact
        if isinstance(self.noise, Proportional) or np.isnan(m).any() or m.size > len(m):
            raise ModelError("recruitment.surveys need an m that is the same in all runs and years")
        rows = [
            (
                s.year,
                math.ceil(s.time * schedule.steps - 1e-9),
                *at_age,
                s.area * s.observed / s.expected,
            )
            for s in self.surveys
            for at_age in zip(s.ages, s.density, s.se, strict=True)
        ]
        year, node, age, density, se, scale = map(np.array, zip(*rows, strict=True))
        first = biol.n.labels("age")[0]
        ages = np.arange(max(age.max(), first) + 1)
        within = np.ones(schedule.steps + 1)
        if schedule.mortality is not None:
            within = schedule.mortality(np.linspace(0, 1, len(within)))
        rates = np.outer(
            within / grym.integrate(within), m.ravel()[np.clip(ages - first, 0, len(m) - 1)]
        )
        survival = grym.survey_survival(rates, age, node, to_class=first)
        found = grym.survey_recruitment(year - age + first, density * scale, se * scale, survival)
        return FLQuant(found.to_numpy(), year=found.index)

    def with_known(self, biol: FLBiol) -> FLBiol:
        """The stock with the known recruitments in its numbers; `known` goes before `surveys`."""
        years = biol.n.axes["year"]
        if self.known is not None and (
            self.known.shape[0] > 1 or self.known.labels("year") == ["all"]
        ):
            raise ModelError(
                'recruitment.known needs years: { year = "2001:2003", values = [...] }'
            )
        recruits = biol.rec()
        for series in (self.known, self._surveyed(biol) if self.surveys else None):
            if series is not None:
                recruits = recruits.fillna(on_frame(series, biol, pad=True).with_units(""))
        return biol.replace(
            n=biol.n.assign(recruits.relabel(year=years), age=biol.n.labels("age")[0])
        )


@attrs.frozen(kw_only=True, eq=False)
class Fleet:
    """A fleet's schedule, past `catch`, and `share` of the level or predator's `consumption`."""

    season: Period | Ogive | None = None
    selectivity: Ogive | Mapping[int, Ogive] | None = None
    share: float | None = None
    catch: FLQuant | None = None
    consumption: FLQuant | None = None

    def __attrs_post_init__(self) -> None:
        if self.share is not None and self.consumption is not None:
            raise ModelError("a predator, which has consumption, takes no share")
        if self.catch is not None and self.catch.labels("year") == ["all"]:
            raise ModelError('catch needs years: { year = "2001:2003", values = [...] }')
        self.fleet("", "")

    def fleet(self, name: str, stock: str) -> FLFleetExt:
        landings: Any = self.catch
        metiers = {"all": FLMetierExt(catches={stock: FLCatchExt(landings=landings)})}
        schedule = FleetSchedule(season=self.season, selectivity=self.selectivity)
        return FLFleetExt(name=name, metiers=metiers, schedule=schedule)


@attrs.frozen(kw_only=True, eq=False)
class Study:
    """A Grym assessment. The keys are the arguments of `flpy.models.grym.assess`."""

    constant: Literal["gamma", "catch", "f"]
    levels: tuple[float, ...] | None = None
    solve: bool = True
    start: int | None = None
    f_max: float = 2.5
    samples: int = 1001
    keep: tuple[str, ...] | None = None
    stock: Stock
    fleets: Mapping[str, Fleet]
    recruitment: Recruitment | None = None
    survey: grym.Survey | None = None
    rules: grym.Rules = attrs.field(factory=grym.Rules)

    def arguments(self) -> dict[str, Any]:
        """The arguments of the assessment."""
        biol, recruitment, fleets = self.stock.biol(), self.recruitment, self.fleets.items()
        first, last = self.stock.years
        for name, fleet in fleets:
            years = [] if fleet.catch is None else fleet.catch.labels("year")
            if outside := [year for year in years if year not in range(first, last + 1)]:
                raise ModelError(
                    f"fleet {name!r} has catches for {listing(outside)}, outside the stock's years"
                )
        return {
            "biol": recruitment.with_known(biol) if recruitment else biol,
            "fleets": {name: fleet.fleet(name, biol.name) for name, fleet in fleets},
            "sr": recruitment and recruitment.sr(biol.name),
            "recruitment_depletion": recruitment.depletion if recruitment else 0.0,
            "shares": {n: f.share for n, f in fleets if f.share is not None} or None,
            "predators": {n: f.consumption for n, f in fleets if f.consumption is not None},
            "plus_years": self.stock.plus_years,
            **{
                key: getattr(self, key)
                for key in ("constant", "levels", "solve", "start", "f_max", "samples", "keep")
            },
            "survey": self.survey,
            "rules": self.rules,
        }

    def check(self) -> None:
        """Raise one error that lists every problem."""
        prepare(**self.arguments())

    def run(self, options: RunOptions) -> grym.GrymResult:
        """Run the assessment."""
        return grym.assess(**self.arguments(), **attrs.asdict(options, recurse=False))
