"""Every problem with an MSE's inputs, found before the first time step."""

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from flpy.classes import labels, units
from flpy.classes.advice import Advice
from flpy.classes.bdsim import FLBDsim
from flpy.classes.biol import FLBiol
from flpy.classes.fleet import FLFleetExt
from flpy.classes.index import FLIndex
from flpy.classes.labels import Axes
from flpy.classes.srsim import FLSRsim
from flpy.classes.tree import children, walk_quants
from flpy.errors import FlpyError, listing, unknown
from flpy.models.execution import count_iterations
from flpy.models.mse import protocols
from flpy.models.mse.behaviour import Behaviour, LandingObligation
from flpy.models.mse.covariates import Effect
from flpy.models.mse.procedure import Procedure
from flpy.models.mse.quota_checks import advice_problems
from flpy.models.mse.scope import FINITE, Scope
from flpy.models.mse.surveys import AbundanceSurvey

if TYPE_CHECKING:
    from flpy.models.mse.model import MSE

_KINDS: dict[str, tuple[type, str]] = {
    "biols": (FLBiol, ""),
    "fleets": (FLFleetExt, ""),
    "srs": (FLSRsim, "biols"),
    "bds": (FLBDsim, "biols"),
    "populations": (protocols.Population, "biols"),
    "catch_models": (protocols.CatchModel, "biols"),
    "management": (Procedure, "biols"),
    "indices": (dict, "biols"),
    "behaviour": (Behaviour, "fleets"),
    "processes": (protocols.Process, ""),
}
_PARTS: dict[str, type] = {
    "rule": protocols.Rule,
    "observation": protocols.Observation,
    "assessment": protocols.Assessment,
    "effort": protocols.EffortModel,
    "costs": protocols.CostModel,
    "capital": protocols.CapitalModel,
    "obligation": LandingObligation,
}


def _within(where: str, found: Iterable[str]) -> Iterator[str]:
    """Problems with their place; labels that do not fit end the search there."""
    try:
        yield from (f"{where}: {problem}" for problem in found)
    except FlpyError as error:
        yield f"{where}: {error}"


def _wrong_kind(where: str, value: object, kind: type) -> Iterator[str]:
    if isinstance(value, type):
        yield f"{where} is the class {value.__name__}; make one with {value.__name__}(...)"
    elif not isinstance(value, kind):
        methods = [name for name in vars(kind) if not name.startswith("_")]
        needs = f" (with {listing(methods)})" * getattr(kind, "_is_protocol", False)
        yield f"{where} must be a {kind.__name__}{needs}, not {type(value).__name__}"


def _kind_problems(mse: "MSE") -> Iterator[str]:
    for argument, (kind, _) in _KINDS.items():
        for name, value in getattr(mse, argument).items():
            yield from _wrong_kind(f"{argument}[{name!r}]", value, kind)
            parts = children(value) if isinstance(value, Procedure | Behaviour) else {}
            for part, held in parts.items():
                if part in _PARTS and (held is not None or part in ("effort", "costs")):
                    yield from _wrong_kind(f"{argument}[{name!r}].{part}", held, _PARTS[part])
    for stock, indices in mse.indices.items():
        for name, index in indices.items():
            yield from _wrong_kind(f"indices[{stock!r}][{name!r}]", index, FLIndex)
    for effect in mse.effects:
        yield from _wrong_kind("each of the effects", effect, Effect)
    yield from _wrong_kind("advice", mse.advice, Advice)
    if not mse.biols:
        yield "it has no biols"
    for name, biol in mse.biols.items():
        years = biol.n.axes["year"] if isinstance(biol, FLBiol) else None
        if years is not None and (years.dtype.kind != "i" or (np.diff(years) != 1).any()):
            yield f"stock {name!r}: its years must be consecutive; they are {listing(years)}"


