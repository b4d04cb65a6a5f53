"""Where blocks run: dask's threads or processes, or the workers of a cluster."""

import collections
import contextlib
import functools
import itertools
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextvars import ContextVar
from typing import Any, Protocol

import attrs

from flpy.errors import ModelError
from flpy.models.execution.job import Job
from flpy.models.execution.outputs import Arrays
from flpy.version import __version__

Prepare = Callable[[range], Job]
Receive = Callable[[range, Arrays], object]

_CONNECT_SECONDS = 10
_client: ContextVar[Any] = ContextVar("cluster_client", default=None)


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
    token = _client.set(client)
    try:
        yield
    finally:
        _client.reset(token)
        client.close()


@contextlib.contextmanager
def active_workers() -> Iterator[Workers]:
    """The workers that `use_scheduler`, an active client or dask's configuration names."""
    import dask.base
    import dask.local
    import dask.multiprocessing
    import dask.system
    import dask.threaded

    client = _client.get()
    get = client.get if client is not None else dask.base.get_scheduler() or dask.threaded.get
    count = dask.config.get("num_workers", None) or dask.system.CPU_COUNT
    owner = getattr(get, "__self__", None)
    if "distributed" in sys.modules and isinstance(owner, sys.modules["distributed"].Client):
        yield Cluster(owner)
    elif get is dask.local.get_sync:
        yield Threads(1)
    elif get is dask.threaded.get:
        yield Threads(count)
    elif get is dask.multiprocessing.get and dask.config.get("pool", None) is None:
        context = dask.multiprocessing.get_context()
        with ProcessPoolExecutor(count, mp_context=context) as pool:
            yield Waves(count, functools.partial(get, pool=pool, chunksize=1))
    else:
        yield Waves(count, get)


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
            raise ModelError(
                f"workers died each time that they ran iterations {block.start + 1} to "
                f"{block.stop}. If they ran out of memory, set a smaller chunk."
            ) from error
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
