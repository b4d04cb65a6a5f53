"""FLR's arrays as quants and parameters, and the slots of one object put on the same labels."""

from __future__ import annotations

import numpy as np

from flpy.classes import labels
from flpy.classes.par import FLPar
from flpy.classes.quant import FLQuant
from flpy.errors import FileError, listing
from flpy.io.r.node import Node
from flpy.io.r.values import axis_labels, dimnames, keys, numbers, shape_of

_PLAIN = FLQuant()


def _labelled(values: np.ndarray, axes: list[tuple[str, list[str]]], units: str = "") -> FLQuant:
    """A quant from an array along some of the six axes, named and in any order."""
    if not values.size:
        raise FileError("an array has no values")
    names = [name for name, _ in axes]
    firsts = [name for name in names if name not in labels.OTHER_AXES]
    if len(firsts) > 1 or len(set(names)) < len(names):
        raise FileError(f"the axes {listing(names)} are not among those of a quant")
    indexes = {name: labels.default(name) for name in (*(firsts or ["age"]), *labels.OTHER_AXES)}
    for (name, texts), size in zip(axes, values.shape, strict=True):
        # Iterations are numbered from 1, whatever is left of their labels after subsetting.
        usable = name != "iter" and any(texts)
        indexes[name] = axis_labels(name, texts) if usable else labels.default(name, size)
    ordered = values.transpose([names.index(name) for name in indexes if name in names])
    data = np.ascontiguousarray(ordered).reshape([len(index) for index in indexes.values()])
    return _PLAIN._like(data, indexes, units)


def _array(node: Node) -> np.ndarray:
    return numbers(node).reshape(shape_of(node), order="F")


def quant(node: Node) -> FLQuant:
    """An FLQuant. Those of FLR's first versions have five axes: no `iter`."""
    values, axes = _array(node), dimnames(node)
    if values.ndim not in (5, 6):
        raise FileError(f"an FLQuant has six axes, not {values.ndim}")
    first = axes[0][0] if axes[0][0] not in ("", *labels.OTHER_AXES) else "quant"
    named = zip((first, *labels.OTHER_AXES), (texts for _, texts in axes), strict=False)
    return _labelled(values, list(named), "".join(node["units"].strings[:1]))


def along(node: Node, names: tuple[str, ...]) -> FLQuant:
    """A plain array whose axes are known by their position, or a single number."""
    values = _array(node)
    if values.size == 1:
        return FLQuant(values.item())
    if values.ndim != len(names):
        raise FileError(f"the axes should be {listing(names)}, but there are {values.ndim}")
    return _labelled(values, [(n, t) for n, (_, t) in zip(names, dimnames(node), strict=True)])


def parameters(node: Node, names: tuple[str, ...] | None = None) -> FLPar:
    """An FLPar, or an array of parameters whose other axes are `names`."""
    values = _array(node)
    (_, params), *axes = dimnames(node)
    if not any(params) and np.isnan(values).all():
        return FLPar()
    if names is not None and len(names) == len(axes):
        axes = [(name, texts) for name, (_, texts) in zip(names, axes, strict=True)]
    elif axes and not axes[-1][0]:
        axes[-1] = ("iter", [])
    units = node["units"].strings
    units = units if len(units) == len(values) else [""] * len(values)
    return FLPar(
        {
            name: _labelled(np.asarray(row), axes, "" if unit == "NA" else unit)
            for name, row, unit in zip(keys(params, len(values)), values, units, strict=True)
        }
    )