def _component(
    scope: Scope, component: Any, ages: Axes | None = None, rows: Iterable[str] = ()
) -> Iterator[str]:
    """Problems with the quants among a component's settings, and those that it finds itself."""
    fields = attrs.fields(type(component)) if attrs.has(type(component)) else ()
    for field in fields:
        value = getattr(component, field.name)
        if "by_age" not in field.metadata:
            for part in value if isinstance(value, tuple) else [value]:
                if attrs.has(type(part)):
                    yield from _component(scope, part)
            continue
        first, last = scope.mse.years
        if field.metadata["history"]:
            first, last = scope.first_year, last - 1 - (not scope.mse._mid_year(scope.name))
        elif scope.name in scope.mse.management and field.name != "implementation":
            first = min(first + (not scope.mse._mid_year(scope.name)), last)
        by_age = field.metadata["by_age"] and (ages or True)
        for (_, q), row in ((x, r) for x in walk_quants(value) for r in rows or [scope.name]):
            own = Scope(scope.mse, row, scope.stock)
            yield from own.gaps(
                field.name, q, by_age, -np.inf, np.inf, years=(first, max(first, last))
            )
    if hasattr(component, "check"):
        yield from component.check(scope)


def _named(scope: Scope, component: Any, **options: Any) -> Iterator[str]:
    if component is not None:
        yield from _within(type(component).__name__, _component(scope, component, **options))


def _stock_problems(scope: Scope) -> Iterator[str]:
    mse, biol, name = scope.mse, scope.biol, scope.name
    if scope.first_year > mse.years[0]:
        yield f"it starts in {scope.first_year}, after the simulation does in {mse.years[0]}"
        return
    if not biol.n.axes["season"].equals(mse._seasons) and len(mse._seasons) > 1:
        yield f"its seasons are {listing(biol.n.labels('season'))}, not {listing(mse._seasons)}"
        return
    if problems := list(scope.misfit("n", biol.n, by_age=True)):
        yield from problems
        return
    ages = biol.n.axes[biol.n.dims[0]]
    if len(ages) > 1 and (ages.dtype.kind != "i" or (np.diff(ages) != 1).any()):
        yield f"its ages must be consecutive; they are {listing(ages)}"
    if name in mse.srs and name in mse.bds and name not in mse.populations:
        yield "it has both an FLSRsim and an FLBDsim; choose one in populations"
    yield from _named(scope, mse._population(name))
    yield from _named(scope, mse._catch_model(name))
    yield from scope.gaps("catch_threshold", mse.catch_threshold, high=1)
    for dynamics in (mse.srs.get(name), mse.bds.get(name)):
        for path, q in walk_quants(getattr(dynamics, "noise", None)):
            yield from scope.gaps(f"noise {path[-1]}", q, low=-1)
    for label, index in mse.indices.get(name, {}).items():
        yield from _within(f"index {label!r}", _index_problems(scope, label, index))
    if name in mse.management:
        yield from _procedure_problems(scope, mse.management[name])


def _index_problems(scope: Scope, name: str, index: FLIndex) -> Iterator[str]:
    ages, own = index.index.labels("quant"), scope.biol.n.labels("quant")
    if ages != ["all"] and len(own) > 1 and not set(ages) <= set(own):
        yield f"it has ages {listing(sorted(set(ages) - set(own), key=str))}, which the stock lacks"
    if index.index.shape[2:5] != (1, 1, 1):
        yield "it must have one unit, season and area"
    survey = scope.mse._procedure(scope.name)._survey(name)
    if scope.name in scope.mse.management and survey is not None:
        yield from _wrong_kind("its survey", survey, protocols.Survey)
        yield from _named(scope, survey, ages=index.index.axes)
        if isinstance(survey, AbundanceSurvey):
            first, last = scope.mse.years
            if len(scope.blank_years(index.index_q, index.index.axes)) > last - first:
                yield (
                    f"it has no index_q from {first} on to simulate it with; give one (as "
                    f"index.extend({last}) does), or set its survey to None"
                )


