"""An object as groups of arrays, and a description in JSON of how they fit together."""

import enum
import json
import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from flpy.classes.par import FLPar
from flpy.classes.quant import FLQuant
from flpy.errors import FileError, raise_all
from flpy.storage.frames import table_parts
from flpy.storage.layout import Axis, Group, Variable, settle_names
from flpy.storage.library import DEEPEST, FORMAT
from flpy.storage.registry import saved_name
from flpy.storage.slabs import computed
from flpy.version import __version__

_SCALARS = (str, bool, int, float)
_DESCRIPTIVE = ("units", "long_name", "description", "comment")


@attrs.frozen(eq=False)
class Encoded:
    """What a file will hold."""

    root: Group

    @property
    def size(self) -> int:
        """The bytes of its arrays."""
        return sum(v.data.nbytes for group in self.root.walk() for v in group.variables)


def encode(obj: object) -> Encoded:
    """Lay an object out for a file, without reading its arrays."""
    encoder, root = _Encoder(), Group("")
    tree = encoder.node(obj, root, ())
    raise_all(FileError, "cannot save", encoder.problems)
    settle_names(root)
    structure = {"tree": tree, "arrays": [_describe(variable) for variable in encoder.variables]}
    root.attributes |= {"flpy_format": FORMAT, "flpy_version": __version__}
    root.attributes.setdefault("flpy_class", _class_name(obj))
    provenance = getattr(obj, "provenance", None) if attrs.has(type(obj)) else None
    if provenance is not None:
        root.attributes["settings"] = json.dumps(provenance.settings, default=_readable)
        root.attributes["flpy_version"] = provenance.version
        if provenance.seed is not None:
            root.attributes["seed"] = int(provenance.seed)
    root.attributes["flpy_structure"] = json.dumps(structure, separators=(",", ":"))
    return Encoded(root)


def _class_name(obj: object) -> str:
    return "dict" if isinstance(obj, Mapping) and not isinstance(obj, FLPar) else type(obj).__name__


def _readable(value: Any) -> object:
    if isinstance(value, Mapping):
        return {str(key): item for key, item in value.items()}
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else type(value).__name__


def _describe(variable: Variable) -> dict[str, Any]:
    """An array's place, the axes that it is a broadcast view along, and any unlabelled ones."""
    data = variable.data
    strides = enumerate(data.strides) if isinstance(data, np.ndarray) and data.size else ()
    repeats = [axis for axis, stride in strides if stride == 0 and data.shape[axis] > 1]
    names = [[i, axis.name] for i, axis in enumerate(variable.axes) if axis.labels is None]
    details = {"repeats": repeats, "unlabelled": names}
    return {"path": variable.path} | {key: value for key, value in details.items() if value}


