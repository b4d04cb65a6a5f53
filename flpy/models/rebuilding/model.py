"""A problem checked and fitted to its years: what the executor cuts into blocks."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
import pandas as pd

from flpy.classes import units
from flpy.classes.fleet import FLCatchExt, FLFleetExt
from flpy.errors import ModelError, raise_all
from flpy.models.rebuilding import checks, populations
from flpy.models.rebuilding.fisheries import Fishing, Quarry, fishing_of, metiers_of
from flpy.models.rebuilding.frame import SEASON, Frame, cells
from flpy.models.rebuilding.parts import Fishery, Stock
from flpy.models.rebuilding.populations import Biology
from flpy.models.rebuilding.recruiting import Predation, Recruitment, predation_of, recruitment_of
from flpy.numerics.arrays import Array

if TYPE_CHECKING:
    from flpy.models.rebuilding.problem import Problem

HEADING = "cannot plan"


@attrs.frozen(eq=False, kw_only=True)
class Member:
    """One stock of a model. `biology.m` leaves predation out.

    `floor` and `limit` [year, area] bound its total F.
    """

    axes: dict[int, pd.Index]
    biology: Biology
    recruitment: Recruitment
    floor: Array
    limit: Array


@attrs.frozen(eq=False, kw_only=True)
class Model:
    """Stocks and fisheries over `years`, which are the plan's and one more."""

    years: tuple[int, ...]
    seasons: int
    stocks: Mapping[str, Member]
    predation: tuple[Predation, ...]
    fisheries: Mapping[str, Fishing]

    @property
    def lines(self) -> list[tuple[str, int]]:
        """Each fishery's name, with the position of each of its areas."""
        return [(name, at) for name, f in self.fisheries.items() for at in range(len(f.areas))]

    def by_line(self, table: str) -> Array:
        """[year, line]: one of the fisheries' tables."""
        return np.hstack([getattr(fishing, table) for fishing in self.fisheries.values()])

    def unpriced(self) -> list[str]:
        """The stocks that are landed without a price."""
        takes = ((stock, take) for f in self.fisheries.values() for stock, take in f.takes.items())
        return [stock for stock, take in takes if np.isnan(take.valued._compact).any()]

    def total_f(self, stock: str) -> Array:
        """[year, line, area]: the stock's total F for a directed F of one."""
        years, areas = self.stocks[stock].limit.shape
        parts = [
            f.total_f(stock) if stock in f.takes else np.zeros((years, len(f.areas), areas))
            for f in self.fisheries.values()
        ]
        return np.concatenate(parts, axis=1)


def fisheries_of(problem: "Problem") -> dict[str, Fishery]:
    """The problem's fisheries; by default, one for each stock, with no bycatch."""
    given = problem.fisheries or dict.fromkeys(problem.stocks, Fishery())
    return {n: Fishery(fleet=f) if isinstance(f, FLFleetExt) else f for n, f in given.items()}


def mass_units(problem: "Problem") -> str:
    """The units of biomass that the stocks share."""
    stated = [populations.mass_units(stock.population) for stock in problem.stocks.values()]
    return next((unit for unit in stated if unit not in ("", units.UNKNOWN)), "")


def money_units(problem: "Problem") -> str:
    """The units of revenue, if the prices state theirs."""
    prices: list[Any] = [stock.price for stock in problem.stocks.values()]
    for fishery in fisheries_of(problem).values():
        prices += [c.price for m in metiers_of(fishery).values() for c in m.catches.values()]
    stated = [price.units for price in prices if "/" in getattr(price, "units", "")]
    return units.multiply(stated[0], mass_units(problem)) if stated else ""


def _catches(problem: "Problem", stock: str) -> list[FLCatchExt]:
    """Every metier's catch of a stock. A fleet that serves several fisheries counts once."""
    fleets: list[FLFleetExt] = []
    for _, fishery in sorted(fisheries_of(problem).items()):
        if fishery.fleet is not None and fishery.fleet not in fleets:
            fleets.append(fishery.fleet)
    metiers = [metier for fleet in fleets for metier in fleet.metiers.values()]
    return [metier.catches[stock] for metier in metiers if stock in metier.catches]