def _procedure_problems(scope: Scope, procedure: Procedure) -> Iterator[str]:
    mse, (first, last) = scope.mse, scope.mse.years
    if (procedure.season or 1) > len(mse._seasons):
        yield f"advice is given after season {procedure.season} of {len(mse._seasons)}"
        return
    if outside := [year for year in procedure.years or () if year not in mse._span]:
        yield f"advice is given in {listing(outside)}, outside {first} to {last}"
    for name in procedure.surveys.keys() - mse.indices.get(scope.name, {}).keys():
        yield f"surveys: {unknown('index', name, mse.indices.get(scope.name, {}))}"
    if procedure.assessment is not None and procedure.observation is None:
        yield "an assessment needs an observation of the catches"
    if procedure.assessment is not None and (
        years := scope.unrecorded(scope.first_year, first - 1)
    ):
        yield (
            f"its assessment reads every year's catch, but no fleet has landings_n for "
            f"{listing(years, 6)}; give zeros if nothing was caught, or start the biol later"
        )
    if procedure.rule is not None and scope.name not in mse._regulated:
        yield f"it has a rule, but advice.tac has no TAC of it for {first}, to start from"
    for _, q in walk_quants(procedure.implementation):
        yield from scope.gaps("implementation", q, low=-1)
    for component in (procedure.observation, procedure.assessment, procedure.rule):
        yield from _named(scope, component)


def _catch_problems(scope: Scope, catch: Any, priced: bool) -> Iterator[str]:
    if problems := list(scope.misfit("its slots", catch.catch_q, by_age=True)):
        yield from problems
        return
    yield from scope.gaps("landings_sel", catch.landings_sel, by_age=True, high=1 + 1e-9)
    amounts = ("landings_n", "discards_n", "landings_wt", "discards_wt", "price")
    yield from scope.impossible(catch, **dict.fromkeys(amounts, FINITE))
    if not priced:
        yield from scope.lapsed(catch, "price", by_age=True)
    for ours, theirs in (("landings_n", "n"), ("landings_wt", "wt"), ("discards_wt", "wt")):
        stated, expected = getattr(catch, ours).units, getattr(scope.biol, theirs).units
        if scope.biol.n.shape[0] > 1 and not units.alike(stated, expected):
            yield f"{ours} is in {stated!r}, but the biol's {theirs} is in {expected!r}"


def _money_problems(scope: Scope) -> Iterator[str]:
    """Revenues and costs that would be added up although their stated units differ."""
    fleet, sums = scope.mse.fleets[scope.name], {}
    for _, stock, catch in fleet._catches():
        revenue = units.multiply(catch.price.units, scope.mse.biols[stock]._mass)
        if "/" in catch.price.units and "/" not in revenue:
            sums[f"price times the weight of {stock!r}"] = revenue
    if sums:
        costs = [("fcost", fleet.fcost), *(("vcost", m.vcost) for m in fleet.metiers.values())]
        sums |= {slot: q.units.partition("/")[0].strip() for slot, q in costs}
    if not all(units.alike(one, other) for one in sums.values() for other in sums.values()):
        stated = "; ".join(f"{what} is in {each!r}" for what, each in sums.items() if each)
        yield f"its money must be in one unit, but {stated}"


