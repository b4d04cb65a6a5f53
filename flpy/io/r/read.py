"""`read_r`: the objects in an .RData or .rds file."""

from __future__ import annotations

import os
import warnings
from pathlib import Path
from typing import Any

from flpy.errors import FileError, FlpyError, FormulaError
from flpy.io.r import flr, values
from flpy.io.r.language import as_text
from flpy.io.r.node import Node, Type
from flpy.io.r.serial import parse
from flpy.io.r.values import UnsupportedError
from flpy.io.text import opened, within
from flpy.numerics import formula

_AS_SLOTS = ("fwdControl",)
_PLAIN_LISTS = {"list", "AsIs", "simple.list"}
_KINDS = {Type.FUNCTION: "a function", Type.ENVIRONMENT: "an environment"}
_MOST_NAMED = 20


def read_r(path: str | os.PathLike[str]) -> Any:
    """Read an .RData or .rds file, with FLR's and FLBEIA's objects as flpy's. R is not needed.

    Named lists become dicts, other lists lists, named vectors `pandas.Series`, arrays
    `xarray.DataArray` and data frames `pandas.DataFrame`. Formulas become text. Nothing in the
    file is run.

    Returns
    -------
    dict or object
        The objects of an .RData file by name, or the one object of an .rds file.

    Warns
    -----
    UserWarning
        Naming each object that is skipped, because flpy has no class for it or it is invalid.

    Raises
    ------
    FlpyError
        If the file is not R's, is damaged, or is past a limit on size or nesting.
    """
    path = Path(path)
    converter = _Converter()
    with opened(path) as file, within(str(path)):
        node, workspace = parse(file)
        result = converter.workspace(node) if workspace else converter.lone(node)
    if skipped := converter.skipped:
        more = [f"{len(skipped) - _MOST_NAMED} more"] * (len(skipped) > _MOST_NAMED)
        warnings.warn(f"{path}: skipped {'; '.join(skipped[:_MOST_NAMED] + more)}", stacklevel=2)
    return result


class _Converter:
    """Converts a parsed file, and keeps a note of what it leaves out."""

    def __init__(self) -> None:
        self.skipped: list[str] = []

    def lone(self, node: Node) -> Any:
        try:
            return self.convert(node, "")
        except UnsupportedError as error:
            raise FileError(f"it holds {error}, which flpy has no class for") from None

    def workspace(self, node: Node) -> dict[str, Any]:
        """An invalid part takes its whole object with it: half a list of fleets would mislead."""
        if node.type not in (Type.PAIRLIST, Type.NULL):
            raise FileError("it is damaged (a workspace without a list of objects)")
        objects: dict[str, Any] = {}
        for name, item in _children(node).items():
            try:
                objects |= self.mapping({name: item}, "")
            except FlpyError as error:
                self.skipped.append(str(error))
        return objects

    def mapping(self, items: dict[str, Node], parent: str) -> dict[str, Any]:
        converted = {}
        for name, item in items.items():
            place = f"{parent[-200:]}${name[:200]}" if parent else name[:200]
            try:
                converted[name] = self.convert(item, place)
            except UnsupportedError as error:
                self.skipped.append(f"{place!r} ({error})")
        return converted

    def convert(self, node: Node, place: str) -> Any:
        kind = "".join(node.classes[:1])
        formal = not node["class"]["package"].is_null or node.type == Type.S4
        if node.is_null:
            return None
        if kind in _AS_SLOTS:
            return self.mapping({n: x for n, x in node.attributes.items() if n != "class"}, place)
        if kind not in flr.CLASSES and node.type == Type.LIST and "lock" in node.attributes:
            return self.mapping(flr.members(node), place)
        if node.type in (Type.LIST, Type.PAIRLIST) and set(node.classes) <= _PLAIN_LISTS:
            children = _children(node)
            converted = self.mapping(children, place)
            named = node.type == Type.PAIRLIST or "names" in node.attributes
            return converted if named else [converted.get(name) for name in children]
        try:
            return _leaf(node, kind, formal)
        except UnsupportedError:
            raise
        except FlpyError as error:
            raise FileError(f"{place!r} ({error})" if place else str(error)) from None


def _children(node: Node) -> dict[str, Node]:
    items = node.value or []
    names = node["names"].strings
    if node.type == Type.PAIRLIST:
        names, items = [tag or "" for tag, _ in items], [item for _, item in items]
    return dict(zip(values.keys(names, len(items)), items, strict=True))


def _leaf(node: Node, kind: str, formal: bool) -> Any:
    if kind in flr.CLASSES:
        return flr.CLASSES[kind](node)
    if node.type == Type.LIST and "data.frame" in node.classes:
        return values.data_frame(node)
    if node.type in values.ATOMIC and not formal:
        return values.atomic(node)
    if node.type in (Type.CALL, Type.EXPRESSION, Type.SYMBOL):
        try:
            return formula.parse(as_text(node)).text
        except FormulaError:
            raise UnsupportedError("R code outside the whitelist of formulas") from None
    what = f"an object of class {kind[:100]!r}" if kind else "an internal R object"
    raise UnsupportedError(_KINDS.get(node.type, what))
