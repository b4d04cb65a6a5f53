"""Scenarios of the closed loop: a fishery, and the procedures to compare in it."""

import functools
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Literal

import attrs

from flpy.errors import FlpyError, ModelError, raise_all, unknown
from flpy.io.scenario.builder import Builder
from flpy.io.scenario.conditioning import Conditioning
from flpy.io.scenario.flbeia import flbeia_arguments
from flpy.io.scenario.kinds import keys_of
from flpy.io.scenario.options import RunOptions
from flpy.io.scenario.problems import FAULTS, Problems, expected, messages
from flpy.models.evaluation.comparison import Comparison, run_grid
from flpy.models.evaluation.criteria import Criteria
from flpy.models.evaluation.grid import BASE, Grid, simulate
from flpy.models.evaluation.tuning import Search, Tuning
from flpy.models.execution import check_fit, count_iterations
from flpy.models.mse.catalogue import COMPONENTS
from flpy.models.mse.model import MSE

CHOICES = COMPONENTS

Output = Literal["summary", "biols", "fleets", "advice", "stocks", "indices", "covariates"]


@attrs.frozen(kw_only=True)
class Tune:
    """Adds the procedure `name`: another (by default, the first) with a setting tuned."""

    parameter: str
    between: tuple[float, float]
    procedure: str | None = None
    name: str = "tuned"
    stocks: tuple[str, ...] | None = None
    relative: bool = False


@attrs.frozen(kw_only=True)
class Judging:
    """The keys that are not about the fishery."""

    criteria: Criteria = attrs.field(factory=Criteria)
    tune: Tune | None = None
    keep: tuple[Output, ...] | None = None


@attrs.frozen(eq=False)
class Study:
    """The MSEs by operating model and procedure, and how they are judged."""

    cases: Mapping[str, Mapping[str, MSE]]
    judging: Judging

    @functools.cached_property
    def grid(self) -> Grid:
        """The cases, once they have been checked."""
        return Grid.checked(self.cases, self.judging.criteria)

    @functools.cached_property
    def _search(self) -> Search | None:
        tune, procedures = self.judging.tune, self.grid.procedures
        if tune is None:
            return None
        source, problems = tune.procedure or procedures[0], []
        if source not in procedures:
            problems.append(unknown("procedure", source, procedures))
        if tune.name in procedures:
            problems.append(f"a procedure is called {tune.name!r} already: give another name")
        raise_all(ModelError, "tune", problems)
        models = {name: row[source] for name, row in self.grid.cases.items()}
        criteria = self.judging.criteria
        return Search(models, tune.parameter, tune.between, criteria, tune.stocks, tune.relative)

    def check(self) -> None:
        """Raise one error that lists every problem."""
        if self._search is not None:
            self._search.check()

    def _with(self, tuned: Callable[[MSE], MSE]) -> Grid:
        tune = self.judging.tune
        assert tune is not None
        source, rows = tune.procedure or self.grid.procedures[0], self.grid.cases.items()
        return Grid({model: {**row, tune.name: tuned(row[source])} for model, row in rows})

    def with_tuned(self, tuning: Tuning | None) -> Grid:
        """The cases, and the tuned procedure among them if one was found."""
        if self.judging.tune is None or tuning is None or tuning.value is None:
            return self.grid
        return self._with(tuning.apply)

    def run(self, options: RunOptions) -> Comparison:
        """Tune, if that is asked for, and compare the procedures."""
        tuning = None
        if self._search is not None:
            alike = self._with(lambda mse: mse).keeping(self.judging.keep)
            size = {"iters": count_iterations(alike, options.iters), "workspace": alike.workspace()}
            check_fit(simulate, alike, seed=options.seed, out=options.out, **size)
            tuning = self._search.run(options.iters, options.seed, options.chunk, options.out)
        grid = self.with_tuned(tuning)
        settings = attrs.asdict(options, recurse=False)
        return run_grid(
            grid, self.judging.criteria, keep=self.judging.keep, tuning=tuning, **settings
        )


_VARIANTS = ("operating_models", "procedures")
_SOURCES = ("flbeia", "condition")
KEYS = [*keys_of(MSE), *_SOURCES, *_VARIANTS, *keys_of(Judging)]


def build(table: dict[str, Any], builder: Builder) -> Study:
    """The fishery, changed by each operating model and then by each procedure."""
    found: list[tuple[Any, BaseException]] = []

    @contextmanager
    def under(*path: str) -> Iterator[None]:
        """Note a problem under these keys, and go on."""
        try:
            yield
        except FAULTS as error:
            noted: BaseException = error
            for key in reversed(path):
                noted = Problems([(key, noted)])
            found.append((None, noted))

    def variants(key: str, mse: MSE) -> dict[str, MSE]:
        changed = {}
        with under(key):
            for name, changes in (_tables(table.get(key, {})) or {BASE: {}}).items():
                with under(key, name):
                    changed[name] = builder.amend(mse, _tables(changes), MSE)
        return changed

    judging, cases = Judging(), {}
    with builder.inheriting(table, consume=True):
        with under():
            judging = builder.build({k: table[k] for k in keys_of(Judging) if k in table}, Judging)
        with under():
            models = variants("operating_models", _fishery(table, builder))
            cases = {name: variants("procedures", mse) for name, mse in models.items()}
    if found and cases and all(cases.values()):
        # What could be built is checked too, so that one reading lists as much as it can.
        with under():
            Grid.checked(cases, Criteria())
    raise_all(FlpyError, "the MSE cannot run", messages(Problems(found)))
    return Study(cases, judging)


def _tables(value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise expected("a table", value)
    return value


def _fishery(table: dict[str, Any], builder: Builder) -> MSE:
    """The MSE that the file writes out, or the one that it points at with the file's changes."""
    written = {key: table[key] for key in keys_of(MSE) if key in table}
    sources = [key for key in _SOURCES if key in table]
    if not sources:
        return builder.build(written, MSE)
    if len(sources) > 1:
        raise FlpyError("give either 'flbeia' or 'condition', not both.")
    try:
        if "flbeia" in table:
            source = MSE.from_flbeia(flbeia_arguments(table["flbeia"], builder.files))
        else:
            source = builder.build(table["condition"], Conditioning).mse()
    except FAULTS as error:
        raise Problems([(sources[0], error)]) from None
    return builder.amend(source, written, MSE)