def _fleet_problems(scope: Scope) -> Iterator[str]:
    mse, fleet = scope.mse, scope.mse.fleets[scope.name]
    if strangers := [stock for stock in fleet.stocks if stock not in mse.biols]:
        for stock in strangers:
            yield f"it catches {stock!r}, but no biol has that name. Stocks: {listing(mse.biols)}."
        return
    if not fleet.metiers:
        yield "it has no metiers"
        return
    if problems := list(scope.misfit("its slots", fleet.effort)):
        yield from problems
        return
    yield from scope.impossible(fleet, effort=FINITE, capacity=np.inf, fcost=FINITE, crewshare=1)
    behaviour = mse._behaviour(scope.name)
    yield from scope.lapsed(fleet, "fcost", "crewshare", *["capacity"] * (not behaviour.capital))
    yield from _money_problems(scope)
    for name, metier in fleet.metiers.items():
        yield from _within(f"metier {name!r}", scope.lapsed(metier, "vcost"))
        yield from _within(f"metier {name!r}", scope.impossible(metier, vcost=FINITE))
    for metier_name, stock, catch in fleet._catches():
        priced = behaviour._price(stock, metier_name) is not None
        found = _catch_problems(Scope(mse, scope.name, stock), catch, priced)
        yield from _within(f"metier {metier_name!r}, stock {stock!r}", found)
    for component in (behaviour.effort, behaviour.costs, behaviour.capital):
        yield from _named(scope, component)
    regulated = [stock for stock in fleet.stocks if stock in mse._regulated]
    yield from _named(scope, behaviour.obligation, rows=regulated)
    listed = () if isinstance(behaviour.discard_overshoot, bool) else behaviour.discard_overshoot
    for stock in sorted({*listed, *behaviour.prices} - set(fleet.stocks)):
        yield unknown("stock that it catches:", stock, fleet.stocks)
    for stock in behaviour.prices.keys() & set(fleet.stocks):
        given, metiers = behaviour.prices[stock], [m for m, s, _ in fleet._catches() if s == stock]
        for name, model in given.items() if isinstance(given, Mapping) else [(metiers[0], given)]:
            if name not in metiers:
                yield f"prices: {unknown(f'metier that catches {stock!r}:', name, metiers)}"
            yield from _wrong_kind(f"the price of {stock!r}", model, protocols.PriceModel)
            yield from _named(Scope(mse, scope.name, stock), model)


def _covariate_problems(mse: "MSE") -> Iterator[str]:
    curves = [m._curve for m in mse.srs.values()] + [m._curve for m in mse.bds.values()]
    used = {name for curve in curves + [e._curve() for e in mse.effects] for name in curve.takes}
    for name, q in mse.covariates.items():
        scope, what = Scope(mse, name), f"covariate {name!r}"
        if not labels.is_default(q.axes[q.dims[0]]) and q.shape[0] > 1:
            yield f"{what} must be a single series, but has {listing(q.labels('quant'))}"
        elif name in used and name not in mse.processes:
            yield from scope.gaps(what, q, low=-np.inf)
        else:
            yield from scope.misfit(what, q)
    for name, process in mse.processes.items():
        yield from _within(f"covariate {name!r}", _named(Scope(mse, name), process))
    for effect in mse.effects:
        if effect.stock not in mse.biols:
            yield f"Effect: {unknown('stock', effect.stock, mse.biols)}"
        else:
            yield from _within(
                f"Effect on {effect.stock!r}", effect.check(Scope(mse, effect.stock))
            )


def problems(mse: "MSE") -> Iterator[str]:
    """Every problem, each with the object, slot and labels that it concerns."""
    if wrong := list(_kind_problems(mse)):
        yield from wrong
        return
    for argument, (_, owners) in _KINDS.items():
        for name in getattr(mse, argument) if owners else ():
            if name not in getattr(mse, owners):
                what = "stock" if owners == "biols" else "fleet"
                yield f"{argument}: {unknown(what, name, getattr(mse, owners))}"
    try:
        count_iterations(mse)
    except FlpyError as error:
        yield str(error)
        return
    for name in mse.biols:
        if hasattr(population := mse._population(name), "stand_in"):
            mse = population.stand_in(mse, name)
        elif mse.biols[name].schedule is not None:
            yield f"stock {name!r}: only the population model Grym reads its schedule"
    for name in mse.biols:
        yield from _within(f"stock {name!r}", _stock_problems(Scope(mse, name)))
    for name in mse.fleets:
        yield from _within(f"fleet {name!r}", _fleet_problems(Scope(mse, name)))
    yield from _within("advice", advice_problems(mse))
    yield from _covariate_problems(mse)
