"""Digests of a run's inputs that are the same in every process, users' own code included."""

import contextlib
import functools
import hashlib
import site
import sys
import sysconfig
import types
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from flpy.classes.quant import FLQuant
from flpy.classes.tree import children
from flpy.storage.slabs import computed, is_lazy, slabs
from flpy.version import __version__

_PLAIN = (type(None), bool, int, float, complex, str, bytes, np.generic, np.dtype, range, slice)
# Other special methods are mostly generated, and what `__init__` does shows in the instance.
_SPECIAL_METHODS = ("__call__", "__getitem__", "__getattr__")
_PART_DEPTH = 2


def fingerprint(simulate: object, inputs: object, seed: int, iters: int) -> dict[str, str]:
    """Digest all that decides a run's numbers, in named parts so that a change can be named."""
    digest = _Digester()
    parts = {"the seed": int(seed), "the number of iterations": iters, "the model": simulate}
    parts |= {"the version of flpy": __version__, **dict(_parts(inputs, "", _PART_DEPTH))}
    return {name: digest(part).hex() for name, part in parts.items()}


def _parts(value: object, path: str, depth: int) -> Iterator[tuple[str, object]]:
    inner = children(value) if depth else {}
    yield path or "the inputs", (type(value), list(inner)) if inner else value
    for name, member in inner.items():
        yield from _parts(member, f"{path}.{name}" if path else str(name), depth - 1)


class _Digester:
    """Digests objects by content. Each is visited once, so cycles end."""

    def __init__(self) -> None:
        self._seen: dict[int, tuple[object, bytes]] = {}

    def __call__(self, value: object) -> bytes:
        if isinstance(value, _PLAIN):
            return hashlib.sha256(repr(value).encode()).digest()
        if id(value) not in self._seen:
            self._seen[id(value)] = value, b"cycle"
            if isinstance(value, np.ndarray) or (is_lazy(value) and hasattr(type(value), "blocks")):
                digest = self._array(value)
            elif isinstance(value, set | frozenset):
                digest = hashlib.sha256(b"".join(sorted(map(self, value)))).digest()
            else:
                digest = hashlib.sha256(b"".join(map(self, _contents(value)))).digest()
            self._seen[id(value)] = value, digest
        return self._seen[id(value)][1]

    def _array(self, array: Any) -> bytes:
        if array.dtype.hasobject:
            return self((array.shape, computed(array).tolist()))
        digest = hashlib.sha256(repr((array.shape, array.dtype)).encode())
        for slab in slabs(array.shape, array.dtype.itemsize, range(array.ndim)[::-1]):
            digest.update(computed(array[slab]).tobytes())
        return digest.digest()


def _contents(value: Any) -> Iterable[object]:
    """The objects that make `value` what it is."""
    if isinstance(value, FLQuant):
        return [value.data, value.units, *((k, repr(v.tolist())) for k, v in value.axes.items())]
    if isinstance(value, xr.DataArray | xr.Dataset):
        own = {"": value.variable} if isinstance(value, xr.DataArray) else {}
        variables = own | dict(value.coords.variables if own else value.variables)
        return [(str(k), v.dims, v.data) for k, v in sorted(variables.items(), key=_by_name)]
    if isinstance(value, type | types.FunctionType):
        return _definition(value)
    if isinstance(value, types.CodeType):
        return [value.co_code, value.co_names, value.co_consts]
    if isinstance(value, types.ModuleType):
        return [value.__name__]
    if isinstance(value, types.MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, property | functools.cached_property):
        return [value.fget if isinstance(value, property) else value.func]
    if type(value) in (tuple, list):
        return ["sequence", *value]
    if inner := children(value):
        return [type(value), *inner.items()]
    if isinstance(value, Mapping):
        return [type(value)]
    if callable(value) and hasattr(value, "__wrapped__"):  # Cached, static or compiled by numba.
        return [value.__wrapped__]
    if isinstance(value, classmethod):
        return [value.__func__]
    try:
        state = value.__reduce_ex__(4)
    except Exception:  # Locks and open files have no state that could change a number.
        return [type(value)]
    if isinstance(state, str):
        return [state]
    return [type(value), *(list(x) if isinstance(x, Iterator) else x for x in state)]


def _by_name(item: tuple[object, object]) -> str:
    return str(item[0])


def _definition(value: type | types.FunctionType) -> Iterator[object]:
    """A class or function: a library's by name and file, a user's by its code and what it uses."""
    yield value.__qualname__
    module = sys.modules.get(value.__module__)
    if isinstance(value, types.FunctionType):
        for cell in value.__closure__ or ():
            with contextlib.suppress(ValueError):  # The variable is not set yet.
                yield cell.cell_contents
    if not _is_users(module):
        yield value.__module__
        yield _installed_source(getattr(module, "__file__", None))
    elif isinstance(value, type):
        yield value.__bases__
        for name, member in vars(value).items():
            if not name.startswith(("__", "_abc_")) or name in _SPECIAL_METHODS:
                yield name, member
    else:
        yield value.__code__, value.__defaults__, value.__kwdefaults__
        yield from _used(value.__globals__, sorted(_names(value.__code__)), set())


def _used(namespace: dict[str, Any], names: list[str], seen: set[int]) -> Iterator[object]:
    """The values of global names, also those reached through the user's own modules."""
    seen.add(id(namespace))
    for name in names:
        if name in namespace and not name.startswith("__"):
            found = namespace[name]
            yield name, found
            own = isinstance(found, types.ModuleType) and _is_users(found)
            if own and id(vars(found)) not in seen:
                yield from _used(vars(found), names, seen)


def _names(code: types.CodeType) -> set[str]:
    inner = (c for c in code.co_consts if isinstance(c, types.CodeType))
    return set(code.co_names).union(*map(_names, inner))


def _is_users(module: types.ModuleType | None) -> bool:
    if module is None or module.__name__ == "__main__":
        return True
    package = module.__name__.partition(".")[0]
    if package == "flpy" or package in sys.stdlib_module_names:
        return False
    return not _is_installed(getattr(module, "__file__", None))


def _is_installed(file: str | None) -> bool:
    folders = (*site.getsitepackages(), site.getusersitepackages(), sysconfig.get_path("purelib"))
    return file is not None and file.startswith(folders)


def _installed_source(file: str | None) -> bytes:
    """The text of an installed module, which may hold a user's components too."""
    if file is not None and _is_installed(file) and file.endswith(".py"):
        with contextlib.suppress(OSError):
            return Path(file).read_bytes()
    return b""
