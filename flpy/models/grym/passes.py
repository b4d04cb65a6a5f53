"""Running an assessment's passes through the executor."""

import functools
from typing import Any

import attrs
import numpy as np

from flpy.errors import ModelError, listing
from flpy.models.execution import check_fit, run_blocks, run_pass
from flpy.models.grym import labelling, stages
from flpy.models.grym.result import GrymResult
from flpy.numerics.arrays import Array
from flpy.storage.atomic import PathLike

_WIDTH = 850
_ENDLESS = 1e17  # near the largest equilibrium SSB that is searched for


@attrs.define(eq=False)
class Passes:
    """One assessment in progress. Between passes it holds only a few numbers for each run."""

    task: stages.Task
    iters: int
    seed: int
    chunk: int | None
    out: PathLike | None
    _paths: dict[str, Array] = attrs.field(factory=dict, init=False)

    def _workspace(self, task: stages.Task) -> int:
        """Roughly the most bytes that a run holds."""
        setup, keep = task.setup, set(task.keep)
        (ages, years), fleets = setup.biol.n.shape[:2], len(setup.fleets)
        at_age = bool(keep & {"biols", "fleets"}) + 3 * fleets * ("fleets" in keep)
        paths = len(task.levels) * years * (3 + 3 * fleets + ages * at_age)
        drawn = setup.samples + 1024 + 4097 * setup.responds + ages + setup.plus_years + years
        return 24 * (paths + drawn)

    def _options(self, task: stages.Task, iters: int) -> dict[str, Any]:
        shared = {"seed": self.seed, "chunk": self.chunk, "out": self.out}
        sizes = {"workspace": self._workspace(task), "width": min(_WIDTH, iters)}
        return {"iters": iters, **shared, **sizes}

    def _run(self, stage: Any, task: stages.Task, iters: int | None = None) -> dict[str, Array]:
        return run_pass(stage, task, **self._options(task, iters or self.iters))

    def check_fit(self) -> None:
        """Refuse a result that would not fit, before any search for its levels."""
        task = attrs.evolve(self.task, levels=self.task.levels or (0.0, 0.0))
        options = {"iters": self.iters, "seed": self.seed, "workspace": self._workspace(task)}
        check_fit(stages.from_scratch, task, out=self.out, **options)

    def unfished(self, projected: bool) -> Array:
        """Each run's virgin spawning biomass or, if `projected`, its last one without fishing."""
        bare = attrs.evolve(self.task, levels=(0.0,), keep=())
        found = self._run(stages.unfished, bare)
        if self.task.setup.responds and (endless := ~(found["ssb0"] < _ENDLESS)).any():
            raise ModelError(
                "cannot assess: with no fishing, the recruitment curve lets the stock grow without "
                f"limit in run(s) {listing(np.flatnonzero(endless) + 1)}, so it has no virgin level"
            )
        self.task = self.task.knowing(found)
        if projected:
            return self._run(stages.last_ssb, bare.knowing(found))["ssb"]
        return np.broadcast_to(found["ssb0"], self.iters)

    @property
    def scale(self) -> float:
        """A level of about the size that meets the rules."""
        if self.task.setup.constant != "catch":
            return 0.15
        return 0.05 * float(np.median(self.task.virgin["ssb0"].values)) or 1.0

    def critical(self, searches: Any, widen: bool, iters: int) -> Array:
        """The first runs' critical levels. Paths that stay in memory are made in the same pass."""
        task = attrs.evolve(self.task, searches=searches, widen=widen)
        if task.levels and iters == self.iters and self.out is None and not self._paths:
            self._paths = dict(self._run(stages.project, task))
            found = self._paths.pop("found")
        else:
            task = attrs.evolve(task, levels=(), keep=())
            found = self._run(stages.critical, task, iters=iters)["found"]
        # A threshold that is a share of nothing would be met by any level. It is met by none.
        barren = np.broadcast_to(task.virgin["ssb0"].values.ravel() == 0, self.iters)[:iters]
        hopeless = [barren & lowest | (threshold == 0) for lowest, threshold, *_ in searches]
        return np.stack([np.where(hopeless, -np.inf, found[0]), found[1]])

    def project(self, levels: tuple[float, ...], **fields: Any) -> GrymResult:
        """The result, with the paths at these levels and its other `fields`."""
        task = attrs.evolve(self.task, levels=levels)
        label = functools.partial(labelling.label, task, fields)
        if self._paths:
            return label(self._paths)
        return run_blocks(stages.project, task, label, **self._options(task, self.iters))
