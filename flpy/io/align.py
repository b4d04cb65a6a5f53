"""The slots that were read for one object, put on the same labels."""

from __future__ import annotations

import numpy as np
import pandas as pd

from flpy.classes import labels
from flpy.classes.quant import FLQuant
from flpy.errors import FileError

MAX_GROWTH = 200
"""How many times the size of the largest slot they may all span, once on the same labels."""


def aligned(slots: dict[str, FLQuant], pad_single: bool = False) -> dict[str, FLQuant]:
    """The slots of one object on common labels, which are the first slot's where they differ.

    R pairs slots by position, so its objects can have stray labels. Years and ages that are
    numbers are taken at their word: a slot is padded with missing values where it has none.
    A single year or age stands for all of them, unless `pad_single`.
    """
    slots, span, gaps = dict(slots), 1, []
    limit = max(MAX_GROWTH * max(q.data.size for q in slots.values()), 100_000)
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
        span *= len(target)
        if span > limit:
            raise FileError(
                f"its slots have so little in common that they span over {limit:,} values each; "
                f"the limit is {MAX_GROWTH} times the largest"
            )
        for name in odd:
            if numbered:
                gaps.append((name, axis, target))
            elif len(found[name]) == len(target) and set(found[name]) != set(target):
                slots[name] = slots[name].relabel(**{axis: target})
    for name, axis, target in gaps:
        slots[name] = _padded(slots[name], axis, target)
    return slots


def _padded(q: FLQuant, axis: str, target: pd.Index) -> FLQuant:
    axis = labels.resolve(q.axes, axis)
    array = q.to_xarray(copy=False).reindex({axis: np.asarray(target)})
    return q._like(array.values, q.axes | {axis: target})
