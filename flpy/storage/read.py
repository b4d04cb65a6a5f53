"""Rebuilding an object from an flpy file."""

import json
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import xarray as xr

from flpy.classes.par import FLPar
from flpy.errors import FileError, listing
from flpy.storage.arrays import Arrays, Chunks
from flpy.storage.atomic import PathLike
from flpy.storage.frames import table_from
from flpy.storage.library import DEEPEST, FORMAT, netcdf_call
from flpy.storage.registry import SAVED_CLASSES, saved_class
from flpy.storage.source import Source, check_signature

_LONGEST_STRUCTURE = 50_000_000
_SEQUENCES = {"tuple": tuple, "list": list, "set": set, "frozenset": frozenset}
_UPGRADE = "Upgrade with: pip install --upgrade flpy-mse"


class ForeignFileError(FileError):
    """A NetCDF file that flpy did not write."""


def load(path: PathLike, chunks: Chunks = None) -> Any:
    """Read what `save` wrote: into memory, or lazily if `chunks` is given."""
    file = Path(path).expanduser()
    check_signature(file)
    source = Source(file)
    lazy = False
    try:
        structure = json.loads(_structure(source))
        arrays = Arrays(source, structure["arrays"], chunks)
        obj = _Decoder(file, arrays).value(structure["tree"], 0)
        lazy = chunks is not None
        return obj
    except FileError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise FileError(f"{file} is damaged or was edited: {error}") from error
    finally:
        if not lazy:
            source.close()


def _structure(source: Source) -> str:
    with netcdf_call(source.failure):
        found = {name: source.dataset.getncattr(name) for name in source.dataset.ncattrs()}
    if "flpy_format" not in found:
        raise ForeignFileError(f"{source.path} was not written by flpy")
    version = found["flpy_format"]
    if not isinstance(version, int | np.integer) or version < 1:
        raise ValueError(f"its format version is {version!r}")
    if version > FORMAT:
        raise FileError(
            f"{source.path} has format version {version}, from a newer flpy; this one reads up "
            f"to version {FORMAT}. {_UPGRADE}"
        )
    if len(found["flpy_structure"]) > _LONGEST_STRUCTURE:
        raise ValueError(f"its structure is longer than {_LONGEST_STRUCTURE:,} characters")
    return found["flpy_structure"]


@attrs.define
class _Decoder:
    """The inverse of the encoder's walk."""

    path: Path
    arrays: Arrays
    used: set[int] = attrs.Factory(set)

    def value(self, node: Any, depth: int) -> Any:
        if depth > DEEPEST + 1:
            raise ValueError(f"its objects are nested more than {DEEPEST} deep")
        if node is None or isinstance(node, str | int | float):
            return node
        depth += 1
        match node["type"]:
            case "float":
                return float(node["value"])
            case "range":
                return range(*node["items"])
            case "FLQuant":
                return self.arrays.quant(self._number(node), node["units"])
            case "ndarray":
                return self.arrays.values(self._number(node))
            case "DataArray":
                array = self._labelled(node["variable"], depth)
                array.name = self.value(node["name"], depth)
                return array.assign_coords(self._coords(node, depth))
            case "Dataset":
                arrays = {k: self._labelled(v, depth) for k, v in node["variables"].items()}
                dataset = xr.Dataset(arrays, attrs=self.value(node["attrs"], depth))
                return dataset.assign_coords(self._coords(node, depth))
            case "dict" | "FLPar" as kind:
                items = {self.value(k, depth): self.value(v, depth) for k, v in node["items"]}
                return items if kind == "dict" else FLPar(items)
            case "table":
                return table_from(self.value(node["parts"], depth))
            case "object":
                return self._object(node["class"], node["fields"], depth)
            case kind if kind in _SEQUENCES:
                return _SEQUENCES[kind](self.value(item, depth) for item in node["items"])
        raise self._unknown(f"a value of the type {node['type']!r}")

    def _number(self, node: dict[str, Any]) -> int:
        """An array's number. Each is used once, so a small file cannot ask for endless memory."""
        if node["array"] in self.used or node["array"] < 0:
            raise ValueError("an array is used twice")
        self.used.add(node["array"])
        return node["array"]

    def _labelled(self, node: dict[str, Any], depth: int) -> xr.DataArray:
        array = self.arrays.labelled(self._number(node))
        array.attrs = self.value(node["attrs"], depth)
        return array

    def _coords(self, node: dict[str, Any], depth: int) -> dict[str, xr.Variable]:
        return {k: self._labelled(v, depth).variable for k, v in node["coords"].items()}

    def _object(self, name: str, fields: dict[str, Any], depth: int) -> Any:
        if name not in SAVED_CLASSES:
            raise self._unknown(f"an object of the class {name!r}")
        kind = saved_class(name)
        if extra := fields.keys() - {field.alias for field in attrs.fields(kind) if field.init}:
            raise self._unknown(f"a {name} with {listing(sorted(extra))}")
        return kind(**{key: self.value(node, depth) for key, node in fields.items()})

    def _unknown(self, what: str) -> FileError:
        return FileError(f"{self.path} holds {what}, which this flpy does not know. {_UPGRADE}")
