"""The six axes and their labels: normalising, finding and matching them."""

import functools
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from flpy.errors import LabelError, listing, unknown

Axes: TypeAlias = dict[str, pd.Index]

OTHER_AXES = ("year", "unit", "season", "area", "iter")
_NAME_AXES = ("stock", "fleet", "metier", "params")
_ALL, _UNIQUE = pd.Index(["all"], dtype=object), pd.Index(["unique"], dtype=object)


@functools.lru_cache(maxsize=64)
def default(axis: str, size: int = 1) -> pd.Index:
    """Labels for an axis that was given none."""
    if size != 1 or axis == "iter":
        return pd.RangeIndex(1, 1 + size)
    return _UNIQUE if axis in ("unit", "area") else _ALL


def is_default(index: pd.Index) -> bool:
    """Whether an axis holds only the placeholder of a missing or reduced axis."""
    if index is _ALL or index is _UNIQUE:
        return True
    return index.dtype == object and len(index) == 1 and index[0] in ("all", "unique")


def _text(label: Any) -> str:
    if isinstance(label, bytes):
        return label.decode()
    if isinstance(label, float | np.floating) and float(label).is_integer():
        return str(int(label))
    return str(label)


def normalise(axis: str, labels: Any) -> pd.Index:
    """Labels as integers if they all look like integers, and otherwise as text."""
    if labels is _ALL or labels is _UNIQUE:
        return labels
    if isinstance(labels, str | bytes) or not isinstance(labels, Iterable):
        labels = [labels]
    values = labels if isinstance(labels, pd.Index | np.ndarray) else list(labels)
    values = np.ravel(values) if isinstance(values, np.ndarray) else values
    index = values if isinstance(values, pd.Index) and values.name is None else pd.Index(values)
    if index.dtype.kind in "iu" and axis not in _NAME_AXES:
        index = index.astype("int64", copy=False) if index.dtype != "int64" else index
    else:
        texts = [_text(label) for label in index]
        whole = axis not in _NAME_AXES and all(re.fullmatch(r"0|-?[1-9]\d{0,17}", t) for t in texts)
        index = pd.Index([int(t) for t in texts] if whole else texts, "int64" if whole else object)
    if len(index) == 0:
        raise LabelError(f"axis {axis!r} has no labels")
    if not index.is_unique:
        raise LabelError(f"axis {axis!r} repeats {listing(index[index.duplicated()].unique())}")
    return index


def resolve(axes: Mapping[str, Any], name: str) -> str:
    """The axis that `name` stands for; "quant" always means the first."""
    if name in axes:
        return name
    if name == "quant":
        return next(iter(axes))
    raise LabelError(unknown("axis", name, axes))


def locate(axis: str, index: pd.Index, wanted: Any) -> np.ndarray:
    """Positions of a label, of several, or of a slice of labels with both ends included."""
    if isinstance(wanted, slice):
        if index.dtype.kind == "i":
            low = index.min() if wanted.start is None else int(wanted.start)
            high = index.max() if wanted.stop is None else int(wanted.stop)
            found = np.flatnonzero((index >= low) & (index <= high))
        else:
            start = 0 if wanted.start is None else locate(axis, index, wanted.start)[0]
            stop = len(index) - 1 if wanted.stop is None else locate(axis, index, wanted.stop)[0]
            found = np.arange(start, stop + 1)
        if not len(found):
            raise LabelError(
                f"axis {axis!r} has nothing from {wanted.start} to {wanted.stop}; "
                f"it has {listing(index)}"
            )
        return found[:: wanted.step]
    if isinstance(wanted, str | int) and wanted in index:
        return np.array([index.get_loc(wanted)])
    wanted = normalise(axis, wanted)
    if wanted.dtype == index.dtype:
        found = index.get_indexer(wanted)
    else:
        found = index.astype(str).get_indexer(wanted.astype(str))
    if (found < 0).any():
        raise LabelError(
            f"axis {axis!r} has no {listing(wanted[found < 0])}; it has {listing(index)}"
        )
    return found


def identical(left: pd.Index, right: pd.Index) -> bool:
    """Whether two axes have the same labels in the same order."""
    if left is right or isinstance(left, pd.RangeIndex):
        return left is right or left.equals(right)
    return len(left) == len(right) and bool((left.values == right.values).all())


def _merge(axis: str, left: pd.Index, right: pd.Index) -> pd.Index:
    if left is right:
        return left
    if len(right) == 1 and not (is_default(left) and not is_default(right)):
        return left
    if len(left) == 1:
        return right
    if identical(left, right) or set(left) == set(right):
        return left
    raise LabelError(f"axis {axis!r} differs: {listing(left)} against {listing(right)}")


def common(all_axes: Sequence[Axes]) -> Axes:
    """The axes that several quants share, where a length-one axis broadcasts."""
    names, indexes = list(all_axes[0]), list(all_axes[0].values())
    for axes in all_axes[1:]:
        name, first = next(iter(axes.items()))
        if axes is all_axes[0]:
            continue
        if name != names[0] and len(first) > 1 and len(indexes[0]) > 1:
            raise LabelError(
                f"the first axes differ: {names[0]!r} ({listing(indexes[0])}) "
                f"against {name!r} ({listing(first)})"
            )
        merged = [_merge(*trio) for trio in zip(names, indexes, axes.values(), strict=True)]
        if merged[0] is not indexes[0]:
            names[0] = name
        indexes = merged
    return dict(zip(names, indexes, strict=True))


def take(data: Any, position: int, places: np.ndarray) -> Any:
    """Pick along one axis, as a view where the places are consecutive."""
    consecutive = bool((np.diff(places) == 1).all())
    picked = slice(int(places[0]), int(places[-1]) + 1) if consecutive else places
    return data[(slice(None),) * position + (picked,)]


def reorder(data: Any, axes: Axes, target: Axes) -> Any:
    """Put data in the target's order of labels, leaving length-one axes to broadcast."""
    for position, (have, want) in enumerate(zip(axes.values(), target.values(), strict=True)):
        if data.shape[position] > 1 and not identical(have, want):
            data = take(data, position, have.get_indexer(want))
    return data
