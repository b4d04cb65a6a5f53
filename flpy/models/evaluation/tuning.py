"""The value of a rule's setting that does best within the objectives."""

import dataclasses
import functools
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from flpy.classes.base import Container
from flpy.classes.provenance import Provenance
from flpy.classes.quant import FLQuant
from flpy.classes.tree import children
from flpy.errors import ModelError, listing, raise_all, unknown
from flpy.models.evaluation import scoring
from flpy.models.evaluation.criteria import Criteria
from flpy.models.evaluation.grid import Change, Grid, simulate
from flpy.models.execution import count_iterations, run_pass
from flpy.models.mse.indicators import INDICATORS
from flpy.models.mse.model import MSE
from flpy.models.mse.settings import names
from flpy.numerics.arrays import Array
from flpy.storage.atomic import PathLike

#: Evenly spaced values tried first, and halvings of the step around the best of them.
GRID_POINTS, HALVINGS = 9, 6


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Tuning(Container):
    """The outcome of `tune`.

    Attributes
    ----------
    value
        The best value that meets the objectives, or None if none that was tried does.
    trials
        Along `value`: whether it `meets` the objectives, its `score`, and by `objective` the
        `worst` figure among the stocks, fleets and operating models.
    """

    value: float | None
    parameter: str
    stocks: tuple[str, ...] | None = None
    relative: bool = False
    trials: xr.Dataset
    criteria: Criteria
    provenance: Provenance

    @property
    def message(self) -> str:
        """The outcome in words."""
        low, high = self.trials["value"].values[[0, -1]]
        what = f"multiplier of {self.parameter}" if self.relative else self.parameter or "value"
        if self.value is None:
            return (
                f"No level meets the rule: no {what} that was tried, from {low:g} to {high:g}, "
                "meets every objective."
            )
        edge = " That is the end of the range searched." * (self.value in (low, high))
        return f"The best {what} that meets the objectives is {self.value:.4g}.{edge}"

    def summary(self) -> xr.Dataset:
        """The values that were tried, with their figures."""
        return self.trials.copy()

    def apply(self, mse: MSE) -> MSE:
        """An MSE whose rules have the tuned value."""
        if self.value is None:
            raise ModelError(self.message)
        if not self.parameter:
            raise ModelError(f"a function was tuned: call it with the value, {self.value:.4g}")
        return adjusted(mse, self.value, self.parameter, self.stocks, self.relative)

    def plot(self) -> Any:
        """Draw the score and each objective against the value, as a figure."""
        from flpy.models.evaluation import views

        return views.tuning(self)


def tune(
    models: MSE | Mapping[str, MSE],
    parameter: str | Callable[[float], Change],
    between: tuple[float, float],
    criteria: Criteria,
    *,
    stocks: str | Iterable[str] | None = None,
    relative: bool = False,
    iters: int | None = None,
    seed: int = 0,
    chunk: int | None = None,
) -> Tuning:
    """Find the value that scores highest on `criteria.maximise` and meets the objectives.

    Nine evenly spaced values are tried, and then the step around the best acceptable one is halved
    six times: 21 runs at most, on common random numbers, which resolve 1/512 of the range. An
    acceptable stretch that lies wholly between two of the first nine is missed.

    Parameters
    ----------
    models
        An MSE, or several by name, in all of which the objectives must hold.
    parameter
        A setting of the stocks' rules, such as "fmsy" or "aims[1].value"; or a function from a
        value to a procedure, as `compare` takes it.
    between
        The lowest and the highest value.
    stocks
        Those whose rules are tuned; by default, all that have a rule.
    relative
        Whether the value multiplies each rule's setting, rather than replaces it.
    iters, seed, chunk
        As for `MSE.run`.
    """
    search = Search(models, parameter, between, criteria, names(stocks), relative)
    search.check()
    return search.run(iters, seed, chunk)


