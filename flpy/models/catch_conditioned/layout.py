"""Lay the plain arrays of a stock, its fisheries and its surveys out as one problem."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from flpy.models.catch_conditioned.settings import Selectivity, Settings
from flpy.numerics.arrays import Array, ratio
from flpy.numerics.catch_conditioned import regression
from flpy.numerics.catch_conditioned.equilibrium import spline_basis
from flpy.numerics.catch_conditioned.objective import VAGUE
from flpy.numerics.catch_conditioned.problem import Data, Form, Problem, Structure

#: Weight on the deviation of an incident without effort, which is left almost free.
_UNKNOWN_EFFORT = 0.01


class Gear(NamedTuple):
    """A fishery (it has a catch) or a survey. Arrays are [iter, year, season(, age or class)].

    NaN marks what is missing. The index, `observed`, has one column or one for each of
    `index_ages`.
    """

    name: str
    selectivity: Selectivity | Array
    weight: Array
    region: int = 0
    catch: Array | None = None
    effort: Array | None = None
    group: str | None = None
    degree: int = 0
    seasonal: bool = False
    age_counts: Array | None = None
    length_counts: Array | None = None
    observed: Array | None = None
    index_ages: tuple[int, ...] | None = None  # positions
    variance: Array | None = None
    sigma: float | None = None
    additive: bool = False
    timing: float = 0.5

    def until(self, years: int) -> "Gear":
        """The gear with nothing caught or observed after its first `years` years."""
        changes: dict[str, Any] = {}
        for name in ("catch", "effort", "age_counts", "length_counts", "observed"):
            if (x := getattr(self, name)) is not None:
                changes[name] = x.copy()
                changes[name][:, years:] = 0.0 if name == "catch" else np.nan
        return self._replace(**changes)


class Population(NamedTuple):
    """The stock's side of `Data`, with its labels."""

    ages: Sequence[int]
    years: Sequence[int]
    plusgroup: bool
    m: Array
    recruit_share: Array
    estimate_distribution: bool = False
    movement: Array | None = None
    numbers: Array | None = None
    length_key: Array | None = None


class Layout(NamedTuple):
    """A problem, with the names of its parts."""

    problem: Problem
    gears: list[str]
    groups: list[str]  # of the regression
    series: list[tuple[str, int | None]]  # survey and position of the age
    selectivity: list[str]  # of each parameter


def lay_out(
    stock: Population, gears: Sequence[Gear], settings: Settings, repeats: bool = False
) -> Layout:
    """Build the problem. With `repeats`, a catch missing without effort takes last year's level."""
    gears = sorted(gears, key=lambda gear: (gear.catch is None, gear.name))
    fisheries = [gear for gear in gears if gear.catch is not None]
    years, seasons, regions, ages = stock.m.shape[1:]
    patterns, names = _patterns(stock, gears)
    groups, fishing, effort = _fishing(fisheries, settings, repeats)
    series, indices, surveyed = _indices(gears, ages)
    fixed = [1.0 if isinstance(g.selectivity, Selectivity) else g.selectivity for g in gears]
    student, errors = settings.likelihood == "student", settings.method == "catch-errors"
    shape = settings.student_df if student else settings.regression_scale
    nodes = min(settings.initial_nodes, ages) if settings.initial == "exploited" else 0

    structure: dict[str, Any] = dict.fromkeys(Structure._fields) | patterns | effort | surveyed
    for name in ["z_max", "z_penalty", "recruitment_sd", "initial_penalty", "node_penalty"]:
        structure[name] = float(getattr(settings, name))
    structure |= {
        "z_threshold": float(settings.z_max * settings.z_fraction),
        "catch_penalty": float(settings.catch_penalty),
        "least_sigma": float(settings.least_sigma),
        "regression_sigma": settings.regression_sigma and float(settings.regression_sigma),
        "regression_shape": shape and float(shape),
        "region": np.eye(regions)[[gear.region for gear in gears]],
        "initial_basis": spline_basis(nodes, ages) if nodes else None,
        "timing": np.array([gear.timing for gear in gears], float),
    }
    data = dict.fromkeys(Data._fields) | fishing | indices
    data |= {name: getattr(stock, name) for name in Population._fields if name in Data._fields}
    data["weight"] = _stack([gear.weight for gear in gears], (years, seasons, ages))
    data["selectivity"] = _stack(fixed, (years, seasons, ages))
    data["age_counts"], data["age_seen"] = _counts([gear.age_counts for gear in gears])
    data["length_counts"], data["length_seen"] = _counts([gear.length_counts for gear in gears])
    shapes = (
        (1,),
        (years,),
        (regions - 1 if stock.estimate_distribution else 0,),
        (len(names),),
        (seasons, regions, nodes),
        effort["coefficient_penalty"].shape if groups else (0, 0),
        (len(groups) if shape is None and not errors else 0,),
        (years, seasons, len(fisheries) if errors else 0),
    )
    early = min(settings.initial_years, years)
    form = Form(
        settings.method, settings.initial, early, settings.likelihood, stock.plusgroup, shapes
    )
    problem = Problem(form, Structure(**structure), Data(**data))
    return Layout(problem, [gear.name for gear in gears], groups, series, names)


