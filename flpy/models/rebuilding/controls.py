"""A problem's objective, targets and choices, in the terms of the search."""

from typing import TYPE_CHECKING, Any

import numpy as np

from flpy.errors import ModelError, raise_all
from flpy.models.rebuilding.model import HEADING, Model
from flpy.models.rebuilding.parts import Stock
from flpy.numerics.arrays import Array, ratio
from flpy.numerics.rebuilding.climb import Space
from flpy.numerics.rebuilding.objective import Goal, Probe

if TYPE_CHECKING:
    from flpy.models.rebuilding.problem import Problem

MAX_CONTROLS = 1000
_HIGHEST_F = 100.0


def horizon(stock: Stock, problem: "Problem") -> int:
    """The last year whose landings count."""
    return problem.years[-1] if stock.horizon is None else stock.horizon


def target_year(stock: Stock, problem: "Problem") -> int:
    """The last year of fishing before the stock's level is read."""
    return horizon(stock, problem) if stock.target_year is None else stock.target_year


def probe_of(model: Model, name: str, measure: str, year: int) -> Probe:
    """Where to read a stock's level when fishing in `year` is over."""
    season = model.stocks[name].recruitment.spawning_season if measure == "ssb" else 0
    step = (year + 1 - model.years[0]) * model.seasons + season
    return Probe(list(model.stocks).index(name), step, measure == "ssb")


def goal_of(problem: "Problem", model: Model) -> Goal:
    """The objective."""
    stocks = problem.stocks.values()

    def column(name: str, default: Any = None) -> Array:
        values = [getattr(stock, name) for stock in stocks]
        return np.array([[default if value is None else value] for value in values], float)

    return Goal(
        money=problem.objective != "yield",
        counted=1.0 * (np.array(problem.years)[:, None, None] <= column("horizon", np.inf)),
        elasticity=column("elasticity"),
        base_landings=column("base_landings", 1.0),
        smoothing=column("smoothing"),
        desired=column("desired_yield", np.nan),
        cost=model.by_line("cost") * (problem.objective == "profit"),
        probability=problem.probability,
    )


def _profiles(problem: "Problem", model: Model, line: int, allowed: Array) -> list[Array]:
    """For each of a line's controls, the directed F by year that one unit of it gives."""
    if problem.control == "yearly":
        return list(np.eye(len(allowed))[allowed])
    if not allowed.any():
        return []
    if problem.control == "constant":
        return [1.0 * allowed]
    q = model.by_line("catchability")[:, line] * allowed
    return [q / q[allowed].mean()]


def _limits(model: Model, design: Array, lower: Array, problems: list[str]) -> Array:
    """The limits on total F, as rows of coefficients followed by the limit."""
    rows = [np.zeros((0, len(lower) + 1))]
    for name, member in model.stocks.items():
        limited = np.isfinite(member.limit)
        coefficients = np.einsum("yla,ylc->yac", model.total_f(name), design)[limited]
        if (coefficients @ lower > member.limit[limited] + 1e-12).any():
            problems.append(f"stock {name!r}: the fisheries' min_f alone exceeds its max_total_f")
        rows.append(np.column_stack([coefficients, member.limit[limited]])[coefficients.any(1)])
    return np.unique(np.vstack(rows), axis=0)


def space_of(problem: "Problem", model: Model) -> Space:
    """The controls, in an order that does not depend on that of the fisheries."""
    lows, highs = model.by_line("lower"), np.minimum(model.by_line("upper"), _HIGHEST_F)
    problems, controls = [], []
    lines = sorted(enumerate(model.lines), key=lambda line: line[1])
    for rank, (line, (name, _)) in enumerate(lines):
        low, high = lows[:, line], highs[:, line]
        last = max(horizon(problem.stocks[s], problem) for s in model.fisheries[name].takes)
        if problem.control == "yearly":  # with nothing left to gain, fish as little as is allowed
            high = np.where(np.array(problem.years) > last, np.minimum(low, high), high)
        for profile in _profiles(problem, model, line, (high > 0) | (low > 0)):
            bounds = ratio(low, profile).max(), ratio(high, profile, np.inf).min()
            controls.append((line, profile, rank, *bounds))
        if (low > high).any() or any(c[0] == line and c[3] > c[4] for c in controls):
            problems.append(f"fishery {name!r}: no F lies between min_f and max_f (or max_effort)")
    if len(controls) > MAX_CONTROLS:
        raise ModelError(
            f"{HEADING}: it has {len(controls):,} Fs to choose, and at most {MAX_CONTROLS:,} can "
            "be searched; use constant F, or fewer years, fisheries or areas"
        )
    design = np.zeros((*lows.shape, len(controls)))
    for place, (line, profile, *_) in enumerate(controls):
        design[:, line, place] = profile
    ranks, lower, upper = np.array([control[2:] for control in controls]).reshape(-1, 3).T
    limits = _limits(model, design, lower, problems)
    raise_all(ModelError, HEADING, problems)
    return Space(
        design=design,
        line=ranks.astype(int),
        lower=lower,
        upper=upper,
        rows=limits[:, :-1],
        limits=limits[:, -1],
    )
