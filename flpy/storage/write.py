"""Saving an object as a NetCDF-4 file."""

import contextlib
import json
import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from flpy.errors import FileError
from flpy.numerics.arrays import Array
from flpy.storage.atomic import PathLike, atomic_path, free_space, writable_path
from flpy.storage.encode import Encoded, encode
from flpy.storage.layout import Group, Variable
from flpy.storage.library import NO_CACHE, abandon, netcdf_call, open_dataset, pack_text
from flpy.storage.memory import in_words
from flpy.storage.slabs import computed, even_width, is_lazy, is_remote, slabs, tile

_CHUNKS_PER_GRAPH = 500
_WRITING_THREADS = 2  # One prepares a chunk while the other writes.
_TIME_UNITS = {
    "D": "days",
    "s": "seconds",
    "ms": "milliseconds",
    "us": "microseconds",
    "ns": "nanoseconds",
}


def save(obj: object, path: PathLike) -> None:
    """Save a container or a result as a NetCDF-4 file.

    The file appears whole or not at all, and an earlier one stays until then. Arrays on dask are
    streamed, so they need not fit in memory.

    Parameters
    ----------
    obj
        An FLQuant, FLPar, container, result, xarray or pandas object, or a dict of these.
    path
        The file to write. Missing folders are made.

    Raises
    ------
    FileError
        If the file cannot be written, or `obj` holds something that is code, such as a function.
    """
    write(encode(obj), path)


def write(
    encoded: Encoded,
    path: PathLike,
    scratch: Path | None = None,
    progress: Callable[[int, int], object] = lambda done, total: None,
) -> None:
    """Write an encoded object, reporting how many of its arrays are done."""
    free = free_space(writable_path(path))
    if encoded.size > free:
        raise FileError(
            f"cannot write {path}: it needs {in_words(encoded.size)}, and the disk has "
            f"{in_words(free)} free"
        )
    failure = f"cannot write {path}; the disk may be full"
    with atomic_path(path, scratch) as temporary, _created(temporary, failure) as dataset:
        with netcdf_call(failure):  # Everything is defined first: a switch to writing is slow.
            pending = list(_define(dataset, encoded.root, failure))
        done = 0
        for batch in _batches(pending):
            progress(done, len(pending))
            _store(batch)
            done += len(batch)
    progress(done, done)


@contextlib.contextmanager
def _created(path: Path, failure: str) -> Iterator[Any]:
    path.touch()  # The system's own error says more than the library's.
    with netcdf_call(failure):
        dataset = open_dataset(path, "w")
    try:
        yield dataset
        with netcdf_call(failure):
            dataset.close()
    except BaseException:
        abandon(dataset)
        with contextlib.suppress(OSError):  # The library may keep hold of a file that failed.
            path.write_bytes(b"")
        raise


@attrs.frozen(eq=False)
class _Target:
    """A variable that takes any piece of an array, a bounded slab at a time."""

    variable: Any
    stored: np.dtype
    failure: str

    def __setitem__(self, index: tuple[slice, ...], values: Array) -> None:
        values = np.asarray(values)
        for slab in slabs(values.shape, values.itemsize):
            piece = np.asarray(values[slab], dtype=self.stored, order="C")
            place = tuple(
                slice(outer.start + inner.start, outer.start + inner.stop)
                for outer, inner in zip(index, slab, strict=True)
            )
            with netcdf_call(self.failure):
                self.variable[place or ...] = piece


_Pending = tuple[Any, _Target]


def _define(parent: Any, group: Group, failure: str) -> Iterator[_Pending]:
    _set_attributes(parent, group.attributes)
    for axis, name in group.dimensions.items():
        parent.createDimension(name, axis.size)
    for axis, name in group.dimensions.items():
        if axis.labels is not None:
            notes = {} if name == axis.name else {"flpy_axis": axis.name}
            labels = Variable(name, _narrow(axis.labels), (axis,), notes, name)
            if labels.data is not axis.labels:
                notes["flpy_dtype"] = axis.labels.dtype.name
            yield _define_variable(parent, group, labels, failure)
    for variable in group.variables:
        yield _define_variable(parent, group, variable, failure)
    for child in group.groups:
        yield from _define(parent.createGroup(child.path.rpartition("/")[2]), child, failure)


