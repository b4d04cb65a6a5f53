"""Variables in other tools' NetCDF files as FLQuants."""

import contextlib
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from flpy.classes import labels
from flpy.classes.quant import FLQuant
from flpy.errors import FileError, FlpyError, LabelError, listing, raise_all
from flpy.storage.arrays import Chunks, check_axis, check_chunks, check_fits, chunk_shape
from flpy.storage.library import netcdf_call
from flpy.storage.source import Source

_SPELLINGS = {
    "age": ("ages",),
    "year": ("years", "yr", "time"),
    "unit": ("units", "sex"),
    "season": ("seasons", "quarter"),
    "area": ("areas", "region"),
    "iter": ("iters", "iteration", "iterations", "sim", "simulation", "replicate"),
}
_AXIS_OF = {name: axis for axis, others in _SPELLINGS.items() for name in (axis, *others)}
# What NetCDF gives for a value that was never written, where the file names no other code.
_UNWRITTEN = {
    "float32": 9.969209968386869e36,
    "float64": 9.969209968386869e36,
    "int16": -32767,
    "int32": -2147483647,
    "int64": -9223372036854775806,
}


def load_foreign(path: Path, chunks: Chunks) -> FLQuant | dict[str, FLQuant]:
    """Read every variable that can be a quant. The others are skipped with a warning."""
    _check_header(path)
    quants: dict[str, FLQuant] = {}
    problems = []
    with _opened(path, keep_open=chunks is not None) as variables:
        dims = {name for array in variables.values() for name in _axis_names(array).values()}
        sizes = check_chunks(chunks, dims | set(_SPELLINGS))
        if sizes is None:
            check_fits(path, sum(8 * array.size for array in variables.values()))
        for name, array in variables.items():
            try:
                quants[name] = _as_quant(array, sizes, f"{path}: {name!r}")
            except FlpyError as error:
                problems.append(f"variable {name!r}: {error}")
    if not quants:
        raise_all(FileError, f"{path} has nothing to read as an FLQuant", problems or ["no data"])
    for problem in problems:
        warnings.warn(f"{path}: skipped {problem}", stacklevel=3)
    return quants if len(variables) > 1 else next(iter(quants.values()))


def _check_header(path: Path) -> None:
    """Refuse endless axes, before xarray reads their labels."""
    with contextlib.closing(Source(path)) as source, netcdf_call(source.failure):
        groups = [source.dataset]
        for group in groups:
            groups += group.groups.values()
            for dimension in group.dimensions.values():
                check_axis(path, dimension)


@contextlib.contextmanager
def _opened(path: Path, keep_open: bool) -> Iterator[dict[str, xr.DataArray]]:
    """The file's variables, not yet read; those in groups are named "group/variable"."""
    groups: dict[str, xr.Dataset] = {}
    try:
        groups = xr.open_groups(
            path, engine="netcdf4", decode_times=False, decode_timedelta=False, decode_coords="all"
        )
        yield {
            f"{place}/{name}".lstrip("/"): _with_outer_labels(array, place, groups)
            for place, group in groups.items()
            for name, array in group.data_vars.items()
        }
    except FlpyError:
        raise
    except (OSError, RuntimeError, ValueError, TypeError, LookupError, AttributeError) as error:
        raise FileError(f"{path} is damaged, or not NetCDF that flpy can read: {error}") from error
    finally:
        for group in () if keep_open else groups.values():
            group.close()


def _with_outer_labels(array: xr.DataArray, place: str, groups: dict[str, xr.Dataset]) -> Any:
    """Give an array the labels that an enclosing group holds for its dimensions."""
    while place.strip("/"):
        place = place.rpartition("/")[0]
        for dim, found in groups[place or "/"].coords.items():
            if dim not in array.coords and found.shape == (array.sizes.get(dim),):
                array = array.assign_coords({dim: found.variable})
    return array


