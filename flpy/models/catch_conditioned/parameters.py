"""Names of the parameters, and starting a fit from an earlier one."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from flpy.models.catch_conditioned.layout import Layout
from flpy.numerics.arrays import Array
from flpy.numerics.catch_conditioned.equilibrium import spline_basis
from flpy.numerics.catch_conditioned.problem import BLOCKS, Form


def parameter_names(layout: Layout, axes: Mapping[str, Any]) -> list[str]:
    """Such as "recruitment: 1990", in the order of the parameter vector."""
    shapes = dict(zip(BLOCKS, layout.problem.form.shapes, strict=True))

    def called(axis: str) -> list[str]:
        return [f"{axis} {label}" for label in axes[axis]] if len(axes[axis]) > 1 else [""]

    def counted(word: str, block: str) -> list[str]:
        return [f"{word} {n + 1}" for n in range(shapes[block][-1])]

    def first(names: Sequence[str], block: str) -> Sequence[str]:
        return names[: shapes[block][-1]]

    years = [str(year) for year in axes["year"]]
    parts: dict[str, list[Sequence[str]]] = {
        "mean_recruitment": [[""]],
        "recruitment": [years],
        "distribution": [first(called("area")[1:], "distribution")],
        "selectivity": [layout.selectivity],
        "initial": [called("season"), called("area"), counted("node", "initial")],
        "catchability": [layout.groups, counted("term", "catchability")],
        "regression_shape": [first(layout.groups, "regression_shape")],
        "effort_deviations": [years, called("season"), first(layout.gears, "effort_deviations")],
    }
    return [
        ": ".join(filter(None, (block, " ".join(filter(None, words)))))
        for block in BLOCKS
        for words in itertools.product(*parts[block])
    ]


def resumed(x: Array, names: Sequence[str], earlier: xr.DataArray, form: Form) -> Array:
    """`x` with the estimates of an earlier fit under the same names; its spline is resampled."""
    values = earlier.transpose("iter", "parameter").values
    old = earlier.get_index("parameter")
    places = old.get_indexer(names)
    x = np.where((places >= 0) & np.isfinite(values[:, places]), values[:, places], x)
    seasons, regions, nodes = form.shapes[BLOCKS.index("initial")]
    spline = values[:, old.str.startswith("initial: ")]
    before = sum(name.endswith("node 1") for name in old if name.startswith("initial: "))
    if nodes and before == seasons * regions and np.isfinite(spline).all():
        spline = spline.reshape(len(values), before, 1, -1)
        resampled = (spline * spline_basis(spline.shape[-1], nodes)).sum(-1)
        x[:, form.slices()["initial"]] = resampled.reshape(len(values), -1)
    return x
