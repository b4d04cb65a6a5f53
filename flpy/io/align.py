"""The slots that were read for one object, put on the same labels."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from flpy.classes import labels
from flpy.classes.quant import FLQuant
from flpy.errors import FileError

MAX_CELLS = 2**28
"""The most values in one slot, once the slots of an object are put on the same labels."""


def aligned(slots: dict[str, FLQuant], pad_single: bool = False) -> dict[str, FLQuant]:
    """The slots of one object on common labels, which are the first slot's where they differ.

    R pairs slots by position, so its objects can have stray labels. Years and ages that are
    numbers are taken at their word: a slot is padded with missing values where it has none.
    A single year or age stands for all of them, unless `pad_single`.
    """
    slots, sizes = dict(slots), []
    for axis in ("quant", *labels.OTHER_AXES):
        found = {name: q._axes[labels.resolve(q._axes, axis)] for name, q in slots.items()}
        counts = pad_single and axis in ("quant", "year")
        found = {n: i for n, i in found.items() if len(i) > 1 or (counts and i.dtype.kind == "i")}
        target = next(iter(found.values()), pd.Index([1]))
        odd = [name for name, index in found.items() if not index.equals(target)]
        numbered = axis in ("quant", "year") and all(i.dtype.kind == "i" for i in found.values())
        if odd and numbered:
            target = pd.Index(np.unique(np.concatenate(list(found.values()))))
            odd = list(found)
        sizes.append(len(target))
        for name in odd:
            if numbered:
                slots[name] = _padded(slots[name], axis, target)
            elif len(found[name]) == len(target) and set(found[name]) != set(target):
                slots[name] = slots[name].relabel(**{axis: target})
    _check_size(math.prod(sizes))
    return slots


def _check_size(cells: int) -> None:
    if cells > MAX_CELLS:
        raise FileError(f"its slots span {cells:,} values each; the limit is {MAX_CELLS:,}")


def _padded(q: FLQuant, axis: str, target: pd.Index) -> FLQuant:
    axis = labels.resolve(q.axes, axis)
    _check_size(q.data.size // len(q.axes[axis]) * len(target))
    array = q.to_xarray(copy=False).reindex({axis: np.asarray(target)})
    return q._like(array.values, q.axes | {axis: target})
