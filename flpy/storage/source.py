"""An open flpy file, and its variables as arrays that are read on demand."""

import os
import uuid
import weakref
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from flpy.errors import FileError
from flpy.numerics.arrays import Array
from flpy.storage import classic, relay
from flpy.storage.library import NO_CACHE, abandon, netcdf_call, open_dataset

_HDF5 = b"\x89HDF\r\n\x1a\n"
_HDF5_OFFSETS = (0, 512, 1024, 2048)
_CLASSIC = (b"CDF\x01", b"CDF\x02", b"CDF\x05")
_HINTS = {
    (".rdata", ".rda", ".rds"): " R files are read by flpy.read_r.",
    (".csv", ".txt", ".dat", ".xlsx"): " `flpy convert` turns tables and ICES files into NetCDF.",
}


def check_signature(path: Path) -> None:
    """Refuse what is not a NetCDF file, before the library sees it."""
    try:
        if path.exists() and not path.is_file():
            raise FileError(f"{path} is {'a folder, ' if path.is_dir() else ''}not a NetCDF file")
        with path.open("rb") as file:
            start = file.read(_HDF5_OFFSETS[-1] + len(_HDF5))
            if start.startswith(_CLASSIC) and not classic.is_whole(file):
                raise FileError(f"{path} is truncated or damaged: it does not match its header")
    except OSError as error:
        raise FileError(f"cannot read {path}: {error.strerror or error}") from error
    if not start:
        raise FileError(f"{path} is empty, not a NetCDF file")
    if not start.startswith(_CLASSIC) and not any(
        start.startswith(_HDF5, offset) for offset in _HDF5_OFFSETS
    ):
        hint = "".join(text for kinds, text in _HINTS.items() if path.suffix.lower() in kinds)
        raise FileError(f"{path} is not a NetCDF file.{hint}")


class Source:
    """A file that stays open for as long as lazy arrays refer to it.

    Replacing the file therefore leaves those arrays as they were. Another process opens the file
    by name, if it is unchanged. Failing that, a cluster's worker asks this process for the values.
    """

    def __init__(
        self, path: Path, stamp: tuple[int, int] | None = None, topic: str | None = None
    ) -> None:
        self.path = path.absolute()
        self.stamp = stamp
        self._original = stamp is None
        self._topic = f"flpy-{uuid.uuid4().hex}" if self._original else topic
        self.failure = f"{path} is truncated or damaged"
        self._dataset: Any = None
        self._variables: dict[str, Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        offered = not self._original or relay.offer(str(self._topic), self.read)
        return Source, (self.path, self.stamp, self._topic if offered else None)

    def read(self, path: str, index: Any) -> Array:
        """Part of a variable, as stored."""
        try:
            with netcdf_call(self.failure):
                return np.asarray(self.variable(path)[index])
        except FileError:
            asks = self._topic is not None and not self._original
            values = relay.request(str(self._topic), path, index) if asks else None
            if values is None:
                raise
            return values

    @property
    def dataset(self) -> Any:
        """The open file. The caller holds the lock."""
        if self._dataset is None:
            self._check_stamp()
            self._dataset = open_dataset(self.path, "r")
            self._finalise = weakref.finalize(self, abandon, self._dataset)
        return self._dataset

    def variable(self, path: str) -> Any:
        """A variable that gives its values as stored. The caller holds the lock."""
        if path not in self._variables:
            *groups, name = path.split("/")[1:]
            group = self.dataset
            try:
                for part in groups:
                    group = group.groups[part]
                variable = group.variables[name]
            except KeyError:
                raise FileError(f"{self.failure}: the variable {path!r} is missing") from None
            variable.set_auto_maskandscale(False)
            variable.set_auto_chartostring(False)
            if isinstance(variable.chunking(), list) and not any(variable.filters().values()):
                variable.set_var_chunk_cache(NO_CACHE)
            self._variables[path] = variable
        return self._variables[path]

    def close(self) -> None:
        """Close the file, if it is open."""
        if self._dataset is not None:
            self._finalise()
            self._dataset, self._variables = None, {}

    def _check_stamp(self) -> None:
        try:
            status = os.stat(self.path)
        except OSError as error:
            raise FileError(f"cannot read {self.path}: {error.strerror}") from error
        stamp = (status.st_size, status.st_mtime_ns)
        if self.stamp not in (None, stamp):
            raise FileError(f"{self.path} has changed since it was opened; load it again")
        self.stamp = stamp


@attrs.frozen(eq=False)
class StoredArray:
    """A variable of numbers that is read when it is indexed."""

    source: Source
    path: str
    shape: tuple[int, ...]
    dtype: np.dtype

    @property
    def ndim(self) -> int:
        """The number of axes."""
        return len(self.shape)

    def __getitem__(self, index: Any) -> Array:
        return self.source.read(self.path, index).astype(self.dtype, copy=False)