@attrs.frozen(eq=False)
class Search:
    """The arguments of `tune`, which can be checked apart from the run."""

    models: MSE | Mapping[str, MSE]
    parameter: str | Callable[[float], Change]
    between: tuple[float, float]
    criteria: Criteria
    stocks: tuple[str, ...] | None
    relative: bool

    def _grid(self, *values: float) -> Grid:
        def change(value: float) -> Change:
            if callable(self.parameter):
                return self.parameter(value)
            settings = {"path": self.parameter, "stocks": self.stocks, "relative": self.relative}
            return functools.partial(adjusted, value=value, **settings)  # type: ignore[arg-type]

        return Grid.of(self.models, {f"at {v:g}": change(v) for v in values}, self.criteria)

    def check(self) -> None:
        """Raise one error that lists every problem, trying both ends of the range."""
        ends, problems = np.asarray(self.between, float), []
        if ends.shape != (2,) or not np.isfinite(ends).all() or ends[0] >= ends[1]:
            problems.append(f"between must be a lower and a higher number, not {self.between!r}")
        if callable(self.parameter) and (self.stocks is not None or self.relative):
            problems.append("stocks and relative go with a setting's name, not with a function")
        raise_all(ModelError, "cannot tune", problems)
        for value in self.between:
            self._grid(value)

    def _trial(self, value: float, **options: Any) -> dict[str, Any]:
        criteria, wanted = self.criteria, scoring.wanted_by(self.criteria)
        catalogue, grid = criteria._catalogue(), self._grid(value)
        if all(catalogue[name].needs for name in wanted):
            needs = {"ssb"}.union(*(catalogue[name].needs for name in wanted))
            grid = attrs.evolve(grid, variables=tuple(v for v in INDICATORS if v in needs))
        judge = functools.partial(_judged, grid, criteria)
        options |= {"workspace": grid.workspace(), "width": grid.width(options["out"])}
        found = run_pass(simulate, grid, judge, in_place=True, **options)
        return {name: values.tolist() for name, values in found.items()}

    def run(
        self, iters: int | None, seed: int, chunk: int | None, out: PathLike | None = None
    ) -> Tuning:
        """Search the range. Finished trials are kept with the blocks of `out`, to resume from."""
        low, high = map(float, self.between)
        count = count_iterations(self._grid(low), iters)
        self.criteria._check_iterations(count)
        tried: dict[float, dict[str, Any]] = {}
        values, step = (
            np.linspace(low, high, GRID_POINTS).tolist(),
            (high - low) / (GRID_POINTS - 1),
        )
        for _ in range(HALVINGS + 1):
            options = {"iters": count, "seed": seed, "chunk": chunk, "out": out}
            tried |= {value: self._trial(value, **options) for value in values}
            acceptable = [v for v in sorted(tried) if tried[v]["meets"]]
            best = max(acceptable, key=lambda v: tried[v]["score"], default=None)
            if best is None:
                break
            step /= 2
            values = [v for v in (best - step, best + step) if low < v < high]
        table = pd.DataFrame.from_dict(tried, "index").sort_index()
        objectives = self.criteria.objectives
        worst = np.reshape(table["worst"].tolist(), (len(table), len(objectives)))
        trials = xr.Dataset(
            {
                "meets": ("value", table["meets"].to_numpy(bool)),
                "score": ("value", table["score"].to_numpy(float), {"units": tried[low]["units"]}),
                "worst": (("value", "objective"), worst),
            },
            {"value": table.index.to_numpy(float), "objective": np.arange(len(objectives)) + 1},
        )
        return Tuning(
            value=best,
            parameter="" if callable(self.parameter) else self.parameter,
            stocks=self.stocks,
            relative=self.relative,
            trials=trials,
            criteria=self.criteria,
            provenance=Provenance(seed=seed, settings={"iters": count, "between": [low, high]}),
        )


def _judged(grid: Grid, criteria: Criteria, arrays: dict[str, Array]) -> dict[str, Array]:
    """One trial's verdict, and the figure that is worst for each objective."""
    table = scoring.performance(grid.summaries(arrays), criteria, scoring.wanted_by(criteria))
    verdict = scoring.verdict(table, criteria).iloc[0]
    found = {
        "meets": verdict["meets"],
        "score": verdict["score"],
        "worst": [scoring.worst(table, each)["value"].iloc[0] for each in criteria.objectives],
        "units": criteria.maximise.rows(table)["units"].iloc[0],
    }
    return {name: np.asarray(value) for name, value in found.items()}


def adjusted(
    mse: MSE, value: float, path: str, stocks: tuple[str, ...] | None, relative: bool
) -> MSE:
    """An MSE with one setting of its stocks' rules replaced or multiplied."""
    ruled = [name for name, procedure in mse.management.items() if procedure.rule is not None]
    if strays := [name for name in stocks or () if name not in ruled]:
        raise ModelError(unknown("stock with a rule:", strays[0], ruled))
    if not ruled:
        raise ModelError("no stock has a rule to tune")
    keys = [int(key) - 1 if key.isdecimal() else key for key in re.findall(r"[^.\[\]]+", path)]
    management = dict(mse.management)
    for name in stocks or ruled:
        try:
            rule = _changed(management[name].rule, keys, value, relative)
        except ModelError as error:
            raise ModelError(f"cannot tune {path!r} of {name!r}: {error}") from None
        management[name] = management[name].replace(rule=rule)
    return mse.replace(management=management)


def _changed(node: Any, keys: list[Any], value: float, relative: bool) -> Any:
    if not keys:
        number = isinstance(node, FLQuant | int | float) and not isinstance(node, bool)
        if not number and (relative or node is not None):
            raise ModelError(f"it is {node!r:.40}, not a number")
        return node * value if relative else value
    parts, (key, *rest) = children(node), keys
    if isinstance(node, tuple) and key not in parts:
        raise ModelError(f"choose one of {listing(f'[{place + 1}]' for place in parts)}")
    if key not in parts:
        raise ModelError(unknown(f"setting of {type(node).__name__}:", key, parts))
    parts = parts | {key: _changed(parts[key], rest, value, relative)}
    if isinstance(node, tuple | Mapping):
        return parts if isinstance(node, Mapping) else tuple(parts.values())
    replace: Any = dataclasses.replace if dataclasses.is_dataclass(node) else attrs.evolve
    return replace(node, **{key: parts[key]})
