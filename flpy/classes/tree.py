"""Walking the quants inside containers, components, mappings and tuples."""

import copy
import dataclasses
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

import attrs
import numpy as np
import xarray as xr

from flpy.classes.par import FLPar
from flpy.classes.quant import FLQuant

T = TypeVar("T")
XARRAY = (xr.Dataset, xr.DataArray)


def children(node: Any) -> dict[Any, Any]:
    """The parts of an attrs class, a dataclass, a mapping or a sequence, by name or position."""
    if isinstance(node, xr.Dataset | type):
        return {}
    if isinstance(node, Mapping):
        return dict(node)
    if type(node) in (list, tuple):
        return dict(enumerate(node))
    if attrs.has(type(node)):
        return {field.name: getattr(node, field.name) for field in attrs.fields(type(node))}
    if dataclasses.is_dataclass(node):
        return {field.name: getattr(node, field.name) for field in dataclasses.fields(node)}
    return {}


def walk(node: Any, kind: Any, path: tuple[Any, ...] = ()) -> Iterator[tuple[tuple[Any, ...], Any]]:
    """Every object of a kind in a tree, with the names that lead to it."""
    if isinstance(node, kind):
        yield path, node
    for name, child in children(node).items():
        yield from walk(child, kind, (*path, name))


def walk_quants(node: Any) -> Iterator[tuple[tuple[Any, ...], FLQuant]]:
    """Every quant in a tree, with the names that lead to it."""
    return walk(node, FLQuant)


def map_quants(
    node: T, function: Callable[[FLQuant], FLQuant], on_xarray: Callable[[Any], Any] | None = None
) -> T:
    """A tree with `function` applied to every quant, and `on_xarray` to a result's datasets.

    Unchanged branches are shared. Containers are not checked again, so the function must keep
    their slots consistent.
    """
    if isinstance(node, FLQuant):
        return function(node)  # type: ignore[return-value]
    if on_xarray is not None and isinstance(node, XARRAY):
        return on_xarray(node)
    return map_parts(node, children(node), lambda child: map_quants(child, function, on_xarray))


def map_parts(node: T, parts: dict[Any, Any], function: Callable[[Any], Any]) -> T:
    """A node with `function` applied to these of its parts, or itself if none changes."""
    mapped = {name: function(child) for name, child in parts.items()}
    if all(mapped[name] is child for name, child in parts.items()):
        return node
    if isinstance(node, Mapping):
        return FLPar(mapped) if isinstance(node, FLPar) else mapped  # type: ignore[return-value]
    if isinstance(node, list | tuple):
        return getattr(node, "_make", type(node))(mapped.values())
    changed = copy.copy(node)
    for name, child in mapped.items():
        object.__setattr__(changed, name, child)
    return changed


def same(left: Any, right: Any) -> bool:
    """Whether two trees hold the same labels and values, missing ones included."""
    if isinstance(left, FLQuant | xr.Dataset | xr.DataArray):
        return isinstance(right, type(left)) and left.equals(right)  # type: ignore[arg-type]
    if isinstance(left, np.ndarray | float) and isinstance(right, np.ndarray | float):
        return np.array_equal(left, right, equal_nan=np.asarray(left).dtype.kind == "f")
    ours, theirs = children(left), children(right)
    if not ours and not theirs:
        return not isinstance(right, FLQuant) and bool(left == right)
    if type(left) is not type(right) and not isinstance(left, Mapping):
        return False
    return ours.keys() == theirs.keys() and all(same(ours[name], theirs[name]) for name in ours)
