"""Progress reports that need no argument passed through the models."""

import contextlib
import threading
from collections.abc import Callable, Iterator
from contextvars import ContextVar

Listener = Callable[[str, int, int], object]

_listener: ContextVar[Listener | None] = ContextVar("progress_listener", default=None)


@contextlib.contextmanager
def report_progress(listener: Listener | None) -> Iterator[None]:
    """Call `listener(stage, done, total)` as the runs inside a `with` block advance.

    The stage "Simulating" counts iterations, and "Saving" counts arrays. Calls may come from any
    thread, one at a time.
    """
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def report(stage: str, done: int, total: int) -> None:
    """Tell the listener of this thread, if there is one."""
    listener = _listener.get()
    if listener is not None:
        listener(stage, done, total)


class Tally:
    """A count of finished iterations that any thread can add to."""

    def __init__(self, done: int, total: int) -> None:
        self._done, self._total = done, total
        self._listener = _listener.get()
        self._lock = threading.Lock()
        self.add(0)

    def add(self, count: int) -> None:
        """Count more iterations, and report."""
        with self._lock:
            self._done += count
            if self._listener is not None:
                self._listener("Simulating", self._done, self._total)
