"""FLBEIA's control lists, read so that no setting goes unnoticed."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from flpy.classes.quant import FLQuant
from flpy.errors import FlpyError, ModelError, listing, unknown
from flpy.models.mse.catalogue import COMPONENTS

REQUIRED: Any = object()


def absent(value: Any) -> bool:
    """Whether a value is R's NULL, NA or an empty list."""
    empty = isinstance(value, list | dict) and not value
    return value is None or empty or (isinstance(value, float) and np.isnan(value))


class Control:
    """One list of settings. Those that are never read are reported as not honoured."""

    def __init__(self, path: str, values: Any, problems: list[str]) -> None:
        self.path, self.problems = path, problems
        self.values = {} if absent(values) else values
        if not isinstance(self.values, Mapping):
            problems.append(f"{path} must be a named list, not {values!r:.40}")
            self.values = {}
        self.values = {key: value for key, value in self.values.items() if not absent(value)}
        self._read: set[str] = set()
        self._parts: dict[str, Control] = {}

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def get(self, key: str, default: Any = REQUIRED) -> Any:
        """A setting."""
        self._read.add(key)
        if key not in self.values and default is REQUIRED:
            raise ModelError(f"{key!r} is missing")
        return self.values.get(key, default)

    def moot(self, *keys: str) -> None:
        """Accept settings that have no bearing here, in FLBEIA either."""
        self._read.update(keys)

    def only(self, key: str, *allowed: Any) -> None:
        """Accept a setting only at the values that change nothing."""
        value = self.get(key, allowed[0])
        if isinstance(value, Mapping | FLQuant) or not set(np.ravel(value)) <= set(allowed):
            self.problems.append(f"{self.path}${key} = {value!r:.40} is not supported")

    def part(self, key: str) -> "Control":
        """A list inside this one."""
        if key not in self._parts:
            self._parts[key] = Control(f"{self.path}${key}", self.get(key, None), self.problems)
        return self._parts[key]

    def component(self, key: str, protocol: type, default: Any = REQUIRED) -> tuple[str, Any]:
        """The name that a setting gives, as FLBEIA has it, and what makes that component."""
        name, known = self.get(key, default), COMPONENTS[protocol]
        if not isinstance(name, str) or name not in known:
            raise ModelError(f"{key}: {unknown('model', name, known)}")
        synonyms = [other for other, make in known.items() if make is known[name]]
        return synonyms[-1] if name == synonyms[0] else name, known[name]

    def strangers(self, kind: str, known: Any) -> None:
        """Report the lists in this one that are named after no such stock or fleet."""
        names = [k for k in self.values if k not in known and k not in self._read]
        if names:
            self.problems.append(
                f"{self.path} has settings for {listing(names)}, but no {kind} has that name. "
                f"The {kind}s are {listing(known, 30)}."
            )
        self.moot(*names)

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """Turn an error into a problem of this list, and leave its other settings alone."""
        try:
            yield
        except (FlpyError, KeyError, TypeError, ValueError, IndexError, AttributeError) as error:
            cause = error if isinstance(error, FlpyError) else f"cannot be read ({error!r:.120})"
            self.problems.append(f"{self.path}: {cause}")
            self._read.update(self.values)
            self._parts.clear()

    def unread(self) -> Iterator[str]:
        """The settings that nothing has read."""
        for key in self.values:
            if key not in self._read:
                yield f"{self.path}${key} is not a setting that flpy honours"
        for part in self._parts.values():
            yield from part.unread()


def by_year(value: Any, years: pd.Index, convert: Callable[[Any], Any] = lambda x: x) -> Any:
    """A single value, or one for each year of the model as {year from which it holds: value}."""
    values = list(np.ravel(np.asarray(value, object)))
    if len(values) not in (1, len(years)):
        raise ModelError(f"a setting by year has {len(values)} values for {len(years)} years")
    changes: dict[int, Any] = {}
    for year, each in zip(years, values, strict=False):
        if not absent(each) and (not changes or convert(each) != list(changes.values())[-1]):
            changes[int(year)] = convert(each)
    return changes if len(changes) > 1 else next(iter(changes.values()), convert(False))


def as_quant(value: Any, like: FLQuant) -> Any:
    """A number or quant as it is; an array [age, year, ..., iter] on the labels of `like`."""
    if isinstance(value, FLQuant) or np.ndim(value) == 0:
        return value
    values = np.asarray(value, float)
    values = values[None] if values.ndim == 1 else values
    last = values.shape[-1] if values.ndim > 2 else 1
    axes = {"year": like.axes["year"]} if values.shape[1] > 1 else {}
    if len(values) > 1:
        axes[like.dims[0]] = like.axes[like.dims[0]]
    return FLQuant(values.reshape(*values.shape[:2], 1, -1, 1, last), **axes)


def table_row(table: Any, name: str) -> Any:
    """A named row of reference points: a number, or a quant by iteration."""
    if isinstance(table, xr.DataArray):
        table = dict(zip(map(str, table[table.dims[0]].values), table.values, strict=True))
    if name not in table:
        raise ModelError(f"ref.pts has no {name!r}; it has {listing(table.keys())}")
    values = np.ravel(np.asarray(table[name], float))
    return float(values[0]) if len(values) == 1 else FLQuant(values, iter=range(1, len(values) + 1))
