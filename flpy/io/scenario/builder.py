"""Build typed objects from the tables of a scenario file, guided by their annotations.

Only classes reachable from a study's annotations and its `CHOICES` are ever built: no name in
a file is imported, looked up in a module or evaluated.
"""

import functools
import types
import typing
from collections import abc
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import attrs
import cattrs
import numpy as np
import xarray as xr
from cattrs.gen import make_dict_structure_fn

from flpy.classes.base import Container
from flpy.classes.noise import Lognormal, Noise
from flpy.classes.par import FLPar
from flpy.classes.quant import FLQuant
from flpy.classes.recruit_noise import Bootstrap, Proportional
from flpy.classes.tree import children
from flpy.errors import FlpyError, listing, unknown
from flpy.io.scenario.kinds import (
    ARRAYS,
    BY_NAME,
    SCALARS,
    TABLES,
    ages_of,
    fits,
    is_object,
    is_quant,
    is_record,
    keys_of,
    members_of,
)
from flpy.io.scenario.problems import FAULTS, Problems, expected
from flpy.io.scenario.quants import Labels, inline_quant, labels, numbers
from flpy.io.scenario.references import REFERENCE_KEYS, Files, is_reference

Choices = Mapping[Any, Mapping[str, Any]]


class Builder:
    """Turns parsed TOML into instances of attrs classes.

    Parameters
    ----------
    folder
        Where relative paths start.
    choices
        For each protocol or base class, the classes that a file may name in its place. A
        `functools.partial` of a class presets some of its settings.
    """

    def __init__(self, folder: Path, choices: Choices) -> None:
        self.files = Files(folder)
        noises = {kind.__name__: kind for kind in (Lognormal, Bootstrap, Proportional)}
        self._choices: Choices = {Noise: noises, **choices}
        self._ages: Labels | None = None
        self._converter = cattrs.BaseConverter()
        self._from_keys = functools.cache(self._make_from_keys)

    def build(self, value: Any, kind: Any) -> Any:
        """Build a value of the annotated kind, or raise a tree of problems."""
        origin = get_origin(kind) or kind
        if kind in (Any, object, None):
            return value
        if origin in (typing.Union, types.UnionType) or kind in self._choices:
            return self._one_of(value, kind)
        if origin is Literal:
            if value not in get_args(kind):
                raise FlpyError(unknown("choice", value, get_args(kind)))
            return value
        if kind in SCALARS:
            return self._scalar(value, kind)
        if origin in (np.ndarray, xr.DataArray):
            return numbers(value)
        if kind is FLQuant:
            return self._quant(value)
        if kind is FLPar:
            return FLPar(self._table(value, str, FLQuant))
        if origin in TABLES:
            return self._table(value, *(get_args(kind) or (str, Any)))
        if origin in ARRAYS:
            return self._array(value, origin, get_args(kind))
        if attrs.has(origin):
            return self._instance(value, origin)
        raise FlpyError("this can be set from Python only, not in a scenario file.")

    def amend(self, current: Any, value: Any, kind: Any) -> Any:
        """A copy of an object with what a table gives changed, at any depth.

        Anything else replaces the object: a plain value, a quant, a file, or a table that names
        its `type`.
        """
        if not isinstance(value, dict) or is_reference(value):
            return self.build(value, kind)
        if isinstance(current, Mapping):
            tables = [m for m in members_of(kind) if get_origin(m) in TABLES]
            key_kind, inner = get_args(tables[0]) if tables else (str, FLQuant)
            if key_kind is str and (tables or isinstance(current, FLPar)):
                with self.inheriting(value, consume=is_object(inner)) as entries:
                    return {
                        **current,
                        **self._each(((k, v, inner) for k, v in entries.items()), current),
                    }
        if isinstance(current, FLQuant) and kind is BY_NAME and not is_quant(value):
            rows = {name: current.sel(quant=name).sum("quant") for name in current.labels("quant")}
            return self.amend(rows, value, kind)
        cls: Any = type(current)
        if not is_record(cls) or ("type" in value and "type" not in keys_of(cls)):
            return self.build(value, kind)
        with self.inheriting(value, "ages" not in keys_of(cls), ages_of(current)) as entries:
            return self._changed(current, entries)

    def _changed(self, current: Any, entries: dict[str, Any]) -> Any:
        cls: Any = type(current)
        fields = keys_of(cls)
        found = [(None, FlpyError(unknown("key", k, fields))) for k in entries if k not in fields]
        known = ((key, value, fields[key]) for key, value in entries.items() if key in fields)
        changes = self._each(known, children(current), found)
        if isinstance(current, Container):
            return current.replace(**changes) if changes else current
        return attrs.evolve(current, **changes)

    def _scalar(self, value: Any, kind: Any) -> Any:
        what, accepted = SCALARS[kind]
        if kind is int and type(value) is float and value.is_integer():
            return int(value)
        if type(value) not in accepted:
            raise expected(what, value)
        if kind is Path:
            return self.files.locate(value)
        return float(value) if kind is float else value

    def _quant(self, value: Any) -> FLQuant:
        if is_reference(value):
            self._refuse_unknown(value, REFERENCE_KEYS)
            return self.files.fetch(value, FLQuant)
        return inline_quant(value, self._ages)

    def _array(self, value: Any, origin: Any, kinds: tuple[Any, ...]) -> Any:
        fixed = origin is tuple and bool(kinds) and kinds[-1] is not Ellipsis
        if isinstance(value, str) and ":" in value and kinds[:1] == (int,):
            span = labels(value)
            value = [span[0], span[-1]] if fixed else span
        if isinstance(value, str) and not fixed:
            value = [value]
        if not isinstance(value, list):
            raise expected("an array in [brackets]", value)
        if fixed and len(value) != len(kinds):
            raise FlpyError(f"expected {len(kinds)} values, found {len(value)}.")
        if not fixed:
            kinds = (kinds[:1] or (Any,)) * len(value)
        items = self._each(zip(range(len(value)), value, kinds, strict=True)).values()
        return origin(items) if origin in (list, set, frozenset) else tuple(items)

    def _table(self, value: Any, key_kind: Any, kind: Any) -> dict[Any, Any]:
        if not isinstance(value, dict):
            raise expected("a table", value)
        loaded: dict[Any, Any] = {}
        holds_objects = any(is_object(member) for member in members_of(kind))
        if holds_objects and is_reference(value):
            loaded = self.files.fetch_all(value, tuple(filter(is_object, members_of(kind))))
            value = {key: v for key, v in value.items() if key not in REFERENCE_KEYS}
        with self.inheriting(value, consume=holds_objects) as entries:
            built = self._each(((key, entry, kind) for key, entry in entries.items()), loaded)
        if key_kind is int:
            for key in built:
                if not key.lstrip("-").isdecimal():
                    raise expected("whole numbers as keys", key)
            return {int(key): entry for key, entry in built.items()}
        return loaded | built

    def _instance(self, value: Any, cls: type, preset: Mapping[str, Any] | None = None) -> Any:
        if not isinstance(value, dict):
            raise expected("a table", value)
        fields = keys_of(cls)
        with self.inheriting(value, consume="ages" not in fields) as entries:
            if is_reference(entries) and "file" not in fields:
                return self._from_file(entries, cls)
            if "type" not in fields and entries.get("type") == cls.__name__:
                del entries["type"]
            given = {key: _Built(entry) for key, entry in (preset or {}).items()}
            return self._from_keys(cls)(given | entries, cls)

    def _from_file(self, entries: dict[str, Any], cls: type) -> Any:
        """Read an object, and change the slots that the table also gives."""
        fields = keys_of(cls)
        self._refuse_unknown(entries, [*REFERENCE_KEYS, *fields])
        found = self.files.fetch({k: v for k, v in entries.items() if k not in fields}, cls)
        return self.amend(found, {k: v for k, v in entries.items() if k in fields}, cls)

    def _make_from_keys(self, cls: type) -> Callable[[Any, Any], Any]:
        kinds = keys_of(cls)
        hooks = {f.name: self._field_hook(kinds[f.alias]) for f in attrs.fields(cls) if f.init}
        return make_dict_structure_fn(
            cls,
            self._converter,
            _cattrs_forbid_extra_keys=True,
            _cattrs_use_alias=True,
            **hooks,
        )

    def _field_hook(self, kind: Any) -> Any:
        def build(value: Any, _: Any) -> Any:
            return value.value if isinstance(value, _Built) else self.build(value, kind)

        return cattrs.override(struct_hook=build)

    def _one_of(self, value: Any, kind: Any) -> Any:
        """Build the member of a union, or the named class, that the value is written as."""
        members = [kind] if kind in self._choices else members_of(kind)
        named: dict[str, Any] = {}
        for member in members:
            if member in self._choices:
                named |= self._choices[member]
            elif is_record(member):
                named[member.__name__] = member
        others = [m for m in members if m not in self._choices and not is_record(m)]
        if len(members) == 1 and members[0] not in self._choices:
            return self.build(value, members[0])
        name = value.get("type") if isinstance(value, dict) else value
        if isinstance(name, str) and name in named:
            settings = value if isinstance(value, dict) else {}
            return self._named({k: v for k, v in settings.items() if k != "type"}, named[name])
        fitting = [member for member in others if fits(value, member)]
        if not named or (fitting and not isinstance(value, dict)):
            return self.build(value, (fitting or [m for m in others if m is FLQuant] or others)[0])
        if isinstance(name, str) and not (fitting and isinstance(value, dict) and is_quant(value)):
            raise FlpyError(unknown("type", name, named))
        if not isinstance(value, dict):
            raise expected(f"one of {listing(named, 30)}", value)
        return self._by_keys(value, named, members, fitting)

    def _by_keys(
        self, value: dict[str, Any], named: dict[str, Any], members: list[Any], fitting: list[Any]
    ) -> Any:
        """Choose among classes when a table names none: its keys must single one out."""
        records = [m for m in members if is_record(m) and m not in self._choices]
        if len(named) == 1:
            records = [cls for cls in named.values() if is_record(cls)]
        elif Noise in members:
            records.append(Lognormal)
        if is_reference(value):
            kinds = tuple(m for m in (*records, *fitting) if is_object(m))
            if kinds:
                found = self.files.fetch({k: value[k] for k in value if k in REFERENCE_KEYS}, kinds)
                return self.build(value, type(found))
        if FLQuant in fitting and is_quant(value):
            return self._quant(value)
        shared = {cls: len(value.keys() & keys_of(cls).keys()) for cls in records}
        best = [cls for cls, count in shared.items() if count == max(shared.values())]
        tables = [member for member in fitting if member is not FLQuant]
        if len(best) == 1 and (shared[best[0]] or not tables):
            return self._instance(value, best[0])
        if tables:
            return self.build(value, tables[0])
        raise FlpyError(f"the key 'type' is missing. Known: {listing(named, 30)}.")

    def _named(self, settings: dict[str, Any], choice: Any) -> Any:
        if isinstance(choice, functools.partial):
            return self._instance(settings, typing.cast(type, choice.func), choice.keywords)
        if is_record(choice):
            return self._instance(settings, choice)
        self._refuse_unknown(settings, ())
        return choice()

    def _each(
        self,
        entries: Iterable[tuple[Any, Any, Any]],
        current: Mapping[Any, Any] | None = None,
        earlier: Iterable[tuple[Any, BaseException]] = (),
    ) -> dict[Any, Any]:
        """Build or amend every (key, value, kind), going on after a problem to list them all."""
        built, found = {}, list(earlier)
        for key, value, kind in entries:
            try:
                built[key] = self.amend((current or {}).get(key), value, kind)
            except FAULTS as error:
                found.append((key, error))
        if found:
            raise Problems(found)
        return built

    @contextmanager
    def inheriting(
        self, table: dict[str, Any], consume: bool, own: Labels | None = None
    ) -> Iterator[dict[str, Any]]:
        """Let a table's `ages` label the plain arrays beneath it."""
        outer, entries = self._ages, dict(table)
        self._ages = own or outer
        if isinstance(table.get("ages"), str | list | int):
            try:
                self._ages = labels(table["ages"])
            except FlpyError as error:
                if consume:
                    self._ages = outer
                    raise Problems([("ages", error)]) from None
            if consume:
                del entries["ages"]
        try:
            yield entries
        finally:
            self._ages = outer

    @staticmethod
    def _refuse_unknown(table: Mapping[str, Any], known: abc.Collection[str]) -> None:
        found = [(None, FlpyError(unknown("key", k, known))) for k in table if k not in known]
        if found:
            raise Problems(found)


@attrs.frozen
class _Built:
    """A setting preset in Python, which needs no building."""

    value: Any
