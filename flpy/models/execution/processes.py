"""Blocks in other processes of this machine, which do not share Python's lock."""

import collections
import contextlib
import pickle
import sys
from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from typing import Any

import attrs

from flpy.child import follow_parent
from flpy.models.execution.job import Prepare, Receive, workers_died

_MOST_DEATHS = 3
_MOST_ON_WINDOWS = 61


@attrs.define(eq=False)
class Processes:
    """Processes that start when they are first needed, and serve until `close`.

    Unless `always`, a lone block, such as a trial, is not worth a process and runs here.
    """

    count: int
    always: bool = True
    _pool: ProcessPoolExecutor | None = attrs.field(default=None, init=False)
    memory = None

    def run(self, blocks: Sequence[range], prepare: Prepare, receive: Receive, slots: int) -> None:
        """Run blocks, again if their process dies. After an error, those under way are stored."""
        waiting, deaths = collections.deque(blocks), collections.Counter[range]()
        running: dict[Future[Any], range] = {}
        if len(waiting) == 1 and not self.always:
            receive(blocks[0], prepare(waiting.pop()).run())
        try:
            while waiting or running:
                while waiting and len(running) < min(self.count, slots):
                    future = self._submit(prepare(waiting[0]).run)
                    running[future] = waiting.popleft()
                future = wait(running, return_when=FIRST_COMPLETED).done.pop()
                block = running.pop(future)
                if isinstance(error := future.exception(), BrokenProcessPool):
                    deaths[block] += 1
                    if deaths[block] == _MOST_DEATHS:
                        raise workers_died(block) from error
                    waiting.appendleft(block)
                else:
                    receive(block, future.result())
        finally:
            for future, block in running.items():
                with contextlib.suppress(Exception):  # The first error is the one to report.
                    receive(block, future.result())

    def close(self) -> None:
        """End the processes."""
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)
            self._pool = None

    def _submit(self, function: Any) -> Future[Any]:
        import cloudpickle
        import dask.multiprocessing

        payload = cloudpickle.dumps(function)  # It sends a notebook's classes by value.
        if self._pool is not None:
            with contextlib.suppress(BrokenProcessPool):
                return self._pool.submit(_unpack_and_run, payload)
            self.close()
        context = dask.multiprocessing.get_context()
        count = min(self.count, _MOST_ON_WINDOWS) if sys.platform == "win32" else self.count
        self._pool = ProcessPoolExecutor(count, context, follow_parent)
        return self._pool.submit(_unpack_and_run, payload)


def _unpack_and_run(payload: bytes) -> Any:
    return pickle.loads(payload)()
