"""Curves of growth, maturity and selectivity, whose parameters may differ between runs."""

import functools
from collections.abc import Callable, Iterator
from typing import Any, ClassVar, Literal, TypeAlias

import attrs
import numpy as np

from flpy.classes.base import Container
from flpy.classes.draws import Uniform, as_setting, extremes, floats
from flpy.classes.quant import FLQuant
from flpy.errors import ModelError, raise_all, unknown
from flpy.numerics.arrays import Array
from flpy.numerics.grym import shapes
from flpy.numerics.grym.dates import year_fraction

Setting: TypeAlias = float | Uniform | FLQuant
Variable: TypeAlias = Literal["length", "age", "time"]

_LIMITS: dict[str, Callable[[Array], Any]] = {
    "a finite number": np.isfinite,
    "above zero": lambda x: (x > 0) & np.isfinite(x),
    "zero or more": lambda x: (x >= 0) & np.isfinite(x),
    "from 0 to 1": lambda x: (x >= 0) & (x <= 1),
}


@functools.cache
def _setting_names(kind: Any) -> list[str]:
    return [field.name for field in attrs.fields(kind) if "limit" in field.metadata]


def _setting(limit: str = "a finite number", default: Any = attrs.NOTHING) -> Any:
    return attrs.field(default=default, converter=as_setting, metadata={"limit": limit})


class Shape(Container):
    """A function of length, of exact age, or of time as a fraction of the fishing year."""

    __slots__ = ()
    of: Any
    _function: ClassVar[Any]

    def _settings(self) -> dict[str, Any]:
        kind: Any = type(self)
        return {name: getattr(self, name) for name in _setting_names(kind)}

    def _constants(self, year_start: Any) -> dict[str, Any]:
        return {}

    def _problems(self) -> Iterator[str]:
        yield from ()

    def __attrs_post_init__(self) -> None:
        problems = list(self._problems())
        if self.of not in ("length", "age", "time"):
            problems.append(unknown("variable", self.of, ("length", "age", "time")))
        for field in attrs.fields(type(self)):  # type: ignore[arg-type]
            limit = field.metadata.get("limit")
            if limit and not _LIMITS[limit](extremes(getattr(self, field.name))).all():
                problems.append(f"{field.name} must be {limit}")
        raise_all(ModelError, type(self).__name__, problems)

    def _apply(self, function: Any, x: Any, year_start: Any = None) -> Array:
        x, settings = np.asarray(x, float), self._settings()
        for name, value in settings.items():
            if isinstance(value, Uniform):
                raise ModelError(f"{type(self).__name__}: {name} has no value outside a run")
            if isinstance(value, FLQuant):
                settings[name] = value.values.ravel() if value.iters > 1 else float(value)
        x = x[..., None] if self.iters > 1 else x
        return function(x, **settings, **self._constants(year_start))

    def __call__(self, x: Any) -> Array:
        """The curve at `x`, with a last axis of iterations if its parameters have any."""
        return self._apply(type(self)._function, x)


@attrs.frozen(eq=False)
class VonBertalanffy(Shape):
    """Length at exact age: `linf` · (1 − exp(−`k` · (age − `t0`))).

    A year's growth takes place from `start` to `end`: fractions of the fishing year or, within
    a schedule, dates.

    >>> growth = VonBertalanffy(linf=60, k=0.45, end=0.25)
    >>> growth([1.0, 1.25, 1.9]).round(1), growth.inverse(30.0).round(3)
    (array([21.7, 35.6, 35.6]), np.float64(1.135))
    """

    linf: Setting = _setting("above zero")
    k: Setting = _setting("above zero")
    t0: Setting = _setting(default=0.0)
    start: float | str = 0.0
    end: float | str = 1.0

    of = "age"
    _function = shapes.von_bertalanffy

    def _problems(self) -> Iterator[str]:
        for name, value in {"start": self.start, "end": self.end}.items():
            if not isinstance(value, int | float):
                year_fraction(value, "1 Jan")
            elif not 0 <= value <= 1:
                yield f"{name} must be a date, or a fraction of the year from 0 to 1"

    def _constants(self, year_start: Any) -> dict[str, Any]:
        def fraction(value: Any) -> float:
            if isinstance(value, int | float):
                return value
            if year_start is None:
                raise ModelError("VonBertalanffy: outside a schedule, give fractions, not dates")
            return year_fraction(value, year_start)

        start = fraction(self.start)
        return {"start": start, "end": start + ((fraction(self.end) - start) % 1 or 1.0)}

    def inverse(self, length: Any) -> Array:
        """The age at which a length is reached; infinite from `linf` up."""
        return self._apply(shapes.von_bertalanffy_age, length)


@attrs.frozen(eq=False)
class LengthWeight(Shape):
    """Weight at length: `a` · length^`b`.

    >>> LengthWeight(a=0.01, b=3)([10, 20])
    array([10., 80.])
    """

    a: Setting = _setting("above zero")
    b: Setting = _setting("above zero")

    of = "length"
    _function = shapes.length_to_weight

    def inverse(self, weight: Any) -> Array:
        """The length at a weight."""
        return self._apply(shapes.weight_to_length, weight)


@attrs.frozen(eq=False)
class Ramp(Shape):
    """An ogive that rises in a straight line from 0 to 1 over `width`; zero is a knife edge.

    >>> Ramp(midpoint=35, width=10)([30, 35, 38, 45])
    array([0. , 0.5, 0.8, 1. ])
    """

    midpoint: Setting = _setting()
    width: Setting = _setting("zero or more")
    of: Variable = "length"

    _function = shapes.ramp


@attrs.frozen(eq=False)
class Logistic(Shape):
    """An ogive that is 0.5 at `midpoint` and 0.95 at `midpoint + to95`."""

    midpoint: Setting = _setting()
    to95: Setting = _setting("above zero")
    of: Variable = "length"

    _function = shapes.logistic


@attrs.frozen(eq=False)
class DoubleNormal(Shape):
    """A dome: 1 from `left` to `right`, falling to a floor as a normal curve on each side."""

    left: Setting = _setting()
    right: Setting = _setting()
    left_sd: Setting = _setting("above zero")
    right_sd: Setting = _setting("above zero")
    left_floor: Setting = _setting("from 0 to 1", 0.0)
    right_floor: Setting = _setting("from 0 to 1", 0.0)
    of: Variable = "length"

    _function = shapes.double_normal

    def _problems(self) -> Iterator[str]:
        if extremes(self.left)[0] > extremes(self.right)[1]:
            yield "left must not be above right"


@attrs.frozen(eq=False)
class Table(Shape):
    """Straight lines between the points (`x`, `y`), and level beyond the first and last.

    >>> Table(x=[2.5, 3], y=[0, 1])([2, 2.75, 9])
    array([0. , 0.5, 1. ])
    """

    x: tuple[float, ...] = attrs.field(converter=floats)
    y: tuple[float, ...] = attrs.field(converter=floats)
    of: Variable = "age"

    _function = np.interp

    def _constants(self, year_start: Any) -> dict[str, Any]:
        return {"xp": self.x, "fp": self.y}

    def _problems(self) -> Iterator[str]:
        if len(self.x) != len(self.y) or not self.x:
            yield f"x has {len(self.x)} values and y has {len(self.y)}"
        if not (np.isfinite(self.x).all() and (np.diff(self.x) > 0).all()):
            yield "x must rise from each value to the next"
        if not _LIMITS["zero or more"](np.array(self.y)).all():
            yield "y must be zero or more"


Ogive: TypeAlias = Ramp | Logistic | DoubleNormal | Table
