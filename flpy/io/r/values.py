"""R's vectors, arrays and data frames as Python, NumPy, pandas and xarray values."""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from flpy.classes import labels
from flpy.errors import FileError, LabelError
from flpy.io.r.node import NA_INTEGER, NULL, NUMERIC, Node, Type

ATOMIC = (*NUMERIC, Type.COMPLEX, Type.RAW, Type.CHARACTER)
_MAX_AXES = 32
_SECONDS = {"Date": 86_400, "POSIXct": 1}


def numbers(node: Node) -> np.ndarray:
    """A numeric or logical vector as floats, with NaN for NA."""
    if node.type not in NUMERIC:
        raise FileError("numbers were expected")
    if node.type == Type.DOUBLE:
        # R's NA is a signalling NaN, which NumPy would warn about in every sum.
        return np.where(np.isnan(node.value), np.nan, node.value)
    return np.where(node.value == NA_INTEGER, np.nan, node.value)


def elements(node: Node) -> np.ndarray:
    """The elements of an atomic vector: factors as text, and whole numbers with NA as floats."""
    if node.type == Type.CHARACTER:
        return np.array(node.value, dtype=object)
    if node.type not in NUMERIC:
        return node.value
    if node.type == Type.INTEGER and "factor" in node.classes:
        levels = np.array([None, *node["levels"].strings], dtype=object)
        codes = np.where(node.value == NA_INTEGER, 0, node.value)
        if ((codes < 0) | (codes >= len(levels))).any():
            raise FileError("a factor has values outside its levels")
        return levels[codes]
    for kind in _SECONDS.keys() & node.classes:
        time = numbers(node)
        time = np.where(np.abs(time) < 9e9 / _SECONDS[kind], time, np.nan) * _SECONDS[kind]
        return pd.to_datetime(time, unit="s").to_numpy()
    if node.type == Type.DOUBLE or (node.value == NA_INTEGER).any():
        return numbers(node)
    return node.value.astype(bool if node.type == Type.LOGICAL else np.int64)


def shape_of(node: Node) -> tuple[int, ...]:
    """The dimensions of an array; a plain vector has one."""
    dim = node["dim"]
    if dim.is_null:
        return (len(node.value),)
    if dim.type == Type.INTEGER and 0 < len(dim.value) <= _MAX_AXES:
        shape = tuple(dim.value.tolist())
        if min(shape) >= 0 and math.prod(shape) == len(node.value):
            return shape
    raise FileError("an array's dimensions do not match its length")


def dimnames(node: Node) -> list[tuple[str, list[str]]]:
    """The name and the labels of each axis of an array, empty where R has none."""
    shape, given = shape_of(node), node["dimnames"]
    if given.type != Type.LIST:
        return [("", [])] * len(shape)
    texts = [axis.strings for axis in given.value]
    names = given["names"].strings or [""] * len(texts)
    fits = all(len(axis) in (0, size) for axis, size in zip(texts, shape, strict=False))
    if not fits or not len(names) == len(texts) == len(shape):
        raise FileError("an array's labels do not match its dimensions")
    return list(zip(names, texts, strict=True))


@functools.lru_cache(maxsize=256)
def _index(axis: str, texts: tuple[str, ...]) -> pd.Index:
    return labels.normalise(axis, texts)


def axis_labels(axis: str, texts: list[str]) -> pd.Index:
    """Labels in flpy's form. A file repeats the same few, so short ones are made once."""
    short = sum(map(len, texts)) + len(texts) < 10_000
    return _index(axis, tuple(texts)) if short else labels.normalise(axis, texts)


def keys(names: list[str], count: int) -> list[str]:
    """A distinct key for each element: its name, or its position from 1 if it has none."""
    found: dict[str, None] = {}
    for place in range(1, count + 1):
        key = (names[place - 1] if place <= len(names) else "") or str(place)
        while key in found:
            key = f"{key}.{place}"
        found[key] = None
    return list(found)


def atomic(node: Node) -> Any:
    """A vector or array of numbers, logical values or text."""
    values = elements(node)
    if not node["dim"].is_null:
        return _array(node, values)
    names = node["names"].strings
    if names and len(names) == len(values):
        return pd.Series(values, index=names)
    if len(values) == 1:
        return pd.Timestamp(values[0]).isoformat() if values.dtype.kind == "M" else values.item()
    return values.tolist() if values.dtype == object else values


def _array(node: Node, values: np.ndarray) -> xr.DataArray:
    axes = dimnames(node)
    dims = keys([name or f"dim_{place}" for place, (name, _) in enumerate(axes)], len(axes))
    coords = {}
    for dim, (_, texts) in zip(dims, axes, strict=True):
        try:
            coords[dim] = np.asarray(axis_labels(dim, texts))
        except LabelError:  # R allows an axis to have no labels, or to repeat them.
            coords |= {dim: np.array(texts, dtype=object)} if texts else {}
    return xr.DataArray(values.reshape(shape_of(node), order="F"), coords, dims)


def data_frame(node: Node) -> pd.DataFrame:
    """A data frame whose columns are plain vectors."""
    names = keys(node["names"].strings, len(node.value))
    for name, column in zip(names, node.value, strict=True):
        if column.type not in ATOMIC or len(column.value) != len(node.value[0].value):
            raise UnsupportedError(f"a data frame whose column {name!r} is not a plain vector")
    frame = pd.DataFrame(dict(zip(names, map(elements, node.value), strict=True)))
    rows = node.attributes.get("row.names", NULL).strings
    return frame.set_axis(rows) if rows and len(rows) == len(frame) else frame


class UnsupportedError(FileError):
    """An R object that flpy has no class for. The message says what it is."""