class _Encoder:
    """Walks an object. A node is a JSON scalar, or a JSON object with the key "type"."""

    def __init__(self) -> None:
        self.variables: list[Variable] = []
        self.problems: list[str] = []
        self._axes: dict[object, Axis] = {}

    def node(self, value: Any, group: Group, path: tuple[str, ...]) -> Any:
        """Describe a value, and put its arrays in `group` under the last name of `path`."""
        if len(path) > DEEPEST:
            raise FileError(f"cannot save: objects are nested more than {DEEPEST} deep")
        if isinstance(value, np.generic) and isinstance(value.item(), _SCALARS):
            value = np.asarray(value) if value.dtype.kind in "mM" else value.item()
        if isinstance(value, float) and not math.isfinite(value):
            return {"type": "float", "value": repr(value)}
        if value is None or (isinstance(value, _SCALARS) and not isinstance(value, enum.Enum)):
            return value
        if isinstance(value, range):
            return {"type": "range", "items": [value.start, value.stop, value.step]}
        if isinstance(value, FLQuant):
            labels = {name: np.asarray(index) for name, index in value.axes.items()}
            notes = {"units": value.units}
            array = self._store(value.data, list(labels), labels, group, path, notes)
            return {"type": "FLQuant", "array": array, "units": value.units}
        if isinstance(value, np.ndarray | np.generic):
            dims = [f"dim_{axis}" for axis in range(value.ndim)]
            array = self._store(np.asarray(value), dims, {}, group, path, {})
            return {"type": "ndarray", "array": array}
        if isinstance(value, xr.DataArray):
            return self._data_array(value, group, path)
        if callable(value) and saved_name(type(value)) is None:
            return self._refuse(path, "is a function or other code, which a file never holds")
        return self._collection(value, group.child(path[-1]) if path else group, path)

    def _collection(self, value: Any, group: Group, path: tuple[str, ...]) -> Any:
        if isinstance(value, xr.Dataset):
            return {
                "type": "Dataset",
                "variables": self._xarray_parts(value.data_vars, value, group, path),
                "coords": self._xarray_parts(value.coords, value, group, path),
                "attrs": self.node(value.attrs, group, (*path, "attrs")),
            }
        if isinstance(value, pd.Series | pd.DataFrame):
            try:
                parts = table_parts(value)
            except ValueError as error:
                return self._refuse(path, str(error))
            return {"type": "table", "parts": self._collection(parts, group, path)}
        if (name := saved_name(type(value))) is not None:
            fields = {f.alias: getattr(value, f.name) for f in attrs.fields(type(value)) if f.init}
            nodes = {key: self.node(item, group, (*path, key)) for key, item in fields.items()}
            group.attributes["flpy_class"] = name
            group.attributes |= {k: v for k, v in nodes.items() if isinstance(v, _SCALARS)}
            return {"type": "object", "class": name, "fields": nodes}
        if isinstance(value, Mapping):
            items = [
                [self.node(key, group, (*path, "key")), self.node(item, group, (*path, str(key)))]
                for key, item in value.items()
            ]
            return {"type": "FLPar" if isinstance(value, FLPar) else "dict", "items": items}
        for kind in (tuple, list, frozenset, set):
            if isinstance(value, kind):
                ordered = value if kind in (tuple, list) else sorted(value, key=repr)
                items = [self.node(x, group, (*path, str(i))) for i, x in enumerate(ordered, 1)]
                return {"type": kind.__name__, "items": items}
        return self._refuse(path, f"is a {type(value).__name__}, which flpy has no file form for")

    def _data_array(self, value: xr.DataArray, group: Group, path: tuple[str, ...]) -> Any:
        path = path or (str(value.name or "data"),)
        return {
            "type": "DataArray",
            "name": self.node(value.name, group, (*path, "name")),
            "variable": self._xarray_variable(value.variable, value, group, path),
            "coords": self._xarray_parts(value.coords, value, group, path),
        }

    def _xarray_parts(self, parts: Any, owner: Any, group: Group, path: tuple[str, ...]) -> Any:
        """Variables by name. The labels of a dimension are stored with the arrays that use it."""
        used = owner.data_vars.values() if isinstance(owner, xr.Dataset) else [owner]
        dimensions = {dim for variable in used for dim in variable.dims}
        return {
            str(name): self._xarray_variable(part.variable, owner, group, (*path, str(name)))
            for name, part in parts.items()
            if name not in dimensions or part.attrs
        }

    def _xarray_variable(
        self, variable: xr.Variable, owner: Any, group: Group, path: tuple[str, ...]
    ) -> Any:
        notes = {k: v for k, v in variable.attrs.items() if k in _DESCRIPTIVE and type(v) is str}
        dims = list(map(str, variable.dims))
        labels = {dim: owner[dim].to_numpy() for dim in dims if dim in owner.coords}
        return {
            "array": self._store(variable.data, dims, labels, group, path, notes),
            "attrs": self.node(variable.attrs, group, (*path, "attrs")),
        }

    def _store(
        self,
        data: Any,
        dims: list[str],
        labels: dict[str, Any],
        group: Group,
        path: tuple[str, ...],
        notes: dict[str, str],
    ) -> int:
        if not isinstance(data.dtype, np.dtype) or data.dtype.kind == "O":
            data = computed(data)
        if not all(map(_is_storable, (data, *labels.values()))):
            self._refuse(path, f"holds values or labels that NetCDF cannot ({data.dtype})")
            return 0
        sizes = zip(dims, data.shape, strict=True)
        axes = tuple(self._axis(dim, size, labels.get(dim)) for dim, size in sizes)
        self.variables.append(Variable(path[-1] if path else "data", data, axes, notes))
        group.variables.append(self.variables[-1])
        return len(self.variables) - 1

    def _axis(self, name: str, size: int, labels: Any) -> Axis:
        content = None
        if labels is not None:
            content = (
                labels.dtype,
                repr(labels.tolist()) if labels.dtype == "O" else labels.tobytes(),
            )
        return self._axes.setdefault((name, size, content), Axis(name, size, labels))

    def _refuse(self, path: tuple[str, ...], reason: str) -> None:
        self.problems.append(f"{'.'.join(path) or 'the object'} {reason}")


def _is_storable(data: Any) -> bool:
    if data.dtype.kind == "O":
        return all(x is None or isinstance(x, (*_SCALARS, np.integer)) for x in data.flat)
    return data.dtype.kind in "biuUTmM" or data.dtype.name in ("float32", "float64")
