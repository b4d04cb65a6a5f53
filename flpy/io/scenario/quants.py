"""FLQuants written inline in a scenario file."""

import math
import re
from typing import Any

import numpy as np

from flpy.classes.quant import FLQuant
from flpy.errors import FlpyError, listing, raise_all, unknown
from flpy.io.scenario.problems import expected

MAX_LABELS = 2_000
MAX_VALUES = 10_000_000

_FIRST_AXES = ("age", "length", "stock", "fleet")
_OTHER_AXES = ("year", "unit", "season", "area", "iter")

Labels = list[int | str]


def labels(value: object) -> Labels:
    """Labels from one label, an array of them, or a range such as "1:8".

    >>> labels("2020:2022")
    [2020, 2021, 2022]
    """
    span = isinstance(value, str) and re.fullmatch(r"\s*(-?\d{1,9})\s*:\s*(-?\d{1,9})\s*", value)
    if span:
        first, last = int(span[1]), int(span[2])
        if not 0 <= last - first < MAX_LABELS:
            raise FlpyError(f"the range {value!r} must rise and hold at most {MAX_LABELS} labels.")
        return list(range(first, last + 1))
    found: list[Any] = value if isinstance(value, list) else [value]
    if not found or any(type(label) not in (int, str) for label in found):
        raise expected('labels, such as "1:8" or [1, 2, 3]', value)
    return found


def numbers(value: object) -> np.ndarray:
    """A rectangular array of floats from a number or nested arrays of numbers."""
    cells = np.array(value, dtype=object)
    for cell in cells.flat:
        if isinstance(cell, list):
            raise FlpyError("the rows of an array must all have the same length.")
        if type(cell) not in (int, float):
            raise expected("a number", cell)
    if not cells.size:
        raise FlpyError("the array is empty.")
    return cells.astype(float)


def inline_quant(value: Any, ages: Labels | None) -> FLQuant:
    """An FLQuant from a number, an array by age, or a table of values, units and labels."""
    table = value if isinstance(value, dict) else {"values": value}
    known = ["values", "units", *_FIRST_AXES, *_OTHER_AXES]
    problems = [unknown("key", key, [*known, "file"]) for key in table if key not in known]
    if "values" not in table:
        problems.append("the key 'values' is missing.")
    if not isinstance(table.get("units", ""), str):
        problems.append('units must be text, such as "t" or "1000".')
    if sum(axis in table for axis in _FIRST_AXES) > 1:
        problems.append(f"only one of {listing(_FIRST_AXES)} can be given.")
    raise_all(FlpyError, "FLQuant", problems)

    values = numbers(table["values"])
    axes: dict[str, Any] = {axis: labels(table[axis]) for axis in known[2:] if axis in table}
    # An axis with a single label, as in `year = 2020`, may be left out of the nesting.
    nested = [axis for axis in axes if isinstance(table[axis], list) or len(axes[axis]) > 1]
    if values.ndim == len(nested) + 1 and not any(axis in axes for axis in _FIRST_AXES):
        if ages is None:
            raise FlpyError(
                'say which ages these values are for, with ages = "1:8" in this or an enclosing '
                'table, or give their years: { year = "2020:2024", values = [...] }.'
            )
        axes = {"age": ages, **axes}
        nested = ["age", *nested]
    shape = tuple(len(axes[axis]) for axis in nested)
    if math.prod(shape) > MAX_VALUES:
        raise FlpyError(f"an inline quantity may have {MAX_VALUES:,} values at most.")
    if values.ndim and values.shape != shape:
        wanted = " × ".join(f"{n} ({axis})" for axis, n in zip(nested, shape, strict=True))
        found = " × ".join(map(str, values.shape))
        raise FlpyError(f"there are {found} values, but the labels call for {wanted or 'one'}.")
    full = np.broadcast_to(values, shape).reshape([len(found) for found in axes.values()])
    return FLQuant(full, table.get("units"), **axes)
