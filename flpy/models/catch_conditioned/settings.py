"""The settings of the catch-conditioned model, by name."""

import numbers
from collections.abc import Iterator, Mapping
from typing import Any, Literal, get_args

import attrs

from flpy.errors import ModelError, raise_all, unknown
from flpy.models.converters import several
from flpy.numerics.catch_conditioned.problem import BLOCKS

Method = Literal["baranov", "pope", "catch-errors"]
Initial = Literal["exploited", "unfished", "given"]
Likelihood = Literal["normal-cauchy", "normal-mixture", "student"]

PHASES = dict.fromkeys(BLOCKS, 2) | {
    "mean_recruitment": 1,
    "catchability": 1,
    "effort_deviations": 1,
    "regression_shape": 3,
}


def out_of_range(
    owner: Any, names: str, low: float, *, above: bool = False, whole: bool = False
) -> Iterator[str]:
    """Problems with the numeric fields `names`, which are at least `low` or, by default, None."""
    for name in names.split():
        value = getattr(owner, name)
        if value is None and attrs.fields_dict(type(owner))[name].default is None:
            continue
        kind = numbers.Integral if whole else numbers.Real
        number: Any = value if isinstance(value, kind) and not isinstance(value, bool) else None
        if number is None or not low <= number < float("inf") or (above and number == low):
            what = f"{'a whole' if whole else 'a'} number {'above' if above else 'of at least'}"
            yield f"{name} must be {what} {low:g}, not {value!r}."


def not_among(name: str, value: object, choices: Any) -> Iterator[str]:
    """The problem with a value that is not one of a Literal type's."""
    if value not in get_args(choices):
        yield unknown(name, value, get_args(choices))


@attrs.frozen(kw_only=True)
class Selectivity:
    """How a selectivity at age is estimated: a cubic spline of its logarithm.

    Parameters
    ----------
    nodes
        Nodes from the youngest age to `flat_from`; by default one for each age.
    flat_from
        The age from which selectivity is constant; by default the last but one.
    blocks
        Years in which a new pattern starts.
    drift
        Standard deviation of a random walk of the nodes from one pattern to the next. Without
        `blocks`, each year then has its own pattern.
    seasonal
        Whether each season has its own pattern.
    smoothing
        Weight of half the squared second differences of log selectivity.
    group
        Fisheries and surveys that give the same name share their parameters.
    """

    nodes: int | None = None
    flat_from: int | None = None
    blocks: tuple[int, ...] = attrs.field(default=(), converter=several)
    drift: float | None = None
    seasonal: bool = False
    smoothing: float = 1.0
    group: str | None = None

    def __attrs_post_init__(self) -> None:
        problems = [
            *out_of_range(self, "nodes", 1, whole=True),
            *out_of_range(self, "flat_from", 0, whole=True),
            *out_of_range(self, "smoothing", 0),
            *out_of_range(self, "drift", 0, above=True),
        ]
        raise_all(ModelError, "Selectivity", problems)


@attrs.frozen(kw_only=True)
class Settings:
    """Settings of the whole model. Mortalities are per season.

    Parameters
    ----------
    method
        How fishing mortality is found: from catches by Baranov's equation or Pope's
        approximation, or from catchability × effort × deviation ("catch-errors").
    z_max, z_fraction, z_penalty
        The soft limit on total mortality, the part of it at which the penalty starts, and the
        penalty's weight.
    initial
        The first year: an exploited or unfished equilibrium, or the stock's own numbers ("given").
    initial_years, initial_nodes, initial_penalty, node_penalty
        Years whose mean mortality and recruitment set the equilibrium; nodes of its spline of
        mortality; the weight that ties its survival to theirs; the weight on the last five nodes.
    likelihood
        Of the regression of fishing levels on effort.
    regression_scale, student_df
        The factor α on the regression's σ, and Student's degrees of freedom. None estimates them.
    regression_sigma
        Stands in for the standard deviation of the regression's residuals.
    coefficient_penalty
        Weight on the regression's quadratic and higher coefficients.
    catch_penalty, deviation_penalty, deviations_by_effort
        Catch-errors: weights on log catches and on effort deviations, and whether the latter
        grows with the square root of effort.
    recruitment_sd
        Standard deviation of log recruitment about its mean.
    least_sigma
        The floor of a survey's concentrated σ.
    phases
        Block of parameters → the phase from which it is estimated; 0 holds it at its start.
    tolerance, max_steps
        The largest gradient of a converged fit, and the most steps in one phase.
    """

    method: Method = "baranov"
    z_max: float = 3.0
    z_fraction: float = 0.8
    z_penalty: float = 100.0
    initial: Initial = "exploited"
    initial_years: int = 5
    initial_nodes: int = 4
    initial_penalty: float = 10.0
    node_penalty: float = 0.0
    likelihood: Likelihood = "normal-cauchy"
    regression_scale: float | None = None
    student_df: float | None = None
    regression_sigma: float | None = None
    coefficient_penalty: float = 10.0
    catch_penalty: float = 1000.0
    deviation_penalty: float = 10.0
    deviations_by_effort: bool = False
    recruitment_sd: float = 0.8
    least_sigma: float = 0.05
    phases: Mapping[str, int] = attrs.field(factory=dict, converter=dict)
    tolerance: float = 1e-4
    max_steps: int = 1000

    def __attrs_post_init__(self) -> None:
        raise_all(ModelError, "Settings", self._problems())

    def _problems(self) -> Iterator[str]:
        yield from not_among("method", self.method, Method)
        yield from not_among("initial", self.initial, Initial)
        yield from not_among("likelihood", self.likelihood, Likelihood)
        positive = "z_max z_fraction regression_scale regression_sigma catch_penalty"
        positive += " deviation_penalty recruitment_sd least_sigma tolerance"
        yield from out_of_range(self, positive, 0, above=True)
        yield from out_of_range(self, "student_df", 2, above=True)
        yield from out_of_range(
            self, "z_penalty initial_penalty node_penalty coefficient_penalty", 0
        )
        yield from out_of_range(self, "initial_years initial_nodes max_steps", 1, whole=True)
        for block, phase in self.phases.items():
            if block not in BLOCKS:
                yield unknown("block of parameters", block, BLOCKS)
            elif not isinstance(phase, numbers.Integral) or phase < 0:
                yield f"the phase of {block!r} must be a whole number from 0, not {phase!r}."
        if isinstance(self.z_fraction, numbers.Real) and self.z_fraction > 1:
            yield f"z_fraction is a share of z_max, at most 1, not {self.z_fraction!r}."
        if self.student_df is not None and self.likelihood != "student":
            yield "student_df needs likelihood='student'."
        if self.regression_scale is not None and self.likelihood == "student":
            yield "regression_scale does not apply to likelihood='student'."
        if self.node_penalty and isinstance(self.initial_nodes, int) and self.initial_nodes < 5:
            yield "node_penalty needs at least 5 initial_nodes."
