"""Several MSEs in one run, each meeting the same random numbers."""

import itertools
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from typing import Any, TypeAlias

import attrs
import numpy as np
import xarray as xr

from flpy.classes import units
from flpy.errors import ComponentError, FlpyError, ModelError, listing, raise_all
from flpy.models.evaluation.criteria import Criteria
from flpy.models.evaluation.summaries import MODEL, PROCEDURE
from flpy.models.execution import choose_outputs, count_iterations
from flpy.models.mse import checks, loop
from flpy.models.mse.indicators import INDICATORS, PREFIX, label_summary
from flpy.models.mse.model import MSE
from flpy.models.mse.outputs import OUTPUTS
from flpy.models.mse.procedure import Procedure
from flpy.numerics.arrays import Array
from flpy.numerics.room import Room, fresh
from flpy.numerics.streams import Streams

BASE = "base"
Change: TypeAlias = Mapping[str, Any] | Callable[[MSE], MSE]


def managed(mse: MSE, change: Change) -> MSE:
    """An MSE under another procedure. A bare rule keeps the stock's observation and assessment."""
    if callable(change):
        if not isinstance(changed := change(mse), MSE):
            raise ModelError(f"its function must return an MSE, not {type(changed).__name__}")
        return changed
    if not isinstance(change, Mapping):
        raise ModelError(f"give it by stock: {{stock: {type(change).__name__}(...)}}")
    management = dict(mse.management)
    for stock, given in change.items():
        is_rule = given is None or hasattr(given, "advise")
        management[stock] = (
            management.get(stock, Procedure()).replace(rule=given) if is_rule else given
        )
    return mse.replace(management=management)


@attrs.frozen(eq=False)
class Grid:
    """The MSEs by operating model and procedure. Of the first, the outputs in `keep` are kept."""

    cases: Mapping[str, Mapping[str, MSE]]
    keep: frozenset[str] = frozenset()
    variables: tuple[str, ...] = tuple(INDICATORS)

    @classmethod
    def of(
        cls, models: MSE | Mapping[str, MSE], procedures: Mapping[str, Change], criteria: Criteria
    ) -> "Grid":
        """Cross operating models with procedures, and list every problem in one error."""
        models = models if isinstance(models, Mapping) else {BASE: models}
        if not models or not all(isinstance(mse, MSE) for mse in models.values()):
            raise ModelError("give an MSE, or several by the names of their operating models")
        if not isinstance(procedures, Mapping) or not procedures:
            raise ModelError("give the procedures by name: {name: {stock: rule}}")
        cases: dict[str, dict[str, MSE]] = {str(model): {} for model in models}
        problems = []
        for (model, mse), (name, change) in itertools.product(models.items(), procedures.items()):
            try:
                cases[str(model)][str(name)] = managed(mse, change)
            except FlpyError as error:
                problems.append(f"procedure {name!r}: " * (len(procedures) > 1) + str(error))
        raise_all(ModelError, "the MSE cannot run", problems)
        return cls.checked(cases, criteria)

    @classmethod
    def checked(cls, cases: Mapping[str, Mapping[str, MSE]], criteria: Criteria) -> "Grid":
        """The grid of these cases, unless they or the criteria have problems."""
        first, found = cls(cases).base, dict[str, list[tuple[str, str]]]()
        for model, row in cases.items():
            for procedure, mse in row.items():
                for problem in list(checks.problems(mse)) or _differences(mse, first):
                    found.setdefault(problem, []).append((model, procedure))
        problems = [_placed(text, at, len(cases), len(row)) for text, at in found.items()]
        problems += criteria._problems(
            stocks=list(first.biols),
            fleets=list(first.fleets),
            models=list(cases),
            years=first.years,
            variables=list(INDICATORS),
        )
        raise_all(ModelError, "the MSE cannot run", problems)
        count_iterations(cases)
        return cls({m: {p: _ordered(row[p], first) for p in row} for m, row in cases.items()})

    def keeping(self, keep: str | Iterable[str] | None) -> "Grid":
        """The same cases with a user's choice of outputs."""
        return attrs.evolve(self, keep=choose_outputs(keep, ("summary", *OUTPUTS)))

    @property
    def base(self) -> MSE:
        """The first procedure in the first operating model."""
        return self.each[0]

    @property
    def each(self) -> list[MSE]:
        """Every case, model by model."""
        return [mse for row in self.cases.values() for mse in row.values()]

    @property
    def procedures(self) -> list[str]:
        """Their names."""
        return list(next(iter(self.cases.values())))

    @property
    def _shortest(self) -> MSE:
        """The case with the least history, whose years all the others have too."""
        return max(self.each, key=lambda mse: mse._span[0])

    def width(self, out: object) -> int:
        """The iterations per block that run best."""
        return min(mse._width(out) for mse in self.each)

    def workspace(self) -> int:
        """Roughly the most bytes that one iteration holds: the base, one more, and summaries."""
        sizes = {"stock": len(self.base.biols), "fleet": len(self.base.fleets)}
        cells = sum(np.prod([sizes[d] for d in INDICATORS[v][0].split()]) for v in self.variables)
        running = max(mse._workspace() for mse in self.each)
        held = self.base._workspace() // 2 if self.keep and len(self.each) > 1 else 0
        return int(running + held + 8 * cells * len(self.base._span) * len(self.each))

    def summaries(self, arrays: Mapping[str, Any]) -> xr.Dataset:
        """Label the summaries of a whole run."""
        one = label_summary(self._shortest, {k: a[0, 0] for k, a in arrays.items() if _summary(k)})
        stacked = {
            name: ((MODEL, PROCEDURE, *array.dims), arrays[PREFIX + str(name)], array.attrs)
            for name, array in one.items()
        }
        coords = {MODEL: np.array(list(self.cases), str), PROCEDURE: np.array(self.procedures, str)}
        return xr.Dataset(stacked, coords | dict(one.coords), one.attrs)