def _member(stock: Stock, catches: list[FLCatchExt], frame: Frame) -> Member:
    biology = populations.biology_of(stock.population, catches, frame)
    floor = frame.table(stock.min_total_f, "min_total_f")
    limit = frame.table(np.inf if stock.max_total_f is None else stock.max_total_f, "max_total_f")
    recruitment = recruitment_of(stock, biology, frame)
    return Member(
        axes=frame.axes, biology=biology, recruitment=recruitment, floor=floor, limit=limit
    )


def _without_predation(member: Member, eaten: list[Predation], frame: Frame) -> Member:
    if not eaten:
        return member
    residual = member.biology.m._compact - sum(predation.m._compact for predation in eaten)
    residual = frame.checked(np.round(residual, 14), "m, less what its predators account for,")
    return attrs.evolve(member, biology=attrs.evolve(member.biology, m=cells(residual)))


def _stocks(problem: "Problem", last: int, problems: list[str]) -> tuple[Model, dict[str, Frame]]:
    years = range(problem.years[0], last + 2)
    frames = {
        name: populations.frame_of(name, stock, years, problem.mean_of, problems)
        for name, stock in problem.stocks.items()
    }
    members = {
        name: _member(stock, _catches(problem, name), frames[name])
        for name, stock in problem.stocks.items()
    }
    predation = tuple(
        predation_of(name, one, problem.stocks[one.stock], frames, members[name].recruitment)
        for name, stock in problem.stocks.items()
        for one in stock.predators
    )
    for name, member in members.items():
        eaten = [each for each in predation if each.prey == name]
        members[name] = _without_predation(member, eaten, frames[name])
    seasons = next(iter(frames.values())).size(SEASON)
    model = Model(
        years=tuple(years), seasons=seasons, stocks=members, predation=predation, fisheries={}
    )
    return model, frames


def unfished_model(problem: "Problem", last: int) -> Model:
    """The stocks of a checked problem alone, projected up to the year after `last`."""
    return _stocks(problem, last, [])[0]


def model_of(problem: "Problem") -> Model:
    """Check a problem, raising one error for all that is wrong with it, and fit it to its years."""
    raise_all(ModelError, HEADING, checks.kind_problems(problem))
    given = fisheries_of(problem)
    problems = list(checks.setting_problems(problem, given))
    if broken := list(checks.link_problems(problem, given)):
        raise_all(ModelError, HEADING, problems + broken)
    model, frames = _stocks(problem, problem.years[-1], problems)
    quarries = {}
    for name, stock in problem.stocks.items():
        frame, weight = frames[name], model.stocks[name].biology.weight._compact
        by_default = any(f.fleet is None and name not in f.selectivity for f in given.values())
        quarries[name] = Quarry(
            frame=frame,
            fbar=populations.fbar_ages(stock.population, frame),
            selectivity=populations.selectivity_of(stock, frame) if by_default else None,
            handling=populations.handling_of(stock, frame, weight),
        )
    fisheries = {
        n: fishing_of(n, fishery, quarries, problem.closed) for n, fishery in given.items()
    }

    known = {"years": problem.years, "seasons": frame.axes[SEASON].tolist()}
    everywhere = dict.fromkeys(area for fishing in fisheries.values() for area in fishing.areas)
    problems += checks.closure_problems(problem.closed, known | {"areas": list(everywhere)})
    for name, fishing in fisheries.items():
        found = checks.closure_problems(given[name].closed, known | {"areas": list(fishing.areas)})
        problems += [f"fishery {name!r}: {each}" for each in found]
    model = attrs.evolve(model, fisheries=fisheries)
    if problem.objective != "yield":
        problems += [f"stock {s!r}: {problem.objective} needs its price" for s in model.unpriced()]
    raise_all(ModelError, HEADING, problems)
    return model
