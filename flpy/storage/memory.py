"""How much memory may be used, and sizes in words."""

import contextlib
import ctypes
import sys
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path

from flpy.errors import ModelError

_SHARE_OF_FREE = 0.8
_GROUPS = Path("/sys/fs/cgroup")
_MEMBERSHIP = Path("/proc/self/cgroup")
_budget: ContextVar[int | None] = ContextVar("memory_budget", default=None)


@contextlib.contextmanager
def memory_budget(size: str | float | None) -> Iterator[None]:
    """Limit the memory that runs and loaded files may take, inside a `with` block.

    Runs choose their blocks of iterations to fit, and what cannot fit is refused at the start.

    Parameters
    ----------
    size
        Bytes, or a text such as ``"2GB"``. None means 80% of the memory that is free, which is
        also what holds outside any such block.

    Examples
    --------
    >>> with memory_budget("2GB"):
    ...     usable_memory()
    2000000000
    """
    token = _budget.set(None if size is None else _parse_size(size))
    try:
        yield
    finally:
        _budget.reset(token)


def usable_memory() -> int:
    """The memory budget in force, in bytes."""
    import psutil

    chosen = _budget.get()
    if chosen is not None:
        return chosen
    free = psutil.virtual_memory().available
    for limit in _job_limits():
        free = min(free, limit - psutil.Process().memory_info().rss)
    return max(0, int(_SHARE_OF_FREE * free))


def in_words(size: float) -> str:
    """Word a number of bytes.

    >>> in_words(1_234_000_000)
    '1.2 GB'
    """
    for power, unit in ((15, "PB"), (12, "TB"), (9, "GB"), (6, "MB"), (3, "kB")):
        if size >= 10**power:
            return f"{size / 10**power:.1f} {unit}"
    return f"{size:.0f} bytes"


def _parse_size(size: str | float) -> int:
    from dask.utils import parse_bytes

    with contextlib.suppress(ValueError, TypeError, AttributeError, OverflowError):
        if any(c.isdigit() for c in str(size)) and (parsed := parse_bytes(size)) > 0:
            return int(parsed)
    raise ModelError(f"a memory budget is a positive size such as '2GB'; got {size!r}")


def _job_limits() -> Iterator[int]:
    """The limits of Linux control groups, which containers and batch systems set."""
    try:
        memberships = [line.split(":", 2) for line in _MEMBERSHIP.read_text().splitlines()]
    except OSError:
        return
    files = {"": "memory.max", "memory": "memory.limit_in_bytes"}
    for _, controller, group in memberships:
        if controller in files:
            own = Path(group.lstrip("/"))
            for folder in (own, *own.parents):
                with contextlib.suppress(OSError, ValueError):
                    yield int((_GROUPS / controller / folder / files[controller]).read_text())


def release_freed() -> None:
    """Give freed memory back to the system, where the C library would keep it for each thread."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
