"""What can be wrong with an assessment besides its labels and values."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from flpy.classes import units
from flpy.classes.stock import FLStock
from flpy.errors import listing
from flpy.models.catch_conditioned import plain
from flpy.models.catch_conditioned.gears import Fishery, Survey
from flpy.models.catch_conditioned.layout import Gear
from flpy.models.catch_conditioned.settings import Selectivity
from flpy.models.execution.inputs import count_iterations, cut_inputs

if TYPE_CHECKING:
    from flpy.models.catch_conditioned.assessment import Assessment

_ITERATIONS_AT_ONCE = 200


def of_parts(model: "Assessment") -> Iterator[str]:
    """Problems that keep the data from being read at all."""
    if not isinstance(model.stock, FLStock):
        yield f"stock must be an FLStock or FLBiol, not {type(model.stock).__name__}."
        return
    for axis in ("quant", "year"):
        found = model.stock.m.labels(axis)
        if not isinstance(found[0], int) or found != list(range(found[0], found[0] + len(found))):
            name = "age" if axis == "quant" else axis
            yield f"the stock's {name}s must be consecutive whole numbers, not {listing(found)}."
    if not model.fisheries:
        yield "there must be at least one fishery."
    for kind, sources in ((Fishery, model.fisheries), (Survey, model.surveys)):
        for name, source in sources.items():
            if not isinstance(source, kind):
                yield f"{name!r} must be a {kind.__name__}, not {type(source).__name__}."
    for name in model.fisheries.keys() & model.surveys.keys():
        yield f"{name!r} names both a fishery and a survey."


def blocks(model: "Assessment") -> Iterator[plain.Plain]:
    """The model's plain arrays, a few iterations at a time."""
    count = count_iterations(model)
    for first in range(0, count, _ITERATIONS_AT_ONCE):
        some = np.arange(first, min(count, first + _ITERATIONS_AT_ONCE))
        yield plain.read(cut_inputs(model, some.repeat(2) if len(some) == 1 else some))


def of_data(model: "Assessment", guessed: dict[str, set[int]]) -> Iterator[str]:
    """Problems with the data and how they are grouped.

    `guessed` gathers, by fishery, the years in which a catch is missing without effort.
    """
    for found in blocks(model):
        yield from found.problems
        yield from _missing_catches(found.gears, found.population.years, guessed)
        for gear in found.gears:
            if gear.observed is not None and not (gear.observed > 0).any():
                yield f"the index of {gear.name!r} has no positive value in the stock's years."
    rules = {gear.name: gear.selectivity for gear in found.gears}
    yield from selectivity_problems(rules, found.population.ages, found.population.years)
    yield from _groups(model)
    for name, source in (model.fisheries | model.surveys).items():
        own, stocks = plain.weight_of(source, model).units, model.stock.stock_wt.units
        if not units.alike(own, stocks):
            yield f"the weight of {name!r} is in {own!r}, but the stock's is in {stocks!r}."
    for name, fishery in model.fisheries.items():
        shaped = fishery.degree or fishery.seasonal or fishery.group is not None
        if shaped and fishery.effort is None and model.settings.method != "catch-errors":
            yield f"{name!r} has a degree, seasonal or group, which need its effort."


def for_fitting(gears: Sequence[Gear]) -> Iterator[str]:
    """Parameters that no data would inform."""
    sampled = [g for g in gears if g.age_counts is not None or g.length_counts is not None]
    if not sampled and all(g.observed is None and g.effort is None for g in gears):
        yield "catches alone do not tell the stock's size: add a survey, effort or compositions."
    shared = {g.selectivity.group for g in sampled if isinstance(g.selectivity, Selectivity)}
    for gear in gears:
        rule = gear.selectivity
        informed = any(gear is other for other in sampled)
        if isinstance(rule, Selectivity) and not informed and rule.group not in shared - {None}:
            yield (
                f"the selectivity of {gear.name!r} cannot be estimated without age or length "
                "compositions. Give it as a quant, or put it in the group of one that has them."
            )


def selectivity_problems(
    given: Mapping[str, Any], ages: Sequence[int], years: Sequence[int]
) -> Iterator[str]:
    """Rules for estimating selectivity that do not suit the stock, or each other."""
    rules = {name: rule for name, rule in given.items() if isinstance(rule, Selectivity)}
    for name, rule in rules.items():
        what = f"the selectivity of {name!r}"
        if rule.flat_from is not None and rule.flat_from not in ages:
            yield f"{what} is flat from age {rule.flat_from}; the ages are {listing(ages)}."
        if outside := [year for year in rule.blocks if year not in years[1:]]:
            later = listing(years[1:])
            yield f"{what} has a block from {listing(outside)}; blocks can start in {later}."
    yield from _differing("selectivity group", rules, "settings", lambda rule: rule)


def _groups(model: "Assessment") -> Iterator[str]:
    yield from _differing(
        "fishery group", model.fisheries, "degree or seasonal", lambda f: (f.degree, f.seasonal)
    )
    mixed = "basis: it mixes numbers and biomass"
    yield from _differing("survey group", model.surveys, mixed, lambda survey: survey.basis)
    yield from _differing(
        "survey group", model.surveys, "having ages", lambda s: s.index.labels("quant") == ["all"]
    )


def _differing(kind: str, members: Any, what: str, key: Callable[[Any], Any]) -> Iterator[str]:
    for group in sorted({member.group for member in members.values()} - {None}):
        names = sorted(name for name, member in members.items() if member.group == group)
        if any(key(members[name]) != key(members[names[0]]) for name in names):
            yield f"{kind} {group!r} ({listing(names)}) differs in {what}."


def _missing_catches(
    gears: Sequence[Gear], years: Sequence[int], guessed: dict[str, set[int]]
) -> Iterator[str]:
    fished = [gear for gear in gears if gear.catch is not None]
    arrays = {
        gear.name: np.broadcast_arrays(gear.catch, np.nan if gear.effort is None else gear.effort)  # type: ignore[arg-type]
        for gear in fished
    }
    for gear in fished:
        catch, effort = arrays[gear.name]
        lost = (np.isnan(catch) & np.isnan(effort)).any((0, 2))
        if lost.any():
            guessed.setdefault(gear.name, set()).update(np.array(years)[lost].tolist())
        if lost[0]:
            yield (
                f"the catch of {gear.name!r} is missing in the first year, {years[0]}, with no "
                "effort to predict it from. Give the effort, or zero for no fishing."
            )
        peers = [g for g in fished if g is gear or (g.group is not None and g.group == gear.group)]
        rows = sum(((arrays[g.name][0] > 0) & (arrays[g.name][1] > 0)).any((1, 2)) for g in peers)
        if ((np.isnan(catch) & (effort > 0)).any((1, 2)) & (rows == 0)).any():
            yield f"missing catches of {gear.name!r} cannot be predicted: no catch has effort."
