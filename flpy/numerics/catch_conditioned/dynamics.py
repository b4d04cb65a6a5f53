"""The population through its years, seasons and regions, conditioned on catches."""

from typing import Any, NamedTuple

import numpy as np

from flpy.numerics import baranov, population
from flpy.numerics.catch_conditioned import mortality
from flpy.numerics.catch_conditioned.backend import NUMPY, Backend, mix
from flpy.numerics.catch_conditioned.equilibrium import equilibrium
from flpy.numerics.catch_conditioned.problem import Problem
from flpy.numerics.catch_conditioned.regression import capped_level

SETTLING_PASSES = 200


class History(NamedTuple):
    """One run of the model. Arrays are [..., year, season, ...] unless noted."""

    numbers: Any  # [region, age], after recruitment and movement
    z: Any  # [region, age], as the population suffers it
    fishing: Any  # [region, age]: summed F, or Pope's summed harvest rate
    fraction: Any  # [region, age]: catch per fish and unit of `fishing`
    levels: Any  # [fishery]
    selectivity: Any  # [gear, age]
    log_q: Any  # [fishery]: the regression's catchability, or None
    catch_n: Any  # [fishery, age]
    catch: Any  # [fishery]
    recruits: Any  # [region]
    initial_z: Any  # [..., season, region, age]


def selectivity_at_age(blocks: dict[str, Any], problem: Problem, xp: Any = np) -> Any:
    """Selectivity of each gear; an estimated pattern has a mean of one over ages."""
    _, structure, data = problem
    if structure.pattern is None:
        return data.selectivity
    *shape, size = structure.pattern_basis.shape
    logs = structure.pattern_basis.reshape(-1, size) @ blocks["selectivity"][..., None]
    curves = xp.exp(logs.reshape(*logs.shape[:-2], *shape))
    curves = curves / curves.mean(-1, keepdims=True)
    table = structure.pattern.reshape(-1, structure.pattern.shape[-1]) @ curves
    return data.selectivity * table.reshape(*curves.shape[:-2], *data.selectivity.shape[-4:])


def recruitment(blocks: dict[str, Any], problem: Problem, xp: Any = np) -> Any:
    """Recruits [..., year, season, region]."""
    share = problem.data.recruit_share
    if blocks["distribution"].shape[-1]:
        logits = blocks["distribution"]
        odds = xp.exp(xp.concatenate([xp.zeros_like(logits[..., :1]), logits], -1))
        share = share * odds[..., None, :]
        share = share / share.sum((-2, -1), keepdims=True)
    total = xp.exp(blocks["mean_recruitment"] + blocks["recruitment"])
    return total[..., None, None] * share[..., None, :, :]


def initial_mortality(blocks: dict[str, Any], problem: Problem, xp: Any = np) -> Any:
    """Total mortality of the initial equilibrium: the spline's, or else natural mortality."""
    if problem.form.initial == "exploited":
        return xp.exp((blocks["initial"][..., None, :] * problem.structure.initial_basis).sum(-1))
    return early_mean(problem.data.m, problem)


def early_mean(x: Any, problem: Problem) -> Any:
    """Mean of [..., year, season, region, age] over the years that set the initial state."""
    return x[..., : problem.form.initial_years, :, :, :].mean(-4)


def simulate(
    blocks: dict[str, Any], problem: Problem, backend: Backend = NUMPY, initial_z: Any = None
) -> History:
    """Run the model from its parameters; `initial_z` overrides their initial mortality."""
    xp = backend.xp
    form, structure, data = problem
    fisheries = data.catch.shape[-1]
    region = structure.region[:fisheries]
    selectivity = selectivity_at_age(blocks, problem, xp)
    recruits = recruitment(blocks, problem, xp)
    if initial_z is None:
        initial_z = initial_mortality(blocks, problem, xp)
    first = data.numbers
    if first is None:
        early = recruits[..., min(1, form.initial_years - 1) : form.initial_years, :, :].mean(-3)
        moves = None if data.movement is None else data.movement[..., 0, :, :, :, :]
        first = equilibrium(initial_z, moves, early, form.plusgroup, backend)

    log_q = given = None
    if data.design is not None:
        coefficients = mix(structure.group, blocks["catchability"])
        log_q = (data.design * coefficients[..., None, None, :, :]).sum(-1)
        log_level = data.predicted * (log_q + data.log_effort)
        if form.method == "catch-errors":
            given = data.predicted * xp.exp(log_level + blocks["effort_deviations"])
        else:
            given = data.predicted * capped_level(log_level, xp)

    selected, weight = selectivity[..., :fisheries, :], data.weight[..., :fisheries, :]
    numbers, levels = _run(problem, first, recruits, selected, weight, given, backend)
    fishing = mortality.by_region(levels, selected, region)
    if form.method == "pope":
        fraction = mortality.pope_fraction(fishing, data.m, xp)
    else:
        fraction = mortality.caught_fraction(data.m + fishing, structure.z_max, xp)
    catch_n = levels[..., None] * selected * mix(region, numbers * fraction)
    z = _total_mortality(problem, fishing, data.m, xp)
    catches = catch_n, (catch_n * weight).sum(-1)
    rates = z, fishing, fraction, levels, selectivity, log_q
    return History(numbers, *rates, *catches, recruits, initial_z)