def _stack(arrays: Sequence[Any], shape: tuple[int, ...]) -> Array:
    """Join the gears' arrays on a new axis after the season."""
    return np.stack(np.broadcast_arrays(np.empty((1, *shape)), *arrays)[1:], 3, dtype=float)


def _counts(samples: Sequence[Array | None]) -> tuple[Array | None, Array | None]:
    given = [x for x in samples if x is not None]
    if not given:
        return None, None
    counts = _stack([np.nan if x is None else x for x in samples], given[0].shape[1:])
    seen = np.isfinite(counts)
    counts = np.where(seen, counts, 0.0)
    return counts, 1.0 * (seen & (counts.sum(-1, keepdims=True) > 0))


def _patterns(stock: Population, gears: Sequence[Gear]) -> tuple[dict[str, Any], list[str]]:
    """The selectivity patterns to estimate. The first pattern is flat, for the fixed gears."""
    from scipy.linalg import block_diag

    years, seasons, _, ages = stock.m.shape[1:]
    chosen = np.zeros((years, seasons, len(gears)), int)
    first: dict[tuple[bool, str], int] = {}
    bases, precisions, names = [np.zeros((ages, 0))], [np.zeros((0, 0))], []
    for i, gear in enumerate(gears):
        rule = gear.selectivity
        if not isinstance(rule, Selectivity):
            continue
        owner = rule.group is None, rule.group or gear.name
        starts = sorted(set(rule.blocks)) or (list(stock.years[1:]) if rule.drift else [])
        parts = [f" from {year}" for year in (stock.years[0], *starts)] if starts else [""]
        within = seasons if rule.seasonal else 1
        if rule.seasonal:
            parts = [f"{part} season {s + 1}" for part in parts for s in range(seasons)]
        if owner not in first:
            first[owner] = len(bases)
            basis = _selectivity_basis(rule, list(stock.ages))
            bases += [basis] * len(parts)
            precisions.append(_selectivity_precision(rule, basis, len(starts) + 1, within))
            nodes = range(1, basis.shape[1] + 1)
            names += [f"{owner[1]}{part} node {node}" for part in parts for node in nodes]
        block = np.searchsorted(starts, stock.years, "right")[:, None]
        chosen[..., i] = first[owner] + block * within + np.arange(within)
    if not names:
        return {}, []
    return {
        "pattern": np.eye(len(bases))[chosen],
        "pattern_basis": block_diag(*bases).reshape(len(bases), ages, -1),
        "pattern_precision": block_diag(*precisions),
    }, names


def _selectivity_basis(rule: Selectivity, ages: list[int]) -> Array:
    """Log selectivity at age from every node but the last, which is zero."""
    default = len(ages) - (len(ages) > 2)
    varying = default if rule.flat_from is None else ages.index(rule.flat_from) + 1
    basis = spline_basis(min(rule.nodes or varying, varying), varying)
    return basis[np.minimum(np.arange(len(ages)), varying - 1), :-1]


def _selectivity_precision(rule: Selectivity, basis: Array, blocks: int, seasons: int) -> Array:
    """Of the normal prior on the nodes of all of a rule's patterns: smoothness, and drift."""
    bends, size = np.diff(basis, 2, axis=0), basis.shape[1]
    each = rule.smoothing * bends.T @ bends + VAGUE * np.eye(size)
    if rule.drift is None:
        return np.kron(np.eye(blocks * seasons), each)
    # Every node walks alike, the last too; what they do together belongs to the level.
    steps, apart = np.diff(np.eye(blocks), axis=0), np.eye(size) - 1 / (size + 1)
    walk = np.kron(np.kron(steps.T @ steps, np.eye(seasons)), apart) / rule.drift**2
    return walk + np.kron(np.eye(blocks * seasons), each) / blocks