def _narrow(labels: Array) -> Array:
    """Whole-number labels in 32 bits, which every reader of NetCDF handles."""
    if labels.dtype.kind == "i" and (labels.astype(np.int32) == labels).all():
        return labels.astype(np.int32)
    return labels


def _define_variable(parent: Any, group: Group, variable: Variable, failure: str) -> _Pending:
    data, notes = variable.data, dict(variable.attributes)
    dimensions = [group.dimensions[axis] for axis in variable.axes]
    stored = data.dtype.newbyteorder("=") if data.dtype.kind in "iuf" else np.dtype("int64")
    if data.dtype.kind in "UOT":
        data, notes["flpy_dtype"] = pack_text(computed(data))
        stored, notes["_Encoding"] = data.dtype, "utf-8"
        dimensions.append(f"_characters{data.shape[-1]}")
        if dimensions[-1] not in parent.dimensions:
            parent.createDimension(dimensions[-1], data.shape[-1])
    elif data.dtype.kind == "b":
        stored = np.dtype("int8")
        notes |= {"flpy_dtype": "bool", "dtype": "bool"}  # The second is xarray's convention.
    elif data.dtype.kind in "mM":
        notes["flpy_dtype"] = data.dtype.name
        if unit := _TIME_UNITS.get(np.datetime_data(data.dtype)[0]):
            notes["units"] = unit + (" since 1970-01-01" if data.dtype.kind == "M" else "")
    created = parent.createVariable(
        variable.path.rpartition("/")[2], stored, dimensions, fill_value=False, **_chunking(data)
    )
    created.set_auto_maskandscale(False)
    created.set_auto_chartostring(False)
    _set_attributes(created, notes)
    return data, _Target(created, stored, failure)


def _chunking(data: Any) -> dict[str, Any]:
    """Chunks in the file like those that arrive, so that each is written in one go."""
    if _count_chunks(data) <= 1 or not data.size:
        return {}
    piece = tile(data.chunksize, data.dtype.itemsize)
    sizes = [even_width(size, most) for size, most in zip(data.shape, piece, strict=True)]
    return {"chunksizes": sizes, "chunk_cache": NO_CACHE}


def _set_attributes(owner: Any, attributes: dict[str, Any]) -> None:
    for name, value in attributes.items():
        if isinstance(value, bool) or (isinstance(value, int) and abs(value) >= 2**63):
            value = json.dumps(value)
        if isinstance(value, str):  # As bytes, it is written as characters, not as a string.
            value = value.encode("utf-8", "replace")
        elif isinstance(value, int) and abs(value) < 2**31:
            value = np.int32(value)
        owner.setncattr(name, value)


def _count_chunks(data: Any) -> int:
    return math.prod(data.numblocks) if is_lazy(data) else 0


def _batches(pending: list[_Pending]) -> Iterator[list[_Pending]]:
    """Group lazy arrays into graphs of modest size, since dask has a cost for each graph."""
    batch: list[_Pending] = []
    chunks = 0
    for item in pending:
        if not is_lazy(item[0]) or is_remote(item[0]):
            yield [item]
            continue
        batch.append(item)
        chunks += _count_chunks(item[0])
        if chunks >= _CHUNKS_PER_GRAPH:
            yield batch
            batch, chunks = [], 0
    if batch:
        yield batch


def _store(batch: list[_Pending]) -> None:
    data, target = batch[0]
    if not is_lazy(data):
        target[tuple(slice(0, size) for size in data.shape)] = data
        return
    from concurrent.futures import ThreadPoolExecutor

    import dask.array
    import dask.threaded

    if is_remote(data):
        for place in dask.array.core.slices_from_chunks(data.chunks):
            target[place] = computed(data[place])
        return
    sources, targets = zip(*batch, strict=True)
    with ThreadPoolExecutor(_WRITING_THREADS) as pool:
        dask.array.store(sources, targets, lock=False, scheduler=dask.threaded.get, pool=pool)
