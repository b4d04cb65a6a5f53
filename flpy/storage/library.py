"""Safe use of the NetCDF library, which allows one call at a time in a process."""

import contextlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

import numpy as np
from xarray.backends.locks import HDF5_LOCK

from flpy.errors import FileError
from flpy.numerics.arrays import Array

FORMAT = 1
DEEPEST = 40  # levels of nested objects
# The library's own cache holds up to 16 MB for every variable touched; flpy reads each part once.
NO_CACHE = 1024
_abandoned: list[Any] = []


@contextlib.contextmanager
def netcdf_call(failure: str) -> Iterator[None]:
    """Hold the lock that xarray holds too, and word the library's errors."""
    with HDF5_LOCK:
        while _abandoned:
            _close(_abandoned.pop())
        try:
            yield
        except (OSError, RuntimeError, AttributeError) as error:
            raise FileError(f"{failure} ({getattr(error, 'strerror', None) or error})") from error


def open_dataset(path: Path, mode: Literal["r", "w"]) -> Any:
    """Open a file. The caller holds the lock."""
    import netCDF4

    return netCDF4.Dataset(path, mode, format="NETCDF4")


def abandon(dataset: Any) -> None:
    """Close a file now or, if the library is busy, at its next use. Safe in a finaliser."""
    if not HDF5_LOCK.acquire(blocking=False):
        _abandoned.append(dataset)
        return
    try:
        _close(dataset)
    finally:
        HDF5_LOCK.release()


def _close(dataset: Any) -> None:
    with contextlib.suppress(OSError, RuntimeError):
        if dataset.isopen():
            dataset.close()


def pack_text(values: Array) -> tuple[Array, str]:
    """Turn strings, or a mixture of plain values, into characters along a new last axis.

    Characters are used because variable-length strings can crash the library when a file is open
    twice. The second result names the type for `unpack_text`.
    """
    items = [x.item() if isinstance(x, np.generic) else x for x in values.ravel().tolist()]
    kind = "str" if values.dtype.kind == "U" else "object"
    if not all(isinstance(x, str) and "\0" not in x for x in items):
        kind, items = "json", [json.dumps(x) for x in items]
    coded = np.array([x.encode("utf-8", "surrogatepass") for x in items], dtype=bytes)
    return coded.view("S1").reshape(*values.shape, coded.dtype.itemsize), kind


def unpack_text(stored: Array, kind: str) -> Array:
    """Undo `pack_text`. Variable-length strings, as xarray rewrites them, are read too."""
    if stored.dtype.kind == "S":
        stored = np.ascontiguousarray(stored).view(f"S{stored.shape[-1]}")[..., 0]
    items = stored.ravel().tolist()
    items = [x.decode("utf-8", "surrogatepass") if isinstance(x, bytes) else x for x in items]
    if kind == "json":
        items = [json.loads(x) for x in items]
    return np.array(items, dtype=str if kind == "str" else object).reshape(stored.shape)
