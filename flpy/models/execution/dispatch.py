"""Where blocks run: dask's threads, other processes, or the workers of a cluster."""

import collections
import contextlib
import itertools
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from typing import Any, Protocol

import attrs

from flpy.errors import ModelError
from flpy.models.execution.job import Job, Prepare, Receive, workers_died
from flpy.models.execution.outputs import Arrays
from flpy.models.execution.processes import Processes
from flpy.storage.memory import usable_memory
from flpy.version import __version__

_CONNECT_SECONDS = 10
_BYTES_PER_PROCESS = 10**9  # A quarter for Python and its libraries, and the rest for blocks.
_chosen: ContextVar["Workers | None"] = ContextVar("chosen_workers", default=None)


class Workers(Protocol):
    """Something that runs blocks."""

    @property
    def count(self) -> int:
        """How many blocks can run at once."""

    @property
    def memory(self) -> float | None:
        """Bytes that a block may take on another machine; None if blocks run on this one."""

    def run(self, blocks: Sequence[range], prepare: Prepare, receive: Receive, slots: int) -> None:
        """Run blocks, with at most `slots` of them in this machine's memory at once."""


@contextlib.contextmanager
def use_scheduler(address: str | None) -> Iterator[None]:
    """Run the blocks inside a `with` block on the dask cluster at `address`, unless it is None.

    Other dask work stays on this machine, so the workers need not see its files.
    """
    if address is None:
        yield
        return
    try:
        from distributed import Client
    except ImportError:
        raise ModelError("a cluster needs the extra: pip install 'flpy-mse[cluster]'") from None
    try:
        client = Client(address, set_as_default=False, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError, RuntimeError) as error:
        raise ModelError(f"cannot reach a dask scheduler at {address!r}: {error}") from error
    with contextlib.closing(client), _using(Cluster(client)):
        yield


@contextlib.contextmanager
def prefer_processes() -> Iterator[None]:
    """Run the blocks inside a `with` block in one set of processes, unless dask is told otherwise.

    Only a program whose main module can safely be imported again may ask for this.
    """
    import dask.base

    pool = Processes(min(_cores(), usable_memory() // _BYTES_PER_PROCESS), always=False)
    free = _chosen.get() is None and dask.base.get_scheduler() is None and pool.count > 1
    with contextlib.closing(pool), _using(pool if free else _chosen.get()):
        yield


@contextlib.contextmanager
def _using(workers: Workers | None) -> Iterator[None]:
    token = _chosen.set(workers)
    try:
        yield
    finally:
        _chosen.reset(token)


def _cores() -> int:
    import dask.system

    return dask.config.get("num_workers", None) or dask.system.CPU_COUNT


@contextlib.contextmanager
def active_workers() -> Iterator[Workers]:
    """The workers that were chosen here, or that an active client or dask's configuration names."""
    import dask.base
    import dask.local
    import dask.multiprocessing
    import dask.threaded

    get = dask.base.get_scheduler() or dask.threaded.get
    owner = getattr(get, "__self__", None)
    if (chosen := _chosen.get()) is not None:
        yield chosen
    elif "distributed" in sys.modules and isinstance(owner, sys.modules["distributed"].Client):
        yield Cluster(owner)
    elif get is dask.local.get_sync:
        yield Threads(1)
    elif get is dask.threaded.get:
        yield Threads(_cores())
    elif get is dask.multiprocessing.get and dask.config.get("pool", None) is None:
        with contextlib.closing(Processes(_cores())) as pool:
            yield pool
    else:
        yield Waves(_cores(), get)


@attrs.frozen
class Threads:
    """Threads of this process. Each loads, runs and stores a block while it is in the cache."""

    count: int
    memory = None

    def run(self, blocks: Sequence[range], prepare: Prepare, receive: Receive, slots: int) -> None:
        """Run blocks. After an error or Ctrl-C, those under way are finished and stored."""
        import dask.local
        import dask.threaded

        waiting = collections.deque(blocks)

        def work() -> None:
            block = waiting.popleft()  # In order, whichever task dask starts first.
            receive(block, prepare(block).run())

        graph = {("block", number): (work,) for number in range(len(blocks))}
        threads = min(self.count, slots, len(blocks))
        if threads <= 1:
            dask.local.get_sync(graph, list(graph))
            return
        with ThreadPoolExecutor(threads) as pool:
            dask.threaded.get(graph, list(graph), pool=pool)


@attrs.frozen
class Waves:
    """Any other dask scheduler, given as many blocks at a time as it has workers."""

    count: int
    get: Callable[..., Any]
    memory = None

    def run(self, blocks: Sequence[range], prepare: Prepare, receive: Receive, slots: int) -> None:
        """Run blocks."""
        size = min(self.count, slots)
        for first in range(0, len(blocks), size):
            wave = blocks[first : first + size]
            graph = {("block", b.start): (prepare(b).run,) for b in wave}
            for block, arrays in zip(wave, self.get(graph, list(graph)), strict=True):
                receive(block, arrays)


@attrs.frozen
class Cluster:
    """A `distributed` client. Inputs and outputs travel through it, so no disk is shared."""

    client: Any

    @property
    def count(self) -> int:
        """The workers' threads. A cluster that is still queueing counts as one."""
        return max(1, sum(self.client.nthreads().values()))

    @property
    def memory(self) -> float:
        """The least memory that any worker has for each of its threads."""
        workers = self.client.scheduler_info(n_workers=-1)["workers"].values()
        limits = (w["memory_limit"] / w["nthreads"] for w in workers if w["memory_limit"])
        return min(limits, default=float("inf"))

    def run(self, blocks: Sequence[range], prepare: Prepare, receive: Receive, slots: int) -> None:
        """Keep two blocks per thread on the cluster, and fetch finished ones one at a time."""
        from distributed import KilledWorker, as_completed

        waiting = iter(blocks)
        running: dict[Any, range] = {}
        arrivals = as_completed(loop=self.client.loop)
        try:
            while True:
                for block in itertools.islice(waiting, max(0, 2 * self.count - len(running))):
                    future = self._submit(prepare(block), block)
                    running[future] = block
                    arrivals.add(future)
                if not running:
                    return
                done = arrivals.next_batch()
                for future in sorted(done, key=lambda future: future.status != "finished"):
                    block = running[future]
                    receive(block, future.result())
                    del running[future]
                    future.release()
        except KilledWorker as error:
            raise workers_died(block) from error
        finally:
            if running:
                self.client.cancel(list(running))

    def _submit(self, job: Job, block: range) -> Any:
        import cloudpickle

        # The scheduler passes bytes on unread, so only the workers need flpy and the user's code.
        payload = cloudpickle.dumps(job.run)
        return self.client.submit(
            _unpack_and_run(__version__), payload, pure=False, priority=-block.start
        )


def _unpack_and_run(version: str) -> Callable[[bytes], Arrays]:
    """Make a function that is sent by value, not as a name in flpy."""

    def flpy_block(payload: bytes) -> Arrays:
        import importlib.util
        import pickle

        found = importlib.util.find_spec("flpy") and importlib.import_module("flpy").__version__
        if found != version:
            raise ImportError(f"the workers need flpy-mse {version}; they have {found or 'none'}")
        return pickle.loads(payload)()

    return flpy_block