def simulate(grid: Grid, streams: Streams, room: Room = fresh) -> dict[str, Array]:
    """Run every case for a block. Streams are keyed by purpose, so all draw the same numbers."""
    years = grid.base.years[1] - grid._shortest._span[0] + 1
    shape = (len(grid.cases), len(grid.procedures))
    arrays: dict[str, Array] = {}

    def unless_summary(key: Hashable, shape: tuple[int, ...], dtype: Any = float) -> Array:
        return (fresh if isinstance(key, str) and _summary(key) else room)(key, shape, dtype)

    for place, mse in zip(np.ndindex(shape), grid.each, strict=True):
        inputs = loop.Inputs(mse, frozenset() if any(place) else grid.keep)
        try:
            ran = loop.simulate(inputs, streams, unless_summary)
        except ComponentError as error:
            at = [(list(grid.cases)[place[0]], grid.procedures[place[1]])]
            raise ComponentError(_placed(str(error), at, *shape)) from error.__cause__
        for key in (PREFIX + name for name in grid.variables):
            values = ran[key][..., -years:, :]
            if key not in arrays:
                arrays[key] = room(key, (*shape, *values.shape[:-1], len(streams)), values.dtype)
            arrays[key][place] = values
        arrays |= {key: values for key, values in ran.items() if not _summary(key)}
        del ran, values
    return arrays


def _summary(key: str) -> bool:
    return key.startswith(PREFIX)


def _differences(mse: MSE, first: MSE) -> Iterator[str]:
    """What keeps a case's summary from standing beside the first's."""
    if mse.years != first.years:
        yield f"its years are {mse.years}, but the first operating model's are {first.years}"
    for what, ours, theirs in (
        ("stocks", mse.biols, first.biols),
        ("fleets", mse.fleets, first.fleets),
    ):
        if ours.keys() != theirs.keys():
            yield f"its {what} are {listing(ours)}, but the first model's are {listing(theirs)}"
    for name in mse.biols.keys() & first.biols.keys():
        mass, expected = mse.biols[name]._mass, first.biols[name]._mass
        if not units.alike(mass, expected):
            yield f"it weighs {name!r} in {mass!r}, but the first model does in {expected!r}"


def _ordered(mse: MSE, first: MSE) -> MSE:
    if list(mse.biols) == list(first.biols) and list(mse.fleets) == list(first.fleets):
        return mse
    biols = {name: mse.biols[name] for name in first.biols}
    return mse.replace(biols=biols, fleets={name: mse.fleets[name] for name in first.fleets})


def _placed(text: str, cases: list[tuple[str, str]], models: int, procedures: int) -> str:
    """A problem, with the operating models and procedures that have it unless all do."""
    where = []
    for what, count, names in zip(
        ("operating model", "procedure"),
        (models, procedures),
        zip(*cases, strict=True),
        strict=True,
    ):
        if len(set(names)) < count:
            where.append(f"{what} {listing(dict.fromkeys(names))}")
    return ": ".join([", ".join(where), text] if where else [text])
