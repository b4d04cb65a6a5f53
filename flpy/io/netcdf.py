"""Saving and loading NetCDF files: flpy's own, and those of other tools."""

from pathlib import Path
from typing import Any

from flpy.io.foreign_netcdf import load_foreign
from flpy.storage import read
from flpy.storage.arrays import Chunks
from flpy.storage.atomic import PathLike
from flpy.storage.write import save

__all__ = ["load", "save"]


def load(path: PathLike, chunks: Chunks = None) -> Any:
    """Load a NetCDF file.

    Parameters
    ----------
    path
        A file that `save` or a run wrote, or one from another tool.
    chunks
        None reads everything into memory. Otherwise values are read when needed, as dask arrays:
        ``"auto"`` for chunks that suit summaries and quantiles, a number of iterations, or sizes
        by axis such as ``{"iter": 500}``.

    Returns
    -------
    object
        What was saved. Another tool's file gives an FLQuant if it has one variable, and otherwise
        a dict of them by name.

    Raises
    ------
    FileError
        If the file is missing, not NetCDF, damaged, from a newer flpy or too large for memory.

    Examples
    --------
    >>> import tempfile, flpy
    >>> catch = flpy.FLQuant([410, 385], "t", year=[2023, 2024])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     flpy.save(catch, f"{folder}/catch.nc")
    ...     flpy.load(f"{folder}/catch.nc").equals(catch)
    True
    """
    try:
        return read.load(path, chunks)
    except read.ForeignFileError:
        pass
    return load_foreign(Path(path).expanduser(), chunks)