def settle(blocks: dict[str, Any], problem: Problem, initial_z: Any) -> tuple[History, Any]:
    """Iterate the initial mortality until it is the mortality that the run then realises.

    Returns the run and, by iteration, whether it settled within `SETTLING_PASSES`.
    """
    going = np.zeros(len(blocks["recruitment"]), bool)
    if problem.form.initial != "exploited":
        return simulate(blocks, problem), ~going
    early, years = _first_years(problem), problem.form.initial_years
    cut = {name: blocks[name][:, :years] for name in ("recruitment", "effort_deviations")}
    for _ in range(SETTLING_PASSES):
        realised = early_mean(simulate(blocks | cut, early, initial_z=initial_z).z, problem)
        going = np.abs(np.exp(-realised) - np.exp(-initial_z)).max((-3, -2, -1)) > 1e-9
        if not going.any():
            break
        initial_z = np.where(going[:, None, None, None], realised, initial_z)
    return simulate(blocks, problem, initial_z=initial_z), ~going


def _first_years(problem: Problem) -> Problem:
    years = slice(problem.form.initial_years)
    pattern = problem.structure.pattern
    cut = {
        name: x[:, years]
        for name, x in problem.data._asdict().items()
        if x is not None and name not in ("recruit_share", "numbers")
    }
    structure = problem.structure._replace(pattern=None if pattern is None else pattern[years])
    return Problem(problem.form, structure, problem.data._replace(**cut))


def _total_mortality(problem: Problem, fishing: Any, m: Any, xp: Any) -> Any:
    if problem.form.method == "pope":
        return mortality.pope_mortality(fishing, m, xp)
    return mortality.limited_mortality(m + fishing, problem.structure.z_max, xp)


def _run(
    problem: Problem,
    first: Any,
    recruits: Any,
    selectivity: Any,
    weight: Any,
    given: Any,
    backend: Backend,
) -> tuple[Any, Any]:
    """Step through the periods; returns the numbers at their starts and the levels."""
    xp = backend.xp
    form, structure, data = problem
    years, seasons, _, ages = data.m.shape[-4:]
    fisheries = data.catch.shape[-1]
    region = structure.region[:fisheries]
    youngest = np.eye(1, ages)[0]

    def period(state: tuple[Any, Any], inputs: tuple[Any, ...]) -> tuple[Any, tuple[Any, Any]]:
        numbers, past = state
        m, new, moves, selected, w, catch, levels, repeated, year_ends = inputs
        numbers = numbers + new[..., None] * youngest
        if moves is not None:
            numbers = (xp.moveaxis(moves, -3, -1) * numbers[..., None, :, :]).sum(-2)
        if repeated is not None:
            levels = repeated * past[0] + (0.0 if levels is None else levels)
        if form.method != "catch-errors":
            if form.method == "pope":
                solved = mortality.pope_levels(numbers, m, selected, w, catch, region, xp)
            else:
                other = m if levels is None else m + mortality.by_region(levels, selected, region)
                solved = mortality.baranov_levels(
                    numbers, other, selected, w, catch, region, structure.z_max, backend
                )
            levels = solved if levels is None else solved + levels
        z = _total_mortality(problem, mortality.by_region(levels, selected, region), m, xp)
        left = baranov.survivors(numbers, z, xp)
        aged = xp.moveaxis(
            population.advance(xp.moveaxis(left, -1, 0), 0.0, form.plusgroup, xp), 0, -1
        )
        left = aged if year_ends is None else xp.where(year_ends, aged, left)
        return (left, () if repeated is None else (*past[1:], levels)), (numbers, levels)

    def by_period(x: Any, inner: int) -> Any:
        if x is None:
            return None
        flat = x.reshape(*x.shape[: -inner - 2], years * seasons, *x.shape[-inner:])
        return xp.moveaxis(flat, -inner - 1, 0)

    inputs = (
        by_period(data.m, 2),
        by_period(recruits, 1),
        by_period(data.movement, 3),
        by_period(selectivity, 2),
        by_period(weight, 2),
        by_period(data.catch, 1),
        by_period(given, 1),
        by_period(data.repeated, 1),
        None if seasons == 1 else np.arange(1, years * seasons + 1) % seasons == 0,
    )
    past = () if data.repeated is None else (xp.zeros(fisheries),) * seasons
    _, (numbers, levels) = backend.scan(period, (first, past), inputs)
    numbers, levels = xp.moveaxis(numbers, 0, -3), xp.moveaxis(levels, 0, -2)
    return (
        numbers.reshape(*numbers.shape[:-3], years, seasons, -1, ages),
        levels.reshape(*levels.shape[:-2], years, seasons, fisheries),
    )
