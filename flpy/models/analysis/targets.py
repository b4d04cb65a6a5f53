"""What a projection aims for in each year."""

from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any, Literal

import attrs
import numpy as np

from flpy.classes import labels
from flpy.classes.quant import FLQuant
from flpy.errors import ModelError, listing, raise_all, unknown
from flpy.models.series import dated

QUANTITIES = ("f", "catch", "landings", "discards", "ssb", "biomass")


def _amount(value: Any) -> FLQuant | None:
    if isinstance(value, Mapping):
        return FLQuant(list(value.values()), year=list(value))
    if isinstance(value, list | tuple | np.ndarray) and np.size(value) != 1:
        raise ModelError(
            "Target: a list could run over years or over iterations; give {year: value}, "
            "FLQuant(values, year=...) or FLQuant(values, iter=...)"
        )
    return value if value is None or isinstance(value, FLQuant) else FLQuant(value)


def _years(value: Any) -> tuple[int, ...] | None:
    if value is None:
        return None
    index = labels.normalise("year", value)
    if index.dtype.kind != "i":
        raise ModelError(f"Target: years are whole numbers; got {listing(index)}")
    return tuple(index.tolist())


@attrs.frozen(eq=False)
class Target:
    """A value to reach, or bounds to stay within, by adjusting a year's F.

    Parameters
    ----------
    quantity
        "f" (Fbar), "catch", "landings", "discards", "ssb" or "biomass". The last two are the
        first that the year's fishing affects: next year's, or this year's SSB if some fishing
        precedes spawning.
    value, min, max
        Each a number, a mapping of years to numbers, or a quant by year and iteration.
    year
        One or several; by default those of the values, or else every projected year.
    relative_to
        "previous" or a year: the numbers multiply what that year's fishing gave. An upper bound
        relative to zero is ignored, so that a closed fishery can reopen.

    Examples
    --------
    >>> plan = [Target("f", 0.3), Target("catch", min=0.85, max=1.15, relative_to="previous")]
    """

    quantity: Literal["f", "catch", "landings", "discards", "ssb", "biomass"]
    value: FLQuant | None = attrs.field(default=None, converter=_amount)
    min: FLQuant | None = attrs.field(default=None, converter=_amount, kw_only=True)
    max: FLQuant | None = attrs.field(default=None, converter=_amount, kw_only=True)
    year: tuple[int, ...] | None = attrs.field(default=None, converter=_years, kw_only=True)
    relative_to: int | Literal["previous"] | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        problems = []
        if self.quantity not in QUANTITIES:
            problems.append(unknown("quantity", self.quantity, QUANTITIES))
        if not self._amounts():
            problems.append("give a value, a min or a max")
        if not (self.relative_to in (None, "previous") or isinstance(self.relative_to, Integral)):
            problems.append(f"relative_to is 'previous' or a year; got {self.relative_to!r}")
        for name, q in self._amounts().items():
            if np.prod(q.shape) != q.shape[1] * q.iters:
                problems.append(f"{name} may vary by year and iteration only")
            if not ((q.values >= 0) & (np.isfinite(q.values) | (name == "max"))).all():
                problems.append(f"{name} must be finite, and zero or more")
            if dated(q) and (lacking := set(self._stated_years()) - set(q.labels("year"))):
                problems.append(f"{name} has nothing for {listing(sorted(lacking))}")
        if not problems and self.min is not None and self.max is not None:
            low, high = (self._over(q, self._stated_years() or [0]) for q in (self.min, self.max))
            problems += ["min is above max"] * bool((low > high).values.any())
        raise_all(ModelError, f"Target {self.quantity!r}", problems)

    def _amounts(self) -> dict[str, FLQuant]:
        named = {"value": self.value, "min": self.min, "max": self.max}
        return {name: q for name, q in named.items() if q is not None}

    def _stated_years(self) -> list[int]:
        """The years that the target names; none if it applies to all."""
        found = (y for q in self._amounts().values() if dated(q) for y in q.labels("year"))
        return sorted(set(self.year or found))

    @staticmethod
    def _over(q: FLQuant, years: Iterable[int]) -> FLQuant:
        return q.sel(year=years) if dated(q) else q

    def _applies(self, year: int) -> bool:
        return year in (self._stated_years() or [year])

    def _base_year(self, year: int) -> int | None:
        return year - 1 if self.relative_to == "previous" else self.relative_to  # type: ignore[return-value]

    def _at(self, name: str, year: int) -> np.ndarray | None:
        """The value, min or max of one year, by iteration."""
        q = getattr(self, name)
        return None if q is None else self._over(q, [year]).values.ravel()