def _fishing(
    fisheries: Sequence[Gear], settings: Settings, repeats: bool
) -> tuple[list[str], dict[str, Any], dict[str, Any]]:
    """Catches, and the regression on effort: its groups and its parts of data and structure."""
    errors = settings.method == "catch-errors"
    shape = np.asarray(fisheries[0].catch).shape[1:]
    catch = _stack([gear.catch for gear in fisheries], shape)
    effort = _stack([np.nan if gear.effort is None else gear.effort for gear in fisheries], shape)
    catch, effort = np.broadcast_arrays(catch, effort)
    known, worked = np.isfinite(catch), effort > 0
    incident = worked | (catch > 0) if errors else worked
    data = {
        "catch": np.where(known, catch, 0.0),
        "known": 1.0 * known,
        "repeated": 1.0 * (~known & np.isnan(effort)) if repeats else None,
    }
    owners = [
        (gear.group or gear.name) if errors or gear.effort is not None else None
        for gear in fisheries
    ]
    groups = sorted({owner for owner in owners if owner is not None})
    if not groups:
        return [], data, {}
    member = np.array([[owner == group for group in groups] for owner in owners], float)
    same = member @ member.T
    effort = np.where(worked, effort, 0.0)
    mean = ratio(effort.sum((1, 2)) @ same, worked.sum((1, 2)) @ same)
    effort = np.where(worked, ratio(effort, mean[:, None, None]), 1.0)
    weight = settings.deviation_penalty * (np.sqrt(0.01 + effort) ** settings.deviations_by_effort)
    design, penalty = _design(fisheries, member, incident, incident & known)
    data |= {
        "predicted": 1.0 * (incident if errors else incident & ~known),
        "regressed": 1.0 * (incident & known),
        "log_effort": np.log(effort),
        "design": design,
        "deviation_weight": np.where(worked, weight, _UNKNOWN_EFFORT) if errors else None,
    }
    return (
        groups,
        data,
        {"group": member, "coefficient_penalty": settings.coefficient_penalty * penalty},
    )


def _design(
    fisheries: Sequence[Gear], member: Array, incident: Array, rows: Array
) -> tuple[Array, Array]:
    """The orthonormal design [iter, year, season, fishery, column], and its penalised columns."""
    iters, years, seasons, count = incident.shape
    time = (np.arange(years * seasons) + 0.5) / seasons
    width = max(1 + 2 * gear.seasonal + gear.degree for gear in fisheries)
    design = np.zeros((iters, count, len(time), width))
    penalty = np.zeros((member.shape[1], width))
    incident, rows = (x.reshape(iters, -1, count).swapaxes(1, 2) for x in (incident, rows))
    for group, members in enumerate(member.T > 0):
        gear = fisheries[members.argmax()]
        x = regression.terms(time, incident[:, members], gear.degree, gear.seasonal)
        columns = x.shape[-1]
        q = regression.orthonormal(
            x.reshape(iters, -1, columns), rows[:, members].reshape(iters, -1)
        )
        design[:, members, :, :columns] = q.reshape(x.shape)
        penalty[group, 2 + 2 * gear.seasonal : columns] = members.sum()
    return design.swapaxes(1, 2).reshape(iters, years, seasons, count, width), penalty


def _indices(
    gears: Sequence[Gear], ages: int
) -> tuple[list[tuple[str, int | None]], dict[str, Any], dict[str, Any]]:
    """One series for each aggregated index, and for each age of an index at age."""
    values, variances, series = [], [], []
    for i, gear in enumerate(gears):
        if gear.observed is None:
            continue
        seen = gear.observed > 0
        variance = np.where(seen, 1.0 if gear.variance is None else gear.variance, 0.0)
        mean = ratio(variance.sum((1, 2, 3), keepdims=True), seen.sum((1, 2, 3), keepdims=True))
        variance = np.where(seen, ratio(variance, 1.0 if gear.additive else mean), 1.0)
        for column, age in enumerate(gear.index_ages or [None]):
            values.append(gear.observed[..., column])
            variances.append(variance[..., column])
            series.append((i, gear, age))
    if not series:
        return [], {}, {}
    index = _stack(values, values[0].shape[1:])
    counted = np.zeros((len(series), len(gears), ages))
    for j, (i, _, age) in enumerate(series):
        counted[j, i, slice(None) if age is None else age] = 1.0

    def same(keys: list[Any]) -> Array:
        return np.array([[a == b for a in keys] for b in keys], float)

    owners = [(gear.group is None, gear.group or gear.name) for _, gear, _ in series]
    data = {
        "log_index": np.log(np.where(index > 0, index, 1.0)),
        "index_seen": 1.0 * (index > 0),
        "index_variance": _stack(variances, values[0].shape[1:]),
    }
    structure = {
        "series": counted,
        "same_q": same([(owner, s[2]) for owner, s in zip(owners, series, strict=True)]),
        "same_sigma": same([(owner, s[1].sigma) for owner, s in zip(owners, series, strict=True)]),
        "sigma": np.array([gear.sigma or 0.0 for _, gear, _ in series], float),
        "additive": np.array([gear.additive for _, gear, _ in series]),
    }
    return [(gear.name, age) for _, gear, age in series], data, structure
