"""Declaring the settings of components, with their ranges."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import attrs
import numpy as np

from flpy.classes.noise import Noise
from flpy.classes.quant import FLQuant
from flpy.errors import ModelError, unknown

#: A number, or a quant that varies by year and iteration (and by age, where that is stated).
Setting: TypeAlias = float | FLQuant
#: The same, or multipliers drawn from the run's seed.
Error: TypeAlias = float | FLQuant | Noise


def _where(owner: object, field: Any) -> str:
    return f"{type(owner).__name__}: {field.name}"


def setting(
    default: Any = attrs.NOTHING,
    low: float = 0.0,
    high: float = np.inf,
    *,
    above: bool = False,
    by_age: bool = False,
    history: bool = False,
) -> Any:
    """A field between `low` (or `above` it) and `high`.

    Before a run, a quant in it must cover the simulated years, or the `history` too.
    """

    def check(owner: object, field: Any, value: Any) -> None:
        if (value is None and default is None) or isinstance(value, Noise):
            return
        if not isinstance(value, FLQuant | int | float | np.number) or isinstance(value, bool):
            raise ModelError(
                f"{_where(owner, field)} is a number or an FLQuant; got {value!r:.60}. "
                "Give values by iteration as FLQuant(values, iter=...)."
            )
        if isinstance(value, FLQuant) and value.lazy:
            return
        values = value._compact if isinstance(value, FLQuant) else np.asarray(value, float)
        outside = (values <= low if above else values < low) | (values > high)
        if outside.any() or (values.ndim == 0 and np.isnan(values)):
            span = f"above {low:g}" if above else f"at least {low:g}"
            span += f" and at most {high:g}" if high < np.inf else ""
            found = values[outside][0] if outside.any() else values
            raise ModelError(f"{_where(owner, field)} must be {span}; got {found:g}")

    metadata = {"by_age": by_age, "history": history}
    return attrs.field(default=default, validator=check, metadata=metadata)


def error(default: Any = 1.0, *, by_age: bool = False) -> Any:
    """A field of observation errors, which multiply every year's values."""
    return setting(default, by_age=by_age, history=True)


def choice(*options: str) -> Any:
    """One of some words, the first by default; or {year from which it holds: word}."""

    def check(owner: object, field: Any, value: Any) -> None:
        for word in (value.values() if isinstance(value, Mapping) else [value]) or [value]:
            if word not in options:
                raise ModelError(f"{type(owner).__name__}: {unknown(field.name, word, options)}")

    return attrs.field(default=options[0], converter=by_year, validator=check)


def by_year(value: Any) -> Any:
    """A mapping's keys as years; any other value as it is."""
    if not isinstance(value, Mapping):
        return value
    try:
        return {int(year): each for year, each in value.items()}
    except ValueError:
        raise ModelError(f"a setting by year has years as its keys; got {list(value)}") from None


def count(default: int | None, least: int = 1) -> Any:
    """A whole number."""

    def check(owner: object, field: Any, value: Any) -> None:
        whole = isinstance(value, int | np.integer) and not isinstance(value, bool)
        if not (whole and value >= least) and not (value is None and default is None):
            raise ModelError(
                f"{_where(owner, field)} must be a whole number, {least} or more; got {value!r}"
            )

    return attrs.field(default=default, validator=check)


def names(value: Any) -> tuple[str, ...] | None:
    """One name or several, as a tuple."""
    return None if value is None else (value,) if isinstance(value, str) else tuple(value)


def some_years(value: Any) -> tuple[int, ...] | None:
    """One year or several, as a tuple."""
    if value is None:
        return None
    return tuple(map(int, value if isinstance(value, Iterable) else [value]))
