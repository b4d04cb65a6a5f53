"""Rules that set a fishing mortality, and forecast the catch that goes with it."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Literal

import attrs
import numpy as np

from flpy.classes.plain.evidence import CLOSED, Evidence
from flpy.errors import ModelError, unknown
from flpy.models.mse.forecast import Forecast
from flpy.models.mse.outlook import Outlook
from flpy.models.mse.procedure import stock_problems
from flpy.models.mse.scope import Scope
from flpy.models.mse.settings import Setting, choice, count, setting
from flpy.models.mse.shapes import Drawable, Shape
from flpy.numerics.arrays import Array, ratio

_QUANTITIES = ("f", "catch", "landings", "discards", "ssb", "biomass")


@attrs.frozen(kw_only=True)
class IcesRule(Drawable):
    """ICES's MSY rule: F = `fmsy` above `btrigger`, in proportion to SSB below, none below `blim`.

    Parameters
    ----------
    ssb
        The SSB that is compared with them: the "forecast" for the TAC's year when fishing at
        `fmsy`, or the last "observed".
    f_target
        The F above `btrigger`, if it is not `fmsy`.
    max_decrease, max_increase
        Limits on the TAC's relative change. They hold only above `btrigger`, and not after a
        closure.
    intermediate
        The year before the TAC's is fished at the status quo "f", or its TAC is the "catch".
    basis
        Whether the TAC is the forecast "catch" or "landings"; or {from year: either}.
    """

    blim: Setting = setting()
    btrigger: Setting = setting()
    fmsy: Setting = setting()
    f_target: Setting | None = setting(None)
    max_decrease: Setting = setting(1.0, high=1)
    max_increase: Setting | None = setting(None)
    ssb: Literal["forecast", "observed"] = choice("forecast", "observed")
    intermediate: Literal["f", "catch"] = choice("f", "catch")
    basis: Literal["catch", "landings"] | Mapping[int, str] = choice("catch", "landings")
    forecast: Forecast = attrs.field(factory=Forecast)

    def _shape(self, value: Any) -> Shape:
        blim, btrigger, fmsy = map(value, (self.blim, self.btrigger, self.fmsy))
        target = fmsy if self.f_target is None else value(self.f_target)

        def f(ssb: Array) -> Array:
            return np.where(ssb >= btrigger, target, fmsy * ratio(ssb, btrigger)) * (ssb >= blim)

        return Shape("SSB", "F", f, {"Blim": blim, "Btrigger": btrigger})

    def advise(self, evidence: Evidence) -> Array:
        """The TAC."""
        blim, btrigger, fmsy = map(evidence.value, (self.blim, self.btrigger, self.fmsy))
        outlook = self.forecast.start(evidence)
        while outlook.offset < 1:
            f = outlook.status_quo
            if self.intermediate == "catch":
                f, reached = outlook.solve("catch", evidence.tac)
                evidence.flag(~reached)
            outlook.advance(f)
        ssb = outlook.within("ssb", fmsy) if self.ssb == "forecast" else evidence.stock.ssb()
        healthy = (ssb >= btrigger) & (ssb >= blim)
        f = self._shape(evidence.value).function(ssb)
        tac = outlook.within(evidence.value(self.basis), f)
        limited = np.maximum(tac, evidence.tac * (1 - evidence.value(self.max_decrease)))
        if self.max_increase is not None:
            limited = np.minimum(limited, evidence.tac * (1 + evidence.value(self.max_increase)))
        return np.where(healthy & (evidence.tac > CLOSED) & (evidence.tac < np.inf), limited, tac)

    def check(self, scope: Scope) -> Iterator[str]:
        """Whether the reference points are in order."""
        if np.any(np.asarray(self.blim > self.btrigger)):
            yield "blim is above btrigger"


@attrs.frozen
class Aim:
    """A target, or bounds, for one year of a `TargetRule`'s forecast.

    Parameters
    ----------
    quantity
        "f", "catch", "landings", "discards", "ssb" or "biomass". The last two are the first
        that the year's fishing affects.
    year
        1 is the TAC's year, and 0 the one before.
    relative_to
        An earlier year, counted likewise, whose outcome the numbers multiply. For the catch of
        year 0 that is its TAC. Bounds relative to zero are ignored, so a fishery can reopen.
    """

    quantity: Literal["f", "catch", "landings", "discards", "ssb", "biomass"]
    value: Setting | None = setting(None)
    min: Setting | None = setting(None)
    max: Setting | None = setting(None)
    year: int = count(1, 0)
    relative_to: int | None = count(None, -100)

    def __attrs_post_init__(self) -> None:
        if self.quantity not in _QUANTITIES:
            raise ModelError(f"Aim: {unknown('quantity', self.quantity, _QUANTITIES)}")
        if self.value is None and self.min is None and self.max is None:
            raise ModelError(f"Aim {self.quantity!r}: give a value, a min or a max")
        if self.year > 1:
            raise ModelError(f"Aim {self.quantity!r}: year {self.year} has no bearing on the TAC")
        if self.relative_to is not None and self.relative_to >= self.year:
            raise ModelError(
                f"Aim {self.quantity!r}: relative_to must be a year before {self.year}"
            )

    def _base(self, evidence: Evidence, outlook: Outlook) -> Array:
        if self.relative_to is None:
            return np.ones(1)
        if (self.quantity, self.relative_to) == ("catch", 0):
            return evidence.tac
        return outlook.past_outcome(self.quantity, self.relative_to)

    def _applied(self, f: Array, evidence: Evidence, outlook: Outlook) -> tuple[Array, ...]:
        """The F after this aim, where the aim set it, and where it is missed."""
        base, year = self._base(evidence, outlook), evidence.year + self.year - 1
        low, high, value = (
            default if each is None else evidence.value(each, year) * base
            for each, default in ((self.min, 0.0), (self.max, np.inf), (self.value, None))
        )
        found = outlook.outcome(self.quantity, f) if value is None else value
        wanted = np.where((base > CLOSED) & (base < np.inf), np.clip(found, low, high), found)
        acts = (wanted != found) | (value is not None)
        if not acts.any():
            return f, acts, acts
        solved, reached = outlook.solve(self.quantity, wanted)
        return np.where(acts, solved, f), acts, ~reached


def _aims(value: Aim | Iterable[Aim]) -> tuple[Aim, ...]:
    aims = tuple(value) if isinstance(value, Iterable) else (value,)
    if not all(isinstance(aim, Aim) for aim in aims) or not any(aim.year == 1 for aim in aims):
        raise ModelError("TargetRule: give an Aim for the TAC's year, such as Aim('f', 0.3)")
    return aims


@attrs.frozen(kw_only=True)
class TargetRule:
    """The catch of a forecast that meets `aims`, each year's in their order.

    A year with no target is fished at the status quo.

    Examples
    --------
    >>> rule = TargetRule(aims=[Aim("f", 0.3), Aim("catch", min=0.85, max=1.15, relative_to=0)])
    """

    aims: tuple[Aim, ...] = attrs.field(converter=_aims)
    basis: Literal["catch", "landings"] | Mapping[int, str] = choice("catch", "landings")
    forecast: Forecast = attrs.field(factory=Forecast)

    def _decide(self, evidence: Evidence, outlook: Outlook) -> Array:
        f, missed = outlook.status_quo, np.zeros(1, bool)
        for aim in self.aims:
            if aim.year == outlook.offset:
                f, acts, unmet = aim._applied(f, evidence, outlook)
                missed = np.where(acts, unmet, missed)
        evidence.flag(missed)
        return f

    def advise(self, evidence: Evidence) -> Array:
        """The TAC."""
        outlook = self.forecast.start(evidence)
        while outlook.offset < 1:
            outlook.advance(self._decide(evidence, outlook))
        return outlook.within(evidence.value(self.basis), self._decide(evidence, outlook))

    def check(self, scope: Scope) -> Iterator[str]:
        """Whether the years that aims are relative to have data."""
        back = max(-(aim.relative_to or 0) for aim in self.aims)
        if back > 1:
            yield from stock_problems(scope, back)
        if scope.mse._mid_year(scope.name) and any(aim.year == 0 for aim in self.aims):
            yield "with mid-year advice, year 0 has passed and can have no aim"