def _axis_names(array: xr.DataArray) -> dict[str, str]:
    """The axis that each dimension, and each coordinate of one value, stands for."""
    single = [name for name, coordinate in array.coords.items() if coordinate.ndim == 0]
    spelt = {
        str(dim): str(array[dim].attrs.get("flpy_axis", dim)).strip()
        for dim in (*array.dims, *single)
    }
    plain = {text.lower() for text in spelt.values()} & set(_SPELLINGS)
    names = {}
    for dim, text in spelt.items():
        axis = _AXIS_OF.get(text.lower(), text)
        names[dim] = axis if text.lower() in plain or axis not in plain else text
    return {dim: name for dim, name in names.items() if dim not in single or name in _SPELLINGS}


def _as_quant(array: xr.DataArray, sizes: dict[str, int] | None, where: str) -> FLQuant:
    if array.dtype.kind not in "biuf":
        raise FlpyError("it does not hold numbers")
    names = _axis_names(array)
    if len(set(names.values())) < len(names) or len(set(array.dims)) < array.ndim:
        raise LabelError(f"more than one of its dimensions {listing(names)} means the same axis")
    firsts = [dim for dim, name in names.items() if name not in labels.OTHER_AXES]
    firsts.sort(key=lambda dim: (-array.sizes.get(dim, 1), names[dim] != "age"))
    for dim in firsts[1:]:
        if array.sizes.get(dim, 1) == 1:
            array = array.squeeze(dim) if dim in array.dims else array
            del names[dim]
    dims = tuple(names[str(dim)] for dim in array.dims)
    coords = {name: _labels(array, dim, name, where) for dim, name in names.items()}
    variable = array.variable
    if sizes is not None:
        shape = chunk_shape(dims, array.shape, 8, sizes)
        variable = variable.chunk(dict(zip(array.dims, shape, strict=True)))
    data = variable.data
    if "_FillValue" not in array.encoding and data.dtype.name in _UNWRITTEN:
        data = np.where(data == _UNWRITTEN[data.dtype.name], np.nan, data)
    coords = {name: x if name in dims else x[0] for name, x in coords.items() if x is not None}
    quant = FLQuant(xr.DataArray(data, coords, dims), str(array.attrs.get("units", "")), copy=False)
    for name, index in quant.axes.items():
        if index.dtype.kind == "i" and not index.is_monotonic_increasing:
            quant = quant.sel(**{name: index.sort_values()})
    if quant.labels("iter") == list(range(quant.iters)):
        quant = quant.relabel(iter=labels.default("iter", quant.iters))
    return quant


def _labels(array: xr.DataArray, dim: str, axis: str, where: str) -> Any:
    if dim not in array.coords:
        if axis in ("age", "year") and array.sizes[dim] > 1:
            warnings.warn(f"{where} has no labels for {dim!r}; they count from 1", stacklevel=5)
        return None
    coordinate = array[dim].variable
    if axis == "year" and " since " in str(coordinate.attrs.get("units", "")):
        return _years(coordinate)
    found = np.atleast_1d(coordinate.values)
    if found.dtype.kind == "f":
        if np.isnan(found).any():
            raise LabelError(f"some labels of {dim!r} are missing")
        return np.array([np.format_float_positional(x, trim="-") for x in found], object)
    if found.dtype.kind in "OSU":
        texts = (x.decode(errors="replace") if isinstance(x, bytes) else str(x) for x in found)
        found = np.array([text.strip() for text in texts], object)
        if axis == "age":  # "10+" is the plus group.
            found = np.array([text.removesuffix("+").strip() for text in found], object)
    return found


def _years(coordinate: xr.Variable) -> Any:
    """The calendar years of a CF time axis."""
    import cftime

    units, calendar = coordinate.attrs["units"], coordinate.attrs.get("calendar", "standard")
    step, _, origin = units.partition(" since ")
    values = np.atleast_1d(coordinate.values)
    try:
        if step.strip().lower() in ("year", "years"):
            years = np.floor(values).astype(int) + int(origin.split("-")[0])
        else:
            years = np.array([date.year for date in cftime.num2date(values, units, calendar)])
    except (ValueError, OverflowError) as error:
        raise LabelError(f"its times, in {units!r}, cannot be read: {error}") from error
    if len(set(years)) < len(years):
        raise LabelError("it has several times in one year; give it year and season dimensions")
    return years
