"""A whole run: sized by a trial, cut into blocks, and gathered in memory or in a file."""

import contextlib
import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import attrs
import numpy as np

from flpy.errors import FileError, ModelError, raise_all
from flpy.models.execution.dispatch import Workers, active_workers
from flpy.models.execution.inputs import count_iterations, count_problem, input_size
from flpy.models.execution.job import Job, Simulate, trimmed
from flpy.models.execution.outputs import Arrays, InMemory, Layout
from flpy.models.execution.plan import Demand, Plan, cut_blocks
from flpy.models.execution.progress import Tally, report
from flpy.numerics.streams import Streams
from flpy.storage.atomic import PathLike, free_space, writable_path
from flpy.storage.memory import in_words

Result = TypeVar("Result")

_WORKSPACE_PER_OUTPUT = 3
_COPIES_IN_TRANSIT = 2


def run_blocks(
    simulate: Simulate,
    inputs: Any,
    label: Callable[[dict[str, Any]], Result],
    *,
    iters: int | None = None,
    seed: int = 0,
    chunk: int | None = None,
    out: PathLike | None = None,
    workspace: int | None = None,
    width: int = 1000,
) -> Result:
    """Run a stochastic model in blocks of iterations, on whatever dask is set to use.

    Parameters
    ----------
    simulate
        `simulate(inputs, streams)` gives a block's arrays by name. Their last axis is the block's
        iterations, or has length one if they are shared. A block is at least two wide.
    inputs
        A tree of attrs objects, mappings and sequences. Its FLQuants and xarray objects are cut
        to each block's iterations and loaded.
    label
        Builds the result from the whole run's arrays. With `out` these are dask arrays, and it is
        called before they can be computed.
    iters
        The number of iterations; by default, as many as the inputs have.
    seed
        Selects the random numbers.
    chunk
        Iterations per block; by default, chosen from `width` and the memory budget.
    out
        A NetCDF file to stream the result to. An interrupted run resumes from its last blocks.
    workspace
        The peak bytes per iteration in `simulate`; by default, three times its outputs.
    width
        The iterations per block at which the model runs best.

    Examples
    --------
    >>> def throw(sides, streams):
    ...     return {"face": np.ceil(sides * streams.uniform("die"))}
    >>> whole = run_blocks(throw, 6, dict, iters=5)
    >>> bool((whole["face"] == run_blocks(throw, 6, dict, iters=5, chunk=2)["face"]).all())
    True
    """
    raise_all(
        ModelError, "cannot run", count_problem("iters", iters) + count_problem("chunk", chunk)
    )
    Streams(seed, np.arange(1))  # Refuses a bad seed.
    target = None if out is None else writable_path(out)
    count = count_iterations(inputs, iters)
    with active_workers() as workers:
        run = _Run(simulate, inputs, count, seed, chunk, workspace, width, workers)
        return label(run.in_memory()) if target is None else run.to_file(label, target)


@attrs.frozen(eq=False)
class _Run:
    simulate: Simulate
    inputs: Any
    iters: int
    seed: int
    chunk: int | None
    workspace: int | None
    width: int
    workers: Workers

    def in_memory(self) -> Arrays:
        """Gather the blocks in whole-run arrays."""
        tally = Tally(0, self.iters)
        trial = self._one_block(min(2, self.iters))
        if self.iters <= 2:
            tally.add(self.iters)
            return trimmed(trial, range(self.iters))
        layout = Layout.of(trial)
        plan = self._plan(layout, held=layout.size)
        if plan.chunk >= self.iters:  # Nothing to join, so nothing is copied.
            arrays = self._one_block(self.iters)
            tally.add(self.iters)
            return arrays
        whole = InMemory(layout, self.iters)
        self._blocks(cut_blocks(self.iters, plan.chunk), plan, layout, whole.put, tally)
        return whole.arrays

    def to_file(self, label: Callable[[dict[str, Any]], Result], target: Path) -> Result:
        """Keep the blocks on disk, then stream them into the result's file and open it lazily."""
        from flpy.models.execution.fingerprint import fingerprint
        from flpy.models.execution.spool import Spool
        from flpy.storage.arrays import LONGEST_AXIS
        from flpy.storage.encode import encode
        from flpy.storage.read import load
        from flpy.storage.write import write

        digest = functools.partial(fingerprint, self.simulate, self.inputs, self.seed, self.iters)
        before = digest()
        trial = self._one_block(min(2, self.iters))
        layout = Layout.of(trial)
        plan = self._plan(layout, held=0)
        if self.iters > LONGEST_AXIS:  # Refused before its task graph can fill the memory.
            raise FileError(
                f"cannot write {target}: a file holds {LONGEST_AXIS:,} iterations at most"
            )
        spool = Spool(target, layout, self.iters)
        encoded = encode(label(spool.arrays()))
        with spool.claimed():
            spool.resume(before, trial)
            done = sum(map(len, spool.finished))
            _check_disk(target, encoded.size, (self.iters - done) * layout.size)
            try:
                blocks = cut_blocks(self.iters, plan.chunk, spool.finished)
                self._blocks(blocks, plan, layout, spool.put, Tally(done, self.iters))
                write(encoded, target, spool.folder, functools.partial(report, "Saving"))
            except BaseException as error:
                if spool.finished:
                    error.add_note(
                        f"{sum(map(len, spool.finished)):,} of {self.iters:,} iterations are kept "
                        f"in {spool.folder}. Run the same again to resume."
                    )
                    with contextlib.suppress(FileError):  # A component may keep a log of its own.
                        spool.accept(digest())
                raise
            spool.clear()
        return load(target, chunks="auto")

    def _prepare(self, block: range) -> Job:
        return Job.of(self.simulate, self.inputs, self.seed, block)

    def _one_block(self, size: int) -> Arrays:
        found: Arrays = {}
        self.workers.run([range(size)], self._prepare, lambda _, arrays: found.update(arrays), 1)
        return found

    def _blocks(
        self,
        blocks: list[range],
        plan: Plan,
        layout: Layout,
        put: Callable[[range, Arrays], None],
        tally: Tally,
    ) -> None:
        def receive(block: range, arrays: Arrays) -> None:
            layout.check(arrays)
            put(block, trimmed(arrays, block))
            tally.add(len(block))

        if blocks:
            self.workers.run(blocks, self._prepare, receive, plan.slots)

    def _plan(self, layout: Layout, held: int) -> Plan:
        loaded = input_size(self.inputs)
        working = loaded + max(layout.size, self.workspace or _WORKSPACE_PER_OUTPUT * layout.size)
        elsewhere = self.workers.memory
        if elsewhere is None:
            local, widest = working, self.width
        else:
            local = _COPIES_IN_TRANSIT * (loaded + layout.size)
            widest = int(min(self.width, elsewhere / max(1, 2 * working)))
        demand = Demand(
            iters=self.iters, held=held, local=local, widest=widest, workers=self.workers.count
        )
        return demand.plan(self.chunk)


def _check_disk(target: Path, result: int, blocks: int) -> None:
    free = free_space(target)
    if result + blocks > free:
        raise FileError(
            f"cannot write {target}: the run needs {in_words(result + blocks)} of disk "
            f"({in_words(result)} for the result, and the rest for its blocks until the end), but "
            f"{in_words(free)} is free. Write to a larger disk, keep fewer outputs with keep, or "
            "run fewer iterations."
        )
