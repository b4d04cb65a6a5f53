"""A whole run: sized by a trial, cut into blocks, and gathered in memory or in a file."""

import contextlib
import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import attrs
import numpy as np

from flpy.errors import FileError, ModelError, raise_all
from flpy.models.execution.dispatch import Threads, Workers, active_workers
from flpy.models.execution.fingerprint import fingerprint
from flpy.models.execution.gather import InMemory
from flpy.models.execution.inputs import count_iterations, count_problem, input_size
from flpy.models.execution.job import Job, Prepare, Receive, Simulate
from flpy.models.execution.outputs import Arrays, Layout, trimmed
from flpy.models.execution.plan import AMPLE, Demand, Plan, cut_blocks
from flpy.models.execution.processes import Processes
from flpy.models.execution.progress import Tally, report
from flpy.models.execution.spool import Spool, check_disk
from flpy.numerics.streams import Streams
from flpy.storage.atomic import PathLike, writable_path
from flpy.storage.memory import release_freed, usable_memory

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
    in_place: bool = False,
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
    in_place
        Whether `simulate` takes an optional `room` to make its outputs in. Threads then write
        straight into the whole run's arrays.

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
        run = _Run(simulate, inputs, count, seed, chunk, workspace, width, in_place, workers)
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
    in_place: bool
    workers: Workers

    def in_memory(self) -> Arrays:
        """Gather the blocks in whole-run arrays."""
        tally = Tally(0, self.iters)
        shares = self.in_place and isinstance(self.workers, Threads)
        if self.iters <= 2:
            plan = Plan(2, 1)
        elif self.workspace and AMPLE * self.iters * self.workspace < usable_memory():
            plan = self._plan(self.workspace, held=self.workspace)
        else:
            size = Layout.of(self._one_block(2)).size
            plan = self._plan(size, held=size, lent=size * shares)
        if plan.chunk >= self.iters:  # Nothing to join, so nothing is copied.
            arrays = self._one_block(self.iters)
            tally.add(self.iters)
            return trimmed(arrays, range(self.iters))
        whole = InMemory(self.iters)

        def in_place(block: range) -> Job:
            simulate = functools.partial(self.simulate, room=whole.room(block))
            return Job.of(simulate, self.inputs, self.seed, block)

        prepare = in_place if shares else self._prepare
        self._blocks(cut_blocks(self.iters, plan.chunk), plan, prepare, whole.put, tally)
        return whole.arrays

    def to_file(self, label: Callable[[dict[str, Any]], Result], target: Path) -> Result:
        """Keep the blocks on disk, then stream them into the result's file and open it lazily."""
        from flpy.storage.arrays import LONGEST_AXIS
        from flpy.storage.encode import encode
        from flpy.storage.read import load
        from flpy.storage.write import write

        if self.iters > LONGEST_AXIS:
            raise FileError(
                f"cannot write {target}: a file holds {LONGEST_AXIS:,} iterations at most"
            )
        digest = functools.partial(fingerprint, self.simulate, self.inputs, self.seed, self.iters)
        before = digest()
        trial = self._one_block(min(2, self.iters))
        layout = Layout.of(trial)
        plan = self._plan(layout.size, held=0)
        spool = Spool(target, layout, self.iters)
        with spool.claimed():
            spool.resume(before, trial)
            done = sum(map(len, spool.finished))
            size = self.iters * layout.size
            check_disk(target, size, size)  # Before a graph of that size.
            encoded = encode(label(spool.arrays()))
            check_disk(target, encoded.size, size)
            try:
                blocks = cut_blocks(self.iters, plan.chunk, spool.finished)
                self._blocks(blocks, plan, *self._onto(spool), Tally(done, self.iters))
                release_freed()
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
        release_freed()
        return load(target, chunks="auto")

    def _onto(self, spool: Spool) -> tuple[Prepare, Receive]:
        """Processes write their own blocks, rather than send them here."""
        if not isinstance(self.workers, Processes):
            return self._prepare, spool.put
        return lambda b: attrs.evolve(self._prepare(b), then=spool.drafter(b)), spool.adopt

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
        prepare: Prepare,
        put: Receive,
        tally: Tally,
    ) -> None:
        def receive(block: range, outcome: Any) -> None:
            put(block, outcome)
            tally.add(len(block))

        if blocks:
            self.workers.run(blocks, prepare, receive, plan.slots)

    def _plan(self, size: int, held: int, lent: int = 0) -> Plan:
        """Plan for outputs of `size` bytes per iteration, `held` of which stay in memory.

        A block works in `lent` of those, and so needs less of its own.
        """
        loaded = input_size(self.inputs)
        whole = max(size, self.workspace or _WORKSPACE_PER_OUTPUT * size)
        working = loaded + max(whole - lent, size // 4)
        elsewhere = self.workers.memory
        if elsewhere is None:
            local, widest = working, self.width
        else:
            local = _COPIES_IN_TRANSIT * (loaded + size)
            widest = int(min(self.width, elsewhere / max(1, 2 * working)))
        demand = Demand(
            iters=self.iters,
            held=held,
            local=local,
            widest=widest,
            workers=self.workers.count,
            threads=isinstance(self.workers, Threads),
        )
        return demand.plan(self.chunk)
