"""A problem's objective, targets and choices, in the terms of the search."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from flpy.errors import ModelError, listing, raise_all
from flpy.models.rebuilding.frame import AREA
from flpy.models.rebuilding.model import HEADING, Model
from flpy.models.rebuilding.parts import Stock
from flpy.numerics.arrays import Array, ratio
from flpy.numerics.rebuilding.climb import Space
from flpy.numerics.rebuilding.linear import conflict, nearest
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


def _bound_problems(model: Model, name: str, least: Array, most: Array) -> Iterator[str]:
    """A stock's bounds that lie outside the total F [year, area] that its fisheries can give."""
    member = model.stocks[name]
    for wrong, cause in [
        (member.floor > member.limit, "its min_total_f exceeds its max_total_f"),
        (least > member.limit + 1e-12, "the fisheries' min_f alone exceeds its max_total_f"),
        (
            most < member.floor - 1e-12,
            "the fisheries' max_f, max_effort and closures keep its total F below its min_total_f",
        ),
    ]:
        if wrong.any():
            years = np.array(model.years[:-1])[wrong.any(1)].tolist()
            areas = f", area {listing(member.axes[AREA][wrong.any(0)])}" * (wrong.shape[1] > 1)
            yield f"stock {name!r}: {cause} in {listing(years)}{areas}"


def _limits(
    model: Model, design: Array, lower: Array, upper: Array, problems: list[str]
) -> tuple[Array, Array]:
    """The bounds on total F, as rows of coefficients followed by the limit, and their names.

    A floor is a limit on minus the total F.
    """
    rows, names = [], []
    for name, member in model.stocks.items():
        total = np.einsum("yla,ylc->yac", model.total_f(name), design)
        problems += _bound_problems(model, name, total @ lower, total @ upper)
        for key, sign, bound, given in [
            ("max_total_f", 1, member.limit, np.isfinite(member.limit)),
            ("min_total_f", -1, member.floor, member.floor > 0),
        ]:
            used = given & total.any(-1)
            rows.append(sign * np.column_stack([total[used], bound[used]]))
            names += [f"the {key} of {name!r} in {model.years[y]}" for y in np.nonzero(used)[0]]
    limits, places = np.unique(np.vstack(rows), axis=0, return_index=True)
    return limits, np.array(names, object)[places]


def _ever_needed(model: Model) -> Array:
    """[year, line]: the directed F with which a line alone meets the floor of all it catches."""
    each = [ratio(m.floor[:, None], model.total_f(name)).max(2) for name, m in model.stocks.items()]
    return np.max(each, axis=0)


def space_of(problem: "Problem", model: Model) -> Space:
    """The controls, in an order that does not depend on that of the fisheries."""
    lows, highs = model.by_line("lower"), np.minimum(model.by_line("upper"), _HIGHEST_F)
    problems, controls = [], []
    idle = np.minimum(np.maximum(lows, _ever_needed(model)), highs)
    lines = sorted(enumerate(model.lines), key=lambda line: line[1])
    for rank, (line, (name, _)) in enumerate(lines):
        low, high = lows[:, line], highs[:, line]
        last = max(horizon(problem.stocks[s], problem) for s in model.fisheries[name].takes)
        if problem.control == "yearly":  # with nothing left to gain, fish as little as is allowed
            high = np.where(np.array(problem.years) > last, idle[:, line], high)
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
    table, names = _limits(model, design, lower, upper, problems)
    raise_all(ModelError, HEADING, problems)
    rows, limits = table[:, :-1], table[:, -1]
    if (least := nearest(lower, rows, limits, lower, upper)) is None:
        clashing = sorted(set(names[conflict(rows, limits, lower, upper)]))
        raise ModelError(
            f"{HEADING}: with this bycatch, control and bounds on directed F, these cannot be met "
            f"together: {'; '.join(clashing)}"
        )
    return Space(
        design=design,
        line=ranks.astype(int),
        lower=lower,
        upper=upper,
        rows=rows,
        limits=limits,
        least=least,
    )
