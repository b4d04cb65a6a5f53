"""A model's inputs: how many iterations they have, and each block's share of them."""

import types
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from flpy.classes.quant import FLQuant
from flpy.classes.tree import children, map_parts
from flpy.errors import ModelError, listing, raise_all
from flpy.numerics.arrays import Array
from flpy.storage.slabs import computed

_LABELLED = (FLQuant, xr.DataArray, xr.Dataset)


def count_problem(name: str, count: object) -> list[str]:
    """What is wrong with an optional count, if anything."""
    whole = isinstance(count, int | np.integer) and not isinstance(count, bool)
    if count is None or (whole and count >= 1):  # type: ignore[operator]
        return []
    return [f"{name} must be a whole number, 1 or more; got {count!r}"]


def count_iterations(inputs: object, iters: int | None = None) -> int:
    """The number of iterations to run: `iters`, or by default as many as the inputs have."""
    raise_all(ModelError, "cannot run", count_problem("iters", iters))
    places: dict[int, list[str]] = {}
    for path, data in _labelled(inputs):
        if _count(data) > 1:
            places.setdefault(_count(data), []).append(path.lstrip(".") or "the input")
    if len(places) > 1:
        found = "; ".join(f"{count} in {listing(paths, 4)}" for count, paths in places.items())
        raise ModelError(f"the inputs differ in their number of iterations: {found}")
    for count, paths in places.items():
        if iters is not None and iters > count:
            raise ModelError(
                f"{iters} iterations were asked for, but there are only {count} in "
                f"{listing(paths, 4)}. Ask for at most {count}, or give those inputs more "
                "iterations, or a single one that all will share."
            )
    return int(iters or next(iter(places), 1))


def input_size(inputs: object) -> int:
    """The bytes per iteration of the inputs that vary by iteration."""
    sizes = (
        (data._compact.nbytes if isinstance(data, FLQuant) else data.nbytes, _count(data))
        for _, data in _labelled(inputs)
    )
    return sum(size // count for size, count in sizes if count > 1)


def cut_inputs(value: Any, iterations: Array) -> Any:
    """Keep consecutive iterations (counted from 0), or one of them twice, and load them."""
    if isinstance(value, FLQuant):
        return _cut_quant(value, iterations)
    if isinstance(value, xr.DataArray | xr.Dataset):
        return _cut_xarray(value, iterations)
    return map_parts(value, _parts(value), lambda part: cut_inputs(part, iterations))


def _parts(value: object) -> dict[Any, Any]:
    """A node's children, also those of a named tuple and of a user's plain class."""
    if isinstance(value, tuple):
        return dict(enumerate(value))
    if isinstance(value, type | types.ModuleType | types.FunctionType):
        return {}
    own = getattr(value, "__dict__", {})
    return children(value) or {name: part for name, part in own.items() if _holds_data(part)}


def _holds_data(value: object) -> bool:
    return isinstance(value, _LABELLED) or any(map(_holds_data, children(value).values()))


def _labelled(value: object, path: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(value, _LABELLED):
        yield path, value
        return
    for name, part in _parts(value).items():
        yield from _labelled(part, f"{path}.{name}")


def _count(data: Any) -> int:
    return data.iters if isinstance(data, FLQuant) else data.sizes.get("iter", 1)


def _cut_quant(quant: FLQuant, iterations: Array) -> FLQuant:
    if quant.iters == 1 and not quant.lazy:
        return quant
    data, axes = quant._compact, quant.axes
    first, last = int(iterations[0]), int(iterations[-1])
    if data.shape[-1] > 1:
        data = computed(data[..., first : last + 1])
        data = data if last > first else data.repeat(2, axis=-1)
    if quant.iters > 1:
        axes["iter"] = pd.RangeIndex(first + 1, first + 1 + len(iterations))
    return quant._like(computed(data), axes)


def _cut_xarray(data: Any, iterations: Array) -> Any:
    if _count(data) > 1:
        first, last = int(iterations[0]), int(iterations[-1])
        data = data.isel(iter=slice(first, last + 1) if last > first else iterations)
        data = data.assign_coords(iter=first + 1 + np.arange(len(iterations)))
    if not data.chunks:
        return data
    if isinstance(data, xr.DataArray):
        return data.copy(deep=False, data=computed(data.data))
    return data.copy(data={name: computed(array.data) for name, array in data.items()})
