"""The function that a fit minimises: likelihoods and penalties."""

from typing import Any, NamedTuple

from flpy.numerics import baranov
from flpy.numerics.catch_conditioned import mortality, observations, regression
from flpy.numerics.catch_conditioned.backend import NUMPY, Backend, mix
from flpy.numerics.catch_conditioned.dynamics import History, early_mean, simulate
from flpy.numerics.catch_conditioned.equilibrium import EXTRA_MORTALITY
from flpy.numerics.catch_conditioned.problem import Problem

#: A normal prior of this precision keeps parameters finite where no data bear on them.
VAGUE = 0.01
_POPE_PENALTY = 100.0


class Comparison(NamedTuple):
    """A run against its data. Time is one axis in `surveyed` and `level_residuals`."""

    terms: dict[str, Any]
    vulnerable: Any  # [..., year, season, series]
    surveyed: observations.IndexFit | None
    ages: Any  # predicted proportions
    lengths: Any
    level_residuals: Any
    level_sigma: Any  # [..., group]


def objective(vector: Any, problem: Problem, backend: Backend = NUMPY) -> Any:
    """Penalised negative log-likelihood of the parameters `vector`."""
    blocks = problem.form.unpack(vector)
    return sum(compare(blocks, simulate(blocks, problem, backend), problem, backend).terms.values())


def compare(
    blocks: dict[str, Any], run: History, problem: Problem, backend: Backend = NUMPY
) -> Comparison:
    """Predict each kind of observation from a run, and score it."""
    xp = backend.xp
    _, structure, data = problem
    terms = {}
    sampled = _sampled(run, problem, xp)
    vulnerable = index = ages = lengths = residuals = sigma = None
    if data.log_index is not None:
        counted = (sampled * data.weight).reshape(*sampled.shape[:-2], -1)
        vulnerable = counted @ structure.series.reshape(len(structure.series), -1).T + 1e-100
        index = observations.index_likelihood(
            _by_time(data.log_index - xp.log(vulnerable)),
            _by_time(data.index_seen),
            _by_time(data.index_variance),
            structure.same_q,
            structure.same_sigma,
            structure.sigma,
            structure.additive,
            structure.least_sigma,
            xp,
        )
        terms["indices"] = index.likelihood.sum(-1)
    if data.age_counts is not None:
        ages = observations.proportions(sampled, data.age_seen)
        fit = observations.composition_likelihood(data.age_counts, ages, xp)
        terms["age compositions"] = fit.sum((-3, -2, -1))
    if data.length_counts is not None:
        lengths = observations.proportions(sampled @ data.length_key, data.length_seen)
        fit = observations.composition_likelihood(data.length_counts, lengths, xp)
        terms["length compositions"] = fit.sum((-3, -2, -1))
    if problem.form.method == "catch-errors":
        terms |= _catch_errors(blocks, run, problem, xp)
    elif data.design is not None:
        log_level = xp.log(run.levels + regression.LEVEL_OFFSET)
        residuals = _by_time(data.regressed * (log_level - data.log_effort - run.log_q))
        fit, sigma = regression.regression_likelihood(
            problem.form.likelihood,
            residuals,
            _by_time(data.regressed),
            structure.group,
            regression_shape(blocks, problem, xp),
            structure.regression_sigma,
            backend,
        )
        terms["effort regression"] = fit.sum(-1)
    terms |= _penalties(blocks, run, problem, xp)
    return Comparison(terms, vulnerable, index, ages, lengths, residuals, sigma)


def regression_shape(blocks: dict[str, Any], problem: Problem, xp: Any) -> Any:
    """The scale α of each group of fisheries, or its degrees of freedom."""
    if problem.structure.regression_shape is not None:
        return problem.structure.regression_shape * xp.ones(problem.structure.group.shape[-1])
    student = problem.form.likelihood == "student"
    bounds = regression.LOG_DF_BOUNDS if student else regression.LOG_SCALE_BOUNDS
    return regression.bounded(blocks["regression_shape"], bounds, xp)


def _by_time(x: Any) -> Any:
    return x.reshape(*x.shape[:-3], -1, x.shape[-1])


def _sampled(run: History, problem: Problem, xp: Any) -> Any:
    """Numbers that each gear meets: a fishery's catch per level, a survey's at its time."""
    fisheries = run.levels.shape[-1]
    region, timing = problem.structure.region, problem.structure.timing[fisheries:, None]
    met = [mix(region[:fisheries], run.numbers * run.fraction)]
    if len(timing):
        numbers, z = mix(region[fisheries:], run.numbers), mix(region[fisheries:], run.z)
        met.append(baranov.survivors(numbers, timing * z, xp))
    return run.selectivity * xp.concatenate(met, -2)


def _catch_errors(
    blocks: dict[str, Any], run: History, problem: Problem, xp: Any
) -> dict[str, Any]:
    data, deviations = problem.data, blocks["effort_deviations"]
    misfit = data.known * (xp.log1p(run.catch) - xp.log1p(data.catch)) ** 2
    penalty = regression.deviation_penalty(deviations, data.deviation_weight, xp)
    penalty = xp.where(data.predicted > 0, penalty, deviations**2)
    return {
        "catches": problem.structure.catch_penalty * misfit.sum((-3, -2, -1)),
        "effort deviations": penalty.sum((-3, -2, -1)),
    }


def _penalties(blocks: dict[str, Any], run: History, problem: Problem, xp: Any) -> dict[str, Any]:
    form, structure, data = problem
    terms = {"recruitment": ((blocks["recruitment"] / structure.recruitment_sd) ** 2).sum(-1) / 2}
    if form.method == "pope":
        excess = _POPE_PENALTY * mortality.excess_squared(
            run.fishing, mortality.HARVEST_PENALISED, xp
        )
    else:
        z = data.m + run.fishing
        excess = structure.z_penalty * mortality.excess_squared(z, structure.z_threshold, xp)
    terms["high mortality"] = excess.sum((-4, -3, -2, -1))
    if form.initial == "exploited":
        realised, assumed = (
            baranov.survivors(1.0, z + EXTRA_MORTALITY, xp)
            for z in (early_mean(run.z, problem), run.initial_z)
        )
        nodes = blocks["initial"]
        misfit = structure.initial_penalty * (realised - assumed) ** 2
        terms["initial survival"] = misfit.sum((-3, -2, -1))
        if nodes.shape[-1] > 4:
            centred = nodes - xp.log(xp.exp(nodes).mean(-1, keepdims=True))
            terms["initial nodes"] = structure.node_penalty * (centred[..., -5:] ** 2).sum(
                (-3, -2, -1)
            )
    if structure.pattern is not None:
        x = blocks["selectivity"]
        rough = x[..., None] * (structure.pattern_precision @ x[..., None])
        terms["selectivity"] = rough.sum((-2, -1)) / 2
    if data.design is not None:
        squares = blocks["catchability"] ** 2
        terms["coefficients"] = (structure.coefficient_penalty * squares).sum((-2, -1))
        # Coefficients of columns that were dropped from the design stay at zero.
        used = mix(
            structure.group.T, ((data.regressed[..., None] * data.design) ** 2).sum((-4, -3))
        )
        terms["coefficients"] += (squares * (used < 0.5)).sum((-2, -1))
    loose = (blocks["distribution"] ** 2).sum(-1) + (blocks["regression_shape"] ** 2).sum(-1)
    terms["vague priors"] = VAGUE / 2 * (loose + ((blocks["initial"] / 10) ** 2).sum((-3, -2, -1)))
    return terms
