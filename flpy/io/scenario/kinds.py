"""How the annotations of fields correspond to the forms of TOML."""

import datetime
import functools
import types
import typing
from collections import abc
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import attrs
import numpy as np
import xarray as xr

from flpy.classes.advice import Advice
from flpy.classes.par import FLPar
from flpy.classes.quant import FLQuant
from flpy.classes.srsim import FLSRsim
from flpy.classes.tree import children
from flpy.io.scenario.quants import Labels
from flpy.io.scenario.references import is_reference

SCALARS: dict[Any, tuple[str, tuple[type, ...]]] = {
    bool: ("true or false", (bool,)),
    int: ("a whole number", (int,)),
    float: ("a number", (int, float)),
    str: ("text in quotes", (str,)),
    datetime.date: ("a date", (datetime.date,)),
    Path: ("a path in quotes", (str,)),
}
ARRAYS = (list, tuple, set, frozenset, abc.Sequence, abc.Collection, abc.Iterable)
TABLES = (dict, abc.Mapping)
BY_NAME: Any = FLQuant | Mapping[str, FLQuant]
#: Fields that take more forms than they keep.
_GIVEN_AS: dict[type, dict[str, Any]] = {
    Advice: {
        "tac": BY_NAME,
        "tae": BY_NAME,
        "quota_share": Mapping[str, BY_NAME],
        "seasonal_share": Mapping[str, BY_NAME],
    },
    FLSRsim: {"timelag": int | list[int | list[int]]},
}


@functools.cache
def keys_of(cls: Any) -> dict[str, Any]:
    """The keys of a class, and their kinds."""
    fields = attrs.fields(attrs.resolve_types(cls))
    return {
        field.alias: field.metadata.get("given_as", field.type) for field in fields if field.init
    } | _GIVEN_AS.get(cls, {})


def members_of(kind: Any) -> list[Any]:
    if get_origin(kind) not in (typing.Union, types.UnionType):
        return [kind]
    return [member for member in get_args(kind) if member is not type(None)]


def is_record(kind: Any) -> bool:
    """Whether the kind is written as a table of its fields."""
    return isinstance(kind, type) and attrs.has(kind) and kind not in (FLQuant, FLPar)


def is_object(kind: Any) -> bool:
    """Whether a file can hold a value of this kind."""
    return kind in (FLQuant, FLPar) or is_record(kind)


def ages_of(container: Any) -> Labels | None:
    """The ages of a container's slots, if it has any."""
    quants = [q for q in children(container).values() if isinstance(q, FLQuant)]
    return next((q.labels("age") for q in quants if q.dims[0] == "age" and q.shape[0] > 1), None)


def is_quant(table: dict[str, Any]) -> bool:
    return "values" in table or is_reference(table)


def fits(value: Any, kind: Any) -> bool:
    """Whether a TOML value has the outward form of the kind."""
    origin = get_origin(kind) or kind
    if origin is Literal:
        return any(type(value) is type(choice) for choice in get_args(kind))
    if kind in SCALARS:
        return type(value) in SCALARS[kind][1]
    if kind is FLQuant or origin in (np.ndarray, xr.DataArray):
        by_table = kind is FLQuant and isinstance(value, dict) and is_quant(value)
        return by_table or type(value) in (int, float, list)
    if origin in ARRAYS:
        return isinstance(value, list)
    return isinstance(value, dict) and (origin in TABLES or kind is FLPar)
