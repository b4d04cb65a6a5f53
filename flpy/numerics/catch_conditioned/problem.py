"""An assessment as plain arrays: its form, data and vector of parameters."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

#: Blocks of parameters, in the order of the parameter vector.
BLOCKS = (
    "mean_recruitment",
    "recruitment",
    "distribution",
    "selectivity",
    "initial",
    "catchability",
    "regression_shape",
    "effort_deviations",
)


class Form(NamedTuple):
    """What changes the equations, and so needs a compilation of its own."""

    method: str
    initial: str
    initial_years: int
    likelihood: str
    plusgroup: bool
    shapes: tuple[tuple[int, ...], ...]  # of each of BLOCKS

    def slices(self) -> dict[str, slice]:
        """Where each block lies in the parameter vector."""
        ends = np.cumsum([0, *map(math.prod, self.shapes)]).tolist()
        return {name: slice(*ends[i : i + 2]) for i, name in enumerate(BLOCKS)}

    @property
    def size(self) -> int:
        """The number of parameters."""
        return sum(map(math.prod, self.shapes))

    def unpack(self, vector: Any) -> dict[str, Any]:
        """The blocks of a vector [..., parameter], each in its own shape."""
        return {
            name: vector[..., where].reshape(*vector.shape[:-1], *shape)
            for (name, where), shape in zip(self.slices().items(), self.shapes, strict=True)
        }


class Structure(NamedTuple):
    """What all iterations share. Fisheries are the first gears; absent parts are None."""

    z_max: float
    z_threshold: float
    z_penalty: float
    recruitment_sd: float
    initial_penalty: float
    node_penalty: float
    catch_penalty: float
    least_sigma: float
    regression_sigma: float | None
    regression_shape: float | None
    region: Any  # [gear, region]
    pattern: Any  # [year, season, gear, pattern]: which selectivity pattern applies
    pattern_basis: Any  # [pattern, age, parameter]
    pattern_precision: Any  # [parameter, parameter]
    initial_basis: Any  # [age, node]
    timing: Any  # [gear]: part of the season that precedes a survey
    series: Any  # [series, gear, age]: what each series of an index counts
    same_q: Any  # [series, series]
    same_sigma: Any  # [series, series]
    sigma: Any  # [series]
    additive: Any  # [series]
    group: Any  # [fishery, group] of the regression
    coefficient_penalty: Any  # [group, column]


class Data(NamedTuple):
    """What may differ by iteration. Each array has a first axis of iterations, or of one."""

    m: Any  # [year, season, region, age]
    movement: Any  # [year, season, age, destination, origin]
    recruit_share: Any  # [season, region]
    numbers: Any  # [region, age]: a given initial population
    weight: Any  # [year, season, gear, age]: ones for catches and indices in numbers
    selectivity: Any  # [year, season, gear, age]: ones where it is estimated
    catch: Any  # [year, season, fishery]: zero where missing
    known: Any  # [year, season, fishery]: the catch was reported
    predicted: Any  # [year, season, fishery]: the level comes from effort
    repeated: Any  # [year, season, fishery]: the level is the previous year's
    regressed: Any  # [year, season, fishery]: a row of the regression
    log_effort: Any  # [year, season, fishery]
    design: Any  # [year, season, fishery, column]
    deviation_weight: Any  # [year, season, fishery]
    log_index: Any  # [year, season, series]
    index_seen: Any  # [year, season, series]
    index_variance: Any  # [year, season, series]
    age_counts: Any  # [year, season, gear, age]
    age_seen: Any  # [year, season, gear, age]
    length_counts: Any  # [year, season, gear, class]
    length_seen: Any  # [year, season, gear, class]
    length_key: Any  # [year or one, season, age, class]

    def rows(self, which: Any) -> "Data":
        """The iterations `which`; shared arrays stay shared."""
        return Data(*(x if x is None or len(x) == 1 else x[which] for x in self))


class Problem(NamedTuple):
    """Everything that the model needs besides parameters."""

    form: Form
    structure: Structure
    data: Data

    @property
    def iterations(self) -> int:
        """How many data sets it holds."""
        return max(len(x) for x in self.data if x is not None)

    def rows(self, which: Sequence[int] | slice | np.ndarray) -> "Problem":
        """The problem of some iterations."""
        return self._replace(data=self.data.rows(which))
