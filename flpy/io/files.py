"""Reading any supported file by its kind, and converting it to NetCDF or CSV."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from flpy.classes.tree import walk_quants
from flpy.errors import FileError, listing
from flpy.io.names import pick
from flpy.io.text import opened, within

__all__ = ["convert", "pick", "read_any"]

_NETCDF = (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05")
_R = (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"RDX2\n", b"RDX3\n", b"RDA2", b"RDA3", b"X\n\0\0")
_BY_SUFFIX = {
    **dict.fromkeys((".nc", ".nc4", ".cdf"), "NetCDF"),
    **dict.fromkeys((".rdata", ".rda", ".rds"), "R"),
    ".frq": "MULTIFAN-CL",
    **dict.fromkeys((".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".gz"), "table"),
}


def _kind(path: Path) -> str:
    """What a file is by its first bytes or its name; other text may be a table or Lowestoft."""
    if path.is_dir():
        return "folder"
    with opened(path) as file:
        start = file.read(8)
    if start.startswith(_NETCDF):
        return "NetCDF"
    by_content = "R" if start.startswith(_R) else "table" if start.startswith(b"PK\3\4") else "text"
    return _BY_SUFFIX.get(path.suffix.lower(), by_content)


def read_any(path: str | os.PathLike[str], *, lazy: bool = False, **table_options: Any) -> Any:
    """Whatever a NetCDF file, an R file, a table or Lowestoft files hold.

    A Lowestoft folder or index file gives ``{"stock": ..., "indices": {...}}``, and a table of
    several quantities a dict of them. `lazy` leaves NetCDF values on disk, and `table_options`
    are those of `read_table`.
    """
    path = Path(path).expanduser()
    kind = _kind(path)
    options = {name: value for name, value in table_options.items() if value is not None}
    if kind == "text" and not options:
        from flpy.io.ices.read import read_one

        if (found := read_one(path)) is not None:
            return found
    if kind in ("table", "text"):
        from flpy.io.tables.read import read_tables

        return read_tables(path, **options)
    if options:
        raise FileError(f"{path}: it is not a table, so {listing(options)} cannot apply to it")
    if kind == "folder":
        from flpy.io.ices.read import read_named

        return read_named(path)
    if kind == "MULTIFAN-CL":
        from flpy.io.frq import read_frq

        return read_frq(path)[0]
    if kind == "R":
        from flpy.io.r.read import read_r

        return read_r(path)
    from flpy.io.netcdf import load

    return load(path, chunks="auto" if lazy else None)


def read_part(path: Path, names: list[str], **table_options: Any) -> Any:
    """One object in a file. Each name may be a path such as "ple4/stock_n"."""
    found = read_any(path, lazy=True, **table_options)
    with within(str(path)):
        return pick(found, names)


def convert(source: Path, target: Path, names: list[str], **table_options: Any) -> None:
    """Write what a file holds, or one object in it, in the format that `target`'s name gives."""
    suffix = target.suffix.lower()
    if suffix not in (".nc", ".csv"):
        raise FileError(f"cannot write {target}: its name must end in .nc or .csv")
    if target.exists() and source.exists() and target.samefile(source):
        raise FileError(f"cannot write {target}: it is the file being read")
    found = read_part(source, names, **table_options)
    if suffix == ".nc":
        from flpy.io.netcdf import save

        return save(found, target)
    from flpy.io.csv_out import write_csv, write_frame

    if isinstance(found, pd.DataFrame):
        numbered = isinstance(found.index, pd.RangeIndex)
        return write_frame(found if numbered else found.reset_index(allow_duplicates=True), target)
    write_csv(found, target)
    parts = found.items() if isinstance(found, Mapping) else ()
    if others := [name for name, part in parts if not any(walk_quants(part))]:
        warnings.warn(f"{target}: left out {listing(others)}, which hold no FLQuant", stacklevel=2)
